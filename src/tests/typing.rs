//! The faults that the frame finds in the shape of a request.

use serde_json::{Value, json};

use crate::dataset::StatedPolicy;
use crate::frame::{parse_json, typed};
use crate::jobs::JobRequest;

fn read(text: &str) -> Result<StatedPolicy, String> {
    parse_json(text.as_bytes(), 4)
        .and_then(|value| typed(&value))
        .map_err(|faults| faults.to_string())
}

#[test]
fn a_whole_number_may_be_written_with_a_point_but_is_never_rounded() {
    assert_eq!(
        read(r#"{"product": "term", "age": 45.0}"#).unwrap().age,
        Some(45)
    );
    assert!(
        read(r#"{"product": "term", "age": 45.5}"#)
            .unwrap_err()
            .starts_with("/age: age is 45.5, but must be a whole")
    );
}

#[test]
fn faults_name_the_field_and_the_likely_fix() {
    for (text, expected) in [
        (
            r#"{"product": "term", "age": 45, "benfit": 1}"#,
            "Did you mean benefit?",
        ),
        (
            r#"{"product": "endownment", "age": 45}"#,
            "Did you mean endowment?",
        ),
        (r#"{"age": 45}"#, "/product: product is required"),
        (r#"{"age": 1, "age": 2}"#, "\"age\" is given twice"),
        (r#"{"id": "a\u0000"}"#, "NUL"),
        ("[[[[[1]]]]]", "--max-json-depth"),
    ] {
        let message = read(text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

/// Each fault's pointer and detail.
fn faults(request: Value) -> Vec<(String, String)> {
    let faults = JobRequest::parse(request.to_string().as_bytes(), 32).unwrap_err();
    let listed = faults.listed.into_iter();
    listed
        .map(|fault| (fault.pointer.unwrap(), fault.detail))
        .collect()
}

#[track_caller]
fn assert_faults(request: Value, expected: &[(&str, &str)]) {
    let found = faults(request);
    let matches = found
        .iter()
        .zip(expected)
        .all(|(found, (pointer, part))| found.0 == *pointer && found.1.contains(part));
    assert!(matches && found.len() == expected.len(), "{found:#?}");
}

#[test]
fn all_the_type_faults_of_a_request_come_at_once() {
    let params = json!({
        "portfolio": {"policies": [{"product": "term", "age": "45", "benfit": 1}, {"age": 45.5, "product": "trem"}]},
        "mortality": {
            "a": {"makeham": {"a": 0.1}},
            "b": {"projection": {"population": {"dataset": 3, "ages": [55]}}},
        },
        "curve": {"market": {"dataset": "yields", "date": "31/12/2024", "quotes": "parr"}},
        "policy_table": "yes",
    });
    assert_faults(
        json!({"kind": "valuation", "seed": "7", "params": params}),
        &[
            ("/seed", "must be a whole number"),
            (
                "/params/portfolio/policies/0/benfit",
                "Did you mean benefit?",
            ),
            ("/params/portfolio/policies/0/age", "age is the text \"45\""),
            ("/params/portfolio/policies/1/age", "age is 45.5"),
            (
                "/params/portfolio/policies/1/product",
                "Allowed here: term, whole_life",
            ),
            ("/params/mortality/a/makeham/b", "b is required"),
            ("/params/mortality/a/makeham/c", "c is required"),
            (
                "/params/mortality/b/projection/population/dataset",
                "text in quotes",
            ),
            (
                "/params/mortality/b/projection/population/ages",
                "a list of 2",
            ),
            ("/params/curve/market/date", "a date such as"),
            ("/params/curve/market/quotes", "Allowed here: zero, par"),
            ("/params/policy_table", "true or false"),
        ],
    );
}

#[test]
fn a_wrong_choice_lists_the_choices_whatever_its_shape() {
    for curve in [
        json!(0.03),
        json!("flatt"),
        json!({"flatt": 0.03}),
        json!({}),
        json!({"flat": 0.03, "zero": {}}),
        json!([0.03]),
        json!(null),
    ] {
        let found = faults(json!({"kind": "immunization", "params": {"curve": curve}}));
        let (_, detail) = found
            .iter()
            .find(|(pointer, _)| pointer.starts_with("/params/curve"))
            .unwrap();
        assert!(
            detail.contains("flat, zero, market, vasicek, cir"),
            "{detail}"
        );
        let others = found
            .iter()
            .filter(|(_, detail)| !detail.ends_with("is required"));
        assert_eq!(others.count(), 1, "{found:#?}");
    }
}

#[test]
fn faults_after_a_value_of_several_shapes_or_a_wrong_key_are_found_too() {
    let params = json!({
        "contract": {"term": 10, "surrender": {"charge": "none"}, "crediting": "cliquet"},
        "market": {"rates": {"flat": 0.03}},
        "search": {"variables": {"captial": [0, 1], "equity": 1}},
    });
    assert_faults(
        json!({"kind": "participating_policy", "params": params}),
        &[
            ("/params/contract/surrender/charge", "a list of shares"),
            ("/params/contract/crediting", "{\"cliquet\": ...}"),
            ("/params/search/variables/captial", "Did you mean capital?"),
            ("/params/search/variables/equity", "a list of 2"),
        ],
    );
}
