#!/usr/bin/env python3
"""Unit-linked guarantees as one compiled loop over policies, paths and months, on one thread.

The basis is a flat curve of 3% with 19% volatility, Makeham mortality, 5% lapses and the default dynamic lapses.
Compiling and drawing the paths are not counted.
"""

import argparse
import json
import time

import numba
import numpy as np
import pandas as pd
from numpy.typing import NDArray

RATE, VOLATILITY, LAPSE = 0.03, 0.19, 0.05
FIELDS = [
    "age",
    "duration_months",
    "term",
    "account_value",
    "death_guarantee",
    "maturity_guarantee",
    "roll_up",
    "ratchet",
    "withdrawal",
    "fee",
    "equity_share",
]


@numba.njit(fastmath=True)
def value(
    policies: NDArray[np.float64], shares: NDArray[np.float64], dying: NDArray[np.float64]
) -> tuple[float, float]:
    """The mean over paths of what the guarantees cost and the fees bring."""
    cash, leaving, cost, charges = (1 + RATE) ** (1 / 12), 1 - (1 - LAPSE) ** (1 / 12), 0.0, 0.0
    for age, since, term, start, first_death, first_maturity, roll_up, ratchet, withdrawal, fee, equity in policies:
        months, kept, drawn = int(12 * term - since), np.exp(-fee / 12), withdrawal / 12
        for path in shares:
            account, death, maturity, weight = start, first_death, first_maturity, 1.0
            for k in range(months):
                month = int(since) % 12 + k
                q = dying[int(age) + month // 12]
                weight /= cash
                account *= equity * path[k] + (1 - equity) * cash
                charges += weight * account * (1 - kept)
                account *= kept
                cost += weight * q * max(0.0, death - account)
                weight *= 1 - q
                cost += weight * max(0.0, drawn - account)
                account, death, maturity = (
                    max(0.0, account - drawn),
                    max(0.0, death - drawn),
                    max(0.0, maturity - drawn),
                )
                if k == months - 1:
                    cost += weight * max(0.0, maturity - account)
                elif account > 0:
                    weight *= 1 - leaving * min(1.0, max(0.5, 1 - 1.25 * (max(death, maturity) / account - 1.1)))
                if month % 12 == 11:
                    death = max(death * (1 + roll_up), ratchet * account) if death else 0.0
                    maturity = max(maturity * (1 + roll_up), ratchet * account) if maturity else 0.0
    return cost / len(shares), charges / len(shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book")
    parser.add_argument("--paths", type=int, default=100, help="the time is scaled up to 1,000")
    args = parser.parse_args()
    policies = np.ascontiguousarray(pd.read_csv(args.book)[FIELDS].to_numpy(float))
    normals = np.random.default_rng(1).standard_normal((args.paths, 360))
    shares = (1 + RATE) ** (1 / 12) * np.exp(VOLATILITY * normals / 12**0.5 - VOLATILITY**2 / 24)
    dying = -np.expm1(-(0.00022 + 2.7e-6 * 1.124 ** np.arange(121) * 0.124 / np.log(1.124)) / 12)
    value(policies[:1], shares, dying)
    start = time.process_time()
    cost, charges = value(policies, shares, dying)
    seconds, months = time.process_time() - start, (12 * policies[:, 2] - policies[:, 1]).sum()
    found = {"guarantee_cost": cost, "pv_charges": charges, "months": months}
    print(json.dumps(found | {"seconds": 1000 * seconds / args.paths}))


if __name__ == "__main__":
    main()
