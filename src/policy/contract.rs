//! A policy's terms with every default filled in.

use super::Step;
use crate::dataset::{Joint, Product, Terms, Timing};
use crate::diagnostics::{Check, Checked};

/// What a second life means for a policy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SecondLife {
    FirstDeath,
    LastDeath,
    /// The share of an annuity that goes on to it.
    Reversion(f64),
}

/// Years count from issue. Policy year `u + 1` is the one that starts `u` years after it. An argument `elapsed` is a
/// number of periods since issue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contract {
    pub product: Product,
    /// The age at the valuation date.
    pub age: u32,
    /// The whole years since issue; 0 for later business.
    pub duration: u32,
    /// When the last policy year ends; `None` is for life.
    pub end: Option<u32>,
    /// When an annuity's payments or a unit-linked policy's withdrawals start; 0 for other products.
    pub deferral: u32,
    /// The years for which premiums are paid. `u32::MAX` is for life.
    pub premium_term: u32,
    pub escalation: f64,
    /// The number of annuity payments a year.
    pub frequency: u32,
    pub timing: Timing,
    /// The number of premiums a year.
    pub premium_frequency: u32,
    /// The years of annuity payments that are made even if the first life has died.
    pub guarantee: u32,
    pub second_life: Option<SecondLife>,
}

