//! A policy as a user states it, and the terms that many policies share.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Amounts, Dating, Guarantees, OLDEST_AGE, Sex, StatedAges};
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
    UnitLinked,
}

impl Product {
    pub const ALL: [Self; 8] = [
        Self::Term,
        Self::WholeLife,
        Self::Endowment,
        Self::PureEndowment,
        Self::Annuity,
        Self::InterestSensitiveAnnuity,
        Self::EquityIndexedAnnuity,
        Self::UnitLinked,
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
            Self::UnitLinked => "unit_linked",
        }
    }

    /// Whether it is one of the two annuities that are credited once a year from a market.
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

/// The death at which a policy on two lives ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Joint {
    FirstDeath,
    LastDeath,
}

impl Joint {
    pub fn name(self) -> &'static str {
        match self {
            Self::FirstDeath => "first_death",
            Self::LastDeath => "last_death",
        }
    }
}

/// One row of a portfolio: a policy, or a group of equal ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Policy)]
pub struct StatedPolicy {
    /// The policy's identifier. The default is the row's number from "1".
    pub id: Option<String>,
    /// The line of business that results are grouped by. The default is the product.
    pub line: Option<String>,
    /// The type of contract.
    pub product: Product,
    /// The age in whole years at the valuation date. The default is `issue_age` plus `duration`.
    pub age: Option<u32>,
    /// The sex of the insured life.
    pub sex: Option<Sex>,
    /// The entry of `mortality` to use. The default is that of `sex`, else `all`.
    pub basis: Option<String>,
    /// The whole years since issue. The default is those in `duration_months`, else `age` less `issue_age`, else 0.
    pub duration: Option<i32>,
    /// The years of cover from issue, or an annuity's years of payments. By default they run for life.
    pub term: Option<u32>,
    /// The years from issue until an annuity's payments, or a unit-linked policy's withdrawals, start. The default is 0.
    pub deferral: Option<u32>,
    /// Whether an annuity is paid at the start or the end of each period. The default is `advance`.
    pub timing: Option<Timing>,
    /// The sum insured, or the yearly annuity payment. The default is 1.
    pub benefit: Option<f64>,
    /// The years of premiums from issue; 1 is a single premium. The default is 1 for annuities and unit-linked
    /// policies, and else the whole term.
    pub premium_term: Option<u32>,
    /// The yearly premium. By default a new policy's follows from the equivalence principle, and a unit-linked one's is 0.
    pub premium: Option<f64>,
    /// The number of such policies. The default is 1.
    pub count: Option<f64>,
    /// The yearly growth of `benefit`, as a decimal. The default is 0.
    pub escalation: Option<f64>,
    /// The number of annuity payments or withdrawals a year: 1, 2, 4 or 12. The default is 1.
    pub frequency: Option<u32>,
    /// The number of premium payments a year: 1, 2, 4 or 12. The default is 1.
    pub premium_frequency: Option<u32>,
    /// The account of an interest-sensitive annuity or a unit-linked policy at the valuation date. The default is
    /// `premium` for a new annuity, and 0 for a new unit-linked policy, whose first premium is still to come.
    pub account_value: Option<f64>,
    /// The tenor, in years, of the yield that an interest-sensitive annuity is credited with. The default is 2.
    pub credit_tenor: Option<f64>,
    /// The rate added to the yield that an interest-sensitive annuity is credited with. The default is 0.
    pub spread: Option<f64>,
    /// The lowest rate that an interest-sensitive annuity is credited with.
    pub floor: Option<f64>,
    /// The highest yearly growth of an interest-sensitive or indexed annuity.
    pub cap: Option<f64>,
    /// The index today over the index at issue, for an indexed annuity. A new policy's default is 1.
    pub index_ratio: Option<f64>,
    /// The share of the index's gain that an indexed annuity earns. The default is 1.
    pub participation: Option<f64>,
    /// The share of an indexed annuity's premium that is guaranteed. The default is 1.
    pub guarantee_share: Option<f64>,
    /// The yearly growth of an indexed annuity's guarantee. The default is 0.
    pub guarantee_rate: Option<f64>,
    /// The whole months since issue, negative for business that starts later. The default is 12 times `duration`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duration_months: Option<i32>,
    /// The age at issue, at which a select table is entered. The default is `age` less `duration`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issue_age: Option<u32>,
    /// The whole months since `age` was reached, from 0 to 11. The default is the months since the policy's
    /// anniversary.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age_months: Option<u32>,
    /// The years of an annuity's payments that are made even if the life has died. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guarantee: Option<u32>,
    /// The whole years of age of a second life, which is alive on the valuation date. The default is no second life.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_age: Option<u32>,
    /// The whole months since `second_age` was reached, from 0 to 11. The default is as for the first life.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_age_months: Option<u32>,
    /// The sex of the second life, which chooses its entry of `mortality`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_sex: Option<Sex>,
    /// The entry of `mortality` for the second life. The default is that of `second_sex`, else `all`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_basis: Option<String>,
    /// The death at which a policy on two lives ends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub joint: Option<Joint>,
    /// The share of an annuity on two lives that goes on to the second life after the first has died.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reversion: Option<f64>,
    /// The share of each premium of a unit-linked policy that the insurer keeps. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub premium_charge: Option<f64>,
    /// The continuous yearly charge on a unit-linked account, as a decimal. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fee: Option<f64>,
    /// The share of a unit-linked fund that is in shares. The rest is in one-month bonds. The default is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equity_share: Option<f64>,
    /// The least that a unit-linked policy pays on death, as it stands today. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub death_guarantee: Option<f64>,
    /// The least that a unit-linked policy pays at the end of its term, as it stands today. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub maturity_guarantee: Option<f64>,
    /// The growth of a unit-linked policy's guarantees on each anniversary, as a decimal. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roll_up: Option<f64>,
    /// Whether a unit-linked policy's guarantees rise to its account on each anniversary. The default is `false`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ratchet: Option<bool>,
    /// The yearly amount that a unit-linked policy pays in arrears, even from an empty account. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub withdrawal: Option<f64>,
}

