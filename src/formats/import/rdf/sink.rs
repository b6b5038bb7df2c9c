//! Checks a quad's terms, gives them their keys, and files the triple under the role that its predicate has.

use std::borrow::Cow;

use hashbrown::HashMap;
use oxiri::{Iri, IriRef};

use super::node::{self, Node, Quad};
use crate::error::{Diagnostic, ErrorKind, Message, Result, Setting, quoted};
use crate::formats::import::options::{Conversion, Options, Strictness};
use crate::formats::import::reading::Reading;
use crate::formats::import::triple::{Role, Triple};
use crate::formats::import::values::{self, Fitted};
use crate::formats::import::vocabulary::Meaning;
use crate::formats::rdf_term::Naming;
use crate::model::vocab::{elkg, owl, rdf};
use crate::model::{Field, Id, Literal, Term, wikibase};

const WIKIBASE: &str = "http://wikiba.se/ontology#";
/// With singleton properties a file has as many predicates as facts.
const MOST_PREDICATES: usize = 4096;

/// Why a quad cannot be stored.
pub(super) struct Fault {
    pub message: Message,
    /// The text that is to blame, to be looked for in the line.
    pub culprit: String,
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self { message: message.into(), culprit: String::new() }
    }
}

/// What is known of a predicate. Its ids hold for one chunk.
#[derive(Clone, Copy)]
struct Predicate {
    id: Id,
    role: Role,
    rank: u64,
    value: Id,
}

pub(super) struct Sink<'r, 'a> {
    pub reading: &'r mut Reading<'a>,
    pub options: &'a Options,
    pub has_relative_iris: bool,
    base: Option<Iri<&'a str>>,
    naming: Naming,
    /// The builder's era in which the ids below were given.
    era: u64,
    predicates: HashMap<String, Predicate>,
    /// The last subject, since a node's triples tend to come together: whether it is blank, its text and its id.
    subject: (bool, String, Id),
}

/// Whether an IRI is absolute and valid, judged only where that is quickly seen.
#[inline]
fn is_plainly_valid(iri: &str) -> bool {
    // 1 is a `#`, which may occur once, and anything from 2 on asks for the full check.
    const WEIGHTS: [u8; 256] = {
        let (mut weights, mut byte) = ([2; 256], 0_u8);
        while byte < 128 {
            let is_plain = matches!(byte, b'!' | b'$' | b'&'..=b';' | b'=' | b'?'..=b'Z' | b'_' | b'a'..=b'z' | b'~');
            weights[byte as usize] = if is_plain { 0 } else { 1 + (byte != b'#') as u8 };
            byte += 1;
        }
        weights
    };
    let path = match iri.as_bytes() {
        [b'h', b't', b't', b'p', b':', b'/', b'/', rest @ ..]
        | [b'h', b't', b't', b'p', b's', b':', b'/', b'/', rest @ ..] => {
            let is_host = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-');
            &rest[rest.iter().take_while(|byte| is_host(byte)).count()..]
        }
        [b'u', b'r', b'n', b':', first, rest @ ..] if first.is_ascii_alphanumeric() => {
            return rest.iter().all(|byte| WEIGHTS[usize::from(*byte)] == 0);
        }
        _ => return false,
    };
    matches!(path, [] | [b'/' | b'#', ..])
        && path.iter().map(|byte| usize::from(WEIGHTS[usize::from(*byte)])).sum::<usize>() < 2
}

impl<'r, 'a> Sink<'r, 'a> {
    pub(super) fn new(reading: &'r mut Reading<'a>) -> Self {
        let (options, era) = (reading.options, reading.builder.era);
        let base = options.base.as_deref().map(Iri::parse_unchecked);
        let (naming, predicates, subject) = Default::default();
        Self { reading, options, has_relative_iris: false, base, naming, era, predicates, subject }
    }

