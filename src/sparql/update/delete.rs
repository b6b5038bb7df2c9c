//! Takes triples out of the rows that give them, and leaves every other triple of the dataset in place.
//!
//! | The triple deleted | Its row |
//! |---|---|
//! | a statement's own | goes, or if it has a reifier stays and is no longer asserted |
//! | a field's | loses that field |
//! | one that ties a reifier to its triple | goes; what is left of it comes back as ordinary triples |

use std::sync::Arc;

use oxrdf::{GraphName, Quad};

use crate::database::admission::Admission;
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::model::vocab::rdf;
use crate::model::{Column, Field, Term};
use crate::sparql::dataset::{Dataset, rows};
use crate::sparql::facet::{Facet, Shows};
use crate::storage::{Id, IdMap, Keys, Row, TermReader, VIA, View};

struct Edit {
    row: Row,
    is_retracted: bool,
    /// The facets that it loses, each as its [`bit`].
    lost: u16,
}

fn bit(shows: Shows) -> u16 {
    1 << match shows {
        Shows::Column(column) => column as u16,
        Shows::TripleTerm => 10,
        Shows::Class => 11,
    }
}

pub(super) struct Deletion {
    dataset: Dataset,
    terms: TermReader,
    edits: IdMap<Edit>,
}

impl Deletion {
    pub(super) fn new(view: Arc<View>, style: RdfStyle) -> Result<Self> {
        Ok(Self { terms: TermReader::new(view.clone()), dataset: Dataset::new(view, style)?, edits: IdMap::new() })
    }

    pub(super) fn bytes(&self) -> usize {
        self.edits.capacity() * size_of::<(Id, Edit)>()
    }

    fn edit(&mut self, row: Row) -> &mut Edit {
        self.edits.entry(row[Column::Id]).or_insert(Edit { row, is_retracted: false, lost: 0 })
    }

    fn object(&mut self, row: &Row, shows: Shows) -> Result<Term> {
        match shows {
            Shows::TripleTerm => self.terms.triple_term(row),
            Shows::Class => Ok(rdf::STATEMENT.into()),
            Shows::Column(column) => self.terms.term(row[column]),
        }
    }

    /// Notes that a triple is to go.
    pub(super) fn take(&mut self, quad: &Quad) -> Result<()> {
        let (view, naming) = (self.dataset.view.clone(), Naming::default());
        let graph = match &quad.graph_name {
            GraphName::DefaultGraph => Some(Id::NONE),
            GraphName::NamedNode(name) => view.find(&naming.term(name))?,
            GraphName::BlankNode(name) => view.find(&naming.stored_term(name))?,
        };
        let (Some(graph), Some(subject)) = (graph, view.find(&naming.stored_term(&quad.subject))?) else {
            return Ok(());
        };
        let (predicate, object) = (naming.node_text(quad.predicate.as_str()), naming.stored_term(&quad.object));
        if let triple @ [Some(_), _, Some(_)] = [view.find(&(*predicate).into())?, Some(subject), view.find(&object)?] {
            for row in rows(&view, triple) {
                let row = row?;
                // One triple can have very many statements, and come up once for each of them.
                if row.is_asserted()
                    && row[Column::Graph] == graph
                    && std::mem::replace(&mut self.edit(row).is_retracted, true)
                {
                    break;
                }
            }
        }
        let named = self.dataset.facets.iter().map(|known| &known.facet).filter(|facet| facet.predicate == predicate);
        let facets: Vec<Facet> = named.cloned().chain(Facet::any_field(&predicate)).collect();
        let row = if facets.is_empty() { None } else { self.dataset.with_id(subject)? };
        let Some(row) = row.filter(|row| row[Column::Graph] == graph) else { return Ok(()) };
        for facet in facets.iter().filter(|facet| facet.applies_to(&row)) {
            if self.object(&row, facet.shows)? == object && self.dataset.has_reifier(&row)? {
                self.edit(row).lost |= bit(facet.shows);
            }
        }
        Ok(())
    }

    /// The triples of a row that are not deleted.
    fn remains(&mut self, edit: &Edit, loose: &mut Vec<Quad>) -> Result<()> {
        let (naming, row) = (Naming::default(), &edit.row);
        let statement = self.terms.statement(row)?;
        let graph = statement.graph.as_ref().map(|graph| naming.rdf_resource(graph)).transpose()?;
        let graph = graph.map_or(GraphName::DefaultGraph, GraphName::from);
        if row.is_asserted() && !edit.is_retracted {
            loose.push(
                naming.rdf_triple(&statement.subject, &statement.predicate, &statement.object)?.in_graph(graph.clone()),
            );
        }
        let id = self.terms.term(row[Column::Id])?;
        for known in self.dataset.facets.clone() {
            if known.facet.applies_to(row) && edit.lost & bit(known.facet.shows) == 0 {
                let object = self.object(row, known.facet.shows)?;
                loose.push(naming.rdf_triple(&id, &(*known.facet.predicate).into(), &object)?.in_graph(graph.clone()));
            }
        }
        Ok(())
    }

    /// Makes the edits. Returns the triples that have lost their row, which are to be inserted again.
    pub(super) fn apply(mut self, admission: &mut Admission) -> Result<Vec<Quad>> {
        let ties = self.dataset.facets.iter().filter(|known| known.facet.field().is_none());
        let ties = ties.fold(0, |bits, known| bits | bit(known.facet.shows));
        let (mut edits, mut loose) = (Vec::from_iter(std::mem::take(&mut self.edits).into_values()), Vec::new());
        edits.sort_unstable_by_key(|edit| edit.row[Column::Id]);
        for edit in edits {
            let (mut row, has_reifier) = (edit.row, self.dataset.has_reifier(&edit.row)?);
            if !has_reifier || edit.lost & ties != 0 {
                admission.remove(row[Column::Id]);
                admission.tally.deleted += 1;
                if has_reifier {
                    self.remains(&edit, &mut loose)?;
                }
                continue;
            }
            row.set_asserted(row.is_asserted() && !edit.is_retracted);
            for column in Column::ALL.into_iter().filter(|column| edit.lost & bit(Shows::Column(*column)) != 0) {
                row[column] = Id::NONE;
            }
            if row.0[VIA].is_bound() {
                let mut predicates = Keys::via(self.terms.key(row.0[VIA])?)?;
                Field::ALL
                    .into_iter()
                    .filter(|field| !row[field.column()].is_bound())
                    .for_each(|field| predicates[field as usize] = None);
                let is_own = predicates.iter().all(Option::is_none);
                row.0[VIA] =
                    if is_own { Id::NONE } else { admission.writer.intern_key(&Keys::via_key(&predicates))? };
            }
            admission.update(&row)?;
        }
        admission.sync().map(|_| loose)
    }
}