/// All that a policy states but its id, its [`Amounts`], its [`Guarantees`] and its [`Dating`].
/// `None` is a field left out; see [`StatedPolicy`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub line: Option<String>,
    pub product: Product,
    pub age: u32,
    pub sex: Option<Sex>,
    pub basis: Option<String>,
    pub duration: Option<i32>,
    pub term: Option<u32>,
    pub deferral: Option<u32>,
    pub timing: Option<Timing>,
    pub premium_term: Option<u32>,
    pub escalation: Option<f64>,
    pub frequency: Option<u32>,
    pub premium_frequency: Option<u32>,
    pub linked: Option<Box<LinkedTerms>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issue_age: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guarantee: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_sex: Option<Sex>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_basis: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub joint: Option<Joint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reversion: Option<f64>,
}

/// The further terms of the market-linked and unit-linked products.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkedTerms {
    pub credit_tenor: Option<f64>,
    pub spread: Option<f64>,
    pub floor: Option<f64>,
    pub cap: Option<f64>,
    pub participation: Option<f64>,
    pub guarantee_share: Option<f64>,
    pub guarantee_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub premium_charge: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fee: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equity_share: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roll_up: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ratchet: Option<bool>,
}

/// No fund charges this much in a year, so a higher fee is a percentage typed for a decimal.
const HIGHEST_FEE: f64 = 0.2;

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
        (
            self.issue_age,
            self.guarantee,
            self.second_sex,
            &self.second_basis,
            self.joint,
        )
            .hash(state);
        // Adding 0 makes -0 hash as the 0 that it equals.
        let mut number =
            |value: Option<f64>| value.map(|value| (value + 0.0).to_bits()).hash(state);
        number(self.escalation);
        number(self.reversion);
        if let Some(linked) = &self.linked {
            [linked.credit_tenor, linked.spread, linked.floor, linked.cap]
                .into_iter()
                .for_each(&mut number);
            [
                linked.participation,
                linked.guarantee_share,
                linked.guarantee_rate,
                linked.premium_charge,
                linked.fee,
                linked.equity_share,
                linked.roll_up,
                linked.ratchet.map(f64::from),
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

    /// The whole years since issue, which are 0 for business that starts later.
    pub fn years_in_force(&self) -> u32 {
        self.duration.unwrap_or(0).max(0) as u32
    }

    /// What holds of terms whatever the job, in a file as in a request.
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("age", self.age, 0, OLDEST_AGE);
        let (duration, age) = (self.duration.unwrap_or(0), self.age.min(OLDEST_AGE) as i32);
        check.between("duration", duration, age - OLDEST_AGE as i32, age);
        if let Some(issue_age) = self
            .issue_age
            .filter(|at_issue| *at_issue > self.age && duration >= 0)
        {
            check.fault(
                "issue_age",
                format!("issue_age is {issue_age}, above the age of {age}: for business that starts later, give a negative duration_months"),
            );
        }
        check.between("guarantee", self.guarantee.unwrap_or(0), 0, OLDEST_AGE);
        check.share("reversion", self.reversion.unwrap_or(0.0));
        // A file has one set of columns for all, so a reversion of 0 passes beside `joint`.
        check.require(
            self.joint.is_none() || self.reversion.unwrap_or(0.0) == 0.0,
            "reversion",
            "joint and reversion are both stated, but a second life takes one of the two",
        );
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
            check.share("premium_charge", linked.premium_charge.unwrap_or(0.0));
            check.share("equity_share", linked.equity_share.unwrap_or(1.0));
            check.rate("roll_up", linked.roll_up.unwrap_or(0.0));
            let is_fee = |fee| (0.0..=HIGHEST_FEE).contains(&fee);
            let range = format!("from 0 to {HIGHEST_FEE}, such as 0.015 for 1.5% a year");
            check.decimal("fee", linked.fee.unwrap_or(0.0), is_fee, &range);
        }
        check.finish()
    }
}

