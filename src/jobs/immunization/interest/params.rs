//! What the user states about the hedge of interest risk.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::assets::Rating;
use crate::assets::hedging::Match;
use crate::market::ReplayHistory;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = InterestHedge)]
pub struct Interest {
    /// How the bonds are chosen. The default is `least_risk`.
    pub method: Method,
    /// The rising tenors, in years, at which the curve can move. The default is 1, 2, 5, 10, 15, 20, 30 and 50.
    pub key_rates: Vec<f64>,
    /// The yearly standard deviation of each key rate's own move, beside the curve's factors. The default is 0.0005.
    pub residual: f64,
    /// The conditions that must hold exactly under `least_risk`. There is none by default.
    #[serde(rename = "match")]
    pub matches: Vec<Match>,
    /// The money to spend under `least_risk`. The default is the book's reserve less the value of `assets`.
    pub budget: Option<f64>,
    /// The largest share of the budget in one issuer's bonds, governments aside. Under `cash_flows` it is a share of the
    /// book's reserve. The default is 1, which sets no limit.
    pub issuer_limit: f64,
    /// The lowest rating that may be bought, from `AAA` to `CCC`. Unrated bonds are then left out too. By default any
    /// bond may be bought.
    #[schema(value_type = Option<String>)]
    pub lowest_rating: Option<Rating>,
    /// The annual rate that spare cash earns under `cash_flows`. The default is 0.
    pub reinvestment: f64,
    /// A history of yields, each 12-month move of which is replayed on the book and its hedge. There is none by default.
    pub history: Option<ReplayHistory>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = InterestHedgeMethod)]
pub enum Method {
    /// The mix that leaves the least exposure to interest and mortality together. It needs a `hull_white` curve.
    LeastRisk,
    /// The cheapest bonds that pay the book's expected flows as they fall due.
    CashFlows,
}

impl Default for Interest {
    fn default() -> Self {
        Self {
            method: Method::LeastRisk,
            key_rates: vec![1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 50.0],
            residual: 0.0005,
            matches: Vec::new(),
            budget: None,
            issuer_limit: 1.0,
            lowest_rating: None,
            reinvestment: 0.0,
            history: None,
        }
    }
}

impl Interest {
    /// The most money in one issuer, where that is limited to a share of `whole`.
    pub fn most_in_an_issuer(&self, whole: f64) -> Option<f64> {
        (self.issuer_limit < 1.0).then_some(self.issuer_limit * whole.max(0.0))
    }
}
