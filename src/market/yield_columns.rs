//! The columns of yields that a model of interest rates is fitted to.

use super::conventions::refuse_real_with_nominal;
use super::history::{History, HistorySeries, SeriesTransform, find_columns};
use crate::dataset::{MarketHistory, MarketSeries};
use crate::diagnostics::{Check, Checked, Faults};

pub const MONTHS: usize = 12;
const MOST_YIELDS: usize = 200;

/// The tenors that a fit takes where no columns are named, in years.
#[derive(Clone, Copy)]
pub enum DefaultTenors {
    UpTo(f64),
    From(f64),
}

/// The columns `names`, or else the default ones. `field` is where the user names them.
pub fn find_yields<'a>(
    market: &'a MarketHistory,
    names: Option<&[String]>,
    default: DefaultTenors,
    field: &str,
) -> Checked<Vec<&'a MarketSeries>> {
    let (tenors, words) = match default {
        DefaultTenors::UpTo(longest) => (0.0..=longest, format!("up to {longest} years")),
        DefaultTenors::From(shortest) => (
            shortest..=f64::INFINITY,
            format!("a tenor of {shortest} or more"),
        ),
    };
    let tenor = |column: &MarketSeries| column.tenor.filter(|tenor| *tenor > 0.0);
    let is_default =
        |column: &&MarketSeries| tenor(column).is_some_and(|tenor| tenors.contains(&tenor));
    let columns = match names {
        Some(names) => find_columns(market, names)?,
        None => market.series.iter().filter(is_default).collect(),
    };
    let mut check = Check::new();
    check.require(
        !columns.is_empty(),
        "",
        format!("the dataset has no yields of {words}, which are the default"),
    );
    check.require(
        columns.len() <= MOST_YIELDS,
        "",
        format!("{field} may name {MOST_YIELDS} columns at most"),
    );
    for (index, column) in columns.iter().enumerate() {
        let detail = format!(
            "the column {:?} has no tenor, so it is not a yield",
            column.name
        );
        check.require(tenor(column).is_some(), index.to_string(), detail);
    }
    check.part("", refuse_real_with_nominal(columns.iter().copied(), field));
    check.finish().map(|()| columns)
}

/// The overlapping changes of a monthly series of yields over twelve months, continuously compounded.
pub fn yearly_changes(history: &History, series: &HistorySeries) -> Checked<Vec<f64>> {
    let yields = continuous_yields(history, series)?;
    Ok(yields
        .windows(MONTHS + 1)
        .map(|year| year[MONTHS] - year[0])
        .collect())
}

/// A series of annual yields, continuously compounded. It must vary.
pub fn continuous_yields(history: &History, series: &HistorySeries) -> Checked<Vec<f64>> {
    history.changes(series, SeriesTransform::Difference)?;
    let continuous = series
        .levels
        .iter()
        .zip(&history.dates)
        .map(|(level, date)| {
            if *level > -1.0 {
                return Ok(libm::log1p(*level));
            }
            let name = &series.name;
            Err(Faults::new(format!(
                "{name} is {level} on {date}, but a yield must be above -1"
            )))
        });
    continuous.collect()
}
