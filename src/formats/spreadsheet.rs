//! Cells of CSV and TSV as they are written, and the way back.

use std::borrow::Cow;

use crate::model::{Time, bare_datatype};

/// Whether a spreadsheet would run the text as a formula, or would once the guards before it are removed.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    (text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']))
        && bare_datatype(text).is_none()
        && !text.parse::<Time>().is_ok_and(|time| time.to_string() == text || time.for_file() == text)
}

/// Whether a byte stands for itself in any cell, once that has begun with a letter or a digit.
#[inline(always)]
pub(crate) fn is_plain(byte: u8) -> bool {
    // Letters, digits and `-./:_` come after most of the characters that need care.
    (byte.wrapping_sub(b'-') <= b'~' - b'-') & (byte != b';') & (byte != b'\\')
}

/// Appends one CSV cell. With `guard`, a formula gets a leading apostrophe.
#[inline]
pub(crate) fn push_csv(text: &str, guard: bool, out: &mut String) {
    let is_word = text.bytes().fold(true, |plain, byte| plain & is_plain(byte));
    if is_word && text.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric) {
        out.push_str(text);
    } else {
        push_any_csv(text, guard, out);
    }
}

fn push_any_csv(text: &str, guard: bool, out: &mut String) {
    let apostrophe = if guard && !text.starts_with(char::is_alphanumeric) && is_formula(text) { "'" } else { "" };
    // A semicolon or a tab is quoted too, since some spreadsheets split at them.
    if text.bytes().any(|byte| matches!(byte, b'"' | b',' | b'\n' | b'\r' | b';' | b'\t')) || text.trim() != text {
        out.extend(["\"", apostrophe, &text.replace('"', "\"\""), "\""]);
    } else {
        out.extend([apostrophe, text]);
    }
}

/// Removes the apostrophe that [`push_csv`] or [`push_tsv`] puts before a formula.
pub(crate) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text)
}

/// Appends one TSV cell, with tabs, line breaks and backslashes escaped.
pub(crate) fn push_tsv(text: &str, guard: bool, out: &mut String) {
    if guard && is_formula(text) {
        out.push('\'');
    }
    // A reader takes one pair of quotes around a cell for the table's own.
    let enclose = text.len() > 1 && text.starts_with('"') && text.ends_with('"');
    out.extend(enclose.then_some('"'));
    for c in text.chars() {
        match c {
            '\t' | '\n' | '\r' | '\\' => out.extend(c.escape_default()),
            '"' if enclose => out.push_str("\"\""),
            _ => out.push(c),
        }
    }
    out.extend(enclose.then_some('"'));
}

/// Undoes the escapes of [`push_tsv`]. A cell with any other backslash, such as `C:\data`, was not escaped.
pub(crate) fn unescape_tsv(cell: &str) -> Cow<'_, str> {
    if !cell.contains('\\') {
        return Cow::Borrowed(cell);
    }
    let (mut text, mut chars) = (String::new(), cell.chars());
    while let Some(c) = chars.next() {
        text.push(match (c, if c == '\\' { chars.next() } else { None }) {
            ('\\', Some('t')) => '\t',
            ('\\', Some('n')) => '\n',
            ('\\', Some('r')) => '\r',
            ('\\', Some('\\')) => '\\',
            ('\\', _) => return Cow::Borrowed(cell),
            _ => c,
        });
    }
    Cow::Owned(text)
}
