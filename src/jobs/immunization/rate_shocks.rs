//! The moves of the key rates in the test under normal shocks.
//!
//! A payment changes by `(1 + m) (1 + r) - 1`, with `m` from mortality and `r` from interest. The simulation has `m`, and
//! this adds `r` and `m r`. The product is small beside either, so for it the payments are moved to whole years.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::position::{Position, Stake};
use super::revaluation::{EXPONENTIAL_COST, Revaluation, Summand};
use super::simulation::combine;
use crate::assets::hedging::Payment;
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::market::{KeyRateRisk, MoveGrid, interpolate};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::policy::LATEST_TIME;
use crate::risk::Losses;

#[derive(Serialize, Deserialize)]
pub struct RateShocks {
    /// For each whole year from 0 and then each node, how far each normal moves the logarithm of a present value there.
    loadings: Vec<Vec<f64>>,
    /// The number of those that are whole years.
    years: usize,
    positions: Vec<RatedPosition>,
}

#[derive(Serialize, Deserialize)]
struct RatedPosition {
    /// The present values at the first nodes.
    values: Vec<f64>,
    /// What a shock of mortality does to the present value that is paid in each of some years.
    by_year: Vec<(usize, Revaluation)>,
}

impl RateShocks {
    /// `payments` gives those of each of the `positions`, by its place.
    pub fn new(
        risk: &KeyRateRisk,
        tenors: &[f64],
        positions: &[Position],
        payments: &dyn Fn(usize) -> Vec<Payment>,
        run: &Run,
    ) -> Checked<Self> {
        let grid = MoveGrid::new(tenors, LATEST_TIME as f64);
        let rated = |(place, position): (usize, &Position)| {
            run.interrupt.check()?;
            Ok(RatedPosition {
                values: grid.condense(payments(place).iter().map(Payment::timed_value)),
                by_year: match position {
                    Position::Policies(stakes) => by_year(stakes, 1.0),
                    Position::Bond(bond) => {
                        by_year(std::slice::from_ref(&bond.stake), bond.sensitivity)
                    }
                },
            })
        };
        let positions: Vec<RatedPosition> = positions
            .iter()
            .enumerate()
            .map(rated)
            .collect::<Checked<_>>()?;
        let nodes = positions
            .iter()
            .map(|one| one.values.len())
            .max()
            .unwrap_or(0);
        let last_years = positions.iter().filter_map(|one| one.by_year.last());
        let years = last_years.map(|(year, _)| year + 1).max().unwrap_or(0);
        let times = (0..years)
            .map(|year| year as f64)
            .chain(grid.times()[..nodes].iter().copied());
        let at = |time: f64| {
            let normals = risk.loadings.iter();
            normals
                .map(|moves| -time * interpolate(tenors, moves, time))
                .collect()
        };
        Ok(Self {
            loadings: times.map(at).collect(),
            years,
            positions,
        })
    }

    /// A scenario's work, in the units of [`Revaluation::work`].
    pub fn work(&self) -> usize {
        let own = |position: &RatedPosition| {
            let series = position.by_year.iter().map(|(_, series)| series.work());
            position.values.len() + series.sum::<usize>()
        };
        let shared = self
            .loadings
            .iter()
            .map(|normals| normals.len() + EXPONENTIAL_COST);
        shared.chain(self.positions.iter().map(own)).sum()
    }

    /// Draws the next scenarios' rates, and adds what they cost to each position's `losses` from `start` on. `mortality`
    /// has those scenarios' two shifts of the hazards.
    pub fn add_losses(
        &self,
        stream: &mut LaneStream,
        mortality: &[Lanes; 2],
        start: usize,
        losses: &mut Losses,
    ) {
        let mut normals = vec![[0.0; LANES]; self.loadings.first().map_or(0, Vec::len)];
        stream.fill_normals(normals.as_flattened_mut());
        let mut changes = vec![[0.0; LANES]; self.loadings.len()];
        vectorised(
            #[inline(always)]
            || {
                for (change, loadings) in changes.iter_mut().zip(&self.loadings) {
                    let exponents = combine(loadings, &normals);
                    *change = lanes(|lane| exp(exponents[lane]) - 1.0);
                }
                for (position, losses) in self.positions.iter().zip(losses) {
                    let mut added = combine(&position.values, &changes[self.years..]);
                    for (year, series) in &position.by_year {
                        let moved = series.losses(mortality);
                        added = lanes(|lane| added[lane] + moved[lane] * changes[*year][lane]);
                    }
                    for (loss, added) in losses[start..].iter_mut().zip(added) {
                        *loss += added;
                    }
                }
            },
        );
    }
}

/// Shares each part between the whole years around its payment, so that its value and the mean time of payment are kept.
fn by_year(stakes: &[Stake], sensitivity: f64) -> Vec<(usize, Revaluation)> {
    let mut years = BTreeMap::<usize, Vec<Summand>>::new();
    for part in stakes.iter().flat_map(|stake| &stake.parts) {
        let year = (part.due_at + 1e-9) as usize;
        let later = part.amount * (part.due_at - year as f64) + part.delay;
        for (year, amount) in [(year, part.amount - later), (year + 1, later)] {
            let summand = Summand {
                amount,
                ..part.summand(sensitivity)
            };
            years.entry(year).or_default().push(summand);
        }
    }
    let series = |(year, summands): (usize, Vec<Summand>)| (year, Revaluation::short(&summands));
    years.into_iter().map(series).collect()
}
