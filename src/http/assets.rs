//! The dashboard's files, built into the binary.

use axum::Router;
use axum::http::header;
use axum::routing::get;

use super::Shared;
use crate::report::page_style_hash;

const HTML: &str = "text/html; charset=utf-8";

/// A path, a content type and the file.
const FILES: &[(&str, &str, &str)] = &[("/", HTML, include_str!("dashboard/index.html"))];

pub fn routes() -> Router<Shared> {
    // A report opened as a blob inherits this policy, so its style is allowed too.
    let policy = format!(
        "default-src 'none'; script-src 'self'; style-src 'self' {}; img-src 'self' data:; connect-src 'self'; frame-src blob:; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
        page_style_hash()
    );
    FILES
        .iter()
        .fold(Router::new(), |router, &(path, content_type, file)| {
            let headers = [
                (header::CONTENT_TYPE, content_type.to_owned()),
                (header::CONTENT_SECURITY_POLICY, policy.clone()),
            ];
            router.route(path, get((headers, file)))
        })
}
