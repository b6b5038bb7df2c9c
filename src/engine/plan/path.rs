//! Plans a path. A step that is one pattern is read straight from the index, and any other gets steps of its own.

use std::sync::Arc;

use super::estimate::Estimate;
use super::flow::Flow;
use super::pattern::Compiled;
use super::planner::Planner;
use crate::algebra::{self, Bearing, Combination, Plan, Var, VarSet};
use crate::engine::costs::STEPS_FROM_A_NODE;
use crate::engine::evidence::{EvidenceColumns, Knowledge, Origin};
use crate::engine::expression::Expression;
use crate::engine::steps::{Aim, Edges, Path, Place, Scan, Step, Steps, Test};
use crate::error::Result;
use crate::model::Column;
use crate::storage::Id;

const ENDS: [Column; 2] = [Column::Subject, Column::Object];

/// If the step is one pattern: that pattern between the path's own ends.
fn single_step(path: &algebra::Path) -> Option<algebra::Scan> {
    let Plan::Scan(step) = &path.step else { return None };
    let is_inverse = step.pattern[Column::Subject].var() == Some(path.to);
    let is_end = |(column, var): (Column, Var)| {
        column == Column::Graph || ENDS.contains(&column) && [path.from, path.to].contains(&var)
    };
    let is_simple = step.pattern.variables().all(is_end) && step.conditions.is_empty() && !step.pattern.by_name;
    // The first end must stay the subject for a number, which only an object can be.
    let is_number = matches!(path.ends.pattern[Column::Object], algebra::Slot::Number(_));
    if !is_simple || is_inverse && is_number {
        return None;
    }
    let mut single = (**step).clone();
    for (at, column) in ENDS.into_iter().enumerate() {
        single.pattern[column] = path.ends.pattern[ENDS[at ^ usize::from(is_inverse)]].clone();
    }
    single.pattern.bearing = path.ends.pattern.bearing;
    Some(single)
}

