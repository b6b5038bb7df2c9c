//! The first statements of a load as they are stored, which a dry run shows.

use crate::database::admission::Admission;
use crate::error::Result;
use crate::model::{Column, Statement};
use crate::storage::{Id, Row, Table};

/// How many rows are shown, and how many statements about each.
pub(super) const SHOWN_ROWS: usize = 5;
const SHOWN_QUALIFIERS: usize = 4;

/// The statement that a row has become, unless it has merged with another row.
fn stored(admission: &mut Admission, row: &Row) -> Result<Option<Row>> {
    match row[Column::Id] {
        Id::NONE => admission.earlier().by_subject.find(row.triple(), |stored| stored.same_fields(row)),
        id => admission.earlier().with_id(id),
    }
}

/// `first` are the first rows that were read. RDF has none, and the first that were added stand in for them.
pub(super) fn statements(admission: &mut Admission, first: &Table) -> Result<Vec<Statement>> {
    let mut rows = Vec::new();
    for at in 0..first.len {
        rows.extend(stored(admission, &Row(std::array::from_fn(|column| first.get(column, at))))?);
    }
    for id in admission.first_added.clone().into_iter().take(if rows.is_empty() { SHOWN_ROWS } else { 0 }) {
        rows.extend(admission.earlier().with_id(id)?);
    }
    let mut shown: Vec<Row> = Vec::new();
    for row in rows {
        let about = admission.earlier().about(row[Column::Id])?;
        for row in [row].into_iter().chain(about.into_iter().take(SHOWN_QUALIFIERS)) {
            if !shown.contains(&row) {
                shown.push(row);
            }
        }
    }
    let mut terms = admission.terms();
    let statement = |row: &Row| {
        let mut statement = terms.statement(row)?;
        let is_subject = shown.iter().any(|other| other[Column::Subject] == row[Column::Id]);
        statement.id.take_if(|_| row[Column::Id].as_statement().is_some() && !is_subject);
        Ok(statement)
    };
    shown.iter().map(statement).collect()
}
