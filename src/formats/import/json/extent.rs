//! Finds where a value ends by counting its brackets, without checking what is between them.

use crate::error::Message;

/// Arrays and objects inside each other. It is the limit of JSON-LD and XML too.
pub(super) const MOST_DEPTH: usize = 256;

pub(super) fn too_deep() -> Message {
    format!("JSON nests at most {MOST_DEPTH} deep").into()
}

#[derive(Debug, PartialEq)]
pub(super) enum Extent {
    Whole(usize),
    /// The value goes on after the last of the bytes.
    Unfinished,
    TooDeep,
}

/// How far the string, object or array reaches that `bytes` begins with. `around` brackets are open before it.
pub(super) fn extent(bytes: &[u8], around: usize) -> Extent {
    let mut at = 0;
    let mut depth = 0_usize;
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'"' => match closing_quote(bytes, at) {
                Some(quote) => at = quote,
                None => break,
            },
            b'[' | b'{' if around + depth >= MOST_DEPTH => return Extent::TooDeep,
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
        if depth == 0 {
            return Extent::Whole(at);
        }
    }
    Extent::Unfinished
}

#[inline]
fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += 1 + memchr::memchr2(b'"', b'\\', bytes.get(at + 1..)?)?;
        if bytes[at] == b'"' {
            return Some(at);
        }
        at += 1;
    }
}

/// The length of the string, object or array that `bytes` begins with, if all of it is there.
pub(crate) fn value_length(bytes: &[u8]) -> Option<usize> {
    match extent(bytes, 0) {
        Extent::Whole(length) => Some(length),
        Extent::Unfinished | Extent::TooDeep => None,
    }
}

/// Refuses a value, whole or not, that nests too deeply.
#[inline]
pub(crate) fn check_depth(json: &str) -> Result<(), Message> {
    // Few rows have that many brackets at all, and counting them is much quicker than following them.
    let has_enough = json.len() > MOST_DEPTH && memchr::memchr2_iter(b'[', b'{', json.as_bytes()).count() > MOST_DEPTH;
    if has_enough && extent(json.as_bytes(), 0) == Extent::TooDeep { Err(too_deep()) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_do_not_count() {
        assert_eq!(extent(br#"{"a": "}\"]"}, 1"#, 0), Extent::Whole(13));
        assert_eq!(extent(br#"["\"]"#, 0), Extent::Unfinished);
        assert_eq!(extent(b"[[]]", MOST_DEPTH - 2), Extent::Whole(4));
        assert_eq!(extent(b"[[]]", MOST_DEPTH - 1), Extent::TooDeep);
    }
}
