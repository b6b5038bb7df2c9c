//! Tells Wikidata's entities from other JSON by the keys of the first.

use crate::formats::import::json::{self, Brackets, Outline};
use crate::formats::import::table::names_triple;
use crate::formats::import::text::Text;

/// Entities are recognised within this much of a file's start.
const HEAD_BYTES: usize = 64 * 1024;
/// What comes before the entities in an answer of the API is shorter than this.
const PREAMBLE_BYTES: usize = 4096;
/// An entity has an object under at least one of these, or `[]`, which is how PHP writes an empty one.
const PARTS: [&str; 6] = ["labels", "descriptions", "aliases", "claims", "sitelinks", "lemmas"];

/// Whether `json` starts with an answer of the API, whose `entities` are an object. If so, what follows that key.
pub(super) fn wrapped_entities(json: &str) -> Option<&str> {
    // Most entities are told from an answer without a copy of their text.
    let first_key = json.strip_prefix('{')?.trim_start();
    ["\"entities\"", "\"success\"", "\"warnings\""].iter().find(|key| first_key.starts_with(**key))?;
    let start = &json[..json.floor_char_boundary(PREAMBLE_BYTES)];
    let mut text = Text::of(start);
    let mut answer = Brackets::open(&mut text, "an object").ok()?;
    while answer.next_key(&mut text).ok()?? != "entities" {
        json::skip(&mut text, 1).ok()?;
    }
    (json::peek(&mut text).ok()?? == '{').then(|| &json[start.len() - text.available().len()..])
}

fn is_id(text: &str) -> bool {
    text.strip_prefix(['Q', 'P', 'L']).is_some_and(|number| number.parse::<u64>().is_ok())
}

/// Whether the object that `json` starts with has an entity's `id`.
fn has_id(json: &str) -> Option<bool> {
    let mut text = Text::of(json);
    let mut entity = Brackets::open(&mut text, "an object").ok()?;
    while entity.next_key(&mut text).ok()?? != "id" {
        json::skip(&mut text, 1).ok()?;
    }
    json::peek(&mut text).ok()?;
    Some(is_id(text.available().strip_prefix('"')?.split('"').next()?))
}

fn is_entity(json: &str) -> bool {
    let outline = Outline::of_head(json);
    let is_empty = |key: &String| {
        outline.lists.iter().any(|list| list.path == [key.as_str()] && list.items == json::Items::Nothing)
    };
    let has_part =
        outline.keys.iter().any(|(key, opener)| PARTS.contains(&key.as_str()) && (*opener == '{' || is_empty(key)));
    let has_type = outline.keys.iter().any(|(key, _)| key == "type");
    // With its keys in another order, a long entity's id may be beyond the head.
    let has_claims = outline.lists.iter().any(|list| list.path[0] == "claims" && list.first("mainsnak").is_some());
    let has_aliases = outline
        .lists
        .iter()
        .any(|list| list.path.len() == 2 && list.path[0] == "aliases" && list.keys() == ["language", "value"]);
    let has_terms = json.contains("\"language\"");
    (has_claims
        || (has_aliases && outline.is_cut)
        || (has_part && (has_type || has_terms) && has_id(json) == Some(true)))
        && !names_triple(&outline.key_names())
}

/// Whether a file that starts with `head` has this format.
pub(in crate::formats::import) fn recognises(head: &str) -> bool {
    let head = &head[..head.floor_char_boundary(HEAD_BYTES)];
    let first = head.strip_prefix('[').unwrap_or(head).trim_start();
    let Some(entities) = wrapped_entities(first) else { return first.starts_with('{') && is_entity(first) };
    let Some((id, entity)) = entities[1..].split_once(':') else { return false };
    // The API numbers the titles that it did not find: `"-1": {"title": …, "missing": ""}`.
    let is_missing = Outline::of_head(entity).key_names().contains(&"missing");
    is_missing || (is_id(id.trim().trim_matches('"')) && is_entity(entity))
}
