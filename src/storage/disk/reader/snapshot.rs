//! sled's snapshot: the page table as it was when sled last opened, in a file named after its position in the log.
//!
//! It has an entry for each page, one after another, and one checksum at its end. That is 1.3 MB for ten million facts,
//! of which a short query needs a few entries. So a writer leaves an index beside it, with the place and the checksum
//! of each stretch of entries, and a reader takes just the stretches that it needs.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::encoding::{Input, Location, SEGMENT_BYTES};
use crate::error::{Error, IoContext, Result};
use crate::storage::disk::files::read_at;
use crate::storage::disk::record::{seal, unseal};

/// sled writes a snapshot under a name that ends in this, syncs it, and renames it. A power cut can undo the rename
/// and keep what sled did next, so such a file counts if it is whole.
pub(in crate::storage::disk) const UNFINISHED: &str = ".generating";
const INDEX: &str = "page-index";
/// About half a page of memory.
const STRETCH_PAGES: u64 = 16;
/// A message's entry is never this many times as long as the message. That bounds what is read of a file that merely
/// has a snapshot's name.
const MOST_BYTES_PER_LOG_BYTE: u64 = 4;

/// The messages that make up a page: the whole page, and then the changes to it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Page {
    pub messages: Vec<Location>,
    pub is_free: bool,
}

/// Whether to take the index's word for the snapshot. sled does not, so neither may whoever speaks for sled.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Trust {
    #[default]
    Index,
    Nothing,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Index {
    /// How much of the log the snapshot covers, in bytes from the start of segment 0.
    pub position: u64,
    /// Where in the file the segment that holds that position starts. None if the log goes on in a new one.
    pub slot: Option<u64>,
    pub page_count: u64,
    file_bytes: u64,
    /// The start, the length and the checksum of each.
    stretches: Vec<(u64, u32, u32)>,
}

#[derive(Default)]
pub(super) struct Snapshot {
    pub index: Index,
    pub path: PathBuf,
    file: Option<File>,
    stretches: Vec<OnceLock<Box<[u8]>>>,
}

/// Reads one page's entry, and says whether the page is free.
#[inline]
fn read_entry(input: &mut Input<'_>, mut found: impl FnMut(Location)) -> Option<bool> {
    let count = input.byte()?;
    for _ in 0..count.max(1) {
        let position = u64::from_le_bytes(input.array()?);
        let is_blob = input.byte()? == 1;
        let offset = input.varint()?;
        input.take(if is_blob { 8 } else { 0 })?;
        let length = if count == 0 { 0 } else { input.varint()? };
        if length > SEGMENT_BYTES || (position | offset) >> 62 != 0 {
            return None;
        }
        found(Location { segment: position / SEGMENT_BYTES, offset, length: length as u32 });
    }
    Some(count == 0)
}

impl Index {
    /// None if the bytes are not a whole snapshot.
    fn of(snapshot: &[u8]) -> Option<Self> {
        // The content is followed by its length and its checksum.
        let content = snapshot.get(..snapshot.len().checked_sub(12)?)?;
        if *snapshot.last_chunk()? != crc32fast::hash(content).to_le_bytes() {
            return None;
        }
        // Both are stored one too high, so that zero can stand for none.
        let mut input = Input(content);
        let position = u64::from_le_bytes(input.array()?).saturating_sub(1);
        let slot = input.varint()?.checked_sub(1);
        let mut index = Self { position, slot, file_bytes: snapshot.len() as u64, ..Self::default() };
        while !input.0.is_empty() {
            let rest = input.0;
            for _ in 0..STRETCH_PAGES {
                if !input.0.is_empty() {
                    read_entry(&mut input, drop)?;
                    index.page_count += 1;
                }
            }
            let stretch = &rest[..rest.len() - input.0.len()];
            index.stretches.push(((content.len() - rest.len()) as u64, stretch.len() as u32, crc32fast::hash(stretch)));
        }
        Some(index)
    }

