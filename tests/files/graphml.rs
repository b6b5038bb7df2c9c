//! GraphML as other programs write it.

use crate::support::data;
use crate::{Db, mentions, refusal};

const RELATION: &str = r#"<key id="r" for="edge" attr.name="relation" attr.type="string"/>"#;

fn document(keys: &str, body: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n<graphml xmlns='http://graphml.graphdrawing.org/xmlns' \
         xmlns:y='http://www.yworks.com/xml/graphml'>{keys}\n<graph edgedefault='directed'>\n{body}</graph></graphml>"
    )
}

fn edge(source: &str, relation: &str, target: &str) -> String {
    format!("<edge id='e0' source='{source}' target='{target}'><data key='r'>{relation}</data></edge>\n")
}

#[test]
fn keys_give_types_and_defaults() {
    let keys = r#"
        <key id="a" for="node" attr.name="age" attr.type="long"/>
        <key id="b" for="node" attr.name="age" attr.type="double"/>
        <key id="c" for="node" attr.name="active" attr.type="boolean"><default>False</default></key>
        <key id="d" attr.name="code"/>
        <key id="r" for="edge" attr.name="relation" attr.type="string"><default>knows</default></key>
        <key id="w" for="edge" attr.name="weight" attr.type="double"/>
        <key id="s" for="edge" attr.name="source" attr.type="string"/>
        <key id="f" for="edge" attr.name="since" attr.type="int"/>"#;
    let body = r#"
        <node id="ann"><data key="a"> 31 </data><data key="c">True</data><data key="d">007</data></node>
        <node id="bo"><data key="b">1e-07</data><data key="d">a &amp; <![CDATA[<b>]]></data></node>
        <node id="&quot;CY&quot;"><data key="b">NaN</data></node>
        <edge source="ann" target="42"><data key="w">0.5</data><data key="f">2001</data></edge>
        <edge source="bo" target="ann"><data key="s">doc 7</data><data key="r">likes</data></edge>"#;
    Db::of("a.graphml", document(keys, body)).holds(&[
        "age(ann, 31)",
        "active(ann, \"true\"^^<xsd:boolean>)",
        "code(ann, \"007\")",
        "age(bo, 1e-07)",
        "active(bo, \"false\"^^<xsd:boolean>)",
        "code(bo, \"a & <b>\")",
        "active(<\"CY\">, \"false\"^^<xsd:boolean>)",
        "knows[0.5,(2001,)](ann, <42>)",
        "likes(bo, ann)",
        "source({likes(bo, ann)}, \"doc 7\")",
    ]);
}

#[test]
fn an_edges_properties_never_change_its_ends() {
    for name in ["language", "datatype", "target", "subject", "object", "value"] {
        let keys = format!("{RELATION}<key id='x' for='edge' attr.name='{name}'/>");
        let body = "<edge source='ann' target='bo'><data key='r'>knows</data><data key='x'>en</data></edge>";
        let qualifier = format!("{name}({{knows(ann, bo)}}, \"en\")");
        Db::of("a.graphml", document(&keys, body)).holds(&["knows(ann, bo)", &qualifier]);
    }
}

#[test]
fn the_content_shows_the_format() {
    let file = document(RELATION, &edge("ann", "knows", "bo"));
    let plain = file.split_once('\n').unwrap().1;
    let commented = format!("<!-- <rdf:RDF> -->\n<!DOCTYPE graphml SYSTEM 'graphml.dtd'>\n{plain}");
    let bare = format!("<graphml>{RELATION}<graph>{}</graph></graphml>", edge("ann", "knows", "bo"));
    for (name, content) in [("a.xml", &*file), ("a", plain), ("a.csv", &commented), ("a.txt", &bare)] {
        Db::of(name, content).holds(&["knows(ann, bo)"]);
    }
    Db::of("a.ttl", "<graphml> <is> <format> .").holds(&["is(graphml, format)"]);
    mentions(&refusal("a.graphml", "<svg></svg>"), &["not GraphML"]);
}

