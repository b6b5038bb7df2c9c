//! What a load tells its caller.

use crate::error::{Advice, Diagnostic, Message, TableMapping};
use crate::formats::import::Findings;
use crate::model::Statement;

/// What a load did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LoadReport {
    /// The statements that are new.
    pub added: u64,
    /// The statements that the database held already.
    pub present: u64,
    /// The earlier statements that were replaced, or that gained meta-knowledge.
    pub updated: u64,
    /// The rows and triples that repeat others of this load.
    pub duplicates: u64,
    /// The reifiers that each became one statement.
    pub converted: u64,
    /// The bad rows that were left out.
    pub skipped: u64,
    /// What was wrong with the first ten of those.
    pub faults: Vec<Diagnostic>,
    /// What was assumed and converted, as sentences for the user.
    pub notes: Vec<String>,
    /// What was stored as given, although it is probably a mistake.
    pub warnings: Vec<String>,
    /// How the columns of the first hundred tables were read.
    pub tables: Vec<TableMapping>,
    /// After a dry run, the first few statements as they would be stored. An automatic id is left out, unless another of
    /// them is about it.
    pub statements: Vec<Statement>,
    /// The notes and the warnings with their advice.
    note_messages: Vec<Message>,
    warning_messages: Vec<Message>,
}

impl LoadReport {
    /// The options that the notes and the warnings mention. Each of the `faults` has its own.
    pub fn advice(&self) -> Vec<Advice> {
        self.note_messages.iter().chain(&self.warning_messages).flat_map(Message::advice).cloned().collect()
    }

    /// Writes the notes, the warnings and the faults anew, with each option named as `spell` does. See
    /// [`Error::reword`](crate::Error::reword).
    pub fn reword(&mut self, spell: impl Fn(&Advice) -> String) {
        let reword = |message: &mut Message| {
            message.reword(&spell);
            message.to_string()
        };
        self.notes = self.note_messages.iter_mut().map(reword).collect();
        self.warnings = self.warning_messages.iter_mut().map(reword).collect();
        for fault in &mut self.faults {
            fault.reword(&spell);
        }
    }

    pub(super) fn note(&mut self, note: impl Into<Message>) {
        self.note_messages.push(note.into());
    }

    pub(super) fn warn(&mut self, warning: impl Into<Message>) {
        self.warning_messages.push(warning.into());
    }

    /// Puts what reading noticed before what storing did, and fills in the `notes` and the `warnings`.
    pub(super) fn finish(mut self, findings: Findings) -> Self {
        self.note_messages.splice(0..0, findings.notes());
        self.reword(Advice::to_string);
        Self { skipped: findings.skipped, faults: findings.faults, tables: findings.tables, ..self }
    }
}

/// How far a load has come. It reads everything first, and then stores it.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct LoadProgress {
    /// The bytes read so far, of all files together and before they are unpacked.
    pub bytes_read: u64,
    /// The rows and triples read so far.
    pub rows_read: u64,
    /// How many of those have been stored. It is `None` while the files are being read.
    pub rows_stored: Option<u64>,
}
