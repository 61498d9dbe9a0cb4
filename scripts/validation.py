#!/usr/bin/env python3
"""Runs the requests in examples/validation, and prints our figures beside the published ones."""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from local_service import BUILT, ROOT

Json = dict[str, Any]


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


def rows(case: Json, result: Json) -> list[str]:
    sources = list(dict.fromkeys(entry["source"] for entry in case["compare"]))
    lines = ["| figure | reference | ours |", "|---|---|---|"]
    for entry in case["compare"]:
        parent, _, name = entry["path"].rpartition(".")
        error = pick(result, parent).get(f"{name}_se")
        ours = shown(pick(result, entry["path"])) + (f" ± {shown(float(f'{error:.2g}'))}" if error else "")
        mark = f" ({sources.index(entry['source']) + 1})" if len(sources) > 1 else ""
        lines.append(f"| {entry['figure']} | {shown(entry['value'])}{mark} | {ours} |")
    numbered = [f"({number}) {source}" for number, source in enumerate(sources, 1)] if len(sources) > 1 else sources
    return [*lines, "", f"Reference: {'. '.join(numbered)}."]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("downloads", nargs="*", type=Path, help="folders of your own downloads, searched at any depth")
    parser.add_argument("--binary", type=Path, default=BUILT)
    args = parser.parse_args()
    for path in sorted((ROOT / "examples" / "validation").glob("*.json")):
        case = json.loads(path.read_text())
        try:
            result = run(case, args.binary, [*args.downloads, ROOT / "examples" / "data"])
        except FileNotFoundError as missing:
            print(f"{path.stem} is left out: it needs {missing}", file=sys.stderr)
            continue
        print(f"### {path.stem}\n\n{case['about']}\n", *rows(case, result), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
