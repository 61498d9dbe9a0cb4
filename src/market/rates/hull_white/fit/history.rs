//! The factors that best match the covariance of the yields' changes over twelve months.
//!
//! Rates trend, so monthly changes would understate what a year can bring.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::covariance::Observed;
use crate::dataset::{Datasets, MarketHistory, MarketSeries};
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings, Within};
use crate::market::conventions::warn_unless_annual_zero;
use crate::market::history::{History, HistoryFrequency};
use crate::market::yield_columns::{DefaultTenors, MONTHS, find_yields, yearly_changes};
use crate::market::{Compounding, Curve, RateFactors, ZeroCurve};

const FEWEST_ROWS: usize = 60;
/// A default curve that ends before this many years is too short for a life book.
const LONG_TENOR: f64 = 20.0;
const POOR_MISFIT: f64 = 0.1;
/// A move of more model volatilities than this is beyond the model.
const LARGEST_MOVE: f64 = 3.0;

/// The monthly yields that a model is fitted to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct YieldHistory {
    /// The name or id of a `market` dataset.
    pub dataset: String,
    /// The columns that hold annual zero yields. Default: all tenors from 1 year up.
    pub columns: Option<Vec<String>>,
    /// The first and last dates of the history that is used, which must span 60 months or more. Default: all.
    pub dates: Option<[NaiveDate; 2]>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HistoryEvidence {
    /// The date of each month's row.
    pub dates: Vec<NaiveDate>,
    /// The norm of the observed covariance less the model's, over that of the observed one.
    pub misfit: f64,
    /// The moves of each yield, shortest first.
    pub tenors: Vec<TenorMoves>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TenorMoves {
    pub tenor: f64,
    /// The annual yield in the history's last row.
    pub last_yield: f64,
    /// The continuous yield's change over the twelve months to each date from the thirteenth on.
    pub changes: Vec<f64>,
    pub observed_volatility: f64,
    pub model_volatility: f64,
}

impl YieldHistory {
    /// Gives the seconds that the fit will take.
    pub(super) fn check(&self, factors: usize, datasets: &Datasets) -> Checked<f64> {
        let (_, moves) = self.observe(factors, datasets)?;
        let (trials, size) = (
            200.0 * f64::from(20_u32.pow(factors as u32 - 1)),
            moves.len() as f64,
        );
        Ok(0.01 + trials * (2e-6 + 3e-9 * size * size))
    }

    fn columns<'a>(
        &self,
        factors: usize,
        market: &'a MarketHistory,
    ) -> Checked<Vec<&'a MarketSeries>> {
        let mut columns = find_yields(
            market,
            self.columns.as_deref(),
            DefaultTenors::From(1.0),
            "columns",
        )?;
        columns.sort_by(|a, b| a.tenor.unwrap_or(0.0).total_cmp(&b.tenor.unwrap_or(0.0)));
        if let Some(pair) = columns
            .windows(2)
            .find(|pair| pair[0].tenor == pair[1].tenor)
        {
            return Err(Faults::new(format!(
                "the columns {:?} and {:?} have the same tenor: name one curve's in columns",
                pair[0].name, pair[1].name
            )));
        }
        if columns.len() <= factors {
            return Err(Faults::new(format!(
                "with factors at {factors}, the speeds need at least {} columns of yields, but the history has {}: give \
                 more columns, or fit fewer factors",
                factors + 1,
                columns.len()
            )));
        }
        Ok(columns)
    }

    /// The moves have no volatilities yet.
    fn observe(&self, factors: usize, datasets: &Datasets) -> Checked<(History, Vec<TenorMoves>)> {
        let market = datasets.market(&self.dataset)?;
        let columns = self.columns(factors, market).within("columns")?;
        let history = History::select_at_least(
            FEWEST_ROWS,
            market,
            &columns,
            self.dates,
            HistoryFrequency::Monthly,
        )?;
        let mut moves = Vec::new();
        for series in &history.series {
            let changes = yearly_changes(&history, series).within("columns")?;
            if let Some((level, date)) =
                (series.levels.iter().zip(&history.dates)).find(|(level, _)| **level > 1.0)
            {
                let detail = format!(
                    "{} is {level} on {date}, but a yield must be a decimal of at most 1: upload the dataset with \
                     units=percent",
                    series.name
                );
                return Err(Faults::at("dataset", detail));
            }
            moves.push(TenorMoves {
                tenor: series.tenor.unwrap_or_default(),
                last_yield: series.levels.last().copied().unwrap_or_default(),
                changes,
                observed_volatility: 0.0,
                model_volatility: 0.0,
            });
        }
        Ok((history, moves))
    }

    /// Writes the default columns and dates back.
    pub(super) fn fit(
        &mut self,
        count: usize,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<(RateFactors, HistoryEvidence)> {
        let (history, mut tenors) = self.observe(count, datasets)?;
        history.warn_if_shortened(warnings);
        warn_unless_annual_zero(
            self.columns(count, datasets.market(&self.dataset)?)?,
            warnings,
        );
        self.dates.get_or_insert(history.span());
        (self.columns).get_or_insert_with(|| {
            history
                .series
                .iter()
                .map(|series| series.name.clone())
                .collect()
        });
        let observed = Observed::new(&tenors);
        let factors = observed.search(count, interrupt)?.ok_or_else(|| {
            Faults::new(format!(
                "the yields do not move in {count} independent ways over twelve months: fit fewer factors, or give a \
                 longer history"
            ))
        })?;
        for (index, moves) in tenors.iter_mut().enumerate() {
            moves.observed_volatility = observed.covariance[index][index].sqrt();
            moves.model_volatility = factors.yield_deviation(moves.tenor, 1.0);
        }
        let evidence = HistoryEvidence {
            dates: history.dates,
            misfit: observed.misfit(&factors),
            tenors,
        };
        evidence.warn(warnings);
        Ok((factors, evidence))
    }
}

