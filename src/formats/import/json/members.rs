//! Takes one small value apart, with serde.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::extent::value_length;

struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

/// An object's keys and values, in the file's order.
pub(crate) fn members(json: &str) -> serde_json::Result<Vec<(String, &RawValue)>> {
    let mut reader = serde_json::Deserializer::from_str(json);
    let members = reader.deserialize_map(Members)?;
    reader.end().map(|()| members)
}

/// The text of a value that is a string.
#[inline]
pub(crate) fn string(value: &RawValue) -> serde_json::Result<Option<Cow<'_, str>>> {
    Ok(match value.get() {
        json if !json.starts_with('"') => None,
        json if json.contains('\\') => Some(serde_json::from_str::<String>(json)?.into()),
        json => Some(json[1..json.len() - 1].into()),
    })
}

/// The value with `null` for each `NaN`, which is how Python writes a missing number although JSON has none.
pub(crate) fn without_nan(json: &str) -> Cow<'_, str> {
    if !json.contains("NaN") {
        return json.into();
    }
    let mut out = String::new();
    let mut rest = json;
    while let Some(quote) = rest.find('"') {
        let end = value_length(&rest.as_bytes()[quote..]).map_or(rest.len(), |length| quote + length);
        out.extend([&rest[..quote].replace("NaN", "null"), &rest[quote..end]]);
        rest = &rest[end..];
    }
    (out + &rest.replace("NaN", "null")).into()
}

/// What serde found wrong, without its place in the one value that it was given.
pub(crate) fn cause(error: &serde_json::Error) -> String {
    /// serde repeats a string that it did not expect, however long.
    const MOST_CHARACTERS: usize = 200;
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).chars().take(MOST_CHARACTERS).collect()
}
