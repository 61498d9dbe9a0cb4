use super::files;

const ORDER: [&str; 17] = [
    "diagnostics",
    "math",
    "dataset",
    "mortality",
    "market",
    "assets",
    "policy",
    "risk",
    "frame",
    "guarantees",
    "jobs",
    "ingest",
    "report",
    "store",
    "worker",
    "http",
    "cli",
];

fn sources(module: &str) -> Vec<(std::path::PathBuf, String)> {
    let sources = files(format!("src/{module}"), "rs");
    assert!(!sources.is_empty(), "src/{module} has no sources");
    sources
}

#[test]
fn every_module_has_its_place() {
    let library = include_str!("../lib.rs");
    let declared: Vec<&str> = library
        .lines()
        .filter_map(|line| line.strip_prefix("pub mod ")?.strip_suffix(';'))
        .collect();
    assert_eq!(declared, ORDER);
}

#[test]
fn a_module_uses_only_those_before_it() {
    for (place, module) in ORDER.iter().enumerate() {
        for (path, text) in sources(module) {
            // Either would hide a module's name from this test.
            assert!(
                !text.contains("crate::{"),
                "{}: import each module by itself",
                path.display()
            );
            let depth = path.iter().rev().take_while(|part| *part != "src").count()
                - usize::from(path.ends_with("mod.rs"));
            for later in &ORDER[place + 1..] {
                for way in ["crate::".to_owned(), "super::".repeat(depth.max(2))] {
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

#[test]
fn each_module_knows_nothing_of_what_is_not_its_job() {
    const WORLD: &[&str] = &[
        "sqlx::",
        "axum::",
        "tokio::",
        "async fn",
        "Instant::",
        "SystemTime",
        "Utc::now",
    ];
    let rules: [(&[&str], &[&str]); 6] = [
        (&ORDER[..13], WORLD),
        (&["market", "assets"], &["crate::mortality"]),
        (
            &["risk"],
            &[
                "crate::dataset",
                "crate::mortality",
                "crate::market",
                "crate::assets",
                "crate::policy",
            ],
        ),
        (&["frame"], &["crate::market", "crate::policy"]),
        (&["worker", "http", "cli"], &["sqlx::"]),
        (
            &["report", "store", "worker", "http"],
            &[
                "crate::mortality",
                "crate::market",
                "crate::policy",
                "crate::risk",
            ],
        ),
    ];
    for (modules, strangers) in rules {
        for (path, text) in modules
            .iter()
            .flat_map(|module| sources(module))
            .filter(|(path, _)| {
                !path
                    .iter()
                    .any(|part| part == "tests" || part == "tests.rs")
            })
        {
            for stranger in strangers {
                assert!(
                    !text.contains(stranger),
                    "{} uses {stranger}",
                    path.display()
                );
            }
        }
    }
}
