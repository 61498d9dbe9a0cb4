//! Where the values came from that a request did not state itself.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::Faults;

/// One reference of a request. It has one of `saved`, `from_job` and `job`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ValueSource {
    /// The place in the request that the value fills, as a JSON pointer.
    pub pointer: String,
    /// The saved settings, as the request names them. `datasets` has their version under that `reference`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub saved: Option<String>,
    /// The id of the job whose result holds the value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from_job: Option<String>,
    /// The id of the job whose request a comparison took.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub job: Option<String>,
    /// The part of the settings or of the result that was taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// Whether a patch was applied to the value.
    pub patched: bool,
}

impl fmt::Display for ValueSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.saved, &self.from_job, &self.job) {
            (Some(name), ..) => write!(f, "the saved settings {name:?}")?,
            (_, Some(job), _) => write!(f, "the result of the job {job}")?,
            (.., job) => write!(
                f,
                "the request of the job {}",
                job.as_deref().unwrap_or_default()
            )?,
        }
        if let Some(path) = &self.path {
            write!(f, " at {path}")?;
        }
        f.write_str(if self.patched { ", as patched" } else { "" })
    }
}

/// Whether the JSON pointer `inner` is `outer` or leads into it.
pub fn lies_within(inner: &str, outer: &str) -> bool {
    (inner.strip_prefix(outer)).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Has each fault in a value that was brought in say where that value came from.
pub fn name_sources(mut faults: Faults, sources: &[ValueSource]) -> Faults {
    for fault in &mut faults.listed {
        let pointer = fault.pointer.as_deref().unwrap_or_default();
        let own = sources
            .iter()
            .filter(|source| lies_within(pointer, &source.pointer));
        let names: Vec<String> = own.map(ValueSource::to_string).collect();
        if !names.is_empty() {
            fault.detail += &format!(" (from {})", names.join(", and there from "));
        }
    }
    faults
}
