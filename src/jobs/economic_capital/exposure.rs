//! Adds a book up by line, age and date, so that no scenario has to visit its rows.

use std::collections::BTreeMap;

use super::output::BalanceRow;
use super::scenario::{Flow, Lognormal};
use crate::diagnostics::{Checked, Interrupt};
use crate::mortality::forward::{Loadings, MortalityRisk, YearLoadings};
use crate::policy::{Holding, Linear, Lives, PricedBook, Survival, UnitFlows};

/// How the year's shocks reach the lives of one age, by date.
struct AgeResponse {
    loadings: Vec<Loadings>,
    /// The mean, over the scenarios, of the factor on the survival probability from time 1.
    onward_means: Vec<f64>,
}

impl AgeResponse {
    fn new(loadings: Vec<Loadings>) -> Self {
        let first = loadings[1];
        let onward_mean = |later: &Loadings| {
            libm::exp(
                first
                    .iter()
                    .zip(later)
                    .map(|(first, later)| first * (first - later))
                    .sum(),
            )
        };
        Self {
            onward_means: loadings.iter().map(onward_mean).collect(),
            loadings,
        }
    }
}

pub struct Exposure {
    ages: BTreeMap<u32, AgeResponse>,
    /// By line, age and date: see [`Flow::amounts`].
    amounts: Vec<BTreeMap<u32, Vec<[f64; 2]>>>,
    /// By distinct terms: what a death costs beyond the reserve that it frees, as `n` in `n . (1, z, slope e_0)`.
    pub at_risk: Vec<[Linear; 3]>,
    pub balance: Vec<BalanceRow>,
}

impl Exposure {
    /// `discount` holds today's prices and `bonds` those at the year end, both by whole years left.
    pub fn new(
        priced: &PricedBook,
        risk: &MortalityRisk,
        discount: &[f64],
        bonds: &[Lognormal],
        interrupt: &Interrupt,
    ) -> Checked<Self> {
        let lines = priced.book.lines();
        let mut exposure = Self {
            ages: age_responses(priced.lives, risk),
            amounts: vec![BTreeMap::new(); lines.len()],
            at_risk: Vec::new(),
            balance: lines
                .iter()
                .map(|line| BalanceRow {
                    line: line.clone(),
                    ..BalanceRow::default()
                })
                .collect(),
        };
        let mean_bonds: Vec<[f64; 2]> = bonds
            .iter()
            .map(|bond| [bond.mean(), -bond.mean() * bond.loading])
            .collect();
        for (terms, &holding) in priced.totals().iter().enumerate() {
            interrupt.check()?;
            let (line, age) = (priced.book.line_index(terms), priced.contract(terms).age);
            let (flows, survival) = (priced.flows(terms), priced.survival(terms));
            add_to_balance(
                &mut exposure.balance[line],
                &flows,
                survival,
                holding,
                discount,
            );
            add_amounts(
                exposure.amounts[line].entry(age).or_default(),
                &flows,
                survival,
                holding,
            );
            exposure.at_risk.push(amount_at_risk(
                &flows,
                survival,
                &exposure.ages[&age],
                &mean_bonds,
            ));
        }
        Ok(exposure)
    }

    /// `g(age, 1)`, for an age in the book.
    pub fn first_year_loadings(&self, age: u32) -> Loadings {
        self.ages[&age].loadings[1]
    }

    pub fn flows(&self, line: usize) -> Vec<Flow> {
        let mut flows = Vec::new();
        for (age, amounts) in &self.amounts[line] {
            let dated = amounts.iter().zip(&self.ages[age].loadings).enumerate();
            flows.extend(dated.map(|(date, (&amounts, &loadings))| Flow {
                loadings,
                date,
                amounts,
            }));
        }
        flows.retain(|flow| flow.amounts != [0.0; 2]);
        flows
    }

    /// Shares the capital among the lines by the value of their benefits, or evenly if there are none.
    pub fn share_capital(&mut self, equity_capital: f64) {
        let total: f64 = self.balance.iter().map(|line| line.benefits_value).sum();
        let even_share = 1.0 / self.balance.len() as f64;
        for line in &mut self.balance {
            let share = if total > 0.0 {
                line.benefits_value / total
            } else {
                even_share
            };
            line.equity_capital = equity_capital * share;
            line.invested_assets += line.equity_capital;
        }
    }
}

fn age_responses(lives: &Lives, risk: &MortalityRisk) -> BTreeMap<u32, AgeResponse> {
    let cohorts = lives.cohorts();
    let youngest = cohorts.iter().map(|cohort| cohort.age).min().unwrap_or(0);
    let last_birthday = cohorts
        .iter()
        .map(|cohort| cohort.age + cohort.survival.years() as u32)
        .max()
        .unwrap_or(0);
    let loadings = YearLoadings::new(risk, [youngest, last_birthday]);
    let mut ages = BTreeMap::new();
    for cohort in cohorts {
        ages.entry(cohort.age)
            .or_insert_with(|| AgeResponse::new(loadings.by_date(cohort.age)));
    }
    ages
}

fn add_to_balance(
    line: &mut BalanceRow,
    flows: &UnitFlows,
    survival: &Survival,
    holding: Holding,
    discount: &[f64],
) {
    let dates = flows.dates().iter().enumerate();
    let premiums = holding.premium
        * dates
            .map(|(time, date)| date.premium() * discount[time] * survival.alive[time])
            .sum::<f64>();
    let reserve = flows.reserve(survival, discount).of(holding);
    line.policies += holding.count;
    line.benefits_value += reserve + premiums;
    line.premiums_value += premiums;
    line.best_estimate += reserve;
    line.invested_assets += reserve - flows.live(0).of(holding);
    line.expected_deaths += holding.count * survival.died(1);
}

/// What one more survivor at `date` adds to the payments then and a year later. The deaths of a year are the fall in
/// survivors over it, so a death benefit counts for those alive at its start and against those alive at its end.
#[inline]
fn per_survivor(flows: &UnitFlows, date: usize) -> [Linear; 2] {
    let due = if date == 0 {
        Linear::default()
    } else {
        flows.live(date) - flows.dead(date)
    };
    [due, flows.dead(date + 1)]
}

fn add_amounts(
    by_date: &mut Vec<[f64; 2]>,
    flows: &UnitFlows,
    survival: &Survival,
    holding: Holding,
) {
    let dates = flows.dates().len();
    by_date.resize(by_date.len().max(dates), [0.0; 2]);
    for date in 0..dates {
        for (sum, amount) in by_date[date].iter_mut().zip(per_survivor(flows, date)) {
            *sum += amount.of(holding) * survival.alive[date];
        }
    }
}

/// The first terms of the Hermite series. `mean_bonds` holds those of each bond: its mean, and its slope in `z`.
fn amount_at_risk(
    flows: &UnitFlows,
    survival: &Survival,
    age: &AgeResponse,
    mean_bonds: &[[f64; 2]],
) -> [Linear; 3] {
    let mut at_risk = [Linear::default(); 3];
    let mut alive = 1.0;
    for date in 1..flows.dates().len() {
        let ([due, later], weight) = (per_survivor(flows, date), -alive * age.onward_means[date]);
        let [mean, by_rate] = [0, 1].map(|term| {
            (due * mean_bonds[date - 1][term] + later * mean_bonds[date][term]) * weight
        });
        at_risk[0] += mean;
        at_risk[1] += by_rate;
        at_risk[2] += mean * (age.loadings[1][0] - age.loadings[date][0]);
        alive *= 1.0 - survival.death_probabilities.get(date).unwrap_or(&1.0);
    }
    at_risk
}
