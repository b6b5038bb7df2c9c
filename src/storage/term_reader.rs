//! Turns the ids of one view back into terms and statements.

use std::hint::black_box;
use std::sync::Arc;

use super::terms::segment::{BLOCK_TERMS, TermBlock};
use super::terms::short_name::ShortName;
use super::view::View;
use crate::error::{Error, Result};
use crate::model::vocab::elkg;
use crate::model::{Column, Id, Keys, Row, Statement, Term, Time, VIA, iri};

/// It keeps at hand the dictionary's blocks that it has used.
pub(crate) struct TermReader {
    view: Arc<View>,
    first_recent: u64,
    is_small: bool,
    /// Two places for each stretch of ids, since a stretch usually lies across two blocks.
    blocks: Vec<Option<Arc<TermBlock>>>,
    misses: usize,
    /// The place of the one block that is too large to keep many of.
    large: Option<usize>,
}

impl TermReader {
    /// Bounds what one reader keeps in memory beside the cache.
    const MOST_BLOCKS: usize = 2048;
    pub(crate) const AHEAD: usize = 64;

    pub(crate) fn new(view: Arc<View>) -> Self {
        let first_recent = view.dictionary.first_recent();
        let is_small = view.dictionary.is_small();
        Self { first_recent, is_small, view, blocks: Vec::new(), misses: 0, large: None }
    }

    pub(crate) fn view(&self) -> &Arc<View> {
        &self.view
    }

    #[inline]
    pub(crate) fn key(&mut self, id: Id) -> Result<&str> {
        let key = if id.0 >= self.first_recent {
            usize::try_from(id.0 - self.first_recent).ok().and_then(|index| self.view.dictionary.recent.get(index))
        } else if self.is_small {
            let segment = self.view.dictionary.segments.iter().rfind(|segment| segment.info.first <= id.0);
            segment.ok_or_else(|| missing(id))?.kept_key(&self.view.disk, id)?
        } else {
            let place = self.place(id);
            let holds = |place: usize| matches!(self.blocks.get(place), Some(Some(block)) if block.holds(id));
            let place = if holds(place) {
                place
            } else if holds(place + 1) {
                place + 1
            } else {
                self.fetch(id)?
            };
            self.blocks[place].as_ref().and_then(|block| block.get(id))
        };
        key.ok_or_else(|| missing(id))
    }

    #[inline(always)]
    fn block_at_hand(&self, id: Id) -> Option<&TermBlock> {
        if !id.is_term() {
            return None;
        }
        if self.is_small {
            return self.view.dictionary.segments.iter().rfind(|segment| segment.info.first <= id.0)?.kept_block(id);
        }
        let near = self.blocks.iter().skip(self.place(id)).take(2);
        near.flatten().find(|block| block.holds(id)).map(|block| &**block)
    }

    /// The name of a node, if it is short and its block is at hand.
    #[inline(always)]
    pub(crate) fn short_name(&self, id: Id) -> Option<ShortName<'_>> {
        self.block_at_hand(id)?.short_name(id)
    }

    /// Appends a node's IRI, if it has a [`Self::short_name`] that needs no escapes. Says whether it did.
    #[inline(always)]
    pub(crate) fn push_short_iri(&self, id: Id, out: &mut String) -> bool {
        let Some(name) = self.short_name(id).filter(|name| name.is_word(iri::is_unreserved)) else { return false };
        out.push_str(elkg::NAME);
        name.push(out);
        true
    }

    /// Brings the keys of the first [`Self::AHEAD`] ids into the processor's cache, if their blocks are at hand. In
    /// these tight loops the waits for memory overlap, where between other work they would add up.
    pub(crate) fn read_ahead(&self, ids: impl Iterator<Item = Id>) {
        let mut places = [(&[][..], &0); Self::AHEAD];
        let mut count = 0;
        for (slot, place) in places.iter_mut().zip(ids.filter_map(|id| self.block_at_hand(id)?.place(id))) {
            (*slot, count) = (place, count + 1);
        }
        black_box(places[..count].iter().fold(0, |sum, (_, start)| sum ^ **start));
        let byte = |text: &[u8], at: u32| text.get(at as usize).copied().unwrap_or(0);
        black_box(places[..count].iter().fold(0, |sum, (text, at)| sum ^ byte(text, **at) ^ byte(text, **at + 16)));
    }

    #[inline]
    fn place(&self, id: Id) -> usize {
        (id.0 as usize / BLOCK_TERMS * 2) & self.blocks.len().wrapping_sub(1)
    }

    #[cold]
    fn fetch(&mut self, id: Id) -> Result<usize> {
        let segments = &self.view.dictionary.segments;
        let at =
            segments.partition_point(|segment| segment.info.first <= id.0).checked_sub(1).ok_or_else(|| missing(id))?;
        let block = segments[at].block_of(&self.view.disk, id)?;
        if let Some(place) = self.large.take() {
            self.blocks[place] = None;
        }
        // A small query should not pay for setting up many places.
        if matches!(self.misses, 0 | 64) {
            self.blocks = vec![None; if self.misses == 0 { 2 } else { Self::MOST_BLOCKS }];
        }
        self.misses += 1;
        let place = self.place(id);
        self.blocks.swap(place, place + 1);
        self.large = (block.bytes() > 128 * 1024).then_some(place);
        self.blocks[place] = Some(block);
        Ok(place)
    }

    pub(crate) fn term(&mut self, id: Id) -> Result<Term> {
        if id.is_term() { Keys::term(self.key(id)?) } else { self.view.keys.inline_term(id).ok_or_else(|| missing(id)) }
    }

    /// The value of a time column.
    #[inline]
    pub(crate) fn time(&mut self, id: Id) -> Result<Option<Time>> {
        if !id.is_term() {
            return Ok(id.as_time());
        }
        Ok(if let Term::Literal(literal) = self.term(id)? { literal.as_time() } else { None })
    }

    pub(crate) fn triple_term(&mut self, row: &Row) -> Result<Term> {
        let [subject, predicate, object] = [Column::Subject, Column::Predicate, Column::Object].map(|part| row[part]);
        Ok(Term::Triple(Box::new([self.term(subject)?, self.term(predicate)?, self.term(object)?])))
    }

    pub(crate) fn statement(&mut self, row: &Row) -> Result<Statement> {
        let mut optional = |column: Column| row[column].is_bound().then(|| self.term(row[column])).transpose();
        Ok(Statement {
            id: optional(Column::Id)?,
            nested: optional(Column::Nested)?,
            graph: optional(Column::Graph)?,
            subject: self.term(row[Column::Subject])?,
            predicate: self.term(row[Column::Predicate])?,
            object: self.term(row[Column::Object])?,
            confidence: row[Column::Confidence].as_confidence(),
            valid_from: self.time(row[Column::ValidFrom])?,
            valid_to: self.time(row[Column::ValidTo])?,
            time: self.time(row[Column::Time])?,
            asserted: row.is_asserted(),
            via: row.0[VIA].is_bound().then(|| Keys::via(self.key(row.0[VIA])?).map(Box::new)).transpose()?,
        })
    }
}

#[cold]
fn missing(id: Id) -> Error {
    Error::damaged(format!("the dictionary has no term {}", id.0))
}
