//! A temporary database, and ways to compare what comes out of it.

use std::ops::Deref;

use elkg::{Database, ExportFormat, ExportOptions, RdfStyle, Sparql, SparqlFormat};
use oxrdf::Dataset;
use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdfio::{RdfFormat, RdfParser};

pub struct Db {
    db: Database,
    _directory: tempfile::TempDir,
}

impl Deref for Db {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.db
    }
}

impl Db {
    pub fn empty() -> Self {
        let directory = tempfile::tempdir().unwrap();
        Self { db: Database::open(directory.path()).unwrap(), _directory: directory }
    }

    /// `name` says by its extension what format `content` has.
    #[track_caller]
    pub fn of(name: &str, content: impl AsRef<[u8]>) -> Self {
        let (db, content) = (Self::empty(), content.as_ref());
        let loaded = db.loader().reader(name, content).run();
        loaded.unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(content)));
        db
    }

    pub fn exported(&self, options: &ExportOptions) -> String {
        let mut text = Vec::new();
        self.snapshot().export(&mut text, options).unwrap();
        String::from_utf8(text).unwrap()
    }

    /// The lines of the native export, sorted.
    pub fn lines(&self) -> Vec<String> {
        let text = self.exported(&ExportOptions::new(ExportFormat::Native));
        let mut lines: Vec<_> = text.lines().filter(|line| !line.starts_with("PREFIX")).map(shortened).collect();
        lines.sort();
        lines
    }

    pub fn dataset(&self, style: RdfStyle) -> Dataset {
        parse(RdfFormat::NQuads, &self.exported(&ExportOptions::new(ExportFormat::NQuads).style(style)))
    }

    #[track_caller]
    pub fn text(&self, query: impl Into<Sparql>, format: SparqlFormat) -> String {
        let (query, mut text) = (query.into(), Vec::new());
        let written = self.sparql(query.clone()).and_then(|mut results| results.write(&mut text, format));
        written.unwrap_or_else(|error| panic!("{error}\n{query:?}"));
        String::from_utf8(text).unwrap()
    }

    /// The rows as CSV without the namespace of names, sorted. Turning off any one pass must not change them.
    #[track_caller]
    pub fn rows(&self, query: impl Into<Sparql>) -> Vec<String> {
        let query = query.into();
        let sorted = |query: Sparql| {
            let text = self.text(query, SparqlFormat::RawCsv);
            let mut rows: Vec<_> =
                text.lines().skip(1).map(|row| shortened(row).replace("urn:elkg:name:", "")).collect();
            rows.sort();
            rows
        };
        let rows = sorted(query.clone());
        for (pass, without) in without_each_pass(&query) {
            assert_eq!(rows, sorted(without), "without {pass}: {query:?}");
        }
        rows
    }

    /// The steps that ran, without the algebra that is shown before them.
    #[track_caller]
    pub fn plan(&self, query: impl Into<Sparql>) -> String {
        let mut results = self.sparql(query.into().explain(true)).unwrap();
        results.by_ref().for_each(|row| drop(row.unwrap()));
        let text = results.plan().unwrap();
        let parts = text.strip_prefix("algebra\n").and_then(|rest| rest.split_once("\nplan\n"));
        parts.unwrap_or_else(|| panic!("{text}")).1.to_owned()
    }
}

/// The name of each pass, and the query with that pass turned off.
pub fn without_each_pass(query: &Sparql) -> Vec<(&'static str, Sparql)> {
    elkg::passes().into_iter().map(|pass| (pass, query.clone().without_pass(pass))).collect()
}

/// Fails with the shortest of the faults, if there are any.
#[track_caller]
pub fn assert_no_faults(mut faults: Vec<String>) {
    faults.sort_by_key(String::len);
    assert!(faults.is_empty(), "{} faults:\n\n{}", faults.len(), faults[..faults.len().min(5)].join("\n\n"));
}

/// How many cases a property test tries. `ELKG_TEST_SCALE` multiplies that.
pub fn cases(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ELKG_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// With `stmt:17` for an automatic id.
fn shortened(text: &str) -> String {
    let mut parts = text.split("urn:elkg:stmt:");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |short, part| short + "stmt" + &part[16..])
}

pub fn parse(format: RdfFormat, text: &str) -> Dataset {
    RdfParser::from_format(format)
        .for_slice(text)
        .collect::<Result<_, _>>()
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Says how two datasets differ, unless they are the same apart from the labels of their blank nodes.
pub fn isomorphic(mut found: Dataset, mut expected: Dataset) -> Result<(), String> {
    found.canonicalize(CanonicalizationAlgorithm::Unstable);
    expected.canonicalize(CanonicalizationAlgorithm::Unstable);
    let only = |one: &Dataset, other: &Dataset| {
        let mut quads: Vec<_> =
            one.iter().filter(|quad| !other.contains(*quad)).map(|quad| format!("  {quad}\n")).collect();
        quads.sort();
        quads[..quads.len().min(12)].concat()
    };
    if found == expected {
        Ok(())
    } else {
        Err(format!("surplus:\n{}missing:\n{}", only(&found, &expected), only(&expected, &found)))
    }
}