impl Planner<'_> {
    pub(super) fn compile_path(&mut self, path: &algebra::Path, is_evidence: bool) -> Result<(Compiled, Estimate)> {
        let single = single_step(path);
        let mut compiled = self.compile(single.as_ref().unwrap_or(&path.ends), is_evidence)?;
        let wants = &self.query.wants;
        if let Some(evidence) = &mut compiled.evidence {
            evidence.origin = Origin::Path { may_repeat: single.is_none() || path.repeat.min > 1 };
            evidence.ways = (wants.periods || !wants.combinations.is_empty()).then(|| self.fresh());
        }
        let estimate = match single {
            Some(_) => Estimate::of(&self.worker.shared.view, &compiled.scan)?,
            None => Estimate::of_steps(&compiled.scan, self.size(&path.step)?.alone()),
        };
        Ok((compiled, estimate))
    }

    /// A flow that is fed one solution again and again, which binds these columns.
    fn repeated_flow(given: impl Iterator<Item = Var>, graph: Option<Var>) -> Flow {
        let certain: VarSet = given.chain(graph).collect();
        Flow { maybe: certain.clone(), certain, pinned: graph.into_iter().collect(), rows: 1.0, ..Flow::default() }
    }

    /// The steps that find a path's steps from one node, which is in the column `near`.
    fn edge_steps(
        &mut self,
        outer: &Flow,
        path: &algebra::Path,
        near: Var,
        graph: Option<Var>,
        ways: Option<Var>,
    ) -> Result<Steps> {
        let mut flow = Flow {
            tracing: ways.is_some(),
            coinciding: outer.coinciding.map(|_| 0),
            in_path: true,
            rows: STEPS_FROM_A_NODE,
            ..Self::repeated_flow([near].into_iter(), graph)
        };
        self.operator(&mut flow, &path.step)?;
        if let Some(ways) = ways {
            let step = Step::Know(ways, Knowledge::Ways(Bearing::Nothing), flow.evidence.clone());
            self.push_silently(&mut flow, step);
        }
        Ok(flow.steps)
    }

    /// Keeps the solutions whose value for one of the ends is among the path's nodes. A free end always is.
    fn check_start(&mut self, flow: &mut Flow, nodes: &Plan, from: Var, ends: [Place; 2]) -> Result<()> {
        let ends = Vec::from_iter(ends.into_iter().filter_map(Place::var).filter(|end| flow.maybe.contains(*end)));
        let sure = ends.iter().copied().find(|end| flow.certain.contains(*end));
        for end in sure.map_or(ends, |end| vec![end]) {
            self.hidden.push((from, end));
            let (result, _) = self.exists(flow, nodes, false)?;
            self.hidden.pop();
            self.push(flow, Step::Filter(Expression::Variable(result)), |_| "keep the ends that are nodes".into());
        }
        Ok(())
    }

    /// `rows` is the estimate of the solutions after it.
    pub(super) fn add_path(
        &mut self,
        flow: &mut Flow,
        path: &algebra::Path,
        mut scan: Scan,
        mut evidence: Option<EvidenceColumns>,
        rows: f64,
    ) -> Result<()> {
        let single = single_step(path);
        let ends = ENDS.map(|column| scan.place(column));
        let graph = scan.place(Column::Graph).var();
        if let Some(nodes) = path.nodes.as_ref().filter(|_| path.only_from_nodes) {
            self.check_start(flow, nodes, path.from, ends)?;
        }
        let is_among =
            |end: Place, bound: &VarSet| end.constant().is_some() || end.var().is_some_and(|var| bound.contains(var));
        let [subject_is_sure, object_is_sure] = ends.map(|end| is_among(end, &flow.certain));
        let [subject_may_be, object_may_be] = ends.map(|end| is_among(end, &flow.maybe));
        let prefers_object = ends[0].constant().is_none() && ends[1].constant().is_some();

        let mut starts = None;
        if !subject_is_sure && !object_is_sure {
            let is_inverse = single.is_some()
                && matches!(&path.step, Plan::Scan(step) if step.pattern[Column::Subject].var() == Some(path.to));
            let mut inner = Self::repeated_flow([].into_iter(), graph);
            self.operator(&mut inner, path.nodes.as_ref().unwrap_or(&path.step))?;
            starts = Some((inner.steps, if is_inverse && path.nodes.is_none() { path.to } else { path.from }));
        }
        let mut edges = None;
        if single.is_none() {
            let ways = evidence.map(|_| self.fresh());
            let needed = [
                !prefers_object && (subject_may_be || !object_is_sure),
                prefers_object || object_may_be && !subject_is_sure,
            ];
            let mut directions = [None, None];
            for (at, near) in [path.from, path.to].into_iter().enumerate().filter(|(at, _)| needed[*at]) {
                directions[at] = Some(self.edge_steps(flow, path, near, graph, ways)?);
            }
            edges = Some(Edges { ends: [path.from, path.to], directions, ways });
        }

        // A floor must not change which path is best. It would for another measure, or where a step may count twice.
        let is_plain = evidence.is_some_and(|it| it.ways.is_none() && it.origin == Origin::Path { may_repeat: false });
        let floor = self.floor(&path.ends).filter(|_| is_plain).map(|(_, floor)| floor);
        scan.tests.extend(floor.map(|floor| (Column::Confidence, Test::AtLeastOrNone(Id::confidence(floor)))));
        let coinciding = flow.coinciding.is_some() && evidence.is_some();
        let aim = Aim { measure: evidence.map(|_| Combination::Product), coinciding, floor: floor.unwrap_or(0.0) };
        let wants = &self.query.wants;
        let measured = wants.combinations.iter().map(|measure| Aim { measure: Some(*measure), ..aim });
        let other_aims =
            measured.chain(wants.periods.then_some(Aim { measure: None, coinciding: true, ..aim })).collect();

        let access =
            if self.options.explain && single.is_some() { scan.access_label(&flow.maybe) } else { String::new() };
        for (_, var) in scan.vars() {
            flow.bind(var, true);
        }
        evidence.iter_mut().for_each(|evidence| evidence.coinciding = coinciding);
        flow.evidence.extend(evidence);
        flow.rows = rows;
        let step = Path { scan, edges, starts, repeat: path.repeat, aim, other_aims, evidence };
        self.push(flow, Step::Path(Arc::new(step)), |printer| match &single {
            Some(single) => format!("search {} {}: {access}", printer.pattern(&single.pattern), path.repeat),
            None => format!("search {} {}", printer.pattern(&path.ends.pattern), path.repeat),
        });
        Ok(())
    }
}
