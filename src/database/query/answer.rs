//! What running any statement gives: its results, and what there is to say about them.

use std::fmt;
use std::sync::Arc;

use super::construct::Constructed;
use super::hints;
use super::lints::Lints;
use super::prepared::{Parsed, Query};
use super::rows::Rows;
use crate::database::public::Changes;
use crate::engine::Remarks;
use crate::error::Result;
use crate::storage::View;

/// The results of a statement, by its kind.
#[derive(Debug)]
#[non_exhaustive]
pub enum Results {
    /// Of `SELECT`.
    Rows(Rows),
    /// Of `ASK`.
    Boolean(bool),
    /// Of `CONSTRUCT` and `DESCRIBE`.
    Statements(Constructed),
    /// Of `INSERT` and `DELETE`. `PREFIX` lines alone change nothing.
    Changes(Changes),
}

/// The results of [`Database::run`](crate::Database::run), with their plan and hints.
pub struct Answer {
    /// The results, which are worked out as they are read.
    pub results: Results,
    pub(super) notes: Notes,
}

/// What the runs of the engine that one statement needed have noticed.
pub(super) struct Notes {
    pub view: Arc<View>,
    pub remarks: Vec<Remarks>,
    pub warnings: Vec<String>,
    pub parsed: Arc<Parsed>,
    /// Whether a term that the view lacks is a sign of a mistake.
    has_all_terms: bool,
}

impl Notes {
    pub(super) fn new(view: &Arc<View>, query: &Query) -> Self {
        let long_year = |year| format!("{year} is read as a year: write a date as 2003-06-01 or 2003-06-01T10:00:00Z");
        Self {
            view: view.clone(),
            remarks: Vec::new(),
            warnings: Vec::from_iter(query.parsed.long_year.map(long_year)),
            parsed: query.parsed.clone(),
            has_all_terms: true,
        }
    }
}

impl Answer {
    /// For a snapshot that holds only what the query needs, where a term's absence is no sign of a mistake.
    #[cfg(feature = "federation")]
    pub(crate) fn over_part_of_the_data(mut self) -> Self {
        self.notes.has_all_terms = false;
        self
    }

    /// The query's algebra, and then its plan, with the estimated rows of each step and those that it has given so far.
    /// It is empty unless [`Query::explain`](crate::Query::explain) was set.
    pub fn plan(&self) -> String {
        self.notes.remarks.iter().map(Remarks::plan).collect()
    }

    /// Likely mistakes in the query, such as a name that the database does not hold, each with what may have been
    /// meant. Looking for a near spelling reads up to a million terms.
    pub fn hints(&self) -> Result<Vec<String>> {
        let Notes { view, remarks, warnings, parsed, has_all_terms } = &self.notes;
        let lints = Lints::of(&parsed.form);
        let terms = remarks.iter().flat_map(|remarks| &remarks.unknown_terms).chain(lints.terms);
        let mut all = hints::for_terms(view, terms.filter(|_| *has_all_terms), None)?;
        let unbound = remarks.iter().flat_map(|remarks| &remarks.unbound_variables);
        let unbound = unbound.map(|name| format!("no pattern binds ?{name} where it is used"));
        let years = remarks.iter().filter_map(|remarks| remarks.doubtful_year.get());
        let years = years.map(|year| {
            format!("{year} was read as the year {year}: a subtraction gives the years or the days between two times")
        });
        for hint in unbound.chain(years).chain(lints.hints).chain(warnings.clone()) {
            if !all.contains(&hint) {
                all.push(hint);
            }
        }
        Ok(all)
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer").field("results", &self.results).finish_non_exhaustive()
    }
}
