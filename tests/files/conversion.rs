//! Reified RDF becomes rows.

use elkg::{Error, ExportFormat, ExportOptions, Strictness, Vocabulary};

use crate::{Db, mentions, turtle};

/// As the papers' generator writes it.
const PAPERS: &str = r#"_:x <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://www.w3.org/1999/02/22-rdf-syntax-ns#Statement> .
_:x <http://www.w3.org/1999/02/22-rdf-syntax-ns#subject> <http://e/a> .
_:x <http://www.w3.org/1999/02/22-rdf-syntax-ns#predicate> <http://e/p> .
_:x <http://www.w3.org/1999/02/22-rdf-syntax-ns#object> <http://e/b> .
_:x <http://e/hasVT> "7" .
_:x <http://e/hasBegining> "3" .
_:x <http://e/hasEnd> "12" .
_:x <http://e/hasCertainty> "0.8" .
_:x <http://e/derives_from> <http://e/pubmed1> .
_:y <http://www.w3.org/1999/02/22-rdf-syntax-ns#subject> _:x .
_:y <http://www.w3.org/1999/02/22-rdf-syntax-ns#predicate> <http://e/hasCertainty> .
_:y <http://www.w3.org/1999/02/22-rdf-syntax-ns#object> "0.8" .
_:y <http://e/derives_from> <http://e/doc7> ."#;

fn converted(body: &str) -> Db {
    Db::of("t.ttl", turtle(body))
}

fn exported(db: &Db) -> Vec<u8> {
    let mut out = Vec::new();
    db.db.snapshot().export(&mut out, &ExportOptions::new(ExportFormat::NQuads)).unwrap();
    out
}

#[test]
fn the_papers_shape_converts_in_any_order() {
    let (mut lines, mut random) = (PAPERS.lines().collect::<Vec<_>>(), fastrand::Rng::with_seed(4));
    for _ in 0..25 {
        let db = Db::new();
        assert_eq!(db.load("t.nt", lines.join("\n")).converted, 2);
        db.holds(&[
            "~p[0.8,(3,12),7](a, b, _:f1_x, _:f1_y)",
            "derives_from(_:f1_x, pubmed1)",
            "hasCertainty(_:f1_x, \"0.8\", _:f1_y)",
            "derives_from(_:f1_y, doc7)",
        ]);
        let query = "ASK { <http://e/p>[0.8](?s, ?o, ?i, ?i2), <http://e/derives_from>(?i2, <http://e/doc7>) }";
        assert!(db.db.ask(query).unwrap());
        random.shuffle(&mut lines);
    }
}

#[test]
fn the_load_reports_what_it_mapped() {
    let notes = Db::new().load("t.nt", PAPERS).notes.join("\n");
    mentions(&notes, &["converted 2 classic reifications", "<http://e/hasCertainty> as the confidence of 1 statement"]);
}

#[test]
fn every_style_gives_the_same_statement() {
    for reification in [
        ":a :p :b . :U a rdf:Statement ; rdf:subject :a ; rdf:predicate :p ; rdf:object :b .",
        ":a :p :b . :U rdf:reifies <<( :a :p :b )>> .",
        ":a :p :b ~ :U .",
        ":a :p :b . :U owl:annotatedSource :a ; owl:annotatedProperty :p ; owl:annotatedTarget :b .",
        ":a :U :b . :U rdf:singletonPropertyOf :p .",
    ] {
        let db =
            converted(&format!("{reification} :U :Confidence 0.8 ; :startDate \"2001\"^^xsd:gYear ; :source :x ."));
        db.holds(&["p[0.8,(2001,)](a, b, U)", "source(U, x)"]);
    }
}

#[test]
fn one_triple_with_two_reifiers_is_two_statements() {
    let db = converted(":a :p :b ~ :U {| :confidence 0.8 ; :source :A |} ~ :V {| :confidence 0.9 ; :source :B |} .");
    db.holds(&["p[0.8](a, b, U)", "p[0.9](a, b, V)", "source(U, A)", "source(V, B)"]);
}

