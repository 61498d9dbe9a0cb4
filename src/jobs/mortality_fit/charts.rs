//! Fans of the forecast, the residuals, and each series of parameters.

use super::output::{AgeRow, PeriodRow, Summary, Tables};
use crate::frame::{Axis, Chart, HeatMap, Plot, Stroke, Unit};
use crate::math::special::normal_quantile;

/// A fan shows this many pairs of levels at most.
const MOST_BANDS: usize = 4;

/// A column's name, and a row's value with its standard deviation over refits.
type Column<Row> = (&'static str, fn(&Row) -> (Option<f64>, Option<f64>));

const AGE_COLUMNS: [Column<AgeRow>; 2] = [
    ("Age level a", |row| (row.a, row.a_sd)),
    ("Age factor b1", |row| (row.b1, row.b1_sd)),
];
const PERIOD_COLUMNS: [Column<PeriodRow>; 5] = [
    ("Period index k1", |row| (row.k1, row.k1_sd)),
    ("Period index k2", |row| (row.k2, row.k2_sd)),
    ("Period index k3", |row| (row.k3, row.k3_sd)),
    ("Proportional shift alpha", |row| (row.alpha, None)),
    ("Parallel shift beta", |row| (row.beta, None)),
];

pub fn all(_: &Summary, tables: &Tables) -> Vec<Chart> {
    let mut charts = Vec::new();
    if let Some(first) = tables.life_expectancy.first() {
        charts.extend([
            life_expectancy(tables, first.age),
            death_rates(tables, first.age),
        ]);
    }
    charts.push(Chart::HeatMap(HeatMap {
        title: "Residuals".to_owned(),
        x: plain("Year"),
        y: plain("Age"),
        value: Axis::new("Residual", Unit::Number),
        cells: tables
            .fitted
            .iter()
            .map(|row| (f64::from(row.year), f64::from(row.age), row.residual))
            .collect(),
    }));
    // Age factors that the model fixes, and six factors that mean nothing one by one, are not worth a chart.
    let ages = tables
        .age_parameters
        .iter()
        .flatten()
        .filter(|row| row.a.is_some());
    let estimated = ages.clone().any(|row| row.b1 != Some(1.0));
    for (title, read) in &AGE_COLUMNS[..if estimated { 2 } else { 1 }] {
        charts.extend(parameter(
            title,
            "Age",
            ages.clone().map(|row| (f64::from(row.age), read(row))),
        ));
    }
    let years = tables
        .period_parameters
        .iter()
        .flatten()
        .filter(|row| row.k6.is_none());
    for (title, read) in PERIOD_COLUMNS {
        charts.extend(parameter(
            title,
            "Year",
            years.clone().map(|row| (f64::from(row.year), read(row))),
        ));
    }
    let cohorts = tables
        .cohort_parameters
        .iter()
        .flatten()
        .map(|row| (f64::from(row.cohort), (Some(row.g), row.g_sd)));
    charts.extend(parameter("Cohort effect g", "Year of birth", cohorts));
    charts
}

fn plain(label: &str) -> Axis {
    Axis::new(label, Unit::Plain)
}

fn parameter(
    title: &str,
    along: &str,
    points: impl Iterator<Item = (f64, (Option<f64>, Option<f64>))>,
) -> Option<Chart> {
    let points: Vec<(f64, f64, Option<f64>)> = points
        .filter_map(|(x, (value, deviation))| Some((x, value?, deviation)))
        .collect();
    let mut plot = Plot::new(title, plain(along), Axis::new("Estimate", Unit::Number));
    if points.first()?.2.is_some() {
        let reach = |deviation: Option<f64>| normal_quantile(0.975) * deviation.unwrap_or(0.0);
        plot = plot.band(
            "95% over the refits",
            points.iter().map(|&(x, value, deviation)| {
                (x, value - reach(deviation), value + reach(deviation))
            }),
        );
    }
    Some(
        plot.line(
            "Estimate",
            Stroke::Solid,
            points.iter().map(|&(x, value, _)| (x, value)),
        )
        .chart(),
    )
}

fn life_expectancy(tables: &Tables, age: u32) -> Chart {
    let plot = Plot::new(
        format!("Period life expectancy at age {age}"),
        plain("Year"),
        Axis::new("Life expectancy", Unit::Years),
    );
    let quantiles = tables
        .life_expectancy_quantiles
        .iter()
        .flatten()
        .map(|row| (row.year, row.level, row.value));
    let central = tables
        .life_expectancy
        .iter()
        .map(|row| (f64::from(row.year), row.central));
    with_fan(plot, quantiles.collect())
        .line("Central forecast", Stroke::Solid, central)
        .chart()
}

fn death_rates(tables: &Tables, age: u32) -> Chart {
    let plot = Plot::new(
        format!("Death rate at age {age}"),
        plain("Year"),
        Axis::new("Central death rate", Unit::Number).logarithmic(),
    );
    let past = tables.fitted.iter().filter(|row| row.age == age);
    let observed = past.clone().filter_map(|row| {
        Some((
            f64::from(row.year),
            row.observed.filter(|rate| *rate > 0.0)?,
        ))
    });
    let quantiles = tables
        .forecast_quantiles
        .iter()
        .flatten()
        .filter(|row| row.age == age)
        .map(|row| (row.year, row.level, row.m));
    let central = tables
        .forecast
        .iter()
        .filter(|row| row.age == age)
        .map(|row| (f64::from(row.year), row.m));
    with_fan(plot, quantiles.collect())
        .line("Observed", Stroke::Dots, observed)
        .line(
            "Fitted",
            Stroke::Solid,
            past.map(|row| (f64::from(row.year), row.fitted)),
        )
        .line("Central forecast", Stroke::Dashed, central)
        .chart()
}

/// Pairs the levels from the outside in. Each quantile is a year, a level and a value.
fn with_fan(mut plot: Plot, mut quantiles: Vec<(i32, f64, f64)>) -> Plot {
    quantiles.sort_by(|a, b| a.1.total_cmp(&b.1));
    let levels: Vec<_> = quantiles.chunk_by(|a, b| a.1 == b.1).collect();
    let percent = |level: f64| (level * 1e6).round() / 1e4;
    for (low, high) in levels
        .iter()
        .zip(levels.iter().rev())
        .take(MOST_BANDS.min(levels.len() / 2))
    {
        let points = low
            .iter()
            .zip(*high)
            .map(|(low, high)| (f64::from(low.0), low.2, high.2));
        plot = plot.band(
            format!("{}% to {}%", percent(low[0].1), percent(high[0].1)),
            points,
        );
    }
    plot
}
