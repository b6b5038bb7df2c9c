//! A zstd file is a row of frames. The library decodes one, and this goes from each to the next and checks its sum.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::allowance::beyond_memory;
use super::stream::format_error;
use crate::limits::MIB;

pub(super) struct Zstd<R> {
    packed: R,
    frame: FrameDecoder,
    memory: usize,
}

impl<R: BufRead> Zstd<R> {
    /// A frame whose window is larger than `memory` is refused.
    pub(super) fn new(packed: R, memory: usize) -> Self {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(memory as u64);
        Self { packed, frame, memory }
    }

    /// Begins the next frame that has content, or says that there is none.
    fn next_frame(&mut self) -> io::Result<bool> {
        while !self.packed.fill_buf()?.is_empty() {
            match self.frame.reset(&mut self.packed) {
                Ok(()) => return Ok(true),
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                    let length = u64::from(length);
                    if io::copy(&mut self.packed.by_ref().take(length), &mut io::sink())? < length {
                        return Err(io::ErrorKind::UnexpectedEof.into());
                    }
                }
                Err(error) => return Err(self.explain(error)),
            }
        }
        Ok(false)
    }

    fn explain(&mut self, error: FrameDecoderError) -> io::Error {
        match error {
            FrameDecoderError::WindowSizeTooBig { requested, .. } => {
                let what = format!("the zstd file's window of {} MiB", requested.div_ceil(MIB as u64));
                io::Error::other(beyond_memory(&what, self.memory, "unpack the file first"))
            }
            FrameDecoderError::DictNotProvided { .. } => io::Error::other(format_error(
                "the zstd file was compressed with a dictionary: unpack it with that first",
            )),
            _ if self.packed.fill_buf().is_ok_and(<[u8]>::is_empty) => io::ErrorKind::UnexpectedEof.into(),
            _ => io::Error::other("a frame cannot be decoded"),
        }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                let outcome = self.frame.decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1));
                outcome.map_err(|error| self.explain(error))?;
                continue;
            }
            let stated = self.frame.get_checksum_from_data();
            if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                return Err(io::Error::other("its checksum does not match"));
            }
            if !self.next_frame()? {
                return Ok(0);
            }
        }
        self.frame.read(buffer)
    }
}
