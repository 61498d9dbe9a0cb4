//! Each ends with the result of an undisturbed run, bit for bit, or with the stated status.

use std::sync::atomic::{AtomicBool, Ordering};

use nix::sys::signal::{Signal, kill};

use crate::support::*;

const SHORT_LEASE: &str = "--lease-seconds 2";

fn begin_long_job(service: &Service) -> String {
    service.upload_examples();
    let job = service.submit(&LONG_JOB.request);
    service.under_way(&job);
    job
}

#[track_caller]
fn assert_undisturbed(service: &Service, job: &str) {
    assert!(figures(&service.result(job)) == LONG_JOB.figures);
    assert_eq!(service.count("job_parts WHERE part LIKE 'work %'"), 0);
}

/// Pauses the worker while it holds a task, outside any transaction.
fn pause_in_a_task(service: &Service, worker: &Process) {
    until_true("a leased task", || {
        worker.signal(Signal::SIGSTOP);
        let is_held = service.count(&format!(
            "{} WHERE read_ct > 0 AND vt > now()",
            service.queue()
        )) > 0
            && service
                .count("pg_stat_activity WHERE application_name = 'dewitt' AND state <> 'idle'")
                == 0;
        if !is_held {
            worker.signal(Signal::SIGCONT);
        }
        is_held
    });
}

#[test]
fn a_worker_killed_in_the_middle_of_a_shard_costs_that_shard() {
    let service = Service::start("--no-worker");
    let mut worker = service.worker(SHORT_LEASE);
    let job = begin_long_job(&service);
    pause_in_a_task(&service, &worker);
    worker.end(Signal::SIGKILL);
    let _successor = service.worker("");
    assert_undisturbed(&service, &job);
    assert_eq!(
        service.sql("SELECT sum(count) FROM task_times WHERE step = 'start'"),
        ["1"]
    );
}

#[test]
fn the_whole_service_killed_with_its_database_loses_nothing() {
    let service = Service::start(&format!("--threads 1 {SHORT_LEASE}"));
    let job = begin_long_job(&service);
    service
        .post("/v1/datasets?kind=portfolio&name=last", BOOK)
        .is(201);
    let queued = service.submit(&job_on("last"));
    service.process.signal(Signal::SIGSTOP);
    kill(service.postmaster(), Signal::SIGKILL).unwrap();
    let service = service.restart(Signal::SIGKILL, "");
    assert_undisturbed(&service, &job);
    service.result(&queued);
    assert_eq!(service.get("/v1/datasets/last/files/0").text(), BOOK);
}

#[test]
fn the_service_killed_alone_takes_its_database_down_and_starts_again() {
    let mut service = Service::start("");
    let (job, pid_file) = (
        service.submit(&short_job()),
        service.path("postgres/data/postmaster.pid"),
    );
    service.process.end(Signal::SIGKILL);
    until_true("the database's end", || !pid_file.exists());
    Service::start_in(service.folder, "", &[]).result(&job);
}

#[test]
fn the_database_killed_alone_comes_back_with_the_api_and_the_workers() {
    let service = Service::start("--no-worker");
    let _worker = service.worker(SHORT_LEASE);
    let job = begin_long_job(&service);
    kill(service.postmaster(), Signal::SIGKILL).unwrap();
    assert_undisturbed(&service, &job);
}

#[test]
fn while_the_database_is_away_requests_get_503() {
    let home = Service::start("--no-worker");
    let mut process = Process::start(dewitt().args([
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--database-url",
        &home.database_url,
    ]));
    let (api, mut home) = (Api::new(process.logged("listening on http://")), home);
    let job = api.submit(&short_job());
    home.process.end(Signal::SIGTERM);
    for reply in at_once(3, |index| {
        [
            |api: &Api| api.get("/readyz"),
            |api: &Api| api.get("/v1/jobs"),
            |api: &Api| api.post("/v1/jobs", short_job().to_string()),
        ][index](&api)
    }) {
        assert_eq!(reply.header("retry-after"), "2");
        reply.problem(503, "database");
    }
    api.get("/healthz").is(200);
    let _home = Service::start_in(home.folder, "--no-worker", &[]);
    until_true("readiness", || api.get("/readyz").status == 200);
    assert_eq!(figures(&api.result(&job)), figures(&api.run(&short_job())));
}

#[test]
fn a_worker_paused_past_its_lease_changes_nothing_when_it_wakes() {
    let service = Service::start("--no-worker");
    let sleeper = service.worker(SHORT_LEASE);
    let job = begin_long_job(&service);
    pause_in_a_task(&service, &sleeper);
    let successor = service.worker("");
    assert_undisturbed(&service, &job);
    drop(successor);
    let state = || {
        service.sql(&format!("SELECT j::text || (SELECT md5(string_agg(md5(bytes), '' ORDER BY part, number)) FROM job_parts WHERE owner = j.id) FROM jobs j WHERE id = '{}'", &job[9..]))
    };
    let before = state();
    sleeper.signal(Signal::SIGCONT);
    // It has one thread, so it takes this job only when it is done with the stale task.
    service.run(&short_job());
    assert_eq!(state(), before);
}

