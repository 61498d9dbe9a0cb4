//! From the life module and the holdings to the solvency ratio.

mod concentration;
mod default;
mod holdings;
mod interest;
mod modules;
mod statements;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::holdings::{HoldingCharges, equity_shock};
use self::interest::{Direction, ShockedCurve};
use self::modules::{Computed, Stated};
pub use self::modules::{Modules, Obligations, UnitLinked};
use super::charge::{ByCharge, Charge, combined};
use super::output::{Summary, Tables};
use super::params::Params;
use super::revaluation::Unstressed;
use super::rules::Regime;
use super::rules::market::EQUITY_CORRELATION;
use super::unit_linked::{Effects, Funds, MarketShocks};
use crate::assets::{Assets, EquityType};
use crate::diagnostics::{Checked, Interrupt, Warnings};
use crate::market::ResolvedCurve;
use crate::policy::{Discounts, ExpectedFlows};

/// An insurer's assets and liabilities on today's curve, unit-linked business aside.
pub struct BalanceSheet<'a> {
    pub assets: &'a Assets,
    pub curve: &'a ResolvedCurve,
    pub base: &'a Unstressed<'a>,
    /// The policies' expected flows, none of which depends on interest rates.
    pub expected: &'a ExpectedFlows,
    pub obligations: Obligations,
}

/// All that the formula needs of a [`BalanceSheet`].
#[derive(Serialize, Deserialize)]
pub struct Solvency {
    regime: Regime,
    stated: Stated,
    obligations: Obligations,
    assets_value: f64,
    /// The fall in surplus as interest rates rise, and as they fall. It is negative for a gain.
    interest: [f64; 2],
    /// The losses on listed and strategic shares, and on other shares.
    equities: [f64; 2],
    /// The property, spread, concentration and currency charges.
    others: [f64; 4],
    default: f64,
    takes_premiums: bool,
}

impl BalanceSheet<'_> {
    /// Adds the tables of the holdings and the curves. Faults are the curve's.
    pub fn stress(
        &self,
        params: &Params,
        regime: Regime,
        tables: &mut Tables,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<(Solvency, MarketShocks)> {
        let shocked = [Direction::Up, Direction::Down]
            .map(|way| ShockedCurve::new(self.curve, regime.rules(), way));
        let (up, down) = (
            self.loss_on(&shocked[0], interrupt)?,
            self.loss_on(&shocked[1], interrupt)?,
        );
        let adjustment = params.symmetric_adjustment.unwrap_or(0.0);
        let (held, by_issuer) = (
            HoldingCharges::new(self.assets, adjustment),
            concentration::by_issuer(self.assets),
        );
        tables.curves = Some(interest::table(self.curve, &shocked)?);
        tables.holdings = Some(held.bonds(self.assets));
        tables.largest_charges = Some(held.largest(self.assets));
        tables.issuers = Some(held.issuers(self.assets, &by_issuer));
        shocked[0].warn(warnings);
        let solvency = Solvency {
            regime,
            stated: Stated {
                charges: params.stated.clone().unwrap_or_default(),
                earned_premiums: params.earned_premiums.unwrap_or_default(),
                other_liabilities: params.other_liabilities.unwrap_or(0.0),
                loss_absorption: params.loss_absorption.unwrap_or(0.0),
                minimum_capital: params.minimum_capital.unwrap_or(0.0),
            },
            obligations: self.obligations,
            assets_value: self.assets.value(),
            interest: [up.0, down.0],
            equities: held.equities,
            others: [
                held.property,
                held.spread,
                concentration::charge(&by_issuer),
                held.currency,
            ],
            default: default::charge(self.assets),
            takes_premiums: (self.expected.over(0..=self.base.discounts.grid.dates() - 1)).premiums
                > 0.0,
        };
        let shocks = MarketShocks {
            curves: [up.1, down.1],
            equity: equity_shock(EquityType::Listed, adjustment),
        };
        Ok((solvency, shocks))
    }

    /// The fall in surplus on a shocked curve, and the prices on it. Bonds keep their spreads.
    fn loss_on(&self, curve: &ShockedCurve, interrupt: &Interrupt) -> Checked<(f64, Discounts)> {
        let (book, today) = (self.base.priced.book, self.base.discounts);
        let shocked = today.changed(book, |time, _| curve.checked_price(time))?;
        let mut loss = 0.0;
        for (date, (price, before)) in shocked.factors.iter().zip(&today.factors).enumerate() {
            loss += self.expected.at(date).net() * (price - before);
        }
        for ((flow, price), before) in book
            .flows()
            .iter()
            .zip(&shocked.certain)
            .zip(&today.certain)
        {
            loss += flow.amount * (price - before);
        }
        for holding in &self.assets.holdings {
            interrupt.check()?;
            loss += holding.market_value - holding.value_on(|time| curve.price(time), 0.0);
        }
        curve.refuse_unless(loss.is_finite(), self.assets.last_maturity())?;
        Ok((loss, shocked))
    }
}

