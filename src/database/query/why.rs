//! The tree of evidence under a statement, down to the sources.

use crate::database::public::Snapshot;
use crate::error::Result;
use crate::model::vocab::elkg;
use crate::model::{Column, Statement, Term};
use crate::storage::{Id, IdSet, Order, Scanner, TermReader};

/// What a statement is to the one above it in a tree of [`Reason`]s.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The statement that was asked about.
    Root,
    /// The one above was derived from it.
    Evidence,
    /// It is about the one above, as a source is.
    Qualifier,
    /// It is about the meta-knowledge of the one above.
    Nested,
}

/// One line of [`Snapshot::why`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// How many statements lie above it. Its parent is the last line before it that is one less deep.
    pub depth: usize,
    /// What it is to its parent.
    pub role: Role,
    /// The statement's id.
    pub id: Term,
    /// The statement, unless it has been deleted.
    pub statement: Option<Statement>,
    /// The statement has come before, and what lies under it is not given again.
    pub is_repeat: bool,
}

impl Snapshot {
    /// A statement, then its sources and other qualifiers, then what it was derived from, each in the same way.
    /// Empty if no statement has this id.
    pub fn why(&self, id: impl Into<Term>) -> Result<Vec<Reason>> {
        self.ensure_readable()?;
        let Some(root) = self.view.find(&id.into())? else { return Ok(Vec::new()) };
        let derived_from = self.view.find(&elkg::DERIVED_FROM.into())?;
        let [mut by_id, mut by_subject, mut predicates_of] =
            [Order::Id, Order::Subject, Order::SubjectPredicates].map(|order| Scanner::new(self.view.clone(), order));
        let (mut terms, mut seen, mut reasons) = (TermReader::new(self.view.clone()), IdSet::new(), Vec::new());
        let mut pending = vec![(0, Role::Root, root)];
        while let Some((depth, role, id)) = pending.pop() {
            let row = by_id.find(&[id], |_| true)?;
            if row.is_none() && role == Role::Root {
                break;
            }
            let (statement, is_repeat) = (row.map(|row| terms.statement(&row)).transpose()?, !seen.insert(id));
            reasons.push(Reason { depth, role, id: terms.term(id)?, statement, is_repeat });
            let Some(row) = row.filter(|_| !is_repeat) else { continue };
            let (mut predicates, mut about) = (Vec::new(), Vec::new());
            predicates_of.predicates_of(id, &mut predicates)?;
            predicates.into_iter().try_for_each(|predicate| by_subject.collect(&[predicate, id], &mut about))?;
            let mut children: Vec<(Role, Id)> =
                Vec::from_iter(row[Column::Nested].is_bound().then(|| (Role::Nested, row[Column::Nested])));
            for about in about.iter().filter(|about| about[Column::Id] != row[Column::Nested]) {
                let is_evidence = Some(about[Column::Predicate]) == derived_from;
                children.push(if is_evidence {
                    (Role::Evidence, about[Column::Object])
                } else {
                    (Role::Qualifier, about[Column::Id])
                });
            }
            children.sort_by_key(|(role, id)| (*role == Role::Evidence, *id));
            pending.extend(children.into_iter().rev().map(|(role, id)| (depth + 1, role, id)));
        }
        Ok(reasons)
    }
}
