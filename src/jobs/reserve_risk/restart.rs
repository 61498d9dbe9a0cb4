//! The curves that GARCH paths reach at the horizon, from which a Hull-White model starts afresh.
//!
//! The curve enters the model's log prices as a term of its own. So the model is set up once, on today's curve, and each
//! path only shifts those terms.

use super::garch::GarchMarket;
use crate::diagnostics::Checked;
use crate::market::ResolvedCurve;
use crate::math::elementary::ln;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::policy::linked::Ledger;

/// The change from today's curve to each of [`LANES`] paths', at all the maturities that a valuation reads.
pub struct CurveShifts {
    /// The shifts at whole years from 0.
    whole: Vec<Shift>,
    /// For each of the ledger's credit tenors, the shifts at that tenor past each whole year.
    credited: Vec<(f64, Vec<Shift>)>,
}

struct Shift {
    years: f64,
    /// One plus today's annual zero yield.
    today: f64,
    /// The change in the log price on each path.
    log_prices: Lanes,
}

/// One path's shifts.
#[derive(Clone, Copy)]
pub struct CurveShift<'a> {
    shifts: &'a CurveShifts,
    lane: usize,
}

impl CurveShifts {
    /// Covers the flows after `year`.
    pub fn new(ledger: &Ledger, year: usize, curve: &ResolvedCurve) -> Self {
        let row = |tenor: f64, count: usize| {
            let shifts = (0..count)
                .map(|whole| whole as f64 + tenor)
                .map(|years| Shift {
                    years,
                    today: if years > 0.0 {
                        1.0 + curve.annual_rate(years)
                    } else {
                        1.0
                    },
                    log_prices: [0.0; LANES],
                });
            Vec::from_iter(shifts)
        };
        let credited = ledger.by_tenor().map(|(_, accounts)| {
            let (tenor, ends) = (
                accounts[0].rule.tenor,
                accounts.iter().map(|account| account.weights.len()),
            );
            (
                tenor,
                row(tenor, ends.max().unwrap_or(0).saturating_sub(year + 1)),
            )
        });
        let credited = Vec::from_iter(credited);
        let longest = credited.iter().map(|(_, row)| row.len());
        let years = longest.fold(ledger.last_year().saturating_sub(year), usize::max);
        Self {
            whole: row(0.0, years + 1),
            credited,
        }
    }

    /// Reads the curves where the paths now stand.
    pub fn read(&mut self, market: &GarchMarket) -> Checked<()> {
        let credited = self.credited.iter_mut().flat_map(|(_, row)| row);
        for shift in self.whole.iter_mut().chain(credited) {
            let (years, today) = (shift.years, shift.today);
            let growths = market.moved_growths(years, today)?;
            shift.log_prices = vectorised(
                #[inline(always)]
                || {
                    lanes(
                        #[inline(always)]
                        |lane| -years * ln(growths[lane] / today),
                    )
                },
            );
        }
        Ok(())
    }

    pub fn of(&self, lane: usize) -> CurveShift<'_> {
        CurveShift { shifts: self, lane }
    }
}

impl CurveShift<'_> {
    /// The change in the log price of 1 due in whole `years`.
    pub fn bond(&self, years: usize) -> f64 {
        self.shifts.whole[years].log_prices[self.lane]
    }

    /// The change in the continuous forward yield, from `year` on, of the credit tenor at `place` in the ledger.
    pub fn credited(&self, place: usize, year: usize) -> f64 {
        let (tenor, row) = &self.shifts.credited[place];
        (self.bond(year) - row[year].log_prices[self.lane]) / tenor
    }
}
