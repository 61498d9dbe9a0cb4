use std::sync::Arc;

use serde_json::{Value, json};

use super::*;
use crate::diagnostics::Faults;

/// Settings by name. The job `done` has the result under that name, and any other job is unfinished.
struct Shelf(Value);

impl Library for Shelf {
    fn dataset(&mut self, name: &str) -> Checked<Arc<Dataset>> {
        let found = self.0.get(name).ok_or_else(|| Faults::new("missing"))?;
        Ok(Arc::new(Dataset::Settings(found.clone())))
    }

    fn result_part(&mut self, job: &str, path: &str) -> Checked<Option<Value>> {
        (job == "done")
            .then(|| part_at(&self.0[job], path).cloned())
            .transpose()
    }

    fn request(&mut self, _: &str) -> Checked<Option<JobRequest>> {
        Ok(None)
    }
}

fn valuation(curve: Value) -> Value {
    json!({"portfolio": {"dataset": "book"}, "curve": curve})
}

fn resolved(params: Value, shelf: Value) -> Result<resolver::Resolved, String> {
    let request = json!({"kind": "valuation", "params": params}).to_string();
    let request = JobRequest::parse(request.as_bytes(), 32).unwrap();
    resolve(&request, &mut Shelf(shelf), 32).map_err(|faults| faults.to_string())
}

#[track_caller]
fn assert_refused(params: Value, shelf: Value, start: &str, mention: &str) {
    let message = resolved(params, shelf).err().unwrap();
    assert!(
        message.starts_with(start) && message.contains(mention),
        "{message}"
    );
}

#[track_caller]
fn assert_patched(cases: Value) {
    for case in cases.as_array().unwrap() {
        let mut target = case[0].clone();
        apply_patch(&mut target, &case[1]);
        assert_eq!(target, case[2], "{case}");
    }
}

#[test]
fn patches_give_the_results_in_appendix_a_of_rfc_7396() {
    assert_patched(json!([
        [{"a": "b"}, {"a": "c"}, {"a": "c"}],
        [{"a": "b"}, {"b": "c"}, {"a": "b", "b": "c"}],
        [{"a": "b", "b": "c"}, {"a": null}, {"b": "c"}],
        [{"a": {"b": "c"}}, {"a": {"b": "d", "c": null}}, {"a": {"b": "d"}}],
        [{"a": [{"b": "c"}]}, {"a": [1]}, {"a": [1]}],
        [{"a": "b"}, ["c"], ["c"]],
        [{"e": null}, {"a": 1}, {"e": null, "a": 1}],
        [[1, 2], {"a": "b", "c": null}, {"a": "b"}],
        [{}, {"a": {"bb": {"ccc": null}}}, {"a": {"bb": {}}}],
    ]));
}

#[test]
fn another_form_of_a_choice_replaces_the_old_and_another_entry_of_a_map_joins_it() {
    let (table, makeham) = (
        json!({"table": {"dataset": "t"}}),
        json!({"makeham": {"a": 1}}),
    );
    assert_patched(json!([
        [{"flat": 0.03}, {"zero": {"rates": [1]}}, {"zero": {"rates": [1]}}],
        [{"flat": 0.03}, {"zero": null}, {"flat": 0.03}],
        [{"all": table}, {"all": makeham}, {"all": makeham}],
        [{"all": table}, {"male": makeham}, {"all": table, "male": makeham}],
        [{"table": table}, {"observed": makeham}, {"table": table, "observed": makeham}],
        [{"dataset": "book"}, {"policies": []}, {"dataset": "book", "policies": []}],
    ]));
}

#[test]
fn a_path_takes_keys_positions_and_the_one_row_that_matches() {
    let result = json!({"risk": [{"level": 0.99, "by": "a", "var": 1}, {"level": 0.995, "by": "a", "var": 2}]});
    for path in [
        "risk[1].var",
        "risk.1.var",
        "risk[level=0.995].var",
        "risk[by=a,level=0.995].var",
    ] {
        assert_eq!(part_at(&result, path).unwrap(), 2, "{path}");
    }
    for path in [
        "risk[by=a]",
        "risk[2]",
        "rsk",
        "risk[0",
        "risk..var",
        "risk.",
        "risk[0].var.more",
    ] {
        assert!(part_at(&result, path).is_err(), "{path}");
    }
}

