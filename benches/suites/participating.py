"""With-profits guarantees against QuantLib's least-squares Monte Carlo and against NumPy."""

import json

from harness import Bench, Json, report

PATHS, DATES = 100_000, 50
# A share with an American put, spot and strike 40, at 6% and a volatility of 20%. Each date is stretched to a year.
PUT: Json = {
    "contract": {"premium": 40, "term": DATES, "terminal_bonus": 1, "surrender": {"bonus_share": 1}},
    "strategy": {"constant_mix": {"equity": 1}},
    "steps_per_year": 1,
    "simulations": PATHS,
    "market": {
        "rates": {"zero": {"tenors": [1], "rates": [0.06 / DATES], "compounding": "continuous"}},
        "equity": {"drift": 0.06 / DATES, "volatility": 0.2 / DATES**0.5},
    },
}
CLIQUET: Json = {
    "contract": {
        "term": 10,
        "premium": 100,
        "capital": 5,
        "guaranteed_rate": 0.01,
        "crediting": {"cliquet": {"participation": 0.5}},
    },
    "strategy": {"cppi": {"multiplier": 3, "floor": 1}},
    "steps_per_year": 12,
    "simulations": 1_000_000,
    "market": {"rates": {"flat": 0.04}, "equity": {"drift": 0.07, "volatility": 0.16}},
}


def request(params: Json) -> Json:
    return {"kind": "participating_policy", "seed": 1, "params": params}


def run(bench: Bench) -> None:
    american_put(bench)
    cliquet(bench)


def american_put(bench: Bench) -> None:
    ours = bench.job(request(PUT), repeats=3)
    theirs = bench.quickest("american_put.py", str(PATHS), str(DATES))
    summary = ours.json()["summary"]
    value, error = summary["fair_premium"] - 40, summary["fair_premium_se"]
    if abs(value - theirs["value"]) > 6 * theirs["error"]:
        raise SystemExit("QuantLib's put is not ours")
    report(
        "American put, 100,000 paths to fit and 100,000 to price, 50 dates: times as fast as QuantLib",
        theirs["seconds"] / ours.cpu,
        at_least=10,
        note=f"{ours.cpu:.3f} s, real-world paths included, against {theirs['seconds']:.2f} s",
    )
    report(
        "The same: standard error over QuantLib's",
        error / theirs["error"],
        at_most=1,
        note=f"{value:.4f} ({error:.4f}) against {theirs['value']:.4f} ({theirs['error']:.4f}); published 2.314",
    )


def cliquet(bench: Bench) -> None:
    ours = bench.job(request(CLIQUET), repeats=3)
    path = bench.folder / "participating.json"
    path.write_text(json.dumps(request(CLIQUET)))
    summary, theirs = ours.json()["summary"], bench.quickest("participating.py", path)
    errors = {"fair_premium": theirs["fair_premium_se"], "economic_capital": summary["economic_capital_se"]}
    for figure, error in errors.items():
        if abs(summary[figure] - theirs[figure]) > 7 * error:
            raise SystemExit(f"NumPy's {figure} is not ours")
    report(
        "Cliquet with CPPI, a million paths of 120 steps under each measure: times as fast as NumPy",
        theirs["seconds"] / ours.cpu,
        at_least=5,
        note=f"{ours.cpu:.2f} s against {theirs['seconds']:.2f} s",
    )
    larger = bench.job(request(CLIQUET | {"simulations": 3_000_000}))
    report(
        "The same: numbers in memory for each further path",
        (larger.megabytes - ours.megabytes) / 2 / 8,
        at_most=5,
        note=f"{ours.megabytes:.0f} MB at a million paths, {larger.megabytes:.0f} MB at three million",
    )
