"""A throw-away service for scripts and benchmarks."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "examples" / "clients"))

from client import Client  # noqa: E402

BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "dewitt"


@dataclass
class Process:
    id: int
    log: Path

    def logged(self, pattern: str) -> str:
        """Waits for the pattern to show in the log."""
        deadline = time.monotonic() + 120
        while not (found := re.search(pattern, text := self.log.read_text())):
            if re.search("^error: ", text, re.M) or time.monotonic() > deadline:
                raise SystemExit(text)
            time.sleep(0.02)
        return found[1]


@contextlib.contextmanager
def running(binary: Path, *words: str | Path, variables: dict[str, str] | None = None) -> Iterator[Process]:
    """The binary, deaf to the caller's own DEWITT_* variables. It must end with 0."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("DEWITT_") and k != "DATABASE_URL"}
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen([binary, *words], env=environment | (variables or {}), stderr=log)
        try:
            yield Process(process.pid, Path(log.name))
        finally:
            process.terminate()
            process.wait()
        if process.returncode:
            raise SystemExit(Path(log.name).read_text())


class Service(Client):
    def __init__(self, process: Process, folder: Path) -> None:
        super().__init__(process.logged(r'listening on (https?://[\d.:]+)[ "]'))
        self.key, self.process, self.folder = None, process, folder
        self.database_url = process.logged(r'(postgresql:[^\s"]+)')

    def upload_examples(self) -> None:
        for dataset in self.json("/v1/examples")["items"]:
            self.upload(dataset["name"], dataset["kind"], [ROOT / "examples" / "data" / f for f in dataset["files"]])


@contextlib.contextmanager
def serving(binary: Path, *flags: str, variables: dict[str, str] | None = None) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        words = ["serve", "--listen", "127.0.0.1:0", "--data-dir", folder, *flags]
        with running(binary, *words, variables=variables) as process:
            yield Service(process, Path(folder))
