//! The native language over several databases.

use elkg::{Answer, Database, Error, Federation, Report, Results};
use fastrand::Rng;

use crate::mock::Mock;
use crate::partitions::{masked, pick, rounds};
use crate::{databases, insert};

fn open(folder: &tempfile::TempDir, contents: &[&str]) -> Vec<Database> {
    let open = |(number, text): (usize, &&str)| {
        let database = Database::open(folder.path().join(number.to_string())).unwrap();
        insert(&database, text);
        database
    };
    contents.iter().enumerate().map(open).collect()
}

fn lines(answer: Answer) -> Vec<String> {
    let mut text = Vec::new();
    match answer.results {
        Results::Rows(mut rows) => drop(rows.write(&mut text, elkg::ResultFormat::RawTsv).unwrap()),
        Results::Statements(all) => return all.map(|statement| statement.unwrap().to_string()).collect(),
        other => return vec![format!("{other:?}")],
    }
    let mut lines: Vec<_> =
        String::from_utf8(text).unwrap().lines().skip(1).map(|line| line.replace('\t', " ")).collect();
    lines.sort();
    lines
}

#[track_caller]
fn run(federation: &Federation, query: &str) -> (Vec<String>, Report) {
    let (answer, report) = federation.run(query).unwrap();
    (lines(answer), report)
}

#[test]
fn an_answer_knows_its_confidence_and_period_across_sources() {
    let folder = tempfile::tempdir().unwrap();
    let people = "PREFIX ex: <http://e/>\nworksAt[0.8,(2001,2005)](alice, ex:acme, U1)\nworksAt[0.5](alice, ex:acme)";
    let sources = open(&folder, &[people, "locatedIn[0.7,(2003,)](<http://e/acme>, paris)", "source(U1, doc7)"]);
    let federation = databases(&sources).open().unwrap();
    let patterns = "WHERE { worksAt(?p, ?o), locatedIn(?o, ?city) }";
    let known = format!("SELECT ?city (CONFIDENCE() AS ?c) (VALID_FROM() AS ?f) (VALID_TO() AS ?t) {patterns}");
    assert_eq!(run(&federation, &known).0, ["paris 0.35 2003 ", "paris 0.56 2003 2005"]);
    assert_eq!(run(&federation, &format!("SELECT (PROBABILITY() AS ?sure) {patterns}")).0, ["0.63"]);
    assert_eq!(run(&federation, "SELECT ?c ?d WHERE { worksAt[?c](_, ex:acme, ?i), source(?i, ?d) }").0, ["0.8 doc7"]);

    let query = federation.prepare("SELECT ?c WHERE { worksAt[?c]($who, _) FILTER(?c > $least) }").unwrap();
    assert_eq!(lines(federation.run(query.bind("who", "alice").bind("least", 0.6)).unwrap().0), ["0.8"]);
    assert!(federation.run(query).unwrap_err().to_string().contains("has no value"));
}

#[test]
fn sources_that_cannot_meet_a_confidence_or_a_time_are_skipped() {
    let folder = tempfile::tempdir().unwrap();
    let sources =
        open(&folder, &["p[0.9,(1980,1990)](a, x)", "p[0.5,(1991,)](b, x)", "p[,,1990-06-01](c, x)", "p(d, x)"]);
    let federation = databases(&sources).open().unwrap();
    for (clause, expected) in [
        ("{ p[>=0.9](?s, ?o) }", "a"),
        ("{ p[>0.9](?s, ?o) }", ""),
        ("{ p[0.4..0.6](?s, x) }", "b"),
        ("{ p[?c](?s, ?o) FILTER(?c < 0.9) }", "b"),
        ("{ p[?c](?s, ?o) }", "abcd"),
        ("{ p(?s, ?o) } AS OF 1990", "acd"),
        ("{ p(?s, ?o) } AS OF 1990-12-31", "ad"),
        ("{ ?p(?s, ?o) } DURING (1991,2000)", "bd"),
        ("{ p[,(>1980,)](?s, ?o) }", "b"),
        ("{ p[,,1990](?s, ?o) }", "c"),
    ] {
        let (rows, report) = run(&federation, &format!("SELECT ?s WHERE {clause}"));
        let selection = &report.patterns[0];
        assert_eq!([rows.concat(), selection.sources.concat()], [expected; 2], "{clause}");
        assert_eq!((selection.out_of_range.len(), report.requests as usize), (4 - expected.len(), expected.len()));
        assert!(report.asks <= 1, "a source that is out of range is not asked");
    }
}

