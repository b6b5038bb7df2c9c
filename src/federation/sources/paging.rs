//! Gets the whole of an answer from an endpoint that may cut it short without saying so.
//!
//! Each query also asks for the number of its own rows, as one more row. If that row is missing or the others are too
//! few, the answer was cut, and its length shows the cap. It is then fetched again in sorted pages of that size.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashSet;
use oxrdf::Term;

use super::watch::within;
use super::{Connection, Purpose, Reply, Row, Watch};
use crate::error::{Result, counted};
use crate::federation::parallel;
use crate::federation::summary::endpoint::count;
use crate::formats::rdf_term::scoped;

/// The distinct solutions of a SPARQL group pattern.
pub(in crate::federation) struct Select {
    /// At least one.
    pub columns: Vec<String>,
    pub pattern: String,
    pub limit: Option<u64>,
}

impl Select {
    pub(in crate::federation) fn sparql(columns: Vec<String>, pattern: String) -> Self {
        Self { columns, pattern, limit: None }
    }

    fn variables(&self) -> String {
        self.columns.iter().map(|name| format!("?{name} ")).collect()
    }

    fn text(&self, limit: Option<u64>) -> String {
        let limit = limit.map(|limit| format!(" LIMIT {limit}")).unwrap_or_default();
        format!("SELECT DISTINCT {}WHERE {{ {} }}{limit}", self.variables(), self.pattern)
    }
}

pub(in crate::federation) struct Selected {
    /// A column that a solution leaves unbound is left out of its row.
    pub rows: Vec<Row>,
    /// The limit was reached.
    pub has_more: bool,
    /// The cap, if the rows came in pages. Blank nodes of two pages are then never the same.
    pub cap: Option<usize>,
}

pub(in crate::federation) fn has_blank(term: &Term) -> bool {
    match term {
        Term::BlankNode(_) => true,
        Term::Triple(triple) => triple.subject.is_blank_node() || has_blank(&triple.object),
        Term::NamedNode(_) | Term::Literal(_) => false,
    }
}

/// Sends queries to one source, and keeps its blank nodes apart from all others.
pub(in crate::federation) struct Pager<'a> {
    pub connection: &'a dyn Connection,
    pub watch: &'a Watch,
    pub purpose: Purpose,
    /// The source's number.
    pub number: usize,
}

impl Pager<'_> {
    fn cells(&self, query: &str, columns: &[String]) -> Result<Vec<Vec<Option<Term>>>> {
        let Reply::Rows(rows) = self.connection.sparql(self.watch, self.purpose, query, columns)? else {
            return Err(self.connection.source().failure("it answered yes or no to a SELECT"));
        };
        Ok(rows)
    }

    fn rows(&self, cells: Vec<Vec<Option<Term>>>) -> Result<Vec<Row>> {
        static ANSWERS: AtomicU64 = AtomicU64::new(0);
        if self.purpose == Purpose::Data {
            self.watch.count_rows(cells.len())?;
        }
        let scope = match self.connection.has_stable_blanks() {
            true => format!("s{}_", self.number),
            false => format!("a{}_", ANSWERS.fetch_add(1, Relaxed)),
        };
        Ok(cells.into_iter().map(|row| row.into_iter().flatten().map(|term| scoped(term, &scope)).collect()).collect())
    }

    pub(in crate::federation) fn select(&self, select: &Select) -> Result<Selected> {
        let plain = select.text(select.limit);
        let reaches_limit = |rows: u64| select.limit.is_some_and(|limit| rows >= limit);
        if self.connection.version().is_some() {
            let rows = self.rows(self.cells(&plain, &select.columns)?)?;
            return Ok(Selected { has_more: reaches_limit(rows.len() as u64), rows, cap: None });
        }
        let mut total = String::from("rows");
        while select.columns.contains(&total) {
            total.push('_');
        }
        let counting = format!("SELECT (COUNT(*) AS ?{total}) WHERE {{ {{ {plain} }} }}");
        let both = format!("SELECT ?{total} {}WHERE {{ {{ {counting} }} UNION {{ {plain} }} }}", select.variables());
        let columns = [&[total][..], &select.columns].concat();
        let mut cells = self.cells(&both, &columns)?;
        let received = cells.len();
        let mut totals: Vec<_> = cells.extract_if(.., |row| row[0].is_some()).collect();
        if totals.is_empty() && received > 0 {
            totals = self.cells(&counting, &columns[..1])?;
        }
        let total = match &totals[..] {
            // Some stores count nothing as no row at all.
            [] if received == 0 => Some(0),
            [row] => row[0].as_ref().and_then(count),
            _ => None,
        };
        let total = total.filter(|total| *total >= cells.len() as u64);
        let total =
            total.ok_or_else(|| self.connection.source().failure("it cannot count the rows of its own answer"))?;
        let rows = self.rows(cells)?;
        if rows.len() as u64 == total || reaches_limit(total) {
            return Ok(Selected { rows, has_more: reaches_limit(total), cap: None });
        }
        Ok(Selected { rows: self.pages(select, total, received)?, has_more: false, cap: Some(received) })
    }

    fn pages(&self, select: &Select, total: u64, cap: usize) -> Result<Vec<Row>> {
        within(total, self.watch.max_rows)?;
        let variables = select.variables();
        // Virtuoso refuses to sort for a late page unless the sorting is done by a subquery.
        let sorted = format!("SELECT {variables}WHERE {{ {{ {} ORDER BY {variables}}} }}", select.text(None));
        let offsets: Vec<u64> = (0..total).step_by(cap).collect();
        let page =
            |offset: &u64| self.rows(self.cells(&format!("{sorted} LIMIT {cap} OFFSET {offset}"), &select.columns)?);
        let rows: Vec<Row> = parallel::map(&offsets, page)?.into_iter().flatten().collect();
        let distinct = rows.iter().collect::<HashSet<_>>().len() as u64;
        if distinct != total {
            let cap = counted(cap as u64, "row");
            let why = format!("it cuts its answers at {cap}, and paging gave {distinct} of the {total} that it has");
            return Err(self.connection.source().failure(why));
        }
        Ok(rows)
    }
}
