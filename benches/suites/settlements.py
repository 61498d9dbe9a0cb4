"""How the time of a tape of life settlements grows with its length."""

import random

from harness import DATA, Bench, Usage, example, report


def value(bench: Bench, policies: int, paths: int | None) -> Usage:
    """The example on a synthetic tape: its own rows, drawn again with the ages and costs moved."""
    header, *rows = (DATA / "settlements.csv").read_text().splitlines()
    source, lines = random.Random(1), [header]
    for number in range(policies):
        row = dict(zip(header.split(","), source.choice(rows).split(","), strict=True))
        row["id"] = f"SYNTHETIC-{number + 1}"
        row["age"] = f"{float(row['age']) + source.uniform(-2, 2):.2f}"
        row["cost"] = f"{float(row['cost']) * source.uniform(0.9, 1.1):.0f}"
        lines.append(",".join(row.values()))
    tape = bench.folder / "tape.csv"
    tape.write_text("\n".join(lines) + "\n")
    request = example("settlement_returns")
    request["params"]["simulation"] = {"simulations": paths} if paths else None
    return bench.job(request, {"settlements": f"settlements:{tape}"}, repeats=3)


def run(bench: Bench) -> None:
    for work, policies, paths in [("returns and regression", 2000, None), ("with 10,000 pool paths", 300, 10_000)]:
        short, long = value(bench, policies, paths), value(bench, 10 * policies, paths)
        report(
            f"Life settlements, {work}: time of {10 * policies:,} policies over that of {policies:,}",
            long.cpu / short.cpu,
            at_most=11,
            note=f"{long.cpu:.2f} s against {short.cpu:.2f} s",
        )
