"""The market, mortality and book of an `economic_capital` request, as arrays for the engines in capital.py."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Array = Any
Json = dict[str, Any]
Files = dict[str, list[Path]]


def read_hmd(path: Path, population: Json) -> Array:
    """The [age, year] block of a 1x1 file in the Human Mortality Database's layout."""
    rows = [r for r in map(str.split, path.read_text(encoding="latin-1").splitlines()) if r and r[0].isdigit()]
    column = 2 + ["female", "male", "total"].index(population["sex"])
    cell = {(int(r[1].rstrip("+")), int(r[0])): r[column] for r in rows}
    (x0, x1), (t0, t1) = population["ages"], population["years"]
    return np.array([[float(cell[x, t]) for t in range(t0, t1 + 1)] for x in range(x0, x1 + 1)])


def read_book(path: Path) -> list[Json]:
    kinds: Json = dict.fromkeys(["age", "duration", "term", "deferral", "premium_term", "count"], int)
    kinds |= dict.fromkeys(["benefit", "premium"], float)
    with path.open(newline="") as file:
        return [{k: kinds.get(k, str)(v) for k, v in row.items() if v} for row in csv.DictReader(file)]


def lee_carter_wls(deaths: Array, exposures: Array) -> tuple[Array, Array, Array]:
    logs = np.log(deaths / exposures)
    a, b = logs.mean(1), np.full(len(logs), 1 / len(logs))
    for _ in range(300):
        k = b @ (deaths * (logs - a[:, None])) / (b**2 @ deaths)
        b = (deaths * (logs - a[:, None])) @ k / (deaths @ k**2)
        a = (deaths * (logs - np.outer(b, k))).sum(1) / deaths.sum(1)
    for _ in range(30):
        fitted = exposures * np.exp(a[:, None] + np.outer(b, k))
        k = k + b @ (deaths - fitted) / (b**2 @ fitted)
    return a, b, k


def basis(stated: Json, files: Files) -> Callable[[int], Array]:
    """By age, the survival probabilities at times 0, 1, ...; the last is 0."""
    ((form, s),) = stated.items()
    top = s.get("max_age", 120)
    if form == "makeham":
        first, ages = 0, np.arange(top)[:, None] + np.zeros(top)
        force = s["a"] + s["b"] * s["c"] ** ages * (s["c"] - 1) / np.log(s["c"])
    elif form == "projection" and s["model"] == "lee_carter_wls":
        population = s["population"]
        paths = files[population["dataset"]]
        deaths, exposures = (next(f for f in paths if word in f.name.lower()) for word in ("deaths", "exposures"))
        a, b, k = lee_carter_wls(read_hmd(deaths, population), read_hmd(exposures, population))
        m = np.exp(a[:, None] + np.outer(b, k[-1] + (k[-1] - k[0]) / (len(k) - 1) * np.arange(1, top + 1)))
        first, last = population["ages"]
        slope, level = np.polyfit(np.arange(last - 14, last + 1), np.log(m[-15:] / (1 - m[-15:])), 1)
        force = np.vstack([m, 1 / (1 + np.exp(-level - np.outer(np.arange(last + 1, top), slope)))])
    else:
        raise SystemExit(f"the baseline does not support this {form} basis")
    return lambda x: np.r_[1, np.exp(-np.cumsum(force[np.arange(x, top) - first, np.arange(top - x)])), 0]


def cash_flows(policy: Json, dates: int) -> tuple[Array, Array, Array]:
    """Per unit at each date: paid if alive, paid for a death in the year before, premium due."""
    t, term, kind = np.arange(dates) + policy.get("duration", 0), policy.get("term", 999), policy["product"]
    arrears = policy.get("timing") == "arrears"
    start = policy.get("deferral", 0) + arrears
    alive = (t >= start) & (t < start + term) if kind == "annuity" else (t == term) & kind.endswith("endowment")
    death = (t <= term) & (kind in ("term", "whole_life", "endowment"))
    alive[0] &= not arrears
    death[0] = False
    return alive, death, t < policy.get("premium_term", 1 if kind == "annuity" else term)


