//! The CSV of `neo4j-admin database import`, and that of APOC.

use elkg::LoadFormat;

use crate::{Db, mentions, refusal};

#[test]
fn a_relationship_is_a_statement_whatever_the_order_the_letter_case_and_the_separator() {
    for file in [
        ":START_ID,:END_ID,:TYPE\nalice,acme,WORKS_AT\nbob,globex,WORKS_AT\n",
        "kind:type|to:end_id|from:start_id\nWORKS_AT|acme|alice\nWORKS_AT|globex|bob",
        "\":END_ID\";\":TYPE\";x:IGNORE;\":START_ID\"\r\nacme;WORKS_AT;1,2;alice\r\n\r\nglobex;WORKS_AT;;bob\r\n",
        "sep=,\n:START_ID,:END_ID,:TYPE\nalice,acme,WORKS_AT\n:START_ID,:END_ID,:TYPE\nbob,globex,WORKS_AT\n",
        "Staff\n\n:START_ID\t:TYPE\t:END_ID\t\nalice\tWORKS_AT\tacme\t\nbob\tWORKS_AT\tglobex\n",
    ] {
        Db::of("a.csv", file).holds(&["WORKS_AT(alice, acme)", "WORKS_AT(bob, globex)"]);
    }
    let db = Db::new();
    let file = ":START_ID^:END_ID^:TYPE\na^b^P\n";
    db.try_with("a", file, |loader| loader.format(LoadFormat::Neo4jCsv).delimiter('^').unwrap()).unwrap();
    db.holds(&["P(a, b)"]);
}

#[test]
fn a_relationships_properties_are_fields_and_qualifiers() {
    let file = ":START_ID,:END_ID,:TYPE,weight:float\nann,acme,WORKS_AT,1\nbo,acme,FOUNDED,1\n";
    Db::of("neo4j-typed.csv", file).holds(&["WORKS_AT[1.0](ann, acme)", "FOUNDED[1.0](bo, acme)"]);
    let file = ":START_ID,roles:string[],:END_ID,:TYPE,since:date,id\n#1,Neo;Tom,2,ACTED_IN,1999-03-31,r1\n";
    let edge = "ACTED_IN[,(1999-03-31,)](<#1>, <2>)";
    Db::of("a.csv", file).holds(&[
        edge,
        &format!("roles({{{edge}}}, \"Neo\")"),
        &format!("roles({{{edge}}}, \"Tom\")"),
        &format!("edge_id({{{edge}}}, \"r1\")"),
    ]);
}

#[test]
fn a_nodes_properties_have_their_types() {
    let file = "id:ID{label:Thing},:LABEL,zip,n:INT[],ok:boolean,seen:datetime,http://e/height:double,x:IGNORE\n\
                ann,A;B;C;D,007,1;2.0,TRUE,2015-07-21T21:40+0100[Europe/Paris],1.5,?\n\
                bo,,\"a, \"\"b\"\"\nc\",,,2015-W30,,\n";
    Db::of("a.csv", file).holds(&[
        "<rdf:type>(ann, Thing)",
        "<rdf:type>(ann, A)",
        "<rdf:type>(ann, B)",
        "<rdf:type>(ann, C)",
        "<rdf:type>(ann, D)",
        "zip(ann, \"007\")",
        "n(ann, 1)",
        "n(ann, 2)",
        "ok(ann, \"true\"^^<xsd:boolean>)",
        "seen(ann, 2015-07-21T21:40:00+01:00)",
        "height(ann, 1.5)",
        "<rdf:type>(bo, Thing)",
        r#"zip(bo, "a, \"b\"\nc")"#,
        "seen(bo, \"2015-W30\")",
    ]);
    Db::of("a.csv", ":ID,:LABEL\na,X;Y;Z\n").holds(&["<rdf:type>(a, X)", "<rdf:type>(a, Y)", "<rdf:type>(a, Z)"]);
}

#[test]
fn equal_ids_of_two_spaces_stay_apart_and_the_files_agree() {
    let db = Db::new();
    let report = db.load("works.csv", ":START_ID(Person),:END_ID(Firm),:TYPE\n1,1,WORKS_AT\n");
    mentions(&report.notes.join("\n"), &["SPACE:ID"]);
    db.load("people.csv", "personId:ID(Person),name\n1,Ann\n");
    db.load("firms.csv", "name,:ID(Firm){id-type:long}\nAcme,1\n");
    let mut rows = Vec::new();
    let mut found = db.db.select("SELECT ?a ?b WHERE { WORKS_AT(?p, ?f), name(?p, ?a), name(?f, ?b) }").unwrap();
    found.write(&mut rows, elkg::ResultFormat::Csv).unwrap();
    assert_eq!(String::from_utf8(rows).unwrap().lines().collect::<Vec<_>>(), ["a,b", "Ann,Acme"]);
    db.holds(&["WORKS_AT(<Person:1>, <Firm:1>)", "name(<Person:1>, \"Ann\")", "name(<Firm:1>, \"Acme\")"]);
}

