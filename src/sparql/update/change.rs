//! The state of one update request. Its other methods are spread over this folder by operation.

use oxiri::Iri;
use spargebra::algebra::QueryDataset;

use crate::database::admission::Admission;
use crate::database::load::public::Loader;
use crate::database::public::Database;
use crate::error::{Error, Result};
use crate::formats::export::RdfStyle;
use crate::formats::import::{Conversion, Strictness};
use crate::sparql::context::Context;
use crate::sparql::limits::Limits;
use crate::sparql::request::Sparql;
use crate::sparql::template::FreshBlanks;
use crate::storage::IdSet;

/// The first few things that there are to say of an update, each once.
#[derive(Default)]
pub(super) struct Hints(pub Vec<String>);

impl Hints {
    const MOST: usize = 8;

    pub(super) fn add(&mut self, hint: impl AsRef<str>) {
        if self.0.len() < Self::MOST && !self.0.iter().any(|known| known == hint.as_ref()) {
            self.0.push(hint.as_ref().to_owned());
        }
    }

    pub(super) fn extend(&mut self, hints: Vec<String>) {
        for hint in hints {
            self.add(hint);
        }
    }
}

/// One request's hold on a transaction.
pub(super) struct Change<'a> {
    pub db: &'a Database,
    pub admission: &'a mut Admission,
    pub request: &'a Sparql,
    pub limits: Limits,
    pub hints: Hints,
    /// The statements that a deletion has left in place, no longer asserted.
    pub retracted: IdSet,
}

impl<'a> Change<'a> {
    pub(super) fn fresh_blanks(&mut self) -> FreshBlanks {
        FreshBlanks::new(format!("f{}", self.admission.writer.new_blank_scope()))
    }

    pub(super) fn context(&mut self, using: Option<&QueryDataset>, base: Option<Iri<String>>) -> Result<Context> {
        if using.is_some() && !(self.request.default_graphs.is_empty() && self.request.named_graphs.is_empty()) {
            return Err(Error::input("the update has USING or WITH, so no other graphs may be given with it"));
        }
        Context::new(self.admission.sync()?, self.request, self.limits.clone(), using, base)
    }

    pub(super) fn loader(&self) -> Loader<'a> {
        // In the classic view, a classic reification is how a row is written.
        let conversion =
            if self.request.view == RdfStyle::Rdf12 { Conversion::Reifiers } else { Conversion::Everything };
        let loader = self.db.loader().for_update().conversion(conversion).strictness(Strictness::Strict);
        loader.cancel(self.limits.cancel.clone().unwrap_or_default()).memory(self.limits.memory)
    }
}
