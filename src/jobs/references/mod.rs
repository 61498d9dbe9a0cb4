//! Values that a request takes from saved settings and from earlier jobs, in place of stating them.

mod patch;
mod path;
mod resolver;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;
use utoipa::ToSchema;

pub use self::patch::apply_patch;
pub use self::path::part_at;
pub use self::resolver::resolve;
use super::JobRequest;
use crate::dataset::Dataset;
use crate::diagnostics::Checked;

/// Saved settings, or a part of them, in place of a value anywhere in `params`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SavedReference {
    /// The name or id of a dataset of kind `settings`. A name means its newest version when the job is submitted.
    saved: String,
    /// The part to take, such as `mortality.male`. The default is the whole.
    path: Option<String>,
    /// A JSON merge patch (RFC 7396) on the value. Naming another form of a choice replaces the old form.
    #[schema(value_type = Option<Object>)]
    with: Option<Value>,
}

/// A part of a job's result, in place of a value anywhere in `params`. The request waits for that job.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ResultReference {
    /// The id of a job in the same workspace.
    from_job: String,
    /// The part of its result to take, such as `summary.model` or `tables.risk[level=0.995].var`.
    path: String,
    /// A JSON merge patch (RFC 7396) on the value. Naming another form of a choice replaces the old form.
    #[schema(value_type = Option<Object>)]
    with: Option<Value>,
}

/// Where references are looked up: a workspace, or the files of `dewitt run`.
pub trait Library {
    /// The dataset under a name or an id.
    fn dataset(&mut self, reference: &str) -> Checked<Arc<Dataset>>;
    /// The value at `path` in a job's result, or `None` while the job is unfinished.
    fn result_part(&mut self, job: &str, path: &str) -> Checked<Option<Value>>;
    /// A job's request as it ran, or `None` while the job is unfinished.
    fn request(&mut self, job: &str) -> Checked<Option<JobRequest>>;
}

/// A basis may be named `saved` too, but its value is then no text.
fn is_reference(value: &Value) -> bool {
    value["saved"].is_string() || value["from_job"].is_string()
}

/// Whether a reference lies anywhere in the value.
pub fn holds_reference(value: &Value) -> bool {
    match value {
        Value::Object(object) => is_reference(value) || object.values().any(holds_reference),
        Value::Array(items) => items.iter().any(holds_reference),
        _ => false,
    }
}
