//! Works out from a table's first rows where its data starts and what each column holds.

use super::names::{self, Use};
use super::record::Record;
use crate::error::{Advice, Diagnostic, ErrorKind, Message, Result, Setting, counted, quoted};
use crate::formats::import::options::Options;
use crate::formats::import::values;
use crate::model::time_text::{self, TimeFault};
use crate::model::{Column, number_datatype};

/// A header is looked for among this many rows.
const TITLE_ROWS: usize = 30;

#[derive(Debug, Clone, Default)]
pub(super) struct Layout {
    pub uses: Vec<Use>,
    /// The cells after the named ones are qualifiers and their values.
    pub has_pairs: bool,
    /// The records with a lower number are titles or the header.
    pub first_row: u64,
    pub header: Option<Record>,
    /// The name of the confidence's column has a `%` in it.
    pub has_percents: bool,
    /// What was assumed.
    pub notes: Vec<Message>,
}

/// What a column without a name seems to hold.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Content {
    Nothing,
    Confidences,
    Times,
    /// Whole numbers below 1000: early years, or scores on some scale.
    SmallNumbers,
    Other,
}

fn content(rows: &[Record], column: usize, is_scaled: bool) -> Content {
    let cells = || rows.iter().map(|row| row.cell(column).trim());
    let given: Vec<&str> = cells().filter(|cell| !time_text::is_absent(cell)).collect();
    let most = |test: &dyn Fn(&str) -> bool| given.iter().filter(|cell| test(cell)).count() * 2 >= given.len();
    let is_score = |cell: &str| {
        values::number(cell).is_some_and(|n| is_scaled || (0.0..=1.0).contains(&n) || (n.fract() != 0.0 && n < 1e4))
    };
    if given.is_empty() {
        if cells().any(|cell| cell.starts_with("####")) { Content::Times } else { Content::Nothing }
    } else if most(&is_score) {
        Content::Confidences
    } else if given.iter().all(|cell| cell.parse::<u16>().is_ok_and(|number| number <= 1000)) {
        Content::SmallNumbers
    } else if most(&|cell| time_text::read(cell, None) != Err(TimeFault::Unknown)) {
        Content::Times
    } else {
        Content::Other
    }
}

/// The advice to name the columns of the triple, and then those in `rest`.
fn example(rest: &str) -> Advice {
    Setting::Columns.to([format!("subject,predicate,object{rest}")])
}

/// The columns of a table that has no header, or what stands in the way of telling.
fn guess(rows: &[Record], options: &Options) -> Result<Vec<Use>, Message> {
    let mut widths: Vec<usize> = rows.iter().map(Record::len).collect();
    widths.sort_unstable();
    let mut contents = Vec::new();
    for column in 3..widths.last().copied().unwrap_or(0).min(64) {
        let is_scaled = options.confidence_scale.is_some() && !contents.contains(&Content::Confidences);
        contents.push(match content(rows, column, is_scaled) {
            // A few rows with cells too many are bad rows, and say nothing about the table.
            Content::Other if column >= widths[(widths.len() - 1) * 9 / 10] => Content::Nothing,
            content => content,
        });
    }
    let places =
        |wanted: &[Content]| (0..contents.len()).filter(|at| wanted.contains(&contents[*at])).collect::<Vec<_>>();
    let scores = places(&[Content::Confidences]);
    let times = places(&[Content::Times, Content::SmallNumbers]);
    let unclear = |at: usize, why: Message| {
        let cell = rows.iter().map(|row| row.cell(at + 3)).find(|cell| !cell.is_empty()).unwrap_or_default();
        Err(Message::new(format!("there is no header, and column {} ({}) ", at + 4, quoted(cell))) + why)
    };
    if let Some(at) = places(&[Content::Other]).first() {
        let why = Message::new("holds neither confidences nor times: name the columns, as in ") + example(",source");
        return unclear(*at, why + " (`-` skips a column, and a final `pairs` reads qualifiers and values)");
    }
    let is_empty = |at: Option<usize>| at.and_then(|at| contents.get(at)) == Some(&Content::Nothing);
    let time_columns: &[Column] = match (&scores[..], &times[..]) {
        ([_, at, ..], _) => {
            let why = Message::new("is a second one of scores: name the columns, as in ");
            return unclear(*at, why + example(",confidence,-"));
        }
        (_, [_, _, at, ..]) => {
            let why = Message::new("is a third one of times: name them, as in ");
            return unclear(*at, why + example(",valid_from,valid_to,time"));
        }
        ([], [at]) if contents[*at] == Content::SmallNumbers && options.time_format.is_none() => {
            let why = Message::new("could hold scores or years: give ") + Setting::ConfidenceScale;
            return unclear(*at, why + ", or " + example(",time"));
        }
        // An empty last column is only a separator at the end of each row.
        (_, [at]) if (is_empty(Some(at + 1)) && at + 2 < contents.len()) || is_empty(at.checked_sub(1)) => {
            let why = "is beside an empty one, so it could be a time or one end of a period: name the columns";
            return unclear(*at, Message::new(why) + ", as in " + example(",valid_from,valid_to"));
        }
        (_, [_]) => &[Column::Time],
        _ => &[Column::ValidFrom, Column::ValidTo],
    };
    let mut uses = [Column::Subject, Column::Predicate, Column::Object].map(Use::Field).to_vec();
    for (at, column) in times.iter().zip(time_columns).chain(scores.iter().zip(&[Column::Confidence])) {
        uses.resize(uses.len().max(at + 4), Use::Unnamed);
        uses[at + 3] = Use::Field(*column);
    }
    Ok(uses)
}

