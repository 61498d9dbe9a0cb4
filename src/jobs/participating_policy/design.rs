//! A contract with its strategy, and the numbers in them that a solve or a search may set.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::policy::with_profits::{BonusCrediting, Contract, FundStrategy};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Design {
    pub contract: Contract,
    pub strategy: FundStrategy,
}

/// A field of the contract, of its crediting rule, or of the strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DesignVariable {
    GuaranteedRate,
    Participation,
    TargetReserve,
    TerminalBonus,
    Capital,
    Equity,
    Multiplier,
    Floor,
}

impl DesignVariable {
    pub fn name(self) -> &'static str {
        match self {
            Self::GuaranteedRate => "guaranteed_rate",
            Self::Participation => "participation",
            Self::TargetReserve => "target_reserve",
            Self::TerminalBonus => "terminal_bonus",
            Self::Capital => "capital",
            Self::Equity => "equity",
            Self::Multiplier => "multiplier",
            Self::Floor => "floor",
        }
    }

    /// Why a design that lacks it cannot set it.
    pub fn absence(self) -> String {
        let holder = match self {
            Self::Participation => "cliquet or smoothing crediting",
            Self::TargetReserve => "smoothing crediting",
            Self::Equity => "a constant_mix or buy_and_hold strategy",
            _ => "a cppi or tipp strategy",
        };
        format!("there is no {} to set: only {holder} has one", self.name())
    }
}

impl Design {
    pub fn has(&self, variable: DesignVariable) -> bool {
        self.clone().field(variable).is_some()
    }

    /// A variable that the design lacks is passed over.
    pub fn with(&self, values: impl IntoIterator<Item = (DesignVariable, f64)>) -> Self {
        let mut design = self.clone();
        for (variable, value) in values {
            if let Some(field) = design.field(variable) {
                *field = value;
            }
        }
        design
    }

    fn field(&mut self, variable: DesignVariable) -> Option<&mut f64> {
        use BonusCrediting::{Cliquet, Smoothing};
        use DesignVariable as Variable;
        use FundStrategy::{BuyAndHold, ConstantMix, Cppi, Tipp};
        let contract = &mut self.contract;
        Some(
            match (variable, &mut contract.crediting, &mut self.strategy) {
                (Variable::GuaranteedRate, ..) => &mut contract.guaranteed_rate,
                (Variable::TerminalBonus, ..) => &mut contract.terminal_bonus,
                (Variable::Capital, ..) => &mut contract.capital,
                (Variable::Participation, Cliquet(bonus), _) => &mut bonus.participation,
                (Variable::Participation, Smoothing(bonus), _) => &mut bonus.participation,
                (Variable::TargetReserve, Smoothing(bonus), _) => &mut bonus.target_reserve,
                (Variable::Equity, _, ConstantMix(mix) | BuyAndHold(mix)) => &mut mix.equity,
                (Variable::Multiplier, _, Cppi(rule)) => &mut rule.multiplier,
                (Variable::Multiplier, _, Tipp(rule)) => &mut rule.multiplier,
                (Variable::Floor, _, Cppi(rule)) => &mut rule.floor,
                (Variable::Floor, _, Tipp(rule)) => &mut rule.floor,
                _ => return None,
            },
        )
    }
}
