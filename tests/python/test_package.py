"""The Python package, and the docs' commands for jobs that build on each other."""

import datetime
import json
import os
import re
import runpy
import subprocess

import dewitt
import httpx
import numpy as np
import pandas as pd
import pytest
from conftest import BINARY, ROOT, SHORT_JOB

PACKAGE = ROOT / "clients/python"


@pytest.fixture(scope="module")
def client():
    with dewitt.local(binary=BINARY) as started:
        yield started


def with_params(**params):
    return SHORT_JOB | {"params": SHORT_JOB["params"] | params}


def test_a_dataframe_gives_the_figures_of_its_file_uploaded_or_inline(client):
    path = ROOT / "examples/data/book.csv"
    book = pd.read_csv(path).set_index("id")
    client.upload(path, "portfolio")
    client.upload(book, "portfolio", "frame")
    stated = [{"dataset": "book"}, {"dataset": "frame"}, {"policies": book}]
    first, *others = (client.run(with_params(portfolio=one)) for one in stated)
    for other in others:
        assert other.summary == first.summary
        pd.testing.assert_frame_equal(other.tables["policies"], first.tables["policies"])
    assert first.tables["policies"]["reserve"].sum() == pytest.approx(first.summary["reserve"])
    assert "&lt;svg" in first._repr_html_()


def test_jobs_build_on_each_other_and_are_listed_with_their_figures(client):
    client.upload({"curve": {"flat": np.float64(0.04)}}, "settings", "house")
    first = client.submit(with_params(curve=dewitt.saved("house", "curve")), valuation_date=datetime.date(2025, 12, 31))
    second = client.submit("valuation", first.part("provenance.params", {"curve": {"flat": 0.05}}), label="second")
    assert second.summary == client.run(SHORT_JOB).summary != first.summary
    second.relabel("renamed")
    assert client.jobs(label="renamed")["pv_benefits"].tolist() == [second.summary["pv_benefits"]]
    assert client.job(first.id).provenance["valuation_date"] == "2025-12-31"


def test_a_table_that_is_a_download_is_a_dataframe_too(client):
    model = {"rates": {"cir": {"r0": 0.02, "speed": 0.1, "mean": 0.03, "volatility": 0.03}}}
    result = client.run("scenarios", {"model": model, "simulations": 100, "years": 2})
    [download] = result.json["downloads"]
    assert len(result.tables[download["name"]]) == download["rows"]


def test_problems_are_exceptions_with_their_places(client):
    with pytest.raises(dewitt.Problem) as refusal:
        client.run(with_params(curve={"flat": 3}))
    assert (refusal.value.status, refusal.value.pointers) == (422, ["/params/curve/flat"])
    with pytest.raises(dewitt.Problem) as refusal:
        client.upload(pd.DataFrame({"product": "term", "age": [40, 45.5], "term": 5}), "portfolio", "odd")
    assert refusal.value.errors[0].line == 3
    with pytest.raises(dewitt.Problem, match="key"):
        dewitt.Client(client.url).jobs()


def test_a_retry_after_a_lost_reply_makes_no_second_job(client, monkeypatch):
    send, replies = httpx.Client.send, []

    def losing_the_first(*arguments, **options):
        replies.append(send(*arguments, **options))
        if len(replies) == 1:
            raise httpx.ReadError("lost")
        return replies[-1]

    monkeypatch.setattr(httpx.Client, "send", losing_the_first)
    job = client.submit(SHORT_JOB, label="once")
    assert [reply.json()["id"] for reply in replies] == [job.id] * 2 and len(client.jobs(label="once")) == 1


def test_a_wait_can_time_out_a_job_can_fail_and_the_private_service_ends_with_its_block():
    with dewitt.local("--no-worker", binary=BINARY) as idle:
        source = idle.submit(SHORT_JOB)
        waiting = idle.submit("valuation", source.part("provenance.params"))
        with pytest.raises(TimeoutError):
            waiting.wait(0)
        source.cancel()
        with pytest.raises(dewitt.JobFailed, match=source.id):
            _ = waiting.summary
    with pytest.raises(dewitt.Unreachable):
        dewitt.Client(idle.url, retries=0).jobs()


def test_the_example_and_the_readme_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DEWITT_BINARY", str(BINARY))
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(PACKAGE / "examples/capital.py"))
    assert re.search(r"economic capital [\d,]{7,}\n.*short bonds", capsys.readouterr().out, re.S)
    exec(re.findall(r"```python\n(.*?)```", (PACKAGE / "README.md").read_text(), re.S)[0], {})
    assert "discount_factor" in capsys.readouterr().out


def test_the_commands_on_the_workflow_page_work_when_pasted(start_service, tmp_path):
    service = start_service()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/workflow.md").read_text(), re.S))
    variables = os.environ | {"DEWITT_URL": service.url, "PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=variables, check=True)
    assert {job["status"] for job in service.json("/v1/jobs")["items"]} == {"succeeded"}
    assert json.loads((tmp_path / "capital.json").read_text())["provenance"]["sources"]
