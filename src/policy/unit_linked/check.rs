//! What a unit-linked policy must state, and what it may not.

use std::collections::BTreeSet;

use crate::dataset::Product;
use crate::diagnostics::{Check, Checked, Faults, pointer_segment};
use crate::policy::{Assumptions, Book, Surrender};

/// How a message names the first unit-linked policy.
pub fn first_unit_linked(book: &Book) -> Option<String> {
    let mut terms = book.terms().iter();
    let place = terms.position(|terms| terms.product == Product::UnitLinked)?;
    Some(book.describe_terms(place))
}

pub fn check_rows(book: &Book) -> Checked<()> {
    if !book.has_unit_linked() && !book.has_guarantees() {
        return Ok(());
    }
    book.check_rows(|row| {
        let product = book.terms()[book.terms_index(row)].product;
        if product == Product::UnitLinked {
            return check_row(book, row);
        }
        match book
            .guarantees(row)
            .named()
            .find(|(_, amount)| *amount != 0.0)
        {
            Some((field, _)) => Err(Faults::at(
                field,
                format!("{field} does not apply to the product {}", product.name()),
            )),
            None => Ok(()),
        }
    })
}

fn check_row(book: &Book, row: usize) -> Checked<()> {
    let (terms, amounts, dating) = (
        &book.terms()[book.terms_index(row)],
        book.amounts(row),
        book.dating(row),
    );
    let (guarantees, mut check) = (book.guarantees(row), Check::new());
    let months = dating
        .duration_months
        .unwrap_or(12 * terms.duration.unwrap_or(0));
    let is_set = |amount: Option<f64>| amount.is_some_and(|amount| amount > 0.0);
    if dating.second_age.is_some() || terms.joint.is_some() || is_set(terms.reversion) {
        check.fault(
            "second_age",
            "a unit_linked policy is on one life: leave out second_age, joint and reversion",
        );
    }
    // The default of 1 and a file's 0 are no benefit.
    if amounts
        .benefit
        .is_some_and(|benefit| benefit != 0.0 && benefit != 1.0)
    {
        let detail = "benefit does not apply to the product unit_linked: use death_guarantee, maturity_guarantee or withdrawal";
        check.fault("benefit", detail);
    }
    if is_set(guarantees.maturity) && terms.term.is_none() {
        check.fault("term", "term is missing, but a maturity_guarantee needs one: give the years from issue to maturity");
    }
    if let (Some(term), Some(deferral)) = (terms.term, terms.deferral)
        && is_set(guarantees.withdrawal)
        && deferral >= term
    {
        let detail = format!(
            "deferral is {deferral}, but the term of {term} years counts from issue, so no withdrawal would be paid"
        );
        check.fault("deferral", detail);
    }
    if months > 0 && amounts.account_value.is_none() {
        let detail = "account_value is missing, but the policy is in force: give the account at the valuation date";
        check.fault("account_value", detail);
    }
    if months < 0 && is_set(amounts.account_value) {
        let detail = "account_value is stated, but the policy starts later: its account comes from its premium";
        check.fault("account_value", detail);
    }
    check.finish()
}

/// Faults are placed from `params`. The entry `all` may hold what only some of its products use.
pub fn check_assumptions(assumptions: &Assumptions, books: &[&Book]) -> Checked<()> {
    let (mut check, mut users) = (Check::new(), BTreeSet::new());
    for book in books {
        for (place, terms) in book.terms().iter().enumerate() {
            let Some((name, entry)) = assumptions.named_entry(terms) else {
                continue;
            };
            let is_unit_linked = terms.product == Product::UnitLinked;
            if users.insert((name, is_unit_linked)) && is_unit_linked && entry.reinsurance.is_some()
            {
                let detail = format!(
                    "{}: reinsurance does not apply to the product unit_linked: give such policies an entry of their own without it",
                    book.describe_terms(place)
                );
                check.fault(
                    format!("assumptions/{}/reinsurance", pointer_segment(name)),
                    detail,
                );
            }
        }
    }
    for (name, entry) in assumptions
        .named_entries()
        .filter(|(name, _)| *name != "all")
    {
        let mut refuse = |field: &str, detail: &str| {
            check.fault(
                format!("assumptions/{}/{field}", pointer_segment(name)),
                detail,
            );
        };
        let is_of_account =
            (entry.surrender.as_ref()).map(|form| matches!(form, Surrender::Account(_)));
        match [true, false].map(|is_unit_linked| users.contains(&(name, is_unit_linked))) {
            [true, false] if is_of_account == Some(false) => refuse(
                "surrender",
                "the policies of this entry are unit_linked, so their surrender value is a share of the account: use surrender.account",
            ),
            [false, true] if is_of_account == Some(true) => refuse(
                "surrender",
                "surrender.account is for unit_linked policies, and this entry has none: use benefit or premiums_paid",
            ),
            [false, true] if entry.dynamic_lapse.is_some() => refuse(
                "dynamic_lapse",
                "dynamic_lapse is for unit_linked policies, and this entry has none",
            ),
            _ => {}
        }
    }
    check.finish()
}
