//! The RDF vocabulary that a statement came in, which it remembers so that SPARQL can show it in that one again.

/// How a statement's id was tied to its triple.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum Ties {
    /// `rdf:reifies`, or the statement did not come from RDF.
    #[default]
    Reifier,
    /// `rdf:subject`, `rdf:predicate` and `rdf:object`, and the type `rdf:Statement`.
    Classic,
    /// The same without the type.
    Untyped,
    /// `owl:annotatedSource`, `owl:annotatedProperty` and `owl:annotatedTarget`.
    Owl,
    /// The id is a predicate, and this one says which it is a singleton property of.
    Singleton(String),
    /// `p:` from the subject to the id, and `ps:` from the id to the object.
    Wikidata,
}

impl Ties {
    /// Its word in the native format and in the dictionary, and the predicate that follows the word.
    pub(crate) fn spelling(&self) -> (&'static str, Option<&str>) {
        match self {
            Self::Reifier => ("", None),
            Self::Classic => ("classic", None),
            Self::Untyped => ("untyped", None),
            Self::Owl => ("owl", None),
            Self::Singleton(predicate) => ("singleton", Some(predicate)),
            Self::Wikidata => ("wikidata", None),
        }
    }

    pub(crate) fn read(word: &str, predicate: Option<&str>) -> Option<Self> {
        let singleton = Self::Singleton(predicate.unwrap_or_default().to_owned());
        let all = [Self::Reifier, Self::Classic, Self::Untyped, Self::Owl, singleton, Self::Wikidata];
        all.into_iter().find(|ties| ties.spelling() == (&word.to_ascii_lowercase(), predicate))
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Via {
    /// For each [`Field`](super::Field), the predicate that filled it, where that was not elkg's own.
    pub fields: [Option<String>; 4],
    pub ties: Ties,
}
