//! The rows of a market dataset that a model is fitted to: one for each calendar period, with no blanks and no gaps.

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::{MarketHistory, MarketSeries};
use crate::diagnostics::{Check, Checked, Faults, Warnings, nearest_name};

const FEWEST_ROWS: usize = 31;
/// Far above any price, and low enough that sums of powers stay finite.
pub const LARGEST_LEVEL: f64 = 1e30;

/// The calendar period of one step. Weeks run from Monday to Sunday.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum HistoryFrequency {
    Weekly,
    #[default]
    Monthly,
    Quarterly,
    Annual,
}

impl HistoryFrequency {
    pub fn steps_per_year(self) -> u32 {
        match self {
            Self::Weekly => 52,
            Self::Monthly => 12,
            Self::Quarterly => 4,
            Self::Annual => 1,
        }
    }

    /// Consecutive periods have consecutive numbers.
    pub fn period(self, date: NaiveDate) -> i32 {
        match self {
            // Day 1 of the common era was a Monday.
            Self::Weekly => (date.num_days_from_ce() - 1).div_euclid(7),
            Self::Monthly => date.year() * 12 + date.month0() as i32,
            Self::Quarterly => date.year() * 4 + date.month0() as i32 / 3,
            Self::Annual => date.year(),
        }
    }

    fn period_name(self) -> &'static str {
        match self {
            Self::Weekly => "week",
            Self::Monthly => "month",
            Self::Quarterly => "quarter",
            Self::Annual => "year",
        }
    }

    /// The period after the one that holds `date`, in words.
    fn period_after(self, date: NaiveDate) -> String {
        let next = self.period(date) + 1;
        match self {
            Self::Weekly => {
                let monday = NaiveDate::from_num_days_from_ce_opt(next * 7 + 1);
                format!("the week from {}", monday.unwrap_or(date))
            }
            Self::Monthly => format!("the month {}-{:02}", next / 12, next % 12 + 1),
            Self::Quarterly => format!("the quarter {} Q{}", next / 4, next % 4 + 1),
            Self::Annual => format!("the year {next}"),
        }
    }
}

/// How a series' change over one step is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SeriesTransform {
    Difference,
    LogReturn,
}

#[derive(Clone, Debug)]
pub struct History {
    pub dates: Vec<NaiveDate>,
    pub series: Vec<HistorySeries>,
    /// The columns whose blanks cost it periods that other columns have, at its start or its end.
    shortened_by: Option<String>,
}

#[derive(Clone, Debug)]
pub struct HistorySeries {
    pub name: String,
    pub tenor: Option<f64>,
    /// The series' level on each date.
    pub levels: Vec<f64>,
}

/// The column `name`, or a fault that lists those there are.
pub fn find_column<'a>(market: &'a MarketHistory, name: &str) -> Checked<&'a MarketSeries> {
    market
        .series
        .iter()
        .find(|series| series.name == name)
        .ok_or_else(|| {
            let known: Vec<&str> = market
                .series
                .iter()
                .map(|series| series.name.as_str())
                .collect();
            let hint = nearest_name(name, known.iter().copied())
                .map(|near| format!(" Did you mean {near}?"));
            Faults::new(format!(
                "the dataset has no column {name:?}.{} Its columns: {}",
                hint.unwrap_or_default(),
                known[..known.len().min(50)].join(", ")
            ))
        })
}

/// At least one column, and each once.
pub fn find_columns<'a>(
    market: &'a MarketHistory,
    names: &[String],
) -> Checked<Vec<&'a MarketSeries>> {
    let (mut check, mut columns) = (Check::new(), Vec::<&MarketSeries>::new());
    check.require(
        !names.is_empty(),
        "",
        "the list is empty, but must name at least one column",
    );
    for (index, name) in names.iter().enumerate() {
        if columns.iter().any(|column| column.name == *name) {
            check.fault(
                index.to_string(),
                format!("the column {name:?} is given twice"),
            );
        } else {
            columns.extend(check.part(index.to_string(), find_column(market, name)));
        }
    }
    check.finish().map(|()| columns)
}

impl History {
    /// The last full row of each period within `dates`. Faults lie at the caller's field `dates`.
    pub fn select(
        market: &MarketHistory,
        columns: &[&MarketSeries],
        dates: Option<[NaiveDate; 2]>,
        frequency: HistoryFrequency,
    ) -> Checked<Self> {
        Self::select_at_least(FEWEST_ROWS, market, columns, dates, frequency)
    }

