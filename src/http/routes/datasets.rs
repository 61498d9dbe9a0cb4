//! Reading and deleting datasets.

use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, Version};
use axum::response::Response;
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::IntoParams;
use uuid::Uuid;

use super::Binary;
use super::tables::{FormatQuery, TableRows, table_reply};
use crate::dataset::DatasetKind;
use crate::http::extract::{Parameters, paging};
use crate::http::reply::attachment;
use crate::http::{Answer, Problem, Shared};
use crate::report::dataset_bytes;
use crate::store::{Caller, Page, StoredDataset};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct DatasetsQuery {
    /// The name whose versions are to be listed.
    name: Option<String>,
    kind: Option<DatasetKind>,
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u16>,
    /// The `next` of the page before.
    after: Option<Uuid>,
}

/// List datasets, every version of each.
#[utoipa::path(get, path = "/v1/datasets", tag = "datasets", params(DatasetsQuery), responses(
    (status = 200, description = "A page of datasets.", body = Page<StoredDataset>),
    (status = 422, description = "A parameter is wrong."),
))]
pub async fn list_datasets(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Parameters(query): Parameters<DatasetsQuery>,
) -> Answer<Json<Page<StoredDataset>>> {
    let (kind, paging) = (
        query.kind.map(DatasetKind::name),
        paging(query.limit, query.after)?,
    );
    Ok(Json(
        service
            .store
            .datasets(&caller.workspace, query.name.as_deref(), kind, paging)
            .await?,
    ))
}

/// Get a dataset and how it was read.
#[utoipa::path(get, path = "/v1/datasets/{id}", tag = "datasets", params(("id" = String, Path, description = "An id, or a name for its newest version.")), responses(
    (status = 200, description = "The dataset.", body = StoredDataset),
    (status = 404, description = "There is no such dataset."),
))]
pub async fn get_dataset(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer<Json<StoredDataset>> {
    Ok(Json(service.store.dataset(&caller.workspace, &id).await?))
}

/// Get a dataset's parsed rows. The CSV uploads again to the same rows.
#[utoipa::path(get, path = "/v1/datasets/{id}/data", tag = "datasets", params(("id" = String, Path, description = "An id, or a name for its newest version."), FormatQuery), responses(
    (status = 200, description = "The rows.", content(
        (TableRows = "application/json"), (String = "text/csv"), (inline(Binary) = "application/vnd.apache.parquet"),
    )),
    (status = 404, description = "There is no such dataset."),
    (status = 422, description = "A parameter is wrong."),
))]
pub async fn get_dataset_data(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    Parameters(query): Parameters<FormatQuery>,
    version: Version,
    headers: HeaderMap,
) -> Answer<Response> {
    let (dataset, format) = (
        service.store.dataset(&caller.workspace, &id).await?,
        query.format(&headers),
    );
    let rows = service.store.dataset_rows(dataset.id).await?;
    let draw = move || dataset_bytes(format, rows.clone());
    table_reply(&dataset.name, format, version, draw).await
}

/// Download one of a dataset's files as it was uploaded.
#[utoipa::path(get, path = "/v1/datasets/{id}/files/{n}", tag = "datasets", params(
    ("id" = String, Path, description = "An id, or a name for its newest version."),
    ("n" = u32, Path, description = "The file's place in `files`, from 0."),
), responses(
    (status = 200, description = "The file.", body = inline(Binary), content_type = "application/octet-stream"),
    (status = 404, description = "There is no such dataset or file."),
))]
pub async fn get_dataset_file(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path((id, place)): Path<(String, String)>,
) -> Answer<Response> {
    let dataset = service.store.dataset(&caller.workspace, &id).await?;
    let count = dataset.files.len();
    let number = place.parse().ok().filter(|number| *number < count);
    let number: usize = number.ok_or_else(|| {
        Problem::not_found(format!(
            "there is no file {place:?}: the dataset has {count}, counted from 0"
        ))
    })?;
    Ok(attachment(
        &dataset.files[number].name,
        "application/octet-stream",
        service.store.dataset_file(dataset.id, number).await?,
    ))
}

/// Delete one version of a dataset.
#[utoipa::path(delete, path = "/v1/datasets/{id}", tag = "datasets", params(("id" = String, Path, description = "An id, or a name for its newest version.")), responses(
    (status = 204, description = "Deleted."),
    (status = 404, description = "There is no such dataset."),
    (status = 409, description = "A job that is kept refers to it."),
))]
pub async fn delete_dataset(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer<StatusCode> {
    service.store.delete_dataset(&caller, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}
