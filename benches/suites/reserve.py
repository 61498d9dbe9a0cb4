"""Nested reserve risk against a tuned numba loop and vectorised NumPy."""

import json

from harness import Bench, Json, report

# Synthetic death rates from age 55.
RATES = [0.009, 0.0098, 0.0107, 0.0117, 0.0128, 0.014, 0.0153, 0.0168, 0.0184, 0.0202, 0.0221]
ACCOUNT = {"product": "interest_sensitive_annuity", "age": 55, "term": 10, "premium": 627708, "floor": 0.015}
NESTED: Json = {
    "kind": "reserve_risk",
    "seed": 1,
    "params": {
        "portfolio": {"policies": [ACCOUNT]},
        "mortality": {"all": {"rates": {"first_age": 55, "qx": RATES}}},
        "curve": {"cir": {"r0": 0.004588, "speed": 0.0944, "mean": 0.02684, "volatility": 0.02692}},
        "real_world": {"cir": {"speed": 0.15, "mean": 0.02, "volatility": 0.04}},
        "methods": ["qpq"],
        "levels": [0.75, 0.995],
        "simulations": 10_000,
        "inner_paths": 1000,
        "valuation_paths": 200_000,
    },
}


def run(bench: Bench) -> None:
    ours = bench.job(NESTED, repeats=3)
    path = bench.folder / "reserve.json"
    path.write_text(json.dumps(NESTED))
    summary = ours.json()["summary"]
    for engine, outer, target in [("numba", 10_000, 4), ("numpy", 2000, None)]:
        theirs = bench.quickest("reserve.py", path, "--engine", engine, "--outer", str(outer))
        if abs(theirs["best_estimate"] - summary["best_estimate"]) > 6 * summary["best_estimate_se"]:
            raise SystemExit(f"the best estimate of {engine} is not ours")
        report(
            f"Nested reserve risk, 10,000 by 1,000 paths: times as fast as {engine}",
            theirs["seconds"] / ours.cpu,
            at_least=target,
            note=f"{ours.cpu:.2f} s against {theirs['seconds']:.2f} s",
        )
