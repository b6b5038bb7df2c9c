//! The state that all readers of one load share: where their rows go, and what they have to tell the user.

use std::io::Write;
use std::sync::Arc;

use super::chunk::{Builder, Chunk, Entry, Place};
use super::options::Options;
use crate::error::{Diagnostic, Error, IoContext, Message, Result, TableMapping, counted};
use crate::model::{Column, Id, Keys, Prefixes, Row};

const SHOWN_FAULTS: usize = 10;
const MOST_NOTES: usize = 100;

/// Something that was assumed of one or more files.
struct Note {
    text: Message,
    first_name: String,
    last_file: usize,
    others: u64,
}

/// What reading found besides statements.
#[derive(Default)]
pub(crate) struct Findings {
    notes: Vec<Note>,
    pub skipped: u64,
    /// Why the first few were skipped.
    pub faults: Vec<Diagnostic>,
    /// How the first tables were read.
    pub tables: Vec<TableMapping>,
    /// The database's prefixes, with those of the files added.
    pub prefixes: Prefixes,
    /// The name of each file that a [`Place`] can give: the inputs, and after an archive its members.
    pub names: Vec<String>,
}

impl Findings {
    /// What was assumed, as sentences for the user.
    pub(crate) fn notes(&self) -> impl Iterator<Item = Message> {
        self.notes.iter().map(|Note { text, first_name, others, .. }| match others {
            0 => Message::new(format!("{first_name}: ")) + text.clone(),
            _ => Message::new(format!("{first_name} and {}: ", counted(*others, "other file"))) + text.clone(),
        })
    }
}

