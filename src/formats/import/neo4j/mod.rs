//! The CSV files that `neo4j-admin database import` reads, and those that APOC exports.
//!
//! ```text
//! :ID(Person),name,:LABEL        :START_ID(Person),:END_ID(Firm),:TYPE,confidence:double
//! 1,Ann,Person;Founder           1,1,WORKS_AT,0.8
//! ```
//!
//! An id in a space becomes a name such as `Person:1`. That needs nothing but the header, so the files of nodes and of
//! relationships agree, in whatever order and in however many loads they come.

mod header;

use std::borrow::Cow;

use header::{Header, Role};

use super::elements::{Element, Elements, Kind, MOST_ITEMS, Parts, Property, is_counter, note_counters};
use super::reading::Reading;
use super::table::{self, LABEL, Record, Records};
use super::text::Text;
use crate::error::{Diagnostic, Error, ErrorKind, Message, Result, quoted};
use crate::formats::property_graph::{ARRAY_SEPARATOR, TYPES};

/// A header is looked for among this many lines, since a spreadsheet's user may have put a title above it.
const TITLE_LINES: usize = 10;

const HEADER_ALONE: &str = "this file has a header and no rows. If its rows are in other files, join them all into \
                            one, with the header first. If there are none, leave it out";

/// The number of lines before the header, and the header's separator.
fn find_header(head: &str) -> Option<(usize, u8)> {
    for (at, line) in head.split_inclusive('\n').flat_map(|line| line.trim_end().split('\r')).enumerate() {
        // These start JSON, XML and Turtle, whose first line may be very long.
        if at > TITLE_LINES || line.starts_with(['@', '<', '{', '[']) {
            break;
        } else if line.starts_with('#') {
            continue;
        }
        let is_row = line.split([',', '\t', '|', ';']).filter(|cell| !cell.trim().is_empty()).nth(1).is_some();
        let found = header::separator(line).filter(|_| at == 0 || is_row);
        if found.is_some() || is_row {
            return found.map(|separator| (at, separator));
        }
    }
    None
}

/// Whether a file that starts with `head` has this format.
pub(super) fn recognises(head: &str) -> bool {
    find_header(head).is_some()
}

fn refusal(line: u64, why: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Message::new(why).of_kind(ErrorKind::Columns)).on_line(line)
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<()> {
    let (titles, separator) = find_header(text.head(TITLE_LINES as u64 + 1)?).unwrap_or((0, b','));
    for _ in 0..titles {
        let title = text.next_line()?.map_or("", |line| line.text.trim_matches([' ', ',', '\t', '|', ';', '"']));
        if !title.is_empty() && !title.starts_with("sep=") {
            reading.note("skipped what stands above the header");
        }
    }
    let mut records = table::delimited(text, Some(separator), reading)?;
    records.separator = reading.options.delimiter.unwrap_or(separator);
    let mut first = Record::default();
    records.advance(text, &mut first)?;
    if let Some((_, why)) = first.fault.take() {
        return Err(Diagnostic::new(why).on_line(first.line).into());
    }
    let header = Header::of(first.cells())
        .map_err(|(at, why)| Error::from(refusal(first.line.max(1), why).in_column(at as u64 + 1)))?;
    reading.preamble = format!("{}\n", first.written());
    let mut file = File::new(header);
    let mut record = Record::default();
    let mut has_rows = false;
    while records.advance(text, &mut record)? {
        // Parts that were joined may repeat the header.
        if record.fault.is_some() || (record.filled() > 0 && !record.cells().eq(first.cells())) {
            if !std::mem::replace(&mut has_rows, true) {
                file.describe(&record, reading);
            }
            file.row(&record, reading)?;
        }
    }
    // The other files would be read as tables without a header, and so with the wrong columns.
    if !has_rows && !file.is_own {
        return Err(refusal(first.line, HEADER_ALONE).into());
    }
    file.elements.finish(reading)
}

