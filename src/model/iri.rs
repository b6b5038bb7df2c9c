//! The IRI by which RDF knows a node: its text if that is an absolute IRI, and else its text under a namespace.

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

/// Whether RDF shows a node with this very text. A text that looks like a name's IRI is wrapped like any name.
pub(crate) fn is_iri(text: &str) -> bool {
    // Most IRIs are of this plain sort, which needs no parser.
    let is_plain = |rest: &str| {
        let (path, fragment) = rest.split_once('#').unwrap_or((rest, ""));
        [path, fragment].iter().all(|part| part.bytes().all(|byte| is_unreserved(byte) || byte == b'/'))
    };
    text.strip_prefix("http://").or_else(|| text.strip_prefix("https://")).is_some_and(is_plain)
        || (text.contains(':') && !text.starts_with(elkg::NAME) && oxrdf::NamedNodeRef::new(text).is_ok())
}

/// Appends the IRI of the node with this text.
#[inline]
pub(crate) fn push(text: &str, namespace: &str, out: &mut String) {
    if text.bytes().all(is_unreserved) {
        out.push_str(namespace);
        return out.push_str(text);
    }
    if is_iri(text) {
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
    if is_iri(text) {
        return Cow::Borrowed(text);
    }
    let mut iri = String::with_capacity(namespace.len() + text.len());
    push(text, namespace, &mut iri);
    Cow::Owned(iri)
}
