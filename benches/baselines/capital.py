#!/usr/bin/env python3
"""Speed baselines for `economic_capital`: the algorithm of Zhu and Bauer (2011), on one thread.

    capital.py REQUEST.json [--dataset NAME=KIND:FILE[,FILE]] [--scenarios N] [--engine numba|numpy]

Prints {"seconds", "rows", "scenarios", "var"} as JSON. The CPU seconds cover simulation and sorting; reading, fitting,
set-up and compiling are left out. The datasets `population` and `book` default to those in examples/data.
Both engines revalue the book and draw binomial deaths for every row in every scenario.

  numpy  The paper step by step, vectorised over scenarios: 100 steps of the mortality factor through the year,
         then a new generation table and yield curve, and every row revalued on them.
  numba  The same model as one compiled loop, with the savings that are easy to see: one exact Gaussian draw for the
         year, cash flows added up by age, a row revalued only when it has a death, deaths drawn by inversion.

Supported: `makeham` bases, `lee_carter_wls` projections with stated ages and years, and the slope factor.
"""

import argparse
import json
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
from capital_model import Array, Model
from numpy.random import Generator

DATA = Path(__file__).resolve().parents[2] / "examples" / "data"


def numpy_losses(m: Model, rng: Generator, n: int, steps: int = 100) -> Array:
    r, growth = m.market(rng, n)
    bonds = m.bond(r[:, None], np.arange(m.dates - 1))
    Z, path = np.zeros((2, n)), np.zeros((steps, n))
    if m.stochastic:
        b, h = m.slope["b"], 1 / steps
        step = np.exp(-b * h) * np.array([[1 - b * h, -b * b * h], [h, 1 + b * h]])
        for i in range(steps):
            path[i] = Z[1]
            Z = step @ Z + np.outer(m.shock(h / 2) * np.sqrt(h), rng.standard_normal(n))
    liabilities = np.zeros(n)
    for j, x in enumerate(m.ages):
        rows = np.flatnonzero(m.age == x)
        end = m.last_date[rows].max() + 1
        P, live, dead = m.survival[rows, 1:end], m.live[rows, 1:end], m.dead[rows, 1:end]
        table = P / np.maximum(P[:, :1], 1e-300)  # survival from time 1
        realised, change = np.ones(n), np.ones((1, end - 1))
        if m.stochastic:
            realised = np.exp(-m.drift[j, 1] - m.level(x + np.arange(steps) / steps) @ path / steps)
            change = np.exp(m.drift[j, 1] - m.drift[j, 1:end] - Z.T @ m.load[j, 1:end].T)
        deaths = rng.binomial(m.count[rows], np.clip(1 - np.outer(realised, P[:, 0]), 0, 1))
        same_year, next_year = bonds[:, : end - 1] * change, bonds[:, 1 : end - 1] * change[:, :-1]
        reserve = (
            same_year @ (live * table).T
            + next_year @ (dead[:, 1:] * table[:, :-1]).T
            - same_year[:, 1:] @ (dead[:, 1:] * table[:, 1:]).T
        )
        liabilities += deaths @ dead[:, 0] + ((m.count[rows] - deaths) * reserve).sum(1)
    return m.loss(growth, liabilities)


