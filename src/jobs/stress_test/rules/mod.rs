//! The figures of Solvency II's standard formula, as data. Articles are those of Delegated Regulation (EU) 2015/35, as
//! amended by Regulation (EU) 2026/269 from 30 January 2027.

pub mod interest;
pub mod life;
pub mod market;
pub mod overall;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::interest::InterestShocks;

/// The rules of Solvency II, by the year from which they apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[schema(as = SolvencyRegime)]
pub enum Regime {
    #[serde(rename = "2016")]
    From2016,
    #[serde(rename = "2027")]
    From2027,
}

/// What differs between the regimes.
pub struct Rules {
    pub name: &'static str,
    /// The risk margin's yearly charge on capital (article 39).
    pub cost_of_capital: f64,
    /// The yearly decay of the capital in the risk margin (article 37). That of 2027 rests on one secondary source.
    pub decay: f64,
    /// The largest size of the equity shock's symmetric adjustment (article 172).
    pub largest_symmetric_adjustment: f64,
    /// The correlation of a fall in interest rates with spreads (article 164).
    pub falling_rates_with_spread: f64,
    pub interest: InterestShocks,
}

impl Regime {
    pub fn rules(self) -> &'static Rules {
        match self {
            Self::From2016 => &Rules {
                name: "2016",
                cost_of_capital: 0.06,
                decay: 1.0,
                largest_symmetric_adjustment: 0.10,
                falling_rates_with_spread: 0.5,
                interest: interest::SHOCKS_2016,
            },
            Self::From2027 => &Rules {
                name: "2027",
                cost_of_capital: 0.0475,
                decay: 0.96,
                largest_symmetric_adjustment: 0.13,
                falling_rates_with_spread: 0.25,
                interest: interest::SHOCKS_2027,
            },
        }
    }
}
