//! The datasets that one job refers to.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{
    CashFlow, Dataset, DatasetKind, ImprovementRow, LifeTableRow, MarketHistory, MortalityRow,
    Portfolio, Settlement,
};
use crate::diagnostics::{Checked, Faults};

/// Datasets by the name or id that the request gives. A fault lies at the caller's field `dataset`.
#[derive(Clone, Debug, Default)]
pub struct Datasets(BTreeMap<String, Arc<Dataset>>);

macro_rules! accessors {
    ($($method:ident: $kind:ident -> $rows:ty,)*) => {$(
        pub fn $method(&self, reference: &str) -> Checked<&$rows> {
            match self.0.get(reference).map(Arc::as_ref) {
                Some(Dataset::$kind(rows)) => Ok(rows),
                other => Err(mismatch(reference, other, DatasetKind::$kind)),
            }
        }
    )*};
}

impl Datasets {
    pub fn insert(&mut self, reference: &str, dataset: impl Into<Arc<Dataset>>) {
        self.0.insert(reference.to_owned(), dataset.into());
    }

    accessors! {
        mortality: Mortality -> [MortalityRow],
        life_table: LifeTable -> [LifeTableRow],
        improvement_scale: ImprovementScale -> [ImprovementRow],
        market: Market -> MarketHistory,
        portfolio: Portfolio -> Arc<Portfolio>,
        settlements: Settlements -> [Settlement],
        cash_flows: CashFlows -> [CashFlow],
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
