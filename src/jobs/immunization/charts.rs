//! The report's charts.

use super::interest;
use super::output::{BOOK, HEDGED, Summary, Tables, WeightRow};
use crate::frame::{Axis, Bars, Chart, Unit};

const MOST_INSTRUMENTS: usize = 20;

pub fn all(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    // Those that hedge the most come first, and are the ones kept.
    let mut shown: Vec<&WeightRow> = tables.weights.iter().collect();
    if tables.trades.is_some() {
        shown.retain(|row| row.durations() != [0.0; 2]);
    }
    shown.sort_by(|a, b| {
        (b.weight * b.exposure)
            .abs()
            .total_cmp(&(a.weight * a.exposure).abs())
    });
    shown.truncate(MOST_INSTRUMENTS);
    let weights = Bars::new(
        "Weights",
        Axis::new("Units", Unit::Number),
        shown.iter().map(|row| &row.id),
    )
    .series("Weight", shown.iter().map(|row| row.weight));

    let durations = |title, shift: usize, book: Option<f64>, left| {
        let held = shown.iter().filter(|row| row.weight != 0.0);
        let parts = held.map(|row| (row.id.as_str(), row.weight * row.durations()[shift]));
        let steps = book
            .map(|book| ("Book, before", book))
            .into_iter()
            .chain(parts)
            .chain([("All together, after", left)]);
        let (names, values): (Vec<&str>, Vec<f64>) = steps.unzip();
        Bars::new(title, Axis::new("Dollar duration", Unit::Money), names)
            .series("Dollar duration", values)
    };
    let proportional = durations(
        "Proportional duration before and after",
        0,
        summary.book_proportional_dollar_duration,
        summary.proportional_dollar_duration,
    );
    let parallel = durations(
        "Parallel duration before and after",
        1,
        summary.book_parallel_dollar_duration,
        summary.parallel_dollar_duration,
    );

    let losses = tables.risk.as_ref().map(|rows| {
        let mut bars = Bars::new(
            "Losses in the test",
            Axis::new("Loss", Unit::Money),
            ["Standard deviation", "VaR", "CTE"],
        );
        // A mix has no book to be set against, so each of its first products stands in, sold alone.
        let unhedged = rows[1..]
            .iter()
            .take(if summary.book_reserve.is_some() { 1 } else { 5 });
        for row in unhedged.chain(&rows[..1]) {
            let name = match row.position.as_str() {
                HEDGED => "Hedged".to_owned(),
                BOOK => "Unhedged".to_owned(),
                id => format!("{id} alone"),
            };
            bars = bars.series(name, [row.sd, row.var, row.cte]);
        }
        bars
    });
    let mut charts = interest::charts::all(summary, tables);
    if charts.is_empty() {
        charts.extend([weights, proportional, parallel].map(Bars::chart));
    } else if shown.iter().any(|row| row.weight != 0.0) {
        let title = "Products to sell and longevity bonds to buy".to_owned();
        charts.insert(1, Bars { title, ..weights }.chart());
        charts.extend([proportional, parallel].map(Bars::chart));
    }
    charts.extend(losses.map(Bars::chart));
    charts
}
