//! The dataset in the form that spareval asks for.

use std::cell::{OnceCell, RefCell};
use std::iter::{empty, once};
use std::rc::Rc;

use hashbrown::HashMap;
use oxrdf::NamedNode;
use spareval::{InternalQuad, QueryableDataset};

use super::meter::{self, Held, Stopped, Value};
use super::rewrite::Hidden;
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::model::vocab::rdf;
use crate::model::{Column, Term};
use crate::sparql::context::{Context, DefaultGraph};
use crate::sparql::dataset::{Dataset, Known, Stream, Within, keeping, rows, rows_with};
use crate::sparql::facet::{Facet, Shows};
use crate::storage::{Id, IdSet, Row, TermReader};

type Quad = InternalQuad<Value>;

/// Where the triples with one predicate come from.
#[derive(Default)]
struct Sources {
    stored: Option<Id>,
    /// Each with the predicate that its quads are to have.
    facets: Vec<(Rc<Known>, Value)>,
    /// Only the rows with this predicate count.
    of: Option<Id>,
}

struct Inner {
    dataset: Dataset,
    default: Within,
    terms: RefCell<TermReader>,
    every_facet: OnceCell<Rc<Sources>>,
    /// The predicates that the rewriting made up.
    hidden: HashMap<NamedNode, Hidden>,
    sources: RefCell<HashMap<Value, Rc<Sources>>>,
    /// For the fields that have been looked up by their value: each value with its row's id, in order.
    by_value: [OnceCell<Vec<(Id, Id)>>; 10],
    graphs: OnceCell<IdSet>,
}

#[derive(Clone)]
pub(super) struct Adapter(Rc<Inner>);

impl Adapter {
    pub(super) fn new(context: &Context, hidden: HashMap<NamedNode, Hidden>) -> Result<Self> {
        let view = &context.view;
        let default = match &context.graphs.default {
            DefaultGraph::Own => Within::One(Id::NONE),
            DefaultGraph::All => Within::Merged(None),
            DefaultGraph::Merged(names) => {
                let ids = names.iter().filter_map(|name| view.find(&Naming::default().term(name)).transpose());
                Within::Merged(Some(Rc::new(ids.collect::<Result<_>>()?)))
            }
        };
        Ok(Self(Rc::new(Inner {
            dataset: Dataset::new(view.clone(), context.style)?,
            default,
            terms: TermReader::new(view.clone()).into(),
            every_facet: OnceCell::new(),
            hidden,
            sources: RefCell::default(),
            by_value: Default::default(),
            graphs: OnceCell::new(),
        })))
    }
}

/// Fills a cell on first use, unless that fails.
fn lazily<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get().map_or_else(|| make().map(|value| cell.get_or_init(|| value)), Ok)
}

impl Inner {
    fn value(&self, term: &Term) -> Result<Value> {
        match self.dataset.view.find(term)? {
            Some(id) => Ok(Value::of_id(id)),
            None => Naming::default().rdf_term(term).map(Value::foreign),
        }
    }

    fn term(&self, value: &Value) -> Result<Term> {
        match value.held() {
            Held::Id(id) => self.terms.borrow_mut().term(*id),
            Held::Foreign(term) => Ok(Naming::default().stored_term(&term.0)),
        }
    }

    fn triple_term(&self, row: &Row) -> Result<Term> {
        self.terms.borrow_mut().triple_term(row)
    }

    fn every_facet(&self) -> Result<&Rc<Sources>> {
        lazily(&self.every_facet, || {
            let shown = |known: &Rc<Known>| Ok((known.clone(), self.value(&(*known.facet.predicate).into())?));
            let facets = self.dataset.facets.iter().map(shown).collect::<Result<_>>()?;
            Ok(Rc::new(Sources { facets, ..Sources::default() }))
        })
    }

