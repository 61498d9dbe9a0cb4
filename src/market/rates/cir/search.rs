//! The global least-squares search behind a CIR fit.
//!
//! A zero rate is linear in `r0` and `mean`, so those are solved exactly. The speed is searched on a grid, with each
//! local minimum refined; a free volatility is the same search wrapped around that one.

use super::{Cir, CirFixed, FittedCir};
use crate::math::solvers::minimum;

type Bounds = (f64, f64);

const R0: Bounds = (0.0, 0.5);
const SPEED: Bounds = (0.01, 2.0);
const MEAN: Bounds = (0.0001, 0.5);
const VOLATILITY: Bounds = (0.001, 0.3);
const GRID: usize = 40;
/// In the logarithm of the speed or volatility.
const TOLERANCE: f64 = 1e-6;

/// Set up once, it fits many curves at the same tenors, with the same bits on every CPU.
pub struct CirSearch {
    tenors: Vec<f64>,
    fixed: CirFixed,
    speeds: [f64; GRID],
    /// What is worked out once at each of `speeds`, if the volatility is fixed and the speed is not.
    grid: Vec<Loadings>,
}

/// At one speed and volatility, what a unit of `r0` and a unit of `mean` add to each tenor's zero rate.
struct Loadings {
    speed: f64,
    volatility: f64,
    by_tenor: Vec<(f64, f64)>,
}

/// A model and its sum of squared errors.
type Trial = (Cir, f64);

impl CirSearch {
    pub fn new(tenors: &[f64], fixed: CirFixed) -> Self {
        let speeds = log_grid(SPEED);
        let grid = match (fixed.speed, fixed.volatility) {
            (None, Some(volatility)) => speeds
                .iter()
                .map(|speed| Loadings::new(tenors, *speed, volatility))
                .collect(),
            _ => Vec::new(),
        };
        Self {
            tenors: tenors.to_vec(),
            fixed,
            speeds,
            grid,
        }
    }

    /// `rates` are continuously compounded, one for each tenor.
    pub fn fit(&self, rates: &[f64]) -> FittedCir {
        let (model, squares) = match self.fixed.volatility {
            Some(volatility) => self.best_speed(volatility, rates),
            None => {
                let volatilities = log_grid(VOLATILITY);
                let trial = |volatility| self.best_speed(volatility, rates);
                refine(&volatilities, &volatilities.map(trial), trial)
            }
        };
        FittedCir {
            model,
            rmse: (squares / rates.len() as f64).sqrt(),
        }
    }

    /// The names of the free parameters that lie on a bound.
    pub fn at_bound(&self, model: &Cir) -> Vec<&'static str> {
        let is_near = |value: f64, bound: f64| (value - bound).abs() <= 10.0 * TOLERANCE * bound;
        [
            ("r0", self.fixed.r0, model.r0, R0),
            ("speed", self.fixed.speed, model.speed, SPEED),
            ("mean", self.fixed.mean, model.mean, MEAN),
            (
                "volatility",
                self.fixed.volatility,
                model.volatility,
                VOLATILITY,
            ),
        ]
        .into_iter()
        .filter(|(_, fixed, value, (low, high))| {
            fixed.is_none() && (is_near(*value, *low) || is_near(*value, *high))
        })
        .map(|(name, ..)| name)
        .collect()
    }

    fn best_speed(&self, volatility: f64, rates: &[f64]) -> Trial {
        let trial =
            |speed| Loadings::new(&self.tenors, speed, volatility).solve(&self.fixed, rates);
        if let Some(speed) = self.fixed.speed {
            return trial(speed);
        }
        let trials = std::array::from_fn(|index| match self.grid.get(index) {
            Some(loadings) => loadings.solve(&self.fixed, rates),
            None => trial(self.speeds[index]),
        });
        refine(&self.speeds, &trials, trial)
    }
}

fn log_grid((low, high): Bounds) -> [f64; GRID] {
    std::array::from_fn(|index| match index {
        _ if index == GRID - 1 => high,
        _ => low * libm::pow(high / low, index as f64 / (GRID - 1) as f64),
    })
}

fn better(first: Trial, second: Trial) -> Trial {
    if second.1 < first.1 { second } else { first }
}

