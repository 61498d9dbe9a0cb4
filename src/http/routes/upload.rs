//! Uploading a dataset.

use std::collections::BTreeMap;

use axum::body::Body;
use axum::extract::{FromRequest, Multipart, Request, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::Serialize;
use tokio::runtime::Handle;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Binary;
use crate::dataset::DatasetKind;
use crate::diagnostics::Warnings;
use crate::http::extract::Parameters;
use crate::http::{Answer, Problem, Shared};
use crate::ingest::{self, Ingested, Options, SourceFile, Summary};
use crate::jobs::frame::FileDigest;
use crate::store::{Caller, NewDataset, PackedFiles, StoredDataset};

const LONGEST_NAME: usize = 255;
const MOST_FILES: usize = 1_000;

/// How files would be read. Nothing is stored.
#[derive(Serialize, ToSchema)]
pub struct DatasetReading {
    kind: DatasetKind,
    files: Vec<FileDigest>,
    summary: Summary,
    warnings: Warnings,
}

impl DatasetReading {
    pub fn new(ingested: Ingested, files: &[SourceFile]) -> Self {
        Self {
            kind: ingested.dataset.kind(),
            files: files
                .iter()
                .map(|file| FileDigest::of(&file.name, &file.bytes))
                .collect(),
            summary: ingested.summary,
            warnings: ingested.warnings,
        }
    }
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
struct UploadForm {
    #[schema(inline)]
    file: Vec<Binary>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum UploadOutcome {
    Known(StoredDataset),
    DryRun(DatasetReading),
}

/// Upload a dataset.
///
/// The body is the file, whatever its content type, or a multipart form of `file` parts. A name in use gets its next
/// version. Beside the options below, `column.ROLE` names a role's column and `where.HEADER` keeps only some rows.
#[utoipa::path(post, path = "/v1/datasets", tag = "datasets", params(
    ("kind" = DatasetKind, Query),
    ("name" = String, Query, description = "May be left out of a dry run."),
    ("dry_run" = Option<bool>, Query, description = "Reads the files and stores nothing."),
    ("sheet" = Option<String>, Query, description = "A workbook's sheet."),
    ("sex" = Option<String>, Query, description = "`male`, `female` or `total`, where the file does not say."),
    ("measure" = Option<String>, Query, description = "`deaths`, `exposure`, `mx` or `qx`, where the file does not say."),
    ("units" = Option<String>, Query, description = "`decimal`, `percent` or `per_thousand`."),
    ("date_order" = Option<String>, Query, description = "`dmy` or `mdy`."),
    ("decimal" = Option<String>, Query, description = "`point` or `comma`."),
    ("valuation_date" = Option<String>, Query, description = "For a policy file with dates of birth and issue, as `2025-12-31`."),
    ("age_basis" = Option<String>, Query, description = "`last` (default) or `nearest` birthday."),
    ("encoding" = Option<String>, Query, description = "Overrides detection."),
    ("series" = Option<String>, Query, description = "The name for a price history's series, or the curve to take from an EIOPA workbook."),
), request_body(content((inline(Binary) = "application/octet-stream"), (UploadForm = "multipart/form-data"))), responses(
    (status = 201, description = "A new version.", body = StoredDataset),
    (status = 200, description = "The newest version has these bytes and options already; or a dry run's reading.", body = UploadOutcome),
    (status = 408, description = "The body came too slowly."),
    (status = 413, description = "The body is past the limit."),
    (status = 422, description = "The files or the options are refused."),
))]
pub async fn upload_dataset(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Parameters(query): Parameters<Vec<(String, String)>>,
    request: Request,
) -> Answer<Response> {
    let Upload {
        kind,
        name,
        is_dry_run,
        stated,
    } = Upload::parse(query)?;
    let (options, limits, (parts, body)) = (
        Options::parse(kind, &stated)?,
        service.settings.limits,
        request.into_parts(),
    );
    let bytes = service
        .read_body(body, limits.upload_bytes, "--max-upload-bytes")
        .await?;
    let content_type = parts
        .headers
        .get(header::CONTENT_TYPE)
        .and_then(|value| value.to_str().ok());
    let is_form = content_type.is_some_and(|media| {
        media
            .to_ascii_lowercase()
            .starts_with("multipart/form-data")
    });
    let (file_name, runtime) = (name.clone(), Handle::current());
    let files = move || match is_form {
        true => runtime.block_on(form_files(
            Request::from_parts(parts, Body::from(bytes)),
            &file_name,
        )),
        false => Ok(vec![SourceFile {
            name: file_name,
            bytes,
        }]),
    };
    let read = move |files: &[SourceFile]| ingest::read(kind, files, &options, &limits.files);
    if is_dry_run {
        let reading = service.unblock_in_turn(move || {
            let files = files()?;
            Ok(DatasetReading::new(read(&files)?, &files))
        });
        return Ok(Json(UploadOutcome::DryRun(reading.await?)).into_response());
    }
    let new = service
        .unblock_in_turn(move || {
            let files = files()?;
            // On a thread of its own, since rayon's may all be simulating.
            let (ingested, packed) = std::thread::scope(|scope| {
                let packing = scope.spawn(|| PackedFiles::new(&files));
                (read(&files), packing.join())
            });
            let packed = packed.map_err(|_| Problem::internal("the files could not be packed"))?;
            Ok(NewDataset::new(ingested?, packed, stated)?)
        })
        .await?;
    let (dataset, is_new) = service.store.add_dataset(&caller, &name, new).await?;
    let location = [(header::LOCATION, format!("/v1/datasets/{}", dataset.id))];
    Ok((
        if is_new {
            StatusCode::CREATED
        } else {
            StatusCode::OK
        },
        location,
        Json(UploadOutcome::Known(dataset)),
    )
        .into_response())
}

