//! The time and the memory that one request may take.

use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::limits::{Cancel, out_of_memory};

#[derive(Debug, Clone)]
pub(super) struct Limits {
    /// The end of the time allowed, and its length.
    pub deadline: Option<(Instant, Duration)>,
    pub cancel: Option<Cancel>,
    pub memory: usize,
}

impl Limits {
    pub(super) fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|(deadline, _)| deadline.saturating_duration_since(Instant::now()))
    }

    pub(super) fn check(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), Cancel::check)?;
        match self.deadline {
            Some((deadline, limit)) if Instant::now() >= deadline => Err(Error::Timeout(limit)),
            _ => Ok(()),
        }
    }

    pub(super) fn check_memory(&self, bytes: usize) -> Result<()> {
        if bytes <= self.memory { Ok(()) } else { Err(out_of_memory(self.memory)) }
    }
}

/// About how much memory a term takes.
pub(super) fn bytes_of(term: &oxrdf::Term) -> usize {
    size_of::<oxrdf::Term>()
        + match term {
            oxrdf::Term::NamedNode(node) => node.as_str().len(),
            oxrdf::Term::BlankNode(node) => node.as_str().len(),
            oxrdf::Term::Literal(literal) => literal.value().len(),
            oxrdf::Term::Triple(triple) => 200 + bytes_of(&triple.object),
        }
}
