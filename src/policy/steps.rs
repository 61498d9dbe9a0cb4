//! Chooses a job's step, and refuses or warns of what that step cannot honour.

use super::{Assumptions, Book, StatedPortfolio, Step};
use crate::dataset::{Datasets, Product, Terms};
use crate::diagnostics::{Check, Checked, Faults, Warnings, pointer_segment};

/// The books of one job, on one step: that stated, else months if any policy or assumption needs them. Each portfolio
/// comes with its field's name, and faults are placed from `params`.
pub fn resolve_books(
    portfolios: &[(&'static str, &StatedPortfolio)],
    step: Option<Step>,
    assumptions: &Assumptions,
    datasets: &Datasets,
) -> Checked<Vec<Book>> {
    let mut check = Check::new();
    let read = |(field, stated): &(&'static str, &StatedPortfolio)| {
        check.part("", stated.read(field, datasets))
    };
    let mut books: Vec<Book> = portfolios.iter().filter_map(read).collect();
    let reinsured = assumptions.reinsured_entries().next();
    let needs_months = || reinsured.is_some() || books.iter().any(Book::states_months);
    let step = step.unwrap_or_else(|| {
        if needs_months() {
            Step::Month
        } else {
            Step::Year
        }
    });
    let advice = "but step is year: set step to month, or leave it out";
    if let (Step::Year, Some((_, name))) = (step, reinsured) {
        let field = format!("assumptions/{}/reinsurance", pointer_segment(name));
        check.fault(field, format!("reinsurance needs monthly steps, {advice}"));
    }
    for book in &mut books {
        book.step = step;
        check.part(
            "",
            book.refuse_monthly_terms(|terms| match step {
                _ if terms.product.is_market_linked() => {
                    Some("but a market-linked product is valued in years")
                }
                Step::Year => Some(advice),
                Step::Month => None,
            }),
        );
    }
    check.finish().map(|()| books)
}

impl StatedPortfolio {
    /// The book of a job that has only this one. The step is written back.
    pub fn resolve(
        &self,
        field: &'static str,
        step: &mut Option<Step>,
        assumptions: &Assumptions,
        datasets: &Datasets,
    ) -> Checked<Book> {
        let book = resolve_books(&[(field, self)], *step, assumptions, datasets)?.remove(0);
        *step = Some(book.step);
        Ok(book)
    }

    /// For the kinds that have yearly steps alone. They take a dated file at its anniversaries, with
    /// [`Book::warn_of_part_years`], and refuse part years that are stated as such.
    pub fn resolve_yearly(&self, field: &'static str, datasets: &Datasets) -> Checked<Book> {
        if self.flows.is_some() {
            let detail = "this job takes policies alone, and no flows from another model";
            return Err(Faults::at(format!("{field}/flows"), detail));
        }
        let book = self.read(field, datasets)?;
        book.refuse_unit_linked()?;
        let advice = "but this job's step is always a year";
        book.refuse_monthly_terms(|_| Some(advice))?;
        book.check_rows(
            |row| match book.part_year(row).filter(|_| row >= book.derived_rows()) {
                Some(field) => Err(Faults::at(
                    field,
                    format!("{field} needs monthly steps, {advice}: give whole years"),
                )),
                None => Ok(()),
            },
        )?;
        Ok(book)
    }
}

impl Book {
    fn states_months(&self) -> bool {
        let is_monthly = |terms: &Terms| {
            terms.guarantee.is_some()
                || terms.reversion.is_some()
                || terms.product == Product::UnitLinked
                || terms.duration.unwrap_or(0) < 0
        };
        self.is_dated() || self.terms().iter().any(is_monthly)
    }

    /// `obstacle` says why a policy on these terms cannot have monthly steps, if it cannot.
    fn refuse_monthly_terms(
        &self,
        obstacle: impl Fn(&Terms) -> Option<&'static str>,
    ) -> Checked<()> {
        let obstacles: Vec<_> = self.terms().iter().map(obstacle).collect();
        if !self.states_months() || obstacles.iter().all(Option::is_none) {
            return Ok(());
        }
        self.check_rows(|row| {
            let Some(obstacle) = obstacles[self.terms_index(row)] else {
                return Ok(());
            };
            let (terms, dating) = (&self.terms()[self.terms_index(row)], self.dating(row));
            let duration = dating
                .duration_months
                .map_or("duration", |_| "duration_months");
            let mut check = Check::new();
            for (field, what, is_stated) in [
                (
                    duration,
                    "business that starts later",
                    terms.duration.unwrap_or(0) < 0,
                ),
                (
                    "product",
                    "a unit_linked policy",
                    terms.product == Product::UnitLinked,
                ),
                ("second_age", "a second life", dating.second_age.is_some()),
                ("guarantee", "a guarantee", terms.guarantee.unwrap_or(0) > 0),
            ] {
                if is_stated {
                    check.fault(
                        field,
                        format!("{what} ({field}) needs monthly steps, {obstacle}"),
                    );
                }
            }
            check.finish()
        })
    }

    /// The field that puts a row between two anniversaries or birthdays, if one does.
    fn part_year(&self, row: usize) -> Option<&'static str> {
        let dating = self.dating(row);
        let whole_years = || 12 * self.terms()[self.terms_index(row)].duration.unwrap_or(0);
        if dating
            .duration_months
            .is_some_and(|months| months != whole_years())
        {
            return Some("duration_months");
        }
        dating
            .age_months
            .filter(|months| *months > 0)
            .map(|_| "age_months")
    }

    /// Adds `part_years_ignored`.
    pub fn warn_of_part_years(&self, warnings: &mut Warnings) {
        const CODE: &str = "part_years_ignored";
        let effect = "as if on their last anniversary, which can be 5% to 17% away from a monthly calculation";
        if self.has_lost_its_months {
            return warnings.add(
                CODE,
                format!(
                    "The dataset has dates, but the release that stored it kept only their whole years. Its policies are \
                     valued {effect}. Upload the file again."
                ),
            );
        }
        let is_yearly = |row: &usize| {
            self.step == Step::Year
                || self.contracts()[self.terms_index(*row)]
                    .product
                    .is_market_linked()
        };
        let has_yearly = self.step == Step::Year
            || self
                .contracts()
                .iter()
                .any(|contract| contract.product.is_market_linked());
        let rows = if self.is_dated() && has_yearly {
            self.len()
        } else {
            0
        };
        let mut ignored = (0..rows)
            .filter(is_yearly)
            .filter(|row| self.part_year(*row).is_some());
        if let Some(first) = ignored.next() {
            let reason = match self.step {
                Step::Year => "The step is a year",
                Step::Month => "Market-linked products move a year at a time",
            };
            warnings.add(
                CODE,
                format!(
                    "{reason}, so duration_months and age_months are ignored on {} of {} rows, of which the first is {}. \
                     They are valued {effect}.",
                    1 + ignored.count(),
                    self.len(),
                    self.describe(first),
                ),
            );
        }
    }
}
