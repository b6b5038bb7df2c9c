//! sled's log file, opened for reading only.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::encoding::{SEGMENT_BYTES, SEGMENT_HEADER_BYTES, SegmentHeader};
use crate::error::{Error, IoContext, Result};
use crate::storage::disk::files::{is_at, read_at};

pub(in crate::storage::disk) struct LogFile {
    file: File,
    /// The store's directory.
    pub store: PathBuf,
}

/// What the headers of all segments say.
#[derive(Default)]
pub(super) struct Headers {
    /// Where each segment starts in the file, by its number.
    pub offsets: BTreeMap<u64, u64>,
    /// All segments before this number have been written in full. One of them that is not in the file was freed.
    pub first_unfinished: u64,
}

impl LogFile {
    pub(super) fn open(store: &Path) -> Result<Self> {
        let path = store.join("db");
        match File::open(&path) {
            Ok(file) => Ok(Self { file, store: store.to_owned() }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Err(Error::damaged(format!("{} is missing", path.display())))
            }
            Err(error) => Err(Error::io(format!("cannot read {}", path.display()), error)),
        }
    }

    fn cannot_read(&self) -> String {
        format!("cannot read {}", self.store.join("db").display())
    }

    pub(super) fn damaged(&self, how: impl std::fmt::Display) -> Error {
        Error::damaged(format!("{} {how}", self.store.join("db").display()))
    }

    /// False once a compaction has removed the store, or somebody has put another in its place.
    pub(super) fn is_in_place(&self) -> Result<bool> {
        is_at(&self.file, &self.store.join("db")).doing(|| self.cannot_read())
    }

    /// Where each place for a segment starts.
    pub(super) fn slots(&self) -> Result<impl Iterator<Item = u64> + use<>> {
        let length = self.file.metadata().doing(|| self.cannot_read())?.len();
        Ok((0..length).step_by(SEGMENT_BYTES as usize))
    }

    /// Returns the part of `buffer` that it has filled, which is all of it unless the file ends before.
    pub(super) fn read_into<'a>(&self, offset: u64, buffer: &'a mut [u8]) -> Result<&'a [u8]> {
        let count = read_at(&self.file, buffer, offset).doing(|| self.cannot_read())?;
        Ok(&buffer[..count])
    }

    pub(in crate::storage::disk) fn read(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let mut buffer = vec![0; length];
        let count = self.read_into(offset, &mut buffer)?.len();
        buffer.truncate(count);
        Ok(buffer)
    }

    pub(super) fn header(&self, slot: u64) -> Result<Option<SegmentHeader>> {
        Ok(SegmentHeader::parse(self.read_into(slot, &mut [0; SEGMENT_HEADER_BYTES as usize])?))
    }

    pub(super) fn headers(&self) -> Result<Headers> {
        let mut headers = Headers::default();
        for slot in self.slots()? {
            if let Some(header) = self.header(slot)? {
                headers.offsets.insert(header.number, slot);
                headers.first_unfinished = headers.first_unfinished.max(header.first_unfinished);
            }
        }
        Ok(headers)
    }

    /// Whether any place holds data without a good header. sled would take it for free, and zero it.
    pub(super) fn has_headless_segment(&self) -> Result<bool> {
        /// Past a header, and the next block of the disk too.
        const PROBE_BYTES: usize = 9 * 1024;
        for slot in self.slots()? {
            if self.header(slot)?.is_none() && self.read(slot, PROBE_BYTES)?.iter().any(|byte| *byte != 0) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
