//! Which handler answers which request.

use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode};
use axum::middleware::from_fn_with_state;
use axum::routing::{MethodFilter, MethodRouter, on};

use super::refusal::Refusal;
use super::worker::{Handler, Service, work};
use super::{guard, log, native, sparql, store, workbench};

/// `GET` brings `HEAD` with it.
const GET: MethodFilter = MethodFilter::GET;
const POST: MethodFilter = MethodFilter::POST;

fn handled(methods: MethodFilter, handler: Handler) -> MethodRouter<Arc<Service>> {
    on(methods, move |service, request| work(service, request, handler))
}

pub(super) fn router(service: Service) -> Router {
    let service = Arc::new(service);
    let graphs = handled(GET.or(POST).or(MethodFilter::PUT).or(MethodFilter::DELETE), store::answer);
    let data = Router::new()
        .route("/sparql", handled(GET.or(POST), sparql::answer))
        .route("/query", handled(POST, native::answer))
        .route("/workbench/overview", handled(GET, workbench::overview))
        .route("/workbench/query", handled(POST, workbench::query))
        .route("/workbench/why", handled(POST, workbench::why))
        .route("/store", graphs.clone())
        .route("/store/{*graph}", graphs);
    #[cfg(feature = "federation")]
    let data = data
        .route("/summary", handled(GET, super::summary::summary))
        .route("/statements", handled(POST, super::summary::statements));
    data.route_layer(from_fn_with_state(service.clone(), guard::token))
        .merge(workbench::files())
        .method_not_allowed_fallback(async |method: Method| {
            Refusal::new(StatusCode::METHOD_NOT_ALLOWED, format!("this route does not take {method:.20}"))
        })
        .fallback(async || Refusal::new(StatusCode::NOT_FOUND, "the routes are /sparql, /store, /query and /"))
        .layer(from_fn_with_state(service.clone(), guard::place))
        .layer(from_fn_with_state(service.clone(), log::request))
        .with_state(service)
}
