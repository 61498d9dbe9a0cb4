use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::*;

#[test]
fn an_upload_is_kept_with_its_rows_and_its_original_bytes() {
    let service = Service::start("");
    let dataset = service
        .with("content-type", "application/x-www-form-urlencoded")
        .post("/v1/datasets?kind=portfolio&name=book", BOOK)
        .json(201);
    assert_eq!(
        (&dataset["version"], &dataset["summary"]["rows"]),
        (&json!(1), &json!(2))
    );
    assert_eq!(dataset["sha256"], hex::encode(Sha256::digest(BOOK)));
    assert_eq!(
        service
            .get(&format!("/v1/datasets/{}", dataset["id"].as_str().unwrap()))
            .json(200),
        dataset
    );
    assert_eq!(
        service.get("/v1/datasets/book/data").json(200)["rows"][1]["benefit"],
        2500.0
    );
    assert_eq!(
        service.get("/v1/datasets/book/files/0").is(200).text(),
        BOOK
    );
    service
        .get("/v1/datasets/book/files/1")
        .problem(404, "counted from 0");
    service.send("DELETE", "/v1/datasets/book").is(204);
    service.get("/v1/datasets/book").problem(404, "book");
}

#[test]
fn a_name_means_its_newest_version_and_the_same_bytes_make_no_new_one() {
    let service = Service::start("");
    let upload = |text: &str| service.post("/v1/datasets?kind=portfolio&name=book", text);
    let first = upload(BOOK).json(201);
    assert_eq!(upload(BOOK).json(200), first);
    let before = service.run(&job_on("book"));
    assert_eq!(
        upload(&BOOK.replace("2500", "2600")).json(201)["version"],
        2
    );
    assert_ne!(figures(&service.run(&job_on("book"))), figures(&before));
    assert_eq!(
        figures(&service.run(&job_on(first["id"].as_str().unwrap()))),
        figures(&before)
    );
    assert_eq!(
        service.items("/v1/datasets?name=book&kind=portfolio").len(),
        2
    );
    service
        .send("DELETE", "/v1/datasets/book")
        .problem(409, "jobs that are kept");
}

#[test]
fn a_refused_upload_or_a_dry_run_stores_nothing() {
    let service = Service::start("");
    let bad = BOOK.replace("55", "old");
    let problem = service
        .upload_form("kind=portfolio&name=book", &[("q4.csv", bad.as_bytes())])
        .problem(422, "q4.csv, line 3");
    assert_eq!(
        (&problem["errors"][0]["file"], &problem["errors"][0]["line"]),
        (&json!("q4.csv"), &json!(3))
    );
    for (query, mention) in [
        ("name=a", "kind"),
        ("kind=portfolio", "name"),
        ("kind=book&name=a", "portfolio"),
        ("kind=portfolio&name=a&shet=1", "sheet"),
        ("kind=portfolio&name=a&name=b", "twice"),
    ] {
        service
            .post(&format!("/v1/datasets?{query}"), BOOK)
            .problem(422, mention);
    }
    service
        .post("/v1/datasets?kind=portfolio&name=a", "")
        .problem(422, "");
    service
        .upload_form("kind=portfolio&name=a", &[])
        .problem(422, "no file");
    service
        .with("content-type", "multipart/form-data; boundary=edge")
        .post("/v1/datasets?kind=portfolio&name=a", BOOK)
        .problem(400, "multipart");
    assert_eq!(
        service
            .post("/v1/datasets?kind=portfolio&dry_run=true", BOOK)
            .json(200)["summary"]["rows"],
        2
    );
    assert_eq!(
        service.count("datasets") + service.count("dataset_parts") + service.count("audit"),
        0
    );
}

#[test]
fn every_kind_of_dataset_uploads_again_from_its_csv_to_the_same_rows() {
    let service = Service::start("");
    service.upload_examples();
    for dataset in service.items("/v1/datasets") {
        let path = format!("/v1/datasets/{}/data", dataset["name"].as_str().unwrap());
        let csv = service.with("accept", "text/csv").get(&path).is(200);
        assert_eq!(csv.body, service.get(&format!("{path}?format=csv")).body);
        service
            .post(
                &format!(
                    "/v1/datasets?name=again&kind={}",
                    dataset["kind"].as_str().unwrap()
                ),
                csv.body,
            )
            .is(201);
        assert!(
            service.get("/v1/datasets/again/data").json(200) == service.get(&path).json(200),
            "{path}"
        );
    }
}

#[test]
fn users_text_stays_text_everywhere_or_is_refused() {
    let service = Service::start("--log-level debug");
    for text in [
        "'; DROP TABLE jobs; --",
        "\"quoted\"",
        "<script>alert(1)</script>",
        "=1+1",
        "two\r\nX-Forged: 1",
        "nul\0",
    ] {
        let (encoded, is_control) = (
            text.bytes()
                .map(|byte| format!("%{byte:02X}"))
                .collect::<String>(),
            text.contains(char::is_control),
        );
        let book = BOOK.replace("A1", &format!("\"{}\"", text.replace('"', "\"\"")));
        let named = service
            .post(&format!("/v1/datasets?kind=portfolio&name={encoded}"), BOOK)
            .is(if is_control { 422 } else { 201 });
        let file = service
            .get(&format!("/v1/datasets/{encoded}/files/0"))
            .is(if is_control { 404 } else { 200 });
        assert!(
            !file.header("content-disposition").contains(['<', '\n'])
                && file.header("x-forged").is_empty()
        );
        assert!(is_control || named.json(201)["name"] == text);
        let mut request = job_on("book");
        request["label"] = text.into();
        if text.contains('\0') {
            service
                .post("/v1/datasets?kind=portfolio&name=book", &book)
                .problem(422, "");
            service
                .post("/v1/jobs", request.to_string())
                .problem(422, "NUL");
            service
                .get(&format!("/v1/jobs?label={encoded}"))
                .problem(422, "NUL");
            continue;
        }
        service
            .upload_form(
                "kind=portfolio&name=book",
                &[("<script>=1+1'.csv", book.as_bytes())],
            )
            .is(201);
        request["params"]["policy_table"] = true.into();
        let job = service.submit(&request);
        assert_eq!(
            service.result(&job)["tables"]["policies"][0]["id"]
                .as_str()
                .unwrap()
                .replace('\r', ""),
            text.replace('\r', "")
        );
        assert_eq!(
            service.items(&format!("/v1/jobs?label={encoded}"))[0]["label"],
            text
        );
        let report = service.get(&format!("{job}/report")).is(200);
        assert!(
            !report.text().contains("<script")
                && report
                    .header("content-security-policy")
                    .contains("default-src 'none'")
        );
        assert!(
            !service
                .get(&format!("{job}/tables/policies?format=csv"))
                .is(200)
                .text()
                .contains("\n=1+1")
        );
    }
    assert!(!service.process.log().contains("Forged"));
}
