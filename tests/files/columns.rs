//! Which column holds what: as a load chooses it, and as the user says it.

use elkg::{Error, ErrorKind, LoadReport, Loader, Setting, TableMapping, TimeFormat};

use crate::support::data;
use crate::{Db, mentions, plain, refusal};

fn mapped(name: &str, content: &str, map: &str) -> elkg::Result<Db> {
    let db = Db::new();
    db.db.loader().map_list(map)?.reader(name, content.as_bytes()).run()?;
    Ok(db)
}

fn mapping_of(error: &Error) -> &TableMapping {
    let Error::Input(fault) = error else { panic!("{error}") };
    fault.mapping().unwrap_or_else(|| panic!("{error}"))
}

/// Applies the options of a refusal.
fn following<'a>(mut loader: Loader<'a>, mapping: &TableMapping) -> Loader<'a> {
    for advice in &mapping.options {
        let value = advice.choices().unwrap_or_default();
        loader = match advice.setting {
            Setting::Map => loader.map_list(&value).unwrap(),
            Setting::Columns => loader.columns(value.split(',')).unwrap(),
            Setting::Predicate => loader.predicate(value),
            Setting::ConfidenceScale => loader.confidence_scale(value.parse().unwrap()).unwrap(),
            Setting::Header => loader.header(true),
            other => panic!("{other:?}"),
        };
    }
    loader
}

/// What a table gives that is refused at first, and then loaded as its refusal offers.
#[track_caller]
fn advised(content: &str) -> Db {
    let db = Db::new();
    let error = db.try_with("t", content, plain).unwrap_err();
    db.try_with("t", content, |loader| following(loader, mapping_of(&error))).unwrap();
    db
}

#[test]
fn names_count_word_by_word_and_in_pairs() {
    for table in [
        "tailId,edgeType,headId\nb,p,a",
        "Object Label,Subject URI,Object URI,Predicate URI\n,a,b,p",
        "kind,to_airport,from_airport\np,b,a",
        "y_name,x_name,relation,x_type,y_type\nb,a,p,,",
        "start,end,type\na,b,p",
        "Source,Target,Type,Label\na,b,,p",
        "relation,head,company\np,a,b",
        "subject,relation,target,source\na,p,b,",
        ",col0,col1,col2\n0,a,p,b",
        "Column1;Column2;Column3\na;p;b",
    ] {
        Db::of("t", table).holds(&["p(a, b)"]);
    }
    let keyed = "{\"tail_id\":\"b\",\"head_id\":\"a\",\"head_name\":\"A\",\"rel\":\"p\"}\n{\"tail_id\":\"d\",\"head_name\":\"C\",\"rel\":\"p\"}";
    mentions(&refusal("t.jsonl", keyed), &["t.jsonl:2", "no key for the subject"]);
}

#[test]
fn rows_that_only_look_like_a_header_are_data() {
    for table in [
        "e1,r1,e2\ne2,r1,e3",
        "n1,n2,n3\nn4,n2,n5",
        "user1,knows,user2\nbob,likes,ann",
        "1,2,3\n4,5,6",
        "source,flowsTo,target\nx,flowsTo,y",
        "ann,name,Ann\nbob,age,3",
    ] {
        assert_eq!(Db::new().load("t.csv", table).added, 2, "{table}");
    }
}

#[test]
fn a_place_does_not_count_against_the_evidence() {
    advised("ann,acme,worksAt\nbo,globex,worksAt\n").holds(&["worksAt(ann, acme)", "worksAt(bo, globex)"]);
    advised("a,b,0.5\nb,c,0.25\nc,a,1\n").holds(&[
        "relatedTo[0.5](a, b)",
        "relatedTo[0.25](b, c)",
        "relatedTo[1.0](c, a)",
    ]);
    advised("# nodes: 3\n1 2\n2 3\n").holds(&["relatedTo(<1>, <2>)", "relatedTo(<2>, <3>)"]);
    advised("Source,Target,Type\na,b,Directed\n").holds(&["relatedTo(a, b)", "Type({relatedTo(a, b)}, Directed)"]);
    advised("subject,relation,value,target\na,p,,b\n").holds(&["p(a, b)"]);
    advised("a,p,b\nc,p,d,by,ann\nc,p,d,by,ann\n").holds(&["p(a, b)", "p(c, d)", "by({p(c, d)}, ann)"]);
    advised("who,whom,score\na,b,0.5\n").holds(&["relatedTo[0.5](a, b)"]);
    let people =
        String::from_iter((0..200).map(|at| format!("{},kennt,{}\n", "a".repeat(at % 9 + 1), "b".repeat(at % 23 + 1))));
    assert_eq!(advised(&format!("Wer,Bezug,Wen\n{people}")).statements().len(), 200);
}

