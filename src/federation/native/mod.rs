//! The native language over a federation of elkg sources.
//!
//! Whole statements are gathered, with their ids and meta-knowledge. So `CONFIDENCE()`, `PROBABILITY()`, paths and the
//! rest mean just what they mean in one database.

mod requests;

use std::sync::Arc;

use super::analysis::{Dialect, Goal, analyze};
use super::handle::Federation;
use super::query_graph::QueryGraph;
use super::report::Report;
use super::session::{Needs, Session};
use super::sources::Watch;
use crate::algebra::{lower, on_large_stack, print::Printer};
use crate::database::public::Snapshot;
use crate::database::query::public::{Answer, Query, QueryKind, Results, ToQuery};
use crate::error::{Error, Result};
use crate::syntax::ast::Form;
use requests::{Requests, portable_text};

fn query_graph(Query { parsed, options, .. }: &Query) -> Result<QueryGraph> {
    let (lowered, goal) = match &parsed.form {
        Form::Describe(nodes, select) => {
            let window = select.source.window.as_ref().map(lower::window);
            (lower::described(nodes, select, &parsed.text)?, Goal::Description(window))
        }
        Form::Construct(..) => (parsed.lower()?, Goal::Construction),
        _ => (parsed.lower()?, Goal::Rows),
    };
    let dialect = Dialect {
        has_ids: true,
        parameters: &options.parameters,
        default_graphs: None,
        pattern: |pattern, names| Printer(names).pattern(pattern),
        condition: portable_text,
    };
    on_large_stack(lowered.depth, move || Ok(analyze(&lowered, goal, &dialect)))
}

impl Federation {
    /// Parses a query of the native language, to give it parameters or limits before it is [run](Self::run).
    pub fn prepare(&self, text: &str) -> Result<Query> {
        Query::parse(text, &Arc::default())
    }

    /// Runs a `SELECT`, `ASK`, `CONSTRUCT` or `DESCRIBE` of the native language over the statements of all the sources,
    /// which must be elkg's. The prefixes that they remember need no declaration.
    ///
    /// All requests are over when this returns. The results are then worked out here, as they are read.
    pub fn run(&self, query: impl ToQuery) -> Result<(Answer, Report)> {
        self.with_query(query, |session, query, graph| {
            let is_enough = |data: &Snapshot| match data.run(query)?.results {
                Results::Rows(rows) => Ok(rows.take(graph.limit).collect::<Result<Vec<_>>>()?.len() == graph.limit),
                other => Ok(matches!(other, Results::Boolean(true))),
            };
            let (data, report) = session.run(graph, || Requests::new(graph), is_enough)?;
            Ok((data.run(query)?.over_part_of_the_data(), report))
        })
    }

    /// Selects the sources of a native query and plans it. That may take summaries and `ASK`s, but fetches no data.
    pub fn plan(&self, query: impl ToQuery) -> Result<Report> {
        self.with_query(query, |session, _, graph| session.explain(graph, &Requests::new(graph)))
    }

    fn with_query<T>(
        &self,
        query: impl ToQuery,
        work: impl FnOnce(&Session, &Query, &QueryGraph) -> Result<T>,
    ) -> Result<T> {
        let nothing = self.scratch()?.hold(|_| Ok(()))?;
        let mut query = query.to_query(&nothing)?.into_owned();
        if matches!(query.kind(), QueryKind::Change | QueryKind::Prefixes) {
            return Err(Error::input("a federation only answers queries: send a change to the source itself"));
        }
        // What the planner refuses is refused before any source is troubled.
        nothing.run(&query)?;

        query.options.since = Some(std::time::Instant::now());
        let watch =
            Watch::new(query.options.cancel.clone().unwrap_or_default(), query.options.timeout, self.options.max_rows);
        let session = Session::start(self, watch, Needs::Native)?;
        let prefixes = session.with_prefixes((*query.parsed.prefixes).clone());
        query.parsed = Query::parse(&query.parsed.text, &prefixes.into())?.parsed;
        work(&session, &query, &query_graph(&query)?)
    }
}
