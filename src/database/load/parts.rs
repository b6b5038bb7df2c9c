//! The triples that might be parts of a reification, sorted by the node that would be their reifier.

use crate::error::Result;
use crate::formats::import::Triple;
use crate::storage::{Id, Merge, Sorter};

/// A subject with more triples than this that could belong to a reifier keeps the rest as they are.
const MOST_PARTS: usize = 4096;

pub(super) type Parts = Sorter<{ Triple::WIDTH }>;
pub(super) type PartsInOrder<'a> = Merge<'a, { Triple::WIDTH }>;

/// Adds to `group` the next triples, as long as they are filed under `subject`, up to a limit.
#[inline]
pub(super) fn read_group(parts: &mut PartsInOrder<'_>, subject: Id, group: &mut Vec<Triple>) -> Result<()> {
    while group.len() < MOST_PARTS
        && let Some(next) = parts.next_if(|next| next[0] == subject)?
    {
        let triple = Triple::of_ids(next);
        if group.last() != Some(&triple) {
            group.push(triple);
        }
    }
    Ok(())
}
