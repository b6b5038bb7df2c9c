//! Reads a workbook's XML once before the library does.
//!
//! The library takes whatever memory a file asks for: all shared strings of an xlsx file, and every cell of an ods
//! file, in which a hundred bytes can repeat a cell a billion times. It also stops short of a part's checksum. So this
//! pass unpacks each part to its end, within the input's allowance, and adds up what the library would hold. On the
//! way it notes what the library does not tell: which ods cells are percentages, and formulas without a result.

use std::io::{self, BufReader, Read};

use hashbrown::HashSet;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Error, Result};
use crate::formats::import::container::{Zip, beyond_memory, format_error, read_error};

/// A shared string's place in a list that grows by doubling, and the allocator's overhead.
const STRING_BYTES: u64 = 64;
/// A style, a font, a sheet or a name, as the library keeps it.
const ITEM_BYTES: u64 = 512;
/// An ods cell has a value and a formula. The library copies them from a list to a grid, and the grid when asked.
const CELL_BYTES: u64 = 128;
/// The library would cut a larger ods sheet short, and say nothing.
const MOST_ROWS: u64 = 1 << 20;
const MOST_COLUMNS: u64 = 1 << 14;
/// How deep the cells of an xlsx sheet lie: `worksheet`, `sheetData`, `row`, `c`.
const CELL_DEPTH: usize = 4;
/// The same as for the other formats of XML.
const MOST_DEPTH: usize = 256;

/// The sheet, the row and the column of each, from 0.
pub(super) type Percentages = HashSet<(usize, u32, u32)>;

#[derive(Default)]
pub(super) struct Found {
    pub percentages: Percentages,
    /// How many formulas have no stored result.
    pub uncomputed: u64,
}

/// How far an ods sheet has been read.
#[derive(Default)]
struct Grid {
    /// How many sheets have begun.
    sheets: usize,
    row: u64,
    column: u64,
    row_repeats: u64,
    column_repeats: u64,
    /// Whether the latest cell has a value.
    is_filled: bool,
    /// How deep that cell lies, until it ends.
    cell_depth: Option<usize>,
    /// The rows and columns up to the last cell that has a value.
    height: u64,
    width: u64,
}

struct Scan {
    limit: u64,
    held: u64,
    grid: Grid,
    found: Found,
}

fn too_large(limit: u64) -> Error {
    beyond_memory("this workbook", limit as usize, "save the sheet as CSV")
}

pub(super) fn scan(zip: &mut Zip<'_>, memory: usize) -> Result<Found> {
    let mut scan = Scan { limit: memory as u64, held: 0, grid: Grid::default(), found: Found::default() };
    for index in 0..zip.len() {
        let (path, size) = zip.describe(index)?;
        let path = path.to_lowercase();
        if path.ends_with(".xml") || path.ends_with(".rels") {
            scan.part(&path, size, zip.content(index)?)?;
        } else if size > scan.limit {
            // It is most likely a picture, but a workbook can call any part a sheet.
            return Err(too_large(scan.limit));
        }
    }
    Ok(scan.found)
}

/// The value of an attribute that counts something, which is 1 where it is absent.
fn count(element: &BytesStart<'_>, name: &str) -> u64 {
    let attribute = element.try_get_attribute(name).ok().flatten();
    attribute.and_then(|attribute| attribute.value.parse().ok()).unwrap_or(1)
}

impl Scan {
    fn hold(&mut self, bytes: u64) -> Result<()> {
        self.held = self.held.saturating_add(bytes);
        if self.held > self.limit { Err(too_large(self.limit)) } else { Ok(()) }
    }

    fn part(&mut self, path: &str, size: u64, mut content: impl Read) -> Result<()> {
        let is_ods = path == "content.xml";
        let is_held = ["sharedstrings.xml", "styles.xml", "workbook.xml", ".rels"].iter().any(|it| path.ends_with(it));
        // One cell or tag is held by the parser, and again as the text that is made of it.
        let piece_limit = self.limit / 4;
        let mut reader = Reader::from_reader(BufReader::new(&mut content).take(piece_limit));
        reader.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        let mut depth = 0;
        let mut longest = 0;
        let mut formula = Formula::default();
        loop {
            buffer.clear();
            if is_ods || depth < CELL_DEPTH {
                reader.get_mut().set_limit(piece_limit);
            }
            let before = reader.buffer_position();
            let event = reader.read_event_into(&mut buffer);
            if reader.get_ref().limit() == 0 {
                return Err(too_large(self.limit));
            }
            let length = reader.buffer_position() - before;
            match event {
                Ok(Event::Eof) => return Ok(()),
                Ok(Event::Start(element)) => {
                    depth += 1;
                    if depth > MOST_DEPTH {
                        return Err(format_error(format!("the XML of a workbook is at most {MOST_DEPTH} deep")));
                    }
                    longest = longest.max(length);
                    match element.local_name().as_ref() {
                        _ if is_ods => self.ods_element(&element, depth)?,
                        name if !is_held => formula.start(name, &element),
                        "si" => self.hold(STRING_BYTES)?,
                        // A style has its own copy of a font's name and of a format.
                        "xf" => self.hold(ITEM_BYTES + 2 * longest)?,
                        "font" | "fill" | "border" | "numFmt" | "sheet" | "definedName" | "Relationship" => {
                            self.hold(ITEM_BYTES + length)?;
                        }
                        _ => {}
                    }
                }
                Ok(Event::End(element)) => {
                    self.grid.cell_depth.take_if(|cell| *cell == depth);
                    depth = depth.saturating_sub(1);
                    if element.local_name().as_ref() == "c" {
                        self.found.uncomputed += u64::from(std::mem::take(&mut formula).lacks_result());
                    }
                }
                Ok(_) if is_ods => self.ods_text(length)?,
                Ok(_) if is_held => self.hold(length)?,
                Ok(_) => formula.has_result |= formula.is_in_value,
                Err(error) => {
                    // If the archive is at fault, its own error comes again here.
                    io::copy(&mut content, &mut io::sink()).map_err(read_error)?;
                    // Programs add small parts of their own, in UTF-16 too, which the library never opens.
                    if !is_ods && !is_held && size < piece_limit {
                        return Ok(());
                    }
                    let why: String = error.to_string().chars().take(200).filter(|c| !c.is_control()).collect();
                    return Err(format_error(format!("the workbook is damaged ({why}): save it again")));
                }
            }
        }
    }

