//! The mortality and the curve on which the kinds that value fixed benefits check and value their books.

use super::{Assumptions, Book, Lives, StatedPortfolio};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Interrupt, Warnings, Within};
use crate::market::{Curve, ResolvedCurve};
use crate::mortality::{Mortality, ResolvedMortality};

/// All that can be checked of books with no market-linked product, short of fitting a model. Each portfolio comes with
/// its field's name, and faults are placed from `params`.
pub fn check_fixed_books(
    portfolios: &[(&'static str, &StatedPortfolio)],
    mortality: &Mortality,
    curve: &Curve,
    assumptions: &Assumptions,
    datasets: &Datasets,
) -> Checked<Vec<Book>> {
    let mut check = Check::new();
    let books: Vec<Book> = portfolios
        .iter()
        .filter_map(|(field, stated)| check.part("", stated.resolve(field, datasets)))
        .collect();
    if check.is_clean() {
        check.part("", assumptions.check(&books.iter().collect::<Vec<_>>()));
    }
    check.part("curve", curve.check(datasets));
    let outline = check.part("mortality", mortality.outline(datasets));
    for book in &books {
        check.part("", book.refuse_market_linked());
        if let Some(outline) = &outline {
            check.part("", Lives::on(book, outline, &mut Warnings::default()));
        }
    }
    check.finish().map(|()| books)
}

pub struct ValuationBasis {
    pub mortality: ResolvedMortality,
    pub curve: ResolvedCurve,
}

impl ValuationBasis {
    /// Fits what needs fitting, and writes defaults back. Faults are placed from `params`.
    pub fn resolve(
        mortality: &mut Mortality,
        curve: &mut Curve,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        Ok(Self {
            mortality: mortality
                .resolve(datasets, interrupt, warnings)
                .within("mortality")?,
            curve: curve.resolve(datasets, warnings).within("curve")?,
        })
    }

    /// A book's survival curves, and the discount factors of the years in which its flows fall.
    pub fn apply(&self, book: &Book, warnings: &mut Warnings) -> Checked<(Lives, Vec<f64>)> {
        let lives = Lives::on(book, &self.mortality, warnings)?;
        let discount = self
            .curve
            .discount_factors(lives.last_time(book))
            .within("curve")?;
        book.warn_of_expired(warnings);
        Ok((lives, discount))
    }
}
