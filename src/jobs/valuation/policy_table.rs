//! The table with a row for each policy. Rows are made as they are written out, so millions need little memory.

use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use super::output::PolicyRow;
use crate::dataset::Portfolio;
use crate::policy::{Holding, Linear, Values};

#[derive(Debug, Serialize, Deserialize)]
pub struct ValuedPolicies {
    pub portfolio: Arc<Portfolio>,
    /// By distinct terms.
    pub unit_values: Vec<Values<Linear>>,
    /// By row, for one policy.
    pub policies: Vec<Holding>,
}

impl ValuedPolicies {
    /// A row's count and its values.
    pub fn values(&self, row: usize) -> (f64, Values<f64>) {
        let count = self.portfolio.amounts(row).count.unwrap_or(1.0);
        (
            count,
            self.unit_values[self.portfolio.terms_index(row)].of(self.policies[row] * count),
        )
    }

    pub fn row(&self, row: usize) -> PolicyRow {
        let terms = &self.portfolio.terms()[self.portfolio.terms_index(row)];
        let (id, line) = (self.portfolio.id(row).into_owned(), terms.line().to_owned());
        let (count, values) = self.values(row);
        PolicyRow::new(
            id,
            line,
            terms.product,
            self.policies[row].premium,
            count,
            &values,
        )
    }
}

pub struct PolicyTable(pub Arc<ValuedPolicies>);

impl Serialize for PolicyTable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.0.policies.len()).map(|row| self.0.row(row)))
    }
}
