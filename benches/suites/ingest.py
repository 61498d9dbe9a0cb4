"""Reading policy files, against pandas."""

import random
from pathlib import Path

from harness import Bench, Usage, report

ROWS = 1_000_000


def extract(bench: Bench, rows: int) -> Path:
    """A synthetic extract as an administration system writes it: quotes, dates, synonyms and decimal commas."""
    path, source = bench.folder / f"extract_{rows}.csv", random.Random(1)

    def day(first_year: int, last_year: int) -> str:
        return f"{source.randint(1, 28):02}.{source.randint(1, 12):02}.{source.randint(first_year, last_year)}"

    def money(most: int) -> str:
        return f"{source.uniform(100, most):_.2f}".replace(".", ",").replace("_", ".")

    def policy(row: int) -> str:
        product, term = source.choice([("Term", 30), ("Endowment", 25), ("Whole Life", "")])
        life = f"{source.choice('MF')};{day(1945, 1985)};{day(2005, 2024)}"
        return f'"{row:08}";"{product}";{life};{term};{money(900_000)};{money(9000)}\n'

    if not path.exists():
        with path.with_suffix(".part").open("w") as file:
            file.write("Policy No;Product;Gender;Date of Birth;Issue Date;Term;Sum Assured;Annual Premium\n")
            file.writelines(map(policy, range(rows)))
        path.with_suffix(".part").rename(path)
    return path


def inspect(bench: Bench, path: Path, *options: str) -> Usage:
    runs = [bench.command(bench.binary, "inspect", "portfolio", path, *options) for _ in range(3)]
    return min(runs, key=lambda usage: usage.cpu)


def run(bench: Bench) -> None:
    for name, (small, large), separator, options in [
        ("clean", [bench.book(rows) for rows in (ROWS // 10, ROWS)], ",", []),
        ("extract", [extract(bench, r) for r in (ROWS // 10, ROWS)], ";", ["--option", "valuation_date=2025-12-31"]),
    ]:
        ours, theirs = inspect(bench, large, *options), bench.baseline("read_csv.py", large, separator).json()
        work, note = f"Reading {ROWS:,} policies, {name}", f"{ours.cpu:.2f} s against {theirs['seconds']:.2f} s"
        report(f"{work}: time over pandas.read_csv", ours.cpu / theirs["seconds"], at_most=5, note=note)
        report(f"{work}: MB", ours.megabytes, at_most=1000)
        report(f"{work}: time over a tenth of the rows", ours.cpu / inspect(bench, small, *options).cpu, at_most=12)