pub(crate) struct Reading<'a> {
    pub(super) options: &'a Options,
    pub(super) builder: Builder,
    pub(super) findings: Findings,
    pub(super) name: String,
    pub(super) file: usize,
    /// The lines that a rejected line needs before it, to be loaded again.
    pub(super) preamble: String,
    /// Counts what must keep its order: the values of interval predicates, and rows that may replace each other.
    pub(super) arrivals: u64,
    /// The blank scope of the current input, and how many members of archives it has had.
    blank_scope: (u64, u64),
    /// How many rows have been [counted as slow](Self::count_slow_row).
    #[cfg(feature = "arrow")]
    slow_rows: u64,
    rejects: Option<&'a mut (dyn Write + Send)>,
    deliver: &'a mut dyn FnMut(Chunk) -> Result<()>,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(
        options: &'a Options,
        keys: Option<Arc<Keys>>,
        prefixes: Prefixes,
        rejects: Option<&'a mut (dyn Write + Send)>,
        deliver: &'a mut dyn FnMut(Chunk) -> Result<()>,
    ) -> Self {
        let mut builder = Builder::default();
        builder.keys = keys;
        let findings = Findings { prefixes, ..Findings::default() };
        let (name, preamble) = Default::default();
        Self {
            options,
            builder,
            findings,
            name,
            file: 0,
            preamble,
            arrivals: 0,
            blank_scope: (0, 0),
            #[cfg(feature = "arrow")]
            slow_rows: 0,
            rejects,
            deliver,
        }
    }

    /// Begins the load's next input. `blank_scope` sets its blank nodes apart from all others.
    pub(crate) fn start_input(&mut self, name: &str, blank_scope: u64) {
        self.blank_scope = (blank_scope, 0);
        self.start_file(name, format!("f{blank_scope}_"));
    }

    /// Begins a member of an archive, which has blank nodes of its own as any file does.
    pub(super) fn start_member(&mut self, name: &str) {
        self.blank_scope.1 += 1;
        let (scope, member) = self.blank_scope;
        self.start_file(name, format!("f{scope}m{member}_"));
    }

    fn start_file(&mut self, name: &str, blank_prefix: String) {
        self.file = self.findings.names.len();
        self.findings.names.push(name.to_owned());
        self.name = name.to_owned();
        self.builder.blank_prefix = blank_prefix;
        self.preamble.clear();
    }

    pub(crate) fn finish(mut self) -> Result<Findings> {
        (self.deliver)(self.builder.take())?;
        self.rejects.map_or(Ok(()), |out| out.flush()).doing(|| "cannot write the rejected lines".into())?;
        Ok(self.findings)
    }

    /// Tells the user something about the current file, once.
    pub(super) fn note(&mut self, note: impl Into<Message>) {
        let text = note.into();
        let notes = &mut self.findings.notes;
        if let Some(known) = notes.iter_mut().find(|known| known.text == text) {
            known.others += u64::from(std::mem::replace(&mut known.last_file, self.file) != self.file);
        } else if notes.len() < MOST_NOTES {
            notes.push(Note { text, first_name: self.name.clone(), last_file: self.file, others: 0 });
        }
    }

    /// Tells the user how the current file's columns are read.
    pub(super) fn show(&mut self, mut mapping: TableMapping) {
        if self.findings.tables.len() < MOST_NOTES {
            mapping.file.clone_from(&self.name);
            self.findings.tables.push(mapping);
        }
    }

    /// Keeps a prefix unless its name is taken.
    pub(super) fn remember(&mut self, name: &str, namespace: &str) {
        const MOST_PREFIXES: usize = 4096;
        let prefixes = &mut self.findings.prefixes;
        // XML and JSON-LD allow names that a query or a dump could not spell.
        let is_name = crate::formats::export::rdf::is_prefix_name(name) || name.chars().all(char::is_alphabetic);
        if is_name && prefixes.namespace(name).is_none() && prefixes.declared().len() < MOST_PREFIXES {
            prefixes.declare(name, namespace);
        }
    }

    /// Stops the load at a bad line, or skips the line, as the user has chosen.
    pub(super) fn reject(&mut self, fault: Diagnostic, line: &str) -> Result<()> {
        let fault = fault.in_file(&self.name);
        if !self.options.skip_errors {
            return Err(fault.of_one_row().into());
        }
        self.builder.undo();
        self.findings.skipped += 1;
        if self.findings.faults.len() < SHOWN_FAULTS {
            self.findings.faults.push(fault);
        }
        let Some(out) = &mut self.rejects else { return Ok(()) };
        writeln!(out, "{}{line}", std::mem::take(&mut self.preamble)).doing(|| "cannot write the rejected lines".into())
    }

    pub(super) fn default_graph(&mut self) -> Result<Id, String> {
        self.options.graph.as_ref().map_or(Ok(Id::NONE), |graph| self.builder.term(graph))
    }

    /// Adds a row, with the qualifiers pushed since the last one.
    #[inline]
    pub(super) fn push_row(&mut self, mut row: Row, line: u64, is_half: bool) -> Result<()> {
        if row[Column::Graph] == Id::NONE && self.options.graph.is_some() {
            row[Column::Graph] = self.default_graph().map_err(Error::input)?;
        }
        if self.options.assert {
            row.set_asserted(true);
        }
        let mut place = Place { file: self.file, line };
        if self.options.replace {
            // No conflict will need the line, and the later row must win even where two share one.
            self.arrivals += 1;
            place.line = self.arrivals;
        }
        let chunk = &mut self.builder.chunk;
        let digest = chunk.digest(&chunk.qualifiers[chunk.entries.last().map_or(0, |last| last.qualifiers_end)..]);
        chunk.entries.push(Entry {
            row,
            place,
            qualifiers_end: chunk.qualifiers.len(),
            digest,
            is_half,
            filling: None,
        });
        Ok(())
    }

    /// Ends a line of the file, after which its local ids may be gone.
    #[inline]
    pub(super) fn end_row(&mut self) -> Result<()> {
        self.builder.keep();
        if self.builder.is_full() { (self.deliver)(self.builder.take()) } else { Ok(()) }
    }
}

/// For tables that come in batches, which may be from several files.
#[cfg(feature = "arrow")]
impl Reading<'_> {
    /// Begins another part of the current table, whose blank nodes it shares.
    pub(super) fn start_part(&mut self, name: &str) {
        self.file = self.findings.names.len();
        self.findings.names.push(name.to_owned());
        name.clone_into(&mut self.name);
    }

    /// Does some work as if an earlier file were the current one, for the sake of its messages.
    pub(super) fn in_file<T>(&mut self, file: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let current_name = std::mem::replace(&mut self.name, self.findings.names[file].clone());
        let current_file = std::mem::replace(&mut self.file, file);
        let outcome = work(self).map_err(|error| error.in_file(&self.name));
        self.name = current_name;
        self.file = current_file;
        outcome
    }

    /// Counts a row that may have added nothing. Now and then the chunk is handed on though it is not full, because that
    /// is when a load reports its progress and notices that it is cancelled.
    pub(super) fn count_slow_row(&mut self) -> Result<()> {
        const ROWS_A_CHUNK: u64 = 2048;
        self.slow_rows += 1;
        if self.slow_rows.is_multiple_of(ROWS_A_CHUNK) { (self.deliver)(self.builder.take()) } else { Ok(()) }
    }
}
