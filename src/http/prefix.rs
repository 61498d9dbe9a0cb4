//! The path under which a proxy shows the service, such as `/dewitt`.

use std::str::FromStr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};

use super::{Answer, Problem, Shared};
use crate::store::{Job, JobLinks};

const FORWARDED_PREFIX: HeaderName = HeaderName::from_static("x-forwarded-prefix");

/// Empty, or a path that starts with a slash and does not end with one.
#[derive(Clone, Debug, Default)]
pub struct PathPrefix(Arc<str>);

impl FromStr for PathPrefix {
    type Err = &'static str;

    /// Only a plain path passes, so that no link can lead to another host.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let path = text.strip_suffix('/').unwrap_or(text);
        let is_plain = |segment: &str| {
            let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~:@".contains(&byte);
            !matches!(segment, "" | "." | "..") && segment.bytes().all(is_allowed)
        };
        let mut segments = path.split('/');
        match segments.next() == Some("") && segments.all(is_plain) {
            true => Ok(Self(path.into())),
            false => Err("a path prefix is such as /dewitt, of letters, digits and -._~:@"),
        }
    }
}

impl PathPrefix {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether a path that the proxy has shortened could be taken for one that still has the prefix.
    pub fn is_ambiguous(&self) -> bool {
        let own = [
            "/v1",
            "/v1/audit",
            "/v1/datasets",
            "/v1/examples",
            "/v1/jobs",
            "/v1/kinds",
            "/assets",
            "/docs",
            "/healthz",
            "/metrics",
            "/openapi.json",
            "/readyz",
        ];
        own.contains(&self.as_str())
    }

    /// The job with links that lead through the proxy.
    pub(super) fn linked(&self, job: Job) -> Job {
        Job {
            links: JobLinks::under(self.as_str(), job.id),
            ..job
        }
    }
}

/// Gives the handlers the prefix, and puts it before any `Location` that starts at the root.
pub async fn apply(
    State(service): State<Shared>,
    mut request: Request,
    next: Next,
) -> Answer<Response> {
    let forwarded = request.headers().get(FORWARDED_PREFIX);
    let prefix = match (&service.settings.path_prefix, forwarded) {
        (Some(prefix), _) => prefix.clone(),
        (None, Some(text)) => String::from_utf8_lossy(text.as_bytes())
            .parse()
            .map_err(|form| {
                let detail = format!("X-Forwarded-Prefix cannot be read: {form}");
                Problem::new(StatusCode::BAD_REQUEST, detail)
            })?,
        (None, None) => PathPrefix::default(),
    };
    request.extensions_mut().insert(prefix.clone());
    let mut response = next.run(request).await;
    if let Some(location) = response.headers_mut().get_mut(header::LOCATION)
        && location.as_bytes().starts_with(b"/")
    {
        let whole = [prefix.0.as_bytes(), location.as_bytes()].concat();
        *location = HeaderValue::from_bytes(&whole).map_err(Problem::internal)?;
    }
    Ok(response)
}

/// For a proxy that leaves the prefix on. It runs before a route is chosen.
pub async fn strip(State(prefix): State<PathPrefix>, mut request: Request, next: Next) -> Response {
    // The dashboard's addresses are relative to a folder.
    if request.uri().path() == prefix.as_str() {
        return Redirect::temporary(&format!("{}/", prefix.as_str())).into_response();
    }
    let shortened = request
        .uri()
        .path_and_query()
        .and_then(|target| target.as_str().strip_prefix(prefix.as_str()))
        .filter(|rest| rest.starts_with('/'))
        .and_then(|rest| rest.parse::<Uri>().ok());
    if let Some(uri) = shortened {
        *request.uri_mut() = uri;
    }
    next.run(request).await
}

#[cfg(test)]
mod tests {
    use super::PathPrefix;

    #[test]
    fn only_a_plain_path_is_a_prefix() {
        for (text, prefix) in [("/", ""), ("/dewitt/", "/dewitt"), ("/a/b-1.2", "/a/b-1.2")] {
            assert_eq!(text.parse::<PathPrefix>().unwrap().as_str(), prefix);
        }
        for text in [
            "dewitt",
            "//example.com",
            "/\\example.com",
            "https://example.com",
            "/a/../b",
            "/a?b",
            "/a\"b",
        ] {
            assert!(text.parse::<PathPrefix>().is_err(), "{text}");
        }
    }
}
