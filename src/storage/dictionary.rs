//! The two term maps: segments on disk for the older ids, and the newest terms in memory.

use std::hint::black_box;
use std::sync::Arc;

use super::disk::Disk;
use super::id::Id;
use super::index::Cursor;
use super::interner::Interner;
use super::key::Keys;
use super::segment::{BLOCK_TERMS, Segment, TermBlock, hash};
use super::short_name::ShortName;
use super::table::{Row, VIA};
use super::view::View;
use crate::error::{Error, Result};
use crate::model::vocab::elkg;
use crate::model::{Column, Statement, Term, Time, iri};

const KEPT_BYTES: u64 = 48 << 20;

#[derive(Clone)]
pub(super) struct Dictionary {
    /// The database's random tag, which seeds the hash so that no file can be made to collide.
    pub seed: u64,
    /// In the order of their ids, without gaps.
    pub segments: Vec<Arc<Segment>>,
    pub recent: Arc<Interner>,
}

impl Dictionary {
    pub(super) fn first_recent(&self) -> u64 {
        self.segments.last().map_or(Id::FIRST_TERM, |segment| segment.info.first + segment.info.count)
    }

    /// One past the highest id.
    pub(super) fn end(&self) -> u64 {
        self.first_recent() + self.recent.len() as u64
    }

    /// Whether its decoded blocks may all stay in memory, beside the cache.
    fn is_small(&self) -> bool {
        self.segments.iter().map(|segment| segment.info.bytes + 4 * segment.info.count).sum::<u64>() <= KEPT_BYTES
    }

    fn find_recent(&self, key: &str) -> Option<Id> {
        self.recent.find(key).map(|index| Id(self.first_recent() + index as u64))
    }

    pub(super) fn find(&self, disk: &Disk, key: &str) -> Result<Option<Id>> {
        let (hash, is_small, mut candidates) = (hash(key, self.seed), self.is_small(), Vec::new());
        for segment in &self.segments {
            segment.candidates(disk, &mut Cursor::default(), hash, |id| candidates.push(id))?;
            for id in candidates.drain(..) {
                let is_it = match is_small {
                    true => segment.kept_key(disk, id)? == Some(key),
                    false => segment.block_of(disk, id)?.get(id) == Some(key),
                };
                if is_it {
                    return Ok(Some(id));
                }
            }
        }
        Ok(self.find_recent(key))
    }

    /// The id of each key from number `first` on, or [`Id::NONE`]. Both maps are read in their own order.
    pub(super) fn find_all(&self, disk: &Disk, keys: &Interner, first: usize) -> Result<Vec<Id>> {
        let mut ids: Vec<Id> = keys.iter_from(first).map(|key| self.find_recent(key).unwrap_or_default()).collect();
        if self.segments.is_empty() {
            return Ok(ids);
        }
        let mut hashes: Vec<(Id, u32)> = keys.iter_from(first).map(|key| hash(key, self.seed)).zip(0..).collect();
        hashes.sort_unstable();
        for segment in &self.segments {
            let mut candidates = segment.all_candidates(disk, &hashes)?;
            candidates.sort_unstable();
            let mut last: Option<Arc<TermBlock>> = None;
            for group in candidates.chunks(128) {
                // Fetched together, so that the waits for memory overlap.
                let wanted: Vec<_> = group.iter().map(|(_, index)| keys.get(first + *index as usize)).collect();
                for ((id, index), key) in group.iter().zip(wanted) {
                    let held = last.take().filter(|block| block.holds(*id));
                    let block = held.map_or_else(|| segment.block_of(disk, *id), Ok)?;
                    if block.get(*id) == key {
                        ids[*index as usize] = *id;
                    }
                    last = Some(block);
                }
            }
        }
        Ok(ids)
    }

    /// Calls `visit` with every id and key in order, until it returns false.
    pub(super) fn visit(&self, disk: &Disk, mut visit: impl FnMut(Id, &str) -> Result<bool>) -> Result<()> {
        let mut id = Id::FIRST_TERM - 1;
        let mut next = |key: &str| {
            id += 1;
            visit(Id(id), key)
        };
        for segment in &self.segments {
            for block in segment.blocks(disk)? {
                for key in block?.keys() {
                    if !next(key)? {
                        return Ok(());
                    }
                }
            }
        }
        for key in self.recent.iter_from(0) {
            if !next(key)? {
                break;
            }
        }
        Ok(())
    }

    /// Moves the terms in memory to a segment of their own.
    pub(super) fn flush(&mut self, disk: &Disk) -> Result<()> {
        if !self.recent.is_empty() {
            let segment = Segment::write(disk, self.seed, self.first_recent(), self.recent.iter_from(0))?;
            self.segments.push(Arc::new(segment));
            self.recent = Arc::default();
        }
        Ok(())
    }
}

/// Turns ids back into text, keeping at hand the blocks that it has used.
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
        let (first_recent, is_small) = (view.dictionary.first_recent(), view.dictionary.is_small());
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
        let (mut places, mut count) = ([(&[][..], &0); Self::AHEAD], 0);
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
