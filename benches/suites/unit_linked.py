"""Unit-linked guarantees: against a numba loop, and on a book of 190,000.

UNIT_LINKED_BOOK may name a file with the columns of examples/data/funds.csv, in place of the synthetic one.
"""

import contextlib
import csv
import json
import os
import sys
from pathlib import Path

from harness import BASELINES, ROOT, Bench, Json, report

from suites.service import seconds

sys.path.insert(0, str(ROOT / "scripts"))

from local_service import running, serving  # noqa: E402

ROWS, COPIES, PATHS = 10_000, 19, 1000
FACTOR = {"speed": 0.04, "volatility": 0.009}
BASIS: Json = {
    "portfolio": {"dataset": "guarantees"},
    "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
    "assumptions": {"all": {"lapse": [0.05], "dynamic_lapse": {}}},
}


def rates(factor: Json) -> Json:
    return {"hull_white": {"curve": {"flat": 0.03}, "factors": [factor]}}


def valuation(factor: Json = FACTOR, sensitivities: bool = False) -> Json:
    market = {"rates": rates(factor), "equity": {"volatility": 0.19}}
    params = {"market": market, "simulations": PATHS, "sensitivities": sensitivities}
    return {"kind": "valuation", "seed": 1, "params": BASIS | params}


def named(book: Path) -> dict[str, str]:
    return {"guarantees": f"portfolio:{book}"}


def resized(bench: Bench, book: Path, rows: int) -> Path:
    """The first rows of a book, or the book again and again."""
    header, *lines = book.read_text().splitlines()
    path = bench.folder / f"funds_resized_{rows}.csv"
    path.write_text("\n".join([header, *(lines[row % len(lines)] for row in range(rows))]) + "\n")
    return path


def against_baselines(bench: Bench, book: Path) -> float:
    """Gives the CPU seconds of the book's valuation."""
    ours, theirs = bench.job(valuation(), named(book), repeats=3), bench.quickest("unit_linked.py", book)
    steady = bench.job(valuation(FACTOR | {"volatility": 0}), named(book)).json()["summary"]
    for figure in ["guarantee_cost", "pv_charges"]:
        # The baseline has a tenth of the paths, and no antithetic ones.
        if abs(theirs[figure] / steady[figure] - 1) > 0.25:
            raise SystemExit(f"the baseline's {figure} is not ours")
    note = f"{ours.cpu:.2f} s against {theirs['seconds']:.2f} s"
    work = "`valuation` of 10,000 unit-linked policies on 1,000 paths: times as fast as numba"
    report(work, theirs["seconds"] / ours.cpu, at_least=10, note=note)
    lifelib = bench.baseline("lifelib_savings.py").json()
    report("nanoseconds a policy, month and path, for the whole run", 1e9 * ours.cpu / (theirs["months"] * PATHS))
    report("the same for lifelib's `CashValue_ME_EX4`", 1e9 * lifelib["seconds"] / lifelib["steps"])
    report("the same for the step's arithmetic alone", arithmetic_limit(bench, book))
    whole = bench.job(valuation(sensitivities=True), named(book))
    report("its time with sensitivities, over without", whole.cpu / ours.cpu, note=f"{whole.cpu:.2f} s")
    return ours.cpu


def arithmetic_limit(bench: Bench, book: Path) -> float:
    """For the book's share of policies with monthly withdrawals."""
    program = bench.folder / "step_limit"
    bench.command("rustc", "-O", "--edition=2024", "-Ctarget-cpu=native", BASELINES / "step_limit.rs", "-o", program)
    plain, withdrawing = min(json.loads(bench.command(program).output) for _ in range(3))
    with book.open() as file:
        times = [withdrawing if float(row["withdrawal"]) else plain for row in csv.DictReader(file)]
    return float(sum(times) / len(times))


def large_book(bench: Bench, book: Path, small_seconds: float) -> None:
    large = resized(bench, book, COPIES * ROWS)
    ours = bench.job(valuation(), named(large))
    work = "190,000 policies: time a policy, over that of 10,000"
    report(work, ours.cpu / (COPIES * small_seconds), at_most=1.1, note=f"{ours.cpu:.1f} s")
    report("its peak memory, MB", ours.megabytes, at_most=1000)
    times = []
    with serving(bench.binary, "--no-worker") as service, contextlib.ExitStack() as workers:
        service.upload("guarantees", "portfolio", [large])
        for _ in range(2):
            words = ["worker", "--threads", "1", "--database-url", service.database_url]
            workers.enter_context(running(bench.binary, *words)).logged("(working)")
            times.append(seconds(lambda: service.result(service.submit(valuation()))))
    note = f"{times[0]:.1f} s, {times[1]:.1f} s"
    report("two one-thread workers against one", times[0] / times[1], at_least=1.8, note=note)


def policy_file(bench: Bench) -> Path:
    stated = os.environ.get("UNIT_LINKED_BOOK")
    return Path(stated) if stated else bench.policy_file(f"funds_{ROWS}.csv", ROWS, "FUND_COLUMNS", "fund_policy")


def run(bench: Bench) -> None:
    book = policy_file(bench)
    large_book(bench, book, against_baselines(bench, book))
