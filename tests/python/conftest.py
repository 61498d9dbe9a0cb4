"""Starts the binary in $DEWITT_BINARY, each time on an embedded database of its own."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = str(Path(os.environ.get("DEWITT_BINARY", ROOT / "target/release/dewitt")).resolve())
sys.path.insert(0, str(ROOT / "examples/clients"))
for variable in [name for name in os.environ if name.startswith("DEWITT_") and name != "DEWITT_BINARY"]:
    del os.environ[variable]
os.environ.pop("DATABASE_URL", None)
os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1,localhost"

from client import Client  # noqa: E402


@dataclass
class Service:
    url: str
    log: Path


@contextlib.contextmanager
def running(words, ready, env=None):
    """Yields the log and what the pattern `ready` found in it."""
    with tempfile.NamedTemporaryFile() as file:
        log = Path(file.name)
        process = subprocess.Popen([BINARY, *words], env=os.environ | (env or {}), stderr=file)
        try:
            deadline = time.monotonic() + 120
            while not (found := re.search(ready, log.read_text())):
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            yield log, found
        finally:
            process.terminate()
            process.wait()
        assert process.returncode == 0, log.read_text()


@contextlib.contextmanager
def serving(env=None):
    with tempfile.TemporaryDirectory() as folder:
        words = ["serve", "--listen", "127.0.0.1:0", "--data-dir", folder]
        with running(words, r"listening on (https?://[\d.:]+)[ \"]", env) as (log, found):
            yield Service(found[1], log)


def upload_examples(url):
    client = Client(url)
    for dataset in client.json("/v1/examples")["items"]:
        client.upload(dataset["name"], dataset["kind"], [ROOT / "examples/data" / file for file in dataset["files"]])


@pytest.fixture(scope="session")
def service():
    """Open on loopback, with the example datasets."""
    with serving() as started:
        upload_examples(started.url)
        yield started


@pytest.fixture
def start_service():
    """Starts empty services, with any DEWITT_* variables."""
    with contextlib.ExitStack() as stack:
        yield lambda env=None: stack.enter_context(serving(env))
