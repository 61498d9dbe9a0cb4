mod monthly;
pub mod plain;
pub mod samples;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;
use crate::dataset::{Dataset, Datasets, PortfolioBuilder};
use crate::diagnostics::{Checked, Warnings};
use crate::market::Curve;
use crate::mortality::Mortality;
use crate::mortality::synthetic::{people, steady};

fn book(policies: Value) -> Checked<Book> {
    let stated: StatedPortfolio = serde_json::from_value(json!({"policies": policies})).unwrap();
    stated.resolve_yearly("portfolio", &Datasets::default())
}

fn assumptions(entries: Value) -> Assumptions {
    serde_json::from_value(entries).unwrap()
}

/// The Standard Ultimate Life Table of Dickson, Hardy and Waters.
fn standard_lives(book: &Book) -> Lives {
    let hazard =
        |age: u32| 0.00022 + 2.7e-6 * libm::pow(1.124, f64::from(age)) * 0.124 / libm::log(1.124);
    let rates = |age| {
        (age..130)
            .map(|age| -libm::expm1(-hazard(age)))
            .chain([1.0])
            .collect()
    };
    Lives::new(book, |_| Ok(0), |_, age| rates(age)).unwrap()
}

/// The premium and the reserve of one policy on the standard table at 5%.
fn price(policy: Value, entries: Value) -> Checked<(f64, f64, Warnings)> {
    let (book, assumptions) = (book(json!([policy]))?, assumptions(entries));
    assumptions.check(&[&book])?;
    let (lives, mut warnings) = (standard_lives(&book), Warnings::default());
    let discounts = Discounts::new(lives.grid(&book), &book, |time| Ok(libm::pow(1.05, -time)))?;
    let priced = PricedBook::new(&book, &assumptions, &lives, &discounts, &mut warnings)?;
    let reserve = Projection::new(&priced, &discounts).by_row(&Default::default())?[0].reserve();
    Ok((priced.policy(0).premium, reserve, warnings))
}

fn refusal(policy: Value, entries: Value) -> String {
    price(policy, entries).unwrap_err().to_string()
}

#[test]
fn single_premiums_are_those_of_the_standard_ultimate_life_table() {
    for (policy, published) in [
        (json!({"product": "annuity", "age": 65}), 13.5498),
        (
            json!({"product": "annuity", "age": 65, "timing": "arrears"}),
            12.5498,
        ),
        (
            json!({"product": "annuity", "age": 65, "frequency": 12}),
            13.5498 - 11.0 / 24.0,
        ),
        (
            json!({"product": "whole_life", "age": 65, "premium_term": 1}),
            0.35477,
        ),
        (
            json!({"product": "endowment", "age": 45, "term": 20, "premium_term": 1}),
            0.38385,
        ),
        (
            json!({"product": "pure_endowment", "age": 50, "term": 20, "premium_term": 1}),
            0.34824,
        ),
    ] {
        let (premium, reserve, _) = price(policy, json!({})).unwrap();
        assert!(
            (premium / published - 1.0).abs() < 2e-5 && reserve.abs() < 1e-12,
            "{premium} for {published}"
        );
    }
}

#[test]
fn a_gross_premium_covers_commission_and_expenses() {
    let (annuity, _, _) = price(json!({"product": "annuity", "age": 50}), json!({})).unwrap();
    let assurance = 1.0 - annuity * 0.05 / 1.05;
    let expected = (100_200.0 * assurance + 450.0 + 50.0 * annuity) / (0.95 * annuity - 0.45);
    let entries = json!({"all": {"commission": [0.5, 0.05], "expenses": {"initial": 450, "yearly": 50, "claim": 200}}});
    let (premium, _, _) = price(
        json!({"product": "whole_life", "age": 50, "benefit": 1e5}),
        entries,
    )
    .unwrap();
    assert!((premium / expected - 1.0).abs() < 1e-12);
}

#[test]
fn a_maturity_on_the_valuation_date_is_paid_but_an_annuity_in_arrears_has_been() {
    let reserve = |policy| price(policy, json!({})).unwrap().1;
    assert_eq!(
        reserve(
            json!({"product": "endowment", "age": 60, "duration": 10, "term": 10, "benefit": 7})
        ),
        7.0
    );
    assert_eq!(
        reserve(
            json!({"product": "annuity", "age": 60, "duration": 10, "term": 10, "timing": "arrears"})
        ),
        0.0
    );
}

#[test]
fn a_deferred_annuity_escalates_from_its_first_payment() {
    let book = book(
        json!([{"product": "annuity", "age": 60, "duration": 1, "deferral": 3, "term": 3, "escalation": 0.5}]),
    );
    let flows = YearlyFlows::new(&book.unwrap().contracts()[0], 50);
    let payments: Vec<f64> = (0..flows.dates())
        .map(|time| flows.live(time).benefit)
        .collect();
    assert_eq!(payments, [0.0, 0.0, 1.0, 1.5, 2.25, 0.0]);
}

