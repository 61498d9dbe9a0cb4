//! The parts of `ingest` have an order, as the crate's modules do.

use std::path::{Path, PathBuf};

const ORDER: [&str; 10] = [
    "cells",
    "vocabulary",
    "options",
    "reading",
    "notes",
    "grid",
    "containers",
    "source",
    "table",
    "kinds",
];

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries
            .flat_map(|entry| sources(entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn a_part_uses_only_those_before_it() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/ingest");
    for (place, part) in ORDER.iter().enumerate() {
        for path in sources(folder.join(part)) {
            let text = std::fs::read_to_string(&path).unwrap();
            let depth = path.strip_prefix(&folder).unwrap().iter().count()
                - usize::from(path.ends_with("mod.rs"));
            for later in &ORDER[place + 1..] {
                for way in [
                    "ingest::".to_owned(),
                    format!(" {}", "super::".repeat(depth)),
                ] {
                    assert!(
                        !text.contains(&format!("{way}{later}::")),
                        "{} uses {later}",
                        path.display()
                    );
                }
            }
        }
    }
}
