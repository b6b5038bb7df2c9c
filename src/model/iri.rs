//! The IRI by which RDF knows a node: its text if that is meant as an absolute IRI, and else its text under a
//! namespace.

use std::borrow::Cow;
use std::fmt::Write;

use super::vocab::elkg;

/// Bytes that stand for themselves in every part of an IRI.
#[inline]
pub(crate) fn is_unreserved(byte: u8) -> bool {
    // Without a branch, so that a loop over it can use vector instructions.
    let is_alphanumeric = ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10);
    is_alphanumeric | (byte.wrapping_sub(b'-') < 2) | (byte == b'_') | (byte == b'~')
}

/// Whether the text is a valid absolute IRI. One that looks like a name's IRI is not, and is wrapped like any name.
pub(crate) fn is_iri(text: &str) -> bool {
    // Most IRIs are of this plain sort, which needs no parser.
    let is_plain = |rest: &str| {
        let (path, fragment) = rest.split_once('#').unwrap_or((rest, ""));
        [path, fragment].iter().all(|part| part.bytes().all(|byte| is_unreserved(byte) || byte == b'/'))
    };
    text.strip_prefix("http://").or_else(|| text.strip_prefix("https://")).is_some_and(is_plain)
        || (text.contains(':') && !text.starts_with(elkg::NAME) && oxrdf::NamedNodeRef::new(text).is_ok())
}

/// Whether RDF shows a node with this very text. Besides the valid IRIs, those are the invalid ones that real data
/// holds, such as `http://ex.org/a|b`. A colon alone is not enough: `Alien: Resurrection` is a name.
fn stands_for_itself(text: &str) -> bool {
    let Some((scheme, rest)) = text.split_once(':') else { return false };
    let is_scheme = scheme.starts_with(|first: char| first.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    let is_meant = is_scheme && (rest.starts_with("//") || matches!(scheme, "urn" | "mailto"));
    // XML has no spelling for most control characters, nor for the last two of the first plane.
    let is_unwritable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if is_meant { !text.starts_with(elkg::NAME) && !text.contains(is_unwritable) } else { is_iri(text) }
}

/// The IRI with a `\u` escape for each character that Turtle and SPARQL forbid between `<` and `>`. None if it has
/// none.
pub(crate) fn escaped(iri: &str) -> Option<String> {
    let is_forbidden =
        |byte: u8| matches!(byte, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\');
    if !iri.bytes().any(is_forbidden) {
        return None;
    }
    let mut out = String::new();
    for c in iri.chars() {
        match u8::try_from(c) {
            Ok(byte) if is_forbidden(byte) => _ = write!(out, "\\u{byte:04X}"),
            _ => out.push(c),
        }
    }
    Some(out)
}

/// Appends the IRI of the node with this text.
#[inline]
pub(crate) fn push(text: &str, namespace: &str, out: &mut String) {
    if text.bytes().all(is_unreserved) {
        out.push_str(namespace);
        return out.push_str(text);
    }
    if stands_for_itself(text) {
        return out.push_str(text);
    }
    out.push_str(namespace);
    for c in text.chars() {
        // An IRI may hold the letters of every script, but not all of the last planes.
        if (c.is_alphanumeric() && c < '\u{e0000}') || matches!(c, '-' | '.' | '_' | '~' | ':') {
            out.push(c);
        } else {
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(out, "%{byte:02X}");
            }
        }
    }
}

pub(crate) fn of<'a>(text: &'a str, namespace: &str) -> Cow<'a, str> {
    if stands_for_itself(text) {
        return Cow::Borrowed(text);
    }
    let mut iri = String::with_capacity(namespace.len() + text.len());
    push(text, namespace, &mut iri);
    Cow::Owned(iri)
}

/// The text of the node that an IRI stands for. It undoes [`of`].
#[inline]
pub(crate) fn node_text<'a>(iri: &'a str, namespace: &str) -> Cow<'a, str> {
    let name = iri.strip_prefix(elkg::NAME).or_else(|| iri.strip_prefix(namespace));
    name.and_then(|name| percent_encoding::percent_decode_str(name).decode_utf8().ok()).unwrap_or(Cow::Borrowed(iri))
}
