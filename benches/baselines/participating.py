"""A cliquet on a CPPI fund in vectorised NumPy: flat rates, no deaths, no surrender. Prints figures and time as JSON.

It takes a `participating_policy` request, and follows blocks of paths that fit in cache.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK = 8192
Values = NDArray[np.float64]


def project(params: dict[str, Any], drift: float, source: np.random.Generator) -> tuple[Values, Values]:
    """The fund and the account at the term."""
    contract, cppi, steps = params["contract"], params["strategy"]["cppi"], params["steps_per_year"]
    term, guaranteed, paths = contract["term"], contract["guaranteed_rate"], params["simulations"]
    volatility = params["market"]["equity"]["volatility"]
    safe = (1 + params["market"]["rates"]["flat"]) ** (1 / steps)
    funds = np.full(paths, float(contract["premium"] + contract["capital"]))
    accounts = np.full(paths, float(contract["premium"]))
    for first in range(0, paths, BLOCK):
        fund, account = funds[first : first + BLOCK], accounts[first : first + BLOCK]
        for year in range(term):
            excess = source.standard_normal((steps, len(fund)))
            excess *= volatility / steps**0.5
            excess += (drift - volatility**2 / 2) / steps
            np.exp(excess, out=excess)
            excess -= safe
            opening, protected = fund.copy(), account * (cppi["floor"] * (1 + guaranteed) ** (term - year))
            for step in range(steps):
                held = fund - protected * safe ** (step - (term - year) * steps)
                held *= cppi["multiplier"]
                np.minimum(held, fund, out=held)
                np.maximum(held, 0, out=held)
                held *= excess[step]
                fund *= safe
                fund += held
            bonus = contract["crediting"]["cliquet"]["participation"] * (fund / opening - 1)
            account *= 1 + np.maximum(guaranteed, bonus)
    return funds, accounts


def main() -> None:
    params = json.loads(Path(sys.argv[1]).read_text())["params"]
    contract, market, source = params["contract"], params["market"], np.random.default_rng(1)
    start = time.process_time()
    discount = (1 + market["rates"]["flat"]) ** -contract["term"]
    _, account = project(params, np.log1p(market["rates"]["flat"]), source)
    fair_premium, error = discount * account.mean(), discount * account.std() / len(account) ** 0.5
    fund, account = project(params, market["equity"]["drift"], source)
    loss = np.quantile(contract["capital"] + discount * (account - fund), 0.995, method="inverted_cdf")
    figures = {
        "fair_premium": fair_premium,
        "fair_premium_se": error,
        "economic_capital": loss - (fair_premium - contract["premium"]),
    }
    print(json.dumps(figures | {"seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
