//! Which predicates are meta-knowledge.

use std::io::Read;

use hashbrown::HashMap;

use super::decode::Named;
use super::text::{Text, undecodable};
use crate::error::{Diagnostic, Error, Message, Result, quoted};
use crate::model::Field;

/// What a predicate says of a statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    Field(Field),
    /// Its first value is the start of the period, and its second the end.
    Interval,
}

/// Each meaning's name in a vocabulary file, and its default predicates.
const MEANINGS: [(&str, Meaning, &str); 5] = [
    ("confidence", Meaning::Field(Field::Confidence), "confidence certainty hasCertainty probability"),
    (
        "valid_from",
        Meaning::Field(Field::ValidFrom),
        "validFrom hasBeginning hasBegining occursSince startDate startTime P580",
    ),
    (
        "valid_to",
        Meaning::Field(Field::ValidTo),
        "validTo validUntil validThrough hasEnd occursUntil endDate endTime P582",
    ),
    ("time", Meaning::Field(Field::Time), "time timestamp hasVT pointInTime P585"),
    ("interval", Meaning::Interval, "interval timeInterval hasInterval"),
];

/// The predicates that fill a statement's confidence, period and time when RDF is converted.
///
/// The default knows the usual local names, such as `hasCertainty` and `startDate`. A file adds to it:
///
/// ```
/// let file = "confidence  belief <http://example.org/sure>\nvalid_from  since";
/// let vocabulary = elkg::Vocabulary::read("mk.txt", file.as_bytes())?;
/// # Ok::<(), elkg::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Vocabulary {
    iris: HashMap<String, Meaning>,
    /// In lower case.
    local_names: HashMap<String, Meaning>,
}

impl Default for Vocabulary {
    fn default() -> Self {
        let names = MEANINGS.iter().flat_map(|(_, meaning, names)| names.split(' ').map(move |name| (name, *meaning)));
        let local_names = names.map(|(name, meaning)| (name.to_lowercase(), meaning)).collect();
        Self { local_names, ..Self::own() }
    }
}

impl Vocabulary {
    /// Only elkg's own predicates, which always count.
    fn own() -> Self {
        let iris = Field::ALL.map(|field| (field.own_predicate().to_owned(), Meaning::Field(field))).into();
        Self { iris, local_names: HashMap::new() }
    }

    /// Reads a vocabulary file. `name` is for messages.
    ///
    /// Each line has `confidence`, `valid_from`, `valid_to`, `time` or `interval`, and then predicates: whole IRIs,
    /// or local names, which match in any namespace and letter case. A line `no defaults` drops the default names.
    pub fn read(name: &str, content: impl Read + Send) -> Result<Self> {
        let read = || {
            let mut text = Text::open(Box::new(Named { name, bytes: content }), None, true)?;
            let mut own = Self::own();
            let mut has_defaults = true;
            while let Some(line) = text.next_line()? {
                let fault = |message: Message| Diagnostic::new(message).on_line(line.number).into();
                let words = line.text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';'));
                let words = words.filter(|word| !matches!(*word, "" | "=")).take_while(|word| !word.starts_with('#'));
                match words.collect::<Vec<_>>()[..] {
                    _ if line.is_damaged => return Err(fault(undecodable())),
                    [] => {}
                    ["no", "defaults"] => has_defaults = false,
                    [field, ref predicates @ ..] => own.add(field, predicates).map_err(|why| fault(why.into()))?,
                }
            }
            let mut local_names = if has_defaults { Self::default().local_names } else { HashMap::new() };
            local_names.extend(own.local_names);
            Ok(Self { iris: own.iris, local_names })
        };
        read().map_err(|error: Error| error.in_file(name))
    }

    fn add(&mut self, field: &str, predicates: &[&str]) -> Result<(), String> {
        let letters = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        let Some((_, meaning, _)) = MEANINGS.iter().find(|(name, ..)| letters(name) == letters(field)) else {
            return Err(format!(
                "expected confidence, valid_from, valid_to, time or interval, found {}",
                quoted(field)
            ));
        };
        if predicates.is_empty() {
            return Err(format!("expected predicates after {}", quoted(field)));
        }
        for written in predicates {
            let predicate = written.trim_start_matches('<').trim_end_matches('>');
            if !predicate.contains([':', '/', '#']) {
                self.local_names.insert(predicate.to_lowercase(), *meaning);
            } else if written.starts_with('<') || predicate.contains("://") || predicate.starts_with("urn:") {
                self.iris.entry(predicate.to_owned()).or_insert(*meaning);
            } else {
                return Err(format!("{} has a prefix: write the whole IRI, or only the local name", quoted(written)));
            }
        }
        Ok(())
    }

    /// What a predicate, given by its text, says of a statement.
    pub(crate) fn meaning(&self, predicate: &str) -> Option<Meaning> {
        let local = predicate.rsplit(['#', '/', ':']).next().unwrap_or(predicate);
        self.iris.get(predicate).or_else(|| self.local_names.get(&local.to_lowercase())).copied()
    }
}
