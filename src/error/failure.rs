//! The library's one error type.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use super::advice::Advice;
use super::budget::Budget;
use super::diagnostic::Diagnostic;
use super::kind::ErrorKind;
use super::message::Message;

/// A result whose error is this library's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, sorted by what the caller can do about it. [`kind`](Self::kind) tells more exactly.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A query, a file or a value is wrong. Correct it and try again.
    #[error("{0}")]
    Input(Box<Diagnostic>),
    /// A change gives an id that already names another statement.
    #[error("{0}")]
    Conflict(String),
    /// The work needs more than a limit allows. If an option raises that limit, the error's advice names it.
    #[error("{0}")]
    Limit(String),
    /// The path holds no database.
    #[error("{} is not an elkg database: {reason}", path.display())]
    #[non_exhaustive]
    NotADatabase {
        /// The path that was given.
        path: PathBuf,
        /// What is there instead.
        reason: &'static str,
    },
    /// A later release of elkg wrote the database.
    #[error("{} has format version {found}, and this elkg reads versions up to {supported}: upgrade elkg", path.display())]
    #[non_exhaustive]
    NewerFormat {
        /// The database's directory.
        path: PathBuf,
        /// The database's format version.
        found: u32,
        /// The newest version that this release reads.
        supported: u32,
    },
    /// A later release of elkg has put something into the database that this one must not ignore.
    #[error("the database uses {0}, which this elkg does not know: upgrade elkg")]
    NewerFeature(String),
    /// Another writer kept its turn for longer than the [wait](crate::OpenOptions::wait). Try again later.
    #[error("{} is in use by {holder}", path.display())]
    #[non_exhaustive]
    Locked {
        /// The database's directory.
        path: PathBuf,
        /// The process that holds it.
        holder: String,
    },
    /// The database's files are not as they were written. Restore a backup, or
    /// [salvage](crate::Database::salvage) what is left.
    #[error("the database is damaged: {0}\nRestore a backup, or salvage what is left into a new database.")]
    Damaged(String),
    /// The operating system refused a read or a write.
    #[error("{action}")]
    #[non_exhaustive]
    Io {
        /// What could not be done.
        action: String,
        /// The system's reason.
        source: io::Error,
    },
    /// A source of a federation is down, too slow, or answers nonsense.
    #[error("the source {name} failed: {reason}")]
    #[non_exhaustive]
    SourceFailed {
        /// The source's name, or else its URL or path.
        name: String,
        /// What went wrong at the last attempt.
        reason: String,
    },
    /// The query ran past its time limit.
    #[error("the query was stopped at its time limit of {} s", .0.as_secs_f64())]
    Timeout(Duration),
    /// The work was stopped through a [`Cancel`](crate::Cancel) handle.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Input(fault) => fault.kind(),
            Self::Conflict(_) => ErrorKind::Conflict,
            Self::Limit(text) => Budget::of(text).map_or(ErrorKind::Limit, |budget| budget.kind),
            Self::NotADatabase { .. } => ErrorKind::NotADatabase,
            Self::NewerFormat { .. } | Self::NewerFeature(_) => ErrorKind::NewerRelease,
            Self::Locked { .. } => ErrorKind::Locked,
            Self::Damaged(_) => ErrorKind::Damaged,
            Self::Io { .. } if self.is_out_of_space() => ErrorKind::OutOfSpace,
            Self::Io { .. } => ErrorKind::Io,
            Self::SourceFailed { .. } => ErrorKind::SourceFailed,
            Self::Timeout(_) => ErrorKind::Timeout,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// The options that the message recommends, in the order in which it names them.
    pub fn advice(&self) -> Vec<Advice> {
        match self {
            Self::Input(fault) => fault.advice(),
            Self::Limit(text) => Vec::from_iter(Budget::of(text).map(|budget| budget.setting.into())),
            _ => Vec::new(),
        }
    }

    /// Makes the message name each option as `spell` does, for a program whose users know it by another name.
    ///
    /// ```
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// let table = "subject,predicate,object,confidence\nalice,worksAt,acme,80\n";
    /// let mut error = db.loader().reader("staff.csv", table.as_bytes()).run().unwrap_err();
    /// assert!(error.to_string().ends_with("say so with the option confidence-scale=100"));
    /// error.reword(|advice| format!("the setting `{}`", advice.setting.name()));
    /// assert!(error.to_string().ends_with("say so with the setting `confidence-scale`"));
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn reword(&mut self, spell: impl Fn(&Advice) -> String) {
        match self {
            Self::Input(fault) => fault.reword(spell),
            Self::Limit(text) => Budget::reword(text, spell),
            _ => {}
        }
    }

    /// Bad input that has no place in a text.
    pub(crate) fn input(message: impl Into<Message>) -> Self {
        Diagnostic::new(message).into()
    }

    /// Names the file in an error that came from reading it.
    pub(crate) fn in_file(self, name: &str) -> Self {
        match self {
            Self::Input(fault) if fault.file().is_none() => fault.in_file(name).into(),
            error => error,
        }
    }

    pub(crate) fn damaged(what: impl Into<String>) -> Self {
        Self::Damaged(what.into())
    }

    pub(crate) fn io(action: impl Into<String>, source: io::Error) -> Self {
        // A reader of ours that sits behind `io::Read` passes its own error through.
        source.downcast::<Self>().unwrap_or_else(|source| Self::Io { action: action.into(), source })
    }

    /// Another error of the same kind and with the same message, for one that arose while a database was read.
    pub(crate) fn duplicate(&self) -> Self {
        match self {
            Self::Damaged(what) => Self::Damaged(what.clone()),
            Self::NewerFeature(what) => Self::NewerFeature(what.clone()),
            Self::NotADatabase { path, reason } => Self::NotADatabase { path: path.clone(), reason },
            &Self::NewerFormat { ref path, found, supported } => {
                Self::NewerFormat { path: path.clone(), found, supported }
            }
            Self::Io { action, source } => Self::io(action, io::Error::new(source.kind(), source.to_string())),
            other => Self::io("cannot read the database", io::Error::other(other.to_string())),
        }
    }

    /// Whether a write failed because the disk, a quota or a limit on files had no more room.
    pub(crate) fn is_out_of_space(&self) -> bool {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        matches!(self, Self::Io { source, .. } if matches!(source.kind(), StorageFull | QuotaExceeded | FileTooLarge))
    }

    /// Its message, followed by the system's reason if it has one.
    pub(crate) fn with_cause(&self) -> String {
        std::error::Error::source(self).map_or_else(|| self.to_string(), |cause| format!("{self}: {cause}"))
    }
}

/// Adds to an I/O error what was being done.
pub(crate) trait IoContext<T> {
    fn doing(self, action: impl FnOnce() -> String) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn doing(self, action: impl FnOnce() -> String) -> Result<T> {
        self.map_err(|source| Error::io(action(), source))
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(Box::new(diagnostic))
    }
}
