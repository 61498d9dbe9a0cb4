#!/usr/bin/env python3
"""Speed baseline for `reserve_risk`: QPQ by nested simulation of one floored account, on one thread.

    python3 reserve.py REQUEST.json [--outer 1000] [--engine numpy|numba]

Prints JSON with the CPU seconds, the best estimate and each VaR, for vectorised NumPy or a tuned numba loop (compile
time left out). `--outer` runs fewer outer paths and scales the time up, as the cost is linear in them. Only this shape
of request is understood: one new policy with a floor, inline death rates, CIR in both worlds, horizon 1.
"""

import argparse
import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Cir = dict[str, float]
# Next year's rate is c times a noncentral chi-square with d degrees of freedom and noncentrality k r: (c, d, k).
Law = tuple[float, float, float]
# A bond costs exp(A - B r): (A, B).
Bond = tuple[float, float]
# The pricing law, the one-year bond, the bond whose yield is credited, its tenor, and the floor.
Model = tuple[Law, Bond, Bond, float, float]
Valuer = Callable[[np.random.Generator, Array, int, Array, Model], Array]


def affine(cir: Cir, years: float) -> Bond:
    a, b, v = cir["speed"], cir["mean"], cir["volatility"]
    h = math.sqrt(a * a + 2 * v * v)
    d = 2 * h + (a + h) * math.expm1(h * years)
    return 2 * a * b / v**2 * (math.log(2 * h / d) + (a + h) * years / 2), 2 * math.expm1(h * years) / d


def real_world_law(cir: Cir) -> Law:
    a, b, v = cir["speed"], cir["mean"], cir["volatility"]
    c = v * v * (1 - math.exp(-a)) / (4 * a)
    return c, 4 * a * b / v**2, math.exp(-a) / c


def pricing_law(cir: Cir) -> Law:
    """For discounting by one-year bonds."""
    a, b, v = cir["speed"], cir["mean"], cir["volatility"]
    h = math.sqrt(a * a + 2 * v * v)
    p, q = 2 * h / (v * v * math.expm1(h)), (a + h) / v**2
    return 1 / (2 * (p + q)), 4 * a * b / v**2, 2 * p * p * math.exp(h) / (p + q)


def value_numpy(rng: np.random.Generator, starts: Array, paths: int, weights: Array, model: Model) -> Array:
    """For each starting rate, the mean over paths of the sum of weights times the discounted growth of the account."""
    (c, d, k), bond, credit, tenor, floor = model
    out, block = [], max(1, 100_000 // paths)  # blocks that stay in cache
    for i in range(0, len(starts), block):
        r = np.repeat(starts[i : i + block, None], paths, axis=1)
        growth, total = np.ones_like(r), np.zeros_like(r)
        for t, weight in enumerate(weights):
            if t:
                r = c * rng.noncentral_chisquare(d, k * r)
            credited = np.maximum(floor, np.exp((credit[1] * r - credit[0]) / tenor) - 1)
            growth *= (1 + credited) * np.exp(bond[0] - bond[1] * r)
            total += weight * growth
        out.append(total.mean(axis=1))
    return np.concatenate(out)


@numba.njit(fastmath=True, error_model="numpy")
def value_numba(rng: np.random.Generator, starts: Array, paths: int, weights: Array, model: Model) -> Array:
    """The same with growth kept as a logarithm (one exp a step), and the gamma sampler's set-up hoisted."""
    (c, d, k), bond, credit, tenor, floor = model
    assert d >= 3
    shape = (d - 1) / 2 - 1 / 3  # Marsaglia and Tsang
    step, log_floor, level, slope = 1 / math.sqrt(9 * shape), math.log1p(floor), -credit[0] / tenor, credit[1] / tenor
    out, r, log_growth = np.zeros(len(starts)), np.empty(paths), np.empty(paths)
    for i in range(len(starts)):
        r[:], log_growth[:] = starts[i], 0.0
        for t in range(len(weights)):
            for j in range(paths if t else 0):
                while True:
                    z, u = rng.standard_normal(), rng.random()
                    g = (1 + step * z) ** 3
                    if g > 0 and (u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + shape * (1 - g + math.log(g))):
                        break
                r[j] = c * ((rng.standard_normal() + math.sqrt(k * r[j])) ** 2 + 2 * shape * g)
            total = 0.0
            for j in range(paths):
                log_growth[j] += max(log_floor, level + slope * r[j]) + bond[0] - bond[1] * r[j]
                total += math.exp(log_growth[j])
            out[i] += weights[t] * total / paths
    return out


def payment_weights(params: dict[str, Any]) -> Array:
    """The account is paid at the end of the year of death, or at maturity."""
    (policy,), table = params["portfolio"]["policies"], params["mortality"]["all"]["rates"]
    alive = np.cumprod(np.r_[1, 1 - np.array(table["qx"][policy["age"] - table["first_age"] :][: policy["term"]])])
    weights: Array = -np.diff(alive)
    weights[-1] += alive[-1]
    weights *= policy["premium"] * policy.get("count", 1)
    return weights


def run(params: dict[str, Any], value: Valuer, outer: int) -> dict[str, Any]:
    (policy,), cir, weights = params["portfolio"]["policies"], params["curve"]["cir"], payment_weights(params)
    tenor, floor, r0, rng = float(policy.get("credit_tenor", 2)), policy["floor"], cir["r0"], np.random.default_rng(1)
    bond, credit = affine(cir, 1), affine(cir, tenor)
    model = (pricing_law(cir), bond, credit, tenor, floor)

    start = time.process_time()
    best = value(rng, np.array([r0]), params["valuation_paths"], weights, model)[0]
    middle = time.process_time()
    c, d, k = real_world_law(cir | params["real_world"]["cir"])
    later = value(rng, c * rng.noncentral_chisquare(d, k * r0, outer), params["inner_paths"], weights[1:], model)
    first_year = max(1 + floor, math.exp((credit[1] * r0 - credit[0]) / tenor)) * math.exp(bond[0] - bond[1] * r0)
    outcomes = np.sort(first_year * (weights[0] + later))
    return {
        "seconds": middle - start + (time.process_time() - middle) * params["simulations"] / outer,
        "best_estimate": best,
        "var": [outcomes[math.ceil(level * outer - 1e-9) - 1] - best for level in params["levels"]],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("request", type=Path)
    parser.add_argument("--outer", type=int)
    parser.add_argument("--engine", choices=["numpy", "numba"], default="numba")
    args = parser.parse_args()
    params = json.loads(args.request.read_text())["params"]
    value = value_numba if args.engine == "numba" else value_numpy
    run(params, value, 1)  # compiles
    print(json.dumps(run(params, value, args.outer or params["simulations"])))


if __name__ == "__main__":
    main()