#[test]
fn a_column_is_a_confidence_only_if_it_can_be_one() {
    Db::of("t.csv", "s,p,o,weight\na,p,b,3\n").holds(&["p(a, b)", "weight({p(a, b)}, 3)"]);
    Db::of("t.csv", "s,p,o,score\na,p,b,0\n").holds(&["p(a, b)", "score({p(a, b)}, 0)"]);
    Db::of("t.csv", "s,p,o,confidence\na,p,b,0\n").holds(&["p[0.0](a, b)"]);
    Db::of("t.csv", "s,p,o,confidence_level\na,p,b,high\n").holds(&["p(a, b)", "confidence_level({p(a, b)}, high)"]);
    let rows = "{\"s\":\"a\",\"p\":\"p\",\"o\":\"b\",\"weight\":1}\n{\"o\":\"d\",\"s\":\"c\",\"p\":\"p\",\"weight\":2}";
    assert!(Db::of("t.jsonl", rows).statements().iter().all(|statement| statement.confidence.is_none()));

    let late = format!("{}c,p,d,0.5\n", "a,p,b,0\n".repeat(11_000));
    mentions(&refusal("t.csv", late), &["t.csv:11001:4", "has only 0 in the first rows"]);
    let late = format!("s,p,o,weight\n{}c,p,d,7\n", "a,p,b,1\n".repeat(11_000));
    mentions(&refusal("t.csv", &late), &["t.csv:11002:4", "option map=confidence="]);
    assert_eq!(mapped("t.csv", &late, "confidence=").unwrap().statements().len(), 4);
}

#[test]
fn a_map_names_columns_keys_and_paths() {
    let table = "Firm,\"Name, full\",job,notes,score,doc\nacme,ann,worksAt,long,0.5,d7\n";
    let db = mapped("t.csv", table, "subject=Name, full,object=firm,predicate=3,-=notes,source=doc").unwrap();
    db.holds(&["worksAt[0.5](ann, acme)", "source({worksAt[0.5](ann, acme)}, d7)"]);
    let row = r#"{"head":{"id":"ann"},"rel":"p","tails":[{"id":"x"},{"id":"acme"}],"info":{"a":{"weight":0.5}}}"#;
    let map = "subject=head.id,object=tails.1.id,confidence=info.a.weight,-=head,-=tails,-=info";
    mapped("t.jsonl", row, map).unwrap().holds(&["p[0.5](ann, acme)"]);
    let results = r#"{"results":{"bindings":[{"s":{"value":"a"},"p":{"value":"p"},"o":{"value":"b"}}]}}"#;
    mentions(&refusal("t.json", results), &["map=subject=KEY.name"]);
    mapped("t.json", results, "subject=s.value,predicate=p.value,object=o.value,-=s,-=p,-=o")
        .unwrap()
        .holds(&["p(a, b)"]);
    let concepts = "/a/1\t/r/IsA\t/c/cat\t/c/pet\t{\"weight\": 0.5}\n/a/2\t/r/IsA\t/c/dog\t/c/pet\t{}\n";
    let db = mapped("t.tsv", concepts, "-=1,predicate=2,subject=3,object=4,confidence=5.weight,-=5").unwrap();
    assert_eq!(Vec::from_iter(db.statements().iter().map(|statement| statement.confidence)), [Some(0.5), None]);

    let refused = |content: &str, map: &str| mapped("t.csv", content, map).err().unwrap().to_string();
    mentions(&refused("s,p,o\na,p,b\n", "subject=who"), &["\"who\", and the table has no such column"]);
    mentions(&refused("s,p,o\na,p,b\n", "subjcet=s"), &["did you mean subject"]);
    mentions(&refused("s,p,o\na,p,b\n", "subject=s,object=s"), &["for two fields"]);
    mentions(&refused("s,p,o\na,p,b\n", "subject"), &["expected FIELD=COLUMN"]);
    mentions(&refused("s,p,o,i\na,p,b,{}\n", "confidence=i.w"), &["no value there"]);
    mentions(&refused("s,p,o,i\na,p,b,\"{\"\"w\"\":1}\"\nc,p,d,{\n", "confidence=i.w"), &["t.csv:3:4", "is not JSON"]);
}

