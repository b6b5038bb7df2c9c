//! A record is stored in pieces. Each has a checksum of its key and content, and says whether more follow.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::address::Address;
use crate::error::{Error, Result};

/// A page over 128 KiB would spill into a blob file, which sled never fsyncs. A leaf splits at 17 values, but can
/// first absorb a neighbour's 3.
pub(in crate::storage) const PIECE_BYTES: usize = 6 * 1024;
/// Room for a large index's directory. Growing to that in steps would touch twice the memory.
const LONG_RECORD_BYTES: usize = 20 * PIECE_BYTES;
/// The checksum, and the byte that is 1 if another piece follows.
const HEADER_BYTES: usize = 5;

pub(super) fn checksum(key: &[u8], content: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(key);
    hasher.update(content);
    hasher.finalize().to_le_bytes()
}

pub(super) fn is_good_piece(key: &[u8], value: &[u8]) -> bool {
    value.len() >= HEADER_BYTES && value[..4] == checksum(key, &value[4..])
}

pub(super) struct Piece<'a> {
    key: [u8; 17],
    content: &'a [u8],
    is_last: bool,
}

impl Piece<'_> {
    pub(super) fn value(&self) -> Vec<u8> {
        let mut value = [&[0, 0, 0, 0, u8::from(!self.is_last)], self.content].concat();
        let sum = checksum(&self.key, &value[4..]);
        value[..4].copy_from_slice(&sum);
        value
    }
}

/// Its key.
impl AsRef<[u8]> for Piece<'_> {
    fn as_ref(&self) -> &[u8] {
        &self.key
    }
}

pub(super) fn pieces(address: Address, bytes: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    let count = bytes.len().div_ceil(PIECE_BYTES).max(1);
    (0..count).map(move |index| Piece {
        key: address.key(index as u32),
        content: &bytes[index * PIECE_BYTES..bytes.len().min((index + 1) * PIECE_BYTES)],
        is_last: index + 1 == count,
    })
}

/// Puts a record together from the values that `get` has for its keys. None if it has not even the first.
pub(super) fn assemble<V: AsRef<[u8]>>(
    address: Address,
    mut get: impl FnMut(&[u8]) -> Result<Option<V>>,
) -> Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    for index in 0..u32::MAX {
        let key = address.key(index);
        let value = match get(&key) {
            Ok(Some(value)) => value,
            Ok(None) if index == 0 => return Ok(None),
            Ok(None) => break,
            Err(Error::Damaged(why)) => return Err(address.damaged(&format!("is unreadable: {why}"))),
            Err(error) => return Err(error),
        };
        let value = value.as_ref();
        if !is_good_piece(&key, value) {
            return Err(address.damaged("fails its checksum"));
        }
        if index == 0 && value[4] != 0 {
            bytes.reserve(LONG_RECORD_BYTES);
        }
        bytes.extend_from_slice(&value[HEADER_BYTES..]);
        if value[4] == 0 {
            return Ok(Some(bytes));
        }
    }
    Err(address.damaged("is incomplete"))
}

pub(in crate::storage) fn to_bytes(record: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(record)
        .map_err(|error| Error::io("cannot encode a record", io::Error::other(error.to_string())))
}

pub(in crate::storage) fn from_bytes<T: DeserializeOwned>(address: Address, bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|_| address.damaged("cannot be decoded"))
}

/// A value as the content of a small file of elkg's own: its postcard, and then a checksum.
pub(super) fn seal(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = to_bytes(value)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// Reads such a file. None if it is missing, unreadable or longer than `most_bytes`.
pub(super) fn unseal<T: DeserializeOwned>(path: &Path, most_bytes: u64) -> Option<T> {
    let mut bytes = Vec::with_capacity(PIECE_BYTES);
    File::open(path).ok()?.take(most_bytes).read_to_end(&mut bytes).ok()?;
    let (content, checksum) = bytes.split_last_chunk()?;
    (crc32fast::hash(content).to_le_bytes() == *checksum).then(|| postcard::from_bytes(content).ok())?
}
