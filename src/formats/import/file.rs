//! Takes one file from its bytes to the reader of its format.

use super::decode::{Bytes, Named};
use super::options::{LoadFormat, Strictness};
use super::reading::Reading;
use super::text::Text;
use super::{detect, native, rdf, table};
use crate::error::{Message, Result, Setting};
use crate::syntax::Dialect;

impl Reading<'_> {
    /// Reads the input that was last [started](Self::start_input) from these bytes.
    pub(crate) fn read_file(&mut self, bytes: Bytes<'_>) -> Result<()> {
        let name = self.name.clone();
        self.read_bytes(Box::new(Named { name: &name, bytes })).map_err(|error| error.in_file(&name))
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
            let note = Message::new(format!("the text is not UTF-8, and was read as {} (", encoding.name()));
            self.note(note + Setting::Encoding + " names another)");
        }
        Ok(())
    }
}
