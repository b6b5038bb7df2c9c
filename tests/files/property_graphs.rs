//! An export to GraphML or to Neo4j is a graph that those tools take, and loads again as it was.

use std::collections::BTreeSet;

use elkg::{ExportFormat, ExportOptions, Literal, Statement, Term};
use fastrand::Rng;

use crate::support::{Scratch, python};
use crate::{Db, mentions, sorted};

const STAFF: &str = r#"
    rdf:type(ann, Person)
    age(ann, 31)
    name(ann, "Ann"@en)
    alias(ann, "A")
    alias(ann, "Annie, \"the boss\"")
    worksAt[0.8,(2001,2005-06)](ann, acme, U1)
    source(U1, doc7)
    weight(U1, 0.25)
    age[0.6](bo, 40)
    ~knows(bo, ann)
"#;

#[rustfmt::skip]
const TEXTS: [&str; 40] = [
    "ann", "John Kerry", "http://e/a", "東京", "a,b", "a;b", "a:b", "a\tb", "say \"x\"", "two\nlines", "cr\rlf\r\n",
    " padded ", "", " ", "NA", "NaN", "42", "n1", "1e3", "2014-02-12", "=1+1", "'=1+1", "#tag", "_:b", "rdf:type", "<a>",
    "a\\nb", "\"x\"@en", "\"x\"", "]]>&amp;", "\u{1}", "\u{ffff}", "\u{feff}a", "true", "[\"a\"]", ":A:B", "x:ID(a){b}",
    "\u{85}", "{}", "a|b",
];
#[rustfmt::skip]
const NAMES: [&str; 28] = [
    "name", "source", "target", "weight", "score", "start", "since", "date", "confidence", "id", "label", "labels",
    "type", "relation", "subject", "value", "language", "graph", "asserted", "elkg_types", "literal", ":LABEL", "_id",
    "invalid_at", "negated", "via", "datatype", "http://www.w3.org/1999/02/22-rdf-syntax-ns#type",
];
#[rustfmt::skip]
const TYPED: [(&str, &str); 15] = [
    ("01", "int"), ("5", "int"), ("1", "integer"), ("+1", "integer"), ("99999999999999999999", "integer"),
    ("0.5", "decimal"), ("1.50", "double"), ("1e3", "double"), ("NaN", "double"), ("true", "boolean"), ("1", "boolean"),
    ("2003", "gYear"), ("2014-02-12", "date"), ("2014-02-12T10:00:00Z", "dateTime"), ("high", "integer"),
];
const TIMES: [&str; 7] = ["19XX", "1952", "7", "-431", "1952-03", "2014-02-12T10:00:00.123Z", "-12000-##-##"];

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

fn node(rng: &mut Rng, ids: &[Term]) -> Term {
    match rng.u8(..10) {
        0..3 if !ids.is_empty() => pick(rng, &ids[ids.len().saturating_sub(5)..]),
        3 => Term::Blank(pick(rng, &["x", "y"]).into()),
        4..7 => pick(rng, &TEXTS[..3]).into(),
        _ => pick(rng, &TEXTS).into(),
    }
}

fn object(rng: &mut Rng, ids: &[Term]) -> Term {
    let text = pick(rng, &TEXTS);
    let (typed, datatype) = pick(rng, &TYPED);
    match rng.u8(..12) {
        0..3 => Literal::string(text).into(),
        3 => Literal::in_language(text, pick(rng, &["en", "ar--rtl"])).unwrap().into(),
        4 => Literal::typed(text, pick(rng, &["http://e/type", "my type"])).into(),
        5..8 => Literal::typed(typed, format!("http://www.w3.org/2001/XMLSchema#{datatype}")).into(),
        8 => Term::Triple(Box::new([node(rng, &[]), "p".into(), text.into()])),
        _ => node(rng, ids),
    }
}

fn statement(rng: &mut Rng, ids: &[Term], number: usize) -> Statement {
    let predicate = if rng.u8(..4) == 0 { pick(rng, &TEXTS) } else { pick(rng, &NAMES) };
    let mut statement = Statement::new(node(rng, ids), predicate, object(rng, ids));
    statement.graph = (rng.u8(..12) == 0).then(|| node(rng, &[]));
    if rng.u8(..4) == 0 {
        let time = |rng: &mut Rng| rng.bool().then(|| pick(rng, &TIMES).parse().unwrap());
        let confidences = [None, Some(0.0), Some(1.0), Some(1e-30), Some(rng.f64())];
        statement.confidence = pick(rng, &confidences);
        statement.valid_from = time(rng);
        statement.valid_to = time(rng);
        statement.time = time(rng);
        statement.nested = (rng.u8(..5) == 0).then(|| node(rng, ids));
        statement.asserted = rng.u8(..4) > 0;
        let given = [format!("U {number}").into(), format!("7{number}7").into(), Term::Blank(format!("r{number}"))];
        statement.id = rng.bool().then(|| pick(rng, &given));
    }
    statement
}

