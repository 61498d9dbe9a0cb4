"""The year-end, the validation requests, and a small version of the study of standard errors."""

import json
import os
import subprocess
import sys

import standard_errors
import validation
from conftest import BINARY, ROOT

SEEDS = 24


def test_standard_errors_hold_over_a_few_seeds(service):
    # The logarithm of a ratio from n seeds has a standard deviation of 1 / sqrt(2 (n - 1)), here 0.15. These bounds
    # are four of them, since hundreds of figures are tried.
    found = {
        f"{kind['name']} {figure}": ratio
        for kind in service.json("/v1/kinds")["items"]
        for figure, ratio in standard_errors.ratios(service, kind["example"], SEEDS).items()
    }
    assert len(found) > 100
    assert {figure: ratio for figure, ratio in found.items() if not 1 / 1.8 < ratio < 1.8} == {}


def test_the_year_end_runs_from_files_to_reports(start_service, tmp_path):
    script = [sys.executable, ROOT / "examples/clients/year_end.py", "--output", tmp_path]
    subprocess.run(script, env=os.environ | {"DEWITT_URL": start_service().url}, check=True)
    assert len(list(tmp_path.glob("*.html"))) == len(list(tmp_path.glob("*.xlsx"))) == 9
    before, after = (json.loads(path.read_text()) for path in sorted(tmp_path.glob("*economic_capital.json")))
    assert after["summary"]["policies"] > before["summary"]["policies"]

    def longevity(result):
        return next(row["loss_sd"] for row in result["tables"]["drivers"] if row["driver"] == "systematic_mortality")

    assert longevity(after) < longevity(before)


def test_a_figure_is_held_to_its_reference_or_else_to_its_record():
    def fails(found, error=None, **record):
        entry = {"figure": "x", "path": "summary.x", "value": 1.25, "precision": 0.01, **record}
        return bool(validation.failures({"compare": [entry]}, {"summary": {"x": found, "x_se": error}}))

    assert [fails(1.254), fails(1.256), fails(1.29, 0.01), fails(1.3, 0.01)] == [False, True, False, True]
    assert [fails(1.3, ours=1.3), fails(1.301, ours=1.3), fails(1.25, ours=1.25)] == [False, True, True]


def test_the_figures_that_need_no_download_meet_their_references_and_are_on_the_page():
    # The script exits with 1 if a figure is out of its tolerance.
    printed = subprocess.check_output([sys.executable, ROOT / "scripts/validation.py", "--binary", BINARY], text=True)
    page = (ROOT / "docs/validation.md").read_text()
    rows = [line for line in printed.splitlines() if line.startswith("| ")]
    assert len(rows) > 30
    assert [row for row in rows if row not in page] == []
