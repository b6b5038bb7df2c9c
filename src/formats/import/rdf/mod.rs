//! RDF's syntaxes. Each reader hands its quads to one `sink`, which checks them and gives each its role.

mod json_ld;
mod lines;
mod node;
mod outline;
mod sink;
mod turtle;
mod xml;

use super::options::LoadFormat;
use super::reading::Reading;
use super::text::Text;
use crate::error::Result;
use sink::Sink;

/// How deep RDF/XML and JSON-LD may nest. Their parsers recurse.
const DEEPEST: usize = 256;

fn too_deep() -> String {
    format!("elements, objects and arrays nest at most {DEEPEST} deep")
}

/// A parser's message in the manner of ours, and never as long as the token that it quotes may be.
fn shorten(message: &str) -> String {
    let mut short: String = message.chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if short.as_bytes().get(1).is_some_and(u8::is_ascii_lowercase) {
        short[..1].make_ascii_lowercase();
    }
    short + if message.chars().nth(200).is_some() { "…" } else { "" }
}

pub(super) fn read(text: &mut Text<'_>, format: LoadFormat, reading: &mut Reading<'_>) -> Result<()> {
    let mut sink = Sink::new(reading);
    let merged = match format {
        LoadFormat::NTriples | LoadFormat::NQuads => lines::read(text, format == LoadFormat::NQuads, &mut sink)?,
        LoadFormat::Turtle | LoadFormat::TriG => turtle::read(text, format == LoadFormat::TriG, &mut sink)?,
        LoadFormat::RdfXml => xml::read(text, &mut sink).map(|()| false)?,
        _ => json_ld::read(text, &mut sink).map(|()| false)?,
    };
    if sink.has_relative_iris {
        reading.note("kept relative IRIs as names (--base IRI resolves them)");
    }
    if merged {
        reading.note("read older RDF-star: all mentions of a << triple >> are one statement (see --no-merge-quoted)");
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
