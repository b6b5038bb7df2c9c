//! The state of analysing one query, and its patterns. Its other methods are spread over this folder by topic.
//!
//! A scan and a triple both become a [`Pattern`]. A triple of SPARQL's default graph has [`Slot::Absent`] for its graph,
//! since an open slot matches in every graph.

use super::ranges;
use crate::algebra::{Expr, Pattern, Plan, Slot, Var, Variables};
use crate::federation::query_graph::{Atom, QueryGraph, SUMMARIZED, constant};
use crate::model::{Column, Term};

/// What the analysis needs to know of a query's language. The functions take the names of the variables.
pub(in crate::federation) struct Dialect<'a> {
    /// A match is a whole statement, which is known by its id.
    pub has_ids: bool,
    pub parameters: &'a [(String, Term)],
    /// The graphs that `FROM` merges into the default one.
    pub default_graphs: Option<Vec<Slot>>,
    /// Spells a pattern for an explanation.
    pub pattern: fn(&Pattern, &[String]) -> String,
    /// Spells a condition, if it means the same to every source.
    pub condition: fn(&Expr, &[String]) -> Option<String>,
}

pub(super) struct Analyzer<'a> {
    pub query: QueryGraph,
    pub dialect: &'a Dialect<'a>,
    pub variables: &'a Variables,
    /// For each variable, how many places can bind it.
    pub binding_counts: Vec<usize>,
    pub wants_evidence: bool,
    /// More data can only add answers.
    pub is_monotone: bool,
    /// The paths that can have no steps, each with its group, its graph and its ends.
    pub empty_paths: Vec<(usize, Slot, [Slot; 2])>,
}

/// Takes a constant triple term apart, as a source must know the syntax of such terms either way.
fn opened(slot: &Slot) -> Slot {
    match slot {
        Slot::Constant(Term::Triple(parts)) => {
            Slot::Triple(parts.each_ref().map(|part| opened(&Slot::Constant(part.clone()))).into())
        }
        Slot::Triple(parts) => Slot::Triple(parts.each_ref().map(opened).into()),
        other => other.clone(),
    }
}

/// Any statement of a graph.
pub(super) fn anything_in(graph: &Slot) -> Pattern {
    let mut pattern = Pattern::default();
    pattern[Column::Graph] = graph.clone();
    pattern.require(Column::Graph);
    pattern
}

/// The pattern of a scan or a triple.
pub(super) fn pattern_of(plan: &Plan) -> Option<Pattern> {
    let triple = match plan {
        Plan::Scan(scan) => return Some(scan.pattern.clone()),
        Plan::Triple(triple) => triple,
        _ => return None,
    };
    let mut pattern = anything_in(if triple.graph == Slot::Open { &Slot::Absent } else { &triple.graph });
    for (column, slot) in [Column::Subject, Column::Predicate, Column::Object].into_iter().zip(&triple.terms) {
        pattern[column] = opened(slot);
    }
    Some(pattern)
}

impl Analyzer<'_> {
    /// Gives a parameter its value.
    pub(super) fn resolved(&self, slot: &Slot) -> Slot {
        let Slot::Parameter(parameter) = slot else { return slot.clone() };
        let given = self.dialect.parameters.iter().rev().find(|(name, _)| *name == parameter.name);
        given.map_or(Slot::Open, |(_, term)| Slot::Constant(term.clone()))
    }

    /// Allows a variable only some values in a group, if each of them is a constant.
    pub(super) fn list_values<'s>(&mut self, group: usize, variable: Var, cells: impl Iterator<Item = &'s Slot>) {
        let terms = cells.map(|cell| match self.resolved(cell) {
            Slot::Number(literal) => constant(&Slot::Constant(literal)),
            other => constant(&other),
        });
        if let Some(terms) = terms.collect() {
            self.query.groups[group].values.push((variable, terms));
        }
    }

    /// Adds a pattern that belongs to no group yet, in the form in which it is sent.
    pub(super) fn atom(&mut self, mut pattern: Pattern) -> usize {
        ranges::drop_parameters(&mut pattern);
        pattern.slots = pattern.slots.each_ref().map(|slot| self.resolved(slot));
        pattern[Column::Graph] = match (&pattern[Column::Graph], self.dialect.default_graphs.as_deref()) {
            (Slot::Absent, Some([only])) => only.clone(),
            (Slot::Absent, Some(_)) => Slot::Variable(self.query.fresh()),
            (own, _) => own.clone(),
        };
        for column in Column::TRIPLE.into_iter().filter(|_| !self.dialect.has_ids) {
            self.fill(&mut pattern[column]);
        }
        let text = (self.dialect.pattern)(&pattern, &self.query.names);
        let mut variables = Vec::new();
        if self.dialect.has_ids {
            self.fill(&mut pattern[Column::Id]);
            variables.push(pattern[Column::Id].var().unwrap_or_else(|| self.query.fresh()));
        }
        let terms = SUMMARIZED.map(|column| constant(&pattern[column]));
        let mut atom = Atom { text, terms, variables, conditions: ranges::of(&pattern), pattern };
        for column in Column::ALL.into_iter().filter(|column| !column.is_field()) {
            if !column.is_optional() || atom.pattern.requires(column) {
                atom.bind(column);
            }
        }
        self.query.atoms.push(atom);
        self.query.atoms.len() - 1
    }

    /// Gives an open slot a variable, so that a match shows its value.
    pub(super) fn fill(&mut self, slot: &mut Slot) {
        if *slot == Slot::Open {
            *slot = Slot::Variable(self.query.fresh());
        }
    }

    /// Adds a pattern that every solution of a group matches.
    pub(super) fn require(&mut self, pattern: Pattern, group: usize) {
        let is_in_default_graph = pattern[Column::Graph] == Slot::Absent;
        let atom = self.atom(pattern);
        self.query.groups[group].atoms.push(atom);
        if let Some(graph) = self.query.atoms[atom].graph().filter(|_| is_in_default_graph) {
            self.list_values(group, graph, self.dialect.default_graphs.iter().flatten());
        }
    }

    /// A match may lack a link or a graph, unless another slot of its group has the same variable.
    pub(super) fn require_shared_links(&mut self) {
        let QueryGraph { groups, atoms, .. } = &mut self.query;
        for group in groups {
            let slots = group.atoms.iter().flat_map(|atom| atoms[*atom].pattern.variables());
            let uses: Vec<Var> = slots.map(|(_, variable)| variable).collect();
            for atom in &group.atoms {
                for column in [Column::Nested, Column::Graph] {
                    let own = atoms[*atom].pattern[column].var();
                    if uses.iter().filter(|variable| Some(**variable) == own).count() > 1 {
                        atoms[*atom].bind(column);
                    }
                }
            }
        }
    }
}
