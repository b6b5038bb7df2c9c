//! The solutions of a pattern, from whichever evaluator runs it.

use std::io::Write;

use oxrdf::Variable;
use spargebra::algebra::GraphPattern;

use super::context::Context;
use super::general::{Batch, Running};
use super::lower::{Lowered, lower};
use super::write::push_cell;
use crate::engine::{Solutions, Worker};
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::formats::spreadsheet::push_csv;
use crate::model::vocab::elkg;
use crate::model::{confidence, digits, iri};
use crate::storage::{Id, KeyParts, Keys, Table};

/// One term for each variable, or none where it is unbound.
pub(crate) type RdfRow = Vec<Option<oxrdf::Term>>;

/// The engine's solutions, a row at a time.
pub(super) struct Own {
    solutions: Solutions,
    batch: Table,
    next_row: usize,
}

/// Appends a value as CSV has it, without making a term of it where that can be avoided.
#[inline(always)]
fn push_id(id: Id, guard: bool, worker: &mut Worker, line: &mut String) -> Result<()> {
    if worker.reader.push_short_iri(id, line) {
        return Ok(());
    }
    if let Some(value) = id.as_confidence() {
        confidence::write(value, line);
    } else if let Some(value) = id.as_integer() {
        line.push_str(itoa::Buffer::new().format(value));
    } else if let Some(number) = id.as_statement() {
        line.extend([worker.shared.view.keys.statement_namespace(), itoa::Buffer::new().format(number)]);
    } else if let Some(year) = id.as_common_year() {
        digits::push_four(year, line);
    } else if let Some(time) = id.as_time() {
        line.push_str(time.to_literal().text());
    } else {
        match worker.key(id)?.map(Keys::parts) {
            Some(KeyParts::Node(text)) if text.bytes().all(iri::is_unreserved) => line.extend([elkg::NAME, text]),
            Some(KeyParts::Node(text)) => {
                let mut spelled = String::new();
                iri::push(text, elkg::NAME, &mut spelled);
                push_csv(&spelled, guard, line);
            }
            Some(KeyParts::String(text) | KeyParts::Literal(text)) => push_csv(text, guard, line),
            _ => push_cell(&Naming::default().rdf_term(&worker.term(id)?)?, guard, line),
        }
    }
    Ok(())
}

impl Own {
    pub(super) fn start(lowered: &Lowered, context: &Context) -> Result<Self> {
        Ok(Self { solutions: lowered.start(context)?, batch: Table::default(), next_row: 0 })
    }

    #[inline]
    fn advance(&mut self) -> Result<Option<usize>> {
        while self.next_row == self.batch.len {
            let Some(batch) = self.solutions.next_batch()? else { return Ok(None) };
            (self.batch, self.next_row) = (batch, 0);
        }
        self.solutions.worker.read_ahead(&self.batch, self.next_row);
        self.next_row += 1;
        Ok(Some(self.next_row - 1))
    }

    fn term(&mut self, id: Id) -> Result<oxrdf::Term> {
        Naming::default().rdf_term(&self.solutions.worker.term(id)?)
    }

    pub(super) fn next(&mut self) -> Result<Option<RdfRow>> {
        let Some(row) = self.advance()? else { return Ok(None) };
        let cell = |column| Some(self.batch.get(column, row)).filter(|id: &Id| id.is_bound());
        let ids: Vec<_> = (0..self.batch.width()).map(cell).collect();
        ids.into_iter().map(|id| id.map(|id| self.term(id)).transpose()).collect::<Result<_>>().map(Some)
    }

    /// Writes a header and the rows that are left as CSV, and returns their number.
    pub(super) fn write_csv(&mut self, header: String, guard: bool, out: &mut dyn Write) -> Result<u64> {
        let start = (std::mem::take(&mut self.batch), std::mem::take(&mut self.next_row));
        self.solutions.write_lines((header, start), out, |batch, row, worker, line| {
            for (column, id) in (0..batch.width()).map(|column| (column, batch.get(column, row))) {
                line.extend((column > 0).then_some(','));
                if id.is_bound() {
                    push_id(id, guard, worker, line)?;
                }
            }
            line.push_str("\r\n");
            Ok(())
        })
    }

    pub(super) fn plan(&self) -> String {
        self.solutions.remarks().plan()
    }
}

pub(super) enum Rows {
    Own(Box<Own>),
    General {
        running: Running,
        batch: <Batch as IntoIterator>::IntoIter,
        /// What the engine does not cover.
        reason: &'static str,
    },
}

/// The variables that a query's outermost `SELECT` names.
pub(super) fn selected(pattern: &GraphPattern) -> Option<&[Variable]> {
    match pattern {
        GraphPattern::Project { variables, .. } => Some(variables),
        GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            selected(inner)
        }
        _ => None,
    }
}

/// Makes a pattern give these variables, and as many solutions as before.
pub(super) fn projected(pattern: GraphPattern, variables: Vec<Variable>) -> GraphPattern {
    match pattern {
        GraphPattern::Slice { inner, start, length } => {
            GraphPattern::Slice { inner: projected(*inner, variables).into(), start, length }
        }
        GraphPattern::Project { inner, variables: visible }
            if foldhash::HashSet::from_iter(&variables).is_subset(&visible.iter().collect()) =>
        {
            GraphPattern::Project { inner, variables }
        }
        other => GraphPattern::Project { inner: other.into(), variables },
    }
}

impl Rows {
    /// `pattern` must have variables that are [`selected`].
    pub(super) fn solutions(context: Context, pattern: GraphPattern) -> Result<Self> {
        let reason = match context.lowering.then(|| lower(&context, &pattern)).transpose()? {
            Some(Ok(lowered)) => return Own::start(&lowered, &context).map(|own| Self::Own(own.into())),
            Some(Err(reason)) => reason,
            None => "",
        };
        Ok(Self::General { running: Running::start(context, pattern, false)?, batch: Default::default(), reason })
    }

    /// Subject, predicate and object of each triple that describes the pattern's values.
    pub(super) fn description(context: Context, pattern: GraphPattern) -> Result<Self> {
        Ok(Self::General {
            running: Running::start(context, pattern, true)?,
            batch: Default::default(),
            reason: "DESCRIBE",
        })
    }

    pub(super) fn next(&mut self) -> Result<Option<RdfRow>> {
        let (running, batch) = match self {
            Self::Own(own) => return own.next(),
            Self::General { running, batch, .. } => (running, batch),
        };
        loop {
            if let Some(row) = batch.next() {
                return Ok(Some(row));
            }
            let Some(rows) = running.next_batch()? else { return Ok(None) };
            *batch = rows.into_iter();
        }
    }

    pub(super) fn plan(&self) -> String {
        match self {
            Self::Own(own) => format!("Run by elkg's engine.\n{}", own.plan()),
            Self::General { running, reason, .. } => {
                let why = if reason.is_empty() {
                    String::new()
                } else {
                    format!(", since elkg's engine does not cover {reason}")
                };
                format!("Run by spareval{why}.\n{}", running.plan.as_deref().unwrap_or(""))
            }
        }
    }
}
