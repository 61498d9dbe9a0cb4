//! The report's charts.

use super::balance_sheet;
use super::output::{CashFlowRow, LineRow, MonthlyFlowRow, Summary, Tables};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};

pub fn all(summary: &Summary, tables: &Tables) -> Vec<Chart> {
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
        ("Reinsurance", later(|row| row.reinsurance)),
    ] {
        if points.iter().any(|(_, amount)| *amount != 0.0) {
            flows = flows.line(name, Stroke::Solid, points);
        }
    }
    let lines = &tables.lines;
    let mut by_line = Bars::new(
        "Reserve by line",
        Axis::new("Reserve", Unit::Money),
        lines.iter().map(|row| &row.line),
    );
    let reserves = lines.iter().map(|row| row.reserve);
    by_line = if lines.iter().any(|row| row.pv_reinsurance != 0.0) {
        let gross = lines.iter().map(|row| row.gross_reserve);
        by_line
            .series("Before reinsurance", gross)
            .series("Net of reinsurance", reserves)
    } else {
        by_line.series("Reserve", reserves)
    };
    let mut charts = vec![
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
        by_line.chart(),
    ];
    if let (Some(holdings), Some(surplus)) = (&tables.holdings, summary.surplus) {
        charts.push(balance_sheet::chart(holdings, summary.reserve, surplus));
    }
    charts.extend(guarantees_and_charges(lines));
    charts.extend(tables.monthly_flows.as_deref().map(first_months));
    charts
}

fn guarantees_and_charges(lines: &[LineRow]) -> Option<Chart> {
    let has_funds = |row: &&LineRow| {
        [row.guarantee_cost, row.pv_charges]
            .iter()
            .flatten()
            .any(|value| *value != 0.0)
    };
    let rows: Vec<&LineRow> = lines.iter().filter(has_funds).collect();
    let (title, value) = (
        "Unit-linked guarantees, and the charges that pay for them",
        Axis::new("Present value", Unit::Money),
    );
    let bars = Bars::new(title, value, rows.iter().map(|row| &row.line))
        .series(
            "Cost of guarantees",
            rows.iter().map(|row| row.guarantee_cost),
        )
        .series("Charges", rows.iter().map(|row| row.pv_charges));
    (!rows.is_empty()).then(|| bars.chart())
}

fn first_months(rows: &[MonthlyFlowRow]) -> Chart {
    let by_month = |amount: fn(&MonthlyFlowRow) -> f64| -> Vec<(f64, f64)> {
        let rows = rows.iter().skip(1).take(36);
        rows.map(|row| (row.month as f64, amount(row))).collect()
    };
    let outgo = |row: &MonthlyFlowRow| {
        row.death_benefits + row.survival_benefits + row.surrenders + row.expenses
    };
    Plot::new(
        "The first three years, month by month",
        Axis::new("Months from the valuation date", Unit::Plain),
        Axis::new("Amount a month", Unit::Money),
    )
    .line("Premiums", Stroke::Solid, by_month(|row| row.premiums))
    .line("Benefits and expenses", Stroke::Solid, by_month(outgo))
    .line("Net outgo", Stroke::Dashed, by_month(|row| row.net))
    .chart()
}
