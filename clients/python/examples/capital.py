#!/usr/bin/env python3
"""From DataFrames to economic capital, and what moves it. All the data is synthetic."""

import dewitt
import numpy as np
import pandas as pd

random = np.random.default_rng(1)
book = pd.DataFrame(
    {
        "product": "annuity",
        "age": random.integers(60, 86, 200),
        "duration": 1,
        "benefit": random.integers(2, 30, 200) * 1000,
        "count": 25,
    }
)
ages = pd.RangeIndex(20, 111, name="age")
life_table = pd.DataFrame({"qx": 1 - np.exp(-(0.00022 + 2.7e-6 * 1.124 ** ages.to_numpy()))}, index=ages)

with dewitt.local() as client:
    client.upload(book, "portfolio", "book")
    client.upload(life_table, "life_table", "annuitants")
    basis = {
        "portfolio": {"dataset": "book"},
        "mortality": {"all": {"table": {"dataset": "annuitants"}}},
        "market": {"rates": {"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.035, "volatility": 0.009}}},
        "assets": {"bonds": [{"maturity": 5, "weight": 0.6}, {"maturity": 15, "weight": 0.4}]},
    }
    client.upload(basis, "settings", "basis")

    # Neither call waits. The service starts the comparison when the capital is done.
    capital = client.submit("economic_capital", dewitt.saved("basis", patch={"simulations": 100_000}), seed=1)
    changes = [
        {"name": "short bonds", "with": {"assets": {"bonds": [{"maturity": 5, "weight": 1}]}}},
        {"name": "calm rates", "with": {"market": {"rates": {"vasicek": {"volatility": 0.006}}}}},
    ]
    what_if = client.submit(
        "comparison", {"base": {"job": capital.id}, "changes": changes, "figures": ["economic_capital"]}
    )

    print(f"economic capital {capital.summary['economic_capital']:,.0f}")
    for message in capital.warnings.values():
        print(f"warning: {message}")
    steps = what_if.tables["steps"].set_index("step")[["value", "value_se", "change"]]
    print(steps.to_string(float_format="{:,.0f}".format, na_rep=""))
    capital.save("capital.html")
