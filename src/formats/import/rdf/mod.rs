//! RDF's syntaxes. Each reader hands its quads to one `sink`, which checks them and gives each its role.

mod faults;
mod json_ld;
mod lines;
mod node;
mod sink;
mod statement_splitter;
mod turtle;
pub(super) mod xml;

use super::options::LoadFormat;
use super::reading::Reading;
use super::text::Text;
use crate::error::{Message, Result, Setting};
use sink::Sink;

pub(super) fn read(text: &mut Text<'_>, format: LoadFormat, reading: &mut Reading<'_>) -> Result<()> {
    let mut sink = Sink::new(reading);
    let merged = match format {
        LoadFormat::NTriples | LoadFormat::NQuads => lines::read(text, format == LoadFormat::NQuads, &mut sink)?,
        LoadFormat::Turtle | LoadFormat::TriG => turtle::read(text, format == LoadFormat::TriG, &mut sink)?,
        LoadFormat::RdfXml => xml::read(text, &mut sink).map(|()| false)?,
        _ => json_ld::read(text, &mut sink).map(|()| false)?,
    };
    if sink.has_relative_iris {
        reading.note(Message::new("kept relative IRIs as names (") + Setting::Base + " resolves them)");
    }
    if merged {
        let note = Message::new("read older RDF-star: all mentions of a << triple >> are one statement (see ");
        reading.note(note + Setting::MergeQuoted.to([false]) + ")");
    }
    Ok(())
}

#[cfg(feature = "sparql")]
impl Reading<'_> {
    /// Reads quads that came from no file. Their blank nodes are the database's own.
    pub(crate) fn read_quads(&mut self, quads: impl IntoIterator<Item = Result<oxrdf::Quad>>) -> Result<()> {
        use crate::error::Error;
        use crate::formats::rdf_term::stored_label;

        let mut sink = Sink::new(self);
        for quad in quads {
            sink.quad(&node::Quad::of(&quad?, &mut stored_label)).map_err(|fault| Error::input(fault.message))?;
            sink.reading.end_row()?;
        }
        Ok(())
    }
}