#[test]
fn an_id_names_one_statement_in_the_whole_federation() {
    let folder = tempfile::tempdir().unwrap();
    let sources = open(&folder, &["p[0.5](a, b, U1)\nq(a, b, U2)", "p[0.5](a, b, U1)\nq(a, c, U2)"]);
    let federation = databases(&sources).open().unwrap();
    assert_eq!(run(&federation, "SELECT ?i WHERE { p(a, b, ?i) }").0, ["U1"]);
    let error = federation.run("SELECT * WHERE { q(?s, ?o) }").unwrap_err();
    assert!(
        matches!(&error, Error::Conflict(both) if both.contains("q(a, b, U2) in a") && both.contains("q(a, c, U2) in b"))
    );
}

#[test]
fn subqueries_minus_and_path_expressions_reach_across_sources() {
    let folder = tempfile::tempdir().unwrap();
    let sources =
        open(&folder, &["p[0.5](a, b)\np(c, d)\nage(a, 40)", "q[0.5,(2001,2005)](c, b)\nage(c, 30)\nq(b, e)"]);
    let federation = databases(&sources).open().unwrap();
    for (query, expected) in [
        ("SELECT ?x WHERE { p(?x, _) MINUS { q(?x, _) } }", "a"),
        ("SELECT ?x WHERE { p(?x, _) MINUS { q(?x, _) } } AS OF 2010", "a, c"),
        // The youngest of all is `c`, and there are two ages, whatever the pattern outside allows.
        ("SELECT ?x WHERE { p(?x, b) { SELECT ?x WHERE { age(?x, ?n) } ORDER BY ?n LIMIT 1 } }", ""),
        ("SELECT ?n WHERE { p(?x, b) { SELECT (COUNT(?x) AS ?n) WHERE { age(?x, _) } } }", "2"),
        ("SELECT ?x WHERE { p(?x, _) { SELECT ?x WHERE { q(?x, _) } AS OF 2003 } } AS OF 2010", "c"),
        ("SELECT ?y (CONFIDENCE() AS ?c) WHERE { (p|^q)+(a, ?y) }", "b 0.5, c 0.25, d 0.25"),
        ("SELECT ?y WHERE { (p|^q)+(a, ?y) } AS OF 2010", "b"),
        ("SELECT ?x WHERE { (p/q)*(?x, e) }", "a, e"),
    ] {
        assert_eq!(run(&federation, query).0.join(", "), expected, "{query}");
    }
    let (rows, report) =
        run(&federation, "SELECT ?n WHERE { p(?x, b) { SELECT DISTINCT ?x ?n WHERE { age(?x, ?n) } } }");
    assert_eq!((rows.concat(), report.rows), ("40".into(), 2), "any other subquery is narrowed");
}

#[test]
fn a_description_goes_on_through_blank_nodes_and_ids() {
    let folder = tempfile::tempdir().unwrap();
    let first = "p(a, U2, U1)\nq[,(2001,2005)](a, _:x, U2)\nr(_:x, b, U3)\np(b, c, U4)";
    let sources = open(&folder, &[first, "source(U2, doc, U5)\nchecked(U5, yes, U6)\nsource(U4, doc, U7)"]);
    let federation = databases(&sources).open().unwrap();
    for (query, expected) in [
        ("DESCRIBE a", "12356"),
        ("DESCRIBE ?x WHERE { p(?x, U2) } AS OF 2010", "1"),
        ("DESCRIBE ?x WHERE { p(?x, c) }", "47"),
    ] {
        let mut ids: Vec<_> = run(&federation, query).0.iter().filter_map(|line| line.chars().nth_back(1)).collect();
        ids.sort_unstable();
        assert_eq!(String::from_iter(ids), expected, "{query}");
    }
}

