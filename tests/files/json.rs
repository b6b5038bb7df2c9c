//! JSON that wraps its rows, and what holds for every reader of JSON.

use std::io::Read;

use crate::{Db, mentions, refusal};

const ROW: &str = r#"{"subject":"Ann","predicate":"worksAt","object":"Acme"}"#;

#[test]
fn the_one_array_of_rows_is_found() {
    for content in [
        format!(r#"{{"model":"x","count":1,"triples":[{ROW}]}}"#),
        format!(r#"{{"triples":[{ROW}],"count":1}}"#),
        format!(
            "{{\"tags\":[\"a\"],\r\n\"errors\":[],\r\n\"data\":{{\"result\":{{\"rows\":[\r\n{ROW}]}},\"next\":null}}}}"
        ),
        format!(r#"{{"entities":[{{"name":"Ann"}}],"triples":[{ROW}]}}"#),
        format!("{{\"page\":1,\"triples\":[{ROW}]}}\n{{\"page\":2,\"triples\":[]}}\n"),
        r#"{"model":"x","triples":[["Ann","worksAt","Acme"]]}"#.into(),
    ] {
        for name in ["t.json", "t.jsonl"] {
            let db = Db::new();
            mentions(&db.load(name, &content).notes.join("\n"), &["read the rows under"]);
            db.holds(&["worksAt(Ann, Acme)"]);
        }
    }
}

#[test]
fn a_row_with_an_array_of_objects_is_a_row() {
    let db = Db::of("t.jsonl", format!(r#"{{"s":"a","p":"p","o":"b","evidence":[{ROW}]}}"#));
    assert!(db.lines().len() == 2 && db.lines().contains(&"p(a, b)".into()));
}

#[test]
fn several_arrays_of_rows_are_named_even_far_apart() {
    let rows = |count| Vec::from_iter((0..count).map(|n| ROW.replace("Ann", &format!("n{n}")))).join(",");
    let padding = "x".repeat(300_000);
    let start = format!(r#"{{"model":"{padding}","data":{{"train":[{}]"#, rows(30_000));
    assert_eq!(Db::new().load("t.json", format!("{start}}}}}")).added, 30_000);
    mentions(
        &refusal("t.json", format!(r#"{start},"test":[{ROW}]}}}}"#)),
        &["several", r#""data.train", "data.test""#],
    );
    // Keys over nothing but statements only name their lists.
    assert_eq!(Db::new().load("t.json", format!(r#"{{"train":[{}],"test":[{ROW}]}}"#, rows(2))).added, 3);
}

#[test]
fn a_fault_in_or_around_the_rows_has_its_line() {
    let start = format!("{{\"model\": \"x\", \"triples\": [\n{ROW}");
    for (rest, line, cause) in [
        (",\n{\"subject\": \"Bo\"}]}", 3, "row 2 of \"triples\""),
        (",\n{\"subject\" 1}]}", 3, "expected `:`"),
        ("],\n\"count\": tru}", 3, "expected a value, found \"tru}\""),
        ("]", 2, "found the end of the file"),
        ("]}\n{\"error\": \"busy\"}", 3, "no rows under \"triples\""),
    ] {
        mentions(&refusal("t.json", format!("{start}{rest}")), &[&format!("t.json:{line}"), cause]);
    }
}

#[test]
fn nesting_without_end_is_refused_at_the_limit() {
    let entity = r#"{"type":"item","id":"Q1","labels":{}"#;
    let node = r#"{"type":"node","id":"1","properties":{"#;
    for (name, start) in [
        ("t.json", String::new()),
        ("t.json", "{\"p\":".into()),
        ("t.json", format!("[{ROW},")),
        ("t.jsonl", format!("{ROW}\n")),
        ("t.json", format!(r#"{{"n":"{}","more":"#, "x".repeat(1 << 20))),
        ("t.json", format!(r#"{{"n":1,"rows":[{ROW}],"more":"#)),
        ("t.json", r#"{"nodes":[{"id":"a"}],"graph":"#.into()),
        ("t.json", r#"{"nodes":[{"id":"a"}],"links":["#.into()),
        ("t.json", format!("{node}}}}}\n{node}\"a\":")),
        ("t.json", format!("{entity},\"more\":")),
        ("t.json", format!("{entity},\"forms\":")),
    ] {
        for step in ["[", "[{\"forms\":"] {
            let content = start.clone() + &step.repeat(50_000);
            let error = Db::new().try_with(name, &content, |loader| loader.skip_errors(true)).unwrap_err();
            mentions(&error.to_string(), &["at most 256 deep"]);
        }
        // Nothing that reads a stream to its end may come before the refusal.
        let endless = start.as_bytes().chain(std::io::repeat(b'[').take(100 << 20)).chain(Unreadable);
        let error = Db::new().db.loader().reader(name, endless).run().unwrap_err().to_string();
        assert!(error.contains("at most 256 deep") || error.contains("a line is at most 64 MiB"), "{error}");
    }
}

struct Unreadable;

impl Read for Unreadable {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        Err(std::io::Error::other("the load read on past its limit"))
    }
}

#[test]
fn no_damage_to_a_file_makes_a_reader_panic() {
    let claim = r#"{"id":"Q1$é","rank":"normal","mainsnak":{"snaktype":"value","property":"P1","datavalue":{"value":{"time":"-0044-03-15T00:00:00Z","precision":11,"calendarmodel":"http://www.wikidata.org/entity/Q1985786"}}}}"#;
    let files = [
        format!(r#"{{"entities":{{"Q1":{{"type":"item","id":"Q1","claims":{{"P1":[{claim}]}}}}}}}}"#),
        r#"{"nodes":[{"name":"é"},{"name":"b"}],"links":[{"source":0,"target":1,"relation":"p"}]}"#.into(),
        format!(r#"{{"é":1,"data":{{"rows":[{ROW}]}}}}"#),
    ];
    let db = Db::new();
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for round in 0..1500 {
        let mut file: Vec<char> = files[round % files.len()].chars().collect();
        let at = random.usize(..file.len());
        match random.u8(..4) {
            0 => file.truncate(at),
            1 => drop(file.remove(at)),
            2 => drop(file.splice(at..at, "999999999999999".chars())),
            _ => file[at] = random.choice("{}[]\",:\\\né-".chars().collect::<Vec<_>>()).unwrap(),
        }
        let loaded =
            db.try_with("t.json", String::from_iter(file), |loader| loader.dry_run(true).skip_errors(round % 2 == 0));
        refused += usize::from(loaded.is_err());
    }
    assert!((300..1400).contains(&refused), "{refused}");
}

#[test]
fn a_map_tells_which_objects_are_the_rows() {
    let row = r#"{"who":"Ann","does":"worksAt","where":"Acme"}"#;
    let one_row = row.replace('}', r#","seen":[{"page":1}]}"#);
    for content in [format!(r#"{{"pages":[{{"number":1}}],"found":[{row}]}}"#), one_row] {
        let db = Db::new();
        let fields = [("subject", "who"), ("predicate", "does"), ("object", "where")];
        let loader = fields.into_iter().fold(db.db.loader(), |loader, (field, key)| loader.map(field, key).unwrap());
        loader.reader("t.json", content.as_bytes()).run().unwrap();
        assert!(db.lines().contains(&"worksAt(Ann, Acme)".into()), "{content}");
    }
}
