//! What a command may touch besides its database: its streams, the user's files, and Ctrl-C.

use std::ffi::OsString;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use elkg::{Cancel, Database, ErrorKind, OpenOptions};
use signal_hook::{consts, flag};

use super::created::Created;
use super::draft::Draft;
use super::failure::{as_flag, library_error};
use super::units::seconds;

#[cfg(unix)]
const INTERRUPTS: &[i32] = &[consts::SIGINT, consts::SIGTERM, consts::SIGHUP];
#[cfg(not(unix))]
const INTERRUPTS: &[i32] = &[consts::SIGINT, consts::SIGTERM];

/// The exit statuses.
const SUCCESS: i32 = 0;
const FAILURE: i32 = 1;
const INTERRUPTED: i32 = 130;

/// The database that a command works on.
#[derive(Debug, Clone, clap::Args)]
pub struct Target {
    /// The database's directory
    #[arg(value_name = "DB")]
    pub path: PathBuf,
    /// How long a change waits while another process writes; reading never waits
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    pub wait: Duration,
}

impl Target {
    /// Whether the path is free, or an empty directory.
    pub fn is_new(&self) -> bool {
        self.path.read_dir().map_or(!self.path.exists(), |mut entries| entries.next().is_none())
    }
}

/// What a command will do to its database.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// The database must exist.
    Read,
    /// It is created if need be, and removed again if the command neither fills nor keeps it.
    Write,
    /// A dry run: where there is no database, an empty temporary one stands in.
    Rehearse,
}

pub struct Console {
    /// The words of the command line, from the command's name on.
    pub arguments: Vec<OsString>,
    /// Results, and nothing else.
    pub out: Box<dyn Write + Send>,
    err: Box<dyn Write + Send>,
    pub out_is_terminal: bool,
    pub err_is_terminal: bool,
    /// What `open` starts from.
    pub options: OpenOptions,
    /// The switch that Ctrl-C throws, once a command has asked for one.
    interrupt: Option<Cancel>,
    stand_in: Option<tempfile::TempDir>,
    /// A database that `open` has created, until it is kept or discarded.
    created: Option<Created>,
    /// The regular files that have been opened for reading.
    files_read: Vec<PathBuf>,
}

