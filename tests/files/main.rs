//! Loading: every format, files as people save them, the conversion of reified RDF, and the W3C suites.

mod advice;
mod archives;
mod bad_input;
mod cases;
mod codes;
mod columnar;
mod columnar_peers;
mod columns;
mod command;
mod conversion;
mod frames;
mod frames_as_csv;
mod graph_json;
mod graphml;
mod json;
mod neo4j;
mod property_graphs;
mod rdf_syntax;
mod rdf_xml;
mod real_files;
mod scale;
mod statements;
#[path = "../support/mod.rs"]
mod support;
mod tables;
mod w3c;
mod wikidata;
mod workbooks;

use elkg::{Database, LoadReport, Loader, Statement, Term};

/// A database in a temporary directory.
struct Db {
    db: Database,
    _directory: tempfile::TempDir,
}

fn plain(loader: Loader<'_>) -> Loader<'_> {
    loader
}

impl Db {
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        Self { db: Database::open(directory.path()).unwrap(), _directory: directory }
    }

    /// A new database with one file in it.
    #[track_caller]
    fn of(name: &str, content: impl AsRef<[u8]>) -> Self {
        let db = Self::new();
        db.load(name, content);
        db
    }

    fn try_with(
        &self,
        name: &str,
        content: impl AsRef<[u8]>,
        options: impl for<'a> FnOnce(Loader<'a>) -> Loader<'a>,
    ) -> elkg::Result<LoadReport> {
        options(self.db.loader()).reader(name, content.as_ref()).run()
    }

    #[track_caller]
    fn load(&self, name: &str, content: impl AsRef<[u8]>) -> LoadReport {
        self.try_with(name, content, plain).unwrap()
    }

    fn statements(&self) -> Vec<Statement> {
        self.db.snapshot().statements().map(Result::unwrap).collect()
    }

    /// The statements in the native format, sorted, and without what differs from one database to the next: an
    /// automatic id is left out, or shown as `{its statement}` where another statement refers to it. The namespace
    /// `http://e/` and the predicates that filled the fields are left out too.
    fn lines(&self) -> Vec<String> {
        let is_automatic = |term: &Term| term.text().is_some_and(|text| text.starts_with("urn:elkg:stmt:"));
        let show = |statement: &Statement| {
            let mut statement = statement.clone();
            statement.id.take_if(|id| is_automatic(id));
            let line = statement.to_string();
            let line = line.split(" VIA ").next().unwrap().replace("http://www.w3.org/2001/XMLSchema#", "xsd:");
            let line = line.replace("http://www.w3.org/1999/02/22-rdf-syntax-ns#", "rdf:");
            let mut parts = line.split("<http://e/");
            parts.next().unwrap().to_owned() + &parts.map(|part| part.replacen('>', "", 1)).collect::<String>()
        };
        let snapshot = self.db.snapshot();
        let line = |statement: &Statement| match is_automatic(&statement.subject) {
            true => {
                let about = show(&snapshot.statement(&statement.subject).unwrap().unwrap());
                show(statement).replace(&statement.subject.to_string(), &format!("{{{about}}}"))
            }
            false => show(statement),
        };
        sorted(self.statements().iter().map(line))
    }

    #[track_caller]
    fn holds(&self, expected: &[&str]) {
        assert_eq!(self.lines(), sorted(expected.iter().map(|line| (*line).to_owned())));
    }
}

fn sorted(lines: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    lines
}

/// The message with which a file is refused. Nothing of it may have been stored.
#[track_caller]
fn refusal(name: &str, content: impl AsRef<[u8]>) -> String {
    let db = Db::new();
    let error = db.try_with(name, content, plain).unwrap_err();
    assert!(db.db.snapshot().is_empty());
    error.to_string()
}

#[track_caller]
fn mentions(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in: {text}");
}

/// Turtle with the usual prefixes, and `:` for `http://e/`.
fn turtle(body: &str) -> String {
    format!(
        "@prefix : <http://e/> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . \
         @prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n{body}"
    )
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, content.as_ref()).unwrap();
    encoder.finish().unwrap()
}
