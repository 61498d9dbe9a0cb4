//! The office basis: lapses, surrender values, commission, expenses and reinsurance.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::linear::Per;
use super::{Book, Contract, Linear, Step, unit_linked};
use crate::dataset::{LARGEST_AMOUNT, OLDEST_AGE, Product, Terms};
use crate::diagnostics::{Check, Checked, Faults, nearest_name, pointer_segment};

/// A policy uses the entry named by its `line`, else by its `product`, else `all`. With no entry it has none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(transparent)]
pub struct Assumptions(BTreeMap<String, Assumption>);

/// A list runs by policy year from the first, and its last value goes on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Assumption {
    /// The share of survivors who leave in a policy year. They leave at its end, or in monthly steps evenly through it.
    /// Default: none.
    pub lapse: Option<Vec<f64>>,
    /// What those who lapse are paid. Default: nothing, or all of a unit-linked account.
    pub surrender: Option<Surrender>,
    /// The commission, as a share of the year's premiums. Default: none.
    pub commission: Option<Vec<f64>>,
    /// The expenses of each policy.
    #[serde(default)]
    pub expenses: Expenses,
    /// The treaty that covers these policies. It needs monthly steps. Default: none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reinsurance: Option<Reinsurance>,
    /// How the lapses of unit-linked policies fall as their guarantees gain value. Default: they do not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dynamic_lapse: Option<DynamicLapse>,
}

/// The lapse rate is multiplied by `1 - slope (guarantee / account - threshold)`, kept between `floor` and 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DynamicLapse {
    /// The fall in the multiplier for a unit rise in the guarantee over the account. Default 1.25.
    pub slope: f64,
    /// The guarantee over the account at which lapses begin to fall. Default 1.1.
    pub threshold: f64,
    /// The least multiplier. Default 0.5.
    pub floor: f64,
}

impl Default for DynamicLapse {
    fn default() -> Self {
        Self {
            slope: 1.25,
            threshold: 1.1,
            floor: 0.5,
        }
    }
}

/// Death cover is reinsured at risk premiums, and an annuity is swapped for its expected payments.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Reinsurance {
    /// The share that is ceded of the benefit above the retention, as a decimal. Default 1.
    pub share: f64,
    /// The part of each policy's benefit that the insurer keeps, in money. Default 0.
    pub retention: f64,
    /// The reinsurer's price, as a multiple of the ceded payments that are expected today. Default 1.
    pub rate: f64,
}

impl Default for Reinsurance {
    fn default() -> Self {
        Self {
            share: 1.0,
            retention: 0.0,
            rate: 1.0,
        }
    }
}

impl Reinsurance {
    /// The part of today's benefit that is ceded. It stays the same share as the benefit grows.
    #[inline]
    pub fn ceded(&self, benefit: f64) -> f64 {
        self.share * (benefit - self.retention).max(0.0)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Surrender {
    /// A share of that year's benefit.
    Benefit(Vec<f64>),
    /// A share of the premiums paid so far.
    PremiumsPaid(Vec<f64>),
    /// A share of a unit-linked account. Other products get nothing from it.
    Account(Vec<f64>),
}

impl Surrender {
    pub(super) fn per(&self) -> Per {
        match self {
            Self::Benefit(_) | Self::Account(_) => Per::Benefit,
            Self::PremiumsPaid(_) => Per::Premium,
        }
    }

    /// At the end of the period that starts `elapsed` periods after issue, in which the benefit is `growth` times today's.
    #[inline]
    pub(super) fn amount(&self, contract: &Contract, step: Step, elapsed: u32, growth: f64) -> f64 {
        let policy_year = match step {
            Step::Year => elapsed,
            Step::Month => elapsed / 12,
        };
        match self {
            Self::Account(_) => 0.0,
            Self::Benefit(shares) => in_year(shares, policy_year) * growth,
            Self::PremiumsPaid(shares) => {
                in_year(shares, policy_year) * contract.premiums_paid(step, elapsed + 1)
            }
        }
    }
}

/// For one policy, in today's money.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Expenses {
    /// The expense at issue. Default 0.
    pub initial: f64,
    /// The running expense of a year, the first included. It falls at the year's start, or in monthly steps a twelfth
    /// each month. Default 0.
    pub yearly: f64,
    /// The expense that goes with each death benefit. Default 0.
    pub claim: f64,
    /// The yearly growth of the initial, yearly and claim expenses, as a decimal. Default 0.
    pub inflation: f64,
}

static NO_ASSUMPTION: Assumption = Assumption {
    lapse: None,
    surrender: None,
    commission: None,
    expenses: Expenses {
        initial: 0.0,
        yearly: 0.0,
        claim: 0.0,
        inflation: 0.0,
    },
    reinsurance: None,
    dynamic_lapse: None,
};

impl Assumptions {
    /// The market-linked products take no entry.
    pub fn entry(&self, terms: &Terms) -> &Assumption {
        self.named_entry(terms)
            .map_or(&NO_ASSUMPTION, |(_, entry)| entry)
    }

