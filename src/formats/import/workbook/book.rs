//! The library's two kinds of workbook behind one face. An xlsx sheet streams, and an ods file is held whole.

use std::fmt::Display;
use std::io::{Read, Seek};
use std::ops::ControlFlow;

use calamine::{Data, DataRef, Ods, Reader, SheetType, SheetVisible, Xlsx};

use super::prescan::Percentages;
use super::spelling::{self, Shown};
use crate::error::{Error, Result};
use crate::formats::import::container::{Faults, format_error};

pub(super) struct Sheet {
    /// Its place in the workbook, from 0.
    pub index: usize,
    pub name: String,
    pub is_hidden: bool,
    /// A sheet may also be a chart or a macro.
    has_cells: bool,
}

/// A cell that is not empty. Rows and columns count from 0.
pub(super) struct Cell<'a> {
    pub row: u32,
    pub column: u32,
    pub text: &'a str,
    /// Why the cell has no value, to follow its text in a message.
    pub fault: Option<&'static str>,
}

type Each<'a> = dyn FnMut(Cell<'_>) -> Result<ControlFlow<()>> + 'a;

enum Opened<R> {
    Xlsx(Box<Xlsx<R>>),
    Ods(Box<Ods<R>>, Percentages),
}

pub(super) struct Book<R> {
    opened: Opened<R>,
    faults: Faults,
}

fn damaged(error: impl Display, faults: &Faults) -> Error {
    // The library may quote a whole cell.
    let why: String = error.to_string().chars().take(200).filter(|c| !c.is_control()).collect();
    faults.or(format_error(format!("the workbook is damaged ({why}): save it again, or save the sheet as CSV")))
}

impl<R: Read + Seek> Book<R> {
    pub(super) fn xlsx(file: R, faults: Faults) -> Result<Self> {
        let book = Xlsx::new(file).map_err(|error| damaged(error, &faults))?;
        Ok(Self { opened: Opened::Xlsx(Box::new(book)), faults })
    }

    pub(super) fn ods(file: R, faults: Faults, percentages: Percentages) -> Result<Self> {
        let book = Ods::new(file).map_err(|error| damaged(error, &faults))?;
        Ok(Self { opened: Opened::Ods(Box::new(book), percentages), faults })
    }

    pub(super) fn sheets(&self) -> Vec<Sheet> {
        let sheets = match &self.opened {
            Opened::Xlsx(book) => book.sheets_metadata(),
            Opened::Ods(book, _) => book.sheets_metadata(),
        };
        let describe = |(index, sheet): (usize, &calamine::Sheet)| Sheet {
            index,
            name: sheet.name.clone(),
            is_hidden: sheet.visible != SheetVisible::Visible,
            has_cells: sheet.typ == SheetType::WorkSheet,
        };
        sheets.iter().enumerate().map(describe).collect()
    }

    /// Hands over a sheet's cells, row by row, until `each` breaks off.
    pub(super) fn cells(&mut self, sheet: &Sheet, each: &mut Each<'_>) -> Result<()> {
        let faults = &self.faults;
        let mut text = String::new();
        let mut hand_over = |(row, column), value: &DataRef<'_>, shown: Shown| {
            text.clear();
            let fault = spelling::spell(value, shown, &mut text).err();
            if fault.is_none() && text.trim().is_empty() {
                return Ok(ControlFlow::Continue(()));
            }
            each(Cell { row, column, text: &text, fault })
        };
        match &mut self.opened {
            _ if !sheet.has_cells => {}
            Opened::Xlsx(book) => {
                let is_1904 = book.has_1904_epoch();
                let mut cells = book.worksheet_cells_reader(&sheet.name).map_err(|error| damaged(error, faults))?;
                let plain = Shown { is_1904, ..Shown::default() };
                let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
                let styles = Vec::from_iter(formats.map(|it| it.map_or(plain, |it| plain.by_code(&it.format_code))));
                while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(|it| damaged(it, faults))? {
                    let shown = styles.get(style).copied().unwrap_or(plain);
                    if hand_over(cell.get_position(), cell.get_value(), shown)?.is_break() {
                        break;
                    }
                }
            }
            Opened::Ods(book, percentages) => {
                let range = book.worksheet_range(&sheet.name).map_err(|error| damaged(error, faults))?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    let place = (top + row as u32, left + column as u32);
                    let is_percentage = percentages.contains(&(sheet.index, place.0, place.1));
                    if hand_over(place, &borrowed(value), Shown { is_percentage, ..Shown::default() })?.is_break() {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

fn borrowed(value: &Data) -> DataRef<'_> {
    match value {
        Data::Empty => DataRef::Empty,
        Data::String(text) => DataRef::SharedString(text),
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::Bool(truth) => DataRef::Bool(*truth),
        Data::DateTime(time) => DataRef::DateTime(*time),
        Data::DateTimeIso(time) => DataRef::DateTimeIso(time.clone()),
        Data::DurationIso(length) => DataRef::DurationIso(length.clone()),
        Data::Error(error) => DataRef::Error(error.clone()),
    }
}
