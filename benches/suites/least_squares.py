"""QPQ of unit-linked guarantees by least squares, against nesting. The book is that of the suite unit_linked."""

from harness import Bench, Json, report

from suites.unit_linked import BASIS, FACTOR, named, policy_file, rates, resized


def reserve_risk(**params: object) -> Json:
    world = {"hull_white": {"equity": {"drift": 0.06, "volatility": 0.17}}}
    market = {"curve": rates(FACTOR), "implied_volatility": 0.19, "real_world": world}
    return {"kind": "reserve_risk", "seed": 1, "params": BASIS | market | {"methods": ["qpq"]} | params}


def run(bench: Bench) -> None:
    book = policy_file(bench)
    ours = bench.job(reserve_risk(), named(book))
    # With so few paths for today's value, the short run is all but wholly its outer paths.
    short = bench.job(
        reserve_risk(revaluation="nested", simulations=100, inner_paths=256, valuation_paths=2), named(book)
    )
    nested = short.cpu * (10_000 / 100) * (1000 / 256)
    note = f"{ours.cpu:.1f} s against {nested:.0f} s"
    report("QPQ of those 10,000 by least squares: times as fast as nesting", nested / ours.cpu, at_least=100, note=note)
    small = named(resized(bench, book, 16))
    proxy, exact = (
        bench.job(reserve_risk(revaluation=way), small, threads=2).json()["summary"]["var"]
        for way in ["least_squares", "nested"]
    )
    note = f"{proxy:,.0f} against {exact:,.0f}, on the same outer paths"
    report("its 99.5% VaR for 16 of them: percent from nesting's", 100 * abs(proxy / exact - 1), at_most=2, note=note)
