//! Fills the templates of `CONSTRUCT` and `INSERT`. The engine computes each variable slot as a selected column.

use crate::engine::{Worker, time_of};
use crate::error::{Diagnostic, Result};
use crate::model::number::number_of;
use crate::model::{Column, Term, confidence};
use crate::storage::{Id, KeyParts, Keys, Row, Table};
use crate::syntax::ast::{Expr, Name, Pattern, Projection, Select, Slot};

#[derive(Clone)]
enum Source {
    Nothing,
    Constant(Id),
    Selected(usize),
    /// A term with blank nodes, which are new for each solution.
    Fresh(Term),
}

pub(super) struct Template {
    pub pattern: Pattern,
    sources: [Source; 10],
}

pub(super) enum Filled {
    Row(Row),
    /// Its triple has an unbound variable.
    Incomplete,
    /// This column would hold what it cannot, such as a literal as the subject.
    Unfit(Column),
}

fn has_blank(term: &Term) -> bool {
    matches!(term, Term::Blank(_)) || matches!(term, Term::Triple(parts) if parts.iter().any(has_blank))
}

/// The query that selects what the templates need, in the order in which [`Template::all`] expects it.
pub(super) fn selecting(templates: &[Pattern], select: &Select) -> Select {
    let mut projections = Vec::new();
    for slot in templates.iter().flat_map(|template| &template.slots) {
        let hidden = Name::hidden("slot", projections.len());
        projections.extend(match slot {
            Slot::Variable(name) => Some(Projection { name: name.clone(), value: None }),
            Slot::Parameter(name) => Some(Projection { name: hidden, value: Some(Expr::Parameter(name.clone())) }),
            Slot::Expression(value) => Some(Projection { name: hidden, value: Some((**value).clone()) }),
            _ => None,
        });
    }
    Select { projections: Some(projections), ..select.clone() }
}

impl Template {
    pub(super) fn all(templates: &[Pattern], worker: &mut Worker) -> Result<Vec<Self>> {
        let (mut all, mut selected) = (Vec::new(), 0..);
        for pattern in templates {
            let mut sources = std::array::from_fn(|_| Source::Nothing);
            for (source, slot) in sources.iter_mut().zip(&pattern.slots) {
                *source = match slot {
                    Slot::Variable(_) | Slot::Parameter(_) | Slot::Expression(_) => {
                        Source::Selected(selected.next().unwrap_or_default())
                    }
                    Slot::Term(term) | Slot::Number(term) if has_blank(term) => Source::Fresh(term.clone()),
                    Slot::Term(term) | Slot::Number(term) => Source::Constant(worker.id(term)?),
                    Slot::Confidence(value) => Source::Constant(Id::confidence(*value)),
                    Slot::Time(time) => Source::Constant(worker.time_id(*time)?),
                    _ => Source::Nothing,
                };
            }
            all.push(Self { pattern: pattern.clone(), sources });
        }
        Ok(all)
    }

    /// A value for an MK slot, in the form in which it is stored.
    fn fitted(&self, column: Column, id: Id, text: &str, worker: &mut Worker) -> Result<Id> {
        if if column == Column::Confidence { id.as_confidence().is_some() } else { id.is_time() } {
            return Ok(id);
        }
        let term = worker.term(id)?;
        let (fitted, wanted) = match column {
            Column::Confidence => {
                let value = number_of(&term).and_then(|number| confidence::checked(number.to_f64()).ok());
                (value.map(Id::confidence), "a confidence from 0 to 1")
            }
            _ => (time_of(&term).map(|time| worker.time_id(time)).transpose()?, "a time"),
        };
        let why = || {
            format!(
                "the {} of this template comes out as {:.80}, which is not {wanted}",
                column.name(),
                term.to_string()
            )
        };
        fitted.ok_or_else(|| Diagnostic::in_text(text, self.pattern.at.0, why()).into())
    }

    /// The row for one solution. `rename` gives each blank node its label, and `text` is the query's.
    pub(super) fn fill(
        &self,
        batch: &Table,
        at: usize,
        rename: &impl Fn(&str) -> String,
        text: &str,
        worker: &mut Worker,
    ) -> Result<Filled> {
        let mut row = Row::default();
        for (column, source) in Column::ALL.into_iter().zip(&self.sources) {
            row[column] = match source {
                Source::Nothing => Id::NONE,
                Source::Constant(id) => *id,
                Source::Selected(selected) => batch.get(*selected, at),
                Source::Fresh(term) => {
                    let mut term = term.clone();
                    term.relabel(rename);
                    worker.id(&term)?
                }
            };
        }
        if row.triple().contains(&Id::NONE) {
            return Ok(Filled::Incomplete);
        }
        for column in Column::ALL {
            let id = row[column];
            if id == Id::NONE || column == Column::Object || id.as_statement().is_some() && !column.is_field() {
                continue;
            }
            if column.is_field() {
                row[column] = self.fitted(column, id, text, worker)?;
                continue;
            }
            match worker.key(id)?.map(Keys::parts) {
                Some(KeyParts::Node(_)) => {}
                Some(KeyParts::Blank) if column != Column::Predicate => {}
                _ => return Ok(Filled::Unfit(column)),
            }
        }
        row.set_asserted(!self.pattern.unasserted);
        Ok(Filled::Row(row))
    }
}
