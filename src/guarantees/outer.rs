//! Paths from today to a horizon, a month at a time.

use serde::{Deserialize, Serialize};

use super::paths::{extend, start};
use crate::market::{MOST_FACTORS, RatesStepper, StateLanes, Trace};
use crate::math::simd::{LANES, Lanes, lanes};
use crate::math::statistics::Moments;
use crate::policy::unit_linked::FundPaths;
use crate::risk::proxy::widened;

/// The sets of paths from which a law's means and deviations are read.
const MEASURED_SETS: usize = 64;

/// [`LANES`] outer paths.
#[derive(Clone, Debug, Default)]
pub struct OuterPaths {
    /// The logarithm of cash's growth in each month.
    log_cash: Vec<Lanes>,
    /// The logarithm of the growth of shares in each month, with their dividends.
    log_equity: Vec<Lanes>,
    /// The rate factors where the paths end.
    pub state: StateLanes,
}

impl OuterPaths {
    /// Adds the monthly steps of a trace. A fund earns the index's growth and its `dividend_yield`.
    pub fn extend(&mut self, trace: &Trace, dividend_yield: f64) {
        let with_dividends = |growth: &Lanes| growth.map(|growth| growth + dividend_yield / 12.0);
        self.log_cash.extend(&trace.log_cash);
        self.log_equity
            .extend(trace.log_equity.iter().map(with_dividends));
        self.state = trace.state(trace.log_cash.len().saturating_sub(1));
    }

    /// The logarithm of the index where the paths end, and then each rate factor.
    pub fn market(&self) -> [Lanes; 1 + MOST_FACTORS] {
        let index = lanes(|lane| self.log_equity.iter().map(|growth| growth[lane]).sum());
        std::array::from_fn(|place| {
            place
                .checked_sub(1)
                .map_or(index, |factor| self.state[factor])
        })
    }

    /// One of the paths in every lane.
    pub fn only(&self, lane: usize) -> Self {
        let spread = |values: &Lanes| [values[lane]; LANES];
        Self {
            log_cash: self.log_cash.iter().map(spread).collect(),
            log_equity: self.log_equity.iter().map(spread).collect(),
            state: self.state.each_ref().map(spread),
        }
    }

    /// Each path discounts at its own rates.
    pub fn for_run_off(&self) -> FundPaths {
        let mut paths = FundPaths::default();
        extend(&mut paths, &self.log_cash, &self.log_equity);
        paths
    }

    /// All paths discount at today's `prices`, which are by month from 0.
    pub fn at_prices(&self, prices: &[f64]) -> FundPaths {
        let (mut paths, mut opening) = (self.for_run_off(), [1.0; LANES]);
        for (month, prices) in paths.months.iter().zip(prices.windows(2)) {
            let ratio =
                lanes(|lane| (prices[1] / prices[0]) * (opening[lane] / month.deflator[lane]));
            paths.rediscounts.push(ratio);
            opening = month.deflator;
        }
        paths
    }
}

/// How markets move until the horizon.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OuterLaw {
    /// The name of its method in results. It also names its random numbers.
    pub name: String,
    stepper: RatesStepper,
    months: usize,
    dividend_yield: f64,
    /// The mean and the deviation of each variable of [`OuterPaths::market`].
    spreads: Vec<[f64; 2]>,
}

impl OuterLaw {
    /// `stepper` takes twelve steps a year.
    pub fn new(name: &str, stepper: RatesStepper, years: usize, dividend_yield: f64) -> Self {
        let mut law = Self {
            name: name.to_owned(),
            stepper,
            months: 12 * years,
            dividend_yield,
            spreads: Vec::new(),
        };
        let markets: Vec<_> = (0..MEASURED_SETS)
            .map(|set| law.draw(0, "spreads", set).market())
            .collect();
        for variable in 0..=MOST_FACTORS {
            let moments = Moments::of(
                &markets
                    .iter()
                    .flat_map(|market| market[variable])
                    .collect::<Vec<_>>(),
            );
            law.spreads.push([moments.mean, moments.variance().sqrt()]);
        }
        law
    }

    pub fn draw(&self, seed: u64, purpose: &str, set: usize) -> OuterPaths {
        let mut paths = start(
            &self.stepper,
            seed,
            &format!("{}, outer, {purpose}", self.name),
            set,
        );
        let (mut trace, mut outer) = (Trace::default(), OuterPaths::default());
        self.stepper.trace(&mut paths, self.months, &mut trace);
        outer.extend(&trace, self.dividend_yield);
        outer
    }

    /// Paths that end further out than the law's own. The extra move is spread evenly over the months, so between its
    /// ends a path wanders as an ordinary one does, and ratchets and fees are what they would be on reaching that end.
    pub fn draw_wide(&self, seed: u64, set: usize) -> OuterPaths {
        let (mut outer, months) = (self.draw(seed, "fitting", set), self.months as f64);
        for (variable, (ends, [mean, deviation])) in
            outer.market().iter().zip(&self.spreads).enumerate()
        {
            // What does not move has a deviation of rounding at most.
            if *deviation < 1e-12 {
                continue;
            }
            let shifts = ends.map(|end| mean + deviation * widened((end - mean) / deviation) - end);
            let Some(factor) = variable.checked_sub(1) else {
                for growth in &mut outer.log_equity {
                    *growth = lanes(|lane| growth[lane] + shifts[lane] / months);
                }
                continue;
            };
            outer.state[factor] = lanes(|lane| ends[lane] + shifts[lane]);
            for (month, growth) in outer.log_cash.iter_mut().enumerate() {
                *growth =
                    lanes(|lane| growth[lane] + shifts[lane] * month as f64 / (12.0 * months));
            }
        }
        outer
    }
}
