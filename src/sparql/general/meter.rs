//! Holds spareval to a query's limits.
//!
//! spareval knows neither a deadline nor a memory limit, and a cross product in memory never calls the dataset. But
//! all that it does copies [`Value`]s, and all that it holds is made of them. So each copy is counted, on the
//! query's own thread, and now and then the limits are checked. Past one, the thread unwinds out of spareval.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::error::Error;
use crate::limits::Cancel;
use crate::sparql::context::Limits;
use crate::storage::Id;

/// A value with its share of the solution, the list and the hash table that hold it.
const VALUE_BYTES: usize = 56;
const TICKS_PER_CHECK: u32 = 2048;

thread_local! {
    static BYTES: Cell<usize> = const { Cell::new(0) };
    static TICKS: Cell<u32> = const { Cell::new(0) };
    /// The limits, and the switch that says that nobody is waiting for the results.
    static LIMITS: RefCell<Option<(Limits, Cancel)>> = const { RefCell::new(None) };
    static FAILURE: RefCell<Option<Error>> = const { RefCell::new(None) };
}

/// What spareval is told of a failure, whose cause is kept here since spareval drops some errors.
#[derive(Debug, thiserror::Error)]
#[error("the query was stopped")]
pub(super) struct Stopped;

pub(super) fn start(limits: Limits, abandoned: Cancel) {
    LIMITS.set(Some((limits, abandoned)));
}

pub(super) fn take_failure() -> Option<Error> {
    FAILURE.take()
}

/// Ends the query. Where the program is built not to unwind, spareval ends it at its next look at the dataset.
pub(super) fn stop(error: Error) -> Stopped {
    FAILURE.set(FAILURE.take().or(Some(error)));
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(Stopped));
    }
    Stopped
}

pub(super) fn check() -> Result<(), Stopped> {
    let outcome = LIMITS.with_borrow(|limits| {
        let Some((limits, abandoned)) = limits else { return Ok(()) };
        limits.check().and_then(|()| abandoned.check()).and_then(|()| limits.check_memory(BYTES.get()))
    });
    outcome.map_err(stop)
}

/// Marks a little work.
#[inline]
pub(super) fn tick() {
    TICKS.set(TICKS.get().wrapping_add(1));
    if TICKS.get().is_multiple_of(TICKS_PER_CHECK) {
        let _ = check();
    }
}

/// Counts memory as held.
#[inline]
pub(super) fn spend(bytes: usize) {
    BYTES.set(BYTES.get() + bytes);
    if bytes > 4096 {
        let _ = check();
    }
    tick();
}

#[inline]
fn release(bytes: usize) {
    BYTES.set(BYTES.get().saturating_sub(bytes));
}

/// A term that has no id in the database.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Foreign(pub oxrdf::Term);

pub(crate) fn bytes_of(term: &oxrdf::Term) -> usize {
    size_of::<oxrdf::Term>()
        + match term {
            oxrdf::Term::NamedNode(node) => node.as_str().len(),
            oxrdf::Term::BlankNode(node) => node.as_str().len(),
            oxrdf::Term::Literal(literal) => literal.value().len(),
            oxrdf::Term::Triple(triple) => 200 + bytes_of(&triple.object),
        }
}

impl Drop for Foreign {
    fn drop(&mut self) {
        release(bytes_of(&self.0));
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Held {
    Id(Id),
    Foreign(Rc<Foreign>),
}

/// A term as spareval holds it. Two are equal exactly when their terms are.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Value(Held);

impl Value {
    #[inline]
    fn counted(held: Held) -> Self {
        spend(VALUE_BYTES);
        Self(held)
    }

    #[inline]
    pub(super) fn of_id(id: Id) -> Self {
        Self::counted(Held::Id(id))
    }

    pub(super) fn foreign(term: oxrdf::Term) -> Self {
        spend(bytes_of(&term));
        Self::counted(Held::Foreign(Rc::new(Foreign(term))))
    }

    pub(super) fn held(&self) -> &Held {
        &self.0
    }

    pub(super) fn id(&self) -> Option<Id> {
        if let Held::Id(id) = self.0 { Some(id) } else { None }
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Self {
        Self::counted(self.0.clone())
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        release(VALUE_BYTES);
    }
}