/// Whether a row could be the names of columns, going by its characters.
fn is_words(row: &Record) -> bool {
    row.cells().all(|cell| !cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains([':', '/', '<']))
}

/// Whether a row that does not name the whole triple is a header all the same.
fn seems_header(row: &Record, below: &[Record]) -> bool {
    // `s`, `p` and `o` are as likely to be data.
    let is_name = |cell: &str| cell.len() > 1 && names::is_known(cell);
    // In `person,relation,company` one name is enough, unless the rows below use these words as data.
    let recurs = |other: &Record| other.cells().take(3).any(|cell| row.cells().take(3).any(|own| own == cell));
    row.cells().take(3).filter(|cell| is_name(cell)).count() >= 2
        || row.cells().skip(3).any(is_name)
        || names::has_ends(row)
        || (names::is_predicate(row.cell(1)) && is_words(row) && !below.is_empty() && !below.iter().any(recurs))
}

fn named_twice(name: &str) -> String {
    format!("two columns are named {}", quoted(name))
}

impl Layout {
    /// The layout that the user has given.
    pub(super) fn of_columns(columns: &[String], rows: &[Record]) -> Result<Self, Message> {
        let has_pairs = columns.last().is_some_and(|last| last.eq_ignore_ascii_case("pairs"));
        let named = &columns[..columns.len() - usize::from(has_pairs)];
        if named.iter().any(|name| name.eq_ignore_ascii_case("pairs")) {
            return Err("`pairs` reads the rest of each row, so it comes last".into());
        }
        let skip = |meant: Use| if meant.name() == "-" { Use::Skipped } else { meant };
        let uses: Vec<Use> =
            names::uses(named, rows).map_err(|at| named_twice(&named[at]))?.into_iter().map(skip).collect();
        match names::missing(&uses) {
            Some(column) => Err(format!("no column is named {}", column.name()).into()),
            None => Ok(Self { uses, has_pairs, ..Self::default() }),
        }
    }

    /// The layout of a row that has the names of its cells with it.
    pub(super) fn of_keys(row: &Record) -> Result<Self, Message> {
        let keys = &row.names;
        let several = |at: usize| {
            format!("{} has several values, and a statement has one: write a row for each", quoted(&keys[at]))
        };
        let mut layout =
            Self { uses: names::uses(keys, std::slice::from_ref(row)).map_err(several)?, ..Self::default() };
        if let Some(column) = names::missing(&layout.uses) {
            return Err(format!("this object has no key for the {}", column.name()).into());
        }
        layout.describe(keys);
        layout.find_percents(row.names.iter().map(String::as_str));
        Ok(layout)
    }

    fn of_header(header: &Record, rows: &[Record]) -> Result<Self, Message> {
        let mut names: Vec<&str> = header.cells().collect();
        let mut layout = Self::default();
        let is_index = |name: &&str| matches!(*name, "" | "Unnamed: 0");
        let has_index =
            names.first().is_some_and(is_index) && rows.iter().all(|row| row.cell(0).parse::<u64>().is_ok());
        if has_index {
            names[0] = "";
            layout.notes.push("left out the first column, which has row numbers and no name".into());
        }
        layout.uses = names::uses(&names, rows).map_err(|at| named_twice(names[at]))?;
        if has_index {
            layout.uses[0] = Use::Skipped;
        }
        let first = layout.uses.iter().take_while(|meant| meant.name() == "-").count();
        for (at, column) in (first..).zip([Column::Subject, Column::Predicate, Column::Object]) {
            if layout.uses.contains(&Use::Field(column)) {
                continue;
            }
            let Some(free @ Use::Qualifier(_)) = layout.uses.get_mut(at) else {
                let why = format!("the header names no {}: name the columns, as in ", column.name());
                return Err(Message::new(why) + example(""));
            };
            *free = Use::Field(column);
        }
        layout.describe(&names);
        Ok(layout)
    }