impl Contract {
    /// Refuses a field that the product cannot honour.
    pub fn new(terms: &Terms) -> Checked<Self> {
        terms.check()?;
        let is_annuity = terms.product == Product::Annuity;
        let deferral = terms.deferral.unwrap_or(0);
        let is_unit_linked = terms.product == Product::UnitLinked;
        let end = (terms.term).map(|term| {
            if is_unit_linked {
                term
            } else {
                deferral + term
            }
        });
        let usual_premium_term = if is_annuity || is_unit_linked || terms.product.is_market_linked()
        {
            1
        } else {
            end.unwrap_or(u32::MAX)
        };
        let second_life = terms.joint.map(|joint| match joint {
            Joint::FirstDeath => SecondLife::FirstDeath,
            Joint::LastDeath => SecondLife::LastDeath,
        });
        let contract = Self {
            product: terms.product,
            age: terms.age,
            duration: terms.years_in_force(),
            end,
            deferral,
            premium_term: terms.premium_term.unwrap_or(usual_premium_term),
            escalation: terms.escalation.unwrap_or(0.0),
            frequency: terms.frequency.unwrap_or(1),
            timing: terms.timing.unwrap_or_default(),
            premium_frequency: terms.premium_frequency.unwrap_or(1),
            guarantee: terms.guarantee.unwrap_or(0),
            second_life: second_life.or(terms
                .reversion
                .filter(|_| is_annuity)
                .map(SecondLife::Reversion)),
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
        let linked = terms.linked.as_deref().copied().unwrap_or_default();
        if self.product == Product::UnitLinked {
            foreign(
                "guarantee",
                self.guarantee != 0,
                "; use death_guarantee or maturity_guarantee",
            );
            foreign(
                "escalation",
                self.escalation != 0.0,
                "; for its guarantees, use roll_up",
            );
        } else {
            let is_set = |value: Option<f64>| value.is_some_and(|value| value != 0.0);
            foreign("premium_charge", is_set(linked.premium_charge), "");
            foreign("fee", is_set(linked.fee), "");
            foreign(
                "equity_share",
                is_set(linked.equity_share.filter(|share| *share != 1.0)),
                "",
            );
            foreign("roll_up", is_set(linked.roll_up), "");
            foreign("ratchet", linked.ratchet == Some(true), "");
        }
        if !matches!(self.product, Product::Annuity | Product::UnitLinked) {
            foreign("deferral", self.deferral != 0, "");
            foreign("guarantee", self.guarantee != 0, "");
            foreign(
                "reversion",
                terms.reversion.unwrap_or(0.0) != 0.0,
                "; for two lives, use joint",
            );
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
            foreign("premium_frequency", self.premium_frequency != 1, hint);
            foreign("premium_term", self.premium_term != 1, hint);
        }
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
        if self.guarantee > 0 && terms.joint.is_some() {
            let detail = "guarantee does not go with joint: for a pension that goes on to a second life, use reversion";
            check.fault("guarantee", detail);
        }
        if let Some(term) = terms.term.filter(|term| self.guarantee > *term) {
            let years = self.guarantee;
            check.fault(
                "guarantee",
                format!("guarantee is {years}, but the term has only {term} years of payments"),
            );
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

    /// Equal for contracts that differ only in age, and so have one schedule at one time since issue.
    pub(super) fn design(&self) -> impl std::hash::Hash + Eq + use<> {
        let second_life = self.second_life.map(|rule| match rule {
            SecondLife::FirstDeath => u64::MAX,
            SecondLife::LastDeath => u64::MAX - 1,
            SecondLife::Reversion(share) => share.to_bits(),
        });
        // The duration only says from which policy year a benefit grows.
        let growth = (self.escalation != 0.0).then_some((self.duration, self.escalation.to_bits()));
        let years = (self.end, self.deferral, self.premium_term, self.guarantee);
        (
            self.product,
            years,
            growth,
            self.frequency,
            self.timing,
            self.premium_frequency,
            second_life,
        )
    }

    pub fn guarantee_end(&self) -> u32 {
        self.deferral + self.guarantee
    }

    #[inline]
    pub(super) fn span(&self) -> Span {
        let guarantee_end = if self.guarantee > 0 {
            self.guarantee_end()
        } else {
            0
        };
        Span {
            end: self.end.map_or(u16::MAX, |end| end as u16),
            guarantee_end: guarantee_end as u16,
        }
    }

    /// The periods still to run, for lives that last `lifetime` periods at most. A guarantee can outlast them.
    #[inline]
    pub fn periods_within(&self, step: Step, elapsed: i32, lifetime: usize) -> usize {
        self.span().periods_within(step, elapsed, lifetime)
    }

    /// No period is left.
    #[inline]
    pub fn has_ended(&self, step: Step, elapsed: i32) -> bool {
        self.periods_within(step, elapsed, usize::MAX) == 0
    }

    #[inline]
    pub fn matures_after(&self, step: Step, elapsed: i32) -> bool {
        let is_then = |end: u32| (end as usize * step.per_year()) as i32 == elapsed;
        self.has_maturity_benefit() && self.end.is_some_and(is_then)
    }

    /// In yearly steps, no flow is left, not even a maturity on the valuation date.
    pub fn has_expired(&self) -> bool {
        self.years_left() == Some(0) && !self.matures_after(Step::Year, self.duration as i32)
    }

    /// The yearly premiums that fell due in the first `periods`.
    #[inline]
    pub fn premiums_paid(&self, step: Step, periods: u32) -> f64 {
        let years = match step {
            Step::Year => f64::from(periods),
            Step::Month => {
                f64::from((periods * self.premium_frequency).div_ceil(12))
                    / f64::from(self.premium_frequency)
            }
        };
        years.min(f64::from(self.premium_term))
    }

    /// A premium falls due on the valuation date or later.
    #[inline]
    pub fn still_pays(&self, step: Step, elapsed: i32) -> bool {
        self.premiums_paid(step, elapsed.max(0) as u32) < f64::from(self.premium_term)
            && !self.has_ended(step, elapsed)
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

    /// Periods that start this many periods after issue, or later, end without lapses.
    pub fn lapses_end(&self, step: Step) -> u32 {
        let per_year = step.per_year() as u32;
        match self.product {
            Product::Annuity => self.deferral * per_year,
            _ => self.end.map_or(u32::MAX, |end| end * per_year - 1),
        }
    }
}

/// How long a contract can run, in years from issue. It is small, since a pass over a dated book reads one for each row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    /// The largest number stands for a contract that runs for life.
    end: u16,
    /// It is 0 where there is no guarantee.
    guarantee_end: u16,
}

impl Span {
    #[inline]
    pub fn periods_within(self, step: Step, elapsed: i32, lifetime: usize) -> usize {
        let until =
            |years: u16| (i32::from(years) * step.per_year() as i32 - elapsed).max(0) as usize;
        until(self.end).min(lifetime.max(until(self.guarantee_end)))
    }
}
