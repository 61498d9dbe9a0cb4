//! The flows of unit-linked rows month by month, as means over paths.

use fearless_simd::Simd;
use serde::{Deserialize, Serialize};

use super::Timetable;
use crate::math::simd::Lanes;
use crate::math::slices::add_scaled;
use crate::math::vector::Vector;
use crate::policy::ExpectedFlows;
use crate::policy::schedule::Item;

/// What one row pays and gets in one month on each path, in deflated money.
pub(super) struct Payments<S: Simd> {
    /// The share of the row's policies that is in force at the month's start.
    pub in_force: Vector<S>,
    /// Their accounts, before a premium that is due then.
    pub account: Vector<S>,
    pub premiums: Vector<S>,
    /// The part of `expenses` that falls at the month's start.
    pub opening_expenses: Vector<S>,
    pub expenses: Vector<S>,
    pub death_benefits: Vector<S>,
    pub survival_benefits: Vector<S>,
    pub surrenders: Vector<S>,
    pub cost: Vector<S>,
    pub charges: Vector<S>,
}

impl<S: Simd> Payments<S> {
    #[inline(always)]
    pub fn none(simd: S) -> Self {
        let zero = Vector::splat(simd, 0.0);
        Self {
            in_force: zero,
            account: zero,
            premiums: zero,
            opening_expenses: zero,
            expenses: zero,
            death_benefits: zero,
            survival_benefits: zero,
            surrenders: zero,
            cost: zero,
            charges: zero,
        }
    }
}

/// What is added up for each month. The last four are present values, and the rest are money of their day.
#[derive(Clone, Copy)]
enum Sum {
    InForce,
    Premiums,
    OpeningExpenses,
    ClaimExpenses,
    DeathBenefits,
    SurvivalBenefits,
    Surrenders,
    Account,
    /// Guarantees and expenses.
    Outgo,
    /// The part of those that falls at the month's start.
    OpeningOutgo,
    Charges,
}

const SUMS: usize = Sum::Charges as usize + 1;

/// Weighted flows, lane by lane.
#[derive(Debug, Default)]
pub struct FlowSums {
    months: Vec<[Lanes; SUMS]>,
    maturities_today: f64,
}

impl FlowSums {
    pub(super) fn begin(&mut self, row: &Timetable, weight: f64) {
        let months = self.months.len().max(row.start + row.months.len());
        self.months.resize(months, Default::default());
        self.maturities_today +=
            weight * (f64::from(row.matures_today) * row.account + row.cost_today());
    }

    /// `deflators` are those of the month's start and end.
    #[inline(always)]
    pub(super) fn add<S: Simd>(
        &mut self,
        simd: S,
        month: usize,
        count: f64,
        paid: &Payments<S>,
        deflators: [&Lanes; 2],
    ) {
        let (sums, one) = (&mut self.months[month], Vector::splat(simd, 1.0));
        let (opening, closing) = (
            one / Vector::load(simd, deflators[0]),
            one / Vector::load(simd, deflators[1]),
        );
        (paid.in_force * count).add_to(&mut sums[Sum::InForce as usize]);
        (paid.premiums * opening).add_to(&mut sums[Sum::Premiums as usize]);
        (paid.opening_expenses * opening).add_to(&mut sums[Sum::OpeningExpenses as usize]);
        ((paid.expenses - paid.opening_expenses) * closing)
            .add_to(&mut sums[Sum::ClaimExpenses as usize]);
        (paid.death_benefits * closing).add_to(&mut sums[Sum::DeathBenefits as usize]);
        (paid.survival_benefits * closing).add_to(&mut sums[Sum::SurvivalBenefits as usize]);
        (paid.surrenders * closing).add_to(&mut sums[Sum::Surrenders as usize]);
        paid.account.add_to(&mut sums[Sum::Account as usize]);
        (paid.cost + paid.expenses).add_to(&mut sums[Sum::Outgo as usize]);
        paid.opening_expenses
            .add_to(&mut sums[Sum::OpeningOutgo as usize]);
        paid.charges.add_to(&mut sums[Sum::Charges as usize]);
    }

    /// Adds the lanes together, and starts again from nothing.
    pub fn take(&mut self) -> MeanFlows {
        let months = self
            .months
            .drain(..)
            .map(|sums| sums.map(|lanes| lanes.iter().sum()));
        MeanFlows {
            months: months.collect(),
            maturities_today: std::mem::take(&mut self.maturities_today),
        }
    }
}

/// The flows of each month, as means if the paths' weights add up to 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MeanFlows {
    months: Vec<[f64; SUMS]>,
    maturities_today: f64,
}

impl MeanFlows {
    pub fn add(&mut self, weight: f64, other: &Self) {
        self.months
            .resize(self.months.len().max(other.months.len()), [0.0; SUMS]);
        add_scaled(
            self.months.as_flattened_mut(),
            weight,
            other.months.as_flattened(),
        );
        self.maturities_today += weight * other.maturities_today;
    }

    /// Adds these to a monthly book's flows, on a grid that reaches as far.
    pub fn add_to(&self, flows: &mut ExpectedFlows) {
        flows.item_mut(Item::SurvivalBenefit)[0] += self.maturities_today;
        for (sum, item, lag) in [
            (Sum::InForce, Item::InForce, 0),
            (Sum::Premiums, Item::Premium, 0),
            (Sum::OpeningExpenses, Item::Expense, 0),
            (Sum::ClaimExpenses, Item::Expense, 1),
            (Sum::DeathBenefits, Item::DeathBenefit, 1),
            (Sum::SurvivalBenefits, Item::SurvivalBenefit, 1),
            (Sum::Surrenders, Item::Surrender, 1),
        ] {
            for (flow, sums) in flows.item_mut(item)[lag..].iter_mut().zip(&self.months) {
                *flow += sums[sum as usize];
            }
        }
    }

    /// By month, today's value of the reserve at its start: the accounts then, and the later outgo less charges.
    pub fn reserves(&self) -> Vec<f64> {
        let mut reserves =
            self.sums_onwards(|sums| sums[Sum::Outgo as usize] - sums[Sum::Charges as usize]);
        for (reserve, sums) in reserves.iter_mut().zip(&self.months) {
            *reserve += sums[Sum::Account as usize];
        }
        reserves
    }

    /// By whole year, today's value of the guarantees and expenses that are paid after it.
    pub fn later_outgo(&self) -> Vec<f64> {
        let months = self
            .sums_onwards(|sums| sums[Sum::Outgo as usize])
            .into_iter()
            .zip(&self.months);
        months
            .step_by(12)
            .map(|(onwards, sums)| onwards - sums[Sum::OpeningOutgo as usize])
            .collect()
    }

    /// The expenses and commission of the first twelve months.
    pub fn first_year_expenses(&self) -> f64 {
        let months = self.months.iter().take(12);
        months
            .map(|sums| sums[Sum::OpeningExpenses as usize] + sums[Sum::ClaimExpenses as usize])
            .sum()
    }

    fn sums_onwards(&self, amount: impl Fn(&[f64; SUMS]) -> f64) -> Vec<f64> {
        let (mut sums, mut later) = (vec![0.0; self.months.len()], 0.0);
        for (sum, month) in sums.iter_mut().zip(&self.months).rev() {
            later += amount(month);
            *sum = later;
        }
        sums
    }
}