    pub fn entries(&self) -> impl Iterator<Item = &Assumption> {
        self.0.values()
    }

    pub(super) fn named_entries(&self) -> impl Iterator<Item = (&String, &Assumption)> {
        self.0.iter()
    }

    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut Assumption> {
        self.0.values_mut()
    }

    /// The place in [`Self::entries`] of the entry of each of a book's distinct terms. One past the last is no entry.
    pub(super) fn places(&self, book: &Book) -> Vec<u32> {
        let places: BTreeMap<&String, u32> = self.0.keys().zip(0..).collect();
        let place = |terms| {
            self.named_entry(terms)
                .map_or(self.0.len() as u32, |(name, _)| places[name])
        };
        book.terms().iter().map(place).collect()
    }

    /// The place and the name of each entry with reinsurance.
    pub(super) fn reinsured_entries(&self) -> impl Iterator<Item = (usize, &str)> {
        let entries = self.0.iter().enumerate();
        entries
            .filter_map(|(place, (name, entry))| entry.reinsurance.map(|_| (place, name.as_str())))
    }

    pub(super) fn named_entry(&self, terms: &Terms) -> Option<(&String, &Assumption)> {
        let names = [terms.line(), terms.product.name(), "all"];
        let found = names
            .into_iter()
            .find_map(|name| self.0.get_key_value(name));
        found.filter(|_| !terms.product.is_market_linked())
    }

    /// Checks the entries, that some policy uses each, and that the books state every premium that they must.
    /// Faults are placed from `params`. A kind that takes no assumptions calls this on the default.
    pub fn check(&self, books: &[&Book]) -> Checked<()> {
        let all_terms = || books.iter().flat_map(|book| book.terms());
        let used: BTreeSet<&String> = all_terms()
            .filter_map(|terms| Some(self.named_entry(terms)?.0))
            .collect();
        let mut check = Check::new();
        for (name, entry) in &self.0 {
            let field = format!("assumptions/{}", pointer_segment(name));
            check.part(&field, entry.check());
            if !used.contains(name) {
                let known = all_terms().flat_map(|terms| [terms.line(), terms.product.name()]);
                check.fault(field, unused_entry(name, known.chain(["all"]).collect()));
            }
        }
        for book in books {
            check.part("", self.check_premiums(book));
        }
        check.part("", unit_linked::check_assumptions(self, books));
        check.finish()
    }

