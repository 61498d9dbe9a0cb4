use serde_json::{Value, json};

use super::*;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::math::random::Stream;
use crate::math::simd::{LANES, at_every_level, lanes};
use crate::mortality::Mortality;
use crate::policy::{Assumptions, Lives, StatedPortfolio, check_books};

/// Floors, a ratchet, regular premiums, withdrawals for life, and a policy that starts later. The book is synthetic.
pub fn sample_policies() -> Value {
    json!([
        {"product": "unit_linked", "id": "floor", "line": "savings", "age": 52, "duration_months": 29, "term": 10, "account_value": 9e4,
         "maturity_guarantee": 1e5, "death_guarantee": 1e5, "fee": 0.02, "equity_share": 0.7, "count": 30},
        {"product": "unit_linked", "id": "ratchet", "line": "savings", "age": 60, "duration_months": 17, "term": 8, "account_value": 1.2e5,
         "maturity_guarantee": 1.1e5, "death_guarantee": 1.2e5, "ratchet": true, "roll_up": 0.01, "fee": 0.025, "count": 10},
        {"product": "unit_linked", "id": "regular", "line": "savings", "age": 41, "term": 12, "premium": 3600, "premium_term": 9,
         "premium_frequency": 4, "premium_charge": 0.04, "death_guarantee": 4e4, "roll_up": 0.03, "fee": 0.01, "count": 80},
        {"product": "unit_linked", "id": "income", "line": "income", "age": 72, "duration_months": 20, "account_value": 1.5e5,
         "withdrawal": 1.5e4, "frequency": 12, "deferral": 3, "death_guarantee": 1.4e5, "fee": 0.02, "equity_share": 0.6, "count": 10},
        {"product": "unit_linked", "id": "later", "line": "income", "issue_age": 55, "duration_months": -7, "term": 6, "premium": 5e4,
         "withdrawal": 9e3, "frequency": 2, "maturity_guarantee": 6e4, "fee": 0.015},
    ])
}

pub fn sample_assumptions() -> Value {
    json!({"all": {
        "lapse": [0.03, 0.05, 0.1, 0.06],
        "surrender": {"account": [0.93, 0.96, 0.98, 1]},
        "commission": [0.2, 0.02],
        "expenses": {"initial": 300, "yearly": 60, "claim": 150, "inflation": 0.02},
        "dynamic_lapse": {},
    }})
}

