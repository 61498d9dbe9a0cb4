//! A tornado chart of what-ifs, or a waterfall of a walk.

use super::output::{StepRow, Summary, Tables};
use super::params::Mode;
use crate::frame::{Axis, Bars, Chart};

const MOST_CHARTS: usize = 4;
/// With the two totals and one bar for the rest, these fill a chart.
const MOST_WATERFALL_STEPS: usize = 21;

/// One chart for each of the first figures that move.
pub fn all(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let moves = |rows: &[StepRow]| {
        rows.iter()
            .any(|row| row.change.is_some_and(|change| change != 0.0))
    };
    let figures = tables.steps.chunks(summary.runs).filter(|rows| moves(rows));
    let charts = figures.filter_map(|rows| match summary.mode {
        Mode::Each => Some(tornado(rows)),
        Mode::Cumulative => waterfall(rows),
    });
    charts.take(MOST_CHARTS).collect()
}

/// A bar of a chart: its name, where it starts, and its length.
type Bar = (String, f64, f64);

/// `totals` are the places of bars that are no change.
fn chart(title: String, axis: Axis, bars: &[Bar], totals: &[usize]) -> Chart {
    let mut chart = Bars::new(title, axis, bars.iter().map(|bar| bar.0.as_str()));
    let series_of = |place: usize| match bars[place].2 {
        _ if totals.contains(&place) => "Total",
        length if length < 0.0 => "Fall",
        _ => "Rise",
    };
    for name in ["Fall", "Rise", "Total"]
        .into_iter()
        .take(2 + totals.len().min(1))
    {
        chart = chart.series(
            name,
            (0..bars.len()).map(|place| (series_of(place) == name).then_some(bars[place].2)),
        );
    }
    chart.starting_at(bars.iter().map(|bar| bar.1)).chart()
}

fn tornado(rows: &[StepRow]) -> Chart {
    let mut bars: Vec<Bar> = rows
        .iter()
        .filter_map(|row| Some((row.step.clone(), 0.0, row.change?)))
        .collect();
    bars.sort_by(|one, other| other.2.abs().total_cmp(&one.2.abs()));
    let title = format!("{}: the effect of each change", rows[0].label);
    chart(
        title,
        Axis::new("Change from the base", rows[0].unit),
        &bars,
        &[],
    )
}

/// It is `None` if the figure has no value at some step.
fn waterfall(rows: &[StepRow]) -> Option<Chart> {
    let values: Vec<f64> = rows.iter().map(|row| row.value).collect::<Option<_>>()?;
    let (steps, last) = (rows.len() - 1, *values.last()?);
    let shown = if steps > MOST_WATERFALL_STEPS + 1 {
        MOST_WATERFALL_STEPS
    } else {
        steps
    };
    let mut bars = vec![(rows[0].step.clone(), 0.0, values[0])];
    bars.extend((1..=shown).map(|step| {
        (
            rows[step].step.clone(),
            values[step - 1],
            values[step] - values[step - 1],
        )
    }));
    if shown < steps {
        bars.push((
            format!("{} further steps", steps - shown),
            values[shown],
            last - values[shown],
        ));
    }
    bars.push(("after all changes".to_owned(), 0.0, last));
    let title = format!("{}: step by step", rows[0].label);
    Some(chart(
        title,
        Axis::new(&rows[0].label, rows[0].unit),
        &bars,
        &[0, bars.len() - 1],
    ))
}
