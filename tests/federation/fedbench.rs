//! Source selection on CostFed's own summaries of FedBench and LargeRDFBench, against the published counts.
//!
//! The data is not at hand, so each source is a mock that answers an `ASK` from its summary: yes wherever the data
//! might. The URLs in the file are replaced by those of the mocks.

use elkg::{FederationOptions, Summary};

use crate::mock::{Mock, Reaction};
use crate::support::data;

/// Where the count differs from the published one, what it is here. `docs/federation.md` gives the causes.
const DIFFERENCES: [(&str, usize); 4] = [("S1", 10), ("S12", 6), ("S14", 5), ("C10", 12)];

/// Whether a pattern can match, by the text of one source's summary.
fn may_match(summary: &str, ask: &str) -> bool {
    let terms: Vec<_> = ask.split(' ').skip(2).take(3).collect();
    summary.split("ds:capability").skip(1).any(|capability| {
        ["ds:sbjPrefix", "ds:predicate", "ds:objPrefix"].iter().zip(&terms).all(|(property, term)| {
            let line = capability.lines().find(|line| line.contains(property)).unwrap_or("");
            let mut listed = line.split('<').skip(1).filter_map(|rest| Some(rest.split_once('>')?.0));
            term.strip_prefix('<').is_none_or(|iri| listed.any(|prefix| iri.starts_with(prefix)))
        })
    })
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn the_published_counts() {
    let file = std::fs::read(data("fedbench/summaries.n3")).unwrap();
    let mut text = String::from_utf8_lossy(&file).into_owned();
    assert_eq!(Summary::read_all("summaries.n3", &file[..]).unwrap().len(), 13);
    let mut mocks = Vec::new();
    for port in (8890..=8898).chain([8887, 8888, 8889, 8899]) {
        let (mock, url) = (Mock::new(""), format!("ds:url   <http://localhost:{port}/sparql>"));
        let own = text.split_once(&url).unwrap().1.split("ds:url").next().unwrap().to_owned();
        mock.script(move |ask| {
            Some(Reaction::results(&format!(r#"{{"head":{{}},"boolean":{}}}"#, may_match(&own, ask))))
        });
        text = text.replace(&url, &format!("ds:url <{}>", mock.url()));
        mocks.push((port, mock));
    }
    let summaries = Summary::read_all("summaries.n3", text.as_bytes()).unwrap();
    let mut differences = Vec::new();
    for line in std::fs::read_to_string(data("fedbench/published.tsv")).unwrap().lines().skip(1) {
        let (name, numbers) = (line.split('\t').next().unwrap(), line.split('\t').skip(2));
        let numbers: Vec<usize> = numbers.map(|number| number.parse().unwrap()).collect();
        let [size, patterns, _, published_sources, published_asks] = numbers[..] else { panic!("{line}") };
        let sources = mocks[..size].iter().map(|(port, mock)| mock.source().named(port.to_string()));
        let options = sources.fold(FederationOptions::new(), FederationOptions::source);
        let query = std::fs::read_to_string(data(&format!("fedbench/queries/{name}"))).unwrap();
        let [trusting, wary] = [true, false].map(|trust| {
            let federation = options.clone().trust_imported(trust).open().unwrap();
            assert_eq!(summaries.iter().filter(|summary| federation.import(summary)).count(), size);
            let report = federation.plan_sparql(&query).unwrap();
            let received: usize = mocks.iter().map(|(_, mock)| mock.queries().len()).sum();
            assert_eq!((report.asks as usize, received), (published_asks, published_asks), "{name}");
            assert_eq!(report.patterns.len(), patterns, "{name}");
            report
        });
        let [selected, warily] =
            [&trusting, &wary].map(|report| report.patterns.iter().map(|p| p.sources.len()).sum::<usize>());
        println!(
            "{name}: {selected} sources, {warily} without trust, {published_sources} published; {published_asks} ASKs"
        );
        assert!(selected <= warily, "{name}");
        if selected != published_sources {
            println!("{}", trusting.explanation);
            differences.push((name.to_owned(), selected));
        }
    }
    assert_eq!(differences, DIFFERENCES.map(|(name, selected)| (name.to_owned(), selected)));
}
