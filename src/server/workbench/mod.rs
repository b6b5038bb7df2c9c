//! The workbench: a page that is built into the binary, and the routes that only it uses.
//!
//! `page/` holds the page as it is served, with no build step. The routes under `/workbench/` answer in JSON of the
//! page's own, and change with it: `overview` from the statistics, and `query` and `why` as a `sheet`.

mod overview;
mod query;
mod sheet;

use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::routing::get;

use super::service::Service;
pub(super) use overview::overview;
pub(super) use query::{query, why};

/// Only the page's own files run, and no string can become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
    trusted-types 'none'";

macro_rules! files {
    ($media_type:literal: $($name:literal),*) => {
        [$((concat!("/workbench/", $name), $media_type, include_str!(concat!("page/", $name)))),*]
    };
}

/// They hold no data, so they need no token.
pub(super) fn files() -> Router<Arc<Service>> {
    let page = [("/", "text/html; charset=utf-8", include_str!("page/index.html"))];
    let scripts = files!("text/javascript; charset=utf-8": "api.js", "details.js", "dom.js", "editor.js",
        "filters.js", "forces.js", "graph.js", "grid.js", "main.js", "overview.js", "result.js", "shapes.js", "table.js",
        "time.js", "timeline.js", "upload.js", "viewport.js", "views.js");
    let styles = files!("text/css; charset=utf-8": "page.css", "results.css", "upload.css");
    let all = page.into_iter().chain(scripts).chain(styles).chain(files!("image/svg+xml": "icon.svg"));
    all.fold(Router::new(), |router, (path, media_type, text)| {
        let headers = [(header::CONTENT_TYPE, media_type), (header::CONTENT_SECURITY_POLICY, POLICY)];
        router.route(path, get((headers, text)))
    })
}
