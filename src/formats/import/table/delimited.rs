//! Splits CSV, TSV and their relatives into records.
//!
//! Quotes are the table's own only where one pair encloses a whole cell, so `"chat"@fr` and `5" disk` need no
//! escaping. Between tabs a stray quote is text; between commas one that never closes is a fault. So quotes enclose a
//! tab only where that leaves the row with all its cells.

use std::ops::Range;

use memchr::{memchr, memchr3};

use super::header::names_triple;
use super::record::{Record, Records};
use crate::error::Result;
use crate::formats::import::text::{Text, count_lines, undecodable};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Delimited {
    pub separator: u8,
    /// KGTK has none: its quotes mark strings.
    pub has_quotes: bool,
    /// How many cells a row is known to need: those of the header, or else the triple's.
    width: usize,
}

enum Part {
    Plain(Range<usize>),
    Enclosed(Range<usize>),
    /// No cell: the next one opens a quote, and ends at a tab before that closes.
    Stray,
}

enum Split {
    /// The row's length, without its line break.
    Complete(usize),
    NeedsMore,
    /// The quote that opens the next cell has no partner.
    Unclosed,
}

impl Delimited {
    fn by(separator: u8) -> Self {
        Self { separator, has_quotes: true, width: 3 }
    }

    /// For the table that starts with `head`.
    pub(super) fn new(separator: u8, head: &str) -> Self {
        let (mut records, mut text, mut record) = (Self::by(separator), Text::of(head), Record::default());
        while record.number < 30 && records.advance(&mut text, &mut record).unwrap_or(false) {
            if names_triple(&record) {
                return Self { width: record.len(), ..records };
            }
        }
        records
    }

    /// The separator under which most of the first rows have a triple's three cells. `usual` wins a tie.
    pub(super) fn sniff(head: &str, usual: Option<u8>) -> u8 {
        let score = |delimiter: u8| {
            let (mut text, mut record) = (Text::of(head), Record::default());
            let (mut widths, mut has_header) = (Vec::new(), false);
            while widths.len() < 200 && Self::by(delimiter).next(&mut text, &mut record).unwrap_or(false) {
                has_header |= widths.len() < 30 && names_triple(&record);
                widths.extend((!record.is_blank()).then_some(record.len()));
            }
            let wide: Vec<usize> = widths.iter().copied().filter(|width| *width >= 3).collect();
            let is_even = wide.iter().all(|width| *width == wide[0]);
            (has_header, wide.len(), is_even, widths.iter().filter(|width| **width == 2).count(), widths.len())
        };
        let candidates =
            b",|;".iter().copied().chain(usual).chain([b'\t']).map(|delimiter| (score(delimiter), delimiter));
        let best =
            candidates.max_by_key(|((has_header, wide, is_even, pairs, _), _)| (*has_header, *wide, *is_even, *pairs));
        // OpenKE's files start with the number of their rows.
        let has_count = head.lines().next().is_some_and(|line| line.trim().parse::<u64>().is_ok());
        let spaced_rows =
            || head.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')).take(200).count();
        match (best, score(b' ')) {
            (Some(((_, 0, _, 0, _), _)), (_, wide @ 1.., true, _, rows))
                if wide + usize::from(has_count) == rows && usual.is_none() =>
            {
                b' '
            }
            // A list of edges without a predicate.
            (Some(((_, 0, _, 0, _), _)), (_, 0, _, pairs @ 2.., _)) if usual.is_none() && pairs == spaced_rows() => {
                b' '
            }
            (Some(((_, 0, _, 0, _), _)) | None, _) => usual.unwrap_or(b','),
            (Some((_, delimiter)), _) => delimiter,
        }
    }

    fn cell_end(self, bytes: &[u8], from: usize) -> usize {
        memchr3(self.separator, b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |length| from + length)
    }

    /// The first quote after `open` that is not doubled. The search ends at `stop`.
    fn closing_quote(bytes: &[u8], open: usize, stop: u8) -> Result<usize, usize> {
        let mut at = open + 1;
        loop {
            at += memchr::memchr2(b'"', stop, &bytes[at..]).ok_or(bytes.len())?;
            match bytes[at..] {
                [b'"', b'"', ..] => at += 2,
                [b'"', ..] => return Ok(at),
                _ => return Err(at),
            }
        }
    }

