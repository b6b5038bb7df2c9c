//! The Parquet and Arrow files of other programs load, and so do elkg's own exports, with nothing lost.

use elkg::{ExportFormat, ExportOptions};

use crate::property_graphs::{database, dump, same};
use crate::support::{Scratch, python};
use crate::{Db, mentions, turtle};

const PEERS: &str = "tests/files/columnar_peers.py";

/// Random statements of every kind, and converted RDF with its prefixes and its vocabulary.
fn varied(seed: u64) -> Db {
    let db = database(seed, 4);
    let reified = r#"
        :s :p :o . :r a rdf:Statement ; rdf:subject :s ; rdf:predicate :p ; rdf:object :o ; :confidence 0.5 ; :by :me .
        :s :p1 :o2 . :p1 rdf:singletonPropertyOf :p ; :startDate "2001"^^xsd:gYear .
        :s :year "0431"^^xsd:gYear , "2014-02-12T10:00:00+01:00"^^xsd:dateTime , "P1D"^^xsd:duration ."#;
    db.load("a.ttl", turtle(reified));
    db
}

fn loaded(path: std::path::PathBuf) -> Db {
    let db = Db::new();
    db.db.load(&path).unwrap_or_else(|error| panic!("{error}"));
    db
}

#[test]
fn an_export_loads_again_with_nothing_lost() {
    for seed in 0..6 {
        let db = varied(seed);
        let before = dump(&db);
        assert!(before.iter().any(|line| line.contains(" VIA ")) && before.iter().any(|it| it.starts_with("PREFIX")));
        for format in [ExportFormat::Parquet, ExportFormat::Arrow] {
            let scratch = Scratch::new();
            let options = ExportOptions::new(format);
            db.db.snapshot().export(std::fs::File::create(scratch.path("file")).unwrap(), &options).unwrap();
            db.db.snapshot().export_partitioned(scratch.path("parts"), &options).unwrap();
            for name in ["file", "parts"] {
                same(&before, &dump(&loaded(scratch.path(name))), &format!("seed {seed}, {format}, {name}"));
            }
        }
    }
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn an_export_that_duckdb_has_filtered_and_rewritten_loads_exactly() {
    let db = database(1, 4);
    let scratch = Scratch::new();
    let [ours, theirs] = ["ours.parquet", "theirs"].map(|name| scratch.path(name).display().to_string());
    let options = ExportOptions::new(ExportFormat::Parquet);
    db.db.snapshot().export(std::fs::File::create(&ours).unwrap(), &options).unwrap();
    python(PEERS, &["rewrite", &ours, &theirs]);
    let mut kept = dump(&db);
    kept.retain(|line| !["name(", "name["].iter().any(|start| line.trim_start_matches('~').starts_with(start)));
    same(&kept, &dump(&loaded(theirs.into())), "DuckDB");
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn what_pyarrow_pandas_polars_and_duckdb_write_gives_the_statements_of_the_csv_file() {
    let scratch = Scratch::new();
    python(PEERS, &["write", scratch.path("").to_str().unwrap()]);
    let expected = loaded(scratch.path("facts.csv")).lines();
    let paths = Vec::from_iter(scratch.path("").read_dir().unwrap().map(|entry| entry.unwrap().path()));
    assert_eq!((expected.len(), paths.len()), (5, 20));
    for path in paths {
        assert_eq!(loaded(path.clone()).lines(), expected, "{}", path.display());
    }
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn a_missing_codec_a_period_and_a_wrong_checksum_are_named() {
    let scratch = Scratch::new();
    python(PEERS, &["refused", scratch.path("").to_str().unwrap()]);
    mentions(&scratch.fails(&["load", "db", "brotli"]), &["brotli: this Parquet file is compressed with Brotli"]);
    mentions(&scratch.fails(&["load", "db", "period"]), &["\"year\" has the type pandas.period", "--map -=year"]);
    mentions(&scratch.fails(&["load", "db", "flipped"]), &["flipped: the Parquet file is damaged", "checksum"]);
}
