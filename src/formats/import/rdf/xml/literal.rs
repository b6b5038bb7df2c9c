//! The value of an element with `rdf:parseType="Literal"`: its content as exclusive canonical XML.
//!
//! In that form equal XML has equal text. Attributes are sorted, an empty element has an end tag, and an element
//! declares only the namespaces that it uses itself: `<h:br b='1' a='2'/>` is `<h:br xmlns:h="…" a="2" b="1"></h:br>`.

use super::entities::too_long;
use super::events::{Element, Event, Events};
use super::namespaces::Namespaces;
use crate::error::Result;
use crate::limits::LINE_BYTES;

fn push_escaped(text: &str, is_attribute: bool, out: &mut String) {
    for c in text.chars() {
        match (c, is_attribute) {
            ('&', _) => out.push_str("&amp;"),
            ('<', _) => out.push_str("&lt;"),
            ('\r', _) => out.push_str("&#xD;"),
            ('>', false) => out.push_str("&gt;"),
            ('"', true) => out.push_str("&quot;"),
            ('\t', true) => out.push_str("&#x9;"),
            ('\n', true) => out.push_str("&#xA;"),
            _ => out.push(c),
        }
    }
}

fn push_attribute(name: &str, value: &str, out: &mut String) {
    out.extend([" ", name, "=\""]);
    push_escaped(value, true, out);
    out.push('"');
}

/// `written` has the namespaces that the literal's open elements have declared.
fn push_start(element: &mut Element, written: &mut Namespaces, out: &mut String) {
    element.attributes.sort_by(|(a, _), (b, _)| (&a.namespace, a.local()).cmp(&(&b.namespace, b.local())));
    let prefixed = element.attributes.iter().map(|(name, _)| name).filter(|name| !name.prefix().is_empty());
    let mut names = Vec::from_iter(prefixed.chain([&element.name]).filter(|name| name.prefix() != "xml"));
    names.sort_by_key(|name| name.prefix());
    written.open_element();
    out.extend(["<", &element.name.written]);
    for name in names {
        let prefix = name.prefix();
        if written.get(prefix).map_or("", |namespace| namespace) != &*name.namespace {
            written.declare(prefix, name.namespace.clone());
            let colon = if prefix.is_empty() { "" } else { ":" };
            push_attribute(&format!("xmlns{colon}{prefix}"), &name.namespace, out);
        }
    }
    for (name, value) in &element.attributes {
        push_attribute(&name.written, value, out);
    }
    out.push('>');
}

/// Reads to the end of the element that has just started.
pub(super) fn read(events: &mut Events<'_, '_>) -> Result<String> {
    let mut literal = String::new();
    let mut written = Namespaces::default();
    let mut open = Vec::new();
    while literal.len() <= LINE_BYTES {
        match events.next()? {
            Event::Start(mut element) => {
                push_start(&mut element, &mut written, &mut literal);
                open.push(element.name.written);
            }
            Event::End => {
                let Some(name) = open.pop() else { return Ok(literal) };
                written.close_element();
                literal.extend(["</", &name, ">"]);
            }
            Event::Text(text) => push_escaped(&text, false, &mut literal),
            Event::Aside(markup) => literal.push_str(&markup),
        }
    }
    Err(events.fault(too_long()))
}
