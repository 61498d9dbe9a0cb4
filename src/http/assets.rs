//! The dashboard's files, built into the binary.

use axum::Router;
use axum::http::header;
use axum::routing::get;

use super::Shared;
use crate::report::page_style_hash;

const HTML: &str = "text/html; charset=utf-8";

macro_rules! assets {
    ($($content_type:literal: $($name:literal)*,)*) => {
        &[
            ("/", HTML, include_str!("dashboard/index.html")),
            $($((concat!("/assets/", $name), $content_type, include_str!(concat!("dashboard/", $name))),)*)*
        ]
    };
}

/// A path, a content type and the file.
const FILES: &[(&str, &str, &str)] = assets! {
    "image/svg+xml": "icon.svg",
    "text/css; charset=utf-8": "base.css" "views.css",
    "text/javascript; charset=utf-8":
        "api.js" "charts.js" "compare.js" "dataset.js" "datasets.js" "dom.js" "editor.js" "examples.js" "form.js"
        "format.js" "job.js" "jobs.js" "key.js" "main.js" "previews.js" "schema.js",
};

pub fn routes() -> Router<Shared> {
    // A report opened as a blob inherits this policy, so its style and its parent frame are allowed too.
    let policy = format!(
        "default-src 'none'; script-src 'self'; style-src 'self' {}; img-src 'self' data:; connect-src 'self'; frame-src blob:; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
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
