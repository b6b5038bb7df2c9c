//! The entities that a `DOCTYPE` declares, such as `<!ENTITY owl "http://www.w3.org/2002/07/owl#">`.
//!
//! Each is expanded once, where it is declared, and may only be so long. So entities that refer to each other cannot
//! multiply. Nothing outside the file is ever read.

use std::borrow::Cow;

use hashbrown::HashMap;
use quick_xml::escape::{EscapeError, resolve_xml_entity, unescape_with};

use crate::error::quoted;
use crate::formats::import::rdf::faults::shorten;
use crate::formats::xml::{is_name_char, is_space};
use crate::limits::{LINE_BYTES, MIB};

const ENTITY_BYTES: usize = 4096;
const MOST_ENTITIES: usize = 4096;

/// Each entity's text, or why it cannot be used. That is a fault only if it is used.
#[derive(Default)]
pub(super) struct Entities(HashMap<String, Result<String, String>>);

pub(super) fn too_long() -> String {
    format!("a value is at most {} MiB long", LINE_BYTES / MIB)
}

/// An error of quick-xml, which keeps the particulars in the error's source.
pub(super) fn explain(error: &dyn std::error::Error) -> String {
    shorten(&error.source().map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}")))
}

/// The text in the quotes that `text` starts with.
fn in_quotes(text: &str) -> Option<&str> {
    let quote = text.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    Some(text[1..].split_once(quote)?.0)
}

/// A declaration's value with its references to characters expanded, and those to entities left for later.
fn with_characters(value: &str) -> Result<String, String> {
    let mut parts = value.split("&#");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (number, rest) = part.split_once(';').ok_or("a reference to a character has no semicolon")?;
        text += &unescape_with(&format!("&#{number};"), |_| None).map_err(|why| explain(&why))?;
        text += rest;
    }
    Ok(text)
}

impl Entities {
    /// Reads what stands between `<!DOCTYPE` and its `>`. An error comes with its offset in that.
    pub(super) fn declare_all(&mut self, doctype: &str) -> Result<(), (usize, String)> {
        let mut at = 0;
        while let Some(skipped) = doctype[at..].find(['<', '"', '\'']) {
            at += skipped;
            let rest = &doctype[at..];
            let past = |end: &str| rest.find(end).map_or(rest.len(), |found| found + end.len());
            if let Some(declaration) = rest.strip_prefix("<!ENTITY") {
                self.declare(declaration).map_err(|why| (at, why))?;
            }
            at += match rest.as_bytes() {
                [b'<', b'!', b'-', b'-', ..] => past("-->"),
                [b'<', b'?', ..] => past("?>"),
                [b'<', ..] => 1,
                _ => in_quotes(rest).map_or(rest.len(), |text| text.len() + 2),
            };
        }
        Ok(())
    }

    fn declare(&mut self, declaration: &str) -> Result<(), String> {
        let declaration = declaration.trim_start_matches(is_space);
        let is_parameter = declaration.starts_with('%');
        let declaration = declaration.trim_start_matches('%').trim_start_matches(is_space);
        let (name, rest) = declaration.split_once(is_space).unwrap_or((declaration, ""));
        if !name.chars().all(|c| is_name_char(c) || c == ':') {
            return Err(format!("{} is not a name for an entity", quoted(name)));
        }
        let rest = rest.trim_start_matches(is_space);
        if rest.starts_with("SYSTEM") || rest.starts_with("PUBLIC") {
            return Err(format!("the entity {} is external, and no other file is read", quoted(name)));
        }
        let value = in_quotes(rest).ok_or_else(|| format!("the entity {} needs a value in quotes", quoted(name)))?;
        // A parameter entity is for the DOCTYPE's own use. Of two declarations, the first counts.
        if is_parameter || self.0.contains_key(name) {
            return Ok(());
        }
        let text = with_characters(value).and_then(|text| match text.contains('<') {
            true => Err("it holds markup, and only text is supported".to_owned()),
            false => self.expand_within(&text, ENTITY_BYTES).map(|text| text.map(Cow::into_owned)),
        });
        let Some(text) = text.transpose().filter(|_| self.0.len() < MOST_ENTITIES) else {
            let limit =
                format!("at most {MOST_ENTITIES} entities may be declared, each of at most {ENTITY_BYTES} bytes");
            return Err(format!("the entity {} is too much: {limit}", quoted(name)));
        };
        self.0.insert(name.to_owned(), text);
        Ok(())
    }

    /// None if the result would be longer than `limit`.
    fn expand_within<'t>(&self, text: &'t str, limit: usize) -> Result<Option<Cow<'t, str>>, String> {
        let mut added = 0;
        let expanded = unescape_with(text, |name| {
            let value = resolve_xml_entity(name).or_else(|| self.0.get(name)?.as_deref().ok())?;
            added += value.len();
            (added <= limit).then_some(value)
        });
        match expanded {
            Ok(text) => Ok(Some(text).filter(|text| text.len() <= limit)),
            Err(_) if added > limit => Ok(None),
            Err(EscapeError::UnrecognizedEntity(_, name)) => Err(match self.0.get(&name) {
                Some(Err(why)) => format!("the entity {} cannot be used: {}", quoted(&name), shorten(why)),
                _ => format!("the entity {} is not declared", quoted(&name)),
            }),
            Err(EscapeError::UnterminatedEntity(_)) => Err("an & has no semicolon: write it as &amp;".into()),
            Err(why) => Err(explain(&why)),
        }
    }

    /// Replaces the references to entities and to characters.
    pub(super) fn expand<'t>(&self, text: &'t str) -> Result<Cow<'t, str>, String> {
        self.expand_within(text, LINE_BYTES)?.ok_or_else(too_long)
    }
}
