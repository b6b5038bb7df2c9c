//! Summarises an elkg database, one predicate at a time.
//!
//! One summary serves both languages. It describes every statement, asserted or not, and also the triples that only
//! SPARQL sees: those that tie an id to its triple, and one for each field of a statement.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::prefixes::Prefix;
use super::values::Tally;
use super::{Kinds, PredicateSummary, Ranges, Summary, Values, object_branching};
use crate::database::copies::Copies;
use crate::database::public::Snapshot;
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::model::vocab::{elkg, owl, rdf};
use crate::model::{Column, Field, Span, Term, Ties, Time, Via, wikibase};
use crate::storage::{Days, Id, IdMap, Keys, Order, Row, Scanner, TermReader, VIA, View};

/// A predicate's own entry, and what its statements add to those of the RDF view.
type Entries = Vec<(String, PredicateSummary)>;

/// The ids in one column, each with its number of rows.
#[derive(Default)]
struct Counted {
    terms: IdMap<u64>,
    /// Automatic ids all have one prefix, and there can be as many as there are rows.
    automatic: u64,
}

impl Counted {
    fn add(&mut self, id: Id) {
        if id.as_statement().is_some() {
            self.automatic += 1;
        } else if id != Id::NONE {
            *self.terms.entry(id).or_default() += 1;
        }
    }

    fn rows(&self) -> u64 {
        self.automatic + self.terms.values().sum::<u64>()
    }

    fn values(&self, reader: &mut TermReader, branching: Option<usize>) -> Result<Values> {
        let (mut tally, naming) = (Tally::default(), Naming::default());
        let mut terms = Vec::from_iter(&self.terms);
        // The dictionary is read fastest in order.
        terms.sort_unstable();
        for (id, rows) in terms {
            tally.add(naming.rdf_term(&reader.term(*id)?)?, *rows);
        }
        if self.automatic > 0 {
            let prefix = Prefix::open(reader.view().keys.statement_namespace());
            tally.add_prefix(Prefix { triples: self.automatic, distinct: self.automatic, ..prefix });
        }
        Ok(tally.finish(branching))
    }
}

fn ranges(row: &Row, reader: &mut TermReader) -> Result<Ranges> {
    let (from, to) = (reader.time(row[Column::ValidFrom])?, reader.time(row[Column::ValidTo])?);
    let time = reader.time(row[Column::Time])?;
    let holds = time.filter(|_| from.or(to).is_none()).map_or_else(|| Span::between(from, to), Time::span);
    let days = |time: Option<Time>| time.map(|time| Days::of(time.span()));
    Ok(Ranges {
        confidence: row[Column::Confidence].as_confidence().map(|value| (value, value)),
        valid_from: days(from),
        valid_to: days(to),
        time: days(time),
        holds: (!holds.is_empty()).then(|| Days::of(holds)),
    })
}

/// The entry for the one triple that has a row's id as its predicate.
fn singleton_property(
    row: &Row,
    reader: &mut TermReader,
    branching: usize,
) -> Result<Option<(String, PredicateSummary)>> {
    let Term::Node(id) = reader.term(row[Column::Id])? else { return Ok(None) };
    let mut only = |column: Column| {
        let mut counted = Counted::default();
        counted.add(row[column]);
        counted.values(reader, Some(branching))
    };
    let (subjects, objects) = (only(Column::Subject)?, only(Column::Object)?);
    let summary = PredicateSummary { triples: 1, subjects, objects, ..Default::default() };
    Ok(Some((Naming::default().iri(&id).into_owned(), summary)))
}

