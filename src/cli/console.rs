//! What a command may touch besides its database: its streams, the user's files, and Ctrl-C.
//!
//! Since commands reach these only through a [`Console`], they also run inside a server, for a user outside it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use elkg::{Cancel, Database, OpenOptions};
use indicatif::ProgressDrawTarget;

use crate::created::Created;
use crate::draft::Draft;
use crate::memory::with_small_pages;
use crate::relay::{Guest, Served};
use crate::units::seconds;

/// How long a command waits for a database's lock before it looks at the path afresh.
const GLANCE: Duration = Duration::from_millis(100);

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
    /// It is created if need be, and removed again if the command neither fills nor keeps it.
    Write,
    /// A dry run: where there is no database, an empty temporary one stands in.
    Rehearse,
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
    /// A database that `open` has created, until it is kept or discarded.
    created: Option<Created>,
    /// What a server would need to run the command. A pipe comes with its copy.
    pub files_read: Vec<(PathBuf, Option<File>)>,
    /// Set inside a server.
    guest: Option<Guest>,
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
            out_is_terminal: io::stdout().is_terminal(),
            err_is_terminal: io::stderr().is_terminal(),
            ..Self::new([Box::new(BufWriter::with_capacity(64 * 1024, io::stdout())), Box::new(io::stderr())], None)
        }
    }

    pub fn of_guest(guest: Guest) -> Self {
        Self::new(guest.streams(), Some(guest))
    }

    fn new([out, err]: [Box<dyn Write + Send>; 2], guest: Option<Guest>) -> Self {
        let (out_is_terminal, err_is_terminal, files_read) = (false, false, Vec::new());
        let options = OpenOptions::new();
        Self {
            out,
            err,
            out_is_terminal,
            err_is_terminal,
            options,
            interrupt: None,
            stand_in: None,
            created: None,
            files_read,
            guest,
        }
    }

    /// Whether paths mean here what they mean to the user, so that the library may open them itself.
    pub fn is_local(&self) -> bool {
        self.guest.is_none()
    }

    pub fn progress_target(&self) -> ProgressDrawTarget {
        match &self.guest {
            _ if !self.err_is_terminal => ProgressDrawTarget::hidden(),
            Some(guest) => guest.progress_target(),
            None => ProgressDrawTarget::stderr(),
        }
    }

    /// Writes a line for the user to read, after the results so far. Control characters in it are shown, not sent.
    pub fn say(&mut self, line: impl Display) {
        let line = line.to_string().replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}");
        self.write_err(format!("{line}\n").as_bytes());
    }

    pub fn write_err(&mut self, bytes: &[u8]) {
        // Nobody can be told that telling failed.
        let _ = self.out.flush();
        let _ = self.err.write_all(bytes);
    }

    /// Fails with [`Served`] if a server holds the database. Call it after reading the command's files, and before
    /// any output.
    pub fn open(&mut self, target: &Target, access: Access) -> Result<Database> {
        if let Some(guest) = &self.guest {
            return Ok(guest.db.clone());
        }
        let missing = if access == Access::Write { Created::missing(&target.path) } else { Vec::new() };
        // The holder may be a server that is still starting.
        let (started, glance) = (Instant::now(), target.wait.min(GLANCE));
        let birth = || target.path.metadata().ok().map(|directory| directory.created().ok());
        let opened = loop {
            if let Some(server) = Served::find(&target.path) {
                return Err(server.into());
            }
            let before = birth();
            let options = self.options.clone().create(access == Access::Write).wait(glance);
            match with_small_pages(|| options.open(&target.path)) {
                Err(elkg::Error::Locked { .. }) if started.elapsed() < target.wait => {}
                // Another command has just taken back the empty database that it had created here.
                Err(_) if before.is_some() && birth() != before => {}
                opened => break opened,
            }
        };
        match opened {
            Err(elkg::Error::NotADatabase { .. }) if access == Access::Rehearse && self.is_new(target) => {
                self.stand_in()
            }
            Err(error @ elkg::Error::Locked { .. }) => bail!("{error}\nUse --wait SECONDS to wait longer."),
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

    /// Whether the database's path is free, or an empty directory. Inside a server, the path itself cannot tell.
    pub fn is_new(&self, target: &Target) -> bool {
        self.is_local() && target.path.read_dir().map_or(!target.path.exists(), |mut entries| entries.next().is_none())
    }

    /// An empty, temporary database, to try a change on.
    pub fn stand_in(&mut self) -> Result<Database> {
        let directory = tempfile::tempdir().context("cannot create a temporary directory")?;
        Ok(Database::open(self.stand_in.insert(directory).path())?)
    }

    /// Opens a file, and says how long it is. `-` is standard input. A pipe is read to its end first, because
    /// whatever writes it may be holding the database.
    pub fn read_file(&mut self, path: &Path) -> Result<(Box<dyn Read + Send>, u64)> {
        let failure = || format!("cannot read {}", path.display());
        if let Some(guest) = &mut self.guest {
            return guest.read_file().with_context(failure);
        }
        if path != Path::new("-") && path.is_dir() {
            bail!("{}: it is a directory, and a file is needed", failure());
        }
        let mut copy = None;
        let mut spool = |mut source: Box<dyn Read>| -> io::Result<File> {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut source, &mut file)?;
            copy = Some(file.try_clone()?);
            file.rewind().map(|()| file)
        };
        let opened = match path.to_str() {
            Some("-") => spool(Box::new(io::stdin())),
            _ => File::open(path)
                .and_then(|file| if file.metadata()?.is_file() { Ok(file) } else { spool(Box::new(file)) }),
        };
        let sized = opened.and_then(|file| Ok((file.metadata()?.len(), file)));
        let (length, file) = sized.with_context(failure)?;
        self.files_read.push((path.to_owned(), copy));
        Ok((Box::new(file), length))
    }

    /// Refuses an output that is one of the files read so far. The user's own process checks that, not a server.
    pub fn spare_inputs(&self, option: &str, output: Option<&Path>) -> Result<()> {
        let Some((path, Ok(real))) = output.map(|path| (path, path.canonicalize())) else { return Ok(()) };
        let mut files = self.files_read.iter().filter(|(_, copy)| copy.is_none());
        if self.is_local() && files.any(|(file, _)| file.canonicalize().is_ok_and(|file| file == real)) {
            bail!("{option} would overwrite {}, which this command reads: name another file", path.display());
        }
        Ok(())
    }

    /// An older file of that name stays until the new one is flushed.
    pub fn create_file(&mut self, path: &Path) -> Result<Box<dyn Write + Send>> {
        let file = match &self.guest {
            Some(guest) => guest.create_file(path),
            None => Draft::create(path).map(|file| Box::new(BufWriter::with_capacity(64 * 1024, file)) as _),
        };
        file.with_context(|| format!("cannot write {}", path.display()))
    }

    /// A fresh switch that Ctrl-C throws. From the first call on, only a repeated Ctrl-C ends the program.
    pub fn cancel(&mut self) -> Cancel {
        if let Some(guest) = &self.guest {
            return guest.cancel.clone();
        }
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
        self.discard_unused(|| {});
        match outcome.and_then(|()| self.out.flush().context("cannot write the results")) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => self.report(&error),
        }
    }
}
