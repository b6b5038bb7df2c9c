//! Decodes the text files that a federation reads: its settings, and summaries.

use std::borrow::Cow;

use crate::error::Diagnostic;

/// The text of a file in UTF-8, or in the encoding that its byte-order mark names. Where bytes had to be replaced, it
/// comes with the fault to report.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<Diagnostic>) {
    let (text, _, is_damaged) = encoding_rs::UTF_8.decode(bytes);
    let line = || text.lines().take_while(|line| !line.contains('\u{fffd}')).count() as u64 + 1;
    let fault =
        is_damaged.then(|| Diagnostic::new("this is not UTF-8: save the file in that encoding").on_line(line()));
    (text, fault)
}
