//! Summarises any SPARQL 1.1 endpoint by asking it.
//!
//! One query counts each predicate. Then the subjects and the objects are listed, for as many predicates at once as
//! make a modest answer. The caller's `select` pages an answer that the endpoint cuts short.

use std::collections::BTreeMap;

use oxrdf::{NamedNodeRef, Term};

use super::prefixes::Prefix;
use super::values::Tally;
use super::{Kinds, PredicateSummary, Summary, Values, object_branching};
use crate::error::Result;
use crate::federation::parallel;
use crate::federation::sources::{Row, Select};
use crate::sparql::endpoint::count;

/// Patterns are matched in the default graph and in the named ones, so the summary covers both.
pub(in crate::federation) const ALL_GRAPHS: &str = "{ ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } }";
/// For an endpoint that refuses `GRAPH`.
pub(in crate::federation) const DEFAULT_GRAPH: &str = "?s ?p ?o .";
/// About how many values one query lists.
const VALUES_A_QUERY: u64 = 10_000;
const PREDICATES_A_QUERY: usize = 200;
/// With more IRIs than this in one position, listing them costs more than it saves: any IRI may be there.
const MOST_LISTED: u64 = 1_000_000;

/// What the first query says of one end of a predicate.
struct Totals {
    distinct: u64,
    iris: u64,
    kinds: Kinds,
}

fn totals_query(triples: &str) -> Select {
    let sum = |test: &str, name: &str| format!("(SUM(IF({test}, 1, 0)) AS ?{name})");
    let columns = [
        "(COUNT(*) AS ?n) (COUNT(DISTINCT ?s) AS ?ds) (COUNT(DISTINCT ?o) AS ?do)".into(),
        sum("isIRI(?s)", "is"),
        sum("isIRI(?o)", "io"),
        sum("isLiteral(?o)", "lo"),
        sum("isBlank(?o)", "bo"),
    ];
    let pattern = format!("{{ SELECT ?p {} WHERE {{ {triples} }} GROUP BY ?p }}", columns.join(" "));
    Select::sparql(["p", "n", "ds", "do", "is", "io", "lo", "bo"].map(String::from).into(), pattern)
}

fn read_totals(row: &Row) -> Option<(String, u64, [Totals; 2])> {
    let [Term::NamedNode(predicate), numbers @ ..] = &row[..] else { return None };
    let numbers: Vec<u64> = numbers.iter().map(count).collect::<Option<_>>()?;
    let [triples, subjects, objects, iri_subjects, iri_objects, literals, blanks] = numbers[..] else { return None };
    // Older RDF-star stores allow a triple as a subject too.
    let other = iri_subjects < triples;
    let subject_kinds = Kinds { blank_nodes: other, triple_terms: other, ..Kinds::default() };
    let triple_terms = iri_objects.saturating_add(literals).saturating_add(blanks) < triples;
    let object_kinds = Kinds { literals: literals > 0, blank_nodes: blanks > 0, triple_terms, unlisted_iris: false };
    let ends = [
        Totals { distinct: subjects, iris: iri_subjects.min(subjects), kinds: subject_kinds },
        Totals { distinct: objects, iris: iri_objects.min(objects), kinds: object_kinds },
    ];
    Some((predicate.as_str().to_owned(), triples, ends))
}

/// Lists the IRIs at one end of some predicates, and the literals that are repeated.
fn values_query(triples: &str, end: usize, predicates: &[&str]) -> Select {
    let value = ["s", "o"][end];
    let listed: String = predicates.iter().map(|iri| format!("<{iri}> ")).collect();
    let pattern = format!(
        "{{ SELECT ?p ?{value} (COUNT(*) AS ?n) WHERE {{ VALUES ?p {{ {listed}}} {triples} \
         FILTER(isIRI(?{value}) || (isLiteral(?{value}) && STRLEN(STR(?{value})) < 100)) }} \
         GROUP BY ?p ?{value} HAVING (isIRI(?{value}) || COUNT(*) > 1) }}"
    );
    Select::sparql(["p", value, "n"].map(String::from).into(), pattern)
}

/// `triples` is the pattern for all triples. Returns None if the endpoint's answers are not of the form that was
/// asked for.
pub(in crate::federation) fn summarize(
    branching: usize,
    triples: &str,
    select: &(dyn Fn(&Select) -> Result<Vec<Row>> + Sync),
) -> Result<Option<Summary>> {
    let Some(totals) = select(&totals_query(triples))?.iter().map(read_totals).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let mut batches: Vec<(usize, Vec<&str>, u64)> = Vec::new();
    for end in 0..2 {
        // No query can name a predicate whose IRI is invalid, so any IRI may be at its ends.
        let named = totals.iter().filter(|(iri, ..)| NamedNodeRef::new(iri).is_ok());
        for (iri, _, ends) in named.filter(|(.., ends)| ends[end].distinct <= MOST_LISTED) {
            let size = ends[end].distinct;
            match batches.last_mut() {
                Some((of, iris, sum))
                    if *of == end && *sum + size <= VALUES_A_QUERY && iris.len() < PREDICATES_A_QUERY =>
                {
                    iris.push(iri);
                    *sum += size;
                }
                _ => batches.push((end, vec![iri], size)),
            }
        }
    }
    let listed = parallel::map(&batches, |(end, iris, _)| {
        let mut tallies = BTreeMap::<String, Tally>::new();
        for row in select(&values_query(triples, *end, iris))? {
            let Ok([Term::NamedNode(predicate), value, triples]) = <[Term; 3]>::try_from(row) else { return Ok(None) };
            tallies.entry(predicate.into_string()).or_default().add(value, count(&triples).unwrap_or(1));
        }
        let finish = |(iri, tally): (String, Tally)| {
            let values = tally.finish(if *end == 0 { Some(branching) } else { object_branching(&iri, branching) });
            ((iri, *end), values)
        };
        Ok(Some(Vec::from_iter(tallies.into_iter().map(finish))))
    })?;
    let Some(listed) = listed.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
    let mut listed = BTreeMap::from_iter(listed.into_iter().flatten());
    let predicates = totals.iter().map(|(iri, triples, ends)| {
        let [subjects, objects] = [0, 1].map(|end| {
            let Totals { distinct, iris, kinds } = ends[end];
            let mut values = Values { distinct, kinds, ..listed.remove(&(iri.clone(), end)).unwrap_or_default() };
            if iris > 0 && values.prefixes.is_empty() {
                values.prefixes.push(Prefix::open(""));
            }
            values
        });
        (iri.clone(), PredicateSummary { triples: *triples, subjects, objects, ..PredicateSummary::default() })
    });
    Ok(Some(Summary::new(Some(branching), predicates.collect())))
}
