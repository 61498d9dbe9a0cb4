//! Every error, as RFC 9457 words it.

use std::fmt::Display;

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::diagnostics::{Fault, Faults};
use crate::ingest::FilePreview;
use crate::store::StoreError;

pub const PROBLEM_JSON: &str = "application/problem+json";

pub type Answer<T> = Result<T, Problem>;

/// An error, as in RFC 9457.
#[derive(Debug, Serialize, ToSchema)]
pub struct Problem {
    /// The problem's type is always `about:blank`, since the status tells it.
    r#type: &'static str,
    /// The name of the HTTP status.
    title: &'static str,
    /// The HTTP status code.
    status: u16,
    /// What went wrong, in words for a person.
    detail: String,
    /// The first 20 faults of a request or a file; `detail` counts the rest.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    errors: Vec<Fault>,
    /// How each file was read, as far as the reader got. Only the refusal of an upload's dry run has this.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    #[schema(required = false, value_type = Vec<FilePreview>)]
    previews: Box<[FilePreview]>,
    /// The seconds to wait before trying again.
    #[serde(skip)]
    retry_seconds: Option<u16>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or("Error");
        Self {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            detail: detail.into(),
            errors: Vec::new(),
            previews: Box::default(),
            retry_seconds: None,
        }
    }

    pub fn invalid(detail: impl Into<String>) -> Self {
        Faults::new(detail).into()
    }

    pub fn not_found(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub fn conflict(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::CONFLICT, detail)
    }

    pub fn unavailable(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail).retry_after(2)
    }

    /// The cause goes to the log alone.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!(%cause, "a request met a fault in dewitt itself");
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "dewitt met a fault of its own; its log has the cause under this reply's X-Request-Id",
        )
    }

    /// Whether the same request may succeed later.
    pub fn is_passing(&self) -> bool {
        self.retry_seconds.is_some()
    }

    pub fn with_errors(self, errors: Vec<Fault>) -> Self {
        Self { errors, ..self }
    }

    pub fn with_previews(self, previews: Vec<FilePreview>) -> Self {
        Self {
            previews: previews.into(),
            ..self
        }
    }

    pub fn retry_after(self, seconds: u16) -> Self {
        Self {
            retry_seconds: Some(seconds),
            ..self
        }
    }
}

impl From<Faults> for Problem {
    fn from(faults: Faults) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, faults.to_string()).with_errors(faults.listed)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::NotFound(detail) => Self::not_found(detail),
            StoreError::Conflict(detail) | StoreError::Newer(detail) => Self::conflict(detail),
            error if error.is_passing() => {
                tracing::warn!(%error, "a request is put off");
                Self::unavailable("the database cannot be reached; try again shortly")
            }
            error if error.is_outside_encoding() => Self::invalid(
                "the text has a character that the database's encoding lacks; the database needs to be moved to UTF8",
            ),
            error if error.is_unstorable_text() => {
                Self::invalid("text may not hold the character NUL")
            }
            error => Self::internal(error),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response =
            (status, [(header::CONTENT_TYPE, PROBLEM_JSON)], Json(&self)).into_response();
        if let Some(seconds) = self.retry_seconds {
            response
                .headers_mut()
                .insert(header::RETRY_AFTER, seconds.into());
        }
        if status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
