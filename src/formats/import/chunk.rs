//! What a reader hands on: some thousand rows or triples, whose terms are keys in one buffer.
//!
//! An [`Id::local`] in a chunk is the number of one of its keys. Numbers, times and confidences need no key.

use std::sync::Arc;

use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::triple::Triple;
use crate::error::Message;
use crate::model::{Column, Id, Keys, Row, Statement, Term, Time, VIA, Via};

/// Where a row was read: which of the load's files, and the line if it is known.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Place {
    pub file: usize,
    pub line: u64,
}

impl Place {
    const LINE_BITS: u32 = 36;

    /// A value for a sorter's column, in the order of reading.
    pub(crate) fn to_id(self) -> Id {
        Id((self.file as u64) << Self::LINE_BITS | self.line & ((1 << Self::LINE_BITS) - 1))
    }

    pub(crate) fn of(id: Id) -> Self {
        Self { file: (id.0 >> Self::LINE_BITS) as usize, line: id.0 & ((1 << Self::LINE_BITS) - 1) }
    }
}

pub(crate) struct Entry {
    pub row: Row,
    pub place: Place,
    /// Where its qualifiers end in the chunk's list. They start where those of the row before end.
    pub qualifiers_end: usize,
    /// The same for two rows exactly when their qualifiers are.
    pub digest: Id,
    /// It has only a start or only an end, and another row may have the other.
    pub is_half: bool,
    /// The field that it fills, and with what, if its subject turns out to be the id of a statement.
    pub filling: Option<(Column, Id)>,
}

#[derive(Default)]
pub(crate) struct Chunk {
    text: String,
    ends: Vec<usize>,
    pub entries: Vec<Entry>,
    pub qualifiers: Vec<(Id, Id)>,
    pub triples: Vec<Triple>,
}

impl Chunk {
    /// Stands for a set of qualifiers, whichever chunk they are in and in whatever order.
    pub(super) fn digest(&self, qualifiers: &[(Id, Id)]) -> Id {
        let hash = |id: Id, seed: u64| match id.as_local() {
            Some(at) => {
                let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
                xxh3_64_with_seed(&self.text.as_bytes()[start..self.ends[at]], seed)
            }
            None => xxh3_64_with_seed(&id.0.to_le_bytes(), !seed),
        };
        let of = |(predicate, object): &(Id, Id)| hash(*object, hash(*predicate, 0));
        let sum = match qualifiers {
            [] => return Id::NONE,
            [only] => of(only),
            _ => qualifiers.iter().map(of).collect::<HashSet<_>>().into_iter().fold(0, u64::wrapping_add),
        };
        Id::integer(sum as i64 >> 8).unwrap_or_default()
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.ends.iter().scan(0, |start, end| Some(&self.text[std::mem::replace(start, *end)..*end]))
    }
}

/// Fills a chunk. Its methods say why a term cannot be stored, if it cannot.
#[derive(Default)]
pub(super) struct Builder {
    pub chunk: Chunk,
    /// Knows the database's automatic ids, where there is a database.
    pub keys: Option<Arc<Keys>>,
    /// What sets this file's blank nodes apart.
    pub blank_prefix: String,
    /// Goes up whenever local ids that were given may have lost their meaning.
    pub era: u64,
    /// The keys, qualifiers and triples that belong to complete rows.
    kept: (usize, usize, usize),
}