#[test]
fn settings_build_on_settings_and_each_source_is_listed_at_its_place() {
    let shelf = json!({
        "group": {"curve": {"saved": "rates"}, "other": {"saved": "rates"}},
        "rates": {"zero": {"tenors": [1], "rates": [0.03]}},
        "house": {"saved": "group", "with": {"curve": {"zero": {"rates": [0.02]}}}},
    });
    let found = resolved(valuation(json!({"saved": "house", "path": "curve"})), shelf).unwrap();
    assert_eq!(
        found.request.params["curve"],
        json!({"zero": {"tenors": [1], "rates": [0.02]}})
    );
    let listed = found
        .sources
        .iter()
        .map(|source| (source.pointer.as_str(), source.saved.as_deref().unwrap()));
    assert_eq!(
        listed.collect::<Vec<_>>(),
        ["house", "group", "rates"].map(|name| ("/params/curve", name))
    );
}

#[test]
fn settings_may_use_another_part_of_themselves_but_not_go_in_a_circle() {
    let shelf = json!({"a": {"x": {"saved": "a", "path": "y"}, "y": {"flat": 0.03}, "z": {"saved": "b"}}, "b": {"saved": "a", "path": "z"}});
    let curve = |path: &str| valuation(json!({"saved": "a", "path": path}));
    assert_eq!(
        resolved(curve("x"), shelf.clone()).unwrap().request.params["curve"]["flat"],
        0.03
    );
    assert_refused(
        curve("z"),
        shelf,
        "/params/curve: ",
        "in a circle: a > b > a",
    );
}

#[test]
fn a_fault_in_what_was_brought_in_names_its_source() {
    let shelf = json!({"house": {"curve": {"flat": "low"}}, "done": {"summary": {"rate": null}}});
    for (reference, start, mention) in [
        (
            json!({"saved": "house", "path": "curve"}),
            "/params/curve/flat: ",
            "(from the saved settings \"house\" at curve)",
        ),
        (
            json!({"saved": "house", "path": "curv"}),
            "/params/curve: in the saved settings \"house\"",
            "Did you mean curve?",
        ),
        (
            json!({"saved": "house", "pth": "curve"}),
            "/params/curve/pth: ",
            "Did you mean path?",
        ),
        (
            json!({"flat": {"from_job": "done", "path": "summary.rate"}}),
            "/params/curve/flat/path: ",
            "is null",
        ),
    ] {
        assert_refused(valuation(reference), shelf.clone(), start, mention);
    }
}

#[test]
fn a_request_that_waits_is_checked_as_far_as_it_is_known() {
    let mut params = valuation(
        json!({"from_job": "later", "path": "summary.model.rates", "with": {"market": {"dataset": "yields"}}}),
    );
    let names = resolved(params.clone(), json!({}))
        .unwrap()
        .request
        .dataset_references();
    assert_eq!(
        names.iter().map(|found| &found.name).collect::<Vec<_>>(),
        ["book", "yields"]
    );
    params["stp"] = json!("year");
    assert_refused(params, json!({}), "/params/stp: ", "Did you mean step?");
}

#[test]
fn depth_number_and_size_are_limited() {
    let layers = |count: usize, width: usize, last: Value| {
        let layer = |at: usize| {
            (
                at.to_string(),
                json!({"x": vec![json!({"saved": (at + 1).to_string()}); width]}),
            )
        };
        Value::from_iter((0..count).map(layer).chain([(count.to_string(), last)]))
    };
    let top = || json!({"saved": "0"});
    assert_refused(top(), layers(8, 1, json!({})), "/params", "limit of 8 deep");
    assert_refused(
        top(),
        layers(7, 50, json!({})),
        "/params",
        "more than 1000 references",
    );
    assert_refused(
        top(),
        layers(1, 50, json!({"x": "x".repeat(1_000_000)})),
        "/params",
        "more than 20000000 bytes",
    );
    let nested = (0..30).fold(json!(1), |inner, _| json!([inner]));
    assert_refused(
        top(),
        layers(2, 1, json!({"x": nested})),
        "/params",
        "--max-json-depth",
    );
}
