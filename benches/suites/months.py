"""A million dated policies in monthly steps, from their CSV file: against lifelib, and against a million in years."""

from capital_baseline import book_request
from harness import DATED_OPTION, Bench, Json, Usage, example, report, yearly_example

from suites.capital import slower
from suites.ingest import inspect
from suites.valuation import ROWS, with_monthly_premiums


def run(bench: Bench) -> None:
    dated_book, yearly_book = bench.dated_book(ROWS), with_monthly_premiums(bench.book(ROWS))

    def dated(request: Json, repeats: int = 3) -> Usage:
        name = request["params"]["portfolio"]["dataset"]
        return bench.job(request, {name: f"portfolio:{dated_book}"}, repeats=repeats, option=f"{name}.{DATED_OPTION}")

    def yearly(request: Json) -> Usage:
        name = request["params"]["portfolio"]["dataset"]
        return bench.job(request, {name: f"portfolio:{yearly_book}"}, repeats=3)

    valuation, reinsured = yearly_example("valuation"), example("valuation")
    valuation["params"]["policy_table"] = reinsured["params"]["policy_table"] = False
    ours, lifelib = dated(valuation), bench.quickest("lifelib_term.py")
    each, theirs = 1e6 * ours.cpu / ROWS, 1e6 * lifelib["seconds"] / lifelib["policies"]
    note = f"{each:.2f} microseconds a policy against {theirs:.0f}"
    report("`valuation` of 1 million dated policies: times as fast as lifelib", theirs / each, at_least=100, note=note)
    reading = inspect(bench, dated_book, "--option", DATED_OPTION).cpu
    note = f"{ours.cpu - reading:.2f} s, and {reading:.2f} s of reading"
    report("the same, less the reading of the file", theirs / (1e6 * (ours.cpu - reading) / ROWS), note=note)
    slower("its time, over that of a million in yearly steps", ours, yearly(valuation), 4)
    report("its peak memory, MB", ours.megabytes, at_most=1000)
    slower("with reinsurance, over without", dated(reinsured), ours, None)
    slower("with its million-row table, over without", dated(yearly_example("valuation"), 1), ours, None)
    stress = yearly_example("valuation") | {"kind": "stress_test"}
    slower("`stress_test` of that book, over its valuation", dated(stress, 1), ours, None)

    capital = book_request(ROWS)
    capital["params"]["assumptions"] = yearly_example("economic_capital")["params"]["assumptions"]
    slower("Capital of that book, 1 million scenarios, over the yearly one", dated(capital, 2), yearly(capital), 3)
