//! Endpoints that depart from the standard, through a federation and through `SERVICE` alike.

use elkg::{Cancel, FederationOptions};

use crate::mock::{Mock, Reaction};
use crate::{over, run, try_run, with_service};

const JSON: &str = "application/sparql-results+json";
const XML: &str = "application/sparql-results+xml";

/// What a federation and a `SERVICE` make of an endpoint whose answer has these values of `?o`. The federation's count
/// is in each answer too, and gives `SERVICE` an empty row, which is left out.
fn both(media_type: &str, body: &str) -> [Result<Vec<String>, String>; 2] {
    let mock = Mock::new("");
    let reaction = Reaction::Send(200, format!("Content-Type: {media_type}\r\n"), body.into());
    mock.script(move |_| Some(reaction.clone()));
    let federation = FederationOptions::new().source(mock.source()).select_sources(false).retries(0).open().unwrap();
    let shown = "(IF(isBlank(?o), 'blank', ?o) AS ?v)";
    [
        try_run(&federation, &format!("SELECT {shown} {{ :s :p ?o }}")).map(|(rows, _)| rows),
        with_service(&mock.url(), "", &format!("SELECT {shown} {{ REMOTE {{ :s :p ?o }} }}"))
            .map(|rows| rows.into_iter().filter(|row| row != "-").collect()),
    ]
    .map(|outcome| outcome.map_err(|error| error.to_string()))
}