    /// A mass lapse reaches policies that have no ordinary lapse left, and so can need a premium that a valuation does
    /// not. It `reaches` the policies of some entries.
    pub fn check_mass_lapse(&self, book: &Book, reaches: fn(&Assumption) -> bool) -> Checked<()> {
        let entries: Vec<_> = book.terms().iter().map(|terms| self.entry(terms)).collect();
        let refunds = |row| {
            let (terms, elapsed) = (book.terms_index(row), book.elapsed(book.point_index(row)));
            let paid =
                entries[terms].surrender_today(&book.contracts()[terms], book.step(), elapsed);
            reaches(entries[terms]) && paid.is_some_and(|paid| paid.premium > 0.0)
        };
        book.check_rows(|row| {
            if book.amounts(row).premium.is_none() && refunds(row) {
                let detail = "premium is missing, but the mass lapse refunds a share of premiums_paid: give the premium that it paid";
                return Err(Faults::at("premium", detail));
            }
            Ok(())
        })
    }

    pub(super) fn check_premiums(&self, book: &Book) -> Checked<()> {
        let entries: Vec<_> = book.terms().iter().map(|terms| self.entry(terms)).collect();
        book.check_rows(|row| {
            if book.amounts(row).premium.is_some() {
                return Ok(());
            }
            let (terms, elapsed) = (book.terms_index(row), book.elapsed(book.point_index(row)));
            match entries[terms].need_for_premium(&book.contracts()[terms], book.step(), elapsed) {
                Some(reason) => Err(Faults::at(
                    "premium",
                    format!("premium is missing, but the policy is in force and {reason}"),
                )),
                None => Ok(()),
            }
        })
    }
}

fn unused_entry(name: &str, known: BTreeSet<&str>) -> String {
    let hint = if known.contains(name) {
        ": those it would serve have a more specific entry, or are market-linked and take none"
            .to_owned()
    } else if let Some(meant) = nearest_name(name, known) {
        format!(": did you mean {meant:?}?")
    } else {
        ": an entry is named by a line, a product or \"all\"".to_owned()
    };
    format!("no policy uses the assumptions entry {name:?}{hint}")
}

impl Assumption {
    fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        if let Some(lapse) = &self.lapse {
            check_shares(&mut check, "lapse", lapse, 1.0);
        }
        // Commission can pass the first year's premium, and a surrender value the premiums paid.
        if let Some(commission) = &self.commission {
            check_shares(&mut check, "commission", commission, 10.0);
        }
        match &self.surrender {
            Some(Surrender::Benefit(shares)) => {
                check_shares(&mut check, "surrender/benefit", shares, 100.0)
            }
            Some(Surrender::PremiumsPaid(shares)) => {
                check_shares(&mut check, "surrender/premiums_paid", shares, 100.0)
            }
            Some(Surrender::Account(shares)) => {
                check_shares(&mut check, "surrender/account", shares, 2.0)
            }
            None => {}
        }
        if let Some(rule) = self.dynamic_lapse {
            check.between("dynamic_lapse/slope", rule.slope, 0.0, 100.0);
            let is_ratio = |ratio| (0.0..=10.0).contains(&ratio);
            check.decimal(
                "dynamic_lapse/threshold",
                rule.threshold,
                is_ratio,
                "from 0 to 10",
            );
            check.share("dynamic_lapse/floor", rule.floor);
        }
        check.between(
            "expenses/initial",
            self.expenses.initial,
            0.0,
            LARGEST_AMOUNT,
        );
        check.between("expenses/yearly", self.expenses.yearly, 0.0, LARGEST_AMOUNT);
        check.between("expenses/claim", self.expenses.claim, 0.0, LARGEST_AMOUNT);
        check.correlation("expenses/inflation", self.expenses.inflation);
        if let Some(treaty) = self.reinsurance {
            check.share("reinsurance/share", treaty.share);
            check.between(
                "reinsurance/retention",
                treaty.retention,
                0.0,
                LARGEST_AMOUNT,
            );
            let is_allowed = |rate| (0.0..=10.0).contains(&rate);
            check.decimal("reinsurance/rate", treaty.rate, is_allowed, "from 0 to 10");
        }
        check.finish()
    }

    #[inline]
    pub(super) fn commission_rate(&self, policy_year: u32) -> f64 {
        self.commission
            .as_ref()
            .map_or(0.0, |shares| in_year(shares, policy_year))
    }