    /// Whether it can be that of a snapshot with this name and length.
    fn fits(&self, position: u64, file_bytes: u64) -> bool {
        let is_inside = |(start, length, _): &(u64, u32, u32)| start.saturating_add((*length).into()) <= file_bytes;
        (self.position, self.file_bytes) == (position, file_bytes)
            && (self.position | self.slot.unwrap_or(0)) >> 62 == 0
            && self.page_count.div_ceil(STRETCH_PAGES) == self.stretches.len() as u64
            && self.stretches.iter().all(is_inside)
    }
}

impl Snapshot {
    /// The snapshots of a store that cover more than `position` of the log, the newest first.
    pub(super) fn newer_than(store: &Path, position: u64) -> io::Result<Vec<(u64, PathBuf)>> {
        let mut newer = Vec::new();
        for entry in fs::read_dir(store)? {
            let name = entry?.file_name();
            let digits = name.to_str().and_then(|name| name.strip_prefix("snap."));
            let found = digits.and_then(|digits| u64::from_str_radix(digits.trim_end_matches(UNFINISHED), 16).ok());
            newer.extend(found.filter(|found| *found > position).map(|found| (found, store.join(&name))));
        }
        newer.sort_unstable_by(|a, b| b.cmp(a));
        Ok(newer)
    }

    /// None if the file is not a whole snapshot of this position.
    pub(super) fn open(path: &Path, position: u64, log_bytes: u64, trust: Trust) -> io::Result<Option<Self>> {
        let mut file = File::open(path)?;
        let file_bytes = file.metadata()?.len();
        if file_bytes > MOST_BYTES_PER_LOG_BYTE.saturating_mul(log_bytes) {
            return Ok(None);
        }
        let fits = |index: &Index| index.fits(position, file_bytes);
        let stored = (trust == Trust::Index).then(|| unseal(&path.with_file_name(INDEX), file_bytes + 256));
        let index = match stored.flatten().filter(fits) {
            Some(index) => Some(index),
            None => {
                let mut bytes = Vec::new();
                file.read_to_end(&mut bytes)?;
                Index::of(&bytes).filter(fits)
            }
        };
        Ok(index.map(|index| {
            let stretches = index.stretches.iter().map(|_| OnceLock::new()).collect();
            Self { index, path: path.to_owned(), file: Some(file), stretches }
        }))
    }

    /// Without the index, or with half of it, readers take a little longer.
    pub(super) fn write_index(&self) {
        if let Some(bytes) = self.file.as_ref().and_then(|_| seal(&self.index).ok()) {
            let _ = fs::write(self.path.with_file_name(INDEX), bytes);
        }
    }

    pub(super) fn unreadable(path: &Path) -> Error {
        Error::damaged(format!("the page table {} is unreadable", path.display()))
    }

    fn stretch(&self, file: &File, number: usize) -> Result<&[u8]> {
        if let Some(bytes) = self.stretches[number].get() {
            return Ok(bytes);
        }
        let (start, length, checksum) = self.index.stretches[number];
        let mut bytes = vec![0; length as usize];
        read_at(file, &mut bytes, start).doing(|| format!("cannot read {}", self.path.display()))?;
        if crc32fast::hash(&bytes) != checksum {
            return Err(Self::unreadable(&self.path));
        }
        Ok(self.stretches[number].get_or_init(|| bytes.into()))
    }

    pub(super) fn page(&self, page: u64) -> Result<Option<Page>> {
        let Some(file) = self.file.as_ref().filter(|_| page < self.index.page_count) else { return Ok(None) };
        let mut input = Input(self.stretch(file, (page / STRETCH_PAGES) as usize)?);
        let mut messages = Vec::new();
        let passed = (0..page % STRETCH_PAGES).try_for_each(|_| read_entry(&mut input, drop).map(drop));
        let is_free = passed.and_then(|()| read_entry(&mut input, |location| messages.push(location)));
        Ok(Some(Page { messages, is_free: is_free.ok_or_else(|| Self::unreadable(&self.path))? }))
    }
}
