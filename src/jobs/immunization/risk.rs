//! The test's figures, from each position's losses.

use super::digest::{Digest, Sample};
use super::output::{BOOK, HEDGED, RiskRow, Summary, Tables};
use super::plan::PlannedTest;
use super::scenarios::Scenarios;
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::jobs::frame::{Output, Run};
use crate::math::statistics::Estimate;
use crate::math::tail::{Ranks, tail_risk_of_largest};

const FEWEST_BEYOND_VAR: usize = 10;

impl PlannedTest {
    /// Adds the table `risk`, and the summary's figures of the test.
    pub fn measure(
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
            .chain(tables.weights.iter().map(|row| row.id.as_str()));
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

    fn row(&self, position: &str, mut sample: Sample) -> Checked<RiskRow> {
        let (mean, deviation) = (sample.moments.mean(), sample.moments.standard_deviation());
        if !deviation.value.is_finite() {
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
        Ok(RiskRow {
            position: position.to_owned(),
            mean: mean.value,
            mean_se: self.error(mean),
            sd: deviation.value,
            sd_se: self.error(deviation),
            var: tail.var.value,
            var_se: self.error(tail.var),
            cte: tail.cte.value,
            cte_se: self.error(tail.cte),
        })
    }

    fn warn_of_few_scenarios(&self, warnings: &mut Warnings) {
        let scenarios = self.scenarios.count();
        let beyond = scenarios - Ranks::new(scenarios, self.level).var;
        if beyond < FEWEST_BEYOND_VAR {
            let more = match self.scenarios {
                Scenarios::Simulated(_) => "simulations",
                Scenarios::Replayed(_) => "years",
            };
            warnings.add(
                "few_scenarios",
                format!("Of {scenarios} scenarios, the number beyond the VaR is only {beyond}, so var and cte are rough. Use more {more} or a lower level."),
            );
        }
    }
}
