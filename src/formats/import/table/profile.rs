//! What the values of a column show, in the first rows of its table.

use std::cell::OnceCell;

use hashbrown::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::names::{is_among, plain};
use super::record::{Record, SAMPLE_CELLS};
use super::words::{Name, words};
use crate::formats::import::values;
use crate::model::number_datatype;
use crate::model::time_text::{self, TimeFault};

/// Two columns hold the same kind of node if this share of the values of one are in the other.
pub(super) const SHARED: f64 = 0.2;
/// The predicates of a table are fewer than its nodes by at least this factor, where their number is the only sign.
pub(super) const FEWER: usize = 8;
/// With fewer distinct values than this, a column says too little by their number.
pub(super) const MANY: usize = 16;

pub(super) struct Profile<'a> {
    /// Empty if the table has no header.
    pub name: &'a str,
    pub plain: String,
    pub words: Name,
    /// One for each row, with empty ones where the rows have their cells in fixed places.
    pub cells: Vec<&'a str>,
    /// How often each value occurs, by its hash.
    counts: OnceCell<HashMap<u64, usize>>,
}

pub(super) fn is_number(cell: &str) -> bool {
    number_datatype(cell).is_some()
}

pub(super) fn is_integer(cell: &str) -> bool {
    cell.parse::<i64>().is_ok()
}

/// Whether a cell has the shape of a time, though it may be a wrong or an ambiguous one.
pub(super) fn is_time(cell: &str) -> bool {
    time_text::read(cell, None) != Err(TimeFault::Unknown)
}

/// Whether a value is spelled as few things but predicates are: `worksAt`, `HAS_PART`, `wdt:P31`.
pub(super) fn is_spelled_as_predicate(value: &str) -> bool {
    let local = value.trim_end_matches('>').rsplit(['/', '#', ':', '<']).next().unwrap_or(value);
    match &words(local)[..] {
        [letter, number] if letter == "p" && local.starts_with('P') => is_integer(number),
        [first, .., last] => {
            is_among(first, "has is was") || is_among(last, "of by in at to for with on from since until")
        }
        _ => false,
    }
}

/// A value's look: whether it starts with a capital, whether it has a digit, and its colons and slashes. 0 is a plain word.
fn shape(value: &str) -> usize {
    let has_capital = value.trim_start_matches('<').starts_with(char::is_uppercase);
    let has_digit = value.contains(|letter: char| letter.is_ascii_digit());
    usize::from(has_capital) | usize::from(has_digit) << 1 | value.matches([':', '/']).take(7).count() << 2
}

impl<'a> Profile<'a> {
    pub(super) fn new(name: &'a str, cells: Vec<&'a str>) -> Self {
        Self { name, plain: plain(name), words: Name::new(name), cells, counts: OnceCell::new() }
    }

    /// One for each of the names, which are those of the rows' cells in order.
    pub(super) fn of_rows(names: impl Iterator<Item = &'a str>, rows: &'a [Record]) -> Vec<Self> {
        // A header may have far more cells than its rows, whose number is limited together.
        let width = rows.iter().map(Record::len).max().unwrap_or(0);
        let rows = &rows[..rows.len().min(SAMPLE_CELLS / width.max(1) + 1)];
        let cells = |at: usize| rows.iter().take_while(|_| at < width).map(|row| row.cell(at).trim()).collect();
        names.enumerate().map(|(at, name)| Self::new(name, cells(at))).collect()
    }

