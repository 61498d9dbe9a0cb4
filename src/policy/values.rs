//! Present values and their sensitivities to interest and mortality.

use serde::{Deserialize, Serialize};

use super::{Holding, Linear, PricedBook, Survival, UnitFlows};

/// Every sensitivity holds the premium fixed. `T` is [`Linear`] for one set of terms, and money for a holding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Values<T> {
    /// Surrenders included.
    pub benefits: T,
    /// Commission and claim expenses included.
    pub expenses: T,
    pub premiums: T,
    /// The sum of `t v(t) net(t)`.
    pub interest_dollar_duration: T,
    /// The sum of `t^2 v(t) net(t)`.
    pub interest_dollar_convexity: T,
    /// The fall in reserve as every hazard rises in proportion.
    pub proportional_dollar_duration: T,
    /// The fall in reserve as every hazard rises by the same amount.
    pub parallel_dollar_duration: T,
}

impl Values<Linear> {
    /// `hazards` are the survival curve's cumulative ones.
    fn new(flows: &UnitFlows, survival: &Survival, hazards: &[f64], discount: &[f64]) -> Self {
        let mut values = Self::default();
        for (time, date) in flows.dates().iter().enumerate() {
            let (alive, died) = (
                discount[time] * survival.alive[time],
                discount[time] * survival.died(time),
            );
            let due = date.closing + date.opening;
            values.benefits += due.surrender * alive;
            values.benefits.benefit += due.survival_benefit * alive + date.dead.benefit * died;
            values.expenses.fixed += due.expense * alive + date.dead.fixed * died;
            values.expenses.premium += due.commission * alive;
            values.premiums.premium += due.premium * alive;

            let years = time as f64;
            let net = due.net() * alive + date.dead * died;
            values.interest_dollar_duration += net * years;
            values.interest_dollar_convexity += net * (years * years);
            let at_stake = flows.survival_coefficient(time, discount) * survival.alive[time];
            values.proportional_dollar_duration += at_stake * hazards[time];
            values.parallel_dollar_duration += at_stake * years;
        }
        values
    }

    #[inline]
    pub fn of(&self, holding: Holding) -> Values<f64> {
        Values {
            benefits: self.benefits.of(holding),
            expenses: self.expenses.of(holding),
            premiums: self.premiums.of(holding),
            interest_dollar_duration: self.interest_dollar_duration.of(holding),
            interest_dollar_convexity: self.interest_dollar_convexity.of(holding),
            proportional_dollar_duration: self.proportional_dollar_duration.of(holding),
            parallel_dollar_duration: self.parallel_dollar_duration.of(holding),
        }
    }
}

impl Values<f64> {
    #[inline]
    pub fn reserve(&self) -> f64 {
        self.benefits + self.expenses - self.premiums
    }
}

impl std::ops::AddAssign for Values<f64> {
    fn add_assign(&mut self, other: Self) {
        self.benefits += other.benefits;
        self.expenses += other.expenses;
        self.premiums += other.premiums;
        self.interest_dollar_duration += other.interest_dollar_duration;
        self.interest_dollar_convexity += other.interest_dollar_convexity;
        self.proportional_dollar_duration += other.proportional_dollar_duration;
        self.parallel_dollar_duration += other.parallel_dollar_duration;
    }
}

/// A book's expected flows at one time, in money.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ExpectedFlows {
    pub premiums: f64,
    pub death_benefits: f64,
    pub survival_benefits: f64,
    pub surrenders: f64,
    /// Commission and claim expenses included.
    pub expenses: f64,
    /// The part of the net flow that belongs to the policy year starting at this time.
    pub opening_net: f64,
}

impl ExpectedFlows {
    pub fn outgo(&self) -> f64 {
        self.death_benefits + self.survival_benefits + self.surrenders + self.expenses
    }

    pub fn net(&self) -> f64 {
        self.outgo() - self.premiums
    }

    /// Adds a holding's flows to a list that is by time, and reaches to their last.
    pub fn add_to(by_time: &mut [Self], flows: &UnitFlows, survival: &Survival, holding: Holding) {
        for (time, (date, total)) in flows.dates().iter().zip(by_time).enumerate() {
            let (alive, died) = (
                holding * survival.alive[time],
                holding * survival.died(time),
            );
            let due = date.closing + date.opening;
            total.premiums += due.premium * alive.premium;
            total.death_benefits += date.dead.benefit * died.benefit;
            total.survival_benefits += due.survival_benefit * alive.benefit;
            total.surrenders += due.surrender.of(alive);
            total.expenses += due.expense * alive.count
                + due.commission * alive.premium
                + date.dead.fixed * died.count;
            total.opening_net += date.opening.net().of(alive);
        }
    }
}

impl PricedBook<'_> {
    /// The values of each set of terms. `each` sees its place and its flows, so that they are worked out only once.
    pub fn unit_values(
        &self,
        discount: &[f64],
        mut each: impl FnMut(usize, &UnitFlows),
    ) -> Vec<Values<Linear>> {
        let hazards: Vec<_> = self
            .lives
            .cohorts()
            .iter()
            .map(|cohort| cohort.survival.cumulative_hazards())
            .collect();
        let values = (0..self.totals().len()).map(|terms| {
            let flows = self.flows(terms);
            each(terms, &flows);
            Values::new(
                &flows,
                self.survival(terms),
                &hazards[self.lives.cohort_index(terms)],
                discount,
            )
        });
        values.collect()
    }
}