/// The member `results`, with one value.
fn json_results(term: &str) -> String {
    format!(r#""results":{{"distinct":false,"bindings":[{{"rows":{{"type":"literal","value":"1"}}}},{{"o":{term}}}]}}"#)
}

fn json(term: &str) -> String {
    format!(r#"{{"head":{{"link":[],"vars":["rows","o"]}},{}}}"#, json_results(term))
}

fn xml(term: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><sparql xmlns="http://www.w3.org/2005/sparql-results#">
        <head><variable name="rows"/><variable name="o"/></head>
        <results distinct="false"><result><binding name="rows"><literal>1</literal></binding></result>
        <!-- a comment --><result><binding name="o">{term}</binding></result></results></sparql>"#
    )
}

const IRI: &str = r#"{"type":"uri","value":"http://e/a"}"#;

#[test]
fn results_are_read_as_endpoints_write_them() {
    let head = r#""head":{"vars":["rows","o"]}"#;
    let results = json_results(IRI);
    for (media_type, body, expected) in [
        (JSON, format!(r#"{{{head},{results},"meta":{{"query-time-ms":3,"result-size-total":2}}}}"#), "a"),
        (JSON, format!("\u{feff}{{\r\n \"time\": 1.5e3, {results}, \"more\": [{{}}], {head}, \"n\":7}}\r\n"), "a"),
        (JSON, json(r#"{"type":"bnode","value":"nodeID://b10000"}"#), "\"blank\""),
        (XML, xml("<bnode>nodeID://b10000</bnode>"), "\"blank\""),
        (JSON, json(r#"{"type":"uri","value":"http://e/a|b"}"#), "a|b"),
        (XML, xml("<uri>http://e/a|b&amp;c</uri>"), "a|b&c"),
        (JSON, json(r#"{"type":"literal","xml:lang":"zh-classical","value":"x"}"#), "\"x\"@zh-classical"),
        (XML, xml(r#"<literal xml:lang="zh-classical"> x&#233;<![CDATA[&]]></literal>"#), "\" xé&\"@zh-classical"),
        (
            JSON,
            json(r#"{"type":"typed-literal","datatype":"http://www.w3.org/2001/XMLSchema#integer","value":"7"}"#),
            "7",
        ),
        ("application/xml; charset=UTF-8", xml("<literal/>"), "\"\""),
    ] {
        for outcome in both(media_type, &body) {
            assert_eq!(outcome.unwrap(), [expected], "{body}");
        }
    }
}

#[test]
fn a_triple_term_is_the_same_in_both_formats() {
    let in_json = format!(r#"{{"type":"triple","value":{{"subject":{IRI},"predicate":{IRI},"object":{IRI}}}}}"#);
    let parts = ["subject", "predicate", "object"].map(|part| format!("<{part}><uri>http://e/a</uri></{part}>"));
    let outcomes = both(JSON, &json(&in_json));
    assert_eq!(outcomes, both(XML, &xml(&format!("<triple>{}</triple>", parts.concat()))));
    assert!(outcomes.iter().all(|rows| rows.as_ref().unwrap()[0].contains("a a a")), "{outcomes:?}");
}

#[test]
fn results_that_break_off_are_never_a_shorter_answer() {
    for (media_type, whole) in [(JSON, json(IRI)), (XML, xml("<uri>http://e/a</uri>"))] {
        for end in (0..whole.len()).rev().step_by(9) {
            assert!(both(media_type, &whole[..end]).iter().all(Result::is_err), "{}", &whole[..end]);
        }
    }
    let trace = "SPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException\n\tat java.util.concurrent";
    let deep = "<triple><object>".repeat(10_000);
    for (media_type, body, reason) in [
        (JSON, json(IRI).replace("]}}", trace), "ran out of time"),
        (XML, xml("<literal/>").replace("</results></sparql>", trace), "ran out of time"),
        (JSON, json(IRI) + "An error has occurred", "text follows its results"),
        (JSON, r#"{"status":"ERROR"}"#.into(), "holds no results"),
        (XML, "<html><p>Log in</p></html>".into(), "holds no results"),
        (JSON, json(r#"{"type":"number","value":"1"}"#), "\"number\""),
        (JSON, json(r#"{"type":"literal","xml:lang":"en . }","value":"1"}"#), "cannot be a language tag"),
        (JSON, json(&r#"{"type":"triple","value":{"object":"#.repeat(10_000)), "recursion limit"),
        (XML, xml(&deep), "nested too deeply"),
    ] {
        for outcome in both(media_type, &body) {
            assert!(outcome.as_ref().is_err_and(|error| error.contains(reason)), "{reason}: {outcome:?}");
        }
    }
}

#[test]
fn an_ask_may_be_answered_by_a_row() {
    let one = r#"{"__ASK_RETVAL":{"type":"typed-literal","datatype":"http://www.w3.org/2001/XMLSchema#integer","value":"1"}}"#;
    for (row, expected) in [(one, &["a"][..]), ("", &[])] {
        let mock = Mock::new(":a :p :b .");
        let body = format!(r#"{{"head":{{"link":[],"vars":["__ASK_RETVAL"]}},"results":{{"bindings":[{row}]}}}}"#);
        mock.script(move |query| query.starts_with("ASK").then(|| Reaction::results(&body)));
        assert_eq!(run(&over([&mock]).open().unwrap(), "SELECT ?s { ?s :p :b }").0, expected);
        assert_eq!(mock.asks(), 1);
    }
}

/// What Blazegraph says, which begins with the query.
fn java_error(status: u16, query: &str, cause: &str) -> Reaction {
    let trace = "\tat java.util.concurrent.FutureTask.report(FutureTask.java:122)\n".repeat(40);
    let body = format!(
        "SPARQL-QUERY: queryStr={query}\njava.util.concurrent.ExecutionException: {cause}\n{trace}\
         Caused by: {cause}\n{trace}"
    );
    Reaction::Send(status, String::new(), body)
}

#[test]
fn an_endpoint_that_refuses_graph_has_only_a_default_graph() {
    let cause = "com.bigdata.rdf.sparql.ast.QuadsOperationInTriplesModeException: GRAPH is not supported";
    for status in [400, 500] {
        let mocks = [":a :p :b .", ":c :p :b . :g { :d :p :b }"].map(Mock::new);
        mocks[0].script(move |query| query.contains("GRAPH").then(|| java_error(status, query, cause)));
        let federation = over(&mocks).open().unwrap();
        assert_eq!(federation.summarize(&Cancel::new()).unwrap().len(), 2);
        assert_eq!(run(&federation, "SELECT ?s { ?s :p ?o }").0, ["a", "c"]);
        assert_eq!(run(&federation, "SELECT ?s { GRAPH ?g { ?s :p ?o } }").0, ["d"]);
        assert_eq!(run(&federation, "SELECT ?s { GRAPH ?g { ?s :p :b } }").0, ["d"]);

        let error = with_service(&mocks[0].url(), "", "ASK { REMOTE { GRAPH ?g { ?s ?p ?o } } }").unwrap_err();
        assert!(error.to_string().ends_with(cause), "{error}");
    }
}

#[test]
fn another_refusal_does_not_hide_the_named_graphs() {
    let mock = Mock::new(":g { :d :p :b }");
    mock.script(|query| {
        (query.contains("GRAPH") && query.contains("SUM")).then(|| java_error(400, query, "too costly"))
    });
    let error = over([&mock]).open().unwrap().summarize(&Cancel::new()).unwrap_err();
    assert!(error.to_string().ends_with("400 Bad Request: too costly"), "{error}");
}

#[test]
fn a_query_that_timed_out_is_sent_once() {
    let text = |status, body: &str| Reaction::Send(status, String::new(), body.into());
    for reaction in [
        java_error(500, "SELECT", "java.util.concurrent.TimeoutException"),
        text(503, "Query timed out"),
        text(504, ""),
        text(429, r#"{"exception":"Operation timed out","status":"ERROR"}"#),
    ] {
        let mock = Mock::new("");
        mock.script(move |_| Some(reaction.clone()));
        assert!(try_run(&over([&mock]).open().unwrap(), "ASK { ?s ?p ?o }").is_err());
        assert_eq!(mock.queries().len(), 1);
        assert!(with_service(&mock.url(), "", "ASK { VALUES ?s { :a } REMOTE { ?s ?p ?o } }").is_err());
        assert_eq!(mock.queries().len(), 1);
    }
}
