"""Values that stand for saved settings or for a part of a job's result, anywhere in `params`."""

from collections.abc import Mapping
from typing import Any

Json = dict[str, Any]


def saved(name: str, path: str | None = None, patch: Mapping[str, Any] | None = None) -> Json:
    """The settings uploaded under `name`, or their part at `path`, with a JSON merge patch on it."""
    return stated({"saved": name, "path": path, "with": patch})


def from_job(job: str, path: str, patch: Mapping[str, Any] | None = None) -> Json:
    """The part at `path` of the result of the job with that id. A request that holds it waits for the job."""
    return stated({"from_job": job, "path": path, "with": patch})


def stated(fields: Mapping[str, Any]) -> Json:
    return {name: value for name, value in fields.items() if value is not None}