#[test]
fn the_ids_of_edges_do_not_collide_between_files() {
    let keys = format!(r#"{RELATION}<key id="i" for="edge" attr.name="id" attr.type="string"/>"#);
    let db = Db::new();
    for target in ["bo", "cy", "bo"] {
        let body = format!(
            "<edge id='e0' source='ann' target='{target}'><data key='r'>knows</data><data key='i'>e0</data></edge>
             <edge id='first' source='{target}' target='ann'><data key='r'>met</data></edge>
             <edge source='{target}' target='di'><data key='r'>met</data><data key='i'>x</data></edge>"
        );
        db.load("a.graphml", document(&keys, &body));
    }
    let lines = db.lines();
    assert_eq!(lines.len(), 10, "{lines:?}");
    mentions(&lines.join("\n"), &["knows(ann, cy)", "edge_id({met(cy, ann)}, \"first\")", "({met(bo, di)}, \"x\")"]);
}

#[test]
fn an_undirected_edge_is_stored_once_with_a_note() {
    let directed = document(RELATION, &edge("ann", "knows", "bo"));
    let undirected = directed.replace("'directed'", "'undirected'");
    let mixed = directed.replace("<edge ", "<edge directed='false' ");
    for (file, is_noted) in [(directed, false), (undirected, true), (mixed, true)] {
        let db = Db::new();
        assert_eq!(db.load("a.graphml", file).notes.join("\n").contains("stored once"), is_noted);
        db.holds(&["knows(ann, bo)"]);
    }
}

#[test]
fn tinkerpop_and_apoc_have_labels() {
    let keys = r#"<key id="labelV" for="node" attr.name="labelV"/><key id="labelE" for="edge" attr.name="labelE"/>"#;
    let body = r#"<node id="1"><data key="labelV">person</data></node>
        <edge id="7" source="1" target="2"><data key="labelE">knows</data></edge>"#;
    let db = Db::new();
    mentions(&db.load("a.xml", document(keys, body)).notes.join("\n"), &["own numbering"]);
    db.holds(&["<rdf:type>(<1>, person)", "knows(<1>, <2>)"]);

    let keys = r#"<key id="year" for="node" attr.name="year" attr.type="string" attr.list="long"/>
        <key id="label" for="edge" attr.name="label"/><key id="year" for="edge" attr.name="season"/>"#;
    let body = r#"<node id="n0" labels=":A:B"><data key="labels">:A:B</data><data key="year">[1, 2]</data></node>
        <node id="n1" labels=":C"/>
        <edge id="e0" source="n0" target="n1" label="IN"><data key="year">3</data></edge>"#;
    Db::of("a.graphml", document(keys, body)).holds(&[
        "<rdf:type>(n0, A)",
        "<rdf:type>(n0, B)",
        "<rdf:type>(n1, C)",
        "year(n0, 1)",
        "year(n0, 2)",
        "IN(n0, n1)",
        "season({IN(n0, n1)}, \"3\")",
    ]);
}

#[test]
fn yed_has_labels_in_its_drawings_and_groups_as_nested_graphs() {
    let keys = r#"<key id="d0" for="graphml" yfiles.type="resources"/><key id="d1" for="node" yfiles.type="nodegraphics"/>
        <key id="d2" for="edge" yfiles.type="edgegraphics"/>"#;
    let node = |label| {
        format!(
            "<data key='d1'>\n<y:ShapeNode><y:Geometry x='1'/><y:NodeLabel/>
             <y:NodeLabel>{label}<y:LabelModel>no</y:LabelModel>\n</y:NodeLabel></y:ShapeNode></data>"
        )
    };
    let body = format!(
        "<node id='n0'>{}<graph id='n0:'><node id='n0::n0'>{}</node></graph></node>
         <edge id='n0::e0' source='n0::n0' target='n0'>
         <data key='d2'><y:PolyLineEdge><y:EdgeLabel>leads</y:EdgeLabel></y:PolyLineEdge></data></edge>",
        node("Team"),
        node("Ann"),
    );
    Db::of("a.graphml", document(keys, &body)).holds(&[
        "label(n0, \"Team\")",
        "label(<n0::n0>, \"Ann\")",
        "partOf(<n0::n0>, n0)",
        "leads(<n0::n0>, n0)",
    ]);
}

#[test]
fn gephi_has_names_of_its_own_for_an_edges_label_and_id() {
    let keys = r#"<key attr.name="Edge Label" attr.type="string" for="edge" id="edgelabel"/>
        <key attr.name="Edge Id" attr.type="string" for="edge" id="edgeid"/>"#;
    let body = r#"<edge source="a" target="b"><data key="edgeid">0</data><data key="edgelabel">cites</data></edge>"#;
    Db::of("a.graphml", document(keys, body)).holds(&["cites(a, b)", "edge_id({cites(a, b)}, \"0\")"]);
}

#[test]
fn igraphs_nodes_go_by_their_names_where_those_are_unique() {
    let keys = format!(r#"{RELATION}<key id="v_name" for="node" attr.name="name" attr.type="string"/>"#);
    let names = ["ann", "bo", "ann", "n2"].iter().enumerate();
    let nodes: String =
        names.map(|(at, it)| format!("<node id='n{at}'><data key='v_name'>{it}</data></node>")).collect();
    let db = Db::new();
    let report = db.load("a.graphml", document(&keys, &(nodes + &edge("n0", "p", "n1") + &edge("n2", "p", "n3"))));
    mentions(&report.notes.join("\n"), &["2 nodes whose name"]);
    db.holds(&["p(ann, bo)", "p(n2, n3)", "name(n2, \"ann\")", "name(n3, \"n2\")"]);
}

#[test]
fn a_bad_node_or_edge_is_refused_by_its_line_or_skipped() {
    let keys = format!(r#"{RELATION}<key id="a" attr.name="age" attr.type="int"/>"#);
    for (bad, why) in [
        ("<node id='x'><data key='a'>old</data></node>", "not a whole number"),
        ("<node/>", "no id"),
        ("<edge source='a'><data key='r'>p</data></edge>", "no target"),
    ] {
        let file = document(&keys, &format!("{}{bad}", edge("ann", "knows", "bo")));
        mentions(&refusal("a.graphml", &file), &["a.graphml:5", why]);
        let db = Db::new();
        assert_eq!(db.try_with("a.graphml", file, |loader| loader.skip_errors(true)).unwrap().skipped, 1);
        db.holds(&["knows(ann, bo)"]);
    }
}

#[test]
fn what_cannot_be_loaded_is_refused_by_name() {
    let whole = document(RELATION, &edge("ann", "knows", "bo"));
    let entity = |declaration: &str| {
        let file = document(RELATION, &edge("ann", "&x;", "bo"));
        file.replacen('\n', &format!("<!DOCTYPE graphml [{declaration}]>"), 1)
    };
    Db::of("a.graphml", entity("<!ENTITY x 'knows'>")).holds(&["knows(ann, bo)"]);
    let doubling: String = (0..40).map(|at| format!("<!ENTITY x{} '&x{at};&x{at};'>", at + 1)).collect();
    for (file, why) in [
        (document("", "<hyperedge><endpoint node='a'/></hyperedge>"), "hyperedge"),
        (document("", "<node id='a'><locator/></node>"), "locator"),
        (entity("<!ENTITY x SYSTEM 'other.txt'>"), "external"),
        (entity(&format!("<!ENTITY x0 'ha'>{doubling}")), "too much"),
        (document("", &"<node id='a'><graph>".repeat(100_000)), "at most 256 deep"),
        (document("", &format!("<node id='a'><data key='k'>{}", "<a>".repeat(100_000))), "at most 256 deep"),
        (document(&"<key id='k'/>".repeat(10_001), ""), "at most 10000 keys"),
        (whole.replace("</graph></graphml>", ""), "the file ends"),
        (whole.repeat(2), "second document"),
    ] {
        mentions(&refusal("a.graphml", file), &[why]);
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused_whole() {
    let file = document(RELATION, &format!("<node id='é' labels=':A'><desc>x</desc></node>{}", edge("é", "p", "b")));
    let db = Db::new();
    for (at, _) in file.char_indices().skip(1) {
        assert!(db.try_with("a.graphml", &file[..at], crate::plain).is_err(), "{}", &file[..at]);
    }
    assert!(db.db.snapshot().is_empty());
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn lightrag_has_no_predicate_and_loads_with_one() {
    let file = std::fs::read_to_string(data("graphs/lightrag.graphml")).unwrap();
    mentions(&refusal("a.graphml", &file), &["the option predicate"]);
    let db = Db::new();
    db.try_with("a.graphml", &file, |loader| loader.predicate("relatedTo")).unwrap();
    let lines = db.lines();
    let count = |start: &str| lines.iter().filter(|line| line.starts_with(start)).count();
    assert_eq!([count("relatedTo"), count("keywords(")], [file.matches("<edge ").count(); 2]);
    assert_eq!(count("entity_type("), file.matches("<node ").count());
}
