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
use crate::database::copies::Renaming;
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::model::{Column, Field, Term, Via};
use crate::sparql::dataset::{Dataset, rows};
use crate::sparql::reifier_triple::{ObjectKind, ReifierTriple};
use crate::sparql::spelling::as_shown;
use crate::storage::{Id, IdMap, Keys, Row, TermReader, VIA, View};

struct Edit {
    row: Row,
    is_retracted: bool,
    /// The reifier triples that it loses.
    lost: Vec<ReifierTriple>,
}

impl Edit {
    fn loses(&self, derived: &ReifierTriple) -> bool {
        self.lost.iter().any(|lost| match derived.field() {
            Some(column) => lost.field() == Some(column),
            None => (&lost.predicate, lost.object) == (&derived.predicate, derived.object),
        })
    }
}

/// What is left to do and to say after a deletion.
pub(super) struct Outcome {
    /// The triples that have lost their row, which are to be inserted again.
    pub loose: Vec<Quad>,
    /// The statements that stay, and are no longer asserted.
    pub retracted: Vec<Id>,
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
        self.edits.capacity() * (size_of::<(Id, Edit)>() + size_of::<ReifierTriple>())
    }

    fn edit(&mut self, row: Row) -> &mut Edit {
        self.edits.entry(row[Column::Id]).or_insert(Edit { row, is_retracted: false, lost: Vec::new() })
    }

    /// Retracts the statements of a triple in a graph, and says whether there are any.
    fn retract(&mut self, triple: [Id; 3], graph: Id) -> Result<bool> {
        let mut is_found = false;
        for row in rows(&self.dataset.view, triple.map(Some)) {
            let row = row?;
            if row.is_asserted() && row[Column::Graph] == graph {
                is_found = true;
                // One triple can have very many statements, and come up once for each of them.
                if std::mem::replace(&mut self.edit(row).is_retracted, true) {
                    break;
                }
            }
        }
        Ok(is_found)
    }

    /// Notes that a triple is to go, and says whether its graph has it.
    pub(super) fn take(&mut self, quad: &Quad) -> Result<bool> {
        let view = self.dataset.view.clone();
        let naming = Naming::default();
        let graph = match &quad.graph_name {
            GraphName::DefaultGraph => Some(Id::NONE),
            GraphName::NamedNode(name) => view.find(&naming.term(name))?,
            GraphName::BlankNode(name) => view.find(&naming.stored_term(name))?,
        };
        let (Some(graph), Some(subject)) = (graph, view.find(&naming.stored_term(&quad.subject))?) else {
            return Ok(false);
        };
        let predicate = naming.node_text(quad.predicate.as_str());
        let object = naming.stored_term(&quad.object);
        let object_id = view.find(&object)?;
        let mut is_stored = false;
        if let Some((predicate, object)) = view.find(&(*predicate).into())?.zip(object_id) {
            for subject in self.dataset.ids(subject, graph)? {
                for object in self.dataset.ids(object, graph)? {
                    is_stored |= self.retract([predicate, subject, object], graph)?;
                }
            }
        }
        let mut is_found = is_stored;
        for derived in self.dataset.catalog.named(&predicate, &view)? {
            let reifier = match (derived.subject, derived.object) {
                (Column::Id, _) => Some(subject),
                (_, ObjectKind::Column(Column::Id)) => object_id,
                _ => view.find(&(*predicate).into())?,
            };
            let Some(row) = reifier.map(|name| self.dataset.row_in(name, graph)).transpose()?.flatten() else {
                continue;
            };
            if !derived.applies_to(&row) {
                continue;
            }
            let named = self.dataset.named(row)?;
            let shown = derived.object(&named, &mut self.terms)?;
            // A value in another spelling means the field, unless an ordinary statement has that very one.
            let is_respelled = matches!((&object, &shown), (Term::Literal(written), Term::Literal(shown))
                if !is_stored && as_shown(&derived, written).as_ref() == Some(shown));
            if (shown == object || is_respelled)
                && named[derived.subject] == subject
                && derived.predicate(&named, &mut self.terms)?.is_some_and(|own| own.text() == Some(&predicate))
                && self.dataset.has_reifier(&row)?
            {
                is_found = true;
                let edit = self.edit(row);
                if !edit.loses(&derived) {
                    edit.lost.push(derived);
                }
            }
        }
        Ok(is_found)
    }

    /// Whether a predicate shows a field.
    pub(super) fn is_field(&self, predicate: &str) -> Result<bool> {
        Ok(self.dataset.catalog.named(predicate, &self.dataset.view)?.iter().any(|derived| derived.field().is_some()))
    }

    /// The row without the fields that it loses, and no longer asserted if its triple goes.
    fn edited(&mut self, edit: &Edit, admission: &mut Admission) -> Result<Row> {
        let mut row = edit.row;
        row.set_asserted(row.is_asserted() && !edit.is_retracted);
        for column in edit.lost.iter().filter_map(ReifierTriple::field) {
            row[column] = Id::NONE;
        }
        if row.0[VIA].is_bound() {
            let mut via = Keys::via(self.terms.key(row.0[VIA])?)?;
            for field in Field::ALL.into_iter().filter(|field| !row[field.column()].is_bound()) {
                via.fields[field as usize] = None;
            }
            row.0[VIA] =
                if via == Via::default() { Id::NONE } else { admission.writer.intern_key(&Keys::via_key(&via))? };
        }
        Ok(row)
    }

    /// Makes the edits.
    pub(super) fn apply(mut self, admission: &mut Admission) -> Result<Outcome> {
        let mut edits = Vec::from_iter(std::mem::take(&mut self.edits).into_values());
        edits.sort_unstable_by_key(|edit| edit.row[Column::Id]);
        let mut outcome = Outcome { loose: Vec::new(), retracted: Vec::new() };
        let mut renaming = Renaming::new();
        for edit in edits {
            let [id, graph] = [Column::Id, Column::Graph].map(|column| edit.row[column]);
            let has_reifier = self.dataset.has_reifier(&edit.row)?;
            let row = self.edited(&edit, admission)?;
            if has_reifier && edit.lost.iter().all(|derived| derived.field().is_some()) {
                outcome.retracted.extend(edit.is_retracted.then_some(id));
                admission.update(&row)?;
                continue;
            }
            admission.remove(id);
            admission.tally.deleted += 1;
            if has_reifier {
                let mut left = edit.row;
                left.set_asserted(row.is_asserted());
                self.dataset.triples_of(left, |derived| !edit.loses(derived), &mut self.terms, &mut outcome.loose)?;
            }
            // What is still said of a copy is said of its name again.
            if let Some(link) = self.dataset.link(id, graph)? {
                admission.remove(link[Column::Id]);
                renaming.insert((graph, id), link[Column::Object]);
            }
        }
        admission.sync()?;
        admission.rename(&renaming).map(|()| outcome)
    }
}
