//! What the two processes send each other: frames of a kind, a length and some bytes.
//!
//! The client sends its version, its files and then its job. After that it only answers `Create` and `Flush`, and it
//! interrupts the job by closing its half of the socket.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, PoisonError};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::socket::Stream;
use crate::shell::Errand;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Of a stream or a file, in one frame.
pub const CHUNK_BYTES: usize = 64 * 1024;
/// Room for a job with the longest statement of a script.
const FRAME_BYTES: usize = 80 << 20;

/// What a server is asked to do.
#[derive(Serialize, Deserialize)]
pub enum Job {
    /// A whole command line.
    Command(Vec<OsString>),
    Shell(Errand),
    /// Sends the files of a backup.
    Backup,
    /// Prints the server's URL and, on a second line, its token if it has one.
    Address,
}

#[derive(Serialize, Deserialize)]
pub struct Order {
    pub job: Job,
    pub out_is_terminal: bool,
    pub err_is_terminal: bool,
}

/// Why a job failed.
#[derive(Serialize, Deserialize)]
pub enum Failure {
    Interrupted,
    Message(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// This frame alone must stay as it is in every release, and so must a `Stderr` in answer to it.
    Version,
    Stderr,
    Stdout,
    /// Starts a file. One of the server's has a name.
    Create,
    /// Continues the last file.
    Content,
    Flush,
    /// The client has done what `Create` or `Flush` asked.
    Done,
    Order,
    /// With an optional [`Failure`].
    End,
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::Version,
        Self::Stderr,
        Self::Stdout,
        Self::Create,
        Self::Content,
        Self::Flush,
        Self::Done,
        Self::Order,
        Self::End,
    ];
}

pub fn nonsense() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the other process does not speak as this elkg does")
}

/// The sending half of a connection, which threads may share.
#[derive(Clone)]
pub struct Sender(Arc<Mutex<Stream>>);

impl Sender {
    pub fn new(stream: &Stream) -> io::Result<Self> {
        stream.try_clone().map(|stream| Self(Arc::new(stream.into())))
    }

    pub fn send(&self, kind: Kind, bytes: &[u8]) -> io::Result<()> {
        let frame = [&[kind as u8][..], &(bytes.len() as u32).to_le_bytes(), bytes].concat();
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(&frame)
    }

    pub fn send_value(&self, kind: Kind, value: &impl Serialize) -> io::Result<()> {
        self.send(kind, &postcard::to_stdvec(value).map_err(io::Error::other)?)
    }

    /// A writer whose bytes go out as frames of one kind.
    pub fn channel(&self, kind: Kind) -> Channel {
        Channel(self.clone(), kind)
    }
}

pub struct Channel(Sender, Kind);

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_BYTES)];
        self.0.send(self.1, chunk).map(|()| chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn receive(mut stream: &Stream) -> io::Result<(Kind, Vec<u8>)> {
    let mut head = [0; 5];
    stream.read_exact(&mut head)?;
    let [kind, length @ ..] = head;
    let length = u32::from_le_bytes(length) as usize;
    let kind = Kind::ALL.get(usize::from(kind)).filter(|_| length <= FRAME_BYTES).ok_or_else(nonsense)?;
    let mut bytes = vec![0; length];
    stream.read_exact(&mut bytes).map(|()| (*kind, bytes))
}

pub fn value<T: DeserializeOwned>(bytes: &[u8]) -> io::Result<T> {
    postcard::from_bytes(bytes).map_err(|_| nonsense())
}
