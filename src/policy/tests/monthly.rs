//! Months, two lives, guarantees and reinsurance.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::plain::Plain;
use super::samples::{dated_policy, office, seeded};
use crate::dataset::{Dataset, Datasets, LifeTableRow, PortfolioBuilder};
use crate::diagnostics::{Checked, Interrupt, Warnings};
use crate::market::Curve;
use crate::mortality::Mortality;
use crate::policy::*;

const LAST_AGE: i32 = 110;
const INTEREST: f64 = 0.03;

/// Before improvement. The first two policy years are select.
fn table_rate(age: i32, policy_year: i32) -> f64 {
    let selection = [0.5, 0.8].get(policy_year as usize).unwrap_or(&1.0);
    selection * (2e-5 * libm::pow(1.1, f64::from(age))).min(0.6)
}

fn tables() -> Datasets {
    let row = |age: i32, duration: Option<i32>| LifeTableRow {
        sex: None,
        age: age as u32,
        duration: duration.map(|duration| duration as u32),
        qx: Some(table_rate(
            age + duration.unwrap_or(0),
            duration.unwrap_or(2),
        )),
    };
    let ultimate: Vec<_> = (20..=LAST_AGE).map(|age| row(age, None)).collect();
    let select = (20..100).flat_map(|age| [row(age, Some(0)), row(age, Some(1))]);
    let mut datasets = Datasets::default();
    datasets.insert(
        "select",
        Dataset::LifeTable(select.chain(ultimate.clone()).collect()),
    );
    datasets.insert("ultimate", Dataset::LifeTable(ultimate));
    datasets
}

#[derive(Debug)]
struct Valued {
    rows: Vec<Values<f64>>,
    total: Values<f64>,
    flows: ExpectedFlows,
    /// The first row's reserve as the stresses find it, and as the strands add up to it with what is due today.
    other_reserves: [f64; 2],
    first_premium: f64,
    warnings: Warnings,
}

/// On a table that improves by 1% a year.
fn value_on(
    table: &str,
    portfolio: Value,
    office: &Value,
    mut step: Option<Step>,
    datasets: &Datasets,
) -> Checked<Valued> {
    let improvement = json!({"rate": 0.01, "base_year": 2026, "valuation_year": 2026});
    let mortality = json!({"all": {"table": {"dataset": table, "improvement": improvement}}});
    let mut mortality: Mortality = serde_json::from_value(mortality).unwrap();
    let assumptions: Assumptions = serde_json::from_value(json!({"all": office})).unwrap();
    let stated: StatedPortfolio = serde_json::from_value(portfolio).unwrap();
    let (mut curve, interrupt, mut warnings) = (
        Curve::Flat(INTEREST),
        Interrupt::default(),
        Warnings::default(),
    );
    check_fixed_books(
        &[("portfolio", &stated)],
        step,
        &mortality,
        &curve,
        &assumptions,
        datasets,
    )?;
    let book = stated.resolve("portfolio", &mut step, &assumptions, datasets)?;
    let basis = ValuationBasis::resolve(
        &mut mortality,
        ("curve", &mut curve),
        datasets,
        &interrupt,
        &mut warnings,
    )?;
    let (lives, discounts) = basis.apply(&book, &mut warnings)?;
    let priced = PricedBook::new(&book, &assumptions, &lives, &discounts, &mut warnings)?;
    let (mut projection, mut flows) = (
        Projection::new(&priced, &discounts),
        ExpectedFlows::new(priced.grid),
    );
    let mut total = Values::default();
    projection
        .by_line(&mut flows, &interrupt)?
        .into_iter()
        .for_each(|line| total += line);

    let group = &priced.groups()[0];
    let (point, values) = (
        &priced.points(group)[0],
        PresentValues::new(&priced.schedule(group), &discounts),
    );
    let (mut curves, mut chances) = (
        SurvivalCurves::new(&lives, priced.grid),
        LegChances::default(),
    );
    let (curves, mut years, mut by_strands) = (curves.of(point), Vec::new(), flows.at(0).net());
    values.chances(&curves, &mut chances);
    Strands::new(values.clone()).for_each(&curves, true, |strand| {
        strand.by_year(priced.grid, &mut years);
        by_strands += years
            .iter()
            .flatten()
            .map(|value| value.of(point.holding))
            .sum::<f64>();
    });
    Ok(Valued {
        rows: projection.by_row(&interrupt)?,
        other_reserves: [
            values.reserve(&chances, &chances).of(point.holding),
            by_strands,
        ],
        first_premium: priced.policy(0).premium,
        total,
        flows,
        warnings,
    })
}

fn value(policies: Value, office: &Value) -> Checked<Valued> {
    value_on(
        "ultimate",
        json!({"policies": policies}),
        office,
        None,
        &tables(),
    )
}

