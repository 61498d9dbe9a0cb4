"""A hedge of a million dated policies from 5,000 bonds, against their valuation and cvxpy; then ten times the bonds."""

import json
import math
import random
from pathlib import Path

from harness import DATED_OPTION, Bench, Json, Usage, report, yearly_example

POLICIES, BONDS = 1_000_000, 5_000
MARKET = {"rate": 0.03, "speed": 0.04, "volatility": 0.009, "issuer_limit": 0.02}
METHODS: dict[str, Json] = {"least_risk": {"match": ["duration", "convexity"]}, "cash_flows": {}}


def bond_file(bench: Bench, count: int) -> Path:
    """Synthetic bonds, ten to an issuer. A tenth are the government's."""
    source = random.Random(1)
    lines = ["id,issuer,sector,rating,foreign,nominal,coupon,frequency,maturity,market_value,spread"]
    for number in range(count):
        is_government = number % 10 == 0
        issuer = "Treasury,government" if is_government else f"Company {source.randrange(count // 10)},corporate"
        spread = source.uniform(-0.0005, 0.0005) if is_government else source.uniform(0.003, 0.025)
        nominal, coupon = 1000 * source.randrange(100, 5000), source.randrange(57) / 800
        frequency, maturity = source.choice([1, 2]), round(source.triangular(0.1, 50, 3), 3)
        value = 0.0
        for later in range(math.ceil(maturity * frequency - 1e-9)):
            price = math.exp(-(math.log1p(MARKET["rate"]) + spread) * (maturity - later / frequency))
            value += nominal * (coupon / frequency + (later == 0)) * price
        lines.append(f"B{number},{issuer},A,false,{nominal},{coupon},{frequency},{maturity},{value},{spread}")
    path = bench.folder / f"bonds_{count}.csv"
    path.write_text("\n".join(lines) + "\n")
    return path


def run(bench: Bench) -> None:
    book, (few, many) = bench.dated_book(POLICIES), (bond_file(bench, count) for count in (BONDS, 10 * BONDS))
    factor = {"speed": MARKET["speed"], "volatility": MARKET["volatility"]}
    curve = {"hull_white": {"curve": {"flat": MARKET["rate"]}, "factors": [factor]}}
    basis = {key: yearly_example("valuation")["params"][key] for key in ("mortality", "assumptions")} | {"curve": curve}

    def dated(kind: str, params: Json) -> Usage:
        datasets = {"book": f"portfolio:{book}", "bonds": f"holdings:{few}"}
        return bench.job({"kind": kind, "params": basis | params}, datasets, repeats=2, option=f"book.{DATED_OPTION}")

    valuation = dated("valuation", {"portfolio": {"dataset": "book"}, "policy_table": False})
    months = valuation.json()["tables"]["monthly_flows"]
    flows = [{"line": "book", "time": row["month"] / 12, "amount": row["net"]} for row in months]
    for method, own in METHODS.items():
        interest = own | {"method": method, "issuer_limit": MARKET["issuer_limit"]}
        hedge = {"bonds": {"dataset": "bonds"}, "interest": interest}
        ours = dated("immunization", hedge | {"book": {"dataset": "book"}})
        settings = bench.folder / "bond_hedge.json"
        settings.write_text(json.dumps(MARKET | {"method": method, "flows": flows}))
        theirs, summary = bench.quickest("cvxpy_bonds.py", few, settings), ours.json()["summary"]
        report(
            f"`{method}`, {BONDS:,} bonds and 1 million dated policies, over twice the valuation plus cvxpy",
            ours.cpu / (2 * valuation.cpu + theirs["seconds"]),
            at_most=1,
            note=f"{ours.cpu:.2f} s; the valuation takes {valuation.cpu:.2f} s and cvxpy {theirs['seconds']:.2f} s",
        )
        figure, whole = ("cost", "cost") if method == "cash_flows" else ("interest_exposure", "book_exposure")
        excess = (summary[figure] - theirs["minimum"]) / summary[whole]
        report(f"its `{figure}` less cvxpy's, over `{whole}`", excess, at_most=1e-5)

        # The book's flows stand in for its policies, so that only the bonds take time.
        request = {"kind": "immunization", "params": hedge | {"book": {"flows": flows}, "curve": curve}}
        small, large = (bench.job(request, {"bonds": f"holdings:{path}"}, repeats=3) for path in (few, many))
        note = f"{large.cpu:.2f} s against {small.cpu:.2f} s; {large.megabytes:.0f} MB"
        report("ten times the bonds, on the book's flows alone", large.cpu / small.cpu, at_most=15, note=note)
