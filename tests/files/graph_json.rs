//! Property graphs in JSON: edges are statements, and a node's properties are statements about the node.

use serde_json::{Value, json};

use crate::support::data;
use crate::{Db, mentions, refusal};

const NODE_LINK: &str = r#"{"directed":true,"multigraph":true,"graph":{},"nodes":[{"id":"ann"},{"id":"acme"}],"links":[{"relation":"worksAt","weight":0.5,"source":"ann","target":"acme","key":0}]}"#;
const ENTITY: &str = r#"{"type":"entity","name":"Ann","entityType":"person","observations":["likes tea"]}"#;
const RELATION: &str = r#"{"type":"relation","from":"Ann","to":"Acme","relationType":"works_at"}"#;
const GRAPHITI: &str = r#"{"uuid":"e1","group_id":"g","source_node_uuid":"n1","target_node_uuid":"n2","created_at":"2024-07-01T10:00:00Z","name":"WORKS_AT","fact":"Ann works at Acme","episodes":["ep1"],"expired_at":null,"valid_at":"2020-01-01T00:00:00Z","invalid_at":"2022-01-01T00:00:00Z"}"#;

fn notes(content: &str) -> String {
    Db::new().load("t.json", content).notes.join("\n")
}

#[test]
fn node_link_json_loads_however_it_was_saved() {
    let pretty = format!("{:#}", NODE_LINK.parse::<Value>().unwrap());
    let utf16: Vec<u8> = format!("\u{feff}{pretty}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for content in [
        NODE_LINK.into(),
        NODE_LINK.replace("links", "edges").into_bytes(),
        format!("\u{feff}{}", pretty.replace('\n', "\r\n")).into(),
        utf16,
    ] {
        for name in ["t.json", "t"] {
            Db::of(name, &content).holds(&["worksAt[0.5](ann, acme)"]);
        }
    }
    assert!(!notes(NODE_LINK).contains("undirected"));
    mentions(&notes(&NODE_LINK.replacen("true", "false", 1)), &["undirected", "stored once"]);
}

#[test]
fn strings_stay_text_and_numbers_at_the_ends_are_nodes() {
    let graph = r#"{"nodes": [{"id": 1, "zip": "01234", "tags": ["a", "b c"], "size": 2, "gap": NaN}, {"id": [0, 1]}, {"id": 2}],
        "edges": [{"source": 1, "target": 2, "relation": "knows", "note": "x:y"},
                  {"source": 2, "target": [0, 1], "relation": "knows", "key": 1}]}"#;
    Db::of("t.json", graph).holds(&[
        "zip(<1>, \"01234\")",
        "tags(<1>, \"a\")",
        "tags(<1>, \"b c\")",
        "size(<1>, 2)",
        "knows(<1>, <2>)",
        "note({knows(<1>, <2>)}, \"x:y\")",
        "knows(<2>, <[0,1]>)",
        "key({knows(<2>, <[0,1]>)}, 1)",
    ]);
}

