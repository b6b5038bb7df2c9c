//! The solutions of a pattern, as RDF has them.

use std::cell::OnceCell;
use std::io::Write;
use std::sync::Arc;

use oxrdf::{Term, Variable};
use spargebra::algebra::GraphPattern;

use super::context::Context;
use super::lower::{self, Setting};
use super::resolve::resolve;
use super::service::{Call, Endpoints};
use super::walk;
use crate::algebra::{Query, Remote, on_large_stack, passes};
use crate::database::query::public::Batches;
use crate::engine::{Options, Request, Solutions, Worker};
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::formats::spreadsheet::push_csv;
use crate::model::vocab::elkg;
use crate::model::{confidence, digits, iri};
use crate::storage::{Id, KeyParts, Keys, Table};

/// One term for each variable, or none where it is unbound.
pub(crate) type RdfRow = Vec<Option<oxrdf::Term>>;

/// The engine's solutions, a row at a time.
pub(super) struct Rows {
    pub solutions: Box<Solutions>,
    batch: Table,
    next_row: usize,
}

/// Appends a term as a cell of the standard CSV.
pub(super) fn push_cell(term: &Term, guard: bool, line: &mut String) {
    fn plain(term: &Term) -> String {
        match term {
            Term::NamedNode(node) => node.as_str().to_owned(),
            Term::Literal(literal) => literal.value().to_owned(),
            Term::BlankNode(node) => node.to_string(),
            Term::Triple(triple) => {
                let (subject, predicate) = (plain(&triple.subject.clone().into()), triple.predicate.as_str());
                format!("<<( {subject} {predicate} {} )>>", plain(&triple.object))
            }
        }
    }
    match term {
        Term::NamedNode(node) => push_csv(node.as_str(), guard, line),
        Term::Literal(literal) => push_csv(literal.value(), guard, line),
        _ => push_csv(&plain(term), guard, line),
    }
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

type Lowering = for<'a> fn(&'a GraphPattern, &'a Setting<'a>) -> Result<Query>;

impl Rows {
    /// `pattern` must have variables that are [`selected`].
    pub(super) fn solutions(context: Context, pattern: GraphPattern) -> Result<Self> {
        Self::start(context, pattern, lower::solutions)
    }

    /// Subject, predicate and object of each triple that describes the pattern's values.
    pub(super) fn description(context: Context, pattern: GraphPattern) -> Result<Self> {
        Self::start(context, pattern, lower::description)
    }

    fn start(context: Context, pattern: GraphPattern, lower: Lowering) -> Result<Self> {
        let depth = walk::size(&pattern);
        on_large_stack(depth, move || {
            let endpoints = OnceCell::new();
            let service = |pattern: &GraphPattern, variables: &[Variable]| {
                let endpoints = endpoints.get_or_init(|| Arc::new(Endpoints::new(&context)));
                Ok(Arc::new(Call::new(endpoints.clone(), pattern, variables)) as Arc<dyn Remote>)
            };
            let mut query = lower(&pattern, &Setting { base: context.base.as_deref(), service: &service, depth })?;
            resolve(&mut query, &context)?;
            // The stack is as large as it needs to be from here on.
            query.depth = 0;
            let query = passes::prepare(query, "", context.skipped_pass.as_deref())?;
            let limits = &context.limits;
            let options = Options {
                timeout: limits.deadline.map(|(_, limit)| limit),
                since: limits.deadline.map(|(end, limit)| end - limit),
                cancel: limits.cancel.clone(),
                memory: limits.memory,
                explain: context.explain,
                ..Options::default()
            };
            let solutions = Solutions::new(context.view.clone(), &Request::new(&query, ""), &options)?;
            Ok(Self { solutions: solutions.into(), batch: Table::default(), next_row: 0 })
        })
    }

    /// The rows that are left.
    pub(super) fn batches(self, names: &[String]) -> Batches {
        Batches::resume(names.into(), Some(self.solutions), &self.batch, self.next_row)
    }

    /// Some more of the rows that are left, as ids.
    pub(super) fn next_batch(&mut self) -> Result<Option<Table>> {
        if self.next_row == self.batch.len {
            return self.solutions.next_batch();
        }
        let mut unread = Table::new(self.batch.width());
        unread.append(&self.batch, std::mem::replace(&mut self.next_row, self.batch.len)..self.batch.len);
        Ok(Some(unread))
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
