//! The kinds of error that code can tell apart.

/// What kind of error it is. Match on this, and never on the wording of a message.
///
/// A later release may give a finer kind to what is now [`Input`](Self::Input) or [`Limit`](Self::Limit).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Bad input of none of the finer kinds.
    Input,
    /// A query, or a line of a file, does not follow its grammar.
    Syntax,
    /// A SPARQL query uses a prefix that neither it nor the database declares.
    UnknownPrefix,
    /// A time could be read in two ways, as `03/04/2020` can.
    AmbiguousTime,
    /// A text is no time, or names a day that does not exist.
    InvalidTime,
    /// A number that is meant as a confidence does not lie from 0 to 1.
    ConfidenceOutOfRange,
    /// An IRI or a language tag in an RDF file is not valid.
    InvalidTerm,
    /// A file has bytes that are not text in its encoding.
    Encoding,
    /// It is not clear what the columns of a table hold.
    Columns,
    /// A file is not in the format that it is read as, or a format cannot hold what is to be written.
    Format,
    /// `SERVICE` or `LOAD` names a URL that is not allowed.
    UrlNotAllowed,
    /// An id already names another statement.
    Conflict,
    /// The work passes a limit that is fixed.
    Limit,
    /// A query needs more memory than it was given.
    MemoryLimit,
    /// A query needs more rows from the sources of a federation than it may fetch.
    RowLimit,
    /// A query ran past its time limit.
    Timeout,
    /// The work was cancelled.
    Cancelled,
    /// Another writer kept its turn for longer than the wait.
    Locked,
    /// The path holds no database.
    NotADatabase,
    /// The database needs a later release of elkg.
    NewerRelease,
    /// The database's files are not as they were written.
    Damaged,
    /// The disk, a quota or a limit on the size of files has no more room.
    OutOfSpace,
    /// The operating system refused a read or a write for another reason.
    Io,
    /// A source of a federation failed.
    SourceFailed,
}
