"""The deployment files, and their three processes run natively with the same variables."""

import contextlib
import json
import re
import secrets
import ssl
import subprocess
import urllib.request

import yaml
from client import Client
from conftest import BINARY, ROOT
from local_service import running
from servers import PASSWORD, certificate

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KEY = secrets.token_hex(12)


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


def test_the_manifests_at_their_largest_fit_postgresql_s_default_connections():
    text = "".join(path.read_text() + "\n---\n" for path in (ROOT / "docker/kubernetes").glob("*.yaml"))
    documents = [document for document in yaml.safe_load_all(text) if document]
    scalers = [d["spec"] for d in documents if d["kind"] == "ScaledObject"]
    scaled = {scaler["scaleTargetRef"]["name"]: scaler["maxReplicaCount"] for scaler in scalers}
    connections = len(scalers)
    for deployment in (d for d in documents if d["kind"] == "Deployment"):
        spec = deployment["spec"]
        replicas = scaled.get(deployment["metadata"]["name"]) or spec["replicas"]
        update = spec["strategy"]["rollingUpdate"]
        # In an update, pods that are stopping still hold their connections while their successors start.
        pods = replicas + update["maxSurge"] + update["maxUnavailable"]
        variables = {one["name"]: one.get("value") for one in spec["template"]["spec"]["containers"][0]["env"]}
        connections += pods * (int(variables["DEWITT_DATABASE_CONNECTIONS"]) + 1)
    # Of 100, three are the superuser's, and a backup and a `dewitt keys` need their own.
    assert connections <= 100 - 3 - 4
    assert f"{connections} connections" in (ROOT / "docs/deploying.md").read_text()


def test_the_three_processes_of_the_compose_file_run_a_job(server, monkeypatch):
    url, folder = server.url().replace(f":{PASSWORD}", ""), server.folder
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
