//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::Cost;
use crate::market::Curve;
use crate::mortality::Mortality;
use crate::policy::{Assumptions, StatedPortfolio, Step, check_fixed_books, no_mortality};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The policies and cash flows to value.
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// The yield curve that discounts the flows.
    pub curve: Curve,
    /// The office basis: lapses, surrender values, commission, expenses and reinsurance. Default: none.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. Default: `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
    /// Whether the result has the table `policies`. Default `true`.
    #[serde(default = "wanted")]
    pub policy_table: bool,
}

fn wanted() -> bool {
    true
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let stated = [("portfolio", &self.portfolio)];
        let books = check_fixed_books(
            &stated,
            self.step,
            &self.mortality,
            &self.curve,
            &self.assumptions,
            datasets,
        )?;
        let (rows, pass) = (books[0].len() as f64, books[0].pass_cost());
        let listed = if self.policy_table { rows } else { 0.0 };
        Ok(Cost {
            scenarios: 0,
            seconds: pass.seconds + 2e-6 * listed,
            bytes: pass.bytes + 200.0 * listed,
        })
    }
}
