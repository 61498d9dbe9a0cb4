//! A portfolio as a job takes it.

use std::fmt::Display;
use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Contract, Step, unit_linked};
use crate::dataset::{CashFlow, Dating, Portfolio, Product, Terms};
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};

/// A checked [`Portfolio`] and any certain flows, with at least one row between them.
///
/// An argument `terms` is a place in [`Portfolio::terms`], and `point` one in the model points: the sets of rows that
/// differ only in their amounts. In yearly steps those are the distinct terms. In a dated book they are the rows.
#[derive(Clone, Debug)]
pub struct Book {
    portfolio: Arc<Portfolio>,
    field: &'static str,
    stored_rows: usize,
    pub(super) step: Step,
    contracts: Vec<Contract>,
    flows: Vec<CertainFlow>,
    lines: Vec<String>,
    line_of_terms: Vec<usize>,
    /// For each of the distinct terms, the whole years since issue, and whether the product stays yearly in any step.
    durations: Vec<(i16, bool)>,
}

/// A payment from another model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CertainFlow {
    /// The flow's line, as a place in [`Book::lines`].
    pub line: usize,
    /// The time of the flow, in years.
    pub time: f64,
    /// The amount, which is positive when paid out.
    pub amount: f64,
}

/// What it takes to value a book once, to within a few times.
#[derive(Clone, Copy, Debug)]
pub struct PassCost {
    pub seconds: f64,
    pub bytes: f64,
}

impl Deref for Book {
    type Target = Portfolio;

    #[inline]
    fn deref(&self) -> &Portfolio {
        &self.portfolio
    }
}

