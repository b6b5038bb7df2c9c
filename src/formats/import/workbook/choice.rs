//! Picks the sheet to read: the one that the user names, or the first that has a table.
//!
//! Many workbooks open with a cover or a legend, which has one or two columns. So a table is first looked for as
//! rows with the three cells of a triple.

use std::io::{Read, Seek};
use std::ops::ControlFlow;

use super::book::{Book, Sheet};
use crate::error::{Error, Message, Result, Setting, counted, quoted};
use crate::formats::import::container::format_error;

/// A table begins within so many rows that are not empty.
const PROBED_ROWS: usize = 200;
const SHOWN_SHEETS: usize = 20;

/// How much a sheet looks like a table, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Look {
    Empty,
    OneColumn,
    TwoColumns,
    OneRow,
    Table,
}

fn look(book: &mut Book<impl Read + Seek>, sheet: &Sheet) -> Result<Look> {
    let mut look = Look::Empty;
    let mut current = None;
    let mut rows = 0;
    let mut filled = 0;
    book.cells(sheet, &mut |cell| {
        if current.replace(cell.row) != Some(cell.row) {
            rows += 1;
            filled = 0;
        }
        filled += 1;
        look = look.max(match filled {
            1 => Look::OneColumn,
            3 if look == Look::OneRow => Look::Table,
            3 => Look::OneRow,
            _ => Look::TwoColumns,
        });
        Ok(if look == Look::Table || rows > PROBED_ROWS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    Ok(look)
}

pub(super) fn list<'a>(mut sheets: impl Iterator<Item = &'a Sheet>) -> String {
    let shown: Vec<String> = sheets.by_ref().take(SHOWN_SHEETS).map(|sheet| quoted(&sheet.name)).collect();
    match sheets.count() {
        0 => shown.join(", "),
        more => format!("{} and {}", shown.join(", "), counted(more as u64, "other")),
    }
}

/// A name wins over a number, since sheets are often named for years.
fn named(sheets: &[Sheet], wanted: &str) -> Option<usize> {
    let plain = |name: &str| name.trim().to_lowercase();
    (sheets.iter().position(|sheet| sheet.name == wanted))
        .or_else(|| sheets.iter().position(|sheet| plain(&sheet.name) == plain(wanted)))
        .or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < sheets.len()))
}

/// The place of the sheet among `sheets`.
pub(super) fn choose(book: &mut Book<impl Read + Seek>, sheets: &[Sheet], wanted: Option<&str>) -> Result<usize> {
    let all = list(sheets.iter());
    if let Some(wanted) = wanted {
        let Some(index) = named(sheets, wanted) else {
            let why = Message::new(format!("there is no sheet {}: give ", quoted(wanted))) + Setting::Sheet;
            return Err(Error::input(why + format!(" one of {all}, or its number from 1")));
        };
        return match look(book, &sheets[index])? {
            Look::Empty => Err(format_error(format!("the sheet {} is empty", quoted(&sheets[index].name)))),
            _ => Ok(index),
        };
    }
    let mut best = (Look::Empty, 0);
    for sheet in sheets.iter().filter(|sheet| !sheet.is_hidden) {
        match look(book, sheet)? {
            Look::Table => return Ok(sheet.index),
            look if look > best.0 => best = (look, sheet.index),
            _ => {}
        }
    }
    match best {
        (Look::Empty, _) if sheets.iter().any(|sheet| sheet.is_hidden) => {
            let hidden = list(sheets.iter().filter(|sheet| sheet.is_hidden));
            let why = Message::new("the visible sheets are empty: ") + Setting::Sheet;
            Err(format_error(why + format!(" picks a hidden one, of {hidden}")))
        }
        (Look::Empty, _) => Err(format_error("the sheets of this workbook are empty")),
        (_, index) => Ok(index),
    }
}
