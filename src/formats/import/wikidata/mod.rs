//! To be written.

use super::reading::Reading;
use super::text::Text;
use crate::error::Result;

/// Whether a file that starts with `head` has this format.
pub(super) fn recognises(_head: &str) -> bool {
    false
}

pub(super) fn read(text: &mut Text<'_>, _reading: &mut Reading<'_>) -> Result<()> {
    Err(text.fault("this format cannot be read yet"))
}
