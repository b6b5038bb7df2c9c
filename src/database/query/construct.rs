//! The statements of a `CONSTRUCT` or a `DESCRIBE`.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use hashbrown::HashSet;

use super::buffered::{Buffered, Producer, rows_of_terms};
use super::prepared::Parsed;
use super::template::{Filled, Template};
use crate::algebra::ImpliedType;
use crate::database::export::ExportOptions;
use crate::database::scratch::Scratch;
use crate::engine::{Solutions, Worker, time_of};
use crate::error::{Error, Result};
use crate::formats::export::{Layout, StatementWriter};
use crate::model::{Column, Literal, Prefixes, Statement, Term, bare_datatype, confidence};
use crate::storage::{Row, Table, TermSet};
use crate::syntax::ast::{Form, Pattern};

const FIELDS: [&str; 13] = [
    "subject",
    "predicate",
    "object",
    "id",
    "confidence",
    "valid_from",
    "valid_to",
    "time",
    "nested",
    "graph",
    "asserted",
    "datatype",
    "language",
];

/// The statements of a `CONSTRUCT` or a `DESCRIBE`, worked out as they are read. Each comes once, and none follows an error.
pub struct Constructed(Option<Box<Running>>);

struct Running {
    parsed: Arc<Parsed>,
    solutions: Solutions,
    /// None for a `DESCRIBE`, whose solutions are the ids of stored statements.
    templates: Option<Vec<Template>>,
    batch: Table,
    /// The next template to fill, counted through all the rows of the batch.
    next: usize,
    earlier_solutions: usize,
    /// A hash of each row so far. At 128 bits, two different rows never share one.
    seen: HashSet<u128>,
}

fn statement(row: &Row, template: &Pattern, worker: &mut Worker) -> Result<Statement> {
    let [predicate, subject, object] = Column::TRIPLE.map(|column| worker.term(row[column]));
    let mut term = |column: Column| row[column].is_bound().then(|| worker.term(row[column])).transpose();
    let mut time = |column: Column| {
        row[column]
            .as_time()
            .map_or_else(|| Ok(term(column)?.as_ref().and_then(time_of)), |time| Ok::<_, crate::Error>(Some(time)))
    };
    Ok(Statement {
        confidence: row[Column::Confidence].as_confidence(),
        valid_from: time(Column::ValidFrom)?,
        valid_to: time(Column::ValidTo)?,
        time: time(Column::Time)?,
        id: term(Column::Id)?,
        nested: term(Column::Nested)?,
        graph: term(Column::Graph)?,
        asserted: row.is_asserted(),
        via: template.via.clone(),
        ..Statement::new(subject?, predicate?, object?)
    })
}

impl Running {
    fn read(&mut self) -> Result<Option<Statement>> {
        let per_solution = self.templates.as_ref().map_or(1, Vec::len);
        loop {
            if self.next == self.batch.len * per_solution {
                let Some(batch) = self.solutions.next_batch()? else { return Ok(None) };
                self.earlier_solutions += std::mem::replace(&mut self.batch, batch).len;
                self.next = 0;
                continue;
            }
            let at = self.next / per_solution;
            let template = self.templates.as_ref().map(|templates| &templates[self.next % per_solution]);
            self.next += 1;
            let worker = &mut self.solutions.worker;
            let Some(template) = template else {
                let row = worker.statement(self.batch.get(0, at))?;
                return row.map(|row| worker.reader.statement(&row)).transpose();
            };
            let number = self.earlier_solutions + at + 1;
            let Filled::Row(row) =
                template.fill(&self.batch, at, &|label| format!("c{number}_{label}"), &self.parsed.text, worker)?
            else {
                continue;
            };
            if self.seen.insert(xxhash_rust::xxh3::xxh3_128(row.0.map(|id| id.0.to_le_bytes()).as_flattened())) {
                worker.shared.spend(2 * size_of::<u128>())?;
                return statement(&row, &template.pattern, worker).map(Some);
            }
        }
    }
}

