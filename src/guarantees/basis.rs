//! What `valuation` and `stress_test` state of the market: a curve, or a model where guarantees need paths.

use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};
use crate::market::{Curve, Market};
use crate::policy::Book;
use crate::policy::unit_linked::first_unit_linked;

pub const SIMULATIONS: usize = 1000;
const FEWEST_SIMULATIONS: usize = 10;

pub struct Pricing<'a> {
    pub curve: Option<&'a Curve>,
    pub market: Option<&'a Market>,
    pub simulations: Option<usize>,
}

impl Pricing<'_> {
    /// Faults are placed from `params`. `book` is `None` if it has faults of its own.
    pub fn check(&self, book: Option<&Book>, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        let stated = match (self.curve, self.market) {
            (Some(curve), None) => curve.check(datasets).within("curve"),
            (None, Some(market)) => market.check_without_dividends(datasets).within("market"),
            (Some(_), Some(_)) => Err(Faults::at(
                "market",
                "market takes the place of curve: give one of the two",
            )),
            (None, None) => Err(Faults::at("curve", NO_CURVE)),
        };
        check.part("", stated);
        if let Some(simulations) = self.simulations {
            check.at_least("simulations", simulations, FEWEST_SIMULATIONS);
        }
        let Some(policy) = book.and_then(first_unit_linked) else {
            return check.finish();
        };
        let because = format!(
            "{policy} is unit_linked, and its guarantees are valued on paths of the market"
        );
        match self.market {
            None => check.fault(
                "market",
                format!("market is missing, but {because}. In place of curve, give market with hull_white rates and equity"),
            ),
            Some(market) => {
                check.require(
                    matches!(market.rates, Curve::HullWhite(_)),
                    "market/rates",
                    format!("rates must be hull_white, since {because}. For rates that never move, give its factor a volatility of 0"),
                );
                check.require(
                    market.equity.is_some(),
                    "market/equity",
                    format!("equity is missing, but {because}: give the volatility that prices them"),
                );
            }
        }
        check.finish()
    }

    /// The curve that discounts the flows, with its place in `params`.
    pub fn curve_of<'a>(
        curve: &'a mut Option<Curve>,
        market: &'a mut Option<Market>,
    ) -> Checked<(&'static str, &'a mut Curve)> {
        match (curve, market) {
            (_, Some(market)) => Ok(("market/rates", &mut market.rates)),
            (Some(curve), None) => Ok(("curve", curve)),
            (None, None) => Err(Faults::at("curve", NO_CURVE)),
        }
    }
}

const NO_CURVE: &str = "curve is missing: give a yield curve, or market for unit-linked policies";

/// Adds `units_held`, for a balance sheet that counts the `units` of unit-linked policies among its assets.
pub fn warn_of_units(units: f64, warnings: &mut Warnings) {
    if units > 0.0 {
        warnings.add(
            "units_held",
            format!(
                "The units of the unit-linked policies, worth {units:.0}, are taken to be held beside the listed assets and \
                 to match the accounts. If the list has them already, take them out of it, or they count twice."
            ),
        );
    }
}

/// Adds `units_left_out`, for a best estimate that holds only the reserve beyond the accounts.
pub fn warn_of_units_left_out(warnings: &mut Warnings) {
    warnings.add(
        "units_left_out",
        "The units of the unit-linked policies are taken to match their accounts, so both are left out: the best estimate \
         holds only their guarantees and expenses less charges. Any assets set against it must not include those units.",
    );
}
