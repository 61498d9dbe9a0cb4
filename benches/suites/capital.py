"""`economic_capital` against the numba baseline and its own random numbers, and as the work grows."""

from pathlib import Path

from capital_baseline import baseline, book_request, model_points, paper_request
from harness import Bench, Json, Usage, report, yearly_example

from suites.valuation import with_monthly_premiums

MILLION = 1_000_000


def numba_seconds(bench: Bench, ours: Usage, stated: Json, *flags: str) -> float:
    """For as many scenarios as ours. Each costs the baseline the same, so `stated` asks for fewer."""
    theirs, result = baseline(bench, stated, *flags), ours.json()
    scale = result["provenance"]["params"]["simulations"] / theirs["scenarios"]
    gap = theirs["var"][-1] - result["summary"]["economic_capital"]
    if abs(gap) > 5 * result["summary"]["economic_capital_se"] * (1 + scale) ** 0.5:
        raise SystemExit("the baseline's economic capital is not ours")
    return float(theirs["seconds"] * scale)


def faster(work: str, ours: Usage, seconds: float, at_least: float) -> None:
    note = f"{ours.cpu:.2f} s against {seconds:.1f} s"
    report(f"{work}: times as fast as numba", seconds / ours.cpu, at_least=at_least, note=note)


def slower(work: str, usage: Usage, other: Usage, at_most: float | None) -> None:
    note = f"{usage.cpu:.2f} s against {other.cpu:.2f} s; {usage.megabytes:.0f} MB against {other.megabytes:.0f} MB"
    report(work, usage.cpu / other.cpu, at_most=at_most, note=note)


def against_random_numbers(bench: Bench, paper: Usage, large: Usage) -> None:
    """A scenario has five normals. Each pooled line adds one; exact deaths add a number for each row or each death."""
    for work, usage, scenarios, counts in [
        ("The paper's rows", paper, 2 * MILLION, (5, 9, 0)),
        ("The million policies", large, MILLION, (5 + 4, 0, 4 * 50)),
    ]:
        bench.against_random_numbers(work, usage, scenarios, counts)


def run(bench: Bench) -> None:
    def job(request: Json, book: Path) -> Usage:
        return bench.job(request, {"policies": f"portfolio:{book}"}, repeats=2)

    paper = bench.job(paper_request(2 * MILLION), repeats=3)
    seconds = numba_seconds(bench, paper, paper_request(MILLION))
    faster("Capital of the paper's 9 rows, 2 million scenarios", paper, seconds, 10)

    plain, policies = book_request(MILLION), model_points(bench)
    points = bench.job(plain, {"policies": policies}, repeats=2)
    seconds = numba_seconds(bench, points, book_request(30_000), "--dataset", f"policies={policies}")
    faster("Capital of 2,000 model points, 1 million scenarios", points, seconds, 50)
    longer = bench.job(book_request(10 * MILLION), {"policies": policies}, repeats=2)
    slower("the time of 10 million scenarios, over that", longer, points, 11)

    book = bench.book(MILLION)
    large = job(plain, book)
    faster("Capital of 1 million policies from CSV, 1 million scenarios (numba has the 2,000)", large, seconds, 15)
    report("its peak memory, MB", large.megabytes, at_most=1000)
    slower("its time, over that of 100,000 policies", large, job(plain, bench.book(MILLION // 10)), 11)

    office = book_request(MILLION)
    office["params"]["assumptions"] = yearly_example("economic_capital")["params"]["assumptions"]
    with_basis = job(office, with_monthly_premiums(book))
    slower("with lapses, expenses and monthly premiums, over without", with_basis, large, 1.5)
    against_random_numbers(bench, paper, large)
