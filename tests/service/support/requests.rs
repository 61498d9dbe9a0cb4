use std::process::Command;
use std::sync::LazyLock;

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::{dewitt, output};

pub const BOOK: &str =
    "id,product,age,benefit,premium\nA1,whole_life,40,1000,5\nA2,whole_life,55,2500,20\n";

pub const EXAMPLE_FILES: [&str; 9] = [
    "--dataset=population=mortality:examples/data/deaths.txt,examples/data/exposures.txt",
    "--dataset=abroad=mortality:examples/data/abroad.csv",
    "--dataset=life_table=life_table:examples/data/life_table.csv",
    "--dataset=improvement=improvement_scale:examples/data/improvement.csv",
    "--dataset=market=market:examples/data/market.csv",
    "--dataset=book=portfolio:examples/data/book.csv",
    "--dataset=funds=portfolio:examples/data/funds.csv",
    "--dataset=assets=holdings:examples/data/holdings.csv",
    "--dataset=settlements=settlements:examples/data/settlements.csv",
];

pub fn example(kind: &str) -> Value {
    serde_json::from_slice(
        &std::fs::read(format!(
            "{}/examples/requests/{kind}.json",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap(),
    )
    .unwrap()
}

/// A valuation of one policy, which needs no dataset.
pub fn short_job() -> Value {
    json!({"kind": "valuation", "seed": 1, "params": {
        "portfolio": {"policies": [{"product": "whole_life", "age": 40, "benefit": 1000}]},
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
        "curve": {"flat": 0.05},
    }})
}

pub fn job_on(dataset: &str) -> Value {
    let mut request = short_job();
    request["params"]["portfolio"] = json!({"dataset": dataset});
    request
}

pub fn saved(value: &Value) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), value.to_string()).unwrap();
    file
}

pub fn run_locally(request: &Value) -> Value {
    serde_json::from_str(
        &output(
            dewitt()
                .arg("run")
                .arg(saved(request).path())
                .args(EXAMPLE_FILES),
        )
        .unwrap(),
    )
    .unwrap()
}

/// As text, so that equal means bit for bit.
pub fn figures(result: &Value) -> String {
    json!([result["summary"], result["tables"]]).to_string()
}

pub struct LongJob {
    pub request: Value,
    /// The figures that an undisturbed `dewitt run` gives.
    pub figures: String,
}

/// A job on the example datasets with about three seconds of work in this build, so several shards.
pub static LONG_JOB: LazyLock<LongJob> = LazyLock::new(|| {
    let mut request = example("economic_capital");
    let mut simulations = 20_000;
    loop {
        request["params"]["simulations"] = json!(simulations);
        let (result, seconds) = with_cpu_seconds(&request);
        if seconds > 2.8 {
            return LongJob {
                request,
                figures: figures(&result),
            };
        }
        simulations = (simulations as f64 * (3.3 / seconds).min(10.0)) as u64;
    }
});

/// The shell's `times` counts this child alone, whatever else the machine does.
fn with_cpu_seconds(request: &Value) -> (Value, f64) {
    let (file, mut shell) = (saved(request), Command::new("sh"));
    shell.current_dir(env!("CARGO_MANIFEST_DIR")).args([
        "-c",
        "\"$0\" \"$@\" && times",
        env!("CARGO_BIN_EXE_dewitt"),
        "run",
    ]);
    let text = output(
        shell
            .env("LC_ALL", "C")
            .arg(file.path())
            .args(EXAMPLE_FILES),
    )
    .unwrap();
    let (minutes, seconds) = text
        .lines()
        .last()
        .unwrap()
        .split('s')
        .next()
        .unwrap()
        .split_once('m')
        .unwrap();
    (
        serde_json::from_str(text.lines().next().unwrap()).unwrap(),
        60.0 * minutes.parse::<f64>().unwrap() + seconds.parse::<f64>().unwrap(),
    )
}

/// So long that a test never sees its end.
pub fn endless_job() -> Value {
    let mut request = LONG_JOB.request.clone();
    request["params"]["simulations"] = json!(
        request["params"]["simulations"]
            .as_u64()
            .unwrap()
            .saturating_mul(30)
            .min(200_000_000)
    );
    request
}

/// Lets [`endless_job`] in.
pub const ROOMY: &str = "--max-job-bytes 1000000000000";
