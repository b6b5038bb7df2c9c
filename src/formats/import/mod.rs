//! Readers of files, one a file, and the converter of reified RDF.
//!
//! Bytes become text (`decode`, `text`), the text shows its format (`detect`), and that format's reader hands its rows
//! or triples on in [`Chunk`]s. No reader knows a database's dictionary, so reading runs on a thread of its own.

mod chunk;
mod decode;
mod detect;
mod native;
mod options;
mod rdf;
mod reading;
mod table;
mod text;
mod triple;
mod values;
mod vocabulary;

pub(crate) use chunk::{Chunk, Place};
pub(crate) use decode::Bytes;
pub(crate) use options::{Conversion, Options};
pub use options::{LoadFormat, Strictness};
pub(crate) use reading::{Findings, Reading};
pub(crate) use table::check_columns;
use text::Text;
pub(crate) use triple::{Role, Triple};
pub(crate) use values::{Fitted, fit};
pub(crate) use vocabulary::Meaning;
pub use vocabulary::Vocabulary;

use crate::error::{Error, Result};
use crate::syntax::Dialect;

/// Names the file in an error that came from reading it.
fn in_file(error: Error, name: &str) -> Error {
    match error {
        Error::Input(fault) if fault.file().is_none() => fault.in_file(name).into(),
        Error::Io { action, source } if action == decode::READ_FAILED => {
            Error::io(format!("cannot read {name}"), source)
        }
        error => error,
    }
}

impl Reading<'_> {
    /// Reads the load's file number `file`. `blank_scope` sets its blank nodes apart from all others.
    pub(crate) fn read_file(&mut self, file: usize, name: &str, blank_scope: u64, bytes: Bytes<'_>) -> Result<()> {
        self.start_file(file, name, blank_scope);
        self.read_bytes(bytes).map_err(|error| in_file(error, name))
    }

    fn read_bytes(&mut self, bytes: Bytes<'_>) -> Result<()> {
        let options = self.options;
        let mut text = Text::open(bytes, options.encoding, options.strictness != Strictness::Strict)?;
        let format = detect::format(&self.name, text.head(200)?, options)?;
        match format {
            Some(LoadFormat::Native) => native::read(&mut text, Dialect::Data, self)?,
            Some(LoadFormat::Rdfm) => native::read(&mut text, Dialect::Rdfm, self)?,
            None | Some(LoadFormat::Csv | LoadFormat::Tsv | LoadFormat::JsonLines | LoadFormat::Json) => {
                table::read(&mut text, format, self)?;
            }
            Some(syntax) => rdf::read(&mut text, syntax, self)?,
        }
        if let Some(encoding) = text.guessed {
            self.note(format_args!(
                "the text is not UTF-8, and was read as {} (--encoding names another)",
                encoding.name()
            ));
        }
        Ok(())
    }
}
