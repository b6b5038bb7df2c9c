//! How much one input may unpack to.
//!
//! Size alone does not tell a bomb from a dump, and neither does the ratio: gzip shrinks one repeated line of N-Quads
//! about 300 times, and xz does as much for real ones. So there are two tests, and both let the first 128 MiB pass.
//! One is a ratio that no data reaches. The other looks for content that only repeats itself.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, ErrorKind, Message, Result, Setting};
use crate::limits::MIB;

/// Twice the longest line, so that no single value is taken for a bomb.
const FREE_BYTES: u64 = 128 * MIB as u64;
/// So much passes before a file that fails a test is suspected of being a bomb.
const UNSUSPECTED_BYTES: u64 = MIB as u64;
/// Ten times what real dumps reach, and above the 1,032 that gzip and zip can.
const MOST_RATIO: u64 = 2000;
/// Enough for a workbook in a zip in a compressed tar.
const MOST_LAYERS: usize = 4;
/// Each file's name is kept until the load ends.
pub(super) const MOST_FILES: u64 = 50_000;
/// What is left of the load's memory sorts its rows.
const MEMORY_SHARE: usize = 4;

/// One sample stands for this many bytes.
const STRIDE_BYTES: usize = 64 * 1024;
/// Many rows long, so that only a whole stretch of rows counts as seen before.
const SAMPLE_BYTES: usize = 4096;
/// Covers a cycle as long as gzip's window, wherever in it the samples fall.
const MOST_SAMPLES: usize = 64 * 1024;

#[derive(Default)]
struct Counts {
    packed: AtomicU64,
    unpacked: AtomicU64,
    repeated: AtomicU64,
    files: AtomicU64,
}

/// The allowance of one layer. Its counts are those of the whole input.
#[derive(Clone)]
pub(crate) struct Allowance {
    counts: Arc<Counts>,
    layers: usize,
    /// How many times the load's memory is this layer's.
    divisor: usize,
    load_memory: usize,
    /// Tells the rest of the load how much of its memory it must leave free.
    reserved: Arc<AtomicUsize>,
    pub(crate) spool_directory: Arc<Path>,
}

enum Excess {
    Ratio,
    Repeats,
}

fn limit(what: String) -> Error {
    Error::input(Message::new(what).of_kind(ErrorKind::Limit))
}

/// `what` needs more memory than a layer has. `instead` is another way forward.
pub(crate) fn beyond_memory(what: &str, memory: usize, instead: &str) -> Error {
    let why = format!("{what} needs more than the {} MiB that the load's memory leaves for it: raise ", memory / MIB);
    Error::input((Message::new(why) + Setting::Memory + ", or " + instead).of_kind(ErrorKind::MemoryLimit))
}

impl Allowance {
    pub(crate) fn new(load_memory: usize, reserved: Arc<AtomicUsize>, spool_directory: &Path) -> Self {
        let spool_directory = spool_directory.into();
        Self { counts: Arc::default(), layers: 0, divisor: MEMORY_SHARE, load_memory, reserved, spool_directory }
    }

    /// Whether this is the input itself, and nothing that it was unpacked to.
    pub(crate) fn is_outermost(&self) -> bool {
        self.layers == 0
    }

    /// The allowance of what the current layer holds.
    pub(crate) fn deeper(&self) -> Result<Self> {
        if self.layers == MOST_LAYERS {
            return Err(limit(format!("archives and compression are at most {MOST_LAYERS} deep: unpack it first")));
        }
        Ok(Self { layers: self.layers + 1, ..self.clone() })
    }

    /// Takes the memory for a decoder's window or a workbook's cells. Half as much is left for the layers inside.
    pub(crate) fn reserve_memory(&mut self) -> usize {
        let memory = self.load_memory / self.divisor;
        self.divisor *= 2;
        self.reserved.fetch_max(2 * (self.load_memory / MEMORY_SHARE) - memory, Relaxed);
        memory
    }

    /// Makes the bytes of the input itself raise the allowance as they are read.
    pub(crate) fn earning<R>(&self, packed: R) -> Earning<R> {
        Earning { packed, counts: self.is_outermost().then(|| self.counts.clone()) }
    }

    /// The same at once, for an input whose length is known.
    pub(super) fn earn(&self, length: u64) {
        if self.is_outermost() {
            self.counts.packed.fetch_add(length, Relaxed);
        }
    }

