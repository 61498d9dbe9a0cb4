#!/usr/bin/env python3
"""Runs the requests in examples/validation, prints our figures beside the published ones, and holds each to its own.

A figure agrees if it lies within half the reference's `precision`, its last printed digit, plus four standard errors.
One that is known to differ states `ours`, to which it is held instead, and its request says why in `differs`.
"""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from local_service import BUILT, ROOT

Json = dict[str, Any]

STANDARD_ERRORS = 4
# `ours` is written with six significant digits.
RECORDED_PRECISION = 1e-5


def pick(node: Any, path: str) -> Any:
    """A path is such as `summary.reserve`, `tables.risk[0].var` or `tables.risk[level=0.995].var`."""
    for selector, key in re.findall(r"\[([^\]]*)\]|([^.\[]+)", path):
        if key or "=" not in selector:
            node = node[key or int(selector)]
            continue
        wanted = [pair.split("=", 1) for pair in selector.split(",")]
        (node,) = (
            row
            for row in node
            if all(row[k] == (text if isinstance(row[k], str | None) else json.loads(text)) for k, text in wanted)
        )
    return node


def locate(name: str, folders: list[Path]) -> Path | None:
    return next((found for folder in folders for found in sorted(folder.rglob(name))), None)


def run(case: Json, binary: Path, folders: list[Path]) -> Json:
    flags = []
    for name, dataset in case.get("datasets", {}).items():
        paths = {file: locate(file, folders) for file in dataset["files"]}
        if missing := [file for file, path in paths.items() if not path]:
            raise FileNotFoundError(", ".join(missing))
        flags.append(f"--dataset={name}={dataset['kind']}:{','.join(map(str, paths.values()))}")
        flags += [f"--option={name}.{key}={value}" for key, value in (dataset.get("options") or {}).items()]
    return dict(
        json.loads(subprocess.check_output([binary, "run", "-", *flags], input=json.dumps(case["request"]).encode()))
    )


def shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def roughly(value: float) -> str:
    return shown(float(f"{value:.2g}"))


def estimate(result: Json, path: str) -> tuple[float, float]:
    """A figure and its standard error, which is 0 unless it is simulated."""
    parent, _, name = path.rpartition(".")
    return pick(result, path), pick(result, parent).get(f"{name}_se") or 0


def tolerance(entry: Json, error: float) -> float:
    return float(entry["precision"] / 2 + STANDARD_ERRORS * error)


def failures(case: Json, result: Json) -> list[str]:
    found = []
    for entry in case["compare"]:
        value, error = estimate(result, entry["path"])
        agrees = abs(value - entry["value"]) <= tolerance(entry, error)
        if "ours" not in entry:
            if not agrees:
                found.append(f"{entry['figure']} is {value}, not {entry['value']}")
        elif agrees:
            found.append(f"{entry['figure']} now agrees with its reference, so remove its `ours`")
        elif abs(value - entry["ours"]) > RECORDED_PRECISION * abs(entry["ours"]) + STANDARD_ERRORS * error:
            found.append(f"{entry['figure']} has moved from {entry['ours']} to {value}")
    return found


def rows(case: Json, result: Json) -> list[str]:
    sources = list(dict.fromkeys(entry["source"] for entry in case["compare"]))
    lines = ["| figure | reference | ours | tolerance | verdict |", "|---|---|---|---|---|"]
    for entry in case["compare"]:
        value, error = estimate(result, entry["path"])
        ours = shown(value) + (f" ± {roughly(error)}" if error else "")
        allowed = tolerance(entry, error)
        verdict = "agrees" if abs(value - entry["value"]) <= allowed else "**differs**"
        mark = f" ({sources.index(entry['source']) + 1})" if len(sources) > 1 else ""
        lines.append(f"| {entry['figure']} | {shown(entry['value'])}{mark} | {ours} | {roughly(allowed)} | {verdict} |")
    numbered = [f"({number}) {source}" for number, source in enumerate(sources, 1)] if len(sources) > 1 else sources
    why = ["", f"Where they differ: {case['differs']}"] if any("ours" in entry for entry in case["compare"]) else []
    return [*lines, "", f"Reference: {'. '.join(numbered)}.", *why]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("downloads", nargs="*", type=Path, help="folders of your own downloads, searched at any depth")
    parser.add_argument("--binary", type=Path, default=BUILT)
    args = parser.parse_args()
    failed: list[str] = []
    for path in sorted((ROOT / "examples" / "validation").glob("*.json")):
        case = json.loads(path.read_text())
        try:
            result = run(case, args.binary, [*args.downloads, ROOT / "examples" / "data"])
        except FileNotFoundError as missing:
            print(f"{path.stem} is left out: it needs {missing}", file=sys.stderr)
            continue
        print(f"### {path.stem}\n\n{case['about']}\n", *rows(case, result), "", sep="\n", flush=True)
        failed += [f"{path.stem}: {failure}" for failure in failures(case, result)]
    if failed:
        sys.exit("\n".join(failed))


if __name__ == "__main__":
    main()
