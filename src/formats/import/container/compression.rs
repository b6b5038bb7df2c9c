//! Compressed streams. Each kind may be several streams that were joined, as parallel compressors write them.

use std::io::{self, BufReader, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;

use super::allowance::{Allowance, beyond_memory};
use super::stream::{Bytes, Faults};
use super::unpacked::Unpacked;
use super::zstd::Zstd;
use crate::error::Result;

const BUFFER_BYTES: usize = 64 * 1024;
const EXTENSIONS: [&str; 7] = ["gz", "gzip", "zst", "zstd", "bz2", "bzip2", "xz"];

/// The part of a name in lower case that may suggest a format: `x.csv` of `all.zip/x.csv.zst`.
pub(crate) fn inner_name(name: &str) -> &str {
    let mut name = name.rsplit('/').next().unwrap_or(name);
    while let Some((rest, _)) = name.rsplit_once('.').filter(|(_, extension)| EXTENSIONS.contains(extension)) {
        name = rest;
    }
    name
}

#[derive(Clone, Copy)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
}

impl Compression {
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            // The second is a skippable frame, with which `pzstd` begins.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            // Text may begin with `BZh1`, so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
                (rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17\x72\x45\x38\x50\x90")).then_some(Self::Bzip2)
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            _ => None,
        }
    }

    /// The unpacked bytes, and the allowance for whatever they hold.
    pub(crate) fn unpack<'a>(self, packed: Bytes<'a>, allowance: &Allowance) -> Result<(Bytes<'a>, Allowance)> {
        let mut inner = allowance.deeper()?;
        let faults = Faults::default();
        let packed = BufReader::with_capacity(BUFFER_BYTES, faults.watch(allowance.earning(packed)));
        let (noun, decoder): (_, Bytes<'a>) = match self {
            Self::Gzip => ("gzip file", Box::new(MultiGzDecoder::new(packed))),
            Self::Zstd => ("zstd file", Box::new(Zstd::new(packed, inner.reserve_memory()))),
            Self::Bzip2 => ("bzip2 file", Box::new(MultiBzDecoder::new(packed))),
            Self::Xz => ("xz file", Box::new(Xz::new(packed, inner.reserve_memory()))),
        };
        Ok((Box::new(Unpacked::new(decoder, noun, faults, inner.clone())), inner))
    }
}

struct Xz<R: Read> {
    decoder: XzReader<Filling<R>>,
    memory: usize,
}

impl<R: Read> Xz<R> {
    fn new(packed: R, memory: usize) -> Self {
        let kibibytes = u32::try_from(memory / 1024).unwrap_or(u32::MAX);
        Self { decoder: XzReader::new_mem_limit(Filling(packed), true, kibibytes), memory }
    }
}

impl<R: Read> Read for Xz<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::OutOfMemory => {
                io::Error::other(beyond_memory("the xz file's dictionary", self.memory, "unpack the file first"))
            }
            _ => error,
        })
    }
}

/// Reads short only at the end. The xz decoder takes the signature of a later stream with a single read.
struct Filling<R>(R);

impl<R: Read> Read for Filling<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.0.read(&mut buffer[filled..])? {
                0 => break,
                read => filled += read,
            }
        }
        Ok(filled)
    }
}
