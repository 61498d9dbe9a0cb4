//! A book with its office basis, its survival curves and every premium settled.

use super::{Assumption, Assumptions, Book, Contract, Holding, Linear, Lives, Survival, UnitFlows};
use crate::dataset::Product;
use crate::diagnostics::{Checked, Faults, Warnings};

/// An argument `terms` is a place in the book's distinct terms.
#[derive(Clone, Debug)]
pub struct PricedBook<'a> {
    pub book: &'a Book,
    pub lives: &'a Lives,
    assumptions: Vec<&'a Assumption>,
    /// By terms: the premium of a row that states none, which depends on its benefit.
    tariffs: Vec<Linear>,
    totals: Vec<Holding>,
}

impl<'a> PricedBook<'a> {
    /// A new policy with no premium gets the one that makes its reserve 0 on `lives` and `discount`, which is by year
    /// from 0. Any other policy with none, and a market-linked one, gets 0. Faults are placed from `params`.
    pub fn new(
        book: &'a Book,
        assumptions: &'a Assumptions,
        lives: &'a Lives,
        discount: &[f64],
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        assumptions.check_premiums(book)?;
        let mut priced = Self {
            book,
            lives,
            assumptions: book
                .terms()
                .iter()
                .map(|terms| assumptions.entry(terms))
                .collect(),
            tariffs: Vec::new(),
            totals: Vec::new(),
        };
        let tariffs: Vec<_> = (0..book.terms().len())
            .map(|terms| priced.tariff(terms, discount))
            .collect();
        if tariffs.contains(&None) {
            book.check_rows(|row| {
                match (tariffs[book.terms_index(row)], book.amounts(row).premium) {
                    (None, None) => Err(Faults::at("premium", NO_EQUIVALENCE)),
                    _ => Ok(()),
                }
            })?;
        }
        priced.tariffs = tariffs.into_iter().map(Option::unwrap_or_default).collect();
        let mut totals = vec![Holding::default(); book.terms().len()];
        for row in 0..book.len() {
            totals[book.terms_index(row)] += priced.holding(row);
        }
        priced.totals = totals;
        priced.warn(warnings);
        Ok(priced)
    }

    /// `None` where no premium makes the reserve 0.
    fn tariff(&self, terms: usize, discount: &[f64]) -> Option<Linear> {
        let contract = self.contract(terms);
        if contract.duration > 0 || !contract.still_pays() || contract.product.is_market_linked() {
            return Some(Linear::default());
        }
        let reserve = self.flows(terms).reserve(self.survival(terms), discount);
        // What is left of a premium after commission and refunds must be more than rounding.
        (reserve.premium < -1e-12).then(|| {
            Linear {
                premium: 0.0,
                ..reserve
            } * (-1.0 / reserve.premium)
        })
    }

    fn warn(&self, warnings: &mut Warnings) {
        let first = |test: &dyn Fn(usize) -> bool| {
            (0..self.totals.len())
                .find(|terms| test(*terms))
                .map(|terms| self.book.describe_terms(terms))
        };
        if let Some(policy) = first(&|terms| {
            self.assumption(terms)
                .lapses_without_value(self.contract(terms))
        }) {
            warnings.add(
                "lapse_without_value",
                format!(
                    "Some policies have no premiums left but can lapse with no surrender value, which lowers the \
                     reserve; the first is {policy}. Give their assumptions a surrender value, or no lapses."
                ),
            );
        }
        let lacks_term = |terms| {
            let contract = self.contract(terms);
            contract.end.is_none()
                && matches!(
                    contract.product,
                    Product::Term | Product::Endowment | Product::PureEndowment
                )
        };
        if let Some(policy) = first(&lacks_term) {
            warnings.add(
                "no_term",
                format!("Some term or endowment policies state no term, so they run for life and never mature; the first is {policy}."),
            );
        }
    }

    #[inline]
    pub fn contract(&self, terms: usize) -> &'a Contract {
        &self.book.contracts()[terms]
    }

    #[inline]
    pub fn assumption(&self, terms: usize) -> &'a Assumption {
        self.assumptions[terms]
    }

    #[inline]
    pub fn survival(&self, terms: usize) -> &'a Survival {
        &self.lives.cohort(terms).survival
    }

    /// Worked out on each call, in well under a microsecond a year of cover. The dates never outrun the survival curve.
    pub fn flows(&self, terms: usize) -> UnitFlows {
        UnitFlows::new(
            self.contract(terms),
            self.assumption(terms),
            self.survival(terms).years(),
        )
    }

    /// One of a row's policies: a count of 1, its benefit and its yearly premium.
    #[inline]
    pub fn policy(&self, row: usize) -> Holding {
        let amounts = self.book.amounts(row);
        let mut policy = Holding {
            count: 1.0,
            benefit: amounts.benefit.unwrap_or(1.0),
            premium: 0.0,
        };
        policy.premium = amounts
            .premium
            .unwrap_or_else(|| self.tariffs[self.book.terms_index(row)].of(policy));
        policy
    }

    /// All of a row's policies.
    #[inline]
    pub fn holding(&self, row: usize) -> Holding {
        self.policy(row) * self.book.amounts(row).count.unwrap_or(1.0)
    }

    /// By terms, all the rows on them.
    #[inline]
    pub fn totals(&self) -> &[Holding] {
        &self.totals
    }
}

const NO_EQUIVALENCE: &str = "no premium makes the reserve 0, since commission and surrender values take all of any \
                              premium: lower them, or state the premium";
