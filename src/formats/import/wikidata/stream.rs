//! Finds the entities in a file, and reads them one at a time.
//!
//! They may stand alone, in the dump's array, or under `entities` in an answer of the API. serde reads each straight from
//! the text that is available, so that it is gone through only once. Only one that serde cannot finish is measured.

use serde_json::error::Category;

use super::entity::Entity;
use super::names::PREFIXES;
use super::output::Output;
use super::{description, detect};
use crate::error::{Diagnostic, Message, Result, counted, quoted};
use crate::formats::import::json::{self, Brackets};
use crate::formats::import::reading::Reading;
use crate::formats::import::text::{Text, undecodable};
use crate::limits::LINE_BYTES;

/// This much text is made available before an entity is read. All but a few in a thousand are shorter.
const AHEAD_BYTES: usize = 256 * 1024;
/// Starts the labels of the blank nodes for unknown values. They are named after their claim and not after the file, so
/// that a claim which is loaded again is the same claim.
const BLANK_PREFIX: &str = "wd_";

pub(in crate::formats::import) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<()> {
    for (name, namespace) in PREFIXES {
        reading.remember(name, namespace);
    }
    let blank_prefix = std::mem::replace(&mut reading.builder.blank_prefix, BLANK_PREFIX.into());
    let mut out = Output::new(reading);
    while let Some(next) = json::peek(text)? {
        look_ahead(text)?;
        match next {
            '[' => dump(text, &mut out)?,
            // Lines that were taken out of a dump still end in its commas, and the last may be its bracket.
            ',' | ']' => drop(text.advance(1, 0)),
            _ if detect::wrapped_entities(text.available()).is_some() => answer(text, &mut out)?,
            _ => entity(text, &mut out)?,
        }
    }
    let Output { missing_entities, unknown_sites, .. } = out;
    if missing_entities > 0 {
        reading.note(format!("left out {} that the answer marks as missing", counted(missing_entities, "id")));
    }
    if unknown_sites > 0 {
        reading.note(format!("left out {} to sites that are not Wikimedia's", counted(unknown_sites, "sitelink")));
    }
    reading.builder.blank_prefix = blank_prefix;
    Ok(())
}

fn look_ahead(text: &mut Text<'_>) -> Result<()> {
    while text.available().len() < AHEAD_BYTES && text.more()? {}
    Ok(())
}

fn dump(text: &mut Text<'_>, out: &mut Output<'_, '_>) -> Result<()> {
    json::pass(text, '[', "`[`")?;
    loop {
        match json::peek(text)? {
            // A dump that was filtered by lines has a comma after its last entity.
            Some(',') => drop(text.advance(1, 0)),
            Some(']') => return json::pass(text, ']', "`]`"),
            Some(_) => entity(text, out)?,
            None => {
                let why = "the file ends without the `]` that closes a dump, so it has been cut short";
                return out.reading.reject(Diagnostic::new(why).on_line(text.line), "");
            }
        }
    }
}

fn answer(text: &mut Text<'_>, out: &mut Output<'_, '_>) -> Result<()> {
    let mut answer = Brackets::open(text, "an object")?;
    while let Some(key) = answer.next_key(text)? {
        if key != "entities" {
            json::skip(text, 1)?;
            continue;
        }
        let mut entities = Brackets::open(text, "the entities")?;
        while entities.next_value(text)? {
            entity(text, out)?;
        }
    }
    Ok(())
}

/// The entity that `json` starts with, and its length.
fn parse(json: &str) -> serde_json::Result<(Entity<'_>, usize)> {
    let mut values = serde_json::Deserializer::from_str(json).into_iter();
    let entity = values.next().unwrap_or_else(|| serde_json::from_str(""))?;
    Ok((entity, values.byte_offset()))
}

fn entity(text: &mut Text<'_>, out: &mut Output<'_, '_>) -> Result<()> {
    json::expect(text, &['{'], "an entity")?;
    look_ahead(text)?;
    let error = loop {
        let (entity, length) = match parse(text.available()) {
            Ok(found) => found,
            Err(error) if error.is_eof() && !text.has_ended() => {
                json::check_depth(text.available()).map_err(|why| text.fault(why))?;
                text.more_of("an entity")?;
                continue;
            }
            Err(error) => break error,
        };
        if text.sound_length() < length {
            return reject(Diagnostic::new(undecodable()).on_line(text.line), length, text, out);
        }
        if let Err(why) = description::say(&entity, out) {
            let name = entity.id.map_or("this entity".into(), |id| format!("the entity {}", quoted(&id)));
            return reject(
                Diagnostic::new(format!("{name} cannot be read: {why}")).on_line(text.line),
                length,
                text,
                out,
            );
        }
        text.consume(length);
        return out.reading.end_row();
    };
    unreadable(&error, text, out)
}

/// Deals with an entity that serde has refused. It is a bad row if its end can be told, and else the end of the load.
fn unreadable(error: &serde_json::Error, text: &mut Text<'_>, out: &mut Output<'_, '_>) -> Result<()> {
    let is_json = error.classify() == Category::Data;
    let what = if is_json { "this is not an entity of Wikidata's" } else { "this is not JSON" };
    let fault = Diagnostic::new(Message::new(format!("{what}: {}", json::cause(error))));
    let line = text.line + (error.line() as u64).saturating_sub(1);
    if let Some(length) = json::value_length(text.available().as_bytes()).filter(|_| is_json) {
        return reject(fault.on_line(line), length, text, out);
    }
    let own_line = own_line(text)?;
    let available = text.available();
    json::check_depth(&available[..own_line.unwrap_or(available.len())]).map_err(|why| text.fault(why))?;
    match own_line {
        Some(length) => reject(fault.on_line(text.line), length, text, out),
        None if is_json => reject(fault.on_line(line), json::measure(text, "an entity")?, text, out),
        None => Err(fault.on_line(line).into()),
    }
}

/// The length of the current line, if it is one entity of a file with one a line.
fn own_line(text: &mut Text<'_>) -> Result<Option<usize>> {
    while !text.available().contains(['\n', '\r']) && text.available().len() <= LINE_BYTES && text.more()? {}
    let Some(length) = text.available().find(['\n', '\r']).or(text.has_ended().then(|| text.available().len())) else {
        return Ok(None);
    };
    if text.available().len() < length + "\r\n{".len() {
        text.more()?;
    }
    let (line, rest) = text.available().split_at(length);
    let line = line.trim_end().trim_end_matches(',');
    let is_alone = json::value_length(line.as_bytes()).is_none_or(|end| end == line.len());
    let next = rest.trim_start_matches(['\r', '\n']);
    Ok((is_alone && line.len() > 1 && (next.is_empty() || next.starts_with(['{', ']']))).then_some(line.len()))
}

fn reject(fault: Diagnostic, length: usize, text: &mut Text<'_>, out: &mut Output<'_, '_>) -> Result<()> {
    out.forget();
    out.reading.reject(fault, &text.available()[..length])?;
    text.consume(length);
    Ok(())
}
