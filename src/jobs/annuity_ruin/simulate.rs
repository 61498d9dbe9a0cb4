//! One block of paths.

use serde::{Deserialize, Serialize};

use super::check::population_field;
use super::deaths::Deaths;
use super::plan::{InsuredPopulation, Plan};
use super::survival::{Prospects, Shocks};
use crate::diagnostics::{Checked, Within};
use crate::frame::Run;
use crate::math::random::Stream;
use crate::math::slices::{add_products, inner_product};
use crate::math::statistics::Moments;
use crate::mortality::{Forecast, Refitter};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Block {
    /// The present value of the payments on each path.
    pub liabilities: Vec<f64>,
    /// The moments of the value expected on a path's death rates. `sampling` has those of the liability less that.
    pub systematic: Moments,
    pub sampling: Moments,
    /// The moments of the book's payments on each date.
    pub payments: Vec<Moments>,
    /// Each population's number of redrawn deaths that gave no refit. It is empty if an earlier block has counted them.
    pub failures: Vec<usize>,
}

/// One population within a block.
struct Member<'a> {
    population: &'a InsuredPopulation,
    refitter: Option<(Refitter<'a>, Stream)>,
    refit: Option<Forecast>,
    prospects: Prospects,
}

pub fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
    let share = plan.layout.share(block);
    let stream =
        |purpose: &str, block| Stream::new(run.seed, &format!("annuity ruin, {purpose}"), block);
    let mut members: Vec<Member> = (plan.populations.iter())
        .map(|population| Member {
            population,
            refitter: (population.bootstrap.as_ref()).map(|bootstrap| {
                (
                    bootstrap.refitter(),
                    stream(&format!("refits of {}", population.name), share.batch),
                )
            }),
            refit: None,
            prospects: Prospects::new(population),
        })
        .collect();
    let mut shocks = plan
        .has_trend
        .then(|| Shocks::new(plan, stream("trend", block as u64)));
    let mut deaths = plan
        .has_sampling
        .then(|| Deaths::new(stream("deaths", block as u64)));
    let mut record = Record::new(plan);
    for refit in share.refits.clone() {
        members
            .iter_mut()
            .try_for_each(|member| member.refit(run))?;
        for round in plan.layout.rounds(&share, refit) {
            run.interrupt.check()?;
            // With no trend risk, all of a refit's paths have the same death rates.
            if shocks.is_some() || round == share.rounds.start {
                shocks.iter_mut().for_each(Shocks::start_path);
                for Member {
                    population,
                    refit,
                    prospects,
                    ..
                } in &mut members
                {
                    prospects.draw(
                        population,
                        refit.as_ref().unwrap_or(&population.forecast),
                        shocks.as_mut(),
                    );
                }
            }
            record.add_path(plan, &members, deaths.as_mut());
        }
    }
    let failures = members.iter().filter(|_| share.rounds.start == 0);
    let failures = failures.map(|member| {
        member
            .refitter
            .as_ref()
            .map_or(0, |(refitter, _)| refitter.failures())
    });
    Ok(Block {
        liabilities: record.liabilities,
        systematic: Moments::of(&record.systematic),
        sampling: Moments::of(&record.sampling),
        payments: record
            .by_date
            .iter()
            .map(|payments| Moments::of(payments))
            .collect(),
        failures: failures.collect(),
    })
}

impl Member<'_> {
    fn refit(&mut self, run: &Run) -> Checked<()> {
        if let Some((refitter, stream)) = &mut self.refitter {
            let refit = refitter.draw(stream, &run.interrupt);
            self.refit = Some(
                refit
                    .map_err(|faults| faults.within(population_field(&self.population.name)))?
                    .forecast,
            );
        }
        Ok(())
    }
}

/// A block's figures, path by path.
struct Record {
    liabilities: Vec<f64>,
    systematic: Vec<f64>,
    sampling: Vec<f64>,
    by_date: Vec<Vec<f64>>,
    /// The payments on each date of the path in hand.
    payments: Vec<f64>,
}

impl Record {
    fn new(plan: &Plan) -> Self {
        let dates = plan.discount_factors.len();
        Self {
            liabilities: Vec::new(),
            systematic: Vec::new(),
            sampling: Vec::new(),
            by_date: vec![Vec::new(); dates],
            payments: vec![0.0; dates],
        }
    }

    fn add_path(&mut self, plan: &Plan, members: &[Member], deaths: Option<&mut Deaths>) {
        let cohorts = || {
            members.iter().flat_map(|member| {
                member
                    .population
                    .cohorts
                    .iter()
                    .zip(&member.prospects.chances)
            })
        };
        self.payments.fill(0.0);
        for (cohort, chances) in cohorts() {
            add_products(&mut self.payments, &cohort.payments, &chances.alive);
        }
        let expected = inner_product(&self.payments, &plan.discount_factors);
        if let Some(deaths) = deaths {
            self.payments.fill(0.0);
            for (cohort, chances) in cohorts() {
                deaths.add_payments(cohort, chances, &mut self.payments);
            }
        }
        let liability = inner_product(&self.payments, &plan.discount_factors);
        self.liabilities.push(liability);
        self.systematic.push(expected);
        self.sampling.push(liability - expected);
        for (paths, payment) in self.by_date.iter_mut().zip(&self.payments) {
            paths.push(*payment);
        }
    }
}
