//! How markets move until a horizon, and the wider paths that a proxy is fitted to.

use serde::{Deserialize, Serialize};

use super::outer::{FollowedSeries, OuterPaths};
use super::paths::start;
use crate::diagnostics::Checked;
use crate::market::garch::{GarchStepper, OrthogonalGarch};
use crate::market::{RatesStepper, Trace};
use crate::math::random::LaneStream;
use crate::math::statistics::Moments;
use crate::risk::proxy::widened;

/// The sets of paths from which a law's means and deviations are read.
const MEASURED_SETS: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum OuterModel {
    /// The stepper takes twelve steps a year.
    Rates(Box<RatesStepper>),
    Garch(Box<OrthogonalGarch>, FollowedSeries),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OuterLaw {
    /// The name of its method in results. It also names its random numbers.
    pub name: String,
    model: OuterModel,
    years: usize,
    dividend_yield: f64,
    /// The mean and the deviation of each variable of [`OuterPaths::market`].
    spreads: Vec<[f64; 2]>,
}

impl OuterLaw {
    pub fn new(name: &str, model: OuterModel, years: usize, dividend_yield: f64) -> Checked<Self> {
        let mut law = Self {
            name: name.to_owned(),
            model,
            years,
            dividend_yield,
            spreads: Vec::new(),
        };
        let mut moments = Vec::new();
        for set in 0..MEASURED_SETS {
            let market = law.draw(0, "spreads", set)?.market();
            moments.resize(market.len(), Moments::default());
            moments
                .iter_mut()
                .zip(market)
                .for_each(|(moments, ends)| moments.merge(&Moments::of(&ends)));
        }
        law.spreads = moments
            .iter()
            .map(|moments| [moments.mean, moments.variance().sqrt()])
            .collect();
        Ok(law)
    }

    pub fn draw(&self, seed: u64, purpose: &str, set: usize) -> Checked<OuterPaths> {
        let (purpose, mut outer) = (
            format!("{}, outer, {purpose}", self.name),
            OuterPaths::default(),
        );
        match &self.model {
            OuterModel::Rates(stepper) => {
                let mut trace = Trace::default();
                stepper.trace(
                    &mut start(stepper, seed, &purpose, set),
                    12 * self.years,
                    &mut trace,
                );
                outer.extend(&trace, self.dividend_yield);
            }
            OuterModel::Garch(model, series) => {
                let (stepper, mut stream) = (
                    GarchStepper::new(model)?,
                    LaneStream::new(seed, &purpose, set as u64),
                );
                let mut paths = stepper.start();
                for _ in 0..self.years {
                    outer.advance(
                        series,
                        &stepper,
                        (&mut paths, &mut stream),
                        self.dividend_yield,
                    );
                }
            }
        }
        Ok(outer)
    }

    /// Paths that end further out than the law's own.
    pub fn draw_wide(&self, seed: u64, set: usize) -> Checked<OuterPaths> {
        let mut outer = self.draw(seed, "fitting", set)?;
        for (variable, (ends, [mean, deviation])) in
            outer.market().iter().zip(&self.spreads).enumerate()
        {
            // What does not move has a deviation of rounding at most.
            if *deviation > 1e-12 {
                // A path from a fat tail is far enough out as it is.
                let moved = |normal: f64| {
                    if normal.abs() < widened(normal).abs() {
                        widened(normal) - normal
                    } else {
                        0.0
                    }
                };
                outer.shift(
                    variable,
                    &ends.map(|end| deviation * moved((end - mean) / deviation)),
                );
            }
        }
        Ok(outer)
    }
}