#[test]
fn one_predicate_serves_every_row() {
    for table in [
        "a,b,0.5\n",
        "who,whom,score\na,b,0.5\n",
        "score,target,source\n0.5,b,a\n",
        "{\"src\":\"a\",\"dst\":\"b\",\"score\":0.5}",
    ] {
        let db = Db::new();
        db.try_with("t", table, |loader| loader.predicate("p")).unwrap();
        db.holds(&["p[0.5](a, b)"]);
    }
    let report = Db::new().try_with("t.nt", "<a> <b> <c> .", |loader| loader.predicate("p")).unwrap();
    mentions(&report.notes.join("\n"), &["found no table"]);
}

#[test]
fn files_of_names_replace_ids() {
    let load = |entities: &str, table: &str| {
        let db = Db::new();
        let loader = db.db.loader().entities("e.txt", entities.as_bytes())?.relations("r.txt", &b"0\tknows"[..])?;
        loader.reader("t.txt", table.as_bytes()).run()?;
        Ok::<_, Error>(db)
    };
    for entities in [
        "Ann Lee\t0\nBo\t1\n",
        "2\r\n1\tBo\r\n0\tAnn Lee\r\n\r\n",
        "name,id\n\"Ann Lee\",0\nBo,1",
        "Ann Lee 0\nBo 1",
        "\"Ann Lee\";\"0.0\"\n\"Bo\";\"1.0\"",
    ] {
        load(entities, "0\t0\t1\n").unwrap().holds(&["knows(<Ann Lee>, Bo)"]);
    }
    load("0217\t0\n4401\t1\n", "0 0 1\n").unwrap().holds(&["knows(<0217>, <4401>)"]);
    let refused = |entities, table| load(entities, table).err().unwrap().to_string();
    mentions(&refused("a\t0\n", "0\t0\t7\n"), &["t.txt:1:3", "\"7\" is not among the ids of e.txt"]);
    mentions(&refused("a\t0\nb\t0\n", ""), &["e.txt:2", "stands for \"a\" already"]);
    mentions(&refused("0\t1\n1\t0\n", ""), &["not clear which are the ids"]);
}

#[test]
fn skipping_is_a_remedy_only_for_a_few_bad_rows() {
    let can_be_skipped = |table: String| match Db::new().try_with("t.csv", table, plain) {
        Err(Error::Input(fault)) => fault.can_be_skipped(),
        other => panic!("{other:?}"),
    };
    let table =
        |good: usize, bad: usize| format!("s,p,o,time\n{}{}", "a,p,b,2001\n".repeat(good), "a,p,b,soon\n".repeat(bad));
    assert_eq!(
        [(3, 1), (1000, 20), (1, 3), (70, 30)].map(|(good, bad)| can_be_skipped(table(good, bad))),
        [true, true, false, false]
    );
    for (name, content) in [("t.csv", table(0, 2)), ("t.nt", "no triple\n".into())] {
        let error = Db::new().try_with(name, content, |loader| loader.skip_errors(true)).unwrap_err();
        mentions(&error.to_string(), &["Every row is bad"]);
    }
}