class Model:
    """Row i pays live[i, T] to a survivor and dead[i, T] for a death."""

    def __init__(self, params: Json, files: Files) -> None:
        self.rates, self.equity = params["market"]["rates"]["vasicek"], params["market"]["equity"]
        self.assets, self.capital = params["assets"], params.get("equity_capital", 0)
        risk = params.get("mortality_risk", "deterministic")
        self.stochastic = risk != "deterministic"
        if params.get("assumptions") or (self.stochastic and "twist" in risk["forward"]):
            raise SystemExit("the baseline supports neither assumptions nor the twist factor")
        self.slope = risk["forward"]["slope"] if self.stochastic else dict.fromkeys("kcdab", 0)
        rows = params["portfolio"].get("policies") or read_book(files[params["portfolio"]["dataset"]][0])
        bases = {name: basis(stated, files) for name, stated in params["mortality"].items()}
        curves = [bases[p.get("basis") or (p["sex"] if p.get("sex") in bases else "all")](p["age"]) for p in rows]
        self.dates = max(map(len, curves))
        self.price = self.bond(self.rates["r0"], np.arange(self.dates))
        self.survival = np.array([np.pad(curve, (0, self.dates - len(curve))) for curve in curves])
        self.age, self.count = np.array([p["age"] for p in rows]), np.array([p.get("count", 1) for p in rows])
        self.ages = np.unique(self.age)
        self.set_flows(rows)
        self.set_loadings()

    def set_flows(self, rows: list[Json]) -> None:
        self.live, self.dead = np.zeros((2, len(rows), self.dates))
        dying = -np.diff(self.survival, prepend=1)
        for i, policy in enumerate(rows):
            alive, death, due = cash_flows(policy, self.dates)
            benefit, survival = policy.get("benefit", 1), self.survival[i]
            value = benefit * self.price @ (alive * survival + death * dying[i])
            annuity = self.price @ (due * survival)
            self.live[i] = benefit * alive - (policy.get("premium", value / annuity) if annuity else 0) * due
            self.dead[i] = benefit * death
        flows = self.live * self.survival + self.dead * dying
        self.invested = self.capital + self.count @ flows[:, 1:] @ self.price[1:]
        self.last_date = np.array([max(1, np.flatnonzero(row).max(initial=1)) for row in flows])

    def set_loadings(self) -> None:
        """By age: load[T], the integral of C(x+1+v) exp(M v) over [0, T-1], and g[T], from S at 3 Gauss points."""
        v, w = np.polynomial.legendre.leggauss(3)
        v, w, b = (v + 1) / 2, w / 2, self.slope["b"]
        u = np.arange(self.dates - 2)[:, None] + v
        self.load, self.g = np.zeros((len(self.ages), self.dates, 2)), np.zeros((len(self.ages), self.dates, 3))
        for j, x in enumerate(self.ages):
            f = self.level(x + 1 + u) * np.exp(-b * u)
            self.load[j, 2:] = np.cumsum(np.c_[f * u @ w, f * (1 + b * u) @ w], 0)
            rest = np.outer(1 - v, v)
            first = self.level(x + v[:, None] + rest) * self.shock(rest)[1] @ w * (1 - v)
            self.g[j, 1:] = (first + self.load[j, 1:] @ self.shock(1 - v)) * np.sqrt(w)
        self.drift = (self.g**2).sum(2) / 2

    def bond(self, rate: Array, years: Array) -> Array:
        k, v = self.rates["speed"], self.rates["volatility"]
        mean, a = self.rates["mean"] - self.rates.get("risk_price", 0) * v / k, (1 - np.exp(-k * years)) / k
        return np.exp(-a * rate + (mean - v * v / (2 * k * k)) * (a - years) - v * v * a * a / (4 * k))

    def level(self, age: Array) -> Array:
        return self.slope["k"] / (1 + np.exp(-self.slope["c"] * age - self.slope["d"]))

    def shock(self, t: Array) -> Array:
        """exp(M t) N: how a past shock sits in the factor Z."""
        a, b = self.slope["a"], self.slope["b"]
        return np.exp(-b * t) * np.array([1 - a * b - b * t, a + t])

    def market(self, source: np.random.Generator, count: int) -> tuple[Array, Array]:
        """The short rate at time 1, and the growth of the assets."""
        v, e, k = self.rates, self.equity, self.rates["speed"]
        z, y = source.standard_normal((2, count))
        sd = np.sqrt((1 - np.exp(-2 * k)) / (2 * k))
        rate = v["mean"] + (v["r0"] - v["mean"]) * np.exp(-k) + v["volatility"] * sd * z
        rho = e.get("correlation", 0) * (1 - np.exp(-k)) / k / sd
        stock = np.exp(e["drift"] - e["volatility"] ** 2 / 2 + e["volatility"] * (rho * z + np.sqrt(1 - rho**2) * y))
        bonds = sum(
            b["weight"] * self.bond(rate, b["maturity"] - 1) / self.bond(v["r0"], b["maturity"])
            for b in self.assets["bonds"]
        )
        return rate, self.assets.get("equity", 0) * stock + bonds

    def loss(self, growth: Array, liabilities: Array) -> Array:
        return self.capital - self.price[1] * (self.invested * growth - liabilities)