fn summarize_predicate(view: &Arc<View>, style: RdfStyle, predicate: Id, branching: usize) -> Result<Entries> {
    const COUNTED: [Column; 4] = [Column::Subject, Column::Object, Column::Id, Column::Nested];
    let (mut reader, naming) = (TermReader::new(view.clone()), Naming::default());
    let (mut columns, mut all) = (<[Counted; 4]>::default(), Ranges::default());
    // For each set of predicates that filled the fields, how many rows have each field.
    let mut fields = IdMap::<[u64; 4]>::default();
    let mut copies = Copies::new(view)?;
    let mut triples = 0;
    let mut entries = Vec::new();
    let mut vias = IdMap::new();
    Scanner::new(view.clone(), Order::Subject).read_once().visit(&[predicate], |row| {
        columns.iter_mut().zip(COUNTED).for_each(|(counted, column)| counted.add(row[column]));
        triples += 1;
        // The native language sees a copy's own id, and SPARQL the name that it stands for.
        let named = if copies.may_exist() { copies.named(row)? } else { row };
        for (counted, column) in columns.iter_mut().zip(COUNTED).filter(|(_, column)| named[*column] != row[*column]) {
            counted.add(named[column]);
        }
        if !vias.contains_key(&row.0[VIA]) {
            let via = if row.0[VIA] == Id::NONE { Via::default() } else { Keys::via(reader.key(row.0[VIA])?)? };
            vias.insert(row.0[VIA], via);
        }
        if matches!(vias[&row.0[VIA]].ties, Ties::Singleton(_)) {
            entries.extend(singleton_property(&named, &mut reader, branching)?);
        }
        for (count, field) in fields.entry(row.0[VIA]).or_default().iter_mut().zip(Field::ALL) {
            *count += u64::from(row[field.column()] != Id::NONE);
        }
        all = all.union(ranges(&row, &mut reader)?);
        Ok(true)
    })?;
    let [subjects, objects, ids, nested] = columns;
    if triples == 0 {
        return Ok(Vec::new());
    }
    let iri = naming.iri(reader.term(predicate)?.text().unwrap_or_default()).into_owned();
    let ids = ids.values(&mut reader, Some(branching))?;

    let about = |triples: u64, objects| {
        let subjects = Values { distinct: triples.min(ids.distinct), ..ids.clone() };
        PredicateSummary { triples, subjects, objects, ..Default::default() }
    };
    let only = |kinds, distinct| Values { distinct, kinds, ..Values::default() };
    let reified = only(Kinds { triple_terms: true, ..Kinds::default() }, triples);
    entries.push((rdf::REIFIES.to_owned(), about(triples, reified)));
    if nested.rows() > 0 {
        entries.push((elkg::NESTED.to_owned(), about(nested.rows(), nested.values(&mut reader, Some(branching))?)));
    }
    for (via, counts) in fields {
        let via = &vias[&via].fields;
        for ((field, count), via) in Field::ALL.into_iter().zip(counts).zip(via).filter(|((_, count), _)| *count > 0) {
            for name in via.as_deref().into_iter().chain([field.own_predicate()]) {
                let literals = only(Kinds { literals: true, ..Kinds::default() }, count);
                entries.push((naming.iri(name).into_owned(), about(count, literals)));
            }
        }
    }

    let subjects = subjects.values(&mut reader, Some(branching))?;
    let objects = objects.values(&mut reader, object_branching(&iri, branching))?;
    let one = |iri: &str| Values { prefixes: vec![Prefix::whole(iri.into(), triples)], ..only(Kinds::default(), 1) };
    let has = |wanted: Ties| vias.values().any(|via| via.ties == wanted);
    let is_typed = style == RdfStyle::Reification || has(Ties::Classic);
    entries.extend(is_typed.then(|| (rdf::TYPE.to_owned(), about(triples, one(rdf::STATEMENT)))));
    let classic = (is_typed || has(Ties::Untyped)).then_some([rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT]);
    let axiom = has(Ties::Owl).then_some([owl::ANNOTATED_SOURCE, owl::ANNOTATED_PROPERTY, owl::ANNOTATED_TARGET]);
    for names in classic.into_iter().chain(axiom) {
        let parts = [subjects.clone(), one(&iri), objects.clone()];
        entries.extend(names.into_iter().zip(parts).map(|(name, part)| (name.to_owned(), about(triples, part))));
    }
    for via in vias.values() {
        if let Ties::Singleton(name) = &via.ties {
            entries.push((naming.iri(name).into_owned(), about(triples, one(&iri))));
        }
    }
    if has(Ties::Wikidata) {
        let direct = reader.term(predicate)?;
        let turned = |kind| Some(naming.iri(&wikibase::turned(direct.text()?, wikibase::DIRECT, kind)?).into_owned());
        let claims =
            PredicateSummary { triples, subjects: subjects.clone(), objects: ids.clone(), ..Default::default() };
        entries.extend(turned(wikibase::CLAIM).map(|name| (name, claims)));
        entries.extend(turned(wikibase::VALUE).map(|name| (name, about(triples, objects.clone()))));
    }
    entries.push((iri, PredicateSummary { triples, subjects, objects, ids, ranges: all }));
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
        let view = &snapshot.view;
        let each = |predicate| check().and_then(|()| summarize_predicate(view, style, predicate, branching));
        let entries: Vec<Entries> = view.predicates()?.into_par_iter().map(each).collect::<Result<_>>()?;
        let mut parts = BTreeMap::<String, Vec<PredicateSummary>>::new();
        entries.into_iter().flatten().for_each(|(iri, part)| parts.entry(iri).or_default().push(part));
        let unite = |parts: Vec<_>| match <[_; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => PredicateSummary::united(parts.iter()),
        };
        let predicates = parts.into_iter().map(|(iri, parts)| (iri, unite(parts))).collect();
        Ok(Self { namespaces: view.prefixes.declared().to_vec(), ..Self::new(Some(branching), predicates) })
    }
}