#[test]
fn rows_about_an_id_fill_its_fields() {
    let edge = "id,s,p,o\nU,a,p,b\n";
    let about = "id,s,p,o\n,U,occursSince,2003\nV,U,occursSince,2001\nW,U,confidence,high\nX,x,P580,1999\n";
    let expected = ["p[,(2001,)](a, b, U)", "occursSince(U, 2003)", "confidence(U, high, W)", "P580(x, 1999, X)"];
    let together = Db::new();
    for added in [4, 0] {
        let loader = together.db.loader().reader("b.csv", about.as_bytes()).reader("a.csv", edge.as_bytes());
        assert_eq!(loader.run().unwrap().added, added);
    }
    together.holds(&expected);
    let later = Db::of("a.csv", edge);
    assert_eq!(later.load("b.csv", about).updated, 1);
    later.holds(&expected);

    let kept = Db::of("a.csv", edge);
    kept.try_with("b.csv", about, |loader| loader.convert(false)).unwrap();
    let mut exported = Vec::new();
    kept.db.snapshot().export(&mut exported, &elkg::ExportOptions::new(elkg::ExportFormat::Csv)).unwrap();
    assert_eq!(Db::of("t.csv", exported).lines(), kept.lines());
    assert_eq!(kept.statements().len(), 5);
}

#[test]
fn kgtk_has_its_own_values() {
    let table = "node1\tlabel\tnode2\tseen\na\tsays\t\"x\\\"y\\|z\"\tq|\"r\"\na\tborn\t^1952-03-11T00:00:00Z/10\t\n\
        a\tat\t@52.5/13.25\t\na\tis\tTrue\t\na\tname\t'men\\\\'s'@en-gb\t\n";
    mentions(
        &Db::of("t.tsv", table).lines().join("\n"),
        &[
            "says(a, \"x\\\"y|z\")",
            "}, q)",
            "}, \"r\")",
            "\"1952-03\"^^<xsd:gYearMonth>",
            "Point(13.25 52.5)",
            "\"true\"^^<xsd:boolean>",
            "\"men's\"@en-gb",
        ],
    );
    for saved in
        ["Edges\n\"Node1\"\t\"Label\"\t\"Node2\"\n\"a\"\t\"p\"\t\"'x'@en\"\n", "node1;label;node2\na;p;'x'@en\n"]
    {
        Db::of("t", saved).holds(&["p(a, \"x\"@en)"]);
    }
    mentions(&refusal("t.tsv", "node1\tlabel\tnode2\na\tp\t^2001-13-01\n"), &["t.tsv:2:3", "no month 13"]);
}

#[test]
fn sssom_and_kgx_have_prefixes_lists_and_negation() {
    let mappings = "#curie_map:\n#  A: \"http://e/\"\n#license: x\nsubject_id\tpredicate_id\tpredicate_modifier\tobject_id\tauthor_id\n\
        A:a\tA:same\t\tA:b\tA:ann|A:bo\nA:a\tA:same\tNot\tA:c\t\n";
    Db::of("t.tsv", mappings).holds(&[
        "same(a, b)",
        "author_id({same(a, b)}, ann)",
        "author_id({same(a, b)}, bo)",
        "~same(a, c)",
        "predicate_modifier({~same(a, c)}, Not)",
    ]);
    Db::of("nodes.tsv", "id\tname\tcategory\nn\ta|b\tbiolink:Gene|biolink:Thing\n").holds(&[
        "name(n, \"a|b\")",
        "<rdf:type>(n, <biolink:Gene>)",
        "<rdf:type>(n, <biolink:Thing>)",
    ]);
}

#[test]
fn years_of_two_digits_turn_at_69() {
    let db = Db::new();
    let table = "s,p,o,time\na,p,b,1/2/68\nc,p,d,1-Feb-69 10:30\n";
    let report = db.try_with("t.csv", table, |loader| loader.time_format(TimeFormat::DayMonthYear)).unwrap();
    mentions(&report.notes.join("\n"), &["from 1969 to 2068"]);
    db.holds(&["p[,(,),2068-02-01](a, b)", "p[,(,),1969-02-01T10:30:00Z](c, d)"]);
    mentions(&refusal("t.csv", "s,p,o,time\na,p,b,25/03/2001\na,p,b,01/02/03\n"), &["t.csv:3:4", "two digits"]);
}

