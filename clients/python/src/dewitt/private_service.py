"""A service of one's own, for a script or a notebook."""

import contextlib
import os
import re
import secrets
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from .client import Client
from .errors import DewittError

# The seconds that the service may take to start, and to stop.
PATIENCE = 120


@contextlib.contextmanager
def local(
    *flags: str, binary: str | os.PathLike[str] | None = None, data_dir: str | os.PathLike[str] | None = None
) -> Iterator[Client]:
    """Runs `dewitt serve` with these flags for the length of a `with`, on a loopback port under a key of its own.

    The program is `binary`, else DEWITT_BINARY, else `dewitt` on PATH. Its data is removed at the end, unless
    `data_dir` names a folder to keep it in.
    """
    program = shutil.which(binary or os.environ.get("DEWITT_BINARY", "dewitt"))
    if program is None:
        raise DewittError("the program dewitt was not found: put it on PATH, or name it in DEWITT_BINARY")
    # The caller's own variables could lead it to a database that others share.
    variables = {k: v for k, v in os.environ.items() if not k.startswith("DEWITT_") and k != "DATABASE_URL"}
    key = variables["DEWITT_API_KEY"] = secrets.token_hex(32)
    with tempfile.TemporaryDirectory(prefix="dewitt-") as folder, tempfile.NamedTemporaryFile() as log:
        words = [program, "serve", "--listen", "127.0.0.1:0", "--data-dir", os.fspath(data_dir or folder), *flags]
        # In a session of its own, it outlives the interrupt of a notebook's cell.
        process = subprocess.Popen(words, env=variables, stdin=subprocess.DEVNULL, stderr=log, start_new_session=True)
        try:
            with Client(address(process, Path(log.name)), key) as client:
                yield client
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def address(process: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + PATIENCE
    while not (found := re.search(r'listening on (http://[\d.:]+)[ "]', log.read_text())):
        if process.poll() is not None or time.monotonic() > deadline:
            raise DewittError(f"the service did not start:\n{log.read_text()}")
        time.sleep(0.02)
    return found[1]
