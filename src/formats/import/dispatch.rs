//! Hands a file of text to the reader of its format.

use super::decode::Bytes;
use super::options::{LoadFormat, Strictness};
use super::reading::Reading;
use super::text::Text;
use super::{detect, graph_json, graphml, native, neo4j, rdf, table, wikidata};
use crate::error::{Error, ErrorKind, Message, Result, Setting};
use crate::syntax::Dialect;

pub(super) fn read(bytes: Bytes<'_>, reading: &mut Reading<'_>) -> Result<()> {
    let options = reading.options;
    let mut text = Text::open(bytes, options.encoding, options.strictness != Strictness::Strict)?;
    let tables = reading.findings.tables.len();
    match detect::format(&reading.name, text.head(200)?, options)? {
        Some(LoadFormat::Native) => native::read(&mut text, Dialect::Data, reading)?,
        Some(LoadFormat::Rdfm) => native::read(&mut text, Dialect::Rdfm, reading)?,
        Some(LoadFormat::Wikidata) => wikidata::read(&mut text, reading)?,
        Some(LoadFormat::GraphMl) => graphml::read(&mut text, reading)?,
        Some(LoadFormat::Neo4jCsv) => neo4j::read(&mut text, reading)?,
        Some(LoadFormat::Spreadsheet) => {
            return Err(Error::input(Message::new("this is not a workbook").of_kind(ErrorKind::Format)));
        }
        Some(format @ (LoadFormat::Parquet | LoadFormat::Arrow)) => {
            let name = if format == LoadFormat::Parquet { "Parquet" } else { "Arrow" };
            let why = format!("this does not begin as {name} does, so it is in another format, truncated or damaged");
            return Err(Error::input(Message::new(why).of_kind(ErrorKind::Format)));
        }
        Some(LoadFormat::JsonLines | LoadFormat::Json) if graph_json::recognises(text.head(200)?) => {
            graph_json::read(&mut text, reading)?;
        }
        format @ (None
        | Some(
            LoadFormat::Csv | LoadFormat::Tsv | LoadFormat::Kgtk | LoadFormat::JsonLines | LoadFormat::Json,
        )) => {
            table::read(&mut text, format, reading)?;
        }
        Some(syntax) => rdf::read(&mut text, syntax, reading)?,
    }
    if reading.findings.tables.len() == tables && (!options.map.is_empty() || options.predicate.is_some()) {
        reading.note(Message::new("found no table for ") + Setting::Map + " or " + Setting::Predicate + " to apply to");
    }
    if let Some(encoding) = text.guessed {
        let note = Message::new(format!("the text is not UTF-8, and was read as {} (", encoding.name()));
        reading.note(note + Setting::Encoding + " names another)");
    }
    Ok(())
}