impl Book {
    pub(super) fn new(
        field: &'static str,
        portfolio: Arc<Portfolio>,
        stored_rows: usize,
        flows: &[CashFlow],
    ) -> Checked<Self> {
        let (mut lines, mut places) = (Vec::new(), FxHashMap::default());
        let mut place = |line| {
            *places.entry(line).or_insert_with(|| {
                lines.push(str::to_owned(line));
                lines.len() - 1
            })
        };
        let terms = portfolio.terms().iter();
        let line_of_terms = terms.clone().map(|terms| place(terms.line())).collect();
        let flows = flows.iter().map(|flow| CertainFlow {
            line: place(&flow.line),
            time: flow.time,
            amount: flow.amount,
        });
        let mut book = Self {
            flows: flows.collect(),
            durations: terms
                .map(|terms| {
                    (
                        terms.duration.unwrap_or(0) as i16,
                        terms.product.is_market_linked(),
                    )
                })
                .collect(),
            line_of_terms,
            lines,
            portfolio: Arc::clone(&portfolio),
            field,
            stored_rows,
            step: Step::Year,
            contracts: Vec::new(),
        };
        book.contracts = book.try_terms(|terms| Contract::new(&portfolio.terms()[terms]))?;
        book.check_rows(|row| book.check_amounts(row))?;
        unit_linked::check_rows(&book)?;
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
        // A file with unit-linked policies may give its other rows an account of 0.
        let foreign_account = (amounts.account_value)
            .filter(|account| product != Product::UnitLinked && *account != 0.0);
        for (field, value, owner) in [
            (
                "account_value",
                foreign_account,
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

    /// The number of rows, from the first, whose months were derived from a file's dates.
    pub(super) fn derived_rows(&self) -> usize {
        self.valuation_date.map_or(0, |_| self.stored_rows)
    }

    pub fn flows(&self) -> &[CertainFlow] {
        &self.flows
    }

    #[inline]
    pub fn step(&self) -> Step {
        self.step
    }

    #[inline]
    pub(super) fn points_are_rows(&self) -> bool {
        self.step == Step::Month && self.is_dated()
    }

    /// The number of model points.
    #[inline]
    pub fn points(&self) -> usize {
        if self.points_are_rows() {
            self.len()
        } else {
            self.terms().len()
        }
    }

    #[inline]
    pub fn point_index(&self, row: usize) -> usize {
        if self.points_are_rows() {
            row
        } else {
            self.terms_index(row)
        }
    }

    #[inline]
    pub fn terms_of(&self, point: usize) -> usize {
        if self.points_are_rows() {
            self.terms_index(point)
        } else {
            point
        }
    }

    /// As much of a point's dating as its step honours.
    #[inline]
    pub fn dating_of(&self, point: usize) -> Dating {
        if self.points_are_rows() && !self.durations[self.terms_index(point)].1 {
            self.dating(point)
        } else {
            Dating::default()
        }
    }

    /// By distinct terms, whether some row on them has a second life.
    pub fn second_lives(&self) -> Vec<bool> {
        let mut found = vec![false; self.terms().len()];
        for point in (0..self.points()).filter(|point| self.dating_of(*point).second_age.is_some())
        {
            found[self.terms_of(point)] = true;
        }
        found
    }

    /// The periods since issue; negative for later business.
    #[inline]
    pub fn elapsed(&self, point: usize) -> i32 {
        let whole_years =
            || i32::from(self.durations[self.terms_of(point)].0) * self.step.per_year() as i32;
        self.dating_of(point)
            .duration_months
            .unwrap_or_else(whole_years)
    }

    /// The lines of business, in the order of their first rows, and then those of the certain flows.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    /// A place in [`Self::lines`].
    #[inline]
    pub fn line_index(&self, terms: usize) -> usize {
        self.line_of_terms[terms]
    }

    pub fn pass_cost(&self) -> PassCost {
        let [rows, terms, points] =
            [self.len(), self.terms().len(), self.points()].map(|count| count as f64);
        let (flows, per_year) = (self.flows.len() as f64, self.step.per_year() as f64);
        PassCost {
            seconds: 2e-8 * rows + 1e-6 * (points + terms * per_year.sqrt()) + 1e-7 * flows,
            bytes: 60.0 * rows + 400.0 * terms + 100.0 * points + 40.0 * flows + 5e6 * per_year,
        }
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

    /// How a message names a point's first row.
    pub fn describe_point(&self, point: usize) -> String {
        if self.points_are_rows() {
            self.describe(point)
        } else {
            self.describe_terms(point)
        }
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
    pub fn check_rows(&self, mut test: impl FnMut(usize) -> Checked<()>) -> Checked<()> {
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

    /// The same for each model point.
    #[inline]
    pub fn try_points<T>(&self, mut step: impl FnMut(usize) -> Checked<T>) -> Checked<Vec<T>> {
        if !self.points_are_rows() {
            return self.try_terms(step);
        }
        let mut values = Vec::with_capacity(self.len());
        self.check_rows(|row| step(row).map(|value| values.push(value)))?;
        Ok(values)
    }

    /// Adds `ages_disagree`.
    pub fn warn_of_ages(&self, warnings: &mut Warnings) {
        // Birthdays and anniversaries fall apart, so the two can differ by a year.
        let disagrees = |terms: &Terms| {
            let implied =
                |issue_age: u32| issue_age.saturating_add_signed(terms.duration.unwrap_or(0));
            terms
                .issue_age
                .is_some_and(|issue_age| implied(issue_age).abs_diff(terms.age) > 1)
        };
        if let Some(terms) = self.terms().iter().position(disagrees) {
            warnings.add(
                "ages_disagree",
                format!(
                    "For some policies age is more than a year from issue_age plus duration; the first is {}. A select \
                     table and later business go by issue_age, and any other basis by age.",
                    self.describe_terms(terms),
                ),
            );
        }
    }

    /// Adds `expired_policies`, for the kinds that value those at 0.
    pub fn warn_of_expired(&self, warnings: &mut Warnings) {
        let has_expired = |point| {
            let (contract, elapsed) = (&self.contracts[self.terms_of(point)], self.elapsed(point));
            // In yearly steps, a policy that matures today is an ordinary one on its last anniversary.
            contract.has_ended(self.step, elapsed)
                && (self.step == Step::Month || !contract.matures_after(self.step, elapsed))
        };
        if let Some(first) = (0..self.points()).position(has_expired) {
            let rows = (0..self.len())
                .filter(|row| has_expired(self.point_index(*row)))
                .count();
            warnings.add(
                "expired_policies",
                format!(
                    "Rows whose term has run out are valued at 0, but for a maturity that is due today: {rows} of {}, of which \
                     the first is {}. Check their duration and term.",
                    self.len(),
                    self.describe_point(first),
                ),
            );
        }
    }

    /// For the kinds that value fixed benefits only.
    pub fn refuse_market_linked(&self) -> Checked<()> {
        self.refuse_unit_linked()?;
        self.refuse_linked_annuities()
    }

    pub fn refuse_unit_linked(&self) -> Checked<()> {
        let detail = "this job cannot take the product unit_linked, whose guarantees need paths of the market: a valuation job values it";
        self.try_terms(|terms| match self.contracts[terms].product {
            Product::UnitLinked => Err(Faults::at("product", detail)),
            _ => Ok(()),
        })
        .map(drop)
    }

    pub(super) fn refuse_linked_annuities(&self) -> Checked<()> {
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
        })?;
        let detail =
            format!("a line is called {name:?}, which the results keep for themselves: rename it");
        Err(Faults::at(format!("{}/flows", self.field), detail))
    }
}
