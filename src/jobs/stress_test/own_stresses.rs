//! What the user's own stresses do to the reserve of each line, and to the assets.

use super::output::{ASSETS, SURPLUS, StressRow, TOTAL};
use super::revaluation::{StressedBasis, Unstressed};
use super::stress::Stress;
use crate::assets::{AssetClass, Assets};
use crate::diagnostics::{Checked, Faults, Interrupt, Within};
use crate::market::ResolvedCurve;
use crate::policy::SurvivalCurves;

/// A stressed basis holds survival curves of its own, so memory would otherwise grow with the stresses.
const STRESSES_AT_ONCE: usize = 4;

/// `reserves` are those of each line. Any `assets` come with the curve on which they were valued.
pub fn rows(
    stresses: &[Stress],
    base: &Unstressed,
    reserves: &[f64],
    assets: Option<(&Assets, &ResolvedCurve)>,
    interrupt: &Interrupt,
) -> Checked<Vec<StressRow>> {
    let (mut rows, reserve) = (Vec::new(), reserves.iter().sum::<f64>());
    let by_stress = reserve_changes(stresses, base, interrupt)?;
    for (index, (stress, changes)) in stresses.iter().zip(by_stress).enumerate() {
        let mut add = |line: &str, today: f64, change: f64| {
            rows.push(StressRow {
                name: stress.name.clone(),
                line: line.to_owned(),
                reserve: today + change,
                change,
            })
        };
        for ((line, today), change) in base.priced.book.lines().iter().zip(reserves).zip(&changes) {
            add(line, *today, *change);
        }
        let rise = changes.iter().sum();
        add(TOTAL, reserve, rise);
        if let Some((assets, curve)) = assets {
            let gain = assets_change(stress, assets, curve, interrupt)
                .within(format!("stresses/{index}"))?;
            add(ASSETS, assets.value(), gain);
            add(SURPLUS, assets.value() - reserve, gain - rise);
        }
    }
    Ok(rows)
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
            StressedBasis::new(&stresses[index], base).within(format!("stresses/{index}"))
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
