//! Guesses what was meant by a constant that the database does not hold.

use std::sync::Arc;

use crate::error::Result;
use crate::model::{Term, vocab::xsd};
use crate::storage::{Id, KeyParts, Keys, TermReader, View};
use crate::syntax::spell::Bracketed;

const MOST_HINTS: usize = 5;
/// How much of the dictionary is searched for near spellings.
const MOST_TERMS: usize = 1_000_000;

/// How a language other than the native one writes a term.
pub(crate) type Spelling = fn(&Term) -> String;

/// How a stored term may relate to an unknown one. Earlier is likelier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// A node for a string, or the other way round, or a string in a language.
    SameText,
    /// An IRI that ends in the name's local part.
    SameEnding,
    SameButForCase,
    Near(usize),
}

struct Guess<'a> {
    term: &'a Term,
    text: &'a str,
    /// The prefix and the local part of a name such as `ex:alice`, or just the name.
    parts: (Option<&'a str>, &'a str),
    best: Option<(Likeness, Id)>,
}

impl<'a> Guess<'a> {
    fn new(term: &'a Term) -> Self {
        let text = term.text().unwrap_or_default();
        let is_prefixed = |(_, local): &(&str, &str)| {
            matches!(term, Term::Node(_)) && !local.contains(':') && !local.starts_with("//")
        };
        let parts =
            text.split_once(':').filter(is_prefixed).map_or((None, text), |(prefix, local)| (Some(prefix), local));
        Self { term, text, parts, best: None }
    }

    fn likeness(&self, stored: &str, is_node: bool) -> Option<Likeness> {
        let (text, local) = (self.text, self.parts.1);
        let allowed = if text.len() < 4 {
            0
        } else if text.len() < 8 {
            1
        } else {
            2
        };
        if stored == text {
            Some(Likeness::SameText)
        } else if is_node
            && !local.is_empty()
            && stored.strip_suffix(local).is_some_and(|rest| rest.ends_with(['/', '#', ':']))
        {
            Some(Likeness::SameEnding)
        } else if stored.len().abs_diff(text.len()) > allowed || text.len() > 256 {
            None
        } else if stored.eq_ignore_ascii_case(text) {
            Some(Likeness::SameButForCase)
        } else {
            // What both begin and end with changes no distance, and is most of two IRIs.
            let (a, b) = (stored.as_bytes(), text.as_bytes());
            let start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
            let end = a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(|(a, b)| a == b).count();
            let (a, b) = (&a[start..a.len() - end], &b[start..b.len() - end]);
            let is_hopeless = a.iter().filter(|byte| !b.contains(byte)).nth(allowed).is_some();
            let distance = if is_hopeless { usize::MAX } else { strsim::generic_damerau_levenshtein(a, b) };
            (distance <= allowed).then_some(Likeness::Near(distance))
        }
    }

    fn consider(&mut self, id: Id, key: &str) {
        let parts = Keys::parts(key);
        if let KeyParts::Node(stored) | KeyParts::String(stored) | KeyParts::Literal(stored) = parts
            && let Some(likeness) = self.likeness(stored, matches!(parts, KeyParts::Node(_)))
            && self.best.is_none_or(|(best, _)| likeness < best)
        {
            self.best = Some((likeness, id));
        }
    }

    fn hint(&self, terms: &mut TermReader, spelling: Option<Spelling>) -> Result<String> {
        let kind = match self.term {
            Term::Literal(literal) if literal.datatype() == xsd::STRING => "string",
            Term::Literal(_) => "literal",
            _ => "name",
        };
        if let Some(spell) = spelling {
            let meant = self.best.map(|(_, id)| terms.term(id)).transpose()?;
            let guess = meant.map(|meant| format!("; did you mean {}?", spell(&meant))).unwrap_or_default();
            return Ok(format!("the database has no {kind} {:.200}{guess}", spell(self.term)));
        }
        let unknown = format!("the database has no {kind} {:.200}", self.term.to_string());
        let Some((likeness, id)) = self.best else {
            let prefix = self.parts.0.filter(|prefix| terms.view().prefixes.namespace(prefix).is_none());
            return Ok(prefix.map_or(unknown.clone(), |prefix| {
                format!("{unknown}; if `{prefix}:` is a prefix, declare it with PREFIX")
            }));
        };
        let meant = terms.term(id)?;
        let namespace =
            meant.text().and_then(|text| text.strip_suffix(self.parts.1)).filter(|_| likeness == Likeness::SameEnding);
        Ok(match (self.parts.0, namespace, &meant) {
            (Some(prefix), Some(namespace), _) => {
                format!("{unknown}; is `PREFIX {prefix}: {}` missing?", Bracketed(namespace))
            }
            (.., Term::Node(text)) if likeness == Likeness::SameText => {
                format!("{unknown}; did you mean the node {}?", Bracketed(text))
            }
            (.., Term::Node(text)) => {
                let short = terms
                    .view()
                    .prefixes
                    .shorten(text)
                    .filter(|short| !short.contains(|c: char| c.is_whitespace() || "(),".contains(c)));
                format!("{unknown}; did you mean {}?", short.unwrap_or_else(|| meant.to_string()))
            }
            _ => format!("{unknown}; did you mean {meant}?"),
        })
    }
}

/// A hint for each of the first few of these terms that the database does not hold.
pub(crate) fn for_terms<'a>(
    view: &Arc<View>,
    constants: impl Iterator<Item = &'a Term>,
    spelling: Option<Spelling>,
) -> Result<Vec<String>> {
    let mut guesses: Vec<Guess<'_>> = Vec::new();
    for term in constants {
        if guesses.len() < MOST_HINTS && guesses.iter().all(|guess| guess.term != term) && view.find(term)?.is_none() {
            guesses.push(Guess::new(term));
        }
    }
    if guesses.is_empty() {
        return Ok(Vec::new());
    }
    let mut terms = TermReader::new(view.clone());
    for predicate in view.predicates()?.into_iter().filter(|id| id.is_term()).take(MOST_TERMS) {
        let key = terms.key(predicate)?;
        guesses.iter_mut().for_each(|guess| guess.consider(predicate, key));
    }
    for guess in &mut guesses {
        let twins = [Term::from(guess.text), crate::Literal::string(guess.text).into()];
        let found = twins.iter().map(|twin| view.find(twin)).find_map(Result::transpose).transpose()?;
        guess.best = found.map(|id| (Likeness::SameText, id)).or(guess.best);
    }
    let mut left = if guesses.iter().all(|guess| guess.best.is_some()) { 0 } else { MOST_TERMS };
    if left > 0 {
        view.visit_keys(|id, key| {
            guesses.iter_mut().for_each(|guess| guess.consider(id, key));
            left -= 1;
            left > 0
        })?;
    }
    guesses.iter().map(|guess| guess.hint(&mut terms, spelling)).collect()
}
