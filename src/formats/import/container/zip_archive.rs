//! Zip archives, which workbooks are too. Their list of members comes last, so a stream is first copied to a file.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::allowance::{Allowance, MOST_FILES, too_many_files};
use super::members::Member;
use super::stream::{Bytes, Faults, Seekable, Source, Watched, format_error, read_error};
use super::unpacked::{Unpacked, damage};
use crate::error::{Error, Result};
use crate::limits::MIB;

const NOUN: &str = "zip archive";
/// The library holds the list in memory, at several times this size. It is room for the most files with usual names.
const MOST_LIST_BYTES: u64 = 8 * MIB as u64;
/// These need little memory. Another crate of the program may have switched on more, whose windows nothing would bound.
const METHODS: [CompressionMethod; 4] =
    [CompressionMethod::STORE, CompressionMethod::DEFLATE, CompressionMethod::DEFLATE64, CompressionMethod::BZIP2];

pub(crate) fn is_zip(head: &[u8]) -> bool {
    // The second is an archive without members.
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

/// A file of which only so much may be read.
pub(crate) struct Rationed<'a> {
    file: BufReader<Watched<Box<dyn Seekable + 'a>>>,
    left: Arc<AtomicU64>,
}

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        let left = self.left.load(Relaxed).saturating_sub(read as u64);
        self.left.store(left, Relaxed);
        if left == 0 { Err(io::ErrorKind::QuotaExceeded.into()) } else { Ok(read) }
    }
}

impl Seek for Rationed<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.file.stream_position()
    }
}

pub(crate) struct Zip<'a> {
    archive: ZipArchive<Rationed<'a>>,
    faults: Faults,
    /// That of the members.
    pub allowance: Allowance,
}

fn explain(error: ZipError, faults: &Faults) -> Error {
    faults.or(match error {
        ZipError::Io(error) => damage(NOUN, error),
        ZipError::InvalidArchive(why) => format_error(format!("the {NOUN} is damaged: {why}")),
        other => format_error(format!("the {NOUN} cannot be read ({other}): unpack it first")),
    })
}

impl<'a> Zip<'a> {
    pub(crate) fn open(source: Source<'a>, allowance: &Allowance) -> Result<Self> {
        let inner = allowance.deeper()?;
        let mut file = source.into_file(&allowance.spool_directory)?;
        allowance.earn(file.seek(SeekFrom::End(0)).map_err(read_error)?);
        let faults = Faults::default();
        let left = Arc::new(AtomicU64::new(MOST_LIST_BYTES));
        let opened = ZipArchive::new(Rationed { file: BufReader::new(faults.watch(file)), left: left.clone() });
        if left.swap(u64::MAX, Relaxed) == 0 || opened.as_ref().is_ok_and(|it| it.len() as u64 > MOST_FILES) {
            return Err(too_many_files());
        }
        let mut archive = match opened {
            Ok(archive) if archive.offset() == 0 => archive,
            // In an archive that was cut short, the library may find the list of another that lies inside it.
            Ok(_) | Err(ZipError::InvalidArchive(_)) => {
                return Err(faults.or(format_error(
                    "the zip archive or workbook is truncated or damaged, since its list of files cannot be read: \
                     download or copy it again",
                )));
            }
            Err(error) => return Err(explain(error, &faults)),
        };
        // A bomb lets thousands of members share the same packed bytes.
        if archive.has_overlapping_entries().map_err(|error| explain(error, &faults))? {
            return Err(format_error("the files of this zip archive overlap, so it is damaged or a zip bomb"));
        }
        // The library would show only the last of them.
        if archive.has_duplicate_names() {
            return Err(format_error("this zip archive has two files of the same name: unpack the one that you want"));
        }
        Ok(Self { archive, faults, allowance: inner })
    }

    pub(crate) fn len(&self) -> usize {
        self.archive.len()
    }

    pub(crate) fn find(&self, path: &str) -> Option<usize> {
        // Some libraries write a workbook's paths with backslashes, or in another letter case.
        let plain = |byte: u8| if byte == b'\\' { b'/' } else { byte.to_ascii_lowercase() };
        self.archive.file_names_raw().position(|name| name.iter().copied().map(plain).eq(path.bytes().map(plain)))
    }

    /// A member's path and the size that it unpacks to at most.
    pub(crate) fn describe(&self, index: usize) -> Result<(String, u64)> {
        let entry = self.archive.by_index_data(index).map_err(|error| explain(error, &self.faults))?;
        // Many programs write UTF-8 without the flag that says so.
        let path = match str::from_utf8(entry.name_raw()) {
            Ok(path) => path.to_owned(),
            Err(_) => entry.name().unwrap_or_else(|_| String::from_utf8_lossy(entry.name_raw())).into_owned(),
        };
        Ok((path, entry.size()))
    }

    pub(crate) fn content(&mut self, index: usize) -> Result<Bytes<'_>> {
        let entry = self.archive.by_index_data(index).map_err(|error| explain(error, &self.faults))?;
        if entry.encrypted() {
            return Err(format_error("this file is encrypted: unpack the archive with its password first"));
        }
        if !METHODS.contains(&entry.compression()) {
            return Err(format_error(
                "this file is packed with another method than Deflate, Deflate64 or bzip2: unpack the archive first",
            ));
        }
        let file = self.archive.by_index(index).map_err(|error| explain(error, &self.faults))?;
        Ok(Box::new(Unpacked::new(file, NOUN, self.faults.clone(), self.allowance.clone())))
    }

    /// Hands over each member, in the archive's order.
    pub(crate) fn read(mut self, each: &mut dyn FnMut(Member<'_>) -> Result<()>) -> Result<()> {
        for index in 0..self.len() {
            self.allowance.count_file()?;
            let (path, _) = self.describe(index)?;
            let is_link = self.archive.by_index_data(index).is_ok_and(|entry| entry.is_symlink());
            if !path.ends_with(['/', '\\']) {
                each(Member::new(&path, !is_link, || self.content(index)))?;
            }
        }
        Ok(())
    }

    /// The archive's bytes, for a library that opens it itself, and what keeps their errors.
    pub(crate) fn into_file(self) -> (impl Read + Seek + 'a, Faults) {
        (self.archive.into_inner(), self.faults)
    }
}
