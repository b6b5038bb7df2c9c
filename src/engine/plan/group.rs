//! Plans the elements of a group.
//!
//! SPARQL defines a nested group as if it were evaluated alone and then joined. Feeding it the solutions so far is
//! faster and gives the same, except where its `OPTIONAL`, `FILTER` or `BIND` would see a value from outside. Such
//! a variable is hidden behind a new one inside the group, and the two are unified after it.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::Planner;
use super::estimate::Estimate;
use super::filter::Pending;
use super::joins::Joined;
use super::lower::Site;
use super::pattern::Lowered;
use super::scope::{Flow, Var, VarSet};
use super::steps::Step;
use crate::error::Result;
use crate::model::Column;
use crate::storage::Id;
use crate::syntax::ast::{Element, Expr, Function, Group, Name, Position, Slot, visit_bound, visit_patterns};
use crate::syntax::print::Joined as Listed;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Nesting {
    /// Its conditions see its own variables only.
    Plain,
    /// Its conditions also see the solution that it extends.
    Optional,
}

/// Calls `visit` on each variable of an expression, also inside `EXISTS`.
pub(super) fn visit_mentioned<'e>(value: &'e Expr, visit: &mut dyn FnMut(&'e Name)) {
    match value {
        Expr::Variable(name) => visit(name),
        Expr::Exists(group) => visit_all(group, visit),
        _ => value.operands().for_each(|operand| visit_mentioned(operand, visit)),
    }
}

pub(super) fn visit_all<'e>(elements: &'e [Element], visit: &mut dyn FnMut(&'e Name)) {
    for element in elements {
        match element {
            Element::Filter(value) => visit_mentioned(value, visit),
            Element::Bind(value, name) => {
                visit_mentioned(value, visit);
                visit(name);
            }
            Element::Optional(inner) => visit_all(inner, visit),
            Element::Union(branches) => branches.iter().for_each(|branch| visit_all(branch, visit)),
            Element::Graph(graph, inner) => {
                if let Slot::Variable(name) = graph {
                    visit(name);
                    visit(name);
                }
                visit_all(inner, visit);
            }
            Element::Pattern(_) | Element::Values(..) => visit_bound(std::slice::from_ref(element), &mut &mut *visit),
        }
    }
}

/// The names that occur more than once, if the group has parts that are not simply joined.
pub(super) fn contested(elements: &[Element]) -> HashSet<&str> {
    let mut seen = HashSet::new();
    let mut again = HashSet::new();
    fn has_exists(value: &Expr) -> bool {
        matches!(value, Expr::Exists(_)) || value.operands().any(has_exists)
    }
    let is_plain = |element: &Element| {
        matches!(element, Element::Pattern(_)) || matches!(element, Element::Filter(value) if !has_exists(value))
    };
    if !elements.iter().all(is_plain) {
        visit_all(elements, &mut |name| {
            if !seen.insert(&*name.text) {
                again.insert(&*name.text);
            }
        });
    }
    again
}

/// Gives a graph to every pattern that names none, also inside `EXISTS`.
fn put_in_graph(elements: &mut [Element], graph: &Slot) {
    fn in_expression(value: &mut Expr, graph: &Slot) {
        match value {
            Expr::Exists(group) => put_in_graph(group, graph),
            _ => value.operands_mut().for_each(|operand| in_expression(operand, graph)),
        }
    }
    for element in elements {
        match element {
            Element::Pattern(pattern) if pattern[Column::Graph].is_open() => pattern[Column::Graph] = graph.clone(),
            Element::Filter(value) | Element::Bind(value, _) => in_expression(value, graph),
            Element::Optional(inner) => put_in_graph(inner, graph),
            Element::Union(branches) => branches.iter_mut().for_each(|branch| put_in_graph(branch, graph)),
            Element::Pattern(_) | Element::Values(..) | Element::Graph(..) => {}
        }
    }
}

fn only_patterns(elements: &[Element]) -> bool {
    elements.iter().all(|element| matches!(element, Element::Pattern(_)))
}

