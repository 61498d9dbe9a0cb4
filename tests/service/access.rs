use nix::sys::signal::Signal;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

#[test]
fn an_open_service_refuses_a_foreign_host_or_origin() {
    let service = Service::start("--cors-origin https://risk.example.com/");
    service
        .with("host", "rebound.example.com")
        .get("/v1/jobs")
        .problem(403, "Host");
    for origin in ["https://other.example.com", "null", "http://localhost:1"] {
        service
            .with("origin", origin)
            .post("/v1/jobs", short_job().to_string())
            .problem(403, "--cors-origin");
    }
    service
        .with("origin", &format!("http://{}", service.address))
        .get("/v1/jobs")
        .is(200);
    let named = service.with("origin", "https://risk.example.com");
    assert_eq!(
        named
            .get("/v1/jobs")
            .is(200)
            .header("access-control-allow-origin"),
        "https://risk.example.com"
    );
    let preflight = named
        .with("access-control-request-method", "POST")
        .with("access-control-request-headers", "authorization")
        .send("OPTIONS", "/v1/jobs");
    assert_eq!(
        preflight.header("access-control-allow-headers"),
        "authorization"
    );
    assert_eq!(service.count("jobs"), 0);
}

#[test]
fn another_workspace_s_names_ids_keys_events_and_downloads_do_not_exist() {
    let service = Service::start("");
    let (life, pensions) = (
        service.key("--workspace life"),
        service.key("--workspace pensions"),
    );
    let dataset = life
        .post("/v1/datasets?kind=portfolio&name=book", BOOK)
        .json(201)["id"]
        .take();
    let (dataset, job) = (
        dataset.as_str().unwrap(),
        life.with("idempotency-key", "q4").submit(&job_on("book")),
    );
    life.result(&job);
    for rest in [
        "",
        "/result",
        "/request",
        "/events",
        "/report",
        "/workbook",
        "/tables/cash_flows",
    ] {
        life.get(&format!("{job}{rest}")).is(200);
        pensions.get(&format!("{job}{rest}")).problem(404, "no job");
    }
    // Polls that arrive together share a query.
    let polled = at_once(20, |turn| [&life, &pensions][turn % 2].get(&job).status);
    assert_eq!(polled, [200, 404].repeat(10));
    for (method, rest) in [
        ("POST", "/cancel"),
        ("PUT", "/hold"),
        ("DELETE", "/hold"),
        ("DELETE", ""),
    ] {
        pensions
            .send(method, &format!("{job}{rest}"))
            .problem(404, "no job");
    }
    for reference in [dataset, "book"] {
        for (method, rest) in [
            ("GET", ""),
            ("GET", "/data"),
            ("GET", "/files/0"),
            ("DELETE", ""),
        ] {
            pensions
                .send(method, &format!("/v1/datasets/{reference}{rest}"))
                .problem(404, "no dataset");
        }
        pensions
            .post("/v1/jobs", job_on(reference).to_string())
            .problem(422, "no dataset");
    }
    for list in ["/v1/jobs", "/v1/datasets", "/v1/audit"] {
        assert_eq!(pensions.items(list), Vec::<Value>::new());
    }
    assert_eq!(
        pensions
            .post("/v1/datasets?kind=portfolio&name=book", BOOK)
            .json(201)["version"],
        1
    );
    assert_ne!(
        pensions
            .with("idempotency-key", "q4")
            .submit(&job_on("book")),
        job
    );
}

#[test]
fn the_first_key_closes_the_service_and_revoking_it_does_not_open_it() {
    let service = Service::start("--log-level debug");
    service.get("/v1/jobs").is(200);
    let key = service
        .command("keys create --workspace default --read-only")
        .unwrap();
    let (key, reader) = (key.trim(), service.with_key(key.trim()));
    until_true("the service to close", || {
        service.get("/v1/jobs").status == 401
    });
    assert_eq!(
        service.get("/metrics").is(401).header("www-authenticate"),
        "Bearer"
    );
    service
        .with_key("guess")
        .get("/v1/jobs")
        .problem(401, "unknown");
    service.get("/readyz").is(200);
    reader.get("/v1/jobs").is(200);
    reader
        .post("/v1/jobs", short_job().to_string())
        .problem(403, "read-only");
    reader
        .send("DELETE", "/v1/datasets/book")
        .problem(403, "read-only");
    let listed = service.command("keys list").unwrap();
    assert!(
        ![
            listed.clone(),
            service.process.log(),
            service.sql("SELECT k::text FROM api_keys k").concat()
        ]
        .concat()
        .contains(&key[7..])
    );
    service
        .command(&format!(
            "keys revoke {}",
            &listed.lines().nth(1).unwrap()[..16]
        ))
        .unwrap();
    until_true("the revocation", || reader.get("/v1/jobs").status == 401);
    service.get("/v1/jobs").is(401);
}

