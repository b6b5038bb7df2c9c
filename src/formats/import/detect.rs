//! Tells a file's format from its extension, and then from its first lines.

use oxttl::TriGParser;

use super::json::value_length;
use super::options::{LoadFormat, Options, Strictness};
use super::table::starts_with_row;
use super::{graphml, native, neo4j, wikidata};
use crate::error::{Error, Result};

/// `None` is a table whose separator is still to be found.
pub(super) fn format(name: &str, head: &str, options: &Options) -> Result<Option<LoadFormat>> {
    let lower = name.to_lowercase();
    let extension = super::container::inner_name(&lower).rsplit_once('.').map(|(_, extension)| extension);
    let head = head.trim_start();
    let start = head.chars().take(14).collect::<String>().to_lowercase();
    let is_page = start.starts_with("<!doctype html") || start.starts_with("<html ") || start.starts_with("<html>");
    // These formats only say how the text is split, and leave open whose table or JSON it is.
    let is_open = matches!(
        options.format,
        None | Some(LoadFormat::Csv | LoadFormat::Tsv | LoadFormat::Json | LoadFormat::JsonLines)
    );
    Ok(match options.format.or_else(|| extension?.parse().ok()) {
        _ if is_page && options.format.is_none() => {
            return Err(Error::input("this is a web page, not data: download the raw file"));
        }
        _ if options.format.is_none() && graphml::recognises(head) => Some(LoadFormat::GraphMl),
        _ if is_open && wikidata::recognises(head) => Some(LoadFormat::Wikidata),
        _ if is_open && options.columns.is_none() && neo4j::recognises(head) => Some(LoadFormat::Neo4jCsv),
        // A workbook would have shown itself before it was read as text.
        Some(LoadFormat::Spreadsheet) if options.format.is_none() => by_content(head),
        // So would these. What is not clearly text is such a file that has lost its start.
        Some(LoadFormat::Parquet | LoadFormat::Arrow) if options.format.is_none() && is_lines(head) => by_content(head),
        Some(LoadFormat::Json) => Some(json(head)),
        Some(LoadFormat::JsonLines) if is_json(head) && json(head) == LoadFormat::Json && head.starts_with('[') => {
            Some(LoadFormat::Json)
        }
        Some(format) if options.format.is_some() || options.strictness == Strictness::Strict => Some(format),
        // Ontologies keep these extensions in every syntax.
        Some(LoadFormat::RdfXml) if !is_xml(head) => by_content(head).or(Some(LoadFormat::RdfXml)),
        Some(LoadFormat::NTriples) if lines(head).next().is_some_and(is_directive) => Some(LoadFormat::Turtle),
        // YAGO writes Turtle with tabs between its terms.
        Some(LoadFormat::Csv | LoadFormat::Tsv) if options.columns.is_none() && options.delimiter.is_none() => {
            by_content(head).filter(|format| is_unmistakable(*format, head)).or_else(|| extension?.parse().ok())
        }
        Some(format) => Some(format),
        None if options.columns.is_some() || options.delimiter.is_some() => is_json(head).then(|| json(head)),
        None => by_content(head),
    })
}

/// Whether the content shows a format so clearly that it wins over the extension of a table.
fn is_unmistakable(format: LoadFormat, head: &str) -> bool {
    let first = lines(head).next().unwrap_or_default();
    match format {
        LoadFormat::Json | LoadFormat::JsonLines | LoadFormat::JsonLd => {
            head.starts_with('{') || value_length(first.as_bytes()).is_none_or(|length| length == first.len())
        }
        LoadFormat::RdfXml => head.starts_with("<?xml") || first.contains("xmlns"),
        LoadFormat::NQuads | LoadFormat::TriG => is_directive(first) || is_quad(first),
        _ => is_directive(first),
    }
}

fn is_lines(head: &str) -> bool {
    head.contains(['\n', '{']) && !head.contains(|c: char| c.is_control() && !c.is_whitespace())
}

