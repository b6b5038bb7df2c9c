//! What the readers of both formats give: the parts of an answer, and its terms.
//!
//! No IRI, language tag or label is checked. The endpoint holds what it holds, and one odd term must not fail a query.

use oxrdf::vocab::xsd;
use oxrdf::{BaseDirection, BlankNode, Literal, NamedNode, Term, Triple};

use super::error::ReadError;
use crate::formats::rdf_term::rdf_label;

/// How deep triple terms may lie inside each other.
pub(super) const DEEPEST: usize = 64;

/// A part of an answer, in the order in which it arrives.
pub(super) enum Part {
    Variables(Vec<String>),
    Bindings(Vec<(String, Value)>),
    Boolean(bool),
    /// How many solutions the endpoint says that there are.
    Total(u64),
}

/// A term, with what its spelling says of the store.
pub(super) struct Value {
    pub term: Term,
    /// It was written with the datatype `xsd:string`, which some stores tell from a plain string.
    pub is_typed_string: bool,
    /// It has a blank node whose label may mean another node in the next answer.
    pub has_local_label: bool,
}

impl Value {
    pub(super) fn of(term: impl Into<Term>) -> Self {
        let term = term.into();
        Self { has_local_label: term.is_blank_node() || term.is_triple(), is_typed_string: false, term }
    }

    pub(super) fn iri(text: String) -> Self {
        Self::of(NamedNode::new_unchecked(text))
    }

    /// Virtuoso's `nodeID://` labels are its own ids for the nodes, and so are the same in every answer.
    pub(super) fn blank(label: &str) -> Self {
        Self {
            has_local_label: !label.starts_with("nodeID://"),
            ..Self::of(BlankNode::new_unchecked(rdf_label(label)))
        }
    }

    pub(super) fn literal(
        text: String,
        language: Option<String>,
        direction: Option<&str>,
        datatype: Option<String>,
    ) -> Result<Self, ReadError> {
        let Some(language) = language.filter(|language| !language.is_empty()) else {
            let is_typed_string = datatype.as_deref() == Some(xsd::STRING.as_str());
            let datatype = datatype.map_or(xsd::STRING.into(), NamedNode::new_unchecked);
            return Ok(Self { is_typed_string, ..Self::of(Literal::new_typed_literal(text, datatype)) });
        };
        // As when a file is loaded. What is left has no character that could end a tag in a query or a file.
        let language = language.to_ascii_lowercase().replace('_', "-");
        if !language.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-') {
            return Err(ReadError::malformed(format_args!("{language:?} cannot be a language tag")));
        }
        let direction = match direction {
            Some("ltr") => BaseDirection::Ltr,
            Some("rtl") => BaseDirection::Rtl,
            _ => return Ok(Self::of(Literal::new_language_tagged_literal_unchecked(text, language))),
        };
        Ok(Self::of(Literal::new_directional_language_tagged_literal_unchecked(text, language, direction)))
    }

    pub(super) fn triple(parts: [Self; 3]) -> Result<Self, ReadError> {
        let has_local_label = parts.iter().any(|part| part.has_local_label);
        let [subject, predicate, object] = parts.map(|part| part.term);
        let triple = Triple::from_terms(subject, predicate, object).map_err(ReadError::malformed)?;
        Ok(Self { has_local_label, ..Self::of(triple) })
    }
}
