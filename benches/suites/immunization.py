"""What a scenario of the immunization test costs, for a book of a thousand policies and of a million."""

from harness import Bench, Json, example, report

FEW = 10_000


def scenario_cost(bench: Bench, request: Json, rows: int, many: int) -> tuple[float, float]:
    """Microseconds a scenario, net of reading and planning, and the peak in megabytes."""
    usages = []
    for simulations in (FEW, FEW + many):
        request["params"]["test"]["simulations"] = simulations
        usages.append(bench.job(request, {"book": f"portfolio:{bench.book(rows)}"}, repeats=2))
    return 1e6 * (usages[1].cpu - usages[0].cpu) / many, usages[1].megabytes


def run(bench: Bench) -> None:
    fitted, normal, both = (example("immunization") for _ in range(3))
    populations: Json = {sex: {"dataset": "population", "sex": sex} for sex in ("male", "female")}
    populations["abroad"] = {"dataset": "abroad"}
    bond = {"id": "bond", "age": 70, "term": 25, "coupon": 10000, "basis": "male", "index": ["male", "abroad"]}
    for params in (fitted["params"], normal["params"]):
        del params["interest"], params["bonds"]
        params["mortality"] = {name: {"observed": {"population": own}} for name, own in populations.items()}
        params["longevity_bonds"] = [bond]
    adults = {name: own | {"ages": [40, 95]} for name, own in populations.items()}
    fitted["params"]["test"]["shocks"] = {"fitted": {"populations": adults}}
    # Enough scenarios to outweigh the reading of the large book.
    for shocks, request, many in [
        ("a `normal` scenario", normal, 20_000_000),
        ("a `fitted` scenario", fitted, 5_000_000),
        ("a scenario with `interest`", both, 1_000_000),
    ]:
        (small, _), (large, megabytes) = (scenario_cost(bench, request, rows, many) for rows in (1_000, 1_000_000))
        report(
            f"`immunization`, {shocks}: 1 million policies over 1,000",
            large / small,
            at_most=1.5,
            note=f"{large:.2f} against {small:.2f} microseconds; {megabytes:.0f} MB with {many:,} scenarios",
        )