#[test]
fn an_interval_predicate_gives_the_start_and_then_the_end() {
    converted(":a :p :b ~ :U . :U :interval 2001, 2005 .").holds(&["p[,(2001,2005)](a, b, U)"]);
    converted(":a :p :b ~ :U . :U :interval 2005, 2001 .").holds(&["p[,(2005,2001)](a, b, U)"]);
    converted(":a :p :b ~ :U . :U :interval 2008, 2008 .").holds(&["p[,(2008,2008)](a, b, U)"]);
}

#[test]
fn what_has_no_place_in_a_row_stays_ordinary() {
    converted(":a :p :b ~ :U . :U :confidence 0.9, 0.5, \"high\" .").holds(&[
        "p[0.5](a, b, U)",
        "confidence(U, 0.9)",
        "confidence(U, \"high\")",
    ]);
    converted(":U rdf:subject :a ; rdf:predicate :p ; :confidence \"0.5\" .").holds(&[
        "<rdf:subject>(U, a)",
        "<rdf:predicate>(U, p)",
        "confidence(U, \"0.5\")",
    ]);
    let two = converted(":U rdf:reifies <<( :a :p :b )>>, <<( :a :p :c )>> .");
    two.holds(&["<rdf:reifies>(U, <<( a p b )>>)", "<rdf:reifies>(U, <<( a p c )>>)"]);
    let shared = converted(":a :U :b . :c :U :d . :U :singletonPropertyOf :p .");
    shared.holds(&["U(a, b)", "U(c, d)", "singletonPropertyOf(U, p)"]);
    converted(":party :startDate \"2001\" .").holds(&["startDate(party, \"2001\")"]);
}

#[test]
fn a_node_with_very_many_values_loses_none() {
    let values: String = (0..5000).map(|year| format!(":U :time {year} .\n")).collect();
    let db = converted(&format!(":a :p :b ~ :U . {values}"));
    assert_eq!(db.statements().len(), 5000);
    assert!(db.lines().contains(&"p[,(,),0](a, b, U)".to_owned()));
}

#[test]
fn a_triple_that_is_only_reified_is_not_asserted_even_after_export() {
    let file = turtle("<< :a :p :b ~ :U >> :source :x .");
    let db = Db::of("t.ttl", &file);
    db.holds(&["~p(a, b, U)", "source(U, x)"]);
    assert!(db.db.ask("ASK { :p(:a, :b) }").unwrap());
    Db::of("t.nq", exported(&db)).holds(&["~p(a, b, U)", "source(U, x)"]);
    db.try_with("t.ttl", &file, |loader| loader.assert(true)).unwrap();
    db.holds(&["p(a, b, U)", "source(U, x)"]);
}

#[test]
fn a_reifier_and_its_triple_are_one_statement_whichever_came_first() {
    let [triple, reifier] = [":a :p :b .", "<< :a :p :b ~ :U >> :confidence 0.8 ."].map(turtle);
    for files in [[&triple, &reifier], [&reifier, &triple]] {
        let db = Db::new();
        for file in files {
            db.load("t.ttl", file);
        }
        db.holds(&["p[0.8](a, b, U)"]);
        for file in files {
            let report = db.load("t.ttl", file);
            assert_eq!((report.added, report.updated, report.present), (0, 0, 1));
        }
    }
    // A statement that something is said of is not bare, and stays.
    let db = Db::of("t.csv", "s,p,o,by\nhttp://e/a,http://e/p,http://e/b,me");
    db.load("t.ttl", &reifier);
    db.holds(&["p(a, b)", "by({p(a, b)}, me)", "p[0.8](a, b, U)"]);
}

