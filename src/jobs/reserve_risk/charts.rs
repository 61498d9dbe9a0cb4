//! The methods side by side, and the fitted curve.

use super::finish::TOTAL;
use super::output::{CurveRow, RiskRow, Summary, Tables};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};
use crate::guarantees::proxy_charts;

const METHODS: [(&str, &str); 4] = [
    ("p", "P (run-off)"),
    ("p_scaled", "P, scaled"),
    ("q", "Q"),
    ("qpq", "QPQ"),
];
/// With the total, as many as a chart can show.
const MOST_LINES: usize = 23;

pub fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let mut charts = vec![
        side_by_side("Value at risk", summary.level, tables, |row| row.var),
        side_by_side(
            "Conditional tail expectation",
            summary.level,
            tables,
            |row| row.cte,
        ),
    ];
    charts.extend(proxy_charts(
        tables.proxy_check.as_deref().unwrap_or_default(),
    ));
    charts.push(fitted_curve(&tables.curve));
    charts
}

fn side_by_side(measure: &str, level: f64, tables: &Tables, figure: fn(&RiskRow) -> f64) -> Chart {
    let names = tables.lines.iter().map(|row| row.line.as_str());
    let lines: Vec<&str> = names
        .filter(|line| *line != TOTAL)
        .take(MOST_LINES)
        .chain([TOTAL])
        .collect();
    let percent = (level * 1e8).round() / 1e6;
    let title = format!("{measure} at {percent}%, by line and method");
    let mut bars = Bars::new(
        title,
        Axis::new(measure, Unit::Money),
        lines.iter().copied(),
    );
    for (method, label) in METHODS {
        let rows: Vec<&RiskRow> = tables
            .risk
            .iter()
            .filter(|row| row.method == method && row.level == level)
            .collect();
        if !rows.is_empty() {
            let value = |line: &&str| {
                rows.iter()
                    .find(|row| row.line == *line)
                    .map(|row| figure(row))
            };
            bars = bars.series(label, lines.iter().map(value));
        }
    }
    bars.chart()
}

fn fitted_curve(curve: &[CurveRow]) -> Chart {
    let points = |rate: fn(&CurveRow) -> f64| {
        curve
            .iter()
            .map(move |row| (f64::from(row.tenor), rate(row)))
    };
    Plot::new(
        "Today's curve and the valuation model",
        Axis::new("Tenor", Unit::Years),
        Axis::new("Zero yield", Unit::Percent),
    )
    .line("Market", Stroke::Dots, points(|row| row.market))
    .line("Valuation model", Stroke::Solid, points(|row| row.model))
    .chart()
}