/// A database that is written in `changes` steps. Those after the first delete too.
pub(crate) fn database(seed: u64, changes: usize) -> Db {
    let db = Db::new();
    let rng = &mut Rng::with_seed(seed);
    let mut ids = Vec::new();
    for step in 0..changes {
        let mut change = db.db.transaction().unwrap();
        for id in (0..3).filter(|_| step > 0).map(|_| pick(rng, &ids)) {
            change.delete(id).unwrap();
        }
        for _ in 0..240 / changes {
            ids.push(change.insert(statement(rng, &ids, ids.len())).unwrap());
        }
        change.commit().unwrap();
        if step % 3 == 1 {
            // A load makes a run of its own, so that one node's statements lie in several.
            db.load("more.elkg", format!("name(ann, {step})\nalias(<John Kerry>, \"{step}\")"));
        }
    }
    db
}

fn exported(db: &Db, options: &ExportOptions) -> (String, u64) {
    let mut out = Vec::new();
    let count = db.db.snapshot().export(&mut out, options).unwrap();
    (String::from_utf8(out).unwrap(), count)
}

fn text(db: &Db, format: ExportFormat) -> String {
    exported(db, &ExportOptions::new(format)).0
}

/// The statements in the native format, without the number that a load puts before a blank node's label.
pub(crate) fn dump(db: &Db) -> Vec<String> {
    let scopes = regex::Regex::new(r"_:(f\d+_)+").unwrap();
    sorted(text(db, ExportFormat::Native).lines().map(|line| scopes.replace_all(line, "_:").into_owned()))
}

#[track_caller]
pub(crate) fn same(before: &[String], after: &[String], what: &str) {
    let only = |one: &[String], other: &[String]| Vec::from_iter(one.iter().filter(|it| !other.contains(it)).cloned());
    assert!(before == after, "{what}: lost {:#?}, gained {:#?}", only(before, after), only(after, before));
}

#[track_caller]
fn comes_back(db: &Db, what: &str) {
    let before = dump(db);
    for formats in [&[ExportFormat::GraphMl][..], &[ExportFormat::Neo4jNodes, ExportFormat::Neo4jRelationships]] {
        let copy = Db::new();
        let mut count = 0;
        for format in formats {
            let (text, written) = exported(db, &ExportOptions::new(*format));
            count += written;
            copy.try_with("export", text, crate::plain).unwrap_or_else(|why| panic!("{what}, {format}: {why}"));
        }
        same(&before, &dump(&copy), &format!("{what}, {formats:?}"));
        assert_eq!(count, db.db.snapshot().len());
    }
}

#[test]
fn a_random_database_comes_back() {
    for seed in 0..24 {
        comes_back(&database(seed, if seed % 2 == 0 { 1 } else { 8 }), &format!("seed {seed}"));
    }
    comes_back(&Db::new(), "nothing");
}

#[test]
fn no_qualifier_comes_back_as_a_field() {
    for value in ["\"true\"^^xsd:boolean", "2001-03-14", "0.5", "\"Not\""] {
        let names = NAMES.iter().chain(&["predicate_modifier", "Valid From", "key", "lang", "end_year", "edge_id"]);
        let qualifiers = String::from_iter(names.map(|name| format!("<{name}>(U1, {value})\n")));
        comes_back(&Db::of("a.elkg", format!("p(a, b, U1)\n{qualifiers}")), value);
    }
}

#[test]
fn what_finds_no_room_in_the_properties_is_an_edge() {
    let lines = (0..300).map(|at| format!("p{at}(ann, {at})\nmany(bo, {at})\nq{at}(U1, {at})\n"));
    let long = "long ".repeat(30_000);
    let db = Db::of("a.elkg", format!("knows(ann, bo, U1)\ntext(cy, \"{long}\")\n{}", String::from_iter(lines)));
    let (nodes, count) = exported(&db, &ExportOptions::new(ExportFormat::Neo4jNodes));
    assert_eq!(nodes.lines().next().unwrap().split(',').count(), 250 + 4);
    assert!((250..500).contains(&count), "{count}");
    comes_back(&db, "wide");
}