#[test]
fn changes_and_other_endpoints_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (sources, mock) = (open(&folder, &["p(a, b)"]), Mock::new(""));
    let federation = databases(&sources).source(mock.source().named("plain")).open().unwrap();
    assert!(federation.run("DELETE { p(?s, ?o) }").unwrap_err().to_string().contains("only answers queries"));
    let error = federation.run("ASK { p(?s, ?o) }").unwrap_err().to_string();
    assert!(error.starts_with("the source plain failed") && error.contains("native language"), "{error}");
}

const NODES: [&str; 10] = ["a", "ab", "ac", "<a b>", "<x:1>", "<x:2>", "<http://e/a>", "<http://e/b>", "<7>", "U3"];
const PREDICATES: [&str; 4] = ["p", "q", "r", "rdf:type"];
const PATHS: [&str; 12] = [
    "p+",
    "q*",
    "p{1,2}",
    "q+[>=0.5]",
    "_{2,2}",
    "(p|^q)+",
    "(p/q)*",
    "(^p/q)",
    "(p*/^r){1,2}",
    "(^(p/q+))+[>=0.5]",
    "(p*|r)",
    "(q|r/^p)*",
];
const VARIABLES: [&str; 4] = ["?x", "?y", "?z", "?i"];

fn random_statement(random: &mut Rng, home: usize, number: usize) -> String {
    let mut node = |literals: bool| match random.u8(..12) {
        0 => format!("_:s{home}b{}", random.u8(..2)),
        1 => format!("U{}", random.usize(..20)),
        2 if literals => pick(random, &["7", "\"a\"", "\"a\\n\"@en", "0.5"]).into(),
        _ => pick(random, &NODES).into(),
    };
    let (subject, object) = (node(false), node(true));
    // Each source has its own range of confidences and years, which overlaps the next one's.
    let confidence = ["", "0.25", "0.5", "0.75", "1", ""][home + random.usize(..3)];
    let mut year =
        |odds| if random.u8(..odds) == 0 { String::new() } else { (2000 + 2 * home + random.usize(..4)).to_string() };
    let mk = format!("{confidence},({},{}),{}", year(6), year(6), year(2));
    let links = [pick(random, &["", "", "U1", "U2"]), pick(random, &["", "", "g", "a"])].join(", ");
    format!(
        "{}{}[{mk}]({subject}, {object}, U{number}, {links})\n",
        pick(random, &["", "", "", "~"]),
        pick(random, &PREDICATES)
    )
}

fn random_pattern(random: &mut Rng) -> String {
    let mut end = || match random.u8(..10) {
        0 => pick(random, &NODES),
        1 => "_",
        _ => pick(random, &VARIABLES),
    };
    let ends = format!("{}, {}", end(), end());
    let predicate = if random.u8(..8) == 0 { "?x" } else { pick(random, &PREDICATES) };
    let mk = pick(random, &["", "", "", "[?c]", "[?d]", "[>=0.75]", "[<0.5]", "[,(?t,)]", "[,(,<2004)]", "[,,2003]"]);
    let rest = pick(random, &["", "", "", "", ", ?i", ", ?i", ", U3", ", _, ?i", ", _, _, ?y", ", _, _, g"]);
    format!("{predicate}{mk}({ends}{rest})")
}

fn random_subquery(random: &mut Rng, depth: u8) -> String {
    let selected = pick(random, &VARIABLES);
    let first = format!("{}({selected}, {})", pick(random, &PREDICATES), pick(random, &VARIABLES));
    let rest = if random.bool() { random_group(random, depth + 1) } else { String::new() };
    let clause = pick(random, &["", "", "", "AS OF 2005"]);
    // Blank nodes have other labels in a federation, and so another order.
    let source = format!("WHERE {{ {first} FILTER(!ISBLANK({selected})) {rest} }} {clause}");
    match random.u8(..6) {
        0 => format!("{{ SELECT * {source} }}"),
        1 => format!("{{ SELECT {selected} {source} }}"),
        2 => format!("{{ SELECT DISTINCT {selected} {source} }}"),
        3 => format!("{{ SELECT DISTINCT {selected} {source} ORDER BY {selected} LIMIT 3 OFFSET 1 }}"),
        4 => format!("{{ SELECT {selected} (COUNT(*) AS ?m) {source} GROUP BY {selected} }}"),
        _ => format!("{{ SELECT (COUNT({selected}) AS ?m) {source} }}"),
    }
}

