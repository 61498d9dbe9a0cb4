//! Each folder in `tests/released` is what one release promised: its OpenAPI document, a database that it wrote, and
//! what that database read as. `scripts/release.py` adds a folder. None is ever edited.

mod contract;

use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::support::*;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: PathBuf) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn releases() -> Vec<PathBuf> {
    let folders: Vec<_> = project("tests/released")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
        .collect();
    assert!(!folders.is_empty());
    folders
}

fn document() -> Value {
    serde_json::from_str(&output(dewitt().arg("openapi")).unwrap()).unwrap()
}

#[test]
fn the_openapi_snapshot_is_current() {
    assert!(
        read(project("openapi/openapi.json")) == document(),
        "run: dewitt openapi > openapi/openapi.json"
    );
}

#[test]
fn no_released_route_field_or_value_is_lost_or_narrowed() {
    for release in releases() {
        assert_eq!(
            contract::breaks(&read(release.join("openapi.json")), &document()),
            Vec::<String>::new()
        );
    }
}

/// Later releases may add fields.
fn has_all_of(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => then
            .iter()
            .all(|(name, then)| now.get(name).is_some_and(|now| has_all_of(now, then))),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len()
                && now
                    .iter()
                    .zip(then)
                    .all(|(now, then)| has_all_of(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn every_released_database_opens_reads_the_same_and_finishes_its_queue() {
    for release in releases() {
        let (folder, reads) = (TempDir::new().unwrap(), read(release.join("reads.json")));
        output(
            dewitt()
                .arg("restore")
                .arg(release.join("database.dump"))
                .arg("--data-dir")
                .arg(folder.path()),
        )
        .unwrap();
        let service = Service::start_in(folder, "--no-worker", &[]);
        for (path, then) in reads["replies"].as_object().unwrap() {
            assert!(has_all_of(&service.get(path).json(200), then), "{path}");
        }
        for (path, then) in reads["sha256"].as_object().unwrap() {
            assert_eq!(
                hex::encode(Sha256::digest(service.get(path).is(200).body)),
                *then,
                "{path}"
            );
        }
        for job in service.items("/v1/jobs?status=succeeded") {
            for page in ["report", "workbook"] {
                service.get(job["links"][page].as_str().unwrap()).is(200);
            }
        }
        let (queued, _worker) = (reads["queued"].as_str().unwrap(), service.worker(""));
        assert!(
            figures(&service.result(queued))
                == figures(&service.run(&service.get(&format!("{queued}/request")).json(200)))
        );
    }
}