/// Rewrites `GRAPH`, and splices in groups of nothing but patterns, so that those can be ordered with the rest.
fn flatten(elements: &[Element], hidden: usize) -> Cow<'_, [Element]> {
    let is_flat = |element: &Element| match element {
        Element::Union(branches) => branches.len() > 1 || !branches.iter().all(|branch| only_patterns(branch)),
        other => !matches!(other, Element::Graph(..)),
    };
    if elements.iter().all(is_flat) {
        return Cow::Borrowed(elements);
    }
    let mut flat = Group::new();
    for (at, element) in elements.iter().enumerate() {
        let mut inner = match element {
            Element::Union(branches) if !is_flat(element) => branches.concat(),
            Element::Graph(_, inner) => inner.clone(),
            other => vec![other.clone()],
        };
        if let Element::Graph(graph, _) = element {
            let graph = if graph.is_open() {
                Slot::Variable(Name::hidden(&format!("graph{hidden}."), at))
            } else {
                graph.clone()
            };
            put_in_graph(&mut inner, &graph);
            let mut used = false;
            visit_patterns(&mut inner, &mut |pattern| used |= pattern[Column::Graph] == graph);
            if !only_patterns(&inner) {
                inner = vec![Element::Union(vec![inner])];
            }
            if let (Slot::Variable(name), true) = (graph, used) {
                inner.push(Element::Filter(Expr::Call(
                    Function::Bound,
                    vec![Expr::Variable(name)],
                    Position::default(),
                )));
            }
        }
        flat.extend(inner);
    }
    Cow::Owned(flat)
}

