//! Faults are named, limits are kept, and neither changes the database.

use std::io::{self, Read};
use std::sync::atomic::{AtomicUsize, Ordering};

use elkg::{Cancel, Error};

use crate::{Db, gzip, mentions, refusal, turtle};

#[test]
fn a_bad_line_after_a_good_one_is_named() {
    for (name, content, place) in [
        ("t.csv", "a,p,b,0.5\nc,p,d,1.5\n", "t.csv:2:4"),
        ("t.csv", "a,p,b\nc,p\n", "t.csv:2:3"),
        ("t.csv", "a,p,b\nc,p,\"d\n", "t.csv:2:3"),
        ("t.tsv", "a\tp\tb\t2001\nc\tp\td\t2001-02-30\n", "t.tsv:2:4"),
        ("t.jsonl", "{\"s\":\"a\",\"p\":\"p\",\"o\":1}\n{\"s\":\"a\",\n", "t.jsonl:2"),
        ("t.elkg", "p(a, b)\np(a, ?b)\n", "t.elkg:2:6"),
        ("t.nt", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> \"b .\n", "t.nt:2:13"),
        ("t.nt", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> <x:b> <x:g> .\n", "option format=nq"),
        ("t.ttl", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> .\n", "t.ttl:2:13"),
    ] {
        mentions(&refusal(name, content), &[place]);
        let report = Db::new().try_with(name, content, |loader| loader.skip_errors(true)).unwrap();
        assert_eq!((report.added, report.skipped, report.faults[0].line()), (1, 1, Some(2)), "{content}");
    }
}

#[test]
fn bytes_that_are_no_text_are_never_stored() {
    let damaged = |before: &str, after: &str| [before.as_bytes(), b"\xFF", after.as_bytes()].concat();
    mentions(&refusal("t.csv", damaged("é,p,è\na,p,b", "\n")), &["t.csv:2:3", "option encoding"]);
    mentions(&refusal("t.ttl", damaged("<x:é> <x:p> 'è' .\n<x:a> <x:p> 'b", "' .")), &["t.ttl:2", "option encoding"]);
    mentions(&refusal("t.csv", b"PK\x03\x04 and so on"), &["workbook"]);
    mentions(&refusal("t.csv", "<!DOCTYPE html>\n<html>"), &["web page"]);
}

#[test]
fn a_truncated_gzip_file_is_an_error_even_when_bad_rows_are_skipped() {
    let whole = gzip((0..5000).map(|number| format!("s{number},p,o\n")).collect::<String>());
    for length in [whole.len() / 2, whole.len() - 1] {
        let error = Db::new().try_with("t.csv.gz", &whole[..length], |loader| loader.skip_errors(true)).unwrap_err();
        mentions(&error.to_string(), &["t.csv.gz", "truncated"]);
    }
}

struct Endless<'a>(&'a AtomicUsize);

impl Read for Endless<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffer.fill(b'x');
        assert!(self.0.fetch_add(buffer.len(), Ordering::Relaxed) < 100 << 20, "the load read on past its limit");
        Ok(buffer.len())
    }
}

#[test]
fn an_endless_line_is_refused_at_the_limit() {
    let xml = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'><rdf:Description><rdf:value>";
    let db = Db::new();
    for (name, start) in [
        ("t.csv", "a,p,"),
        ("t.csv", "a,p,\"\n"),
        ("t.json", "{\"p\": [[\""),
        ("t.elkg", "p(a, "),
        ("t.nt", "<x:a> <x:p> \""),
        ("t.ttl", "<x:a> <x:p> \"\"\"\n"),
        ("t.rdf", xml),
        ("t", ""),
    ] {
        let read = AtomicUsize::new(0);
        let error = db.db.loader().reader(name, start.as_bytes().chain(Endless(&read))).run().unwrap_err();
        mentions(&error.to_string(), &[name, "at most 64 MiB"]);
    }
}

#[test]
fn a_literal_of_ten_megabytes_loads() {
    let (db, text) = (Db::new(), "word ".repeat(2 << 20) + "end");
    for (name, before, after) in [
        ("t.csv", "s,p,o,datatype\nx:a,x:p,", ",xsd:string"),
        ("t.elkg", "x:p(x:a, \"", "\")"),
        ("t.nt", "<x:a> <x:p> \"", "\" ."),
        ("t.ttl", "<x:a> <x:p> '''", "''' ."),
        (
            "t.rdf",
            "<rdf:Description xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='x:' rdf:about='x:a'><p>",
            "</p></rdf:Description>",
        ),
        ("t.jsonld", "{\"@id\": \"x:a\", \"x:p\": \"", "\"}"),
    ] {
        let report = db.load(name, [before, &text, after].concat());
        assert_eq!(report.added + report.present, 1, "{name}");
    }
    let statements = db.statements();
    assert!(statements.len() == 1 && statements[0].object.text() == Some(&text));
}

