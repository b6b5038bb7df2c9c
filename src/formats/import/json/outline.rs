//! The layout of a file's first object: its keys, and the arrays in it and in the objects within it.
//!
//! ```text
//! {"model": "x", "result": {"triples": [{"s": …}, …]}}      keys:  model, result
//!                                                           lists: result.triples, of objects
//! ```
//!
//! An outline reports no fault. It ends where the JSON does, and the reader that it leads to names what is wrong.

use std::path::Path;

use super::cursor::{Brackets, measure, peek, skip};
use super::extent::{Extent, extent};
use super::fork::fork;
use super::members::{members, without_nan};
use crate::error::{Result, quoted};
use crate::formats::import::text::Text;

/// An array is looked for under this many keys in a row. The answers of web services need three or four.
const MOST_PATH: usize = 8;
/// An object with more keys or arrays than this is data, and no wrapper. Only the first are kept.
const MOST_KEPT: usize = 1000;
/// As much of a file as is looked at to recognise it.
const HEAD_BYTES: usize = 256 * 1024;
/// A message names this many arrays.
pub(crate) const SHOWN_LISTS: usize = 10;

/// What an array holds, going by its first item.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Items {
    Nothing,
    /// Strings, numbers and the like.
    Values,
    /// Arrays, and the length of the first.
    Arrays(usize),
    /// Objects, and each key of the first with its value as JSON.
    Objects(Vec<(String, String)>),
}

#[derive(Debug)]
pub(crate) struct List {
    /// The keys that lead to it.
    pub path: Vec<String>,
    pub items: Items,
}

impl List {
    /// Its path, for a message.
    pub(crate) fn name(&self) -> String {
        quoted(&self.path.join("."))
    }

    /// The keys of its first item.
    pub(crate) fn keys(&self) -> Vec<&str> {
        let Items::Objects(first) = &self.items else { return Vec::new() };
        first.iter().map(|(key, _)| key.as_str()).collect()
    }

    /// The JSON that its first item has under a key.
    pub(crate) fn first(&self, wanted: &str) -> Option<&str> {
        let Items::Objects(first) = &self.items else { return None };
        first.iter().find(|(key, _)| key == wanted).map(|(_, value)| value.as_str())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Outline {
    /// The outermost keys, each with the first character of its value.
    pub keys: Vec<(String, char)>,
    pub lists: Vec<List>,
    /// The object's end was reached.
    pub is_whole: bool,
    /// The text ended first, and not at a fault.
    pub is_cut: bool,
    /// More JSON comes after it.
    pub has_sequel: bool,
}

impl Outline {
    /// As far as the start of a file shows it.
    pub(crate) fn of_head(head: &str) -> Self {
        Self::of(&mut Text::of(&head[..head.floor_char_boundary(HEAD_BYTES)]))
    }

    /// The whole outline, however long the object is. The text stays where it was.
    pub(crate) fn of_text(text: &mut Text<'_>, spool_directory: &Path) -> Result<Self> {
        let outline = Self::of_head(text.available());
        if outline.is_cut { Ok(Self::of(&mut fork(text, spool_directory)?)) } else { Ok(outline) }
    }

    fn of(text: &mut Text<'_>) -> Self {
        let mut outline = Self::default();
        let is_object = peek(text).is_ok_and(|first| first == Some('{'));
        outline.is_whole = is_object && outline.object(text, &mut Vec::new()).is_ok();
        let rest = text.available();
        let is_last_word = rest.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
        let is_last = is_last_word || extent(rest.as_bytes(), 0) == Extent::Unfinished;
        outline.is_cut = is_object && !outline.is_whole && is_last;
        outline.has_sequel = outline.is_whole && peek(text).is_ok_and(|next| next.is_some());
        outline
    }

    pub(crate) fn key_names(&self) -> Vec<&str> {
        self.keys.iter().map(|(key, _)| key.as_str()).collect()
    }

    fn object(&mut self, text: &mut Text<'_>, path: &mut Vec<String>) -> Result<()> {
        let mut brackets = Brackets::open(text, "an object")?;
        while let Some(key) = brackets.next_key(text)? {
            let opener = peek(text)?.unwrap_or_default();
            if path.is_empty() && self.keys.len() < MOST_KEPT {
                self.keys.push((key.clone(), opener));
            }
            path.push(key);
            match opener {
                '{' if path.len() < MOST_PATH => self.object(text, path)?,
                '[' if self.lists.len() < MOST_KEPT => self.list(text, path)?,
                _ => skip(text, path.len())?,
            }
            path.pop();
        }
        Ok(())
    }

    fn list(&mut self, text: &mut Text<'_>, path: &[String]) -> Result<()> {
        let mut brackets = Brackets::open(text, "an array")?;
        while brackets.next(text)? {
            let length = measure(text, "a row")?;
            if brackets.items == 1 {
                self.lists.push(List { path: path.to_vec(), items: items(&text.available()[..length]) });
            }
            text.consume(length);
        }
        if brackets.items == 0 {
            self.lists.push(List { path: path.to_vec(), items: Items::Nothing });
        }
        Ok(())
    }
}

fn items(first: &str) -> Items {
    /// Enough of a value to tell its kind, or the prefix of a name.
    const SAMPLE_BYTES: usize = 256;
    let first = without_nan(first);
    if first.starts_with('[') {
        Items::Arrays(serde_json::from_str::<Vec<serde::de::IgnoredAny>>(&first).map_or(0, |cells| cells.len()))
    } else if first.starts_with('{') {
        let sample = |json: &str| json[..json.floor_char_boundary(SAMPLE_BYTES)].to_owned();
        let members = members(&first).unwrap_or_default().into_iter().take(MOST_KEPT);
        Items::Objects(members.map(|(key, value)| (key, sample(value.get()))).collect())
    } else {
        Items::Values
    }
}
