//! What is exported loads again as it was, and other programs can read it.

use elkg::{ExportFormat, ExportOptions, Literal, RdfStyle, Statement, Term};
use fastrand::Rng;

use crate::common::{Db, cases, isomorphic};
use crate::random::pick;
use crate::support::{Scratch, data, python};

#[rustfmt::skip]
const TEXTS: [&str; 36] = [
    "alice", "John Kerry", "http://e/a", "e:x#a#b", "100%", "東京", "a,b", "a;b\tc", "say \"x\"", "two\nlines",
    "cr\rlf", " padded ", "", "-", "NA", "null", "42", "0,5", "1e3", "2014-02-12", "=1+1", "'=1+1", "@home", "#tag",
    "_:b", "rdf:type", "stmt:1", "<a>", "a\\nb", "\"quoted\"@en", "urn:elkg:name:x", "(a)", "?x", "a.", "\u{1}", "true",
];
#[rustfmt::skip]
const TYPED: [(&str, &str); 12] = [
    ("01", "int"), ("1", "integer"), ("+1", "integer"), ("0.1234567890123456789", "decimal"), ("0.5", "decimal"),
    ("1e3", "double"), ("true", "boolean"), ("2003", "gYear"), ("2014-02-12", "date"), ("high", "integer"),
    ("2014-02-12T10:00:00+02:00", "dateTime"), ("", "anyURI"),
];
#[rustfmt::skip]
const TIMES: [&str; 10] = [
    "19XX", "195X", "1952", "7", "-431", "1952-03", "-0044-03-15", "2014-02-12T10:00:00Z",
    "2014-02-12T10:00:00.123456789Z", "-12000-##-##",
];

fn resource(rng: &mut Rng, ids: &[Term]) -> Term {
    match rng.u8(..8) {
        0 if !ids.is_empty() => ids[rng.usize(..ids.len())].clone(),
        1 => Term::Blank(pick(rng, &["x", "y", "z"]).into()),
        _ => pick(rng, &TEXTS).into(),
    }
}

fn object(rng: &mut Rng, ids: &[Term]) -> Term {
    let (text, (typed, datatype)) = (pick(rng, &TEXTS), TYPED[rng.usize(..TYPED.len())]);
    match rng.u8(..10) {
        0 | 1 => Literal::string(text).into(),
        2 => Literal::in_language(text, pick(rng, &["en", "pt-BR", "ar--rtl"])).unwrap().into(),
        3 => Literal::typed(text, pick(rng, &["http://e/type", "my type"])).into(),
        4 | 5 => Literal::typed(typed, format!("http://www.w3.org/2001/XMLSchema#{datatype}")).into(),
        6 => Term::Triple(Box::new([resource(rng, ids), text.into(), object(rng, ids)])),
        _ => resource(rng, ids),
    }
}

/// As in RDF, either all the statements of a triple in a graph are asserted or none is.
fn database(seed: u64, has_graphs: bool) -> Db {
    let (db, rng) = (Db::empty(), &mut Rng::with_seed(seed));
    let (mut change, mut ids, mut statement) = (db.transaction().unwrap(), Vec::new(), Statement::new("a", "p", "b"));
    for number in 0..60 {
        let mut next = statement.clone();
        if rng.u8(..5) > 0 {
            next = Statement::new(resource(rng, &ids), format!("{}{number}", pick(rng, &TEXTS)), object(rng, &ids));
            next.graph = (has_graphs && rng.u8(..4) == 0).then(|| resource(rng, &[]));
            next.asserted = rng.u8(..6) > 0;
        }
        statement = next.clone();
        if rng.bool() {
            let time = |rng: &mut Rng| rng.bool().then(|| pick(rng, &TIMES).parse().unwrap());
            next.confidence =
                [None, Some(0.0), Some(1.0), Some(0.9999999999999998), Some(1e-30), Some(rng.f64())][rng.usize(..6)];
            (next.valid_from, next.valid_to, next.time) = (time(rng), time(rng), time(rng));
            next.nested = (rng.u8(..5) == 0).then(|| resource(rng, &ids));
            next.id = [
                None,
                Some(format!("U {number}").into()),
                Some(number.to_string().repeat(3).into()),
                Some(Term::Blank(format!("r{number}"))),
            ][rng.usize(..4)]
            .clone();
        }
        ids.push(change.insert(next).unwrap());
    }
    change.commit().unwrap();
    db
}

