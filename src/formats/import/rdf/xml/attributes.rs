//! What an element's attributes say: the syntax's own, those that its children inherit, and properties.

use std::rc::Rc;

use oxiri::Iri;
use oxrdf::{BaseDirection, Literal, NamedNode};

use super::events::Name;
use super::namespaces::XML;
use crate::error::quoted;
use crate::formats::xml::{is_name, is_rdf_syntax_name};
use crate::model::vocab::rdf;

/// The namespace of `its:dir`, which gives a text's direction.
const ITS: &str = "http://www.w3.org/2005/11/its";

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) enum Version {
    #[default]
    Rdf11,
    /// It has directions, but no triple terms.
    Rdf12Basic,
    Rdf12,
}

/// What an element inherits from those around it.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub base: Option<Rc<Iri<String>>>,
    pub language: Option<Rc<str>>,
    pub direction: Option<BaseDirection>,
    pub version: Version,
}

impl Scope {
    /// The sink checks the IRI, and can then name the remedy.
    pub(super) fn resolve(&self, reference: String) -> NamedNode {
        NamedNode::new_unchecked(match &self.base {
            Some(base) => base.resolve_unchecked(&reference).into_inner(),
            None => reference,
        })
    }

    pub(super) fn literal(&self, text: String) -> Literal {
        match (self.language.as_deref(), self.direction) {
            (None, _) => Literal::new_simple_literal(text),
            (Some(language), None) => Literal::new_language_tagged_literal_unchecked(text, language),
            (Some(language), Some(direction)) => {
                Literal::new_directional_language_tagged_literal_unchecked(text, language, direction)
            }
        }
    }
}

/// The grammar takes out each attribute that it uses, so that it can tell which are left over.
#[derive(Default)]
pub(super) struct Attributes {
    pub scope: Scope,
    pub id: Option<String>,
    pub about: Option<String>,
    pub node_id: Option<String>,
    pub resource: Option<String>,
    pub datatype: Option<String>,
    pub parse_type: Option<String>,
    pub annotation: Option<String>,
    pub annotation_node_id: Option<String>,
    /// Each with the IRI of its predicate.
    pub properties: Vec<(String, String)>,
}

impl Attributes {
    pub(super) fn of(attributes: Vec<(Name, String)>, outer: &Scope) -> Result<Self, String> {
        let mut all = Self { scope: outer.clone(), ..Self::default() };
        let mut direction = None;
        for (name, value) in attributes {
            match (&*name.namespace, name.local()) {
                (XML, "lang") => all.scope.language = (!value.is_empty()).then(|| value.to_ascii_lowercase().into()),
                (XML, "base") => all.scope.base = Some(Iri::parse_unchecked(outer.resolve(value).into_string()).into()),
                (ITS, "dir") => direction = Some(value),
                (ITS, "version") => {}
                // XML keeps all such names for itself.
                _ if name.written.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("xml")) => {}
                // The first RDF/XML allowed these without a prefix.
                (rdf::BASE, local) | ("", local @ ("ID" | "about" | "resource" | "parseType" | "type")) => {
                    all.add_of_rdf(local, value)?;
                }
                ("", local) => return Err(format!("the attribute {} needs a prefix", quoted(local))),
                _ => all.properties.push((name.iri(), value)),
            }
        }
        if let Some(direction) = direction.filter(|_| all.scope.version >= Version::Rdf12Basic) {
            all.scope.direction = match direction.as_str() {
                "ltr" => Some(BaseDirection::Ltr),
                "rtl" => Some(BaseDirection::Rtl),
                "" => None,
                _ => return Err(format!("its:dir is ltr or rtl, not {}", quoted(&direction))),
            };
        }
        Ok(all)
    }

    fn add_of_rdf(&mut self, name: &str, value: String) -> Result<(), String> {
        if matches!(name, "ID" | "nodeID" | "annotationNodeID" | "bagID") && !is_name(&value) {
            return Err(format!("rdf:{name} must be an XML name without a colon, and {} is none", quoted(&value)));
        }
        match name {
            "ID" => self.id = Some(value),
            "about" => self.about = Some(value),
            "nodeID" => self.node_id = Some(value),
            "resource" => self.resource = Some(value),
            "datatype" => self.datatype = Some(value),
            "parseType" => self.parse_type = Some(value),
            "annotation" => self.annotation = Some(value),
            "annotationNodeID" => self.annotation_node_id = Some(value),
            "version" => {
                self.scope.version = match value.as_str() {
                    "1.1" => Version::Rdf11,
                    "1.2-basic" => Version::Rdf12Basic,
                    "1.2" => Version::Rdf12,
                    _ => return Err(format!("rdf:version is 1.1, 1.2 or 1.2-basic, not {}", quoted(&value))),
                }
            }
            // It was withdrawn, but old files have it, and it says nothing about their subjects.
            "bagID" => {}
            _ if name == "li" || is_rdf_syntax_name(name) => return Err(format!("rdf:{name} cannot be an attribute")),
            _ => self.properties.push(([rdf::BASE, name].concat(), value)),
        }
        Ok(())
    }

    /// One of those that have not been taken out.
    pub(super) fn left_over(&self) -> Option<&str> {
        let own = [
            ("rdf:about", &self.about),
            ("rdf:nodeID", &self.node_id),
            ("rdf:resource", &self.resource),
            ("rdf:datatype", &self.datatype),
            ("rdf:parseType", &self.parse_type),
            ("rdf:annotation", &self.annotation),
            ("rdf:annotationNodeID", &self.annotation_node_id),
        ];
        let own = own.into_iter().find_map(|(name, value)| value.is_some().then_some(name));
        own.or(self.properties.first().map(|(predicate, _)| predicate.as_str()))
    }
}
