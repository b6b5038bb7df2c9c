//! RDF's syntaxes: telling them apart, their terms, and going on after a fault.

use elkg::{ExportFormat, ExportOptions, Strictness};

use crate::{Db, gzip, mentions, refusal, turtle};

const XML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE rdf:RDF [<!ENTITY e "http://e/">]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://e/">
  <rdf:Description rdf:about="&e;a"><p xml:lang="fr">café</p><q rdf:resource="&e;b"/></rdf:Description>
</rdf:RDF>"#;

#[test]
fn each_syntax_is_known_by_its_extension_or_its_content() {
    let lines =
        "# two triples\n<http://e/a> <http://e/p> \"caf\\u00E9\"@FR .\n<http://e/a> <http://e/q> <http://e/b>.\n";
    let json = r#"{"@context": {"@vocab": "http://e/"}, "@id": "http://e/a",
        "p": {"@value": "café", "@language": "fr"}, "q": {"@id": "http://e/b"}}"#;
    let files: [(&str, Vec<u8>); 10] = [
        ("nt", lines.into()),
        ("nq.gz", gzip(lines)),
        ("ttl", turtle(":a :p 'café'@fr ; :q :b .").into()),
        ("owl", "PREFIX : <http://e/>\n:a :p \"café\"@fr ;\n  :q :b .".into()),
        ("ttl", "<http://e/a> <http://e/p> \"café\"@fr ;\n  <http://e/q> <http://e/b> .".into()),
        ("trig", turtle("{ :a :p 'café'@fr ; :q :b }").into()),
        ("rdf", XML.into()),
        ("xml", XML.replace("UTF-8", "ISO-8859-1").chars().map(|c| c as u8).collect()),
        ("jsonld", json.into()),
        ("json", json.into()),
    ];
    for (extension, content) in files {
        for name in [&format!("t.{extension}"), "t"] {
            Db::of(name, &content).holds(&["p(a, \"café\"@fr)", "q(a, b)"]);
        }
    }
}

#[test]
fn a_blank_node_is_local_to_its_file() {
    let db = Db::new();
    let filler: String =
        (0..30_000).map(|number| format!("<http://e/s{number}> <http://e/q> _:n{number} .\n")).collect();
    let large = format!("_:b <http://e/p> \"first\" .\n{filler}_:b <http://e/p> \"last\" .\n");
    db.db.loader().reader("a.nt", large.as_bytes()).reader("b.nt", &b"_:b <http://e/p> \"other\" ."[..]).run().unwrap();
    let statements = db.statements();
    let subject = |text| &statements.iter().find(|found| found.object.text() == Some(text)).unwrap().subject;
    assert_eq!(subject("first"), subject("last"));
    assert_ne!(subject("first"), subject("other"));
}

#[test]
fn unnamed_blank_nodes_keep_their_identity() {
    let label = "_:a0123456789abcdef0123456789abcde";
    let db = Db::of(
        "t.trig",
        turtle(&format!(":a :p [ :q [] ] . [] {{ :a :g 1 . :a :g 2 . }} {label} :r 1 . {label} :r 2 .")),
    );
    let statements = db.statements();
    let with = |name: &str| {
        statements.iter().filter(|found| found.predicate == format!("http://e/{name}").into()).collect::<Vec<_>>()
    };
    assert_eq!(with("p")[0].object, with("q")[0].subject);
    assert_ne!(with("q")[0].object, with("q")[0].subject);
    assert_eq!(with("g")[0].graph, with("g")[1].graph);
    assert_eq!(with("r")[0].subject, with("r")[1].subject);
}

#[test]
fn the_user_chooses_what_happens_to_an_invalid_iri() {
    for iri in ["http://e/x#a#b", "http://e/100%"] {
        for name in ["t.nt", "t.ttl"] {
            let file = format!("<http://e/a> <http://e/p> <http://e/b> .\n<http://e/a> <http://e/p> <{iri}> .\n");
            mentions(&refusal(name, &file), &[&format!("{name}:2:28"), iri, "option lenient"]);
            let report = Db::new().try_with(name, &file, |loader| loader.skip_errors(true)).unwrap();
            assert_eq!((report.added, report.skipped), (1, 1));
            let db = Db::new();
            db.try_with(name, &file, |loader| loader.strictness(Strictness::Lenient)).unwrap();
            assert!(db.statements().iter().any(|found| found.object == iri.into()));
        }
    }
}

#[test]
fn a_relative_iri_is_a_name_unless_there_is_a_base() {
    for name in ["t.nt", "t.ttl"] {
        let (db, file) = (Db::new(), "<a> <p> <../b> .");
        mentions(&db.load(name, file).notes[0], &["option base"]);
        db.try_with(name, file, |loader| loader.base("http://x/y/").unwrap()).unwrap();
        let mut objects: Vec<_> = db.statements().into_iter().map(|found| found.object).collect();
        objects.sort();
        assert_eq!(objects, ["../b".into(), "http://x/b".into()]);
        assert!(db.try_with(name, file, |loader| loader.strictness(Strictness::Strict)).is_err());
    }
}