impl Builder {
    /// Small enough to stay in the processor's cache on its way to the next thread.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.chunk.entries.len() + self.chunk.triples.len() >= 4096
            || self.chunk.text.len() > 512 * 1024
            || self.chunk.qualifiers.len() > 64 * 1024
    }

    pub(super) fn take(&mut self) -> Chunk {
        let full = &self.chunk;
        let next = Chunk {
            text: String::with_capacity(full.text.len().min(512 * 1024) + 4096),
            ends: Vec::with_capacity(full.ends.len() + 64),
            entries: Vec::with_capacity(full.entries.len()),
            qualifiers: Vec::new(),
            triples: Vec::with_capacity(full.triples.len()),
        };
        (self.era, self.kept) = (self.era + 1, (0, 0, 0));
        std::mem::replace(&mut self.chunk, next)
    }

    /// Marks the end of a complete row.
    #[inline]
    pub(super) fn keep(&mut self) {
        self.kept = (self.chunk.ends.len(), self.chunk.qualifiers.len(), self.chunk.triples.len());
    }

    /// Forgets what a bad row has added.
    pub(super) fn undo(&mut self) {
        self.chunk.ends.truncate(self.kept.0);
        self.chunk.text.truncate(self.chunk.ends.last().copied().unwrap_or(0));
        self.chunk.qualifiers.truncate(self.kept.1);
        self.chunk.triples.truncate(self.kept.2);
        self.era += 1;
    }

    #[inline]
    fn key(&mut self, push: impl FnOnce(&mut String)) -> Id {
        push(&mut self.chunk.text);
        self.chunk.ends.push(self.chunk.text.len());
        Id::local(self.chunk.ends.len() - 1)
    }

    #[inline]
    pub(super) fn node(&mut self, text: &str) -> Result<Id, String> {
        Keys::validate_length(text.len())?;
        let inline = self.keys.as_ref().and_then(|keys| keys.inline_node(text));
        Ok(inline.unwrap_or_else(|| self.key(|out| Keys::push_node(text, out))))
    }

    /// For a label whose characters have been checked.
    pub(super) fn blank(&mut self, label: &str) -> Result<Id, String> {
        Keys::validate_length(label.len() + self.blank_prefix.len())?;
        Keys::push(&Term::Blank(String::new()), &mut self.chunk.text);
        self.chunk.text.push_str(&self.blank_prefix);
        Ok(self.key(|out| out.push_str(label)))
    }

    /// For a datatype that needs no language.
    #[inline]
    pub(super) fn typed(&mut self, text: &str, datatype: &str) -> Result<Id, String> {
        Keys::validate_length(text.len().max(datatype.len()))?;
        Ok(Keys::inline_literal(text, datatype)
            .unwrap_or_else(|| self.key(|out| Keys::push_typed(text, datatype, out))))
    }

    /// For a language tag that has been checked, and is in lower case.
    #[inline]
    pub(super) fn tagged(&mut self, text: &str, language: &str) -> Result<Id, String> {
        Keys::validate_length(text.len())?;
        Ok(self.key(|out| Keys::push_tagged(text, language, out)))
    }

    pub(super) fn term(&mut self, term: &Term) -> Result<Id, String> {
        Keys::validate(term)?;
        match term {
            Term::Node(text) => self.node(text),
            Term::Blank(label) => self.blank(label),
            Term::Literal(literal) if literal.language().is_none() => self.typed(literal.text(), literal.datatype()),
            Term::Literal(_) => Ok(self.key(|out| Keys::push(term, out))),
            Term::Triple(_) => {
                let mut term = term.clone();
                term.relabel(&|label| [&self.blank_prefix, label].concat());
                Ok(self.key(|out| Keys::push(&term, out)))
            }
        }
    }

    #[inline]
    pub(super) fn time(&mut self, time: Time) -> Id {
        Id::time(time).unwrap_or_else(|| self.key(|out| Keys::push(&time.into(), out)))
    }

    pub(super) fn via(&mut self, statement: &Statement) -> Id {
        let via = statement.via.as_deref().filter(|via| **via != Via::default());
        via.map_or(Id::NONE, |via| self.key(|out| out.push_str(&Keys::via_key(via))))
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Result<Row, Message> {
        statement.validate()?;
        let mut row = Row::default();
        for (column, term) in statement.terms() {
            row[column] = self.term(term)?;
        }
        for (column, time) in statement.times() {
            row[column] = self.time(time);
        }
        row[Column::Confidence] = statement.confidence.map_or(Id::NONE, Id::confidence);
        row.0[VIA] = self.via(statement);
        row.set_asserted(statement.asserted);
        Ok(row)
    }
}
