"""The dashboard in headless Chromium, as a user meets it."""

import copy
import json
import math
import re

import openpyxl
import pandas as pd
import pytest
from conftest import ROOT
from playwright.sync_api import expect

DATA = ROOT / "examples/data"
KINDS = sorted(path.stem for path in (ROOT / "examples/requests").glob("*.json"))


def example(kind, **params):
    request = json.loads((ROOT / f"examples/requests/{kind}.json").read_text())
    return request | {"params": request["params"] | params}


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def field(page, label):
    return page.get_by_label(label, exact=True)


def saved(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def report(page):
    frame = page.frame_locator("iframe")
    expect(frame.locator("figure").first).to_be_visible()
    return frame


def shown_result(page, service):
    report(page)
    return service.json(f"/v1/jobs/{page.url.split('/')[-1]}/result")


def test_a_newcomer_gets_from_an_empty_service_to_a_comparison(start_service, visit):
    service = start_service()
    page = visit(service)
    press(page, "Load the example data")
    examples = service.json("/v1/examples")["items"]
    expect(page.get_by_text(f"This workspace has {len(examples)} datasets")).to_be_visible()
    press(page, "Economic capital", "link")

    field(page, "Simulations").fill("20000")
    field(page, "Levels").fill("[0.95, 99.5]")
    press(page, "Run job")
    expect(field(page, "Levels")).to_have_attribute("aria-invalid", "true")
    expect(field(page, "Levels")).to_be_focused()
    expect(page.locator(".field-fault")).to_contain_text("99.5")
    field(page, "Levels").fill("[0.995]")
    press(page, "Run job")

    first = shown_result(page, service)
    headline = report(page).locator(".headline")
    expect(headline).to_contain_text(f"{first['summary']['economic_capital']:,.0f}")
    expect(headline).to_contain_text(f"± {first['summary']['economic_capital_se']:,.0f}")
    # The policy lets the report's own style through.
    expect(headline).to_have_css("display", "flex")
    assert json.loads(saved(page, "JSON").read_text()) == first
    assert "Loss distribution" in saved(page, "Save report").read_text()
    with saved(page, "Workbook").open("rb") as file:
        assert openpyxl.load_workbook(file)["summary"]["B2"].value == first["summary"]["economic_capital"]
    field(page, "Table").select_option("lines")
    assert len(pd.read_csv(saved(page, "CSV"))) == len(pd.read_parquet(saved(page, "Parquet"))) == 5

    press(page, "Run again with changes", "link")
    expect(field(page, "Simulations")).to_have_value("20000")
    field(page, "Seed").fill("2")
    field(page, "Drift").first.fill("-0.2")
    press(page, "Run job")
    second = shown_result(page, service)
    changed = copy.deepcopy(first["provenance"]["params"])
    changed["market"]["equity"]["drift"] = -0.2
    assert second["provenance"]["params"] == changed

    press(page, "Jobs", "link")
    expect(page.get_by_role("checkbox")).to_have_count(2)
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Compare two")
    expect(page.get_by_role("row", name="Market › Equity › Drift 0.07 -0.2")).to_be_visible()
    a, b = first["summary"], second["summary"]
    difference = b["economic_capital"] - a["economic_capital"]
    error = math.hypot(a["economic_capital_se"], b["economic_capital_se"])
    cells = page.get_by_role("row", name="Economic capital").get_by_role("cell")
    expect(cells.nth(3)).to_have_text(f"{difference:+,.0f}± {error:,.0f}")
    expect(cells.nth(5)).to_contain_text(f"{abs(difference) / error:.1f}")
    expect(page.get_by_role("row", name="Solvency ratio")).to_contain_text("beyond noise")
    expect(page.get_by_role("row", name="Best estimate").first).to_contain_text("same")


def test_dropped_files_show_how_they_were_read(service, visit):
    page = visit(service, "#/datasets")
    dropped = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const [name, text] of files) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [[name, (DATA / name).read_text()] for name in ("deaths.txt", "exposures.txt")],
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": dropped})
    expect(field(page, "Name")).to_have_value("deaths")
    field(page, "Kind of data").select_option("mortality")
    press(page, "Upload")
    expect(page.get_by_role("img", name="Death rates, female")).to_be_visible()
    assert saved(page, "exposures.txt").read_bytes() == (DATA / "exposures.txt").read_bytes()


