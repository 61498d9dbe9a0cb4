//! Holdings as a request states them.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::doubts::Doubts;
use super::{Assets, Holding};
use crate::dataset::{Datasets, StatedHolding};
use crate::diagnostics::{Check, Checked, Faults, Warnings};
use crate::market::ResolvedCurve;

/// Holdings given inline, a stored list, or a stored list with a few rows added after its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Holdings)]
pub struct StatedAssets {
    /// The holdings, given in the request itself.
    pub holdings: Option<Vec<StatedHolding>>,
    /// The name or id of a `holdings` dataset.
    pub dataset: Option<String>,
}

impl StatedAssets {
    /// Gives the number of holdings, which is at least 1.
    pub fn check(&self, datasets: &Datasets) -> Checked<usize> {
        // A stored row was checked when its file was read.
        let (stored, mut check) = (self.stored(datasets)?.len(), Check::new());
        for (index, holding) in self.listed().iter().enumerate() {
            if let Err(faults) = holding.check() {
                let faults = named(faults, &holding.label(stored + index + 1));
                check.part::<()>(format!("holdings/{index}"), Err(faults));
            }
        }
        check.finish()?;
        match stored + self.listed().len() {
            0 => Err(Faults::new(
                "there are no holdings: give at least one row in holdings, or a dataset",
            )),
            count => Ok(count),
        }
    }

    /// The stored rows, and then the listed ones.
    pub fn rows<'a>(
        &'a self,
        datasets: &'a Datasets,
    ) -> Checked<impl Iterator<Item = &'a StatedHolding> + Clone> {
        Ok(self.stored(datasets)?.iter().chain(self.listed()))
    }

    /// Values checked holdings on `curve`.
    pub fn resolve(
        &self,
        curve: &ResolvedCurve,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<Assets> {
        let (mut assets, mut places) = (Assets::default(), HashMap::new());
        let (mut doubts, mut check) = (Doubts::default(), Check::new());
        let stored = self.stored(datasets)?.len();
        for (row, stated) in self.rows(datasets)?.enumerate() {
            let id = stated.label(row + 1);
            let name = stated.issuer.as_ref().unwrap_or(&id);
            let issuer = *places.entry(name.clone()).or_insert_with(|| {
                assets.issuers.push(name.clone());
                assets.issuers.len() - 1
            });
            match Holding::new(stated, id, issuer, curve) {
                Ok(holding) => {
                    doubts.note(stated, &holding);
                    assets.holdings.push(holding);
                }
                Err(faults) => {
                    let field = match row.checked_sub(stored) {
                        Some(index) => format!("holdings/{index}"),
                        None => "dataset".to_owned(),
                    };
                    check.part::<()>(field, Err(named(faults, &stated.label(row + 1))));
                }
            }
        }
        check.finish()?;
        doubts.warn(warnings);
        Ok(assets)
    }

    fn stored<'a>(&self, datasets: &'a Datasets) -> Checked<&'a [StatedHolding]> {
        match &self.dataset {
            Some(name) => datasets.holdings(name),
            None => Ok(&[]),
        }
    }

    fn listed(&self) -> &[StatedHolding] {
        self.holdings.as_deref().unwrap_or_default()
    }
}

fn named(mut faults: Faults, id: &str) -> Faults {
    for fault in &mut faults.listed {
        fault.detail = format!("holding {id:?}: {}", fault.detail);
    }
    faults
}
