"""Either programme of a bond hedge by cvxpy with Clarabel. Prints its minimum and the time of the solve as JSON.

Its arguments are the bonds' CSV file and a JSON file with the book and the settings, as the suite `bonds` writes them.
"""

import csv
import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

TENORS = np.array([1, 2, 5, 10, 15, 20, 30, 50])
RESIDUAL = 0.0005

Floats = NDArray[np.float64]


@dataclass
class Bonds:
    """Every flow of every bond, for 1 spent on that bond."""

    count: int
    owners: NDArray[np.int64]
    times: Floats
    amounts: Floats
    spreads: Floats
    by_issuer: Any

    def sums(self, terms: Floats) -> Floats:
        return np.asarray(np.bincount(self.owners, terms, self.count), dtype=np.float64)


def read_bonds(path: Path) -> Bonds:
    with path.open() as file:
        rows = list(csv.DictReader(file))
    flows = []
    for owner, row in enumerate(rows):
        frequency, maturity = int(row["frequency"]), float(row["maturity"])
        nominal = float(row["nominal"]) / float(row["market_value"])
        for later in range(int(np.ceil(maturity * frequency - 1e-9))):
            amount = nominal * (float(row["coupon"]) / frequency + (later == 0))
            flows.append((owner, maturity - later / frequency, amount, float(row["spread"])))
    owners, times, amounts, spreads = np.array(flows).T
    limited = [owner for owner, row in enumerate(rows) if row["sector"] != "government"]
    _, issuers = np.unique([rows[owner]["issuer"] for owner in limited], return_inverse=True)
    by_issuer = sparse.csr_array((np.ones(len(limited)), (issuers, limited)), shape=(issuers.max() + 1, len(rows)))
    return Bonds(len(rows), owners.astype(np.int64), times, amounts, spreads, by_issuer)


def least_risk(bonds: Bonds, times: Floats, values: Floats, settings: dict[str, Any], spent: Any) -> Any:
    """The squared interest exposure, with the duration and the convexity matched."""
    own = bonds.amounts * (1 + settings["rate"]) ** -bonds.times * np.exp(-bonds.spreads * bonds.times)
    tents = np.eye(len(TENORS))
    book = np.array([values @ (times * np.interp(times, TENORS, tent)) for tent in tents])
    units = np.array([bonds.sums(own * bonds.times * np.interp(bonds.times, TENORS, tent)) for tent in tents])
    speed, volatility = settings["speed"], settings["volatility"]
    common = -np.expm1(-speed * TENORS) / (speed * TENORS) * volatility * np.sqrt(-np.expm1(-2 * speed) / (2 * speed))
    left = cp.Variable(len(TENORS))
    conditions = [
        left == book - units @ spent,
        cp.sum(spent) == 1,
        cp.sum(left) == 0,
        bonds.sums(own * bonds.times**2) @ spent >= values @ times**2,
    ]
    # In basis points, or the solver's absolute tolerance would end it early.
    return 1e8 * cp.sum_squares(np.vstack([common, RESIDUAL * tents]) @ left), conditions


def cash_flows(bonds: Bonds, times: Floats, amounts: Floats, spent: Any) -> Any:
    """The cost, with an account that earns nothing."""
    dates = np.searchsorted(times + 1e-6, bonds.times)
    in_time = dates < len(times)
    entries = (bonds.amounts[in_time], (dates[in_time], bonds.owners[in_time]))
    receipts = sparse.csr_array(entries, shape=(len(times), bonds.count))
    balance = cp.Variable(len(times) + 1, nonneg=True)
    return balance[0] + cp.sum(spent), [balance[1:] == balance[:-1] + receipts @ spent - amounts]


def main() -> None:
    bonds, settings = read_bonds(Path(sys.argv[1])), json.loads(Path(sys.argv[2]).read_text())
    times, amounts = (np.array([flow[key] for flow in settings["flows"]]) for key in ("time", "amount"))
    values = amounts * (1 + settings["rate"]) ** -times
    reserve, spent = values.sum(), cp.Variable(bonds.count, nonneg=True)
    is_least_risk = settings["method"] == "least_risk"
    if is_least_risk:
        objective, conditions = least_risk(bonds, times, values / reserve, settings, spent)
    else:
        objective, conditions = cash_flows(bonds, times, amounts / reserve, spent)
    problem = cp.Problem(cp.Minimize(objective), [*conditions, bonds.by_issuer @ spent <= settings["issuer_limit"]])
    start = time.process_time()
    least = problem.solve(solver=cp.CLARABEL, max_threads=1)
    seconds = time.process_time() - start
    print(json.dumps({"minimum": reserve * (1e-4 * np.sqrt(least) if is_least_risk else least), "seconds": seconds}))


if __name__ == "__main__":
    main()
