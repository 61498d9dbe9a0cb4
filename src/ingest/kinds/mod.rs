//! What the columns of a table mean to each kind of dataset.

mod by_age;
mod cash_flows;
mod market;
mod records;

pub use by_age::measure_in;
pub use records::blank_benefits;

use super::Source;
use super::notes::Notes;
use crate::dataset::{Dataset, DatasetKind};
use crate::diagnostics::{Checked, Faults};

pub fn read(kind: DatasetKind, sources: &[Source], notes: &mut Notes) -> Checked<Dataset> {
    Ok(match kind {
        DatasetKind::Mortality => Dataset::Mortality(by_age::mortality(sources, notes)?),
        DatasetKind::LifeTable => Dataset::LifeTable(by_age::life_table(sources, notes)?),
        DatasetKind::ImprovementScale => {
            Dataset::ImprovementScale(by_age::improvement_scale(sources, notes)?)
        }
        DatasetKind::Market => Dataset::Market(market::read(sources, notes)?),
        DatasetKind::Portfolio => Dataset::Portfolio(records::portfolio(sources, notes)?.into()),
        DatasetKind::Settlements => Dataset::Settlements(records::settlements(sources, notes)?),
        DatasetKind::CashFlows => Dataset::CashFlows(cash_flows::read(sources, notes)?),
        DatasetKind::Holdings => Dataset::Holdings(records::holdings::holdings(sources, notes)?),
        DatasetKind::Settings => return Err(Faults::new("settings are JSON, and no table")),
    })
}

pub fn holds_table(kind: DatasetKind, sheet: &Source) -> bool {
    match kind {
        DatasetKind::Market => market::holds_table(sheet),
        DatasetKind::Portfolio | DatasetKind::Settlements => records::holds_table(sheet),
        DatasetKind::CashFlows => cash_flows::holds_table(sheet),
        DatasetKind::Holdings => records::holdings::holds_table(sheet),
        _ => by_age::holds_table(sheet),
    }
}
