//! The risks as a request states them, and the names of their normals.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::catastrophe::Jump;
use super::credit::StatedCredit;
use super::expense::StatedExpense;
use super::lapse::StatedLapse;
use super::prices::{Currency, Property};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked};
use crate::market::{self, Curve, Equity};

/// Interest rates, and the other markets that the assets need.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalMarket)]
pub struct Market {
    /// The model of interest rates: `hull_white` on today's curve, or `vasicek`.
    pub rates: Curve,
    /// The share index. It is needed if shares are held.
    pub equity: Option<Equity>,
    /// The price of property. It is needed if property is held, and needs `hull_white` rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub property: Option<Property>,
    /// The price of all foreign currencies together. It is needed if any holding is foreign, and needs `hull_white` rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<Currency>,
    /// The spreads and defaults of bonds outside government; `{}` takes every default. It needs `hull_white` rates. By
    /// default there is no credit risk.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub credit: Option<StatedCredit>,
}

/// The risks of the policies besides the mortality forecast. Each is off unless it is stated.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalLifeRisk)]
pub struct LifeRisk {
    /// A lasting change in every lapse rate.
    pub lapse: Option<StatedLapse>,
    /// A share of the policies with a `lapse` list leaves today, for the surrender value. The amount is that share.
    pub mass_lapse: Option<Jump>,
    /// A lasting change in the expenses and in their inflation.
    pub expense: Option<StatedExpense>,
    /// Every life's force of mortality is higher for one year. The amount is that rise.
    pub catastrophe: Option<Jump>,
}

impl Market {
    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        let (rates, equity) = (self.rates.clone(), self.equity);
        let mut check = Check::new();
        check.part(
            "",
            market::Market { rates, equity }.check_without_dividends(datasets),
        );
        check.part(
            "property",
            self.property.as_ref().map_or(Ok(()), Property::check),
        );
        check.part(
            "currency",
            self.currency.as_ref().map_or(Ok(()), Currency::check),
        );
        check.part(
            "credit",
            self.credit.as_ref().map_or(Ok(()), StatedCredit::check),
        );
        check.finish()
    }

    pub fn normals(&self) -> impl Iterator<Item = &'static str> + use<> {
        stated([
            ("interest", true),
            ("equity", self.equity.is_some()),
            ("property", self.property.is_some()),
            ("currency", self.currency.is_some()),
            ("spread", self.credit.is_some()),
            ("default", self.credit.is_some()),
        ])
    }
}

impl LifeRisk {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.part(
            "lapse",
            self.lapse.as_ref().map_or(Ok(()), StatedLapse::check),
        );
        check.part(
            "mass_lapse",
            self.mass_lapse.as_ref().map_or(Ok(()), Jump::check),
        );
        check.part(
            "expense",
            self.expense.as_ref().map_or(Ok(()), StatedExpense::check),
        );
        check.part(
            "catastrophe",
            self.catastrophe.as_ref().map_or(Ok(()), Jump::check),
        );
        check.finish()
    }

    pub fn normals(&self) -> impl Iterator<Item = &'static str> + use<> {
        stated([
            ("catastrophe", self.catastrophe.is_some()),
            ("lapse", self.lapse.is_some()),
            ("mass_lapse", self.mass_lapse.is_some()),
            ("expense", self.expense.is_some()),
            ("inflation", self.expense.is_some()),
        ])
    }

    pub fn moves_lapses(&self) -> bool {
        self.lapse.is_some() || self.mass_lapse.is_some()
    }
}

fn stated<const N: usize>(names: [(&'static str, bool); N]) -> impl Iterator<Item = &'static str> {
    names
        .into_iter()
        .filter_map(|(name, is_stated)| is_stated.then_some(name))
}