impl Planner<'_> {
    /// Hides the variables whose outside values the group must not see. Returns each with the one that hides it.
    fn hide_outer(&mut self, flow: &Flow, elements: &[Element], nesting: Nesting) -> Vec<(Var, Var)> {
        if flow.maybe.iter().next().is_none() {
            return Vec::new();
        }
        let (mut own, mut exposed): (Vec<&str>, Vec<&str>) = (Vec::new(), Vec::new());
        let filters_last = elements.iter().filter(|element| !matches!(element, Element::Filter(_)));
        let filters =
            elements.iter().filter(|element| matches!(element, Element::Filter(_)) && nesting == Nesting::Plain);
        for element in filters_last.chain(filters) {
            let one = std::slice::from_ref(element);
            match element {
                Element::Pattern(_) => visit_all(one, &mut |name| own.push(&name.text)),
                Element::Union(_) | Element::Values(..) | Element::Graph(..) => {}
                _ => visit_all(one, &mut |name| exposed.extend((!own.contains(&&*name.text)).then_some(&*name.text))),
            }
        }
        let mut hidden = Vec::new();
        for name in exposed {
            if let Some(outer) =
                self.names.find(name).filter(|var| flow.maybe.contains(*var) && !flow.pinned.contains(*var))
            {
                hidden.push((outer, self.names.hide(name)));
            }
        }
        hidden
    }

    pub(super) fn group(
        &mut self,
        flow: &mut Flow,
        elements: &[Element],
        nesting: Nesting,
        first_witness: usize,
    ) -> Result<()> {
        self.worker.check()?;
        let elements = &*flatten(elements, self.names.count());
        let hidden = self.hide_outer(flow, elements, nesting);
        let own_witnesses = flow.witnesses.len();
        let mut patterns = Vec::new();
        for element in elements {
            if let Element::Pattern(pattern) = element {
                patterns.push(self.lower_pattern(pattern, self.wants.evidence)?);
            }
        }
        self.settle_missing_values(&mut patterns);
        let mut pending =
            self.gather_filters(elements, &mut patterns, if nesting == Nesting::Optional { &hidden } else { &[] });
        pending.first_witness = first_witness;
        // After the filters, whose tests often make sure of a value already.
        for lowered in &mut patterns {
            lowered.pattern.required.iter().for_each(|column| lowered.require(*column));
        }

        let mut patterns = patterns.into_iter();
        let mut done = 0;
        // Joins commute, but not with an OPTIONAL or a BIND.
        for block in elements.split_inclusive(|element| matches!(element, Element::Optional(_) | Element::Bind(..))) {
            let count = block.iter().filter(|element| matches!(element, Element::Pattern(_))).count();
            self.joins(flow, block, patterns.by_ref().take(count).collect(), &mut pending)?;
            done += block.len();
            match block.last() {
                Some(Element::Optional(inner)) => self.optional(flow, inner, own_witnesses)?,
                Some(Element::Bind(value, name)) => {
                    let mut taken = false;
                    visit_bound(&elements[..done - 1], &mut |bound| taken |= bound.text == name.text);
                    if taken {
                        return Err(self.fault(name.at, format!("{name} is already bound: BIND needs a new variable")));
                    }
                    self.bind(flow, value, name, &Site::filter(own_witnesses))?;
                }
                _ => {}
            }
            self.place_filters(flow, &mut pending, false)?;
        }
        if nesting == Nesting::Plain {
            self.place_filters(flow, &mut pending, true)?;
        }
        if !hidden.is_empty() {
            self.names.unhide(&hidden.iter().map(|(_, inner)| *inner).collect());
        }
        for (outer, inner) in hidden {
            self.unify(flow, outer, inner);
        }
        self.place_filters(flow, &mut pending, true)
    }

    fn unify(&mut self, flow: &mut Flow, outer: Var, inner: Var) {
        if flow.maybe.contains(inner) {
            flow.bind(outer, flow.certain.contains(inner));
            self.absent.extend(self.absent.contains(&inner).then_some(outer));
            self.push(flow, Step::Unify(outer, inner), String::new);
        }
    }

    pub(super) fn bind(&mut self, flow: &mut Flow, value: &Expr, name: &Name, site: &Site<'_>) -> Result<Var> {
        let lowered = self.lower(flow, value, site)?;
        let var = self.names.var(&name.text);
        let target = if flow.maybe.contains(var) { self.names.fresh() } else { var };
        flow.bind(target, false);
        self.push(flow, Step::Bind(target, lowered), || match value {
            Expr::Aggregate(_) => String::new(),
            _ if name.is_hidden() => String::new(),
            _ => format!("bind {name} to {value}"),
        });
        if target != var {
            self.unify(flow, var, target);
        }
        Ok(var)
    }

    /// A variable that two joined slots share needs a value. One that other parts may share records a missing one.
    fn settle_missing_values(&mut self, patterns: &mut [Lowered<'_>]) {
        let (mut seen, mut shared) = (VarSet::default(), VarSet::default());
        for (_, var) in patterns.iter().flat_map(|lowered| lowered.scan.vars()) {
            if seen.contains(var) { &mut shared } else { &mut seen }.insert(var);
        }
        for lowered in patterns {
            for column in Column::ALL.into_iter().filter(|column| column.is_optional()) {
                match (&lowered.pattern[column], lowered.scan.place(column).var()) {
                    (_, Some(var)) if shared.contains(var) => lowered.require(column),
                    (Slot::Variable(name), Some(var)) if name.is_hidden() || self.contested.contains(&*name.text) => {
                        lowered.scan.absent.insert(var);
                        self.absent.push(var);
                    }
                    _ => {}
                }
            }
        }
    }

    /// Plans the parts of a block that are joined: `VALUES`, patterns and unions.
    fn joins(
        &mut self,
        flow: &mut Flow,
        block: &[Element],
        patterns: Vec<Lowered<'_>>,
        pending: &mut Pending<'_>,
    ) -> Result<()> {
        let mut unions = Vec::new();
        for element in block {
            match element {
                Element::Values(names, rows) => self.values(flow, names, rows, &patterns)?,
                Element::Union(branches) => unions.push(branches),
                _ => {}
            }
        }
        self.seed(flow, pending, &patterns)?;
        let view = &self.worker.shared.view;
        let estimated =
            patterns.into_iter().map(|lowered| Ok(Joined { estimate: Estimate::of(view, &lowered.scan)?, lowered }));
        let patterns: Vec<Joined<'_>> = estimated.collect::<Result<_>>()?;
        let mut later = Vec::new();
        for branches in unions {
            let sizes = patterns.iter().map(|p| p.estimate.fan_out(&p.lowered.scan, &flow.maybe, &flow.domains));
            let smallest = sizes.fold(f64::INFINITY, f64::min);
            let has_path = patterns.iter().any(|pattern| pattern.lowered.pattern.path.is_some());
            if has_path || self.union_size(flow, branches)? < smallest {
                self.union(flow, branches)?;
            } else {
                later.push(branches);
            }
        }
        self.place_filters(flow, pending, false)?;
        self.join(flow, patterns, pending)?;
        later.into_iter().try_for_each(|branches| self.union(flow, branches))
    }

    /// A rough size for a union, from the smallest pattern of each branch.
    fn union_size(&mut self, flow: &Flow, branches: &[Group]) -> Result<f64> {
        let mut total = 0.0;
        for branch in branches {
            let mut smallest = f64::MAX;
            for element in branch {
                if let Element::Pattern(pattern) = element {
                    let scan = self.lower_pattern(pattern, false)?.scan;
                    smallest = smallest.min(Estimate::of(&self.worker.shared.view, &scan)?.fan_out(
                        &scan,
                        &flow.maybe,
                        &flow.domains,
                    ));
                }
            }
            total += smallest;
        }
        Ok(total)
    }

    fn values(&mut self, flow: &mut Flow, names: &[Name], rows: &[Vec<Slot>], patterns: &[Lowered<'_>]) -> Result<()> {
        let vars: Vec<Var> = names.iter().map(|name| self.names.var(&name.text)).collect();
        let in_patterns: VarSet = patterns.iter().flat_map(|lowered| lowered.scan.vars().map(|(_, var)| var)).collect();
        let sought: Vec<bool> = vars.iter().map(|var| in_patterns.contains(*var)).collect();
        let mut cell = |(slot, is_sought): (&Slot, &bool)| match slot {
            Slot::Term(term) if *is_sought => self.constant(term),
            Slot::Term(term) | Slot::Number(term) => self.worker.id(term),
            Slot::Parameter(name) => self.worker.id(self.parameter(name)?),
            _ => Ok(Id::NONE),
        };
        let rows: Vec<Vec<Id>> =
            rows.iter().map(|row| row.iter().zip(&sought).map(&mut cell).collect()).collect::<Result<_>>()?;
        if !vars.iter().any(|var| flow.maybe.contains(*var)) {
            flow.rows *= rows.len() as f64;
        }
        for (at, var) in vars.iter().enumerate() {
            flow.bind(*var, rows.iter().all(|row| row[at].is_bound()));
        }
        self.push(flow, Step::Values(vars, rows), || format!("values of {}", Listed(names, " ")));
        Ok(())
    }

    fn union(&mut self, flow: &mut Flow, branches: &[Group]) -> Result<()> {
        let (before, mut plans, mut certain) = (flow.branch(), Vec::new(), None::<VarSet>);
        flow.rows = 0.0;
        for branch in branches {
            let mut inner = before.branch();
            self.group(&mut inner, branch, Nesting::Plain, before.witnesses.len())?;
            flow.rows += inner.rows;
            flow.maybe.extend(inner.maybe.iter());
            flow.witnesses.extend(&inner.witnesses[before.witnesses.len()..]);
            certain = Some(
                inner.certain.iter().filter(|var| certain.as_ref().is_none_or(|all| all.contains(*var))).collect(),
            );
            plans.push(inner.plan);
        }
        flow.certain.extend(certain.unwrap_or_default().iter());
        self.push(flow, Step::Union(plans), || if branches.len() > 1 { "union" } else { "group" }.into());
        Ok(())
    }

    fn optional(&mut self, flow: &mut Flow, elements: &[Element], first_witness: usize) -> Result<()> {
        let mut inner = Flow { conditional: true, ..flow.branch() };
        self.group(&mut inner, elements, Nesting::Optional, first_witness)?;
        (flow.maybe, flow.witnesses, flow.rows) = (inner.maybe, inner.witnesses, flow.rows.max(inner.rows));
        let step = Step::Optional { inner: inner.plan, marker: self.names.fresh() };
        self.push(flow, step, || "optional".into());
        Ok(())
    }
}
