#!/usr/bin/env python3
"""Runs the benchmark suites. Each module in suites/ has a function `run(bench)`."""

import argparse
import importlib
from pathlib import Path

from harness import ROOT, Bench


def main() -> None:
    known = sorted(path.stem for path in (ROOT / "benches" / "suites").glob("[a-z]*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=known, help=f"any of {', '.join(known)}; default: all")
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "dewitt")
    args = parser.parse_args()
    folder = ROOT / "target" / "benches"
    folder.mkdir(parents=True, exist_ok=True)
    print("| work | figure | target | from |\n|---|---|---|---|")
    for name in args.suites:
        importlib.import_module(f"suites.{name}").run(Bench(args.binary.resolve(), folder))


if __name__ == "__main__":
    main()
