//! Streams of bytes: looking at their start, making them seekable, and keeping their errors apart from a decoder's.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, ErrorKind, IoContext, Message, Result};

pub(crate) type Bytes<'a> = Box<dyn Read + Send + 'a>;

pub(crate) trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

/// Enough for every signature. The last to end is that of tar, whose first header has this length.
const HEAD_BYTES: u64 = 512;

pub(crate) enum Source<'a> {
    Stream(Bytes<'a>),
    File(Box<dyn Seekable>),
}

impl<'a> Source<'a> {
    /// The first bytes, and the source with those still in it.
    pub(crate) fn peek(self) -> Result<(Vec<u8>, Self)> {
        match self {
            Self::Stream(bytes) => peek(bytes).map(|(head, bytes)| (head, Self::Stream(bytes))),
            Self::File(mut file) => {
                let start = file.stream_position().map_err(read_error)?;
                let (head, _) = peek(Box::new(&mut file))?;
                file.seek(SeekFrom::Start(start)).map_err(read_error)?;
                Ok((head, Self::File(file)))
            }
        }
    }

    pub(crate) fn into_stream(self) -> Bytes<'a> {
        match self {
            Self::Stream(bytes) => bytes,
            Self::File(file) => file,
        }
    }

    /// Copies a stream to a temporary file in `directory`.
    pub(crate) fn into_file(self, directory: &Path) -> Result<Box<dyn Seekable>> {
        match self {
            Self::File(file) => Ok(file),
            Self::Stream(mut bytes) => Ok(Box::new(spool(directory, |file| io::copy(&mut bytes, file).map(drop))?)),
        }
    }
}

/// A temporary file that `fill` has written, to be read from its start.
pub(super) fn spool(directory: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<File> {
    let action = || format!("cannot write a temporary file in {}", directory.display());
    let mut file = tempfile::tempfile_in(directory).doing(action)?;
    fill(&mut file).and_then(|()| file.rewind()).doing(action)?;
    Ok(file)
}

/// The first bytes, and the stream with those still in it.
pub(crate) fn peek(mut bytes: Bytes<'_>) -> Result<(Vec<u8>, Bytes<'_>)> {
    let mut head = Vec::new();
    bytes.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(read_error)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

/// Unwraps the error that a stream of ours has put inside an [`io::Error`].
pub(crate) fn read_error(error: io::Error) -> Error {
    Error::io("cannot read the file", error)
}

pub(crate) fn format_error(message: impl Into<Message>) -> Error {
    Error::input(message.into().of_kind(ErrorKind::Format))
}

/// Keeps the error of a stream that a library reads.
///
/// A decoder reports a failed disk, a cancelled load and a damaged file alike, in its own words. So the stream's error
/// is put aside here, and the decoder is blamed only if there is none.
#[derive(Clone, Default)]
pub(crate) struct Faults(Arc<Mutex<Option<Error>>>);

impl Faults {
    pub(crate) fn watch<R>(&self, stream: R) -> Watched<R> {
        Watched { stream, faults: self.clone() }
    }

    /// The stream's error if it had one, and else the library's.
    pub(crate) fn or(&self, own: Error) -> Error {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or(own)
    }

    fn keep(&self, error: io::Error) -> io::Error {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(read_error(error));
        io::ErrorKind::Other.into()
    }
}

pub(crate) struct Watched<R> {
    stream: R,
    faults: Faults,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.stream.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome.map_err(|error| self.faults.keep(error)),
            }
        }
    }
}

impl<R: Seek> Seek for Watched<R> {
    /// A seek fails where a damaged file gave the place, so that error is left to the library.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.stream.seek(to)
    }
}
