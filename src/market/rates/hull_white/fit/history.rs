//! The factors that best match the covariance of the yields' changes over twelve months.
//!
//! Rates trend, so monthly changes would understate what a year can bring.

use std::array::from_fn;

use chrono::NaiveDate;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{fitted_factors, speeds};
use crate::dataset::{Datasets, MarketHistory, MarketSeries};
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings, Within};
use crate::market::conventions::warn_unless_annual_zero;
use crate::market::history::{History, HistoryFrequency};
use crate::market::rates::faded_years;
use crate::market::yield_columns::{DefaultTenors, MONTHS, find_yields, yearly_changes};
use crate::market::{Compounding, Curve, RateFactors, ZeroCurve};
use crate::math::correlation::Matrix;
use crate::math::householder::Householder;
use crate::math::optimise::{Minimum, lowest, minimise};
use crate::math::small_matrix::{SmallCholesky, dot};
use crate::math::statistics::mean;

const FEWEST_ROWS: usize = 60;
/// A default curve that ends before this many years is too short for a life book.
const LONG_TENOR: f64 = 20.0;
const POOR_MISFIT: f64 = 0.1;
/// A move of more model volatilities than this is beyond the model.
const LARGEST_MOVE: f64 = 3.0;
/// The fitted correlations keep their eigenvalues above this, so that they pass every job's check.
const LEAST_EIGENVALUE: f64 = 1e-9;
/// No job takes a larger volatility.
const LARGEST_VOLATILITY: f64 = 5.0;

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

/// The tenors, and the sample covariance of their changes.
struct Observed {
    tenors: Vec<f64>,
    covariance: Matrix,
    squared_norm: f64,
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

impl Observed {
    fn new(moves: &[TenorMoves]) -> Self {
        let centre = |moves: &TenorMoves| {
            let average = mean(&moves.changes).value;
            Vec::from_iter(moves.changes.iter().map(|change| change - average))
        };
        let centred: Matrix = moves.iter().map(centre).collect();
        let row = |one: &Vec<f64>| {
            Vec::from_iter(
                centred
                    .iter()
                    .map(|other| dot(one, other) / (one.len() - 1) as f64),
            )
        };
        let covariance: Matrix = centred.iter().map(row).collect();
        Self {
            tenors: moves.iter().map(|moves| moves.tenor).collect(),
            squared_norm: covariance.iter().map(|row| dot(row, row)).sum(),
            covariance,
        }
    }

    fn misfit(&self, factors: &RateFactors) -> f64 {
        let mut squares = 0.0;
        for (tenor, row) in self.tenors.iter().zip(&self.covariance) {
            for (other, observed) in self.tenors.iter().zip(row) {
                let gap = observed - factors.yield_covariance(*tenor, *other, 1.0);
                squares += gap * gap;
            }
        }
        (squares / self.squared_norm).sqrt()
    }

    fn search(&self, count: usize, interrupt: &Interrupt) -> Checked<Option<RateFactors>> {
        let best_at = |place: &[f64]| match speeds::at(place)[..] {
            [first] => self.best_with([first]),
            [first, second] => self.best_with([first, second]),
            [first, second, third] => self.best_with([first, second, third]),
            _ => None,
        };
        let cost = |place: &[f64]| best_at(place).map_or(f64::INFINITY, |(cost, _)| cost);
        let starts = speeds::starts(count, interrupt, |place| {
            best_at(&place).map(|(value, _)| Minimum { place, value })
        })?;
        let refine = |start: Minimum| {
            let smooth = minimise(&cost, &start.place, &vec![(0.0, 1.0); count]);
            Some(polish(&cost, smooth.unwrap_or(start), interrupt))
        };
        let best = lowest(starts.into_par_iter().map(refine).collect::<Vec<_>>());
        interrupt.check()?;
        Ok(best
            .and_then(|best| best_at(&best.place))
            .map(|(_, factors)| factors))
    }

    /// The squared misfit and the best factors with these speeds, if any factors can have that covariance.
    ///
    /// With the loadings `L = Q R`, the best `C(1)` is `R^-1 Q' Sigma Q R^-T`, and it explains the norm of `Q' Sigma Q`.
    fn best_with<const N: usize>(&self, speeds: [f64; N]) -> Option<(f64, RateFactors)> {
        let loadings = speeds
            .map(|speed| Vec::from_iter(self.tenors.iter().map(|u| faded_years(speed, *u) / u)));
        let span = Householder::new(loadings)?;
        let projected: [[f64; N]; N] = from_fn(|i| {
            span.coordinates(&Vec::from_iter(
                self.covariance.iter().map(|row| dot(row, &span.basis[i])),
            ))
        });
        let half = projected.map(|column| span.coefficients(column));
        let yearly: [[f64; N]; N] = from_fn(|i| span.coefficients(half.map(|column| column[i])));
        let omega = |i: usize, j: usize| {
            yearly[i.max(j)][i.min(j)] / faded_years(speeds[i] + speeds[j], 1.0)
        };
        let volatilities: [f64; N] = from_fn(|i| omega(i, i).sqrt());
        if !volatilities
            .iter()
            .all(|v| *v > 0.0 && *v <= LARGEST_VOLATILITY)
        {
            return None;
        }
        let entry = |i: usize, j: usize| {
            if i == j {
                1.0
            } else {
                omega(i, j) / (volatilities[i] * volatilities[j])
            }
        };
        SmallCholesky::new(N, |i, j| entry(i, j) - LEAST_EIGENVALUE * f64::from(i == j))?;
        let correlation: [Vec<f64>; N] = from_fn(|i| (0..N).map(|j| entry(i, j)).collect());
        let explained = dot(projected.as_flattened(), projected.as_flattened());
        Some((
            1.0 - explained / self.squared_norm,
            fitted_factors(&speeds, &volatilities, &correlation),
        ))
    }
}

/// Searches ever finer grids about the best point. Unlike a search by slopes, it can follow the edge of the speeds that
/// have factors at all.
fn polish(cost: &impl Fn(&[f64]) -> f64, mut best: Minimum, interrupt: &Interrupt) -> Minimum {
    const SIDE: usize = 5;
    let (count, mut spacing) = (best.place.len(), 0.02);
    for _ in 0..200 {
        let (centre, before) = (best.place.clone(), best.value);
        for point in 0..SIDE.pow(count as u32) {
            let moved = centre.iter().zip(speeds::digits(point, SIDE, count));
            let place = Vec::from_iter(
                moved.map(|(x, digit)| (x + spacing * (digit as f64 - 2.0)).clamp(0.0, 1.0)),
            );
            let value = cost(&place);
            if value < best.value {
                best = Minimum { place, value };
            }
        }
        if best.value > before - 1e-14 {
            spacing /= 2.0;
        }
        if spacing < 1e-7 || interrupt.is_raised() {
            break;
        }
    }
    best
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