fn with(policy: &Value, changes: Value) -> Value {
    let mut changed = policy.clone();
    changed
        .as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    changed
}

/// The sum of `t^power v(t) flow(t)`.
fn moment(flows: &[f64], power: f64) -> f64 {
    let term = |(month, flow): (usize, &f64)| {
        let time = month as f64 / 12.0;
        flow * libm::pow(1.0 + INTEREST, -time) * libm::pow(time, power)
    };
    flows.iter().enumerate().map(term).sum()
}

fn size(values: &Values<f64>) -> f64 {
    1.0 + values.benefits + values.expenses + values.premiums
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn every_route_to_a_value_agrees_with_a_plain_monthly_calculation(policy in dated_policy(), office in office(), is_select: bool) {
        let rates = |age: i32, policy_year: i32, year: i32| match age {
            LAST_AGE.. => 1.0,
            _ => table_rate(age, if is_select { policy_year } else { 2 }) * libm::pow(0.99, f64::from(year)),
        };
        let plain = Plain::new(&policy, &office, &rates, is_select);
        let table = if is_select { "select" } else { "ultimate" };
        let found = value_on(table, json!({"policies": [policy]}), &office, None, &tables()).unwrap();
        let (flows, size) = (plain.net_flows([0.0; 2]), size(&found.total));
        for month in 0..=found.flows.last_date() {
            prop_assert!((found.flows.at(month).net() - flows[month]).abs() < 1e-10 * size, "month {month}");
        }
        let fall = |shift: [f64; 2]| {
            (moment(&plain.net_flows(shift.map(|part| -part)), 0.0) - moment(&plain.net_flows(shift), 0.0)) / 2e-6
        };
        let falls = [fall([1e-6, 0.0]), fall([0.0, 1e-6])];
        for values in [found.total, found.rows[0]] {
            for (found, expected, tolerance) in [
                (values.reserve(), moment(&flows, 0.0), 1e-10),
                (values.interest_dollar_duration, moment(&flows, 1.0), 1e-9),
                (values.interest_dollar_convexity, moment(&flows, 2.0), 1e-8),
                (values.proportional_dollar_duration, falls[0], 1e-5),
                (values.parallel_dollar_duration, falls[1], 1e-4),
            ] {
                prop_assert!((found - expected).abs() < tolerance * size, "{found} against {expected}");
            }
        }
        for reserve in found.other_reserves {
            prop_assert!((reserve - found.total.reserve()).abs() < 1e-10 * size, "{reserve}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn policies_that_share_a_schedule_add_up_to_their_own_values(
        policy in dated_policy(),
        office in office(),
        ages in prop::collection::vec((50..100_u32, 0..12_u32, 1e3..1e5), 2..6),
    ) {
        let row = |(age, months, benefit): &(u32, u32, f64)| with(&policy, json!({"age": age, "age_months": months, "benefit": benefit}));
        let together = value(ages.iter().map(row).collect(), &office).unwrap();
        let mut sum = Values::default();
        for (ages, shared) in ages.iter().zip(&together.rows) {
            let alone = value(json!([row(ages)]), &office).unwrap().total;
            prop_assert!((alone.reserve() - shared.reserve()).abs() < 1e-11 * size(&alone));
            sum += alone;
        }
        let figures = |values: Values<f64>| [values.reserve(), values.proportional_dollar_duration, values.parallel_dollar_duration];
        for (alone, shared) in figures(sum).into_iter().zip(figures(together.total)) {
            prop_assert!((alone - shared).abs() < 1e-9 * size(&sum));
        }
    }

    #[test]
    fn first_death_and_last_death_add_up_to_the_two_single_lives(policy in dated_policy(), office in office(), second_age in 50..85_u32) {
        let single = with(&policy, json!({"joint": null, "reversion": null, "guarantee": null, "second_age": null, "second_age_months": null}));
        let couple = |joint| with(&single, json!({"second_age": second_age, "joint": joint}));
        let policies = json!([couple("first_death"), couple("last_death"), single, with(&single, json!({"age": second_age}))]);
        let rows = value(policies, &office).unwrap().rows;
        let gap = rows[0].reserve() + rows[1].reserve() - rows[2].reserve() - rows[3].reserve();
        prop_assert!(gap.abs() < 1e-11 * size(&rows[1]));
    }

    /// From one month to the next, the value moves by the month's own flows, interest and deaths, and by no more at an
    /// anniversary than between two.
    #[test]
    fn a_value_moves_smoothly_past_an_anniversary_but_for_the_payment_due_there(
        (product, is_select) in (prop::sample::select(vec!["term", "endowment", "annuity"]), any::<bool>()),
        (issue_age, years) in (30..70_u32, 1..15_i32),
    ) {
        let after_todays_flows = |months: i32| {
            let policy = json!({
                "product": product, "issue_age": issue_age, "duration_months": months, "term": 20,
                "benefit": if product == "annuity" { 1e4 } else { 1e5 }, "premium": 3000,
            });
            let table = if is_select { "select" } else { "ultimate" };
            let valued = value_on(table, json!({"policies": [policy]}), &json!({}), None, &tables()).unwrap();
            (valued.total.reserve(), valued.flows.at(0).net())
        };
        let [before, on, after, later] = [-1, 0, 1, 2].map(|month| after_todays_flows(12 * years + month));
        prop_assert_eq!([before.1, on.1, after.1], [0.0, if product == "annuity" { 1e4 } else { -3000.0 }, 0.0]);
        let moves = [on.0 - before.0, after.0 - (on.0 - on.1), later.0 - after.0];
        prop_assert!(moves.iter().all(|change| change.abs() < 0.008 * 1e5), "{moves:?}");
        prop_assert!((moves[1] - moves[2]).abs() < 10.0, "{moves:?}");
    }
}

#[test]
fn a_missing_premium_makes_the_reserve_before_reinsurance_zero() {
    let policy = json!({"product": "term", "issue_age": 50, "duration_months": -3, "term": 10, "benefit": 1e5, "second_age": 45, "joint": "first_death"});
    let found = value(
        json!([policy]),
        &json!({"commission": [0.5, 0.0], "reinsurance": {"rate": 1.2}}),
    )
    .unwrap();
    assert!(found.first_premium > 0.0 && found.total.gross_reserve().abs() < 1e-9);
    assert!(found.total.reserve() > 0.15 * found.total.benefits);
}

#[test]
fn cover_in_its_last_year_is_not_taken_for_a_paid_up_policy() {
    let warns = |premium_term: u32| {
        let policy = json!({"product": "term", "age": 50, "duration_months": 111, "term": 10, "premium_term": premium_term});
        value(json!([policy]), &json!({"lapse": [0.05]}))
            .unwrap()
            .warnings
            .has("lapse_without_value")
    };
    assert_eq!([warns(10), warns(5)], [false, true]);
}

#[test]
fn a_guarantee_is_paid_past_the_end_of_the_basis() {
    let policy = json!({"product": "annuity", "age": LAST_AGE, "duration_months": 12, "guarantee": 4, "benefit": 1});
    let expected = 1.0 + 1.0 / 1.03 + 1.0 / (1.03 * 1.03);
    assert!((value(json!([policy]), &json!({})).unwrap().total.reserve() - expected).abs() < 1e-14);
}

#[test]
fn a_maturity_is_paid_if_it_is_due_today_and_not_if_it_was_before() {
    let policy = |months| json!({"product": "endowment", "age": 60, "duration_months": months, "term": 10, "benefit": 7});
    let found = value(json!([policy(120), policy(121)]), &json!({})).unwrap();
    assert_eq!(
        [found.rows[0].reserve(), found.rows[1].reserve()],
        [7.0, 0.0]
    );
    assert!(found.warnings.has("expired_policies"));
}

#[test]
fn a_select_table_is_entered_at_the_stated_issue_age_in_either_step() {
    let policy = json!({"product": "term", "age": 52, "issue_age": 50, "duration": 1, "term": 2, "premium": 0});
    for step in [None, Some(Step::Month)] {
        let found = value_on(
            "select",
            json!({"policies": [policy]}),
            &json!({}),
            step,
            &tables(),
        )
        .unwrap();
        let deaths = found.flows.over(0..=found.flows.last_date()).death_benefits;
        assert!((deaths - table_rate(51, 1)).abs() < 1e-15);
        assert_eq!(found.flows.last_date(), if step.is_some() { 12 } else { 1 });
    }
}

#[test]
fn an_age_and_an_issue_age_give_the_duration() {
    let policy =
        json!({"product": "endowment", "age": 55, "term": 25, "benefit": 1e5, "premium": 3000});
    let reserve = |changes| {
        value(json!([with(&policy, changes)]), &json!({}))
            .unwrap()
            .total
            .reserve()
    };
    assert_eq!(
        reserve(json!({"issue_age": 35})),
        reserve(json!({"duration_months": 240}))
    );
    let apart = value(
        json!([with(&policy, json!({"issue_age": 35, "duration": 5}))]),
        &json!({}),
    )
    .unwrap();
    assert!(apart.warnings.has("ages_disagree"));
}

#[test]
fn what_a_product_or_a_step_cannot_honour_is_refused_with_the_policy_and_the_field() {
    let pension = json!({"id": "P", "product": "annuity", "age": 65});
    for (changes, step, field) in [
        (
            json!({"duration": 3, "duration_months": 60}),
            None,
            "duration_months",
        ),
        (json!({"issue_age": 66}), None, "issue_age"),
        (json!({"age": null}), None, "age"),
        (json!({"age_months": 12}), None, "age_months"),
        (json!({"second_age": 60}), None, "second_age"),
        (
            json!({"second_age": 19, "reversion": 0.5}),
            None,
            "second_age",
        ),
        (
            json!({"second_age": 60, "reversion": 0.5, "second_basis": "none"}),
            None,
            "second_basis",
        ),
        (
            json!({"second_age": 60, "reversion": 50}),
            None,
            "reversion",
        ),
        (
            json!({"second_age": 60, "reversion": 0.5, "joint": "last_death"}),
            None,
            "reversion",
        ),
        (
            json!({"second_age": 60, "joint": "last_death", "guarantee": 5}),
            None,
            "guarantee",
        ),
        (json!({"reversion": 0.5}), None, "reversion"),
        (json!({"second_sex": "female"}), None, "second_sex"),
        (json!({"guarantee": 10, "term": 5}), None, "guarantee"),
        (
            json!({"product": "whole_life", "guarantee": 5}),
            None,
            "guarantee",
        ),
        (
            json!({"product": "whole_life", "second_age": 60, "reversion": 0.5}),
            None,
            "reversion",
        ),
        (
            json!({"product": "whole_life", "duration_months": 1}),
            None,
            "premium",
        ),
        (json!({"guarantee": 5}), Some(Step::Year), "guarantee"),
        (
            json!({"duration_months": -1}),
            Some(Step::Year),
            "duration_months",
        ),
        (
            json!({"second_age": 60, "reversion": 0.5}),
            Some(Step::Year),
            "second_age",
        ),
    ] {
        let portfolio = json!({"policies": [with(&pension, changes)]});
        let message = value_on("ultimate", portfolio, &json!({}), step, &tables())
            .unwrap_err()
            .to_string();
        assert!(
            message.starts_with(&format!("/portfolio/policies/0/{field}: policy \"P\"")),
            "{message}"
        );
        assert_eq!(message.contains("step"), step.is_some(), "{message}");
    }
    let reinsured = value_on(
        "ultimate",
        json!({"policies": [pension]}),
        &json!({"reinsurance": {}}),
        Some(Step::Year),
        &tables(),
    );
    assert!(
        reinsured
            .unwrap_err()
            .to_string()
            .starts_with("/assumptions/all/reinsurance")
    );
}

#[test]
fn part_years_are_never_ignored_in_silence() {
    let policy = json!({"product": "annuity", "age": 70, "duration_months": 17});
    let stored = |change: fn(&mut crate::dataset::Portfolio)| {
        let mut builder = PortfolioBuilder::default();
        builder
            .push(&serde_json::from_value(policy.clone()).unwrap())
            .unwrap();
        let (mut book, mut datasets) = (builder.finish(), tables());
        change(&mut book);
        datasets.insert("book", Dataset::Portfolio(book.into()));
        datasets
    };
    let warns = |step, datasets: &Datasets| {
        let valued = value_on(
            "ultimate",
            json!({"dataset": "book"}),
            &json!({}),
            step,
            datasets,
        )
        .unwrap();
        valued.warnings.has("part_years_ignored")
    };
    assert!(warns(Some(Step::Year), &stored(|_| ())) && !warns(None, &stored(|_| ())));
    assert!(warns(None, &stored(|book| book.has_lost_its_months = true)));

    // A kind with yearly steps alone goes on taking a file with dates, but not months that are stated as such.
    let stated: StatedPortfolio = serde_json::from_value(json!({"dataset": "book"})).unwrap();
    let refusal = stated.resolve_yearly("book", &stored(|_| ())).unwrap_err();
    assert!(refusal.to_string().contains("duration_months"));
    let dated = stored(|book| book.valuation_date = "2025-12-31".parse().ok());
    let mut warnings = Warnings::default();
    stated
        .resolve_yearly("book", &dated)
        .unwrap()
        .warn_of_part_years(&mut warnings);
    assert!(warnings.has("part_years_ignored"));
}

#[test]
fn a_treaty_or_a_month_that_has_no_effect_is_named() {
    let policy = json!({"product": "term", "age": 50, "age_months": 4, "term": 5, "benefit": 1e5});
    let warnings = |table, retention: f64| {
        let office = json!({"reinsurance": {"retention": retention}});
        let warnings = value_on(
            table,
            json!({"policies": [policy]}),
            &office,
            None,
            &tables(),
        )
        .unwrap()
        .warnings;
        ["net_of_reinsurance", "nothing_ceded", "age_months_unused"].map(|code| warnings.has(code))
    };
    assert_eq!(warnings("ultimate", 5e4), [true, false, false]);
    assert_eq!(warnings("select", 1e5), [false, true, true]);
}
