//! The report's charts.

use super::output::{PriceRow, Summary, Tables, TypeRow};
use crate::frame::{Axis, Chart, Plot, Stroke, Unit};

pub fn charts(_: &Summary, tables: &Tables) -> Vec<Chart> {
    let mut prices: Vec<&PriceRow> = tables.prices.iter().collect();
    prices.sort_by(|a, b| a.hurdle_rate.total_cmp(&b.hurdle_rate));
    // The highest rate that leaves a market shows adverse selection best.
    let chosen = prices.iter().rfind(|row| !row.breakdown).or(prices.first());
    let mut charts: Vec<Chart> = chosen
        .map(|row| by_health(row, &tables.types))
        .into_iter()
        .collect();
    if prices.len() > 1 {
        charts.extend(by_hurdle_rate(&prices));
    }
    charts
}

fn by_health(prices: &PriceRow, types: &[TypeRow]) -> Chart {
    let shown = || {
        types
            .iter()
            .filter(|row| row.hurdle_rate == prices.hurdle_rate)
    };
    let percent = (prices.hurdle_rate * 1e4).round() / 100.0;
    let plot = Plot::new(
        format!("Offers by health, at a hurdle rate of {percent}%"),
        Axis::new("Health type, from sickest to healthiest", Unit::Number),
        Axis::new("Price", Unit::Money),
    )
    .line(
        "Value to the buyer",
        Stroke::Solid,
        shown().map(|row| (row.frailty, row.value)),
    )
    .line(
        "Owner's lowest price",
        Stroke::Solid,
        shown().map(|row| (row.frailty, row.reservation_price)),
    )
    .line(
        "Symmetric price",
        Stroke::Dashed,
        [-1.0, 1.0].map(|x| (x, prices.symmetric_price)),
    );
    match prices.equilibrium_price {
        Some(price) => plot.line(
            "Equilibrium price",
            Stroke::Dashed,
            [-1.0, 1.0].map(|x| (x, price)),
        ),
        None => plot,
    }
    .chart()
}

fn by_hurdle_rate(prices: &[&PriceRow]) -> [Chart; 2] {
    let points = |figure: fn(&PriceRow) -> Option<f64>| {
        prices
            .iter()
            .filter_map(move |row| Some((row.hurdle_rate, figure(row)?)))
    };
    let plot = |title, y| Plot::new(title, Axis::new("Hurdle rate", Unit::Percent), y);
    [
        plot("Prices by hurdle rate", Axis::new("Price", Unit::Money))
            .line(
                "Symmetric price",
                Stroke::Dashed,
                points(|row| Some(row.symmetric_price)),
            )
            .line(
                "Equilibrium price",
                Stroke::Solid,
                points(|row| row.equilibrium_price),
            )
            .chart(),
        plot(
            "Owners who accept",
            Axis::new("Share of owners", Unit::Percent),
        )
        .line(
            "Symmetric price",
            Stroke::Dashed,
            points(|row| Some(row.naive_acceptance)),
        )
        .line(
            "Equilibrium price",
            Stroke::Solid,
            points(|row| Some(row.acceptance)),
        )
        .chart(),
    ]
}
