"""Comparisons against the jobs that they replace, and how soon a waiting job starts. All are on a running service."""

import copy
import statistics
import sys
import time
from datetime import datetime

from harness import ROOT, Bench, Json, example, report, yearly_example

sys.path.insert(0, str(ROOT / "scripts"))

from local_service import Service, running, serving  # noqa: E402

VARIANTS = 50
# A worker that misses a notification looks at the queue this often, in milliseconds.
POLL = 500


def seconds(service: Service, requests: list[Json]) -> tuple[float, list[Json]]:
    """From the first submission to the last job's end. Gives the jobs too."""
    start = time.monotonic()
    jobs = [service.submit(request) for request in requests]
    jobs = [service.json(job["links"]["self"], headers={"Prefer": "wait=600"}) for job in jobs]
    assert all(job["status"] == "succeeded" for job in jobs), jobs
    return time.monotonic() - start, jobs


def compare(service: Service, work: str, base: Json, param: str, values: list[object], at_most: float) -> None:
    """The base is the first variant. The comparison must give each job's own leading figure."""
    requests = [copy.deepcopy(base) for _ in values]
    for request, value in zip(requests, values, strict=True):
        request["params"][param] = value
    changes = [{"name": str(place), "with": {param: value}} for place, value in enumerate(values)][1:]
    apart, jobs = seconds(service, requests)
    together, [job] = seconds(service, [{"kind": "comparison", "params": {"base": requests[0], "changes": changes}}])
    for row, own in zip(service.result(job)["tables"]["steps"], jobs, strict=False):
        assert row["value"] == own["headline"][row["figure"]], row
    note = f"{together:.2f} s against {apart:.2f} s"
    report(f"a comparison over its {len(values)} jobs: {work}", together / apart, at_most=at_most, note=note)


def comparisons(bench: Bench) -> None:
    curves: list[object] = [{"flat": 0.02 + 0.0004 * step} for step in range(VARIANTS)]
    capitals: list[object] = [50e6 + 1e6 * step for step in range(VARIANTS)]
    example_params = yearly_example("valuation")["params"]
    basis = {name: example_params[name] for name in ["portfolio", "mortality", "assumptions"]}
    rates = {"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.035, "volatility": 0.009}}
    fits = {
        sex: {"projection": {"population": {"dataset": "population", "sex": sex}, "model": "renshaw_haberman"}}
        for sex in ["male", "female"]
    }

    def request(kind: str, **params: object) -> Json:
        return {"kind": kind, "seed": 1, "params": basis | params}

    with serving(bench.binary) as service:
        service.upload_examples()
        service.upload("large", "portfolio", [bench.book(200_000)])
        for length, simulations, values in [("short", 50_000, capitals), ("long", 1_500_000, capitals[:12])]:
            base = request("economic_capital", market={"rates": rates}, simulations=simulations)
            compare(service, f"capital, {length} runs that share nothing", base, "equity_capital", values, 1.1)
        for work, is_listed, values, at_most in [("with", True, curves[:12], 1), ("without", False, curves, 1.1)]:
            base = request("valuation", portfolio={"dataset": "large"}, policy_table=is_listed)
            compare(service, f"200,000 policies, valued {work} their table", base, "curve", values, at_most)
        base = request("valuation", mortality=fits)
        compare(service, "valuations that share two Renshaw-Haberman fits", base, "curve", curves, 1)


def waiting(bench: Bench) -> None:
    with serving(bench.binary, "--no-worker") as service:
        service.upload_examples()
        chain = [service.submit(example("valuation"))]
        for _ in range(VARIANTS):
            params = {"from_job": chain[-1]["id"], "path": "provenance.params"}
            chain.append(service.submit({"kind": "valuation", "params": params}))
        with running(bench.binary, "worker", "--database-url", service.database_url):
            service.result(chain[-1])
        chain = [service.json(job["links"]["self"]) for job in chain]
    gaps = [
        1e3
        * (datetime.fromisoformat(job["started_at"]) - datetime.fromisoformat(source["finished_at"])).total_seconds()
        for source, job in zip(chain, chain[1:], strict=False)
    ]
    note = f"median {statistics.median(gaps):.1f} ms"
    report(
        f"from a source's end to the next job's start, slowest of {len(gaps)}, ms", max(gaps), at_most=POLL, note=note
    )


def run(bench: Bench) -> None:
    comparisons(bench)
    waiting(bench)
