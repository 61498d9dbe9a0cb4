"""Shared fixtures: the binary in $DEWITT_BINARY on an embedded database of its own, a PostgreSQL server, a browser."""

import contextlib
import os
import re
from pathlib import Path

import pytest
from local_service import BUILT, ROOT, serving
from playwright.sync_api import expect, sync_playwright
from servers import postgres

__all__ = ["BINARY", "ROOT", "SHORT_JOB"]

BINARY = Path(os.environ.get("DEWITT_BINARY", BUILT)).resolve()
for variable in [name for name in os.environ if name.startswith(("DEWITT_", "PG")) or name == "DATABASE_URL"]:
    del os.environ[variable]
os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1,localhost"

SHORT_JOB = {
    "kind": "valuation",
    "params": {
        "portfolio": {"policies": [{"product": "whole_life", "age": 40, "benefit": 1000}]},
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
        "curve": {"flat": 0.05},
    },
}
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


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


@pytest.fixture(scope="session")
def server():
    with postgres() as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    flags = FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else [])
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path="/usr/bin/chromium", args=flags)


@pytest.fixture
def visit(browser):
    """Opens pages. A script's error, a breach of the policy or a request to another host fails the test."""
    contexts, troubles = [], []

    def open_page(service, fragment="", **options):
        def note_message(message):
            # The browser logs each 4xx reply, which the dashboard expects and shows.
            if message.type == "error" and not re.search(r"status of 4(01|09|22)", message.text):
                troubles.append(message.text)

        def note_request(request):
            if not request.url.startswith((service.url, "blob:", "data:")):
                troubles.append(request.url)

        contexts.append(context := browser.new_context(**options))
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", note_message)
        context.on("request", note_request)
        context.on("weberror", lambda error: troubles.append(str(error.error)))
        page = context.new_page()
        page.goto(f"{service.url}/{fragment}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert troubles == []
