"""A million policies from their CSV file: against pandas, on an office basis, and under stresses."""

from pathlib import Path

from harness import Bench, Json, Usage, report, yearly_example

ROWS = 1_000_000


def with_monthly_premiums(book: Path) -> Path:
    path = book.with_name(f"{book.stem}_monthly.csv")
    if not path.exists():
        with book.open() as source, path.with_suffix(".part").open("w") as file:
            file.write(next(source).rstrip() + ",premium_frequency\n")
            file.writelines(line.rstrip() + ",12\n" for line in source)
        path.with_suffix(".part").rename(path)
    return path


def run(bench: Bench) -> None:
    def job(request: Json, book: Path) -> Usage:
        return bench.job(request, {"book": f"portfolio:{book}"}, repeats=3)

    def times(work: str, usage: Usage, other: float, at_most: float | None) -> None:
        note = f"{usage.cpu:.2f} s against {other:.2f} s; {usage.megabytes:.0f} MB"
        report(work, usage.cpu / other, at_most=at_most, note=note)

    book = bench.book(ROWS)
    plain, office, stress, listed = (yearly_example("valuation") for _ in range(4))
    stress["kind"] = "stress_test"
    plain["params"]["policy_table"] = office["params"]["policy_table"] = False
    del plain["params"]["assumptions"]

    reading = bench.quickest("read_csv.py", book, ",")["seconds"]
    without, with_basis = job(plain, book), job(office, with_monthly_premiums(book))
    times("`valuation` of 1 million policies, over `pandas.read_csv`", without, reading, 2)
    times("the same, over 100,000 policies", without, job(plain, bench.book(ROWS // 10)).cpu, 11)
    times("with lapses, expenses and monthly premiums, over without", with_basis, without.cpu, 1.5)
    times("`stress_test`, over that valuation", job(stress, with_monthly_premiums(book)), with_basis.cpu, 3)
    times("`valuation` with its million-row table, over without", job(listed, book), without.cpu, None)
