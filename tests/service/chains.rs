//! Saved settings, and jobs that build on each other.

use nix::sys::signal::{Signal, kill};
use serde_json::{Value, json};

use crate::support::*;

fn id(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

fn part(job: &str, path: &str) -> Value {
    json!({"from_job": id(job), "path": path})
}

/// A valuation whose benefit is another's figure.
fn built_on(job: &str) -> Value {
    let mut request = short_job();
    request["params"]["portfolio"]["policies"][0]["benefit"] = part(job, "summary.pv_benefits");
    request
}

fn save(api: &Api, name: &str, settings: &Value) {
    api.post(
        &format!("/v1/datasets?kind=settings&name={name}"),
        settings.to_string(),
    )
    .is(201);
}

#[track_caller]
fn assert_failed_by(api: &Api, job: &str, source: &str) {
    let job = api.finished(job);
    assert!(
        job["status"] == "failed"
            && job["error"]["detail"]
                .as_str()
                .unwrap()
                .contains(id(source)),
        "{job}"
    );
}

#[test]
fn saved_settings_give_the_figures_of_their_values_from_serve_and_from_run() {
    let (service, stated) = (Service::start(""), short_job());
    save(&service, "house", &stated["params"]);
    let request = json!({"kind": "valuation", "seed": 1, "params": {"saved": "house"}});
    let job = service.submit(&request);
    let result = service.result(&job);
    assert_eq!(figures(&result), figures(&service.run(&stated)));
    assert_eq!(
        result["provenance"]["sources"],
        json!([{"pointer": "/params", "saved": "house", "patched": false}])
    );
    assert_eq!(result["provenance"]["datasets"][0]["version"], 1);
    assert_eq!(
        service.get(&format!("{job}/request")).json(200)["params"],
        request["params"]
    );
    service
        .send("DELETE", "/v1/datasets/house")
        .problem(409, "refer");
    assert!(
        output(dewitt().arg("verify").arg(saved(&result).path()))
            .unwrap()
            .contains("identical")
    );

    let settings = saved(&stated["params"]);
    let flag = format!("--dataset=house=settings:{}", settings.path().display());
    let local = output(dewitt().arg("run").arg(saved(&request).path()).arg(flag)).unwrap();
    assert_eq!(
        figures(&serde_json::from_str(&local).unwrap()),
        figures(&result)
    );

    save(&service, "typed", &json!({"flat": 5}));
    let mut wrong = stated;
    wrong["params"]["curve"] = json!({"saved": "typed"});
    service
        .post("/v1/jobs", wrong.to_string())
        .problem(422, "from the saved settings \"typed\"");
    service
        .post("/v1/datasets?kind=settings&name=list", "[1]")
        .problem(422, "JSON object");
}

#[test]
fn a_chain_waits_and_then_runs_on_the_versions_of_its_submission() {
    let service = Service::start("--no-worker");
    save(&service, "rates", &json!({"flat": 0.05}));
    let first = service.submit(&short_job());
    let mut request = built_on(&first);
    request["params"]["curve"] = json!({"saved": "rates"});
    let second = service.submit(&request);
    let third = service.submit(&built_on(&second));
    let waiting = service.get(&third).json(200);
    assert_eq!(
        (&waiting["status"], &waiting["waiting_for"]),
        (&json!("queued"), &json!([id(&second)]))
    );
    assert_eq!(
        service
            .post("/v1/jobs?dry_run=true", request.to_string())
            .json(200)["waiting_for"],
        json!([id(&first)])
    );
    save(&service, "rates", &json!({"flat": 0.01}));

    let _worker = service.worker("");
    let value = |job: &str| {
        service.result(job)["summary"]["pv_benefits"]
            .as_f64()
            .unwrap()
    };
    let factor = value(&first) / 1000.0;
    assert!((value(&third) / (value(&first) * factor * factor) - 1.0).abs() < 1e-12);
    assert_eq!(
        service.result(&third)["provenance"]["sources"][0]["from_job"],
        id(&second)
    );
    assert_eq!(service.get(&third).json(200)["waiting_for"], json!([]));
}

#[test]
fn a_source_that_fails_or_is_cancelled_fails_all_that_wait_for_it() {
    let service = Service::start("--no-worker");
    let [cancelled, sound] = [(); 2].map(|()| service.submit(&short_job()));
    let child = service.submit(&built_on(&cancelled));
    let grandchild = service.submit(&built_on(&child));
    service.post(&format!("{cancelled}/cancel"), "").is(200);
    assert_failed_by(&service, &child, &cancelled);
    assert_failed_by(&service, &grandchild, &child);
    service
        .post("/v1/jobs", built_on(&cancelled).to_string())
        .problem(422, "was cancelled");

    // The fault shows only once the source has a result.
    let mut request = short_job();
    request["params"]["curve"]["flat"] = part(&sound, "summary.pv_benefits");
    let faulty = service.submit(&request);
    let (after, withdrawn) = (
        service.submit(&built_on(&faulty)),
        service.submit(&built_on(&sound)),
    );
    service.post(&format!("{withdrawn}/cancel"), "").is(200);
    let _worker = service.worker("");
    assert_failed_by(&service, &faulty, &sound);
    assert_failed_by(&service, &after, &faulty);
    assert_eq!(service.get(&withdrawn).json(200)["status"], "cancelled");
}

#[test]
fn a_job_that_another_names_is_neither_deleted_nor_expired() {
    let service = Service::start("--keep-days 1");
    let (source, lone) = (service.submit(&short_job()), service.submit(&short_job()));
    let dependent = service.submit(&built_on(&source));
    service.result(&dependent);
    service.result(&lone);
    service.send("DELETE", &source).problem(409, id(&dependent));
    service.sql(&format!(
        "UPDATE jobs SET finished_at = now() - interval '2 days' WHERE id <> '{}'",
        id(&dependent)
    ));
    until_true("expiry", || service.get(&lone).status == 404);
    service.result(&source);
    service.send("DELETE", &dependent).is(204);
    until_true("the source's expiry", || service.get(&source).status == 404);
}

#[test]
fn a_reference_never_reaches_another_workspace() {
    let service = Service::start("");
    let (life, pensions) = (
        service.key("--workspace life"),
        service.key("--workspace pensions"),
    );
    let job = life.submit(&short_job());
    save(&life, "house", &short_job()["params"]);
    let settings = life.get("/v1/datasets/house").json(200)["id"].take();
    for request in [
        built_on(&job),
        json!({"kind": "valuation", "params": {"saved": "house"}}),
        json!({"kind": "valuation", "params": {"saved": settings}}),
        json!({"kind": "comparison", "params": {"base": {"job": id(&job)}, "to": short_job()}}),
    ] {
        pensions
            .post("/v1/jobs", request.to_string())
            .problem(422, "there is no ");
        life.run(&request);
    }
}

#[test]
fn sources_that_end_at_once_or_during_a_submission_start_each_job_once() {
    let service = Service::start("--threads 4");
    let last = at_once(6, |_| {
        let diamonds = (0..8).map(|_| {
            let [left, right] = [(); 2].map(|()| service.submit(&short_job()));
            let mut request = built_on(&left);
            request["params"]["portfolio"]["policies"][0]["count"] = part(&right, "summary.count");
            service.submit(&request)
        });
        diamonds.collect::<Vec<_>>()
    });
    let results: Vec<String> = last
        .concat()
        .iter()
        .map(|job| figures(&service.result(job)))
        .collect();
    assert!(results.iter().all(|result| *result == results[0]));
    assert_eq!(service.sql("SELECT sum(count) FROM task_times"), ["144"]);
    assert_eq!(service.count(&service.queue()), 0);
}

#[test]
fn sources_that_are_cancelled_at_once_fail_the_job_that_waits_for_both() {
    let service = Service::start("--no-worker");
    for _ in 0..10 {
        let sources = [(); 2].map(|()| service.submit(&short_job()));
        let mut request = built_on(&service.submit(&built_on(&sources[0])));
        request["params"]["portfolio"]["policies"][0]["count"] = part(&sources[1], "summary.count");
        let job = service.submit(&request);
        at_once(2, |index| {
            service
                .post(&format!("{}/cancel", sources[index]), "")
                .is(200)
        });
        assert_eq!(service.get(&job).json(200)["status"], "failed");
    }
}

#[test]
fn a_chain_survives_the_killing_of_the_service_and_its_database() {
    let service = Service::start("--threads 1 --lease-seconds 2");
    service.upload_examples();
    let long = service.submit(&LONG_JOB.request);
    let mut request = short_job();
    request["params"]["portfolio"]["policies"][0]["benefit"] =
        part(&long, "summary.economic_capital");
    let second = service.submit(&request);
    let third = service.submit(&built_on(&second));
    service.under_way(&long);
    service.process.signal(Signal::SIGSTOP);
    kill(service.postmaster(), Signal::SIGKILL).unwrap();
    let service = service.restart(Signal::SIGKILL, "");
    assert_eq!(
        figures(&service.result(&third)),
        figures(&service.run(&built_on(&service.submit(&request))))
    );
    assert!(figures(&service.result(&long)) == LONG_JOB.figures);
}

#[test]
fn a_waiting_job_outlasts_an_upgrade_and_a_source_that_an_older_release_ends() {
    let service = Service::start("--no-worker");
    let sources = [(); 2].map(|()| service.submit(&short_job()));
    let [adopted, orphaned] = sources
        .each_ref()
        .map(|source| service.submit(&built_on(source)));
    service.sql(&format!(
        "DELETE FROM {}; UPDATE jobs SET engine_version = '0.0.1';
         UPDATE jobs SET status = 'cancelled', finished_at = now() WHERE id = '{}'",
        service.queue(),
        id(&sources[1])
    ));
    let _worker = service.worker("");
    service.result(&adopted);
    assert_failed_by(&service, &orphaned, &sources[1]);
}

#[test]
fn waiting_jobs_and_a_comparison_s_total_work_are_limited() {
    let service = Service::start("--no-worker --max-waiting-jobs 1 --max-job-seconds 10");
    service.upload_examples();
    let source = service.submit(&short_job());
    service.submit(&built_on(&source));
    service
        .post("/v1/jobs", built_on(&source).to_string())
        .problem(429, "--max-waiting-jobs");
    let base = example("economic_capital");
    service
        .post("/v1/jobs?dry_run=true", base.to_string())
        .is(200);
    let changes: Vec<Value> = (0..200)
        .map(|at| json!({"name": at.to_string(), "with": {}}))
        .collect();
    let request = json!({"kind": "comparison", "params": {"base": base, "changes": changes}});
    service
        .post("/v1/jobs", request.to_string())
        .problem(422, "--max-job-seconds");
}

#[test]
fn a_walk_between_two_jobs_reads_the_version_of_the_book_that_each_read() {
    let service = Service::start("");
    let jobs = [
        (BOOK.to_owned(), 0.05),
        (BOOK.replace("2500", "4000"), 0.04),
    ]
    .map(|(book, rate)| {
        service
            .post("/v1/datasets?kind=portfolio&name=book", book)
            .is(201);
        let mut request = job_on("book");
        request["params"]["curve"]["flat"] = json!(rate);
        service.submit(&request)
    });
    let walk = service.run(&json!({"kind": "comparison", "params": {"base": {"job": id(&jobs[0])}, "to": {"job": id(&jobs[1])}, "figures": ["reserve"]}}));
    let steps = walk["tables"]["steps"].as_array().unwrap();
    assert_eq!(
        steps.iter().map(|row| &row["step"]).collect::<Vec<_>>(),
        ["base", "portfolio", "curve"]
    );
    for (row, job) in [&steps[0], &steps[2]].into_iter().zip(&jobs) {
        assert_eq!(row["value"], service.result(job)["summary"]["reserve"]);
    }
    assert_eq!(walk["provenance"]["seed"], 1);
}

#[test]
fn a_comparison_spreads_over_workers_and_gives_each_run_s_own_figures() {
    let service = Service::start("--no-worker");
    service.upload_examples();
    let _workers = [service.worker(""), service.worker("")];
    let mut small = LONG_JOB.request.clone();
    small["params"]["simulations"] = json!(20_000);
    let changes = json!([{"name": "small", "with": {"simulations": 20_000}}]);
    let result = service.run(
        &json!({"kind": "comparison", "params": {"base": LONG_JOB.request, "changes": changes}}),
    );
    assert!(service.count("task_times WHERE kind = 'comparison' AND step = 'shard'") > 0);
    let long: Value = serde_json::from_str(&LONG_JOB.figures).unwrap();
    assert_eq!(
        result["tables"]["steps"][0]["value"],
        long[0]["economic_capital"]
    );
    assert_eq!(
        result["tables"]["steps"][1]["value"],
        service.run(&small)["summary"]["economic_capital"]
    );
}

#[test]
fn a_listed_job_has_its_headline_figures_and_its_label_can_be_changed() {
    let service = Service::start("");
    let job = service.submit(&short_job());
    let value = service.result(&job)["summary"]["pv_benefits"].take();
    assert_eq!(
        service.items("/v1/jobs")[0]["headline"]["pv_benefits"],
        value
    );
    // An earlier release stored none.
    service.sql("UPDATE jobs SET headline = NULL");
    until_true("the figures", || {
        service.items("/v1/jobs")[0]["headline"]["pv_benefits"] == value
    });

    let patch = |body: Value| {
        service
            .try_send("PATCH", &job, body.to_string().as_bytes())
            .unwrap()
    };
    assert_eq!(patch(json!({"label": "Q4"})).json(200)["label"], "Q4");
    assert_eq!(patch(json!({})).json(200)["label"], "Q4");
    assert_eq!(service.items("/v1/jobs?label=Q4").len(), 1);
    assert_eq!(service.items("/v1/audit")[0]["action"], "relabel");
    patch(json!({"seed": 2})).problem(422, "seed");
    patch(json!({"label": "x".repeat(201)})).problem(422, "200");
    assert_eq!(
        patch(json!({"label": null})).json(200)["label"],
        Value::Null
    );
}

#[test]
fn the_client_commands_go_from_a_file_to_a_report_and_tell_failure() {
    let service = Service::start("");
    let key = service.command("keys create --workspace life").unwrap();
    let call = |words: &str| {
        let mut command = dewitt();
        command
            .current_dir(service.folder.path())
            .args(words.split(' '))
            .args(["--key", key.trim()]);
        output(command.env("DEWITT_URL", format!("http://{}", service.address)))
    };
    std::fs::write(service.path("book.csv"), BOOK).unwrap();
    std::fs::write(service.path("value.json"), job_on("book").to_string()).unwrap();
    assert!(
        call("submit value.json")
            .unwrap_err()
            .contains("/params/portfolio/dataset")
    );
    call("upload portfolio book.csv").unwrap();
    assert!(
        call("submit value.json --wait")
            .unwrap()
            .starts_with("Valuation")
    );
    let job = call("submit value.json").unwrap().trim().to_owned();
    let result: Value = serde_json::from_str(&call(&format!("fetch {job}")).unwrap()).unwrap();
    assert_eq!(result["summary"]["count"], 2.0);
    call(&format!(
        "fetch {job} --output r.html --output r.xlsx --table policies=p.csv"
    ))
    .unwrap();
    for (file, start) in [("r.html", "<!DOCTYPE"), ("r.xlsx", "PK"), ("p.csv", "id,")] {
        assert!(
            std::fs::read(service.path(file))
                .unwrap()
                .starts_with(start.as_bytes()),
            "{file}"
        );
    }
    let listed = call("jobs --status succeeded --limit 1").unwrap();
    assert!(
        listed.lines().count() == 2 && listed.contains(&job),
        "{listed}"
    );

    // It passes every check, and no run has the figure.
    let request = json!({"kind": "comparison", "params": {"base": {"job": job}, "to": {"job": job}, "figures": ["reserve.none"]}});
    std::fs::write(service.path("failing.json"), request.to_string()).unwrap();
    assert!(
        call("submit failing.json --wait")
            .unwrap_err()
            .contains("failed")
    );
}