#[test]
fn ends_may_be_places_in_the_list_of_nodes() {
    let links = r#""links": [{"source": 1, "target": 0, "relation": "knows"}]"#;
    for (nodes, expected) in [
        (r#"[{"id": "ann"}, {"id": "bo"}]"#, &["knows(bo, ann)"][..]),
        (r#"[{"name": "ann"}, {"name": "bo"}]"#, &["knows(bo, ann)"]),
        (r#"["ann", "bo"]"#, &["knows(bo, ann)"]),
        (r#"[{"id": 1}, {"id": 2}]"#, &["knows(<2>, <1>)"]),
        (r#"[{"id": 1}, {"id": 0}]"#, &["knows(<1>, <0>)"]),
        (r#"[{"name": "x"}, {"name": "x"}]"#, &["knows(<1>, <0>)", "name(<0>, \"x\")", "name(<1>, \"x\")"]),
        (r#"[{"size": 5}, {}]"#, &["knows(<1>, <0>)", "size(<0>, 5)"]),
    ] {
        Db::of("t.json", format!("{{{links}, \"nodes\": {nodes}}}")).holds(expected);
    }
    mentions(&refusal("t.json", format!(r#"{{"nodes": [{{"name": "ann"}}], {links}}}"#)), &["source 1", "1 nodes"]);
}

#[test]
fn cytoscapes_elements_are_under_data() {
    let node = json!({"data": {"id": "ann", "age": 42}, "position": {"x": 1, "y": 2}});
    let edge =
        json!({"data": {"id": "e1", "source": "ann", "target": "acme", "relation": "worksAt"}, "group": "edges"});
    for graph in [
        json!({"data": [], "elements": {"nodes": [node], "edges": [edge]}}),
        json!({"elements": [node, edge]}),
        json!([node, edge]),
    ] {
        Db::of("t.json", graph.to_string()).holds(&["age(ann, 42)", "worksAt(ann, acme, e1)"]);
    }
}

#[test]
fn every_form_of_apocs_export_gives_the_same() {
    let node = r#"{"type":"node","id":"7","labels":["User","Admin"],"properties":{"name":"42"}}"#;
    let edge = r#"{"id":"3","type":"relationship","label":"KNOWS","properties":{"since":1993},"start":{"id":"7"},"end":{"id":"8"}}"#;
    for content in [
        format!("{node}\n{edge}"),
        format!("{edge}\r\n{node}\r\n"),
        format!("[{node},{edge}]"),
        format!(r#"{{"nodes":[{node}],"rels":[{edge}]}}"#),
        format!(r#"{{"nodes":{{"7":{node}}},"rels":{{"3":{edge}}}}}"#),
    ] {
        Db::of("t.json", content).holds(&[
            "<rdf:type>(<7>, User)",
            "<rdf:type>(<7>, Admin)",
            "name(<7>, \"42\")",
            "KNOWS[,(1993,)](<7>, <8>)",
            "id({KNOWS[,(1993,)](<7>, <8>)}, 3)",
        ]);
    }
}

#[test]
fn kgx_has_curies_as_terms_and_its_lists_in_either_order() {
    let nodes = r#""nodes": [{"id": "A:1", "category": ["biolink:Gene"], "name": "12: a gene", "xref": "C:3"}]"#;
    let edge = r#"{"subject": "A:1", "predicate": "biolink:affects", "object": "B:2", "provided_by": ["lab"]}"#;
    // So many edges put the nodes beyond the start of the file, by which it is recognised.
    let edges = format!("\"edges\": [{}]", [edge; 12_000].join(",\n"));
    for content in [format!("{{{nodes}, {edges}}}"), format!("{{{edges}, {nodes}}}")] {
        Db::of("t.json", content).holds(&[
            "<rdf:type>(<A:1>, <biolink:Gene>)",
            "name(<A:1>, \"12: a gene\")",
            "xref(<A:1>, <C:3>)",
            "<biolink:affects>(<A:1>, <B:2>)",
            "provided_by({<biolink:affects>(<A:1>, <B:2>)}, \"lab\")",
        ]);
    }
    // Without nodes it is a table, whose cells are terms.
    let table = ["<biolink:affects>(<A:1>, <B:2>)", "provided_by({<biolink:affects>(<A:1>, <B:2>)}, lab)"];
    Db::of("t.json", format!("{{{edges}}}")).holds(&table);
}

#[test]
fn tables_with_the_keys_of_a_graph_stay_tables() {
    Db::of("t.json", r#"{"nodes": [["a", "b"]], "links": [["b", "c"]]}"#).holds(&["nodes(a, b)", "links(b, c)"]);
    Db::of("t.json", r#"{"nodes": [], "edges": [{"source": "a", "relation": "p", "target": "5"}]}"#)
        .holds(&["p(a, 5)"]);
    Db::of("t.jsonl", r#"{"type":"node","id":"U","s":"a","p":"p","o":"b"}"#).holds(&["p(a, b, U)", "type(U, node)"]);
    Db::of("t.jsonl", r#"{"s":"a","p":"p","o":"b","nodes":["n"],"edges":[]}"#)
        .holds(&["p(a, b)", "nodes({p(a, b)}, n)"]);
    // networkx's adjacency form has its edges elsewhere, so its nodes alone are not the graph.
    refusal("t.json", r#"{"directed": true, "nodes": [{"id": "a", "x": 1}], "adjacency": [[{"id": "a"}]]}"#);
}

#[test]
fn the_memory_servers_file_has_entities_and_relations() {
    for content in [
        format!("{ENTITY}\n{RELATION}\n"),
        format!("{RELATION}\n{ENTITY}"),
        format!(r#"{{"entities": [{ENTITY}], "relations": [{RELATION}]}}"#),
    ] {
        let expected = ["works_at(Ann, Acme)", "<rdf:type>(Ann, person)", "observations(Ann, \"likes tea\")"];
        Db::of("memory.json", &content).holds(&expected);
        Db::of("memory.jsonl", &content).holds(&expected);
    }
}

#[test]
fn graphitis_edges_have_their_name_as_the_predicate() {
    let node =
        r#"{"uuid":"n1","name":"Ann","group_id":"g","labels":["Entity"],"summary":"","name_embedding":[0.1,0.2]}"#;
    let db = Db::new();
    mentions(&db.load("t.jsonl", format!("{GRAPHITI}\n{node}")).notes.join("\n"), &["embeddings"]);
    let lines = db.lines().join("\n");
    mentions(&lines, &["(n1, n2, e1)", "WORKS_AT", "fact(e1, \"Ann works at Acme\")", "name(n1, \"Ann\")"]);
    assert!(!lines.contains("embedding"));
}

#[test]
fn graphitis_facts_hold_until_they_are_invalid() {
    let db = Db::of("t.jsonl", GRAPHITI);
    let holds = |time| db.db.ask(format!("ASK {{ WORKS_AT(n1, n2) }} AS OF {time}")).unwrap();
    assert_eq!(["2019", "2020-01-01", "2021-12-31", "2022-01-01T00:00:00Z"].map(holds), [false, true, true, false]);
}

#[test]
fn a_bad_element_is_named_or_skipped_and_can_be_loaded_again() {
    mentions(&refusal("t.jsonl", format!("{ENTITY}\n{{\"type\":\"note\"}}")), &["t.jsonl:2", "\"note\""]);
    let lines = format!("{ENTITY}\n{}\n{RELATION}", &RELATION[..30]);
    mentions(&refusal("t.jsonl", &lines), &["t.jsonl:2", "EOF"]);
    let report = Db::new().try_with("t.jsonl", lines, |loader| loader.skip_errors(true)).unwrap();
    assert_eq!((report.added, report.skipped), (3, 1));

    let graph = "{\"nodes\": [{\"id\": \"a\"},\n{\"ID\": \"b\", \"age\": 1}], \"links\": [\n\
        {\"source\": \"a\", \"target\": \"b\", \"relation\": \"p\"},\n\
        {\"source\": \"b\", \"target\": null, \"relation\": \"p\"}]}";
    mentions(&refusal("t.json", graph), &["t.json:2", "this node has no id"]);
    let db = Db::new();
    let mut rejects = Vec::new();
    db.db.loader().reader("t.json", graph.as_bytes()).skip_errors(true).rejects(&mut rejects).run().unwrap();
    db.holds(&["p(a, b)"]);
    db.load("t.json", String::from_utf8(rejects).unwrap().replace("ID", "id").replace("null", "7"));
    db.holds(&["p(a, b)", "p(b, <7>)", "age(b, 1)"]);
    mentions(&refusal("t.json", NODE_LINK.replace("],\"links", "]\n\"links")), &["t.json:2", "expected `,` or `}`"]);
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn real_graphs_load_with_no_options() {
    let load = |name: &str| {
        let db = Db::new();
        db.db.load(data(name)).unwrap();
        db
    };
    let apoc = load("graphs/apoc.json").lines().join("\n");
    mentions(&apoc, &["KNOWS[,(1993,)](<0>, <1>)", "kids(<0>, \"Anna\")", "age(<2>, 12)", "male(<0>, true)"]);

    let file: Value = serde_json::from_slice(&std::fs::read(data("graphs/kgx.json")).unwrap()).unwrap();
    let statements = load("graphs/kgx.json").statements();
    let edges = file["edges"].as_array().unwrap();
    assert_eq!(edges.len(), 532);
    for edge in edges {
        let [id, subject, predicate, object] = ["id", "subject", "predicate", "object"].map(|key| edge[key].as_str());
        let row = statements.iter().find(|row| row.id.as_ref().and_then(|id| id.text()) == id).unwrap();
        assert_eq!([row.subject.text(), row.predicate.text(), row.object.text()], [subject, predicate, object]);
    }
    let named = file["nodes"].as_array().unwrap().iter().filter(|node| node["name"].is_string()).count();
    assert_eq!(statements.iter().filter(|row| row.predicate.text() == Some("name")).count(), named);
}
