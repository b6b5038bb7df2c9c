//! Makes a record of one row of JSON.

use serde_json::value::RawValue;

use crate::formats::import::json;
use crate::formats::import::table::record::{Record, json_cell};
use crate::formats::import::text::undecodable;

/// Fills a record from an object or an array. An array under a key gives a cell for each of its items.
fn fill(row: &str, record: &mut Record) -> serde_json::Result<()> {
    record.names.clear();
    if row.trim_start().starts_with('[') {
        for value in serde_json::from_str::<Vec<&RawValue>>(row)? {
            record.push(&json_cell(value)?);
        }
        return Ok(());
    }
    let members = json::members(row)?;
    for (name, value) in members {
        let items = if value.get().starts_with('[') { serde_json::from_str(value.get())? } else { vec![value] };
        for item in items {
            record.push(&json_cell(item)?);
            if record.fault.is_none() {
                record.names.push(name.clone());
            }
        }
    }
    Ok(())
}

/// Adds the cells of `row` to a record that has been started, or makes it a bad row.
pub(super) fn read(row: &str, is_damaged: bool, record: &mut Record) {
    if is_damaged {
        record.fail(undecodable());
    } else if let Err(error) = fill(&json::without_nan(row), record) {
        record.fail(format!("this is not a row of JSON: {}", json::cause(&error)));
    }
}