    /// What a policy gets that leaves today, `elapsed` periods after issue: the surrender value of the period just ended,
    /// on today's benefit. `None` if it cannot leave, since it has not started, has ended, or is an annuity in payment.
    pub fn surrender_today(&self, contract: &Contract, step: Step, elapsed: i32) -> Option<Linear> {
        let elapsed = u32::try_from(elapsed)
            .ok()
            .filter(|_| !contract.has_ended(step, elapsed))?;
        if contract.product == Product::Annuity && elapsed >= contract.lapses_end(step) {
            return None;
        }
        Some(match (&self.surrender, elapsed.checked_sub(1)) {
            (Some(surrender), Some(ended)) => {
                surrender.per().unit() * surrender.amount(contract, step, ended, 1.0)
            }
            _ => Linear::default(),
        })
    }

    /// The policy years still to come in which some lapse, as far as any list of assumptions tells them apart.
    fn lapsing_years(
        &self,
        contract: &Contract,
        step: Step,
        elapsed: i32,
    ) -> impl Iterator<Item = u32> {
        let (per_year, elapsed, end) = (
            step.per_year() as u32,
            elapsed.max(0) as u32,
            contract.lapses_end(step),
        );
        let rates = self
            .lapse
            .as_deref()
            .filter(|_| elapsed < end)
            .unwrap_or_default();
        let last = if rates.is_empty() {
            0
        } else {
            end.div_ceil(per_year).min(OLDEST_AGE + 1)
        };
        (elapsed / per_year..last).filter(|year| in_year(rates, *year) > 0.0)
    }

    /// Why a policy on these terms must state its premium, if it must.
    #[inline]
    fn need_for_premium(
        &self,
        contract: &Contract,
        step: Step,
        elapsed: i32,
    ) -> Option<&'static str> {
        let refunds = |shares| {
            contract.premium_term > 0
                && self
                    .lapsing_years(contract, step, elapsed)
                    .any(|year| in_year(shares, year) > 0.0)
        };
        match &self.surrender {
            _ if elapsed <= 0 || contract.product == Product::UnitLinked => None,
            _ if contract.still_pays(step, elapsed) => {
                Some("still pays: give its yearly premium, or a premium_term that has ended")
            }
            Some(Surrender::PremiumsPaid(shares)) if refunds(shares) => {
                Some("can still lapse for a share of premiums_paid: give the premium that it paid")
            }
            _ => None,
        }
    }

    /// The policy can lapse for nothing, though its holder has no premium left to save by it.
    pub(super) fn lapses_without_value(
        &self,
        contract: &Contract,
        step: Step,
        elapsed: i32,
    ) -> bool {
        // The premium at issue is not one that a lapse saves. Cover that is paid for to its end always has a last one.
        matches!(self.surrender, None | Some(Surrender::Account(_)))
            && Some(contract.premium_term) != contract.end
            && !contract.still_pays(step, elapsed.max(1))
            && self.lapsing_years(contract, step, elapsed).next().is_some()
    }
}

fn check_shares(check: &mut Check, field: &str, shares: &[f64], most: f64) {
    if shares.is_empty() || shares.len() > OLDEST_AGE as usize + 1 {
        let (length, longest) = (shares.len(), OLDEST_AGE + 1);
        return check.fault(
            field,
            format!(
                "{field} has {length} values, but must have from 1 to {longest}, by policy year"
            ),
        );
    }
    let range = format!("from 0 to {most}");
    for (year, share) in shares.iter().enumerate() {
        check.decimal(
            &format!("{field}/{year}"),
            *share,
            |share| (0.0..=most).contains(&share),
            &range,
        );
    }
}

#[inline]
pub(super) fn in_year(values: &[f64], elapsed: u32) -> f64 {
    values
        .get(elapsed as usize)
        .or(values.last())
        .copied()
        .unwrap_or(0.0)
}