/// The statements as the native format has them, without the labels of blank nodes.
fn statements(db: &Db) -> Vec<String> {
    let label = regex::Regex::new(r"_:\w+").unwrap();
    let mut lines: Vec<_> = db.lines().iter().map(|line| label.replace_all(line, "_:").into_owned()).collect();
    lines.sort();
    lines
}

#[test]
fn a_random_database_comes_back_through_every_format() {
    let mut faults = Vec::new();
    for seed in cases(8) {
        let has_graphs = seed % 2 == 0;
        let db = database(seed, has_graphs);
        let rdf = if has_graphs { ["nq", "trig"] } else { ["nt", "ttl"] };
        let styled = rdf.into_iter().flat_map(|name| [(name, RdfStyle::Rdf12), (name, RdfStyle::Reification)]);
        for (name, style) in styled.chain(["elkg", "csv", "json"].map(|name| (name, RdfStyle::Rdf12))) {
            let (text, copy) = (db.exported(&ExportOptions::new(name.parse().unwrap()).style(style)), Db::empty());
            let loaded =
                copy.loader().reader(format!("all.{name}"), text.as_bytes()).run().map_err(|error| error.to_string());
            let before = statements(&db);
            let mut after = statements(&copy);
            if style == RdfStyle::Reification {
                after = Vec::from_iter(after.iter().map(|line| line.replace(" VIA [,(,),,classic]", "")));
                after.sort();
            }
            let only = |one: &[String], other: &[String]| {
                Vec::from_iter(one.iter().filter(|line| !other.contains(line)).take(3).cloned())
            };
            let same = match before == after {
                true => isomorphic(copy.dataset(RdfStyle::Rdf12), db.dataset(RdfStyle::Rdf12)),
                false => Err(format!("lost {:#?}, gained {:#?}", only(&before, &after), only(&after, &before))),
            };
            faults.extend(loaded.and(same).err().map(|why| format!("seed {seed}, {name}, {style:?}: {why}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_native_format_keeps_the_predicates_that_filled_the_fields_and_the_prefixes() {
    let db = Db::of(
        "a.ttl",
        "@prefix ex: <http://e/> . ex:a ex:p ex:b ~ ex:r {| ex:hasCertainty 0.8 ; ex:startDate \"2001\" |} .",
    );
    let copy = Db::of("a.elkg", db.exported(&ExportOptions::new(ExportFormat::Native)));
    assert_eq!(copy.rows("SELECT ?c ?t { ex:r ex:hasCertainty ?c ; ex:startDate ?t }"), ["0.8,2001"]);
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn pyoxigraph_reads_the_exports() {
    let scratch = Scratch::new();
    for (style, name) in [(RdfStyle::Rdf12, "rdf12"), (RdfStyle::Reification, "classic")] {
        for (db, formats) in [(database(1, true), ["nq", "trig"]), (database(2, false), ["nt", "ttl"])] {
            let files = formats.map(|format| {
                scratch.write(
                    &format!("{name}.{format}"),
                    db.exported(&ExportOptions::new(format.parse().unwrap()).style(style)),
                );
                scratch.path(&format!("{name}.{format}")).display().to_string()
            });
            let said = python("tests/rdf/oxigraph.py", &["same", &files[0], &files[1]]);
            assert_eq!(said.trim(), format!("isomorphic, {} quads", db.dataset(style).len()));
        }
    }
}

#[test]
#[ignore = "needs ELKG_TEST_DATA and tests/requirements.txt"]
fn the_classic_export_of_uniprot_is_isomorphic_to_the_originals() {
    let (scratch, files) =
        (Scratch::new(), ["P07321", "P14753", "P19235"].map(|name| data(&format!("rdf/uniprot/{name}.ttl"))));
    let [first, second, third] = files.each_ref().map(String::as_str);
    scratch.ok(&["load", "db", first, second, third]);
    assert_eq!(scratch.ok(&["sparql", "db", "SELECT (COUNT(*) AS ?n) { ?r rdf:reifies ?triple }"]), "n\r\n312\r\n");
    scratch.ok(&["export", "db", "--style", "reification", "-o", "all.ttl"]);
    let said =
        python("tests/rdf/oxigraph.py", &["same", scratch.path("all.ttl").to_str().unwrap(), first, second, third]);
    assert!(said.starts_with("isomorphic"), "{said}");
}
