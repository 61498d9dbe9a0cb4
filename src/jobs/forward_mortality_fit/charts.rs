//! The report's charts.

use super::output::{ScoreRow, Summary, Tables, VolatilityRow};
use crate::frame::{Axis, Bars, Chart, HeatMap, Plot, Stroke, Unit};
use crate::mortality::forward::fit::life_expectancy::Approach;

pub fn charts(_: &Summary, tables: &Tables) -> Vec<Chart> {
    let rows = &tables.volatility;
    let charts = [
        surface("Slope volatility by age and term", rows, |row| {
            Some(row.slope)
        }),
        surface("Twist volatility by age and term", rows, |row| row.twist),
        model_against_sample(rows),
        Some(scores(tables)),
        life_expectancy_ranges(tables),
    ];
    charts.into_iter().flatten().collect()
}

fn surface(
    title: &str,
    rows: &[VolatilityRow],
    value: fn(&VolatilityRow) -> Option<f64>,
) -> Option<Chart> {
    let cell = |row: &VolatilityRow| Some((row.term as f64, f64::from(row.age), value(row)?));
    let cells: Vec<_> = rows.iter().filter_map(cell).collect();
    (!cells.is_empty()).then(|| {
        Chart::HeatMap(HeatMap {
            title: title.to_owned(),
            x: Axis::new("Years ahead", Unit::Plain),
            y: Axis::new("Age today", Unit::Plain),
            value: Axis::new("Volatility of the death rate", Unit::Number),
            cells,
        })
    })
}

/// Along the youngest cohort, which has the most terms.
fn model_against_sample(rows: &[VolatilityRow]) -> Option<Chart> {
    let age = rows.first()?.age;
    let line = |value: fn(&VolatilityRow) -> f64| {
        let cohort = rows
            .iter()
            .filter(move |row| row.age == age && value(row) > 0.0);
        cohort.map(move |row| (row.term as f64, value(row)))
    };
    let plot = Plot::new(
        format!("Size of a year's revision for a life aged {age}"),
        Axis::new("Years ahead", Unit::Plain),
        Axis::new("Standard deviation", Unit::Number).logarithmic(),
    );
    let plot = plot.line("Model", Stroke::Solid, line(|row| row.model_sd));
    Some(
        plot.line("Sample", Stroke::Dots, line(|row| row.sample_sd))
            .chart(),
    )
}

fn scores(tables: &Tables) -> Chart {
    let line = |score: fn(&ScoreRow) -> f64| {
        (tables.scores.iter()).map(move |row| (f64::from(row.year), score(row)))
    };
    let (year, score) = (
        Axis::new("Year", Unit::Plain),
        Axis::new("Score", Unit::Number),
    );
    let mut plot = Plot::new("Revisions of the forecast by year", year, score).line(
        "First factor",
        Stroke::Solid,
        line(|row| row.factor_1),
    );
    if tables.factors.len() > 1 {
        plot = plot.line("Second factor", Stroke::Dashed, line(|row| row.factor_2));
    }
    plot.chart()
}

fn life_expectancy_ranges(tables: &Tables) -> Option<Chart> {
    let of = |approach| (tables.life_expectancy.iter()).filter(move |row| row.approach == approach);
    let mut bars = Bars::new(
        "Width of the range of life expectancy a year from now",
        Axis::new("Years", Unit::Years),
        of(Approach::Forward).map(|row| format!("Age {}", row.age)),
    );
    for (approach, name) in [
        (Approach::Forecaster, "Forecaster's own"),
        (Approach::SimpleFactor, "Simple factor"),
        (Approach::Forward, "Forward model"),
        (Approach::NonNegative, "Non-negative variant"),
    ] {
        if of(approach).next().is_some() {
            bars = bars.series(name, of(approach).map(|row| row.upper - row.lower));
        }
    }
    (!bars.series.is_empty()).then(|| bars.chart())
}
