//! JSON Lines: one row a line, so that a broken one costs no other.

use super::row;
use crate::error::{Diagnostic, Result};
use crate::formats::import::json;
use crate::formats::import::table::record::{Record, Records};
use crate::formats::import::text::Text;

#[derive(Clone)]
pub(in crate::formats::import::table) struct JsonLines;

impl Records for JsonLines {
    fn next(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        while let Some(line) = text.next_line()? {
            let written = line.text.trim();
            if !written.is_empty() {
                json::check_depth(written).map_err(|why| Diagnostic::new(why).on_line(line.number))?;
                record.start(line.number, written);
                row::read(written, line.is_damaged, record);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
