//! What holds for the whole crate, and for every kind in the registry.

mod extreme_values;
mod module_order;
mod part_order;
mod registry;
mod review;
mod typing;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde_json::Value;

use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::{AnyKind, Finished, Run, complete};
use crate::ingest::{self, Limits, Options, SourceFile};
use crate::jobs::EXAMPLE_DATASETS;

static DATASETS: LazyLock<Datasets> = LazyLock::new(|| {
    let mut datasets = Datasets::default();
    for example in &EXAMPLE_DATASETS {
        let files: Vec<_> = example
            .files
            .iter()
            .map(|&(name, bytes)| SourceFile {
                name: name.into(),
                bytes: bytes.into(),
            })
            .collect();
        datasets.insert(
            example.name,
            ingest::read(example.kind, &files, &Options::default(), &Limits::DEFAULT)
                .unwrap()
                .dataset,
        );
    }
    datasets
});

fn example_params(kind: &dyn AnyKind) -> Value {
    serde_json::from_str::<Value>(kind.description().example).unwrap()["params"].take()
}

fn compute(kind: &dyn AnyKind, params: &Value, run: &Run) -> Checked<Finished> {
    let job = kind.plan(params, &DATASETS, run)?;
    complete(job, run, &|_| (), &|| ())
}

/// With their contents, sorted, from a folder of the project and all below it.
fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let entries =
        std::fs::read_dir(&folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    for entry in entries {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push((path.clone(), std::fs::read_to_string(path).unwrap()));
        }
    }
    found.sort();
    found
}

/// The whole requests of one kind that the docs show, each with its page.
fn documented_requests(kind: &dyn AnyKind) -> Vec<(PathBuf, Value)> {
    let mut requests = Vec::new();
    for (page, text) in files("docs", "md") {
        for block in text
            .split("```json\n")
            .skip(1)
            .filter_map(|rest| rest.split("```").next())
        {
            let parsed = serde_json::from_str::<Value>(block);
            assert!(
                parsed.is_ok() || !block.contains("\"kind\""),
                "{}: not JSON:\n{block}",
                page.display()
            );
            requests.extend(
                parsed
                    .ok()
                    .filter(|request| {
                        request["kind"] == kind.description().name && request["params"].is_object()
                    })
                    .map(|request| (page.clone(), request)),
            );
        }
    }
    requests
}
