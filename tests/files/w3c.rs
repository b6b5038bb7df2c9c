//! The W3C's RDF 1.1 and 1.2 syntax suites, through a strict load without conversion and an export.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use elkg::{Error, ExportFormat, ExportOptions, Strictness};
use oxrdf::Dataset;
use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdfio::{RdfFormat, RdfParser};

use crate::Db;
use crate::support::data;

const PUBLISHED_AT: &str = "https://w3c.github.io/rdf-tests/rdf/";

struct Case {
    kind: String,
    /// Relative to the suites' folder.
    action: String,
    result: Option<String>,
}

fn manifests(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let found = entries.flat_map(|path| if path.is_dir() { manifests(&path) } else { vec![path] });
    found.filter(|path| path.ends_with("manifest.ttl")).collect()
}

/// The tests in a manifest's list of entries. It may describe others, which have been withdrawn.
fn cases(root: &Path, manifest: &Path) -> Vec<Case> {
    let base = format!("{PUBLISHED_AT}{}", manifest.strip_prefix(root).unwrap().display());
    let parser = RdfParser::from_format(RdfFormat::Turtle).with_base_iri(base).unwrap();
    let (mut facts, mut listed) = (HashMap::new(), Vec::new());
    for quad in parser.for_slice(&fs::read(manifest).unwrap()).map(Result::unwrap) {
        let name = quad.predicate.as_str().rsplit('#').next().unwrap().to_owned();
        listed.extend((name == "first").then(|| quad.object.to_string()));
        facts.insert((quad.subject.to_string(), name), quad.object.to_string());
    }
    let case = |test: String| {
        let fact = |name: &str| {
            facts
                .get(&(test.clone(), name.to_owned()))
                .map(|iri| iri.trim_matches(['<', '>']).replace(PUBLISHED_AT, ""))
        };
        Some(Case { kind: fact("type")?, action: fact("action")?, result: fact("result") })
    };
    listed.into_iter().filter_map(case).collect()
}

fn dataset(quads: &str) -> Dataset {
    let mut dataset: Dataset = RdfParser::from_format(RdfFormat::NQuads).for_slice(quads).map(Result::unwrap).collect();
    dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
    dataset
}

fn run(root: &Path, case: &Case) -> Result<(), String> {
    let (db, base) = (Db::new(), format!("{PUBLISHED_AT}{}", case.action));
    let loader = db.db.loader().strictness(Strictness::Strict).convert(false).base(&base).unwrap();
    match (loader.file(root.join(&case.action)).run(), case.kind.contains("Negative")) {
        (Err(Error::Input(_)), true) => return Ok(()),
        (Ok(_), false) => {}
        (outcome, _) => return Err(format!("{outcome:?}")),
    }
    let mut exported = Vec::new();
    db.db.snapshot().export(&mut exported, &ExportOptions::new(ExportFormat::NQuads)).unwrap();
    let exported = String::from_utf8(exported).unwrap();
    let (found, expected) =
        (dataset(&exported), case.result.as_ref().map(|name| fs::read_to_string(root.join(name)).unwrap()));
    let is_right = expected.is_none_or(|expected| {
        // A blank node's label gets the number of its file.
        let lines = |text: &str| crate::sorted(text.lines().map(|line| line.replace("_:f1_", "_:")));
        if case.kind.contains("C14N") { lines(&exported) == lines(&expected) } else { found == dataset(&expected) }
    });
    if is_right { Ok(()) } else { Err(exported) }
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn the_suites_pass() {
    let root = PathBuf::from(data("w3c/rdf"));
    let cases: Vec<Case> = manifests(&root).iter().flat_map(|manifest| cases(&root, manifest)).collect();
    assert!(cases.len() > 1300, "only {} tests were found", cases.len());
    let failures: BTreeMap<&str, String> =
        cases.iter().filter_map(|case| Some((case.action.as_str(), run(&root, case).err()?))).collect();
    println!("{} of {} tests pass", cases.len() - failures.len(), cases.len());
    assert!(failures.is_empty(), "{failures:#?}");
}
