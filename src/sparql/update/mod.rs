//! SPARQL updates. Each operation sees the ones before it, and all are committed as one change.
//!
//! `modify` and `data` find the triples that go and come. `delete` takes those out of the rows that give them. Inserted
//! triples go through the loader's conversion, so an annotation becomes a row, or joins the row of its reifier.
//! `graphs` and `transfer` work on whole graphs.

mod change;
mod data;
mod delete;
mod failure;
pub(crate) mod graphs;
mod modify;
#[cfg(feature = "server")]
pub(crate) mod store;
mod transfer;

use std::time::Instant;

use oxiri::Iri;
use spargebra::GraphUpdateOperation as Standard;
use spargebra::algebra::GraphTarget;
use spargebra::term::{GraphName, GraphNamePattern, GroundQuadPattern, QuadPattern, TriplePattern};

use super::fetch::fetch;
use super::limits::Limits;
use super::parse::{self, Operation};
use super::request::Sparql;
use crate::database::public::{Changes, Database, Transaction};
use crate::error::{Error, Result, counted};
use crate::storage::IdSet;
use change::{Change, Hints};
use data::Data;

const ACCEPT: &str = "text/turtle, application/n-triples, application/trig, application/n-quads, \
    application/rdf+xml;q=0.8, application/ld+json;q=0.8, */*;q=0.1";

impl Database {
    /// Runs a SPARQL update, with all its operations, as one atomic and durable change.
    ///
    /// ```
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// db.sparql_update("INSERT DATA { :alice :worksAt :acme ~ :U1 {| elkg:confidence 0.8 |} }")?;
    /// assert_eq!(db.snapshot().statement("U1")?.unwrap().to_string(), "worksAt[0.8](alice, acme, U1)");
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn sparql_update(&self, update: impl Into<Sparql>) -> Result<Changes> {
        self.sparql_update_with_hints(update).map(|(changes, _)| changes)
    }

    /// The same, and also gives what is likely a mistake in it, as sentences for the user.
    pub fn sparql_update_with_hints(&self, update: impl Into<Sparql>) -> Result<(Changes, Vec<String>)> {
        let request = update.into();
        let limits = request.limits();
        let update = parse::update(&request, &self.try_snapshot()?.view.prefixes)?;
        let mut hints = Vec::new();
        let changes = self.change_as_rdf(&request, limits, |change| {
            change.apply(update).map(|()| hints = std::mem::take(&mut change.hints.0))
        })?;
        Ok((changes, hints))
    }

    fn change_as_rdf(
        &self,
        request: &Sparql,
        limits: Limits,
        work: impl FnOnce(&mut Change<'_>) -> Result<()>,
    ) -> Result<Changes> {
        let started = Instant::now();
        let mut transaction = self.transaction_until(&request.cancel.clone().unwrap_or_default())?;
        // The wait for the turn has a limit of its own.
        let deadline = limits.deadline.and_then(|(end, limit)| Some((end.checked_add(started.elapsed())?, limit)));
        transaction.change_as_rdf(request, Limits { deadline, ..limits }, work)?;
        if request.dry_run { transaction.rollback() } else { transaction.commit() }
    }
}

impl Transaction<'_> {
    /// Runs a SPARQL update as a step of this transaction, and gives that step's counts and what is likely a mistake
    /// in it.
    ///
    /// After an error, part of the step may have been done: drop the transaction.
    pub fn sparql_update(&mut self, update: impl Into<Sparql>) -> Result<(Changes, Vec<String>)> {
        let request = update.into();
        if request.dry_run {
            return Err(Self::no_dry_run());
        }
        let limits = request.limits();
        let update = parse::update(&request, &self.current()?.view.prefixes)?;
        self.counting(|transaction| {
            transaction.change_as_rdf(&request, limits, |change| {
                change.apply(update).map(|()| std::mem::take(&mut change.hints.0))
            })
        })
    }

