"""`economic_capital` of a real balance sheet: against the paper's model, as the work grows, and with plain sampling."""

import random
import runpy
from pathlib import Path

from capital_baseline import book_request
from harness import DATA, DATED_OPTION, Bench, Json, Usage, example, report

from suites.capital import MILLION, slower

# About 1.3 times the best estimate of one synthetic policy.
ASSETS_PER_POLICY = 70_000


def holdings(bench: Bench, rows: int, policies: int) -> Path:
    """A synthetic list for a book of that size, with an issuer for every five rows."""
    generator, path = runpy.run_path(str(DATA / "generate.py")), bench.folder / f"holdings_{rows}_{policies}.csv"
    lines = generator["holdings"](random.Random(1), rows, ASSETS_PER_POLICY * policies)
    path.write_text("\n".join([generator["HOLDING_COLUMNS"], *lines, ""]))
    return path


def every_risk(simulations: int, sampling: str = "tail") -> Json:
    request = example("economic_capital")
    request["params"] |= {"simulations": simulations, "levels": [0.995], "sampling": sampling}
    return request


def run(bench: Bench) -> None:
    def job(policies: int, bonds: int, request: Json, repeats: int = 1) -> Usage:
        book, assets = bench.dated_book(policies), holdings(bench, bonds, policies)
        datasets = {"book": f"portfolio:{book}", "assets": f"holdings:{assets}"}
        return bench.job(request, datasets, repeats=repeats, option=f"book.{DATED_OPTION}")

    paper = bench.job(book_request(MILLION), {"policies": f"portfolio:{bench.book(MILLION)}"}, repeats=2)
    large = job(MILLION, 2000, every_risk(MILLION), 2)
    work = "Every risk, 1 million dated policies, 2,000 bonds and 1 million scenarios"
    slower(f"{work}: time over the paper's model on 1 million yearly policies", large, paper, 6)
    report("its peak memory, MB", large.megabytes, at_most=2000)
    report("its `proxy_error`", large.json()["summary"]["proxy_error"], at_most=0.005)

    def scenario_cost(policies: int, bonds: int) -> tuple[float, Usage]:
        """In microseconds, from what three million further scenarios add."""
        short = large if policies == MILLION else job(policies, bonds, every_risk(MILLION))
        long = job(policies, bonds, every_risk(4 * MILLION))
        return (long.cpu - short.cpu) / 3, long

    usual, tail = scenario_cost(MILLION // 10, 2000)
    for what, policies, bonds in [("policies", MILLION, 2000), ("bonds", MILLION // 10, 20_000)]:
        cost, _ = scenario_cost(policies, bonds)
        work = f"A scenario with ten times the {what}, over one with 100,000 policies and 2,000 bonds"
        report(work, cost / usual, at_most=1.5, note=f"{cost:.2f} microseconds against {usual:.2f}")

    def sooner(work: str, tail: Usage, plain: Usage) -> None:
        """A variance falls in proportion to the time."""
        errors = [usage.json()["summary"]["economic_capital_se"] for usage in (tail, plain)]
        note = f"an error {errors[1] / errors[0]:.1f} times smaller, in {tail.cpu:.1f} s against {plain.cpu:.1f} s"
        report(work, (errors[1] / errors[0]) ** 2 * plain.cpu / tail.cpu, at_least=10, note=note)

    plain = job(MILLION // 10, 2000, every_risk(4 * MILLION, "plain"))
    sooner("A given standard error of the 99.5% VaR: times as soon with `tail` as with `plain`", tail, plain)
    sooner("the same for the example", *(bench.job(every_risk(2 * MILLION, way)) for way in ("tail", "plain")))
