"""The client of dewitt, a valuation service for life insurers."""

from .client import Client
from .errors import DewittError, Fault, JobFailed, Problem, Unreachable
from .private_service import local
from .references import from_job, saved
from .result import Result

__all__ = [
    "Client",
    "DewittError",
    "Fault",
    "JobFailed",
    "Problem",
    "Result",
    "Unreachable",
    "from_job",
    "local",
    "saved",
]
