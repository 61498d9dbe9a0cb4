use serde_json::json;

use crate::support::*;

const UPLOAD: &str = "POST /v1/datasets?kind=portfolio&name=book HTTP/1.1\r\nHost: localhost\r\n";

#[test]
fn an_upload_past_a_limit_is_refused_with_its_flag() {
    let service = Service::start("--max-upload-bytes 1000 --max-rows 1");
    // No byte of the body is sent, so the refusal does not wait for it.
    assert!(
        service
            .raw_reply(&format!("{UPLOAD}Content-Length: 1001\r\n\r\n"))
            .contains("--max-upload-bytes")
    );
    assert!(
        service
            .raw_reply(&format!(
                "{UPLOAD}Transfer-Encoding: chunked\r\n\r\n3e9\r\n{}\r\n",
                "x".repeat(1001)
            ))
            .starts_with("HTTP/1.1 413")
    );
    // A client that sends it all before it reads still gets its answer.
    service
        .post(
            "/v1/datasets?kind=portfolio&name=book",
            vec![b'x'; 20_000_000],
        )
        .problem(413, "--max-upload-bytes");
    service
        .post("/v1/datasets?kind=portfolio&name=book", BOOK)
        .problem(422, "--max-rows");
    assert_eq!(service.count("datasets"), 0);
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook
        .add_worksheet()
        .write_column(0, 0, 0..5_000)
        .unwrap();
    let service = Service::start("--max-unpacked-bytes 50000");
    service
        .post(
            "/v1/datasets?kind=portfolio&name=book",
            workbook.save_to_buffer().unwrap(),
        )
        .problem(422, "--max-unpacked-bytes");
}

#[test]
fn a_job_past_a_limit_is_refused_at_submission() {
    let mut request = example("economic_capital");
    request["params"]["simulations"] = json!(50_000_000);
    for (flag, limit, status) in [
        ("--max-scenarios", 1000, 422),
        ("--max-job-seconds", 1, 422),
        ("--max-job-bytes", 1000, 422),
        ("--max-json-depth", 3, 422),
        ("--max-request-bytes", 100, 413),
    ] {
        let service = Service::start(&format!("--no-worker {flag} {limit}"));
        service.upload_examples();
        service
            .post("/v1/jobs", request.to_string())
            .problem(status, flag);
        assert_eq!(service.count("jobs"), 0);
    }
}

#[test]
fn a_full_queue_refuses_its_own_workspace_alone() {
    let service = Service::start("--no-worker --max-queued-jobs 2");
    let (busy, other) = (
        service.key("--workspace busy"),
        service.key("--workspace other"),
    );
    let [first, _] = [(); 2].map(|()| busy.submit(&short_job()));
    let refused = busy.post("/v1/jobs", short_job().to_string());
    assert_eq!(refused.header("retry-after"), "5");
    refused.problem(429, "--max-queued-jobs");
    other.submit(&short_job());
    busy.post(&format!("{first}/cancel"), "").is(200);
    busy.submit(&short_job());
}

#[test]
fn a_slow_client_is_cut_off() {
    let service = Service::start("--client-timeout-seconds 1");
    assert!(!service.raw_reply(UPLOAD).contains("201"));
    let reply = service.raw_reply(&format!("{UPLOAD}Content-Length: 1000\r\n\r\n{BOOK}"));
    assert!(
        reply.starts_with("HTTP/1.1 408") && reply.contains("--client-timeout-seconds"),
        "{reply}"
    );
    assert_eq!(service.count("datasets"), 0);
}
