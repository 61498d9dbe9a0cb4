//! The job kinds and the built-in example data.

use axum::Json;
use axum::extract::Path;
use axum::response::Response;
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::Binary;
use crate::dataset::DatasetKind;
use crate::frame::Figure;
use crate::http::reply::attachment;
use crate::http::{Answer, Problem};
use crate::jobs::EXAMPLE_DATASETS;
use crate::jobs::KINDS;

#[derive(Serialize, ToSchema)]
pub struct JobKinds {
    /// The kinds of job that this service runs.
    items: Vec<JobKind>,
}

#[derive(Serialize, ToSchema)]
struct JobKind {
    /// The name to give as a request's `kind`.
    name: &'static str,
    /// The title that reports show for the kind.
    title: &'static str,
    /// The question that the kind answers.
    question: &'static str,
    /// A whole request on the example datasets.
    #[schema(value_type = Object)]
    example: Value,
    /// The summary's leading figures.
    headline: Vec<&'static str>,
    /// The labels and units of the kind's figures and columns.
    figures: Vec<Figure>,
}

/// List the kinds of job, each with an example and the labels and units of its figures.
#[utoipa::path(get, path = "/v1/kinds", tag = "catalogue", responses((status = 200, description = "Every kind.", body = JobKinds)))]
pub async fn list_kinds() -> Json<JobKinds> {
    let items = KINDS
        .iter()
        .map(|kind| kind.description())
        .map(|kind| JobKind {
            name: kind.name,
            title: kind.title,
            question: kind.question,
            example: serde_json::from_str(kind.example).unwrap_or_default(),
            headline: kind.headline.to_vec(),
            figures: kind.figures.to_vec(),
        });
    Json(JobKinds {
        items: items.collect(),
    })
}

#[derive(Serialize, ToSchema)]
pub struct ExampleDatasets {
    /// The synthetic datasets that the example requests use.
    items: Vec<ExampleDataset>,
}

#[derive(Serialize, ToSchema)]
struct ExampleDataset {
    /// The name by which the example requests know the dataset.
    name: &'static str,
    /// The kind of dataset.
    kind: DatasetKind,
    /// The files that make up the dataset.
    files: Vec<&'static str>,
}

/// List the synthetic datasets that the examples refer to.
#[utoipa::path(get, path = "/v1/examples", tag = "catalogue", responses((status = 200, description = "Every example dataset.", body = ExampleDatasets)))]
pub async fn list_examples() -> Json<ExampleDatasets> {
    let items = EXAMPLE_DATASETS.iter().map(|dataset| ExampleDataset {
        name: dataset.name,
        kind: dataset.kind,
        files: dataset.files.iter().map(|(name, _)| *name).collect(),
    });
    Json(ExampleDatasets {
        items: items.collect(),
    })
}

/// Download a file of a synthetic dataset.
#[utoipa::path(get, path = "/v1/examples/{file}", tag = "catalogue", params(("file" = String, Path, example = "book.csv")), responses(
    (status = 200, description = "The file.", body = inline(Binary), content_type = "application/octet-stream"),
    (status = 400, description = "The name cannot be read."),
    (status = 404, description = "There is no such file."),
))]
pub async fn get_example_file(Path(file): Path<String>) -> Answer<Response> {
    let found = EXAMPLE_DATASETS
        .iter()
        .flat_map(|dataset| dataset.files)
        .find(|(name, _)| *name == file);
    let (name, bytes) = found.ok_or_else(|| {
        Problem::not_found(format!(
            "there is no example file {file:?}; /v1/examples lists them"
        ))
    })?;
    Ok(attachment(name, "application/octet-stream", *bytes))
}
