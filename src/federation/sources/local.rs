//! A source that is a database in this process. One query sees one state of it.

use super::watch::within;
use super::{Connection, Matches, Purpose, Reply, Source, Watch};
use crate::database::public::{Database, Snapshot};
use crate::database::query::public::Query;
use crate::error::{Error, Result};
use crate::federation::summary::Summary;
use crate::formats::export::RdfStyle;
use crate::sparql::public::Sparql;

pub(in crate::federation) struct Local<'a> {
    source: &'a Source,
    snapshot: Snapshot,
    version: String,
}

impl<'a> Local<'a> {
    pub(in crate::federation) fn new(source: &'a Source, database: &Database) -> Result<Self> {
        let (snapshot, version) = database.versioned_snapshot().map_err(|error| Self::blame(source, error))?;
        Ok(Self { source, snapshot, version })
    }

    /// Puts an error down to the source, unless it is the whole query that was stopped.
    pub(in crate::federation) fn blame(source: &Source, error: Error) -> Error {
        match error {
            Error::Cancelled | Error::Timeout(_) | Error::Limit(_) => error,
            other => source.failure(other.with_cause()),
        }
    }

    fn run<T>(&self, watch: &Watch, purpose: Purpose, work: impl FnOnce() -> Result<T>) -> Result<T> {
        watch.count_request(purpose);
        work().map_err(|error| Self::blame(self.source, watch.restate(error)))
    }
}

impl Connection for Local<'_> {
    fn source(&self) -> &Source {
        self.source
    }

    fn version(&self) -> Option<&str> {
        Some(&self.version)
    }

    fn summarize(&self, watch: &Watch, branching: usize) -> Result<Summary> {
        self.run(watch, Purpose::Summary, || Summary::of(&self.snapshot, RdfStyle::Rdf12, branching, &|| watch.check()))
    }

    fn sparql(&self, watch: &Watch, purpose: Purpose, query: &str, _columns: &[String]) -> Result<Reply> {
        self.run(watch, purpose, || {
            let (mut results, mut rows) = (self.snapshot.sparql(watch.limit_sparql(Sparql::new(query)))?, Vec::new());
            while let Some(row) = results.next_rdf()? {
                within(rows.len() as u64, watch.max_rows)?;
                rows.push(row.into());
            }
            Ok(results.answer().map_or(Reply::Rows(rows), Reply::Boolean))
        })
    }

    fn statements(&self, watch: &Watch, purpose: Purpose, query: &str) -> Result<Matches> {
        self.run(watch, purpose, || {
            let (cancel, time_left) = watch.limits();
            let query = time_left.into_iter().fold(self.snapshot.prepare(query)?.cancel(cancel), Query::timeout);
            Matches::of(&self.snapshot, &query, |statements| within(statements, watch.max_rows))
        })
    }
}

impl Matches {
    /// Runs a `SELECT` whose columns are ids. A value that names no statement is passed over. `allow` is told
    /// how many statements there are so far.
    pub(crate) fn of(snapshot: &Snapshot, query: &Query, allow: impl Fn(u64) -> Result<()>) -> Result<Self> {
        let (solutions, statements) = snapshot.statements_by_column(query, allow)?;
        Ok(Self { solutions, statements })
    }
}