#[test]
fn deep_nesting_and_multiplying_entities_are_refused() {
    let entities: String =
        (1..12).map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10))).collect();
    let root = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>";
    for (name, content, limit) in [
        ("t.nt", format!("<x:a> <x:p> {}", "<<( <x:a> <x:p> ".repeat(50_000)), "at most 64 deep"),
        ("t.nt", "<< ".repeat(50_000), "at most 64 deep"),
        ("t.ttl", turtle(&"<< ".repeat(50_000)), "at most 64 deep"),
        ("t.ttl", turtle(&"[ :p ".repeat(50_000)), "at most 10000 deep"),
        ("t.jsonld", "{\"x:p\":".repeat(50_000), "at most 256 deep"),
        ("t.rdf", format!("{root}{}", "<rdf:Description><rdf:value>".repeat(50_000)), "at most 256 deep"),
        ("t.rdf", format!("<!DOCTYPE x [<!ENTITY e0 \"ha\">{entities}]>{root}&e11;"), "at most 4096 bytes"),
    ] {
        mentions(&refusal(name, content), &[limit]);
    }
}

#[test]
fn no_damage_to_a_file_causes_a_panic() {
    let samples = [
        ("t.csv", "id,s,p,o,score,start,by\nU1,é,p,\"a, b\",85%,03/04/2020,_:x\n".to_owned()),
        ("t.json", r#"{"p": [["a", "\u00e9", "U1", 0.5, null, "2001", "2005", null, "g", false]]}"#.to_owned()),
        ("t.elkg", "PREFIX e: <x:>\n~e:p[0.5,(2001,),2003](é, <<( a p \"b\"@en )>>, U1)\n".to_owned()),
        ("t.nq", "<< _:é <x:p> \"\\u00e9\"@en >> <x:time> <<( <x:a> <x:p> \"1\"^^<x:t> )>> <x:g> .\n".to_owned()),
        ("t.trig", "@prefix : <x:> . :g { :é\\. :p '''é''' ~ :U {| :time 2003 |} . << [] :p 1 >> :q (1) }".to_owned()),
        (
            "t.rdf",
            "<!DOCTYPE x [<!ENTITY e \"x:\">]><a xmlns='x:' xml:lang='en'><p><![CDATA[é]]>&e;</p></a>".to_owned(),
        ),
        (
            "t.jsonld",
            r#"{"@context": {"@vocab": "x:"}, "@id": "_:a", "p": {"@list": ["é", 1, {"q": true}]}}"#.to_owned(),
        ),
    ];
    let (db, mut random, mut loaded) = (Db::new(), fastrand::Rng::with_seed(2), 0);
    for _ in 0..3000 {
        let (name, sample) = random.choice(&samples).unwrap();
        let mut bytes = sample.clone().into_bytes();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..bytes.len()), random.choice(sample.bytes()).unwrap());
            match random.u8(..3) {
                0 => bytes.insert(at, other),
                1 => bytes[at] = other,
                _ => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..6)))),
            }
        }
        let (name, skips) = (if random.u8(..4) == 0 { "t" } else { name }, random.bool());
        match db.try_with(name, &bytes, |loader| loader.skip_errors(skips).dry_run(true)) {
            Ok(_) => loaded += 1,
            Err(error) => assert!(matches!(error, Error::Input(_) | Error::Conflict(_)), "{error:?}"),
        }
    }
    assert!(loaded > 300 && db.db.snapshot().is_empty(), "{loaded}");
}

#[test]
fn a_cancelled_load_adds_nothing() {
    let (db, cancel) = (Db::new(), Cancel::new());
    let table: String = (0..50_000).map(|number| format!("s{number},p,o\n")).collect();
    let loader = db.db.loader().reader("t.csv", table.as_bytes()).cancel(cancel.clone());
    let outcome = loader.progress(|progress| progress.rows_stored.iter().for_each(|_| cancel.cancel())).run();
    assert!(matches!(outcome, Err(Error::Cancelled)) && db.db.snapshot().is_empty());
}
