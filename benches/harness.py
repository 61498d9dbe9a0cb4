"""Times commands in turn and prints each ratio beside its target."""

import json
import os
import random
import runpy
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "examples" / "data"
BASELINES = ROOT / "benches" / "baselines"
EXAMPLE_DATASETS = {
    "population": f"mortality:{DATA}/deaths.txt,{DATA}/exposures.txt",
    "abroad": f"mortality:{DATA}/abroad.csv",
    "life_table": f"life_table:{DATA}/life_table.csv",
    "improvement": f"improvement_scale:{DATA}/improvement.csv",
    "market": f"market:{DATA}/market.csv",
    "book": f"portfolio:{DATA}/book.csv",
    "funds": f"portfolio:{DATA}/funds.csv",
    "assets": f"holdings:{DATA}/holdings.csv",
    "settlements": f"settlements:{DATA}/settlements.csv",
}

DATED_OPTION = "valuation_date=2025-12-31"

Json = dict[str, Any]


@dataclass
class Usage:
    """What one command took, and what it printed."""

    cpu: float
    wall: float
    megabytes: float
    output: str

    def json(self) -> Json:
        parsed: Json = json.loads(self.output)
        return parsed


class Bench:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder

    def command(self, *words: str | Path) -> Usage:
        """Runs a program with its numerical libraries on one thread and on their fastest kernels."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
        environment |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
        start = time.monotonic()
        with subprocess.Popen(words, stdout=subprocess.PIPE, env=environment, text=True) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, used = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{' '.join(map(str, words))} failed")
        megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Usage(used.ru_utime + used.ru_stime, time.monotonic() - start, megabytes, output)

    def baseline(self, script: str, *words: str | Path) -> Usage:
        """Runs a Python program in baselines/."""
        return self.command(sys.executable, BASELINES / script, *words)

    def quickest(self, script: str, *words: str | Path) -> Json:
        """What the quickest of three runs of a baseline printed, by its own `seconds`."""
        return min((self.baseline(script, *words).json() for _ in range(3)), key=lambda printed: printed["seconds"])

    def job(
        self,
        request: Json,
        datasets: dict[str, str] | None = None,
        threads: int = 1,
        repeats: int = 1,
        option: str | None = None,
    ) -> Usage:
        """The quickest whole `dewitt run`. `datasets` maps a name to KIND:FILE; the examples' are always there."""
        path = self.folder / "request.json"
        path.write_text(json.dumps(request))
        flags = [
            w for name, files in (EXAMPLE_DATASETS | (datasets or {})).items() for w in ("--dataset", f"{name}={files}")
        ]
        flags += ["--option", option] if option else []
        runs = [self.command(self.binary, "run", path, "--threads", str(threads), *flags) for _ in range(repeats)]
        return min(runs, key=lambda usage: usage.cpu)

    def against_random_numbers(self, work: str, usage: Usage, scenarios: int, counts: tuple[int, int, int]) -> None:
        """Reports a job's time over that of drawing `counts` normals, uniforms and exponentials for each scenario."""
        library, program = self.binary.with_name("libdewitt.rlib"), self.folder / "random_numbers"
        if not library.exists():
            print(f"The cost of the random numbers is left out: `cargo build` has made no {library}", file=sys.stderr)
            return
        if not program.exists() or program.stat().st_mtime < library.stat().st_mtime:
            linked = ["--extern", f"dewitt={library}", "-L", f"dependency={library.with_name('deps')}"]
            self.command("rustc", "-O", "--edition=2024", BASELINES / "random_numbers.rs", *linked, "-o", program)
        least = min(self.command(program, str(scenarios), *map(str, counts)).cpu for _ in range(3))
        note = f"{usage.cpu:.2f} s against {least:.3f} s for {sum(counts):,} numbers a scenario"
        report(f"{work}: the whole job's time, over that of its random numbers alone", usage.cpu / least, note=note)

    def book(self, rows: int, most_lives: int = 1) -> Path:
        """A synthetic policy file in whole years, kept between runs."""
        return self.policy_file(f"book_{rows}_{most_lives}.csv", rows, "POLICY_COLUMNS", "policy", most_lives)

    def dated_book(self, rows: int) -> Path:
        """The same with dates of birth and issue, to be read with DATED_OPTION. A third are pensions on two lives."""
        return self.policy_file(f"dated_{rows}.csv", rows, "DATE_COLUMNS", "dated_policy", 1, True)

    def policy_file(self, name: str, rows: int, columns: str, row: str, *settings: int) -> Path:
        path = self.folder / name
        if not path.exists():
            generator, source = runpy.run_path(str(DATA / "generate.py")), random.Random(1)
            with path.with_suffix(".part").open("w") as file:
                print(generator[columns], file=file)
                file.writelines(generator[row](source, number + 1, *settings) + "\n" for number in range(rows))
            path.with_suffix(".part").rename(path)
        return path


def example(kind: str) -> Json:
    request: Json = json.loads((ROOT / "examples" / "requests" / f"{kind}.json").read_text())
    return request


def yearly_example(kind: str) -> Json:
    """The example without its reinsurance, so that a book in whole years takes yearly steps."""
    request = example(kind)
    for entry in request["params"]["assumptions"].values():
        entry.pop("reinsurance", None)
    return request


def report(
    work: str, figure: float, *, at_least: float | None = None, at_most: float | None = None, note: str = ""
) -> None:
    """One row of the table. With no target, the figure is for information."""
    missed = (at_least is not None and figure < at_least) or (at_most is not None and figure > at_most)
    target = f"at least {at_least:g}" if at_least is not None else f"at most {at_most:g}" if at_most is not None else ""
    shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
    print(f"| {work} | {shown} | {target}{' (missed)' if missed else ''} | {note} |", flush=True)
