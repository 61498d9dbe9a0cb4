"""pandas, pyarrow and openpyxl read the exports to the figures of the JSON."""

import io
import json
import subprocess

import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
from conftest import BINARY, ROOT

KINDS = sorted(path.stem for path in (ROOT / "examples/requests").glob("*.json"))
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", '=HYPERLINK("x","y")', "'=kept"]


def example(kind):
    return json.loads((ROOT / f"examples/requests/{kind}.json").read_text())


def run(service, request):
    job = service.submit(request)
    return job["links"]["self"], service.result(job)


def download(service, path):
    return io.BytesIO(service.send(path))


def records(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def read_csv(file, rows):
    text = {name: str for row in rows for name, value in row.items() if isinstance(value, str)}
    frame = pd.read_csv(file, dtype=text, float_precision="round_trip", keep_default_na=False, na_values=[""])
    for name in text:
        frame[name] = frame[name].str.replace(r"^'(?='*[-=+@\t\r])", "", regex=True)
    return records(frame)


def sheet_rows(sheet):
    header, *rows = sheet.iter_rows(values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("kind", KINDS)
def test_every_export_has_the_figures_of_the_json(service, kind):
    job, result = run(service, example(kind))
    book = openpyxl.load_workbook(download(service, f"{job}/workbook"))
    for name, rows in result["tables"].items():
        table = f"{job}/tables/{name}"
        assert service.json(table)["rows"] == rows
        assert pq.read_table(download(service, f"{table}?format=parquet")).to_pylist() == rows
        if rows:
            assert read_csv(download(service, f"{table}?format=csv"), rows) == rows
            assert sheet_rows(book[name if name in book else f"{name} table"]) == rows

    figures = {}
    for row in sheet_rows(book["summary"]):
        figures |= {row["Field"]: row["Value"], f"{row['Field']}_se": row["Standard error"]}
    singles = {name: value for name, value in result["summary"].items() if not isinstance(value, dict | list)}
    assert {name: figures.get(name) for name in singles} == singles
    assert [row["Message"] for row in sheet_rows(book["warnings"])] == [w["message"] for w in result["warnings"]]
    hashes = [file["sha256"] for dataset in result["provenance"]["datasets"] for file in dataset["files"]]
    assert [row["SHA-256"] for row in sheet_rows(book["inputs"])] == hashes

    page = service.send(f"{job}/report").decode()
    assert "<figure>" in page and all(digest in page for digest in hashes)


def test_a_table_that_is_only_a_download_is_the_same_in_every_format(service):
    job, result = run(service, example("scenarios"))
    (listed,) = result["downloads"]
    table = f"{job}/tables/{listed['name']}"
    parquet = pq.ParquetFile(download(service, f"{table}?format=parquet"))
    frame = parquet.read().to_pandas()
    assert len(frame) == listed["rows"] and parquet.num_row_groups > 1
    assert frame.equals(pd.read_csv(download(service, f"{table}?format=csv"), float_precision="round_trip"))
    assert frame.equals(pd.DataFrame(service.json(table)["rows"]))
    assert pd.read_excel(download(service, f"{job}/workbook"), "downloads").iloc[0, 0] == listed["name"]


def test_users_text_is_never_a_formula(service):
    policies = [{"id": text, "line": text, "product": "annuity", "age": 65} for text in FORMULAS]
    params = {
        "portfolio": {"policies": policies},
        "mortality": {"all": {"table": {"dataset": "life_table", "sex": "male"}}},
        "curve": {"flat": 0.03},
    }
    job, _ = run(service, {"kind": "valuation", "params": params})
    frame = pd.read_csv(download(service, f"{job}/tables/policies?format=csv"))
    assert list(frame["id"]) == [f"'{text}" for text in FORMULAS]
    book = openpyxl.load_workbook(download(service, f"{job}/workbook"))
    assert [row["id"] for row in sheet_rows(book["policies"])] == FORMULAS
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert "#,##0" in book["summary"]["B2"].number_format


def test_a_dataset_s_exports_agree_and_its_csv_uploads_again(service, tmp_path):
    for dataset in service.json("/v1/examples")["items"]:
        data = f"/v1/datasets/{dataset['name']}/data"
        rows = service.json(data)["rows"]
        (tmp_path / "data.csv").write_bytes(service.send(f"{data}?format=csv"))
        again = service.upload("uploaded again", dataset["kind"], [tmp_path / "data.csv"])
        assert service.json(f"/v1/datasets/{again['id']}/data")["rows"] == rows
        assert pq.read_table(download(service, f"{data}?format=parquet")).to_pylist() == rows


def test_run_writes_each_file_by_its_extension(tmp_path):
    datasets = {"book": "portfolio", "life_table": "life_table", "market": "market"}
    words = [f"--dataset={name}={kind}:{ROOT}/examples/data/{name}.csv" for name, kind in datasets.items()]
    words += [f"--output=result.{extension}" for extension in ("json", "xlsx", "html")]
    words += [f"--table=policies=policies.{extension}" for extension in ("csv", "parquet")]
    subprocess.run([BINARY, "run", ROOT / "examples/requests/valuation.json", *words], cwd=tmp_path, check=True)
    result = json.loads((tmp_path / "result.json").read_text())
    rows = result["tables"]["policies"]
    assert read_csv(tmp_path / "policies.csv", rows) == rows
    assert records(pd.read_parquet(tmp_path / "policies.parquet")) == rows
    assert sheet_rows(openpyxl.load_workbook(tmp_path / "result.xlsx")["policies"]) == rows
    assert f"{result['summary']['reserve']:,.0f}" in (tmp_path / "result.html").read_text()
