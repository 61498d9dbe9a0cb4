//! The handlers. Their doc comments become the OpenAPI document.

mod audit;
mod catalogue;
mod datasets;
mod events;
mod health;
mod jobs;
mod results;
mod submit;
mod tables;
mod upload;
mod upload_body;

use utoipa::openapi::{KnownFormat, ObjectBuilder, Ref, RefOr, Schema, SchemaFormat, Type};
use utoipa::{PartialSchema, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

pub use self::upload::DatasetReading;
use super::Shared;

/// Behind the key.
pub fn guarded() -> OpenApiRouter<Shared> {
    OpenApiRouter::new()
        .routes(routes!(upload::upload_dataset, datasets::list_datasets))
        .routes(routes!(datasets::get_dataset, datasets::delete_dataset))
        .routes(routes!(datasets::get_dataset_data))
        .routes(routes!(datasets::get_dataset_file))
        .routes(routes!(submit::submit_job, jobs::list_jobs))
        .routes(routes!(jobs::get_job, jobs::change_job, jobs::delete_job))
        .routes(routes!(jobs::get_job_request))
        .routes(routes!(jobs::cancel_job))
        .routes(routes!(jobs::hold_job, jobs::lift_hold))
        .routes(routes!(events::get_job_events))
        .routes(routes!(results::get_job_result))
        .routes(routes!(results::get_job_workbook))
        .routes(routes!(results::get_job_report))
        .routes(routes!(tables::get_job_table))
        .routes(routes!(audit::list_audit))
        .routes(routes!(health::get_metrics))
}

/// These show nothing of any workspace.
pub fn open() -> OpenApiRouter<Shared> {
    OpenApiRouter::new()
        .routes(routes!(catalogue::list_kinds))
        .routes(routes!(catalogue::list_examples))
        .routes(routes!(catalogue::get_example_file))
        .routes(routes!(health::get_health))
        .routes(routes!(health::get_readiness))
}

/// Stands for raw bytes in the OpenAPI document.
enum Binary {}

impl PartialSchema for Binary {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new()
            .schema_type(Type::String)
            .format(Some(SchemaFormat::KnownFormat(KnownFormat::Binary)))
            .into()
    }
}

impl ToSchema for Binary {}

/// Names of schemas that `openapi` builds from the registry.
macro_rules! built_from_registry {
    ($($name:ident),*) => {$(
        enum $name {}

        impl PartialSchema for $name {
            fn schema() -> RefOr<Schema> {
                Ref::from_schema_name(stringify!($name)).into()
            }
        }

        impl ToSchema for $name {}
    )*};
}

built_from_registry!(AnyJobRequest, JobResult);