    /// Selects as [`Self::select`] does, for a fit that needs `fewest` rows.
    pub fn select_at_least(
        fewest: usize,
        market: &MarketHistory,
        columns: &[&MarketSeries],
        dates: Option<[NaiveDate; 2]>,
        frequency: HistoryFrequency,
    ) -> Checked<Self> {
        let [first, last] = dates.unwrap_or([NaiveDate::MIN, NaiveDate::MAX]);
        if first > last {
            let detail =
                format!("dates run from {first} back to {last}; give the earlier one first");
            return Err(Faults::at("dates", detail));
        }
        let period = |row: usize| frequency.period(market.dates[row]);
        let within: Vec<usize> = (0..market.dates.len())
            .filter(|row| (first..=last).contains(&market.dates[*row]))
            .collect();
        let mut rows = within.clone();
        rows.retain(|row| columns.iter().all(|column| column.values[*row].is_some()));
        rows.reverse();
        rows.dedup_by_key(|row| period(*row));
        rows.reverse();

        if let Some(gap) = rows
            .windows(2)
            .find(|pair| period(pair[1]) > period(pair[0]) + 1)
        {
            let missed = within
                .iter()
                .copied()
                .filter(|row| period(*row) == period(gap[0]) + 1);
            let detail = format!(
                "{} has no row with a value for {}: the history jumps from {} to {}. Fill the gap, choose dates on \
                 one side of it, or leave the column out",
                frequency.period_after(market.dates[gap[0]]),
                blank_columns(columns, missed),
                market.dates[gap[0]],
                market.dates[gap[1]],
            );
            return Err(Faults::at("dates", detail));
        }
        let is_kept = |row: usize| match (rows.first(), rows.last()) {
            (Some(first), Some(last)) => (period(*first)..=period(*last)).contains(&period(row)),
            _ => false,
        };
        let has_value = |row: usize| columns.iter().any(|column| column.values[row].is_some());
        let mut lost = within;
        lost.retain(|row| has_value(*row) && !is_kept(*row));
        let shortened_by = (!lost.is_empty()).then(|| blank_columns(columns, lost.iter().copied()));
        if rows.len() < fewest {
            let cause = shortened_by
                .map(|names| format!("; the other rows have a blank in {names}"))
                .unwrap_or_else(|| ": widen dates, or upload a longer history".to_owned());
            let detail = format!(
                "the history of {} has {} rows, one a {}, but a fit needs at least {fewest}{cause}",
                names(columns.iter().copied()),
                rows.len(),
                frequency.period_name(),
            );
            return Err(Faults::at("dates", detail));
        }
        let series = columns.iter().map(|column| HistorySeries {
            name: column.name.clone(),
            tenor: column.tenor,
            levels: rows.iter().filter_map(|row| column.values[*row]).collect(),
        });
        Ok(Self {
            dates: rows.iter().map(|row| market.dates[*row]).collect(),
            series: series.collect(),
            shortened_by,
        })
    }

    pub fn warn_if_shortened(&self, warnings: &mut Warnings) {
        if let Some(names) = &self.shortened_by {
            let [first, last] = self.span();
            warnings.add(
                "history_shortened",
                format!("The fit sees only {first} to {last}, as the rows outside have a blank in {names}. Leave such columns out, or state dates within that span."),
            );
        }
    }

    /// The first and last dates.
    pub fn span(&self) -> [NaiveDate; 2] {
        [self.dates[0], self.dates[self.dates.len() - 1]]
    }

    /// One change for each date but the first. They vary, or this is a fault.
    pub fn changes(&self, series: &HistorySeries, transform: SeriesTransform) -> Checked<Vec<f64>> {
        let name = &series.name;
        let mut levels = series.levels.clone();
        for (level, date) in levels.iter_mut().zip(&self.dates) {
            if level.abs() > LARGEST_LEVEL {
                return Err(Faults::new(format!(
                    "{name} is {level:e} on {date}, which is too large to fit"
                )));
            }
            if transform == SeriesTransform::LogReturn {
                if *level <= 0.0 {
                    return Err(Faults::new(format!(
                        "{name} is {level} on {date}, but a log return needs values above 0"
                    )));
                }
                *level = libm::log(*level);
            }
        }
        let changes: Vec<f64> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let rounding = 1e-14
            * levels
                .iter()
                .fold(1e-30, |size, level| level.abs().max(size));
        if changes
            .iter()
            .all(|change| (change - changes[0]).abs() <= rounding)
        {
            let how = if changes[0].abs() <= rounding {
                "is constant"
            } else {
                "changes by a constant step"
            };
            let [first, last] = self.span();
            return Err(Faults::new(format!(
                "{name} {how} from {first} to {last}, so it has no volatility to fit; leave it out"
            )));
        }
        Ok(changes)
    }
}