#[test]
fn equal_values_in_other_spellings_are_other_terms() {
    let literals = [("01", "int"), ("1", "integer"), ("0.1234567890123456789", "decimal")];
    let line = |(text, datatype)| {
        format!("<http://e/a> <http://e/p> \"{text}\"^^<http://www.w3.org/2001/XMLSchema#{datatype}> .")
    };
    let (db, mut out) = (Db::of("t.nt", literals.map(line).join("\n")), Vec::new());
    db.db.snapshot().export(&mut out, &ExportOptions::new(ExportFormat::NTriples)).unwrap();
    assert_eq!(
        crate::sorted(str::from_utf8(&out).unwrap().lines().map(str::to_owned)),
        crate::sorted(literals.map(line))
    );
}

#[test]
fn a_bad_statement_is_skipped_whole_and_its_graph_goes_on() {
    let file =
        turtle(":g {\n:a :p 1 .\n:b :p 2 ;\n   :q ?oops ;\n   :r 3 .\n:c :p 4 }\n:d :p 5 .\n:e no:p 6 .\n:f :p 7 .");
    mentions(&refusal("t.trig", &file), &["t.trig:5:7"]);
    let (db, mut rejects) = (Db::new(), Vec::new());
    let report =
        db.db.loader().reader("t.trig", file.as_bytes()).skip_errors(true).rejects(&mut rejects).run().unwrap();
    assert_eq!(report.faults.iter().map(|fault| fault.line().unwrap()).collect::<Vec<_>>(), [5, 9]);
    db.holds(&["p(a, 1, , , g)", "p(c, 4, , , g)", "p(d, 5)", "p(f, 7)"]);
    let corrected = String::from_utf8(rejects).unwrap().replace("?oops", "0").replace("no:p", ":p");
    Db::of("t.trig", corrected).holds(&["p(b, 2, , , g)", "q(b, 0, , , g)", "r(b, 3, , , g)", "p(e, 6)"]);
}

#[test]
fn the_first_prefix_of_each_name_is_remembered() {
    let db = Db::of("t.ttl", "@prefix ex: <http://e/> . ex:a ex:p 1 . @prefix ex: <http://f/> . ex:a ex:p 1 .");
    db.load("t.elkg", "PREFIX ex: <http://g/>\nPREFIX h: <http://h/>\nex:p(h:a, 2)");
    assert_eq!(db.db.snapshot().prefixes().collect::<Vec<_>>(), [("ex", "http://e/"), ("h", "http://h/")]);
    db.load("t.csv", "ex:a,ex:q,3");
    db.holds(&["p(a, 1)", "<http://f/p>(<http://f/a>, 1)", "<http://g/p>(<http://h/a>, 2)", "q(a, 3)"]);
}

#[test]
fn a_key_that_json_ld_does_not_define_is_left_out_and_named() {
    let db = Db::new();
    mentions(&db.load("t.jsonld", r#"{"@id": "http://e/a", "http://e/p": 1, "remark": 2}"#).notes[0], &["\"remark\""]);
    db.holds(&["p(a, 1)"]);
}

#[test]
fn nothing_is_read_but_the_file() {
    let directory = tempfile::tempdir().unwrap();
    let other = directory.path().join("other.txt");
    std::fs::write(&other, "http://e/").unwrap();
    let external = XML.replace("e \"http://e/\"", &format!("e SYSTEM \"file://{}\"", other.display()));
    mentions(&refusal("t.rdf", external), &["t.rdf:2", "external"]);
    let remote = format!(r#"{{"@context": "file://{}", "@id": "http://e/a", "p": 1}}"#, other.display());
    mentions(&refusal("t.jsonld", remote), &["@context", "nothing is fetched"]);
}

#[test]
fn a_document_that_is_cut_short_is_refused() {
    mentions(&refusal("t.rdf", XML.replace("</rdf:RDF>", "")), &["t.rdf:5", "ends"]);
    mentions(&refusal("t.ttl", turtle(":a :p :b .\n:a :p \"\"\"text")), &["t.ttl:3"]);
    mentions(&refusal("t.trig", turtle(":g { :a :p :b .")), &["t.trig:2"]);
    mentions(&refusal("t.jsonld", r#"[{"@id": "http://e/a", "http://e/p": 1}"#), &["t.jsonld:1"]);
    mentions(&refusal("t.json", r#"{"p": [["a", "b"]"#), &["t.json:1"]);
}

#[test]
fn a_file_may_declare_very_many_prefixes() {
    let spellings: [fn(usize) -> String; 3] = [
        |n| format!("@prefix p{n}: <{n}/> .\n"),
        |n| format!("PREFIX p{n}: <{n}/>\np{n}:a p0:p 1 .\n"),
        |n| format!("PREFIX p{n}: <{n}/>\n"),
    ];
    for (name, declare) in ["t.ttl", "t.trig", "t.ttl"].into_iter().zip(spellings) {
        let directives: String = (0..20_000).map(declare).collect();
        let db = Db::of(name, format!("@base <http://e/> .\n{directives}p0:a p7:q p19999:b ."));
        assert!(db.lines().contains(&"7/q(0/a, 19999/b)".to_owned()));
        let snapshot = db.db.snapshot();
        assert_eq!(snapshot.prefixes().count(), 4096);
        assert!(snapshot.prefixes().all(|(name, namespace)| namespace == format!("http://e/{}/", &name[1..])));
    }
}
