use nix::sys::signal::Signal;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

#[test]
fn the_demo_prints_the_three_main_jobs_in_an_empty_folder() {
    let folder = TempDir::new().unwrap();
    let text = output(
        dewitt()
            .args(["demo", "--exit", "--listen", "127.0.0.1:0"])
            .current_dir(folder.path())
            .env("TMPDIR", folder.path()),
    )
    .unwrap();
    assert_eq!(text.matches("/report\n").count(), 3, "{text}");
    assert!(
        text.contains('±') && text.contains("Dashboard: http://127.0.0.1:"),
        "{text}"
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn the_demo_runs_again_on_its_own_folder_but_supersedes_no_dataset_of_a_user() {
    let folder = TempDir::new().unwrap();
    let demo = |folder: &TempDir| {
        output(
            dewitt()
                .args(["demo", "--exit", "--listen", "127.0.0.1:0"])
                .env("DEWITT_DATA_DIR", folder.path()),
        )
    };
    demo(&folder).unwrap();
    demo(&folder).unwrap();
    let mut service = Service::start_in(folder, "--no-worker", &[]);
    service
        .post("/v1/datasets?kind=portfolio&name=book", BOOK)
        .is(201);
    service.process.end(Signal::SIGTERM);
    assert!(
        demo(&service.folder)
            .unwrap_err()
            .contains("a dataset \"book\" of its own")
    );
}

#[test]
fn run_takes_options_and_writes_each_output_by_its_extension() {
    let (folder, mut request) = (TempDir::new().unwrap(), job_on("my.book"));
    request["params"]["policy_table"] = true.into();
    let request = saved(&request);
    std::fs::write(
        folder.path().join("book.csv"),
        BOOK.replace("benefit", "cover"),
    )
    .unwrap();
    let run = |flags: &str| {
        output(
            dewitt()
                .current_dir(folder.path())
                .arg("run")
                .arg(request.path())
                .args(flags.split_whitespace()),
        )
    };
    let given = "--dataset my.book=portfolio:book.csv --option my.book.column.benefit=cover";
    let printed = run(&format!(
        "{given} --output r.json --output r.xlsx --output r.HTML --table policies=p.csv"
    ))
    .unwrap();
    let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
    assert!(
        read("r.json") == printed.as_bytes()
            && read("r.xlsx").starts_with(b"PK")
            && read("r.HTML").starts_with(b"<!DOCTYPE html>")
    );
    assert_eq!(
        read("p.csv").iter().filter(|byte| **byte == b'\n').count(),
        3
    );
    for (flags, mention) in [
        (String::new(), "--dataset my.book=KIND:FILE"),
        (
            "--dataset my.book=portfolio:lost.csv".to_owned(),
            "lost.csv",
        ),
        (format!("{given} --output r.pdf"), ".xlsx"),
        (format!("{given} --output no/r.json"), "no/r.json"),
        (format!("{given} --option other.sheet=1"), "other.sheet"),
        (format!("{given} --table lost=t.csv"), "policies"),
    ] {
        assert!(run(&flags).unwrap_err().contains(mention), "{flags}");
    }
}

#[test]
fn inspect_shows_how_files_are_read() {
    let inspect = |words: &str| output(dewitt().arg("inspect").args(words.split_whitespace()));
    let reading: Value = serde_json::from_str(
        &inspect("mortality examples/data/deaths.txt examples/data/exposures.txt").unwrap(),
    )
    .unwrap();
    assert_eq!(reading["summary"]["read"][0]["separator"], "spaces");
    assert!(
        inspect("life_table examples/data/life_table.csv --rows csv")
            .unwrap()
            .starts_with("sex,age,duration,qx")
    );
    assert!(
        inspect("mortality examples/data/deaths.txt")
            .unwrap_err()
            .contains("exposure")
    );
}

#[test]
fn verify_finds_a_changed_figure_and_a_changed_file() {
    let mut result = run_locally(&job_on("book"));
    let verify = |result: &Value, place: &std::path::Path| {
        output(dewitt().arg("verify").arg(saved(result).path()).arg(place))
    };
    assert!(
        verify(&result, "examples/data".as_ref())
            .unwrap()
            .contains("figures are identical")
    );
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("book.csv"), BOOK).unwrap();
    assert!(
        verify(&result, folder.path())
            .unwrap_err()
            .contains("book.csv has another hash")
    );
    result["summary"]["reserve"] = json!(result["summary"]["reserve"].as_f64().unwrap().next_up());
    assert!(
        verify(&result, "examples/data/book.csv".as_ref())
            .unwrap_err()
            .contains("The largest difference: summary.reserve")
    );
}

#[test]
fn help_has_examples_and_there_are_a_version_and_completions() {
    let says = |words: &str| output(dewitt().args(words.split_whitespace())).unwrap();
    assert!(says("--help").contains("Examples:") && says("run --help").contains("Examples:"));
    assert_eq!(
        says("--version"),
        format!("dewitt {}\n", env!("CARGO_PKG_VERSION"))
    );
    assert!(says("completions bash").contains("--data-dir"));
}
