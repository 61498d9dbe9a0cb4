//! One table of a result, streamed.

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, Version, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use tokio::runtime::Handle;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::Binary;
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Batch, Run, unpack_batch};
use crate::http::download::{Chunks, streamed};
use crate::http::extract::{Parameters, Wait};
use crate::http::reply::attachment;
use crate::http::{Answer, Problem, Shared};
use crate::jobs::find_kind;
use crate::report::{TableFormat, table_bytes};
use crate::store::{Caller, Store};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct FormatQuery {
    /// The default is what `Accept` asks for first, else JSON.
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
    /// The table's rows, each an object keyed by column.
    #[schema(value_type = Vec<Object>)]
    rows: (),
}

/// `draw` must give the same bytes each time.
pub async fn table_reply(
    name: &str,
    format: TableFormat,
    version: Version,
    draw: impl Fn() -> Chunks + Send + Sync + 'static,
) -> Answer<Response> {
    let (media, rows) = (format.content_type(), streamed(version, draw).await?);
    Ok(match format {
        TableFormat::Json => ([(header::CONTENT_TYPE, media)], rows).into_response(),
        _ => attachment(&format!("{name}.{}", format.extension()), media, rows),
    })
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
    version: Version,
    headers: HeaderMap,
) -> Answer<Response> {
    let (job, format) = (
        service.succeeded_job(&caller, &id, wait).await?,
        query.format(&headers),
    );
    let contents = service.store.job_contents(job.id).await?;
    if let Some(table) = contents.tables.iter().find(|table| table.name == name) {
        let (store, columns, rows) = (service.store.clone(), table.columns.clone(), table.rows);
        let table = name.clone();
        let draw = move || {
            let batches = stored_batches(store.clone(), job.id, table.clone(), rows);
            table_bytes(format, columns.clone(), batches)
        };
        return table_reply(&name, format, version, draw).await;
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
    let (kind, seed) = (find_kind(&job.kind)?, job.seed as u64);
    if kind.description().generator_version != contents.generator_version {
        return Err(Problem::conflict(format!(
            "this build would draw other paths than the job's, which came from generator version {}; dewitt {} can draw them",
            contents.generator_version, contents.engine_version
        )));
    }
    let draw = move || {
        let (table, columns) = (table.clone(), table.columns.clone());
        let run = Run {
            seed,
            ..Run::default()
        };
        let batches = (0..table.batches).map(move |batch| kind.generate(&table, &run, batch));
        table_bytes(format, columns, batches)
    };
    table_reply(&name, format, version, draw).await
}

/// To be drawn on the blocking pool. It counts rows, so a job deleted halfway is a fault and not a short table.
fn stored_batches(
    store: Store,
    job: Uuid,
    name: String,
    mut rows_left: u64,
) -> impl Iterator<Item = Checked<Batch>> + Send + use<> {
    let runtime = Handle::current();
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