fn random_group(random: &mut Rng, depth: u8) -> String {
    let mut parts = vec![random_pattern(random)];
    for _ in 0..random.u8(..3) {
        let inner = |random: &mut Rng| random_group(random, depth + 1);
        let part = match random.u8(..if depth < 2 { 20 } else { 7 }) {
            0..3 => random_pattern(random),
            3 => format!("FILTER({})", pick(random, &["?c >= 0.5", "!BOUND(?c)", "?c != ?d", "?x != a", "?t < 2004"])),
            4 => format!("FILTER({})", pick(random, &["ASSERTED(?i)", "ASSERTED(?x)", "CONFIDENCE() > 0.3"])),
            5 => format!("VALUES {} {{ a <x:1> 7 U3 }}", pick(random, &VARIABLES)),
            6 => format!("p({}, 7)", pick(random, &VARIABLES)),
            7..9 => format!("OPTIONAL {}", inner(random)),
            9 => format!("{} UNION {}", inner(random), inner(random)),
            10 => format!("FILTER {} EXISTS {}", pick(random, &["", "NOT"]), inner(random)),
            11 => format!("GRAPH {} {}", pick(random, &["?g", "g"]), inner(random)),
            12 | 13 => {
                let path = pick(random, &PATHS);
                format!("{path}({}, {})", pick(random, &["?x", "?y", "a"]), pick(random, &["?y", "?z", "ab"]))
            }
            14 | 15 => format!("MINUS {}", inner(random)),
            16..19 => random_subquery(random, depth),
            _ => inner(random),
        };
        parts.insert(if random.u8(..5) == 0 { 0 } else { parts.len() }, part);
    }
    format!("{{ {} }}", parts.join(", "))
}

#[test]
fn native_answers_equal_those_of_the_merged_database() {
    let mut answered = 0;
    for seed in 0..rounds() {
        let (random, folder) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let mut texts = vec![String::new(); random.usize(2..=4)];
        for number in 0..random.usize(20..120) {
            let home = random.usize(..texts.len());
            texts[home] += &random_statement(random, home, number);
        }
        let merged = texts.concat();
        let mut sources = open(&folder, &texts.iter().chain([&merged]).map(String::as_str).collect::<Vec<_>>());
        let merged = sources.pop().unwrap();
        let federation = databases(&sources).branching(random.usize(1..4)).theta(random.f64()).open().unwrap();
        for _ in 0..90 {
            let form = pick(
                random,
                &[
                    "SELECT *",
                    "SELECT *",
                    "SELECT (CONFIDENCE() AS ?sure)",
                    "SELECT (COUNT(*) AS ?n)",
                    "ASK",
                    "DESCRIBE ?x",
                    "DESCRIBE * a",
                ],
            );
            let clause =
                pick(random, &["", "", "", "AS OF 2003", "DURING (2006,)", "THROUGHOUT (2003,2004)", "COINCIDING"]);
            let mut query = format!("{form} WHERE {} {clause}", random_group(random, 0));
            // Of two equally good paths either may be taken, and only one may share a statement with another pattern.
            if let Some(path) = PATHS.iter().find(|path| query.contains(*path) && query.contains("CONFIDENCE")) {
                // Likewise only one of them may use a statement twice, which then counts once in a product.
                let combination = if PATHS[..4].contains(path) { "" } else { "min" };
                query = format!("SELECT ?y (CONFIDENCE({combination}) AS ?sure) WHERE {{ {path}(a, ?y) }} {clause}");
            }
            match (federation.run(&query), merged.run(&query)) {
                (Ok((found, report)), Ok(expected)) => {
                    let words = |answer| masked(lines(answer).iter().map(|line| line.replace(['(', ',', ')'], " ")));
                    let found = words(found);
                    let expected = words(expected);
                    assert_eq!(found, expected, "seed {seed}: {query}\n{}", report.explanation);
                    answered += u64::from(form == "SELECT *" && !expected.0.is_empty());
                }
                (found, expected) => {
                    assert_eq!(
                        found.err().map(|e| e.to_string()),
                        expected.err().map(|e| e.to_string()),
                        "seed {seed}: {query}"
                    );
                }
            }
        }
    }
    assert!(answered > 5 * rounds(), "only {answered} queries had rows");
}
