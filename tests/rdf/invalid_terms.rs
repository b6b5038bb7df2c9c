//! Invalid IRIs and language tags that a lenient load has kept come out as they were written.

use elkg::{ExportFormat, ExportOptions, SparqlFormat, Strictness};

use crate::common::Db;

const QUADS: &str = r#"<http://ex.org/a|b> <http://ex.org/p q> "1"^^<http://ex.org/t^1> <http://ex.org/{g}> .
<https://e.org/w#a#c> <http://ex.org/name> "x"@zh-classical .
<https://e.org/w#a#c> <http://ex.org/see> <http://ex.org/a|b> .
"#;
const QUERY: &str = "SELECT ?s ?o { ?s <http://ex.org/see> ?o }";

fn lenient(name: &str, text: &str) -> Db {
    let db = Db::empty();
    let loaded = db.loader().strictness(Strictness::Lenient).reader(name, text.as_bytes()).run();
    loaded.unwrap_or_else(|error| panic!("{error}\n{text}"));
    db
}

#[test]
fn results_show_them_as_they_were_written() {
    let db = lenient("data.nq", QUADS);
    assert_eq!(db.rows(QUERY), ["https://e.org/w#a#c,http://ex.org/a|b"]);
    assert_eq!(
        db.rows("SELECT (STR(?s) AS ?i) (LANG(?o) AS ?l) { ?s ?p ?o FILTER isLiteral(?o) }"),
        ["https://e.org/w#a#c,zh-classical"]
    );
    assert_eq!(db.text(QUERY, SparqlFormat::Tsv), "?s\t?o\n<https://e.org/w#a#c>\t<http://ex.org/a\\u007Cb>\n");
    assert!(db.text(QUERY, SparqlFormat::Json).contains(r#"{"type":"uri","value":"http://ex.org/a|b"}"#));
    assert!(db.text(QUERY, SparqlFormat::Xml).contains("<uri>https://e.org/w#a#c</uri>"));
    assert_eq!(
        db.text("CONSTRUCT WHERE { ?s <http://ex.org/see> ?o }", SparqlFormat::NTriples),
        "<https://e.org/w#a#c> <http://ex.org/see> <http://ex.org/a\\u007Cb> .\n"
    );
    let named = r#"SELECT ?o { <https://e.org/w#a#c> ?p "x"@zh-classical ; <http://ex.org/see> ?o }"#;
    assert_eq!(db.rows(named), ["http://ex.org/a|b"]);
    let wrapped = "SELECT ?o { <urn:elkg:name:https:%2F%2Fe.org%2Fw%23a%23c> <http://ex.org/see> ?o }";
    assert_eq!(db.rows(wrapped), ["http://ex.org/a|b"], "a name's IRI finds the node too");
}

#[test]
fn an_export_shows_them_as_they_were_written_and_loads_again() {
    let db = lenient("data.nq", QUADS);
    let quads = db.exported(&ExportOptions::new(ExportFormat::NQuads));
    for line in [
        r#"<http://ex.org/a\u007Cb> <http://ex.org/p\u0020q> "1"^^<http://ex.org/t\u005E1> <http://ex.org/\u007Bg\u007D> ."#,
        r#"<https://e.org/w#a#c> <http://ex.org/name> "x"@zh-classical ."#,
    ] {
        assert!(quads.lines().any(|own| own == line), "{quads}");
    }
    let annotated = r#"PREFIX ex: <http://ex.org/> <http://ex.org/a\u003Eb\u005C> ex:p ex:o ~ <http://ex.org/r|1> ."#;
    for db in [db, lenient("data.ttl", annotated)] {
        for (name, format) in [("again.nq", ExportFormat::NQuads), ("again.trig", ExportFormat::TriG)] {
            assert_eq!(lenient(name, &db.exported(&ExportOptions::new(format))).lines(), db.lines(), "{name}");
        }
    }
}
