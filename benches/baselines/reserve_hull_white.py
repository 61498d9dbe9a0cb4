"""The nested valuation of reserve.py under one Hull-White factor on a flat curve, as a tuned numba loop.

Usage: reserve_hull_white.py REQUEST. Prints the CPU seconds without the compilation, the best estimate and the VaRs.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import numba
import numpy as np
from reserve import Array, payment_weights


@numba.njit(fastmath=True, error_model="numpy")
def value(rng: np.random.Generator, starts: Array, paths: int, weights: Array, years: Array, law: Array) -> Array:
    """`years` holds each year's drift, log price of the one-year bond and credited yield, in a state of 0."""
    decay, deviation, bond_slope, yield_slope, log_floor = law
    out, state, log_growth = np.zeros(len(starts)), np.empty(paths), np.empty(paths)
    for i in range(len(starts)):
        state[:], log_growth[:] = starts[i], 0.0
        for t in range(len(weights)):
            for j in range(paths if t else 0):
                state[j] = years[t - 1, 0] + decay * state[j] + deviation * rng.standard_normal()
            total, bond, credited = 0.0, years[t, 1], years[t, 2]
            for j in range(paths):
                log_growth[j] += max(log_floor, credited + yield_slope * state[j]) + bond - bond_slope * state[j]
                total += math.exp(log_growth[j])
            out[i] += weights[t] * total / paths
    return out


def run(params: dict[str, Any], outer: int) -> dict[str, Any]:
    (policy,), model, weights = params["portfolio"]["policies"], params["curve"]["hull_white"], payment_weights(params)
    (factor,), rate, tenor = model["factors"], math.log1p(model["curve"]["flat"]), policy.get("credit_tenor", 2)
    speed, volatility, rng = factor["speed"], factor["volatility"], np.random.default_rng(1)
    one, credited = (-math.expm1(-speed * years) / speed for years in (1, tenor))
    variances = volatility**2 * -np.expm1(-2 * speed * np.arange(len(weights))) / (2 * speed)
    decay, deviation, log_floor = math.exp(-speed), math.sqrt(variances[1]), math.log1p(policy["floor"])
    years = np.c_[decay * variances * one, -rate - variances * one**2 / 2, rate + variances * credited**2 / (2 * tenor)]
    law = np.array([decay, deviation, one, credited / tenor, log_floor])

    start = time.process_time()
    best = value(rng, np.zeros(1), params["valuation_paths"], weights, years, law)[0]
    states = factor["risk_price"] * volatility * one + (volatility * one) ** 2 / 2 + deviation * rng.normal(size=outer)
    later = value(rng, states, params["inner_paths"], weights[1:], years[1:], law)
    outcomes = np.sort(math.exp(max(log_floor, rate) - rate) * (weights[0] + later))
    return {
        "seconds": time.process_time() - start,
        "best_estimate": best,
        "var": [outcomes[math.ceil(level * outer - 1e-9) - 1] - best for level in params["levels"]],
    }


def main() -> None:
    params = json.loads(Path(sys.argv[1]).read_text())["params"]
    run(params, 1)
    print(json.dumps(run(params, params["simulations"])))


if __name__ == "__main__":
    main()