impl Solvency {
    /// `life` holds the whole book's charges, and `effects` what its unit-linked policies add to the rest.
    pub fn modules(&self, life: ByCharge<f64>, funds: &Funds, effects: &Effects) -> Modules {
        let ([up, down, shares], [property, spread, concentration, currency]) =
            (effects.market, self.others);
        let equity = combined(
            [(self.equities[0] + shares).max(0.0), self.equities[1]],
            &EQUITY_CORRELATION,
        );
        let [up, down] = [self.interest[0] + up, self.interest[1] + down].map(|loss| loss.max(0.0));
        let computed = Computed {
            life,
            market: [up, down, equity, property, spread, concentration, currency],
            default: self.default,
        };
        let obligations = Obligations {
            capital_at_risk: self.obligations.capital_at_risk + funds.capital_at_risk,
            unit_linked: UnitLinked {
                reserve: effects.reserve(),
                first_year_expenses: funds.first_year_expenses,
            },
            ..self.obligations
        };
        Modules::new(&computed, &obligations, &self.stated, self.regime.rules())
    }

    /// `margin` gives the risk margin of today's capital.
    pub fn summary(
        &self,
        modules: &Modules,
        effects: &Effects,
        margin: impl Fn(f64) -> f64,
    ) -> Summary {
        let (reserve, assets_value) = (
            self.obligations.reserve + effects.reserve(),
            self.assets_value + effects.units,
        );
        let risk_margin = margin(modules.of(Charge::Life) + modules.of(Charge::Operational));
        let own_funds = assets_value - (reserve + risk_margin + self.stated.other_liabilities);
        Summary {
            reserve,
            life_scr: modules.of(Charge::Life),
            diversification: modules.of(Charge::Life) - modules.sum(&Modules::LIFE_RISKS),
            risk_margin,
            assets_value: Some(assets_value),
            market_scr: Some(modules.of(Charge::Market)),
            default_scr: Some(modules.of(Charge::Default)),
            basic_scr: Some(modules.basic_scr),
            operational: Some(modules.of(Charge::Operational)),
            scr: Some(modules.scr),
            own_funds: Some(own_funds),
            solvency_ratio: Some((modules.scr > 0.0).then(|| own_funds / modules.scr)),
            mcr: Some(modules.mcr),
            ..Summary::default()
        }
    }

    /// Adds the tables of the modules, and the formula's warnings. `cost_of_capital` is the risk margin's rate.
    pub fn report(
        &self,
        modules: &Modules,
        [risk_margin, cost_of_capital]: [f64; 2],
        tables: &mut Tables,
        warnings: &mut Warnings,
    ) {
        tables.modules = Some(statements::tree(modules));
        tables.s_25_01 = Some(statements::template(modules));
        modules.warn(warnings);
        warnings.add(
            "simplified_formula",
            "The formula leaves out profit sharing, tiers of own funds, transitional measures, the matching adjustment, \
             securitisations, infrastructure, and the default of reinsurers and swap counterparties. It has no \
             disability, revision or non-life charge, and health risk and the absorption of losses by tax count only as \
             they are stated. The mass lapse is the retail one, all foreign currencies count as one, and the risk margin \
             runs the capital off in proportion to the outgo.",
        );
        if self.takes_premiums
            && self.stated.earned_premiums == [0.0; 2]
            && !modules.is_stated(Charge::Operational)
        {
            warnings.add(
                "no_earned_premiums",
                "The policies pay premiums, but earned_premiums are 0, so the operational charge rests on the reserve \
                 alone and may be too low.",
            );
        }
        let capital = modules.of(Charge::Life) + modules.of(Charge::Operational);
        if risk_margin == 0.0 && capital > 0.0 && cost_of_capital != 0.0 {
            warnings.add(
                "no_risk_margin",
                "The risk margin is 0, since no policy has outgo with which the capital could run off: cash flows from \
                 another model have none. Put that model's margin in other_liabilities, or own funds are too high.",
            );
        }
    }
}
