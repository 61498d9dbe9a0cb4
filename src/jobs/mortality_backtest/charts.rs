//! The ranking, the errors by horizon, and the coverage of the intervals.

use super::output::{OverallRow, Summary, Tables};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};

/// More series than this cannot be told apart in a group of bars.
const MOST_HORIZONS: usize = 6;

pub fn all(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    // Out-of-sample rows, where there are any.
    let ahead = tables.overall.iter().any(|row| row.horizon > 0);
    let rows: Vec<&OverallRow> = tables
        .overall
        .iter()
        .filter(|row| (row.horizon > 0) == ahead)
        .collect();
    let mut models: Vec<&[&OverallRow]> = rows.chunk_by(|a, b| a.model == b.model).collect();
    let score = |rows: &[&OverallRow]| {
        rows.iter()
            .filter_map(|row| row.rmse_improvement)
            .sum::<f64>()
    };
    models.sort_by(|a, b| score(b).total_cmp(&score(a)));
    let Some(best) = models.first() else {
        return Vec::new();
    };
    let bars = |title: String, label: &str, figure: fn(&OverallRow) -> Option<f64>| {
        let mut bars = Bars::new(
            title,
            Axis::new(label, Unit::Percent),
            models.iter().map(|rows| rows[0].model.as_str()),
        );
        for horizon in best
            .iter()
            .step_by(best.len().div_ceil(MOST_HORIZONS))
            .map(|row| row.horizon)
        {
            let value = |rows: &&[&OverallRow]| {
                rows.iter()
                    .find(|row| row.horizon == horizon)
                    .and_then(|row| figure(row))
            };
            bars = bars.series(horizon_name(horizon), models.iter().map(value));
        }
        bars.chart()
    };
    let mut charts = vec![bars(
        format!("Ranking: RMSE improvement on {}", summary.benchmark),
        "Improvement",
        |row| row.rmse_improvement,
    )];
    if ahead {
        let percent = (summary.level * 1e6).round() / 1e4;
        charts.push(bars(
            format!("Coverage of the {percent}% prediction interval"),
            "Cells covered",
            |row| row.coverage,
        ));
    }
    if best.len() > 1 {
        let mut plot = Plot::new(
            "Error by horizon",
            Axis::new("Years ahead", Unit::Plain),
            Axis::new("RMSE", Unit::Number),
        );
        for rows in &models {
            let stroke = if rows[0].model == summary.benchmark {
                Stroke::Dashed
            } else {
                Stroke::Solid
            };
            plot = plot.line(
                &rows[0].model,
                stroke,
                rows.iter().map(|row| (row.horizon as f64, row.rmse)),
            );
        }
        charts.push(plot.chart());
    }
    charts
}

fn horizon_name(horizon: usize) -> String {
    match horizon {
        0 => "In sample".to_owned(),
        1 => "1 year ahead".to_owned(),
        _ => format!("{horizon} years ahead"),
    }
}
