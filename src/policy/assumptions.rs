//! The office basis: lapses, surrender values, commission and expenses.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Book, Contract, Linear};
use crate::dataset::{LARGEST_AMOUNT, OLDEST_AGE, Terms};
use crate::diagnostics::{Check, Checked, Faults, nearest_name, pointer_segment};

/// A policy uses the entry named by its `line`, else by its `product`, else `all`. With no entry it has none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(transparent)]
pub struct Assumptions(BTreeMap<String, Assumption>);

/// A list runs by policy year from the first, and its last value goes on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Assumption {
    /// The share of survivors who leave at the year's end. Default: none.
    pub lapse: Option<Vec<f64>>,
    /// What they get. Default: nothing.
    pub surrender: Option<Surrender>,
    /// A share of the year's premiums. Default: none.
    pub commission: Option<Vec<f64>>,
    #[serde(default)]
    pub expenses: Expenses,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Surrender {
    /// A share of that year's benefit.
    Benefit(Vec<f64>),
    /// A share of the premiums paid so far.
    PremiumsPaid(Vec<f64>),
}

/// For one policy, in today's money.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Expenses {
    /// At issue. Default 0.
    pub initial: f64,
    /// At the start of every policy year, the first included. Default 0.
    pub yearly: f64,
    /// With each death benefit. Default 0.
    pub claim: f64,
    /// The yearly growth of all three, as a decimal. Default 0.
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

    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut Assumption> {
        self.0.values_mut()
    }

    fn named_entry(&self, terms: &Terms) -> Option<(&String, &Assumption)> {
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
        check.finish()
    }

    pub(super) fn check_premiums(&self, book: &Book) -> Checked<()> {
        let need = |(terms, contract)| self.entry(terms).need_for_premium(contract);
        let needs: Vec<_> = book
            .terms()
            .iter()
            .zip(book.contracts())
            .map(need)
            .collect();
        book.check_rows(|row| match needs[book.terms_index(row)] {
            Some(reason) if book.amounts(row).premium.is_none() => Err(Faults::at(
                "premium",
                format!("premium is missing, but the policy is in force and {reason}"),
            )),
            _ => Ok(()),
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
            None => {}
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
        check.finish()
    }

    /// The lapse rate at the end of the policy year that starts `elapsed` years after issue.
    #[inline]
    pub fn lapse_rate(&self, contract: &Contract, elapsed: u32) -> f64 {
        match &self.lapse {
            Some(rates) if elapsed < contract.lapses_end() => in_year(rates, elapsed),
            _ => 0.0,
        }
    }

    #[inline]
    pub(super) fn commission_rate(&self, elapsed: u32) -> f64 {
        self.commission
            .as_ref()
            .map_or(0.0, |shares| in_year(shares, elapsed))
    }

    /// The surrender value at the end of that year, in which the benefit is `growth` times today's.
    #[inline]
    pub fn surrender_value(&self, contract: &Contract, elapsed: u32, growth: f64) -> Linear {
        let mut value = Linear::default();
        match &self.surrender {
            Some(Surrender::Benefit(shares)) => value.benefit = in_year(shares, elapsed) * growth,
            Some(Surrender::PremiumsPaid(shares)) => {
                value.premium =
                    in_year(shares, elapsed) * f64::from((elapsed + 1).min(contract.premium_term));
            }
            None => {}
        }
        value
    }

    /// The years still to come at whose end some lapse, each as the years from issue to its start.
    fn lapsing_years(&self, contract: &Contract) -> impl Iterator<Item = u32> {
        let years = if self.lapse.is_some() {
            OLDEST_AGE - contract.age
        } else {
            0
        };
        (contract.duration..contract.lapses_end().min(contract.duration + years))
            .filter(move |elapsed| self.lapse_rate(contract, *elapsed) > 0.0)
    }

    /// Why a policy on these terms must state its premium, if it must.
    fn need_for_premium(&self, contract: &Contract) -> Option<&'static str> {
        let refunds = |elapsed| self.surrender_value(contract, elapsed, 1.0).premium > 0.0;
        if contract.duration == 0 {
            None
        } else if contract.still_pays() {
            Some("still pays: give its yearly premium, or a premium_term that has ended")
        } else if matches!(self.surrender, Some(Surrender::PremiumsPaid(_)))
            && self.lapsing_years(contract).any(refunds)
        {
            Some("can still lapse for a share of premiums_paid: give the premium that it paid")
        } else {
            None
        }
    }

    /// The policy can lapse for nothing, though its holder has no premium left to save by it.
    pub(super) fn lapses_without_value(&self, contract: &Contract) -> bool {
        let premiums_left_after_today = contract.premium_term > contract.duration.max(1);
        self.surrender.is_none()
            && !premiums_left_after_today
            && self.lapsing_years(contract).next().is_some()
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
fn in_year(values: &[f64], elapsed: u32) -> f64 {
    values
        .get(elapsed as usize)
        .or(values.last())
        .copied()
        .unwrap_or(0.0)
}
