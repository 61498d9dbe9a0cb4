//! The charges and modules of the standard formula, and how they combine.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

macro_rules! charges {
    ($($charge:ident $name:literal $label:literal,)*) => {
        /// A charge or a module of the standard formula.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
        #[serde(rename_all = "snake_case")]
        #[schema(as = StandardFormulaCharge)]
        pub enum Charge {
            $($charge,)*
        }

        impl Charge {
            /// The name in a request or a result.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// The words in a report.
            pub fn label(self) -> &'static str {
                [$($label),*][self as usize]
            }
        }
    };
}

charges! {
    Mortality "mortality" "Mortality",
    Longevity "longevity" "Longevity",
    Catastrophe "catastrophe" "Catastrophe",
    Expense "expense" "Expense",
    LapseUp "lapse_up" "Lapses up",
    LapseDown "lapse_down" "Lapses down",
    MassLapse "mass_lapse" "Mass lapse",
    InterestUp "interest_up" "Interest rates up",
    InterestDown "interest_down" "Interest rates down",
    Equity "equity" "Equity",
    Property "property" "Property",
    Spread "spread" "Spread",
    Concentration "concentration" "Concentration",
    Currency "currency" "Currency",
    Lapse "lapse" "Lapse",
    Market "market" "Market",
    Default "default" "Counterparty default",
    Life "life" "Life underwriting",
    Health "health" "Health underwriting",
    Operational "operational" "Operational",
}

/// One value for each charge, in the order of [`Charge::LIFE`].
pub type ByCharge<T> = [T; 7];

impl Charge {
    pub const LIFE: ByCharge<Self> = [
        Self::Mortality,
        Self::Longevity,
        Self::Catastrophe,
        Self::Expense,
        Self::LapseUp,
        Self::LapseDown,
        Self::MassLapse,
    ];

    pub const MARKET: [Self; 7] = [
        Self::InterestUp,
        Self::InterestDown,
        Self::Equity,
        Self::Property,
        Self::Spread,
        Self::Concentration,
        Self::Currency,
    ];

    /// What a policy whose reserve rises by `change` adds. Only the expense charge lets one policy offset another.
    #[inline]
    pub fn counted(self, change: f64) -> f64 {
        if self == Self::Expense {
            change
        } else {
            change.max(0.0)
        }
    }
}

/// The root of `c' R c`.
pub fn combined<const N: usize>(charges: [f64; N], correlation: &[[f64; N]; N]) -> f64 {
    let mut variance = 0.0;
    for (row, correlations) in correlation.iter().enumerate() {
        for (column, correlation) in correlations.iter().enumerate() {
            variance += correlation * charges[row] * charges[column];
        }
    }
    variance.sqrt()
}
