//! Finds every value in sled's file without the snapshot, the page table or the tree, for a salvage.
//!
//! It tries each place at which a message could start, and keeps the values that pass the caller's own check. So a
//! message with a flipped bit still gives its other values, and old copies of a value stand in for a lost one.

use std::collections::BTreeMap;
use std::path::Path;

use hashbrown::HashMap;

use super::encoding::{Input, Kind, Message, SEGMENT_BYTES, SEGMENT_HEADER_BYTES};
use super::file::LogFile;
use super::node::{Link, NodeHeader};
use crate::error::Result;
use crate::limits::{Cancel, MIB};

/// Trying a message costs as much as it is long. This bounds the tries that fail in one segment to some milliseconds.
const MOST_WASTED_BYTES: usize = 256 * MIB;
/// The unit in which a failing disk loses data.
const BLOCK_BYTES: usize = 4096;
/// A key that lacks its prefix is tried against this many values at most, the newest first.
const MOST_GUESSES: usize = 4096;

/// Whether a value belongs to a key.
pub(in crate::storage::disk) type Check = fn(&[u8], &[u8]) -> bool;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    segment: u64,
    /// In the file.
    offset: u64,
    length: usize,
}

pub(in crate::storage::disk) struct Scan {
    file: LogFile,
    check: Check,
    values: BTreeMap<Vec<u8>, Vec<Place>>,
    /// The values of links whose node is lost. Only the end of their key is known, since the node has its prefix.
    by_suffix: HashMap<Vec<u8>, Vec<Place>>,
    /// The prefix that each page had when it was last seen.
    prefixes: HashMap<u64, Vec<u8>>,
}

impl Scan {
    pub(in crate::storage::disk) fn of(store: &Path, check: Check, cancel: &Cancel) -> Result<Self> {
        let file = LogFile::open(store)?;
        let number = |slot| file.header(slot).ok().flatten().map(|header| header.number);
        let mut slots = Vec::from_iter(file.slots()?.map(|slot| (number(slot), slot)));
        slots.sort_unstable();
        let mut scan =
            Self { file, check, values: BTreeMap::new(), by_suffix: HashMap::new(), prefixes: HashMap::new() };
        for (number, slot) in slots {
            cancel.check()?;
            let bytes = scan.read_what_is_left(slot, SEGMENT_BYTES as usize);
            scan.scan_segment(&bytes, slot, number);
        }
        for places in scan.by_suffix.values_mut() {
            places.sort_unstable();
        }
        Ok(scan)
    }

    /// Has zeros for the blocks that the disk cannot read.
    fn read_what_is_left(&self, offset: u64, length: usize) -> Vec<u8> {
        self.file.read(offset, length).unwrap_or_else(|_| {
            let mut bytes = vec![0; length];
            for (block, start) in bytes.chunks_mut(BLOCK_BYTES).zip((offset..).step_by(BLOCK_BYTES)) {
                let _ = self.file.read_into(start, block);
            }
            bytes
        })
    }

    fn scan_segment(&mut self, bytes: &[u8], slot: u64, mut number: Option<u64>) {
        let mut start = SEGMENT_HEADER_BYTES as usize;
        let mut wasted = 0;
        while start < bytes.len() {
            let rest = &bytes[start..];
            let is_likely = |message: &Message| number.is_none_or(|number| number == message.segment);
            let Some(message) = Message::parse(rest).filter(is_likely) else {
                start += 1;
                continue;
            };
            let is_good = message.body(rest).is_some();
            if is_good || number.is_some() {
                let body = &rest[message.header_bytes..message.length.min(rest.len())];
                self.keep_values(message, body, slot + (start + message.header_bytes) as u64);
            }
            if is_good {
                number = Some(message.segment);
            }
            if !is_good {
                wasted += message.length.min(rest.len());
            }
            if wasted > MOST_WASTED_BYTES {
                return;
            }
            start += if is_good { message.length } else { 1 };
        }
    }

    /// Stops where the body makes no more sense.
    fn keep_values(&mut self, message: Message, body: &[u8], offset: u64) -> Option<()> {
        let mut input = Input(body);
        let keys = match message.kind {
            Kind::Node => {
                let node = NodeHeader::parse(&mut input).filter(|node| node.is_leaf)?;
                self.prefixes.insert(message.page, node.prefix.to_vec());
                node.keys
            }
            Kind::Link => match Link::parse(&mut input)? {
                Link::Set(key) => vec![key],
                _ => return None,
            },
            _ => return None,
        };
        let prefix = self.prefixes.get(&message.page).map_or(&[][..], Vec::as_slice);
        for suffix in keys {
            let value = input.string()?;
            let start = body.len() - input.0.len() - value.len();
            let place = Place { segment: message.segment, offset: offset + start as u64, length: value.len() };
            let key = [prefix, suffix].concat();
            if (self.check)(&key, value) {
                self.values.entry(key).or_default().push(place);
            } else if !value.is_empty() {
                self.by_suffix.entry(suffix.to_vec()).or_default().push(place);
            }
        }
        Some(())
    }

    /// The keys that are known in full, in order.
    pub(in crate::storage::disk) fn keys(&self) -> impl Iterator<Item = &[u8]> {
        self.values.keys().map(Vec::as_slice)
    }

    /// Each good value that the key has had, the newest first.
    pub(in crate::storage::disk) fn versions<'a>(&'a self, key: &[u8]) -> impl Iterator<Item = Vec<u8>> + use<'a> {
        let mut places = self.values.get(key).cloned().unwrap_or_default();
        for guesses in (0..=key.len()).filter_map(|start| self.by_suffix.get(&key[start..])) {
            places.extend(guesses.iter().rev().take(MOST_GUESSES));
        }
        places.sort_unstable();
        let key = key.to_vec();
        let values = places.into_iter().rev().map(|place| self.read_what_is_left(place.offset, place.length));
        values.filter(move |value| (self.check)(&key, value))
    }
}
