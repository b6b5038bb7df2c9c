//! Short names for namespaces.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::vocab::{elkg, owl, rdf, rdfs, xsd};

/// The prefixes in force: the built-in ones, and those declared on top of them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Prefixes {
    declared: Vec<(String, String)>,
    by_name: HashMap<String, Declaration>,
    /// How many declarations there have been, with those that replaced another.
    declarations: usize,
    /// What `stmt:` stands for. It holds a database's tag, so it is not a constant.
    statements: Option<String>,
    /// Built when the first IRI is shortened.
    by_namespace: OnceLock<NamespaceIndex>,
}

#[derive(Debug, Clone, Copy)]
struct Declaration {
    /// Its place in the list, which a name keeps when it is declared again.
    place: usize,
    /// How many came before it. Of two names for one namespace, the later is used.
    number: usize,
}

#[derive(Debug, Clone)]
struct NamespaceIndex {
    names: HashMap<String, String>,
    /// The distinct lengths of the namespaces, in ascending order.
    lengths: Vec<usize>,
}

const BUILT_IN: [(&str, &str); 5] =
    [("rdf", rdf::BASE), ("rdfs", rdfs::BASE), ("xsd", xsd::BASE), ("owl", owl::BASE), ("elkg", elkg::BASE)];

impl PartialEq for Prefixes {
    fn eq(&self, other: &Self) -> bool {
        self.declared == other.declared && self.statements == other.statements
    }
}

impl Prefixes {
    pub(crate) fn with_statements(namespace: &str) -> Self {
        Self { statements: Some(namespace.to_owned()), ..Self::default() }
    }

    /// The same built-in prefixes, with none declared.
    pub(crate) fn built_in(&self) -> Self {
        Self { statements: self.statements.clone(), ..Self::default() }
    }

    pub(crate) fn declare(&mut self, name: &str, namespace: &str) {
        let place = self.by_name.get(name).map_or(self.declared.len(), |earlier| earlier.place);
        match self.declared.get_mut(place) {
            Some((_, earlier)) => namespace.clone_into(earlier),
            None => self.declared.push((name.to_owned(), namespace.to_owned())),
        }
        self.by_name.insert(name.to_owned(), Declaration { place, number: self.declarations });
        self.declarations += 1;
        self.by_namespace.take();
    }

    /// Declares all that `other` has declared.
    pub(crate) fn declare_all(&mut self, other: &Self) {
        for (name, namespace) in other.in_order() {
            self.declare(name, namespace);
        }
    }

    pub(crate) fn declares(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub(crate) fn remove(&mut self, name: &str) {
        let Some(removed) = self.by_name.remove(name) else { return };
        self.declared.remove(removed.place);
        for later in self.by_name.values_mut().filter(|other| other.place > removed.place) {
            later.place -= 1;
        }
        self.by_namespace.take();
    }

    pub(crate) fn declared(&self) -> &[(String, String)] {
        &self.declared
    }

    fn fixed(&self) -> impl Iterator<Item = (&str, &str)> {
        BUILT_IN.into_iter().chain(self.statements.as_deref().map(|namespace| ("stmt", namespace)))
    }

    pub(crate) fn namespace(&self, name: &str) -> Option<&str> {
        match self.by_name.get(name) {
            Some(declaration) => Some(&self.declared[declaration.place].1),
            None => self.fixed().find(|(known, _)| *known == name).map(|(_, namespace)| namespace),
        }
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
        let index = self.by_namespace.get_or_init(|| self.index_namespaces());
        let fitting = &index.lengths[..index.lengths.partition_point(|length| *length <= iri.len())];
        fitting.iter().rev().find_map(|length| {
            let (namespace, local) = iri.split_at_checked(*length).filter(|(_, local)| !local.starts_with("//"))?;
            Some(format!("{}:{local}", index.names.get(namespace)?))
        })
    }

    /// The declared prefixes, in the order of their last declarations.
    fn in_order(&self) -> Vec<(&str, &str)> {
        let mut declared = Vec::from_iter(self.declared.iter().map(|(name, namespace)| (&**name, &**namespace)));
        declared.sort_by_cached_key(|(name, _)| self.by_name[*name].number);
        declared
    }

    fn index_namespaces(&self) -> NamespaceIndex {
        let fixed = self.fixed().filter(|(name, namespace)| self.namespace(name) == Some(namespace));
        let usable = self.in_order().into_iter().chain(fixed).filter(|(_, namespace)| !namespace.is_empty());
        let names = HashMap::from_iter(usable.map(|(name, namespace)| (namespace.to_owned(), name.to_owned())));
        let mut lengths = Vec::from_iter(names.keys().map(String::len));
        lengths.sort_unstable();
        lengths.dedup();
        NamespaceIndex { names, lengths }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_indexes_follow_each_change() {
        let mut prefixes = Prefixes::default();
        for (name, namespace) in [("a", "http://e/"), ("b", "http://e/"), ("c", "http://e/c/"), ("h", "http:")] {
            prefixes.declare(name, namespace);
        }
        assert_eq!(prefixes.shorten("http://e/c/x").unwrap(), "c:x");
        assert_eq!(prefixes.shorten("http://e/é").unwrap(), "b:é");
        assert_eq!(prefixes.shorten("http://other/"), None);
        prefixes.declare("a", "http://e/");
        assert_eq!(prefixes.shorten("http://e/x").unwrap(), "a:x");
        prefixes.remove("a");
        assert_eq!(prefixes.shorten("http://e/x").unwrap(), "b:x");
        assert_eq!(prefixes.expand("c:x"), "http://e/c/x");
        assert_eq!(prefixes.namespace("a"), None);
        prefixes.declare("owl", "http://own/");
        assert_eq!(prefixes.shorten(&format!("{}Thing", owl::BASE)), None);
    }
}
