//! The conventions by which one file spells its cells, as its syntax and its first rows show them.

use hashbrown::HashSet;

use super::layout::Layout;
use super::profile::{is_integer, is_number};
use super::record::Record;
use crate::formats::import::options::Options;
use crate::formats::import::values;
use crate::model::Column;

/// What a table's syntax says of its cells.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Syntax {
    pub has_escapes: bool,
    /// Its cells may have been written for, or by, a spreadsheet.
    pub is_spreadsheet: bool,
    pub is_padded: bool,
    pub suggests_decimal_commas: bool,
    /// It is the predicate dictionary, whose ids may be numbers.
    pub has_numeric_ids: bool,
    pub is_kgtk: bool,
    /// Its rows are the edges of a property graph.
    pub has_edges: bool,
    /// Its first record is the names of typed columns, and so a header beyond doubt.
    pub has_schema: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Dialect {
    pub escapes: bool,
    pub guards: bool,
    /// White space around a cell is still to be removed.
    pub padding: bool,
    pub decimal_commas: bool,
    /// A point among decimal commas is a decimal point too, since the first rows show no such comma.
    pub decimal_points: bool,
    pub numbers_are_nodes: bool,
    /// `2.0` is the node `2`. pandas writes a column of ids so if it has a gap.
    pub float_ids: bool,
    /// Words such as `NULL` stand for empty cells.
    pub null_words: bool,
    /// elkg has written it, and so `<NA>` is the node of that name.
    pub is_export: bool,
    /// A qualifier may be a list, with `|` between its items.
    pub lists: bool,
    pub kgtk: bool,
}

/// `2.0` as `2`.
pub(super) fn whole_part(cell: &str) -> Option<&str> {
    cell.strip_suffix(".0").or_else(|| cell.strip_suffix(",0")).filter(|whole| is_integer(whole))
}

/// The cells of the first rows that show a dialect.
#[derive(Default)]
pub(super) struct Signs<'a> {
    subjects: Vec<&'a str>,
    objects: Vec<&'a str>,
    ids: Vec<&'a str>,
    confidences: Vec<&'a str>,
}

impl<'a> Signs<'a> {
    pub(super) fn add(&mut self, layout: &Layout, rows: &'a [Record]) {
        self.subjects.extend(layout.cells(Column::Subject, rows));
        self.objects.extend(layout.cells(Column::Object, rows));
        self.ids.extend(layout.cells(Column::Id, rows).filter(|cell| !cell.is_empty()));
        self.confidences.extend(layout.cells(Column::Confidence, rows));
    }

    pub(super) fn has_numeric_subjects(&self) -> bool {
        self.subjects.iter().any(|cell| is_number(cell))
    }

    pub(super) fn has_row_numbers(&self) -> bool {
        !self.ids.is_empty() && self.ids.iter().all(|cell| is_number(cell))
    }

    /// Whether one end spells as `2.0` all the numbers that it has, and the other has some of them as `2`.
    fn has_float_ids(&self) -> bool {
        let is_spelled_so = |floats: &[&str], others: &[&str]| {
            floats.iter().all(|cell| whole_part(cell).is_some() || !is_number(cell)) && {
                let wholes: HashSet<&str> = floats.iter().filter_map(|cell| whole_part(cell)).collect();
                !wholes.is_empty() && others.iter().any(|cell| wholes.contains(cell))
            }
        };
        is_spelled_so(&self.objects, &self.subjects) || is_spelled_so(&self.subjects, &self.objects)
    }

    pub(super) fn dialect(&self, syntax: Syntax, rows: &[Record], options: &Options) -> Dialect {
        let has_comma = |cell: &str| values::with_decimal_point(cell).is_some();
        let commas = syntax.suggests_decimal_commas || self.confidences.iter().any(|cell| has_comma(cell));
        let is_spreadsheet = syntax.is_spreadsheet && !options.raw;
        let decimal_commas = is_spreadsheet && commas && !self.confidences.iter().any(|cell| cell.contains('.'));
        let numbers_are_nodes = options.numbers_are_nodes.unwrap_or(syntax.has_edges || self.has_numeric_subjects());
        Dialect {
            escapes: syntax.has_escapes && !options.raw,
            guards: is_spreadsheet,
            padding: syntax.is_padded && !options.raw,
            decimal_commas,
            decimal_points: decimal_commas && !rows.iter().any(|row| row.cells().any(has_comma)),
            numbers_are_nodes,
            float_ids: numbers_are_nodes && !options.raw && self.has_float_ids(),
            null_words: is_spreadsheet,
            is_export: false,
            lists: syntax.is_kgtk,
            kgtk: syntax.is_kgtk,
        }
    }
}
