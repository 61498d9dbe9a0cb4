//! The fit to the curve, the short rate's history, and each group's components.

use chrono::{Datelike, NaiveDate};

use super::garch_tables::ComponentRow;
use super::hull_white;
use super::output::{FitRow, ShortRateRow, Summary, Tables};
use crate::frame::{Axis, Bars, Chart, Plot, Stroke, Unit};
use crate::market::garch::GarchGroup;
use crate::market::{Cir, ResolvedCurve, ShortRate};

const MOST_GROUPS: usize = 8;
const MOST_FACTORS: usize = 6;
pub const MOST_POINTS: usize = 400;

pub fn of(summary: &Summary, tables: &Tables) -> Vec<Chart> {
    let fit = tables.fit.as_deref().unwrap_or_default();
    match &summary.model.rates {
        Some(ShortRate::HullWhite(_)) => hull_white::charts(fit, tables.moves.as_deref()),
        Some(ShortRate::Cir(model)) => vec![curve(*model, fit)],
        Some(ShortRate::Vasicek(_)) => vec![
            short_rate(tables.short_rate.as_deref().unwrap_or_default()),
            errors(fit),
        ],
        None => {
            let groups = summary
                .model
                .orthogonal_garch
                .iter()
                .flat_map(|model| &model.groups);
            let rows = tables.components.as_deref().unwrap_or_default();
            let several = groups
                .filter(|group| group.series.len() > 1)
                .take(MOST_GROUPS);
            several
                .flat_map(|group| [components(&group.name, rows), loadings(group)])
                .collect()
        }
    }
}

fn curve(model: Cir, fit: &[FitRow]) -> Chart {
    let longest = fit.iter().map(|row| row.tenor).fold(0.0, f64::max);
    let tenors = (1..=120).map(|step| longest * f64::from(step) / 120.0);
    Plot::new(
        "The fit to the curve",
        Axis::new("Tenor", Unit::Years),
        Axis::new("Zero yield", Unit::Percent),
    )
    .line(
        "CIR",
        Stroke::Solid,
        tenors.map(|tenor| (tenor, ResolvedCurve::Cir(model).annual_rate(tenor))),
    )
    .line(
        "Market",
        Stroke::Dots,
        fit.iter().filter_map(|row| Some((row.tenor, row.market?))),
    )
    .chart()
}

/// A date as a place on an axis of years.
pub fn year_of(date: NaiveDate) -> f64 {
    f64::from(date.year()) + f64::from(date.ordinal0()) / 366.0
}

fn short_rate(rows: &[ShortRateRow]) -> Chart {
    let thinned = rows.iter().step_by(rows.len() / MOST_POINTS + 1);
    let points = thinned.map(|row| (year_of(row.date), row.rate));
    Plot::new(
        "The estimated short rate",
        Axis::new("Year", Unit::Plain),
        Axis::new("Short rate", Unit::Percent),
    )
    .line("Short rate", Stroke::Solid, points)
    .chart()
}

fn errors(fit: &[FitRow]) -> Chart {
    let tenors = fit
        .iter()
        .map(|row| format!("{}Y", (row.tenor * 100.0).round() / 100.0));
    Bars::new(
        "The fit to the yields",
        Axis::new("Observed less model", Unit::Percent),
        tenors,
    )
    .series("Mean", fit.iter().map(|row| row.mean_error))
    .series("Root mean square", fit.iter().map(|row| row.rmse))
    .chart()
}

fn components(group: &str, rows: &[ComponentRow]) -> Chart {
    let rows = || rows.iter().filter(|row| row.group == group);
    let names =
        rows().map(|row| format!("{}{}", row.component, if row.kept { " (kept)" } else { "" }));
    Bars::new(
        format!("Components of {group}"),
        Axis::new("Cumulative share of variance", Unit::Percent),
        names,
    )
    .series("Share", rows().map(|row| row.cumulative_share))
    .chart()
}

fn loadings(group: &GarchGroup) -> Chart {
    let names = group.series.iter().map(|series| series.name.as_str());
    let mut bars = Bars::new(
        format!("Loadings of {}", group.name),
        Axis::new("Loading", Unit::Number),
        names,
    );
    for factor in 0..group.factors.len().min(MOST_FACTORS) {
        let values = group
            .series
            .iter()
            .map(|series| series.loadings.as_ref().map(|loadings| loadings[factor]));
        bars = bars.series(format!("Factor {}", factor + 1), values);
    }
    bars.chart()
}
