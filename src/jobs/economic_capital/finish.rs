//! From the blocks' tallies to the figures and their standard errors.

use rayon::prelude::*;

use super::output::{
    DistributionRow, Driver, DriverRow, LineRow, PartFigures, RiskRow, Summary, Tables,
};
use super::plan::Plan;
use super::scenario::{FIRST_DRIVER, FIRST_LINE, TOTAL};
use super::tally::{MARGIN, Sieve, Tally};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::{Output, Run};
use crate::math::statistics::Estimate;
use crate::math::tail::TailRisk;

/// With a margin this wide, a sieve keeps every outcome.
const WIDEST_MARGIN: f64 = 1e6;

/// Where a VaR fell outside its bracket, the same scenarios are drawn again through wider ones.
pub fn finish(
    plan: &Plan,
    blocks: Vec<Tally>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (mut figures, mut margin) = (Figures::read(plan, &plan.sieve, blocks), MARGIN);
    while figures.is_none() && margin < WIDEST_MARGIN {
        margin *= 3.0;
        let sieve = Sieve::from_pilot(
            &plan.model,
            &plan.levels,
            plan.simulations,
            plan.equity_capital,
            margin,
            run,
        )?;
        figures = Figures::read(
            plan,
            &sieve,
            sieve.simulate_all(&plan.model, &plan.layout, run)?,
        );
    }
    let figures = figures.ok_or_else(|| Faults::new("the losses could not be ranked"))?;
    Ok(Output::new(
        figures.summary(plan, warnings),
        figures.tables(plan),
    ))
}

struct Figures {
    /// By series: the mean and the standard deviation.
    moments: Vec<[Estimate; 2]>,
    /// By series and level.
    risks: Vec<Vec<TailRisk>>,
    /// Of the whole run, and of each batch.
    allocations: Allocations,
    batch_allocations: Vec<Allocations>,
    ruin_probability: Estimate,
    distribution: Vec<DistributionRow>,
}

/// By level and then by driver or line: its share of the VaR and its share of the CTE.
type Allocations = Vec<Vec<[f64; 2]>>;

impl Figures {
    /// `None` if an outcome that is needed was not kept.
    fn read(plan: &Plan, sieve: &Sieve, blocks: Vec<Tally>) -> Option<Self> {
        let batches: Vec<Tally> = blocks
            .par_chunks(plan.layout.blocks_per_batch())
            .map(|blocks| sieve.merge(blocks))
            .collect();
        drop(blocks);
        let batch_allocations = batches
            .par_iter()
            .map(|batch| allocate(sieve, batch, &plan.levels))
            .collect::<Option<_>>()?;
        let mut whole = sieve.merge(&batches);
        drop(batches);
        let series = 0..plan.model.series();
        let risks = series.clone().into_par_iter().map(|series| {
            let ranking = sieve.ranking(&whole, series);
            plan.levels
                .iter()
                .map(|level| ranking.risk(*level))
                .collect()
        });
        let risks: Vec<Vec<TailRisk>> = risks.collect::<Option<_>>()?;
        let moments = series.map(|series| sieve.moments(&whole, series));
        Some(Self {
            moments: moments
                .map(|moments| [moments.mean(), moments.standard_deviation()])
                .collect(),
            allocations: allocate(sieve, &whole, &plan.levels)?,
            ruin_probability: Estimate::share(whole.ruins as f64, whole.count as f64),
            distribution: distribution(sieve, &mut whole, &plan.levels, &risks[TOTAL])?,
            batch_allocations,
            risks,
        })
    }

    fn summary(&self, plan: &Plan, warnings: &mut Warnings) -> Summary {
        let highest =
            (0..plan.levels.len()).max_by(|a, b| plan.levels[*a].total_cmp(&plan.levels[*b]));
        let capital = self.risks[TOTAL][highest.unwrap_or(0)].var;
        let ratio = (capital.value > 0.0).then(|| plan.equity_capital / capital.value);
        if ratio.is_none() {
            warnings.add(
                "no_solvency_ratio",
                "The economic capital is not positive: the book makes no loss at the highest level, so solvency_ratio is null.",
            );
        }
        let [mean, deviation] = self.moments[TOTAL];
        let lines = || plan.balance.iter();
        Summary {
            economic_capital: capital.value,
            economic_capital_se: capital.standard_error,
            solvency_ratio: ratio,
            solvency_ratio_se: ratio
                .map(|ratio| ratio.abs() * capital.standard_error / capital.value),
            ruin_probability: self.ruin_probability.value,
            ruin_probability_se: self.ruin_probability.standard_error,
            mean_loss: mean.value,
            mean_loss_se: mean.standard_error,
            loss_sd: deviation.value,
            loss_sd_se: deviation.standard_error,
            policies: lines().map(|line| line.policies).sum(),
            best_estimate: lines().map(|line| line.best_estimate).sum(),
            invested_assets: lines().map(|line| line.invested_assets).sum(),
            expected_deaths: lines().map(|line| line.expected_deaths).sum(),
        }
    }

