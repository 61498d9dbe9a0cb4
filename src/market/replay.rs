//! The 12-month moves of a history of yields, to be replayed on today's curve.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::history::HistoryFrequency;
use super::interpolate;
use super::yield_columns::{DefaultTenors, MONTHS, find_yields};
use crate::dataset::{Datasets, MarketHistory, MarketSeries};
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
        let rows = monthly_rows(market, &columns, self.dates)?;
        let tenors: Vec<f64> = columns.iter().map(|column| tenor(column)).collect();
        let (mut months, mut incomplete) = (Vec::new(), Vec::new());
        for (month, row) in &rows {
            let Some(before) = rows.get(&(month - MONTHS as i32)) else {
                continue;
            };
            let change = |column: &&MarketSeries| {
                let (old, new) = (column.values[*before]?, column.values[*row]?);
                Some((tenor(column), libm::log1p(new) - libm::log1p(old)))
            };
            let (quoted, changes): (Vec<f64>, Vec<f64>) = columns.iter().filter_map(change).unzip();
            if quoted.is_empty() {
                continue;
            }
            if quoted.len() < tenors.len() {
                incomplete.push(market.dates[*row]);
            }
            let moves = tenors
                .iter()
                .map(|tenor| interpolate(&quoted, &changes, *tenor));
            months.push((market.dates[*row], moves.collect()));
        }
        let (Some(first), Some(last), false) = (
            rows.first_key_value(),
            rows.last_key_value(),
            months.is_empty(),
        ) else {
            let detail = "no two months of the history are a year apart: a replay needs at least 13 months of yields";
            return Err(Faults::at("dates", detail));
        };
        let missing = (last.0 - first.0 + 1) as usize - MONTHS - months.len();
        warn_of_blanks(&incomplete, missing, warnings);
        self.columns = Some(columns.iter().map(|column| column.name.clone()).collect());
        self.dates = Some([market.dates[*first.1], market.dates[*last.1]]);
        Ok(YieldMoves { tenors, months })
    }
}

/// By month, the last of its fullest rows. A fit needs full rows, but a replay that dropped the years before some tenor
/// was first quoted would miss their moves.
fn monthly_rows(
    market: &MarketHistory,
    columns: &[&MarketSeries],
    dates: Option<[NaiveDate; 2]>,
) -> Checked<BTreeMap<i32, usize>> {
    let [first, last] = dates.unwrap_or([NaiveDate::MIN, NaiveDate::MAX]);
    if first > last {
        return Err(Faults::at(
            "dates",
            format!("{first} is after {last}: give the earlier date first"),
        ));
    }
    let quotes = |row: usize| columns.iter().filter_map(move |column| column.values[row]);
    let mut rows = BTreeMap::new();
    for (row, date) in market.dates.iter().enumerate() {
        if !(first..=last).contains(date) || quotes(row).next().is_none() {
            continue;
        }
        if let Some(level) = quotes(row).find(|level| *level <= -1.0 || *level > 1.0) {
            let detail =
                format!("a yield is {level} on {date}, but must be above -1 and at most 1");
            return Err(Faults::at("dataset", detail));
        }
        let kept: &mut usize = rows
            .entry(HistoryFrequency::Monthly.period(*date))
            .or_insert(row);
        if quotes(row).count() >= quotes(*kept).count() {
            *kept = row;
        }
    }
    Ok(rows)
}

/// `incomplete` are the dates of the moves that lack some tenor, and `missing` counts the months that have no move.
fn warn_of_blanks(incomplete: &[NaiveDate], missing: usize, warnings: &mut Warnings) {
    let mut parts = Vec::new();
    if let (Some(first), Some(last)) = (incomplete.first(), incomplete.last()) {
        parts.push(format!(
            "{} of the replayed moves, from {first} to {last}, lack some tenor. Its move is taken from the other tenors: \
             linear between them, and flat outside.",
            incomplete.len()
        ));
    }
    if missing > 0 {
        parts.push(format!("{missing} months are not replayed, since they or the month a year before have no yields."));
    }
    if !parts.is_empty() {
        warnings.add("history_has_blanks", parts.join(" "));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::market::history::testing::monthly_market;

    #[test]
    fn a_tenor_that_is_quoted_late_does_not_shorten_the_replay() {
        let rising = |step: f64| -> Vec<f64> {
            (0..30)
                .map(|month| libm::expm1(step * f64::from(month)))
                .collect()
        };
        let mut late = rising(0.0);
        late[..15].fill(f64::NAN);
        let datasets = monthly_market(&[
            ("1Y", Some(1.0), rising(0.001)),
            ("2Y", Some(2.0), late),
            ("5Y", Some(5.0), rising(0.005)),
        ]);
        let mut history = ReplayHistory {
            dataset: "market".to_owned(),
            columns: None,
            dates: None,
        };
        let mut warnings = Warnings::default();
        let months = history.resolve(&datasets, &mut warnings).unwrap().months;
        assert!(months.len() == 18 && warnings.has("history_has_blanks"));
        assert!((months[0].1[1] - 0.024).abs() < 1e-12 && months[17].1[1] == 0.0);
    }
}