    /// The text of the node that an IRI stands for.
    #[inline]
    fn name<'t>(&mut self, iri: &'t str) -> Result<Cow<'t, str>, Fault> {
        if is_plainly_valid(iri) {
            return Ok(self.naming.node_text(iri));
        }
        let fault = |why: Message| Fault {
            message: Message::new(quoted(iri)).of_kind(ErrorKind::InvalidTerm) + " is not a valid IRI: " + why,
            culprit: iri.to_owned(),
        };
        match (IriRef::parse(iri), self.options.strictness) {
            (Ok(parsed), _) if parsed.is_absolute() => Ok(self.naming.node_text(iri)),
            (Ok(_), Strictness::Strict) => Err(fault("it is relative".into())),
            (Ok(_), _) => {
                self.has_relative_iris |= self.base.is_none();
                Ok(self.base.as_ref().map_or(iri.into(), |base| base.resolve_unchecked(iri).into_inner().into()))
            }
            // What runs over a line's end is a missing `>`, and no name.
            (Err(_), Strictness::Lenient) if !iri.contains(['\n', '\r']) => Ok(iri.into()),
            (Err(why), Strictness::Usual) => {
                Err(fault(Message::new(format!("{why} (")) + Setting::Lenient + " keeps it as it is)"))
            }
            (Err(why), _) => Err(fault(why.to_string().into())),
        }
    }

    fn term(&mut self, node: &Node<'_>) -> Result<Term, Fault> {
        Ok(match node {
            Node::Iri(iri) => self.name(iri)?.into_owned().into(),
            Node::Blank(label) => Term::Blank(label.to_string()),
            Node::Typed(text, datatype) => Literal::typed(&**text, self.name(datatype)?).into(),
            Node::Tagged(text, language) => {
                let tag = language.split_once("--").map_or(&**language, |(tag, _)| tag);
                let is_usual = tag.len() == 2 && tag.bytes().all(|byte| byte.is_ascii_alphabetic());
                if !is_usual
                    && self.options.strictness != Strictness::Lenient
                    && oxrdf::Literal::new_language_tagged_literal("", tag).is_err()
                {
                    let why =
                        Message::new(quoted(tag)).of_kind(ErrorKind::InvalidTerm) + " is not a valid language tag (";
                    let message = why + Setting::Lenient + " keeps it)";
                    return Err(Fault { message, culprit: format!("@{tag}") });
                }
                // Only what the native format can spell is kept.
                Literal::in_language(&**text, &language.replace('_', "-")).map_err(|error| error.to_string())?.into()
            }
            Node::Triple(triple) => {
                let predicate = self.name(&triple.predicate)?.into_owned().into();
                Term::Triple(Box::new([self.term(&triple.subject)?, predicate, self.term(&triple.object)?]))
            }
        })
    }

    #[inline]
    fn id(&mut self, node: &Node<'_>) -> Result<Id, Fault> {
        Ok(match node {
            Node::Iri(iri) => self.name(iri).map(|text| self.reading.builder.node(&text))??,
            Node::Blank(label)
                if label.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')) =>
            {
                self.reading.builder.blank(label)?
            }
            Node::Typed(text, datatype) if !datatype.starts_with(rdf::BASE) => {
                self.name(datatype).map(|datatype| self.reading.builder.typed(text, &datatype))??
            }
            _ => self.term(node).map(|term| self.reading.builder.term(&term))??,
        })
    }

    #[inline]
    fn subject(&mut self, node: &Node<'_>) -> Result<Id, Fault> {
        let (Node::Iri(text) | Node::Blank(text)) = node else { return self.id(node) };
        let is_blank = matches!(node, Node::Blank(_));
        if self.subject.2 == Id::NONE || self.subject.0 != is_blank || self.subject.1 != *text {
            (self.subject.0, self.subject.2) = (is_blank, self.id(node)?);
            (**text).clone_into(&mut self.subject.1);
        }
        Ok(self.subject.2)
    }

    /// The role that a predicate has in the reifications which only a full conversion reads.
    fn structure(&mut self, text: &str, known: &mut Predicate) -> Result<(), Fault> {
        known.role = match (text, text.strip_prefix(WIKIBASE), wikibase::parts(text)) {
            (rdf::SUBJECT, ..) => Role::Subject,
            (rdf::PREDICATE, ..) => Role::Predicate,
            (rdf::OBJECT, ..) => Role::Object,
            (rdf::TYPE, ..) => Role::Type,
            (owl::ANNOTATED_SOURCE, ..) => Role::OwlSource,
            (owl::ANNOTATED_PROPERTY, ..) => Role::OwlProperty,
            (owl::ANNOTATED_TARGET, ..) => Role::OwlTarget,
            (_, Some("rank"), _) => Role::Deprecated,
            (_, Some("timePrecision"), _) => Role::Precision,
            (_, Some("timeValue"), _) => Role::TimeValue,
            (_, _, Some((namespace, kind @ (wikibase::CLAIM | wikibase::VALUE), name))) => {
                known.value = self.reading.builder.node(&[namespace, wikibase::DIRECT, name].concat())?;
                if kind.is_empty() { Role::Claim } else { Role::ClaimValue }
            }
            (_, _, Some((namespace, "qualifier/value/", name))) => {
                let meaning = self.options.vocabulary.meaning(&[namespace, wikibase::QUALIFIER, name].concat());
                let Some(Meaning::Field(field)) = meaning else { return Ok(()) };
                known.rank = field as u64;
                Role::ValueUse
            }
            _ if text.rsplit(['#', '/', ':']).next() == Some("singletonPropertyOf") => Role::SingletonOf,
            _ => Role::Plain,
        };
        Ok(())
    }

    #[inline]
    fn predicate(&mut self, iri: &str) -> Result<Predicate, Fault> {
        if let Some(known) = self.predicates.get(iri) {
            return Ok(*known);
        }
        let text = self.name(iri)?;
        let mut known =
            Predicate { id: self.reading.builder.node(&text)?, role: Role::Plain, rank: 0, value: Id::NONE };
        if self.options.conversion == Conversion::Everything {
            self.structure(&text, &mut known)?;
        }
        if known.role == Role::Plain && self.options.conversion != Conversion::Nothing {
            (known.role, known.rank) = match (&*text, self.options.vocabulary.meaning(&text)) {
                (rdf::REIFIES, _) => (Role::Reifies, 0),
                (elkg::NESTED, _) => (Role::Nested, 0),
                (_, Some(Meaning::Field(field))) => (Role::of_field(field), u64::from(text != field.own_predicate())),
                (_, Some(Meaning::Interval)) => (Role::Interval, 0),
                (_, None) => (Role::Plain, 0),
            };
        }
        if self.predicates.len() < MOST_PREDICATES {
            self.predicates.insert(iri.to_owned(), known);
        }
        Ok(known)
    }

    /// The value that a literal would give to a field.
    fn fit(&mut self, field: Field, text: &str, datatype: &str) -> Id {
        match values::fit(Meaning::Field(field), text, datatype, self.options) {
            Some(Fitted::Confidence(value)) => Id::confidence(value),
            Some(Fitted::Time(time)) => self.reading.builder.time(time),
            None => Id::NONE,
        }
    }

    /// Completes a triple for its role. Says whether its object suits that role.
    #[inline]
    fn cast(&mut self, triple: &mut Triple, object: &Node<'_>) -> Result<bool, Fault> {
        match (triple.role, object) {
            (Role::Object | Role::OwlTarget | Role::ClaimValue, _) | (Role::Precision, Node::Typed(..)) => {}
            (Role::Subject | Role::OwlSource | Role::Nested, Node::Iri(_) | Node::Blank(_)) => {}
            (Role::SingletonOf, Node::Iri(_)) => {}
            (Role::Predicate | Role::OwlProperty, Node::Iri(iri)) => {
                triple.rank = self.predicate(iri)?.role.is_field().into()
            }
            (Role::Type, Node::Iri(iri)) if iri.strip_prefix(WIKIBASE) == Some("BestRank") => {
                triple.role = Role::BestRank
            }
            (Role::Type, Node::Iri(iri)) => return Ok(iri == rdf::STATEMENT),
            (Role::Deprecated, Node::Iri(iri)) => return Ok(iri.strip_prefix(WIKIBASE) == Some("DeprecatedRank")),
            (Role::Claim | Role::ValueUse, Node::Iri(_) | Node::Blank(_)) => {
                std::mem::swap(&mut triple.subject, &mut triple.object);
            }
            (Role::Confidence, Node::Typed(text, datatype)) => {
                triple.value = self.fit(Field::Confidence, text, datatype)
            }
            (
                Role::ValidFrom | Role::ValidTo | Role::Time | Role::Interval | Role::TimeValue,
                Node::Typed(text, datatype),
            ) => {
                triple.value = self.fit(Field::Time, text, datatype);
                if triple.role == Role::Interval {
                    self.reading.arrivals += 1;
                    triple.rank = self.reading.arrivals;
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Adds a quad to the chunk. After a fault the caller stops or rejects it.
    #[inline]
    pub(super) fn quad(&mut self, quad: &Quad<'_>) -> Result<(), Fault> {
        if std::mem::replace(&mut self.era, self.reading.builder.era) != self.era {
            self.predicates.clear();
            self.subject.2 = Id::NONE;
        }
        let node::Triple { subject, predicate, object } = &quad.triple;
        let (subject, known) = (self.subject(subject)?, self.predicate(predicate)?);
        let graph = match &quad.graph {
            Some(graph) => self.id(graph)?,
            None => self.reading.default_graph()?,
        };
        let mut plain = Triple { subject, graph, predicate: known.id, ..Triple::default() };
        if let (Role::Reifies, Node::Triple(reified)) = (known.role, object) {
            let (value, inner) = (self.id(&reified.subject)?, self.predicate(&reified.predicate)?);
            let (rank, object) = (inner.role.is_field().into(), self.id(&reified.object)?);
            let triple = Triple { role: Role::Reifies, rank, value, predicate: inner.id, object, ..plain };
            self.reading.builder.chunk.triples.push(triple);
            return Ok(());
        }
        plain.object = match (known.role, object) {
            // Classes recur as predicates do.
            (Role::Predicate | Role::Type, Node::Iri(iri)) => self.predicate(iri)?.id,
            _ => self.id(object)?,
        };
        let mut triple = Triple { role: known.role, rank: known.rank, value: known.value, ..plain };
        let is_cast = self.cast(&mut triple, object)?;
        let triples = &mut self.reading.builder.chunk.triples;
        triples.extend(is_cast.then_some(triple));
        triples.extend((!is_cast || triple.role.is_hint()).then_some(plain));
        Ok(())
    }

    /// Adds or rejects a quad that has no line to itself. `line` says where its parser has come to, if that is known.
    pub(super) fn parsed_quad(&mut self, quad: &oxrdf::Quad, line: Option<u64>) -> Result<()> {
        let Err(fault) = self.quad(&Quad::of(quad, &mut Cow::Borrowed)) else { return self.reading.end_row() };
        let fault = line.into_iter().fold(Diagnostic::new(fault.message), Diagnostic::on_line);
        self.reading.reject(fault, &format!("{quad} ."))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_check_accepts_only_valid_iris() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut accepted = 0;
        for _ in 0..200_000 {
            let mut iri = random.choice(["http://", "https://e.org", "urn:", "http://e/"]).unwrap().to_owned();
            iri.extend((0..random.usize(..5)).map(|_| random.char('\u{1f}'..='\u{80}')));
            if is_plainly_valid(&iri) {
                assert!(Iri::parse(iri.as_str()).is_ok(), "{iri}");
                accepted += 1;
            }
        }
        assert!(accepted > 50_000);
    }
}
