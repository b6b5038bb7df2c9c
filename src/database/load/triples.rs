//! Gathers the triples of RDF files, and takes them through the conversion.
//!
//! This is ELKG's first algorithm, done by sorting so that neither the order of the triples nor their number matters:
//!
//! 1. Triples that might belong to a reifier are sorted by that reifier, and all others by their predicate.
//!    A reifier that stands in several graphs gets another id in each further one (`copies`).
//! 2. Where what one node says concerns another, a pass over them files a hint under that other (`hints`).
//! 3. Each reifier's triples become a row (`reifier`), and the rows are sorted by their triple.
//! 4. Each row meets its plain triple and the earlier statements of that triple, and is stored (`assertion`).

use std::path::Path;

use super::hints::Hints;
use super::parts::{Parts, read_group};
use super::reifier::Converter;
use super::storing::Storing;
use crate::database::copies::Copies;
use crate::error::Result;
use crate::formats::import::{Chunk, Role, Triple};
use crate::storage::{Id, Sorter, Table, Writer};

pub(super) struct Triples {
    /// Predicate, subject, object and graph.
    plain: Sorter<4>,
    parts: Parts,
    needs_hints: bool,
    is_used: bool,
    has_graphs: bool,
}

impl Triples {
    pub(super) fn new(directory: &Path) -> Self {
        Self {
            plain: Sorter::new(directory),
            parts: Sorter::new(directory),
            needs_hints: false,
            is_used: false,
            has_graphs: false,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.plain.bytes() + self.parts.bytes()
    }

    pub(super) fn tables(&mut self) -> [&mut Table; 2] {
        [&mut self.plain.rows, &mut self.parts.rows]
    }

    pub(super) fn spill(&mut self) -> Result<()> {
        self.plain.spill().and_then(|()| self.parts.spill())
    }

    pub(super) fn gather(&mut self, chunk: &Chunk, writer: &mut Writer, id_of: impl Fn(Id) -> Id) -> Result<()> {
        self.is_used |= !chunk.triples.is_empty();
        for triple in &chunk.triples {
            if triple.role == Role::Plain {
                self.plain.rows.push(&[triple.predicate, triple.subject, triple.object, triple.graph].map(&id_of));
            } else {
                writer.reserve(triple.subject)?;
                self.has_graphs |= triple.graph != Id::NONE;
                self.needs_hints |= triple.reifies_field() || matches!(triple.role, Role::SingletonOf | Role::ValueUse);
                self.parts.rows.push(&triple.to_ids().map(&id_of));
            }
        }
        Ok(())
    }
}

impl Storing<'_> {
    pub(super) fn store_triples(&mut self, triples: Triples) -> Result<()> {
        if !triples.is_used {
            return Ok(());
        }
        // To RDF, the rows of the load's tables are earlier statements.
        self.admission.sync()?;
        let mut plain = triples.plain.finish(self.memory / 10)?;
        let mut parts = triples.parts.finish(self.memory / 5)?;
        if triples.has_graphs || self.options.is_update {
            self.link_copies(parts.read()?)?;
        }
        if Copies::predicate(self.admission.writer.view())?.is_some() {
            let renamed = self.with_copies(plain.read()?, parts.read()?)?;
            (plain, parts) = (renamed.0.finish(self.memory / 10)?, renamed.1.finish(self.memory / 5)?);
        }
        let mut hints = Hints::new(&self.options.spool_directory);
        if triples.needs_hints {
            hints.draw(self, parts.read()?, plain.read()?)?;
        }
        let (singletons, hints) = (hints.singletons, hints.found.finish(self.memory / 20)?);
        let mut converter = Converter::new(self)?;
        let (mut sources, mut group) = ([parts.read()?, hints.read()?], Vec::new());
        while let Some(subject) = sources.iter().filter_map(|source| Some(source.peek()?[0])).min() {
            group.clear();
            sources.iter_mut().try_for_each(|source| read_group(source, subject, &mut group))?;
            converter.convert(&mut group)?;
            for source in &mut sources {
                while let Some(surplus) = source.next_if(|next| next[0] == subject)? {
                    converter.restore(&Triple::of_ids(surplus))?;
                }
            }
        }
        let (rows, revised) = converter.finish()?;
        drop(sources);
        drop((parts, hints));
        self.store_assertions(plain.read()?, rows.finish(self.memory / 8)?.read()?, &singletons, &revised)
    }
}
