//! The report's charts.

use super::output::{DesignRow, Summary, Tables, YearRow};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};

pub fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let mut charts = vec![price(summary), approaches(tables)];
    charts.extend(years(&tables.years));
    if let (Some(winners), Some(designs)) = (&tables.search, &tables.designs) {
        charts.push(searched(winners, designs));
    }
    charts
}

fn price(summary: &Summary) -> Chart {
    let mut parts = vec![
        ("Guarantee", summary.guarantee_value),
        ("Yearly bonus option", summary.bonus_option),
        ("Terminal bonus option", summary.terminal_bonus_option),
        ("Surrender option", summary.surrender_option),
    ];
    // Only under limited liability does the put come off the price.
    let whole: f64 = parts.iter().map(|(_, value)| value).sum();
    if whole - summary.fair_premium > summary.default_put / 2.0 && summary.default_put > 0.0 {
        parts.push(("Default put", -summary.default_put));
    }
    parts.push(("Fair premium", summary.fair_premium));
    Bars::new(
        "The price, split into its options",
        Axis::new("Value", Unit::Money),
        parts.iter().map(|(name, _)| *name),
    )
    .series("Value", parts.iter().map(|(_, value)| *value))
    .chart()
}

fn approaches(tables: &Tables) -> Chart {
    let names = [
        "Cost of hedging",
        "Expected cost",
        "VaR reserve",
        "CTE reserve",
    ];
    Bars::new(
        "Ways to provide for the deficit",
        Axis::new("Amount", Unit::Money),
        names,
    )
    .series("Amount", tables.approaches.iter().map(|row| row.amount))
    .chart()
}

fn years(years: &[YearRow]) -> [Chart; 2] {
    let points =
        |figure: fn(&YearRow) -> f64| years.iter().map(move |row| (row.year as f64, figure(row)));
    let plot = |title, y| Plot::new(title, Axis::new("Year", Unit::Plain), y);
    let stroke = if years.len() > 1 {
        Stroke::Solid
    } else {
        Stroke::Dots
    };
    [
        plot("Mean fund and account", Axis::new("Amount", Unit::Money))
            .line("Fund", stroke, points(|row| row.fund))
            .line("Account", stroke, points(|row| row.account))
            .chart(),
        plot("Equity and underfunding", Axis::new("Share", Unit::Percent))
            .line(
                "Mean weight in equity",
                stroke,
                points(|row| row.equity_weight),
            )
            .line("Paths underfunded", stroke, points(|row| row.underfunded))
            .chart(),
    ]
}

fn searched(winners: &[DesignRow], designs: &[DesignRow]) -> Chart {
    let point = |row: &DesignRow| (row.shortfall_probability, row.objective);
    let mut plot = Plot::new(
        "Designs searched",
        Axis::new("Chance of a shortfall", Unit::Percent),
        Axis::new("Objective", Unit::Money),
    )
    .line(
        "Unfair or unsafe",
        Stroke::Dots,
        designs.iter().filter(|row| !row.feasible).map(point),
    );
    for winner in winners {
        let own = designs
            .iter()
            .chain([winner])
            .filter(|row| row.feasible && row.strategy == winner.strategy);
        plot = plot.line(
            format!("Fair and safe: {}", winner.strategy),
            Stroke::Dots,
            own.map(point),
        );
    }
    plot.lines.retain(|line| !line.points.is_empty());
    plot.chart()
}
