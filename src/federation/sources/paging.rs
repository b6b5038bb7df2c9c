//! Gets the whole of an answer from an endpoint that may cut it short without saying so.
//!
//! Each query also asks for the number of its own rows, as one more row. If that row is missing or the others are too
//! few, the answer was cut, and its length shows the cap. It is then fetched again in sorted pages of that size.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use oxrdf::Term;

use super::watch::within;
use super::{Connection, Purpose, Reply, Row, Watch};
use crate::error::Result;
use crate::federation::parallel;
use crate::sparql::endpoint::{Pages, Solution, count, counting_query, unused_name};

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
    /// The cap, if the rows came in pages.
    pub cap: Option<usize>,
    /// Some blank nodes are never the same as those of another answer or page.
    pub has_local_labels: bool,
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
    fn solutions(&self, query: &str, columns: &[String]) -> Result<Vec<Solution>> {
        static ANSWERS: AtomicU64 = AtomicU64::new(0);
        let Reply::Rows(mut solutions) = self.connection.sparql(self.watch, self.purpose, query, columns)? else {
            return Err(self.connection.source().failure("it answered yes or no to a SELECT"));
        };
        let of_source = format!("s{}_", self.number);
        let of_answer = format!("a{}_", ANSWERS.fetch_add(1, Relaxed));
        for solution in &mut solutions {
            solution.has_local_label &= !self.connection.has_stable_blanks();
            solution.scope(if solution.has_local_label { &of_answer } else { &of_source });
        }
        Ok(solutions)
    }

    fn selected(&self, solutions: Vec<Solution>, has_more: bool, cap: Option<usize>) -> Result<Selected> {
        if self.purpose == Purpose::Data {
            self.watch.count_rows(solutions.len())?;
        }
        let has_local_labels = solutions.iter().any(|solution| solution.has_local_label);
        let rows = solutions.into_iter().map(|solution| solution.cells.into_iter().flatten().collect()).collect();
        Ok(Selected { rows, has_more, cap, has_local_labels })
    }

    pub(in crate::federation) fn select(&self, select: &Select) -> Result<Selected> {
        let plain = select.text(select.limit);
        let reaches_limit = |rows: u64| select.limit.is_some_and(|limit| rows >= limit);
        if self.connection.version().is_some() {
            let rows = self.solutions(&plain, &select.columns)?;
            let has_more = reaches_limit(rows.len() as u64);
            return self.selected(rows, has_more, None);
        }
        let total = unused_name("rows", &plain);
        let counting = counting_query(&plain, &total);
        let both = format!("SELECT ?{total} {}WHERE {{ {{ {counting} }} UNION {{ {plain} }} }}", select.variables());
        let columns = [&[total][..], &select.columns].concat();
        let mut cells = self.solutions(&both, &columns)?;
        let received = cells.len();
        let mut totals: Vec<_> = cells.extract_if(.., |row| row.cells[0].is_some()).collect();
        if totals.is_empty() && received > 0 {
            totals = self.solutions(&counting, &columns[..1])?;
        }
        let total = match &totals[..] {
            // Some stores count nothing as no row at all.
            [] if received == 0 => Some(0),
            [row] => row.cells[0].as_ref().and_then(count),
            _ => None,
        };
        let total = total.filter(|total| *total >= cells.len() as u64);
        let total =
            total.ok_or_else(|| self.connection.source().failure("it cannot count the rows of its own answer"))?;
        if cells.len() as u64 == total || reaches_limit(total) {
            return self.selected(cells, reaches_limit(total), None);
        }
        self.selected(self.pages(select, total, received)?, false, Some(received))
    }

    fn pages(&self, select: &Select, total: u64, cap: usize) -> Result<Vec<Solution>> {
        within(total, self.watch.max_rows)?;
        let pages = Pages::new(&select.pattern, &select.columns, true, total, cap);
        let fetch = |query: &str| self.solutions(query, &select.columns);
        let blame = |why| self.connection.source().failure(why);
        let fetched = parallel::map(&Vec::from_iter(pages.offsets()), |offset| pages.fetch(*offset, fetch, blame))?;
        pages.check(&fetched, fetch, blame)?;
        Ok(fetched.into_iter().flatten().collect())
    }
}
