//! Short names for namespaces.

use super::vocab::{elkg, owl, rdf, rdfs, xsd};

/// The prefixes in force: the built-in ones, and those declared on top of them.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Prefixes {
    declared: Vec<(String, String)>,
    /// What `stmt:` stands for. It holds a database's tag, so it is not a constant.
    statements: Option<String>,
}

const BUILT_IN: [(&str, &str); 5] =
    [("rdf", rdf::BASE), ("rdfs", rdfs::BASE), ("xsd", xsd::BASE), ("owl", owl::BASE), ("elkg", elkg::BASE)];

impl Prefixes {
    pub(crate) fn with_statements(namespace: &str) -> Self {
        Self { declared: Vec::new(), statements: Some(namespace.to_owned()) }
    }

    /// The same built-in prefixes, with none declared.
    pub(crate) fn built_in(&self) -> Self {
        Self { declared: Vec::new(), statements: self.statements.clone() }
    }

    pub(crate) fn declare(&mut self, name: &str, namespace: &str) {
        self.remove(name);
        self.declared.push((name.to_owned(), namespace.to_owned()));
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.declared.retain(|(known, _)| known != name);
    }

    pub(crate) fn declared(&self) -> &[(String, String)] {
        &self.declared
    }

    fn all(&self) -> impl Iterator<Item = (&str, &str)> {
        let declared = self.declared.iter().map(|(name, namespace)| (name.as_str(), namespace.as_str()));
        declared.chain(BUILT_IN).chain(self.statements.as_deref().map(|namespace| ("stmt", namespace)))
    }

    pub(crate) fn namespace(&self, name: &str) -> Option<&str> {
        self.all().find(|(known, _)| *known == name).map(|(_, namespace)| namespace)
    }

    /// The namespace and the local part of a name such as `ex:alice`, if its prefix is known.
    pub(crate) fn split<'a>(&self, name: &'a str) -> Option<(&str, &'a str)> {
        let colon = name.bytes().position(|byte| byte == b':')?;
        let local = &name[colon + 1..];
        // `http://…` is an IRI even where a file has declared `http:`.
        self.namespace(&name[..colon]).filter(|_| !local.starts_with("//")).map(|namespace| (namespace, local))
    }

    pub(crate) fn expand(&self, name: &str) -> String {
        match self.split(name) {
            Some((namespace, local)) => [namespace, local].concat(),
            None => name.to_owned(),
        }
    }

    /// The prefixed name with the shortest local part that expands to `iri`.
    pub(crate) fn shorten(&self, iri: &str) -> Option<String> {
        self.all()
            .filter(|(name, namespace)| iri.starts_with(namespace) && self.namespace(name) == Some(namespace))
            .filter(|(_, namespace)| !namespace.is_empty() && !iri[namespace.len()..].starts_with("//"))
            .max_by_key(|(_, namespace)| namespace.len())
            .map(|(name, namespace)| format!("{name}:{}", &iri[namespace.len()..]))
    }
}
