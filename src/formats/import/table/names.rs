//! What a column can be used for, and the names that say so outright.

use crate::model::Column;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Use {
    Field(Column),
    /// The first time at which the statement no longer holds.
    ExclusiveEnd,
    Datatype,
    Language,
    Asserted,
    /// The RDF predicates that the fields are shown with.
    Via,
    /// It is said of the row's statement, with this as the predicate.
    Qualifier(String),
    /// A qualifier that says, if it is `Not` or `true`, that the row's triple is false.
    Negation(String),
    Skipped,
    /// It only fills the row up with this value, and may hold no other.
    Padding(String),
    /// Nothing says what it holds, so it must stay empty.
    Unnamed,
}

pub(super) const SUBJECT: Use = Use::Field(Column::Subject);
pub(super) const PREDICATE: Use = Use::Field(Column::Predicate);
pub(super) const OBJECT: Use = Use::Field(Column::Object);
pub(super) const CONFIDENCE: Use = Use::Field(Column::Confidence);
pub(super) const TRIPLE: [Use; 3] = [SUBJECT, PREDICATE, OBJECT];

/// Each use with its names, the best first, as [`plain`] spells them.
pub(super) const NAMES: [(Use, &str); 15] = [
    (SUBJECT, "subject subj sub s head entity headentity entity1"),
    (PREDICATE, "predicate pred p relation rel relationship property"),
    (OBJECT, "object obj o tail value tailentity entity2"),
    (Use::Field(Column::Id), "id statementid"),
    (CONFIDENCE, "confidence conf certainty probability prob score weight"),
    (Use::Field(Column::ValidFrom), "validfrom start startdate starttime startyear from since begin"),
    (Use::Field(Column::ValidTo), "validto validuntil end enddate endtime endyear to until"),
    (Use::ExclusiveEnd, "invalidat invalidfrom invalidsince validbefore endexclusive"),
    (Use::Field(Column::Time), "time timestamp date datetime"),
    (Use::Field(Column::Nested), "nested"),
    (Use::Field(Column::Graph), "graph"),
    (Use::Datatype, "datatype"),
    (Use::Language, "language lang"),
    (Use::Asserted, "asserted"),
    (Use::Via, "via"),
];

/// A name without the type that some tools write after it, as in `head_id:token`.
pub(super) fn without_type(name: &str) -> &str {
    let typed = name.rsplit_once(':').filter(|(_, kind)| is_among(kind, "token string float double int long"));
    typed.map_or(name, |(own, _)| own)
}

/// A name in lower case, with only its letters and digits.
pub(super) fn plain(name: &str) -> String {
    without_type(name).chars().take(80).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a list of words with spaces between them has this one.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The use that a name stands for outright.
pub(super) fn meaning(name: &str) -> Option<Use> {
    let name = plain(name);
    NAMES.into_iter().find(|(_, names)| is_among(&name, names)).map(|(meant, _)| meant)
}

impl Use {
    /// What a column is when nothing says otherwise.
    pub(super) fn by_default(name: &str) -> Self {
        match name.trim() {
            "" => Self::Unnamed,
            name => Self::Qualifier(name.to_owned()),
        }
    }

    /// As a list of columns spells it.
    pub(super) fn name(&self) -> &str {
        match self {
            Self::Field(column) => column.name(),
            Self::ExclusiveEnd => "invalid_at",
            Self::Datatype => "datatype",
            Self::Language => "language",
            Self::Asserted => "asserted",
            Self::Via => "via",
            Self::Qualifier(name) | Self::Negation(name) => name,
            Self::Skipped | Self::Padding(_) | Self::Unnamed => "-",
        }
    }

    /// Whether a row may have any number of cells with this use.
    pub(super) fn may_repeat(&self) -> bool {
        matches!(self, Self::Qualifier(_) | Self::Negation(_) | Self::Skipped | Self::Padding(_) | Self::Unnamed)
    }

    pub(super) fn is_time(&self) -> bool {
        matches!(self, Self::Field(column) if column.is_time()) || *self == Self::ExclusiveEnd
    }
}
