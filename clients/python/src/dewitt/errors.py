"""What can go wrong, as exceptions."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong: at a JSON pointer into the request, or at a file's line."""

    detail: str
    pointer: str | None = None
    file: str | None = None
    line: int | None = None


class DewittError(Exception):
    """The base of this package's exceptions. `errors` has the faults, if there are any."""

    def __init__(self, detail: str, errors: list[dict[str, Any]] | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.errors = [Fault(e["detail"], e.get("pointer"), e.get("file"), e.get("line")) for e in errors or []]

    @property
    def pointers(self) -> list[str]:
        """The places of the faults in the request, such as `/params/curve/flat`."""
        return [fault.pointer for fault in self.errors if fault.pointer is not None]


class Problem(DewittError):
    """The service refused a request, with the HTTP `status`."""

    def __init__(self, detail: str, errors: list[dict[str, Any]] | None = None, status: int = 0) -> None:
        super().__init__(detail, errors)
        self.status = status


class JobFailed(DewittError):
    """The job with the id `job` failed or was cancelled, so it has no result."""

    def __init__(self, detail: str, errors: list[dict[str, Any]] | None = None, job: str = "") -> None:
        super().__init__(detail, errors)
        self.job = job


class Unreachable(DewittError):
    """The service did not answer, however often it was tried."""
