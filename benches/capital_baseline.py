"""The economic capital requests that benchmarks share, and what the numba baseline takes for them."""

import json

from harness import Bench, Json

# The market, assets and mortality volatility of Zhu and Bauer (2011).
INSURER: Json = {
    "mortality_risk": {"forward": {"slope": {"k": 0.0025, "c": 0.084, "d": -10.4692, "a": 62.9958, "b": -0.0052}}},
    "market": {
        "rates": {
            "vasicek": {"r0": 0.0473, "speed": 0.0998, "mean": 0.0509, "volatility": 0.009, "risk_price": -0.1441}
        },
        "equity": {"drift": 0.1005, "volatility": 0.1429, "correlation": -0.2502},
    },
    "assets": {"equity": 0.2, "bonds": [{"maturity": years, "weight": 0.2} for years in (1, 3, 5, 10)]},
}


def projection(sex: str, max_age: int) -> Json:
    population = {"dataset": "population", "sex": sex, "ages": [20, 95], "years": [1994, 2023]}
    return {"projection": {"population": population, "model": "lee_carter_wls", "max_age": max_age}}


def request(**params: object) -> Json:
    return {"kind": "economic_capital", "seed": 1, "params": INSURER | params}


def paper_request(simulations: int) -> Json:
    """The paper's nine rows, on the synthetic population."""
    policies = [
        *({"product": "term", "age": x, "term": 50 - x, "benefit": 100_000, "count": 250} for x in (30, 35, 40, 45)),
        *({"product": "endowment", "age": x, "term": 60 - x, "benefit": 50_000, "count": 500} for x in (40, 45, 50)),
        *({"product": "annuity", "age": x, "timing": "arrears", "benefit": 18_000, "count": 250} for x in (60, 70)),
    ]
    return request(
        portfolio={"policies": policies},
        mortality={"all": projection("male", 95)},
        equity_capital=2e6,
        levels=[0.9, 0.99],
        simulations=simulations,
    )


def book_request(simulations: int) -> Json:
    """For the dataset `policies`."""
    mortality = {sex: projection(sex, 110) for sex in ("male", "female")}
    return request(portfolio={"dataset": "policies"}, mortality=mortality, equity_capital=3e8, simulations=simulations)


def model_points(bench: Bench) -> str:
    """2,000 rows of about 100,000 lives."""
    return f"portfolio:{bench.book(2000, 99)}"


def baseline(bench: Bench, stated: Json, *flags: str) -> Json:
    path = bench.folder / "capital_baseline.json"
    path.write_text(json.dumps(stated))
    return bench.baseline("capital.py", path, *flags).json()


def seconds_per_million(bench: Bench, stated: Json, *flags: str) -> float:
    found = baseline(bench, stated, *flags)
    return float(found["seconds"] * 1e6 / found["scenarios"])


def model_points_seconds(bench: Bench) -> float:
    """For a million scenarios. The cost is the same for each, so 30,000 are timed."""
    return seconds_per_million(bench, book_request(30_000), "--dataset", f"policies={model_points(bench)}")