impl HistoryEvidence {
    pub(super) fn last_curve(&self, warnings: &mut Warnings) -> Curve {
        if let Some(TenorMoves { tenor, .. }) =
            self.tenors.last().filter(|moves| moves.tenor < LONG_TENOR)
        {
            let message = format!(
                "The model starts from the history's last row, whose longest tenor is {tenor} years, and its curve is flat \
                 from there on. For longer flows, give a curve with longer yields or one extrapolated with smith_wilson."
            );
            warnings.add("curve_extended", message);
        }
        Curve::Zero(ZeroCurve {
            tenors: self.tenors.iter().map(|moves| moves.tenor).collect(),
            rates: self.tenors.iter().map(|moves| moves.last_yield).collect(),
            compounding: Compounding::Annual,
        })
    }

    /// The dates on which the changes end.
    pub fn change_dates(&self) -> &[NaiveDate] {
        &self.dates[MONTHS..]
    }

    fn warn(&self, warnings: &mut Warnings) {
        if self.misfit > POOR_MISFIT {
            let message = format!(
                "The model misses {:.1}% of the covariance of the yields' yearly changes, so it misjudges the risk of some \
                 tenors or of a twist between them. Fit more factors, or only the columns where the book's flows fall.",
                100.0 * self.misfit
            );
            warnings.add("poor_curve_fit", message);
        }
        let moves = self.tenors.iter().flat_map(|moves| {
            let dated = moves.changes.iter().zip(self.change_dates());
            dated.map(move |(change, date)| {
                (
                    change.abs() / moves.model_volatility,
                    moves.tenor,
                    change,
                    date,
                )
            })
        });
        let largest = moves.max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((size, tenor, change, date)) = largest.filter(|(size, ..)| *size > LARGEST_MOVE)
        {
            let message = format!(
                "In the year to {date} the {tenor}-year yield moved by {:+.0} basis points, which is {size:.1} of the \
                 model's volatilities. The model's normal tail is thinner than history's, so test such a year as a stress.",
                1e4 * change
            );
            warnings.add("history_beyond_model", message);
        }
    }
}

impl TenorMoves {
    pub fn largest_rise(&self) -> f64 {
        self.changes.iter().copied().fold(0.0, f64::max)
    }

    /// It is not above 0.
    pub fn largest_fall(&self) -> f64 {
        self.changes.iter().copied().fold(0.0, f64::min)
    }
}