    /// The cells that hold a value.
    pub(super) fn given(&self) -> impl Iterator<Item = &'a str> {
        self.cells.iter().copied().filter(|cell| !time_text::is_absent(cell))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.given().next().is_none()
    }

    /// The share of its values that pass a test, and 0 if it has none.
    pub(super) fn share(&self, test: impl Fn(&str) -> bool) -> f64 {
        self.given().filter(|cell| test(cell)).count() as f64 / self.given().count().max(1) as f64
    }

    pub(super) fn most(&self, test: impl Fn(&str) -> bool) -> bool {
        self.share(test) >= 0.5
    }

    pub(super) fn all(&self, test: impl Fn(&str) -> bool) -> bool {
        !self.is_empty() && self.given().all(test)
    }

    fn counts(&self) -> &HashMap<u64, usize> {
        self.counts.get_or_init(|| {
            let mut counts = HashMap::new();
            for cell in self.given() {
                *counts.entry(xxh3_64(cell.as_bytes())).or_default() += 1;
            }
            counts
        })
    }

    pub(super) fn contains(&self, cell: &str) -> bool {
        self.counts().contains_key(&xxh3_64(cell.as_bytes()))
    }

    /// How many of its values occur only once.
    pub(super) fn singles(&self) -> usize {
        self.counts().values().filter(|count| **count == 1).count()
    }

    pub(super) fn distinct(&self) -> usize {
        self.counts().len()
    }

    /// The share of its values that the other column has too.
    pub(super) fn overlap(&self, other: &Self) -> f64 {
        self.share(|cell| other.contains(cell))
    }

    /// The look that most of its values have, unless that is of a plain word.
    pub(super) fn usual_shape(&self) -> Option<usize> {
        let mut first = self.given().take(10).map(shape);
        first.find(|own| *own != 0 && self.has_shape(*own))
    }

    pub(super) fn has_shape(&self, wanted: usize) -> bool {
        self.most(|cell| shape(cell) == wanted)
    }

    /// Whether it holds numbers from 0 to 1, and not only those two.
    pub(super) fn holds_shares(&self) -> bool {
        self.holds_fractions()
            && self.all(|cell| values::number(cell).is_some_and(|number| (0.0..=1.0).contains(&number)))
    }

    /// Whether it holds numbers with a fraction, such as scores, which name no node.
    pub(super) fn holds_fractions(&self) -> bool {
        self.all(|cell| values::number(cell).is_some())
            && self.given().any(|cell| values::number(cell).is_some_and(|number| number.fract() != 0.0))
    }

    /// Whether it holds dates, or whole numbers that are likely to be years.
    pub(super) fn holds_dates(&self) -> bool {
        self.most(|cell| cell.parse().map_or_else(|_| is_time(cell), |year: i64| (1000..=2200).contains(&year)))
    }

    /// Whether it holds names or other text, rather than numbers, times or truth values.
    pub(super) fn holds_text(&self) -> bool {
        let is_truth = |cell: &str| ["true", "false", "yes", "no"].iter().any(|it| cell.eq_ignore_ascii_case(it));
        self.most(|cell| values::number(cell).is_none() && !is_time(cell) && !is_truth(cell))
    }

    pub(super) fn is_spelled_as_predicates(&self) -> bool {
        // Enough of them to judge by.
        const JUDGED: usize = 200;
        let judged = Vec::from_iter(self.given().take(JUDGED));
        !judged.is_empty() && judged.iter().filter(|value| is_spelled_as_predicate(value)).count() * 2 >= judged.len()
    }

    /// Whether its values could be predicates at all. Gephi has a column `Type` that only gives an edge's direction.
    pub(super) fn could_be_predicates(&self) -> bool {
        let is_direction = |cell: &str| ["directed", "undirected"].iter().any(|it| cell.eq_ignore_ascii_case(it));
        !(self.holds_fractions() || self.plain == "type" && self.all(is_direction))
    }

    /// A few of its values, to show to the user.
    pub(super) fn samples(&self) -> Vec<String> {
        const SHOWN: usize = 3;
        const LONGEST: usize = 200;
        let mut samples: Vec<String> = Vec::new();
        for cell in self.cells.iter().filter(|cell| !cell.is_empty()).take(100) {
            let sample = cell.chars().take(LONGEST).collect();
            if samples.len() < SHOWN && !samples.contains(&sample) {
                samples.push(sample);
            }
        }
        samples
    }
}
