use serde_json::{Value, json};

use super::{flows, hedge, makeham, try_hedge, weights, zero};

fn refusal(params: Value) -> String {
    match try_hedge(params.clone()) {
        Ok(_) => panic!("{params} was taken"),
        Err(faults) => faults.to_string(),
    }
}

fn firms() -> Value {
    json!({"holdings": [
        {"id": "a", "issuer": "One", "nominal": 100, "maturity": 5, "rating": "AA"},
        {"id": "b", "issuer": "One", "nominal": 100, "maturity": 9, "rating": "BBB"},
        {"id": "c", "issuer": "Two", "nominal": 100, "maturity": 20},
    ]})
}

#[test]
fn conditions_that_cannot_hold_name_the_first_to_relax() {
    let far = flows(&[(30.0, 300.0)]);
    for (params, expected) in [
        (
            json!({"book": far, "interest": {"match": ["mortality", "duration"]}}),
            "/interest/match/1: no allowed weights meet the conditions, but some would without the match \"duration\"",
        ),
        (
            json!({"interest": {"match": ["duration", "key_rates"]}}),
            "without the match \"key_rates\"",
        ),
        (
            json!({"bonds": firms(), "interest": {"issuer_limit": 0.4, "match": ["convexity"]}}),
            "without the issuer_limit of 0.4",
        ),
        (
            json!({"interest": {"budget": -5}}),
            "without the budget of -5",
        ),
        (
            json!({"assets": {"holdings": [{"asset": "cash", "market_value": 1e3}]}}),
            "the reserve less the value of assets",
        ),
        (
            json!({"bonds": firms(), "interest": {"lowest_rating": "AAA"}}),
            "leaves out 3 of the 3",
        ),
        (
            json!({"interest": {"match": ["key_rates", "duration"], "budget": -5}}),
            "relax the match \"key_rates\" and the budget",
        ),
    ] {
        let message = refusal(params);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_bond_below_the_lowest_rating_or_with_none_is_not_bought() {
    for method in ["least_risk", "cash_flows"] {
        let (output, _) =
            hedge(json!({"bonds": firms(), "interest": {"method": method, "lowest_rating": "A"}}));
        let found = weights(&output.tables);
        assert!(found[0] > 0.0 && found[1..] == [0.0; 2], "{found:?}");
    }
}

#[test]
fn what_a_method_cannot_use_is_refused_by_name() {
    let matching = json!({"method": "cash_flows"});
    let swap = json!({"holdings": [{"id": "s", "asset": "swap", "nominal": 1, "maturity": 5}]});
    let cover = json!({"policies": [{"product": "term", "age": 40, "term": 10}]});
    for (params, expected) in [
        (
            json!({"interest": null}),
            "/bonds: bonds serve only to hedge interest",
        ),
        (
            json!({"book": null}),
            "/book: a hedge of interest risk needs a book",
        ),
        (json!({"bonds": null}), "/bonds: there is no instrument"),
        (
            json!({"curve": {"flat": 0.04}}),
            "/curve: the method least_risk needs a hull_white",
        ),
        (json!({"book": cover}), "mortality is required"),
        (
            json!({"interest": {"key_rates": [5, 2]}}),
            "/interest/key_rates/1",
        ),
        (
            json!({"interest": {"issuer_limit": 5}}),
            "did you mean 0.05",
        ),
        (
            json!({"interest": {"match": ["duration", "duration"]}}),
            "given twice",
        ),
        (
            json!({"interest": {"reinvestment": 0.01}}),
            "only the method cash_flows",
        ),
        (
            json!({"interest": {"lowest_rating": "unrated"}}),
            "from AAA to CCC",
        ),
        (
            json!({"interest": {"history": {"dataset": "market", "columns": ["INDEX"]}}}),
            "not a yield",
        ),
        (
            json!({"interest": {"history": {"dataset": "market", "dates": ["1900-01-01", "1900-12-31"]}}}),
            "at least 13",
        ),
        (
            json!({"interest": {"method": "cash_flows", "budget": 1}}),
            "takes no budget",
        ),
        (
            json!({"interest": matching, "short_sales": true}),
            "takes no short_sales",
        ),
        (
            json!({"interest": matching, "products": cover, "mortality": makeham()}),
            "takes no products",
        ),
        (
            json!({"interest": matching, "assets": swap}),
            "/assets/holdings/0/asset: holding \"s\": the method cash_flows takes no swaps",
        ),
        (
            json!({"bonds": {"holdings": [{"asset": "equity", "market_value": 1}]}}),
            "only bonds, swaps and cash",
        ),
        (
            json!({"bonds": {"holdings": [zero("a", 1.0, 1.0), zero("a", 1.0, 2.0)]}}),
            "/bonds/holdings/1/id",
        ),
        (json!({"target": {"shrot": 1}}), "did you mean \"short\""),
        (
            json!({"test": {"shocks": {"historical": {"populations": {}}}}}),
            "no lives for these shocks",
        ),
    ] {
        let message = refusal(params);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_unit_linked_policy_is_refused_in_the_book_and_as_a_product() {
    let linked =
        json!({"policies": [{"product": "unit_linked", "age": 50, "term": 10, "premium": 100}]});
    for field in ["book", "products"] {
        let message = refusal(json!({field: linked, "mortality": makeham()}));
        assert!(
            message.contains(&format!("/{field}/policies/0/product"))
                && message.contains("unit_linked"),
            "{message}"
        );
    }
}

#[test]
fn risks_that_the_hedge_does_not_see_are_warned_of() {
    let (_, warnings) = hedge(json!({"assets": {"holdings": [
        {"asset": "equity", "market_value": 10},
        {"nominal": 10, "maturity": 3, "sector": "government", "foreign": true},
    ]}}));
    assert!(warnings.has("no_equity_risk") && warnings.has("no_currency_risk"));
    let alike = [zero("a", 1.0, 3.0), zero("b", 1.0, 3.01)];
    let (_, warnings) = hedge(json!({"bonds": {"holdings": alike}, "short_sales": true}));
    assert!(warnings.has("high_leverage") && warnings.has("short_position"));
}