#[test]
fn apoc_has_nodes_and_relationships_in_one_file() {
    let untyped = r#""_id","_labels","born","name","zip","_start","_end","_type","roles","name"
"0",":Movie","","The Matrix","007",,,,,
"1",":Person:Actor","1964","Keanu","",,,,,
,,,,,"1","0","ACTED_IN","[""Neo"",""7""]",""
"#;
    let header = "_id:id,_labels:label,born:long,name,zip,_start:id,_end:id,_type:label,roles,name";
    let typed = format!("{header}\n{}", untyped.split_once('\n').unwrap().1);
    for file in [untyped, &typed] {
        Db::of("all.csv", file).holds(&[
            "<rdf:type>(<0>, Movie)",
            "name(<0>, \"The Matrix\")",
            "zip(<0>, \"007\")",
            "<rdf:type>(<1>, Person)",
            "<rdf:type>(<1>, Actor)",
            "born(<1>, 1964)",
            "name(<1>, \"Keanu\")",
            "ACTED_IN(<1>, <0>)",
            "roles({ACTED_IN(<1>, <0>)}, \"Neo\")",
            "roles({ACTED_IN(<1>, <0>)}, \"7\")",
        ]);
    }
}

#[test]
fn a_name_that_ends_like_a_header_does_not_make_one() {
    Db::of("a.csv", "subject,predicate,object,dc:id\na,p,b,\n").holds(&["p(a, b)"]);
    Db::of("a.tsv", "ex:a\tex:has\tex:ID\nex:b\tex:has\tex:x\n")
        .holds(&["<ex:has>(<ex:a>, <ex:ID>)", "<ex:has>(<ex:b>, <ex:x>)"]);
    Db::of("a.elkg", "p(a, b:ID, c)").holds(&["p(a, <b:ID>, c)"]);
    Db::of("a.ttl", "PREFIX : <http://e/>\n:a :p :b, :ID, :LABEL\n.").holds(&["p(a, b)", "p(a, ID)", "p(a, LABEL)"]);
}

#[test]
fn a_wrong_header_or_date_is_refused_with_its_cause() {
    for (file, why) in [
        (":START_ID,:END_ID,:TYPE\n", "join them all into one"),
        (":START_ID,:END_ID,:TYPE,n:integr\na,b,P,1\n", "a.csv:1:4: `n:integr` has no type"),
        ("a:ID,b:ID,:LABEL\n1,2,A\n", "second column of its kind"),
        (":END_ID,:TYPE,n:int\n1,P,3\n", "both :START_ID and :END_ID"),
        (":ID,born:date\n1,14/03/1990\n", "not a date"),
        (":ID,born:date\n1,1990-13-14\n", "not a date"),
        (":ID,:START_ID,:END_ID\n1,2,3\n", "either :ID"),
        (":START_ID,:END_ID,:LABEL\n1,2,A\n", "only nodes have a :LABEL"),
        (":START_ID,:END_ID,since:int\na,b,2001\n", "predicate"),
    ] {
        mentions(&refusal("a.csv", file).replace('"', "`"), &[why]);
    }
}

#[test]
fn a_bad_row_is_refused_by_its_place_or_kept_under_the_header() {
    let header = ":START_ID,:END_ID,:TYPE,n:int";
    for (bad, why) in [("c,d,P,many", "a.csv:3:4"), ("c,d,P,1,2", "a.csv:3:5"), ("c,,P,", "no :END_ID")] {
        let file = format!("{header}\na,b,P,\n{bad}\n");
        mentions(&refusal("a.csv", &file), &[why]);
        let db = Db::new();
        let mut rejects = Vec::new();
        db.db.loader().skip_errors(true).rejects(&mut rejects).reader("a.csv", file.as_bytes()).run().unwrap();
        db.holds(&["P(a, b)"]);
        assert_eq!(String::from_utf8(rejects).unwrap(), format!("{header}\n{bad}\n"));
    }
}
