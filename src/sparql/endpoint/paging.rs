//! Fetches an answer in sorted pages, from an endpoint that cuts its answers at some number of rows.
//!
//! The endpoint first counts the rows. The pages must then add up to that count, and must not overlap, as they do
//! where an endpoint sorts differently from one request to the next.

use hashbrown::HashMap;
use oxrdf::Term;

use super::Solution;
use crate::error::{Error, Result, counted};

/// The number that a cell holds.
pub(crate) fn count(term: &Term) -> Option<u64> {
    if let Term::Literal(literal) = term { literal.value().parse().ok() } else { None }
}

/// A name for a variable that begins with `start`, and that `query` does not have.
pub(crate) fn unused_name(start: &str, query: &str) -> String {
    let mut name = String::from(start);
    while query.contains(&format!("?{name}")) {
        name.push('_');
    }
    name
}

/// A query whose one column, `total`, has the number of rows of a `SELECT`.
pub(crate) fn counting_query(select: &str, total: &str) -> String {
    format!("SELECT (COUNT(*) AS ?{total}) WHERE {{ {{ {select} }} }}")
}

pub(crate) struct Pages {
    sorted: String,
    total: u64,
    /// At least 1.
    cap: usize,
}

impl Pages {
    /// `pattern` is a group whose solutions, `total` in number, bind the `columns`.
    pub(crate) fn new(pattern: &str, columns: &[String], is_distinct: bool, total: u64, cap: usize) -> Self {
        let variables: String = columns.iter().map(|name| format!("?{name} ")).collect();
        let distinct = if is_distinct { "DISTINCT " } else { "" };
        // Virtuoso refuses to sort for a late page unless the sorting is done by a subquery.
        let inner = format!("SELECT {distinct}{variables}WHERE {{ {pattern} }} ORDER BY {variables}");
        Self { sorted: format!("SELECT {variables}WHERE {{ {{ {inner}}} }}"), total, cap: cap.max(1) }
    }

    fn query(&self, offset: u64, rows: usize) -> String {
        format!("{} LIMIT {rows} OFFSET {offset}", self.sorted)
    }

    /// The number of the first row of each page.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = u64> + use<> {
        (0..self.total).step_by(self.cap)
    }

    /// Fetches one page, which must be full unless it is the last.
    pub(crate) fn fetch(
        &self,
        offset: u64,
        fetch: impl Fn(&str) -> Result<Vec<Solution>>,
        blame: impl Fn(String) -> Error,
    ) -> Result<Vec<Solution>> {
        let page = fetch(&self.query(offset, self.cap))?;
        if page.len() as u64 == (self.total - offset).min(self.cap as u64) {
            return Ok(page);
        }
        let given = offset + page.len() as u64;
        Err(blame(self.fault(&format!("paging gave {given} of the {} that it has", self.total))))
    }

    fn fault(&self, why: &str) -> String {
        format!("it cuts its answers at {}, and {why}", counted(self.cap as u64, "row"))
    }

    /// Fails if a row is on two pages. A row that the answer has several times may rightly end one page and begin the
    /// next, which `fetch` is then asked to confirm.
    pub(crate) fn check(
        &self,
        pages: &[Vec<Solution>],
        fetch: impl Fn(&str) -> Result<Vec<Solution>>,
        blame: impl Fn(String) -> Error,
    ) -> Result<()> {
        let overlap = || blame(self.fault("its pages overlap, so that rows are missing"));
        let mut last_page = HashMap::new();
        for ((number, page), offset) in pages.iter().enumerate().zip(self.offsets()) {
            for row in page.iter().filter(|row| !row.has_local_label) {
                let Some(earlier) = last_page.insert(row, number).filter(|earlier| *earlier != number) else {
                    continue;
                };
                let is_at_seam = earlier + 1 == number && pages[earlier].last() == Some(row) && page[0] == *row;
                if !is_at_seam || fetch(&self.query(offset - 1, 2))? != [row.clone(), row.clone()] {
                    return Err(overlap());
                }
            }
        }
        Ok(())
    }
}
