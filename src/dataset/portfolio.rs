//! Millions of policies in little memory: each distinct set of terms once, and a few numbers a row.

use std::borrow::Cow;

use chrono::NaiveDate;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Dating, LARGEST_AMOUNT, Product, StatedPolicy, Terms};
use crate::diagnostics::{Check, Checked};

/// The fields that differ from policy to policy. `None` is a field left out; see [`StatedPolicy`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amounts {
    pub benefit: Option<f64>,
    pub premium: Option<f64>,
    pub count: Option<f64>,
    pub account_value: Option<f64>,
    pub index_ratio: Option<f64>,
}

impl Amounts {
    /// What holds of amounts whatever the job, in a file as in a request.
    #[inline]
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("benefit", self.benefit.unwrap_or(0.0), 0.0, LARGEST_AMOUNT);
        check.between("premium", self.premium.unwrap_or(0.0), 0.0, LARGEST_AMOUNT);
        check.between("count", self.count.unwrap_or(0.0), 0.0, LARGEST_AMOUNT);
        check.between(
            "account_value",
            self.account_value.unwrap_or(0.0),
            0.0,
            LARGEST_AMOUNT,
        );
        check.positive("index_ratio", self.index_ratio.unwrap_or(1.0));
        check.finish()
    }
}

/// The amounts that a unit-linked policy promises. They stand apart from [`Amounts`], so other books never read them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Guarantees {
    pub death: Option<f64>,
    pub maturity: Option<f64>,
    pub withdrawal: Option<f64>,
}

impl Guarantees {
    pub const FIELDS: [&str; 3] = ["death_guarantee", "maturity_guarantee", "withdrawal"];

    /// Each field's name and amount, which is 0 where it is left out.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let amounts = [self.death, self.maturity, self.withdrawal];
        Self::FIELDS
            .into_iter()
            .zip(amounts.map(|amount| amount.unwrap_or(0.0)))
    }

    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        for (field, amount) in self.named() {
            check.between(field, amount, 0.0, LARGEST_AMOUNT);
        }
        check.finish()
    }
}

/// Numbers by row. NaN, and any row past the end, is a field left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
struct Column(Vec<f64>);

impl Column {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    fn get(&self, row: usize) -> Option<f64> {
        self.0.get(row).copied().filter(|value| !value.is_nan())
    }

    #[inline]
    fn push(&mut self, row: usize, value: Option<f64>) {
        if let Some(value) = value {
            self.0.resize(row, f64::NAN);
            self.0.push(value);
        }
    }
}

impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        self.0
            .iter()
            .map(|value| value.to_bits())
            .eq(other.0.iter().map(|value| value.to_bits()))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Portfolio {
    terms: Vec<Terms>,
    terms_of_row: Vec<u32>,
    /// The stated ids end to end, and where each row's ends.
    ids: String,
    id_ends: Vec<usize>,
    benefit: Column,
    premium: Column,
    count: Column,
    account_value: Column,
    index_ratio: Column,
    #[serde(default, skip_serializing_if = "Column::is_empty")]
    death_guarantee: Column,
    #[serde(default, skip_serializing_if = "Column::is_empty")]
    maturity_guarantee: Column,
    #[serde(default, skip_serializing_if = "Column::is_empty")]
    withdrawal: Column,
    /// Each row's packed [`Dating`]. A row past the end has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    datings: Vec<u64>,
    /// The day on which ages and durations were derived from the file's dates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valuation_date: Option<NaiveDate>,
    /// Format 1 kept only the whole years of a file's dates.
    #[serde(skip)]
    pub has_lost_its_months: bool,
}

impl Portfolio {
    #[inline]
    pub fn len(&self) -> usize {
        self.terms_of_row.len()
    }

    pub fn is_empty(&self) -> bool {
        self.terms_of_row.is_empty()
    }

    /// The distinct sets of terms, in the order of their first rows.
    #[inline]
    pub fn terms(&self) -> &[Terms] {
        &self.terms
    }

    /// A row's place in [`Self::terms`].
    #[inline]
    pub fn terms_index(&self, row: usize) -> usize {
        self.terms_of_row[row] as usize
    }

