//! Works out the [`Via`] of each converted row. Few differ, so each is worked out once.

use hashbrown::HashMap;

use super::reification_style::{Reification, Style};
use crate::error::Result;
use crate::model::{Field, Ties, Via};
use crate::storage::{Id, Keys, TermReader, Writer};

/// What a load adds to a row's vocabulary: the predicates of fields, and the style and the mark of a reification.
type Added = ([Id; 4], Option<(Style, Id)>);

#[derive(Default)]
pub(super) struct Vias {
    /// For an earlier one and what is added to it, the id of the outcome.
    outcomes: HashMap<(Id, Added), Id>,
    known: HashMap<Id, Via>,
}

impl Vias {
    pub(super) fn get(&mut self, id: Id, terms: &mut TermReader) -> Result<&Via> {
        if !self.known.contains_key(&id) {
            self.known.insert(id, if id == Id::NONE { Via::default() } else { Keys::via(terms.key(id)?)? });
        }
        Ok(&self.known[&id])
    }

    #[inline]
    pub(super) fn extended(
        &mut self,
        earlier: Id,
        fields: [Id; 4],
        reification: Option<Reification>,
        terms: &mut TermReader,
        writer: &mut Writer,
    ) -> Result<Id> {
        let added = (fields, reification.map(|found| (found.style, found.mark)));
        if let Some(known) = self.outcomes.get(&(earlier, added)) {
            return Ok(*known);
        }
        let mut via = self.get(earlier, terms)?.clone();
        for (field, id) in Field::ALL.into_iter().zip(fields).filter(|(_, id)| *id != Id::NONE) {
            let term = terms.term(id)?;
            via.fields[field as usize] = term.text().filter(|text| *text != field.own_predicate()).map(str::to_owned);
        }
        via.ties = match added.1 {
            None | Some((Style::Reifier, _)) => via.ties,
            Some((Style::Classic, Id::NONE)) if via.ties != Ties::Classic => Ties::Untyped,
            Some((Style::Classic, _)) => Ties::Classic,
            Some((Style::Owl, _)) => Ties::Owl,
            Some((Style::Singleton, mark)) => Ties::Singleton(terms.term(mark)?.text().unwrap_or_default().to_owned()),
            Some((Style::Wikidata, _)) => Ties::Wikidata,
        };
        let id = if via == Via::default() { Id::NONE } else { writer.intern_key(&Keys::via_key(&via))? };
        self.outcomes.insert((earlier, added), id);
        Ok(id)
    }
}
