//! Finds the quads that match a pattern, as spareval's values: the stored triples, and then each facet that fits.

use std::cell::{OnceCell, RefCell};
use std::iter::{empty, once};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use oxrdf::NamedNode;
use spareval::InternalQuad;

use super::meter::{self, Held, Value};
use super::rewrite::Hidden;
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::model::vocab::rdf;
use crate::model::{Column, Term};
use crate::sparql::dataset::{Dataset, Stream, Within, keeping, rows, rows_with};
use crate::sparql::facet::{Facet, Shows};
use crate::storage::{Id, IdSet, Row, TermReader};

pub(super) type Quad = InternalQuad<Value>;

/// A facet, as one pattern sees it.
struct Source {
    facet: Facet,
    /// The predicate that its quads are to have, unless that depends on the row.
    predicate: Option<Value>,
    /// Only the rows with this id or predicate count.
    key: Option<(Column, Id)>,
}

/// Where the triples with one predicate, or with any, come from.
#[derive(Default)]
struct Sources {
    stored: Option<Id>,
    facets: Vec<Rc<Source>>,
}

pub(super) struct Finder {
    pub dataset: Dataset,
    terms: RefCell<TermReader>,
    /// The predicates that the rewriting made up.
    hidden: HashMap<NamedNode, Hidden>,
    sources: RefCell<HashMap<Option<Value>, Rc<Sources>>>,
    /// For the fields that have been looked up by their value: each value with its row's id, in order.
    by_value: [OnceCell<Vec<(Id, Id)>>; 10],
    graphs: OnceCell<IdSet>,
}

/// Fills a cell on first use, unless that fails.
fn lazily<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get().map_or_else(|| make().map(|value| cell.get_or_init(|| value)), Ok)
}

fn quad(subject: Id, predicate: Value, object: Value, row: &Row) -> Quad {
    let graph_name = row[Column::Graph].is_bound().then(|| Value::of_id(row[Column::Graph]));
    Quad { subject: Value::of_id(subject), predicate, object, graph_name }
}

impl Finder {
    pub(super) fn new(dataset: Dataset, hidden: HashMap<NamedNode, Hidden>) -> Self {
        let terms = TermReader::new(dataset.view.clone()).into();
        let (sources, by_value, graphs) = Default::default();
        Self { dataset, terms, hidden, sources, by_value, graphs }
    }

    fn value(&self, term: &Term) -> Result<Value> {
        match self.dataset.view.find(term)? {
            Some(id) => Ok(Value::of_id(id)),
            None => Naming::default().rdf_term(term).map(Value::foreign),
        }
    }

    pub(super) fn term(&self, value: &Value) -> Result<Term> {
        match value.held() {
            Held::Id(id) => self.terms.borrow_mut().term(*id),
            Held::Foreign(term) => Ok(Naming::default().stored_term(&term.0)),
        }
    }

    fn find_sources(&self, predicate: Option<&Value>) -> Result<Sources> {
        let Dataset { view, catalog, .. } = &self.dataset;
        let mut sources = Sources::default();
        let Some(predicate) = predicate else {
            for facet in &catalog.facets {
                let predicate = facet.fixed().map(|text| self.value(&text.into())).transpose()?;
                sources.facets.push(Rc::new(Source { facet: facet.clone(), predicate, key: None }));
            }
            return Ok(sources);
        };
        let find = |node: &NamedNode| view.find(&Naming::default().term(node));
        let source = |facet, key| Rc::new(Source { facet, predicate: Some(predicate.clone()), key });
        let foreign = if let Held::Foreign(term) = predicate.held() { Some(&term.0) } else { None };
        match if let Some(oxrdf::Term::NamedNode(node)) = foreign { self.hidden.get(node) } else { None } {
            None => {
                sources.stored = predicate.id();
                let Term::Node(text) = self.term(predicate)? else { return Ok(sources) };
                for facet in catalog.listed(&text, view)? {
                    let key = facet
                        .key_for(&text)
                        .map(|(column, node)| Ok::<_, crate::Error>(view.find(&node)?.map(|id| (column, id))));
                    sources.facets.push(source(facet, key.transpose()?.flatten()));
                }
            }
            Some(Hidden::Stored(node)) => sources.stored = find(node)?,
            Some(Hidden::Named(node)) => {
                sources.stored = find(node)?;
                sources.facets.extend(catalog.named(node.as_str(), view)?.into_iter().map(|facet| source(facet, None)));
            }
            Some(Hidden::Part(column, of)) => {
                let part = Facet::new(rdf::REIFIES, Shows::Column(*column));
                match of.as_ref().map(find).transpose()? {
                    Some(None) => {}
                    of => sources.facets.push(source(part, of.flatten().map(|id| (Column::Predicate, id)))),
                }
            }
        }
        Ok(sources)
    }

