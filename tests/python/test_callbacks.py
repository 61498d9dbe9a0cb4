"""Callbacks, to receivers that these tests start on loopback, verified by the package `standardwebhooks`."""

import base64
import contextlib
import http.server
import json
import os
import secrets
import signal
import ssl
import subprocess
import tempfile
import threading
import urllib.request
from pathlib import Path

import pytest
from client import Client, Refused
from conftest import BINARY, SHORT_JOB
from local_service import Process, running
from servers import certificate, until
from standardwebhooks import Webhook, WebhookVerificationError

SECRET = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        server.calls.append((self.rfile.read(int(self.headers.get("content-length", 0))), dict(self.headers)))
        server.may_answer.wait()
        status, headers = server.answers.pop(0) if server.answers else (200, {})
        with contextlib.suppress(OSError):
            self.send_response(status)
            for name, value in (headers | {"content-length": "7"}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(b"private")

    do_GET = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    """Starts receivers that give `answers` in turn, and then 200."""
    started = []

    def start(*answers, tls=None):
        started.append(server := http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.calls, server.answers, server.may_answer = [], list(answers), threading.Event()
        server.may_answer.set()
        server.host = f"127.0.0.1:{server.server_port}"
        server.url = f"{'https' if tls else 'http'}://{server.host}/ended"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        return server

    yield start
    for server in started:
        server.may_answer.set()
        server.shutdown()
        server.server_close()


def allowing(*receivers):
    return {"DEWITT_CALLBACK_HOST": ",".join(one.host for one in receivers), "DEWITT_CALLBACK_SECRET": SECRET}


def submit(service, url, **fields):
    return service.submit(SHORT_JOB | {"callback_url": url} | fields)


def callback_when(service, job, holds):
    return until("the callback", lambda: holds(found := service.json(job["links"]["self"])["callback"]) and found)


def delivered(service, job):
    return callback_when(service, job, lambda callback: callback["status"] == "delivered")


def test_the_ended_job_is_posted_with_a_signature_until_the_receiver_takes_it(start_service, receiver):
    target = receiver((500, {}), (503, {}))
    service = start_service(allowing(target))
    job = submit(service, target.url, label="Året")
    assert job["callback"]["status"] == "pending"
    assert "500" in callback_when(service, job, lambda callback: callback["attempts"])["last_error"]
    assert delivered(service, job)["attempts"] == len(target.calls) == 3
    assert len({(body, headers["webhook-id"]) for body, headers in target.calls}) == 1
    for body, headers in target.calls:
        posted = Webhook(SECRET).verify(body, headers)
        assert (posted["id"], posted["status"], posted["label"]) == (job["id"], "succeeded", "Året")
        with pytest.raises(WebhookVerificationError):
            Webhook(SECRET).verify(body.replace(b"succeeded", b"failed"), headers)
    assert b"private" not in service.send(job["links"]["self"])


def test_a_callback_is_refused_unless_its_host_is_listed(start_service, receiver):
    listed, other = receiver(), receiver()
    with pytest.raises(Refused, match="422.*--callback-host"):
        submit(start_service(), listed.url)
    service = start_service(allowing(listed))
    for url in [
        other.url,
        f"http://{listed.host}@{other.host}/",
        f"http://{other.host}\\@{listed.host}/",
        f"http://{other.host}#@{listed.host}/",
        f"http://localhost:{listed.server_port}/",
    ]:
        with pytest.raises(Refused, match="422: /callback_url"):
            submit(service, url)
    assert listed.calls == other.calls == service.json("/v1/jobs")["items"] == []


def test_neither_a_redirect_nor_a_proxy_leads_a_callback_elsewhere(start_service, receiver):
    other = receiver()
    target = receiver((302, {"location": other.url}), (307, {"location": other.url}))
    proxies = dict.fromkeys(["http_proxy", "HTTP_PROXY", "ALL_PROXY"], f"http://{other.host}")
    service = start_service(allowing(target) | proxies | {"no_proxy": "", "NO_PROXY": ""})
    assert delivered(service, submit(service, target.url))["attempts"] == 3
    assert other.calls == []


def test_a_receiver_that_hangs_delays_no_job_and_no_other_receiver(start_service, receiver):
    hung, sound = receiver(), receiver()
    hung.may_answer.clear()
    service = start_service(allowing(hung, sound) | {"DEWITT_THREADS": "1"})
    jobs = [submit(service, hung.url) for _ in range(40)]
    for job in jobs:
        service.result(job)
    assert delivered(service, submit(service, sound.url))["attempts"] == 1
    # Had it waited for them, most of the others would have been tried first.
    assert len(hung.calls) < 20
    hung.may_answer.set()
    for job in jobs:
        delivered(service, job)


def test_a_cancelled_job_and_one_that_waited_for_it_both_call_back_even_once_deleted(start_service, receiver):
    target = receiver((500, {}), (500, {}))
    service = start_service(allowing(target) | {"DEWITT_NO_WORKER": "1"})
    source = submit(service, target.url)
    waiting = submit(service, target.url, params={"from_job": source["id"], "path": "provenance.params"})
    service.send(source["links"]["cancel"], b"")
    urllib.request.urlopen(urllib.request.Request(service.url + waiting["links"]["self"], method="DELETE")).close()
    until("the second attempts", lambda: len(target.calls) == 4)
    assert sorted(json.loads(body)["status"] for body, _ in target.calls[2:]) == ["cancelled", "failed"]


def test_a_callback_survives_the_killing_of_the_service_and_its_database_in_mid_call(receiver):
    target = receiver()
    target.may_answer.clear()
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile() as log:
        words = ["serve", "--listen", "127.0.0.1:0", "--data-dir", folder]
        with subprocess.Popen([BINARY, *words], env=os.environ | allowing(target), stderr=log) as first:
            try:
                job = submit(Client(Process(first.pid, Path(log.name)).logged(r"on (http://[\d.:]+) ")), target.url)
                until("the first attempt", lambda: target.calls)
                first.send_signal(signal.SIGSTOP)
                os.kill(int(Path(folder, "postgres/data/postmaster.pid").read_text().split()[0]), signal.SIGKILL)
            finally:
                first.kill()
        target.may_answer.set()
        with running(BINARY, *words, variables=allowing(target)) as second:
            assert delivered(Client(second.logged(r"on (http://[\d.:]+) ")), job)["attempts"] == 2
    assert target.calls[0][0] == target.calls[1][0]


def test_https_keeps_the_machine_s_authorities_when_the_database_has_its_own(server, receiver, tmp_path):
    def secure(name):
        certificate(tmp_path, name)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(tmp_path / f"{name}.crt", tmp_path / f"{name}.key")
        return receiver(tls=context)

    trusted, stranger = secure("machine"), secure("stranger")
    url = f"{server.new_database()}?sslmode=verify-full&sslrootcert={server.folder}/server.ca"
    variables = allowing(trusted, stranger) | {"SSL_CERT_FILE": str(tmp_path / "machine.ca")}
    with running(BINARY, "serve", "--listen", "127.0.0.1:0", "--database-url", url, variables=variables) as process:
        service = Client(process.logged(r"on (http://[\d.:]+) "))
        delivered(service, submit(service, trusted.url))
        refused = callback_when(service, submit(service, stranger.url), lambda callback: callback["attempts"])
    assert "certificate" in refused["last_error"] and stranger.calls == []
