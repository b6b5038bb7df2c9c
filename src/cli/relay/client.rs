//! The user's process: it hands a job to the server, and carries out the job's output.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::net::Shutdown;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};

use super::socket::{self, Stream};
use super::wire::{self, CHUNK_BYTES, Failure, Job, Kind, Order, Sender, VERSION};
use crate::console::Console;

const LOST: &str = "the server went away before the command ended; a change is either made whole or not at all";

/// Says where a file that the job creates is to go, or refuses it.
type Place<'a> = &'a dyn Fn(PathBuf) -> Option<PathBuf>;

/// A connection to the server that holds a database. It is also the error with which opening that database ends,
/// so that the command unwinds to where it can be sent off.
#[derive(Debug)]
pub struct Served(Stream);

impl fmt::Display for Served {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the database is in use by `elkg serve`")
    }
}

impl std::error::Error for Served {}

impl Served {
    pub fn find(directory: &Path) -> Option<Self> {
        socket::connect(directory).ok().map(Self)
    }

    /// Runs this process's command line in the server. It may create only files that the line names.
    pub fn run_command(self, console: &mut Console) -> Result<()> {
        let arguments = Vec::from_iter(std::env::args_os());
        let inputs = Vec::from_iter(console.files_read.iter().map(|(path, _)| path.clone()));
        let is_named = |path: &PathBuf| {
            let mut starts = arguments
                .iter()
                .skip(2)
                .filter_map(|argument| argument.as_encoded_bytes().strip_suffix(path.as_os_str().as_encoded_bytes()));
            starts.any(|start| matches!(start, [] | [b'-', _] | [b'-', .., b'='])) && !inputs.contains(path)
        };
        self.run(Job::Command(arguments.clone()), console, None, &|path| Some(path).filter(is_named))
    }

    /// Runs a job that creates no files, and returns what it prints.
    pub fn ask(self, job: Job, console: &mut Console) -> Result<String> {
        let mut answer = Vec::new();
        console.files_read.clear();
        self.run(job, console, Some(&mut answer), &|_| None)?;
        Ok(String::from_utf8(answer)?)
    }

    /// The job gets the files that the console has read. It prints to `out`, or else to the console.
    pub fn run(self, job: Job, console: &mut Console, out: Option<&mut dyn Write>, place: Place<'_>) -> Result<()> {
        let (sender, cancel, stream) = (Sender::new(&self.0)?, console.cancel(), &self.0);
        let out_is_terminal = console.out_is_terminal && out.is_none();
        let order = Order { job, out_is_terminal, err_is_terminal: console.err_is_terminal };
        let (running, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let _running = running;
            scope.spawn(move || {
                while ended.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                    let _ = cancel.is_cancelled().then(|| stream.shutdown(Shutdown::Write));
                }
            });
            match send(&sender, std::mem::take(&mut console.files_read), &order) {
                // A server that has stopped listening says why.
                Err(error) if !error.downcast_ref().is_some_and(is_closed) => Err(error),
                _ => obey(stream, &sender, console, out, place),
            }
        })
    }
}

fn is_closed(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset)
}

fn send(sender: &Sender, files: Vec<(PathBuf, Option<File>)>, order: &Order) -> Result<()> {
    sender.send(Kind::Version, VERSION.as_bytes())?;
    for (path, spooled) in files {
        sender.send(Kind::Create, &[])?;
        let mut content = BufWriter::with_capacity(CHUNK_BYTES, sender.channel(Kind::Content));
        let file = spooled.map_or_else(|| File::open(&path), |mut file| file.rewind().map(|()| file));
        let copied = file.and_then(|mut file| io::copy(&mut file, &mut content)).and_then(|_| content.flush());
        copied.with_context(|| format!("cannot read {}", path.display()))?;
    }
    Ok(sender.send_value(Kind::Order, order)?)
}

fn obey(
    stream: &Stream,
    sender: &Sender,
    console: &mut Console,
    mut out: Option<&mut dyn Write>,
    place: Place<'_>,
) -> Result<()> {
    let mut file = None;
    loop {
        let (kind, bytes) = wire::receive(stream).map_err(|_| anyhow!(LOST))?;
        match (kind, &mut file) {
            (Kind::Stdout, _) => match &mut out {
                Some(out) => out.write_all(&bytes),
                None => console.out.write_all(&bytes),
            }
            .context("cannot write the results")?,
            (Kind::Stderr, _) => console.write_err(&bytes),
            (Kind::Create, _) => {
                let name = PathBuf::from(wire::value::<OsString>(&bytes)?);
                let refusal = || format!("the server may not write {}", name.display());
                let path = place(name.clone()).with_context(refusal)?;
                file = Some((console.create_file(&path)?, path));
            }
            (Kind::Content | Kind::Flush, Some((file, path))) => {
                let written = if kind == Kind::Flush { file.flush() } else { file.write_all(&bytes) };
                written.with_context(|| format!("cannot write {}", path.display()))?;
            }
            (Kind::End, _) => match wire::value(&bytes)? {
                None => return Ok(()),
                Some(Failure::Interrupted) => bail!(elkg::Error::Cancelled),
                Some(Failure::Message(message)) => bail!(message),
            },
            _ => bail!(wire::nonsense()),
        }
        if matches!(kind, Kind::Create | Kind::Flush) {
            // After an interruption this fails, and the job's end is still to be heard.
            let _ = sender.send(Kind::Done, &[]);
        }
    }
}
