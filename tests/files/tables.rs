//! Tables and the native format, as people save them.

use elkg::{Error, ExportFormat, ExportOptions, Literal, Term, TimeFormat};

use crate::{Db, gzip, mentions, refusal};

const CLEAN: &str = "subject,predicate,object,confidence,valid_from,valid_to\n\
    José,worksAt,acme,0.85,2001-03-25,2005\nbob,age,4.5,1,2002-04-03,\n";
const STATEMENTS: [&str; 2] = ["worksAt[0.85,(2001-03-25,2005)](José, acme)", "age[1.0,(2002-04-03,)](bob, 4.5)"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    let marked = format!("\u{feff}{CLEAN}");
    let variants: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        CLEAN.chars().map(|c| c as u8).collect(),
        gzip(CLEAN),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(',', "\t").into(),
        CLEAN.replace(',', " , ").into(),
        CLEAN.replace(',', ";").replace('.', ",").into(),
        format!("sep=|\n{}", CLEAN.replace(',', "|")).into(),
        format!("Staff of 2005\n\n{CLEAN}\n,,,,,\n").into(),
        format!("# exported today\n{CLEAN}{CLEAN}").into(),
        format!("Head,RELATION,Tail,Score,Start Date,end\n{rows}").into(),
        rows.into(),
        rows.replace('\n', ",\n").into(),
        CLEAN.replace("03,\n", "03,Present").into(),
        CLEAN.replace("0.85", "85%").into(),
        CLEAN.replace("2001-03-25", "25/03/2001").replace("2002-04-03", "03/04/2002").into(),
        CLEAN
            .replace("2001-03-25", "\"March 25, 2001\"")
            .replace("2005", "2005-##-##")
            .replace("03,\n", "03,NA")
            .into(),
        "valid_to,object,subject,predicate,valid_from,confidence\n2005,acme,José,worksAt,2001-03-25,.85\n\
         ,4.5,bob,age,2002-04-03,1.00"
            .into(),
    ];
    for (number, content) in variants.iter().enumerate() {
        for name in ["staff.csv", "staff"] {
            let db = Db::new();
            let outcome = db.try_with(name, content, crate::plain);
            assert!(outcome.is_ok(), "variant {number} as {name}: {outcome:?}");
            db.holds(&STATEMENTS);
        }
    }
}

#[test]
fn json_and_the_native_format_give_the_same_statements() {
    let first =
        r#"{"subject":"José","predicate":"worksAt","object":"acme","confidence":0.85,"start":"2001-03-25","end":2005}"#;
    let second =
        r#"{"Object":4.5,"Subject":"bob","Predicate":"age","score":1,"valid_from":"2002-04-03","valid_to":NaN}"#;
    let dictionary = r#"{"worksAt": [["José","acme",null,0.85,null,"2001-03-25","2005",null,null,true]],
        "age": [["bob",4.5,-1,1,-1,"2002-04-03",-1,0]]}"#;
    let line_form =
        "<José> <worksAt>[0.85,-1,(2001-03-25,2005),-1] <acme> 0 .\n<bob> <age>[1,-1,(2002-04-03,-1),-1] 4.5 -1 .";
    let files = [
        ("jsonl", format!("{first}\n\n{second}\n")),
        ("json", format!("[\n{first},\n{second}\n]")),
        ("json", format!("{{\"facts\": [{first}, {second}]}}")),
        ("json", dictionary.into()),
        ("json", format!("{first}\n{second}").replace(",\"", ",\n  \"")),
        ("elkg", format!("Staff of 2005\n\n{}", STATEMENTS.join("\n"))),
        ("elkg", format!("\u{feff}# staff\r\n{}", STATEMENTS.join("\r\n\r\n"))),
    ];
    for (extension, content) in &files {
        Db::of(&format!("staff.{extension}"), content).holds(&STATEMENTS);
        Db::of("staff", content).holds(&STATEMENTS);
    }
    Db::of("staff.rdfm", line_form).holds(&STATEMENTS);
}

#[test]
fn an_empty_file_of_any_format_adds_nothing() {
    let db = Db::new();
    for extension in "csv tsv jsonl json elkg rdfm nt nq ttl trig rdf jsonld txt".split(' ') {
        for content in ["", "\u{feff}\r\n"] {
            assert_eq!(db.load(&format!("empty.{extension}"), content).added, 0);
        }
    }
    assert_eq!(db.load("header.csv", "subject,predicate,object\n").added, 0);
}

