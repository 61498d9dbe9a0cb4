use serde_json::Value;

use crate::support::*;

#[test]
fn one_worker_and_three_give_the_figures_of_run_and_events_follow_them() {
    let service = Service::start("--no-worker");
    service.upload_examples();
    for count in [1, 3] {
        let _workers: Vec<Process> = (0..count).map(|_| service.worker("")).collect();
        let job = service.submit(&LONG_JOB.request);
        let stream = service.get(&format!("{job}/events")).is(200).text();
        let events: Vec<Value> = stream
            .lines()
            .filter_map(|line| serde_json::from_str(line.strip_prefix("data: ")?).ok())
            .collect();
        let done: Vec<u64> = events
            .iter()
            .map(|job| job["progress"]["done"].as_u64().unwrap())
            .collect();
        assert!(
            done.is_sorted() && done.chunk_by(u64::eq).count() >= 4,
            "{done:?}"
        );
        assert_eq!(events.last(), Some(&service.get(&job).json(200)));
        assert!(figures(&service.result(&job)) == LONG_JOB.figures);
    }
    assert_eq!(service.count("job_parts WHERE part LIKE 'work %'"), 0);
}

#[test]
fn a_short_job_passes_a_long_one_and_cancelling_ends_its_tasks() {
    let service = Service::start(&format!("--threads 1 {ROOMY}"));
    service.upload_examples();
    let long = service.submit(&endless_job());
    service.under_way(&long);
    service.run(&short_job());
    assert_eq!(service.get(&long).json(200)["status"], "running");
    let cancelled = service.post(&format!("{long}/cancel"), "").json(200);
    until_true("an empty queue", || service.count(&service.queue()) == 0);
    assert_eq!(service.get(&long).json(200), cancelled);
    assert_eq!(service.count("job_parts WHERE part LIKE 'work %'"), 0);
}

#[test]
fn one_workspace_s_backlog_does_not_starve_another_s_job() {
    let service = Service::start("--no-worker");
    let (busy, other) = (
        service.key("--workspace busy"),
        service.key("--workspace other"),
    );
    let backlog: Vec<String> = (0..30).map(|_| busy.submit(&short_job())).collect();
    let (late, _worker) = (other.submit(&short_job()), service.worker(""));
    other.finished(&late);
    busy.finished(&backlog[29]);
    assert_eq!(
        service.sql("SELECT workspace FROM jobs ORDER BY started_at LIMIT 3"),
        ["busy", "other", "busy"]
    );
}

#[test]
fn a_shard_needs_neither_the_datasets_nor_the_stored_plan_again() {
    let service = Service::start("--no-worker");
    service.upload_examples();
    let (job, _worker) = (service.submit(&LONG_JOB.request), service.worker(""));
    service.under_way(&job);
    service
        .sql("DELETE FROM dataset_parts; UPDATE job_parts SET bytes = '' WHERE part = 'work plan'");
    assert!(figures(&service.result(&job)) == LONG_JOB.figures);
}