/// The best of the grid's own trials and of a search around each of its local minima.
fn refine(grid: &[f64; GRID], trials: &[Trial; GRID], trial: impl Fn(f64) -> Trial) -> Trial {
    let mut best = trials.iter().copied().fold(trials[0], better);
    for index in 0..GRID {
        let (before, after) = (index.saturating_sub(1), (index + 1).min(GRID - 1));
        let squares = trials[index].1;
        if (index == 0 || squares < trials[before].1) && squares <= trials[after].1 {
            let objective = |logarithm| {
                let found = trial(libm::exp(logarithm));
                best = better(best, found);
                found.1
            };
            minimum(
                objective,
                libm::log(grid[before]),
                libm::log(grid[after]),
                TOLERANCE,
            );
        }
    }
    best
}

impl Loadings {
    fn new(tenors: &[f64], speed: f64, volatility: f64) -> Self {
        let unit = Cir {
            r0: 1.0,
            speed,
            mean: 1.0,
            volatility,
        };
        let loading = |tenor: &f64| {
            let bond = unit.bond(*tenor);
            (bond.b / tenor, -bond.a / tenor)
        };
        Self {
            speed,
            volatility,
            by_tenor: tenors.iter().map(loading).collect(),
        }
    }

    /// The best `r0` and `mean`: the free optimum if it is within bounds, else the best of the box's four edges.
    fn solve(&self, fixed: &CirFixed, rates: &[f64]) -> Trial {
        let (mut xx, mut xz, mut zz, mut xy, mut zy) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for ((x, z), y) in self.by_tenor.iter().zip(rates) {
            (xx, xz, zz) = (xx + x * x, xz + x * z, zz + z * z);
            (xy, zy) = (xy + x * y, zy + z * y);
        }
        // Unlike `clamp`, this turns the 0/0 of a parameter with no effect into its lower bound.
        let within = |value: f64, (low, high): Bounds| value.max(low).min(high);
        let given_r0 = |r0: f64| self.trial(r0, within((zy - xz * r0) / zz, MEAN), rates);
        let given_mean = |mean: f64| self.trial(within((xy - xz * mean) / xx, R0), mean, rates);
        match (fixed.r0, fixed.mean) {
            (Some(r0), Some(mean)) => self.trial(r0, mean, rates),
            (Some(r0), None) => given_r0(r0),
            (None, Some(mean)) => given_mean(mean),
            (None, None) => {
                let determinant = xx * zz - xz * xz;
                let r0 = (xy * zz - zy * xz) / determinant;
                let mean = (zy - xz * r0) / zz;
                if r0 == within(r0, R0) && mean == within(mean, MEAN) {
                    return self.trial(r0, mean, rates);
                }
                better(
                    better(given_r0(R0.0), given_r0(R0.1)),
                    better(given_mean(MEAN.0), given_mean(MEAN.1)),
                )
            }
        }
    }

    fn trial(&self, r0: f64, mean: f64, rates: &[f64]) -> Trial {
        let errors = self
            .by_tenor
            .iter()
            .zip(rates)
            .map(|((x, z), y)| x * r0 + z * mean - y);
        let model = Cir {
            r0,
            speed: self.speed,
            mean,
            volatility: self.volatility,
        };
        (model, errors.map(|error| error * error).sum())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const TENORS: [f64; 5] = [2.0, 5.0, 10.0, 20.0, 30.0];

    fn search(volatility: f64) -> CirSearch {
        CirSearch::new(
            &TENORS,
            CirFixed {
                volatility: Some(volatility),
                ..CirFixed::default()
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_curve_from_the_model_is_fitted_closely(
            r0 in 0.0..0.1, speed in 0.02..1.5, mean in 0.005..0.1, volatility in 0.01..0.1,
        ) {
            let model = Cir { r0, speed, mean, volatility };
            let rates = TENORS.map(|tenor| -model.bond(tenor).log_price(r0) / tenor);
            prop_assert!(search(volatility).fit(&rates).rmse < 1e-6);
        }
    }

    #[test]
    fn negative_rates_end_on_the_bounds() {
        let search = search(0.05);
        let fitted = search.fit(&[-0.006, -0.005, -0.004, -0.002, -0.001]);
        assert_eq!(search.at_bound(&fitted.model), ["r0", "speed", "mean"]);
    }
}
