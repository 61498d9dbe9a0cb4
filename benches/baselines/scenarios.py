"""Monthly risk-neutral paths of interest rates and a share index. Prints the CPU seconds of the paths alone.

Usage: scenarios.py numpy|pyesg|quantlib cir|vasicek|hull_white PATHS YEARS
"""

import json
import sys
import time

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

R0, SPEED, MEAN = 0.03, 0.15, 0.04
VOLATILITY = {"cir": 0.05, "vasicek": 0.01}
EQUITY_VOLATILITY, CORRELATION = 0.16, -0.25
# The two factors of Hull-White, on a curve that is flat at R0.
SPEEDS, VOLATILITIES, FACTOR_CORRELATION = (0.02, 0.45), (0.0095, 0.011), -0.6
STEPS = 12
DT = 1 / STEPS


def exact_cir(paths: int, years: int) -> Values:
    """Year-end rates and deflators, by the pricing step."""
    a, v, source = SPEED, VOLATILITY["cir"], np.random.default_rng(1)
    h = np.sqrt(a * a + 2 * v * v)
    g, e = 2 * v * v / (h + a), -np.expm1(-h * DT)
    bond_b, bond_a = 2 * e / (2 * h - g * e), -2 * a * MEAN / v**2 * (g * DT / 2 + np.log1p(-g * e / (2 * h)))
    p, q = 2 * h / (v * v * np.expm1(h * DT)), (a + h) / v**2
    scale, centrality = 1 / (2 * (p + q)), 2 * p * p * np.exp(h * DT) / (p + q)
    rate, log_deflator, kept = np.full(paths, R0), np.zeros(paths), np.empty((2, years, paths))
    for year in range(years):
        for _ in range(STEPS):
            log_deflator += bond_a - bond_b * rate
            rate = scale * source.noncentral_chisquare(4 * a * MEAN / v**2, centrality * rate)
        kept[:, year] = rate, np.exp(log_deflator)
    return kept


def exact_vasicek(paths: int, years: int) -> Values:
    """Year-end rates, deflators and index levels, by the pricing step."""
    a, v, s, source = SPEED, VOLATILITY["vasicek"], EQUITY_VOLATILITY, np.random.default_rng(1)
    bond_b = -np.expm1(-a * DT) / a
    bond_a = (MEAN - v * v / (2 * a * a)) * (bond_b - DT) - v * v * bond_b**2 / (4 * a)
    decay, width = np.exp(-a * DT), np.sqrt(-np.expm1(-2 * a * DT) / (2 * a))
    level, rho = MEAN * (1 - decay) - (v * bond_b) ** 2 / 2, CORRELATION * bond_b / (width * np.sqrt(DT))
    shared, own = s * np.sqrt(DT) * rho, s * np.sqrt(DT * (1 - rho * rho))
    rate, log_deflator, log_index = np.full(paths, R0), np.zeros(paths), np.zeros(paths)
    kept = np.empty((3, years, paths))
    for year in range(years):
        for _ in range(STEPS):
            first, second = source.standard_normal((2, paths))
            log_bond = bond_a - bond_b * rate
            log_deflator += log_bond
            log_index += shared * first + own * second - s * s * DT / 2 - log_bond
            rate = level + decay * rate + v * width * first
        kept[:, year] = rate, np.exp(log_deflator), np.exp(log_index)
    return kept


def exact_hull_white(paths: int, years: int) -> Values:
    """Year-end short rates and deflators, by the pricing step."""
    a, source = np.array(SPEEDS), np.random.default_rng(1)
    omega = np.outer(VOLATILITIES, VOLATILITIES) * [[1, FACTOR_CORRELATION], [FACTOR_CORRELATION, 1]]
    sums, bond_b, decay = np.add.outer(a, a), -np.expm1(-a * DT) / a, np.exp(-a * DT)
    noise = np.linalg.cholesky(omega * -np.expm1(-sums * DT) / sums)
    state, log_deflator, kept = np.zeros((2, paths)), np.zeros(paths), np.empty((2, years, paths))
    for step in range(STEPS * years + 1):
        gathered = (omega * -np.expm1(-sums * step * DT) / sums) @ bond_b
        log_cash = R0 * DT + bond_b @ gathered / 2 + bond_b @ state
        if step and step % STEPS == 0:
            kept[:, step // STEPS - 1] = log_cash / DT, np.exp(log_deflator)
        if step < STEPS * years:
            log_deflator -= log_cash
            state *= decay[:, None]
            state += noise @ source.standard_normal((2, paths))
            state += (decay * gathered)[:, None]
    return kept


def quantlib_g2(paths: int, years: int) -> float:
    """The seconds that QuantLib takes to draw the factors alone. No value is read, so Python adds one call a path."""
    import QuantLib as ql

    process = ql.G2Process(SPEEDS[0], VOLATILITIES[0], SPEEDS[1], VOLATILITIES[1], FACTOR_CORRELATION)
    uniforms = ql.UniformRandomSequenceGenerator(2 * STEPS * years, ql.UniformRandomGenerator(1))
    times = list(ql.TimeGrid(years, STEPS * years))
    generator = ql.GaussianMultiPathGenerator(process, times, ql.GaussianRandomSequenceGenerator(uniforms), False)
    start = time.process_time()
    for _ in range(paths):
        generator.next()
    return time.process_time() - start


def main() -> None:
    program, model, paths, years = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])
    if program == "numpy":
        start = time.process_time()
        kept = {"cir": exact_cir, "vasicek": exact_vasicek, "hull_white": exact_hull_white}[model](paths, years)
        print(json.dumps({"seconds": time.process_time() - start, "cash": kept[1, -1].mean()}))
        return
    if program == "quantlib":
        print(json.dumps({"seconds": quantlib_g2(paths, years)}))
        return
    import pyesg

    # Euler steps with no deflator, and no correlation between the two processes.
    rate = pyesg.CoxIngersollRossProcess if model == "cir" else pyesg.OrnsteinUhlenbeckProcess
    processes = [(rate(mu=MEAN, sigma=VOLATILITY[model], theta=SPEED), R0)]
    if model == "vasicek":
        processes.append((pyesg.GeometricBrownianMotion(mu=MEAN, sigma=EQUITY_VOLATILITY), 1.0))
    start = time.process_time()
    for process, today in processes:
        process.scenarios(today, DT, paths, STEPS * years, random_state=1)
    print(json.dumps({"seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
