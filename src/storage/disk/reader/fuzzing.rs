//! Feeds arbitrary bytes to the reader, for the fuzzer and for a seeded test. A panic or a hang is a finding.
//!
//! Random bytes would never pass a checksum, so the input is made into a store whose checksums hold. It is a byte of
//! flags, and then parts that each follow their length in two bytes: a snapshot, and the start of each segment.

use std::fs::{self, File};
use std::path::Path;

use super::encoding::{Input, Message, SEGMENT_BYTES, SEGMENT_HEADER_BYTES};
use super::{Reader, Scan, Search};
use crate::limits::Cancel;
use crate::storage::disk::files::write_at;
use crate::storage::disk::sled_store::{OBJECT_TREE, ROOT_TREE};

const MOST_SEGMENTS: usize = 4;

fn with_good_checksums(segment: &[u8]) -> Vec<u8> {
    let mut bytes = segment.to_vec();
    let mut start = SEGMENT_HEADER_BYTES as usize;
    if let Some(header) = bytes.get_mut(..start) {
        let checksum = !crc32fast::hash(&header[4..]);
        header[..4].copy_from_slice(&checksum.to_le_bytes());
    }
    while let Some(message) = bytes.get(start..).and_then(Message::parse) {
        let Some(whole) = bytes.get_mut(start..start + message.length) else { break };
        let checksum = !crc32fast::hash(&[&whole[message.header_bytes..], &whole[4..message.header_bytes]].concat());
        whole[..4].copy_from_slice(&checksum.to_le_bytes());
        start += message.length;
    }
    bytes
}

fn write_store(input: &[u8], store: &Path) -> Option<()> {
    let mut input = Input(input);
    let flags = input.byte()?;
    let mut parts = std::iter::from_fn(|| {
        let length = usize::from(u16::from_le_bytes(input.array()?));
        input.take(length.min(input.0.len()))
    });
    let snapshot = parts.next()?;
    if let Some(position) = snapshot.first_chunk().map(|bytes| u64::from_le_bytes(*bytes).saturating_sub(1)) {
        let content = [snapshot, &[0; 8], &crc32fast::hash(snapshot).to_le_bytes()].concat();
        fs::write(store.join(format!("snap.{position:016X}")), content).ok()?;
    }
    let file = File::create(store.join("db")).ok()?;
    for (segment, slot) in parts.take(MOST_SEGMENTS).zip((0..).step_by(SEGMENT_BYTES as usize)) {
        let bytes = if flags & 1 == 0 { with_good_checksums(segment) } else { segment.to_vec() };
        write_at(&file, &bytes, slot).ok()?;
    }
    Some(())
}

/// Returns the number of keys of one byte that have a value.
pub(crate) fn read_store(input: &[u8]) -> usize {
    let Ok(store) = tempfile::tempdir() else { return 0 };
    let Some(reader) = write_store(input, store.path()).and_then(|()| Reader::open(store.path()).ok()) else {
        return 0;
    };
    if let Ok(scan) = Scan::of(store.path(), |key, value| key.last() == value.first(), &Cancel::new()) {
        assert!(scan.keys().all(|key| scan.versions(key).next().is_some()));
    }
    if reader.catch_up(Search::Quick).and_then(|()| reader.catch_up(Search::Thorough)).is_err() {
        return 0;
    }
    assert!(reader.usage().is_ok_and(|usage| usage.free_segments <= usage.segments));
    drop((reader.has_debris(), reader.confirm_recovery(), reader.check(&Cancel::new()), reader.stray_segments()));
    let mut found = 0;
    for (tree, key) in
        [ROOT_TREE, OBJECT_TREE].into_iter().flat_map(|tree| (0..=255).step_by(5).map(move |key| (tree, key)))
    {
        found += usize::from(matches!(reader.read(|trees| trees.get(tree, &[key])), Ok(Some(_))));
    }
    found
}
