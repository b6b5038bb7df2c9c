//! A query as the federation sees it, in either language: groups of patterns that are joined.
//!
//! Each `UNION` branch, `OPTIONAL`, `MINUS`, `EXISTS` and subquery is a group of its own. A group's solutions matter
//! only where they agree with its parent's on the `inherited` variables, so the parent may narrow it, and never the
//! reverse. In `{ ?s :age ?a OPTIONAL { ?s :name ?n } }`, names are fetched only for the subjects that have an age.

use oxrdf::Term;

use super::summary::Ranges;
pub(super) use crate::algebra::Var;
use crate::algebra::{Pattern, Slot, VarSet, Variables};
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::model::vocab::rdf;

/// The columns whose values a summary describes. They are the first four, and only native patterns have an id.
pub(super) const SUMMARIZED: [Column; 4] = [Column::Predicate, Column::Subject, Column::Object, Column::Id];

/// A slot's constant, as summaries and answers spell it.
pub(super) fn constant(slot: &Slot) -> Option<Term> {
    if let Slot::Constant(term) = slot { Naming::default().rdf_term(term).ok() } else { None }
}

/// One pattern.
#[derive(Debug, Clone)]
pub(super) struct Atom {
    /// As an explanation shows it.
    pub text: String,
    /// As it is sent. It matches at least what the query's own does.
    pub pattern: Pattern,
    /// The constants in its [`SUMMARIZED`] columns.
    pub terms: [Option<Term>; 4],
    /// What every match binds, each once. A match is a row of these. In the native language its id comes first.
    pub variables: Vec<Var>,
    pub conditions: Ranges,
}

impl Atom {
    /// Notes that every match has a value in this column.
    pub(super) fn bind(&mut self, column: Column) {
        self.pattern[column].visit_variables(&mut |variable| {
            if !self.variables.contains(&variable) {
                self.variables.push(variable);
            }
        });
    }

    /// Whether a filter that goes with it can test a variable, such as that of its confidence.
    pub(super) fn mentions(&self, variable: Var) -> bool {
        self.variables.contains(&variable) || self.pattern.variables().any(|(_, own)| own == variable)
    }

    /// The variable for its graph. Patterns that share only that are not connected.
    pub(super) fn graph(&self) -> Option<Var> {
        self.pattern[Column::Graph].var().filter(|graph| self.variables.contains(graph))
    }

    pub(super) fn term(&self, column: Column) -> Option<&Term> {
        self.terms[column as usize].as_ref()
    }

    pub(super) fn is_bound(&self, column: Column) -> bool {
        !matches!(self.pattern[column], Slot::Open | Slot::Variable(_))
    }

    pub(super) fn predicate(&self) -> Option<&str> {
        if let Some(Term::NamedNode(node)) = self.term(Column::Predicate) { Some(node.as_str()) } else { None }
    }

    pub(super) fn names_a_class(&self) -> bool {
        self.predicate() == Some(rdf::TYPE) && self.is_bound(Column::Object)
    }

    pub(super) fn positions(&self, variable: Var) -> impl Iterator<Item = Column> {
        SUMMARIZED.into_iter().filter(move |column| self.pattern[*column].var() == Some(variable))
    }

    pub(super) fn is_connected(&self, other: &Self) -> bool {
        self.variables.iter().any(|variable| Some(*variable) != self.graph() && other.variables.contains(variable))
    }

    /// Whether one triple could match both.
    fn overlaps(&self, other: &Self) -> bool {
        self.terms.iter().zip(&other.terms).all(|(own, other)| own.is_none() || other.is_none() || own == other)
    }
}

/// One kind of step of a path: a pattern whose subject and object are variables of its own.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub atom: usize,
    pub reversed: bool,
}

/// A path. All that is known of it here is which steps it can take, and how many.
#[derive(Debug, Clone)]
pub(super) struct Walk {
    pub ends: [Slot; 2],
    pub steps: Vec<Step>,
    pub longest: Option<u32>,
    /// It goes on only from blank objects and from the ids of statements, as `DESCRIBE` does.
    pub is_description: bool,
}

