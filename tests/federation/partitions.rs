//! Random data, split at random over sources of every kind, must answer as the merged data does.
//!
//! The merged data is queried by spareval alone, which shares no code with the federation's joins.

use std::collections::BTreeSet;

use elkg::{Database, FederationOptions, Source, SparqlFormat};
use fastrand::Rng;
use oxrdf::Term;
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use spareval::QueryResults;

use crate::mock::{Mock, dataset, evaluate};
use crate::{PREFIXES, insert};

/// Prefixes that nest, two authorities of which one begins the other, and IRIs with none.
const IRIS: [&str; 15] = [
    "<http://e/a>",
    "<http://e/ab>",
    "<http://e/ac>",
    "<http://e/ab1>",
    "<http://e/ab2>",
    "<http://e/b>",
    "<http://e.org/a>",
    "<http://f/1>",
    "<http://f/2>",
    "<urn:x:1>",
    "<urn:x:2>",
    "<mailto:a@e>",
    "<http://e/C>",
    "<http://e/CD>",
    "<http://e/p>",
];
const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const PREDICATES: [&str; 5] = ["<http://e/p>", "<http://e/q>", "<http://e/r>", "<http://e/label>", TYPE];
const LITERALS: [&str; 5] = ["\"1\"", "1", "2", "\"1\"@en", "\"a \\\"b\\\" }\""];
const GRAPHS: [&str; 2] = ["<http://e/g>", "<http://e/a>"];

/// Each way in which a selection of sources is known to lose answers. Every one must have an answer in some round.
const HAZARDS: [&str; 27] = [
    "SELECT * { ?x :p ?b . ?b :q ?y FILTER(isBlank(?b)) }",
    "SELECT * { ?x :p ?b OPTIONAL { ?b :q ?y } FILTER(isBlank(?b) && BOUND(?y)) }",
    "SELECT * { ?x :p ?a . ?y :q ?b FILTER(isBlank(?a) && ?a = ?b) }",
    "SELECT * { ?x :p ?y . ?y :q ?z FILTER(STRSTARTS(STR(?y), 'urn:')) }",
    "SELECT * { ?x ?p ?y . ?y :q ?z FILTER(STRSTARTS(STR(?y), 'mailto:')) }",
    "SELECT * { ?x :p ?l . ?y :q ?l FILTER(isLiteral(?l)) }",
    "SELECT * { ?x ?p ?t . ?y ?q ?t FILTER(isTRIPLE(?t) && ?x != ?y) }",
    "SELECT * { ?x ?p <<( ?s :p ?o )>> . ?s :q ?z }",
    "SELECT * { ?x a ?c . ?c :label ?l }",
    "SELECT * { ?x a :C }",
    "SELECT * { ?x ?p ?y . ?p :label ?l }",
    "SELECT * { :ac :p ?y }",
    "SELECT * { ?x :q :ab }",
    "SELECT * { ?x ?p '1' }",
    "SELECT * { ?x ?p 1 }",
    "SELECT * { ?x ?p '1'@en }",
    "SELECT * { ?x ?x :a }",
    "SELECT * { ?x ?y :a }",
    "SELECT * { :a :p+ ?y . ?y :q ?z }",
    "SELECT * { ?x (:p|^:q)* :b }",
    // spareval gives a node once where two alternatives lead to it, and the standard twice.
    "SELECT DISTINCT * { :b (:p*|:q) ?y }",
    "SELECT * { ?x :r* ?y }",
    "SELECT DISTINCT * { ?x :r ?y . ?y ^:p|:q/:p ?z . ?z :q ?w }",
    "SELECT * { ?x :p ?y OPTIONAL { ?y :r ?z } ?z :q ?w }",
    "SELECT * FROM :g FROM :a { ?x ?p ?y . ?y ?q ?z }",
    "SELECT ?g { GRAPH ?g {} }",
    "DESCRIBE ?x { ?x :p :a }",
];

