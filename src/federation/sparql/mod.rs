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
use crate::algebra::{AggregateInput, EvidenceFunction, Expr, Pattern, Plan, Slot, on_large_stack};
use crate::database::public::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Column, Prefixes, Term};
use crate::sparql::federated::lower;
use crate::sparql::public::{Sparql, SparqlResults};
use crate::syntax::function::Aggregation;
use requests::Requests;

/// The name of a function in elkg's namespace by which this operator asks for time or evidence.
fn own_function(plan: &Plan) -> Option<&'static str> {
    let mut name = match plan {
        Plan::Triple(triple) => {
            triple.window.as_ref().map(|window| ["asOf", "during", "throughout"][window.kind as usize])
        }
        Plan::Coinciding(_) => Some("coinciding"),
        Plan::Group { aggregates, .. } => {
            let first = aggregates.iter().find(|aggregate| matches!(aggregate.input, AggregateInput::Evidence(_)));
            first.map(|aggregate| if aggregate.kind == Aggregation::Periods { "periods" } else { "probability" })
        }
        _ => None,
    };
    plan.expressions(&mut |value| {
        value.visit(&mut |part| match part {
            Expr::Evidence(EvidenceFunction::Confidence(_), _) => name = Some("confidence"),
            Expr::Evidence(EvidenceFunction::ValidFrom, _) => name = Some("validFrom"),
            Expr::Evidence(EvidenceFunction::ValidTo, _) => name = Some("validTo"),
            Expr::Evidence(EvidenceFunction::Ids, _) => name = Some("evidence"),
            _ => {}
        })
    });
    name
}

fn query_graph(query: &Query, default_graphs: Option<Vec<Term>>) -> Result<QueryGraph> {
    let mut lowered = lower(query)?;
    let mut refused = None;
    lowered.root.visit(&mut |plan| refused = refused.or_else(|| own_function(plan)));
    if let Some(name) = refused {
        let advice = "write the query in the native language, which fetches whole statements";
        return Err(Error::input(format!(
            "a federated SPARQL query sees only triples, so it cannot use elkg:{name}(): {advice}"
        )));
    }
    let goal = match query {
        Query::Select { .. } => Goal::Rows,
        Query::Ask { .. } => {
            lowered.root = lowered.root.slice(0, Some(1));
            Goal::Rows
        }
        Query::Construct { .. } => Goal::Construction,
        Query::Describe { .. } => {
            let mut about = Pattern::default();
            about[Column::Graph] = Slot::Absent;
            about.require(Column::Graph);
            Goal::Description(about.into())
        }
    };
    let dialect = Dialect {
        has_ids: false,
        parameters: &[],
        default_graphs,
        pattern: template::spell,
        condition: expression::portable_text,
    };
    analyze(&lowered, goal, &dialect)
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
