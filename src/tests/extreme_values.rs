//! Well-formed requests with extreme values give a refusal, a failure with its reason, or finite figures.
//!
//! The frame refuses a figure that is not finite, so what is left to find is a panic or a job that outruns its estimate.
//! `EXTREME_TRIALS` raises the number of trials for each kind.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::Duration;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::{DATASETS, compute, documented_requests, example_params};
use crate::diagnostics::Checked;
use crate::frame::{AnyKind, JobLimits, Run};
use crate::jobs::KINDS;

/// Trials are run only within these. A job far past its estimate is interrupted, which fails the test.
const LIMITS: JobLimits = JobLimits {
    scenarios: 100_000,
    seconds: 1,
    bytes: 500_000_000,
};
const PATIENCE: Duration = Duration::from_secs(120);
const FEW_SIMULATIONS: u64 = 1_000;

fn extremes(value: &Value) -> Vec<Value> {
    let stated = match value {
        Value::Number(number) if number.is_u64() => json!([
            0,
            1,
            2,
            -1,
            99,
            100,
            110,
            120,
            121,
            149,
            150,
            151,
            9999,
            i32::MAX,
            u32::MAX,
            u64::MAX,
            1e308
        ]),
        Value::Number(_) => json!([
            0,
            1,
            -1,
            0.999_999_999_999,
            -0.999_999_999_999,
            4.99,
            1e-308,
            -1e-308,
            1e15,
            1e308,
            -1e308
        ]),
        Value::String(_) => json!(["", "book", "market", "male", "total", "<script>'\"\n=1+1"]),
        Value::Bool(flag) => json!([!flag]),
        Value::Array(items) => json!([
            [],
            items[..items.len().min(1)],
            items.iter().rev().collect::<Vec<_>>(),
            items.iter().chain(items).collect::<Vec<_>>()
        ]),
        Value::Object(_) | Value::Null => json!([{}]),
    };
    stated
        .as_array()
        .unwrap()
        .iter()
        .cloned()
        .chain([Value::Null])
        .collect()
}

fn pointers(value: &Value, at: &str, found: &mut Vec<String>) {
    let inner: Vec<(String, &Value)> = match value {
        Value::Object(object) => object
            .iter()
            .map(|(key, item)| (crate::diagnostics::pointer_segment(key), item))
            .collect(),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .take(3)
            .map(|(index, item)| (index.to_string(), item))
            .collect(),
        _ => Vec::new(),
    };
    for (key, item) in inner {
        found.push(format!("{at}/{key}"));
        pointers(item, &format!("{at}/{key}"), found);
    }
}

/// Changes one value, and says which.
fn mutate(params: &mut Value, source: &mut ChaCha8Rng) -> String {
    let mut places = Vec::new();
    pointers(params, "", &mut places);
    let place = places.choose(source).unwrap();
    let value = params.pointer_mut(place).unwrap();
    *value = extremes(value).choose(source).unwrap().clone();
    format!(" {place}={value}")
}

/// Whether it ended within its patience.
fn attempt(kind: &dyn AnyKind, params: &Value) -> bool {
    let (run, (done, waiting)) = (Run::default(), mpsc::channel::<()>());
    let interrupt = run.interrupt.clone();
    std::thread::spawn(move || {
        waiting
            .recv_timeout(PATIENCE)
            .map_err(|_| interrupt.raise())
    });
    let outcome: Checked<_> = kind
        .check(params, &DATASETS)
        .and_then(|cost| LIMITS.admit(cost, || None))
        .and_then(|_| compute(kind, params, &run));
    let in_time = run.interrupt.check().is_ok();
    drop(done);
    assert!(
        outcome
            .err()
            .is_none_or(|faults| !faults.to_string().is_empty())
    );
    in_time
}

#[test]
fn extreme_values_never_panic_or_outrun_their_estimate() {
    let trials = std::env::var("EXTREME_TRIALS").map_or(200, |trials| trials.parse().unwrap());
    let mut faults = Vec::new();
    for &kind in KINDS {
        let mut source = ChaCha8Rng::seed_from_u64(1);
        let documented = documented_requests(kind)
            .into_iter()
            .map(|(_, mut request)| request["params"].take());
        let mut starts: Vec<Value> = documented.chain([example_params(kind)]).collect();
        for params in &mut starts {
            if params["simulations"]
                .as_u64()
                .is_some_and(|count| count > FEW_SIMULATIONS)
            {
                params["simulations"] = FEW_SIMULATIONS.into();
            }
            // The provenance has the defaults too, so every field gets its turn.
            *params = compute(kind, params, &Run::default())
                .map_or(params.clone(), |finished| finished.params);
        }
        for _ in 0..trials {
            let mut params = starts.choose(&mut source).unwrap().clone();
            let changes: String = (0..source.random_range(1..=2))
                .map(|_| mutate(&mut params, &mut source))
                .collect();
            if !catch_unwind(AssertUnwindSafe(|| attempt(kind, &params))).unwrap_or(false) {
                faults.push(format!("{}{changes}", kind.description().name));
            }
        }
    }
    assert_eq!(faults, Vec::<String>::new());
}
