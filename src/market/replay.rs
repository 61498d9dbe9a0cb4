//! The 12-month moves of a history of yields, to be replayed on today's curve.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::history::{History, HistoryFrequency};
use super::yield_columns::{DefaultTenors, MONTHS, find_yields};
use crate::dataset::{Datasets, MarketSeries};
use crate::diagnostics::{Checked, Faults, Warnings, Within};

/// The yields of a `market` dataset, one row a month.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReplayHistory {
    /// The name or id of a `market` dataset.
    pub dataset: String,
    /// The columns of yields to replay. The default is all that have a tenor.
    pub columns: Option<Vec<String>>,
    /// The first and last dates of the history. The default is the whole of it.
    pub dates: Option<[NaiveDate; 2]>,
}

pub struct YieldMoves {
    /// The tenors, which rise.
    pub tenors: Vec<f64>,
    /// For each month, its date and by tenor the change of `ln(1 + yield)` over the 12 months to it.
    pub months: Vec<(NaiveDate, Vec<f64>)>,
}

impl ReplayHistory {
    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        self.clone()
            .resolve(datasets, &mut Warnings::default())
            .map(drop)
    }

    /// Writes the defaults back.
    pub fn resolve(&mut self, datasets: &Datasets, warnings: &mut Warnings) -> Checked<YieldMoves> {
        let market = datasets.market(&self.dataset)?;
        let (names, all) = (self.columns.as_deref(), DefaultTenors::From(0.0));
        let mut columns = find_yields(market, names, all, "columns").within("columns")?;
        let tenor = |column: &MarketSeries| column.tenor.unwrap_or_default();
        columns.sort_by(|a, b| tenor(a).total_cmp(&tenor(b)));
        if let Some(pair) = columns
            .windows(2)
            .find(|pair| pair[0].tenor == pair[1].tenor)
        {
            let (first, second) = (&pair[0].name, &pair[1].name);
            let detail = format!(
                "{first:?} and {second:?} have the same tenor: name the columns of one curve"
            );
            return Err(Faults::at("columns", detail));
        }
        let monthly = HistoryFrequency::Monthly;
        let history = History::select_at_least(MONTHS + 1, market, &columns, self.dates, monthly)?;
        history.warn_if_shortened(warnings);
        for series in &history.series {
            let mut dated = series.levels.iter().zip(&history.dates);
            if let Some((level, date)) = dated.find(|(level, _)| **level <= -1.0 || **level > 1.0) {
                let detail = format!(
                    "{} is {level} on {date}, but a yield must be above -1 and at most 1",
                    series.name
                );
                return Err(Faults::at("dataset", detail));
            }
        }
        self.columns = Some(columns.iter().map(|column| column.name.clone()).collect());
        self.dates = Some(history.span());
        let month = |row: usize| {
            let moves = (history.series.iter()).map(|series| {
                libm::log1p(series.levels[row]) - libm::log1p(series.levels[row - MONTHS])
            });
            (history.dates[row], moves.collect())
        };
        Ok(YieldMoves {
            tenors: columns.into_iter().map(tenor).collect(),
            months: (MONTHS..history.dates.len()).map(month).collect(),
        })
    }
}