#[test]
fn a_cell_is_only_a_cell() {
    Db::of("t.csv", "s,p,o,by\na,p,b,<NA>\n").holds(&["p(a, b)"]);
    Db::of("t.csv", "s,p,o,graph,asserted\na,p,b,<NA>,\n").holds(&["p(a, b, , , NA)"]);
    let db = Db::new();
    db.try_with("t.txt", "a,p,b,time,see --time-format\n", |loader| loader.columns(["s", "p", "o", "pairs"]).unwrap())
        .unwrap();
    db.holds(&["p(a, b)", "time({p(a, b)}, <see --time-format>)"]);
    for cell in ["x\ty\nz", "x\ny\tz"] {
        for table in [format!("a\tp\t\"{cell}\"\n"), format!("s\tp\to\ttime\na\tp\t\"{cell}\"\t2001\n")] {
            assert_eq!(
                Vec::from_iter(Db::of("t.tsv", table).statements().into_iter().map(|it| it.object)),
                [cell.into()]
            );
        }
    }
    assert_eq!(Db::of("t.tsv", "\"Weird\tsize\t5\nAl\"\tsize\t6\n").statements().len(), 2);
}

/// What a subject and an object are called together, and the other fields alone, in words.
const ENDS: &str = "subject/object,head/tail,source/target,src/dst,start id/end id,from/to,node 1/node 2,entity 1/entity 2,\
    head id/tail id,subject uri/object uri,source node/target node,from id/to id,protein 1/protein 2,x id/y id,\
    gene a/gene b,h/t,s/o,start/end,source name/target name,entity/value,e 1/e 2,arg 1/arg 2,u/v,origin/destination,\
    source/object,subject/target,head/value";
const OTHERS: [(&str, &str); 5] = [
    ("predicate", "predicate,relation,rel,type,label,relation type,edge type,predicate id,r,p,property,verb,link"),
    ("confidence", "confidence,score,weight,confidence score,prob,combined score,edge weight"),
    ("valid_from", "valid from,start date,since,date from,begin year"),
    ("valid_to", "valid to,end date,until,date to,end year"),
    ("time", "date,time,timestamp,event date,day"),
];

fn styled(name: &str, style: usize) -> String {
    let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
    let capitals = Vec::from_iter(name.split(' ').map(capital));
    match style {
        0 => name[..1].to_owned() + &capitals.concat()[1..],
        1 => capitals.join(" "),
        2 => name.replace(' ', "_").to_uppercase(),
        _ => name.replace(' ', ["_", ".", "-", ""][style - 3]),
    }
}

/// A header for these fields, if any, and whether it tells the subject from the object.
fn header(fields: &[&str], random: &mut fastrand::Rng) -> (Option<Vec<String>>, bool) {
    let mut one_of = |list: &'static str| random.choice(Vec::from_iter(list.split(','))).unwrap();
    let kind = one_of("named,named,named,domain,foreign,numbered,none");
    let ends = if kind == "domain" { "person/company" } else { one_of(ENDS) }.split_once('/').unwrap();
    let stem = one_of("col,column_,Column,,V,_c");
    let first: usize = one_of("0,1").parse().unwrap();
    let style = one_of("0,1,2,3,4,5,6").parse().unwrap();
    let name = |(at, field): (usize, &&str)| match (kind, *field) {
        ("numbered", _) => format!("{stem}{}", at + first),
        ("foreign", _) => styled(["eins", "zwei", "drei", "vier", "fuenf"][at], style),
        (_, "subject") => styled(ends.0, style),
        (_, "object") => styled(ends.1, style),
        _ => styled(one_of(OTHERS.iter().find(|(own, _)| own == field).unwrap().1), style),
    };
    ((kind != "none").then(|| fields.iter().enumerate().map(name).collect()), kind == "named")
}

