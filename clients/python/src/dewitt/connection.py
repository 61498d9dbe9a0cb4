"""Calls to the service, tried again while it is away."""

import ssl
import time
from typing import Any

import httpx

from .errors import Problem, Unreachable

# These say that the same request may succeed later.
PASSING_STATUSES = {429, 502, 503, 504}
LONGEST_PAUSE = 15.0
LOOPBACK = {"127.0.0.1", "localhost", "::1"}


class Connection:
    def __init__(self, url: str, key: str | None, retries: int, timeout: float) -> None:
        self.url, self.retries = url.rstrip("/"), retries
        self.http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=httpx.Timeout(timeout, connect=30),
            # The machine's own authorities, as an insurer's certificates usually come from its own.
            verify=ssl.create_default_context(),
            # A proxy cannot reach this machine's loopback address.
            trust_env=httpx.URL(url).host not in LOOPBACK,
        )

    def call(self, method: str, path: str, **request: Any) -> httpx.Response:
        """Every call of this package can be repeated safely: a submission carries an idempotency key."""
        if self.http.is_closed:
            raise Unreachable(f"the client of {self.url} is closed; fetch what you need within its `with`")
        attempt = 0
        while True:
            is_last, pause = attempt >= self.retries, 0.25 * 2**attempt
            try:
                reply = self.http.request(method, path, **request)
            except httpx.TransportError as error:
                if is_last or isinstance(error, httpx.UnsupportedProtocol):
                    raise Unreachable(f"{self.url} cannot be reached: {error}") from error
            else:
                if reply.is_success:
                    return reply
                if is_last or reply.status_code not in PASSING_STATUSES:
                    raise problem(reply)
                if (asked := reply.headers.get("retry-after", "")).isdigit():
                    pause = max(pause, int(asked))
            time.sleep(min(pause, LONGEST_PAUSE))
            attempt += 1

    def json(self, method: str, path: str, **request: Any) -> dict[str, Any]:
        return dict(self.call(method, path, **request).json())


def problem(reply: httpx.Response) -> Problem:
    if not reply.headers.get("content-type", "").startswith("application/problem+json"):
        return Problem(f"{reply.url} answered {reply.status_code} {reply.reason_phrase}", status=reply.status_code)
    body = reply.json()
    return Problem(body["detail"], body.get("errors"), reply.status_code)
