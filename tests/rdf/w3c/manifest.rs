//! The suites' files, and the tests that their manifests list.

use std::collections::BTreeMap;

use oxrdf::vocab::rdf;
use oxrdf::{Dataset, GraphNameRef, NamedNode, NamedOrBlankNode, Term};
use oxrdfio::{RdfFormat, RdfParser};

use crate::support::data;

pub const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";
pub const QT: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#";
pub const UT: &str = "http://www.w3.org/2009/sparql/tests/test-update#";
/// Where the suites are published. It only names the local files.
const ROOT: &str = "https://w3c.github.io/rdf-tests/sparql/";

pub fn read(file: &str) -> String {
    let path = data(&format!("w3c/sparql/{}", file.strip_prefix(ROOT).unwrap()));
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

pub fn read_rdf(file: &str) -> Dataset {
    let format = RdfFormat::from_extension(file.rsplit('.').next().unwrap()).unwrap();
    let parser = RdfParser::from_format(format).with_base_iri(file).unwrap().rename_blank_nodes();
    parser.for_slice(&read(file)).collect::<Result<_, _>>().unwrap_or_else(|error| panic!("{file}: {error}"))
}

pub fn iri(term: &Term) -> &str {
    if let Term::NamedNode(node) = term { node.as_str() } else { panic!("{term} is no IRI") }
}

pub fn objects(graph: &Dataset, subject: &Term, predicate: &str) -> Vec<Term> {
    let (subject, predicate) =
        (NamedOrBlankNode::try_from(subject.clone()).unwrap(), NamedNode::new_unchecked(predicate));
    graph
        .graph(GraphNameRef::DefaultGraph)
        .objects_for_subject_predicate(&subject, &predicate)
        .map(Term::from)
        .collect()
}

#[derive(Default)]
pub struct Manifests {
    graph: Dataset,
    /// By their folder and their own name, as in `sparql11/add#add01`.
    pub tests: BTreeMap<String, Term>,
}

impl Manifests {
    pub fn read(files: &[&str]) -> Self {
        let mut manifests = Self::default();
        let mut waiting: Vec<_> = files.iter().map(|file| format!("{ROOT}{file}")).collect();
        while let Some(file) = waiting.pop() {
            let own = read_rdf(&file);
            manifests.graph.extend(&own);
            let listed = |property: &str| {
                let lists: Vec<_> = own
                    .quads_for_predicate(&NamedNode::new_unchecked(format!("{MF}{property}")))
                    .map(|quad| quad.object.into())
                    .collect();
                let next = |list: &Term| objects(&own, list, rdf::REST.as_str()).pop();
                let cells = lists.into_iter().flat_map(|list| std::iter::successors(Some(list), next));
                cells.filter_map(|cell| objects(&own, &cell, rdf::FIRST.as_str()).pop()).collect::<Vec<_>>()
            };
            waiting.extend(listed("include").iter().map(|file| iri(file).to_owned()));
            let folder = file[ROOT.len()..].rsplit_once('/').unwrap().0;
            for test in listed("entries") {
                manifests.tests.insert(format!("{folder}#{}", iri(&test).rsplit(['#', '/']).next().unwrap()), test);
            }
        }
        manifests
    }

    pub fn all(&self, subject: &Term, namespace: &str, property: &str) -> Vec<Term> {
        objects(&self.graph, subject, &format!("{namespace}{property}"))
    }

    pub fn one(&self, subject: &Term, namespace: &str, property: &str) -> Term {
        self.all(subject, namespace, property).pop().unwrap_or_else(|| panic!("{subject} has no {property}"))
    }
}