#[test]
fn neo4j_gets_labels_typed_properties_and_arrays() {
    let db = Db::of("a.elkg", STAFF);
    let lines = |format| sorted(text(&db, format).lines().map(str::to_owned));
    let forty = r#""""40""^^<http://www.w3.org/2001/XMLSchema#integer>""#;
    assert_eq!(
        lines(ExportFormat::Neo4jNodes),
        [
            &format!("{forty},Literal,40,,,,"),
            "acme,,,,,,",
            r#"ann,Person,,31,"A;Annie, ""the boss""",Ann,"{""name"":""@en""}""#,
            "bo,,,,,,",
            "id:ID,:LABEL,literal:string,age:long,alias:string[],name:string,elkg_types:string",
        ]
    );
    let edges = lines(ExportFormat::Neo4jRelationships);
    assert_eq!(
        edges[..3],
        [
            ":START_ID,:END_ID,:TYPE,statement_id:string,confidence:double,valid_from:string,valid_to:string,\
             time:string,nested:string,graph:string,asserted:boolean,source:string,weight:double,elkg_types:string",
            r#"ann,acme,worksAt,U1,0.8,2001,2005-06,,,,true,doc7,0.25,"{""source"":""node""}""#,
            &format!("bo,{forty},age,{},0.6,,,,,,true,,,\"{{}}\"", edges[2].split(',').nth(3).unwrap()),
        ]
    );
}

