//! The unit-linked policies. The units match the accounts, so only the reserve beyond them counts.

use serde::{Deserialize, Serialize};

use super::outer::{World, stepper};
use super::params::{Method, Params, Revaluation};
use super::plan::Plan;
use super::simulate::Block;
use crate::diagnostics::{Check, Checked, Within};
use crate::frame::Run;
use crate::guarantees::{
    Effort, FITTING_PATHS, Horizon, HorizonTerms, OuterLaw, OuterModel, OuterPaths, Study,
};
use crate::math::slices::add_scaled;
use crate::math::statistics::Estimate;
use crate::policy::Book;
use crate::policy::unit_linked::{FundBook, first_unit_linked};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Funds {
    pub study: Study,
    /// The method of each of the study's laws. There are none where the outer paths are nested.
    pub proxied: Vec<Method>,
}

pub fn check(params: &Params, book: &Book, check: &mut Check) {
    let Some(policy) = first_unit_linked(book) else {
        return;
    };
    check.require(
        params.has_hull_white(),
        "curve",
        format!("curve must be hull_white, since {policy} is unit_linked: wrap it as {{\"hull_white\": {{\"curve\": ..., \"factors\": [...]}}}}"),
    );
}

impl Params {
    /// The methods whose unit-linked policies are revalued by a proxy.
    pub fn proxied_funds(&self) -> Vec<Method> {
        let is_proxied = self.revaluation != Some(Revaluation::Nested);
        self.revaluing_methods().filter(|_| is_proxied).collect()
    }

    pub fn effort(&self) -> Effort {
        Effort {
            valuation_paths: self.valuation_paths,
            fitting_paths: self.fitting_paths.unwrap_or(FITTING_PATHS),
        }
    }
}

impl Funds {
    /// Gives a plan its unit-linked policies, and lengthens their lines.
    pub fn add_to(plan: &mut Plan, book: FundBook, params: &Params) -> Checked<()> {
        for policy in &book.policies {
            let line = &mut plan.ledger.lines[policy.line as usize];
            line.last_year = line.last_year.max(policy.months.div_ceil(12) as usize);
        }
        let terms = HorizonTerms {
            years: params.horizon,
            implied_volatility: plan.horizon.index.volatility,
            correlation: plan.index_correlation(),
            is_after_today: true,
            has_own_state: true,
        };
        let horizon = Horizon::new(book, &plan.model, terms).within("curve")?;
        let law = |method: &Method| {
            let model = match (method, &plan.world) {
                (Method::Qpq, Some(World::Garch(world))) => world.outer_model(&plan.model.curve()),
                _ => OuterModel::Rates(Box::new(stepper(plan, *method, true)?)),
            };
            OuterLaw::new(method.name(), model, params.horizon, params.dividend_yield)
        };
        let proxied = params.proxied_funds();
        let laws = proxied.iter().map(law).collect::<Checked<_>>()?;
        let study = Study::new(horizon, laws, Vec::new(), &params.levels, params.effort());
        plan.funds = Some(Self { study, proxied });
        Ok(())
    }

    /// Today's value of a line, or one past the last of the book's `lines` for their total. It is `None` for a line with
    /// no unit-linked policy.
    pub fn today(&self, line: usize, lines: usize) -> Option<Estimate> {
        let own = &self.study.horizon.lines;
        let place = if line == lines {
            own.len()
        } else {
            own.binary_search(&line).ok()?
        };
        Some(self.study.today[place])
    }

    /// Adds the policies' outcomes on a block's `outer` paths to those of the rest of their lines.
    pub fn add_outcomes(
        &self,
        plan: &Plan,
        method: Method,
        outer: &[OuterPaths],
        (run, block): (&Run, usize),
        found: &mut Block,
    ) -> Checked<()> {
        let horizon = &self.study.horizon;
        let outcomes = match self.proxied.iter().position(|proxied| *proxied == method) {
            Some(law) => self.study.outcomes(law, outer, &run.interrupt)?,
            None if method == Method::P => horizon.run_off(outer, &run.interrupt)?,
            None => {
                let paths = found.outcomes[0].len();
                let nested =
                    horizon.nested(outer, paths, plan.inner_paths, run, (method.name(), block))?;
                for (line, nested) in horizon.lines.iter().zip(&nested) {
                    found.gaps[*line].resize(paths, 0.0);
                    add_scaled(&mut found.gaps[*line], 1.0, &nested.gaps);
                }
                nested.into_iter().map(|nested| nested.values).collect()
            }
        };
        for (line, outcomes) in horizon.lines.iter().zip(outcomes) {
            add_scaled(&mut found.outcomes[*line], 1.0, &outcomes);
        }
        Ok(())
    }
}