/// The first lines that are neither empty nor comments.
fn lines(head: &str) -> impl Iterator<Item = &str> {
    head.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn starts_with_word(line: &str, word: &str) -> bool {
    line.split_once([' ', '\t']).is_some_and(|(first, _)| first.eq_ignore_ascii_case(word))
}

fn is_prefix(line: &str) -> bool {
    starts_with_word(line, "prefix") && line.contains('<')
}

fn is_directive(line: &str) -> bool {
    line.starts_with("@prefix") || line.starts_with("@base") || is_prefix(line)
}

fn is_xml(head: &str) -> bool {
    let tag = head.split('>').next().unwrap_or_default();
    head.starts_with("<?xml") || head.starts_with("<!") || (head.starts_with('<') && tag.contains("xmlns"))
}

fn is_json(head: &str) -> bool {
    let inner = head.get(1..).unwrap_or_default().trim_start();
    (head.starts_with('{') && inner.starts_with(['"', '}']))
        || (head.starts_with('[') && inner.starts_with(|c: char| matches!(c, '{' | '[' | '"' | '0'..='9')))
        || head.split_whitespace().take(3).collect::<String>() == "[]"
}

fn json(head: &str) -> LoadFormat {
    let is_key = |(at, key): (usize, &str)| head[at + key.len()..].trim_start().starts_with(':');
    if ["\"@context\"", "\"@graph\"", "\"@id\""].iter().any(|key| head.match_indices(key).any(is_key)) {
        return LoadFormat::JsonLd;
    }
    let has_cells = |inner: &str| !inner.trim_start().starts_with(['[', '{', ']']);
    let is_row = starts_with_row(head) || head.strip_prefix('[').is_some_and(has_cells);
    let first = head.lines().next().unwrap_or_default().trim_end();
    if is_row && value_length(first.as_bytes()) == Some(first.len()) { LoadFormat::JsonLines } else { LoadFormat::Json }
}

/// Whether a line has the look of N-Triples or N-Quads.
fn is_quad(line: &str) -> bool {
    let ends_in_term = line.strip_suffix('.').is_some_and(|rest| rest.ends_with([' ', '\t', '>', '"']));
    let is_plain = || {
        let mut quads = oxttl::NQuadsParser::new().lenient().for_slice(line);
        quads.next().is_some_and(|first| first.is_ok()) && quads.next().is_none()
    };
    // Triple terms may nest too deeply to be parsed for a guess.
    ends_in_term && if line.contains("<<") { line.contains("://") && line.starts_with(['<', '_']) } else { is_plain() }
}

fn by_content(head: &str) -> Option<LoadFormat> {
    if is_xml(head) {
        return Some(LoadFormat::RdfXml);
    } else if is_json(head) {
        return Some(json(head));
    }
    let has_prefixes = lines(head).next().is_some_and(is_prefix);
    let sample: Vec<&str> = lines(head).filter(|line| !is_prefix(line)).take(20).collect();
    let most = |test: &dyn Fn(&str) -> bool| sample.iter().filter(|line| test(line)).count() * 2 >= sample.len();
    let is_turtle = || {
        let mut parser = TriGParser::new().lenient().low_level();
        parser.extend_from_slice(&head.as_bytes()[..head.len().min(4096)]);
        parser.extend_from_slice(b"\n");
        let is_ended = sample.iter().any(|line| line.ends_with(['.', ';', '}']));
        is_ended
            && std::iter::from_fn(|| parser.parse_next())
                .try_fold(0, |count, quad| quad.map(|_| count + 1))
                .is_ok_and(|count| count > 0)
    };
    match sample.first() {
        None => has_prefixes.then_some(LoadFormat::Native),
        Some(first) if is_directive(first) || first.starts_with("@version") => Some(LoadFormat::TriG),
        Some(first)
            if !has_prefixes && is_quad(first) && !sample.iter().any(|line| line.ends_with([';', ',', '{'])) =>
        {
            Some(LoadFormat::NQuads)
        }
        _ if is_turtle() => Some(LoadFormat::TriG),
        _ if most(&native::recognises) => Some(LoadFormat::Native),
        _ => has_prefixes.then_some(LoadFormat::TriG),
    }
}