#[test]
fn later_meta_knowledge_joins_its_statement() {
    let db = converted(":a :p :b ~ :U .");
    assert_eq!(db.load("t.ttl", turtle(":U :certainty \"0.8\" ; :endDate 2005 ; :source :x .")).updated, 1);
    db.load("t.ttl", turtle(":U :certainty 0.1 . << :U :certainty \"0.8\" ~ :V >> :source :y ."));
    db.holds(&[
        "p[0.8,(,2005)](a, b, U, V)",
        "source(U, x)",
        "certainty(U, 0.1)",
        "certainty(U, \"0.8\", V)",
        "source(V, y)",
    ]);
    mentions(&String::from_utf8(exported(&db)).unwrap(), &["<http://e/U> <http://e/endDate> \"2005\""]);
}

#[test]
fn a_reifier_that_changes_needs_replace() {
    for (changed, shown) in
        [(":a :p :c ~ :U .", "p(a, c, U)"), (":a :p :b ~ :U {| :confidence 0.9 |} .", "p[0.9](a, b, U)")]
    {
        let db = converted(":a :p :b ~ :U {| :confidence 0.8 |} .");
        assert!(matches!(db.try_with("t.ttl", turtle(changed), crate::plain), Err(Error::Conflict(_))));
        db.holds(&["p[0.8](a, b, U)"]);
        db.try_with("t.ttl", turtle(changed), |loader| loader.replace(true)).unwrap();
        db.holds(&[shown]);
    }
}

#[test]
fn a_reifier_takes_only_the_triples_of_its_own_graph() {
    let db =
        Db::of("t.trig", turtle(":g { :U rdf:reifies <<( :a :p :b )>> ; :time 2003 } :a :p :b . :U :confidence 0.5 ."));
    db.holds(&["~p[,(,),2003](a, b, U, , g)", "p(a, b)", "confidence(U, 0.5)"]);
}

#[test]
fn the_triples_of_a_reifier_may_be_in_different_files() {
    let (db, [first, second]) =
        (Db::new(), [":U rdf:subject :a ; :time 2003 .", ":U rdf:predicate :p ; rdf:object 5 ."].map(turtle));
    db.db.loader().reader("a.ttl", first.as_bytes()).reader("b.ttl", second.as_bytes()).run().unwrap();
    db.holds(&["~p[,(,),2003](a, 5, U)"]);
}

#[test]
fn older_rdf_star_has_one_statement_for_each_quoted_triple() {
    let old = "<< <http://e/a> <http://e/p> <http://e/b> >> <http://e/confidence> \"0.8\" .\n\
        <<<http://e/a> <http://e/p> <http://e/b>>> <http://e/technique> \"regex\".\n";
    for name in ["t.nt", "t.ttl", "t.nq", "t"] {
        let db = Db::new();
        mentions(&db.load(name, old).notes.join("\n"), &["older RDF-star", "merge-quoted=false"]);
        let (facts, about): (Vec<_>, Vec<_>) = db.statements().into_iter().partition(|found| !found.asserted);
        assert_eq!((facts.len(), about.len(), facts[0].confidence), (1, 1, Some(0.8)));
        assert_eq!(facts[0].id.as_ref(), Some(&about[0].subject));
        assert_eq!(Db::new().try_with(name, old, |loader| loader.merge_quoted(false)).unwrap().converted, 2);
    }
    assert_eq!(Db::new().try_with("t.ttl", old, |loader| loader.strictness(Strictness::Strict)).unwrap().converted, 2);
    let filler = "<http://e/c> <http://e/p> \"<<( is no syntax here\" .\n".repeat(20_000);
    assert_eq!(Db::new().load("t.ttl", format!("{old}{filler}")).converted, 1);
    assert_eq!(Db::new().load("t.ttl", format!("{old}{filler}VERSION \"1.2\"")).converted, 2);
}

#[test]
fn a_quoted_triple_inside_another_is_the_second_reifier() {
    let inner = "<< <http://e/a> <http://e/p> <http://e/b> >> <http://e/confidence> \"0.8\"";
    for name in ["t.nt", "t.ttl"] {
        let statements =
            Db::of(name, format!("<< {inner} >> <http://e/source> <http://e/doc> .\n{inner} .\n")).statements();
        let with = |predicate: &str| statements.iter().find(|found| found.predicate == predicate.into()).unwrap();
        assert_eq!((statements.len(), with("http://e/p").confidence), (3, Some(0.8)));
        assert_eq!(with("http://e/p").nested.as_ref(), Some(&with("http://e/source").subject));
    }
}

