"""The examples, the README's commands and a generated client, against a running service."""

import importlib
import json
import os
import re
import subprocess
import sys

from conftest import ROOT


def test_the_curl_example_saves_a_result_and_a_report(start_service, tmp_path):
    env = {"DEWITT_API_KEY": "an-example-key"}
    env |= {"DEWITT_URL": start_service(env).url}
    subprocess.run([ROOT / "examples/clients/capital.sh"], cwd=tmp_path, env=os.environ | env, check=True)
    assert json.loads((tmp_path / "capital.json").read_text())["provenance"]["kind"] == "economic_capital"
    assert "<svg" in (tmp_path / "capital.html").read_text()


def test_the_python_example_prints_the_reserve(start_service):
    env = os.environ | {"DEWITT_URL": start_service().url}
    text = subprocess.check_output([sys.executable, ROOT / "examples/clients/valuation.py"], env=env, text=True)
    assert re.search(r"^reserve +[\d,]{7,}$", text, re.M)


def test_the_readme_s_curl_commands_work_when_pasted(start_service, tmp_path):
    block = next(b for b in re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S) if "curl" in b)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = block.replace("http://127.0.0.1:8080", start_service().url)
    text = subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, text=True)
    assert '"summary"' in text and "about:blank" not in text
    assert "<svg" in (tmp_path / "capital.html").read_text()


def test_a_generated_client_uploads_a_file_and_runs_a_job(start_service, tmp_path, monkeypatch):
    generate = ["openapi-python-client", "generate", "--meta", "none", "--fail-on-warning"]
    generate += ["--config", ROOT / "openapi/python-client.yml"]
    subprocess.run(
        [*generate, "--path", ROOT / "openapi/openapi.json", "--output-path", tmp_path / "generated"], check=True
    )
    monkeypatch.syspath_prepend(tmp_path)

    def module(name):
        return importlib.import_module(f"generated.{name}")

    models = module("models")
    client = module("client").AuthenticatedClient(start_service({"DEWITT_API_KEY": "k" * 20}).url, token="k" * 20)
    for name, kind in [("book", "portfolio"), ("life_table", "life_table"), ("market", "market")]:
        with (ROOT / f"examples/data/{name}.csv").open("rb") as file:
            body = module("types").File(payload=file)
            upload = module("api.datasets.upload_dataset")
            assert upload.sync(client=client, kind=models.DatasetKind(kind), name=name, body=body).version == 1
    request = models.ValuationRequest.from_dict(json.loads((ROOT / "examples/requests/valuation.json").read_text()))
    job = module("api.jobs.submit_job").sync(client=client, body=request)
    result = module("api.results.get_job_result").sync(job.id, client=client, prefer="wait=60")
    assert isinstance(result, models.ValuationResult) and result.summary.reserve > 0
    reference = models.ResultReference(from_job=str(job.id), path="provenance.params")
    again = models.ComposedRequest(kind=models.ComposedRequestKind.VALUATION, params=reference)
    job = module("api.jobs.submit_job").sync(client=client, body=again)
    assert module("api.results.get_job_result").sync(job.id, client=client, prefer="wait=60").summary == result.summary
