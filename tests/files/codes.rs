//! Cells that only look like numbers, from a table to each kind of output.

use serde_json::{Value, json};

use crate::support::Scratch;

/// Each cell, and its value in JSON.
fn cells() -> [(&'static str, Value); 11] {
    let text = |cell| (cell, json!(cell));
    [
        text("01234"),
        text("+4930123"),
        text("-007"),
        text("00"),
        text("01.50"),
        text("12E345"),
        ("0", json!(0)),
        ("-12", json!(-12)),
        ("0.5", json!(0.5)),
        ("+1.96", json!(1.96)),
        ("1e3", json!(1000.0)),
    ]
}

fn loaded() -> Scratch {
    let scratch = Scratch::new();
    let rows: String =
        cells().iter().zip('a'..).map(|((cell, _), subject)| format!("{subject},code,{cell}\n")).collect();
    scratch.write("t.csv", format!("subject,predicate,object\n{rows}"));
    scratch.ok(&["load", "db", "t.csv"]);
    scratch
}

const CODES: &str = "SELECT ?o WHERE { code(?s, ?o) } ORDER BY ?s";

#[test]
fn every_format_keeps_the_text_of_a_code() {
    let scratch = loaded();
    let expected = cells().map(|(_, value)| json!({"o": value}));
    let query = |format| scratch.ok(&["query", "db", CODES, "--format", format]);
    assert_eq!(Vec::from_iter(query("jsonl").lines().map(|line| line.parse::<Value>().unwrap())), expected);
    assert_eq!(query("json").parse::<Value>().unwrap(), json!(expected));
    for format in ["csv", "tsv"] {
        assert_eq!(Vec::from_iter(query(format).lines().skip(1)), cells().map(|(cell, _)| cell));
    }
    for format in ["csv", "json", "elkg", "ttl"] {
        let (file, copy) = (format!("out.{format}"), format!("{format}.db"));
        scratch.ok(&["export", "db", "--output", &file]);
        scratch.ok(&["load", &copy, &file]);
        assert_eq!(scratch.ok(&["query", &copy, CODES, "--format", "json"]), query("json"), "{format}");
    }
}

#[test]
fn a_program_gets_a_code_as_text_unless_it_asks_for_a_number() {
    #[derive(serde::Deserialize)]
    struct Row<T> {
        o: T,
    }
    let scratch = loaded();
    let db = elkg::Database::open(scratch.path("db")).unwrap();
    let values = |text: &str| {
        Vec::from_iter(db.select(text).unwrap().map(|row| row.unwrap().deserialize::<Row<Value>>().unwrap().o))
    };
    assert_eq!(values(CODES), cells().map(|(_, value)| value));
    let first = db.select(CODES).unwrap().next().unwrap().unwrap();
    assert_eq!(first.deserialize::<Row<u32>>().unwrap().o, 1234);

    db.execute("INSERT { card(a, 89490200001234567890), card(b, 9949020000123456789), card(c, \"007\"^^xsd:int) }")
        .unwrap();
    let expected = [json!("89490200001234567890"), json!(9_949_020_000_123_456_789_u64), json!(7)];
    assert_eq!(values("SELECT ?o WHERE { card(?s, ?o) } ORDER BY ?s"), expected);
}
