//! Sources that are down, slow, busy, capped or talk nonsense.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use elkg::{Cancel, Error, Federation, FederationOptions, Sparql};

use crate::mock::{Mock, Reaction};
use crate::{over, run, try_run};

const QUERY: &str = "SELECT ?s { ?s :p ?o }";

/// Two sources that are summarised already.
fn ready(change: impl FnOnce(FederationOptions) -> FederationOptions) -> ([Mock; 2], Federation) {
    let mocks = [":a :p 1 .", ":b :p 2 ."].map(Mock::new);
    let federation = change(over(&mocks)).open().unwrap();
    federation.summarize(&Cancel::new()).unwrap();
    mocks.iter().for_each(|mock| drop(mock.queries()));
    (mocks, federation)
}

fn status(code: u16, headers: &str, body: &str) -> Reaction {
    Reaction::Send(code, headers.into(), body.into())
}

fn rows(bindings: &str) -> Reaction {
    let total = r#"{"rows":{"type":"literal","value":"1"}}"#;
    Reaction::results(&format!(
        r#"{{"head":{{"vars":["rows","s","o"]}},"results":{{"bindings":[{total},{bindings}]}}}}"#
    ))
}

#[test]
fn a_failing_source_fails_the_query_by_name_after_bounded_retries() {
    let (mocks, federation) = ready(|options| options.retries(1));
    for (reaction, attempts, reason) in [
        (Reaction::HangUp, 2, "the connection failed"),
        (status(500, "", "out of\nmemory"), 2, "500 Internal Server Error: out of memory (tried 2 times)"),
        (status(400, "", "too complex"), 1, "400 Bad Request: too complex"),
        (status(401, "", ""), 1, "check its token"),
        (status(301, "Location: /moved\r\n", ""), 1, "use the URL that it points to, /moved"),
        (status(503, "Retry-After: 86400\r\n", ""), 1, "asks for a pause of 86400 s"),
        (status(200, "Content-Type: text/html\r\n", "<p>Log in</p>"), 2, "it is text/html, not SPARQL results"),
        (status(200, "X-SQL-State: S1TAT\r\n", ""), 1, "only a part of its answer"),
        (Reaction::results(r#"{"head":{"vars":["rows","s","o"]},"results":{"bindings":["#), 2, "makes no sense"),
        (Reaction::results(r#"{"head":{"vars":["x"]},"results":{"bindings":[]}}"#), 2, "lacks the column"),
        (Reaction::results(r#"{"head":{},"boolean":true}"#), 1, "yes or no to a SELECT"),
        (rows(r#"{"s":{"type":"uri","value":"http://e/b"}}"#), 1, "matches no triple"),
        (rows(r#"{"s":{"type":"literal","value":"b"},"o":{"type":"literal","value":"b"}}"#), 1, "matches no triple"),
    ] {
        mocks[1].script(move |_| Some(reaction.clone()));
        let error = try_run(&federation, QUERY).unwrap_err();
        assert!(matches!(&error, Error::SourceFailed { name, .. } if name == "b"), "{error}");
        assert!(error.to_string().contains(reason), "{error}");
        assert_eq!(mocks[1].queries().len(), attempts, "{reason}");
    }
}

#[test]
fn a_retry_waits_as_long_as_the_source_asks() {
    let in_two_seconds = || httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(2));
    for pause in [|| "1".to_owned(), in_two_seconds] as [fn() -> String; 2] {
        let ((mocks, federation), calls) = (ready(|options| options), AtomicUsize::new(0));
        let busy = move || status(429, &format!("Retry-After: {}\r\n", pause()), "");
        mocks[1].script(move |_| (calls.fetch_add(1, Relaxed) == 0).then(busy));
        assert_eq!(run(&federation, QUERY).0, ["a", "b"]);
        let seen = &mocks[1].state().seen;
        assert!(seen[1].at - seen[0].at >= Duration::from_secs(1));
    }
}

#[test]
fn a_slow_source_meets_its_time_out_or_the_querys() {
    let slow = Mock::new("");
    slow.script(|_| Some(Reaction::Wait(Duration::from_secs(600))));
    let options = FederationOptions::new().source(slow.source().named("slow").summarized(false)).retries(0);
    let error =
        try_run(&options.clone().request_timeout(Duration::from_millis(300)).open().unwrap(), QUERY).unwrap_err();
    assert_eq!(error.to_string(), "the source slow failed: it did not answer in time");

    let (federation, query, cancel) = (options.open().unwrap(), Sparql::new("ASK { ?s ?p ?o }"), Cancel::new());
    assert!(matches!(federation.sparql(query.clone().timeout(Duration::from_millis(200))), Err(Error::Timeout(_))));
    let switch = cancel.clone();
    slow.script(move |_| {
        switch.cancel();
        Some(Reaction::Wait(Duration::from_secs(600)))
    });
    assert!(matches!(federation.sparql(query.cancel(cancel)), Err(Error::Cancelled)));
}

#[test]
fn a_partial_query_goes_on_and_says_what_is_missing() {
    let (mocks, federation) = ready(|options| options.partial(true).retries(0));
    mocks[1].script(|_| Some(Reaction::HangUp));
    for query in [QUERY, "SELECT ?s { ?s :p 1 }"] {
        let (rows, report) = run(&federation, query);
        assert_eq!((rows, report.missing.len(), &*report.missing[0].0), (vec!["a".to_owned()], 1, "b"));
    }
    assert_eq!(run(&federation, "SELECT ?s { ?s :p 2 }").0.len(), 0);
    mocks[1].script(|_| None);
    let (rows, report) = run(&federation, "SELECT ?s { ?s :p 2 }");
    assert!(rows == ["b"] && report.missing.is_empty(), "a failed ASK is not cached as a no");

    mocks.iter().for_each(|mock| mock.script(|_| Some(Reaction::HangUp)));
    assert!(matches!(try_run(&federation, QUERY), Err(Error::SourceFailed { .. })), "nothing is not a part");
}

#[test]
fn an_answer_that_is_cut_short_is_paged_or_reported() {
    let mock = Mock::new(&(0..25).map(|at| format!(":s{at} :p {at} . [] :q {at} .\n")).collect::<String>());
    let federation = over([&mock]).open().unwrap();
    federation.summarize(&Cancel::new()).unwrap();
    // The cap comes after the summary, which therefore knows nothing of it.
    for cap in [1, 10, 24, 25, 26] {
        mock.state().cap = Some(cap);
        assert_eq!(run(&federation, QUERY).0.len(), 25, "{cap}");
    }
    mock.state().cap = Some(10);
    assert_eq!(run(&federation, "SELECT * { ?s :p ?o } LIMIT 20").0.len(), 20);

    let blanks = "SELECT (COUNT(DISTINCT ?s) AS ?n) { ?s :q ?o }";
    assert!(try_run(&federation, blanks).unwrap_err().to_string().contains("cuts its answers at 10 rows"));
    mock.state().keeps_labels = true;
    let trusting = FederationOptions::new().source(mock.source().stable_blank_nodes(true)).open().unwrap();
    assert_eq!(run(&trusting, blanks).0, ["25"]);

    let empty = r#"{"head":{"vars":["s","o"]},"results":{"bindings":[]}}"#;
    mock.script(move |query| query.ends_with("OFFSET 20").then(|| Reaction::results(empty)));
    assert!(try_run(&federation, QUERY).unwrap_err().to_string().contains("paging gave 20 of the 25"));
}

#[test]
fn the_rows_of_one_query_are_bounded() {
    let (_mocks, federation) = ready(|options| options.max_rows(5));
    assert_eq!(run(&federation, QUERY).0.len(), 2);
    let query = format!("SELECT * {{ {} }}", ["{ ?s :p ?o }"; 3].join(" UNION "));
    assert!(matches!(try_run(&federation, &query), Err(error) if error.kind() == elkg::ErrorKind::RowLimit));
}

#[test]
fn what_a_federation_cannot_run_is_refused_before_any_data_is_fetched() {
    let (mocks, federation) = ready(|options| options);
    let service = format!("SELECT * {{ SERVICE <{}> {{ ?s ?p ?o }} }}", mocks[0].url());
    for (query, message) in
        [("INSERT DATA { :a :b :c }", "only answers queries"), (&service, "SERVICE"), ("SELECT {", "line 1")]
    {
        assert!(try_run(&federation, query).unwrap_err().to_string().contains(message), "{query}");
    }
    for (name, query) in [
        ("asOf", "ASK { ?s :p+ ?o FILTER(elkg:asOf(2005)) }"),
        ("during", "ASK { ?s :p ?o OPTIONAL { ?o :q ?z FILTER(elkg:during(2005, 2006)) } }"),
        ("throughout", "DESCRIBE ?s { ?s :p ?o FILTER(elkg:throughout(2005, 2006)) }"),
        ("coinciding", "ASK { ?s :p ?o FILTER(elkg:coinciding()) }"),
        ("confidence", "ASK { { SELECT ?s { ?s :p ?o } ORDER BY (elkg:confidence()) } }"),
        ("validFrom", "SELECT (elkg:validFrom() AS ?t) { ?s :p ?o }"),
        ("validTo", "SELECT (MAX(elkg:validTo()) AS ?t) { ?s :p ?o }"),
        ("evidence", "SELECT (elkg:evidence() AS ?t) { ?s :p ?o }"),
        ("probability", "SELECT (elkg:probability() AS ?t) { ?s :p ?o }"),
        ("periods", "SELECT (elkg:periods() AS ?t) { ?s :p ?o }"),
    ] {
        let error = try_run(&federation, query).unwrap_err().to_string();
        assert!(error.contains(&format!("elkg:{name}()")) && error.contains("native language"), "{error}");
    }
    assert!(mocks.iter().all(|mock| mock.queries().is_empty()));
    assert!(over([&mocks[0], &mocks[0]]).open().unwrap_err().to_string().contains("given twice"));
}