/// `ELKG_TEST_ROUNDS` sets how many tables are tried.
#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn a_real_table_with_shuffled_and_renamed_columns_is_read_rightly_or_refused() {
    let period = &["valid_from", "valid_to"][..];
    let tables = [
        ("nl27k", &["confidence"][..]),
        ("ppi5k", &["confidence"]),
        ("ppi5k-ids", &["confidence"]),
        ("wikidata12k", period),
        ("yago11k", period),
        ("icews14", &["time"]),
    ];
    let texts = tables.map(|(name, _)| std::fs::read_to_string(data(&format!("tables/{name}.tsv"))).unwrap());
    let rounds = std::env::var("ELKG_TEST_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
    let db = Db::new();
    let rehearse = |content: &str, loader: Loader<'_>| {
        loader.reader("t.tsv", std::io::Cursor::new(content.to_owned())).dry_run(true).run()
    };
    // The first statements that are about no other, and how many there are in all.
    let outcome =
        |report: LoadReport| (Vec::from_iter(report.statements.iter().map(ToString::to_string)), report.added);
    let mut loaded = 0;
    let mut misread = Vec::new();
    for seed in 0..rounds {
        let random = &mut fastrand::Rng::with_seed(seed);
        let table = random.usize(..tables.len());
        let fields =
            [&["subject", "predicate", "object"][..], if random.u8(..3) > 0 { tables[table].1 } else { &[] }].concat();
        let rows = texts[table].lines().skip(random.usize(..5000)).take(random.choice([50, 200, 1000]).unwrap());
        let rows = Vec::from_iter(rows.map(|row| Vec::from_iter(row.split('\t'))));
        let spell = |order: &[usize]| {
            String::from_iter(rows.iter().map(|row| Vec::from_iter(order.iter().map(|at| row[*at])).join("\t") + "\n"))
        };
        let mut order = Vec::from_iter(0..fields.len());
        let clean = format!("{}\n{}", fields.join("\t"), spell(&order));
        random.shuffle(&mut order);
        let (names, tells_direction) = header(&Vec::from_iter(order.iter().map(|at| fields[*at])), random);
        // Nothing in the values tells a subject from an object.
        let [subject, object] = [0, 2].map(|field| order.iter().position(|at| *at == field).unwrap());
        if !tells_direction && subject > object {
            continue;
        }
        let shuffled = names.as_ref().map_or(String::new(), |names| names.join("\t") + "\n") + &spell(&order);
        match rehearse(&shuffled, db.db.loader()) {
            Ok(report) => {
                loaded += 1;
                if outcome(report) != outcome(rehearse(&clean, db.db.loader()).unwrap()) {
                    misread.push(format!("seed {seed}: {} as {order:?} under {names:?}", tables[table].0));
                }
            }
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Columns, "seed {seed}: {error}");
                let again = rehearse(&shuffled, following(db.db.loader(), mapping_of(&error)));
                assert!(again.is_ok(), "seed {seed}: {error}\nand then {again:?}");
            }
        }
    }
    assert!(misread.is_empty(), "{}", misread.join("\n"));
    assert!(loaded > rounds / 3, "only {loaded} of {rounds} were loaded");
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn real_tables_of_other_tools_load_whole() {
    let count = |db: &Db, pattern: &str| db.db.select(format!("SELECT * WHERE {{ {pattern} }}")).unwrap().count();
    let load = |name: &str| {
        let db = Db::new();
        db.db.load(data(&format!("graphs/{name}"))).unwrap();
        db
    };
    let sssom = load("sssom.tsv");
    let mappings = Vec::from_iter(
        sssom.statements().into_iter().filter(|it| it.subject.text().unwrap().starts_with("http://example.org/")),
    );
    let triples = std::collections::HashSet::<_>::from_iter(
        mappings.iter().map(|it| format!("{} {} {}", it.subject, it.predicate, it.object)),
    );
    assert_eq!((mappings.len(), triples.len()), (141, 91));
    let kgtk = load("kgtk-wikidata.tsv");
    assert_eq!((kgtk.statements().len(), count(&kgtk, "?p(?s, ?o, ?id) FILTER(LANG(?o) != \"\")")), (9993, 6966));
    mentions(&load("kgtk-qualifiers.tsv").lines().join("\n"), &["(w11, 1984-12-17,", "\"1987-11\"", "\"1996\""]);
    assert_eq!(load("yago45-meta.tsv").statements().len(), 3);

    let events = Db::new();
    let open = |name: &str| std::fs::File::open(data(&format!("graphs/icews18/{name}"))).unwrap();
    let loader = events
        .db
        .loader()
        .entities("e", open("entity2id.txt"))
        .unwrap()
        .relations("r", open("relation2id.txt"))
        .unwrap();
    assert_eq!(loader.reader("valid.txt", open("valid.txt")).run().unwrap().added, 45_995);
    assert!(events.statements().iter().all(|event| event.confidence.is_none() && event.time.is_some()));
    assert!(count(&events, "<Make statement>(<Kim Jong-Un>, ?o)") > 0);
}

fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| row(at) + "\n").collect()
}

