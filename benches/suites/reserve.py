"""Nested reserve risk against a tuned numba loop and vectorised NumPy."""

import json

from harness import Bench, Json, Usage, report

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
FACTOR = {"speed": 0.04, "volatility": 0.009, "risk_price": -0.1}
HULL_WHITE: Json = NESTED | {
    "params": NESTED["params"]
    | {"curve": {"hull_white": {"curve": {"flat": 0.015}, "factors": [FACTOR]}}, "real_world": {"hull_white": {}}}
}
# For each outer path: its own step, eight on each inner path, and its share of the nine on each path of today's value.
STEPS = 1 + 8 * 1000 + 9 * 20


def baseline(bench: Bench, request: Json, ours: Usage, script: str, *words: str) -> float:
    """The seconds that a baseline takes to find our best estimate."""
    path = bench.folder / "reserve.json"
    path.write_text(json.dumps(request))
    summary, theirs = ours.json()["summary"], bench.quickest(script, path, *words)
    if abs(theirs["best_estimate"] - summary["best_estimate"]) > 6 * summary["best_estimate_se"]:
        raise SystemExit(f"the best estimate of {script} {' '.join(words)} is not ours")
    return float(theirs["seconds"])


def run(bench: Bench) -> None:
    cir, hull_white = (bench.job(request, repeats=3) for request in (NESTED, HULL_WHITE))
    numba = baseline(bench, NESTED, cir, "reserve.py", "--engine", "numba")
    numpy = baseline(bench, NESTED, cir, "reserve.py", "--engine", "numpy", "--outer", "2000")
    alike = baseline(bench, HULL_WHITE, hull_white, "reserve_hull_white.py")
    for model, ours, other, seconds, target in [
        ("CIR", cir, "numba", numba, 4),
        ("CIR", cir, "NumPy", numpy, None),
        ("Hull-White", hull_white, "numba under CIR", numba, 8),
        ("Hull-White", hull_white, "numba under Hull-White", alike, None),
    ]:
        work = f"Nested reserve risk, 10,000 by 1,000 paths, {model}: times as fast as {other}"
        report(work, seconds / ours.cpu, at_least=target, note=f"{ours.cpu:.2f} s against {seconds:.2f} s")
    # A step of CIR takes a normal, and another with a uniform for its gamma.
    bench.against_random_numbers("Nested CIR", cir, 10_000, (2 * STEPS, STEPS, 0))
    bench.against_random_numbers("Nested Hull-White", hull_white, 10_000, (STEPS, 0, 0))
