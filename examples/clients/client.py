"""A small client of the service, on the standard library alone."""

import json
import os
import urllib.error
import urllib.parse
import urllib.request
import uuid
from pathlib import Path
from typing import Any

Json = dict[str, Any]


class Refused(Exception):
    """The service answered with a problem, or a job did not succeed."""


class Client:
    def __init__(self, url: str | None = None) -> None:
        self.url = url or os.environ.get("DEWITT_URL", "http://127.0.0.1:8080")
        self.key = os.environ.get("DEWITT_API_KEY")

    def send(self, path: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> bytes:
        """A GET, or with a body a POST."""
        headers = (headers or {}) | ({"Authorization": f"Bearer {self.key}"} if self.key else {})
        try:
            with urllib.request.urlopen(urllib.request.Request(self.url + path, body, headers)) as reply:
                return bytes(reply.read())
        except urllib.error.HTTPError as error:
            raise Refused(f"{error.code}: {json.load(error)['detail']}") from None

    def json(self, path: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> Json:
        return dict(json.loads(self.send(path, body, headers)))

    def upload(self, name: str, kind: str, files: list[Path], options: dict[str, str] | None = None) -> Json:
        edge = uuid.uuid4().hex
        head = f'--{edge}\r\nContent-Disposition: form-data; name="file"; filename="{{}}"\r\n\r\n'
        form = b"".join(head.format(file.name).encode() + file.read_bytes() + b"\r\n" for file in files)
        path = "/v1/datasets?" + urllib.parse.urlencode({"kind": kind, "name": name} | (options or {}))
        return self.json(
            path, form + f"--{edge}--\r\n".encode(), {"Content-Type": f"multipart/form-data; boundary={edge}"}
        )

    def submit(self, request: Json) -> Json:
        return self.json("/v1/jobs", json.dumps(request).encode(), {"Content-Type": "application/json"})

    def result(self, job: Json) -> Json:
        """Waits for the job to finish."""
        path = f"/v1/jobs/{job['id']}"
        while job["finished_at"] is None:
            job = self.json(path, headers={"Prefer": "wait=30"})
        return self.json(f"{path}/result")