#[test]
fn a_task_that_keeps_killing_its_worker_fails_its_job_and_others_go_on() {
    let service = Service::start(&format!("--no-worker {ROOMY}"));
    service.upload_examples();
    let deadly = service.submit(&endless_job());
    // The same task is the oldest each time: the test lets its lease run out before it starts the next worker.
    let worker = service.worker("");
    service.under_way(&deadly);
    drop(worker);
    until("the job's failure", || {
        let mut worker = service.worker("--lease-seconds 1000");
        let has_failed = until("a shard to be taken", || {
            let has_failed = service.get(&deadly).json(200)["status"] == "failed";
            (has_failed || service.count(&format!("{} WHERE vt > now()", service.queue())) > 0)
                .then_some(has_failed)
        });
        worker.end(Signal::SIGKILL);
        service.sql(&format!("UPDATE {} SET vt = now()", service.queue()));
        (has_failed || service.count(&format!("{} WHERE read_ct >= 4", service.queue())) > 0)
            .then_some(())
    });
    let (other, _worker) = (service.submit(&short_job()), service.worker(""));
    assert!(
        service.finished(&deadly)["error"]["detail"]
            .as_str()
            .unwrap()
            .contains("4 attempts")
    );
    service.result(&other);
}

#[test]
fn connections_cut_under_load_and_lost_notifications_lose_nothing() {
    let service = Service::start(SHORT_LEASE);
    service.sql("DROP TRIGGER announce ON jobs");
    let (job, is_cutting) = (begin_long_job(&service), AtomicBool::new(true));
    let accepted = at_once(2, |role| {
        let mut accepted = Vec::new();
        if role == 0 {
            for _ in 0..15 {
                service.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'dewitt'");
                std::thread::sleep(std::time::Duration::from_millis(100));
            }
            is_cutting.store(false, Ordering::Relaxed);
        }
        while role == 1 && accepted.len() < 200 && (is_cutting.load(Ordering::Relaxed) || accepted.is_empty()) {
            let api = service.with("idempotency-key", &accepted.len().to_string());
            let reply = until("acceptance", || Some(api.post("/v1/jobs", short_job().to_string())).filter(|reply| reply.status != 503));
            accepted.push(reply.is(202).header("location").to_owned());
        }
        accepted
    })
    .concat();
    assert!(
        service
            .get(&format!("{job}/events"))
            .text()
            .contains("succeeded")
    );
    assert_undisturbed(&service, &job);
    let expected = figures(&run_locally(&short_job()));
    assert!(
        accepted
            .iter()
            .all(|job| figures(&service.result(job)) == expected)
    );
    assert_eq!(service.count("jobs"), accepted.len() as u64 + 1);
}

#[test]
fn sigterm_under_load_hands_the_shards_back_and_exits_0() {
    // A shard that was not handed back would stay leased for longer than the test waits.
    let service = Service::start("--threads 1 --lease-seconds 1000");
    let job = begin_long_job(&service);
    let _follower = service.raw(&format!(
        "GET {job}/events HTTP/1.1\r\nHost: localhost\r\n\r\n"
    ));
    let _stalled =
        service.raw("POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n");
    let service = service.restart(Signal::SIGTERM, "--no-worker");
    assert_eq!(
        service.count(&format!("{} WHERE read_ct > 0", service.queue())),
        0
    );
    assert!(
        service
            .worker("--lease-seconds 1000")
            .end(Signal::SIGTERM)
            .success()
    );
    let _worker = service.worker("");
    assert_undisturbed(&service, &job);
}

#[test]
fn a_client_that_leaves_in_the_middle_of_an_upload_leaves_nothing_behind() {
    let service = Service::start("");
    let head = "POST /v1/datasets?kind=portfolio&name=book HTTP/1.1\r\nHost: localhost\r\n";
    // What has arrived would pass for a whole file.
    for framing in [
        "Content-Length: 1000\r\n\r\n".to_owned(),
        format!("Transfer-Encoding: chunked\r\n\r\n{:x}\r\n", BOOK.len()),
    ] {
        let mut socket = service.raw(&format!("{head}{framing}{BOOK}"));
        socket.shutdown(std::net::Shutdown::Write).unwrap();
        _ = std::io::copy(&mut socket, &mut std::io::sink());
    }
    assert_eq!(
        service.count("datasets") + service.count("dataset_names") + service.count("dataset_parts"),
        0
    );
    assert_eq!(
        service
            .post("/v1/datasets?kind=portfolio&name=book", BOOK)
            .json(201)["version"],
        1
    );
}
