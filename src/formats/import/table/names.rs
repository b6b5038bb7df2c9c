//! What the name of a column means.

use super::record::Record;
use crate::model::Column;
use crate::model::time_text::{self, TimeFault};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Use {
    Field(Column),
    Datatype,
    Language,
    Asserted,
    /// The RDF predicates that the fields are shown with.
    Via,
    /// It is said of the row's statement, with this as the predicate.
    Qualifier(String),
    Skipped,
    /// Nothing says what it holds, so it must stay empty.
    Unnamed,
}

/// Each use with its names, the best first. They are compared in lower case, by their letters and digits only.
const NAMES: [(Use, &str); 14] = [
    (Use::Field(Column::Subject), "subject subj sub s head entity headentity entity1"),
    (Use::Field(Column::Predicate), "predicate pred p relation rel relationship property"),
    (Use::Field(Column::Object), "object obj o tail value tailentity entity2"),
    (Use::Field(Column::Id), "id statementid"),
    (Use::Field(Column::Confidence), "confidence conf certainty probability prob score weight"),
    (Use::Field(Column::ValidFrom), "validfrom start startdate starttime startyear from since begin"),
    (Use::Field(Column::ValidTo), "validto validuntil end enddate endtime endyear to until"),
    (Use::Field(Column::Time), "time timestamp date datetime"),
    (Use::Field(Column::Nested), "nested"),
    (Use::Field(Column::Graph), "graph"),
    (Use::Datatype, "datatype"),
    (Use::Language, "language lang"),
    (Use::Asserted, "asserted"),
    (Use::Via, "via"),
];

/// Names that mean a subject and an object only together, and only where no others do.
const ENDS: [[&str; 2]; 5] = [["source", "target"], ["src", "dst"], ["from", "to"], ["h", "t"], ["node1", "node2"]];
const RELATIONS: [&str; 4] = ["r", "label", "type", "edge"];

fn plain(name: &str) -> String {
    name.chars().take(40).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn is_known(name: &str) -> bool {
    let name = plain(name);
    NAMES.iter().any(|(_, names)| names.split(' ').any(|known| known == name))
}

/// Whether a name is one of the predicate's, and more than a letter.
pub(super) fn is_predicate(name: &str) -> bool {
    name.len() > 1 && uses(&[name], &[]).is_ok_and(|uses| uses == [Use::Field(Column::Predicate)])
}

/// Whether a row has both of a pair of names such as `source` and `target`.
pub(super) fn has_ends(row: &Record) -> bool {
    ENDS.iter().any(|ends| ends.iter().all(|end| end.len() > 1 && row.cells().any(|cell| plain(cell) == *end)))
}

/// The first of the triple's columns that is not among `uses`.
pub(super) fn missing(uses: &[Use]) -> Option<Column> {
    [Column::Subject, Column::Predicate, Column::Object].into_iter().find(|column| !uses.contains(&Use::Field(*column)))
}

/// Whether most of the values in two columns are times, rather than the names or the numbers of nodes.
fn hold_times(rows: &[Record], columns: [usize; 2]) -> bool {
    let follows_triple = columns.iter().all(|at| *at >= 3);
    let is_time = |cell: &&str| match cell.parse::<u64>() {
        Ok(number) => follows_triple || (1000..=2200).contains(&number),
        Err(_) => time_text::read(cell, None) != Err(TimeFault::Unknown),
    };
    let cells = rows.iter().flat_map(|row| columns.map(|at| row.cell(at)));
    let given: Vec<&str> = cells.filter(|cell| !time_text::is_absent(cell)).collect();
    if given.is_empty() {
        follows_triple && !rows.is_empty()
    } else {
        given.iter().copied().filter(is_time).count() * 2 >= given.len()
    }
}

/// What each of the names stands for, above these rows. Of two names for one use the better wins, and the other is a
/// qualifier. The error is the place of a name that is given twice.
pub(super) fn uses<S: AsRef<str>>(names: &[S], rows: &[Record]) -> Result<Vec<Use>, usize> {
    let plain: Vec<String> = names.iter().map(|name| plain(name.as_ref())).collect();
    let find = |name: &str| plain.iter().position(|found| found == name);
    let by_default = |name: &S| match name.as_ref().trim() {
        "" => Use::Unnamed,
        name => Use::Qualifier(name.to_owned()),
    };
    let mut uses: Vec<Use> = names.iter().map(by_default).collect();
    for (meant, known) in &NAMES {
        let Some(at) = known.split(' ').find_map(find) else { continue };
        if plain[at + 1..].contains(&plain[at]) {
            return Err(at);
        }
        uses[at] = meant.clone();
    }
    let [subject, predicate, object] = [Column::Subject, Column::Predicate, Column::Object].map(Use::Field);
    // `from` and `to` are a period if they hold times and leave two columns to be the subject and the object.
    let is_spare = |at: &usize| matches!(uses[*at], Use::Qualifier(_)) && !RELATIONS.contains(&plain[*at].as_str());
    let is_period = |(first, second): &(usize, usize)| {
        plain[*first] == "from" && (0..uses.len()).filter(is_spare).count() >= 2 && hold_times(rows, [*first, *second])
    };
    if !uses.contains(&subject)
        && !uses.contains(&object)
        && let Some((first, second)) =
            ENDS.iter().filter_map(|[first, second]| find(first).zip(find(second))).find(|ends| !is_period(ends))
    {
        (uses[first], uses[second]) = (subject, object);
        if let Some(at) = RELATIONS.into_iter().find_map(find).filter(|_| !uses.contains(&predicate)) {
            uses[at] = predicate;
        }
    }
    Ok(uses)
}

/// Whether a row names a subject, a predicate and an object.
pub(super) fn is_header(record: &Record) -> bool {
    uses(&record.cells().collect::<Vec<_>>(), &[]).is_ok_and(|uses| missing(&uses).is_none())
}

impl Use {
    /// As a list of columns spells it.
    pub(super) fn name(&self) -> &str {
        match self {
            Self::Field(column) => column.name(),
            Self::Datatype => "datatype",
            Self::Language => "language",
            Self::Asserted => "asserted",
            Self::Via => "via",
            Self::Qualifier(name) => name,
            Self::Skipped | Self::Unnamed => "-",
        }
    }

    /// Whether `name` is this use's own name, in any spelling.
    pub(super) fn is_named(&self, name: &str) -> bool {
        plain(self.name()) == plain(name)
    }
}
