//! Adds the steps of a join, with each condition as early as it can go.

use std::sync::{Arc, OnceLock};

use super::estimate::Estimate;
use super::filter::Pending;
use super::flow::Flow;
use super::order::{Leaf, Nested, Operand, best_order};
use super::planner::Planner;
use super::size::Size;
use crate::algebra::{Combination, Plan, Var, VarSet};
use crate::engine::copies::REFERRING;
use crate::engine::costs::{FIRST_SERVICE_ROWS, LEAST_INTERSECTED};
use crate::engine::evidence::{EvidenceColumns, Knowledge, Origin};
use crate::engine::steps::{Match, Place, Scan, Step, Test};
use crate::error::Result;
use crate::model::Column;
use crate::storage::{Id, Table};

fn leaves<'o, 'p>(operands: &'o [Operand<'p>]) -> impl Iterator<Item = &'o Leaf<'p>> {
    operands.iter().filter_map(|operand| if let Operand::Leaf(leaf) = operand { Some(leaf) } else { None })
}

/// A variable that two joined slots share needs a value.
fn require_shared(operands: &mut [Operand<'_>]) {
    if leaves(operands).all(|leaf| leaf.compiled.scan.absent.is_empty()) {
        return;
    }
    let mut seen = VarSet::default();
    let mut shared = VarSet::default();
    for (_, var) in leaves(operands).flat_map(|leaf| leaf.compiled.scan.vars()) {
        if seen.contains(var) { &mut shared } else { &mut seen }.insert(var);
    }
    for operand in operands {
        let Operand::Leaf(Leaf { compiled, .. }) = operand else { continue };
        for (column, _) in Vec::from_iter(compiled.scan.vars().filter(|(_, var)| shared.contains(*var))) {
            compiled.require(column);
        }
        let may_lack = compiled.scan.vars().filter(|(column, _)| !compiled.always_has(*column)).map(|(_, var)| var);
        compiled.scan.absent = may_lack.filter(|var| compiled.scan.absent.contains(*var)).collect();
    }
}

/// Whether two patterns each reach one same new variable from a bound one, as the last two sides of a triangle do.
fn closes_cycle(pair: [&Leaf<'_>; 2], flow: &Flow) -> bool {
    let new_end = |Leaf { compiled, path, written, .. }: &Leaf<'_>| {
        let scan = &compiled.scan;
        let ends = [scan.place(Column::Subject).var()?, scan.place(Column::Object).var()?];
        let is_plain = path.is_none() && !written.pattern.by_name && compiled.residue.is_empty();
        let others_are_new = scan.vars().all(|(_, var)| ends.contains(&var) || !flow.maybe.contains(var));
        scan.place(Column::Predicate)
            .constant()
            .filter(|_| is_plain && others_are_new && scan.place(Column::Id).constant().is_none())?;
        [ends, [ends[1], ends[0]]]
            .into_iter()
            .find(|[old, new]| flow.certain.contains(*old) && !flow.maybe.contains(*new))
    };
    let meet = matches!(pair.map(new_end), [Some([_, one]), Some([_, other])] if one == other);
    meet && flow.rows > LEAST_INTERSECTED && pair.iter().any(|leaf| leaf.estimate.has_hubs)
}

impl Planner<'_> {
    /// A scan gets its estimate later, when all of its tests are known.
    fn operand<'p>(&mut self, plan: &'p Plan, is_first: bool, tracing: bool) -> Result<Operand<'p>> {
        Ok(match plan {
            Plan::Scan(written) => {
                let compiled = self.compile(written, tracing)?;
                Operand::Leaf(Leaf { written, path: None, compiled, estimate: Estimate::default() })
            }
            Plan::Path(path) => {
                let (compiled, estimate) = self.compile_path(path, tracing)?;
                Operand::Leaf(Leaf { written: &path.ends, path: Some(path), compiled, estimate })
            }
            _ => {
                let is_first_service = is_first && matches!(plan, Plan::Service(it) if it.endpoint.var().is_none());
                let size = if is_first_service { Size::Rows(FIRST_SERVICE_ROWS) } else { self.size(plan)? };
                let columns = plan.scope().maybe.iter().map(|var| self.column(var)).collect();
                Operand::Nested(Nested { plan, alone: size.alone(), size, columns })
            }
        })
    }

    pub(super) fn join(&mut self, flow: &mut Flow, plans: &[Plan], pending: &mut Pending<'_>) -> Result<()> {
        if let [only] = plans
            && !matches!(only, Plan::Scan(_) | Plan::Path(_))
        {
            return self.operator(flow, only);
        }
        let first_evidence = flow.evidence.len();
        let mut operands = Vec::with_capacity(plans.len());
        for (at, plan) in plans.iter().enumerate() {
            operands.push(self.operand(plan, at == 0, flow.tracing)?);
        }
        require_shared(&mut operands);
        for operand in &mut operands {
            if let Operand::Leaf(Leaf { path: None, compiled, estimate, .. }) = operand {
                *estimate = Estimate::of(&self.worker.shared.view, &compiled.scan)?;
            }
        }
        let scans = || leaves(&operands).filter(|leaf| leaf.path.is_none()).map(|leaf| &leaf.compiled.scan);
        self.seed(flow, pending, |column| scans().flat_map(Scan::vars).any(|(_, var)| var == column))?;
        self.place_filters(flow, pending, false)?;
        if flow.coinciding.is_some() && !flow.in_path && leaves(&operands).any(|leaf| leaf.path.is_some()) {
            let nested = operands.extract_if(.., |operand| matches!(operand, Operand::Nested(_))).collect();
            self.join_in_order(flow, nested, pending, first_evidence)?;
            self.join_with_best_paths(flow, operands, pending, first_evidence)?;
        } else {
            self.join_in_order(flow, best_order(operands, flow), pending, first_evidence)?;
        }
        flow.is_sorted &= plans.is_empty();
        Ok(())
    }

    /// Which path is best depends on when the rest of the evidence holds, so all contenders go through the join.
    fn join_with_best_paths(
        &mut self,
        flow: &mut Flow,
        operands: Vec<Operand<'_>>,
        pending: &mut Pending<'_>,
        first_evidence: usize,
    ) -> Result<()> {
        let mut inner = Flow { conditional: false, ..flow.marked_branch() };
        let [marker, score] = [self.fresh(), self.fresh()];
        let (paths, statements): (Vec<_>, Vec<_>) =
            leaves(&operands).filter_map(|leaf| leaf.compiled.evidence).partition(EvidenceColumns::is_path);
        let vars = leaves(&operands).flat_map(|leaf| leaf.compiled.scan.vars().map(|(_, var)| var));
        let keys = vars.chain(statements.iter().map(|source| source.id)).chain([marker]).collect();
        self.join_in_order(&mut inner, best_order(operands, flow), pending, first_evidence)?;
        // As in the search, a step that is taken twice counts twice.
        let as_statement = |path| EvidenceColumns { origin: Origin::Statement(None), ways: None, ..path };
        let paths = paths.into_iter().map(as_statement).collect();
        self.push_silently(&mut inner, Step::Know(score, Knowledge::Confidence(Combination::Product), paths));
        let step = Step::Best { inner: inner.take_steps(), marker, keys, score };
        *flow = Flow { steps: flow.take_steps(), conditional: flow.conditional, ..inner };
        self.push(flow, step, |_| "keep the best path that coincides".into());
        Ok(())
    }

    fn join_in_order(
        &mut self,
        flow: &mut Flow,
        operands: Vec<Operand<'_>>,
        pending: &mut Pending<'_>,
        first_evidence: usize,
    ) -> Result<()> {
        let mut operands = operands.into_iter().peekable();
        while let Some(operand) = operands.next() {
            self.worker.check()?;
            match operand {
                Operand::Nested(nested) => self.add_nested(flow, &nested)?,
                Operand::Leaf(mut leaf) => {
                    let is_other_side =
                        |next: &Operand<'_>| matches!(next, Operand::Leaf(next) if closes_cycle([&leaf, next], flow));
                    match operands.next_if(is_other_side) {
                        Some(Operand::Leaf(next)) => self.intersect(flow, [&leaf, &next])?,
                        _ => self.add_leaf(flow, &leaf)?,
                    }
                    pending.residue.append(&mut leaf.compiled.residue);
                    if let Some(floor) = self.floor(leaf.written).filter(|_| operands.peek().is_some()) {
                        self.prune(flow, floor, first_evidence);
                    }
                    if !flow.conditional {
                        self.keep_coinciding(flow);
                    }
                }
            }
            self.place_filters(flow, pending, false)?;
        }
        Ok(())
    }

    /// A branch of a union. One that cannot seek by what is bound is evaluated once, like such an operand of a join.
    pub(super) fn branch(&mut self, flow: &mut Flow, plan: &Plan) -> Result<()> {
        if !flow.maybe.is_empty()
            && !matches!(plan, Plan::Scan(_) | Plan::Path(_) | Plan::Join(_))
            && let Operand::Nested(nested) = self.operand(plan, false, flow.tracing)?
        {
            return self.add_nested(flow, &nested);
        }
        self.operator(flow, plan)
    }

    fn add_nested(&mut self, flow: &mut Flow, nested: &Nested<'_>) -> Result<()> {
        let is_held = matches!(nested.plan, Plan::Values { .. } | Plan::Service(_));
        let wants_table = flow.coinciding.is_none()
            && nested.needs_table(&flow.maybe, &flow.domains)
            && nested.size.is_cheaper_alone(flow);
        // A random value is drawn once for each of the operand's own solutions.
        if !flow.is_start && !is_held && (wants_table || nested.plan.is_volatile()) {
            return self.subquery(flow, nested.plan);
        }
        self.operator(flow, nested.plan)
    }

    fn intersect(&mut self, flow: &mut Flow, [one, other]: [&Leaf<'_>; 2]) -> Result<()> {
        let mut ways = [flow.branch(), flow.branch()];
        for (way, both) in ways.iter_mut().zip([[one, other], [other, one]]) {
            both.into_iter().try_for_each(|leaf| self.add_leaf(way, leaf))?;
        }
        let step = Step::Intersect(ways.each_mut().map(Flow::take_steps));
        let [way, _] = ways;
        *flow = Flow { steps: flow.take_steps(), ..way };
        self.push(flow, step, |_| "intersect, from the smaller side of each solution".into());
        Ok(())
    }

    /// A new column that has each of these ids in turn.
    fn one_of(&mut self, flow: &mut Flow, ids: Vec<Id>, label: &str) -> Var {
        let column = self.fresh();
        self.push_rows(flow, vec![column], Table { len: ids.len(), columns: vec![ids] }, |_| label.into());
        column
    }

    /// Makes a scan look for the copies of the reifiers that it is given. Returns each column of ids that it then
    /// has, with the column for their names.
    fn seek_copies(&mut self, flow: &mut Flow, scan: &mut Scan) -> Vec<[Var; 2]> {
        let mut renamed = Vec::new();
        for column in REFERRING.into_iter().chain([Column::Id]) {
            let name = match scan.place(column) {
                Place::Open => continue,
                Place::Constant(id) => self.one_of(flow, vec![id], ""),
                Place::Variable(name) => name,
            };
            let id = self.fresh();
            if flow.maybe.contains(name) {
                flow.bind(id, flow.certain.contains(name));
                self.push_silently(flow, Step::Copies { name, id });
            }
            scan.places[column as usize] = Place::Variable(id);
            renamed.push([id, name]);
        }
        renamed
    }

    fn add_leaf(&mut self, flow: &mut Flow, leaf: &Leaf<'_>) -> Result<()> {
        let Leaf { written, compiled, estimate, .. } = leaf;
        let mut scan = compiled.scan.clone();
        let incoming = flow.rows;
        let rows = incoming * leaf.fan_out(&flow.maybe, &flow.domains).min(1e9);
        if let (Some(literal), Place::Constant(node)) = (compiled.other_object, scan.place(Column::Object)) {
            let either = self.one_of(flow, vec![node, literal], "the number as a node and as a literal");
            scan.places[Column::Object as usize] = Place::Variable(either);
        }
        estimate.narrow(&scan, &mut flow.domains);
        let renamed = if written.pattern.by_name { self.seek_copies(flow, &mut scan) } else { Vec::new() };
        let graph = (!renamed.is_empty()).then(|| self.output(&mut scan, Column::Graph));
        self.absent.add(&scan.absent);
        match leaf.path {
            Some(path) => self.add_path(flow, path, scan, compiled.evidence, rows)?,
            None => {
                let floor = self.floor(written).map(|(_, floor)| Test::AtLeastOrNone(Id::confidence(floor)));
                scan.tests.extend(floor.map(|test| (Column::Confidence, test)));
                let joined =
                    scan.vars().map(|(_, var)| var).filter(|var| flow.maybe.contains(*var)).collect::<VarSet>();
                let bound = joined.filtered(|var| flow.certain.contains(var));
                let sometimes = joined.iter().filter(|var| !bound.contains(*var)).collect();
                for (column, var) in scan.vars().chain(scan.hidden_outputs.iter().copied()) {
                    flow.bind(var, compiled.always_has(column));
                }
                flow.evidence.extend(compiled.evidence);
                flow.rows = rows;
                let access = if self.options.explain { scan.access_label(&joined) } else { String::new() };
                let size = estimate.size;
                let table = OnceLock::new();
                let step = Match { scan, bound, sometimes, size, incoming, by_object: false, first_only: false, table };
                self.push(flow, Step::Match(Arc::new(step)), |printer| {
                    format!("match {}: {access}", printer.pattern(&written.pattern))
                });
            }
        }
        for ([id, name], graph) in renamed.into_iter().zip(graph.into_iter().cycle()) {
            let own = self.fresh();
            flow.bind(own, flow.certain.contains(id));
            self.push_silently(flow, Step::Name { id, graph, name: own });
            self.unify(flow, name, own);
        }
        Ok(())
    }
}
