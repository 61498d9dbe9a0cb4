//! A portfolio as a request states it, and as a job takes it.

use std::fmt::Display;
use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Contract;
use crate::dataset::{Datasets, Portfolio, PortfolioBuilder, Product, StatedPolicy};
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};

/// Policies given inline, a stored book, or a stored book with a few rows added after its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Portfolio)]
pub struct StatedPortfolio {
    pub policies: Option<Vec<StatedPolicy>>,
    /// The name or id of a `portfolio` dataset.
    pub dataset: Option<String>,
}

impl StatedPortfolio {
    /// `field` is the portfolio's name in `params`. Every fault from the book, now or later, is already placed under it.
    pub fn resolve(&self, field: &'static str, datasets: &Datasets) -> Checked<Book> {
        let stored = match &self.dataset {
            Some(name) => Arc::clone(datasets.portfolio(name).within(field)?),
            None => Arc::default(),
        };
        let stored_rows = stored.len();
        let portfolio = match self.policies.as_deref() {
            None | Some([]) => stored,
            Some(policies) => {
                let mut builder = PortfolioBuilder::extending(Arc::unwrap_or_clone(stored));
                let mut check = Check::new();
                for (index, policy) in policies.iter().enumerate() {
                    let named = |mut faults: Faults| {
                        let number = (stored_rows + index + 1).to_string();
                        let id = policy.id.as_ref().unwrap_or(&number);
                        for fault in &mut faults.listed {
                            fault.detail = format!("policy {id:?}: {}", fault.detail);
                        }
                        faults
                    };
                    check.part(
                        format!("{field}/policies/{index}"),
                        builder.push(policy).map_err(named),
                    );
                }
                check.finish()?;
                Arc::new(builder.finish())
            }
        };
        if portfolio.is_empty() {
            let detail =
                format!("{field} is empty: give at least one row in policies, or a dataset");
            return Err(Faults::at(field, detail));
        }
        Book::new(field, portfolio, stored_rows)
    }
}

/// A checked [`Portfolio`] of at least one row. An argument `terms` is a place in [`Portfolio::terms`].
#[derive(Clone, Debug)]
pub struct Book {
    portfolio: Arc<Portfolio>,
    field: &'static str,
    stored_rows: usize,
    contracts: Vec<Contract>,
    lines: Vec<String>,
    line_of_terms: Vec<usize>,
}

impl Deref for Book {
    type Target = Portfolio;

    #[inline]
    fn deref(&self) -> &Portfolio {
        &self.portfolio
    }
}

impl Book {
    fn new(field: &'static str, portfolio: Arc<Portfolio>, stored_rows: usize) -> Checked<Self> {
        let (mut lines, mut places) = (Vec::new(), FxHashMap::default());
        let line_of_terms = portfolio.terms().iter().map(|terms| {
            *places.entry(terms.line()).or_insert_with(|| {
                lines.push(terms.line().to_owned());
                lines.len() - 1
            })
        });
        let mut book = Self {
            line_of_terms: line_of_terms.collect(),
            lines,
            portfolio: Arc::clone(&portfolio),
            field,
            stored_rows,
            contracts: Vec::new(),
        };
        book.contracts = book.try_terms(|terms| Contract::new(&portfolio.terms()[terms]))?;
        book.check_rows(|row| book.check_amounts(row))?;
        Ok(book)
    }

    #[inline]
    fn check_amounts(&self, row: usize) -> Checked<()> {
        let amounts = self.amounts(row);
        if amounts.account_value.is_none() && amounts.index_ratio.is_none() {
            return Ok(());
        }
        let product = self.contracts[self.terms_index(row)].product;
        let mut check = Check::new();
        for (field, value, owner) in [
            (
                "account_value",
                amounts.account_value,
                Product::InterestSensitiveAnnuity,
            ),
            (
                "index_ratio",
                amounts.index_ratio,
                Product::EquityIndexedAnnuity,
            ),
        ] {
            if value.is_some() && product != owner {
                check.fault(
                    field,
                    format!("{field} does not apply to the product {}", product.name()),
                );
            }
        }
        check.finish()
    }

    /// The rows, for a plan that outlives the book.
    pub fn portfolio(&self) -> Arc<Portfolio> {
        Arc::clone(&self.portfolio)
    }

    /// One for each of [`Portfolio::terms`].
    #[inline]
    pub fn contracts(&self) -> &[Contract] {
        &self.contracts
    }

