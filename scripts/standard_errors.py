#!/usr/bin/env python3
"""Runs each kind's example on many seeds, and sets each simulated figure's spread against its mean reported error."""

import argparse
import re
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from local_service import BUILT, Service, serving

Json = dict[str, Any]
LOWEST, HIGHEST = 0.75, 1.33
# A run with one of these warnings says itself that its errors are understated.
UNDERSTATED = {"shared_refits", "thin_tail"}
# Already in standard errors, so it has none of its own.
TEST_STATISTICS = {"largest_z"}


def figures(result: Json) -> Iterator[tuple[str, float, float | None]]:
    """Every number in the summary, and every VaR and CTE in a table, with its error."""
    places = [("summary", result["summary"], "")]
    for table, rows in result["tables"].items():
        places += [(f"{table}[{index}]", row, "(^|_)(var|cte)(_allocation)?$") for index, row in enumerate(rows)]
    for place, row, wanted in places:
        for name, value in row.items():
            if (
                isinstance(value, float)
                and not name.endswith("_se")
                and name not in TEST_STATISTICS
                and re.search(wanted, name)
            ):
                yield f"{place}.{name}", value, row.get(f"{name}_se")


def ratios(service: Service, request: Json, seeds: int) -> dict[str, float]:
    """Spread over mean reported error; infinite for a figure that varies with no error beside it."""

    def run(seed: int) -> Json:
        return service.result(service.submit(request | {"seed": seed}))

    if list(figures(run(0))) == list(figures(run(1))):
        return {}
    samples: dict[str, list[tuple[float, float]]] = defaultdict(list)
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(run, range(1, seeds + 1)):
            if not UNDERSTATED & {warning["code"] for warning in result["warnings"]}:
                for name, value, error in figures(result):
                    samples[name].append((value, error or 0.0))
    found = {}
    for name, sample in samples.items():
        values, errors = zip(*sample, strict=True)
        # What is left below this is rounding in a figure that is exact.
        if len(values) > 1 and (spread := statistics.stdev(values)) > 1e-9 * abs(statistics.fmean(values)):
            found[name] = spread / statistics.fmean(errors) if any(errors) else float("inf")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help="default: all")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--binary", type=Path, default=BUILT)
    args = parser.parse_args()
    misses = []
    print("| kind | figures | lowest ratio | median | highest |\n|---|---|---|---|---|")
    with serving(args.binary) as service:
        service.upload_examples()
        for kind in service.json("/v1/kinds")["items"]:
            name = kind["name"]
            if name in (args.kinds or [name]) and (found := ratios(service, kind["example"], args.seeds)):
                ordered = sorted(found.values())
                shown = " | ".join(f"{ratio:.2f}" for ratio in [ordered[0], statistics.median(ordered), ordered[-1]])
                print(f"| `{name}` | {len(found)} | {shown} |", flush=True)
                misses += [f"{name} {at}: {ratio:.2f}" for at, ratio in found.items() if not LOWEST <= ratio <= HIGHEST]
    if misses:
        sys.exit(f"Outside {LOWEST} to {HIGHEST}:\n" + "\n".join(misses))


if __name__ == "__main__":
    main()
