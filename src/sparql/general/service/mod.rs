//! Answers `SERVICE` clauses through the caller's fetcher.
//!
//! spareval would send each clause as it stands, and take whatever comes back for the whole answer. So before it runs,
//! `bindings` finds the values that the rest of the query joins a clause with, and the clause gets a name under which
//! its [`Call`] is found again. `text` writes the query, `call` sends it with those values, and `whole` sees to it that
//! no row of an answer is missing.

mod bindings;
mod call;
mod text;
mod whole;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use oxiri::Iri;
use oxrdf::{NamedNode, Variable};
use spareval::{DefaultServiceHandler, QueryEvaluationError, QuerySolutionIter};
use spargebra::algebra::GraphPattern;

use super::parts::Parts;
use super::{Row, meter};
use crate::error::{Error, Result};
use crate::sparql::context::Context;
use call::Call;
use whole::Endpoint;

/// Solutions that are held in memory.
#[derive(Clone)]
struct Table {
    variables: Arc<[Variable]>,
    rows: Arc<[Row]>,
}

impl Table {
    fn solutions(self) -> QuerySolutionIter<'static> {
        let Self { variables, rows } = self;
        QuerySolutionIter::from_tuples(variables, (0..rows.len()).map(move |at| Ok(rows[at].clone())))
    }
}

/// What a made-up service stands for.
#[derive(Clone)]
enum Service {
    Remote(Arc<Call>),
    Known(Table),
    /// A `SERVICE SILENT` that has failed.
    Failed,
}

#[derive(Default)]
struct State {
    /// By made-up name. Each has a space, which keeps it apart from every IRI.
    services: HashMap<String, Service>,
    /// By URL.
    endpoints: HashMap<String, Arc<Endpoint>>,
    /// Some `SERVICE SILENT` takes its URL from a variable.
    has_silent_variable: bool,
}

/// The calls of one query.
#[derive(Clone, Default)]
pub(super) struct Calls(Arc<Mutex<State>>);

impl Calls {
    /// Gives each `SERVICE` of a pattern its call. That evaluates the patterns whose values are to be sent along.
    pub(super) fn prepare(context: &Context, pattern: &mut GraphPattern) -> Result<Self> {
        let calls = Self::default();
        if bindings::has_service(pattern) {
            bindings::Binder { context, calls: &calls }.query(pattern)?;
        }
        Ok(calls)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the service's name, which begins with what an explanation calls it.
    fn add(&self, title: &str, service: Service) -> NamedNode {
        let services = &mut self.state().services;
        let name = format!("{title} {}", services.len() + 1);
        services.insert(name.clone(), service);
        NamedNode::new_unchecked(name)
    }

    fn endpoint(&self, context: &Context, url: &str) -> Arc<Endpoint> {
        self.state().endpoints.entry_ref(url).or_insert_with(|| Endpoint::new(context, url).into()).clone()
    }
}

/// Ends the query. An error that is merely returned is lost inside an `EXISTS`.
fn stop(error: Error) -> Error {
    meter::stop(error);
    Error::Cancelled
}

pub(super) struct Services {
    pub context: Context,
    pub parts: Parts,
    pub calls: Calls,
}

impl Services {
    fn run(&self, name: String, call: &Call) -> Result<QuerySolutionIter<'static>> {
        if call.can_stream() {
            let rows = call.stream().map_err(stop)?;
            let rows = rows.map(|row| row.map_err(|error| QueryEvaluationError::Service(stop(error).into())));
            return Ok(QuerySolutionIter::from_tuples(call.variables.clone(), rows));
        }
        match call.table() {
            Ok(table) => {
                self.calls.state().services.insert(name, Service::Known(table.clone()));
                Ok(table.solutions())
            }
            Err(error @ (Error::Timeout(_) | Error::Cancelled)) => Err(stop(error)),
            Err(error) if call.is_silent => {
                self.calls.state().services.insert(name, Service::Failed);
                Err(error)
            }
            Err(error) => Err(stop(error)),
        }
    }
}

impl DefaultServiceHandler for Services {
    type Error = Error;

    fn handle(
        &self,
        name: &NamedNode,
        pattern: &GraphPattern,
        _base: Option<&Iri<String>>,
    ) -> Result<QuerySolutionIter<'static>> {
        if let Some(part) = self.parts.run(&self.context, name) {
            return part.map_err(stop);
        }
        // A name that is not made up is the value of a variable.
        let is_made_up = self.calls.state().services.contains_key(name.as_str());
        let key = if is_made_up { name.as_str().to_owned() } else { format!("{name} {pattern}") };
        let service = self.calls.state().services.get(&key).cloned();
        match service {
            Some(Service::Known(table)) => Ok(table.solutions()),
            Some(Service::Failed) => Err(Error::input("the service has failed")),
            Some(Service::Remote(call)) => self.run(key, &call),
            None => {
                let is_silent = self.calls.state().has_silent_variable;
                let call = Call::new(self.calls.endpoint(&self.context, name.as_str()), pattern, is_silent);
                self.run(key, &Call { is_repeated: true, ..call })
            }
        }
    }
}
