//! SPARQL over a federation.
//!
//! `analysis` finds a query's shape, and `requests` fetches the matches of its patterns. Each match fills a `template`,
//! and the query is then run over those quads.

mod analysis;
mod expression;
mod requests;
mod template;

use spargebra::Query;

use super::handle::Federation;
use super::report::Report;
use super::session::{Needs, Session};
use super::sources::Watch;
use crate::algebra::on_large_stack;
use crate::database::public::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Prefixes;
use crate::sparql::public::{Sparql, SparqlResults};
use analysis::Analysis;
use requests::Requests;

impl Federation {
    /// Runs a SPARQL query over the merge of the sources' default graphs, and of their named graphs by name.
    ///
    /// All requests are over when this returns. The results are then worked out here, as they are read.
    pub fn sparql(&self, query: impl Into<Sparql>) -> Result<(SparqlResults, Report)> {
        let request = query.into();
        self.with_analysis(&request, |session, query, analysis| {
            let start =
                |data: &Snapshot| data.sparql_parsed(query.clone(), &session.watch.limit_sparql(request.clone()));
            let is_enough = |data: &Snapshot| {
                let results = start(data)?;
                let answer = results.answer();
                let rows = results.take(analysis.wanted).try_fold(0, |rows, row| row.map(|_| rows + 1))?;
                Ok(answer.unwrap_or(rows == analysis.wanted))
            };
            let (data, report) =
                session.run(&analysis.shape, || Requests::new(analysis, self.members.len()), is_enough)?;
            Ok((start(&data).map_err(|error| session.watch.restate(error))?, report))
        })
    }

    /// Selects the sources of a SPARQL query and plans it. That may take summaries and `ASK`s, but fetches no data.
    pub fn plan_sparql(&self, query: impl Into<Sparql>) -> Result<Report> {
        self.with_analysis(&query.into(), |session, _, analysis| {
            session.explain(&analysis.shape, &Requests::new(analysis, self.members.len()))
        })
    }

    fn with_analysis<T: Send>(
        &self,
        request: &Sparql,
        work: impl FnOnce(&Session, &Query, &Analysis) -> Result<T> + Send,
    ) -> Result<T> {
        if request.is_update() {
            return Err(Error::input("a federation only answers queries: send an update to the source itself"));
        }
        on_large_stack(usize::MAX, || {
            // A mistyped query need not wait for the sources, but only they know which prefixes it may leave undeclared.
            let parsed = match request.for_federation(&Prefixes::default()) {
                Err(error) if error.kind() == ErrorKind::UnknownPrefix => None,
                parsed => Some(parsed?),
            };
            let (cancel, timeout) = request.stops();
            let session = Session::start(self, Watch::new(cancel, timeout, self.options.max_rows), Needs::Sparql)?;
            let with_theirs = || request.for_federation(&session.with_prefixes(Prefixes::default()));
            let (query, from) = parsed.map_or_else(with_theirs, Ok)?;
            work(&session, &query, &Analysis::of(&query, request.text(), from)?)
        })
    }
}
