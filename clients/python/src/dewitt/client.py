"""Uploads datasets and submits jobs."""

import datetime
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypedDict, Unpack
from urllib.parse import quote

import pandas as pd

from .connection import Connection
from .encoding import Source, as_file, as_json
from .references import Json, stated
from .result import Result

LARGEST_PAGE = 1000
LISTED_FIELDS = ["id", "kind", "label", "status", "created_at"]


class Envelope(TypedDict, total=False):
    """The fields of a request beside its kind and params."""

    label: str
    seed: int
    valuation_date: datetime.date | str
    callback_url: str


class Client:
    """The defaults of `url` and `key` are DEWITT_URL and DEWITT_API_KEY.

    While the service is away or full, a call is tried again `retries` times, with pauses that double from 0.25 s.
    """

    def __init__(
        self, url: str | None = None, key: str | None = None, *, retries: int = 7, timeout: float = 600
    ) -> None:
        self.url = url or os.environ.get("DEWITT_URL", "http://127.0.0.1:8080")
        self._connection = Connection(self.url, key or os.environ.get("DEWITT_API_KEY"), retries, timeout)

    def upload(self, source: Source | list[Source], kind: str, name: str | None = None, **options: object) -> Json:
        """Stores a path, a DataFrame, a mapping of settings or a list of files as one dataset, and returns it.

        A path's `name` defaults to its stem. Options are those of an upload, such as `sheet="Males"`.
        """
        sources = source if isinstance(source, list) else [source]
        if name is None:
            if not sources or not isinstance(sources[0], str | os.PathLike):
                raise TypeError("a dataset that is no file needs a name")
            name = Path(sources[0]).stem
        if all(isinstance(each, pd.DataFrame) for each in sources):
            options = {"decimal": "point"} | options
        query = {key: str(value).lower() if isinstance(value, bool) else str(value) for key, value in options.items()}
        files = [("file", as_file(each, name)) for each in sources]
        return self._connection.json("POST", "/v1/datasets", params={"kind": kind, "name": name} | query, files=files)

    def submit(
        self,
        request: str | Mapping[str, Any],
        params: Mapping[str, Any] | None = None,
        *,
        idempotency_key: str | None = None,
        **envelope: Unpack[Envelope],
    ) -> Result:
        """Submits a whole request, or a kind with its `params`, and returns at once."""
        whole = {"kind": request} if isinstance(request, str) else dict(request)
        body = as_json(whole | stated({"params": params, **envelope}))
        headers = {"Content-Type": "application/json", "Idempotency-Key": idempotency_key or str(uuid.uuid4())}
        return Result(self._connection, self._connection.json("POST", "/v1/jobs", content=body, headers=headers))

    def run(
        self, request: str | Mapping[str, Any], params: Mapping[str, Any] | None = None, **envelope: Unpack[Envelope]
    ) -> Result:
        """As `submit`, but it returns when the result is in hand, and raises `JobFailed` if there is none."""
        result = self.submit(request, params, **envelope)
        _ = result.json
        return result

    def job(self, id: str) -> Result:
        """A job that was submitted before."""
        return Result(self._connection, self._connection.json("GET", f"/v1/jobs/{quote(id, safe='')}"))

    def jobs(
        self, *, status: str | None = None, kind: str | None = None, label: str | None = None, limit: int = 100
    ) -> pd.DataFrame:
        """The newest jobs, one a row, with a column for each of their headline figures."""
        query, rows = stated({"status": status, "kind": kind, "label": label}), list[Json]()
        while len(rows) < limit:
            query["limit"] = min(limit - len(rows), LARGEST_PAGE)
            page = self._connection.json("GET", "/v1/jobs", params=query)
            rows += [{name: job[name] for name in LISTED_FIELDS} | (job["headline"] or {}) for job in page["items"]]
            if page["next"] is None:
                break
            query["after"] = page["next"]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=LISTED_FIELDS)

    def close(self) -> None:
        self._connection.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
