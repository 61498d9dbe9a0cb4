//! The test's blocks, and its figures from each position's losses.

use super::output::{BOOK, HEDGED, Summary, Tables};
use super::plan::{Plan, PlannedTest};
use super::scenarios::Scenarios;
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::{Output, Run};
use crate::math::statistics::Estimate;
use crate::math::tail::tail_risk_of_largest;
use crate::risk::{Digest, PositionRisk, Sample, ThinTail};

/// A smaller rise in the standard deviation is rounding.
const ROUNDING: f64 = 1e-9;

pub fn blocks(plan: &Plan) -> usize {
    plan.test.as_ref().map_or(0, |test| test.scenarios.blocks())
}

pub fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Digest> {
    let Some(test) = &plan.test else {
        return Ok(Digest::default());
    };
    let instruments = test.instruments.iter();
    let weights: Vec<f64> = instruments
        .map(|place| plan.weights[*place].weight)
        .collect();
    let losses = test.scenarios.losses(run.seed, block);
    Ok(Digest::new(
        losses,
        &weights,
        test.scenarios.count(),
        test.level,
    ))
}

pub fn finish(
    plan: &Plan,
    blocks: Vec<Digest>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let interest = plan.interest.clone();
    let tables = Tables {
        trades: interest.trades,
        key_rates: interest.key_rates,
        curve_shocks: interest.curve_shocks,
        replay: interest.replay,
        cash_flows: interest.cash_flows,
        weights: plan.weights.clone(),
        bonds: plan.bonds.clone(),
        risk: None,
    };
    let mut output = Output::new(plan.summary.clone(), tables);
    if let Some(test) = &plan.test {
        test.measure(blocks, &mut output, run, warnings)?;
    }
    Ok(output)
}

impl PlannedTest {
    /// Adds the table `risk`, and the summary's figures of the test.
    fn measure(
        &self,
        blocks: Vec<Digest>,
        Output {
            summary, tables, ..
        }: &mut Output<Summary, Tables>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<()> {
        let mut whole = Digest::default();
        for block in blocks {
            run.interrupt.check()?;
            whole.merge(&block);
        }
        summary.simulations = Some(self.scenarios.count());
        if summary.book_reserve.is_some() {
            let reduction = whole.deviation_reduction();
            summary.sd_reduction = Some(reduction.map(|reduction| reduction.value));
            summary.sd_reduction_se = Some(reduction.map(|reduction| self.error(reduction)));
            if let Some(reduction) = reduction.filter(|reduction| reduction.value < -ROUNDING) {
                warnings.add(
                    "hedge_adds_risk",
                    format!(
                        "In the test, the hedge raises the standard deviation of the loss by {:.1}%. The weights offset a \
                         shock that is the same for all lives, and these shocks are not. Choose instruments nearer to the \
                         book's populations and ages.",
                        -100.0 * reduction.value
                    ),
                );
            }
            if reduction.is_none() {
                warnings.add(
                    "no_book_risk",
                    "The shocks do not move the book's reserve, so sd_reduction is null.",
                );
            }
        }
        let names = [HEDGED]
            .into_iter()
            .chain(summary.book_reserve.map(|_| BOOK))
            .chain(
                self.instruments
                    .iter()
                    .map(|place| tables.weights[*place].id.as_str()),
            );
        let rows = names.zip(whole.positions).map(|(name, sample)| {
            run.interrupt.check()?;
            self.row(name, sample)
        });
        tables.risk = Some(rows.collect::<Checked<_>>()?);
        self.warn_of_few_scenarios(warnings);
        Ok(())
    }

    /// Replayed history has no Monte Carlo error.
    fn error(&self, estimate: Estimate) -> f64 {
        match self.scenarios {
            Scenarios::Simulated(_) => estimate.standard_error,
            Scenarios::Replayed(_) => 0.0,
        }
    }

    fn row(&self, position: &str, mut sample: Sample) -> Checked<PositionRisk> {
        if !sample.moments.variance().is_finite() {
            return Err(Faults::at(
                "test",
                format!(
                    "the losses of {position:?} overflow, because some shocks take hazards far below 0: use smaller \
                     shock_sizes, or populations with steadier death rates"
                ),
            ));
        }
        let tail = tail_risk_of_largest(&mut sample.largest, self.scenarios.count(), self.level)
            .ok_or_else(|| Faults::new("the blocks hold too few losses for the VaR"))?;
        let row = PositionRisk::new(position, &sample.moments, &tail);
        Ok(match self.scenarios {
            Scenarios::Simulated(_) => row,
            Scenarios::Replayed(_) => row.without_errors(),
        })
    }

    fn warn_of_few_scenarios(&self, warnings: &mut Warnings) {
        let remedy = match self.scenarios {
            Scenarios::Simulated(_) => "simulations",
            Scenarios::Replayed(_) => "years",
        };
        let rule = ThinTail {
            remedy,
            ..PositionRisk::THIN_TAIL
        };
        rule.warn(self.scenarios.count(), self.level, warnings);
    }
}