/// A condition that a source can test, given all of its variables.
#[derive(Debug, Clone)]
pub(super) struct Filter {
    pub variables: Vec<Var>,
    pub text: String,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Group {
    /// What made it a group: `OPTIONAL`, say.
    pub title: &'static str,
    /// It comes earlier in the list of groups.
    pub parent: Option<usize>,
    /// None for all of the parent's, as in a `UNION` branch.
    pub inherited: Option<VarSet>,
    pub atoms: Vec<usize>,
    pub walks: Vec<Walk>,
    /// The terms that `VALUES` allows a variable.
    pub values: Vec<(Var, Vec<Term>)>,
    pub filters: Vec<Filter>,
    pub need: Need,
}

/// How many of a group's solutions the query needs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Need {
    #[default]
    All,
    /// Enough to fill the query's `LIMIT`.
    Enough,
    One,
}

impl Group {
    pub(super) fn inherits(&self, variable: Var) -> bool {
        self.inherited.as_ref().is_none_or(|inherited| inherited.contains(variable))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct QueryGraph {
    /// Of the variables.
    pub names: Vec<String>,
    pub atoms: Vec<Atom>,
    pub groups: Vec<Group>,
    /// Any this many solutions answer the query.
    pub enough: Option<u64>,
    /// How many rows of the answer make it pointless to look for more.
    pub limit: usize,
    /// The name of no variable of the query starts with this.
    pub own_prefix: String,
}

impl QueryGraph {
    /// An empty one for a query with these variables. Each keeps its name, unless it has none or an earlier one has it.
    pub(super) fn new(variables: &Variables) -> Self {
        let written = (0..variables.len()).filter_map(|variable| variables.text(variable));
        let underscores = written.map(|name| name.bytes().take_while(|byte| *byte == b'_').count()).max();
        let mut query = Self { own_prefix: "_".repeat(underscores.unwrap_or(0) + 1), ..Self::default() };
        for (variable, label) in variables.labels().into_iter().enumerate() {
            let is_written = variables.text(variable) == Some(&label);
            query.names.push(if is_written { label } else { format!("{}{variable}", query.own_prefix) });
        }
        query
    }

    /// A variable that the query does not have.
    pub(super) fn fresh(&mut self) -> Var {
        self.names.push(format!("{}{}", self.own_prefix, self.names.len()));
        self.names.len() - 1
    }

    pub(super) fn new_group(&mut self, title: &'static str, parent: Option<usize>, inherited: Option<VarSet>) -> usize {
        self.groups.push(Group { title, parent, inherited, ..Group::default() });
        self.groups.len() - 1
    }

    /// Whether one of a group's own patterns has this in a column.
    pub(super) fn has_slot(&self, group: usize, column: Column, slot: &Slot) -> bool {
        self.groups[group].atoms.iter().any(|atom| self.atoms[*atom].pattern[column] == *slot)
    }

    /// A group, and then each group above it that hands a variable down to it.
    pub(super) fn lineage(&self, group: usize, variable: Var) -> impl Iterator<Item = &Group> + Clone {
        let inherits = move |group: &&Group| Some(&self.groups[group.parent.filter(|_| group.inherits(variable))?]);
        std::iter::successors(Some(&self.groups[group]), inherits)
    }

    pub(super) fn children(&self, group: Option<usize>) -> Vec<usize> {
        (0..self.groups.len()).filter(|child| self.groups[*child].parent == group).collect()
    }

    /// Notes that any `offset + limit` solutions of the first group answer the query.
    ///
    /// In a *monotone* query more data only adds answers, so any part of the data gives right ones. In another, an
    /// `OPTIONAL` is complete only for the solutions that were fetched. No triple that is fetched for one pattern may
    /// then make a further solution by matching another.
    pub(super) fn settle_for(&mut self, offset: u64, limit: u64, monotone: bool) {
        let mut open = vec![0];
        let mut sampled = Vec::new();
        while let Some(group) = open.pop() {
            if self.groups[group].atoms.is_empty() {
                let children = self.children(Some(group));
                open.extend(children.into_iter().filter(|child| self.groups[*child].inherited.is_none()));
            } else {
                sampled.push(group);
            }
        }
        let is_apart = |at: &usize| self.atoms.iter().filter(|other| self.atoms[*at].overlaps(other)).count() == 1;
        if monotone || sampled.iter().all(|group| self.groups[*group].atoms.iter().all(is_apart)) {
            for group in sampled {
                self.groups[group].need = Need::Enough;
            }
            self.enough = Some(offset.saturating_add(limit));
            self.limit = limit as usize;
        }
    }
}
