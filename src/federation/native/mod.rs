//! The native language over a federation of elkg sources.
//!
//! Whole statements are gathered, with their ids and meta-knowledge. So `CONFIDENCE()`, `PROBABILITY()`, paths and the
//! rest mean just what they mean in one database.

mod analysis;
mod conditions;
mod requests;

use std::sync::Arc;

use super::handle::Federation;
use super::report::Report;
use super::session::{Needs, Session};
use super::sources::Watch;
use crate::database::public::Snapshot;
use crate::database::query::public::{Answer, Query, Results, ToQuery};
use crate::error::Result;
use analysis::Analysis;
use requests::Requests;

impl Federation {
    /// Parses a query of the native language, to give it parameters or limits before it is [run](Self::run).
    pub fn prepare(&self, text: &str) -> Result<Query> {
        Query::parse(text, &Arc::default())
    }

    /// Runs a `SELECT`, `ASK` or `CONSTRUCT` of the native language over the statements of all the sources, which must
    /// be elkg's. The prefixes that they remember need no declaration.
    ///
    /// All requests are over when this returns. The results are then worked out here, as they are read.
    pub fn run(&self, query: impl ToQuery) -> Result<(Answer, Report)> {
        self.with_query(query, |session, query, analysis| {
            let is_enough = |data: &Snapshot| match data.run(query)?.results {
                Results::Rows(rows) => {
                    Ok(rows.take(analysis.wanted).collect::<Result<Vec<_>>>()?.len() == analysis.wanted)
                }
                other => Ok(matches!(other, Results::Boolean(true))),
            };
            let (data, report) = session.run(&analysis.shape, || Requests::new(analysis), is_enough)?;
            Ok((data.run(query)?.over_part_of_the_data(), report))
        })
    }

    /// Selects the sources of a native query and plans it. That may take summaries and `ASK`s, but fetches no data.
    pub fn plan(&self, query: impl ToQuery) -> Result<Report> {
        self.with_query(query, |session, _, analysis| session.explain(&analysis.shape, &Requests::new(analysis)))
    }

    fn with_query<T>(
        &self,
        query: impl ToQuery,
        work: impl FnOnce(&Session, &Query, &Analysis) -> Result<T>,
    ) -> Result<T> {
        let nothing = self.scratch()?.hold(|_| Ok(()))?;
        let mut query = query.to_query(&nothing)?.into_owned();
        // What the planner refuses is refused before any source is troubled.
        let text = query.parsed.text.clone();
        Analysis::of(&query.parsed.form, &text, &[]).and_then(|_| nothing.run(&query))?;

        query.options.since = Some(std::time::Instant::now());
        let watch =
            Watch::new(query.options.cancel.clone().unwrap_or_default(), query.options.timeout, self.options.max_rows);
        let session = Session::start(self, watch, Needs::Native)?;
        let prefixes = session.with_prefixes((*query.parsed.prefixes).clone());
        query.parsed = Query::parse(&text, &prefixes.into())?.parsed;
        work(&session, &query, &Analysis::of(&query.parsed.form, &text, &query.options.parameters)?)
    }
}
