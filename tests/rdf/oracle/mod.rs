//! Random queries over all of SPARQL, against Oxigraph on the exported dataset.

mod expressions;
mod generate;
mod paths;

use elkg::{ExportFormat, ExportOptions, Sparql, SparqlFormat};
use fastrand::Rng;
use oxrdf::Term;
use oxrdf::vocab::xsd;
use oxrdfio::RdfFormat;
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput as Parsed};

use crate::common::{Db, assert_no_faults, cases, parse, without_each_pass};
use crate::random::{database, pick};
use crate::support::{Scratch, python};
use generate::{Form, Generator, Query, Reader};

const QUERIES: usize = 60;

/// A random database with the graphs `:g` and `:h`, which may hold copies of reifiers.
fn with_graphs(seed: u64) -> Db {
    let db = database(seed);
    let rng = &mut Rng::with_seed(seed);
    let copies = [
        "ADD DEFAULT TO :g ; ADD :g TO :h",
        "COPY DEFAULT TO :g",
        "ADD DEFAULT TO :h ; ADD :g TO DEFAULT",
        "COPY :g TO :h",
        "CREATE SILENT GRAPH :unused",
    ];
    // Oxigraph knows no path of no steps from a constant that a graph lacks, so each has `:a` and `:b`.
    let own = "INSERT DATA {
        :a :p :b . :b :q :c ~ :Z1 {| elkg:confidence 0.5 ; elkg:validFrom '2003-06-01'^^xsd:date ; :r :a |} .
        :c :r 'chat'@fr, true, 'P1DT2H'^^xsd:dayTimeDuration .
        GRAPH :g { :a :p :b, :c . :b :q :a . :c :p :a ~ :Z2 {| elkg:confidence 0.25 ; :r 2 |} }
        GRAPH :h { :a :p :b . :b :p :c . :b :r 1 . :a :q :c ~ :Z3 {| elkg:confidence 0.75 |} } }";
    db.sparql_update(format!("DROP SILENT GRAPH :elsewhere ; {own} ; {}", pick(rng, &copies))).unwrap();
    db
}

/// Oxigraph normalises numbers and renames blank nodes, and SPARQL leaves the precision of a division open.
fn essence(term: &Term) -> String {
    match term {
        Term::BlankNode(_) => "_:".to_owned(),
        Term::Literal(literal) if [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&literal.datatype()) => {
            let number: f64 = literal.value().parse().unwrap();
            format!("{:.6e}^^{}", number + 0.0, literal.datatype())
        }
        Term::Triple(triple) => {
            format!(
                "<<( {} {} {} )>>",
                essence(&triple.subject.clone().into()),
                triple.predicate,
                essence(&triple.object)
            )
        }
        _ => term.to_string(),
    }
}

/// A line for each solution or triple. A false `ASK` has none.
fn lines(text: &str, form: Form) -> Vec<String> {
    let mut lines = Vec::new();
    if form == Form::Graph {
        for quad in &parse(RdfFormat::NTriples, text) {
            lines.push(essence(&oxrdf::Triple::from(quad.into_owned()).into()));
        }
    } else {
        match QueryResultsParser::from_format(QueryResultsFormat::Json).for_slice(text).unwrap() {
            Parsed::Boolean(answer) => lines.extend(answer.then(|| "true".to_owned())),
            Parsed::Solutions(rows) => {
                for row in rows {
                    let row = row.unwrap();
                    let mut cells = Vec::from_iter(row.iter().map(|(name, term)| format!("{name}={}", essence(term))));
                    cells.sort();
                    lines.push(cells.join(" "));
                }
            }
        }
    }
    if form != Form::Ordered {
        lines.sort();
    }
    lines
}

fn answer(db: &Db, query: Sparql, form: Form) -> Result<Vec<String>, String> {
    let format = if form == Form::Graph { SparqlFormat::NTriples } else { SparqlFormat::Json };
    let mut text = Vec::new();
    db.sparql(query).and_then(|mut results| results.write(&mut text, format)).map_err(|error| error.to_string())?;
    Ok(lines(&String::from_utf8(text).unwrap(), form))
}

