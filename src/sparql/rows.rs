//! The solutions of a pattern, from whichever evaluator runs it.

use oxrdf::Variable;
use spargebra::algebra::GraphPattern;

use super::context::Context;
use super::general::{Batch, Running};
use super::lower::{Lowered, lower};
use super::write::push_cell;
use crate::engine::Solutions;
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::formats::spreadsheet::push_csv;
use crate::model::vocab::elkg;
use crate::model::{Precision, confidence, iri};
use crate::storage::{Id, KeyParts, Keys, Table};

/// One term for each variable, or none where it is unbound.
pub(crate) type RdfRow = Vec<Option<oxrdf::Term>>;

/// The engine's solutions, a row at a time.
pub(super) struct Own {
    solutions: Solutions,
    batch: Table,
    next_row: usize,
    spare: String,
}

impl Own {
    pub(super) fn start(lowered: &Lowered, context: &Context) -> Result<Self> {
        Ok(Self { solutions: lowered.start(context)?, batch: Table::default(), next_row: 0, spare: String::new() })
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

    /// Appends a value as CSV has it, without making a term of it where that can be avoided.
    #[inline]
    fn push_cell(&mut self, id: Id, guard: bool, line: &mut String) -> Result<()> {
        let worker = &mut self.solutions.worker;
        if let Some(value) = id.as_confidence() {
            confidence::write(value, line);
        } else if let Some(value) = id.as_integer() {
            line.push_str(itoa::Buffer::new().format(value));
        } else if let Some(number) = id.as_statement() {
            line.extend([worker.shared.view.keys.statement_namespace(), itoa::Buffer::new().format(number)]);
        } else if let Some(time) = id.as_time() {
            match time.precision() {
                Precision::Year if time.unit() >= 1000 => line.push_str(itoa::Buffer::new().format(time.unit() as i64)),
                _ => line.push_str(time.to_literal().text()),
            }
        } else {
            match worker.key(id)?.map(Keys::parts) {
                Some(KeyParts::Node(text)) if text.bytes().all(iri::is_unreserved) => line.extend([elkg::NAME, text]),
                Some(KeyParts::Node(text)) => {
                    self.spare.clear();
                    iri::push(text, elkg::NAME, &mut self.spare);
                    push_csv(&self.spare, guard, line);
                }
                Some(KeyParts::String(text) | KeyParts::Literal(text)) => push_csv(text, guard, line),
                _ => push_cell(&self.term(id)?, guard, line),
            }
        }
        Ok(())
    }

    /// Appends the cells of the next row, and says whether there was one.
    #[inline]
    pub(super) fn push_csv(&mut self, guard: bool, line: &mut String) -> Result<bool> {
        let Some(row) = self.advance()? else { return Ok(false) };
        for column in 0..self.batch.width() {
            if column > 0 {
                line.push(',');
            }
            let id = self.batch.get(column, row);
            if id.is_bound() {
                self.push_cell(id, guard, line)?;
            }
        }
        Ok(true)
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
            if variables.iter().all(|variable| visible.contains(variable)) =>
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
