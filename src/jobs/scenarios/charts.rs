//! A fan for each of the first series, and the martingale test.

use super::output::{FanRow, MartingaleRow, Summary, Tables};
use crate::frame::{Axis, Chart, Plot, Stroke, Unit};
use crate::market::history::SeriesTransform;

const MOST_FANS: usize = 12;
const MOST_ASSETS: usize = 8;

pub fn of(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let each_series: Vec<&[FanRow]> = tables.fan.chunk_by(|a, b| a.series == b.series).collect();
    let mut charts = Vec::from_iter(tables.martingale.as_deref().map(martingale));
    let shown = shown_series(summary, &each_series).into_iter();
    charts.extend(shown.map(|(series, axis)| fan(each_series[series], axis)));
    charts
}

/// Every group of a GARCH model gets a fan before any gets a second.
fn shown_series(summary: &Summary, each_series: &[&[FanRow]]) -> Vec<(usize, Axis)> {
    let (rate, index) = (
        Axis::new("Rate", Unit::Percent),
        Axis::new("Value", Unit::Number).logarithmic(),
    );
    let mut turns_and_axes = Vec::new();
    match &summary.model.orthogonal_garch {
        Some(model) => {
            for group in &model.groups {
                let axis = match (group.tenors(), group.transform) {
                    (Some(_), _) => rate.clone(),
                    (None, SeriesTransform::LogReturn) => index.clone(),
                    (None, SeriesTransform::Difference) => Axis::new("Value", Unit::Number),
                };
                turns_and_axes.extend((0..group.series.len()).map(|turn| (turn, axis.clone())));
            }
        }
        None => {
            for (turn, rows) in each_series.iter().enumerate() {
                let is_index = matches!(rows[0].series.as_str(), "equity" | "deflator");
                turns_and_axes.push(if is_index {
                    (0, index.clone())
                } else {
                    (turn, rate.clone())
                });
            }
        }
    }
    let mut shown: Vec<(usize, (usize, Axis))> = turns_and_axes.into_iter().enumerate().collect();
    shown.sort_by_key(|(_, (turn, _))| *turn);
    shown.truncate(MOST_FANS);
    shown.sort_by_key(|(series, _)| *series);
    shown
        .into_iter()
        .map(|(series, (_, axis))| (series, axis))
        .collect()
}

/// Bands pair the levels from the outside in; one left over is a line.
fn fan(rows: &[FanRow], mut axis: Axis) -> Chart {
    let mut levels: Vec<f64> = rows
        .iter()
        .take_while(|row| row.year == 1)
        .map(|row| row.level)
        .collect();
    levels.sort_by(f64::total_cmp);
    axis.logarithmic &= rows
        .iter()
        .filter_map(|row| row.value)
        .all(|value| value > 0.0);
    let at = |level: f64| rows.iter().filter(move |row| row.level == level);
    let percent = |level: f64| format!("{}%", (level * 1e8).round() / 1e6);
    let mut plot = Plot::new(
        format!("Fan of {}", rows[0].series),
        Axis::new("Year", Unit::Plain),
        axis,
    );
    let mut rest = &levels[..];
    while let [low, inner @ .., high] = rest {
        let points = at(*low)
            .zip(at(*high))
            .filter_map(|(low, high)| Some((low.year as f64, low.value?, high.value?)));
        plot = plot.band(format!("{} to {}", percent(*low), percent(*high)), points);
        rest = inner;
    }
    if let [middle] = rest {
        let points = at(*middle).filter_map(|row| Some((row.year as f64, row.value?)));
        plot = plot.line(percent(*middle), Stroke::Solid, points);
    }
    plot.chart()
}

fn martingale(rows: &[MartingaleRow]) -> Chart {
    let last_year = rows.last().map_or(1, |row| row.year);
    let gap = Axis::new("Simulated less price, in standard errors", Unit::Number);
    let mut plot = Plot::new("Martingale test", Axis::new("Year", Unit::Plain), gap).band(
        "95% range",
        [1, last_year].map(|year| (year as f64, -1.96, 1.96)),
    );
    let assets = rows.chunk_by(|a, b| a.asset == b.asset).enumerate();
    for (_, rows) in
        assets.filter(|(place, rows)| place + 1 < MOST_ASSETS || rows[0].asset == "equity")
    {
        let points = rows
            .iter()
            .filter_map(|row| Some((row.year as f64, row.z?)));
        plot = plot.line(&rows[0].asset, Stroke::Solid, points);
    }
    plot.chart()
}