    fn find_sources(&self, predicate: &Value) -> Result<Sources> {
        let find = |node: &NamedNode| self.dataset.view.find(&Naming::default().term(node));
        let only = |facet| vec![(self.dataset.know(facet), predicate.clone())];
        let hidden = match predicate.held() {
            Held::Foreign(term) => {
                if let oxrdf::Term::NamedNode(node) = &term.0 {
                    self.hidden.get(node)
                } else {
                    None
                }
            }
            Held::Id(_) => None,
        };
        Ok(match hidden {
            None => {
                let facets = self.every_facet()?.facets.iter().filter(|(_, shown)| shown == predicate);
                Sources { stored: predicate.id(), facets: facets.cloned().collect(), of: None }
            }
            Some(Hidden::Stored(node)) => Sources { stored: find(node)?, ..Sources::default() },
            Some(Hidden::AnyField(facet)) => {
                let stored = self.dataset.view.find(&(*facet.predicate).into())?;
                Sources { stored, facets: only(facet.clone()), of: None }
            }
            Some(Hidden::Part(column, of)) => match of.as_ref().map(find).transpose()? {
                Some(None) => Sources::default(),
                of => {
                    let facets = only(Facet::new(rdf::REIFIES, Shows::Column(*column)));
                    Sources { stored: None, facets, of: of.flatten() }
                }
            },
        })
    }

    fn sources(&self, predicate: Option<&Value>) -> Result<Rc<Sources>> {
        let Some(predicate) = predicate else { return self.every_facet().cloned() };
        if let Some(known) = self.sources.borrow().get(predicate) {
            return Ok(known.clone());
        }
        let sources = Rc::new(self.find_sources(predicate)?);
        self.sources.borrow_mut().insert(predicate.clone(), sources.clone());
        Ok(sources)
    }