#[test]
fn a_score_beyond_one_needs_its_scale() {
    let table = "s,p,o,score\na,p,b,850\n";
    mentions(&refusal("t.csv", table), &["t.csv:2:4", "option confidence-scale=1000"]);
    let db = Db::new();
    db.try_with("t.csv", table, |loader| loader.confidence_scale(1000.0).unwrap()).unwrap();
    mentions(&refusal("t.elkg", "p[850](c, d)"), &["t.elkg:1:3", "option confidence-scale"]);
    db.try_with("t.elkg", "p[850](c, d)", |loader| loader.confidence_scale(1000.0).unwrap()).unwrap();
    db.holds(&["p[0.85](a, b)", "p[0.85](c, d)"]);
    Db::of("t.csv", "a,p,b,0.9999999999999998").holds(&["p[0.9999999999999998](a, b)"]);
}

#[test]
fn an_ambiguous_time_needs_its_format() {
    for (cell, format, time) in [
        ("1700000000", TimeFormat::Epoch, "2023-11-14T22:13:20Z"),
        ("20200403", TimeFormat::YearMonthDay, "2020-04-03"),
        ("03/04/2020", TimeFormat::DayMonthYear, "2020-04-03"),
        ("03/04/2020", TimeFormat::MonthDayYear, "2020-03-04"),
    ] {
        let (db, table) = (Db::new(), format!("s,p,o,time\na,p,b,{cell}\n"));
        mentions(&refusal("t.csv", &table), &["t.csv:2:4", "option time-format"]);
        db.try_with("t.csv", &table, |loader| loader.time_format(format)).unwrap();
        assert_eq!(db.statements()[0].time.unwrap().to_string(), time);
    }
}

#[test]
fn the_last_row_of_a_long_file_settles_the_order_of_day_and_month() {
    let table = format!("s,p,o,time\n{}z,p,b,04/25/2020\n", "a,p,b,03/04/2020\n".repeat(60_000));
    Db::of("t.csv", table).holds(&["p[,(,),2020-03-04](a, b)", "p[,(,),2020-04-25](z, b)"]);
}

#[test]
fn other_columns_are_said_of_the_statement() {
    let table = "s,p,o,confidence,source\na,p,b,0.8,A\na,p,b,0.9,B\na,p,b,0.9,C\na,p,b,0.9,C\n";
    let db = Db::new();
    let report = db.load("t.csv", table);
    assert_eq!((report.added, report.duplicates), (6, 1));
    let [low, high] = ["p[0.8](a, b)", "p[0.9](a, b)"];
    db.holds(&[low, high, high, "source({p[0.8](a, b)}, A)", "source({p[0.9](a, b)}, B)", "source({p[0.9](a, b)}, C)"]);
    assert_eq!(db.load("t.csv", table).added, 0);
    assert_eq!(db.load("t.csv", "a,p,b,0.8").added, 0);
    assert_eq!(db.load("t.csv", "s,p,o,confidence,source\na,p,b,0.8,B").added, 2);
}

#[test]
fn a_load_can_name_its_graph_and_source() {
    let db = Db::new();
    for added in [6, 0] {
        let loader = db.db.loader().graph("g").source("doc");
        let loader = loader.reader("a.csv", &b"s,p,o,id,graph\na,p,b,,\nc,p,d,U1,h"[..]);
        assert_eq!(loader.reader("b.nt", &b"<x> <p> <y> ."[..]).run().unwrap().added, added);
    }
    let statements = db.statements();
    let graph = |subject: &str| statements.iter().find(|found| found.subject == subject.into()).unwrap().graph.clone();
    assert_eq!(["a", "c", "U1", "x"].map(graph), ["g", "h", "h", "g"].map(|name| Some(name.into())));
    assert_eq!(statements.iter().filter(|found| found.object == "doc".into()).count(), 3);
}

#[test]
fn an_id_names_one_statement() {
    let db = Db::of("t.csv", "s,p,o,id,confidence\na,p,b,U1,0.5\n");
    let other = "s,p,o,id,confidence\na,p,b,U1,0.7\n";
    let error = db.try_with("u.csv", other, crate::plain).unwrap_err();
    assert!(matches!(error, Error::Conflict(_)));
    mentions(&error.to_string(), &["u.csv:2", "p[0.5](a, b, U1)", "p[0.7](a, b, U1)"]);
    assert_eq!(db.try_with("u.csv", other, |loader| loader.replace(true)).unwrap().updated, 1);
    db.holds(&["p[0.7](a, b, U1)"]);
    mentions(&refusal("t.elkg", "p(a, b, U1)\np(a, b, U1)\np(a, c, U1)"), &["t.elkg:3", "p(a, b, U1)", "p(a, c, U1)"]);
}

