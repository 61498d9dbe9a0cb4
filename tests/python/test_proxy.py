"""The service behind real nginx, and the connections that a proxy keeps to it."""

import contextlib
import gzip
import http.client
import json
import os
import re
import signal
import subprocess
import tempfile
import time
import urllib.parse
import urllib.request

import pytest
from client import Client, Refused
from conftest import BINARY, ROOT, SHORT_JOB
from local_service import Process
from playwright.sync_api import expect
from servers import nginx, sql

FORMATS = ["csv", "json", "parquet"]


def scenario_table(service):
    """Too large in every format for the buffers between the service and nginx."""
    model = {"rates": {"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.04, "volatility": 0.01}}}
    params = {"model": model, "simulations": 20_000, "years": 30, "steps_per_year": 1}
    service.result(job := service.submit({"kind": "scenarios", "seed": 1, "params": params}))
    return f"/v1/jobs/{job['id']}/tables/scenarios"


def fetch(url, headers=None):
    with urllib.request.urlopen(urllib.request.Request(url, headers=headers or {})) as reply:
        body = reply.read()
        return reply.headers, gzip.decompress(body) if reply.headers["content-encoding"] else body


def test_every_reply_states_its_length_to_nginx_and_arrives_whole(service):
    job = service.submit(json.loads((ROOT / "examples/requests/valuation.json").read_text()))
    table = f"/v1/jobs/{job['id']}/tables/{next(iter(service.result(job)['tables']))}"
    paths = [f"{path}?format={form}" for path in [table, "/v1/datasets/population/data"] for form in FORMATS]
    paths += [job["links"]["result"], job["links"]["report"], "/v1/datasets/book/files/0", "/openapi.json"]
    paths += [f"{scenario_table(service)}?format=parquet"]
    with nginx(f"location / {{ proxy_pass {service.url}; }}") as proxy:
        for path in paths:
            expected = service.send(path)
            for encoding in ["identity", "gzip"]:
                headers, body = fetch(proxy + path, {"Accept-Encoding": encoding})
                assert headers["content-length"] and body == expected, path
        assert fetch(proxy + paths[0], {"Accept-Encoding": "gzip"})[0]["content-encoding"] == "gzip"


@pytest.mark.parametrize("form, encoding", [("csv", "identity"), ("json", "gzip"), ("parquet", "identity")])
@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_a_download_from_a_service_that_is_killed_does_not_look_whole(service, version, form, encoding):
    words = [BINARY, "serve", "--no-worker", "--listen", "127.0.0.1:0", "--database-url", service.database_url]
    path = f"{scenario_table(service)}?format={form}"
    with contextlib.ExitStack() as stack:
        log = stack.enter_context(tempfile.NamedTemporaryFile())
        victim = stack.enter_context(subprocess.Popen(words, stderr=log))
        stack.callback(victim.kill)
        url = Process(victim.pid, ROOT / log.name).logged(r"listening on (http://[\d.:]+) ")
        # With no file to spill into, nginx takes the table only as fast as its client does.
        settings = f"proxy_pass {url}; proxy_http_version {version}; proxy_max_temp_file_size 0;"
        proxy = stack.enter_context(nginx(f"location / {{ {settings} }}"))
        request = urllib.request.Request(proxy + path, headers={"Accept-Encoding": encoding})
        reply = stack.enter_context(urllib.request.urlopen(request))
        assert reply.read(1000)
        victim.send_signal(signal.SIGKILL)
        with pytest.raises(http.client.IncompleteRead):
            reply.read()


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_a_table_that_fails_halfway_does_not_look_whole(service, long_table, version, form):
    with nginx(f"location / {{ proxy_pass {service.url}; proxy_http_version {version}; }}") as proxy:
        for flags in [[], ["--compressed"]]:
            curl = ["curl", "--silent", "--fail", "--output", os.devnull, *flags, f"{proxy}{long_table}?format={form}"]
            # A body that ends too soon, or an error's status.
            assert subprocess.run(curl).returncode in (18, 22)


@pytest.fixture(scope="module")
def long_table(service, tmp_path_factory):
    """A stored table whose last batch is gone, as when its job is deleted during the download."""
    book = tmp_path_factory.mktemp("long") / "book.csv"
    book.write_text("product,age,benefit\n" + "whole_life,40,1000\n" * 70_000)
    service.upload("long", "portfolio", [book])
    params = SHORT_JOB["params"] | {"portfolio": {"dataset": "long"}, "policy_table": True}
    service.result(job := service.submit(SHORT_JOB | {"params": params}))
    part = f"FROM job_parts WHERE owner = '{job['id']}' AND part = 'table policies'"
    last = sql(service.database_url, f"DELETE {part} AND number = (SELECT max(number) {part}) RETURNING number")
    assert int(last) > 0
    return f"/v1/jobs/{job['id']}/tables/policies"


PREFIXED = {
    "header": ({}, "proxy_pass {}/; proxy_set_header X-Forwarded-Prefix /life/dewitt;"),
    "flag": ({"DEWITT_PATH_PREFIX": "/life/dewitt"}, "proxy_pass {}/;"),
    "flag and whole path": ({"DEWITT_PATH_PREFIX": "/life/dewitt/"}, "proxy_pass {};"),
}


@pytest.fixture(params=PREFIXED)
def prefixed(request, start_service):
    variables, settings = PREFIXED[request.param]
    settings = settings.format(start_service(variables).url)
    with nginx(f"location /life/dewitt/ {{ {settings} proxy_set_header Host $http_host; }}") as proxy:
        yield Client(f"{proxy}/life/dewitt")


def test_every_address_in_a_reply_leads_through_the_prefix(prefixed):
    def call(method, address, body=None):
        request = urllib.request.Request(urllib.parse.urljoin(prefixed.url, address), body, method=method)
        with urllib.request.urlopen(request) as reply:
            return reply.headers["location"], reply.read()

    book = (ROOT / "examples/data/book.csv").read_bytes()
    location, _ = call("POST", f"{prefixed.url}/v1/datasets?kind=portfolio&name=book", book)
    assert json.loads(call("GET", location)[1])["name"] == "book"
    location, body = call("POST", f"{prefixed.url}/v1/jobs", json.dumps(SHORT_JOB).encode())
    links = json.loads(body)["links"]
    assert location == links["self"] and all(link.startswith("/life/dewitt/v1/jobs/") for link in links.values())
    jobs = [json.loads(line) for line in re.findall(rb"^data: ?(.*)", call("GET", links["events"])[1], re.M)]
    jobs += [json.loads(call(method, location + rest)[1]) for method, rest in [("GET", ""), ("PUT", "/hold")]]
    jobs += [json.loads(call("DELETE", f"{location}/hold")[1]), *prefixed.json("/v1/jobs")["items"]]
    assert all(job["links"] == links for job in jobs)
    assert all(call("GET", links[name])[1] for name in ["result", "report", "workbook"])
    assert prefixed.json("/openapi.json")["servers"] == [{"url": "/life/dewitt"}]
    assert prefixed.result(prefixed.submit(SHORT_JOB))["summary"]


def test_the_pages_work_under_the_prefix(prefixed, visit):
    prefixed.submit(SHORT_JOB | {"label": "under a prefix"})
    page = visit(prefixed)
    page.get_by_role("link", name="under a prefix").click()
    expect(page.locator("iframe")).to_be_visible()
    page.goto(f"{prefixed.url}/docs")
    operation = page.locator(".opblock", has_text="/healthz")
    operation.get_by_text("/healthz").click()
    operation.get_by_role("button", name="Try it out").click()
    with page.expect_response(f"{prefixed.url}/healthz") as reply:
        operation.get_by_role("button", name="Execute").click()
    assert reply.value.ok


def test_without_a_prefix_addresses_start_at_the_root(service):
    job = service.submit(SHORT_JOB)
    assert job["links"]["self"] == f"/v1/jobs/{job['id']}" and "servers" not in service.json("/openapi.json")
    with pytest.raises(Refused, match="400: X-Forwarded-Prefix"):
        service.send("/v1/jobs", headers={"X-Forwarded-Prefix": "//elsewhere.invalid"})


def answers_after(service, seconds):
    """Whether a connection that has been idle for so long still serves."""
    connection = http.client.HTTPConnection(urllib.parse.urlsplit(service.url).netloc)
    with contextlib.closing(connection), contextlib.suppress(ConnectionError):
        for pause in [0, seconds]:
            time.sleep(pause)
            connection.request("GET", "/healthz")
            connection.getresponse().read()
        return True
    return False


def test_idle_connections_close_by_a_flag_whose_default_is_above_a_minute(start_service):
    manual = subprocess.check_output([BINARY, "serve", "--help"], text=True)
    assert int(re.search(r"--client-timeout-seconds.*?default: (\d+)", manual, re.S)[1]) > 60
    assert not answers_after(start_service({"DEWITT_CLIENT_TIMEOUT_SECONDS": "1"}), 3)


@pytest.mark.slow
def test_an_idle_connection_outlives_a_load_balancer_s_minute(service):
    assert answers_after(service, 65)
