//! Risk-neutral paths in the form that the engine takes, in antithetic pairs.

use serde::{Deserialize, Serialize};

use crate::diagnostics::Checked;
use crate::market::{
    Equity, Measure, RateModel, RatesPaths, RatesStepper, StateLanes, Stepping, Trace,
};
use crate::math::elementary::exp;
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::slices::add_scaled;
use crate::policy::unit_linked::{FundPaths, PathMonth};

/// The time to draw one month of one path, in seconds.
pub const DRAW_SECONDS: f64 = 6e-9;
/// The time to follow one row through one month of one path, in seconds.
pub const STEP_SECONDS: f64 = 4e-10;
/// A block draws no more twins than this, and keeps them while its rows pass over them.
pub const MOST_TWINS: usize = 32;

/// [`LANES`] paths, and those with the opposite normals.
pub type Twins = [FundPaths; 2];

/// The law of the paths that price guarantees.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PricingLaw(RatesStepper);

impl PricingLaw {
    /// A fund reinvests its dividends, so a dividend yield plays no part. Faults are the curve's.
    pub fn new(
        rates: &RateModel,
        volatility: f64,
        correlation: f64,
        years: usize,
    ) -> Checked<Self> {
        let equity = Equity {
            drift: None,
            volatility,
            correlation,
            dividend_yield: 0.0,
        };
        let stepping = Stepping::new(Measure::RiskNeutral, 12, years);
        RatesStepper::new(rates, Some(&equity), stepping).map(Self)
    }

    pub fn drawer(&self, seed: u64, purpose: &str, block: usize) -> Drawer<'_> {
        Drawer {
            stepper: &self.0,
            paths: start(&self.0, seed, purpose, block),
            traces: Default::default(),
        }
    }
}

pub fn start(stepper: &RatesStepper, seed: u64, purpose: &str, block: usize) -> RatesPaths {
    let [rates, shares] = ["rates", "shares"].map(|part| format!("guarantees, {purpose}, {part}"));
    stepper.start(seed, [&rates, &shares], block as u64)
}

pub struct Drawer<'a> {
    stepper: &'a RatesStepper,
    paths: RatesPaths,
    /// The steps of the last twins that were drawn, from where they parted.
    pub traces: [Trace; 2],
}

/// Where twins part. The default is today.
#[derive(Clone, Debug, Default)]
pub struct Start {
    /// The months that the twins share.
    pub months: FundPaths,
    /// The model's own month there, and its state.
    pub step: usize,
    pub state: StateLanes,
    /// What a change of the curve adds to the logarithm of every later month's growth. The list is empty with no change.
    pub added_growth: Vec<Lanes>,
}

impl Drawer<'_> {
    /// Draws twins that run until `months` from today.
    pub fn draw(&mut self, start: &Start, months: usize, twins: &mut Twins) {
        self.paths.restart_at(start.step, start.state);
        let mut mirrored = self.paths.mirrored();
        for ((paths, trace), twin) in [&mut self.paths, &mut mirrored]
            .into_iter()
            .zip(&mut self.traces)
            .zip(twins)
        {
            self.stepper.trace(
                paths,
                months.saturating_sub(start.months.months.len()),
                trace,
            );
            for growths in [&mut trace.log_cash, &mut trace.log_equity] {
                add_scaled(
                    growths.as_flattened_mut(),
                    1.0,
                    start.added_growth.as_flattened(),
                );
            }
            twin.months.clone_from(&start.months.months);
            twin.rediscounts.clone_from(&start.months.rediscounts);
            extend(twin, &trace.log_cash, &trace.log_equity);
        }
    }
}

/// Adds months with these logarithms of the growth of cash and of shares.
pub fn extend(paths: &mut FundPaths, log_cash: &[Lanes], log_equity: &[Lanes]) {
    let mut month = PathMonth {
        excess_growth: [1.0; LANES],
        deflator: paths
            .months
            .last()
            .map_or([1.0; LANES], |last| last.deflator),
    };
    paths.months.reserve(log_cash.len());
    vectorised(
        #[inline(always)]
        || {
            for (cash, equity) in log_cash.iter().zip(log_equity) {
                for lane in 0..LANES {
                    month.excess_growth[lane] = exp(equity[lane] - cash[lane]);
                    month.deflator[lane] *= exp(-cash[lane]);
                }
                paths.months.push(month);
            }
        },
    );
}

/// Runs of items whose months fit in the second-level cache together, beside the paths that they pass over.
pub fn tiles<T>(items: &[T], months: impl Fn(&T) -> usize) -> impl Iterator<Item = &[T]> {
    const MONTHS_A_TILE: usize = 3000;
    runs(items, MONTHS_A_TILE, move |item| months(item) + 12)
}

/// Cuts items into runs that each reach a `budget` of work, but for the last.
pub fn runs<T>(
    mut items: &[T],
    budget: usize,
    work: impl Fn(&T) -> usize,
) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let mut spent = 0;
        let last = items.iter().position(|item| {
            spent += work(item);
            spent >= budget
        });
        let (run, rest) = items.split_at(last.map_or(items.len(), |last| last + 1));
        items = rest;
        (!run.is_empty()).then_some(run)
    })
}
