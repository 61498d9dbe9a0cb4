use std::io::Cursor;

use base64::Engine;
use calamine::{Data, Reader, Xlsx};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use proptest::{collection, sample};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::*;
use crate::frame::{
    Axis, Bars, Chart, Description, Figure, HeatMap, JobResult, Plot, Stroke, Unit,
};

const DESCRIPTION: Description = Description {
    name: "trial",
    title: "Trial",
    question: "What is shown?",
    example: "{}",
    headline: &["capital", "absent"],
    figures: &[
        Figure::new("capital", "Economic capital", Unit::Money),
        Figure::new("share", "Share", Unit::Number),
        Figure::new("lines.share", "Share of the total", Unit::Percent),
    ],
    generator_version: 0,
};

/// With `text` wherever a user's own can stand.
fn result(text: &str, rows: usize) -> JobResult {
    let row = json!({"line": text, "capital": 0.1 + 0.2, "capital_se": 0.01, "share": 0.25, "unstated": null});
    let file = json!({"name": text, "bytes": 3, "sha256": "ab".repeat(32)});
    let dataset = json!({
        "reference": text, "name": text, "id": null, "version": 2, "kind": "portfolio", "options": {text: text}, "files": [file],
    });
    let result = json!({
        "summary": {"capital": 1_234_567.891_234, "capital_se": 4321.5, "absent": null, "worst": text, "model": {text: [1.5]}},
        "tables": {"lines": vec![row; rows], "summary": [{"age": 65}], "history": [{"year": 2020}], "empty": []},
        "downloads": [{"name": "paths", "rows": 2_000_000}],
        "warnings": [{"code": "odd", "message": text}],
        "provenance": {
            "kind": "trial", "seed": (1u64 << 53) - 1, "engine_version": "1.0.0", "params": {text: text}, "datasets": [dataset],
        },
    });
    serde_json::from_value(result).unwrap()
}

fn charts(text: &str, axis: &Axis, values: &[f64]) -> [Chart; 3] {
    let points = || values.iter().copied().zip(values.iter().rev().copied());
    let mut plot =
        Plot::new(text, axis.clone(), axis.clone()).band(text, points().map(|(x, y)| (x, y, x)));
    for stroke in [Stroke::Solid, Stroke::Dashed, Stroke::Dots, Stroke::Area] {
        plot = plot.line(text, stroke, points());
    }
    let map = HeatMap {
        title: text.to_owned(),
        x: axis.clone(),
        y: axis.clone(),
        value: axis.clone(),
        cells: points().map(|(x, y)| (x, y, y)).collect(),
    };
    [
        plot.marker(text, values.first().copied().unwrap_or(0.0))
            .chart(),
        Bars::new(text, axis.clone(), values.iter().map(|_| text))
            .series(text, values.iter().copied())
            .chart(),
        Chart::HeatMap(map),
    ]
}

#[test]
fn the_page_shows_labels_errors_and_hashes() {
    let page = page(&result("Term", 500), &DESCRIPTION, &[], None).unwrap();
    let hash = "ab".repeat(32);
    for text in [
        "Economic capital",
        "1,234,568",
        "± 4,322",
        "Share of the total",
        "25%",
        "The first and last 6 of 500",
        "2,000,000",
        &hash,
    ] {
        assert!(page.contains(text), "{text}");
    }
    assert!(!page.contains("capital_se") && !page.contains("Unstated"));
}

#[test]
fn a_valuation_date_is_shown_on_the_page_in_the_terminal_and_in_the_workbook() {
    let (mut result, date) = (result("Term", 1), "2025-12-31");
    (result.valuation_date, result.provenance.valuation_date) =
        (date.parse().ok(), date.parse().ok());
    assert!(
        page(&result, &DESCRIPTION, &[], None)
            .unwrap()
            .contains("Valuation date 2025-12-31")
    );
    assert!(terminal_summary(&result, &DESCRIPTION).starts_with("Trial at 2025-12-31\n"));
    let mut book = Xlsx::new(Cursor::new(workbook(&result, &DESCRIPTION).unwrap())).unwrap();
    for sheet in ["summary", "provenance"] {
        let cells = book.worksheet_range(sheet).unwrap();
        assert!(
            cells.used_cells().any(|(.., cell)| *cell == date),
            "{sheet}"
        );
    }
}

