//! The report's charts.

use super::output::{CashFlowRow, Tables};
use crate::jobs::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};

pub fn all(tables: &Tables) -> Vec<Chart> {
    let plot = |title: &str, amount: &str| {
        Plot::new(
            title,
            Axis::new("Years from the valuation date", Unit::Plain),
            Axis::new(amount, Unit::Money),
        )
    };
    let by_time = |amount: fn(&CashFlowRow) -> f64| -> Vec<(f64, f64)> {
        tables
            .cash_flows
            .iter()
            .map(|row| (row.time as f64, amount(row)))
            .collect()
    };
    // Single premiums due on the valuation date would dwarf the rest.
    let later =
        |amount: fn(&CashFlowRow) -> f64| by_time(amount).into_iter().skip(1).collect::<Vec<_>>();
    let mut flows = plot(
        "Expected cash flows after the valuation date",
        "Amount a year",
    );
    for (name, points) in [
        ("Premiums", later(|row| row.premiums)),
        ("Death benefits", later(|row| row.death_benefits)),
        ("Survival benefits", later(|row| row.survival_benefits)),
        ("Surrenders", later(|row| row.surrenders)),
        ("Expenses", later(|row| row.expenses)),
    ] {
        if points.iter().any(|(_, amount)| *amount != 0.0) {
            flows = flows.line(name, Stroke::Solid, points);
        }
    }
    let lines = &tables.lines;
    vec![
        flows
            .line("Net outgo", Stroke::Dashed, later(|row| row.net))
            .chart(),
        plot("Projected reserve", "Reserve")
            .line(
                "Reserve",
                Stroke::Area,
                by_time(|row| row.projected_reserve),
            )
            .chart(),
        Bars::new(
            "Reserve by line",
            Axis::new("Reserve", Unit::Money),
            lines.iter().map(|row| &row.line),
        )
        .series("Reserve", lines.iter().map(|row| row.reserve))
        .chart(),
    ]
}
