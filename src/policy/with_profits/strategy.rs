//! How the fund is invested, as the user states it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::contract::check_ratio;
use crate::diagnostics::{Check, Checked, Within};

/// Sets the fund's weight in equity at the start of each step. The rest is in the safe asset.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FundStrategy {
    ConstantMix(FundMix),
    BuyAndHold(FundMix),
    Cppi(Cppi),
    Tipp(Tipp),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FundMix {
    /// The share of the fund in equity, from 0 to 1. It holds at every step for `constant_mix`, and at the start for
    /// `buy_and_hold`. Default 0.3.
    pub equity: f64,
}

/// Constant-proportion portfolio insurance: equity is a multiple of what the fund holds above the guarantee's price.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Cppi {
    /// The amount held in equity for each unit by which the fund is above its floor. Default 3.
    pub multiplier: f64,
    /// The protected share of the account, once that is grown at the guaranteed rate to the term. Default 1.
    pub floor: f64,
    /// The highest share of the fund in equity. Above 1 the fund borrows. Default 1.
    pub max_equity: f64,
}

/// Time-invariant portfolio protection: equity is a multiple of what the fund holds above a share of its peak.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Tipp {
    /// The amount held in equity for each unit by which the fund is above its floor. Default 3.
    pub multiplier: f64,
    /// The share of the fund's peak that is protected. Default 0.9.
    pub floor: f64,
    /// The highest share of the fund in equity. Above 1 the fund borrows. Default 1.
    pub max_equity: f64,
}

impl Default for FundStrategy {
    fn default() -> Self {
        Self::ConstantMix(FundMix::default())
    }
}

impl Default for FundMix {
    fn default() -> Self {
        Self { equity: 0.3 }
    }
}

impl Default for Cppi {
    fn default() -> Self {
        Self {
            multiplier: 3.0,
            floor: 1.0,
            max_equity: 1.0,
        }
    }
}

impl Default for Tipp {
    fn default() -> Self {
        Self {
            multiplier: 3.0,
            floor: 0.9,
            max_equity: 1.0,
        }
    }
}

impl FundStrategy {
    pub fn name(&self) -> &'static str {
        match self {
            Self::ConstantMix(_) => "constant_mix",
            Self::BuyAndHold(_) => "buy_and_hold",
            Self::Cppi(_) => "cppi",
            Self::Tipp(_) => "tipp",
        }
    }

    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        match *self {
            Self::ConstantMix(mix) | Self::BuyAndHold(mix) => check.share("equity", mix.equity),
            Self::Cppi(Cppi {
                multiplier,
                floor,
                max_equity,
            })
            | Self::Tipp(Tipp {
                multiplier,
                floor,
                max_equity,
            }) => {
                check.between("multiplier", multiplier, 0.0, 100.0);
                check_ratio(&mut check, "floor", floor);
                check.decimal(
                    "max_equity",
                    max_equity,
                    |weight| (0.0..=100.0).contains(&weight),
                    "from 0 to 100",
                );
            }
        }
        check.finish().within(self.name())
    }
}
