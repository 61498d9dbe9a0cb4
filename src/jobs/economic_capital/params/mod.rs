//! What the user states.

mod check;
mod cost;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::risks::{LifeRisk, Market};
use crate::assets::StatedAssets;
use crate::dataset::StatedHolding;
use crate::diagnostics::{Checked, Faults, Within};
use crate::mortality::Mortality;
use crate::mortality::forward::MortalityRisk;
use crate::policy::{Assumptions, StatedPortfolio, Step, no_mortality};
use crate::risk::factors::{Correlation, Normals};

/// The line of the holdings.
pub const ASSETS: &str = "assets";

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The book of term, whole life, endowment, pure endowment, annuity and unit-linked policies, in whole counts.
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// How that forecast can move within the year. The default is `deterministic`.
    #[serde(default)]
    pub mortality_risk: MortalityRisk,
    /// The lapses, surrender values, commission, expenses and reinsurance of the book. There is none by default.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. The default is `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
    /// The market model. With `hull_white` rates the job takes holdings and every risk. With `vasicek` rates it takes
    /// interest, shares and mortality alone.
    pub market: Market,
    /// The lapse, expense and catastrophe risks of the policies. They need `hull_white` rates. There is none by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub life_risk: Option<LifeRisk>,
    /// The correlations between risks, each as two names and a number: `["equity", "spread", -0.6]`. The names are
    /// `interest`, `equity`, `property`, `currency`, `spread`, `default`, `mortality`, `catastrophe`, `lapse`,
    /// `mass_lapse`, `expense` and `inflation`. They need `hull_white` rates. A pair that is not listed has 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Vec<(String, String, f64)>)]
    pub correlations: Vec<Correlation>,
    /// The holdings, or how the assets are invested as shares of their value. The default is all cash.
    #[serde(default = "all_cash")]
    pub assets: Assets,
    /// The assets less the liabilities today, in money. With holdings it follows from them, and must be left out.
    /// Otherwise the default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equity_capital: Option<f64>,
    /// The confidence levels, as decimals. The default is `[0.995]`.
    #[serde(default = "solvency_level")]
    pub levels: Vec<f64>,
    /// The number of scenarios, at least 1,000. The default is 100,000.
    #[serde(default = "usual_simulations")]
    pub simulations: usize,
    /// How the year's deaths are drawn. The default is `hybrid`.
    #[serde(default)]
    pub deaths: Deaths,
    /// How the scenarios are drawn. The default is `tail` with `hull_white` rates. With `vasicek` rates it is `plain`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
    /// The yearly volatility of shares in the prices of guarantees. It is required with unit-linked policies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub implied_volatility: Option<f64>,
    /// The number of states that the proxy of the unit-linked policies is fitted to, from 1,000 to 2,000,000. The default is
    /// 50,000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitting_paths: Option<usize>,
}

/// How the scenarios are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = CapitalSampling)]
pub enum Sampling {
    /// Most scenarios are bad years, and weights make up for that. The capital is then far more exact.
    Tail,
    /// Every scenario is equally likely.
    Plain,
}

/// Either holdings, in `holdings` and `dataset`; or shares of the assets' value that add up to 1, in `equity` and `bonds`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalAssets)]
pub struct Assets {
    /// The share of the assets held in shares, as a decimal. The default is 0.
    #[serde(default)]
    pub equity: f64,
    /// The zero-coupon bonds held. There is none by default.
    #[serde(default)]
    pub bonds: Vec<Bond>,
    /// The holdings, given in the request itself. They need `hull_white` rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holdings: Option<Vec<StatedHolding>>,
    /// The name or id of a `holdings` dataset. It needs `hull_white` rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dataset: Option<String>,
}

/// A zero-coupon bond.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalBond)]
pub struct Bond {
    /// The years to the bond's maturity, at least 1. Cash has maturity 1.
    pub maturity: f64,
    /// The bond's share of the assets, as a decimal.
    pub weight: f64,
}

/// How the year's deaths are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = CapitalDeaths)]
pub enum Deaths {
    /// Exactly, for every row. The time grows with the number of deaths.
    Binomial,
    /// Exactly for each line's largest risks, and pooled for the rest.
    #[default]
    Hybrid,
    /// Not at all: deaths are their expected number in the scenario.
    Expected,
}

fn all_cash() -> Assets {
    Assets {
        bonds: vec![Bond {
            maturity: 1.0,
            weight: 1.0,
        }],
        ..Assets::default()
    }
}

fn solvency_level() -> Vec<f64> {
    vec![0.995]
}

fn usual_simulations() -> usize {
    100_000
}

impl Params {
    pub fn life_risk(&self) -> LifeRisk {
        self.life_risk.clone().unwrap_or_default()
    }

    /// The normals of the risks that the request has.
    pub fn normals(&self) -> Checked<Normals> {
        let mortality = (!self.mortality_risk.factors().is_empty()).then_some("mortality");
        let names: Vec<_> = self
            .market
            .normals()
            .chain(mortality)
            .chain(self.life_risk().normals())
            .collect();
        let mut correlations = self.correlations.clone();
        let equity = self.market.equity.map_or(0.0, |equity| equity.correlation);
        if equity != 0.0 {
            let is_the_pair = |(a, b, _): &Correlation| {
                matches!(
                    [&a[..], &b[..]],
                    ["equity", "interest"] | ["interest", "equity"]
                )
            };
            if let Some(index) = correlations.iter().position(is_the_pair) {
                return Err(Faults::at(
                    format!("correlations/{index}"),
                    "the correlation of equity and interest is stated twice, here and as market.equity.correlation: keep one",
                ));
            }
            // One that is out of range is reported under `market`.
            correlations.extend(
                (equity.abs() <= 1.0).then(|| ("interest".to_owned(), "equity".to_owned(), equity)),
            );
        }
        Normals::correlated(&names, &correlations).within("correlations")
    }
}

impl Assets {
    /// It is `None` where the assets are shares of value.
    pub fn holdings(&self) -> Option<StatedAssets> {
        (self.holdings.is_some() || self.dataset.is_some()).then(|| StatedAssets {
            holdings: self.holdings.clone(),
            dataset: self.dataset.clone(),
        })
    }
}
