//! A policy as a user states it, and the terms that many policies share.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Amounts, OLDEST_AGE, Sex};
use crate::diagnostics::{Check, Checked};

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    ToSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Product {
    #[default]
    Term,
    WholeLife,
    Endowment,
    PureEndowment,
    Annuity,
    InterestSensitiveAnnuity,
    EquityIndexedAnnuity,
}

impl Product {
    pub const ALL: [Self; 7] = [
        Self::Term,
        Self::WholeLife,
        Self::Endowment,
        Self::PureEndowment,
        Self::Annuity,
        Self::InterestSensitiveAnnuity,
        Self::EquityIndexedAnnuity,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Term => "term",
            Self::WholeLife => "whole_life",
            Self::Endowment => "endowment",
            Self::PureEndowment => "pure_endowment",
            Self::Annuity => "annuity",
            Self::InterestSensitiveAnnuity => "interest_sensitive_annuity",
            Self::EquityIndexedAnnuity => "equity_indexed_annuity",
        }
    }

    pub fn is_market_linked(self) -> bool {
        matches!(
            self,
            Self::InterestSensitiveAnnuity | Self::EquityIndexedAnnuity
        )
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    #[default]
    Advance,
    Arrears,
}

/// One row of a portfolio: a policy, or a group of equal ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Policy)]
pub struct StatedPolicy {
    /// Default: the row's number from "1".
    pub id: Option<String>,
    /// The line of business that results are grouped by. Default: the product.
    pub line: Option<String>,
    pub product: Product,
    /// Whole years at the valuation date.
    pub age: u32,
    pub sex: Option<Sex>,
    /// The entry of `mortality` to use. Default: that of `sex`, else `all`.
    pub basis: Option<String>,
    /// Whole years since issue. Default 0.
    pub duration: Option<u32>,
    /// Years of cover from issue; for an annuity, years of payments. Default: for life.
    pub term: Option<u32>,
    /// Annuity: years from issue until the payment period starts. Default 0.
    pub deferral: Option<u32>,
    /// Annuity. Default `advance`.
    pub timing: Option<Timing>,
    /// The sum insured, or the yearly annuity payment. Default 1.
    pub benefit: Option<f64>,
    /// Years of premiums from issue; 1 is a single premium. Default: 1 for annuities, else the whole term.
    pub premium_term: Option<u32>,
    /// Yearly. Default for a new policy: by the equivalence principle.
    pub premium: Option<f64>,
    /// The number of such policies. Default 1.
    pub count: Option<f64>,
    /// Yearly growth of `benefit`, as a decimal. Default 0.
    pub escalation: Option<f64>,
    /// Annuity payments a year: 1, 2, 4 or 12. Default 1.
    pub frequency: Option<u32>,
    /// Premium payments a year: 1, 2, 4 or 12. Default 1.
    pub premium_frequency: Option<u32>,
    /// Interest-sensitive: the account at the valuation date. Default for a new policy: `premium`.
    pub account_value: Option<f64>,
    /// Interest-sensitive: the tenor, in years, of the yield credited. Default 2.
    pub credit_tenor: Option<f64>,
    /// Interest-sensitive: added to that yield. Default 0.
    pub spread: Option<f64>,
    /// Interest-sensitive: the lowest rate credited.
    pub floor: Option<f64>,
    /// Both market-linked products: the highest yearly growth.
    pub cap: Option<f64>,
    /// Indexed: the index today over the index at issue. Default for a new policy: 1.
    pub index_ratio: Option<f64>,
    /// Indexed: the share of the index's gain. Default 1.
    pub participation: Option<f64>,
    /// Indexed: the share of the premium that is guaranteed. Default 1.
    pub guarantee_share: Option<f64>,
    /// Indexed: the yearly growth of that guarantee. Default 0.
    pub guarantee_rate: Option<f64>,
}

/// All that a policy states but its id and its [`Amounts`]. `None` is a field left out; see [`StatedPolicy`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub line: Option<String>,
    pub product: Product,
    pub age: u32,
    pub sex: Option<Sex>,
    pub basis: Option<String>,
    pub duration: Option<u32>,
    pub term: Option<u32>,
    pub deferral: Option<u32>,
    pub timing: Option<Timing>,
    pub premium_term: Option<u32>,
    pub escalation: Option<f64>,
    pub frequency: Option<u32>,
    pub premium_frequency: Option<u32>,
    pub linked: Option<Box<LinkedTerms>>,
}

/// The further terms of the market-linked products.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkedTerms {
    pub credit_tenor: Option<f64>,
    pub spread: Option<f64>,
    pub floor: Option<f64>,
    pub cap: Option<f64>,
    pub participation: Option<f64>,
    pub guarantee_share: Option<f64>,
    pub guarantee_rate: Option<f64>,
}