impl StatedPolicy {
    /// The checked parts of a row, with its age and duration derived where they are left out.
    pub fn parts(&self) -> Checked<(Terms, Dating, Amounts)> {
        let ages = StatedAges {
            age: self.age,
            issue_age: self.issue_age,
            duration: self.duration,
            duration_months: self.duration_months,
        }
        .settle()?;
        let terms = self.terms(ages.age, ages.duration);
        let dating = Dating {
            duration_months: ages.duration_months,
            age_months: self.age_months,
            second_age: self.second_age,
            second_age_months: self.second_age_months,
        };
        let (mut check, amounts) = (Check::new(), self.amounts());
        check.part("", terms.check());
        check.part("", dating.check(&terms));
        check.part("", amounts.check());
        check.part("", self.guarantees().check());
        check.finish().map(|()| (terms, dating, amounts))
    }

    /// Unchecked. `age` and `duration` are the settled ones.
    pub fn terms(&self, age: u32, duration: Option<i32>) -> Terms {
        let linked = LinkedTerms {
            credit_tenor: self.credit_tenor,
            spread: self.spread,
            floor: self.floor,
            cap: self.cap,
            participation: self.participation,
            guarantee_share: self.guarantee_share,
            guarantee_rate: self.guarantee_rate,
            premium_charge: self.premium_charge,
            fee: self.fee,
            equity_share: self.equity_share,
            roll_up: self.roll_up,
            ratchet: self.ratchet,
        };
        Terms {
            line: self.line.clone(),
            product: self.product,
            age,
            sex: self.sex,
            basis: self.basis.clone(),
            duration,
            term: self.term,
            deferral: self.deferral,
            timing: self.timing,
            premium_term: self.premium_term,
            escalation: self.escalation,
            frequency: self.frequency,
            premium_frequency: self.premium_frequency,
            linked: (linked != LinkedTerms::default()).then(|| Box::new(linked)),
            issue_age: self.issue_age,
            guarantee: self.guarantee,
            second_sex: self.second_sex,
            second_basis: self.second_basis.clone(),
            joint: self.joint,
            reversion: self.reversion,
        }
    }

    fn amounts(&self) -> Amounts {
        Amounts {
            benefit: self.benefit,
            premium: self.premium,
            count: self.count,
            account_value: self.account_value,
            index_ratio: self.index_ratio,
        }
    }

    pub fn guarantees(&self) -> Guarantees {
        Guarantees {
            death: self.death_guarantee,
            maturity: self.maturity_guarantee,
            withdrawal: self.withdrawal,
        }
    }

    pub fn from_parts(
        id: Option<String>,
        terms: &Terms,
        dating: Dating,
        amounts: Amounts,
        guarantees: Guarantees,
    ) -> Self {
        let linked = terms.linked.as_deref().copied().unwrap_or_default();
        Self {
            id,
            line: terms.line.clone(),
            product: terms.product,
            age: Some(terms.age),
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
            duration_months: dating.duration_months,
            issue_age: terms.issue_age,
            age_months: dating.age_months,
            guarantee: terms.guarantee,
            second_age: dating.second_age,
            second_age_months: dating.second_age_months,
            second_sex: terms.second_sex,
            second_basis: terms.second_basis.clone(),
            joint: terms.joint,
            reversion: terms.reversion,
            premium_charge: linked.premium_charge,
            fee: linked.fee,
            equity_share: linked.equity_share,
            roll_up: linked.roll_up,
            ratchet: linked.ratchet,
            death_guarantee: guarantees.death,
            maturity_guarantee: guarantees.maturity,
            withdrawal: guarantees.withdrawal,
        }
    }
}