pub fn sample_mortality() -> Value {
    json!({"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124, "max_age": 100}}})
}

pub fn fund_book(policies: Value, assumptions: Value) -> Checked<(FundBook, Warnings)> {
    let stated: StatedPortfolio = serde_json::from_value(json!({"policies": policies})).unwrap();
    let assumptions: Assumptions = serde_json::from_value(assumptions).unwrap();
    let mut mortality: Mortality = serde_json::from_value(sample_mortality()).unwrap();
    let (datasets, mut warnings) = (Datasets::default(), Warnings::default());
    let book = check_books(
        &[("portfolio", &stated)],
        None,
        &mortality,
        &assumptions,
        &datasets,
    )?
    .remove(0);
    let mortality = mortality.resolve(&datasets, &Default::default(), &mut warnings)?;
    let lives = Lives::on(&book, &mortality, &mut warnings)?;
    Ok((
        FundBook::new(&book, &lives, &assumptions, &mut warnings).unwrap(),
        warnings,
    ))
}

fn paths(months: usize) -> FundPaths {
    let (mut stream, mut deflator) = (Stream::new(1, "unit-linked", 0), [1.0; LANES]);
    let month = |_| {
        deflator = lanes(|lane| deflator[lane] / (1.002 + 0.002 * stream.normal()));
        PathMonth {
            excess_growth: lanes(|_| libm::exp(0.08 * stream.normal())),
            deflator,
        }
    };
    FundPaths {
        months: (0..months).map(month).collect(),
        rediscounts: Vec::new(),
    }
}

/// The guarantee cost, charges, expenses, premiums and benefits of one policy on one path, step by step in money of the day.
fn by_hand(
    policy: &Value,
    alive: &[f64],
    months: usize,
    paths: &FundPaths,
    lane: usize,
) -> [f64; 5] {
    let or = |field: &str, default: f64| policy[field].as_f64().unwrap_or(default);
    let in_year = |list: &[f64], year: i64| list[(year as usize).min(list.len() - 1)];
    let [mut account, mut death, mut maturity] =
        ["account_value", "death_guarantee", "maturity_guarantee"].map(|field| or(field, 0.0));
    let (
        [
            mut cost,
            mut charges,
            mut expenses,
            mut premiums,
            mut benefits,
        ],
        mut staying,
    ) = ([0.0; 5], or("count", 1.0));
    for month in 0..months {
        let since = or("duration_months", 0.0) as i64 + month as i64;
        if since < 0 {
            continue;
        }
        let opening = if month == 0 {
            1.0
        } else {
            paths.months[month - 1].deflator[lane]
        };
        let (closing, year) = (paths.months[month].deflator[lane], since / 12);
        let prices = |month: usize| libm::pow(1.02, month as f64 / 12.0);
        let weight = staying * alive[month];
        if since % (12 / or("premium_frequency", 1.0) as i64) == 0
            && year < or("premium_term", 1.0) as i64
        {
            let premium = or("premium", 0.0) / or("premium_frequency", 1.0);
            account += premium * (1.0 - or("premium_charge", 0.0));
            premiums += weight * opening * premium;
            charges += weight * opening * premium * or("premium_charge", 0.0);
            expenses += weight * opening * premium * in_year(&[0.2, 0.02], year);
        }
        expenses += weight * opening * prices(month) * (5.0 + if since == 0 { 300.0 } else { 0.0 });
        let (cash, share) = (opening / closing, or("equity_share", 1.0));
        let grown = account
            * (share * cash * paths.months[month].excess_growth[lane] + (1.0 - share) * cash);
        account = grown * libm::exp(-or("fee", 0.0) / 12.0);
        charges += weight * closing * (grown - account);
        let (dying, living) = (
            closing * staying * (alive[month] - alive[month + 1]),
            closing * staying * alive[month + 1],
        );
        cost += dying * (death - account).max(0.0);
        benefits += dying * death.max(account);
        expenses += dying * 150.0 * prices(month + 1);
        if (since + 1) % (12 / or("frequency", 1.0) as i64) == 0
            && year >= or("deferral", 0.0) as i64
        {
            let due = or("withdrawal", 0.0) / or("frequency", 1.0);
            cost += living * (due - account).max(0.0);
            benefits += living * due;
            [account, death, maturity] =
                [account, death, maturity].map(|amount| (amount - due).max(0.0));
        }
        if since + 1 == 12 * or("term", 0.0) as i64 {
            cost += living * (maturity - account).max(0.0);
            benefits += living * maturity.max(account);
        } else if account > 0.0 {
            let multiplier = (1.0 - 1.25 * (death.max(maturity) / account - 1.1)).clamp(0.5, 1.0);
            let lapsing = multiplier
                * (1.0 - libm::pow(1.0 - in_year(&[0.03, 0.05, 0.1, 0.06], year), 1.0 / 12.0));
            let paid = in_year(&[0.93, 0.96, 0.98, 1.0], year);
            charges += living * lapsing * account * (1.0 - paid);
            benefits += living * lapsing * account * paid;
            staying *= 1.0 - lapsing;
        }
        if (since + 1) % 12 == 0 {
            let least = if policy["ratchet"] == true {
                account
            } else {
                0.0
            };
            [death, maturity] = [death, maturity].map(|amount| {
                if amount > 0.0 {
                    least.max(amount * (1.0 + or("roll_up", 0.0)))
                } else {
                    0.0
                }
            });
        }
    }
    [cost, charges, expenses, premiums, benefits]
}

#[test]
fn the_engine_agrees_with_the_steps_of_a_month_taken_by_hand() {
    let (book, _) = fund_book(sample_policies(), sample_assumptions()).unwrap();
    let (paths, stress, mut timetable) = (
        paths(book.months()),
        FundStress::default(),
        Timetable::default(),
    );
    let mut basis = FundBasis::new(&book, &stress);
    for policy in &book.policies {
        basis.write(policy, &mut timetable);
        let outcomes = at_every_level(|| timetable.follow(&paths));
        assert!(
            outcomes
                .iter()
                .all(|outcome| outcome.net(3) == outcomes[0].net(3))
        );
        let (outcome, stated) = (outcomes[0], &sample_policies()[policy.row as usize]);
        for lane in 0..LANES {
            let expected = by_hand(
                stated,
                basis.alive(policy),
                policy.months as usize,
                &paths,
                lane,
            );
            let (mut sums, mut flows) = (
                FlowSums::default(),
                crate::policy::ExpectedFlows::new(book.grid),
            );
            timetable.record(&paths, &lanes(|other| f64::from(other == lane)), &mut sums);
            sums.take().add_to(&mut flows);
            let benefits = (1..=policy.months as usize).map(|date| {
                let flows = flows.at(date);
                (flows.outgo() - flows.expenses) * paths.months[date - 1].deflator[lane]
            });
            let found = [
                outcome.guarantee_cost[lane],
                outcome.charges[lane],
                outcome.expenses[lane],
                outcome.premiums[lane],
                benefits.sum(),
            ];
            for (found, expected) in found.into_iter().zip(expected) {
                assert!(
                    (found - expected).abs() <= 1e-9 * expected.max(1.0),
                    "{}: {found}, not {expected}",
                    stated["id"]
                );
            }
        }
    }
}

#[test]
fn an_empty_account_never_gives_nan() {
    let empty = |guarantee: f64, withdrawal: f64| {
        json!({"product": "unit_linked", "age": 60, "duration": 3, "term": 9, "account_value": 0, "maturity_guarantee": guarantee,
               "withdrawal": withdrawal, "ratchet": true})
    };
    let policies = json!([empty(0.0, 0.0), empty(100.0, 0.0), empty(0.0, 10.0)]);
    let (book, _) = fund_book(
        policies,
        json!({"all": {"lapse": [0.1], "dynamic_lapse": {}}}),
    )
    .unwrap();
    let (paths, stress, mut timetable) = (paths(72), FundStress::default(), Timetable::default());
    let mut basis = FundBasis::new(&book, &stress);
    let alive = basis.alive(&book.policies[0]).to_vec();
    let value = |month: usize| alive[month] * paths.months[month - 1].deflator[0];
    let staying = libm::pow(1.0 - 0.5 * (1.0 - libm::pow(0.9, 1.0 / 12.0)), 71.0);
    let expected = [
        0.0,
        100.0 * staying * value(72),
        (1..=6).map(|year| 10.0 * value(12 * year)).sum(),
    ];
    for (policy, expected) in book.policies.iter().zip(expected) {
        basis.write(policy, &mut timetable);
        let found = timetable.follow(&paths).net(0);
        assert!((found - expected).abs() < 1e-10, "{found}, not {expected}");
    }
}

#[test]
fn bad_terms_are_refused_with_the_policy_and_the_field() {
    let plain = json!({});
    for (fields, assumptions, field) in [
        (
            json!({"maturity_guarantee": 100, "term": null}),
            &plain,
            "term",
        ),
        (json!({"fee": 1.8}), &plain, "fee"),
        (json!({"fee": 0.75}), &plain, "fee"),
        (json!({"equity_share": 60}), &plain, "equity_share"),
        (
            json!({"second_age": 60, "joint": "last_death"}),
            &plain,
            "second_age",
        ),
        (json!({"duration": 2}), &plain, "account_value"),
        (json!({"benefit": 5000}), &plain, "benefit"),
        (json!({"withdrawal": 5, "deferral": 10}), &plain, "deferral"),
        (
            json!({"product": "endowment", "death_guarantee": 5}),
            &plain,
            "death_guarantee",
        ),
        (json!({"product": "endowment", "fee": 0.01}), &plain, "fee"),
        (
            json!({}),
            &json!({"all": {"reinsurance": {}}}),
            "reinsurance",
        ),
    ] {
        let mut policy =
            json!({"product": "unit_linked", "id": "A7", "age": 50, "term": 10, "premium": 100});
        policy
            .as_object_mut()
            .unwrap()
            .extend(fields.as_object().unwrap().clone());
        let fault = fund_book(json!([policy]), assumptions.clone())
            .unwrap_err()
            .listed
            .remove(0);
        assert!(
            fault.detail.contains("\"A7\"") && fault.detail.contains(field),
            "{}",
            fault.detail
        );
        assert!(fault.pointer.unwrap().ends_with(field));
    }
}

#[test]
fn another_products_surrender_value_is_passed_over_in_all_and_refused_elsewhere() {
    let entry = json!({"lapse": [0.1], "surrender": {"premiums_paid": [0.5]}});
    let (book, warnings) = fund_book(sample_policies(), json!({"all": entry})).unwrap();
    assert!(warnings.has("surrender_passed_over"));
    assert_eq!(book.left_behind_today(&book.policies[0]), Some(0.0));
    let refusal = fund_book(sample_policies(), json!({"unit_linked": entry})).unwrap_err();
    assert!(refusal.to_string().contains("surrender.account"));
}
