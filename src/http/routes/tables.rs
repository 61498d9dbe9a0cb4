//! One table of a result, streamed.

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use tokio::runtime::Handle;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::Binary;
use crate::diagnostics::{Checked, Faults};
use crate::http::extract::{Parameters, Wait};
use crate::http::reply::{Chunks, attachment, streamed};
use crate::http::{Answer, Problem, Shared};
use crate::jobs::frame::{Batch, PackedTable, Run, find_kind, unpack_batch};
use crate::report::{TableFormat, table_bytes};
use crate::store::{Caller, Store};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct FormatQuery {
    /// Default: what `Accept` asks for first, else JSON.
    format: Option<TableFormat>,
}

impl FormatQuery {
    pub fn format(&self, headers: &HeaderMap) -> TableFormat {
        let accepted = headers
            .get(header::ACCEPT)
            .and_then(|list| list.to_str().ok())
            .unwrap_or_default();
        let media = |text: &str| {
            text.split([',', ';'])
                .next()
                .map(|first| first.trim().to_ascii_lowercase())
        };
        let asked = [TableFormat::Csv, TableFormat::Parquet]
            .into_iter()
            .find(|format| media(format.content_type()) == media(accepted));
        self.format.or(asked).unwrap_or_default()
    }
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes what `report` streams")]
pub struct TableRows {
    #[schema(value_type = Vec<Object>)]
    rows: (),
}

pub fn table_reply(name: &str, format: TableFormat, chunks: Chunks) -> Response {
    match format {
        TableFormat::Json => (
            [(header::CONTENT_TYPE, format.content_type())],
            streamed(chunks),
        )
            .into_response(),
        _ => attachment(
            &format!("{name}.{}", format.extension()),
            format.content_type(),
            streamed(chunks),
        ),
    }
}

/// Download one table of a result, however large.
#[utoipa::path(get, path = "/v1/jobs/{id}/tables/{name}", tag = "results", params(
    ("id" = Uuid, Path),
    ("name" = String, Path, description = "One of the result's `tables` or `downloads`."),
    FormatQuery,
), responses(
    (status = 200, description = "The rows.", content(
        (TableRows = "application/json"), (String = "text/csv"), (inline(Binary) = "application/vnd.apache.parquet"),
    )),
    (status = 404, description = "There is no such job or table."),
    (status = 409, description = "The job has not succeeded, or this build cannot draw its scenarios again."),
    (status = 422, description = "A parameter is wrong."),
))]
pub async fn get_job_table(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path((id, name)): Path<(String, String)>,
    Parameters(query): Parameters<FormatQuery>,
    wait: Wait,
    headers: HeaderMap,
) -> Answer<Response> {
    let (job, format) = (
        service.succeeded_job(&caller, &id, wait).await?,
        query.format(&headers),
    );
    let contents = service.store.job_contents(job.id).await?;
    if let Some(table) = contents.tables.iter().find(|table| table.name == name) {
        let batches = stored_batches(service.store.clone(), job.id, table);
        return Ok(table_reply(
            &name,
            format,
            table_bytes(format, table.columns.clone(), batches),
        ));
    }
    let Some(table) = contents
        .generated
        .clone()
        .filter(|table| table.name == name)
    else {
        let names = contents
            .tables
            .into_iter()
            .map(|table| table.name)
            .chain(contents.generated.map(|table| table.name));
        return Err(Problem::not_found(format!(
            "the job has no table {name:?}. Its tables: {}",
            names.collect::<Vec<_>>().join(", ")
        )));
    };
    let (kind, run) = (
        find_kind(&job.kind)?,
        Run {
            seed: job.seed as u64,
            ..Run::default()
        },
    );
    if kind.description().generator_version != contents.generator_version {
        return Err(Problem::conflict(format!(
            "this build would draw other paths than the job's, which came from generator version {}; dewitt {} can draw them",
            contents.generator_version, contents.engine_version
        )));
    }
    let columns = table.columns.clone();
    let batches = (0..table.batches).map(move |batch| kind.generate(&table, &run, batch));
    Ok(table_reply(
        &name,
        format,
        table_bytes(format, columns, batches),
    ))
}

/// To be drawn on the blocking pool. It counts rows, so a job deleted halfway is a fault and not a short table.
fn stored_batches(
    store: Store,
    job: Uuid,
    table: &PackedTable,
) -> impl Iterator<Item = Checked<Batch>> + Send + use<> {
    let (runtime, name, mut rows_left) = (Handle::current(), table.name.clone(), table.rows);
    (0..).map_while(move |number| {
        (rows_left > 0).then(|| {
            let packed = runtime.block_on(store.table_batch(job, &name, number))?;
            let batch = unpack_batch(
                &packed.ok_or_else(|| Faults::new("the job was deleted during the download"))?,
            )?;
            rows_left = rows_left.saturating_sub(batch.len() as u64);
            Ok(batch)
        })
    })
}