@pytest.mark.parametrize(
    ("name", "picture"),
    [
        ("market", "Yield curve"),
        ("book", "Policies by product and age"),
        ("life_table", "Probability of dying within a year"),
        ("improvement", "Mortality improvement"),
        ("assets", "Market value by class"),
        ("settlements", "Death benefit by age"),
    ],
)
def test_each_kind_of_dataset_has_its_picture(service, visit, name, picture):
    page = visit(service, f"#/datasets/{name}")
    expect(page.locator(".card", has_text=picture).locator("svg, table").first).to_be_visible()
    expect(page.locator(".card", has_text="First rows").locator("tbody tr")).to_have_count(8)


def test_a_refused_file_is_settled_with_an_option_and_can_be_deleted(service, visit):
    page = visit(service, "#/datasets")
    file = {"name": "low.csv", "mimeType": "text/csv", "buffer": b"date,1Y,2Y\n2020-06-30,0.09,0.12\n"}
    page.locator("input[type=file]").set_input_files(file)
    field(page, "Kind of data").select_option("market")
    press(page, "Upload")
    expect(page.get_by_role("alert")).to_contain_text("low.csv, line 2")
    field(page, "Units").select_option("percent")
    press(page, "Upload")
    expect(page.get_by_role("cell", name="0.0009")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_role("heading", name="Datasets")).to_be_visible()
    assert service.json("/v1/datasets?name=low")["items"] == []


def test_the_example_data_never_replaces_a_user_s_own(start_service, visit):
    service = start_service()
    own = service.upload("life_table", "improvement_scale", [DATA / "improvement.csv"])
    page = visit(service, "#/new/valuation")
    press(page, "Load the example data")
    expect(page.get_by_role("button", name="Load the example data")).to_have_count(0)
    assert service.json("/v1/datasets/life_table")["id"] == own["id"]
    assert service.json("/v1/datasets/book")["kind"] == "portfolio"


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_s_form_sends_its_example_unchanged(service, visit, kind):
    page = visit(service, f"#/new/{kind}")
    expect(field(page, "Seed").first).to_be_visible()
    # As if every field had been typed again.
    page.locator(".request :is(input, select, textarea)").evaluate_all(
        "(controls) => controls.forEach((control) => control.dispatchEvent(new Event('input')))"
    )
    with page.expect_request("**/v1/jobs?dry_run=true") as sent:
        press(page, "Check only")
    offered = {listed["name"]: listed["example"] for listed in service.json("/v1/kinds")["items"]}
    assert sent.value.post_data_json == offered[kind]
    expect(page.get_by_role("status")).to_contain_text("No faults")


def test_a_fault_in_the_json_leads_to_its_field(service, visit):
    page = visit(service, "#/new/valuation")
    press(page, "Edit as JSON")
    field(page, "Request as JSON").fill(json.dumps(example("valuation", curve={"flat": 3})))
    press(page, "Run job")
    expect(page.get_by_role("alert")).to_contain_text("0.03")
    press(page, "Curve › Flat")
    expect(field(page, "Flat")).to_be_focused()
    field(page, "Flat").fill("1e999")
    press(page, "Check only")
    expect(page.get_by_role("alert")).to_contain_text("1e999")


