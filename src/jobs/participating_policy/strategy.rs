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
    /// From 0 to 1: at every step for `constant_mix`, at the start for `buy_and_hold`. Default 0.3.
    pub equity: f64,
}

/// Constant-proportion portfolio insurance: equity is a multiple of what the fund holds above the guarantee's price.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Cppi {
    /// Default 3.
    pub multiplier: f64,
    /// The share that is protected of the account, grown at the guaranteed rate to the term. Default 1.
    pub floor: f64,
    /// The highest weight; above 1 the fund borrows. Default 1.
    pub max_equity: f64,
}

/// Time-invariant portfolio protection: equity is a multiple of what the fund holds above a share of its peak.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Tipp {
    /// Default 3.
    pub multiplier: f64,
    /// The share of the peak that is protected. Default 0.9.
    pub floor: f64,
    /// The highest weight; above 1 the fund borrows. Default 1.
    pub max_equity: f64,
}

/// `bond` is the zero-coupon bond that matures at the term. It differs from `cash` only under Vasicek rates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SafeAsset {
    #[default]
    Bond,
    Cash,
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
