//! Tar archives, read as they stream by: a header of 512 bytes, the content, and padding up to the next header.
//!
//! The library parses the headers. Its own iterator is not used, since that reads a long name of any size into memory.

use std::io::{self, Read};

use tar::{EntryType, Header, PaxExtensions};

use super::allowance::Allowance;
use super::members::Member;
use super::stream::{Bytes, format_error};
use super::unpacked::damage;
use crate::error::{Error, Result};
use crate::limits::MIB;

const BLOCK_BYTES: usize = 512;
/// A long name, or the attributes of one file.
const MOST_EXTENSION_BYTES: u64 = MIB as u64;

fn fault(error: io::Error) -> Error {
    damage("tar archive", error)
}

/// The header in a block whose checksum is right.
fn header(block: &[u8]) -> Option<&Header> {
    let header = Header::from_byte_slice(block.get(..BLOCK_BYTES)?);
    let mut summed = header.clone();
    summed.set_cksum();
    (header.cksum().ok()? == summed.cksum().ok()?).then_some(header)
}

pub(crate) fn is_tar(head: &[u8]) -> bool {
    head.contains(&0) && header(head).is_some()
}

/// A member's content, which must have all the length that its header gave.
struct Content<R>(io::Take<R>);

impl<R: Read> Read for Content<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if self.0.limit() > 0 && !buffer.is_empty() => {
                Err(io::Error::other(fault(io::ErrorKind::UnexpectedEof.into())))
            }
            read => Ok(read),
        }
    }
}

/// What the entries before a member say of it, where its own header has no room.
#[derive(Default)]
struct Extension {
    path: Option<String>,
    size: Option<u64>,
    is_sparse: bool,
}

impl Extension {
    fn read(&mut self, kind: EntryType, content: &mut Content<impl Read>) -> io::Result<()> {
        if content.0.limit() > MOST_EXTENSION_BYTES {
            return Err(io::Error::other("a header is longer than 1 MiB"));
        }
        let mut bytes = Vec::new();
        content.read_to_end(&mut bytes)?;
        if kind == EntryType::GNULongName {
            self.path = Some(String::from_utf8_lossy(&bytes).trim_end_matches('\0').to_owned());
            return Ok(());
        }
        // A Mac's attributes may have line breaks in them, which the library takes for faults.
        for attribute in PaxExtensions::new(&bytes).flatten() {
            let value = String::from_utf8_lossy(attribute.value_bytes());
            match attribute.key_bytes() {
                b"path" => self.path = Some(value.into_owned()),
                b"size" => self.size = Some(value.parse().map_err(io::Error::other)?),
                key => self.is_sparse |= key.starts_with(b"GNU.sparse."),
            }
        }
        Ok(())
    }
}

/// Hands over each member. Archives that were joined are read as one.
pub(crate) fn read_tar(
    bytes: Bytes<'_>,
    allowance: &Allowance,
    each: &mut dyn FnMut(Member<'_>) -> Result<()>,
) -> Result<()> {
    let mut bytes = io::BufReader::new(allowance.earning(bytes));
    let mut extension = Extension::default();
    let mut block = Vec::new();
    let mut has_ended = false;
    loop {
        block.clear();
        bytes.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block).map_err(fault)?;
        match block.len() {
            0 if has_ended => return Ok(()),
            BLOCK_BYTES => has_ended = block.iter().all(|byte| *byte == 0),
            _ => return Err(fault(io::ErrorKind::UnexpectedEof.into())),
        }
        if has_ended {
            continue;
        }
        let header = header(&block).ok_or_else(|| fault(io::Error::other("a header has a wrong checksum")))?;
        let kind = header.entry_type();
        let size = extension.size.take().map_or_else(|| header.entry_size(), Ok).map_err(fault)?;
        let mut content = Content(bytes.by_ref().take(size));
        match kind {
            EntryType::GNULongName | EntryType::XHeader => extension.read(kind, &mut content).map_err(fault)?,
            EntryType::GNULongLink | EntryType::XGlobalHeader => {}
            _ => {
                allowance.count_file()?;
                let Extension { path, is_sparse, .. } = std::mem::take(&mut extension);
                let path = path.unwrap_or_else(|| String::from_utf8_lossy(&header.path_bytes()).into_owned());
                let is_sparse = is_sparse || kind.is_gnu_sparse();
                if !kind.is_dir() && !path.ends_with('/') {
                    each(Member::new(
                        &path,
                        kind.is_file() || kind.is_contiguous() || is_sparse,
                        || match is_sparse {
                            true => Err(format_error("this is stored as a sparse file: unpack the archive first")),
                            false => Ok(Box::new(&mut content)),
                        },
                    ))?;
                }
            }
        }
        io::copy(&mut content, &mut io::sink()).map_err(fault)?;
        let padding = size.wrapping_neg() % BLOCK_BYTES as u64;
        io::copy(&mut Content(bytes.by_ref().take(padding)), &mut io::sink()).map_err(fault)?;
    }
}
