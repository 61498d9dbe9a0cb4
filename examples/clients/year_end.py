#!/usr/bin/env python3
"""One year-end, from files to reports, on a running service. By default the files are the synthetic examples."""

import argparse
import json
from pathlib import Path

from client import Client, Json, Refused

EXAMPLES = Path(__file__).resolve().parent.parent
DATA = EXAMPLES / "data"
SEXES = ["male", "female"]
# Replace these four with the office's own.
ASSUMPTIONS = json.loads((EXAMPLES / "requests" / "valuation.json").read_text())["params"]["assumptions"]
ASSETS = {"equity": 0.05, "bonds": [{"maturity": 5, "weight": 0.35}, {"maturity": 15, "weight": 0.6}]}
EQUITY = {"drift": 0.07, "volatility": 0.16, "correlation": 0.2}
HEDGES = [
    {"id": f"{sex} at {age}", "line": "hedge", "product": "whole_life", "age": age, "sex": sex, "benefit": 50_000}
    for sex, age in [("male", 65), ("female", 70)]
]


class YearEnd:
    def __init__(self, folder: Path) -> None:
        self.service, self.folder, self.step = Client(), folder, 0
        folder.mkdir(parents=True, exist_ok=True)

    def run(self, label: str, kind: str, params: Json) -> Json:
        """Runs one job, shows its warnings, and saves its result, report and workbook."""
        self.step += 1
        print(f"{self.step}. {label}")
        job = self.service.submit({"kind": kind, "label": label, "seed": 1, "params": params})
        result = self.service.result(job)
        for warning in result["warnings"]:
            print(f"   warning: {warning['message']}")
        for link, extension in [("result", "json"), ("report", "html"), ("workbook", "xlsx")]:
            saved = self.folder / f"{self.step}-{kind}.{extension}"
            saved.write_bytes(self.service.send(f"/v1/jobs/{job['id']}/{link}"))
        return result


def show(result: Json, *names: str) -> None:
    for name in names:
        error = result["summary"].get(f"{name}_se")
        print(f"   {name}: {result['summary'][name]:,.0f}" + (f" ± {error:,.0f}" if error else ""))


def close(args: argparse.Namespace) -> None:
    year = YearEnd(args.output)
    last = year.service.upload("population", "mortality", args.mortality)["summary"]["years"][1]
    year.service.upload("market", "market", args.market)
    products = {band["product"] for band in year.service.upload("book", "portfolio", [args.book])["summary"]["bands"]}
    # An entry that no policy uses is refused.
    assumptions = {name: entry for name, entry in ASSUMPTIONS.items() if name == "all" or name in products}
    population = {
        sex: {"dataset": "population", "sex": sex, "ages": [20, 95], "years": [last - 49, last]} for sex in SEXES
    }

    models = ["lee_carter", "lee_carter_wls", "apc", "plat"]
    named = [{"name": sex, "population": population[sex]} for sex in SEXES]
    backtest = year.run("Backtest", "mortality_backtest", {"populations": named, "models": models, "window": 25})
    model = backtest["summary"]["best_model"]
    print(f"   best_model: {model}")
    mortality = {sex: {"projection": {"population": population[sex], "model": model}} for sex in SEXES}

    fit = {"hull_white": {"history": {"dataset": "market"}, "factors": 2, "curve": {"market": {"dataset": "market"}}}}
    market = year.run("Market", "market_calibration", {"fit": fit, "equity": EQUITY})["summary"]["model"]
    forward = {"population": population["male"] | {"ages": [40, 95]}, "window": 25, "method": "least_squares"}
    mortality_risk = year.run("Longevity volatility", "forward_mortality_fit", forward)["summary"]["model"]

    basis = {"mortality": mortality, "assumptions": assumptions}
    book, curve = {"dataset": "book"}, market["rates"]
    valued = basis | {"portfolio": book, "curve": curve}
    show(year.run("Best estimate", "valuation", valued), "reserve")
    show(year.run("Standard formula", "stress_test", valued), "life_scr", "risk_margin")
    capital = basis | {"market": market, "mortality_risk": mortality_risk, "assets": ASSETS, "simulations": 500_000}
    show(year.run("Capital", "economic_capital", capital | {"portfolio": book}), "economic_capital")
    real_world = {"hull_white": {"equity": EQUITY}}
    show(year.run("Reserve risk", "reserve_risk", valued | {"real_world": real_world}), "var", "cte")

    hedge = year.run("Hedge", "immunization", basis | {"book": book, "products": {"policies": HEDGES}, "curve": curve})
    units = {row["id"]: row for row in hedge["tables"]["weights"]}
    sold = [
        policy | {"count": round(units[policy["id"]]["weight"]), "premium": units[policy["id"]]["premium"]}
        for policy in HEDGES
    ]
    sold = [policy for policy in sold if policy["count"]]
    for policy in sold:
        print(f"   sell {policy['count']:,} of whole life, {policy['id']}")
    hedged = capital | {"portfolio": book | {"policies": sold}}
    show(year.run("Capital with the hedge", "economic_capital", hedged), "economic_capital")
    print(f"Results, reports and workbooks are in {args.output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    deaths = [DATA / "deaths.txt", DATA / "exposures.txt"]
    parser.add_argument("--mortality", nargs="+", type=Path, default=deaths, help="50 years of both sexes")
    parser.add_argument("--market", nargs="+", type=Path, default=[DATA / "market.csv"], help="5 years of yields")
    parser.add_argument("--book", type=Path, default=DATA / "book.csv")
    parser.add_argument("--output", type=Path, default=Path("year-end"))
    try:
        close(parser.parse_args())
    except Refused as refusal:
        raise SystemExit(refusal) from None


if __name__ == "__main__":
    main()
