//! From reservation prices to offers.

use super::equilibrium::{Supplier, best_margin, equilibrium};
use super::health::{Survival, type_weights};
use super::output::{PriceRow, Summary, Tables, TypeRow};
use super::plan::{Plan, Reservation, SHOWN_TYPES};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::math::solvers::root;

/// Prices that differ by this share of wealth and benefit are equal.
const ROUNDING: f64 = 1e-12;

/// The types of the market, then those shown.
struct Owners<'a> {
    plan: &'a Plan,
    reservations: &'a [Reservation],
    curves: Vec<Survival>,
    weights: Vec<f64>,
    rounding: f64,
}

pub fn finish(
    plan: &Plan,
    blocks: Vec<Vec<Reservation>>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let reservations: Vec<Reservation> = blocks.into_iter().flatten().collect();
    let reservations = &reservations[..];
    let owners = Owners::new(plan, reservations, warnings);
    let mut tables = Tables::default();
    for (index, rate) in plan.hurdle_rates.iter().enumerate() {
        run.interrupt.check()?;
        tables.prices.push(owners.prices(index, *rate));
        tables.types.extend(owners.shown(index, *rate));
    }
    let average = &reservations[plan.types + SHOWN_TYPES / 2];
    let order = owners.ranked(|reservation| reservation.now_or_never);
    let summary = Summary {
        premium: plan.cover.premium,
        life_expectancy: plan.survival.life_expectancy(),
        reservation_price: average.now_or_never,
        highest_symmetric_rate: owners
            .rate_that_ends(|rate| plan.survival.value(plan.cover, rate, 0) - average.now_or_never),
        breakdown_rate: owners.rate_that_ends(|rate| best_margin(&owners.suppliers(&order, rate))),
    };
    if average.wealth_runs_out {
        warnings.add(
            "wealth_runs_out",
            "An owner of average health who keeps the policy spends all her wealth by the basis's last age, and must \
             save for premiums until then. Her reservation price therefore depends on max_age.",
        );
    }
    warn_of_missing_figures(&summary, &tables.prices, warnings);
    Ok(Output::new(summary, tables))
}

impl<'a> Owners<'a> {
    fn new(plan: &'a Plan, reservations: &'a [Reservation], warnings: &mut Warnings) -> Self {
        let (curves, repaired): (Vec<Survival>, Vec<bool>) = (0..reservations.len())
            .map(|index| {
                plan.survival
                    .of_type(plan.frailty_of(index), plan.frailty.decay)
            })
            .unzip();
        if repaired.contains(&true) {
            warnings.add(
                "survival_not_monotone",
                "For some health types the frailty formula makes survival rise with time, so their curves were held \
                 at their lowest value so far. The types then no longer average to the basis exactly.",
            );
        }
        Self {
            plan,
            reservations,
            curves,
            weights: type_weights(plan.types, plan.frailty.shape),
            rounding: ROUNDING * (plan.wealth + plan.cover.benefit),
        }
    }

    /// The market's types and their reservation prices, cheapest first.
    fn ranked(&self, price: impl Fn(&Reservation) -> f64) -> Vec<(usize, f64)> {
        let mut order: Vec<_> = self.reservations[..self.plan.types]
            .iter()
            .map(price)
            .enumerate()
            .collect();
        order.sort_by(|a, b| a.1.total_cmp(&b.1));
        order
    }

    fn suppliers(&self, order: &[(usize, f64)], rate: f64) -> Vec<Supplier> {
        let supplier = |&(index, reservation_price): &(usize, f64)| Supplier {
            weight: self.weights[index],
            reservation_price,
            value: self.curves[index].value(self.plan.cover, rate, 0),
        };
        order.iter().map(supplier).collect()
    }

    /// The rate from 0 to 1 at which `margin` is 0.
    fn rate_that_ends(&self, margin: impl Fn(f64) -> f64) -> Option<f64> {
        let rounded = |rate| {
            Some(margin(rate))
                .filter(|margin| margin.abs() > self.rounding)
                .unwrap_or(0.0)
        };
        root(rounded, 0.0, 1.0, 1e-13)
    }

    fn prices(&self, index: usize, hurdle_rate: f64) -> PriceRow {
        let cover = self.plan.cover;
        let order = self.ranked(|reservation| reservation.at_hurdle_rate(index));
        let market = equilibrium(&self.suppliers(&order, hurdle_rate), self.rounding);
        let symmetric_price = self.plan.survival.value(cover, hurdle_rate, 0);
        let accepting =
            order.partition_point(|(_, price)| *price <= symmetric_price + self.rounding);
        let sellers = order[..accepting]
            .iter()
            .map(|(index, _)| (self.weights[*index], &self.curves[*index]));
        let naive_acceptance = sellers.clone().fold(0.0, |sum, (weight, _)| sum + weight);
        let bought = (naive_acceptance > 0.0).then(|| Survival::mixture(sellers));
        let profit = |bought: &Survival, rate| bought.value(cover, rate, 0) - symmetric_price;
        PriceRow {
            hurdle_rate,
            symmetric_price,
            equilibrium_price: market.map(|market| market.price),
            acceptance: market.map_or(0.0, |market| market.acceptance),
            breakdown: market.is_none(),
            naive_acceptance: naive_acceptance.min(1.0),
            naive_profit: bought.as_ref().map(|bought| profit(bought, hurdle_rate)),
            naive_return: bought
                .and_then(|bought| self.rate_that_ends(|rate| profit(&bought, rate))),
        }
    }

    fn shown(&self, index: usize, hurdle_rate: f64) -> impl Iterator<Item = TypeRow> {
        (self.plan.types..self.curves.len()).map(move |shown| TypeRow {
            hurdle_rate,
            frailty: self.plan.frailty_of(shown),
            life_expectancy: self.curves[shown].life_expectancy(),
            value: self.curves[shown].value(self.plan.cover, hurdle_rate, 0),
            reservation_price: self.reservations[shown].at_hurdle_rate(index),
        })
    }
}

fn warn_of_missing_figures(summary: &Summary, prices: &[PriceRow], warnings: &mut Warnings) {
    let rates_where = |holds: fn(&PriceRow) -> bool| {
        let rates: Vec<String> = prices
            .iter()
            .filter(|row| holds(row))
            .map(|row| row.hurdle_rate.to_string())
            .collect();
        (!rates.is_empty()).then(|| rates.join(", "))
    };
    if let Some(rates) = rates_where(|row| row.breakdown) {
        let message = format!(
            "No offer that an owner would accept earns the hurdle rate, so there is no equilibrium price, at: {rates}."
        );
        warnings.add("market_breakdown", message);
    }
    if let Some(rates) = rates_where(|row| row.naive_return.is_none()) {
        let message = format!(
            "Nobody accepts the symmetric price, or its return is not between 0 and 1, so naive_return is null, at: {rates}."
        );
        warnings.add("no_naive_return", message);
    }
    if summary.highest_symmetric_rate.is_none() || summary.breakdown_rate.is_none() {
        warnings.add(
            "rate_out_of_range",
            "highest_symmetric_rate or breakdown_rate is null because it does not lie between 0 and 1: owners sell at \
             every such hurdle rate, or at none.",
        );
    }
}