    fn find_percents<'a>(&mut self, mut names: impl Iterator<Item = &'a str>) {
        let name = self.position(&Use::Field(Column::Confidence)).and_then(|at| names.nth(at));
        self.has_percents |= name.is_some_and(|name| name.contains('%'));
    }

    /// Notes the columns that are not used under their own name.
    fn describe<S: AsRef<str>>(&mut self, names: &[S]) {
        let mut renamed = Vec::new();
        let mut qualifiers = Vec::new();
        for (meant, name) in self.uses.iter().zip(names).map(|(meant, name)| (meant, name.as_ref())) {
            match meant {
                Use::Qualifier(_) if qualifiers.len() < 20 && !qualifiers.contains(&quoted(name)) => {
                    qualifiers.push(quoted(name))
                }
                Use::Field(_) if !meant.is_named(name) => renamed.push(format!("{} as {}", quoted(name), meant.name())),
                _ => {}
            }
        }
        self.notes.extend((!renamed.is_empty()).then(|| format!("read {}", renamed.join(", ")).into()));
        let about = |names: String| format!("{names} became statements about each row's statement");
        self.notes.extend((!qualifiers.is_empty()).then(|| about(qualifiers.join(", ")).into()));
    }

    /// `sample` is the table's first rows, without the blank ones.
    pub(super) fn detect(sample: &[Record], options: &Options) -> Result<Self> {
        let given = options.columns.as_deref();
        let mut titles = sample.iter().take(TITLE_ROWS).take_while(|row| row.filled() == 1).count();
        if sample.get(titles).is_none_or(|row| row.filled() < 3) {
            titles = 0;
        }
        // Titles may have several cells, but not as many as the header has.
        let named = sample.iter().take(TITLE_ROWS).position(names::is_header);
        let named = named.filter(|at| sample[..*at].iter().all(|row| row.filled() < sample[*at].filled()));
        let repeats_columns = |row: &Record| {
            given.is_some_and(|given| {
                given.iter().zip(row.cells()).filter(|(a, b)| a.eq_ignore_ascii_case(b)).count() > 1
            })
        };
        let has_pairs = given.and_then(<[_]>::last).is_some_and(|last| last.eq_ignore_ascii_case("pairs"));
        let is_header = |row: &Record| repeats_columns(row) || (!has_pairs && seems_header(row, &sample[titles + 1..]));
        let header = match options.header {
            Some(false) => None,
            Some(true) => named.or((titles < sample.len()).then_some(titles)),
            None => named.or(sample.get(titles).filter(|row| is_header(row)).map(|_| titles)),
        };
        let titles = header.unwrap_or(if options.header == Some(false) { 0 } else { titles });
        let rows = &sample[header.map_or(titles, |at| at + 1)..];
        let layout = match (given, header) {
            (Some(columns), _) => Self::of_columns(columns, rows).map(|mut layout| {
                let names: Vec<String> = layout.uses.iter().map(|meant| meant.name().to_owned()).collect();
                layout.describe(&names);
                layout.notes.extend(header.map(|at| format!("skipped the header on line {}", sample[at].line).into()));
                if header.is_none() && options.header.is_none() && rows.first().is_some_and(is_words) {
                    let note = Message::new("found no header, and read the first row as data (");
                    layout.notes.push(note + Setting::Header + " skips it)");
                }
                layout
            }),
            (None, Some(at)) => Self::of_header(&sample[at], rows),
            (None, None) => guess(rows, options).map(|uses| {
                let names = uses.iter().map(Use::name).collect::<Vec<_>>().join(",");
                let note = Message::new("found no header, and assumed ") + Setting::Columns.to([names]);
                let notes = (!rows.is_empty()).then_some(note);
                Self { uses, notes: notes.into_iter().collect(), ..Self::default() }
            }),
        };
        let line = sample.get(titles).map_or(1, |row| row.line);
        let mut layout = layout.map_err(|why| Diagnostic::new(why.of_kind(ErrorKind::Columns)).on_line(line))?;
        if titles > 0 {
            let title = quoted(sample[0].written());
            layout
                .notes
                .push(format!("skipped {} above the table, from {title}", counted(titles as u64, "line")).into());
        }
        layout.first_row = sample.get(titles).map_or(0, |row| row.number) + u64::from(header.is_some());
        layout.header = header.map(|at| sample[at].clone());
        if let Some(at) = header {
            layout.find_percents(sample[at].cells());
        }
        if let Some(names) = given {
            layout.find_percents(names.iter().map(String::as_str));
        }
        Ok(layout)
    }

    pub(super) fn position(&self, wanted: &Use) -> Option<usize> {
        self.uses.iter().position(|meant| meant == wanted)
    }

    /// The cells that these rows have in a column.
    pub(super) fn cells<'a>(&self, column: Column, rows: &'a [Record]) -> impl Iterator<Item = &'a str> + use<'a> {
        let (at, first_row) = (self.position(&Use::Field(column)), self.first_row);
        rows.iter().filter(move |row| row.number >= first_row).filter_map(move |row| Some(row.cell(at?)))
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    number_datatype(cell).is_some()
}