    /// The test that the input fails, if its first `free` bytes pass.
    fn excess(&self, free: u64) -> Option<Excess> {
        let unpacked = self.counts.unpacked.load(Relaxed);
        let repeated = self.counts.repeated.load(Relaxed);
        if unpacked.saturating_sub(free) / MOST_RATIO > self.counts.packed.load(Relaxed) {
            Some(Excess::Ratio)
        } else {
            (repeated > free && repeated > unpacked / 10 * 9).then_some(Excess::Repeats)
        }
    }

    /// Whether the input will be refused if it goes on as it has begun.
    pub(super) fn is_suspect(&self) -> bool {
        self.excess(UNSUSPECTED_BYTES).is_some()
    }

    /// Counts bytes that were unpacked.
    pub(crate) fn spend(&self, length: usize) -> Result<()> {
        self.counts.unpacked.fetch_add(length as u64, Relaxed);
        let how = match self.excess(FREE_BYTES) {
            None => return Ok(()),
            Some(Excess::Ratio) => format!("at over {MOST_RATIO} times its size"),
            Some(Excess::Repeats) => "of the same content over and over".to_owned(),
        };
        let free = FREE_BYTES / MIB as u64;
        Err(limit(format!(
            "this unpacks to more than {free} MiB {how}, as a bomb does: if it is data, unpack it first"
        )))
    }

    /// Counts an entry of an archive.
    pub(super) fn count_file(&self) -> Result<()> {
        if self.counts.files.fetch_add(1, Relaxed) < MOST_FILES { Ok(()) } else { Err(too_many_files()) }
    }
}

pub(super) fn too_many_files() -> Error {
    limit(format!("an archive has at most {MOST_FILES} files, and a zip's list of them at most 8 MiB: unpack it first"))
}

pub(crate) struct Earning<R> {
    packed: R,
    counts: Option<Arc<Counts>>,
}

impl<R: Read> Read for Earning<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.packed.read(buffer)?;
        if let Some(counts) = &self.counts {
            counts.packed.fetch_add(read as u64, Relaxed);
        }
        Ok(read)
    }
}

/// Finds out how much of a stream repeats what came before, from a sample at the start of each stride.
#[derive(Default)]
pub(super) struct Repeats {
    /// How far the stream is into the current stride.
    offset: usize,
    sample: Vec<u8>,
    seen: HashSet<u64>,
}

impl Repeats {
    pub(super) fn watch(&mut self, mut bytes: &[u8], allowance: &Allowance) {
        while !bytes.is_empty() {
            let (part, rest) = bytes.split_at(bytes.len().min(STRIDE_BYTES - self.offset));
            self.sample.extend_from_slice(&part[..part.len().min(SAMPLE_BYTES - self.sample.len())]);
            self.offset = (self.offset + part.len()) % STRIDE_BYTES;
            if self.offset == 0 && self.is_known() {
                allowance.counts.repeated.fetch_add(STRIDE_BYTES as u64, Relaxed);
            }
            bytes = rest;
        }
    }

    /// Uses the sample up, and says whether there was one like it.
    fn is_known(&mut self) -> bool {
        // From the start of a line, the samples of one repeated row are all the same.
        let half = SAMPLE_BYTES / 2;
        let start = memchr::memchr(b'\n', &self.sample[..half]).unwrap_or(0);
        let hash = xxh3_64(&self.sample[start..start + half]);
        self.sample.clear();
        if self.seen.len() == MOST_SAMPLES {
            self.seen.clear();
        }
        !self.seen.insert(hash)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many MiB of these rows pass, out of 200, where each MiB was packed into `packed` bytes.
    fn passing(packed: u64, row: impl Fn(usize) -> String) -> usize {
        let allowance = Allowance::new(1024 * MIB, Arc::default(), Path::new(""));
        let mut repeats = Repeats::default();
        let mut rows = (0..).map(row);
        let passes = |_: &usize| {
            let mut text = String::new();
            while text.len() < MIB {
                text.extend(rows.next());
            }
            allowance.earn(packed);
            repeats.watch(text.as_bytes(), &allowance);
            allowance.spend(text.len()).is_ok()
        };
        (0..200).take_while(passes).count()
    }

    #[test]
    fn rows_that_differ_pass_at_a_ratio_at_which_rows_that_repeat_do_not() {
        let quad = |number: usize| format!("<http://e/{number}> <http://e/p> \"{}\" .\n", "word ".repeat(100));
        assert_eq!(passing(1024, quad), 200);
        assert!((128..140).contains(&passing(1024, |number| quad(number % 7))));
        assert!((128..140).contains(&passing(16, quad)));
    }
}
