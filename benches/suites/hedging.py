"""The natural hedge's check against the size of the book, and a forward fit against the capital baseline."""

import math
import random
from pathlib import Path

from capital_baseline import model_points_seconds
from harness import Bench, Json, example, report

FEW, MANY = 10_000, 510_000


def scenario_cost(bench: Bench, rows: int) -> tuple[float, float]:
    """Microseconds a scenario, net of reading and planning, and the peak in megabytes."""
    request, usages = example("natural_hedge"), []
    request["params"]["book"] = {"dataset": "book"}
    for named in request["params"]["populations"]:
        named["population"]["ages"] = [20, 95]
    for simulations in (FEW, MANY):
        request["params"]["simulations"] = simulations
        usages.append(bench.job(request, {"book": f"portfolio:{bench.book(rows)}"}, repeats=2))
    return 1e6 * (usages[1].cpu - usages[0].cpu) / (MANY - FEW), usages[1].megabytes


def sixty_years(bench: Bench) -> Path:
    """A synthetic country: a Lee-Carter trend, a drifting tilt by age, and noise in the deaths."""
    source, lines, index, tilt = random.Random(1), ["year,age,deaths,exposure"], 1.0, 0.0
    for year in range(1964, 2024):
        index, tilt = index + source.gauss(-0.016, 0.016), 0.9 * tilt + source.gauss(0, 0.006)
        alive = 300_000.0
        for age in range(20, 96):
            response = 0.25 + 0.85 * math.exp(-(((age - 60) / 30) ** 2))
            rate = (0.0004 + math.exp(0.1 * age - 11)) * math.exp(response * index + tilt * (age - 65) / 30)
            lines.append(f"{year},{age},{source.gauss(alive * rate, math.sqrt(alive * rate)):.0f},{alive:.0f}")
            alive *= math.exp(-rate)
    path = bench.folder / "sixty_years.csv"
    path.write_text("\n".join(lines) + "\n")
    return path


def run(bench: Bench) -> None:
    (small, _), (large, megabytes) = (scenario_cost(bench, rows) for rows in (1_000, 1_000_000))
    note = f"{large:.2f} against {small:.2f} microseconds"
    report("`natural_hedge`, a scenario: 1 million policies over 1,000", large / small, at_most=1.5, note=note)
    report("`natural_hedge` of 1 million policies, MB", megabytes, at_most=1000, note=f"{MANY:,} scenarios")

    request: Json = {"kind": "forward_mortality_fit", "seed": 1, "params": {"population": {"dataset": "country"}}}
    fit = bench.job(request, {"country": f"mortality:{sixty_years(bench)}"}, repeats=3).cpu
    baseline = model_points_seconds(bench)
    report(
        "a million capital scenarios in numba, over `forward_mortality_fit` of 60 years",
        baseline / fit,
        at_least=50,
        note=f"{baseline:.1f} s against {fit:.2f} s",
    )
