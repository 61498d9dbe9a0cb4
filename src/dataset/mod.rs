//! The parsed datasets as plain types. They are stored as they are serialised, so a change needs a new format version.

mod cash_flows;
mod catalogue;
mod dating;
mod holding;
mod market;
mod mortality;
mod policy;
mod portfolio;
mod rating;
mod settlement;
mod shared_work;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use cash_flows::CashFlow;
pub use catalogue::Datasets;
pub use dating::{Dating, SettledAges, StatedAges};
pub use holding::{AssetClass, EquityType, Sector, StatedHolding};
pub use market::{
    MarketHistory, MarketSeries, YieldCompounding, YieldConvention, YieldQuotes, YieldTerms,
};
pub use mortality::{ImprovementRow, LifeTableRow, MortalityRow, Sex, choose_sex};
pub use policy::{Joint, LinkedTerms, Product, StatedPolicy, Terms, Timing};
pub use portfolio::{Amounts, Guarantees, Portfolio, PortfolioBuilder};
pub use rating::Rating;
pub use settlement::{LARGEST_SETTLEMENT_AMOUNT, Settlement, check_settlement_amount};
pub use shared_work::SharedWork;

/// Saved settings have at most this many bytes, as has all that the references of one request bring.
pub const LARGEST_SETTINGS: usize = 20_000_000;

/// No age, duration or term is above this.
pub const OLDEST_AGE: u32 = 150;

/// No sum of money or count of policies is above this, so that their products stay finite.
pub const LARGEST_AMOUNT: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DatasetKind {
    Mortality,
    LifeTable,
    ImprovementScale,
    Market,
    Portfolio,
    Settlements,
    CashFlows,
    Holdings,
    Settings,
}

impl DatasetKind {
    pub const ALL: [Self; 9] = [
        Self::Mortality,
        Self::LifeTable,
        Self::ImprovementScale,
        Self::Market,
        Self::Portfolio,
        Self::Settlements,
        Self::CashFlows,
        Self::Holdings,
        Self::Settings,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mortality => "mortality",
            Self::LifeTable => "life_table",
            Self::ImprovementScale => "improvement_scale",
            Self::Market => "market",
            Self::Portfolio => "portfolio",
            Self::Settlements => "settlements",
            Self::CashFlows => "cash_flows",
            Self::Holdings => "holdings",
            Self::Settings => "settings",
        }
    }
}

impl std::str::FromStr for DatasetKind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|kind| kind.name() == text)
            .ok_or_else(|| {
                format!(
                    "kind is {text:?}, but must be one of {}",
                    Self::ALL.map(Self::name).join(", ")
                )
            })
    }
}

/// Rows are sorted by their leading fields, and no cell is repeated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Dataset {
    Mortality(Vec<MortalityRow>),
    LifeTable(Vec<LifeTableRow>),
    ImprovementScale(Vec<ImprovementRow>),
    Market(MarketHistory),
    /// In the file's order.
    Portfolio(std::sync::Arc<Portfolio>),
    /// In the file's order.
    Settlements(Vec<Settlement>),
    /// In the file's order.
    CashFlows(Vec<CashFlow>),
    /// In the file's order.
    Holdings(Vec<StatedHolding>),
    /// Settings are any JSON object, from which requests take values.
    Settings(serde_json::Value),
}

impl Dataset {
    pub fn kind(&self) -> DatasetKind {
        match self {
            Self::Mortality(_) => DatasetKind::Mortality,
            Self::LifeTable(_) => DatasetKind::LifeTable,
            Self::ImprovementScale(_) => DatasetKind::ImprovementScale,
            Self::Market(_) => DatasetKind::Market,
            Self::Portfolio(_) => DatasetKind::Portfolio,
            Self::Settlements(_) => DatasetKind::Settlements,
            Self::CashFlows(_) => DatasetKind::CashFlows,
            Self::Holdings(_) => DatasetKind::Holdings,
            Self::Settings(_) => DatasetKind::Settings,
        }
    }
}
