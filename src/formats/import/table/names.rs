//! What the name of a column means.

use super::record::Record;
use crate::error::quoted;
use crate::model::Column;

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

/// The first of the triple's columns that is not among `uses`.
pub(super) fn missing(uses: &[Use]) -> Option<Column> {
    [Column::Subject, Column::Predicate, Column::Object].into_iter().find(|column| !uses.contains(&Use::Field(*column)))
}

/// What each of the names stands for. Of two names for one use the better wins, and the other is a qualifier.
pub(super) fn uses<S: AsRef<str>>(names: &[S]) -> Result<Vec<Use>, String> {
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
            return Err(format!("two columns are named {}", quoted(names[at].as_ref())));
        }
        uses[at] = meant.clone();
    }
    let [subject, predicate, object] = [Column::Subject, Column::Predicate, Column::Object].map(Use::Field);
    if !uses.contains(&subject)
        && !uses.contains(&object)
        && let Some((first, second)) = ENDS.iter().find_map(|[first, second]| find(first).zip(find(second)))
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
    uses(&record.cells().collect::<Vec<_>>()).is_ok_and(|uses| missing(&uses).is_none())
}

impl Use {
    /// As `--columns` spells it.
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