    fn tables(self, plan: &Plan) -> Tables {
        let risk = plan
            .levels
            .iter()
            .zip(&self.risks[TOTAL])
            .map(|(&level, risk)| RiskRow {
                level,
                var: risk.var.value,
                var_se: risk.var.standard_error,
                cte: risk.cte.value,
                cte_se: risk.cte.standard_error,
            });
        let lines = plan
            .balance
            .iter()
            .zip(FIRST_LINE..)
            .flat_map(|(line, series)| {
                self.part(series, &plan.levels).map(|figures| LineRow {
                    line: line.line.clone(),
                    figures,
                })
            });
        let drivers = Driver::ALL
            .into_iter()
            .zip(FIRST_DRIVER..)
            .flat_map(|(driver, series)| {
                self.part(series, &plan.levels)
                    .map(move |figures| DriverRow { driver, figures })
            });
        Tables {
            risk: risk.collect(),
            balance: plan.balance.clone(),
            lines: lines.collect(),
            drivers: drivers.collect(),
            distribution: self.distribution,
        }
    }

    /// The figures of one line or driver, at each level.
    fn part(&self, series: usize, levels: &[f64]) -> impl Iterator<Item = PartFigures> {
        let [mean, deviation] = self.moments[series];
        levels.iter().enumerate().map(move |(index, &level)| {
            let TailRisk { var, cte } = self.risks[series][index];
            let [var_share, cte_share] = [0, 1].map(|measure| {
                let share =
                    |allocations: &Allocations| allocations[index][series - FIRST_DRIVER][measure];
                let batches: Vec<f64> = self.batch_allocations.iter().map(share).collect();
                Estimate::from_batches(share(&self.allocations), &batches)
            });
            PartFigures {
                level,
                mean_loss: mean.value,
                mean_loss_se: mean.standard_error,
                loss_sd: deviation.value,
                loss_sd_se: deviation.standard_error,
                standalone_var: var.value,
                standalone_var_se: var.standard_error,
                standalone_cte: cte.value,
                standalone_cte_se: cte.standard_error,
                var_allocation: var_share.value,
                var_allocation_se: var_share.standard_error,
                cte_allocation: cte_share.value,
                cte_allocation_se: cte_share.standard_error,
            }
        })
    }
}

/// The VaR by covariance and the CTE by Euler's rule.
fn allocate(sieve: &Sieve, tally: &Tally, levels: &[f64]) -> Option<Allocations> {
    let (total, mean) = (sieve.ranking(tally, TOTAL), |series| {
        sieve.moments(tally, series).mean
    });
    let at_level = |level: &f64| {
        let unexpected = total.var(*level)? - mean(TOTAL);
        let parts = (FIRST_DRIVER..).zip(total.tail_means(*level)?);
        Some(
            parts
                .map(|(series, tail_mean)| {
                    [
                        mean(series) + unexpected * tally.share_of_variance(series),
                        tail_mean,
                    ]
                })
                .collect(),
        )
    };
    levels.iter().map(at_level).collect()
}

/// From the histogram, but held to the exact VaRs so that the two tables never disagree.
fn distribution(
    sieve: &Sieve,
    whole: &mut Tally,
    levels: &[f64],
    risks: &[TailRisk],
) -> Option<Vec<DistributionRow>> {
    let grid = sieve.grid.as_ref()?;
    let thousandths = [1, 5]
        .into_iter()
        .chain((10..=990).step_by(10))
        .chain([995, 999]);
    let row = |thousandths: i32| {
        let level = f64::from(thousandths) / 1000.0;
        let mut loss = whole.histogram.value_at_risk(grid, level).value;
        for (known, risk) in levels.iter().zip(risks) {
            if (level >= *known && loss < risk.var.value)
                || (level <= *known && loss > risk.var.value)
            {
                loss = risk.var.value;
            }
        }
        DistributionRow { level, loss }
    };
    Some(thousandths.map(row).collect())
}
