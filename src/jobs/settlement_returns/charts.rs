//! The report's charts.

use super::output::{SettlementMeasure, Summary, Tables};
use crate::frame::{Axis, Chart, Plot, Stroke, Unit};

const MOST_POINTS: usize = 200;

pub fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let mut charts = vec![policy_returns(tables)];
    if let Some(percentiles) = &tables.distribution {
        let plot = Plot::new(
            "Distribution of the pool's return",
            Axis::new("IRR", Unit::Percent),
            Axis::new("Chance of this or less", Unit::Percent),
        )
        .line(
            "Simulated",
            Stroke::Solid,
            percentiles.iter().map(|row| (row.irr, row.level)),
        );
        charts.push(
            summary
                .pool_irr
                .iter()
                .fold(plot, |plot, irr| plot.marker("IRR of expected flows", *irr))
                .chart(),
        );
    }
    charts.extend(cash(summary, tables));
    charts
}

fn policy_returns(tables: &Tables) -> Chart {
    let mut plot = Plot::new(
        "Distribution of the policies' returns",
        Axis::new("IRR", Unit::Percent),
        Axis::new("Share of policies with this or less", Unit::Percent),
    );
    let names = ["At the life expectancy", "Of expected flows", "Weighted"];
    let stroke = if tables.policies.len() < 10 {
        Stroke::Dots
    } else {
        Stroke::Solid
    };
    for (measure, name) in SettlementMeasure::ALL.into_iter().zip(names) {
        let mut irrs: Vec<f64> = tables
            .policies
            .iter()
            .filter_map(|row| row.irr(measure))
            .collect();
        irrs.sort_by(f64::total_cmp);
        let (count, stride) = (irrs.len(), irrs.len() / MOST_POINTS + 1);
        let points = (0..count)
            .filter(|rank| rank.is_multiple_of(stride) || rank + 1 == count)
            .map(|rank| (irrs[rank], (rank + 1) as f64 / count as f64));
        plot = plot.line(name, stroke, points);
    }
    plot.chart()
}

fn cash(summary: &Summary, tables: &Tables) -> [Chart; 2] {
    let plot = |title| {
        Plot::new(
            title,
            Axis::new("Year", Unit::Plain),
            Axis::new("Amount", Unit::Money),
        )
    };
    let years = || tables.cash_flows.iter();
    let balances = years().scan(-summary.cost, |balance, row| {
        *balance += row.benefits - row.premiums;
        Some((row.year as f64, *balance))
    });
    [
        plot("The pool's expected cash flows")
            .line(
                "Benefits after tax",
                Stroke::Solid,
                years().map(|row| (row.year as f64, row.benefits)),
            )
            .line(
                "Premiums",
                Stroke::Solid,
                years().map(|row| (row.year as f64, row.premiums)),
            )
            .chart(),
        plot("The pool's expected cash over time")
            .line(
                "Received less paid so far",
                Stroke::Area,
                [(0.0, -summary.cost)].into_iter().chain(balances),
            )
            .chart(),
    ]
}
