"""The bootstrap of each mortality model against R's gnm, and the memory of many paths."""

import math
import random
import runpy
from pathlib import Path

from harness import BASELINES, DATA, Bench, Json, Usage, report

REFITS = 5000
BASELINE_REFITS = 10


def write_population(path: Path) -> None:
    """Synthetic men of ages 0-100 in 51 years, about as many as a large country has."""
    hazard = runpy.run_path(str(DATA / "generate.py"))["hazard"]
    source, trend, lines = random.Random(1), 0.5, ["year,age,deaths,exposure"]
    for year in range(1961, 2012):
        trend += -0.002 - 0.0006 * (year - 1961) + 0.02 * source.gauss(0, 1)
        alive = 330_000.0
        for age in range(101):
            cohort = random.Random(year - age).gauss(0, 0.02)
            rate = hazard("male", age) * math.exp((1.5 - age / 75) * trend + cohort)
            lines.append(f"{year},{age},{round(source.gauss(alive * rate, math.sqrt(alive * rate)))},{round(alive)}")
            alive *= math.exp(-rate)
    path.write_text("\n".join(lines) + "\n")


def run(bench: Bench) -> None:
    path = bench.folder / "population.csv"
    write_population(path)

    def fit(ages: list[int], repeats: int, **params: str | int) -> Usage:
        request: Json = {"kind": "mortality_fit", "seed": 1, "params": params}
        request["params"] |= {"population": {"dataset": "men", "ages": ages}}
        return bench.job(request, {"men": f"mortality:{path}"}, repeats=repeats)

    peer = bench.command("Rscript", BASELINES / "bootstrap.R", path, str(BASELINE_REFITS)).json()
    ours = fit([55, 89], 3, bootstrap=REFITS, horizon=1)
    if abs(ours.json()["summary"]["deviance"] - peer["deviance"]) > 0.01:
        raise SystemExit("the Lee-Carter fit differs from gnm's")
    report(
        "Lee-Carter bootstrap: times as fast as gnm, a refit",
        peer["seconds_per_replicate"] * REFITS / ours.cpu,
        at_least=1000,
        note=f"{ours.cpu:.2f} s for {REFITS:,} refits; gnm {peer['seconds_per_replicate']:.3f} s each",
    )
    for model, most in [("apc", 3), ("cbd", 3), ("m7", 3), ("renshaw_haberman", 20)]:
        other = fit([55, 89], 2, model=model, bootstrap=REFITS, horizon=1)
        report(
            f"`{model}` bootstrap: times Lee-Carter's", other.cpu / ours.cpu, at_most=most, note=f"{other.cpu:.2f} s"
        )
    paths = fit([0, 100], 1, simulations=100_000, horizon=50)
    report("Ages 0-100, horizon 50, 100,000 paths: MB", paths.megabytes, at_most=1000, note=f"{paths.cpu:.1f} s")
