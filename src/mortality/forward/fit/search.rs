//! The search for the best volatility, in variables that trade off less than the parameters do.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::components::Components;
use super::gaussian::RevisionLaw;
use super::noise::Noise;
use super::non_negative::NonNegativeModel;
use super::revisions::Revisions;
use crate::diagnostics::{Checked, Faults, Interrupt};
use crate::math::optimise::{Bounds, lowest, minimise};
use crate::mortality::forward::{Factor, ForwardModel, Slope, Twist};

/// The slope's scale is its volatility at this term and age.
const ANCHOR: (f64, f64) = (10.0, 70.0);
const GROWTH_WITH_AGE: Bounds = (0.01, 0.3);
const GROWTH_WITH_TERM: Bounds = (-0.05, 0.05);
const TWIST_MIDPOINT: Bounds = (60.0, 300.0);
const TWIST_BOUNDS: [Bounds; 5] = [
    (-200.0, 200.0),
    GROWTH_WITH_AGE,
    TWIST_MIDPOINT,
    TWIST_MIDPOINT,
    GROWTH_WITH_TERM,
];

/// The bounds of `ln sigma(10, 70)`, `c`, `-d / c`, `ln a` and `b`.
fn slope_bounds() -> [Bounds; 5] {
    let offset = (0.0, libm::log(2000.0));
    [
        (-12.0, 0.0),
        GROWTH_WITH_AGE,
        (60.0, 200.0),
        offset,
        GROWTH_WITH_TERM,
    ]
}

fn slope_at(place: &[f64]) -> Slope {
    let unscaled = Slope {
        k: 1.0,
        c: place[1],
        d: -place[1] * place[2],
        a: libm::exp(place[3]),
        b: place[4],
    };
    let k = libm::exp(place[0]) / Factor::Slope(unscaled).volatility(ANCHOR.0, ANCHOR.1);
    Slope { k, ..unscaled }
}

/// The search moves a place that is out of bounds, or does not exist, onto them.
fn place_of(slope: Slope) -> [f64; 5] {
    let scale = libm::log(Factor::Slope(slope).volatility(ANCHOR.0, ANCHOR.1));
    [
        scale,
        slope.c,
        -slope.d / slope.c,
        libm::log(slope.a),
        slope.b,
    ]
}

/// The twist's variables, if any, follow the slope's: `k`, `c`, `-d1 / c`, `-d2 / c` and `m`.
fn model_at(place: &[f64]) -> ForwardModel {
    let twist = match place[5..] {
        [k, c, first, second, m] => Some(Twist {
            k,
            c,
            d1: -c * first,
            d2: -c * second,
            m,
        }),
        _ => None,
    };
    ForwardModel {
        slope: slope_at(place),
        twist,
    }
}

/// The slope's variables, with `k sqrt(xi2)` as `k`, and then `ln xi2`.
fn variant_at(place: &[f64]) -> NonNegativeModel {
    let (Slope { k, c, d, a, b }, level) = (slope_at(place), libm::exp(place[5]));
    NonNegativeModel {
        k: k / level.sqrt(),
        c,
        d,
        a,
        b,
        xi1: 0.0,
        xi2: level,
        z1: 0.0,
        z2: level,
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum VolatilityMethod {
    /// Maximum likelihood, which overstates the volatility and so is prudent.
    #[default]
    Likelihood,
    /// The slope nearest the first principal component, which is central. One factor only.
    LeastSquares,
}

pub struct Search<'a> {
    pub revisions: &'a Revisions,
    pub components: &'a Components,
    pub interrupt: &'a Interrupt,
}

impl Search<'_> {
    pub fn gaussian(&self, factors: usize, method: VolatilityMethod) -> Checked<ForwardModel> {
        let noise_share = self.components.noise_share(factors);
        let loss = |place: &[f64]| {
            let model = model_at(place);
            // Other jobs must take the model as it is, whatever it says of ages outside the data.
            model.check().ok()?;
            let law = RevisionLaw::new(&model, self.revisions.cells);
            match method {
                VolatilityMethod::Likelihood => {
                    Some(-law.log_likelihood(self.revisions, noise_share)?)
                }
                VolatilityMethod::LeastSquares => Some(law.misfit(self.components)),
            }
        };
        let scale = libm::log(self.revisions.standard_deviation(self.anchor_cell()));
        let starts = [(0.07, 90.0), (0.07, 150.0), (0.11, 90.0), (0.11, 150.0)]
            .map(|(growth, midpoint)| vec![scale, growth, midpoint, libm::log(30.0), 0.0]);
        let mut best = self.best(loss, &starts, &slope_bounds())?;
        if factors == 2 {
            let starts = [0.05, 0.08, 0.15].map(|growth| {
                let midpoint = 80.0 + 7.5 / growth;
                [&best[..], &[1.0, growth, midpoint, midpoint + 20.0, 0.0]].concat()
            });
            best = self.best(loss, &starts, &[slope_bounds(), TWIST_BOUNDS].concat())?;
        }
        Ok(model_at(&best))
    }

    pub fn non_negative(&self, gaussian: Slope, noise: &Noise) -> Checked<NonNegativeModel> {
        let loss = |place: &[f64]| {
            let variant = variant_at(place);
            let law = variant.law(self.revisions.cells);
            Some(-variant.filter(&law, self.revisions, noise)?.log_likelihood)
        };
        let starts =
            [1e4, 1e6].map(|level| [&place_of(gaussian)[..], &[libm::log(level)]].concat());
        let bounds = [&slope_bounds()[..], &[(0.0, libm::log(1e10))]].concat();
        Ok(variant_at(&self.best(loss, &starts, &bounds)?))
    }

    fn best(
        &self,
        loss: impl Fn(&[f64]) -> Option<f64> + Sync,
        starts: &[Vec<f64>],
        bounds: &[Bounds],
    ) -> Checked<Vec<f64>> {
        let value = |place: &[f64]| match self.interrupt.is_raised() {
            true => f64::NAN,
            false => loss(place).unwrap_or(f64::NAN),
        };
        let minima: Vec<_> = starts
            .par_iter()
            .map(|start| minimise(value, start, bounds))
            .collect();
        self.interrupt.check()?;
        let best = lowest(minima).ok_or_else(|| {
            Faults::new("no volatility can be fitted to these revisions: try another forecaster, window or range of ages")
        })?;
        Ok(best.place)
    }

    fn anchor_cell(&self) -> usize {
        let cells = self.revisions.cells;
        let distance = |(row, term): (usize, usize)| {
            libm::hypot(term as f64 - ANCHOR.0, f64::from(cells.age(row)) - ANCHOR.1)
        };
        let nearest = cells
            .iter()
            .map(distance)
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or(0, |(cell, _)| cell)
    }
}