    /// The lines of business, in the order of their first rows.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    /// A place in [`Self::lines`].
    #[inline]
    pub fn line_index(&self, terms: usize) -> usize {
        self.line_of_terms[terms]
    }

    /// How a message names a row.
    pub fn describe(&self, row: usize) -> String {
        let id = self.id(row);
        if row < self.stored_rows {
            format!("policy {id:?} (row {} of the dataset)", row + 1)
        } else {
            format!("policy {id:?}")
        }
    }

    /// How a message names the first row on these terms.
    pub fn describe_terms(&self, terms: usize) -> String {
        let first = (0..self.len()).find(|row| self.terms_index(*row) == terms);
        self.describe(first.unwrap_or(0))
    }

    /// A fault of one policy's `field`, which names the policy.
    pub fn fault(&self, row: usize, field: &str, detail: impl Display) -> Faults {
        self.place(row, Faults::at(field, detail.to_string()))
    }

    /// Places faults that point at a policy's fields.
    fn place(&self, row: usize, mut faults: Faults) -> Faults {
        for fault in &mut faults.listed {
            fault.detail = format!("{}: {}", self.describe(row), fault.detail);
            if row < self.stored_rows {
                fault.pointer = None;
            }
        }
        match row.checked_sub(self.stored_rows) {
            Some(inline) => faults.within(format!("{}/policies/{inline}", self.field)),
            None => faults.within(format!("{}/dataset", self.field)),
        }
    }

    /// Tests every row. The faults of `test` point at a policy's fields, and come back naming the policy.
    #[inline]
    pub fn check_rows(&self, test: impl Fn(usize) -> Checked<()>) -> Checked<()> {
        let mut all = Faults::default();
        for row in 0..self.len() {
            if let Err(faults) = test(row) {
                // Once the list is full, the rest are only counted.
                let is_full = all.count > all.listed.len();
                all.add(if is_full {
                    faults
                } else {
                    self.place(row, faults)
                });
            }
        }
        all.into_result()
    }

    /// A value for each distinct set of terms. Faults are those of every row on the terms, as in [`Self::check_rows`].
    pub fn try_terms<T>(&self, step: impl FnMut(usize) -> Checked<T>) -> Checked<Vec<T>> {
        // Terms are in the order of their first rows, so only the first faults can be listed. The rest keep their count.
        let mut first = Faults::default();
        let mut trim = |mut faults: Faults| {
            if first.count > first.listed.len() {
                faults.listed = Vec::new();
            } else {
                first.add(faults.clone());
            }
            faults
        };
        let outcomes: Vec<Checked<T>> = (0..self.terms().len())
            .map(step)
            .map(|outcome| outcome.map_err(&mut trim))
            .collect();
        if outcomes.iter().any(Result::is_err) {
            self.check_rows(|row| match &outcomes[self.terms_index(row)] {
                Ok(_) => Ok(()),
                Err(faults) => Err(faults.clone()),
            })?;
        }
        outcomes.into_iter().collect()
    }

    /// Adds `expired_policies`, for the kinds that value those at 0.
    pub fn warn_of_expired(&self, warnings: &mut Warnings) {
        if let Some(first) = self.contracts.iter().position(Contract::has_expired) {
            let has_expired = |row: &usize| self.contracts[self.terms_index(*row)].has_expired();
            let rows = (0..self.len()).filter(has_expired).count();
            warnings.add(
                "expired_policies",
                format!(
                    "Rows with no flow left are valued at 0: {rows} of {}, of which the first is {}. Check their duration and term.",
                    self.len(),
                    self.describe_terms(first),
                ),
            );
        }
    }

    /// For the kinds that value fixed benefits only.
    pub fn refuse_market_linked(&self) -> Checked<()> {
        self.try_terms(|terms| match self.contracts[terms].product {
            product if product.is_market_linked() => Err(Faults::at(
                "product",
                format!(
                    "{} is a market-linked product, which only a reserve_risk job can value",
                    product.name()
                ),
            )),
            _ => Ok(()),
        })
        .map(drop)
    }

    /// For the kinds whose tables have a row of this name after the lines.
    pub fn refuse_line_named(&self, name: &str) -> Checked<()> {
        if self.lines.iter().all(|line| line != name) {
            return Ok(());
        }
        self.try_terms(|terms| {
            let mut check = Check::new();
            let detail = format!(
                "the line is called {name:?}, which the results keep for themselves: rename it"
            );
            check.require(self.terms()[terms].line() != name, "line", detail);
            check.finish()
        })
        .map(drop)
    }
}
