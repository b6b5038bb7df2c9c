//! Finds where a table's data starts, and whether the row above it is a header.
//!
//! A row is a header if it names the parts of a triple, if it is a tool's default such as `col0,col1,col2`, or if it is
//! unlike the rest of its columns, as a word above numbers is. It is data if the rows below repeat its predicate.

use super::names::{self, OBJECT, PREDICATE, SUBJECT, TRIPLE, is_among, plain};
use super::profile::{Profile, is_integer, is_spelled_as_predicate, is_time};
use super::record::Record;
use super::words::{self, EDGE_TYPES, Name};
use crate::formats::import::options::Options;
use crate::formats::import::values;

/// What the columns of many tables are called, though they name no part of a triple.
const USUAL_NAMES: &str = "id name label title type kind category description value attribute age city role";
/// A header is looked for among this many rows.
const TITLE_ROWS: usize = 30;
/// Only this many of a row's cells are judged.
const MOST_NAMES: usize = 512;
/// With fewer rows below it, a first row that stands out in one way only does so by chance too often.
const ROWS_TO_DOUBT: usize = 10;
/// A first row is suspect if a row of data would be so new in fewer cases than this.
const UNLIKELY: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum FirstRow {
    Data,
    Header,
    /// A header that only numbers the columns.
    Numbering,
    /// It is probably a header.
    Doubtful,
}

fn names_of(row: &Record) -> Vec<Name> {
    row.cells().take(MOST_NAMES).map(Name::new).collect()
}

fn has_role(row: &Record, names: &[Name], role: &names::Use) -> bool {
    row.cells()
        .zip(names)
        .any(|(cell, name)| names::meaning(cell).as_ref() == Some(role) || name.rank_as(role).is_some())
}

/// Whether a row has a pair of names such as `source` and `target`. Single letters are as likely to be data.
fn has_ends(row: &Record, pairs: &[words::Pair]) -> bool {
    let is_sure = |pair: &words::Pair| !pair.is_loose() && pair.columns.iter().all(|at| row.cell(*at).len() > 1);
    pairs.iter().any(is_sure)
}

/// Whether a row names a subject, a predicate and an object.
pub(super) fn names_triple(row: &Record) -> bool {
    if row.len() < 3 || row.cells().take(3).any(|cell| cell.contains("://")) {
        return false;
    }
    let names = names_of(row);
    let has_pair = || words::pairs(names.iter().enumerate()).iter().any(|pair| !pair.is_loose());
    let has_type = row.cells().take(MOST_NAMES).any(|cell| is_among(&plain(cell), "r label type edge"));
    TRIPLE.iter().all(|role| has_role(row, &names, role))
        || (has_type || has_role(row, &names, &PREDICATE)) && has_pair()
}

/// Whether a row could be the names of columns, going by its characters.
pub(super) fn is_words(row: &Record) -> bool {
    row.cells().all(|cell| !cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains([':', '/', '<']))
}

/// `col12` as `col` and 12.
fn numbered(cell: &str) -> Option<(&str, usize)> {
    let stem = cell.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem, cell[stem.len()..].parse().ok()?))
}

/// The stem of a row that counts its cells from 0 or 1, after the empty name of an index if it has one.
fn numbering(row: &Record) -> Option<&str> {
    let skipped = usize::from(row.cell(0).is_empty());
    let (stem, first) = numbered(row.cell(skipped))?;
    let counts_on =
        (first..).zip(row.cells().skip(skipped)).all(|(number, cell)| numbered(cell) == Some((stem, number)));
    (first <= 1 && row.len() > skipped + 1 && counts_on).then_some(stem)
}

/// Whether a word stands above numbers, times, or ids such as `Q42` and `/m/0f8l`.
fn stands_out(column: &Profile<'_>) -> bool {
    let is_value = |cell: &str| values::number(cell).is_some() || is_time(cell);
    let is_code = |cell: &str| cell.contains([':', '/', '<']) || cell.contains(|c: char| c.is_ascii_digit());
    let name = column.name;
    name.contains(char::is_alphabetic)
        && !is_value(name)
        && (column.share(is_value) > 0.9 || !is_code(name) && column.share(is_code) > 0.9)
}

