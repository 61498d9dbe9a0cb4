use nix::sys::signal::Signal;
use tempfile::TempDir;

use crate::support::*;

#[test]
fn an_older_binary_refuses_a_newer_schema() {
    let service = Service::start("");
    service.sql("INSERT INTO _sqlx_migrations VALUES (9999, 'later', now(), true, '', 0)");
    assert!(
        service
            .command("migrate")
            .unwrap_err()
            .contains("newer schema")
    );
}

#[test]
fn a_row_in_a_later_format_is_refused_and_not_misread() {
    let service = Service::start("");
    let job = service.submit(&short_job());
    service.finished(&job);
    service.sql("UPDATE jobs SET format = 9999");
    service
        .get(&format!("{job}/result"))
        .problem(409, "upgrade");
}

#[test]
fn a_dated_book_of_format_1_is_valued_with_the_advice_to_upload_it_again() {
    let service = Service::start("");
    service
        .post("/v1/datasets?kind=portfolio&name=book", BOOK)
        .is(201);
    let warns = |service: &Service| {
        service.run(&job_on("book"))["warnings"]
            .to_string()
            .contains("part_years_ignored")
    };
    assert!(!warns(&service));
    // Format 1 stored a dated file as whole years, like this one, and kept the date among its options.
    service.sql(r#"UPDATE datasets SET format = 1, options = '{"valuation_date": "2025-12-31"}'"#);
    assert!(warns(&service.restart(Signal::SIGTERM, "")));
}

#[test]
fn several_processes_may_migrate_at_once_without_being_superusers() {
    let service = Service::start("");
    service.sql("CREATE ROLE plain LOGIN");
    service.sql("CREATE DATABASE fresh OWNER plain");
    let url = service
        .database_url
        .replace("///postgres", "///fresh")
        .replace("user=dewitt", "user=plain");
    for outcome in at_once(4, |_| {
        output(dewitt().arg("migrate").env("DATABASE_URL", &url))
    }) {
        assert_eq!(outcome.unwrap(), "the database is up to date\n");
    }
}

#[test]
fn a_second_serve_on_one_data_folder_is_refused() {
    let service = Service::start("");
    assert!(
        service
            .command("serve --listen 127.0.0.1:0")
            .unwrap_err()
            .contains("another dewitt")
    );
    service.run(&short_job());
}

#[test]
fn a_job_s_shards_are_never_mixed_across_engine_versions() {
    let service = Service::start("--no-worker");
    service.upload_examples();
    let (job, worker) = (service.submit(&LONG_JOB.request), service.worker(""));
    service.under_way(&job);
    drop(worker);
    // The job as an older version would have left it, with shards that this one could not use.
    service.sql(
        "UPDATE jobs SET engine_version = '0.0.1'; UPDATE job_parts SET bytes = '' WHERE part LIKE 'work %';
         INSERT INTO engines VALUES ('0.0.1', now() + interval '1 hour')",
    );
    let (before, _worker) = (service.get(&job).json(200), service.worker(""));
    service.run(&short_job());
    assert_eq!(
        service.get(&job).json(200),
        before,
        "while its own workers live, it is left to them"
    );
    service.sql("UPDATE engines SET seen_at = now() - interval '1 hour' WHERE version = '0.0.1'");
    assert!(figures(&service.result(&job)) == LONG_JOB.figures);
}

#[test]
fn a_build_that_would_draw_other_scenarios_names_the_version_that_can() {
    let (service, mut request) = (Service::start(""), example("scenarios"));
    service.upload_examples();
    (request["params"]["simulations"], request["params"]["years"]) = (100.into(), 2.into());
    let job = service.submit(&request);
    let (rows, path) = (
        service.result(&job)["downloads"][0]["rows"].take(),
        format!("{job}/tables/scenarios?format=csv"),
    );
    let first = service.get(&path).is(200).text();
    assert_eq!(rows, first.lines().count() - 1);
    let service = service.restart(Signal::SIGTERM, "");
    assert!(service.get(&path).text() == first);
    let packed = hex::decode(
        &service.sql("SELECT encode(bytes, 'hex') FROM job_parts WHERE part = 'contents'")[0],
    )
    .unwrap();
    let mut contents: serde_json::Value =
        rmp_serde::from_slice(&lz4_flex::decompress_size_prepended(&packed).unwrap()).unwrap();
    (contents["generator_version"], contents["engine_version"]) = (9999.into(), "0.0.1".into());
    let packed = hex::encode(lz4_flex::compress_prepend_size(
        &rmp_serde::to_vec_named(&contents).unwrap(),
    ));
    service.sql(&format!(
        "UPDATE job_parts SET bytes = decode('{packed}', 'hex') WHERE part = 'contents'"
    ));
    service.get(&path).problem(409, "dewitt 0.0.1");
}

#[test]
fn a_backup_of_a_running_service_restores_whole_into_a_new_folder_only() {
    let service = Service::start("--no-worker");
    let api = service.key("--workspace life");
    api.post("/v1/datasets?kind=portfolio&name=book", BOOK)
        .is(201);
    let (done, worker) = (api.submit(&job_on("book")), service.worker(""));
    let result = api.result(&done);
    drop(worker);
    let (queued, archive) = (api.submit(&job_on("book")), service.path("backup.dump"));
    service
        .command(&format!("backup {}", archive.display()))
        .unwrap();
    let folder = TempDir::new().unwrap();
    let restore = || {
        output(
            dewitt()
                .arg("restore")
                .arg(&archive)
                .arg("--data-dir")
                .arg(folder.path()),
        )
    };
    restore().unwrap();
    assert!(restore().unwrap_err().contains("Nothing is changed"));
    let (copy, mut restored) = (Service::start_in(folder, "", &[]), api.clone());
    restored.address.clone_from(&copy.address);
    assert_eq!(restored.result(&done), result);
    assert_eq!(figures(&restored.result(&queued)), figures(&result));
    assert_eq!(restored.items("/v1/audit"), api.items("/v1/audit"));
}