    fn change_as_rdf<T>(
        &mut self,
        request: &Sparql,
        limits: Limits,
        work: impl FnOnce(&mut Change<'_>) -> Result<T>,
    ) -> Result<T> {
        let db = &self.database.clone();
        let admission = self.admission();
        let mut change = Change { db, admission, request, limits, hints: Hints::default(), retracted: IdSet::new() };
        let outcome = work(&mut change)?;
        change.limits.check().map(|()| outcome)
    }
}

fn of_quad(pattern: QuadPattern) -> (TriplePattern, GraphNamePattern) {
    let QuadPattern { subject, predicate, object, graph_name } = pattern;
    (TriplePattern { subject, predicate, object }, graph_name)
}

fn of_ground_quad(pattern: GroundQuadPattern) -> (TriplePattern, GraphNamePattern) {
    let GroundQuadPattern { subject, predicate, object, graph_name } = pattern;
    (TriplePattern { subject: subject.into(), predicate, object: object.into() }, graph_name)
}

impl Change<'_> {
    fn apply(&mut self, update: parse::Update) -> Result<()> {
        self.watch_graphs(&update.operations)?;
        let mut gathered = Data::new(self.fresh_blanks());
        for operation in update.operations {
            self.limits.check()?;
            match operation {
                Operation::Standard(Standard::InsertData { data }) => gathered.insert(data),
                Operation::Standard(Standard::DeleteData { data }) => gathered.delete(data),
                other => {
                    self.flush(&mut gathered)?;
                    self.apply_one(other, update.base_iri.as_ref())?;
                }
            }
        }
        self.flush(&mut gathered)?;
        self.tell_of_retracted()
    }

    fn apply_one(&mut self, operation: Operation, base: Option<&Iri<String>>) -> Result<()> {
        let operation = match operation {
            Operation::Transfer { kind, silent, from, to } => {
                return self.transfer(kind, silent, &from.into(), &to.into());
            }
            Operation::Standard(operation) => operation,
        };
        match operation {
            Standard::InsertData { .. } | Standard::DeleteData { .. } => {}
            Standard::DeleteInsert { delete, insert, using, pattern } => {
                let context = self.context(using.as_ref(), base.cloned())?;
                let delete = delete.into_iter().map(of_ground_quad).collect();
                self.modify(&delete, &insert.into_iter().map(of_quad).collect(), context, *pattern)?;
            }
            Standard::Load { silent, source, destination } => match self.load(source.as_str(), destination) {
                Err(Error::Input(_)) if silent => {}
                outcome => outcome?,
            },
            Standard::Clear { graph, silent } | Standard::Drop { graph, silent } => {
                let before = self.admission.tally.deleted;
                self.clear(&graph)?;
                if let (GraphTarget::NamedNode(name), false) = (graph, silent || self.admission.tally.deleted > before)
                {
                    self.hints.add(format!("there is no graph {name}"));
                }
            }
            Standard::Create { silent, graph } => {
                if !silent && self.has_graph(&GraphTarget::NamedNode(graph.clone()))? {
                    return Err(Error::input(format!("the graph {graph} exists already")));
                }
            }
        }
        Ok(())
    }

    /// Says how many statements have lost their triple to the request, and are still there.
    fn tell_of_retracted(&mut self) -> Result<()> {
        let mut count = 0;
        for id in std::mem::take(&mut self.retracted) {
            count += u64::from(self.admission.earlier().with_id(id)?.is_some_and(|row| !row.is_asserted()));
        }
        if count > 0 {
            self.hints.add(format!(
                "deleting a triple left {} with a reifier in place, no longer asserted: native patterns still match such \
                 a statement until the triples of its reifier are deleted too",
                counted(count, "statement")
            ));
        }
        Ok(())
    }

    fn load(&mut self, url: &str, destination: GraphName) -> Result<()> {
        let answer = fetch(self.request.fetcher.as_deref(), &self.limits, url, None, ACCEPT);
        let outcome = answer.and_then(|answer| {
            let document = graphs::Document { media_type: &answer.media_type, base: url, body: answer.body };
            self.add_document(&destination.into(), document)
        });
        self.limits.check().and(outcome)
    }
}