    fn sources(&self, predicate: Option<&Value>) -> Result<Rc<Sources>> {
        if let Some(known) = self.sources.borrow().get(&predicate.cloned()) {
            return Ok(known.clone());
        }
        let sources = Rc::new(self.find_sources(predicate)?);
        self.sources.borrow_mut().insert(predicate.cloned(), sources.clone());
        Ok(sources)
    }

    /// The rows in which RDF shows this subject and this object.
    fn with_ends(&self, [predicate, subject, object]: [Option<Id>; 3], within: &Within) -> Result<Stream<Row>> {
        let view = self.dataset.view.clone();
        if !self.dataset.may_have_copies() {
            return Ok(rows(&view, [predicate, subject, object]));
        }
        let ids = |name: Option<Id>| -> Result<Vec<Option<Id>>> {
            name.map_or(Ok(vec![None]), |name| Ok(self.dataset.ids(name, within)?.into_iter().map(Some).collect()))
        };
        let objects = ids(object)?;
        let keys = ids(subject)?
            .into_iter()
            .flat_map(move |subject| objects.clone().into_iter().map(move |object| [predicate, subject, object]));
        Ok(Box::new(keys.flat_map(move |key| rows(&view, key))))
    }

    /// The rows whose id RDF shows as this.
    fn with_name(&self, name: Id, within: &Within) -> Result<Stream<Row>> {
        let found = self.dataset.ids(name, within)?.into_iter().filter_map(|id| self.dataset.with_id(id).transpose());
        Ok(Box::new(found.collect::<Vec<_>>().into_iter()))
    }

    /// The rows that have this value in a field. No index has them, so the first look-up makes one.
    fn with_field(self: &Rc<Self>, column: Column, value: Id) -> Result<Stream<Row>> {
        let index = lazily(&self.by_value[column as usize], || {
            let mut index = Vec::new();
            for row in rows_with(&self.dataset.view, column) {
                let row = row?;
                if row[column].is_bound() {
                    meter::spend(size_of::<(Id, Id)>());
                    index.push((self.dataset.named(row)?[column], row[Column::Id]));
                }
                meter::tick();
            }
            index.sort_unstable();
            Ok(index)
        })?;
        let places = index.partition_point(|entry| entry.0 < value)..index.partition_point(|entry| entry.0 <= value);
        let this = self.clone();
        Ok(Box::new(
            places.filter_map(move |at| this.dataset.with_id(this.by_value[column as usize].get()?[at].1).transpose()),
        ))
    }

    /// Rows among which are all whose facet has this subject and this object.
    fn candidates(
        self: &Rc<Self>,
        source: &Source,
        subject: Option<Id>,
        object: Option<&Value>,
        within: &Within,
    ) -> Result<Stream<Row>> {
        let nothing = || -> Result<Stream<Row>> { Ok(Box::new(empty())) };
        let view = &self.dataset.view;
        let mut known = [None; 10];
        known[source.facet.subject as usize] = subject;
        if let Some((column, id)) = source.key {
            known[column as usize] = Some(id);
        }
        match (source.facet.shows, object) {
            (_, None) => {}
            (Shows::Column(column), Some(object)) if object.id().is_some() => known[column as usize] = object.id(),
            (Shows::Column(_), Some(_)) => return nothing(),
            (Shows::Class, Some(object)) if *object != self.value(&rdf::STATEMENT.into())? => return nothing(),
            (Shows::Class, Some(_)) => {}
            (Shows::Instant(_), Some(object)) => match self.term(object)? {
                Term::Literal(literal) if literal.as_time().is_some() => {}
                _ => return nothing(),
            },
            (Shows::TripleTerm, Some(object)) => {
                let Term::Triple(parts) = self.term(object)? else { return nothing() };
                known[..3].copy_from_slice(&[view.find(&parts[1])?, view.find(&parts[0])?, view.find(&parts[2])?]);
                if known[..3].contains(&None) {
                    return nothing();
                }
            }
        }
        if let Some(name) = known[Column::Id as usize] {
            return self.with_name(name, within);
        }
        let Some(column) = source.facet.field() else { return self.with_ends([known[0], known[1], known[2]], within) };
        let Some(value) = known[column as usize] else { return Ok(rows_with(view, column)) };
        let fits = match column {
            Column::Confidence => value.as_confidence().is_some(),
            Column::Nested => self.terms.borrow_mut().term(value)?.is_resource(),
            _ => self.terms.borrow_mut().time(value)?.is_some(),
        };
        if fits { self.with_field(column, value) } else { nothing() }
    }

