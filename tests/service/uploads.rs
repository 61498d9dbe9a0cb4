use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use crate::support::*;

const UPLOAD: &str = "/v1/datasets?kind=life_table&name=table";
const TABLE: &str = "age,qx,note\n60,0.01,a\n61,0.02,b\n";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_dry_run_shows_the_rows_and_each_columns_role_even_in_a_refusal() {
    let service = Service::start("");
    let dry_run = format!("{UPLOAD}&dry_run=true");
    let reading = service.post(&dry_run, TABLE).json(200);
    assert_eq!(reading["rows"][1]["qx"], 0.02);
    let preview = &reading["previews"][0];
    assert_eq!(
        preview["lines"][1],
        json!({"line": 2, "cells": ["60", "0.01", "a"]})
    );
    assert_eq!(preview["columns"][1]["role"], "qx");
    assert!(preview["columns"][2]["left_out"].is_string());
    let refusal = service
        .post(&dry_run, "age,A,B\n60,0.01,0.02\n")
        .problem(422, "column.qx");
    assert_eq!(refusal["previews"][0]["columns"][0]["role"], "age");
    assert_eq!(service.count("datasets"), 0);
}

#[test]
fn a_body_may_be_in_gzip_but_not_flattened_or_past_the_limit() {
    let service = Service::start("--max-unpacked-bytes 100000");
    let packed = service.with("content-encoding", "gzip");
    let first = packed.post(UPLOAD, gzip(TABLE)).json(201);
    assert_eq!(service.post(UPLOAD, TABLE).json(200), first);
    packed
        .post(UPLOAD, gzip(&" ".repeat(100_001)))
        .problem(413, "--max-unpacked-bytes");
    packed
        .post(UPLOAD, TABLE)
        .problem(400, "cannot be unpacked");
    service
        .with("content-encoding", "br")
        .post(UPLOAD, TABLE)
        .problem(415, "only gzip");
    let as_form = service.with("content-type", "application/x-www-form-urlencoded");
    as_form
        .post(UPLOAD, TABLE.replace('\n', ""))
        .problem(422, "--data-binary");
}

#[test]
fn the_same_upload_is_a_new_version_only_where_it_is_now_read_differently() {
    let service = Service::start("");
    service.post(UPLOAD, TABLE).json(201);
    // As an older encoding of the same rows would hash.
    service.sql("UPDATE datasets SET rows_sha256 = 'other'");
    assert_eq!(service.post(UPLOAD, TABLE).json(200)["version"], 1);
    service.sql("UPDATE datasets SET warnings = '[]'");
    assert_eq!(service.post(UPLOAD, TABLE).json(201)["version"], 2);
}