/// The columns with a blank in `rows`, or all of them if there is no such row.
fn blank_columns(columns: &[&MarketSeries], rows: impl Iterator<Item = usize> + Clone) -> String {
    let has_blank = |column: &&MarketSeries| rows.clone().any(|row| column.values[row].is_none());
    let no_rows = rows.clone().next().is_none();
    names(
        columns
            .iter()
            .copied()
            .filter(|column| no_rows || has_blank(column)),
    )
}

fn names<'a>(columns: impl Iterator<Item = &'a MarketSeries>) -> String {
    let names: Vec<&str> = columns.map(|column| column.name.as_str()).collect();
    names.join(", ")
}

#[cfg(test)]
pub mod testing {
    use super::*;
    use crate::dataset::{Dataset, Datasets};

    /// A synthetic dataset `market`, with a row on the 15th of each month from January 1900.
    pub fn monthly_market(columns: &[(&str, Option<f64>, Vec<f64>)]) -> Datasets {
        let date = |row: usize| {
            NaiveDate::from_ymd_opt(1900 + row as i32 / 12, row as u32 % 12 + 1, 15).unwrap()
        };
        let series = columns.iter().map(|(name, tenor, values)| MarketSeries {
            name: (*name).to_owned(),
            tenor: *tenor,
            convention: Default::default(),
            values: values
                .iter()
                .map(|value| Some(*value).filter(|value| !value.is_nan()))
                .collect(),
        });
        let market = MarketHistory {
            dates: (0..columns[0].2.len()).map(date).collect(),
            series: series.collect(),
        };
        let mut datasets = Datasets::default();
        datasets.insert("market", Dataset::Market(market));
        datasets
    }
}

#[cfg(test)]
mod tests {
    use super::testing::monthly_market;
    use super::*;

    fn changes(values: Vec<f64>, frequency: HistoryFrequency) -> Result<Vec<f64>, String> {
        let datasets = monthly_market(&[("INDEX", None, values)]);
        let market = datasets.market("market").unwrap();
        History::select(market, &[&market.series[0]], None, frequency)
            .and_then(|history| history.changes(&history.series[0], SeriesTransform::LogReturn))
            .map_err(|faults| faults.to_string())
    }

    #[test]
    fn a_period_is_stood_for_by_its_last_full_row() {
        let mut values: Vec<f64> = (1..=120).map(f64::from).collect();
        values[5] = f64::NAN;
        let found = changes(values, HistoryFrequency::Quarterly).unwrap();
        assert_eq!(found.len(), 39);
        assert!((found[0] - libm::log(5.0 / 3.0)).abs() < 1e-14);
    }

    #[test]
    fn a_column_that_shortens_the_history_is_named() {
        let select = |blanks: usize| {
            let full: Vec<f64> = (1..=60).map(f64::from).collect();
            let mut late = full.clone();
            late[..blanks].fill(f64::NAN);
            let datasets = monthly_market(&[("FULL", None, full), ("LATE", None, late)]);
            let market = datasets.market("market").unwrap();
            let columns: Vec<&MarketSeries> = market.series.iter().collect();
            let mut warnings = Warnings::default();
            History::select(market, &columns, None, HistoryFrequency::Monthly)
                .map(|history| history.warn_if_shortened(&mut warnings))
                .map(|()| warnings.has("history_shortened"))
        };
        assert!(!select(0).unwrap() && select(20).unwrap());
        for blanks in [40, 60] {
            let message = select(blanks).unwrap_err().to_string();
            assert!(message.contains("a blank in LATE"), "{message}");
        }
    }

    #[test]
    fn weeks_run_from_monday_to_sunday() {
        let week =
            |day| HistoryFrequency::Weekly.period(NaiveDate::from_ymd_opt(2024, 1, day).unwrap());
        assert_eq!([week(7), week(8) - 1], [week(1); 2]);
    }

    #[test]
    fn an_unfit_history_is_refused_with_its_series_and_its_place() {
        let with = |value: f64| {
            (0..40)
                .map(move |row| if row == 14 { value } else { 7.0 })
                .collect()
        };
        for (values, expected) in [
            (
                with(f64::NAN),
                "the month 1901-03 has no row with a value for INDEX",
            ),
            (with(0.0), "INDEX is 0 on 1901-03-15"),
            (with(7.0), "INDEX is constant"),
            (vec![1.0; 30], "INDEX has 30 rows"),
        ] {
            let message = changes(values, HistoryFrequency::Monthly).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }
}