#[test]
fn numbers_are_row_numbers_in_the_id_column_and_nodes_in_a_file_of_ids() {
    Db::of("t.csv", "id,s,p,o\n1,a,p,2\n").holds(&["p(a, 2)", "id({p(a, 2)}, 1)"]);
    assert_eq!(Db::of("t.tsv", "1\t7\t2\n").statements()[0].object, Term::from("2"));
    let db = Db::new();
    db.try_with("t.tsv", "1\t7\t2\n", |loader| loader.numbers_as_nodes(false)).unwrap();
    assert_eq!(db.statements()[0].object, Term::from(2));
}

#[test]
fn a_start_and_an_end_in_rows_of_their_own_are_one_period() {
    let rows = "a\tp\tb\t<occursUntil>\t\"2005-##-##\"\nx\tp\ty\tby\tz\tpointInTime\t1999\na\tp\tb\t<occursSince>\t\"2001-##-##\"\n\
        c\tp\td\toccursSince\t2001\nc\tp\td\toccursSince\t2007\nc\tp\td\toccursUntil\t2003\n";
    let db = Db::new();
    let report = db.try_with("t.txt", rows, |loader| loader.columns(["s", "p", "o", "pairs"]).unwrap()).unwrap();
    mentions(&report.notes.join("\n"), &["joined 1 period"]);
    db.holds(&[
        "p[,(2001,2005)](a, b)",
        "p[,(,),1999](x, y)",
        "by({p[,(,),1999](x, y)}, z)",
        "p[,(2001,)](c, d)",
        "p[,(2007,)](c, d)",
        "p[,(,2003)](c, d)",
    ]);
}

#[test]
fn a_literal_with_a_quote_a_comma_and_a_line_break_reads_back() {
    let expected = Term::from(Literal::in_language("say \"a, b\"\nthen go", "en").unwrap());
    let from_csv = Db::of("t.csv", "s,p,o,language\na,p,\"say \"\"a, b\"\"\nthen go\",en\n");
    let from_tsv = Db::of("t.tsv", "s\tp\to\tlanguage\na\tp\tsay \"a, b\"\\nthen go\ten\n");
    let mut exported = Vec::new();
    from_tsv.db.snapshot().export(&mut exported, &ExportOptions::new(ExportFormat::Csv)).unwrap();
    for db in [from_csv, from_tsv, Db::of("t.csv", exported)] {
        assert_eq!(db.statements()[0].object, expected);
    }
}

#[test]
fn a_spreadsheets_guard_is_removed_unless_the_load_is_raw() {
    let (db, table) = (Db::new(), "s,p,o\na,p,'=1+1\n");
    assert_eq!(Db::of("t.csv", table).statements()[0].object, "=1+1".into());
    db.try_with("t.csv", table, |loader| loader.raw(true)).unwrap();
    assert_eq!(db.statements()[0].object, "'=1+1".into());
}

#[test]
fn a_separator_at_the_end_of_each_row_is_no_column() {
    Db::of("t.tsv", "a\tp\tb\t2001\t\n").holds(&["p[,(,),2001](a, b)"]);
    mentions(&refusal("t.tsv", "a\tp\tb\t\t2001\n"), &["one end of a period", "option columns"]);
}

#[test]
fn a_rejected_row_of_a_dictionary_keeps_its_predicate() {
    let (db, mut rejects) = (Db::new(), Vec::new());
    let json = r#"{"p": [["a", "b", null, 7], ["c", "d", null, 1]], "q": [["e", "f", null, 7]]}"#;
    db.db.loader().reader("t.json", json.as_bytes()).skip_errors(true).rejects(&mut rejects).run().unwrap();
    db.load("t.json", String::from_utf8(rejects).unwrap().replace('7', "0.7"));
    db.holds(&["p[0.7](a, b)", "p[1.0](c, d)", "q[0.7](e, f)"]);
}

#[test]
fn a_column_that_cannot_be_told_asks_for_its_name() {
    mentions(&refusal("t.csv", "a,p,b,doc\nc,p,d,doc\n"), &["column 4", "option columns"]);
    let db = Db::new();
    db.try_with("t.csv", "9,a,p,b,doc\n", |loader| loader.columns(["-", "s", "p", "o", "by"]).unwrap()).unwrap();
    db.holds(&["p(a, b)", "by({p(a, b)}, doc)"]);
}

