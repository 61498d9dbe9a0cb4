//! Uploading a dataset.

use std::collections::BTreeMap;

use axum::body::Body;
use axum::extract::{FromRequest, Multipart, Request, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use tokio::runtime::Handle;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Binary;
use super::upload_body::Sent;
use crate::dataset::{Dataset, DatasetKind};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::FileDigest;
use crate::http::extract::Parameters;
use crate::http::{Answer, Problem, Shared};
use crate::ingest::{self, FilePreview, Ingested, Options, SourceFile, Summary};
use crate::report::{TableFormat, dataset_bytes};
use crate::store::{Caller, NewDataset, PackedFiles, StoredDataset};

const LONGEST_NAME: usize = 255;
const FIRST_ROWS: usize = 10;
const MOST_FILES: usize = 1_000;

/// How files would be read. Nothing is stored.
#[derive(Serialize, ToSchema)]
pub struct DatasetReading {
    /// The kind of dataset.
    kind: DatasetKind,
    /// How each file was read.
    files: Vec<FileDigest>,
    /// What the dataset holds, in brief.
    summary: Summary,
    /// What was doubtful in the files.
    warnings: Warnings,
    /// The first rows as they were read, in the form of `/v1/datasets/{id}/data`.
    #[schema(value_type = Vec<Object>)]
    rows: Vec<Box<RawValue>>,
    /// Each file's own first cells, with the role given to each column.
    previews: Vec<FilePreview>,
}

impl DatasetReading {
    pub fn new(
        ingested: Ingested,
        files: &[SourceFile],
        previews: Vec<FilePreview>,
    ) -> Checked<Self> {
        Ok(Self {
            kind: ingested.dataset.kind(),
            files: files
                .iter()
                .map(|file| FileDigest::of(&file.name, &file.bytes))
                .collect(),
            summary: ingested.summary,
            warnings: ingested.warnings,
            rows: first_rows(ingested.dataset)?,
            previews,
        })
    }
}

fn first_rows(dataset: Dataset) -> Checked<Vec<Box<RawValue>>> {
    #[derive(Deserialize)]
    struct Download {
        rows: Vec<Box<RawValue>>,
    }
    // A download's first chunk ends after a whole row.
    let mut start = dataset_bytes(TableFormat::Json, dataset.into())
        .next()
        .transpose()?
        .unwrap_or_default()
        .to_vec();
    start.extend_from_slice(b"]}");
    let download = Download::deserialize(&mut serde_json::Deserializer::from_slice(&start));
    let rows = download
        .map_err(|error| Faults::new(error.to_string()))?
        .rows;
    Ok(rows.into_iter().take(FIRST_ROWS).collect())
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
struct UploadForm {
    /// The file or files to read.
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
/// version. Either may be sent with `Content-Encoding: gzip`. Beside the options below, `column.ROLE` names a role's
/// column, `where.HEADER` keeps only some rows, `default.FIELD` gives a value where the file has none, and
/// `code.FIELD.TEXT` says what a code means.
#[utoipa::path(post, path = "/v1/datasets", tag = "datasets", params(
    ("kind" = DatasetKind, Query),
    ("name" = String, Query, description = "May be left out of a dry run."),
    ("dry_run" = Option<bool>, Query, description = "Stores nothing, and shows how the files are read. So does a refusal, as far as it got."),
    ("file" = Option<String>, Query, description = "One file of a zip archive."),
    ("sheet" = Option<String>, Query, description = "A workbook's sheet."),
    ("range" = Option<String>, Query, description = "The cells that hold the table with its header, as `B3:G500` or `B3:G`."),
    ("table" = Option<u32>, Query, description = "Which of a file's tables by age, from 1."),
    ("select_ages" = Option<String>, Query, description = "`issue` or `attained`: the ages of a select table's rows."),
    ("sex" = Option<String>, Query, description = "`male`, `female` or `total`, where the file does not say."),
    ("measure" = Option<String>, Query, description = "`deaths`, `exposure`, `mx`, `qx`, `px` or `lx`, where the file does not say."),
    ("units" = Option<String>, Query, description = "`decimal`, `percent`, `per_thousand`, `per_hundred_thousand` or `basis_points`."),
    ("date_order" = Option<String>, Query, description = "`dmy` or `mdy`."),
    ("decimal" = Option<String>, Query, description = "`point` or `comma`."),
    ("valuation_date" = Option<String>, Query, description = "As `2025-12-31`: for a policy file with dates of birth and issue, a curve that states no date, or dated cash flows."),
    ("age_basis" = Option<String>, Query, description = "`last` (default) or `nearest` birthday."),
    ("encoding" = Option<String>, Query, description = "Overrides detection."),
    ("series" = Option<String>, Query, description = "The name for a price history's series, or the curve to take from an EIOPA workbook."),
), request_body(content((inline(Binary) = "application/octet-stream"), (UploadForm = "multipart/form-data"))), responses(
    (status = 201, description = "A new version.", body = StoredDataset),
    (status = 200, description = "The newest version has these bytes and options already; or a dry run's reading.", body = UploadOutcome),
    (status = 408, description = "The body came too slowly."),
    (status = 413, description = "The body is past the limit."),
    (status = 415, description = "The body has an encoding other than gzip."),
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
    let (sent, file_name, runtime) = (
        Sent::of(&parts.headers, &bytes)?,
        name.clone(),
        Handle::current(),
    );
    let files = move || {
        let bytes = sent.decode(bytes, &limits.files)?;
        match sent.is_form {
            true => runtime.block_on(form_files(
                Request::from_parts(parts, Body::from(bytes)),
                &file_name,
            )),
            false => Ok(vec![SourceFile {
                name: file_name,
                bytes,
            }]),
        }
    };
    let read = move |files: &[SourceFile], previews: &mut Vec<FilePreview>| {
        ingest::read_with_previews(kind, files, &options, &limits.files, previews)
            .map_err(|faults| sent.explain(faults))
    };
    if is_dry_run {
        let reading = service.unblock_in_turn(move || {
            let (files, mut previews) = (files()?, Vec::new());
            match read(&files, &mut previews) {
                Ok(ingested) => Ok(DatasetReading::new(ingested, &files, previews)?),
                Err(faults) => Err(Problem::from(faults).with_previews(previews)),
            }
        });
        return Ok(Json(UploadOutcome::DryRun(reading.await?)).into_response());
    }
    let new = service
        .unblock_in_turn(move || {
            let files = files()?;
            // On a thread of its own, since rayon's may all be simulating.
            let (ingested, packed) = std::thread::scope(|scope| {
                let packing = scope.spawn(|| PackedFiles::new(&files));
                (read(&files, &mut Vec::new()), packing.join())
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
