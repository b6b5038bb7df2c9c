//! Gathers the rows of a load, with ids for their terms, within a memory budget.
//!
//! A new term first gets a local id, its number in an interner. Only when memory is full, or all is read, do the new
//! terms go to the dictionary together, in sorted order. Their local ids are then rewritten, and the rows can be sorted.

use std::path::Path;

use super::rows::Rows;
use super::triples::Triples;
use crate::error::Result;
use crate::formats::import::Chunk;
use crate::limits::MIB;
use crate::storage::{Id, Interner, Writer};

/// What a process takes however little it loads: the program, sled's buffers, and what the allocator holds back.
pub(super) const FIXED_BYTES: usize = 128 * MIB;
pub(super) const LEAST_MEMORY: usize = 32 * MIB;
/// A sorter numbers its rows with 32 bits.
const MOST_MEMORY: usize = (64 * MIB).saturating_mul(1024);
/// What a new term costs on its way to the dictionary, besides its place in the interner.
const BYTES_PER_NEW_TERM: usize = 72;

pub(super) struct Stage {
    /// What the load itself may use.
    pub memory: usize,
    terms: Interner,
    /// The dictionary's ids for the first of the terms.
    known: Vec<Id>,
    /// The id of each key of the current chunk.
    of_chunk: Vec<Id>,
    pub rows: Rows,
    pub triples: Triples,
}

impl Stage {
    pub(super) fn new(directory: &Path, memory: usize, writer: &mut Writer) -> Self {
        let memory = memory.saturating_sub(FIXED_BYTES).clamp(LEAST_MEMORY, MOST_MEMORY);
        writer.limit_memory(memory / 2);
        let (terms, known, of_chunk) = Default::default();
        Self { memory, terms, known, of_chunk, rows: Rows::new(directory), triples: Triples::new(directory) }
    }

    pub(super) fn gather(&mut self, chunk: &Chunk, writer: &mut Writer) -> Result<()> {
        self.of_chunk.clear();
        self.terms.intern_each(chunk.keys(), |index| self.of_chunk.push(Id::local(index)));
        for id in &mut self.of_chunk {
            *id = id.as_local().and_then(|index| self.known.get(index).copied()).unwrap_or(*id);
        }
        let id_of = |id: Id| id.as_local().map_or(id, |index| self.of_chunk[index]);
        self.rows.gather(chunk, id_of);
        self.triples.gather(chunk, writer, id_of)?;
        let terms = self.terms.bytes() + self.known.len() * size_of::<Id>();
        let new_terms = (self.terms.len() - self.known.len()) * BYTES_PER_NEW_TERM;
        if terms + new_terms + self.rows.bytes() + self.triples.bytes() > self.memory / 5 * 2
            || terms > Interner::MAX_BYTES
        {
            self.resolve(writer)?;
            // Terms that recur are found faster here than in the dictionary, as long as they leave room for rows.
            if terms > (self.memory / 4).min(Interner::MAX_BYTES) {
                (self.terms, self.known) = Default::default();
            }
            self.rows.spill()?;
            self.triples.spill()?;
        }
        Ok(())
    }

    /// Puts the new terms in the dictionary, and their ids in the rows.
    fn resolve(&mut self, writer: &mut Writer) -> Result<()> {
        self.known.extend(writer.intern_all(&self.terms, self.known.len())?);
        for table in self.rows.tables().into_iter().chain(self.triples.tables()) {
            table.ids_mut().for_each(|id| *id = id.as_local().map_or(*id, |index| self.known[index]));
        }
        Ok(())
    }

    /// Leaves only the rows, all with the dictionary's ids.
    pub(super) fn finish(mut self, writer: &mut Writer) -> Result<Self> {
        self.resolve(writer)?;
        (self.terms, self.known) = Default::default();
        Ok(self)
    }
}
