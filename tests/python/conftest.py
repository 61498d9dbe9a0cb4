"""Starts the binary in $DEWITT_BINARY, each time on an embedded database of its own."""

import contextlib
import os
from pathlib import Path

import pytest
from local_service import BUILT, ROOT, serving

__all__ = ["BINARY", "ROOT"]

BINARY = Path(os.environ.get("DEWITT_BINARY", BUILT)).resolve()
for variable in [name for name in os.environ if name.startswith("DEWITT_") or name == "DATABASE_URL"]:
    del os.environ[variable]
os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1,localhost"


@pytest.fixture(scope="session")
def service():
    """Open on loopback, with the example datasets."""
    with serving(BINARY) as started:
        started.upload_examples()
        yield started


@pytest.fixture
def start_service():
    """Starts empty services, with any DEWITT_* variables."""
    with contextlib.ExitStack() as stack:
        yield lambda env=None: stack.enter_context(serving(BINARY, variables=env))
