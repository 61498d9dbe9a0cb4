//! A policy's terms with every default filled in.

use crate::dataset::{Product, Terms, Timing};
use crate::diagnostics::{Check, Checked};

/// Years count from issue. Policy year `u + 1` is the one that starts `u` years after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contract {
    pub product: Product,
    /// At the valuation date.
    pub age: u32,
    pub duration: u32,
    /// When the last policy year ends; `None` is for life.
    pub end: Option<u32>,
    /// When an annuity's payment period starts; 0 for other products.
    pub deferral: u32,
    /// Years of premiums; `u32::MAX` is for life.
    pub premium_term: u32,
    pub escalation: f64,
    /// The share of a year's annuity that counts at its start. The rest counts at its end.
    pub annuity_at_start: f64,
    /// The same for the premium.
    pub premium_at_start: f64,
}

impl Contract {
    /// Refuses a field that the product cannot honour.
    pub fn new(terms: &Terms) -> Checked<Self> {
        terms.check()?;
        let is_annuity = terms.product == Product::Annuity;
        let deferral = terms.deferral.unwrap_or(0);
        let end = terms.term.map(|term| deferral + term);
        let usual_premium_term = if is_annuity || terms.product.is_market_linked() {
            1
        } else {
            end.unwrap_or(u32::MAX)
        };
        let in_advance = share_at_start(terms.frequency);
        let contract = Self {
            product: terms.product,
            age: terms.age,
            duration: terms.years_in_force(),
            end,
            deferral,
            premium_term: terms.premium_term.unwrap_or(usual_premium_term),
            escalation: terms.escalation.unwrap_or(0.0),
            annuity_at_start: match terms.timing.unwrap_or_default() {
                Timing::Advance => in_advance,
                Timing::Arrears => 1.0 - in_advance,
            },
            premium_at_start: share_at_start(terms.premium_frequency),
        };
        contract.check(terms)?;
        Ok(contract)
    }

    /// A field at its default passes on any product, since a policy file has one set of columns for all.
    fn check(&self, terms: &Terms) -> Checked<()> {
        let mut check = Check::new();
        let mut foreign = |field: &str, stated: bool, hint: &str| {
            if stated {
                let product = self.product.name();
                check.fault(
                    field,
                    format!("{field} does not apply to the product {product}{hint}"),
                );
            }
        };
        if self.product != Product::Annuity {
            foreign("deferral", self.deferral != 0, "");
            foreign("timing", terms.timing == Some(Timing::Arrears), "");
            foreign(
                "frequency",
                terms.frequency.unwrap_or(1) != 1,
                "; for premiums, use premium_frequency",
            );
        }
        if self.product.is_market_linked() {
            let hint = ", which has a single premium";
            foreign("escalation", self.escalation != 0.0, "");
            foreign("premium_frequency", self.premium_at_start != 1.0, hint);
            foreign("premium_term", self.premium_term != 1, hint);
        }
        let linked = terms.linked.as_deref().copied().unwrap_or_default();
        foreign(
            "cap",
            linked.cap.is_some() && !self.product.is_market_linked(),
            "",
        );
        if self.product != Product::InterestSensitiveAnnuity {
            foreign("credit_tenor", linked.credit_tenor.is_some(), "");
            foreign("spread", linked.spread.is_some(), "");
            foreign("floor", linked.floor.is_some(), "");
        }
        if self.product != Product::EquityIndexedAnnuity {
            foreign("participation", linked.participation.is_some(), "");
            foreign("guarantee_share", linked.guarantee_share.is_some(), "");
            foreign("guarantee_rate", linked.guarantee_rate.is_some(), "");
        }
        if let Some(end) = self.end.filter(|end| self.premium_term > *end) {
            let years = self.premium_term;
            check.fault(
                "premium_term",
                format!("premium_term is {years}, but the policy ends {end} years from issue"),
            );
        }
        check.finish()
    }

    /// Whole years still to run; `None` is for life.
    pub fn years_left(&self) -> Option<u32> {
        self.end.map(|end| end.saturating_sub(self.duration))
    }

    /// Whole years still to run, for a life that lasts `years` at most.
    pub fn years_within(&self, years: usize) -> usize {
        self.years_left()
            .map_or(years, |left| years.min(left as usize))
    }

    /// No flow is left, not even a maturity on the valuation date.
    pub fn has_expired(&self) -> bool {
        self.years_left() == Some(0) && !self.matures_today()
    }

    pub fn matures_today(&self) -> bool {
        self.has_maturity_benefit() && self.end == Some(self.duration)
    }

    /// A premium falls due on the valuation date or later.
    pub fn still_pays(&self) -> bool {
        self.duration < self.premium_term
    }

    /// The market-linked products count as endowments: they pay on death, or else at the end of the term.
    pub fn has_death_benefit(&self) -> bool {
        !matches!(self.product, Product::PureEndowment | Product::Annuity)
    }

    pub fn has_maturity_benefit(&self) -> bool {
        !matches!(
            self.product,
            Product::Term | Product::WholeLife | Product::Annuity
        )
    }

    /// Policy years that start this many years after issue, or later, end without lapses.
    pub fn lapses_end(&self) -> u32 {
        match self.product {
            Product::Annuity => self.deferral,
            _ => self.end.map_or(u32::MAX, |end| end - 1),
        }
    }
}

/// Woolhouse's formula to two terms, for a yearly amount paid in advance in `frequency` parts.
fn share_at_start(frequency: Option<u32>) -> f64 {
    let parts = f64::from(frequency.unwrap_or(1));
    (parts + 1.0) / (2.0 * parts)
}