    #[inline]
    pub fn amounts(&self, row: usize) -> Amounts {
        Amounts {
            benefit: self.benefit.get(row),
            premium: self.premium.get(row),
            count: self.count.get(row),
            account_value: self.account_value.get(row),
            index_ratio: self.index_ratio.get(row),
        }
    }

    pub fn guarantees(&self, row: usize) -> Guarantees {
        Guarantees {
            death: self.death_guarantee.get(row),
            maturity: self.maturity_guarantee.get(row),
            withdrawal: self.withdrawal.get(row),
        }
    }

    /// Whether any row states one of its [`Guarantees`].
    pub fn has_guarantees(&self) -> bool {
        [
            &self.death_guarantee,
            &self.maturity_guarantee,
            &self.withdrawal,
        ]
        .iter()
        .any(|column| !column.is_empty())
    }

    pub fn has_unit_linked(&self) -> bool {
        self.terms
            .iter()
            .any(|terms| terms.product == Product::UnitLinked)
    }

    #[inline]
    pub fn dating(&self, row: usize) -> Dating {
        Dating::unpack(self.datings.get(row).copied().unwrap_or(0))
    }

    /// Whether any row has a [`Dating`].
    pub fn is_dated(&self) -> bool {
        !self.datings.is_empty()
    }

    /// The stated id, else the row's number from 1.
    pub fn id(&self, row: usize) -> Cow<'_, str> {
        let start = row.checked_sub(1).map_or(0, |before| self.id_ends[before]);
        match &self.ids[start..self.id_ends[row]] {
            "" => Cow::Owned((row + 1).to_string()),
            id => Cow::Borrowed(id),
        }
    }

    pub fn policy(&self, row: usize) -> StatedPolicy {
        let terms = &self.terms[self.terms_index(row)];
        StatedPolicy::from_parts(
            Some(self.id(row).into_owned()),
            terms,
            self.dating(row),
            self.amounts(row),
            self.guarantees(row),
        )
    }
}

/// Adds rows to a portfolio, new or stored. Rows that come in parts are for the caller to check.
#[derive(Debug, Default)]
pub struct PortfolioBuilder {
    portfolio: Portfolio,
    known_terms: FxHashMap<Terms, u32>,
}

impl PortfolioBuilder {
    pub fn extending(portfolio: Portfolio) -> Self {
        Self {
            known_terms: portfolio.terms.iter().cloned().zip(0..).collect(),
            portfolio,
        }
    }

    /// The place of these terms, for [`Self::push_row`].
    pub fn intern(&mut self, terms: Terms) -> u32 {
        *self.known_terms.entry(terms).or_insert_with_key(|terms| {
            self.portfolio.terms.push(terms.clone());
            (self.portfolio.terms.len() - 1) as u32
        })
    }

    /// An empty `id` is one left out.
    #[inline]
    pub fn push_row(&mut self, id: &str, terms: u32, dating: Dating, amounts: Amounts) {
        let portfolio = &mut self.portfolio;
        let row = portfolio.len();
        portfolio.terms_of_row.push(terms);
        portfolio.ids.push_str(id);
        portfolio.id_ends.push(portfolio.ids.len());
        if dating != Dating::default() {
            portfolio.datings.resize(row, 0);
            portfolio.datings.push(dating.pack());
        }
        portfolio.benefit.push(row, amounts.benefit);
        portfolio.premium.push(row, amounts.premium);
        portfolio.count.push(row, amounts.count);
        portfolio.account_value.push(row, amounts.account_value);
        portfolio.index_ratio.push(row, amounts.index_ratio);
    }

    /// Gives the last row its guarantees.
    pub fn add_guarantees(&mut self, guarantees: Guarantees) {
        let portfolio = &mut self.portfolio;
        let row = portfolio.len().saturating_sub(1);
        portfolio.death_guarantee.push(row, guarantees.death);
        portfolio.maturity_guarantee.push(row, guarantees.maturity);
        portfolio.withdrawal.push(row, guarantees.withdrawal);
    }

    pub fn push(&mut self, policy: &StatedPolicy) -> Checked<()> {
        let (terms, dating, amounts) = policy.parts()?;
        let terms = self.intern(terms);
        self.push_row(policy.id.as_deref().unwrap_or(""), terms, dating, amounts);
        self.add_guarantees(policy.guarantees());
        Ok(())
    }

    pub fn finish(self) -> Portfolio {
        self.portfolio
    }
}