    /// Splits a row that has quotes in it, and so may go on over several lines.
    fn split(self, bytes: &[u8], is_all: bool, quotes_tabs: bool, part: &mut impl FnMut(Part)) -> Split {
        let stop = if self.separator == b'\t' && !quotes_tabs { b'\t' } else { b'"' };
        let spaces = |from: usize| from + bytes[from..].iter().take_while(|byte| **byte == b' ').count();
        let mut start = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        loop {
            let open = spaces(start);
            start = if self.separator == b' ' { open } else { start };
            let (mut end, mut enclosed) = (self.cell_end(bytes, start), None);
            if bytes.get(open) == Some(&b'"') {
                match Self::closing_quote(bytes, open, stop) {
                    Ok(close) => {
                        let after = self.cell_end(bytes, close + 1);
                        if after == bytes.len() && !is_all {
                            return Split::NeedsMore;
                        } else if spaces(close + 1) >= after {
                            (end, enclosed) = (after, Some(open + 1..close));
                        } else if self.separator != b'\t'
                            && bytes[open..close].iter().any(|byte| matches!(byte, b'\n' | b'\r'))
                        {
                            return Split::Unclosed;
                        } else if self.separator != b'\t' {
                            end = after;
                        }
                    }
                    Err(at) if at == bytes.len() && !is_all => return Split::NeedsMore,
                    Err(_) if self.separator != b'\t' => return Split::Unclosed,
                    Err(_) => part(Part::Stray),
                }
            }
            if end + 2 >= bytes.len() && !is_all {
                return Split::NeedsMore;
            }
            part(enclosed.map_or(Part::Plain(start..end), Part::Enclosed));
            if bytes.get(end) != Some(&self.separator) {
                return Split::Complete(end);
            }
            start = end + 1;
        }
    }

    /// The length of a row of TSV in which quotes enclose both a tab and a line break. They do only where the lines are
    /// no rows by themselves, and together have just the cells of one.
    fn long_row(self, text: &mut Text<'_>) -> Result<Option<usize>> {
        // A stray quote has no partner, so the search for one must end.
        const LONGEST: usize = 1 << 20;
        loop {
            let bytes = text.available().as_bytes();
            let mut cells = 0;
            let mut count = |part| cells += if matches!(part, Part::Stray) { LONGEST } else { 1 };
            match self.split(bytes, text.has_ended(), true, &mut count) {
                Split::NeedsMore if bytes.len() < LONGEST => drop(text.more()?),
                Split::Complete(length) if (self.width..LONGEST).contains(&cells) => {
                    let mut widths = text.available()[..length].lines().map(|line| line.split('\t').count());
                    let first = widths.next();
                    return Ok(widths.any(|width| Some(width) != first || width < self.width).then_some(length));
                }
                _ => return Ok(None),
            }
        }
    }

    fn next_quoted(self, text: &mut Text<'_>, record: &mut Record, first_line: (usize, usize)) -> Result<bool> {
        let mut has_stray = false;
        let length = loop {
            let mut cells = 0;
            let mut count = |part| if matches!(part, Part::Stray) { has_stray = true } else { cells += 1 };
            match self.split(text.available().as_bytes(), text.has_ended(), false, &mut count) {
                Split::Complete(length) => break length,
                Split::NeedsMore => drop(text.more_of("a quote on this line does not close, and a row")?),
                Split::Unclosed => {
                    record.start(text.line, &text.available()[..first_line.0]);
                    let message = "this cell opens a quote that does not close: a quote inside quotes is written twice";
                    record.fault = Some((cells, message.into()));
                    return Ok(text.advance(first_line.1, 1));
                }
            }
        };
        let length = if has_stray { self.long_row(text)?.unwrap_or(length) } else { length };
        let written = &text.available()[..length];
        record.start(text.line, written);
        let quotes_tabs = has_stray && {
            let mut cells = 0;
            self.split(written.as_bytes(), true, true, &mut |part| cells += usize::from(!matches!(part, Part::Stray)));
            cells >= self.width
        };
        let (bytes, is_all) = if quotes_tabs { (written, true) } else { (text.available(), text.has_ended()) };
        self.split(bytes.as_bytes(), is_all, quotes_tabs, &mut |part| match part {
            Part::Stray => {}
            Part::Plain(range) => record.push_trimmed(range),
            Part::Enclosed(range) if written[range.clone()].contains('"') => {
                record.push(&written[range].replace("\"\"", "\""));
            }
            Part::Enclosed(range) => record.push_part(range),
        });
        let is_damaged = text.advance(length, count_lines(written));
        text.next_line().map(|_| is_damaged)
    }
}

impl Records for Delimited {
    #[inline]
    fn next(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        let Some((length, whole)) = text.measure_line()? else { return Ok(false) };
        let line = &text.available()[..length];
        let is_damaged = if self.separator == b' ' || self.has_quotes && memchr(b'"', line.as_bytes()).is_some() {
            self.next_quoted(text, record, (length, whole))?
        } else {
            record.start(text.line, line);
            let mut start = 0;
            for cell in line.as_bytes().split(|byte| *byte == self.separator) {
                record.push_trimmed(start..start + cell.len());
                start += cell.len() + 1;
            }
            text.advance(whole, 1)
        };
        if is_damaged {
            let cell = record.cells().position(|cell| cell.contains('\u{fffd}')).unwrap_or(0);
            record.fault = Some((cell, undecodable()));
        }
        Ok(true)
    }

    fn has_escapes(&self) -> bool {
        self.separator == b'\t'
    }

    fn is_spreadsheet(&self) -> bool {
        true
    }

    fn suggests_decimal_commas(&self) -> bool {
        self.separator == b';'
    }
}
