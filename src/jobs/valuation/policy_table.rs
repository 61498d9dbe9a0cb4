//! The table with a row for each policy. Rows are made as they are written out, so millions need little memory.

use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use super::output::PolicyRow;
use crate::dataset::Portfolio;
use crate::policy::Values;

#[derive(Debug, Serialize, Deserialize)]
pub struct ValuedPolicies {
    pub portfolio: Arc<Portfolio>,
    /// The values of each row, for all its policies.
    pub values: Vec<Values<f64>>,
    /// The premium of one policy of each row.
    pub premiums: Vec<f64>,
}

impl ValuedPolicies {
    pub fn row(&self, row: usize) -> PolicyRow {
        let terms = &self.portfolio.terms()[self.portfolio.terms_index(row)];
        let (id, line) = (self.portfolio.id(row).into_owned(), terms.line().to_owned());
        let count = self.portfolio.amounts(row).count.unwrap_or(1.0);
        PolicyRow::new(
            id,
            line,
            terms.product,
            self.premiums[row],
            count,
            &self.values[row],
        )
    }
}

pub struct PolicyTable(pub Arc<ValuedPolicies>);

impl Serialize for PolicyTable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.0.values.len()).map(|row| self.0.row(row)))
    }
}
