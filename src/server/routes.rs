//! Which handler answers which request.

use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode, Uri};
use axum::middleware::from_fn_with_state;
use axum::routing::{MethodFilter, MethodRouter, on};

use super::call::RDF_11;
use super::refusal::Refusal;
use super::service::Service;
use super::worker::{Handler, work};
use super::{guard, load, log, native, sparql, store, workbench};

/// `GET` brings `HEAD` with it.
const GET: MethodFilter = MethodFilter::GET;
const POST: MethodFilter = MethodFilter::POST;

fn handled(methods: MethodFilter, handler: Handler) -> MethodRouter<Arc<Service>> {
    on(methods, move |service, request| work(service, request, handler))
}

pub(super) fn router(service: Service) -> Router {
    let service = Arc::new(service);
    let graphs = handled(GET.or(POST).or(MethodFilter::PUT).or(MethodFilter::DELETE), store::answer);
    let mut data = Router::new();
    for root in ["", RDF_11] {
        data = data
            .route(&format!("{root}/sparql"), handled(GET.or(POST), sparql::answer))
            .route(&format!("{root}/store"), graphs.clone())
            .route(&format!("{root}/store/{{*graph}}"), graphs.clone());
    }
    let data = data
        .route("/query", handled(POST, native::answer))
        .route("/load", handled(POST, load::answer))
        .route("/workbench/overview", handled(GET, workbench::overview))
        .route("/workbench/query", handled(POST, workbench::query))
        .route("/workbench/why", handled(POST, workbench::why));
    #[cfg(feature = "federation")]
    let data = data
        .route("/summary", handled(GET, super::summary::summary))
        .route("/statements", handled(POST, super::summary::statements));
    data.route_layer(from_fn_with_state(service.clone(), guard::token))
        .merge(workbench::files())
        // axum adds the route's methods to this response, as `Allow`.
        .method_not_allowed_fallback(async |method: Method| match method {
            Method::OPTIONS => Ok(StatusCode::NO_CONTENT),
            _ => Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, format!("this route does not take {method:.20}"))),
        })
        .fallback(async |method: Method, uri: Uri| match (method, uri.path()) {
            (Method::OPTIONS, "*") => Ok(StatusCode::NO_CONTENT),
            _ => Err(Refusal::new(StatusCode::NOT_FOUND, "the routes are /sparql, /store, /query, /load and /")),
        })
        .layer(from_fn_with_state(service.clone(), guard::place))
        .layer(from_fn_with_state(service.clone(), log::request))
        .with_state(service)
}
