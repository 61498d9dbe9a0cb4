use serde_json::{Value, json};

use crate::support::*;

#[test]
fn two_requests_that_wait_give_a_published_figure() {
    let service = Service::start("");
    let patient = service.with("prefer", "wait=120");
    let accepted = patient.post("/v1/jobs", short_job().to_string());
    assert_eq!(accepted.header("retry-after"), "1");
    let job = accepted.json(202);
    assert_eq!(
        (&job["status"], &job["progress"]),
        (&json!("succeeded"), &json!({"done": 1, "total": 1}))
    );
    let result = patient
        .get(job["links"]["result"].as_str().unwrap())
        .json(200);
    // Dickson, Hardy and Waters's Standard Ultimate Survival Model at 5%: A(40) = 0.12106.
    assert!(
        (result["summary"]["pv_benefits"].as_f64().unwrap() - 121.06).abs() < 0.005,
        "{}",
        result["summary"]
    );
}

#[test]
fn a_job_with_no_seed_reports_the_one_it_got() {
    let (service, mut request) = (Service::start(""), short_job());
    request["seed"] = Value::Null;
    let job = service.submit(&request);
    let seed = service.result(&job)["provenance"]["seed"].take();
    assert!(seed.as_u64().unwrap() < 1 << 53);
    assert_eq!(
        service.get(&format!("{job}/request")).json(200)["seed"],
        seed
    );
}

#[test]
fn every_error_is_a_problem_that_names_its_field_and_stores_nothing() {
    let service = Service::start("");
    let with = |field: &str, value: Value| {
        let mut request = short_job();
        request["params"][field] = value;
        service.post("/v1/jobs", request.to_string())
    };
    assert_eq!(
        with("curve", json!({"flat": 3})).problem(422, "0.03")["errors"][0]["pointer"],
        "/params/curve/flat"
    );
    with("curv", json!(1)).problem(422, "curv");
    assert_eq!(
        with("portfolio", json!({"dataset": "gone"})).problem(422, "gone")["errors"][0]["pointer"],
        "/params/portfolio/dataset"
    );
    service
        .post("/v1/jobs", r#"{"kind": "valuaton", "params": {}}"#)
        .problem(422, "Did you mean valuation");
    service.post("/v1/jobs", "{\"kind\": ").problem(400, "JSON");
    service
        .post("/v1/jobs?dryrun=true", short_job().to_string())
        .problem(422, "dryrun");
    service.get("/v1/jobs?limit=0").problem(422, "limit");
    service.get("/v1/jobs?status=done").problem(422, "status");
    service.get("/v1/jobs/1").problem(404, "no job");
    service.get("/v1/jobs/%FF").problem(400, "address");
    service.get("/v2").problem(404, "route");
    let refused = service.send("PUT", "/v1/jobs");
    assert!(refused.header("allow").contains("POST"));
    refused.problem(405, "PUT");
    assert_eq!(
        service
            .post("/v1/jobs?dry_run=true", short_job().to_string())
            .json(200)["valid"],
        true
    );
    assert_eq!(service.count("jobs"), 0);
}

#[test]
fn an_unfinished_job_has_no_result_and_a_final_status_never_changes() {
    let service = Service::start("--no-worker");
    let job = service.submit(&short_job());
    let early = service
        .with("prefer", "wait=1")
        .get(&format!("{job}/result"));
    assert_eq!(early.header("retry-after"), "1");
    early.problem(409, "queued");
    service.send("DELETE", &job).problem(409, "cancel it first");
    let cancelled = service.post(&format!("{job}/cancel"), "").json(200);
    let _worker = service.worker("");
    let other = service.submit(&short_job());
    service.finished(&other);
    assert_eq!(
        (service.get(&job).json(200), &cancelled["status"]),
        (cancelled.clone(), &json!("cancelled"))
    );
    service
        .get(&format!("{job}/result"))
        .problem(409, "cancelled");
    service
        .post(&format!("{other}/cancel"), "")
        .problem(409, "succeeded");
    service.send("DELETE", &job).is(204);
    service.get(&job).is(404);
}

#[test]
fn a_numerical_failure_ends_the_job_with_its_reason_and_is_not_retried() {
    let (service, mut request) = (Service::start(""), short_job());
    request["params"]["curve"]["flat"] = json!(-0.9999999);
    let job = service.submit(&request);
    assert_eq!(service.finished(&job)["status"], "failed");
    service
        .get(&format!("{job}/result"))
        .problem(409, "too large");
    assert_eq!(service.sql("SELECT sum(count) FROM task_times"), ["1"]);
}

#[test]
fn lists_are_newest_first_filtered_and_paged() {
    let service = Service::start("--no-worker");
    let submit = |index: usize| {
        service.submit(&json!({"kind": "valuation", "label": format!("run {}", index % 2), "params": short_job()["params"]}))
    };
    let mut submitted: Vec<String> = (0..5).map(submit).collect();
    let (mut listed, mut query) = (Vec::new(), Some("limit=2".to_owned()));
    while let Some(page) = query.map(|query| service.get(&format!("/v1/jobs?{query}")).json(200)) {
        listed.extend(
            page["items"]
                .as_array()
                .unwrap()
                .iter()
                .map(|job| job["links"]["self"].clone()),
        );
        query = page["next"]
            .as_str()
            .map(|next| format!("limit=2&after={next}"));
    }
    submitted.reverse();
    assert_eq!(listed, submitted);
    let count = |query: &str| service.items(&format!("/v1/jobs?{query}")).len();
    assert_eq!(
        [
            "label=run%201",
            "status=queued&kind=valuation",
            "status=failed",
            "kind=scenarios"
        ]
        .map(count),
        [2, 5, 0, 0]
    );
}

#[test]
fn polls_are_tagged_compressed_and_traced() {
    let service = Service::start("--no-worker --log-format json");
    let job = service
        .with("x-request-id", "close-q4")
        .submit(&short_job());
    let queued = service.with("if-none-match", service.get(&job).header("etag"));
    assert!(queued.get(&job).is(304).body.is_empty());
    let _worker = service.worker("");
    service.finished(&job);
    queued.get(&job).is(200);
    let result = format!("{job}/result");
    service
        .with("if-none-match", service.get(&result).header("etag"))
        .get(&result)
        .is(304);
    let compressed = service.with("accept-encoding", "gzip").get(&result);
    assert!(
        compressed.header("content-encoding") == "gzip"
            && compressed.body.starts_with(&[0x1f, 0x8b])
    );
    assert_eq!(service.get("/nowhere").header("x-request-id").len(), 36);
    let lines: Vec<Value> = service
        .process
        .log()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        lines
            .iter()
            .any(|line| line["span"]["request_id"] == "close-q4" && line["status"] == 202)
    );
}

