"""The deployment files, and their three processes run natively with the same variables."""

import contextlib
import json
import os
import re
import secrets
import shutil
import socket
import ssl
import subprocess
import tempfile
import urllib.request
from pathlib import Path

import pytest
import yaml
from client import Client
from conftest import BINARY, ROOT
from local_service import running

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PASSWORD, KEY = secrets.token_hex(12), secrets.token_hex(12)


def test_the_dockerfile_passes_hadolint():
    subprocess.run(["hadolint", ROOT / "Dockerfile"], check=True)


def test_the_compose_file_fits_its_schema_and_has_no_default_secret():
    file = ROOT / "docker-compose.yml"
    subprocess.run(["check-jsonschema", "--builtin-schema", "vendor.compose-spec", file], check=True)
    assert set(re.findall(r"\$\{\w+(..)", file.read_text())) == {":?"}


def test_the_manifests_name_real_variables_and_this_version_s_queue():
    text = "".join(path.read_text() + "\n---\n" for path in (ROOT / "docker/kubernetes").glob("*.yaml"))
    documents = [document for document in yaml.safe_load_all(text) if document]
    containers = [d["spec"]["template"]["spec"]["containers"][0] for d in documents if d["kind"] == "Deployment"]
    assert len(containers) == 2
    for container in containers:
        manual = subprocess.check_output([BINARY, *container["args"], "--help"], text=True)
        assert all(variable["name"] in manual for variable in container["env"])
    version = subprocess.check_output([BINARY, "--version"], text=True).split()[1]
    assert f"newTag: {version}" in text and f"pgmq.q_dewitt_{version.replace('.', '_')}" in text


