"""The whole standard formula on a million dated policies and 20,000 holdings, against their valuation."""

import random
import runpy

from harness import DATA, DATED_OPTION, Bench, Json, Usage, example, report

from suites.capital import slower
from suites.valuation import ROWS

HOLDINGS = 20_000


def run(bench: Bench) -> None:
    generator, assets = runpy.run_path(str(DATA / "generate.py")), bench.folder / f"holdings_{HOLDINGS}.csv"
    rows = generator["holdings"](random.Random(1), HOLDINGS, 7e10)
    assets.write_text("\n".join([generator["HOLDING_COLUMNS"], *rows]) + "\n")
    datasets = {"book": f"portfolio:{bench.dated_book(ROWS)}", "assets": f"holdings:{assets}"}

    def job(request: Json) -> Usage:
        return bench.job(request, datasets, repeats=2, option=f"book.{DATED_OPTION}")

    formula = example("stress_test")
    del formula["params"]["stresses"]
    shared = {name: formula["params"][name] for name in ["portfolio", "mortality", "curve", "assumptions", "assets"]}
    ours, valuation = job(formula), job({"kind": "valuation", "params": shared | {"policy_table": False}})
    slower("Standard formula, 1 million dated policies and 20,000 holdings, over their valuation", ours, valuation, 4)
    report("its peak memory, MB", ours.megabytes, at_most=1000)