#[test]
fn an_idempotency_key_gives_the_first_job_again() {
    let service = Service::start("");
    let first = service
        .with("idempotency-key", "\"q4\"")
        .submit(&short_job());
    let (bare, mut reordered) = (service.with("idempotency-key", "q4"), short_job());
    reordered.sort_all_objects();
    assert_eq!(bare.submit(&reordered), first);
    reordered["seed"] = json!(2);
    bare.post("/v1/jobs", reordered.to_string())
        .problem(422, "Idempotency-Key");
    assert_eq!(service.count("jobs"), 1);
}

#[test]
fn a_large_table_is_a_download_and_not_part_of_the_result() {
    let (service, mut request) = (Service::start(""), job_on("book"));
    let rows: String = (0..100_001)
        .map(|row| format!("P{row},whole_life,{},1000\n", 30 + row % 40))
        .collect();
    service
        .post(
            "/v1/datasets?kind=portfolio&name=book",
            format!("id,product,age,benefit\n{rows}"),
        )
        .is(201);
    request["params"]["policy_table"] = true.into();
    let job = service.submit(&request);
    let result = service.result(&job);
    assert_eq!(
        (&result["downloads"], &result["tables"]["policies"]),
        (
            &json!([{"name": "policies", "rows": 100_001}]),
            &Value::Null
        )
    );
    let table = service.get(&format!("{job}/tables/policies")).json(200);
    let total: f64 = table["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["pv_benefits"].as_f64().unwrap())
        .sum();
    assert!((total / result["summary"]["pv_benefits"].as_f64().unwrap() - 1.0).abs() < 1e-9);
    assert_eq!(
        service
            .get(&format!("{job}/tables/policies?format=csv"))
            .text()
            .lines()
            .count(),
        100_002
    );
    service
        .get(&format!("{job}/tables/polices"))
        .problem(404, "policies");
    service
        .get(&format!("{job}/tables/policies?format=xml"))
        .problem(422, "parquet");
}

#[test]
fn metrics_count_the_queue_the_jobs_the_tasks_and_the_requests() {
    let service = Service::start("--no-worker");
    let job = service.submit(&short_job());
    assert!(
        service
            .get("/metrics")
            .text()
            .contains("\ndewitt_queue_depth 1\n")
    );
    let _worker = service.worker("");
    service.finished(&job);
    let text = service.get("/metrics").is(200).text();
    for line in [
        "dewitt_queue_depth 0",
        "dewitt_queue_oldest_age_seconds 0",
        "dewitt_jobs{kind=\"valuation\",status=\"succeeded\"} 1",
        "dewitt_task_duration_seconds_bucket{kind=\"valuation\",step=\"start\",le=\"+Inf\"} 1",
        "dewitt_http_request_duration_seconds_count{method=\"POST\",route=\"/v1/jobs\",status=\"202\"} 1",
    ] {
        assert!(text.lines().any(|own| own == line), "{line}\n{text}");
    }
}

#[test]
fn the_api_browser_works_offline() {
    let service = Service::start("");
    assert_eq!(service.get("/openapi.json").json(200)["openapi"], "3.1.0");
    assert!(!service.get("/docs").is(200).text().contains("https://"));
    assert!(
        service
            .get("/docs/swagger-initializer.js")
            .is(200)
            .text()
            .contains("\"validatorUrl\": \"none\"")
    );
    service.get("/docs/swagger-ui-bundle.js").is(200);
}