    /// The quads that some facets give for a row.
    fn describe(&self, row: &Row, sources: &[Rc<Source>], within: &Within) -> Result<Vec<Quad>> {
        meter::tick();
        let mut quads = Vec::new();
        if !within.holds(row[Column::Graph])
            || !sources.iter().any(|source| source.facet.applies_to(row))
            || !self.dataset.has_reifier(row)?
        {
            return Ok(quads);
        }
        let named = self.dataset.named(*row)?;
        let terms = &mut *self.terms.borrow_mut();
        for Source { facet, predicate, key } in sources.iter().map(Rc::as_ref) {
            let is_keyed = key.is_none_or(|(column, id)| named[column] == id);
            if !is_keyed || !facet.applies_to(row) || self.dataset.has_twin(facet, row, within, terms)? {
                continue;
            }
            let predicate = match predicate {
                Some(predicate) => Some(predicate.clone()),
                None => facet.predicate(&named, terms)?.map(|own| self.value(&own)).transpose()?,
            };
            let object = match facet.shows {
                Shows::Column(column) => Value::of_id(named[column]),
                _ => self.value(&facet.object(&named, terms)?)?,
            };
            quads.extend(predicate.map(|predicate| quad(named[facet.subject], predicate, object, row)));
        }
        Ok(quads)
    }

    fn describing(self: &Rc<Self>, rows: Stream<Row>, sources: Vec<Rc<Source>>, within: Within) -> Stream<Quad> {
        let this = self.clone();
        Box::new(rows.flat_map(move |row| -> Stream<Quad> {
            match row.and_then(|row| this.describe(&row, &sources, &within)) {
                Ok(quads) => Box::new(quads.into_iter().map(Ok)),
                Err(error) => Box::new(once(Err(error))),
            }
        }))
    }

    /// Drops the quads that come twice because a reifier and its copy have one name.
    fn once_each(self: &Rc<Self>, quads: Stream<Quad>, within: Within) -> Stream<Quad> {
        let this = self.clone();
        let mut seen = HashSet::new();
        keeping(quads, move |quad| {
            let mut may_repeat = false;
            for end in [&quad.subject, &quad.object].into_iter().filter_map(Value::id) {
                may_repeat |= this.dataset.ids(end, &within)?.len() > 1;
            }
            let graph = quad.graph_name.clone().filter(|_| matches!(within, Within::Named));
            Ok(!may_repeat || seen.insert((quad.subject.clone(), quad.predicate.clone(), quad.object.clone(), graph)))
        })
    }

    pub(super) fn quads(
        self: &Rc<Self>,
        [subject, predicate, object]: [Option<&Value>; 3],
        within: Within,
    ) -> Result<Stream<Quad>> {
        let mut found: Stream<Quad> = Box::new(empty());
        let Some(subject) = subject.map_or(Some(None), |subject| subject.id().map(Some)) else { return Ok(found) };
        let sources = self.sources(predicate)?;
        if (predicate.is_none() || sources.stored.is_some()) && object.is_none_or(|object| object.id().is_some()) {
            let (this, graphs) = (self.clone(), within.clone());
            let stored =
                keeping(self.with_ends([sources.stored, subject, object.and_then(Value::id)], &within)?, move |row| {
                    meter::tick();
                    this.dataset.speaks(row, &graphs)
                });
            let (this, shown) = (self.clone(), predicate.cloned());
            found = Box::new(stored.map(move |row| {
                let row = this.dataset.named(row?)?;
                let predicate = shown.clone().unwrap_or_else(|| Value::of_id(row[Column::Predicate]));
                Ok(quad(row[Column::Subject], predicate, Value::of_id(row[Column::Object]), &row))
            }));
        }
        if subject.is_none() && object.is_none() && predicate.is_none() {
            let all = rows(&self.dataset.view, [None; 3]);
            found = Box::new(found.chain(self.describing(all, sources.facets.clone(), within.clone())));
        } else {
            for source in &sources.facets {
                let rows = self.candidates(source, subject, object, &within)?;
                found = Box::new(found.chain(self.describing(rows, vec![source.clone()], within.clone())));
            }
        }
        let object = object.cloned();
        let found = keeping(found, move |quad| {
            Ok(subject.is_none_or(|id| quad.subject.id() == Some(id))
                && object.as_ref().is_none_or(|object| quad.object == *object))
        });
        Ok(if self.dataset.may_have_copies() { self.once_each(found, within) } else { found })
    }

    pub(super) fn graphs(&self) -> Result<&IdSet> {
        lazily(&self.graphs, || {
            let mut graphs = IdSet::new();
            for row in rows_with(&self.dataset.view, Column::Graph) {
                let graph = row?[Column::Graph];
                meter::spend(if graph.is_bound() && graphs.insert(graph) { 2 * size_of::<Id>() } else { 0 });
            }
            Ok(graphs)
        })
    }
}
