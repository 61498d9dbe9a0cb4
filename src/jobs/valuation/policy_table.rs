//! The table with a row for each policy. Rows are made as they are written out, so millions need little memory.

use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use super::output::{PolicyRow, has_reserve};
use super::unit_linked::Valued;
use crate::dataset::Portfolio;
use crate::guarantees::{FundFigures, FundValues};
use crate::policy::Values;
use crate::policy::unit_linked::FundBook;

#[derive(Debug, Serialize, Deserialize)]
pub struct ValuedPolicies {
    pub portfolio: Arc<Portfolio>,
    /// The values of each row, for all its policies. They are 0 for a unit-linked row.
    pub values: Vec<Values<f64>>,
    /// The premium of one policy of each row.
    pub premiums: Vec<f64>,
}

pub struct PolicyTable {
    policies: Arc<ValuedPolicies>,
    /// The unit-linked rows' values, and each row's place among them.
    funds: Option<(FundValues, Vec<Option<u32>>)>,
    has_sensitivities: bool,
}

impl PolicyTable {
    pub fn new(
        policies: Arc<ValuedPolicies>,
        funds: Option<(&FundBook, FundValues)>,
        has_sensitivities: bool,
    ) -> Self {
        let funds = funds.map(|(book, values)| {
            let mut places = vec![None; policies.values.len()];
            for (place, policy) in (0..).zip(&book.policies) {
                places[policy.row as usize] = Some(place);
            }
            (values, places)
        });
        Self {
            policies,
            funds,
            has_sensitivities,
        }
    }

    #[inline]
    fn with_values<T>(&self, row: usize, read: impl FnOnce(&Valued) -> T) -> T {
        let funds = (self.funds.as_ref()).map(|(values, places)| {
            places[row].map_or_else(FundFigures::default, |place| values.row(place as usize))
        });
        read(&Valued {
            fixed: self.policies.values[row],
            funds: funds.as_ref(),
            has_sensitivities: self.has_sensitivities,
        })
    }

    pub fn row(&self, row: usize) -> PolicyRow {
        let portfolio = &self.policies.portfolio;
        let terms = &portfolio.terms()[portfolio.terms_index(row)];
        let (id, line) = (portfolio.id(row).into_owned(), terms.line().to_owned());
        let (premium, count) = (
            self.policies.premiums[row],
            portfolio.amounts(row).count.unwrap_or(1.0),
        );
        self.with_values(row, |valued| {
            PolicyRow::new(id, line, terms.product, premium, count, valued)
        })
    }

    /// How a message names the first row whose reserve is 0.
    pub fn first_without_reserve(&self) -> Option<String> {
        let mut rows = 0..self.policies.values.len();
        let row =
            rows.find(|row| !self.with_values(*row, |valued| has_reserve(&valued.values())))?;
        Some(format!(
            "policy {:?} (row {})",
            self.policies.portfolio.id(row),
            row + 1
        ))
    }
}

impl Serialize for PolicyTable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.policies.values.len()).map(|row| self.row(row)))
    }
}