def certificate(folder, name):
    """An authority NAME.ca, and from it NAME.crt and NAME.key for localhost."""
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    for command in [
        f"{new} -subj /CN={name} -keyout {name}.cakey -out {name}.ca -addext keyUsage=keyCertSign",
        f"{new} -subj /CN=localhost -keyout {name}.key -out {name}.crt -CA {name}.ca -CAkey {name}.cakey"
        " -addext subjectAltName=DNS:localhost,IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    ]:
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def database():
    """A server on TCP that wants a password and TLS. Yields its URL and its folder."""
    programs = Path(shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"))).resolve().parent
    user = "nobody" if os.geteuid() == 0 else None
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        certificate(folder, "server")
        certificate(folder, "stranger")
        (folder / "password").write_text(PASSWORD)
        (folder / "rules").write_text("hostssl all all 127.0.0.1/32 scram-sha-256\n")
        for path in [folder, *folder.iterdir()] if user else []:
            shutil.chown(path, user)

        def call(program, *words):
            subprocess.run([programs / program, "-D", "data", *words], cwd=folder, user=user, check=True)

        call("initdb", "--username=dewitt", "--pwfile=password", "--auth=scram-sha-256", "--locale=C", "-EUTF8", "-N")
        settings = f"-p {port} -h 127.0.0.1 -k {folder} -l -c hba_file={folder}/rules"
        settings += f" -c ssl_cert_file={folder}/server.crt -c ssl_key_file={folder}/server.key"
        call("pg_ctl", "start", "-l", "log", "-o", settings)
        yield f"postgres://dewitt@127.0.0.1:{port}/postgres", folder
        call("pg_ctl", "stop")


def test_the_three_processes_of_the_compose_file_run_a_job(database, monkeypatch):
    url, folder = database
    image = dict(
        pair.split("=") for pair in re.search(r"^ENV (.*)", (ROOT / "Dockerfile").read_text(), re.M)[1].split()
    )

    def start(name):
        secret = {"POSTGRES_PASSWORD": PASSWORD, "DEWITT_API_KEY": KEY}
        stated = COMPOSE[name]["environment"].items()
        env = image | {key: re.sub(r"\$\{(\w+).*\}", lambda found: secret[found[1]], text) for key, text in stated}
        env |= {"DEWITT_LISTEN": "127.0.0.1:0"}
        env["DEWITT_DATABASE_URL"] = f"{url}?sslmode=verify-full&sslrootcert={folder}/server.ca"
        return running(BINARY, *COMPOSE[name]["command"], variables=env)

    with contextlib.ExitStack() as stack:
        api, *workers = (stack.enter_context(start(name)) for name in ["api", "worker", "worker"])
        assert all(worker.logged("(working)") for worker in workers)
        monkeypatch.setenv("DEWITT_API_KEY", KEY)
        client = Client(api.logged(r'listening on (http://[\d.:]+)"'))
        for name, kind in [("book", "portfolio"), ("life_table", "life_table"), ("market", "market")]:
            client.upload(name, kind, [ROOT / f"examples/data/{name}.csv"])
        result = client.result(client.submit(json.loads((ROOT / "examples/requests/valuation.json").read_text())))
        assert result["summary"]["reserve"] > 0
        text = "".join(process.log.read_text() for process in [api, *workers])
        assert PASSWORD not in text and KEY not in text
        assert all("timestamp" in json.loads(line) for line in text.splitlines())


@pytest.mark.parametrize(
    "query, password, mention",
    [
        ("sslmode=verify-full&sslrootcert={}/stranger.ca", PASSWORD, "certificate"),
        ("sslmode=disable", PASSWORD, "no encryption"),
        ("sslmode=require", "wrong-one", "password authentication failed"),
    ],
    ids=["untrusted", "plain", "wrong password"],
)
def test_the_url_s_sslmode_is_obeyed_and_its_password_never_shown(database, query, password, mention):
    url = database[0].replace("@", f":{password}@") + "?" + query.format(database[1])
    ended = subprocess.run([BINARY, "migrate", "--database-url", url], capture_output=True, text=True)
    assert ended.returncode == 1 and mention in ended.stderr and password not in ended.stderr, ended.stderr


def test_with_a_certificate_the_api_speaks_only_https(start_service, tmp_path):
    certificate(tmp_path, "api")
    url = start_service({"DEWITT_TLS_CERT": f"{tmp_path}/api.crt", "DEWITT_TLS_KEY": f"{tmp_path}/api.key"}).url
    trust = ssl.create_default_context(cafile=tmp_path / "api.ca")
    assert json.load(urllib.request.urlopen(f"{url}/v1/jobs", context=trust)) == {"items": [], "next": None}
    plain = subprocess.run(["curl", "--silent", "--fail", url.replace("https", "http") + "/healthz"])
    assert plain.returncode != 0


def test_verify_trusts_the_machine_s_own_authorities_and_no_others(start_service, tmp_path):
    certificate(tmp_path, "api")
    certificate(tmp_path, "stranger")
    url = start_service({"DEWITT_TLS_CERT": f"{tmp_path}/api.crt", "DEWITT_TLS_KEY": f"{tmp_path}/api.key"}).url
    book = tmp_path / "book.csv"
    book.write_text("product,age,benefit\nwhole_life,40,1000\n")
    upload = ["curl", "--fail", "--cacert", tmp_path / "api.ca", "--data-binary", f"@{book}"]
    subprocess.run([*upload, f"{url}/v1/datasets?kind=portfolio&name=my%20book"], check=True)
    params = {
        "portfolio": {"dataset": "my book"},
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
        "curve": {"flat": 0.05},
    }
    subprocess.run(
        [BINARY, "run", "-", "--dataset", f"my book=portfolio:{book}", "--output", tmp_path / "result.json"],
        input=json.dumps({"kind": "valuation", "params": params}).encode(),
        check=True,
    )

    def verify(authority):
        trust = {"SSL_CERT_FILE": str(tmp_path / authority)}
        words = [BINARY, "verify", tmp_path / "result.json", "--url", url]
        return subprocess.run(words, env=trust, capture_output=True, text=True)

    assert "figures are identical" in verify("api.ca").stdout
    assert "certificate" in verify("stranger.ca").stderr
