//! A portfolio as a request states it.

use std::fmt;
use std::sync::Arc;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::Book;
use crate::dataset::{CashFlow, Datasets, Portfolio, PortfolioBuilder, StatedPolicy};
use crate::diagnostics::{Check, Checked, Faults, Within};

/// Policies given inline, a stored book, or a stored book with a few rows added after its own. Cash flows from another
/// model may stand beside them, or alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Portfolio)]
pub struct StatedPortfolio {
    /// The policies, given in the request itself.
    pub policies: Option<Vec<StatedPolicy>>,
    /// The name or id of a `portfolio` dataset.
    pub dataset: Option<String>,
    /// Certain payments from another model, which carry interest risk only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flows: Option<StatedFlows>,
}

/// A list of payments, or a stored one.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
#[schema(as = PortfolioFlows)]
pub enum StatedFlows {
    Listed(Vec<CashFlow>),
    Stored(StoredFlows),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct StoredFlows {
    /// The name or id of a `cash_flows` dataset.
    pub dataset: String,
}

// By hand, since a derived untagged choice would not say which field is at fault.
impl<'de> Deserialize<'de> for StatedFlows {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = StatedFlows;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a list of flows, or an object with a dataset")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<StatedFlows, A::Error> {
                Deserialize::deserialize(SeqAccessDeserializer::new(list)).map(StatedFlows::Listed)
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<StatedFlows, A::Error> {
                Deserialize::deserialize(MapAccessDeserializer::new(map)).map(StatedFlows::Stored)
            }
        }

        deserializer.deserialize_any(Either)
    }
}

impl StatedPortfolio {
    /// The book in yearly steps, with nothing yet refused for that. `field` is the portfolio's name in `params`. Every
    /// fault from the book, now or later, is already placed under it.
    pub(super) fn read(&self, field: &'static str, datasets: &Datasets) -> Checked<Book> {
        let stored = match &self.dataset {
            Some(name) => Arc::clone(datasets.portfolio(name).within(field)?),
            None => Arc::default(),
        };
        let (stored_rows, mut check) = (stored.len(), Check::new());
        let portfolio = check.part(format!("{field}/policies"), self.added_to(stored));
        let flows = check.part(format!("{field}/flows"), self.checked_flows(datasets));
        check.finish()?;
        let (portfolio, flows) = (portfolio.unwrap_or_default(), flows.unwrap_or_default());
        if portfolio.is_empty() && flows.is_empty() {
            let detail =
                format!("{field} is empty: give at least one row in policies, or a dataset");
            return Err(Faults::at(field, detail));
        }
        Book::new(field, portfolio, stored_rows, flows)
    }

    fn added_to(&self, stored: Arc<Portfolio>) -> Checked<Arc<Portfolio>> {
        let Some(policies @ [_, ..]) = self.policies.as_deref() else {
            return Ok(stored);
        };
        let (stored_rows, mut check) = (stored.len(), Check::new());
        let mut builder = PortfolioBuilder::extending(Arc::unwrap_or_clone(stored));
        for (index, policy) in policies.iter().enumerate() {
            if let Err(mut faults) = builder.push(policy) {
                let number = (stored_rows + index + 1).to_string();
                let id = policy.id.as_ref().unwrap_or(&number);
                for fault in &mut faults.listed {
                    fault.detail = format!("policy {id:?}: {}", fault.detail);
                }
                check.part::<()>(index.to_string(), Err(faults));
            }
        }
        check.finish().map(|()| Arc::new(builder.finish()))
    }

    fn checked_flows<'a>(&'a self, datasets: &'a Datasets) -> Checked<&'a [CashFlow]> {
        match &self.flows {
            None => Ok(&[]),
            // A stored row was checked when its file was read.
            Some(StatedFlows::Stored(stored)) => datasets.cash_flows(&stored.dataset),
            Some(StatedFlows::Listed(flows)) => {
                let mut check = Check::new();
                for (index, flow) in flows.iter().enumerate() {
                    check.part(index.to_string(), flow.check());
                }
                check.finish().map(|()| &flows[..])
            }
        }
    }
}
