//! Gives an entity's terms their keys, and its triples to the chunk.

use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::names::{NAMES, Name, WD};
use crate::error::quoted;
use crate::formats::import::options::Conversion;
use crate::formats::import::reading::Reading;
use crate::formats::import::triple::{Role, Triple};
use crate::model::vocab::xsd;
use crate::model::{Id, Literal};

/// Why an entity cannot be stored, if it cannot.
pub(super) type Said<T = ()> = Result<T, String>;

/// How many references, values and sites are remembered. Their 1 MiB stays in the processor's cache, and holds the
/// ones that recur all over a dump. One that was forgotten is said again, and merges when the triples are sorted.
const REMEMBERED: usize = 1 << 16;

pub(super) struct Output<'r, 'a> {
    pub reading: &'r mut Reading<'a>,
    /// What was passed over, to be told at the end.
    pub missing_entities: u64,
    pub unknown_sites: u64,
    graph: Id,
    /// The builder's era in which the ids of `names` were given.
    era: u64,
    names: [Id; NAMES.len()],
    /// The hashes of the nodes that have been described, each in the slot that its low bits name.
    described: Vec<u128>,
    seed: u64,
    iri: String,
}

impl<'r, 'a> Output<'r, 'a> {
    pub(super) fn new(reading: &'r mut Reading<'a>) -> Self {
        Self {
            era: reading.builder.era,
            reading,
            missing_entities: 0,
            unknown_sites: 0,
            graph: Id::NONE,
            names: [Id::NONE; NAMES.len()],
            described: vec![0; REMEMBERED],
            seed: 0,
            iri: String::new(),
        }
    }

    pub(super) fn start_entity(&mut self) -> Said {
        if self.era != self.reading.builder.era {
            self.era = self.reading.builder.era;
            self.names.fill(Id::NONE);
        }
        self.graph = self.reading.default_graph()?;
        Ok(())
    }

    /// Whether a node that several entities may share is still to be described. From now on it counts as described.
    #[inline]
    pub(super) fn is_new(&mut self, name: &str) -> bool {
        let hash = xxh3_128_with_seed(name.as_bytes(), self.seed);
        std::mem::replace(&mut self.described[hash as usize % REMEMBERED], hash) != hash
    }

    /// Forgets what has been described, since some of it went with a bad entity.
    pub(super) fn forget(&mut self) {
        self.seed += 1;
    }

    /// Whether statement nodes become rows.
    pub(super) fn converts(&self) -> bool {
        self.reading.options.conversion == Conversion::Everything
    }

    #[inline]
    pub(super) fn node(&mut self, namespace: &str, local: &str) -> Said<Id> {
        self.iri.clear();
        self.iri.push_str(namespace);
        self.iri.push_str(local);
        self.reading.builder.node(&self.iri)
    }

    /// The node of an id such as `Q42`, or `L7-F1`.
    #[inline]
    pub(super) fn entity(&mut self, id: &str) -> Said<Id> {
        self.node(WD, checked(id)?)
    }

    #[inline]
    pub(super) fn name(&mut self, name: Name) -> Said<Id> {
        if self.names[name as usize] == Id::NONE {
            let (namespace, local) = NAMES[name as usize];
            self.names[name as usize] = self.node(namespace, local)?;
        }
        Ok(self.names[name as usize])
    }

    #[inline]
    pub(super) fn typed(&mut self, text: &str, datatype: &str) -> Said<Id> {
        self.reading.builder.typed(text, datatype)
    }

    pub(super) fn integer(&mut self, value: impl itoa::Integer) -> Said<Id> {
        self.typed(itoa::Buffer::new().format(value), xsd::INTEGER)
    }

    #[inline]
    pub(super) fn tagged(&mut self, text: &str, language: &str) -> Said<Id> {
        let is_plain = |part: &[u8]| (1..=8).contains(&part.len()) && part.iter().all(u8::is_ascii_lowercase);
        if language.as_bytes().split(|byte| *byte == b'-').all(is_plain) {
            return self.reading.builder.tagged(text, language);
        }
        self.reading.builder.term(&Literal::in_language(text, language).map_err(|error| error.to_string())?.into())
    }

    /// Adds a triple that has a part in a statement's row.
    #[inline]
    pub(super) fn push(&mut self, triple: Triple) {
        self.reading.builder.chunk.triples.push(Triple { graph: self.graph, ..triple });
    }

    /// Adds a triple that is a statement as it stands.
    #[inline]
    pub(super) fn plain(&mut self, subject: Id, predicate: Id, object: Id) {
        self.push(Triple { subject, role: Role::Plain, predicate, object, ..Triple::default() });
    }

    #[inline]
    pub(super) fn say(&mut self, subject: Id, predicate: Name, object: Id) -> Said {
        let predicate = self.name(predicate)?;
        self.plain(subject, predicate, object);
        Ok(())
    }

    #[inline]
    pub(super) fn say_class(&mut self, subject: Id, class: Name) -> Said {
        let class = self.name(class)?;
        self.say(subject, Name::Type, class)
    }

    pub(super) fn say_typed(&mut self, subject: Id, predicate: Name, text: &str, datatype: &str) -> Said {
        let object = self.typed(text, datatype)?;
        self.say(subject, predicate, object)
    }

    pub(super) fn say_integer(&mut self, subject: Id, predicate: Name, value: impl itoa::Integer) -> Said {
        let object = self.integer(value)?;
        self.say(subject, predicate, object)
    }

    pub(super) fn say_node(&mut self, subject: Id, predicate: Name, namespace: &str, local: &str) -> Said {
        let object = self.node(namespace, local)?;
        self.say(subject, predicate, object)
    }
}

/// An id or a hash that can end an IRI as it is.
#[inline]
pub(super) fn checked(id: &str) -> Said<&str> {
    let is_plain = !id.is_empty() && id.bytes().all(|byte| byte.is_ascii_alphanumeric() | (byte == b'-'));
    if is_plain { Ok(id) } else { Err(format!("{} is not an id", quoted(id))) }
}
