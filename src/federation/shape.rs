//! A query as the federation sees it, in either language: groups of patterns that are joined.
//!
//! Each `UNION` branch, `OPTIONAL`, `MINUS`, `EXISTS` and subquery is a group of its own. A group's solutions matter
//! only where they agree with its parent's on the `inherited` variables, so the parent may narrow it, and never the
//! reverse.

use oxrdf::Term;

use super::summary::Ranges;
use crate::model::vocab::rdf;

/// A variable, by its number.
pub(super) type Var = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    Subject,
    Predicate,
    Object,
    /// Only native patterns have it.
    Id,
}

impl Position {
    pub(super) const ALL: [Self; 4] = [Self::Subject, Self::Predicate, Self::Object, Self::Id];
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Place {
    Open,
    Variable(Var),
    Term(Term),
    /// A triple term with a pattern inside.
    Triple,
    /// In the native language, it matches both a node and a literal.
    Number,
}

impl Place {
    pub(super) fn is_bound(&self) -> bool {
        matches!(self, Self::Term(_) | Self::Triple | Self::Number)
    }

    pub(super) fn term(&self) -> Option<&Term> {
        if let Self::Term(term) = self { Some(term) } else { None }
    }

    pub(super) fn variable(&self) -> Option<Var> {
        if let Self::Variable(variable) = self { Some(*variable) } else { None }
    }
}

/// One pattern.
#[derive(Debug, Clone)]
pub(super) struct Atom {
    /// As an explanation shows it.
    pub text: String,
    pub places: [Place; 4],
    /// What every match binds, each once. A match is a row of these.
    pub variables: Vec<Var>,
    /// Further variables, which a filter may test: those of the meta-knowledge.
    pub mentions: Vec<Var>,
    /// The variable for its graph. Patterns that share only that are not connected.
    pub graph: Option<Var>,
    pub conditions: Ranges,
}

impl Atom {
    pub(super) fn place(&self, position: Position) -> &Place {
        &self.places[position as usize]
    }

    pub(super) fn predicate(&self) -> Option<&str> {
        if let Some(Term::NamedNode(node)) = self.place(Position::Predicate).term() {
            Some(node.as_str())
        } else {
            None
        }
    }

    pub(super) fn names_a_class(&self) -> bool {
        self.predicate() == Some(rdf::TYPE) && self.place(Position::Object).is_bound()
    }

    pub(super) fn positions(&self, variable: Var) -> impl Iterator<Item = Position> {
        Position::ALL.into_iter().filter(move |position| self.place(*position).variable() == Some(variable))
    }

    pub(super) fn is_connected(&self, other: &Self) -> bool {
        self.variables.iter().any(|variable| Some(*variable) != self.graph && other.variables.contains(variable))
    }

    /// Whether one triple could match both.
    fn overlaps(&self, other: &Self) -> bool {
        let differ = |(a, b): (&Place, &Place)| matches!((a, b), (Place::Term(a), Place::Term(b)) if a != b);
        !self.places.iter().zip(&other.places).any(differ)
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
    pub ends: [Place; 2],
    pub steps: Vec<Step>,
    pub longest: Option<u32>,
    /// It goes on only from blank nodes, as `DESCRIBE` does.
    pub through_blanks: bool,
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
    pub inherited: Option<Vec<Var>>,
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
        self.inherited.as_ref().is_none_or(|inherited| inherited.contains(&variable))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Shape {
    /// Of the variables.
    pub names: Vec<String>,
    pub atoms: Vec<Atom>,
    pub groups: Vec<Group>,
    /// Any this many solutions answer the query.
    pub enough: Option<u64>,
    /// The name of no variable of the query starts with this.
    pub own_prefix: String,
}

impl Shape {
    /// An empty shape for the query with this text.
    pub(super) fn new(text: &str) -> Self {
        let underscores = |after: &str| after.bytes().take_while(|byte| *byte == b'_').count();
        let longest = text.split(['?', '$']).skip(1).map(underscores).max().unwrap_or(0);
        Self { own_prefix: "_".repeat(longest + 1), ..Self::default() }
    }

    /// A variable that the query does not have.
    pub(super) fn fresh(&mut self) -> Var {
        self.new_variable(&format!("{}{}", self.own_prefix, self.names.len()))
    }

    fn new_variable(&mut self, name: &str) -> Var {
        self.names.push(name.to_owned());
        self.names.len() - 1
    }

    /// The variable of this name.
    pub(super) fn variable(&mut self, name: &str) -> Var {
        self.names.iter().position(|known| known == name).unwrap_or_else(|| self.new_variable(name))
    }

    pub(super) fn new_group(&mut self, title: &'static str, parent: Option<usize>, inherited: Option<&[Var]>) -> usize {
        self.groups.push(Group { title, parent, inherited: inherited.map(<[_]>::to_vec), ..Group::default() });
        self.groups.len() - 1
    }

    /// A group, and then each group above it that hands a variable down to it.
    pub(super) fn lineage(&self, group: usize, variable: Var) -> impl Iterator<Item = &Group> + Clone {
        let inherits = move |group: &&Group| Some(&self.groups[group.parent.filter(|_| group.inherits(variable))?]);
        std::iter::successors(Some(&self.groups[group]), inherits)
    }

    pub(super) fn children(&self, group: Option<usize>) -> Vec<usize> {
        (0..self.groups.len()).filter(|child| self.groups[*child].parent == group).collect()
    }

    /// Notes that any `count` solutions of the first group answer the query.
    ///
    /// In a *monotone* query more data only adds answers, so any part of the data gives right ones. In another, an
    /// `OPTIONAL` is complete only for the solutions that were fetched. No triple that is fetched for one pattern may
    /// then make a further solution by matching another.
    pub(super) fn settle_for(&mut self, count: u64, monotone: bool) {
        let (mut open, mut sampled) = (vec![0], Vec::new());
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
            sampled.into_iter().for_each(|group| self.groups[group].need = Need::Enough);
            self.enough = Some(count);
        }
    }
}
