//! sled's snapshot: the page table as it was when sled last opened, in a file named after its position in the log.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::encoding::{Input, Location, SEGMENT_BYTES};

/// sled writes a snapshot under a name that ends in this, syncs it, and renames it. A power cut can undo the rename
/// and keep what sled did next, so such a file counts if it is whole.
pub(in crate::storage::disk) const UNFINISHED: &str = ".generating";
/// A message's entry is never this many times as long as the message. That bounds what is read of a file that merely
/// has a snapshot's name.
const MOST_BYTES_PER_LOG_BYTE: u64 = 4;

/// The messages that make up a page: the whole page, and then the changes to it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Page {
    pub messages: Vec<Location>,
    pub is_free: bool,
}

/// Kept as it is in the file, since a query needs few of its pages.
#[derive(Default)]
pub(super) struct Snapshot {
    /// How much of the log it covers, in bytes from the start of segment 0.
    pub position: u64,
    /// Where in the file the segment that holds that position starts. None if the log goes on in a new one.
    pub slot: Option<u64>,
    pub path: PathBuf,
    bytes: Vec<u8>,
    /// Where each page's entry starts in `bytes`.
    starts: Vec<usize>,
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
    pub(super) fn read(path: &Path, position: u64, log_bytes: u64) -> io::Result<Option<Self>> {
        if fs::metadata(path)?.len() > MOST_BYTES_PER_LOG_BYTE.saturating_mul(log_bytes) {
            return Ok(None);
        }
        let snapshot = Self::parse(fs::read(path)?).filter(|snapshot| snapshot.position == position);
        Ok(snapshot.map(|snapshot| Self { path: path.to_owned(), ..snapshot }))
    }

    fn parse(mut bytes: Vec<u8>) -> Option<Self> {
        // The content is followed by its length and its checksum.
        let checksum = u32::from_le_bytes(*bytes.last_chunk()?);
        bytes.truncate(bytes.len().checked_sub(12)?);
        if checksum != crc32fast::hash(&bytes) {
            return None;
        }
        // Both are stored one too high, so that zero can stand for none.
        let mut input = Input(&bytes);
        let position = u64::from_le_bytes(input.array()?).saturating_sub(1);
        let slot = input.varint()?.checked_sub(1);
        if (position | slot.unwrap_or(0)) >> 62 != 0 {
            return None;
        }
        let mut starts = Vec::new();
        while !input.0.is_empty() {
            starts.push(bytes.len() - input.0.len());
            read_entry(&mut input, drop)?;
        }
        Some(Self { position, slot, path: PathBuf::new(), bytes, starts })
    }

    pub(super) fn page_count(&self) -> u64 {
        self.starts.len() as u64
    }

    pub(super) fn page(&self, page: u64) -> Option<Page> {
        let start = *self.starts.get(usize::try_from(page).ok()?)?;
        let mut messages = Vec::new();
        let is_free = read_entry(&mut Input(&self.bytes[start..]), |location| messages.push(location))?;
        Some(Page { messages, is_free })
    }
}