/// Both answers, from the first line in which they differ.
fn difference(found: &Result<Vec<String>, String>, expected: &[String]) -> String {
    let Ok(found) = found else { return format!("{found:?}") };
    let same = found.iter().zip(expected).take_while(|(one, other)| one == other).count();
    let rest = |rows: &[String]| {
        let shown = rows[same..].iter().take(6).map(|row| format!("\n  {}", row.replace("urn:elkg:name:", "")));
        format!("{} rows, from row {same}:{}", rows.len(), String::from_iter(shown))
    };
    format!("found {}\nexpected {}", rest(found), rest(expected))
}

fn queries(seed: u64, quads: &str, reader: Reader) -> Vec<Query> {
    let mut generator = Generator::new(seed, reader, quads.contains("name:certainty"));
    Vec::from_iter((0..QUERIES).map(|_| generator.query()))
}

fn exported(db: &Db) -> String {
    db.exported(&ExportOptions::new(ExportFormat::NQuads))
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn random_queries_give_oxigraphs_answers() {
    let mut answered = 0;
    let mut faults = Vec::new();
    let seeds = Vec::from_iter(cases(10));
    for batch in seeds.chunks(10) {
        let databases = Vec::from_iter(batch.iter().map(|seed| (*seed, with_graphs(*seed))));
        let requests = Vec::from_iter(databases.iter().map(|(seed, db)| {
            let quads = exported(db);
            let asked = queries(*seed, &quads, Reader::Oxigraph).into_iter();
            (quads, Vec::from_iter(asked.map(|query| (query.preparation, query.text))))
        }));
        let scratch = Scratch::new();
        scratch.write("requests.json", serde_json::to_string(&requests).unwrap());
        let answers = python("tests/rdf/oxigraph.py", &["answer", scratch.path("requests.json").to_str().unwrap()]);
        let answers: Vec<Vec<Option<String>>> = serde_json::from_str(&answers).unwrap();
        for (((seed, db), (quads, rewritten)), answers) in databases.iter().zip(&requests).zip(answers) {
            for (at, query) in queries(*seed, quads, Reader::Elkg).iter().enumerate() {
                let Some(expected) = &answers[at] else { continue };
                let expected = lines(expected, query.form);
                let found = answer(db, Sparql::new(&query.text), query.form);
                answered += usize::from(!expected.is_empty());
                if found.as_ref() != Ok(&expected) {
                    faults.push(format!(
                        "seed {seed}: {}\nfor Oxigraph: {}\n{}\ndata: {}",
                        query.text,
                        rewritten[at].1.replace(generate::PREFIXES, ""),
                        difference(&found, &expected),
                        db.lines().join(" . ")
                    ));
                }
            }
        }
    }
    let asked = seeds.len() * QUERIES;
    println!("{answered} of {asked} queries have answers");
    assert_no_faults(faults);
    assert!(answered * 2 > asked, "the queries have become too dull to show anything");
}

#[test]
fn no_pass_changes_the_answer_to_a_random_query() {
    let mut faults = Vec::new();
    for seed in cases(5) {
        let db = with_graphs(seed);
        for Query { text, form, .. } in queries(seed, &exported(&db), Reader::Elkg) {
            let query = Sparql::new(&text);
            let usual = answer(&db, query.clone(), form).unwrap_or_else(|error| panic!("seed {seed}: {text}\n{error}"));
            for (pass, without) in without_each_pass(&query) {
                let found = answer(&db, without, form);
                if found.as_ref() != Ok(&usual) {
                    let data = db.lines().join(" . ");
                    faults.push(format!(
                        "seed {seed}, without {pass}: {text}\n{}\ndata: {data}",
                        difference(&found, &usual)
                    ));
                }
            }
        }
    }
    assert_no_faults(faults);
}