// Neither JSON nor a file's cells can state a NaN.
impl Eq for Terms {}

impl Hash for Terms {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (
            &self.line,
            self.product,
            self.age,
            self.sex,
            &self.basis,
            self.duration,
            self.term,
        )
            .hash(state);
        (
            self.deferral,
            self.timing,
            self.premium_term,
            self.frequency,
            self.premium_frequency,
        )
            .hash(state);
        // Adding 0 makes -0 hash as the 0 that it equals.
        let mut number =
            |value: Option<f64>| value.map(|value| (value + 0.0).to_bits()).hash(state);
        number(self.escalation);
        if let Some(linked) = &self.linked {
            [linked.credit_tenor, linked.spread, linked.floor, linked.cap]
                .into_iter()
                .for_each(&mut number);
            [
                linked.participation,
                linked.guarantee_share,
                linked.guarantee_rate,
            ]
            .into_iter()
            .for_each(number);
        }
    }
}

impl Terms {
    pub fn line(&self) -> &str {
        self.line.as_deref().unwrap_or(self.product.name())
    }

    /// What holds of terms whatever the job, in a file as in a request.
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("age", self.age, 0, OLDEST_AGE);
        check.between("duration", self.duration.unwrap_or(0), 0, self.age);
        check.between("term", self.term.unwrap_or(1), 1, OLDEST_AGE);
        check.between("deferral", self.deferral.unwrap_or(0), 0, OLDEST_AGE);
        check.between(
            "premium_term",
            self.premium_term.unwrap_or(0),
            0,
            OLDEST_AGE,
        );
        check.correlation("escalation", self.escalation.unwrap_or(0.0));
        for (field, frequency) in [
            ("frequency", self.frequency),
            ("premium_frequency", self.premium_frequency),
        ] {
            if let Some(frequency) =
                frequency.filter(|frequency| ![1, 2, 4, 12].contains(frequency))
            {
                check.fault(
                    field,
                    format!("{field} is {frequency}, but must be 1, 2, 4 or 12 payments a year"),
                );
            }
        }
        if let Some(linked) = &self.linked {
            check.positive("credit_tenor", linked.credit_tenor.unwrap_or(1.0));
            check.positive("participation", linked.participation.unwrap_or(1.0));
            check.at_least(
                "guarantee_share",
                linked.guarantee_share.unwrap_or(1.0),
                0.0,
            );
            check.rate("spread", linked.spread.unwrap_or(0.0));
            check.rate("floor", linked.floor.unwrap_or(0.0));
            check.rate("cap", linked.cap.unwrap_or(0.0));
            check.rate("guarantee_rate", linked.guarantee_rate.unwrap_or(0.0));
        }
        check.finish()
    }
}

impl StatedPolicy {
    pub fn terms(&self) -> Terms {
        let linked = LinkedTerms {
            credit_tenor: self.credit_tenor,
            spread: self.spread,
            floor: self.floor,
            cap: self.cap,
            participation: self.participation,
            guarantee_share: self.guarantee_share,
            guarantee_rate: self.guarantee_rate,
        };
        Terms {
            line: self.line.clone(),
            product: self.product,
            age: self.age,
            sex: self.sex,
            basis: self.basis.clone(),
            duration: self.duration,
            term: self.term,
            deferral: self.deferral,
            timing: self.timing,
            premium_term: self.premium_term,
            escalation: self.escalation,
            frequency: self.frequency,
            premium_frequency: self.premium_frequency,
            linked: (linked != LinkedTerms::default()).then(|| Box::new(linked)),
        }
    }

    pub fn amounts(&self) -> Amounts {
        Amounts {
            benefit: self.benefit,
            premium: self.premium,
            count: self.count,
            account_value: self.account_value,
            index_ratio: self.index_ratio,
        }
    }

    pub fn from_parts(id: Option<String>, terms: &Terms, amounts: Amounts) -> Self {
        let linked = terms.linked.as_deref().copied().unwrap_or_default();
        Self {
            id,
            line: terms.line.clone(),
            product: terms.product,
            age: terms.age,
            sex: terms.sex,
            basis: terms.basis.clone(),
            duration: terms.duration,
            term: terms.term,
            deferral: terms.deferral,
            timing: terms.timing,
            benefit: amounts.benefit,
            premium_term: terms.premium_term,
            premium: amounts.premium,
            count: amounts.count,
            escalation: terms.escalation,
            frequency: terms.frequency,
            premium_frequency: terms.premium_frequency,
            account_value: amounts.account_value,
            credit_tenor: linked.credit_tenor,
            spread: linked.spread,
            floor: linked.floor,
            cap: linked.cap,
            index_ratio: amounts.index_ratio,
            participation: linked.participation,
            guarantee_share: linked.guarantee_share,
            guarantee_rate: linked.guarantee_rate,
        }
    }
}
