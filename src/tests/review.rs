//! The frame's review of inputs, as real kinds meet it.

use serde_json::{Value, json};

use crate::dataset::{Dataset, Datasets, MarketHistory, MarketSeries, PortfolioBuilder};
use crate::frame::{Finished, Run, complete};
use crate::jobs::find_kind;
use crate::mortality::synthetic::{people, rows, steady, steady_rate};

/// Mortality up to 2019, yields at four year-ends from 2019, and a policy file dated 2022.
fn datasets(valuation_date: Option<&str>) -> Datasets {
    let date = |text: &str| text.parse().unwrap();
    let mut datasets = people(steady());
    let history = MarketHistory {
        dates: ["2019-12-31", "2020-12-31", "2021-12-31", "2022-12-31"]
            .map(date)
            .into(),
        series: vec![MarketSeries {
            name: "10Y".into(),
            tenor: Some(10.0),
            values: [0.01, 0.02, 0.9, 0.04].map(Some).into(),
            convention: Default::default(),
        }],
    };
    datasets.insert("yields", Dataset::Market(history));
    let mut book = PortfolioBuilder::default();
    book.push(&serde_json::from_value(json!({"product": "annuity", "age": 65})).unwrap())
        .unwrap();
    let mut book = book.finish();
    book.valuation_date = Some(date("2022-12-31"));
    datasets.insert("book", Dataset::Portfolio(book.into()));
    datasets.at(valuation_date.map(date))
}

fn params(changes: Value) -> Value {
    let mut params = json!({
        "portfolio": {"policies": [{"product": "annuity", "age": 65}]},
        "mortality": {"all": {"projection": {"population": {"dataset": "people"}}}},
        "curve": {"flat": 0.03},
    });
    params
        .as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    params
}

fn valued(changes: Value, valuation_date: Option<&str>) -> Finished {
    let (kind, run) = (find_kind("valuation").unwrap(), Run::default());
    let job = kind.plan(&params(changes), &datasets(valuation_date), &run);
    complete(job.unwrap(), &run, &|_| (), &|| ()).unwrap()
}

fn message(finished: &Finished, code: &str) -> Option<String> {
    let found = (finished.warnings.as_slice().iter()).find(|warning| warning.code == code);
    found.map(|warning| warning.message.clone())
}

fn curve(date: Option<&str>) -> Value {
    json!({"curve": {"market": {"dataset": "yields", "date": date}}})
}

#[test]
fn dates_over_a_year_apart_are_listed() {
    let listed = |changes, date| message(&valued(changes, date), "dates_disagree");
    assert_eq!(listed(curve(Some("2020-12-31")), None), None);
    let observed = json!({"mortality": {"old": {"observed": {"population": {"dataset": "people"}}}},
        "portfolio": {"policies": [{"product": "annuity", "age": 65, "basis": "old"}]}});
    for (changes, date, statements) in [
        (
            curve(None),
            None,
            "the basis at mortality/all stands at the start of 2020; the curve is of 2022-12-31",
        ),
        (
            json!({"portfolio": {"dataset": "book"}}),
            None,
            "start of 2020; the policy file \"book\" is of 2022-12-31",
        ),
        (
            observed,
            Some("2021-01-01"),
            "mortality/old has the death rates of 2019; the valuation date is 2021-01-01",
        ),
        (
            curve(Some("2019-12-31")),
            Some("2022-12-31"),
            "is of 2019-12-31; the valuation date is 2022-12-31",
        ),
    ] {
        let message = listed(changes, date).unwrap();
        assert!(message.contains(statements), "{message}");
    }
}

#[test]
fn a_valuation_date_brings_the_curve_and_the_projection_to_it() {
    let finished = valued(curve(None), Some("2020-12-31"));
    assert_eq!(finished.params["curve"]["market"]["date"], "2020-12-31");
    assert_eq!(
        finished.params["mortality"]["all"]["projection"]["valuation_year"],
        2021
    );
    assert_eq!(message(&finished, "dates_disagree"), None);
    let stated = json!({
        "curve": {"flat": 0.02},
        "mortality": {"all": {"projection": {"population": {"dataset": "people"}, "valuation_year": 2021}}},
    });
    assert_eq!(finished.summary, valued(stated, None).summary);
}

#[test]
fn a_rate_above_30_percent_is_doubted_wherever_it_lies() {
    let doubt = |changes| message(&valued(changes, None), "rates_look_like_percent");
    assert_eq!(doubt(json!({"curve": {"flat": 0.3}})), None);
    let zero = json!({"zero": {"tenors": [1, 5], "rates": [0.1, 0.9]}});
    for (changes, place) in [
        (json!({"curve": {"flat": 0.9}}), "curve/flat"),
        (json!({"curve": zero}), "curve/zero/rates"),
        (
            json!({"curve": {"vasicek": {"r0": 0.01, "speed": 0.5, "mean": 0.9, "volatility": 0}}}),
            "curve/vasicek/mean",
        ),
        (curve(Some("2021-12-31")), "the column 10Y"),
        (
            json!({"portfolio": {"policies": [{"product": "annuity", "age": 65, "escalation": 0.9}]}}),
            "escalation",
        ),
    ] {
        let message = doubt(changes).unwrap();
        assert!(
            message.contains(place) && message.contains("read as 90%") && message.contains("0.009"),
            "{message}"
        );
    }
}

#[test]
fn the_estimate_counts_the_fit_of_every_projection() {
    let seconds = |count: usize| {
        let basis =
            json!({"projection": {"population": {"dataset": "people"}, "model": "p_spline"}});
        let names = (1..count)
            .map(|place| place.to_string())
            .chain(["all".to_owned()]);
        let mortality: Value = names.map(|name| (name, basis.clone())).collect();
        let cost = find_kind("valuation")
            .unwrap()
            .check(&params(json!({"mortality": mortality})), &datasets(None));
        cost.unwrap().seconds
    };
    assert!(seconds(1) > 1e-3 && seconds(100) > 90.0 * seconds(1));
}

#[test]
fn outgo_past_a_market_curves_longest_tenor_is_warned_of() {
    for (term, is_warned) in [(10, false), (30, true)] {
        let mut changes = curve(Some("2019-12-31"));
        changes["portfolio"] =
            json!({"policies": [{"product": "annuity", "age": 65, "term": term}]});
        assert_eq!(
            valued(changes, None).warnings.has("curve_extended"),
            is_warned
        );
    }
}

#[test]
fn a_book_is_warned_of_a_poor_fit_only_at_the_ages_of_its_cover() {
    // A straight line in age cannot follow this hump among few lives.
    let datasets = people(rows(|age, year| match age {
        80.. => (1.5e2 * steady_rate(age, year), 1e2),
        _ => (1e6 * steady_rate(age, year), 1e6),
    }));
    let (kind, run) = (find_kind("valuation").unwrap(), Run::default());
    for (term, is_warned) in [(15, false), (30, true)] {
        let changes = json!({
            "portfolio": {"policies": [{"product": "term", "age": 60, "term": term}]},
            "mortality": {"all": {"projection": {"population": {"dataset": "people"}, "model": "cbd"}}},
        });
        let finished = kind
            .plan(&params(changes), &datasets, &run)
            .unwrap()
            .finish(Vec::new(), &run);
        assert_eq!(
            finished.unwrap().warnings.has("poor_mortality_fit"),
            is_warned
        );
    }
}
