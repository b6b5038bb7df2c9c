//! Asks a service for its solutions.
//!
//! The values that the batch has for its variables are sent along, so that it returns only what can join. The join
//! itself is still done here. If a second batch comes, the service is asked once more, for everything.

use std::sync::{Arc, PoisonError};

use hashbrown::HashSet;

use super::pipeline::BATCH_ROWS;
use super::row_set_join::{RowSource, split};
use crate::algebra::{RemoteKeys, RemoteRows};
use crate::engine::context::Worker;
use crate::engine::costs::{MOST_GATHERED, MOST_SERVICE_KEYS};
use crate::engine::steps::{RowSet, Service, Step};
use crate::error::{Error, Result};
use crate::model::vocab::elkg;
use crate::model::{Term, iri};
use crate::storage::{Id, IdSet, Table};

/// Each string in a key doubles the spellings that must be asked for.
const MOST_KEY_VARIABLES: usize = 2;

#[derive(Default)]
pub(super) struct Requests {
    /// The solutions of each part have the same endpoint.
    parts: Vec<Table>,
    /// The first solution, the rows that are still arriving for it, and how many of those to wait for next.
    arriving: Option<(Table, RemoteRows, usize)>,
}

/// Whether each solution has a value of the variable that can be sent, or a blank node, which joins with nothing there.
fn can_send(ids: &[Id], service: &Service, worker: &mut Worker) -> Result<bool> {
    for id in IdSet::from_iter(ids.iter().copied()) {
        if !id.is_bound()
            || !worker.term(id).map(|term| matches!(term, Term::Blank(_)) || service.remote.can_send(&term))?
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// None if there are none to send, or too many.
fn keys(service: &Service, batch: &Table, worker: &mut Worker) -> Result<Option<RemoteKeys>> {
    let mut columns = Vec::new();
    for column in service.keys.iter().filter(|_| batch.len < MOST_GATHERED) {
        let ids = &batch.columns[service.variables[*column]];
        if columns.len() < MOST_KEY_VARIABLES && ids.len() == batch.len && can_send(ids, service, worker)? {
            columns.push(*column);
        }
    }
    let mut seen = HashSet::new();
    let mut rows = Vec::new();
    for row in 0..batch.len {
        let ids = Vec::from_iter(columns.iter().map(|column| batch.get(service.variables[*column], row)));
        if seen.insert(ids.clone()) {
            let key: Vec<Term> = ids.into_iter().map(|id| worker.term(id)).collect::<Result<_>>()?;
            rows.extend((!key.iter().any(|term| matches!(term, Term::Blank(_)))).then_some(key));
        }
    }
    Ok((!columns.is_empty() && rows.len() <= MOST_SERVICE_KEYS).then_some(RemoteKeys { columns, rows }))
}

fn request(service: &Service, endpoint: Id, keys: Option<RemoteKeys>, worker: &mut Worker) -> Result<RemoteRows> {
    match endpoint.is_bound().then(|| worker.term(endpoint)).transpose()? {
        Some(Term::Node(text)) => service.remote.solutions(&iri::of(&text, elkg::NAME), keys, service.limit),
        Some(other) => {
            Err(Error::input(format!("the address of a service must be an IRI, not {:.200}", other.to_string())))
        }
        None => Err(Error::input("the variable for the address of a service is unbound")),
    }
}

/// Up to `most` of the rows that arrive.
fn receive(service: &Service, arriving: &mut RemoteRows, most: usize, worker: &mut Worker) -> Result<Table> {
    let mut rows = Table::new(service.variables.len());
    for row in arriving.take(most) {
        let ids = row?.into_iter().map(|term| term.map_or(Ok(Id::NONE), |term| worker.id(&term)));
        rows.push(&ids.collect::<Result<Vec<_>>>()?);
        worker.check()?;
    }
    Ok(rows)
}

/// All the rows that a batch can join with.
fn rows_for(service: &Service, endpoint: Id, batch: &Table, worker: &mut Worker) -> Result<Arc<RowSet>> {
    let mut asked = service.asked.lock().unwrap_or_else(PoisonError::into_inner);
    let keys = match asked.get(&endpoint) {
        Some(Some(all)) => return Ok(all.clone()),
        Some(None) => None,
        None => keys(service, batch, worker)?,
    };
    let mut is_all = keys.is_none();
    let outcome = request(service, endpoint, keys, worker);
    let rows = match outcome.and_then(|mut arriving| receive(service, &mut arriving, usize::MAX, worker)) {
        Err(error) if service.is_silent && !matches!(error, Error::Timeout(_) | Error::Cancelled | Error::Limit(_)) => {
            is_all = true;
            Table::blank(service.variables.len(), 1)
        }
        outcome => outcome?,
    };
    let rows = Arc::new(RowSet::new(service.variables.clone(), rows, &service.joined));
    asked.insert(endpoint, is_all.then(|| rows.clone()));
    worker.shared.spend(rows.bytes()).map(|()| rows)
}

impl RowSource for Requests {
    fn feed(&mut self, batch: Table, step: &Step) {
        if let Step::Service(service) = step {
            self.parts = split(batch, service.endpoint.var().as_slice());
        }
    }

    fn next(&mut self, step: &Step, worker: &mut Worker) -> Result<Option<(Table, Arc<RowSet>)>> {
        let Step::Service(service) = step else { return Ok(None) };
        if let Some(batch) = self.parts.pop() {
            let endpoint = service.endpoint.var().map(|var| batch.get(var, 0)).or(service.endpoint.constant());
            // A silent failure must leave no rows behind, so those cannot be passed on early.
            if !service.is_first || service.is_silent {
                return rows_for(service, endpoint.unwrap_or_default(), &batch, worker).map(|rows| Some((batch, rows)));
            }
            self.arriving = Some((batch, request(service, endpoint.unwrap_or_default(), None, worker)?, 1));
        }
        let Some((batch, arriving, wanted)) = &mut self.arriving else { return Ok(None) };
        let rows = receive(service, arriving, *wanted, worker)?;
        *wanted = BATCH_ROWS.min(*wanted * 2);
        Ok((!rows.is_empty())
            .then(|| (batch.clone(), RowSet::new(service.variables.clone(), rows, &service.joined).into())))
    }
}