struct File<'a> {
    header: Header,
    parts: Parts,
    /// elkg wrote it.
    is_own: bool,
    elements: Elements<'a>,
}

impl<'a> File<'a> {
    fn new(header: Header) -> Self {
        let [start, end, kind] =
            if header.is_apoc { ["_start", "_end", "_type"] } else { [":START_ID", ":END_ID", ":TYPE"] };
        let parts = Parts { ends: [start, end], predicate: header.position(Role::Type).map(|_| kind) };
        let is_own = header.headings.iter().any(|heading| heading.name == TYPES);
        Self { header, parts, is_own, elements: Elements::new(parts, is_own) }
    }

    /// Tells the user how the names and the values will be read.
    fn describe(&self, first: &Record, reading: &mut Reading<'_>) {
        if self.header.headings.iter().any(|heading| heading.space.is_some()) {
            reading.note("the nodes of an ID space are named SPACE:ID, so that equal ids of two spaces stay apart");
        }
        if self.header.headings.iter().any(|heading| matches!(heading.role, Role::Property(Kind::Undeclared, _))) {
            reading
                .note("the file has no types, so values that look like numbers, booleans or lists were read as such");
        }
        if self.header.is_apoc && [Role::Id, Role::Start].into_iter().any(|role| is_counter(&self.id(first, role))) {
            note_counters(reading);
        }
    }

    /// The name of the node in the column that has this role.
    fn id<'r>(&self, record: &'r Record, role: Role) -> Cow<'r, str> {
        let Some(at) = self.header.position(role) else { return "".into() };
        match (&self.header.headings[at].space, record.cell(at)) {
            (Some(space), id) if !id.trim().is_empty() => format!("{space}:{id}").into(),
            (_, id) => id.into(),
        }
    }

    fn row(&mut self, record: &Record, reading: &mut Reading<'a>) -> Result<()> {
        let headings = &self.header.headings;
        let surplus = (headings.len()..record.len()).find(|at| !record.cell(*at).is_empty()).map(|at| {
            let why = "is in a column without a name: quote a cell that holds the separator";
            (at, format!("{} {why}", quoted(record.cell(at))).into())
        });
        if let Some((at, why)) = record.fault.clone().or(surplus) {
            return reading
                .reject(Diagnostic::new(why).on_line(record.line).in_column(at as u64 + 1), record.written());
        }
        let [id, start, end] = [Role::Id, Role::Start, Role::End].map(|role| self.id(record, role));
        let is_node = self.header.position(Role::Id).is_some() && start.is_empty() && end.is_empty();
        // APOC has the properties of nodes before `_start`, and those of relationships after it.
        let border = self.header.position(Role::Start).filter(|_| self.header.position(Role::Id).is_some());
        let separator = if self.header.is_apoc { ':' } else { ARRAY_SEPARATOR };
        let mut labels = Vec::new();
        let mut properties = Vec::new();
        for (at, heading) in headings.iter().enumerate() {
            let text = record.cell(at);
            let column = Some(at as u64 + 1);
            labels.extend(heading.label.as_deref().map(|label| (LABEL, label)));
            match heading.role {
                Role::Label => labels.extend(text.split(separator).take(MOST_ITEMS).map(|label| (LABEL, label.trim()))),
                Role::Type if !is_node => {
                    properties.extend(self.parts.predicate.map(|name| Property::text(name, text)))
                }
                Role::Property(..) if text.is_empty() && border.is_some_and(|border| is_node != (at < border)) => {}
                Role::Property(kind, list) => {
                    properties.push(Property { name: &heading.name, kind, list, text, column })
                }
                _ => {}
            }
        }
        let element = Element { line: record.line, written: record.written(), properties: &properties };
        match is_node {
            true => self.elements.node(&id, &labels, &element, reading),
            false => self.elements.edge([&start, &end], &element, reading),
        }
    }
}