#[test]
fn unusual_statements_are_no_reason_to_doubt() {
    let born = rows(5, |at| format!("p{at},born,190{at}"));
    for table in [
        format!("Marie Curie,won,Nobel Prize\n{born}"),
        format!("ann,worksAt,acme\n{}", rows(40, |at| format!("p{at},born,19{at:02}"))),
        "Nolan,directed,Inception\nScott,directed,Alien\n".into(),
        rows(19, |at| format!("ann,attr{at},v{at}")),
        rows(180, |at| format!("{},attr{},{at}", ["ann", "bo", "cy"][at % 3], at / 3)),
    ] {
        assert_eq!(Db::new().load("t.csv", &table).added, table.lines().count() as u64, "{table}");
    }
    Db::of("t.csv", "s,p,o\na,directed,b\n").holds(&["directed(a, b)"]);
    assert_eq!(Db::new().load("t.csv", "s,p,o,year\na,p,b,2001\nc,p,d,unknown\n").added, 4);
}

#[test]
fn the_layouts_of_other_tools_are_read_or_offered_rightly() {
    for table in [
        "head_id:token\trelation_id:token\ttail_id:token\na\tp\tb\n",
        "{\"triples\": [[\"a\", \"p\", \"b\"]]}",
        "| subject | predicate | object |\n|---|:---|---|\n| a | p | b |\n",
        "1\na p b\n",
        "% sym\na p b\n",
    ] {
        Db::of("t", table).holds(&["p(a, b)"]);
    }
    for (table, statement) in [
        ("name,relation,target,source\nann,worksAt,acme,wiki\n".into(), "worksAt(ann, acme)"),
        ("id,attribute,value\nann,age,3\nann,city,Rome\n".into(), "city(ann, Rome)"),
        ("/a/r/IsA/c/a/c/b\t/r/IsA\t/c/a\t/c/b\n/a/r/IsA/c/c/c/d\t/r/IsA\t/c/c\t/c/d\n".into(), "IsA>(</c/a>, </c/b>"),
        (rows(300, |at| format!("{} {} {}", at % 50, at * 7 % 50, 1_082_000_000 + at)), "relatedTo"),
        (rows(300, |at| format!("{} {} {}", at % 50, at * 7 % 47, at % 5 + 1)), "relatedTo(<1>, <7>)"),
        (rows(300, |at| format!("per{} org{} 0.5", at % 50, at % 47)), "relatedTo[0.5](per1, org1)"),
        (rows(12, |at| format!("p{at},org{at},{}", ["ceo", "cto"][at % 2])), "cto(p1, org1)"),
    ] {
        let db = Db::new();
        let error = db.try_with("t", &table, plain).unwrap_err();
        db.try_with("t", &table, |loader| following(loader, mapping_of(&error)).time_format(TimeFormat::Epoch))
            .unwrap();
        mentions(&db.lines().join("\n"), &[statement]);
    }
    for table in ["id,name,type\na,Ann,Person\nb,Bob,Person\n", "name,type,description\nAnn,Person,kind\n"] {
        mentions(&refusal("t.csv", table), &["a table of nodes"]);
    }
    mentions(&refusal("t.csv", "(Ann, worksAt, Acme)\n"), &["stands in brackets"]);
    mentions(&refusal("t.jsonl", r#"{"h":{"name":"a"},"t":{"name":"b"},"relation":"p"}"#), &["map=subject=KEY.name"]);
}

#[test]
fn a_row_that_fills_a_field_stays_if_another_is_about_it() {
    let db = Db::of("t.csv", "id,s,p,o\ne1,a,p,b\ne2,e1,startDate,2001\ne3,e2,source,wiki\n");
    db.holds(&["p[,(2001,)](a, b, e1)", "startDate(e1, 2001, e2)", "source(e2, wiki, e3)"]);
}

#[test]
fn other_formats_of_graphs_are_named() {
    for (content, name) in [
        ("<?xml version='1.0'?>\n<gexf version='1.3'/>", "GEXF"),
        ("graph [\n  node [ id 1 ]\n]", "GML"),
        ("*Vertices 2\n1 a\n", "Pajek"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n", "Matrix Market"),
    ] {
        mentions(&refusal("t", content), &[name]);
    }
}
