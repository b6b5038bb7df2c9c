//! Steps through the brackets, keys and commas of a text, holding no more than one value of it.

use serde::de::IgnoredAny;

use super::extent::{Extent, MOST_DEPTH, extent, too_deep};
use super::members::cause;
use crate::error::{Error, Result, quoted};
use crate::formats::import::text::{Text, undecodable};

/// The next character that is not white space.
pub(crate) fn peek(text: &mut Text<'_>) -> Result<Option<char>> {
    loop {
        // Files that were joined have a byte-order mark at each seam, and DOS ended a file with Ctrl-Z.
        let rest =
            text.available().trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}'));
        let next = rest.chars().next();
        let spaces = text.available().len() - rest.len();
        // The `\n` that belongs to a last `\r` may be still to come.
        let held = usize::from(next.is_none() && !text.has_ended() && text.available().ends_with('\r'));
        if spaces > 0 {
            text.consume(spaces - held);
        }
        if next.is_some() || !text.more()? {
            return Ok(next);
        }
    }
}

fn unexpected(text: &Text<'_>, what: &str) -> Error {
    let found = text.available().lines().next().map_or("the end of the file".into(), quoted);
    text.fault(format!("expected {what}, found {found}"))
}

/// The next character, which must be one of `allowed`. `what` names them for the user.
pub(crate) fn expect(text: &mut Text<'_>, allowed: &[char], what: &str) -> Result<char> {
    peek(text)?.filter(|next| allowed.contains(next)).ok_or_else(|| unexpected(text, what))
}

pub(crate) fn pass(text: &mut Text<'_>, wanted: char, what: &str) -> Result<()> {
    expect(text, &[wanted], what)?;
    text.advance(1, 0);
    Ok(())
}

/// Makes the whole of the next value available, and gives its length. `what` names such a value, as in "a row".
pub(crate) fn measure(text: &mut Text<'_>, what: &str) -> Result<usize> {
    let is_word = !matches!(peek(text)?, Some('"' | '[' | '{'));
    loop {
        let available = text.available();
        let found = match is_word {
            true => available
                .find(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '+' | '-' | '.'))
                .or(text.has_ended().then_some(available.len()))
                .map_or(Extent::Unfinished, Extent::Whole),
            false => extent(available.as_bytes(), 0),
        };
        match found {
            Extent::Whole(0) => return Err(unexpected(text, what)),
            Extent::Whole(length) => return Ok(length),
            Extent::TooDeep => return Err(text.fault(too_deep())),
            Extent::Unfinished if text.more_of(what)? => {}
            Extent::Unfinished => return Err(text.fault("the file ends inside the value that starts on this line")),
        }
    }
}

/// Reads a key and its colon.
pub(crate) fn key(text: &mut Text<'_>, what: &str) -> Result<String> {
    expect(text, &['"'], what)?;
    let length = measure(text, "a key")?;
    let name = serde_json::from_str(&text.available()[..length])
        .map_err(|error| text.fault(format!("this is not a string of JSON: {}", cause(&error))))?;
    if text.consume(length) {
        return Err(text.fault(undecodable()));
    }
    pass(text, ':', "`:`")?;
    Ok(name)
}

/// Passes over a value of any size, which must be JSON all the same. `around` brackets are open before it.
pub(crate) fn skip(text: &mut Text<'_>, around: usize) -> Result<()> {
    if !matches!(peek(text)?, Some('[' | '{')) {
        let length = measure(text, "a value")?;
        let value = &text.available()[..length];
        if !matches!(value, "NaN" | "Infinity" | "-Infinity") && serde_json::from_str::<IgnoredAny>(value).is_err() {
            return Err(unexpected(text, "a value"));
        }
        text.consume(length);
        return Ok(());
    }
    if around >= MOST_DEPTH {
        return Err(text.fault(too_deep()));
    }
    let mut brackets = Brackets::open(text, "a value")?;
    while brackets.next_value(text)? {
        skip(text, around + 1)?;
    }
    Ok(())
}

/// An array or an object that has been entered.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Brackets {
    pub is_object: bool,
    /// How many of its items have begun.
    pub items: u64,
}

impl Brackets {
    pub(crate) fn open(text: &mut Text<'_>, what: &str) -> Result<Self> {
        let is_object = expect(text, &['[', '{'], what)? == '{';
        text.advance(1, 0);
        Ok(Self { is_object, items: 0 })
    }

    /// Moves to the next item, or past the closing bracket if there is none. An object's item starts with its key.
    pub(crate) fn next(&mut self, text: &mut Text<'_>) -> Result<bool> {
        let (closer, due) = if self.is_object { ('}', "`,` or `}`") } else { (']', "`,` or `]`") };
        if peek(text)? == Some(closer) {
            text.advance(1, 0);
            return Ok(false);
        }
        self.items += 1;
        if self.items > 1 {
            pass(text, ',', due)?;
        }
        Ok(true)
    }

    /// The same, past the key if the item has one.
    pub(crate) fn next_value(&mut self, text: &mut Text<'_>) -> Result<bool> {
        let has_item = self.next(text)?;
        if has_item && self.is_object {
            key(text, "a key in quotes")?;
        }
        Ok(has_item)
    }

    /// The key of an object's next member.
    pub(crate) fn next_key(&mut self, text: &mut Text<'_>) -> Result<Option<String>> {
        self.next(text)?.then(|| key(text, "a key in quotes")).transpose()
    }
}
