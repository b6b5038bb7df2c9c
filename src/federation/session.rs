//! One query's connections to the sources, and what to do when one of them fails.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::handle::Federation;
use super::lookup::Summaries;
pub(super) use super::member::Needs;
use super::parallel::{self, lock};
use super::sources::{Connection, Watch};
use super::summary::Summary;
use crate::error::{Error, Result};
use crate::limits::Cancel;
use crate::model::Prefixes;

pub(super) struct Session<'a> {
    pub federation: &'a Federation,
    pub watch: Watch,
    pub summaries: Summaries,
    /// None for a source that could not be reached.
    pub connections: Vec<Option<Box<dyn Connection + 'a>>>,
    /// For each source, why it is left out.
    pub failures: Mutex<Vec<Option<String>>>,
    pub preparation: Duration,
}

impl<'a> Session<'a> {
    /// Connects to every source, and makes sure that its summary is current.
    pub(super) fn start(federation: &'a Federation, watch: Watch, needs: Needs) -> Result<Self> {
        let started = Instant::now();
        let numbers = Vec::from_iter(0..federation.members.len());
        let summaries = Summaries { all: Vec::new(), trust_imported: federation.options.trust_imported };
        let failures = vec![None; numbers.len()].into();
        let mut session =
            Self { federation, watch, summaries, connections: Vec::new(), failures, preparation: Duration::ZERO };
        federation.load_cache();
        let connect = |source: &usize| {
            session.guard(*source, || federation.members[*source].connect(&session.watch, &federation.options, needs))
        };
        for connected in parallel::map(&numbers, connect)? {
            let (connection, summary) = connected.unzip();
            session.connections.push(connection);
            session.summaries.all.push(summary.flatten());
        }
        session.preparation = started.elapsed();
        Ok(session)
    }

    pub(super) fn connection(&self, source: usize) -> Result<&dyn Connection> {
        let lost = || self.federation.members[source].source.failure("it could not be reached");
        self.connections[source].as_deref().map(|connection| connection as _).ok_or_else(lost)
    }

    /// Does something with a source. Returns None if the source has failed and the query goes on without it.
    pub(super) fn guard<T>(&self, source: usize, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        if lock(&self.failures)[source].is_some() {
            return Ok(None);
        }
        let error = match self.watch.check().and_then(|()| work()) {
            Ok(value) => return Ok(Some(value)),
            Err(error) => error,
        };
        if let (Error::SourceFailed { reason, .. }, true) = (&error, self.federation.options.partial) {
            let mut failures = lock(&self.failures);
            failures[source].get_or_insert_with(|| reason.clone());
            // With no source left there is no part of an answer to give.
            if failures.contains(&None) {
                return Ok(None);
            }
        }
        self.watch.abandon.cancel();
        Err(error)
    }

    /// Adds the prefixes that the elkg sources remember, the first of each name.
    pub(super) fn with_prefixes(&self, mut all: Prefixes) -> Prefixes {
        for (name, namespace) in self.summaries.all.iter().flatten().flat_map(|summary| &summary.namespaces) {
            if all.namespace(name).is_none() {
                all.declare(name, namespace);
            }
        }
        all
    }
}

impl Federation {
    /// Summarises each source now, and caches that. An elkg source that has not changed keeps its summary.
    ///
    /// Queries do this by themselves where they find no summary, or one that is out of date.
    pub fn summarize(&self, cancel: &Cancel) -> Result<Vec<Summary>> {
        let session =
            Session::start(self, Watch::new(cancel.clone(), None, self.options.max_rows), Needs::NewSummaries)?;
        Ok(session.summaries.all.iter().flatten().map(|summary| Summary::clone(summary)).collect())
    }
}
