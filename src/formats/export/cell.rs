//! Spells a term as a table's cell, as plainly as reading it back allows.

use std::borrow::Cow;

use crate::model::{Prefixes, Term};
use crate::syntax::cell::Cell;
use crate::syntax::spell::Bracketed;

/// Whether a reader of tables would hand the text over as it is, rather than trim it or take it for an empty cell.
pub(super) fn survives(text: &str) -> bool {
    let is_invisible = |c: char| c.is_whitespace() || c == '\u{feff}';
    !text.is_empty()
        && !text.starts_with(is_invisible)
        && !text.ends_with(is_invisible)
        && !text.contains(|c: char| c.is_control() && c != '\n')
}

pub(super) fn spell<'a>(term: &'a Term, prefixes: &Prefixes) -> Cow<'a, str> {
    let Term::Node(text) = term else {
        return Cow::Owned(match term {
            // Without a datatype, a cell's quotes would be part of a node's text.
            Term::Literal(literal) if literal.datatype() == crate::model::vocab::xsd::STRING => {
                format!("{literal}^^<{}>", literal.datatype())
            }
            _ => term.to_string(),
        });
    };
    let means_absent = ["-", "na", "n/a", "null", "none", "nan"].iter().any(|word| text.eq_ignore_ascii_case(word));
    // A reader may take `0,5` for a number, or a line that starts with `#` for a comment.
    let is_numeric = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-,.".contains(&byte));
    let is_plain = survives(text)
        && !(means_absent || is_numeric || text.starts_with('#'))
        && matches!(Cell::read(text, prefixes), Cell::Node(read) if read == **text);
    if is_plain { Cow::Borrowed(text) } else { Cow::Owned(Bracketed(text).to_string()) }
}
