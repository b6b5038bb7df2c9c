//! The files of `page/`, built into the binary.

use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::routing::get;

use crate::server::service::Service;

/// Only the page's own files run, and no string can become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
    trusted-types 'none'";

/// Each name with the text of its file.
macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

pub(super) const INDEX: &str = include_str!("page/index.html");
pub(super) const SCRIPTS: [(&str, &str); 18] = files!(
    "api.js",
    "details.js",
    "dom.js",
    "editor.js",
    "filters.js",
    "forces.js",
    "graph.js",
    "grid.js",
    "main.js",
    "overview.js",
    "result.js",
    "shapes.js",
    "table.js",
    "time.js",
    "timeline.js",
    "upload.js",
    "viewport.js",
    "views.js"
);
pub(super) const STYLES: [(&str, &str); 3] = files!("page.css", "results.css", "upload.css");

/// They hold no data, so they need no token.
pub(in crate::server) fn files() -> Router<Arc<Service>> {
    let route =
        |media_type, text| get(([(header::CONTENT_TYPE, media_type), (header::CONTENT_SECURITY_POLICY, POLICY)], text));
    let mut router = Router::new().route("/", route("text/html; charset=utf-8", INDEX));
    for (media_type, files) in [
        ("text/javascript; charset=utf-8", &SCRIPTS[..]),
        ("text/css; charset=utf-8", &STYLES),
        ("image/svg+xml", &files!("icon.svg")),
    ] {
        for (name, text) in files {
            router = router.route(&format!("/workbench/{name}"), route(media_type, *text));
        }
    }
    router
}