impl Console {
    pub fn standard(arguments: Vec<OsString>) -> Self {
        // The library turns a panic of sled's on a damaged file into an error, which says more than the panic.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic.location().is_some_and(|place| place.file().contains("sled-")) {
                report(panic);
            }
        }));
        Self {
            arguments,
            out: Box::new(BufWriter::with_capacity(64 * 1024, io::stdout())),
            err: Box::new(io::stderr()),
            out_is_terminal: io::stdout().is_terminal(),
            err_is_terminal: io::stderr().is_terminal(),
            options: OpenOptions::new(),
            interrupt: None,
            stand_in: None,
            created: None,
            files_read: Vec::new(),
        }
    }

    /// Writes a line for the user to read, after the results so far. Control characters in it are shown, not sent.
    pub fn say(&mut self, line: impl Display) {
        let line = line.to_string().replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}");
        self.write_err(format!("{line}\n").as_bytes());
    }

    fn write_err(&mut self, bytes: &[u8]) {
        // Nobody can be told that telling failed.
        let _ = self.out.flush();
        let _ = self.err.write_all(bytes);
    }

    pub fn open(&mut self, target: &Target, access: Access) -> Result<Database> {
        let missing = if access == Access::Write { Created::missing(&target.path) } else { Vec::new() };
        let options = self.options.clone().create(access == Access::Write).wait(target.wait);
        match options.open(&target.path) {
            Err(elkg::Error::NotADatabase { .. }) if access == Access::Rehearse && target.is_new() => self.stand_in(),
            Ok(db) if !missing.is_empty() => {
                self.created = Some(Created { db: db.clone(), directories: missing });
                Ok(db)
            }
            opened => Ok(opened?),
        }
    }

    /// Lets a database that the command has created stay, even if it is empty.
    pub fn keep_database(&mut self) {
        self.created = None;
    }

    /// Removes a database that the command has created and left empty, once `release` has dropped its other handles.
    pub fn discard_unused(&mut self, release: impl FnOnce()) {
        if let Some(created) = self.created.take().filter(Created::is_unused) {
            release();
            created.remove();
        }
    }

    /// An empty, temporary database, to try a change on.
    pub fn stand_in(&mut self) -> Result<Database> {
        let directory = tempfile::tempdir().context("cannot create a temporary directory")?;
        Ok(Database::open(self.stand_in.insert(directory).path())?)
    }

    /// Opens a file, and says how long it is. `-` is standard input. A pipe is read to its end first, so that a
    /// slow one does not keep other writers waiting.
    pub fn read_file(&mut self, path: &Path) -> Result<(Box<dyn Read + Send>, u64)> {
        let failure = || format!("cannot read {}", path.display());
        if path != Path::new("-") && path.is_dir() {
            bail!("{}: it is a directory, and a file is needed", failure());
        }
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
        let (length, file) = sized.with_context(failure)?;
        if path != Path::new("-") && path.is_file() {
            self.files_read.push(path.to_owned());
        }
        Ok((Box::new(file), length))
    }

    /// Refuses an output that is one of the files read so far.
    pub fn spare_inputs(&self, option: &str, output: Option<&Path>) -> Result<()> {
        let Some((path, Ok(real))) = output.map(|path| (path, path.canonicalize())) else { return Ok(()) };
        if self.files_read.iter().any(|file| file.canonicalize().is_ok_and(|file| file == real)) {
            bail!("{option} would overwrite {}, which this command reads: name another file", path.display());
        }
        Ok(())
    }

    /// An older file of that name stays until the new one is flushed.
    pub fn create_file(&mut self, path: &Path) -> Result<Box<dyn Write + Send>> {
        let file = Draft::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Box::new(BufWriter::with_capacity(64 * 1024, file)))
    }

    /// The switch that Ctrl-C throws, set back to off. From the first call on, only a repeated Ctrl-C ends the program.
    pub fn cancel(&mut self) -> Cancel {
        let cancel = self.interrupt.get_or_insert_with(|| {
            let cancel = Cancel::new();
            for signal in INTERRUPTS {
                // Without the handlers Ctrl-C ends the program at once, which is as safe.
                let _ = flag::register_conditional_shutdown(*signal, INTERRUPTED, cancel.flag().clone());
                let _ = flag::register(*signal, cancel.flag().clone());
            }
            cancel
        });
        cancel.flag().store(false, Ordering::Relaxed);
        cancel.clone()
    }

    /// Reports a failure, and returns the exit status for it. A reader that has gone away is none.
    pub fn report(&mut self, mut error: anyhow::Error) -> i32 {
        let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
        if causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
            return SUCCESS;
        }
        let kind = library_error(&mut error).map(|error| {
            error.reword(as_flag);
            error.kind()
        });
        match kind {
            Some(ErrorKind::Cancelled) => self.say("error: interrupted; the unfinished work changed nothing"),
            Some(ErrorKind::Locked) => {
                self.say(format_args!("error: {error:#}\nUse --wait SECONDS to wait longer."));
            }
            Some(ErrorKind::Damaged) => {
                self.say(format_args!("error: {error:#}\nUse `elkg salvage DB DEST` to salvage it."));
            }
            _ => self.say(format_args!("error: {error:#}")),
        }
        FAILURE
    }

    pub fn finish(mut self, outcome: Result<()>) -> i32 {
        self.discard_unused(|| {});
        match outcome.and_then(|()| self.out.flush().context("cannot write the results")) {
            Ok(()) => SUCCESS,
            Err(error) => self.report(error),
        }
    }
}
