//! The library's one error type.

use std::fmt;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use unicode_width::UnicodeWidthStr;

/// A result whose error is this library's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, sorted by what the caller can do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A query, a file or a value is wrong. Correct it and try again.
    #[error("{0}")]
    Input(Box<Diagnostic>),
    /// A change gives an id that already names another statement.
    #[error("{0}")]
    Conflict(String),
    /// The work needs more than a stated limit allows.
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
    #[error(
        "the database is damaged: {0}\nRestore a backup, or copy what is left to a new database with `elkg salvage DB DEST`."
    )]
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
    /// Bad input that has no place in a text.
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into()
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

/// A fault in the input: its cause and, where it has one, its place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    file: Option<String>,
    line: Option<u64>,
    column: Option<u64>,
    /// The line as shown, and how far to indent the caret under it.
    excerpt: Option<(String, usize)>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), file: None, line: None, column: None, excerpt: None }
    }

    /// A fault at a byte offset of `text`, shown with its line and a caret.
    pub(crate) fn in_text(text: &str, offset: usize, message: impl Into<String>) -> Self {
        const CONTEXT: usize = 70;
        let (before, after) = text.split_at_checked(offset).unwrap_or((text, ""));
        let head = before.rsplit('\n').next().unwrap_or("");
        let tail = after.lines().next().unwrap_or("");
        let column = head.chars().count();
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let mut shown = String::from(if column > CONTEXT { "…" } else { "" });
        shown.extend(head.chars().skip(column.saturating_sub(CONTEXT)).map(visible));
        let indent = shown.width();
        shown.extend(tail.chars().take(CONTEXT).map(visible));
        if tail.chars().nth(CONTEXT).is_some() {
            shown.push('…');
        }
        Self {
            line: Some(before.matches('\n').count() as u64 + 1),
            column: Some(column as u64 + 1),
            excerpt: Some((shown, indent)),
            ..Self::new(message)
        }
    }

    pub(crate) fn adding(self, more: &str) -> Self {
        Self { message: self.message + more, ..self }
    }

    pub(crate) fn in_file(self, file: &str) -> Self {
        Self { file: Some(file.to_owned()), ..self }
    }

    pub(crate) fn on_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn in_column(self, column: u64) -> Self {
        Self { column: Some(column), ..self }
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The name of the file, if the input came from one.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The column, counted from 1: in characters for text, in cells for a table.
    pub fn column(&self) -> Option<u64> {
        self.column
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line, self.column) {
            (Some(file), Some(line), Some(column)) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), Some(line), None) => write!(f, "{file}:{line}: ")?,
            (Some(file), None, _) => write!(f, "{file}: ")?,
            (None, Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (None, Some(line), None) => write!(f, "line {line}: ")?,
            (None, None, _) => {}
        }
        f.write_str(&self.message)?;
        match &self.excerpt {
            Some((line, indent)) => write!(f, "\n  {}\n  {:indent$}^", line.trim_end(), ""),
            None => Ok(()),
        }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(Box::new(diagnostic))
    }
}

/// Quotes a user's text for a message, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from('"');
    for c in text.chars().take(LONGEST) {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown + "\""
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