#[test]
fn a_premium_is_required_while_it_is_paid_or_can_be_refunded() {
    let paying = json!({"id": "old", "product": "whole_life", "age": 60, "duration": 10});
    assert!(
        refusal(paying, json!({})).starts_with("/portfolio/policies/0/premium: policy \"old\"")
    );
    let paid_up = json!({"product": "whole_life", "age": 60, "duration": 10, "premium_term": 5});
    let refunds = json!({"all": {"lapse": [0.1], "surrender": {"premiums_paid": [1]}}});
    assert!(refusal(paid_up.clone(), refunds).contains("premiums_paid"));
    let (premium, _, warnings) = price(paid_up, json!({"all": {"lapse": [0.1]}})).unwrap();
    assert!(premium == 0.0 && warnings.has("lapse_without_value"));
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    let term = json!({"product": "term", "age": 40, "term": 10});
    for (entries, mention) in [
        (json!({"trem": {}}), "did you mean \"term\""),
        (json!({"term": {}, "all": {}}), "/assumptions/all"),
        (json!({"all": {"lapse": [5]}}), "did you mean 0.05"),
        (json!({"all": {"lapse": []}}), "/assumptions/all/lapse"),
        (
            json!({"all": {"commission": [1]}}),
            "no premium makes the reserve 0",
        ),
    ] {
        assert!(
            refusal(term.clone(), entries).contains(mention),
            "{mention}"
        );
    }
    for (field, value) in [
        ("deferral", 5),
        ("frequency", 12),
        ("premium_term", 11),
        ("account_value", 1),
        ("floor", 0),
    ] {
        let mut policy = term.clone();
        policy[field] = json!(value);
        assert!(refusal(policy, json!({})).starts_with(&format!("/portfolio/policies/0/{field}")));
    }
}

#[test]
fn a_fault_names_the_stored_row_or_points_at_the_added_one() {
    let policy = json!({"product": "term", "age": 40, "term": 10, "deferral": 1});
    let mut stored = PortfolioBuilder::default();
    (0..30).for_each(|_| {
        stored
            .push(&serde_json::from_value(policy.clone()).unwrap())
            .unwrap()
    });
    let mut datasets = Datasets::default();
    datasets.insert("book", Dataset::Portfolio(stored.finish().into()));
    let stated: StatedPortfolio =
        serde_json::from_value(json!({"dataset": "book", "policies": [policy]})).unwrap();
    let faults = stated.resolve_yearly("book", &datasets).unwrap_err();
    assert_eq!(faults.count, 31);
    assert!(
        faults.listed[1]
            .to_string()
            .starts_with("/book/dataset: policy \"2\" (row 2 of the dataset)")
    );
}

#[test]
fn faults_of_many_distinct_terms_are_listed_by_row_and_all_counted() {
    let policy = |age: u32| json!({"product": "term", "age": age, "deferral": 1});
    let faults = book((0..50).map(policy).collect()).unwrap_err();
    assert_eq!((faults.listed.len(), faults.count), (20, 50));
    assert!(faults.listed[19].detail.starts_with("policy \"20\""));
}

#[test]
fn an_age_outside_a_projection_is_refused_before_any_fit() {
    let basis = json!({"projection": {"population": {"dataset": "people"}, "max_age": 100}});
    let mortality: Mortality = serde_json::from_value(json!({"all": basis})).unwrap();
    let datasets = people(steady());
    let is_accepted = |age: u32| {
        let policies = json!({"policies": [{"product": "annuity", "age": age}]});
        let stated: StatedPortfolio = serde_json::from_value(policies).unwrap();
        let (curve, none) = (Curve::Flat(0.03), Assumptions::default());
        check_fixed_books(
            &[("book", &stated)],
            None,
            &mortality,
            &curve,
            &none,
            &datasets,
        )
        .is_ok()
    };
    assert_eq!(
        [59, 60, 100, 101].map(is_accepted),
        [false, true, true, false]
    );
}

proptest! {
    #![proptest_config(samples::seeded(64))]

    #[test]
    fn a_surrender_value_equal_to_the_reserve_leaves_the_value_unchanged(
        age in 25u32..70,
        term in 2u32..25,
        premium in 0.0..0.02,
        lapse in prop::collection::vec(0.0..0.5, 1..6),
    ) {
        let after = |years: u32| json!({
            "product": "endowment", "age": age + years, "duration": years, "term": term, "premium": premium,
        });
        let reserves: Vec<f64> = (0..=term).map(|years| price(after(years), json!({})).unwrap().1).collect();
        let entries = json!({"all": {"lapse": lapse, "surrender": {"benefit": reserves[1..]}}});
        prop_assert!((price(after(0), entries).unwrap().1 - reserves[0]).abs() < 1e-12);
    }
}