@numba.njit(fastmath=True)
def compiled_liabilities(
    rng: Generator,
    r: Array,
    stochastic: bool,
    bond_level: Array,
    bond_slope: Array,
    g: Array,
    drift: Array,
    starts: Array,
    ends: Array,
    last: Array,
    count: Array,
    p1: Array,
    claim: Array,
    now: Array,
    later: Array,
    all_now: Array,
    all_later: Array,
) -> Array:
    out, n = np.empty(len(r)), g.shape[1]
    bond, same_year, next_year = np.zeros(n + 1), np.zeros(n), np.zeros(n)
    e0 = e1 = e2 = 0.0
    for s in range(len(r)):
        if stochastic:
            e0, e1, e2 = rng.standard_normal(), rng.standard_normal(), rng.standard_normal()
        for T in range(1, n):
            bond[T] = bond_level[T] * np.exp(-bond_slope[T] * r[s])
        total = 0.0
        for j in range(len(ends)):
            first = g[j, 1, 0] * e0 + g[j, 1, 1] * e1 + g[j, 1, 2] * e2 + drift[j, 1]
            for T in range(1, ends[j] + 1):
                change = (
                    np.exp(first - g[j, T, 0] * e0 - g[j, T, 1] * e1 - g[j, T, 2] * e2 - drift[j, T])
                    if stochastic
                    else 1.0
                )
                same_year[T], next_year[T] = bond[T] * change, bond[T + 1] * change
                total += all_now[j, T] * same_year[T] + all_later[j, T] * next_year[T]  # as if nobody died
            realised, q_before, odds, log_p = np.exp(-first), -1.0, 0.0, 0.0
            for i in range(starts[j], starts[j + 1]):
                q = min(1.0, max(0.0, 1 - p1[i] * realised))
                if count[i] * q > 30 or q > 0.5:
                    deaths = np.random.binomial(count[i], q)
                else:
                    u, deaths = rng.random(), 0
                    if u <= 1 - count[i] * q:  # certainly no death
                        continue
                    if q != q_before:
                        q_before, odds, log_p = q, q / (1 - q), np.log(1 - q)
                    mass = np.exp(count[i] * log_p)
                    while u > mass and deaths < count[i]:
                        u -= mass
                        mass *= odds * (count[i] - deaths) / (deaths + 1)
                        deaths += 1
                if deaths:
                    reserve = 0.0
                    for T in range(1, last[i] + 1):
                        reserve += now[i, T] * same_year[T] + later[i, T] * next_year[T]
                    total += deaths * (claim[i] - reserve)
        out[s] = total
    return out


def numba_engine(m: Model) -> Callable[[Model, Generator, int], Array]:
    order = np.lexsort((m.survival[:, 1], m.age))
    table = (m.survival / np.maximum(m.survival[:, 1:2], 1e-300))[order]
    live, dead, count, last = m.live[order], m.dead[order], m.count[order], m.last_date[order]
    now, later = (live - dead) * table, np.c_[dead[:, 1:], np.zeros(len(dead))] * table
    now[:, 1] = live[:, 1] * table[:, 1]
    starts, T = np.r_[np.searchsorted(m.age[order], m.ages), len(order)], np.arange(m.dates) - 1.0
    arrays: tuple[Array, ...] = (
        m.stochastic,
        m.bond(0, T),
        (1 - np.exp(-m.rates["speed"] * T)) / m.rates["speed"],
        m.g,
        m.drift,
        starts,
        np.maximum.reduceat(last, starts[:-1]),
        last,
        count,
        m.survival[order, 1],
        dead[:, 1].copy(),
        now,
        later,
        *(np.add.reduceat(count[:, None] * x, starts[:-1]) for x in (now, later)),
    )

    def losses(m: Model, rng: Generator, n: int) -> Array:
        r, growth = m.market(rng, n)
        return m.loss(growth, compiled_liabilities(rng, r, *arrays))

    return losses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("request", type=Path)
    parser.add_argument("--dataset", action="append", default=[], help="as for `dewitt run`")
    parser.add_argument("--scenarios", type=int, help="default: the request's `simulations`")
    parser.add_argument("--engine", choices=["numba", "numpy"], default="numba")
    args = parser.parse_args()
    files = {"population": [DATA / "deaths.txt", DATA / "exposures.txt"], "book": [DATA / "book.csv"]}
    for dataset in args.dataset:
        name, stated = dataset.split("=", 1)
        files[name] = [Path(path) for path in stated.split(":", 1)[1].split(",")]
    request = json.loads(args.request.read_text())
    params = request["params"]
    model, count = Model(params, files), args.scenarios or params.get("simulations", 100_000)
    engine = numpy_losses if args.engine == "numpy" else numba_engine(model)
    source = np.random.default_rng(request.get("seed", 1))
    engine(model, source, 10)  # compiles
    start = time.process_time()
    losses = np.sort(np.concatenate([engine(model, source, min(5000, count - i)) for i in range(0, count, 5000)]))
    seconds = time.process_time() - start
    var = [losses[int(np.ceil(level * count - 1e-9)) - 1] for level in params.get("levels", [0.995])]
    print(json.dumps({"seconds": seconds, "rows": len(model.age), "scenarios": count, "var": var}))


if __name__ == "__main__":
    main()
