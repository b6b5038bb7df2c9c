//! Workbooks of Excel (xlsx) and LibreOffice (ods).
//!
//! `prescan` makes sure that the workbook is sound and fits in memory. Then `choice` picks a sheet, the library gives
//! its cells (`book`), each is spelled as a CSV file would have it (`spelling`), and `rows` hands them on as a table.

mod book;
mod choice;
mod prescan;
mod rows;
mod spelling;

use std::io::Read;
use std::ops::ControlFlow;

use book::Book;
use rows::Rows;

use super::container::{Zip, format_error, read_error};
use super::options::LoadFormat;
use super::reading::Reading;
use crate::error::{Error, ErrorKind, Message, Result, Setting, counted, quoted};

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Xlsx,
    Ods,
}

impl Kind {
    /// Which kind of workbook a zip archive is, if it is one.
    pub(super) fn of(zip: &mut Zip<'_>) -> Result<Option<Self>> {
        const ODS: &[u8] = b"application/vnd.oasis.opendocument.spreadsheet";
        if zip.find("xl/workbook.xml").is_some() {
            return Ok(Some(Self::Xlsx));
        }
        Ok(start_of(zip, "mimetype")?.starts_with(ODS).then_some(Self::Ods))
    }
}

/// The first bytes of a part, and none if it is absent.
fn start_of(zip: &mut Zip<'_>, path: &str) -> Result<Vec<u8>> {
    const LENGTH: u64 = 64 * 1024;
    let mut bytes = Vec::new();
    if let Some(index) = zip.find(path) {
        zip.content(index)?.take(LENGTH).read_to_end(&mut bytes).map_err(read_error)?;
    }
    Ok(bytes)
}

pub(super) fn read(mut zip: Zip<'_>, kind: Kind, reading: &mut Reading<'_>) -> Result<()> {
    match reading.options.format {
        None | Some(LoadFormat::Spreadsheet | LoadFormat::Csv | LoadFormat::Tsv) => {}
        Some(format) => return Err(format_error(format!("this is a workbook, not {format}"))),
    }
    if memchr::memmem::find(&start_of(&mut zip, "META-INF/manifest.xml")?, b":encryption-data").is_some() {
        return Err(format_error("the workbook has a password: save it without one"));
    }
    let memory = zip.allowance.reserve_memory();
    let allowance = zip.allowance.clone();
    let found = prescan::scan(&mut zip, memory)?;
    let (file, faults) = zip.into_file();
    let mut book = match kind {
        Kind::Xlsx => Book::xlsx(file, faults)?,
        Kind::Ods => Book::ods(file, faults, found.percentages)?,
    };
    let sheets = book.sheets();
    let chosen = choice::choose(&mut book, &sheets, reading.options.sheet.as_deref())?;
    let name = quoted(&sheets[chosen].name);
    let others = choice::list(sheets.iter().filter(|sheet| sheet.index != sheets[chosen].index));
    if sheets.len() > 1 && reading.options.sheet.is_none() {
        reading
            .note(Message::new(format!("read the sheet {name}, and not {others} (")) + Setting::Sheet + " picks one)");
    }
    if found.uncomputed > 0 {
        reading.note(format!(
            "found {} with no stored result, and read such cells as empty (a spreadsheet program stores the results \
             when it saves the workbook)",
            counted(found.uncomputed, "formula")
        ));
    }

    let mut rows = Rows::new(allowance);
    let outcome = book.cells(&sheets[chosen], &mut |cell| rows.push(cell, reading).map(ControlFlow::Continue));
    outcome.and_then(|()| rows.finish(reading)).map_err(|error| match error {
        // A failed load shows no notes, and the wrong sheet may be the very cause.
        Error::Input(fault) if sheets.len() > 1 && reading.options.sheet.is_none() => {
            let gap = if fault.kind() == ErrorKind::Columns || fault.message().contains('\n') { '\n' } else { ' ' };
            let place = Message::new(format!("{gap}(this is the sheet {name}: ")) + Setting::Sheet;
            fault.adding(place + format!(" picks another, of {others})")).into()
        }
        error => error,
    })
}
