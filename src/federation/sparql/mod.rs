//! SPARQL over a federation.
//!
//! `requests` fetches the matches of a query's patterns. Each match fills a `template`, and the query is then run over
//! those quads. They have no confidence and no period, so the functions that ask for either are refused.

mod expression;
mod requests;
mod template;

use spargebra::Query;

use super::analysis::{Dialect, Goal, analyze};
use super::handle::Federation;
use super::query_graph::QueryGraph;
use super::report::Report;
use super::session::{Needs, Session};
use super::sources::Watch;
use crate::algebra::{Slot, on_large_stack};
use crate::database::public::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::model::Prefixes;
use crate::sparql::federated::lower;
use crate::sparql::public::{Sparql, SparqlResults};
use requests::Requests;

fn query_graph(query: &Query, default_graphs: Option<Vec<Slot>>) -> Result<QueryGraph> {
    let mut lowered = lower(query)?;
    let goal = match query {
        Query::Select { .. } => Goal::Rows,
        Query::Ask { .. } => {
            lowered.root = lowered.root.slice(0, Some(1));
            Goal::Rows
        }
        Query::Construct { .. } => Goal::Construction,
        Query::Describe { .. } => Goal::Description(None),
    };
    let dialect = Dialect {
        has_ids: false,
        parameters: &[],
        default_graphs,
        pattern: template::spell,
        condition: expression::portable_text,
    };
    Ok(analyze(&lowered, goal, &dialect))
}

impl Federation {
    /// Runs a SPARQL query over the merge of the sources' default graphs, and of their named graphs by name.
    ///
    /// All requests are over when this returns. The results are then worked out here, as they are read.
    pub fn sparql(&self, query: impl Into<Sparql>) -> Result<(SparqlResults, Report)> {
        let request = query.into();
        self.with_sparql(&request, |session, query, graph| {
            let start =
                |data: &Snapshot| data.sparql_parsed(query.clone(), &session.watch.limit_sparql(request.clone()));
            let is_enough = |data: &Snapshot| {
                let results = start(data)?;
                let answer = results.answer();
                let rows = results.take(graph.limit).try_fold(0, |rows, row| row.map(|_| rows + 1))?;
                Ok(answer.unwrap_or(rows == graph.limit))
            };
            let (data, report) = session.run(graph, || Requests::new(graph, self.members.len()), is_enough)?;
            Ok((start(&data).map_err(|error| session.watch.restate(error))?, report))
        })
    }

    /// Selects the sources of a SPARQL query and plans it. That may take summaries and `ASK`s, but fetches no data.
    pub fn plan_sparql(&self, query: impl Into<Sparql>) -> Result<Report> {
        self.with_sparql(&query.into(), |session, _, graph| {
            session.explain(graph, &Requests::new(graph, self.members.len()))
        })
    }

    fn with_sparql<T: Send>(
        &self,
        request: &Sparql,
        work: impl FnOnce(&Session, &Query, &QueryGraph) -> Result<T> + Send,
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
            work(&session, &query, &query_graph(&query, from)?)
        })
    }
}