#[test]
fn off_loopback_it_will_not_start_without_a_key() {
    let folder = TempDir::new().unwrap();
    let refusal = output(
        dewitt()
            .args(["serve", "--listen", "0.0.0.0:0", "--data-dir"])
            .arg(folder.path()),
    )
    .unwrap_err();
    assert!(refusal.contains("DEWITT_API_KEY"), "{refusal}");
    let service = Service::start_in(folder, "", &[("DEWITT_API_KEY", "a-long-random-key")]);
    service.get("/v1/jobs").is(401);
    let keyed = service
        .with_key("a-long-random-key")
        .with("host", "dewitt.example.com");
    assert_eq!(
        keyed.post("/v1/jobs", short_job().to_string()).json(202)["created_by"],
        "environment"
    );
}

#[test]
fn a_database_password_is_never_shown() {
    let folder = TempDir::new().unwrap();
    let nowhere = format!(
        "postgres://dewitt:hunter2@localhost/dewitt?host={}&pasword=hunter2",
        folder.path().display()
    );
    for url in [
        nowhere.as_str(),
        "postgres://dewitt:hunter2@localhost:port/dewitt",
        "hunter2",
    ] {
        let refusal = output(
            dewitt()
                .args(["migrate", "--log-level", "trace"])
                .env("DATABASE_URL", url),
        )
        .unwrap_err();
        let help = output(
            dewitt()
                .args(["serve", "--help"])
                .env("DEWITT_DATABASE_URL", url),
        )
        .unwrap();
        assert!(refusal.contains("database") && !(refusal + &help).contains("hunter2"));
    }
}

#[test]
fn the_audit_trail_names_the_key_and_outlives_what_it_tells_of() {
    let service = Service::start("--no-worker");
    let api = service.key("--workspace life");
    let key_id = api
        .post("/v1/datasets?kind=portfolio&name=book", BOOK)
        .json(201)["created_by"]
        .take();
    let job = api.submit(&job_on("book"));
    assert_eq!(
        api.post(&format!("{job}/cancel"), "").json(200)["created_by"],
        key_id
    );
    assert_eq!(
        api.send("PUT", &format!("{job}/hold")).json(200)["held"],
        true
    );
    api.send("DELETE", &job).problem(409, "held");
    api.send("DELETE", "/v1/datasets/book").is(409);
    api.send("DELETE", &format!("{job}/hold")).is(200);
    api.send("DELETE", &job).is(204);
    api.send("DELETE", "/v1/datasets/book").is(204);
    let entries = api.items("/v1/audit");
    let actions: Vec<&Value> = entries.iter().rev().map(|entry| &entry["action"]).collect();
    assert_eq!(
        json!(actions),
        json!([
            "upload",
            "submit",
            "cancel",
            "hold",
            "lift_hold",
            "delete_job",
            "delete_dataset"
        ])
    );
    assert!(key_id.is_string() && entries.iter().all(|entry| entry["key_id"] == key_id));
    assert!(service.try_sql("DELETE FROM audit").is_err());
}

#[test]
fn old_jobs_expire_only_when_asked_and_never_under_a_hold() {
    let service = Service::start("");
    let [old, held, young] = [(); 3].map(|()| service.submit(&short_job()));
    for job in [&old, &held, &young] {
        service.finished(job);
    }
    service.send("PUT", &format!("{held}/hold")).is(200);
    service.sql(&format!(
        "UPDATE jobs SET finished_at = now() - interval '31 days' WHERE id <> '{}'",
        &young[9..]
    ));
    let service = service.restart(Signal::SIGTERM, "");
    service.run(&short_job());
    service.get(&old).is(200);
    let service = service.restart(Signal::SIGTERM, "--keep-days 30");
    until_true("the expiry", || service.get(&old).status == 404);
    assert_eq!(
        [held, young].map(|job| service.get(&format!("{job}/result")).status),
        [200, 200]
    );
    assert_eq!(service.items("/v1/audit")[0]["action"], "expire");
}
