"""Scenario paths against NumPy, pyesg and QuantLib, and GARCH fits against the arch package."""

import datetime
import math
import random
from pathlib import Path

from harness import Bench, Json, Usage, report

PATHS, YEARS = 100_000, 30
RATES = {"r0": 0.03, "speed": 0.15, "mean": 0.04}
MODELS: dict[str, Json] = {
    "cir": {"rates": {"cir": RATES | {"volatility": 0.05}}},
    "vasicek": {
        "rates": {"vasicek": RATES | {"volatility": 0.01}},
        "equity": {"volatility": 0.16, "correlation": -0.25},
    },
    "hull_white": {
        "rates": {
            "hull_white": {
                "curve": {"flat": math.expm1(RATES["r0"])},
                "factors": [{"speed": 0.02, "volatility": 0.0095}, {"speed": 0.45, "volatility": 0.011}],
                "correlation": [[1, -0.6], [-0.6, 1]],
            }
        }
    },
}
# QuantLib draws this share of the paths, and its time is scaled up.
QUANTLIB_SHARE = 0.02
SERIES, WEEKS = 60, 1000


def job(bench: Bench, name: str) -> Usage:
    params = {"model": MODELS[name], "measure": "risk_neutral", "simulations": PATHS, "years": YEARS}
    request = {"kind": "scenarios", "seed": 1, "params": params | {"steps_per_year": 12}}
    return bench.job(request, repeats=3)


def paths(bench: Bench, name: str, title: str) -> Usage:
    """Our time is the whole job's, with its fans, moments and martingale test. The baselines only draw paths."""
    ours = job(bench, name)
    numpy = bench.quickest("scenarios.py", "numpy", name, str(PATHS), str(YEARS))
    cash = [row for row in ours.json()["tables"]["martingale"] if row["asset"] == "cash"][-1]
    assert abs(numpy["cash"] - cash["price"]) < 5 * cash["simulated_se"], "the baseline draws another model"
    work = f"{title}, {PATHS:,} monthly paths of {YEARS} years"
    note = f"{ours.cpu:.2f} s against {numpy['seconds']:.2f} s"
    report(f"{work}: times NumPy", numpy["seconds"] / ours.cpu, at_least=5, note=note)
    return ours


def one_factor(bench: Bench, name: str, title: str) -> None:
    ours = paths(bench, name, title)
    seconds = bench.baseline("scenarios.py", "pyesg", name, str(PATHS), str(YEARS)).json()["seconds"]
    report(f"{title}: times pyesg", seconds / ours.cpu, note=f"Euler steps, {seconds:.2f} s")


def two_factors(bench: Bench) -> None:
    """The baselines take every step. We draw a year's twelve at once, from their joint law, with three normals."""
    title, drawn = "Hull-White with two factors", round(QUANTLIB_SHARE * PATHS)
    ours = paths(bench, "hull_white", title)
    seconds = (
        bench.quickest("scenarios.py", "quantlib", "hull_white", str(drawn), str(YEARS))["seconds"] / QUANTLIB_SHARE
    )
    note = f"{seconds:.1f} s, scaled up from {drawn:,} paths"
    report(f"{title}: times QuantLib's G2 path generator", seconds / ours.cpu, note=note)
    bench.against_random_numbers(title, ours, PATHS, (3 * YEARS, 0, 0))
    bench.against_random_numbers(f"{title}, if every month were drawn", ours, PATHS, (2 * 12 * YEARS, 0, 0))


def garch_history(path: Path) -> list[str]:
    """Writes synthetic weekly series whose changes are GARCH(1,1), and gives their names."""
    source, names = random.Random(1), [f"INDEX_{chr(65 + n // 26)}{chr(65 + n % 26)}" for n in range(SERIES)]
    columns = []
    for _ in names:
        alpha, persistence = source.uniform(0.05, 0.2), source.uniform(0.7, 0.97)
        levels, variance = [1000.0], 1.0
        for _ in range(WEEKS):
            error = math.sqrt(variance) * source.gauss()
            levels.append(levels[-1] + error)
            variance = 1 - persistence + alpha * error * error + (persistence - alpha) * variance
        columns.append(levels)
    dates = [datetime.date(2005, 1, 7) + datetime.timedelta(weeks=week) for week in range(WEEKS + 1)]
    rows = [["date", *names], *zip(dates, *columns, strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return names


def garch(bench: Bench) -> None:
    """A job that fits only a constant variance is taken off our time, which leaves out reading and reporting."""
    path = bench.folder / "garch_history.csv"
    group = {"dataset": "weekly", "frequency": "weekly", "transform": "difference"}
    groups = [group | {"name": name, "columns": [name]} for name in garch_history(path)]
    fits = [{"groups": groups, "mean_models": ["none"], "variance_models": [name]} for name in ("garch11", "constant")]
    requests: list[Json] = [{"kind": "market_calibration", "params": {"fit": {"orthogonal_garch": f}}} for f in fits]
    ours, rest = (bench.job(request, {"weekly": f"market:{path}"}, repeats=5) for request in requests)
    theirs, seconds = bench.quickest("garch.py", path), ours.cpu - rest.cpu
    note = f"{1e3 * seconds / SERIES:.2f} ms against {1e3 * theirs['seconds'] / SERIES:.1f} ms"
    report(f"GARCH(1,1) on {WEEKS:,} points: times arch", theirs["seconds"] / seconds, at_least=10, note=note)
    pairs = zip(ours.json()["tables"]["factors"], theirs["fits"], strict=True)
    gaps = [fit["log_likelihood"] - row["log_likelihood"] for row, fit in pairs if fit["persistence"] < 0.99]
    note = f"{len(gaps)} series inside our bounds"
    report("GARCH(1,1): fits with a log-likelihood below arch's", sum(gap > 1e-6 for gap in gaps), at_most=0, note=note)


def run(bench: Bench) -> None:
    one_factor(bench, "cir", "CIR")
    one_factor(bench, "vasicek", "Vasicek with equity")
    two_factors(bench)
    garch(bench)
