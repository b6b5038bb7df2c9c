//! A second reader of a text of JSON.
//!
//! Making one copies the rest of the text to a temporary file. The limits are checked on the way, so that JSON which
//! nests without end, or a string without end, is refused before it has filled the disk.

use std::path::Path;

use super::extent::{MOST_DEPTH, too_deep};
use crate::error::{Diagnostic, Message, Result};
use crate::formats::import::text::{Text, count_lines};
use crate::limits::{LINE_BYTES, MIB};

/// Where the text so far has left off.
#[derive(Default)]
struct Nesting {
    depth: usize,
    /// The length so far of the string that is open.
    string: Option<usize>,
    is_escaped: bool,
}

impl Nesting {
    /// Follows some more text. A fault comes with its place in that.
    fn follow(&mut self, part: &str) -> Result<(), (usize, Message)> {
        for (at, byte) in part.bytes().enumerate() {
            match (&mut self.string, byte) {
                (Some(length), _) if *length > LINE_BYTES => {
                    return Err((at, format!("a string is at most {} MiB long", LINE_BYTES / MIB).into()));
                }
                (Some(_), b'"') if !self.is_escaped => self.string = None,
                (Some(length), _) => {
                    *length += 1;
                    self.is_escaped = !self.is_escaped && byte == b'\\';
                }
                (None, b'"') => self.string = Some(0),
                (None, b'[' | b'{') if self.depth == MOST_DEPTH => return Err((at, too_deep())),
                (None, b'[' | b'{') => self.depth += 1,
                (None, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
                (None, _) => {}
            }
        }
        Ok(())
    }
}

pub(crate) fn fork(text: &mut Text<'_>, spool_directory: &Path) -> Result<Text<'static>> {
    let mut nesting = Nesting::default();
    let mut line = text.line;
    text.fork_checked(spool_directory, &mut |part| {
        if let Err((at, why)) = nesting.follow(part) {
            return Err(Diagnostic::new(why).on_line(line + count_lines(&part[..part.floor_char_boundary(at)])).into());
        }
        line += count_lines(part);
        Ok(())
    })
}
