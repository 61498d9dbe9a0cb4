//! Paths from today to a horizon, a month at a time.

use serde::{Deserialize, Serialize};

use super::paths::{Start, extend};
use crate::market::garch::{GarchPaths, GarchStepper};
use crate::market::{StateLanes, Trace, interpolate};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes};
use crate::policy::unit_linked::FundPaths;

/// No growth of cash or of a bond is taken to be below this. The job fails in any case if a yield reaches -100%.
const LEAST_GROWTH: f64 = 1e-6;

/// [`LANES`] outer paths.
#[derive(Clone, Debug, Default)]
pub struct OuterPaths {
    /// The logarithm of cash's growth in each month.
    log_cash: Vec<Lanes>,
    /// The logarithm of the growth of shares in each month, with their dividends.
    log_equity: Vec<Lanes>,
    /// Where the paths end: the rate factors, or on GARCH paths the change in the yield of each of `tenors`.
    rates: Vec<Lanes>,
    /// The list is empty but on GARCH paths.
    tenors: Vec<f64>,
}

/// Where a GARCH model holds the market.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FollowedSeries {
    /// Each yield's series, tenor and level today, with the shortest first.
    pub yields: Vec<(usize, f64, f64)>,
    pub index: usize,
    /// One plus the annual yield of a month's tenor on today's curve.
    pub short_growth: f64,
}

impl OuterPaths {
    /// Adds the monthly steps of a trace. A fund earns the index's growth and its `dividend_yield`.
    pub fn extend(&mut self, trace: &Trace, dividend_yield: f64) {
        let with_dividends = |growth: &Lanes| growth.map(|growth| growth + dividend_yield / 12.0);
        self.log_cash.extend(&trace.log_cash);
        self.log_equity
            .extend(trace.log_equity.iter().map(with_dividends));
        self.rates = trace.state(trace.log_cash.len().saturating_sub(1)).to_vec();
    }

    /// Moves GARCH paths on by a year, and adds its months. A path's curve is today's plus the change in its yields.
    pub fn advance(
        &mut self,
        series: &FollowedSeries,
        stepper: &GarchStepper,
        (paths, stream): (&mut GarchPaths, &mut LaneStream),
        dividend_yield: f64,
    ) {
        let changes = |paths: &GarchPaths| -> Vec<Lanes> {
            let yields = series.yields.iter();
            yields
                .map(|(place, _, last)| paths.position(*place).map(|level| level - last))
                .collect()
        };
        (self.tenors, self.rates) = (
            series.yields.iter().map(|(_, tenor, _)| *tenor).collect(),
            changes(paths),
        );
        for month in 0..12 {
            let (opening, short) = (
                *paths.position(series.index),
                self.log_growths(1.0 / 12.0, series.short_growth),
            );
            stepper.advance_month(paths, stream, month);
            let closing = paths.position(series.index);
            self.log_cash.push(short.map(|growth| growth / 12.0));
            self.log_equity.push(lanes(|lane| {
                closing[lane] - opening[lane] + dividend_yield / 12.0
            }));
            self.rates = changes(paths);
        }
    }

    /// The continuous yields of a tenor on GARCH paths, where one plus its annual yield is `today`.
    fn log_growths(&self, years: f64, today: f64) -> Lanes {
        let after = self.tenors.partition_point(|tenor| *tenor <= years);
        let (low, high) = (after.saturating_sub(1), after.min(self.tenors.len() - 1));
        let share = if high > low {
            interpolate(&self.tenors[low..=high], &[0.0, 1.0], years)
        } else {
            0.0
        };
        let (low, high) = (&self.rates[low], &self.rates[high]);
        lanes(|lane| {
            libm::log((today + low[lane] + share * (high[lane] - low[lane])).max(LEAST_GROWTH))
        })
    }

    /// The logarithm of the index where the paths end, and then the rates there.
    pub fn market(&self) -> Vec<Lanes> {
        let index = lanes(|lane| self.log_equity.iter().map(|growth| growth[lane]).sum());
        [index]
            .into_iter()
            .chain(self.rates.iter().copied())
            .collect()
    }

    /// Moves the end of one variable of [`Self::market`]. The move is spread evenly over the months, so between its ends a
    /// path wanders as an ordinary one does, and ratchets and fees are what they would be on reaching that end.
    pub(super) fn shift(&mut self, variable: usize, shifts: &Lanes) {
        let months = self.log_cash.len() as f64;
        let Some(rate) = variable.checked_sub(1) else {
            for growth in &mut self.log_equity {
                *growth = lanes(|lane| growth[lane] + shifts[lane] / months);
            }
            return;
        };
        self.rates[rate] = lanes(|lane| self.rates[rate][lane] + shifts[lane]);
        // Cash moves with every factor, but with only the shortest yield.
        for (month, growth) in self
            .log_cash
            .iter_mut()
            .enumerate()
            .filter(|_| self.tenors.is_empty() || rate == 0)
        {
            *growth = lanes(|lane| growth[lane] + shifts[lane] * month as f64 / (12.0 * months));
        }
    }

    /// One of the paths in every lane.
    pub fn only(&self, lane: usize) -> Self {
        let spread = |lists: &[Lanes]| lists.iter().map(|values| [values[lane]; LANES]).collect();
        Self {
            log_cash: spread(&self.log_cash),
            log_equity: spread(&self.log_equity),
            rates: spread(&self.rates),
            tenors: self.tenors.clone(),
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

    /// Where inner paths start from these. Today's `prices` reach as far as the inner paths do.
    pub(super) fn start(&self, prices: &[f64]) -> Start {
        let mut start = Start {
            months: self.at_prices(prices),
            ..Start::default()
        };
        if self.tenors.is_empty() {
            let mut state = StateLanes::default();
            state
                .iter_mut()
                .zip(&self.rates)
                .for_each(|(factor, ends)| *factor = *ends);
            (start.step, start.state) = (self.log_cash.len(), state);
            return start;
        }
        // The model starts afresh from the path's curve. That only adds the change in each forward rate to cash's growth.
        let mut earlier = [0.0; LANES];
        for (month, price) in prices.iter().enumerate().skip(1) {
            let (years, today) = (month as f64 / 12.0, -libm::log(*price));
            let rises = self
                .log_growths(years, libm::exp(today / years))
                .map(|rate| years * rate - today);
            start
                .added_growth
                .push(lanes(|lane| rises[lane] - earlier[lane]));
            earlier = rises;
        }
        start
    }
}