impl Producer for Running {
    fn next_rows(&mut self) -> Result<Option<Table>> {
        let fields = |statement: Statement| {
            let Statement { subject, predicate, object, id, confidence, nested, graph, asserted, .. } = statement;
            let [from, to, time] =
                [statement.valid_from, statement.valid_to, statement.time].map(|it| it.map(Term::from));
            let literal = if let Term::Literal(literal) = &object { Some(literal) } else { None };
            let language = literal.and_then(Literal::language).map(Term::from);
            let needs_datatype = |literal: &&Literal| bare_datatype(literal.text()) != Some(literal.datatype());
            let datatype = literal.filter(needs_datatype).filter(|_| language.is_none()).map(|it| it.datatype().into());
            let confidence = confidence.map(|value| confidence::to_literal(value).into());
            [
                Some(subject),
                Some(predicate),
                Some(object),
                id,
                confidence,
                from,
                to,
                time,
                nested,
                graph,
                Some(asserted.into()),
                datatype,
                language,
            ]
        };
        rows_of_terms(self, FIELDS.len(), |running| Ok(running.read()?.map(fields)))
    }

    fn worker(&mut self) -> &mut Worker {
        &mut self.solutions.worker
    }
}

impl Constructed {
    pub(super) fn new(parsed: &Arc<Parsed>, mut solutions: Solutions) -> Result<Self> {
        let templates = match &parsed.form {
            Form::Construct(templates, _) => Some(Template::all(templates, &mut solutions.worker)?),
            _ => None,
        };
        Ok(Self(Some(Box::new(Running {
            parsed: parsed.clone(),
            solutions,
            templates,
            batch: Table::default(),
            next: 0,
            earlier_solutions: 0,
            seen: HashSet::new(),
        }))))
    }

    /// The statements that are left, as rows with the columns `subject`, `predicate`, `object`, `id`, `confidence`,
    /// `valid_from`, `valid_to`, `time`, `nested`, `graph` and `asserted`. Two more, `datatype` and
    /// `language`, tell a literal from a node once the object is only text, as they do in an export as CSV.
    pub fn buffered(self) -> Buffered {
        let types = FIELDS.map(|name| match name {
            "confidence" => ImpliedType::Float,
            "asserted" => ImpliedType::Boolean,
            _ => ImpliedType::Unknown,
        });
        let prefixes = self.0.as_ref().map(|running| running.parsed.prefixes.clone()).unwrap_or_default();
        Buffered::new(FIELDS.map(str::to_owned).into(), types.into(), prefixes, self.0.map(|running| running as _))
    }

    /// Writes the statements that are left as a file that loads again, and returns their number.
    /// In N-Triples and Turtle, which have no named graphs, those of all graphs are written as one.
    pub fn write(&mut self, out: impl Write, options: &ExportOptions) -> Result<u64> {
        let prefixes = self.0.as_ref().map(|running| running.parsed.prefixes.clone()).unwrap_or_default();
        if options.layout.format.is_property_graph() {
            return self.write_property_graph(out, options, &prefixes);
        }
        let layout = Layout { by_predicate: false, ..options.layout.clone() };
        let (mut writer, mut count) = (StatementWriter::new(out, &layout, &prefixes)?, 0);
        for statement in self {
            let mut statement = statement?;
            if options.merge_graphs {
                statement.graph = None;
            }
            options.cancel.check()?;
            writer.write(&statement)?;
            count += 1;
        }
        writer.finish().map(|()| count)
    }

    /// A node is written with all its properties, so the statements are first gathered in a temporary database.
    fn write_property_graph(&mut self, out: impl Write, options: &ExportOptions, prefixes: &Prefixes) -> Result<u64> {
        let scratch = Scratch::new()?;
        let snapshot = scratch.hold(|writer| {
            let mut ids = TermSet::default();
            for statement in self {
                let statement = statement?;
                if let Some(id) = &statement.id
                    && !ids.insert(writer.intern(id)?)
                {
                    return Err(Error::input(format!("the query gives two statements the id {id}, which names one")));
                }
                options.cancel.check()?;
                writer.add_statement(&statement)?;
            }
            writer.prefixes = Some(prefixes.clone());
            Ok(())
        })?;
        snapshot.export(out, options)
    }
}

impl Iterator for Constructed {
    type Item = Result<Statement>;

    fn next(&mut self) -> Option<Self::Item> {
        let statement = self.0.as_mut()?.read().transpose();
        if !matches!(statement, Some(Ok(_))) {
            self.0 = None;
        }
        statement
    }
}

impl fmt::Debug for Constructed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constructed").finish_non_exhaustive()
    }
}
