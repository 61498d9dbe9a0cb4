//! The tape's rows, and faults that name them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::{Datasets, Settlement};
use crate::diagnostics::{Checked, Faults, Within};

/// Rows given inline, a stored tape, or both, to add a few rows to a stored tape.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SettlementTape {
    /// The policies stated in the request, which follow the dataset's rows.
    pub policies: Option<Vec<Settlement>>,
    /// A `settlements` dataset's name or id.
    pub dataset: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct TapeRow<'a> {
    pub settlement: &'a Settlement,
    /// The row's number, from 1.
    number: usize,
    /// The row's place in `policies`, unless it is the dataset's.
    inline: Option<usize>,
}

impl SettlementTape {
    pub fn rows<'a>(&'a self, datasets: &'a Datasets) -> Checked<Vec<TapeRow<'a>>> {
        let stored = match &self.dataset {
            Some(reference) => datasets.settlements(reference)?,
            None => &[],
        };
        let rows: Vec<TapeRow> = (stored
            .iter()
            .chain(self.policies.iter().flatten())
            .enumerate())
        .map(|(index, settlement)| TapeRow {
            settlement,
            number: index + 1,
            inline: index.checked_sub(stored.len()),
        })
        .collect();
        if rows.is_empty() {
            return Err(Faults::new(
                "the tape has no policies: give policies, or a dataset of kind settlements",
            ));
        }
        Ok(rows)
    }
}

impl TapeRow<'_> {
    pub fn id(&self) -> String {
        self.settlement
            .id
            .clone()
            .unwrap_or_else(|| self.number.to_string())
    }

    /// Places the faults of this row's fields within the tape, and says which policy has them.
    pub fn named<T>(&self, outcome: Checked<T>) -> Checked<T> {
        outcome.map_err(|mut faults| {
            for fault in &mut faults.listed {
                fault.detail = format!(
                    "policy {:?} (row {}): {}",
                    self.id(),
                    self.number,
                    fault.detail
                );
                if self.inline.is_none() {
                    fault.pointer = None;
                }
            }
            faults.within(
                self.inline
                    .map_or_else(|| "dataset".to_owned(), |index| format!("policies/{index}")),
            )
        })
    }
}