#[test]
fn users_text_is_never_markup() {
    let text = "</title><script>\"&";
    let charts = charts(text, &Axis::new(text, Unit::Money), &[1.0, 2.0]);
    let page = page(&result(text, 1), &DESCRIPTION, &charts, Some(text)).unwrap();
    assert_eq!(page.matches("<figure>").count(), 3);
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains(" style=")
    );
}

#[test]
fn the_policy_allows_just_the_style_that_the_page_has() {
    let page = page(&result("Term", 1), &DESCRIPTION, &[], None).unwrap();
    let style = page
        .split("<style>")
        .nth(1)
        .unwrap()
        .split("</style>")
        .next()
        .unwrap();
    let hash = base64::engine::general_purpose::STANDARD.encode(Sha256::digest(style));
    let policy = format!("default-src 'none'; style-src 'sha256-{hash}';");
    assert!(page_policy().starts_with(&policy) && page.contains(&policy));
}

#[test]
fn a_wide_table_is_parted_and_loses_no_column() {
    let mut result = result("Term", 0);
    let columns = (0..20).map(|index| (format!("figure_{index}"), json!(0.5)));
    let row: Value = [("line".to_owned(), json!("Annuities"))]
        .into_iter()
        .chain(columns)
        .collect();
    result.tables.insert("wide".to_owned(), json!([row]));
    let page = page(&result, &DESCRIPTION, &[], None).unwrap();
    assert_eq!(
        (
            page.matches(">Annuities<").count(),
            page.matches(">0.5<").count()
        ),
        (3, 20)
    );
}

#[test]
fn the_workbook_keeps_every_digit_and_holds_no_formula() {
    let text = format!("=1+1\u{1}{}", "é".repeat(40_000));
    let mut book = Xlsx::new(Cursor::new(
        workbook(&result(&text, 2), &DESCRIPTION).unwrap(),
    ))
    .unwrap();
    for name in book.sheet_names() {
        assert!(book.worksheet_formula(&name).unwrap().is_empty(), "{name}");
    }
    let mut cell =
        |sheet: &str, place: (usize, usize)| book.worksheet_range(sheet).unwrap()[place].clone();
    assert_eq!(cell("summary", (1, 1)), Data::Float(1_234_567.891_234));
    assert_eq!(cell("summary", (1, 2)), Data::Float(4321.5));
    assert_eq!(cell("lines", (2, 1)), Data::Float(0.1 + 0.2));
    assert!(cell("lines", (1, 0)).to_string().starts_with("=1+1"));
    assert_eq!(cell("summary table", (1, 0)), Data::Float(65.0));
    assert_eq!(cell("downloads", (1, 0)), "paths");
    assert_eq!(cell("columns", (1, 3)), Data::Empty);
    assert_eq!(cell("columns", (2, 3)), "money");
    assert_eq!(cell("provenance", (3, 1)), "9007199254740991");
}

#[test]
fn terminal_text_cannot_move_the_cursor() {
    let text = terminal_summary(&result("a\u{1b}[2J\u{9b}\r\u{202e}b", 2), &DESCRIPTION);
    assert!(
        text.contains("Economic capital  1,234,568  ± 4,322") && text.contains("paths (2,000,000)"),
        "{text}"
    );
    assert!(
        !text.contains(|character: char| character == '\u{202e}'
            || (character.is_control() && character != '\n'))
    );
}

#[test]
fn a_chart_of_very_many_points_stays_small() {
    let points = (0..200_000).map(|index| (f64::from(index), f64::from(index % 97)));
    let axis = Axis::new("Value", Unit::Number);
    let plot = Plot::new("Long", axis.clone(), axis)
        .line("Line", Stroke::Solid, points)
        .chart();
    assert!(
        page(&result("Term", 1), &DESCRIPTION, &[plot], None)
            .unwrap()
            .len()
            < 50_000
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_values_can_be_drawn(
        values in collection::vec(
            prop_oneof![
                sample::select(vec![0.0, 1.0, -1.0, 1.0 + 1e-15, 1.0 + 1e-8, 1e-150, 5e-324, 1e150, -1e150, f64::MAX, f64::NAN, f64::INFINITY]),
                any::<f64>(),
                -1e3..1e3,
            ],
            0..4,
        ),
        unit in sample::select(vec![Unit::Money, Unit::Percent, Unit::Plain, Unit::Number]),
        logarithmic: bool,
    ) {
        let axis = Axis { logarithmic, ..Axis::new("Value", unit) };
        let page = page(&result("Term", 1), &DESCRIPTION, &charts("Name", &axis, &values), None).unwrap();
        prop_assert!(page.len() < 100_000 && !page.contains("NaN"));
    }
}
