//! What a command may touch besides its database: its streams, the user's files, and Ctrl-C.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use elkg::{Cancel, Database, OpenOptions};

/// The database that a command works on.
#[derive(Debug, Clone, clap::Args)]
pub struct Target {
    /// The database's directory
    #[arg(value_name = "DB")]
    pub path: PathBuf,
    /// How long to wait if another process has the database open
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    pub wait: Duration,
}

/// What a command will do to its database.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// The database must exist.
    Read,
    /// It is created if need be.
    Write,
    /// A dry run: where there is no database, an empty temporary one stands in.
    Rehearse,
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "give a number of seconds".into())
}

/// `512M`, `2GiB`, or a plain number of bytes.
pub fn bytes(text: &str) -> Result<usize, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[number.len()..].to_lowercase().trim_end_matches('b').trim_end_matches('i') {
        "" => Some(0),
        "k" => Some(10),
        "m" => Some(20),
        "g" => Some(30),
        _ => None,
    };
    let size = number.trim().parse::<f64>().ok().filter(|size| *size > 0.0).zip(shift);
    size.map(|(size, shift)| (size * f64::from(1 << shift)) as usize)
        .ok_or_else(|| "give a size such as 512M or 2G".into())
}

/// `1 row`, `1,234 rows`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

pub struct Console {
    /// Results, and nothing else.
    pub out: Box<dyn Write + Send>,
    err: Box<dyn Write + Send>,
    pub out_is_terminal: bool,
    pub err_is_terminal: bool,
    /// What `open` starts from.
    pub options: OpenOptions,
    /// The switch that Ctrl-C throws, once a command has asked for one.
    interrupt: Option<Arc<Mutex<Cancel>>>,
    stand_in: Option<tempfile::TempDir>,
}

impl Console {
    pub fn standard() -> Self {
        // The library turns a panic of sled's on a damaged file into an error, which says more than the panic.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic.location().is_some_and(|place| place.file().contains("sled-")) {
                report(panic);
            }
        }));
        Self {
            out: Box::new(BufWriter::with_capacity(64 * 1024, io::stdout())),
            err: Box::new(io::stderr()),
            out_is_terminal: io::stdout().is_terminal(),
            err_is_terminal: io::stderr().is_terminal(),
            options: OpenOptions::new(),
            interrupt: None,
            stand_in: None,
        }
    }

    /// Writes a line for the user to read, after the results so far. Control characters in it are shown, not sent.
    pub fn say(&mut self, line: impl Display) {
        let line = line.to_string().replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}");
        // Nobody can be told that telling failed.
        let _ = self.out.flush();
        let _ = self.err.write_all(format!("{line}\n").as_bytes());
    }

    pub fn open(&mut self, target: &Target, access: Access) -> Result<Database> {
        match self.options.clone().create(access == Access::Write).wait(target.wait).open(&target.path) {
            Err(elkg::Error::NotADatabase { .. }) if access == Access::Rehearse && !target.path.exists() => {
                let directory = tempfile::tempdir().context("cannot create a temporary directory")?;
                Ok(Database::open(self.stand_in.insert(directory).path())?)
            }
            Err(error @ elkg::Error::Locked { .. }) => anyhow::bail!("{error}\nUse --wait SECONDS to wait longer."),
            opened => Ok(opened?),
        }
    }

    /// Opens a file, and says how long it is. `-` is standard input. A pipe is read to its end first, because
    /// whatever writes it may be holding the database.
    pub fn read_file(&mut self, path: &Path) -> Result<(Box<dyn Read + Send>, u64)> {
        let spool = |mut source: Box<dyn Read>| -> io::Result<File> {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut source, &mut file)?;
            file.rewind().map(|()| file)
        };
        let opened = match path.to_str() {
            Some("-") => spool(Box::new(io::stdin())),
            _ => File::open(path)
                .and_then(|file| if file.metadata()?.is_file() { Ok(file) } else { spool(Box::new(file)) }),
        };
        let sized = opened.and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) = sized.with_context(|| format!("cannot read {}", path.display()))?;
        Ok((Box::new(file), length))
    }

    pub fn create_file(&mut self, path: &Path) -> Result<Box<dyn Write + Send>> {
        let file = File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Box::new(BufWriter::with_capacity(64 * 1024, file)))
    }

    /// A fresh switch that Ctrl-C throws. From the first call on, only a repeated Ctrl-C ends the program.
    pub fn cancel(&mut self) -> Cancel {
        let current = self.interrupt.get_or_insert_with(|| {
            let current = Arc::new(Mutex::new(Cancel::new()));
            let shared = current.clone();
            // Without the handler Ctrl-C ends the program at once, which is as safe.
            let _ = ctrlc::set_handler(move || {
                let cancel = shared.lock().unwrap_or_else(PoisonError::into_inner);
                if cancel.is_cancelled() {
                    std::process::exit(130);
                }
                cancel.cancel();
            });
            current
        });
        let mut current = current.lock().unwrap_or_else(PoisonError::into_inner);
        *current = Cancel::new();
        current.clone()
    }

    /// Reports a failure. A reader that has gone away is none.
    pub fn report(&mut self, error: &anyhow::Error) -> ExitCode {
        let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
        if causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        match error.downcast_ref() {
            Some(elkg::Error::Cancelled) => self.say("error: interrupted; the unfinished work changed nothing"),
            _ => self.say(format_args!("error: {error:#}")),
        }
        ExitCode::FAILURE
    }

    pub fn finish(mut self, outcome: Result<()>) -> ExitCode {
        match outcome.and_then(|()| self.out.flush().context("cannot write the results")) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => self.report(&error),
        }
    }
}