    /// Counts text, for each cell that repeats it and for each copy that the library makes.
    fn ods_text(&mut self, length: u64) -> Result<()> {
        let grid = &self.grid;
        let repeats = if grid.is_filled && grid.cell_depth.is_some() { grid.row_repeats.max(1) } else { 0 };
        let repeats = repeats.saturating_mul(grid.column_repeats.max(1));
        self.hold(length.saturating_mul(repeats).saturating_mul(2))
    }

    fn ods_element(&mut self, element: &BytesStart<'_>, depth: usize) -> Result<()> {
        let grid = &mut self.grid;
        match element.name().as_ref() {
            "text:s" => self.ods_text(count(element, "text:c")),
            // A cell holds paragraphs, and may hold a table of its own.
            _ if grid.cell_depth.is_some() => self.ods_text(1),
            "table:table" => {
                *grid = Grid { sheets: grid.sheets + 1, ..Grid::default() };
                self.hold(ITEM_BYTES + element.len() as u64)
            }
            "table:table-row" => {
                grid.row = grid.row.saturating_add(grid.row_repeats);
                grid.row_repeats = count(element, "table:number-rows-repeated");
                grid.column = 0;
                grid.column_repeats = 0;
                self.hold(STRING_BYTES)
            }
            "table:table-cell" | "table:covered-table-cell" => {
                grid.cell_depth = Some(depth);
                self.ods_cell(element)
            }
            "style:style" | "table:named-range" | "table:named-expression" => self.hold(element.len() as u64 * 2),
            _ => Ok(()),
        }
    }

    fn ods_cell(&mut self, element: &BytesStart<'_>) -> Result<()> {
        let mut is_filled = false;
        let mut is_percentage = false;
        let mut text_bytes = 0;
        for attribute in element.attributes().with_checks(false).map_while(|attribute| attribute.ok()) {
            let name = attribute.key.as_ref();
            if name.starts_with("office:") || name == "table:formula" {
                is_filled = true;
                is_percentage |= name == "office:value-type" && attribute.value == "percentage";
                text_bytes += attribute.value.len() as u64;
            }
        }
        let grid = &mut self.grid;
        let passed = std::mem::replace(&mut grid.column_repeats, count(element, "table:number-columns-repeated"));
        grid.column = grid.column.saturating_add(passed);
        // Empty cells are free at the end of a row, where programs put thousands, but not before another cell.
        let listed = if std::mem::replace(&mut grid.is_filled, is_filled) { 0 } else { passed.min(MOST_COLUMNS) };
        self.hold(listed * CELL_BYTES / 2)?;
        if !is_filled {
            return Ok(());
        }
        let grid = &mut self.grid;
        let rows = grid.row..grid.row.saturating_add(grid.row_repeats.max(1));
        let columns = grid.column..grid.column.saturating_add(grid.column_repeats);
        if rows.end > MOST_ROWS || columns.end > MOST_COLUMNS {
            return Err(format_error(format!("a sheet has at most {MOST_ROWS} rows and {MOST_COLUMNS} columns")));
        }
        let before = grid.height * grid.width;
        grid.height = grid.height.max(rows.end);
        grid.width = grid.width.max(columns.end);
        let added = grid.height * grid.width - before;
        let sheet = grid.sheets.saturating_sub(1);
        self.hold(added * CELL_BYTES)?;
        self.ods_text(text_bytes)?;
        if is_percentage {
            for row in rows {
                self.found.percentages.extend(columns.clone().map(|column| (sheet, row as u32, column as u32)));
            }
        }
        Ok(())
    }
}

/// What has been seen of the current cell of an xlsx sheet.
#[derive(Default)]
struct Formula {
    is_formula: bool,
    is_in_value: bool,
    /// Its result is text, which may be empty.
    is_text: bool,
    has_result: bool,
}

impl Formula {
    fn start(&mut self, name: &str, element: &BytesStart<'_>) {
        match name {
            "c" => *self = Self { is_text: element.attributes_raw().contains("t=\"str\""), ..Self::default() },
            "f" => self.is_formula = true,
            _ => {}
        }
        self.is_in_value = name == "v";
        self.has_result |= name == "is" || (self.is_in_value && self.is_text);
    }

    fn lacks_result(&self) -> bool {
        self.is_formula && !self.has_result
    }
}