/// The cells of each row, as RFC 4180 has them.
fn cells(csv: &str) -> Vec<Vec<String>> {
    let cell = regex::Regex::new(r#"\A(?:"((?:[^"]|"")*)"|([^",\r\n]*))([,\n])"#).unwrap();
    let mut rows = vec![Vec::new()];
    let mut rest = csv;
    while !rest.is_empty() {
        let found = cell.captures(rest).unwrap();
        rows.last_mut().unwrap().push(found.get(1).or(found.get(2)).unwrap().as_str().replace("\"\"", "\""));
        rows.extend((&found[3] == "\n").then(Vec::new));
        rest = &rest[found[0].len()..];
    }
    rows.pop();
    rows
}

#[test]
fn the_files_keep_the_rules_of_neo4j_admin() {
    let heading = regex::Regex::new(r"^([^(){}]+):(string|long|double|boolean|date|datetime)(\[\])?$").unwrap();
    for seed in 0..8 {
        let db = database(seed, 8);
        let [nodes, edges] =
            [ExportFormat::Neo4jNodes, ExportFormat::Neo4jRelationships].map(|it| cells(&text(&db, it)));
        let ids = BTreeSet::from_iter(nodes[1..].iter().map(|row| &row[0]));
        assert_eq!(ids.len(), nodes.len() - 1);
        assert!(edges[1..].iter().all(|row| ids.contains(&row[0]) && ids.contains(&row[1]) && !row[2].is_empty()));
        for (rows, first) in [(&nodes, 2), (&edges, 3)] {
            assert!(rows.iter().all(|row| row.len() == rows[0].len()));
            let mut names = BTreeSet::from([rows[0][0].strip_suffix(":ID").unwrap_or_default().to_owned()]);
            for (at, cell) in rows[0].iter().enumerate().skip(first) {
                let parts = heading.captures(cell).unwrap_or_else(|| panic!("{cell}"));
                assert!(names.insert(parts[1].to_owned()), "{cell}");
                let values = rows[1..].iter().flat_map(|row| row[at].split(|c| c == ';' && parts.get(3).is_some()));
                for value in values.filter(|value| !value.is_empty()) {
                    let fits = match &parts[2] {
                        "long" => value.parse::<i64>().is_ok(),
                        "double" => value.parse::<f64>().is_ok(),
                        "boolean" => value.parse::<bool>().is_ok(),
                        _ => true,
                    };
                    assert!(fits, "{value} under {cell}");
                }
            }
        }
    }
}

#[test]
fn no_damage_to_an_export_causes_a_panic() {
    let staff = Db::of("a.elkg", format!("{STAFF}seen(ann, 2001-03-14T10:00:00Z)"));
    let db = Db::new();
    let rng = &mut Rng::with_seed(1);
    let marks = Vec::from_iter("é東 \n\r\"<>&;:,()[]{}+-T@\\".chars());
    for format in [ExportFormat::GraphMl, ExportFormat::Neo4jNodes, ExportFormat::Neo4jRelationships] {
        let sound = Vec::from_iter(text(&staff, format).chars());
        let mut refused = 0;
        for _ in 0..300 {
            let mut damaged = sound.clone();
            for _ in 0..rng.usize(1..4) {
                damaged[rng.usize(..sound.len())] = pick(rng, &marks);
            }
            refused += usize::from(db.try_with("a", String::from_iter(damaged), |it| it.dry_run(true)).is_err());
        }
        assert!((1..300).contains(&refused), "{format}: {refused}");
    }
}

#[test]
fn merged_graphs_fold_and_all_ids_do_not() {
    let db = Db::of("a.nq", "<urn:a> <urn:name> \"Ann\" <urn:g> .\n<urn:a> <urn:age> \"31\" .");
    let options = ExportOptions::new(ExportFormat::Neo4jNodes);
    let folded = [options.clone(), options.clone().merge_graphs(true), options.all_ids(true)];
    assert_eq!(folded.map(|options| exported(&db, &options).1), [1, 2, 0]);
}

#[test]
fn the_command_writes_a_file_or_a_directory() {
    let scratch = Scratch::new();
    scratch.write("a.elkg", STAFF);
    scratch.ok(&["load", "db", "a.elkg"]);
    scratch.ok(&["export", "db", "-o", "a.graphml.gz"]);
    let export = || scratch.run(&["export", "db", "--format", "neo4j", "-o", "my graph"]).err;
    let line = "import full neo4j --nodes='my graph/nodes.csv' --relationships='my graph/relationships.csv'";
    mentions(&export(), &["Wrote 10 statements", &format!("neo4j-admin database {line}\n")]);
    scratch.ok(&["load", "one", "a.graphml.gz"]);
    scratch.ok(&["load", "two", "my graph/nodes.csv", "my graph/relationships.csv"]);
    let [db, one, two] = ["db", "one", "two"].map(|db| sorted(scratch.ok(&["export", db]).lines().map(str::to_owned)));
    assert_eq!([&one, &two], [&db; 2]);

    scratch.ok(&["query", "db", r#"INSERT { note(ann, "two\nlines") }"#]);
    mentions(&export(), &[&format!("{line} --multiline-fields=true\n")]);
    mentions(&scratch.fails(&["export", "db", "--format", "neo4j"]), &["--output"]);
    mentions(&scratch.fails(&["export", "db", "--format", "neo4j", "-o", "a.elkg"]), &["cannot make the directory"]);
}

#[test]
fn a_construct_is_written_as_a_graph() {
    let scratch = Scratch::new();
    scratch.write("a.elkg", STAFF);
    let query =
        "CONSTRUCT { employs[?c](?org, ?who), years(?who, ?age) } WHERE { worksAt[?c](?who, ?org), age(?who, ?age) }";
    scratch.ok(&["query", "db", "--load", "a.elkg", query, "-o", "a.graphml"]);
    let file = std::fs::read_to_string(scratch.path("a.graphml")).unwrap();
    assert_eq!([file.matches("<node ").count(), file.matches("<edge ").count()], [2, 1]);
    Db::of("a.graphml", file).holds(&["employs[0.8](acme, ann)", "years(ann, 31)"]);
    let twice = "CONSTRUCT { old(?who, ?age, U9) } WHERE { age(?who, ?age) }";
    mentions(&scratch.fails(&["query", "db", twice, "--format", "graphml"]), &["two statements the id U9"]);
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn networkx_and_igraph_read_an_export_and_write_what_loads_again() {
    let scratch = Scratch::new();
    let [ours, theirs] = ["ours.graphml", "theirs.graphml"].map(|name| scratch.path(name).display().to_string());
    let through = |peer: &str, db: &Db| {
        scratch.write("ours.graphml", text(db, ExportFormat::GraphMl));
        let said = python("tests/files/graphml_peers.py", &[peer, &ours, &theirs]);
        (said, Db::of("theirs.graphml", std::fs::read(&theirs).unwrap()))
    };
    let staff = Db::of("a.elkg", STAFF);
    for peer in ["networkx", "igraph"] {
        let (said, copy) = through(peer, &staff);
        mentions(&said, &["4 nodes, 3 edges", "ann worksAt acme 0.8 doc7"]);
        assert_eq!(dump(&copy), dump(&staff), "{peer}");
    }
    let random = database(1, 8);
    let edges = text(&random, ExportFormat::GraphMl).matches("<edge ").count();
    // igraph rounds numbers and garbles an ampersand in an id, so only what it reads is checked.
    mentions(&through("igraph", &random).0, &[&format!(" {edges} edges")]);
    // networkx writes a carriage return without an escape, and XML then reads it as a line feed.
    let lines = |db| sorted(dump(db).iter().map(|line| line.replace("\\r\\n", "\\n").replace("\\r", "\\n")));
    same(&lines(&random), &lines(&through("networkx", &random).1), "networkx");
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn a_graph_of_networkx_or_igraph_loads() {
    let scratch = Scratch::new();
    let path = scratch.path("a.graphml").display().to_string();
    for peer in ["networkx", "igraph"] {
        python("tests/files/graphml_peers.py", &[peer, "-", &path]);
        let db = Db::of("a.graphml", std::fs::read(&path).unwrap());
        db.holds(&["age(ann, 31)", "city(bo, \"Köln & Bonn\")", "knows[0.5](ann, bo)", "likes(ann, bo)"]);
    }
}