    /// The rows that have this value in a field. No index has them, so the first look-up makes one.
    fn with_field(self: &Rc<Self>, column: Column, value: Id) -> Result<Stream<Row>> {
        let index = lazily(&self.by_value[column as usize], || {
            let mut index = Vec::new();
            for row in rows_with(&self.dataset.view, column) {
                let row = row?;
                meter::spend(if row[column].is_bound() { size_of::<(Id, Id)>() } else { 0 });
                index.extend(row[column].is_bound().then_some((row[column], row[Column::Id])));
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

    /// The rows whose facet has this object.
    fn showing(self: &Rc<Self>, facet: &Facet, of: Option<Id>, object: &Value) -> Result<Stream<Row>> {
        let (view, mut triple) = (&self.dataset.view, [of, None, None]);
        match (facet.shows, object.id()) {
            (Shows::Class, _) if *object == self.value(&rdf::STATEMENT.into())? => {}
            (Shows::TripleTerm, _) => {
                let Term::Triple(parts) = self.term(object)? else { return Ok(Box::new(empty())) };
                triple = [view.find(&parts[1])?, view.find(&parts[0])?, view.find(&parts[2])?];
                if triple.contains(&None) {
                    return Ok(Box::new(empty()));
                }
            }
            (Shows::Column(column), Some(id)) if !column.is_optional() => triple[column as usize] = Some(id),
            (Shows::Column(column), Some(id)) => {
                let fits = match column {
                    Column::Confidence => id.as_confidence().is_some(),
                    Column::Nested => self.dataset.with_id(id)?.is_some() || self.term(object)?.is_resource(),
                    _ => self.terms.borrow_mut().time(id)?.is_some(),
                };
                return if fits { self.with_field(column, id) } else { Ok(Box::new(empty())) };
            }
            _ => return Ok(Box::new(empty())),
        }
        Ok(rows(view, triple))
    }

    /// The quads that some facets give for a row.
    fn describe(&self, row: &Row, facets: &[(Rc<Known>, Value)], within: &Within) -> Result<Vec<Quad>> {
        meter::tick();
        let mut quads = Vec::new();
        if !within.holds(row[Column::Graph])
            || !facets.iter().any(|(known, _)| known.facet.applies_to(row))
            || !self.dataset.has_reifier(row)?
        {
            return Ok(quads);
        }
        for (known, predicate) in facets {
            if self.dataset.gives(known, row, within, || self.triple_term(row))? {
                let object = match known.facet.shows {
                    Shows::TripleTerm => self.value(&self.triple_term(row)?)?,
                    Shows::Class => self.value(&rdf::STATEMENT.into())?,
                    Shows::Column(column) => Value::of_id(row[column]),
                };
                quads.push(quad(row[Column::Id], predicate.clone(), object, row));
            }
        }
        Ok(quads)
    }

    fn describing(self: &Rc<Self>, rows: Stream<Row>, facets: Vec<(Rc<Known>, Value)>, within: Within) -> Stream<Quad> {
        let this = self.clone();
        Box::new(rows.flat_map(move |row| {
            let (quads, error) = match row.and_then(|row| this.describe(&row, &facets, &within)) {
                Ok(quads) => (quads, None),
                Err(error) => (Vec::new(), Some(Err(error))),
            };
            quads.into_iter().map(Ok).chain(error)
        }))
    }

    fn quads(
        self: &Rc<Self>,
        [subject, predicate, object]: [Option<&Value>; 3],
        within: Within,
    ) -> Result<Stream<Quad>> {
        let mut found: Stream<Quad> = Box::new(empty());
        let Some(subject) = subject.map_or(Some(None), |subject| subject.id().map(Some)) else { return Ok(found) };
        let (view, sources) = (&self.dataset.view, self.sources(predicate)?);
        if (predicate.is_none() || sources.stored.is_some()) && object.is_none_or(|object| object.id().is_some()) {
            let (this, graphs, shown) = (self.clone(), within.clone(), predicate.cloned());
            let stored = keeping(rows(view, [sources.stored, subject, object.and_then(Value::id)]), move |row| {
                meter::tick();
                this.dataset.speaks(row, &graphs)
            });
            found = Box::new(stored.map(move |row| {
                let row = row?;
                let predicate = shown.clone().unwrap_or_else(|| Value::of_id(row[Column::Predicate]));
                Ok(quad(row[Column::Subject], predicate, Value::of_id(row[Column::Object]), &row))
            }));
        }
        let (facets, of) = (&sources.facets, sources.of);
        match (subject, object, &facets[..]) {
            (.., []) => {}
            (Some(id), ..) => {
                let row = self.dataset.with_id(id)?.filter(|row| of.is_none_or(|of| row[Column::Predicate] == of));
                if let Some(row) = row {
                    let mut quads = self.describe(&row, facets, &within)?;
                    quads.retain(|quad| object.is_none_or(|object| quad.object == *object));
                    found = Box::new(found.chain(quads.into_iter().map(Ok)));
                }
            }
            (None, Some(object), _) => {
                for one in facets {
                    let rows = self.showing(&one.0.facet, of, object)?;
                    found = Box::new(found.chain(self.describing(rows, vec![one.clone()], within.clone())));
                }
            }
            (None, None, _) => {
                let field = if let [(only, _)] = &facets[..] { only.facet.field() } else { None };
                let rows =
                    field.map_or_else(|| rows(view, [of, None, None]), |column| rows_with(&self.dataset.view, column));
                found = Box::new(found.chain(self.describing(rows, facets.clone(), within)));
            }
        }
        Ok(found)
    }

    fn graphs(&self) -> Result<&IdSet> {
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

fn quad(subject: Id, predicate: Value, object: Value, row: &Row) -> Quad {
    let graph_name = row[Column::Graph].is_bound().then(|| Value::of_id(row[Column::Graph]));
    Quad { subject: Value::of_id(subject), predicate, object, graph_name }
}

impl QueryableDataset<'static> for Adapter {
    type InternalTerm = Value;
    type Error = Stopped;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<Quad, Stopped>> + use<> {
        let within = match graph {
            None => Some(Within::Named),
            Some(None) => Some(self.0.default.clone()),
            Some(Some(name)) => name.id().map(Within::One),
        };
        let quads: Stream<Quad> = match within.map(|within| self.0.quads([subject, predicate, object], within)) {
            Some(Ok(quads)) => quads,
            Some(Err(error)) => Box::new(once(Err(error))),
            None => Box::new(empty()),
        };
        quads.map(|quad| quad.map_err(meter::stop))
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value, Stopped>> + use<> {
        let graphs = match self.0.graphs() {
            Ok(graphs) => graphs.iter().map(|graph| Ok(Value::of_id(*graph))).collect(),
            Err(error) => vec![Err(meter::stop(error))],
        };
        graphs.into_iter()
    }

    fn contains_internal_graph_name(&self, name: &Value) -> Result<bool, Stopped> {
        name.id().map_or(Ok(false), |id| Ok(self.0.graphs().map_err(meter::stop)?.contains(&id)))
    }

    fn internalize_term(&self, term: oxrdf::Term) -> Result<Value, Stopped> {
        let id = self.0.dataset.view.find(&Naming::default().stored_term(&term)).map_err(meter::stop)?;
        Ok(id.map_or_else(|| Value::foreign(term), Value::of_id))
    }

    fn externalize_term(&self, value: Value) -> Result<oxrdf::Term, Stopped> {
        match value.held() {
            Held::Id(_) => self.0.term(&value).and_then(|term| Naming::default().rdf_term(&term)).map_err(meter::stop),
            Held::Foreign(term) => Ok(term.0.clone()),
        }
    }
}