pub fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// Subject, predicate, object and graph, spelled so that TriG and the native format both read them.
type Quad = ([String; 3], Option<&'static str>);

fn random_sources(random: &mut Rng) -> Vec<Vec<Quad>> {
    let mut sources = vec![Vec::new(); random.usize(2..=5)];
    // spareval finds no path of no steps from a constant that the data lacks, although the standard does.
    sources[0].push(([IRIS[5], PREDICATES[3], "2"].map(String::from), None));
    // Where a subject or a predicate decides the source, summaries differ and there is something to prune.
    let split = random.u8(..3);
    for _ in 0..random.usize(10..90) {
        let (subject, predicate) = (random.usize(..IRIS.len()), random.usize(..PREDICATES.len()));
        let home = [random.usize(..), subject / 3, predicate][usize::from(split)] % sources.len();
        let blank = |random: &mut Rng| format!("_:s{home}b{}", random.u8(..2));
        let subject = if random.u8(..7) == 0 { blank(random) } else { IRIS[subject].into() };
        let object = match random.u8(..12) {
            0 | 1 => blank(random),
            2 | 3 => pick(random, &LITERALS).into(),
            4 => format!("<<( {} <http://e/p> 1 )>>", if random.bool() { IRIS[0].into() } else { blank(random) }),
            5 => pick(random, &[IRIS[0], IRIS[12]]).into(),
            _ => pick(random, &IRIS).into(),
        };
        let quad =
            ([subject, PREDICATES[predicate].into(), object], random.choice(GRAPHS).filter(|_| random.u8(..6) == 0));
        if random.u8(..8) == 0 && !quad.0.concat().contains("_:") {
            sources[0].push(quad.clone());
        }
        sources[home].push(quad);
    }
    sources
}

fn trig(quads: &[Quad]) -> String {
    quads.iter().map(|(triple, graph)| format!("{} {{ {} }}\n", graph.unwrap_or(""), triple.join(" "))).collect()
}

fn native(quads: &[Quad]) -> String {
    let graph = |graph: &Option<&str>| graph.map(|graph| format!(",,,{graph}")).unwrap_or_default();
    quads.iter().map(|([s, p, o], g)| format!("{p}({s}, {o}{})\n", graph(g))).collect()
}

fn random_group(random: &mut Rng, depth: u8) -> String {
    const VARIABLES: [&str; 4] = ["?x", "?y", "?z", "?w"];
    let variable = |random: &mut Rng| pick(random, &VARIABLES);
    let end = |random: &mut Rng| if random.u8(..6) == 0 { pick(random, &IRIS) } else { variable(random) };
    let triple = |random: &mut Rng| {
        let predicate = if random.u8(..7) == 0 { variable(random) } else { pick(random, &PREDICATES) };
        let object = if random.u8(..12) == 0 { pick(random, &LITERALS) } else { end(random) };
        format!("{} {predicate} {object} .", end(random))
    };
    let mut parts = vec![triple(random)];
    for _ in 0..random.u8(..3) {
        let inner = |random: &mut Rng| random_group(random, depth + 1);
        let part = match random.u8(..if depth < 2 { 16 } else { 6 }) {
            0..3 => triple(random),
            3 => format!("FILTER({} != {})", variable(random), end(random)),
            4 => format!("FILTER(!isLiteral({0}) || {0} > 1)", variable(random)),
            5 => format!("VALUES {} {{ {} {} 1 }}", variable(random), pick(random, &IRIS), pick(random, &IRIS)),
            6..9 => format!("OPTIONAL {}", inner(random)),
            9 => format!("{} UNION {}", inner(random), inner(random)),
            10 => format!("MINUS {}", inner(random)),
            11 => format!("FILTER {} EXISTS {}", pick(random, &["", "NOT"]), inner(random)),
            12 => format!("{{ SELECT DISTINCT {} {} }}", variable(random), inner(random)),
            13 => format!("GRAPH {} {{ {} }}", pick(random, &["?g", "?x", ":g"]), triple(random)),
            14 => {
                format!(
                    "{} {} {} .",
                    end(random),
                    pick(random, &[":p+", "(:p|^:q)+", "(:p/:q)+", "!:p", ":p/^:r"]),
                    end(random)
                )
            }
            _ => inner(random),
        };
        parts.insert(if random.u8(..5) == 0 { 0 } else { parts.len() }, part);
    }
    format!("{{ {} }}", parts.join(" "))
}

/// The rows in order with their blank nodes unlabelled, and the number of those.
pub fn masked(rows: impl IntoIterator<Item = String>) -> (Vec<String>, usize) {
    let mut blanks = BTreeSet::new();
    let mut mask = |row: String| {
        blanks.extend(row.split(' ').filter(|word| word.starts_with("_:")).map(str::to_owned));
        row.split(' ').map(|word| if word.starts_with("_:") { "_" } else { word }).collect::<Vec<_>>().join(" ")
    };
    let mut rows: Vec<_> = rows.into_iter().map(&mut mask).collect();
    rows.sort();
    (rows, blanks.len())
}

fn normalized(rows: impl Iterator<Item = Vec<Option<Term>>>) -> (Vec<String>, usize) {
    masked(
        rows.map(|row| row.iter().map(|cell| cell.as_ref().map_or("- ".into(), |term| format!("{term} "))).collect()),
    )
}

/// How many random federations each property is checked on.
pub fn rounds() -> u64 {
    std::env::var("ELKG_FEDERATION_ROUNDS").map_or(25, |rounds| rounds.parse().unwrap())
}

fn cells(triple: oxrdf::Triple) -> Vec<Option<Term>> {
    vec![Some(triple.subject.into()), Some(triple.predicate.into()), Some(triple.object)]
}

fn federated(federation: &elkg::Federation, query: &str) -> elkg::Result<(Vec<String>, usize)> {
    let ((mut results, _), mut text) = (federation.sparql(query)?, Vec::new());
    if results.kind() == elkg::SparqlKind::Graph {
        results.write(&mut text, SparqlFormat::NTriples)?;
        return Ok(normalized(oxttl::NTriplesParser::new().for_slice(&text).map(|triple| cells(triple.unwrap()))));
    }
    results.write(&mut text, SparqlFormat::Json)?;
    match QueryResultsParser::from_format(QueryResultsFormat::Json).for_slice(&text).unwrap() {
        SliceQueryResultsParserOutput::Solutions(rows) => {
            Ok(normalized(rows.map(|row| row.unwrap().values().to_vec())))
        }
        SliceQueryResultsParserOutput::Boolean(answer) => Ok((vec![answer.to_string()], 0)),
    }
}

#[test]
fn federated_answers_equal_those_over_the_merged_data() {
    let mut answered = BTreeSet::<&str>::new();
    for seed in 0..rounds() {
        let random = &mut Rng::with_seed(seed);
        let (sources, folder, mut mocks) = (random_sources(random), tempfile::tempdir().unwrap(), Vec::new());
        let mut options = FederationOptions::new().branching(random.usize(1..4)).theta(random.f64());
        for (number, quads) in sources.iter().enumerate() {
            let kind = random.u8(..8);
            let source = if kind < 2 {
                let database = Database::open(folder.path().join(number.to_string())).unwrap();
                insert(&database, &native(quads));
                Source::database(&database)
            } else {
                mocks.push(Mock::new(&trig(quads)));
                let mock = &mocks[mocks.len() - 1];
                mock.state().cap = (kind == 2).then_some(7);
                mock.state().keeps_labels = kind == 2;
                mock.state().speaks_xml = kind == 3;
                mock.source().stable_blank_nodes(kind == 2).summarized(kind != 4)
            };
            options = options.source(source);
        }
        let (federation, merged) = (options.open().unwrap(), dataset(&trig(&sources.concat())));
        let made: Vec<_> = (0..25)
            .map(|at| format!("{} {}", if at < 22 { "SELECT *" } else { "ASK" }, random_group(random, 0)))
            .collect();
        for body in HAZARDS.iter().copied().chain(made.iter().map(String::as_str)) {
            let query = format!("{PREFIXES}{body}");
            let expected = match evaluate(&merged, &query).unwrap() {
                QueryResults::Solutions(rows) => normalized(rows.map(|row| row.unwrap().values().to_vec())),
                QueryResults::Graph(triples) => normalized(triples.map(|triple| cells(triple.unwrap()))),
                QueryResults::Boolean(answer) => (vec![answer.to_string()], 0),
            };
            let found = federated(&federation, &query).unwrap_or_else(|error| panic!("seed {seed}: {body}: {error}"));
            assert_eq!(found, expected, "seed {seed}: {body}\n{}", federation.plan_sparql(&query).unwrap().explanation);
            answered.extend(HAZARDS.iter().filter(|hazard| **hazard == body && !expected.0.is_empty()));
        }
    }
    let idle: Vec<_> = HAZARDS.iter().filter(|hazard| !answered.contains(**hazard)).collect();
    assert!(idle.is_empty(), "these never had an answer to lose: {idle:?}");
}
