//! What the writers of statements share.

use std::io;

use super::format::{ExportFormat, RdfStyle};
use crate::error::Error;
use crate::formats::rdf_term::Naming;

/// How statements are to be spelled.
#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    pub format: ExportFormat,
    pub style: RdfStyle,
    pub naming: Naming,
    /// Leaves out CSV's guard against formulas.
    pub raw: bool,
    /// The statements of each predicate will come together, so JSON need not hold any back.
    pub by_predicate: bool,
}

pub(crate) fn write_failed(source: io::Error) -> Error {
    Error::io("cannot write the output", source)
}