/// Whether a row has names such as `protein1` and `protein2` side by side, which the rows below are not like.
fn has_loose_ends(row: &Record, columns: &[Profile<'_>], pairs: &[words::Pair]) -> bool {
    let is_unlike = |at: usize| {
        let stem = row.cell(at).trim_end_matches(|c: char| !c.is_alphabetic()).get(..3);
        stem.is_some_and(|stem| !columns[at].given().any(|cell| cell.starts_with(stem)))
    };

    pairs.iter().any(|pair| pair.columns[0] + 1 == pair.columns[1] && pair.columns.into_iter().all(is_unlike))
}

/// The chance that a row of data has a new value in each of its first three cells, and single words if this row has. That
/// of a new value is about the share of those that occur once, by Good and Turing.
fn chance_of_novelty(columns: &[Profile<'_>]) -> f64 {
    let triple = &columns[..columns.len().min(3)];
    let is_word = |cell: &str| !cell.contains(' ');
    let has_words = triple.iter().all(|column| is_word(column.name));
    let of_column = |column: &Profile<'_>| {
        let share = |count: usize| (count + 1) as f64 / (column.cells.len() + 1) as f64;
        let alike = column.cells.iter().filter(|cell| !has_words || is_word(cell)).count();
        share(column.singles()) * share(alike)
    };
    triple.iter().map(of_column).product()
}

/// What the first row is, if it does not name the whole triple.
fn judge(row: &Record, below: &[Record]) -> FirstRow {
    let columns = Profile::of_rows(row.cells().take(MOST_NAMES), below);
    let triple = &columns[..columns.len().min(3)];
    if let Some(stem) = numbering(row) {
        let has_stem = |cell: &str| numbered(cell).is_some_and(|(own, _)| own == stem);
        // Where nodes are numbered as they come, the first statement is `0,1,2`, and the second has low numbers too.
        let counts_on = |next: &Record| next.cells().take(3).all(|cell| cell.parse().is_ok_and(|id: u8| id <= 6));
        let has_no_integers = |column: &Profile<'_>| !column.is_empty() && !column.most(is_integer);
        let is_above_others =
            triple.iter().all(has_no_integers) || below.len() > 1 && columns.iter().any(has_no_integers);
        match stem {
            "" if below.is_empty() => {}
            "" if is_above_others || row.cell(0).is_empty() => {
                return FirstRow::Numbering;
            }
            // Among ids, `0,1,2` could be a statement.
            "" if row.cell(0) == "0" && row.len() > 3 => return FirstRow::Numbering,
            "" if below.len() >= ROWS_TO_DOUBT && !counts_on(&below[0]) => return FirstRow::Doubtful,
            "" => {}
            _ if below.is_empty() || columns.iter().any(|column| column.given().any(has_stem)) => {}
            _ => return FirstRow::Numbering,
        }
    }
    // `s`, `p` and `o` are as likely to be data.
    let is_name = |cell: &str| cell.len() > 1 && names::meaning(cell).is_some();
    let repeats_predicate = |other: &Record| other.cell(1) == row.cell(1) && !other.cells().eq(row.cells());
    if row.len() > 2 && !is_name(row.cell(1)) && below.iter().any(repeats_predicate) {
        return FirstRow::Data;
    }
    let names = names_of(row);
    let pairs = words::pairs(names.iter().enumerate());
    let has_both = [SUBJECT, OBJECT].iter().all(|role| names.iter().any(|name| name.rank_as(role).is_some()));
    if row.cells().take(3).filter(|cell| is_name(cell)).count() >= 2
        || row.cells().skip(3).any(is_name)
        || has_both
        || has_ends(row, &pairs)
    {
        return FirstRow::Header;
    }
    let recurs = triple.iter().any(|own| triple.iter().any(|column| column.contains(own.name)));
    if below.is_empty()
        || recurs
        || !is_words(row)
        || is_spelled_as_predicate(row.cell(1)) && !names.iter().any(|name| name.end().is_some())
    {
        return FirstRow::Data;
    }
    let unlike = triple.iter().filter(|column| stands_out(column)).count();
    let is_unlike = below.len() > 1 && (unlike == triple.len() || columns.iter().skip(3).any(stands_out));
    let has_usual_names = columns.iter().filter(|column| is_among(&column.plain, USUAL_NAMES)).count() > 1;
    let names_predicate = |(cell, name): (&str, &Name)| cell.len() > 1 && name.rank_as(&PREDICATE).is_some();
    let has_edge_type = columns.iter().any(|column| is_among(&column.plain, EDGE_TYPES));
    let is_telling = |pair: &words::Pair| {
        pair.tells_direction() && row.cell(pair.columns[0]).len() > 1 || has_edge_type && below.len() >= ROWS_TO_DOUBT
    };
    let names_edges = pairs.iter().any(is_telling);
    let names_field = |column: &Profile<'_>| {
        (is_name(column.name) || column.words.field().is_some()) && stands_out(column) && !column.holds_text()
    };
    if is_unlike
        || has_usual_names
        || names_edges
        || columns.iter().any(names_field)
        || row.cells().zip(&names).any(names_predicate)
        || has_loose_ends(row, &columns, &pairs)
    {
        FirstRow::Header
    } else if below.len() >= ROWS_TO_DOUBT && (unlike > 0 || has_edge_type || chance_of_novelty(&columns) < UNLIKELY) {
        FirstRow::Doubtful
    } else {
        FirstRow::Data
    }
}

/// What a row is that is known to be a header.
pub(super) fn kind(header: &Record) -> FirstRow {
    if numbering(header).is_some() { FirstRow::Numbering } else { FirstRow::Header }
}

/// How many of the sample's rows are titles, and what the next one is.
pub(super) fn find(sample: &[Record], options: &Options) -> (usize, FirstRow) {
    let least = if options.predicate.is_some() { 2 } else { 3 };
    let first = &sample[..sample.len().min(TITLE_ROWS)];
    let mut titles = first.iter().take_while(|row| row.filled() == 1).count();
    if sample.get(titles).is_none_or(|row| row.filled() < least) {
        titles = 0;
    }
    let given = options.columns.as_deref();
    let is_named = |row: &Record| names_triple(row) || given.is_none() && options.map.is_about(row);
    // Titles may have several cells, but not as many as the header has.
    let named = first.iter().position(is_named);
    let named = named.filter(|at| sample[..*at].iter().all(|row| row.filled() < sample[*at].filled()));
    let repeats_columns = |row: &Record| {
        given.is_some_and(|given| given.iter().zip(row.cells()).filter(|(a, b)| a.eq_ignore_ascii_case(b)).count() > 1)
    };
    let has_pairs = given.and_then(<[_]>::last).is_some_and(|last| last.eq_ignore_ascii_case("pairs"));
    let at = named.unwrap_or(titles);
    let Some(row) = sample.get(at).filter(|_| options.header != Some(false)) else { return (0, FirstRow::Data) };
    let is_header = options.header == Some(true) || named.is_some() || repeats_columns(row);
    let kind = match is_header {
        true => kind(row),
        false if has_pairs => FirstRow::Data,
        false => judge(row, &sample[at + 1..]),
    };
    (at, kind)
}