#[test]
fn wikidatas_statement_nodes_keep_the_precision_of_their_dates() {
    let file = turtle(
        "@prefix p: <http://e/prop/> . @prefix ps: <http://e/prop/statement/> . @prefix w: <http://wikiba.se/ontology#> .
         @prefix pq: <http://e/prop/qualifier/> . @prefix pqv: <http://e/prop/qualifier/value/> .
         :Q1 p:P26 :S1, :S2, :S3 ; <http://e/prop/direct/P26> :Q2 .
         :S1 ps:P26 :Q2 ; pq:P580 \"1991-01-01T00:00:00Z\"^^xsd:dateTime ; pqv:P580 :v .
         :S2 ps:P26 :Q2 ; w:rank w:DeprecatedRank .
         :v w:timeValue \"1991-01-01T00:00:00Z\"^^xsd:dateTime ; w:timePrecision 9 .",
    );
    let lines = Db::of("t.ttl", file).lines();
    for line in ["prop/direct/P26[,(1991,)](Q1, Q2, S1)", "~prop/direct/P26(Q1, Q2, S2)", "prop/P26(Q1, S3)"] {
        assert!(lines.contains(&line.to_owned()), "{line} in {lines:#?}");
    }
    assert_eq!(lines.len(), 7, "{lines:#?}");
}

#[test]
fn a_vocabulary_extends_or_replaces_the_default() {
    let file = turtle(":a :p :b ~ :U {| :belief 0.8 ; :since 2001 ; :time 2003 |} .");
    let own = "confidence <http://e/belief>\r\nvalid_from  Since  # any namespace\r\n";
    let cases: [(String, &[&str]); 2] = [
        (own.into(), &["p[0.8,(2001,),2003](a, b, U)"]),
        (format!("no defaults\n{own}"), &["p[0.8,(2001,)](a, b, U)", "time(U, 2003)"]),
    ];
    for (text, expected) in cases {
        let (db, vocabulary) = (Db::new(), Vocabulary::read("mk.txt", text.as_bytes()).unwrap());
        db.try_with("t.ttl", &file, |loader| loader.vocabulary(vocabulary)).unwrap();
        db.holds(expected);
    }
    mentions(&Vocabulary::read("mk.txt", &b"\nsureness x"[..]).unwrap_err().to_string(), &["mk.txt:2", "sureness"]);
}

#[test]
fn without_conversion_the_triples_stay_as_they_are() {
    let db = Db::new();
    let report = db.try_with("t.nt", PAPERS, |loader| loader.convert(false)).unwrap();
    assert_eq!((report.added, report.converted), (13, 0));
    assert!(db.statements().iter().all(|found| found.asserted && found.confidence.is_none()));
}

#[test]
fn a_second_load_of_blank_ids_is_warned_of() {
    for (name, content) in [
        ("t.ttl", turtle(":a :p :b {| :confidence 0.5 |} .")),
        ("t.nt", "<< <x:a> <x:p> <x:b> >> <x:by> <x:c> .".into()),
        ("t.elkg", "p[0.5](a, b, _:i)".into()),
    ] {
        let db = Db::new();
        assert!(db.load(name, &content).warnings.is_empty());
        mentions(&db.load(name, &content).warnings.join("\n"), &["found 1 statement with a blank id"]);
    }
    let db = Db::of("t.ttl", turtle(":a :p :b ."));
    for other in ["{| :by :c |}", "{| :confidence 0.5 |}", "{| :confidence 0.6 |}", "~ :U {| :confidence 0.6 |}"] {
        assert!(db.load("t.ttl", turtle(&format!(":a :p :b {other} ."))).warnings.is_empty(), "{other}");
    }
}
