//! Why an endpoint's answer cannot be read.

use std::{fmt, io};

use sparesults::QueryResultsParseError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error("it broke off: {0}")]
    Io(#[from] io::Error),
    #[error("{0:.200}")]
    Malformed(String),
    #[error("it ran out of time, and sent only a part of its answer")]
    Interrupted,
}

impl ReadError {
    pub(super) fn malformed(why: impl fmt::Display) -> Self {
        Self::Malformed(why.to_string())
    }
}

impl From<QueryResultsParseError> for ReadError {
    fn from(error: QueryResultsParseError) -> Self {
        match error {
            QueryResultsParseError::Io(error) => Self::Io(error),
            QueryResultsParseError::Syntax(error) => Self::malformed(error),
        }
    }
}
