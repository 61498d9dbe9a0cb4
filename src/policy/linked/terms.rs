//! The terms of the two market-linked products.

use serde::{Deserialize, Serialize};

use crate::dataset::{Amounts, LinkedTerms, Product, Terms};
use crate::diagnostics::{Check, Checked};
use crate::policy::{Book, Contract};

/// How an account grows in a year: by a zero yield plus a spread, between a floor and a cap.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CreditRule {
    /// The tenor of the yield that is credited, in years.
    pub tenor: f64,
    pub spread: f64,
    /// One plus the floor, or minus infinity.
    pub least: f64,
    /// One plus the cap, or infinity.
    pub most: f64,
}

impl CreditRule {
    pub fn new(terms: &Terms) -> Self {
        let linked = linked_terms(terms);
        Self {
            tenor: linked.credit_tenor.unwrap_or(2.0),
            spread: linked.spread.unwrap_or(0.0) + 0.0,
            least: linked.floor.map_or(f64::NEG_INFINITY, |floor| 1.0 + floor),
            most: linked.cap.map_or(f64::INFINITY, |cap| 1.0 + cap),
        }
    }

    /// Equal rules have equal keys, and those of one tenor sort together.
    pub fn key(&self) -> [u64; 4] {
        [self.tenor, self.spread, self.least, self.most].map(f64::to_bits)
    }

    /// Whether its value has no closed form.
    pub fn is_nested(&self) -> bool {
        self.spread != 0.0 || self.least.is_finite() || self.most.is_finite()
    }

    /// One plus the rate credited, from one plus the yield.
    #[inline(always)]
    pub fn growth(&self, yield_growth: f64) -> f64 {
        between(yield_growth + self.spread, self.least, self.most)
    }
}

/// `clamp` without its assertion, which would keep a loop from vectorising.
#[inline(always)]
pub fn between(value: f64, least: f64, most: f64) -> f64 {
    let floored = if value > least { value } else { least };
    if floored < most { floored } else { most }
}

/// What an indexed annuity pays in one policy year for a premium of 1: a guarantee, and a share of a call spread.
pub struct IndexedPayout {
    pub guarantee: f64,
    pub participation: f64,
    /// The index ratios at which the guarantee ends and the cap begins.
    pub lower_strike: f64,
    pub upper_strike: Option<f64>,
}

impl IndexedPayout {
    pub fn new(terms: &Terms, policy_year: usize) -> Self {
        let linked = linked_terms(terms);
        let compounded = |rate: f64| libm::pow(1.0 + rate, policy_year as f64);
        let guarantee = linked.guarantee_share.unwrap_or(1.0)
            * compounded(linked.guarantee_rate.unwrap_or(0.0));
        let participation = linked.participation.unwrap_or(1.0);
        let strike = |payout: f64| 1.0 + (payout - 1.0) / participation;
        Self {
            guarantee,
            participation,
            lower_strike: strike(guarantee),
            upper_strike: linked.cap.map(|cap| strike(compounded(cap).max(guarantee))),
        }
    }
}

fn linked_terms(terms: &Terms) -> LinkedTerms {
    terms.linked.as_deref().copied().unwrap_or_default()
}

/// How a message names the first policy that follows the index.
pub fn first_indexed(book: &Book) -> Option<String> {
    let is_indexed = |contract: &Contract| contract.product == Product::EquityIndexedAnnuity;
    let terms = book.contracts().iter().position(is_indexed)?;
    Some(book.describe_terms(terms))
}

pub fn check_linked(book: &Book) -> Checked<()> {
    book.try_terms(|terms| check_terms(&book.terms()[terms]))?;
    book.check_rows(|row| match &book.contracts()[book.terms_index(row)] {
        contract if contract.product.is_market_linked() => {
            check_amounts(contract, book.amounts(row))
        }
        _ => Ok(()),
    })
}

fn check_terms(terms: &Terms) -> Checked<()> {
    if !terms.product.is_market_linked() {
        return Ok(());
    }
    let (mut check, linked) = (Check::new(), linked_terms(terms));
    match (terms.term, terms.years_in_force()) {
        (None, _) => check.fault("term", format!("term is missing, but an {} needs one", terms.product.name())),
        (Some(term), duration) => check.require(
            duration < term,
            "duration",
            format!("duration is {duration}, but must be below the term, {term}: a matured policy has been paid"),
        ),
    }
    if let (Some(floor), Some(cap)) = (linked.floor, linked.cap) {
        check.require(
            floor <= cap,
            "floor",
            format!("floor is {floor}, but must not be above the cap, {cap}"),
        );
    }
    check.between(
        "credit_tenor",
        linked.credit_tenor.unwrap_or(1.0),
        0.001,
        100.0,
    );
    let participation = linked.participation.unwrap_or(1.0);
    check.decimal(
        "participation",
        participation,
        |x| (1e-6..=10.0).contains(&x),
        "from 0.000001 to 10",
    );
    check.decimal(
        "guarantee_share",
        linked.guarantee_share.unwrap_or(1.0),
        |x| x <= 10.0,
        "from 0 to 10",
    );
    check.finish()
}

fn check_amounts(contract: &Contract, amounts: Amounts) -> Checked<()> {
    let mut check = Check::new();
    let is_new = contract.duration == 0;
    check.require(
        amounts.benefit.is_none_or(|benefit| benefit == 1.0),
        "benefit",
        "benefit does not apply to a market-linked product, which pays its account or its indexed premium",
    );
    if contract.product == Product::InterestSensitiveAnnuity {
        let detail = if is_new {
            "account_value and premium are both missing: give the single premium"
        } else {
            "account_value is missing, but the policy is in force: give the account at the valuation date"
        };
        check.require(
            amounts.account_value.is_some() || (is_new && amounts.premium.is_some()),
            "account_value",
            detail,
        );
    } else {
        check.require(
            amounts.premium.is_some(),
            "premium",
            "premium is missing: give the single premium paid at issue",
        );
        check.require(
            is_new || amounts.index_ratio.is_some(),
            "index_ratio",
            "index_ratio is missing, but the policy is in force: give the index today over the index at issue",
        );
        check.between("index_ratio", amounts.index_ratio.unwrap_or(1.0), 1e-6, 1e6);
    }
    check.finish()
}
