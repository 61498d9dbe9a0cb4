//! The mortality and the curve on which the kinds that value fixed benefits check and value their books.

use super::{Assumptions, Book, Discounts, Lives, StatedPortfolio, Step, resolve_books};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};
use crate::market::{Curve, ResolvedCurve};
use crate::mortality::{Mortality, ResolvedMortality};

/// What stands for `mortality` where a request with cash flows alone leaves it out.
pub fn no_mortality() -> Mortality {
    Mortality(Default::default())
}

/// [`check_books`] for the kinds that take no unit-linked policies, and whose curve is `curve`.
pub fn check_fixed_books(
    portfolios: &[(&'static str, &StatedPortfolio)],
    step: Option<Step>,
    mortality: &Mortality,
    curve: &Curve,
    assumptions: &Assumptions,
    datasets: &Datasets,
) -> Checked<Vec<Book>> {
    let mut check = Check::new();
    check.part("curve", curve.check(datasets));
    let books = check
        .part(
            "",
            check_books(portfolios, step, mortality, assumptions, datasets),
        )
        .unwrap_or_default();
    for book in &books {
        check.part("", book.refuse_unit_linked());
    }
    check.finish().map(|()| books)
}

/// All that can be checked of books with no market-linked annuity, short of fitting a model. Each portfolio comes with
/// its field's name, and faults are placed from `params`.
pub fn check_books(
    portfolios: &[(&'static str, &StatedPortfolio)],
    step: Option<Step>,
    mortality: &Mortality,
    assumptions: &Assumptions,
    datasets: &Datasets,
) -> Checked<Vec<Book>> {
    let mut check = Check::new();
    let books = check.part("", resolve_books(portfolios, step, assumptions, datasets));
    if let Some(books) = &books {
        check.part("", assumptions.check(&books.iter().collect::<Vec<_>>()));
    }
    let books = books.unwrap_or_default();
    for book in &books {
        check.part("", book.refuse_linked_annuities());
    }
    check.part("", check_lives(&books, mortality, datasets));
    check.finish().map(|()| books)
}

/// Checks the bases, and that they serve every life. Nothing is fitted. Faults are placed from `params`.
pub fn check_lives(books: &[Book], mortality: &Mortality, datasets: &Datasets) -> Checked<()> {
    if mortality.0.is_empty() {
        let detail = "mortality is required where there are policies: name one entry \"all\" to serve every policy";
        return match books.iter().all(|book| book.is_empty()) {
            true => Ok(()),
            false => Err(Faults::at("mortality", detail)),
        };
    }
    let (outline, mut check) = (
        mortality.outline(datasets).within("mortality")?,
        Check::new(),
    );
    for book in books {
        check.part("", Lives::on(book, &outline, &mut Warnings::default()));
    }
    check.finish()
}

/// Fits what needs fitting, and writes defaults back. Faults are placed from `params`.
fn resolve_mortality(
    mortality: &mut Mortality,
    datasets: &Datasets,
    interrupt: &Interrupt,
    warnings: &mut Warnings,
) -> Checked<ResolvedMortality> {
    if mortality.0.is_empty() {
        return Ok(ResolvedMortality {
            names: Vec::new(),
            bases: Vec::new(),
        });
    }
    mortality
        .resolve(datasets, interrupt, warnings)
        .within("mortality")
}

pub struct ValuationBasis {
    pub mortality: ResolvedMortality,
    pub curve: ResolvedCurve,
    /// The curve's place in `params`.
    pub curve_field: &'static str,
}

impl ValuationBasis {
    /// Fits what needs fitting, and writes defaults back. Faults are placed from `params`.
    pub fn resolve(
        mortality: &mut Mortality,
        (curve_field, curve): (&'static str, &mut Curve),
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        Ok(Self {
            mortality: resolve_mortality(mortality, datasets, interrupt, warnings)?,
            curve: curve.resolve(datasets, warnings).within(curve_field)?,
            curve_field,
        })
    }

    /// A book's lives, and the discount factors of the dates on which its flows fall. Adds the book's own warnings.
    pub fn apply(&self, book: &Book, warnings: &mut Warnings) -> Checked<(Lives, Discounts)> {
        let lives = Lives::on(book, &self.mortality, warnings)?;
        let price = |years| self.curve.checked_discount_factor(years);
        let discounts = Discounts::new(lives.grid(book), book, price).within(self.curve_field)?;
        book.warn_of_expired(warnings);
        book.warn_of_part_years(warnings);
        book.warn_of_ages(warnings);
        Ok((lives, discounts))
    }
}
