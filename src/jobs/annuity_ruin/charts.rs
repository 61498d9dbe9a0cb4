//! The ruin probability against the loading, the prices side by side, and the run-off.

use super::output::{CashFlowRow, Summary, Tables};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};

pub fn charts(_: &Summary, tables: &Tables) -> Vec<Chart> {
    let ruin = || Axis::new("Ruin probability", Unit::Percent);
    let mut curves = Plot::new(
        "Ruin probability against the loading",
        Axis::new("Loading", Unit::Percent),
        ruin(),
    );
    for rows in tables.loadings.chunk_by(|a, b| a.name == b.name) {
        let points = rows
            .iter()
            .map(|row| (row.required_loading, row.target_ruin_probability));
        curves = curves.line(&rows[0].name, Stroke::Solid, points);
    }
    let prices = Bars::new(
        "Ruin probability at the loading given",
        ruin(),
        tables.pricing.iter().map(|row| &row.name),
    )
    .series(
        "Ruin probability",
        tables.pricing.iter().map(|row| row.ruin_probability),
    );
    let points = |figure: fn(&CashFlowRow) -> f64| {
        tables
            .cash_flows
            .iter()
            .map(move |row| (row.time as f64, figure(row)))
    };
    let payments = Plot::new(
        "The book's payments",
        Axis::new("Time", Unit::Years),
        Axis::new("Payments", Unit::Money),
    )
    .line("Central forecast", Stroke::Solid, points(|row| row.central))
    .line("Mean of the paths", Stroke::Dots, points(|row| row.mean));
    let curves = (!curves.lines.is_empty()).then(|| curves.chart());
    curves
        .into_iter()
        .chain([prices.chart(), payments.chart()])
        .collect()
}