#[test]
fn rows_of_json_may_share_a_line() {
    Db::of("t.json", r#"[["subject","predicate","object"],["a","p","x"]]"#).holds(&["p(a, x)"]);
    Db::of("t.json", r#"[["Staff"],["s","p","o"],["a","p","x"]]"#).holds(&["p(a, x)"]);
    mentions(&refusal("t.json", r#"[{"s":"a","p":"p","o":"x"},{"s":"b","p":"p"}]"#), &["t.json:1:1: row 2: "]);
    mentions(&refusal("t.json", r#"{"p":[["a","b"]],"q":[["a","b"],["c"]]}"#), &["row 2 of \"q\": "]);

    let (db, twice) = (Db::new(), r#"[["s","p","o","id"],["a","p","z","U"],["a","p","b","U"]]"#);
    db.try_with("t.json", twice, |loader| loader.replace(true)).unwrap();
    db.holds(&["p(a, b, U)"]);
}

#[test]
fn from_and_to_are_a_period_when_they_hold_times() {
    let table = "person,relation,company,from,to\nalice,worksAt,acme,2001-03-01,2005-06-30\n";
    Db::of("t.csv", table).holds(&["worksAt[,(2001-03-01,2005-06-30)](alice, acme)"]);
    Db::of("t.csv", "person,relation,company,from,to\na,p,b,2001,present\n").holds(&["p[,(2001,)](a, b)"]);
    mentions(&refusal("t.csv", "from,to,person,relation,company\n2001,2005,a,p,b\n"), &["names no subject"]);
    let keyed = r#"{"person":"a","relation":"p","company":"b","from":"2001-03-01","to":null}"#;
    mentions(&refusal("t.jsonl", keyed), &["no key for the subject"]);

    assert_eq!(Db::of("t.csv", "from,relation,to\n2001,p,2002\n").statements()[0].subject.clone(), "2001".into());
    assert_eq!(Db::of("t.csv", "from,to,label,color,width\na,b,p,red,2\n").lines()[1], "p(a, b)");
}

#[test]
fn a_list_where_one_value_belongs_is_named() {
    mentions(&refusal("t.jsonl", r#"{"s":"a","p":"p","object":["x","y"]}"#), &["\"object\" has several values"]);
}

#[test]
fn a_header_in_other_words_is_no_statement() {
    for header in ["source,target,weight", "src,dst,amount", "Source,Target"] {
        mentions(&refusal("t.csv", format!("{header}\nalice,bob,0.5\n")), &["the header names no predicate"]);
    }
    let table = "person,relation,company\nalice,worksAt,acme\n";
    Db::of("t.csv", table).holds(&["worksAt(alice, acme)"]);
    let notes = |table: &str| {
        let report = Db::new().try_with("t.csv", table, |loader| loader.columns(["s", "p", "o"]).unwrap()).unwrap();
        (report.added, report.notes.join("\n"))
    };
    assert_eq!(notes(table), (1, "t.csv: skipped the header on line 1".into()));
    mentions(&notes("who,does,what\nalice,worksAt,acme\n").1, &["read the first row as data"]);

    Db::of("t.csv", "a,rel,b\n").holds(&["rel(a, b)"]);
    Db::of("t.csv", "a,rel,b\nc,rel,d\n").holds(&["rel(a, b)", "rel(c, d)"]);
    Db::of("t.csv", "head,partOf,body\nc,p,d\n").holds(&["partOf(head, body)", "p(c, d)"]);
}

#[test]
fn other_layouts_of_json_are_named() {
    let notes = Db::new().load("t.json", r#"{"knows":[["a","b","x"],["b","c","y"]]}"#).notes.join("\n");
    mentions(&notes, &["read the key \"knows\" as a predicate, and its rows as subject, object, id "]);
    for frame in [
        r#"{"subject":{"0":"a"},"predicate":{"0":"p"},"object":{"0":"b"}}"#,
        r#"{"0":{"subject":"a","predicate":"p","object":"b"}}"#,
        r#"{"subject":["a"],"predicate":["p"],"object":["b"]}"#,
        r#"{"columns":["subject","predicate","object"],"data":[["a","p","b"]]}"#,
    ] {
        mentions(&refusal("t.json", frame), &["column", "orient=\"records\""]);
    }
}

#[test]
fn a_comment_that_could_be_a_row_is_counted() {
    let notes = |table: &str| Db::new().load("t.csv", table).notes.join("\n");
    mentions(&notes("s,p,o\n# of staff,is,12\na,p,b\n"), &["skipped 1 comment with the cells of a row, from line 2"]);
    mentions(&notes("# of staff,is,12\na,p,b\n"), &["skipped 1 comment"]);
    assert_eq!(notes("# by Ann, Bob, Cy\nsubject,predicate,object\n# staff\na,p,b\n"), "");
    Db::of("t.csv", "s,p,o\n\"# of staff\",is,12\n").holds(&["is(<# of staff>, 12)"]);
}

#[test]
fn a_point_among_decimal_commas_is_not_guessed() {
    for table in ["a;pop;1.234;0,5\n", "a;pop;1.234\nb;size;4,5\n", "a;pop;1.234,5\n"] {
        mentions(&refusal("t.csv", table), &["t.csv:1:3", "could mark thousands"]);
    }
    mentions(&Db::new().load("t.csv", "a;pop;1.234\n").notes.join("\n"), &["as decimal points"]);
    Db::of("t.csv", "a;p;1,234;0,5\nb;p;0.125;1\n").holds(&["p[0.5](a, 1.234)", "p[1.0](b, 0.125)"]);
}

#[test]
fn json_is_trimmed_apart_from_its_literals() {
    Db::of("t.jsonl", r#"{"s":" a","p":" worksAt ","o":"b "}"#).holds(&["worksAt(a, b)"]);
    Db::of("t.jsonl", r#"{"s":"a","p":"p","o":" b ","lang":"en"}"#).holds(&["p(a, \" b \"@en)"]);
    mentions(&refusal("t.jsonl", r#"{"s":" ","p":"p","o":"b"}"#), &["the subject is empty"]);
}

#[test]
fn a_percent_sign_in_the_header_is_the_scale() {
    let (db, table) = (Db::new(), "s,p,o,Confidence (%)\na,p,b,1\nc,p,d,0.5\ne,p,f,85%\n");
    mentions(&db.load("t.csv", table).notes.join("\n"), &["as percentages"]);
    db.holds(&["p[0.01](a, b)", "p[0.005](c, d)", "p[0.85](e, f)"]);
    Db::of("t.jsonl", r#"{"s":"a","p":"p","o":"b","score %":85}"#).holds(&["p[0.85](a, b)"]);
    let db = Db::new();
    db.try_with("t.csv", table, |loader| loader.confidence_scale(1.0).unwrap()).unwrap();
    db.holds(&["p[1.0](a, b)", "p[0.5](c, d)", "p[0.85](e, f)"]);
}

#[test]
fn a_decimal_comma_in_a_bracket_is_no_time() {
    for bracket in ["0,85", "0,5,(2001,2005)", "1,0"] {
        mentions(&refusal("t.elkg", format!("p[{bracket}](a, b)")), &["t.elkg:1:3", "write the confidence as"]);
    }
    assert!(Db::new().db.ask("ASK { p[>=0,5](a, b) }").is_err());
    Db::of("t.elkg", "p[0, 85](a, b)\np[1,2003](a, b)").holds(&["p[0.0,(,),85](a, b)", "p[1.0,(,),2003](a, b)"]);
}

#[test]
fn a_refused_date_says_what_it_may_be() {
    mentions(&refusal("t.csv", "s,p,o,time\na,p,b,36965\n"), &["spreadsheet's number for the day 2001-03-15"]);
    for (name, content) in
        [("t.csv", "a,p,b,13/04/2020\na,p,b,04/25/2020\n"), ("t.elkg", "p[,,13/04/2020](a, b)\np[,,04/25/2020](a, b)")]
    {
        mentions(&refusal(name, content), &[":2:", "\"13/04/2020\", set the order: the day comes first"]);
    }
    mentions(&refusal("t.elkg", "p[,,03/04/2020](a, b)"), &["option time-format=dmy"]);
    let in_query = Db::new().db.ask("ASK { p(a, b) } AS OF 03/04/1940").unwrap_err().to_string();
    assert!(in_query.contains("year-month-day") && !in_query.contains("option time-format"), "{in_query}");
}

#[test]
fn quotes_enclose_a_tab_where_the_row_keeps_its_cells() {
    for table in ["a\tp\t\"x\ty\"\n", "s\tp\to\tsource\na\tp\t\"x\ty\"\t\n"] {
        let statements = Db::of("t.tsv", table).statements();
        assert_eq!((statements.len(), &statements[0].object), (1, &"x\ty".into()));
    }
    assert_eq!(Db::of("t.tsv", "\"Weird\tsize\t5\"\n").statements()[0].object, "5\"".into());
    assert_eq!(Db::of("t.tsv", "s\tp\to\tsize\na\tp\t\"x\t5\"\n").statements().len(), 2);
}
