//! Summarises an elkg database, one predicate at a time.
//!
//! One summary serves both languages. It describes every statement, asserted or not, and also the triples that only
//! SPARQL sees: those that tie an id to its triple, and one for each field of a statement.

use std::collections::BTreeMap;

use super::prefixes::Prefix;
use super::values::Tally;
use super::{Kinds, PredicateSummary, Ranges, Summary, Values, object_branching};
use crate::database::census::{Census, Value};
use crate::database::public::Snapshot;
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::model::vocab::{elkg, owl, rdf};
use crate::model::{Column, Field, Term, Ties, wikibase};

/// A predicate's own entry, and what its statements add to those of the RDF view.
type Entries = Vec<(String, PredicateSummary)>;

/// Summarises some values that each come with a number of statements. Also gives the sum of those numbers.
fn tally(values: impl IntoIterator<Item = Result<(Value, u64)>>, branching: Option<usize>) -> Result<(Values, u64)> {
    let naming = Naming::default();
    let mut tally = Tally::default();
    let mut total = 0;
    for counted in values {
        let (value, count) = counted?;
        total += count;
        match value {
            Value::Term(term) => tally.add(naming.rdf_term(&term)?, count),
            Value::AutomaticIds(start) => {
                tally.add_prefix(Prefix { triples: count, distinct: count, ..Prefix::open(&start) });
            }
        }
    }
    Ok((tally.finish(branching), total))
}

fn summarize_predicate(mut census: Census<Ranges>, style: RdfStyle, branching: usize) -> Result<Entries> {
    let naming = Naming::default();
    let triples = census.statements;
    let iri = naming.iri(census.predicate.text().unwrap_or_default()).into_owned();
    let (subjects, _) = tally(census.values(Column::Subject), Some(branching))?;
    let (objects, _) = tally(census.values(Column::Object), object_branching(&iri, branching))?;
    let (ids, _) = tally(census.values(Column::Id), Some(branching))?;
    let (nested, links) = tally(census.values(Column::Nested), Some(branching))?;

    let mut entries = Vec::new();
    // A singleton property is the predicate of one triple.
    for (id, ends) in census.singletons {
        let Term::Node(id) = id else { continue };
        let [subjects, objects] = ends.map(|end| tally([Ok((end, 1))], Some(branching)));
        let summary = PredicateSummary { triples: 1, subjects: subjects?.0, objects: objects?.0, ..Default::default() };
        entries.push((naming.iri(&id).into_owned(), summary));
    }
    let about = |triples: u64, objects| {
        let subjects = Values { distinct: triples.min(ids.distinct), ..ids.clone() };
        PredicateSummary { triples, subjects, objects, ..Default::default() }
    };
    let only = |kinds, distinct| Values { distinct, kinds, ..Values::default() };
    let reified = only(Kinds { triple_terms: true, ..Kinds::default() }, triples);
    entries.push((rdf::REIFIES.to_owned(), about(triples, reified)));
    if links > 0 {
        entries.push((elkg::NESTED.to_owned(), about(links, nested)));
    }
    for (via, counts) in &census.vocabularies {
        let fields = Field::ALL.into_iter().zip(*counts).zip(&via.fields);
        for ((field, count), via) in fields.filter(|((_, count), _)| *count > 0) {
            for name in via.as_deref().into_iter().chain([field.own_predicate()]) {
                let literals = only(Kinds { literals: true, ..Kinds::default() }, count);
                entries.push((naming.iri(name).into_owned(), about(count, literals)));
            }
        }
    }

    let one = |iri: &str| Values { prefixes: vec![Prefix::whole(iri.into(), triples)], ..only(Kinds::default(), 1) };
    let has = |wanted: Ties| census.vocabularies.iter().any(|(via, _)| via.ties == wanted);
    let is_typed = style == RdfStyle::Reification || has(Ties::Classic);
    entries.extend(is_typed.then(|| (rdf::TYPE.to_owned(), about(triples, one(rdf::STATEMENT)))));
    let classic = (is_typed || has(Ties::Untyped)).then_some([rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT]);
    let axiom = has(Ties::Owl).then_some([owl::ANNOTATED_SOURCE, owl::ANNOTATED_PROPERTY, owl::ANNOTATED_TARGET]);
    for names in classic.into_iter().chain(axiom) {
        let parts = [subjects.clone(), one(&iri), objects.clone()];
        entries.extend(names.into_iter().zip(parts).map(|(name, part)| (name.to_owned(), about(triples, part))));
    }
    for (via, _) in &census.vocabularies {
        if let Ties::Singleton(name) = &via.ties {
            entries.push((naming.iri(name).into_owned(), about(triples, one(&iri))));
        }
    }
    if has(Ties::Wikidata) {
        let direct = &census.predicate;
        let turned = |kind| Some(naming.iri(&wikibase::turned(direct.text()?, wikibase::DIRECT, kind)?).into_owned());
        let claims =
            PredicateSummary { triples, subjects: subjects.clone(), objects: ids.clone(), ..Default::default() };
        entries.extend(turned(wikibase::CLAIM).map(|name| (name, claims)));
        entries.extend(turned(wikibase::VALUE).map(|name| (name, about(triples, objects.clone()))));
    }
    entries.push((iri, PredicateSummary { triples, subjects, objects, ids, ranges: census.meta }));
    Ok(entries)
}

impl Summary {
    /// `check` is called now and then, to stop the work.
    pub(crate) fn of(
        snapshot: &Snapshot,
        style: RdfStyle,
        branching: usize,
        check: &(dyn Fn() -> Result<()> + Sync),
    ) -> Result<Self> {
        let entries = snapshot.census(check, |census| summarize_predicate(census, style, branching))?;
        let mut parts = BTreeMap::<String, Vec<PredicateSummary>>::new();
        for (iri, part) in entries.into_iter().flatten() {
            parts.entry(iri).or_default().push(part);
        }
        let unite = |parts: Vec<_>| match <[_; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => PredicateSummary::united(parts.iter()),
        };
        let predicates = parts.into_iter().map(|(iri, parts)| (iri, unite(parts))).collect();
        Ok(Self { namespaces: snapshot.prefix_table().declared().to_vec(), ..Self::new(Some(branching), predicates) })
    }
}
