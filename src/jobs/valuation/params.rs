//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::unit_linked::STRESSES;
use crate::assets::StatedAssets;
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::guarantees::{Pricing, SIMULATIONS, Valuer};
use crate::market::{Curve, Market};
use crate::mortality::Mortality;
use crate::policy::{Assumptions, StatedPortfolio, Step, check_books, no_mortality};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The policies and cash flows to value.
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// The yield curve that discounts the flows. It is required unless `market` takes its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub curve: Option<Curve>,
    /// The `hull_white` rates and the `equity` that price the guarantees of unit-linked policies. Other products are
    /// valued on its curve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub market: Option<Market>,
    /// The number of paths on which unit-linked policies are valued, at least 10. Default 1000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulations: Option<usize>,
    /// Whether the result has `equity_delta`, the durations and the convexity. With unit-linked policies they take about
    /// eight times as long as the reserve. Default `true`.
    #[serde(default = "wanted")]
    pub sensitivities: bool,
    /// The office basis: lapses, surrender values, commission, expenses and reinsurance. Default: none.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The holdings that back the portfolio. With them the result is a balance sheet. Default: none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assets: Option<StatedAssets>,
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
        let mut check = Check::new();
        let books = check_books(
            &stated,
            self.step,
            &self.mortality,
            &self.assumptions,
            datasets,
        );
        let books = check.part("", books).unwrap_or_default();
        let pricing = Pricing {
            curve: self.curve.as_ref(),
            market: self.market.as_ref(),
            simulations: self.simulations,
        };
        check.part("", pricing.check(books.first(), datasets));
        let holdings = (self.assets.as_ref())
            .and_then(|assets| check.part("assets", assets.check(datasets)))
            .unwrap_or(0) as f64;
        check.finish()?;
        let (rows, pass) = (books[0].len() as f64, books[0].pass_cost());
        let listed = holdings + if self.policy_table { rows } else { 0.0 };
        let stresses = if self.sensitivities { STRESSES } else { 0 };
        let funds = Valuer::cost(&books[0], self.simulations.unwrap_or(SIMULATIONS), stresses);
        Ok(Cost {
            scenarios: funds.scenarios,
            seconds: funds.seconds + pass.seconds + 2e-6 * listed + 2e-5 * holdings,
            bytes: funds.bytes + pass.bytes + 200.0 * listed,
        })
    }
}
