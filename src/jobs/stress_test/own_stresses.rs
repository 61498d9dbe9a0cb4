//! What the user's own stresses do to the reserve of each line, and to the assets.

use serde::{Deserialize, Serialize};

use super::life::Shock;
use super::output::{ASSETS, SURPLUS, StressRow, TOTAL};
use super::revaluation::{StressedBasis, Unstressed};
use super::stress::Stress;
use super::unit_linked::Funds;
use crate::assets::{AssetClass, Assets};
use crate::diagnostics::{Checked, Faults, Interrupt, Within};
use crate::market::ResolvedCurve;
use crate::policy::SurvivalCurves;

/// A stressed basis holds survival curves of its own, so memory would otherwise grow with the stresses.
const STRESSES_AT_ONCE: usize = 4;

/// What each stress does to all but the unit-linked policies.
#[derive(Serialize, Deserialize)]
pub struct OwnStresses {
    names: Vec<String>,
    /// The rise in the reserve, by stress and then by line.
    changes: Vec<Vec<f64>>,
    /// The holdings' value, and its change under each stress.
    assets: Option<(f64, Vec<f64>)>,
}

impl OwnStresses {
    /// Any `assets` come with the curve on which they were valued.
    pub fn new(
        stresses: &[Stress],
        base: &Unstressed,
        assets: Option<(&Assets, &ResolvedCurve)>,
        interrupt: &Interrupt,
    ) -> Checked<Self> {
        let gains = |(assets, curve): (&Assets, &ResolvedCurve)| {
            let gain = |(index, stress)| {
                assets_change(stress, assets, curve, interrupt).within(format!("stresses/{index}"))
            };
            let gains: Checked<Vec<f64>> = stresses.iter().enumerate().map(gain).collect();
            gains.map(|gains| (assets.value(), gains))
        };
        Ok(Self {
            names: stresses.iter().map(|stress| stress.name.clone()).collect(),
            changes: reserve_changes(stresses, base, interrupt)?,
            assets: assets.map(gains).transpose()?,
        })
    }

    /// `reserves` are those of each line, but for its unit-linked policies. Their units stay at today's value on both sides.
    pub fn rows(&self, lines: &[String], reserves: &[f64], funds: &Funds) -> Vec<StressRow> {
        let with_total = |amounts: &[f64]| [amounts, &[amounts.iter().sum()]].concat();
        let (mut rows, reserves, total) = (Vec::new(), with_total(reserves), lines.len());
        for (stress, (name, changes)) in self.names.iter().zip(&self.changes).enumerate() {
            let changes = with_total(changes);
            let of_line = |line: usize| {
                let effects = &funds.effects[line];
                let error = funds.errors.get(line).map(|errors| errors.own(stress));
                (
                    reserves[line] + effects.reserve(),
                    changes[line] + effects.own(stress),
                    error,
                )
            };
            let mut add = |line: &str, (today, change, change_se): (f64, f64, Option<f64>)| {
                rows.push(StressRow {
                    name: name.clone(),
                    line: line.to_owned(),
                    reserve: today + change,
                    change,
                    change_se,
                })
            };
            for (line, name) in lines.iter().map(String::as_str).chain([TOTAL]).enumerate() {
                add(name, of_line(line));
            }
            if let Some((holdings, gains)) = &self.assets {
                let ((reserve, rise, error), assets) =
                    (of_line(total), holdings + funds.total().units);
                add(ASSETS, (assets, gains[stress], error.map(|_| 0.0)));
                add(SURPLUS, (assets - reserve, gains[stress] - rise, error));
            }
        }
        rows
    }
}

/// It is exactly 0 where the stress does not touch the assets.
fn assets_change(
    stress: &Stress,
    assets: &Assets,
    curve: &ResolvedCurve,
    interrupt: &Interrupt,
) -> Checked<f64> {
    let price = |time| match stress.interest {
        0.0 => curve.discount_factor(time),
        _ => stress
            .price(time, curve.discount_factor(time))
            .unwrap_or(f64::NAN),
    };
    let mut change = 0.0;
    for holding in &assets.holdings {
        interrupt.check()?;
        let spread = stress
            .spread
            .filter(|_| holding.has_credit_risk())
            .unwrap_or(0.0);
        let value = match stress.interest == 0.0 && spread == 0.0 {
            true => holding.market_value,
            false => holding.value_on(price, spread),
        };
        let own = match holding.class {
            AssetClass::Equity => stress.equity,
            AssetClass::Property => stress.property,
            _ => None,
        };
        let returns = own
            .into_iter()
            .chain(stress.currency.filter(|_| holding.foreign));
        change += returns.fold(value, |value, gain| value * (1.0 + gain)) - holding.market_value;
    }
    match change.is_finite() {
        true => Ok(change),
        false => Err(Faults::at(
            "interest",
            format!(
                "interest is {}, which takes the zero rate of a holding's flow to -100%",
                stress.interest
            ),
        )),
    }
}

/// The changes by stress, and then by line.
fn reserve_changes(
    stresses: &[Stress],
    base: &Unstressed,
    interrupt: &Interrupt,
) -> Checked<Vec<Vec<f64>>> {
    let priced = base.priced;
    let mut curves = SurvivalCurves::new(priced.lives, priced.grid);
    let mut changes = vec![vec![0.0; priced.book.lines().len()]; stresses.len()];
    for (round, changes) in changes.chunks_mut(STRESSES_AT_ONCE).enumerate() {
        let basis = |index: usize| {
            let assumptions = Shock::own(&stresses[index]).assumptions(base.assumptions);
            StressedBasis::new(&stresses[index], assumptions, base)
                .within(format!("stresses/{index}"))
        };
        let places = (round * STRESSES_AT_ONCE..).take(changes.len());
        let mut bases = places.map(basis).collect::<Checked<Vec<_>>>()?;
        for group in priced.groups() {
            interrupt.check()?;
            base.revalue(
                group,
                &priced.schedule(group),
                &mut curves,
                &mut bases,
                |valued, units| {
                    for (by_line, unit) in changes.iter_mut().zip(units) {
                        by_line[group.line] += unit.of(valued.point.holding);
                    }
                },
            );
        }
        for (basis, by_line) in bases.iter().zip(changes) {
            let prices = basis
                .discounts
                .as_ref()
                .unwrap_or(base.discounts)
                .certain
                .iter();
            for ((flow, price), unstressed) in priced
                .book
                .flows()
                .iter()
                .zip(prices)
                .zip(&base.discounts.certain)
            {
                by_line[flow.line] += flow.amount * (price - unstressed);
            }
        }
    }
    Ok(changes)
}
