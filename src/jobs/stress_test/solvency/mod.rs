//! From the life module and the holdings to the solvency ratio.

mod concentration;
mod default;
mod holdings;
mod interest;
mod modules;
mod statements;
#[cfg(test)]
mod tests;

use self::holdings::HoldingCharges;
use self::interest::{Direction, ShockedCurve};
use self::modules::{Computed, Modules};
pub use self::modules::{Obligations, UnitLinked};
use super::charge::{ByCharge, Charge};
use super::output::{ChargeRow, Summary, TOTAL, Tables};
use super::params::Params;
use super::revaluation::Unstressed;
use super::rules::Rules;
use crate::assets::Assets;
use crate::diagnostics::{Checked, Interrupt, Warnings, Within};
use crate::market::ResolvedCurve;
use crate::policy::ExpectedFlows;

/// An insurer's assets and liabilities on today's curve.
pub struct BalanceSheet<'a> {
    pub assets: &'a Assets,
    pub curve: &'a ResolvedCurve,
    pub base: &'a Unstressed<'a>,
    /// The policies' expected flows, none of which depends on interest rates.
    pub expected: &'a ExpectedFlows,
    pub obligations: Obligations,
    pub life_charges: ByCharge<f64>,
}

impl BalanceSheet<'_> {
    /// Completes a result that has the life module. `margin` gives the risk margin of today's capital.
    pub fn complete(
        &self,
        (params, rules): (&Params, &Rules),
        margin: impl Fn(f64) -> f64,
        (summary, tables): (&mut Summary, &mut Tables),
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<()> {
        let shocked =
            [Direction::Up, Direction::Down].map(|way| ShockedCurve::new(self.curve, rules, way));
        let mut losses = [0.0; 2];
        for (loss, curve) in losses.iter_mut().zip(&shocked) {
            *loss = self.loss_on(curve, interrupt).within("curve")?.max(0.0);
        }
        let held = HoldingCharges::new(self.assets, params.symmetric_adjustment.unwrap_or(0.0));
        let by_issuer = concentration::by_issuer(self.assets);
        let computed = Computed {
            life: self.life_charges,
            market: [
                losses[0],
                losses[1],
                held.equity,
                held.property,
                held.spread,
                concentration::charge(&by_issuer),
                held.currency,
            ],
            default: default::charge(self.assets),
        };
        let modules = Modules::new(&computed, &self.obligations, params, rules);
        let risk_margin = margin(modules.of(Charge::Life) + modules.of(Charge::Operational));
        let liabilities = summary.reserve + risk_margin + params.other_liabilities.unwrap_or(0.0);
        let own_funds = self.assets.value() - liabilities;
        *summary = Summary {
            reserve: summary.reserve,
            life_scr: modules.of(Charge::Life),
            diversification: modules.of(Charge::Life) - modules.sum(&Modules::LIFE_RISKS),
            risk_margin,
            assets_value: Some(self.assets.value()),
            market_scr: Some(modules.of(Charge::Market)),
            default_scr: Some(modules.of(Charge::Default)),
            basic_scr: Some(modules.basic_scr),
            operational: Some(modules.of(Charge::Operational)),
            scr: Some(modules.scr),
            own_funds: Some(own_funds),
            solvency_ratio: Some((modules.scr > 0.0).then(|| own_funds / modules.scr)),
            mcr: Some(modules.mcr),
        };
        for row in tables.charges.iter_mut().filter(|row| row.line == TOTAL) {
            row.amount = modules.of(row.charge);
        }
        tables
            .charges
            .extend(Charge::MARKET.map(|charge| ChargeRow {
                charge,
                line: TOTAL.to_owned(),
                amount: modules.of(charge),
            }));
        tables.modules = Some(statements::tree(&modules));
        tables.s_25_01 = Some(statements::template(&modules));
        tables.curves = Some(interest::table(self.curve, &shocked).within("curve")?);
        tables.holdings = Some(held.bonds(self.assets));
        tables.largest_charges = Some(held.largest(self.assets));
        tables.issuers = Some(held.issuers(self.assets, &by_issuer));
        shocked[0].warn(warnings);
        modules.warn(warnings);
        self.warn(params, &modules, risk_margin, warnings);
        Ok(())
    }

    /// The fall in surplus on a shocked curve. Bonds keep their spreads.
    fn loss_on(&self, curve: &ShockedCurve, interrupt: &Interrupt) -> Checked<f64> {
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
        Ok(loss)
    }

    fn warn(&self, params: &Params, modules: &Modules, risk_margin: f64, warnings: &mut Warnings) {
        warnings.add(
            "simplified_formula",
            "The formula leaves out profit sharing, tiers of own funds, transitional measures, the matching adjustment, \
             securitisations, infrastructure, and the default of reinsurers and swap counterparties. It has no \
             disability, revision or non-life charge, and health risk and the absorption of losses by tax count only as \
             they are stated. The mass lapse is the retail one, all foreign currencies count as one, and the risk margin \
             runs the capital off in proportion to the outgo.",
        );
        let takes_premiums =
            (self.expected.over(0..=self.base.discounts.grid.dates() - 1)).premiums > 0.0;
        if takes_premiums
            && params.earned_premiums == Some([0.0; 2])
            && !modules.is_stated(Charge::Operational)
        {
            warnings.add(
                "no_earned_premiums",
                "The policies pay premiums, but earned_premiums are 0, so the operational charge rests on the reserve \
                 alone and may be too low.",
            );
        }
        let capital = modules.of(Charge::Life) + modules.of(Charge::Operational);
        if risk_margin == 0.0 && capital > 0.0 && params.cost_of_capital != Some(0.0) {
            warnings.add(
                "no_risk_margin",
                "The risk margin is 0, since no policy has outgo with which the capital could run off: cash flows from \
                 another model have none. Put that model's margin in other_liabilities, or own funds are too high.",
            );
        }
    }
}
