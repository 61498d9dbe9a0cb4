//! What every request gets: an id, a log line, a timing, safe headers, and a problem in place of a bare error.

use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tracing::Instrument;
use uuid::Uuid;

use super::problem::PROBLEM_JSON;
use super::{Problem, Shared};

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Pages set policies of their own.
const SAFE_HEADERS: [(HeaderName, &str); 4] = [
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CACHE_CONTROL, "private, no-cache"),
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; frame-ancestors 'none'",
    ),
];

pub async fn wrap(State(service): State<Shared>, request: Request, next: Next) -> Response {
    let (started, id, method) = (
        Instant::now(),
        request_id(&request),
        request.method().clone(),
    );
    // The route's pattern and not the path, which holds users' text.
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("other", MatchedPath::as_str);
    let span = tracing::error_span!("request", request_id = %id, %method, %route);
    let mut response = as_problem(next.run(request).instrument(span.clone()).await, &method);
    let (status, took) = (response.status(), started.elapsed());
    let milliseconds = took.as_millis() as u64;
    // Polls would drown the rest.
    span.in_scope(|| match method.is_safe() && status.as_u16() < 400 {
        true => tracing::debug!(status = status.as_u16(), milliseconds, "answered"),
        false => tracing::info!(status = status.as_u16(), milliseconds, "answered"),
    });
    service.request_times.record(&method, route, status, took);
    let headers = response.headers_mut();
    headers.extend(HeaderValue::try_from(id).map(|id| (REQUEST_ID, id)));
    for (name, value) in SAFE_HEADERS {
        headers
            .entry(name)
            .or_insert(HeaderValue::from_static(value));
    }
    response
}

/// The caller's own, if it is plain enough for a log.
fn request_id(request: &Request) -> String {
    let is_plain = |id: &&str| {
        (1..=128).contains(&id.len())
            && id
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_.:=".contains(&byte))
    };
    let stated = request
        .headers()
        .get(REQUEST_ID)
        .and_then(|id| id.to_str().ok())
        .filter(is_plain);
    stated.map_or_else(|| Uuid::now_v7().to_string(), str::to_owned)
}

/// Rewords the framework's own errors.
fn as_problem(response: Response, method: &Method) -> Response {
    let status = response.status();
    if status.as_u16() < 400
        || response
            .headers()
            .get(header::CONTENT_TYPE)
            .is_some_and(|media| media == PROBLEM_JSON)
    {
        return response;
    }
    let detail = match status {
        StatusCode::NOT_FOUND => "there is no such route; /docs lists them".to_owned(),
        StatusCode::METHOD_NOT_ALLOWED => {
            format!("this route does not take {method}; the header Allow lists what it takes")
        }
        _ => "the request's address or headers cannot be read".to_owned(),
    };
    let mut problem = Problem::new(status, detail).into_response();
    problem.headers_mut().extend(
        response
            .headers()
            .get(header::ALLOW)
            .map(|allow| (header::ALLOW, allow.clone())),
    );
    problem
}
