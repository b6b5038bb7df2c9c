//! What a command has in place of the user's files and terminal while it runs inside the server.

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use elkg::{Cancel, Database};
use indicatif::{ProgressDrawTarget, TermLike};

use super::socket::Stream;
use super::wire::{self, CHUNK_BYTES, Channel, Kind, Order, Sender};

pub struct Guest {
    pub db: Database,
    /// Thrown when the client is interrupted or goes away.
    pub cancel: Cancel,
    sender: Sender,
    confirmations: Arc<Mutex<mpsc::Receiver<()>>>,
    /// The client's files, one after another.
    spool: Option<Arc<Mutex<File>>>,
    files: VecDeque<Range<u64>>,
}

impl Guest {
    /// Takes in the client's files, up to its order, and from then on listens to it on another thread.
    pub(super) fn receive(stream: &Stream, db: Database, directory: &Path) -> io::Result<(Self, Order)> {
        let (mut spool, mut files, mut end) = (None, VecDeque::<Range<u64>>::new(), 0);
        let order = loop {
            match (wire::receive(stream)?, files.back_mut()) {
                ((Kind::Create, _), _) => files.push_back(end..end),
                ((Kind::Content, bytes), Some(range)) => {
                    let file = spool.take().map_or_else(|| tempfile::tempfile_in(directory), Ok)?;
                    spool.insert(file).write_all(&bytes)?;
                    end += bytes.len() as u64;
                    range.end = end;
                }
                ((Kind::Order, bytes), _) => break wire::value(&bytes)?,
                _ => return Err(wire::nonsense()),
            }
        };
        let (cancel, (confirm, confirmations), heard) = (Cancel::new(), mpsc::sync_channel(1), stream.try_clone()?);
        let switch = cancel.clone();
        std::thread::Builder::new().spawn(move || {
            while matches!(wire::receive(&heard), Ok((Kind::Done, _))) && confirm.try_send(()).is_ok() {}
            switch.cancel();
        })?;
        let (spool, confirmations) = (spool.map(|file| Arc::new(file.into())), Arc::new(confirmations.into()));
        Ok((Self { db, cancel, sender: Sender::new(stream)?, confirmations, spool, files }, order))
    }

    /// Standard output and standard error.
    pub fn streams(&self) -> [Box<dyn Write + Send>; 2] {
        [self.output(Kind::Stdout), Box::new(self.sender.channel(Kind::Stderr))]
    }

    /// The next file. The command reads them here in the order in which it read them in the client.
    pub fn read_file(&mut self) -> io::Result<(Box<dyn Read + Send>, u64)> {
        let range = self.files.pop_front().ok_or(io::ErrorKind::NotFound)?;
        let length = range.end - range.start;
        Ok(match self.spool.clone() {
            Some(spool) => (Box::new(Section(spool, range.start).take(length)), length),
            None => (Box::new(io::empty()), 0),
        })
    }

    /// Any file that was created before is finished from now on.
    pub fn create_file(&self, path: &Path) -> io::Result<Box<dyn Write + Send>> {
        self.sender.send_value(Kind::Create, &path.as_os_str())?;
        confirmed(&self.confirmations).map(|()| self.output(Kind::Content))
    }

    pub fn progress_target(&self) -> ProgressDrawTarget {
        ProgressDrawTarget::term_like_with_hz(Box::new(Terminal(self.sender.clone())), 10)
    }

    fn output(&self, kind: Kind) -> Box<dyn Write + Send> {
        let confirming = (kind == Kind::Content).then(|| (self.sender.clone(), self.confirmations.clone()));
        let output = Output { channel: self.sender.channel(kind), cancel: self.cancel.clone(), confirming };
        Box::new(BufWriter::with_capacity(CHUNK_BYTES, output))
    }
}

fn interrupted() -> io::Error {
    io::Error::other(elkg::Error::Cancelled)
}

fn confirmed(confirmations: &Mutex<mpsc::Receiver<()>>) -> io::Result<()> {
    confirmations.lock().unwrap_or_else(PoisonError::into_inner).recv().map_err(|_| interrupted())
}

/// Reads the spool from an offset of its own.
struct Section(Arc<Mutex<File>>, u64);

impl Read for Section {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut spool = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        spool.seek(SeekFrom::Start(self.1))?;
        spool.read(buffer).inspect(|count| self.1 += *count as u64)
    }
}

/// Fails after an interruption, which stops the commands that watch no switch.
struct Output {
    channel: Channel,
    cancel: Cancel,
    /// A flush of a file waits for the client, so that a change is not made when its report cannot be kept.
    confirming: Option<(Sender, Arc<Mutex<mpsc::Receiver<()>>>)>,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.cancel.is_cancelled() { Err(interrupted()) } else { self.channel.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let Some((sender, confirmations)) = &self.confirming else { return Ok(()) };
        sender.send(Kind::Flush, &[]).and_then(|()| confirmed(confirmations))
    }
}

/// The client's standard error, for a progress bar.
struct Terminal(Sender);

impl Terminal {
    fn go(&self, steps: usize, direction: char) -> io::Result<()> {
        if steps == 0 { Ok(()) } else { self.write_str(&format!("\x1b[{steps}{direction}")) }
    }
}

impl TermLike for Terminal {
    fn width(&self) -> u16 {
        72
    }

    fn move_cursor_up(&self, steps: usize) -> io::Result<()> {
        self.go(steps, 'A')
    }

    fn move_cursor_down(&self, steps: usize) -> io::Result<()> {
        self.go(steps, 'B')
    }

    fn move_cursor_right(&self, steps: usize) -> io::Result<()> {
        self.go(steps, 'C')
    }

    fn move_cursor_left(&self, steps: usize) -> io::Result<()> {
        self.go(steps, 'D')
    }

    fn write_line(&self, line: &str) -> io::Result<()> {
        self.write_str(&format!("{line}\n"))
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        self.0.send(Kind::Stderr, text.as_bytes())
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str("\r\x1b[2K")
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Terminal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Terminal")
    }
}
