//! What an investment team should know before it trades.

use super::{Hedge, Method};
use crate::assets::hedging::{Payment, Sensitivities};
use crate::assets::{AssetClass, Concerned, Holding, NOTABLE_SPREAD};
use crate::diagnostics::Warnings;
use crate::jobs::immunization::output::{Summary, WeightRow};
use crate::jobs::immunization::weights;
use crate::math::elementary::exp;

/// Bonds and swaps whose payments are worth this many times the book's and the budget are a bet of their own.
const HIGH_LEVERAGE: f64 = 10.0;

impl Hedge<'_> {
    pub(super) fn doubt(
        &self,
        rows: &[WeightRow],
        hedged: &Sensitivities,
        summary: &Summary,
        warnings: &mut Warnings,
    ) {
        self.warn_of_credit(rows, summary, warnings);
        if !summary.feasible {
            self.warn_of_exposure(hedged, warnings);
        }
        let is_swap = |place| {
            self.holding(place)
                .is_some_and(|one| one.class == AssetClass::Swap)
        };
        let others = rows
            .iter()
            .enumerate()
            .filter(|(place, _)| !is_swap(*place));
        weights::warn_of_short_position(others.map(|(_, row)| row), warnings);
        self.warn_of_leverage(rows, warnings);
        self.warn_of_other_risks(rows, warnings);
        self.warn_of_reinvestment(warnings);

        let mut left_out = Concerned::default();
        let ineligible = self
            .offered
            .holdings
            .iter()
            .filter(|bond| !self.is_eligible(bond));
        for bond in ineligible.filter(|bond| !bond.has_credit_risk()) {
            left_out.add(&bond.id, bond.market_value);
        }
        left_out.warn(warnings, "governments_left_out", |bonds| {
            format!("lowest_rating leaves out government bonds that are unrated or rated lower: {bonds}. Give them a rating to offer them.")
        });
    }

    fn warn_of_credit(&self, rows: &[WeightRow], summary: &Summary, warnings: &mut Warnings) {
        let spread = self.mean_spread(rows, Holding::has_credit_risk);
        let Some(spread) = spread.filter(|spread| *spread > NOTABLE_SPREAD) else {
            return;
        };
        let price = |time| self.curve.discount_factor(time);
        let saved: f64 = (self.traded(rows))
            .map(|(bond, weight)| weight * (bond.value_on(price, -bond.spread) - bond.market_value))
            .sum();
        let cost = summary.cost.unwrap_or_default();
        let habit = match self.interest.method {
            Method::CashFlows => " The cheapest bonds are the riskiest.",
            Method::LeastRisk => "",
        };
        warnings.add(
            "no_credit_risk",
            format!(
                "The bonds bought outside government have a mean spread of {:.2}%, but their coupons are taken as certain \
                 and their spreads as fixed. At no spread, the cost of {cost:.0} would be {:.0}.{habit} Limit them with \
                 lowest_rating and issuer_limit, and measure their risk with economic_capital.",
                100.0 * spread,
                cost + saved
            ),
        );
    }

    fn warn_of_exposure(&self, hedged: &Sensitivities, warnings: &mut Warnings) {
        let mortality = self.params.shock_sizes.exposure(hedged.mortality);
        let message = match self.interest_exposure(hedged) {
            Some(interest) => format!(
                "No allowed weights remove all risk, so these are the least exposed ones. They leave an exposure of \
                 {interest:.0} to interest and {mortality:.0} to mortality. {}",
                match interest > mortality {
                    true =>
                        "The table key_rates shows the tenors at which a bond or a swap would help.",
                    false =>
                        "Products or longevity_bonds that offset the book's lives would help most.",
                }
            ),
            None => format!(
                "The bonds pay the book's expected flows, which change with mortality. That exposure of {mortality:.0} is \
                 not hedged: the method least_risk can hedge it with products and longevity_bonds."
            ),
        };
        warnings.add("not_immunizable", message);
    }

    fn warn_of_leverage(&self, rows: &[WeightRow], warnings: &mut Warnings) {
        let units = rows.iter().zip(&self.units).skip(self.products());
        let gross: f64 = units
            .map(|(row, unit)| row.weight.abs() * unit.gross_value)
            .sum();
        let whole = self.book.gross_value.max(self.budget().abs());
        if whole > 0.0 && gross > HIGH_LEVERAGE * whole {
            warnings.add(
                "high_leverage",
                format!(
                    "Without their signs, the payments of the bonds and swaps are worth {:.0} times the book's. Such long \
                     and short positions offset each other only as far as the curve moves as the key rates do. Offer \
                     fewer instruments that are alike, or more key_rates.",
                    gross / whole
                ),
            );
        }
    }

    fn warn_of_other_risks(&self, rows: &[WeightRow], warnings: &mut Warnings) {
        let (mut real, mut foreign) = (Concerned::default(), Concerned::default());
        let kept = self.kept.holdings.iter().map(|holding| (holding, 1.0));
        for (holding, weight) in kept.chain(self.traded(rows)) {
            if matches!(holding.class, AssetClass::Equity | AssetClass::Property) {
                real.add(&holding.id, holding.market_value);
            } else if holding.foreign {
                foreign.add(&holding.id, weight * holding.market_value);
            }
        }
        real.warn(warnings, "no_equity_risk", |holdings| {
            let treatment = match self.interest.method {
                Method::LeastRisk => "They lower the default budget by their value, and are taken never to move",
                Method::CashFlows => "They are taken to pay nothing",
            };
            format!("The assets include shares or property: {holdings}. {treatment}, so no figure here has their risk.")
        });
        foreign.warn(warnings, "no_currency_risk", |holdings| {
            format!(
                "The hedge counts on foreign payments: {holdings}. They are taken to move with the book's curve, at a \
                 fixed exchange rate."
            )
        });
    }

    /// Cash that earns more than the curve makes the book look cheaper than it is.
    fn warn_of_reinvestment(&self, warnings: &mut Warnings) {
        let rate = self.interest.reinvestment;
        let force = libm::log1p(rate);
        let outgo = self
            .lives
            .book
            .iter()
            .filter(|payment| payment.amount > 0.0);
        let gain = |payment: &Payment| payment.value - payment.amount * exp(-force * payment.time);
        let is_above_curve = outgo.map(gain).sum::<f64>() > 1e-9 * self.book.gross_value;
        if self.interest.method == Method::CashFlows && is_above_curve {
            warnings.add(
                "optimistic_reinvestment",
                format!(
                    "Spare cash is taken to earn {rate} a year for certain, which is more than the curve gives over the \
                     book's term. The cost is lower than any market would make it: lower reinvestment."
                ),
            );
        }
    }
}
