//! Wikidata's JSON gives the statements that its Turtle gives.

use std::collections::BTreeSet;

use elkg::{Statement, Term};
use serde_json::{Value, json};

use crate::support::data;
use crate::{Db, gzip, mentions, refusal, sorted};

const WD: &str = "http://www.wikidata.org/entity/";
const PREFIXES: [(&str, &str); 19] = [
    ("s", "http://www.wikidata.org/entity/statement/"),
    ("wd", WD),
    ("ref", "http://www.wikidata.org/reference/"),
    ("v", "http://www.wikidata.org/value/"),
    ("data", "https://www.wikidata.org/wiki/Special:EntityData/"),
    ("wdt", "http://www.wikidata.org/prop/direct/"),
    ("wdno", "http://www.wikidata.org/prop/novalue/"),
    ("psv", "http://www.wikidata.org/prop/statement/value/"),
    ("ps", "http://www.wikidata.org/prop/statement/"),
    ("pqv", "http://www.wikidata.org/prop/qualifier/value/"),
    ("pq", "http://www.wikidata.org/prop/qualifier/"),
    ("pr", "http://www.wikidata.org/prop/reference/"),
    ("p", "http://www.wikidata.org/prop/"),
    ("wikibase", "http://wikiba.se/ontology#"),
    ("schema", "http://schema.org/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("ontolex", "http://www.w3.org/ns/lemon/ontolex#"),
];

/// The database's lines, with `<wd:Q1>` for a whole IRI.
fn short_lines(db: &Db) -> Vec<String> {
    let shorten = |line| PREFIXES.iter().fold(line, |line: String, (name, iri)| line.replace(iri, &format!("{name}:")));
    db.lines().into_iter().map(shorten).collect()
}

#[track_caller]
fn has(db: &Db, expected: &[&str]) {
    let lines = short_lines(db);
    for line in expected {
        assert!(lines.iter().any(|found| found == line), "expected {line} in:\n{}", lines.join("\n"));
    }
}

/// Every statement with all that it remembers, but for its automatic id.
fn whole(db: &Db) -> Vec<String> {
    let show = |mut statement: Statement| {
        statement.id.take_if(|id| id.text().unwrap().starts_with("urn:elkg:stmt:"));
        statement.to_string()
    };
    sorted(db.statements().into_iter().map(show))
}

fn snak(property: &str, datatype: &str, value: Value) -> Value {
    json!({"snaktype": "value", "property": property, "datavalue": {"value": value}, "datatype": datatype})
}

fn item(property: &str, id: &str) -> Value {
    snak(property, "wikibase-item", json!({"entity-type": "item", "id": id}))
}

fn time(property: &str, time: &str, precision: u8, calendar: &str) -> Value {
    let value = json!({"time": format!("{time}T00:00:00Z"), "timezone": 0, "before": 0, "after": 0,
        "precision": precision, "calendarmodel": format!("{WD}{calendar}")});
    snak(property, "time", value)
}

const GREGORIAN: &str = "Q1985727";
const JULIAN: &str = "Q1985786";

fn claim(id: &str, rank: &str, mainsnak: Value) -> Value {
    json!({"id": id, "rank": rank, "type": "statement", "mainsnak": mainsnak})
}

/// An item with one claim, `Q1$a`.
fn with_claim(mainsnak: Value, qualifiers: Value) -> String {
    let property = mainsnak["property"].as_str().unwrap().to_owned();
    let mut claim = claim("Q1$a", "normal", mainsnak);
    claim["qualifiers"] = qualifiers;
    json!({"type": "item", "id": "Q1", "claims": {property: [claim]}}).to_string()
}

fn small(id: &str) -> Value {
    json!({"type": "item", "id": id, "labels": {"en": {"language": "en", "value": format!("Café {id}")}},
        "claims": {"P31": [claim(&format!("{id}$a"), "normal", item("P31", "Q5"))]}})
}

fn ann() -> Value {
    let mut job = claim("Q1$a", "preferred", item("P108", "Q2"));
    job["qualifiers"] = json!({"P580": [time("P580", "+1979-00-00", 9, GREGORIAN)], "P39": [item("P39", "Q3")],
        "P582": [{"snaktype": "novalue", "property": "P582"}]});
    job["references"] = json!([{"hash": "ab12", "snaks": {"P854": [snak("P854", "url", json!("http://e.org/a b"))]}}]);
    json!({
        "type": "item", "id": "Q1", "lastrevid": 7, "modified": "2020-01-02T03:04:05Z",
        "labels": {"en": {"language": "en", "value": "Ann"}},
        "descriptions": {"de-ch": {"language": "de-ch", "value": "Beispiel"}},
        "aliases": {"en": [{"language": "en", "value": "A."}]},
        "sitelinks": {"nowiki": {"site": "nowiki", "title": "Ann (født 1952)", "badges": ["Q9"]}},
        "claims": {
            "P108": [job, claim("Q1$b", "normal", item("P108", "Q4")), claim("Q1$c", "deprecated", item("P108", "Q2"))],
            "P40": [claim("Q1$d", "normal", json!({"snaktype": "novalue", "property": "P40"}))],
            "P214": [claim("q1$e", "normal", snak("P214", "external-id", json!("007")))],
        },
    })
}

const ANN: &str = r#"
    data:Q1 a schema:Dataset ; schema:about wd:Q1 ; schema:version 7 ; schema:dateModified "2020-01-02T03:04:05Z"^^xsd:dateTime ;
        wikibase:statements 5 ; wikibase:sitelinks 1 ; wikibase:identifiers 1 .
    wd:Q1 a wikibase:Item, wdno:P40 ; rdfs:label "Ann"@en ; skos:prefLabel "Ann"@en ; schema:name "Ann"@en ;
        schema:description "Beispiel"@de-ch ; skos:altLabel "A."@en ; wdt:P108 wd:Q2 ; wdt:P214 "007" ;
        p:P108 s:Q1-a, s:Q1-b, s:Q1-c ; p:P40 s:Q1-d ; p:P214 s:q1-e .
    <https://no.wikipedia.org/wiki/Ann_(f%C3%B8dt_1952)> a schema:Article ; schema:about wd:Q1 ; schema:inLanguage "nb" ;
        schema:isPartOf <https://no.wikipedia.org/> ; schema:name "Ann (født 1952)"@nb ; wikibase:badge wd:Q9 .
    <https://no.wikipedia.org/> wikibase:wikiGroup "wikipedia" .
    s:Q1-a a wikibase:Statement, wikibase:BestRank, wdno:P582 ; wikibase:rank wikibase:PreferredRank ; ps:P108 wd:Q2 ;
        pq:P580 "1979-01-01T00:00:00Z"^^xsd:dateTime ; pqv:P580 v:811f31244f158332fb4f1e13ae9f4d50 ; pq:P39 wd:Q3 ;
        prov:wasDerivedFrom ref:ab12 .
    s:Q1-b a wikibase:Statement ; wikibase:rank wikibase:NormalRank ; ps:P108 wd:Q4 .
    s:Q1-c a wikibase:Statement ; wikibase:rank wikibase:DeprecatedRank ; ps:P108 wd:Q2 .
    s:Q1-d a wikibase:Statement, wikibase:BestRank, wdno:P40 ; wikibase:rank wikibase:NormalRank .
    s:q1-e a wikibase:Statement, wikibase:BestRank ; wikibase:rank wikibase:NormalRank ; ps:P214 "007" .
    ref:ab12 a wikibase:Reference ; pr:P854 <http://e.org/a%20b> .
    v:811f31244f158332fb4f1e13ae9f4d50 a wikibase:TimeValue ; wikibase:timeValue "1979-01-01T00:00:00Z"^^xsd:dateTime ;
        wikibase:timePrecision 9 ; wikibase:timeTimezone 0 ; wikibase:timeCalendarModel wd:Q1985727 .
"#;

#[test]
fn an_entity_gives_the_statements_of_its_turtle() {
    let prefixes = PREFIXES.map(|(name, iri)| format!("@prefix {name}: <{iri}> .\n")).concat();
    let turtle = crate::turtle(&(prefixes + ANN));
    for (convert, graph) in [(true, None), (false, None), (true, Some("g"))] {
        let [from_json, from_turtle] =
            [("t.json", ann().to_string()), ("t.ttl", turtle.clone())].map(|(name, text)| {
                let db = Db::new();
                db.try_with(name, text, |loader| graph.into_iter().fold(loader.convert(convert), elkg::Loader::graph))
                    .unwrap();
                whole(&db)
            });
        assert_eq!(from_json, from_turtle);
    }
    let db = Db::of("t.json", ann().to_string());
    has(
        &db,
        &[
            "<wdt:P108>[,(1979,)](<wd:Q1>, <wd:Q2>, <s:Q1-a>)",
            "~<wdt:P108>(<wd:Q1>, <wd:Q4>, <s:Q1-b>)",
            "~<wdt:P108>(<wd:Q1>, <wd:Q2>, <s:Q1-c>)",
        ],
    );
    assert_eq!(db.load("t.ttl", turtle).added, 0);
    assert!(db.db.ask("ASK { wdt:P108(wd:Q1, wd:Q2, wds:Q1-a) } AS OF 1980").unwrap());
}

#[test]
fn every_container_gives_the_same() {
    let [one, two] = [small("Q1"), small("Q2")];
    let expected = whole(&Db::of("t.json", format!("[\n{one},\n{two}\n]\n")));
    assert_eq!(expected.iter().filter(|line| line.contains("direct/P31")).count(), 2);
    let answer = json!({"entities": {"Q1": one, "Q2": two}, "success": 1});
    let utf16: Vec<u8> = format!("\u{feff}{answer:#}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (name, content) in [
        ("t.jsonl", format!("{one}\n{two}\n").into_bytes()),
        ("t.txt", format!("{one},\r\n{two},\r\n").into()),
        ("t.json", format!("\u{feff}{one:#}\u{feff}{two:#}").into()),
        ("t.json", format!("[{one},{two}]").into()),
        ("t.json", format!("{answer}").into()),
        (
            "t.json",
            format!(r#"{{"warnings": {{"main": []}}, "entities": {{"Q1": {one}}}}} {{"entities": {{"Q2": {two}}}}}"#)
                .into(),
        ),
        ("t.json", utf16),
        ("t.json.gz", gzip(format!("[\n{one},\n{two},\n]"))),
    ] {
        assert_eq!(whole(&Db::of(name, &content)), expected, "{}", String::from_utf8_lossy(&content));
    }
    let report =
        Db::new().load("t.json", format!(r#"{{"entities": {{"-1": {{"title": "X", "missing": ""}}, "Q1": {one}}}}}"#));
    mentions(&report.notes.join("\n"), &["1 id that the answer marks as missing"]);
}

#[test]
fn a_long_line_of_entities_is_read_across_blocks() {
    let mut long = small("Q1");
    long["aliases"] =
        json!({"en": Vec::from_iter((0..30_000).map(|n| json!({"language": "en", "value": n.to_string()})))});
    let entities: Vec<Value> = [long].into_iter().chain((2..=4000).map(|n| small(&format!("Q{n}")))).collect();
    let report = Db::new().load("t.json", Value::from(entities).to_string());
    assert_eq!((report.converted, report.added), (4000, 30_000 + 4000 * 13));
}

#[test]
fn a_table_about_entities_stays_a_table() {
    let row = r#"{"subject":"a","predicate":"p","object":"b","id":"Q1","type":"item","labels":[]}"#;
    Db::of("t.jsonl", row).holds(&["p(a, b, Q1)", "type(Q1, item)"]);
}

#[test]
fn times_have_their_precision_calendar_and_era() {
    for (written, precision, calendar, instant, start) in [
        ("+1952-03-11", 11, GREGORIAN, "1952-03-11", "1952-03-11"),
        ("+1952-03-00", 10, GREGORIAN, "1952-03-01", "1952-03"),
        ("+00000001952-06-15", 9, GREGORIAN, "1952-01-01", "1952"),
        ("+1955-00-00", 8, GREGORIAN, "1955-01-01", "195X"),
        ("+2000-00-00", 7, GREGORIAN, "2000-01-01", "19XX"),
        ("+2001-02-31", 11, GREGORIAN, "2001-02-28", "2001-02-28"),
        ("+1582-10-04", 11, JULIAN, "1582-10-14", "1582-10-14"),
        ("+1700-02-29", 11, JULIAN, "1700-03-11", "1700-03-11"),
        ("+1917-10-25", 11, JULIAN, "1917-11-07", "1917-11-07"),
        ("+1066-10-00", 10, JULIAN, "1066-10-01", "1066-10"),
        ("-0044-03-15", 11, JULIAN, "-0043-03-13", "-0043-03-13"),
        ("-0001-00-00", 9, JULIAN, "0000-01-01", "0000"),
        ("-0200-00-00", 9, GREGORIAN, "-0199-01-01", "-0199"),
    ] {
        let snak = |property| time(property, written, precision, calendar);
        let db = Db::of("t.json", with_claim(snak("P569"), json!({"P580": [snak("P580")]})));
        let row = db.statements().into_iter().find(|row| row.valid_from.is_some()).unwrap();
        assert_eq!(row.object.text(), Some(&*format!("{instant}T00:00:00Z")));
        assert_eq!(row.valid_from, Some(start.parse().unwrap()), "{written}");
    }
    let era = time("P571", "-13798000000-00-00", 3, GREGORIAN);
    let lines =
        short_lines(&Db::of("t.json", with_claim(era, json!({"P580": [time("P580", "+0000-00-00", 9, JULIAN)]}))));
    mentions(&lines.join("\n"), &["-13798000000-01-01T00:00:00Z", "<pq:P580>(<s:Q1-a>, \"+0000-00-00T00:00:00Z\")"]);
}

#[test]
fn each_datatype_has_its_term_and_its_value_node() {
    let bounded = json!({"amount": "+19.768000000000000682121026329696178436279296875", "unit": "1",
        "upperBound": "+19.76899999999999835154085303656756877899169921875",
        "lowerBound": "+19.766999999999999459987520822323858737945556640625"});
    let grave = json!({"latitude": 51.566_527_777_777_78, "longitude": -0.145_444_444_444_444_44, "altitude": null,
        "precision": 1.0 / 36_000.0, "globe": format!("{WD}Q2")});
    let crater = json!({"latitude": 1, "longitude": 2.5, "precision": null, "globe": format!("{WD}Q405")});
    // The hashes are those in Wikibase's own output for these values.
    for (datatype, value, expected) in [
        ("wikibase-item", json!({"entity-type": "item", "numeric-id": 5}), &["<wd:Q5>, <s:Q1-a>"][..]),
        ("wikibase-form", json!({"entity-type": "form", "id": "L7-F1"}), &["<wd:L7-F1>, <s:Q1-a>"]),
        ("monolingualtext", json!({"text": "a \"b\"", "language": "es-419"}), &[r#""a \"b\""@es-419"#]),
        ("commonsMedia", json!("Ann's é.jpg"), &["/wiki/Special:FilePath/Ann%27s%20%C3%A9.jpg>"]),
        ("geo-shape", json!("Data:New York.map"), &["<http://commons.wikimedia.org/data/main/Data:New_York.map>"]),
        ("url", json!("mailto:a@e.org"), &["<mailto:a@e.org>"]),
        ("math", json!("x^2"), &["\"x^2\""]),
        (
            "quantity",
            json!({"amount": "+1.96", "unit": format!("{WD}Q11573")}),
            &["+1.96, <s:Q1-a>", "<wikibase:quantityUnit>(<v:a75316bb9a036450071a6af49f7907ca>, <wd:Q11573>)"],
        ),
        (
            "quantity",
            bounded,
            &["<wikibase:quantityUnit>(<v:1e09d673624819aacd170165aae555a1>, <wd:Q199>)", "LowerBound"],
        ),
        (
            "globe-coordinate",
            grave,
            &["Point(-0.14544444444444 51.566527777778)", "<v:12b3879e659a02b6b54b45eb5d03fe47>", "2.7777777777778E-5"],
        ),
        ("globe-coordinate", crater, &["\"<wd:Q405> Point(2.5 1)\"", "GeoAutoPrecision"]),
    ] {
        let db = Db::of("t.json", with_claim(snak("P1", datatype, value), json!([])));
        mentions(&short_lines(&db).join("\n"), expected);
    }
}

#[test]
fn an_unknown_value_is_one_blank_node_however_often_it_is_loaded() {
    let unknown = |property| json!({"snaktype": "somevalue", "property": property});
    let entity = with_claim(unknown("P22"), json!({"P582": [unknown("P582")]}));
    let db = Db::of("t.json", &entity);
    let blanks: Vec<_> = db.statements().into_iter().filter(|row| matches!(row.object, Term::Blank(_))).collect();
    assert!(blanks.len() == 2 && blanks[0].object != blanks[1].object && blanks.iter().all(|row| row.asserted));
    assert_eq!(db.load("t.json", &entity).added, 0);
}

#[test]
fn properties_lexemes_and_redirects_are_described() {
    let text = |value: &str| json!({"en": {"language": "en", "value": value}});
    let property = json!({"type": "property", "id": "P1", "datatype": "external-id", "labels": [], "claims": [],
        "redirects": {"from": "P2", "to": "P1"}});
    let lexeme = json!({"type": "lexeme", "id": "L7", "lemmas": text("cat"), "language": "Q1860", "lexicalCategory": "Q1084",
        "forms": [{"id": "L7-F1", "representations": text("cats"), "grammaticalFeatures": ["Q146786"], "claims": []}],
        "senses": [{"id": "L7-S1", "glosses": text("a pet"),
            "claims": {"P5137": [claim("L7-S1$a", "normal", item("P5137", "Q146"))]}}]});
    has(
        &Db::of("t.jsonl", format!("{property}\n{lexeme}")),
        &[
            "<wikibase:propertyType>(<wd:P1>, <wikibase:ExternalId>)",
            "<wikibase:directClaim>(<wd:P1>, <wdt:P1>)",
            "<http://www.w3.org/2002/07/owl#sameAs>(<wd:P2>, <wd:P1>)",
            "<wikibase:lemma>(<wd:L7>, \"cat\"@en)",
            "<ontolex:lexicalForm>(<wd:L7>, <wd:L7-F1>)",
            "<ontolex:representation>(<wd:L7-F1>, \"cats\"@en)",
            "<skos:definition>(<wd:L7-S1>, \"a pet\"@en)",
            "<wdt:P5137>(<wd:L7-S1>, <wd:Q146>, <s:L7-S1-a>)",
        ],
    );
}

#[test]
fn a_bad_entity_is_named_and_costs_no_other() {
    let good = small("Q7").to_string();
    let mut late_fault = ann();
    late_fault["claims"]["P999"] = json!([claim("Q1$z", "normal", time("P999", "yesterday", 9, GREGORIAN))]);
    for (bad, cause) in [
        (late_fault.to_string(), "\"Q1$z\", \"yesterdayT00:00:00Z\" is not a time"),
        (good.replace("\"normal\"", "\"high\""), "unknown variant `high`"),
        (good.replace("\"type\":\"item\"", "\"type\":\"mediainfo\""), "\"mediainfo\" is not item, property or lexeme"),
        (good.replace("\"language\":\"en\"", "\"language\":\"e n\""), "not a language tag"),
        (good[..good.len() - 9].to_owned(), "this is not JSON"),
    ] {
        // The last entity shares its reference and its value nodes with the first of the bad ones.
        let dump = format!("[\n{good},\n{bad},\n{}\n]", ann());
        mentions(&refusal("t.json", &dump), &["t.json:3", cause]);
        let db = Db::new();
        let mut rejects = Vec::new();
        let loader = db.db.loader().reader("t.json", dump.as_bytes()).skip_errors(true);
        assert_eq!(loader.rejects(&mut rejects).run().unwrap().skipped, 1);
        assert_eq!(String::from_utf8(rejects).unwrap().trim_end(), bad);
        assert_eq!(whole(&db), whole(&Db::of("t.json", format!("{good}\n{}", ann()))));
    }
    mentions(&refusal("t.json", format!("[\n{good},\n")), &["t.json:3", "cut short"]);
    let pretty = format!("{good}\n{:#}", small("Q2"));
    let line = 1 + pretty.lines().position(|line| line.contains("\"rank\": ")).unwrap();
    mentions(
        &refusal("t.json", pretty.replace("\"rank\": ", "\"rank\" ")),
        &[&format!("t.json:{line}:"), "expected `:`"],
    );
}

/// The statement id that Wikidata's RDF gives a claim.
fn claim_id(claim: &Value) -> Term {
    format!("{WD}statement/{}", claim["id"].as_str().unwrap().replace('$', "-")).into()
}

fn snaks(lists: &Value) -> Vec<&Value> {
    lists.as_object().into_iter().flat_map(|lists| lists.values()).flat_map(|list| list.as_array().unwrap()).collect()
}

/// A snak's property, and what the text of its term must contain.
fn snak_text(snak: &Value) -> (String, String) {
    let value = &snak["datavalue"]["value"];
    let text = match snak["datatype"].as_str().unwrap() {
        "wikibase-item" => format!("{WD}{}", value["id"].as_str().unwrap()),
        "monolingualtext" => value["text"].as_str().unwrap().into(),
        "quantity" => value["amount"].as_str().unwrap().into(),
        "time" => value["time"].as_str().unwrap()[1..].replace("-00", "-01"),
        "globe-coordinate" => format!("Point({} {})", value["longitude"], value["latitude"]),
        "commonsMedia" => value.as_str().unwrap().replace(' ', "%20").replace('\'', "%27"),
        _ => value.as_str().unwrap().into(),
    };
    (snak["property"].as_str().unwrap().into(), text)
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn q42_has_the_periods_ranks_qualifiers_and_references_of_its_claims() {
    let path = data("graphs/wikidata-Q42.json");
    let entity: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    let db = Db::new();
    assert_eq!(db.db.load(&path).unwrap().converted, 138);
    let statements = db.statements();
    // What is said of a node with the predicates that are a property's name after `start`, or just `start`.
    let said = |node: &Term, start: &str| -> Vec<(String, String)> {
        let pair = |row: &Statement| {
            Some((row.predicate.text()?.strip_prefix(start)?.to_owned(), row.object.text()?.to_owned()))
        };
        statements
            .iter()
            .filter(|row| row.subject == *node)
            .filter_map(pair)
            .filter(|(name, _)| !name.contains('/'))
            .collect()
    };
    let agree = |found: Vec<(String, String)>, snaks: Vec<&Value>| {
        assert_eq!(found.len(), snaks.len(), "{found:?}");
        for (property, text) in snaks.into_iter().map(snak_text) {
            assert!(found.iter().any(|(name, term)| *name == property && term.ends_with(&text)), "{text}: {found:?}");
        }
    };
    let mut counts = [0; 4];
    for claim in snaks(&entity["claims"]) {
        let id = claim_id(claim);
        let row = statements.iter().find(|row| row.id.as_ref() == Some(&id)).unwrap();
        let (property, text) = snak_text(&claim["mainsnak"]);
        assert_eq!(row.predicate, format!("http://www.wikidata.org/prop/direct/{property}").into());
        assert!(row.subject == format!("{WD}Q42").into() && row.object.text().unwrap().ends_with(&text), "{row}");

        let rank = claim["rank"].as_str().unwrap();
        let has_preferred = entity["claims"][&property].as_array().unwrap().iter().any(|it| it["rank"] == "preferred");
        assert_eq!(row.asserted, rank == if has_preferred { "preferred" } else { "normal" }, "{row}");
        let ranks = said(&id, "http://wikiba.se/ontology#rank");
        assert!(matches!(&ranks[..], [(_, found)] if found.to_lowercase().ends_with(&format!("#{rank}rank"))));
        counts[0] += usize::from(!row.asserted);

        let fields = [("P580", row.valid_from), ("P582", row.valid_to), ("P585", row.time)];
        for (name, found) in fields {
            let value = &claim["qualifiers"][name][0]["datavalue"]["value"];
            let length = value["precision"].as_u64().map(|precision| 4 + 3 * (precision as usize - 9));
            let expected = length.map(|length| value["time"].as_str().unwrap()[1..=length].to_owned());
            assert_eq!(found.map(|time| time.to_string()), expected, "{row}");
            counts[1] += usize::from(found.is_some());
        }
        let mut qualifiers = snaks(&claim["qualifiers"]);
        qualifiers.retain(|snak| fields.iter().all(|(name, _)| snak["property"] != *name));
        counts[2] += qualifiers.len();
        agree(said(&id, "http://www.wikidata.org/prop/qualifier/"), qualifiers);

        let sources = said(&id, "http://www.w3.org/ns/prov#wasDerivedFrom");
        let references = claim["references"].as_array().map_or(&[][..], Vec::as_slice);
        assert_eq!(sources.len(), references.len());
        for reference in references {
            let node = format!("http://www.wikidata.org/reference/{}", reference["hash"].as_str().unwrap());
            assert!(sources.iter().any(|(_, found)| *found == node));
            agree(said(&node.into(), "http://www.wikidata.org/prop/reference/"), snaks(&reference["snaks"]));
            counts[3] += 1;
        }
    }
    assert!(counts[0] > 0 && counts[1] > 0 && counts[1] + counts[2] == 34 && counts[3] == 97, "{counts:?}");
    for link in entity["sitelinks"].as_object().unwrap().values() {
        assert_eq!(said(&link["url"].as_str().unwrap().into(), "http://schema.org/about").len(), 1, "{link}");
    }
}

/// The Turtle is five years younger. But a reference or a value has its hash as its name, so it cannot have changed.
#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn q42_agrees_with_its_real_turtle_on_what_both_have() {
    let [from_json, from_turtle] = ["graphs/wikidata-Q42.json", "rdf/wikidata-Q42.ttl"].map(|name| {
        let db = Db::new();
        db.db.load(data(name)).unwrap();
        db.statements()
    });
    let about = |statements: &[Statement], node: &str| -> BTreeSet<String> {
        let rows = statements.iter().filter(|row| row.subject.text() == Some(node));
        rows.map(|row| format!("{} {}", row.predicate, row.object)).filter(|row| !row.contains("ormalized")).collect()
    };
    for (kind, least) in [("/reference/", 15), ("/value/", 15), (".org/wiki/", 90)] {
        let nodes: BTreeSet<&str> = from_json.iter().filter_map(|row| row.subject.text()).collect();
        let mut shared = 0;
        for node in nodes.into_iter().filter(|node| node.contains(kind) && !node.contains("EntityData")) {
            let expected = about(&from_turtle, node);
            if !expected.is_empty() {
                assert_eq!(about(&from_json, node), expected, "{node}");
                shared += 1;
            }
        }
        assert!(shared >= least, "{shared} of {kind}");
    }
}
