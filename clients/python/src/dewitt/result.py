"""A job, and its result once it has one."""

import html
import io
import math
import os
import time
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import pandas as pd

from .connection import Connection
from .errors import DewittError, JobFailed
from .references import Json, from_job

# The seconds for which the service is asked to hold one reply.
LONGEST_WAIT = 30
ROUTES = {".json": "result", ".xlsx": "workbook", ".html": "report"}


class Result:
    """Its figures wait for the job to end, and raise `JobFailed` unless it succeeds."""

    def __init__(self, connection: Connection, job: Json) -> None:
        self._connection, self._path = connection, f"/v1/jobs/{job['id']}"
        self.id: str = job["id"]
        self.job: Json = job
        """The job as it was last seen, with its `progress`, `waiting_for`, `headline` and `callback`."""

    @property
    def status(self) -> str:
        """One of `queued`, `running`, `succeeded`, `failed` and `cancelled`. It does not wait."""
        return str((self if self.job["finished_at"] else self.refresh()).job["status"])

    def refresh(self) -> Self:
        self.job = self._connection.json("GET", self._path)
        return self

    def wait(self, timeout: float | None = None) -> Self:
        """Raises `TimeoutError` after `timeout` seconds, and leaves the job running."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while self.job["finished_at"] is None:
            seconds = math.ceil(max(0, min(LONGEST_WAIT, deadline - time.monotonic())))
            self.job = self._connection.json("GET", self._path, headers={"Prefer": f"wait={seconds}"})
            if self.job["finished_at"] is None and time.monotonic() >= deadline:
                raise TimeoutError(f"the job {self.id} is still {self.job['status']}")
        if error := self.job["error"]:
            raise JobFailed(f"the job {self.id} failed: {error['detail']}", error["errors"], self.id)
        if self.job["status"] != "succeeded":
            raise JobFailed(f"the job {self.id} was cancelled", job=self.id)
        return self

    def cancel(self) -> None:
        self.job = self._connection.json("POST", f"{self._path}/cancel")

    def relabel(self, label: str | None) -> None:
        self.job = self._connection.json("PATCH", self._path, json={"label": label})

    def part(self, path: str, patch: Mapping[str, Any] | None = None) -> Json:
        """Stands for a part of this result in another request, such as `summary.model`. It does not wait."""
        return from_job(self.id, path, patch)

    @cached_property
    def json(self) -> Json:
        """The whole result, as the service gives it."""
        return self.wait()._connection.json("GET", f"{self._path}/result")

    @property
    def summary(self) -> Json:
        return dict(self.json["summary"])

    @property
    def warnings(self) -> dict[str, str]:
        """What an actuary should know before trusting the figures, by code."""
        return {warning["code"]: warning["message"] for warning in self.json["warnings"]}

    @property
    def provenance(self) -> Json:
        return dict(self.json["provenance"])

    @cached_property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Every table by its name. One that is too large for the result is downloaded when it is first read."""
        return Tables(self._connection, self._path, self.json)

    @cached_property
    def report(self) -> str:
        """The report, as one HTML page."""
        return self.wait()._connection.call("GET", f"{self._path}/report").text

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the result as .json, the workbook as .xlsx or the report as .html."""
        route = ROUTES.get(Path(path).suffix.lower())
        if route is None:
            raise ValueError(f"{path} must end in one of {', '.join(ROUTES)}")
        Path(path).write_bytes(self.wait()._connection.call("GET", f"{self._path}/{route}").content)

    def __repr__(self) -> str:
        figures = "".join(f", {name}={value!r}" for name, value in (self.job.get("headline") or {}).items())
        return f"<Result of {self.job['kind']} {self.id}: {self.job['status']}{figures}>"

    def _repr_html_(self) -> str | None:
        """A notebook shows the report, or the plain form while there is none to be had."""
        try:
            if self.status != "succeeded":
                return None
            page = html.escape(self.report)
        except DewittError:
            return None
        return f'<iframe sandbox title="Report" style="width:100%;height:45em;border:0" srcdoc="{page}"></iframe>'


class Tables(Mapping[str, pd.DataFrame]):
    def __init__(self, connection: Connection, job_path: str, result: Json) -> None:
        self._connection, self._job_path, self._rows = connection, job_path, result["tables"]
        self._names: list[str] = [*self._rows, *(table["name"] for table in result["downloads"])]
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(f"there is no table {name!r}. Tables: {', '.join(self._names)}")
        if name not in self._frames:
            self._frames[name] = self._read(name)
        return self._frames[name]

    def _read(self, name: str) -> pd.DataFrame:
        if name in self._rows:
            return pd.DataFrame(self._rows[name])
        reply = self._connection.call("GET", f"{self._job_path}/tables/{quote(name)}", params={"format": "parquet"})
        return pd.read_parquet(io.BytesIO(reply.content))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Tables {', '.join(self._names)}>"