def test_progress_is_live_and_a_job_can_be_cancelled_held_and_deleted(service, visit):
    job = service.submit(example("economic_capital", simulations=20_000_000))
    page = visit(service, f"#/jobs/{job['id']}")
    blocks = page.get_by_text(re.compile(r"of [\d,]+ blocks"))
    expect(blocks).not_to_have_text(blocks.inner_text())
    press(page, "Cancel job")
    expect(page.get_by_text("The job was cancelled")).to_be_visible()
    assert service.json(job["links"]["self"])["status"] == "cancelled"
    press(page, "Hold")
    expect(page.get_by_role("button", name="Delete")).to_have_count(0)
    press(page, "Lift hold")
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    page.wait_for_url("**/#/jobs")
    assert job["id"] not in [kept["id"] for kept in service.json("/v1/jobs")["items"]]


def test_a_key_is_asked_for_and_travels_in_no_address(start_service, visit):
    key = "a-key-for-this-test"
    page = visit(start_service(env={"DEWITT_API_KEY": key}), "#/new/valuation")
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    field(page, "API key").fill("another")
    press(page, "Continue")
    expect(page.get_by_role("alert")).to_contain_text("unknown or revoked")
    field(page, "API key").fill(key)
    press(page, "Continue")
    press(page, "Load the example data")
    expect(page.get_by_role("button", name="Run job")).to_be_focused()
    press(page, "Run job")
    report(page)
    assert saved(page, "Workbook").read_bytes().startswith(b"PK")
    with page.expect_popup() as opened:
        press(page, "Open report", "link")
    expect(opened.value.locator(".headline")).to_have_css("display", "flex")
    assert addresses and not any(key in address for address in addresses)
    press(page, "Forget key")
    expect(field(page, "API key")).to_be_visible()


def test_users_text_stays_text(service, visit):
    text = '<img src="x"><b>bold</b>'
    policies = [{"id": text, "line": text, "product": "annuity", "age": 65, "sex": "male"}]
    job = service.submit(example("valuation", portfolio={"policies": policies}, assumptions={}) | {"label": text})
    service.result(job)
    page = visit(service)
    press(page, text, "link")
    expect(page.get_by_role("heading", name=text)).to_be_visible()
    expect(report(page).get_by_role("cell", name=text).first).to_be_visible()
    assert page.locator("main img").count() == report(page).locator("img").count() == 0


def test_a_job_is_run_by_keyboard_alone(service, visit):
    page = visit(service)

    def enter(target):
        expect(target).to_be_visible()
        for _ in range(200):
            page.keyboard.press("Tab")
            if target.evaluate("(element) => element === document.activeElement"):
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab never reaches {target}")

    enter(page.get_by_role("navigation").get_by_role("link", name="New job"))
    enter(page.get_by_role("link", name=re.compile("^Valuation")))
    enter(page.get_by_role("button", name="Run job"))
    report(page)
    with page.expect_download():
        enter(page.get_by_role("button", name="Workbook"))


def test_every_page_fits_a_narrow_dark_screen(service, visit):
    job = service.submit(example("economic_capital", simulations=5_000))
    service.result(job)
    page = visit(service, viewport={"width": 360, "height": 740}, color_scheme="dark")
    fits = "(root) => root.scrollWidth <= root.clientWidth"
    for fragment, mark in [
        ("datasets", ".drop"),
        ("jobs", ".jobs"),
        ("datasets/market", ".drawing svg"),
        ("new", ".kinds"),
        ("new/economic_capital", ".request"),
        (f"jobs/{job['id']}/compare/{job['id']}", "details.card"),
        (f"jobs/{job['id']}", "iframe"),
    ]:
        page.goto(f"{service.url}/#/{fragment}")
        expect(page.locator(mark).first).to_be_visible()
        assert page.locator("html").evaluate(fits), fragment
    assert report(page).locator("html").evaluate(fits)
    for body in (page.locator("body"), report(page).locator("body")):
        colour = body.evaluate("(body) => getComputedStyle(body).backgroundColor")
        assert max(map(int, re.findall(r"\d+", colour))) < 60
