//! Finds where the statements of Turtle and TriG end, without parsing them.
//!
//! Feeding the parser one statement at a time lets a bad one be skipped whole, and lets limits be enforced before the
//! parser has spent anything. The same pass shows whether a file has any syntax that only RDF 1.2 has.

use memchr::{memchr2, memchr3};

use crate::limits::{MIB, NESTING};

const BRACKET_NESTING: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum End {
    Statement,
    GraphOpens,
    GraphCloses,
    /// The statement is long, and goes on in the next piece.
    Interim,
    File,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct StatementSplitter {
    /// How many `<<` and how many other brackets are open.
    quotes: usize,
    brackets: usize,
    pub has_quoted: bool,
    pub has_rdf12: bool,
    /// A label looks like those that the parser makes up for `[]`.
    pub has_random_labels: bool,
}

pub(super) fn is_random_label(label: &[u8]) -> bool {
    (20..=32).contains(&label.len()) && label.iter().all(u8::is_ascii_hexdigit)
}

/// The length of the string that `bytes` starts with. A short one that is not closed ends with its line.
fn string_length(bytes: &[u8]) -> Option<usize> {
    let quote = bytes[0];
    let (is_long, stop) = if bytes.starts_with(&[quote; 3]) { (true, quote) } else { (false, b'\n') };
    let mut at = if is_long { 3 } else { 1 };
    loop {
        at += memchr3(quote, b'\\', stop, bytes.get(at..)?)?;
        match bytes[at] {
            b'\\' => at += 2,
            _ if !is_long => return Some(at + 1),
            _ if bytes[at..].starts_with(&[quote; 3]) => return Some(at + 3),
            _ => at += 1,
        }
    }
}

fn is_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b':' | b'_' | b'-' | b'@' | b'%' | 128..)
}

impl StatementSplitter {
    /// The length of the first piece of `text`, or `None` if more text is needed to tell. An error is a limit passed.
    pub(super) fn piece(&mut self, text: &str, is_all: bool) -> Result<Option<(usize, End)>, String> {
        let (bytes, mut at, mut next) = (text.as_bytes(), 0, *self);
        let end = loop {
            let rest = &bytes[at.min(bytes.len())..];
            let (length, end) = match rest {
                [] | [_] | [_, _] if !is_all => return Ok(None),
                [] => break End::File,
                [b' ' | b'\t' | b'\n' | b'\r', ..] => (1, (at > MIB).then_some(End::Interim)),
                [b'.'] | [b'.', b' ' | b'\t' | b'\n' | b'\r' | b'#' | b'<', ..] => (1, Some(End::Statement)),
                [b'{', b'|', ..] | [b'|', b'}', ..] | [b'~', ..] => {
                    next.has_rdf12 = true;
                    (if rest[0] == b'~' { 1 } else { 2 }, None)
                }
                [b'{', ..] => (1, Some(End::GraphOpens)),
                [b'}', ..] => (1, Some(End::GraphCloses)),
                _ => (next.token(rest)?, None),
            };
            at += length;
            if let Some(end) = end {
                break end;
            }
        };
        at = at.min(bytes.len());
        if end != End::Interim {
            (next.quotes, next.brackets) = (0, 0);
            // The parser knows that a token is over only when it sees the next character.
            at += bytes[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
            at += bytes[at..].iter().take_while(|byte| matches!(byte, b'\n' | b'\r')).count();
        }
        *self = next;
        Ok(Some((at, end)))
    }

    /// The length of the token that `rest` starts with. One that is not closed is all of it.
    #[inline]
    fn token(&mut self, rest: &[u8]) -> Result<usize, String> {
        Ok(match rest {
            [b'<', b'<', after @ ..] => {
                (self.quotes, self.has_quoted) = (self.quotes + 1, true);
                self.has_rdf12 |= after.starts_with(b"(");
                if self.quotes > NESTING {
                    return Err(format!("triple terms nest at most {NESTING} deep"));
                }
                2
            }
            [b'>', b'>', ..] => {
                self.quotes = self.quotes.saturating_sub(1);
                2
            }
            [b'<', ..] => memchr2(b'>', b'\n', rest).map_or(rest.len(), |end| end + 1),
            [b'"' | b'\'', ..] => string_length(rest).unwrap_or(rest.len()),
            [b'#', ..] => memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
            [b'\\', 0..128, ..] => 2,
            [b'[' | b'(', ..] if self.brackets == BRACKET_NESTING => {
                return Err(format!("brackets nest at most {BRACKET_NESTING} deep"));
            }
            [bracket @ (b'[' | b'(' | b']' | b')'), ..] => {
                let opens = matches!(bracket, b'[' | b'(');
                self.brackets = if opens { self.brackets + 1 } else { self.brackets.saturating_sub(1) };
                1
            }
            _ => {
                let word = &rest[..rest.iter().take_while(|byte| is_word(byte)).count()];
                let is_version = word == b"@version" || word.eq_ignore_ascii_case(b"version");
                self.has_rdf12 |= is_version || word.ends_with(b"--ltr") || word.ends_with(b"--rtl");
                self.has_random_labels |= word.strip_prefix(b"_:").is_some_and(is_random_label);
                word.len().max(1)
            }
        })
    }
}
