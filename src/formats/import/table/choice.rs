//! The choice of a use for each column, while it is being made.
//!
//! The user's word comes first, then names that say a use outright, then the evidence for the triple (`triple`) and for
//! the other fields (`fields`). A step that is not sure still makes its likeliest choice and leaves a doubt, so that the
//! refusal can show a whole mapping.

use super::map;
use super::names::{NAMES, PREDICATE, Use};
use super::profile::Profile;
use crate::error::{Advice, Message, Setting, quoted};
use crate::formats::import::options::Options;
use crate::model::Column;

/// How a table tells its columns apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    /// By their places only.
    Places,
    Header,
    /// By the names that the user has given to all of them.
    Given,
    /// By keys in each row, whose order means nothing.
    Keys,
}

pub(super) struct Choice<'a> {
    pub columns: &'a [Profile<'a>],
    pub options: &'a Options,
    pub naming: Naming,
    pub uses: Vec<Use>,
    /// The columns that the user or the format has settled.
    pinned: Vec<bool>,
    /// The uses that no column may get by its name or its values.
    pub excluded: Vec<Use>,
    /// The first reason not to trust the choice.
    pub doubt: Option<Message>,
    /// What the likeliest choice needs besides the names of its columns.
    pub advice: Vec<Advice>,
    /// The likeliest choice reads the rest of each row as qualifiers and their values.
    pub has_pairs: bool,
    pub notes: Vec<Message>,
}

impl<'a> Choice<'a> {
    pub(super) fn new(columns: &'a [Profile<'a>], naming: Naming, options: &'a Options) -> Self {
        Self {
            columns,
            options,
            naming,
            uses: columns.iter().map(|column| Use::by_default(column.name)).collect(),
            pinned: vec![false; columns.len()],
            excluded: Vec::from_iter(options.predicate.as_ref().map(|_| PREDICATE)),
            doubt: None,
            advice: Vec::new(),
            has_pairs: false,
            notes: Vec::new(),
        }
    }

    pub(super) fn pin(&mut self, at: usize, meant: Use) {
        self.uses[at] = meant;
        self.pinned[at] = true;
    }

    pub(super) fn is_pinned(&self, at: usize) -> bool {
        self.pinned[at]
    }

    pub(super) fn doubt(&mut self, why: impl Into<Message>) {
        self.doubt.get_or_insert_with(|| why.into());
    }

    pub(super) fn place(&self, meant: &Use) -> Option<usize> {
        self.uses.iter().position(|own| own == meant)
    }

    /// Whether a use still wants a column.
    pub(super) fn lacks(&self, meant: &Use) -> bool {
        self.place(meant).is_none() && !self.excluded.contains(meant) && !self.options.map.has(meant)
    }

    pub(super) fn is_spare(&self, at: usize) -> bool {
        matches!(self.uses.get(at), Some(Use::Qualifier(_) | Use::Unnamed)) && !self.pinned[at]
    }

    /// The columns that have no use of their own yet. Those of a very wide table are judged only in part.
    pub(super) fn spare(&self) -> Vec<usize> {
        const MOST_JUDGED: usize = 256;
        (0..self.uses.len()).filter(|at| self.is_spare(*at)).take(MOST_JUDGED).collect()
    }

    /// Takes a use from the column that has it.
    pub(super) fn release(&mut self, meant: &Use) {
        if let Some(at) = self.place(meant).filter(|at| !self.pinned[*at]) {
            self.uses[at] = Use::by_default(self.columns[at].name);
        }
    }

    /// A column as a message names it.
    pub(super) fn label(&self, at: usize) -> String {
        match self.columns[at].name {
            "" => format!("column {}", at + 1),
            name => quoted(name),
        }
    }

    /// Gives the columns the uses that the user has mapped them to. `names` are those that the map may use.
    pub(super) fn follow_map(&mut self, names: &[&str]) -> Result<(), Message> {
        for (meant, column) in self.options.map.entries() {
            let fault = |why: &str| Message::from(Setting::Map) + format!(" names {}, {why}", quoted(column));
            let at = map::find(names, column).ok_or_else(|| fault("and the table has no such column"))?;
            if self.pinned[at] && self.uses[at] != *meant && self.options.map.has(&self.uses[at]) {
                return Err(fault("for two fields"));
            }
            if column.contains('.') && self.columns[at].is_empty() && !self.columns[at].cells.is_empty() {
                return Err(fault("and the first rows have no value there"));
            }
            if *meant == PREDICATE && self.options.predicate.is_some() {
                return Err(fault("and ") + Setting::Predicate + " gives the predicate too");
            }
            self.pin(at, meant.clone());
        }
        Ok(())
    }

    /// Gives each use that is still open to the column with the best of its names. Its other names stay qualifiers.
    pub(super) fn follow_names(&mut self) -> Result<(), Message> {
        for (meant, names) in &NAMES {
            let is_second_end = *meant == Use::ExclusiveEnd && !self.lacks(&Use::Field(Column::ValidTo));
            if !self.lacks(meant) || is_second_end {
                continue;
            }
            let named = |name: &str| {
                Vec::from_iter((0..self.uses.len()).filter(|at| self.is_spare(*at) && self.columns[*at].plain == name))
            };
            match names.split(' ').map(named).find(|found| !found.is_empty()).as_deref() {
                Some([at]) => self.uses[*at] = meant.clone(),
                Some([at, ..]) => return Err(format!("two columns are named {}", self.label(*at)).into()),
                _ => {}
            }
        }
        Ok(())
    }
}