/// The query of an upload.
struct Upload {
    kind: DatasetKind,
    name: String,
    is_dry_run: bool,
    /// The options for reading.
    stated: BTreeMap<String, String>,
}

impl Upload {
    fn parse(query: Vec<(String, String)>) -> Answer<Self> {
        let mut stated = BTreeMap::new();
        for (name, value) in query {
            if stated.insert(name.clone(), value).is_some() {
                return Err(Problem::invalid(format!(
                    "the parameter {name:?} is given twice"
                )));
            }
        }
        let kinds = DatasetKind::ALL.map(DatasetKind::name).join(", ");
        let kind = stated.remove("kind").ok_or_else(|| {
            Problem::invalid(format!(
                "the parameter kind is missing; it is one of {kinds}"
            ))
        })?;
        let kind = kind.parse().map_err(Problem::invalid)?;
        let dry_run = stated
            .remove("dry_run")
            .unwrap_or_else(|| "false".to_owned());
        let is_dry_run: bool = dry_run.parse().map_err(|_| {
            Problem::invalid(format!("dry_run is {dry_run:?}, but must be true or false"))
        })?;
        let name = stated
            .remove("name")
            .or(is_dry_run.then(|| "file".to_owned()));
        let name = name.ok_or_else(|| {
            Problem::invalid("the parameter name is missing; jobs refer to a dataset by it")
        })?;
        check_name("name", &name)?;
        if name.parse::<Uuid>().is_ok() || name == "." || name == ".." {
            return Err(Problem::invalid(format!(
                "name is {name:?}, which an address would take for an id or a folder"
            )));
        }
        Ok(Self {
            kind,
            name,
            is_dry_run,
            stated,
        })
    }
}

fn check_name(what: &str, name: &str) -> Answer<()> {
    match name.trim().is_empty()
        || name.chars().count() > LONGEST_NAME
        || name.contains(char::is_control)
    {
        true => Err(Problem::invalid(format!(
            "{what} must have 1 to {LONGEST_NAME} characters, and no line break or other control character"
        ))),
        false => Ok(()),
    }
}

async fn form_files(request: Request, unnamed: &str) -> Answer<Vec<SourceFile>> {
    let unreadable = |cause: String| {
        Problem::new(
            StatusCode::BAD_REQUEST,
            format!("the multipart form cannot be read: {cause}"),
        )
    };
    let mut form = Multipart::from_request(request, &())
        .await
        .map_err(|error| unreadable(error.body_text()))?;
    let mut files = Vec::new();
    while let Some(part) = form
        .next_field()
        .await
        .map_err(|error| unreadable(error.body_text()))?
    {
        if part.name() != Some("file") {
            let name = part.name().unwrap_or_default();
            return Err(Problem::invalid(format!(
                "the form has a part {name:?}, but each must be named file; options go in the query"
            )));
        }
        if files.len() == MOST_FILES {
            return Err(Problem::invalid(format!(
                "an upload has at most {MOST_FILES} files"
            )));
        }
        let name = part
            .file_name()
            .and_then(|path| path.rsplit(['/', '\\']).next())
            .filter(|name| !name.is_empty())
            .unwrap_or(unnamed)
            .to_owned();
        check_name("a file's name", &name)?;
        files.push(SourceFile {
            name,
            bytes: part
                .bytes()
                .await
                .map_err(|error| unreadable(error.body_text()))?,
        });
    }
    Ok(files)
}
