//! The datasets that one job refers to, and the date at which it reads them.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use super::{
    CashFlow, Dataset, DatasetKind, ImprovementRow, LifeTableRow, MarketHistory, MortalityRow,
    Portfolio, Settlement, SharedWork, StatedHolding,
};
use crate::diagnostics::{Checked, Faults, Warnings};

/// Datasets by the name or id that the request gives. A fault lies at the caller's field `dataset`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Datasets {
    by_reference: BTreeMap<String, Arc<Dataset>>,
    /// The warnings of the datasets' uploads, by the datasets' names.
    warnings: Vec<(String, Warnings)>,
    valuation_date: Option<NaiveDate>,
    #[serde(skip)]
    shared: Option<SharedWork>,
}

macro_rules! accessors {
    ($($method:ident: $kind:ident -> $rows:ty,)*) => {$(
        pub fn $method(&self, reference: &str) -> Checked<&$rows> {
            match self.by_reference.get(reference).map(Arc::as_ref) {
                Some(Dataset::$kind(rows)) => Ok(rows),
                other => Err(mismatch(reference, other, DatasetKind::$kind)),
            }
        }
    )*};
}

impl Datasets {
    pub fn insert(&mut self, reference: &str, dataset: impl Into<Arc<Dataset>>) {
        self.by_reference
            .insert(reference.to_owned(), dataset.into());
    }

    pub fn get(&self, reference: &str) -> Option<Arc<Dataset>> {
        self.by_reference.get(reference).cloned()
    }

    /// The job's result will repeat them.
    pub fn note_warnings(&mut self, name: &str, warnings: Warnings) {
        let place = (self.warnings).partition_point(|(other, _)| other.as_str() <= name);
        self.warnings.insert(place, (name.to_owned(), warnings));
    }

    /// In the order of the datasets' names.
    pub fn warnings(&self) -> impl Iterator<Item = &(String, Warnings)> {
        self.warnings.iter()
    }

    /// With the request's valuation date, which is the default of a curve's date and of a basis's year.
    pub fn at(self, valuation_date: Option<NaiveDate>) -> Self {
        Self {
            valuation_date,
            ..self
        }
    }

    /// For one of several runs on these datasets, which do their common work once.
    pub fn sharing(self, shared: &SharedWork) -> Self {
        Self {
            shared: Some(shared.clone()),
            ..self
        }
    }

    pub fn shared_work(&self) -> Option<&SharedWork> {
        self.shared.as_ref()
    }

    pub fn valuation_date(&self) -> Option<NaiveDate> {
        self.valuation_date
    }

    /// The year in which the day after the valuation date falls.
    pub fn valuation_year(&self) -> Option<i32> {
        Some(self.valuation_date?.succ_opt()?.year())
    }

    accessors! {
        mortality: Mortality -> [MortalityRow],
        life_table: LifeTable -> [LifeTableRow],
        improvement_scale: ImprovementScale -> [ImprovementRow],
        market: Market -> MarketHistory,
        portfolio: Portfolio -> Arc<Portfolio>,
        settings: Settings -> serde_json::Value,
        settlements: Settlements -> [Settlement],
        cash_flows: CashFlows -> [CashFlow],
        holdings: Holdings -> [StatedHolding],
    }
}

fn mismatch(reference: &str, found: Option<&Dataset>, needed: DatasetKind) -> Faults {
    let found = match found {
        Some(dataset) => format!(
            "the dataset {reference:?} is of kind {}",
            dataset.kind().name()
        ),
        None => format!("there is no dataset {reference:?}"),
    };
    Faults::at(
        "dataset",
        format!("{found}; one of kind {} is needed here", needed.name()),
    )
}
