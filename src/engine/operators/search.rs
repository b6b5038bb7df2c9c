//! Finds the best paths from one node: Dijkstra's search, with the most confident first.
//!
//! A plain `+` keeps one path to each node. A limit on the steps, or `COINCIDING`, can make a less confident path
//! the only one that goes on, so a path is dropped only for another that is as good in all three respects.

use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::edges::{Edge, EdgeFinder};
use crate::engine::context::{Reservation, Worker};
use crate::engine::evidence::Period;
use crate::engine::steps::{Aim, Path};
use crate::error::Result;
use crate::model::Span;
use crate::storage::{Id, IdSet};

const NO_LABEL: u32 = u32::MAX;

/// One path: its last step, and the path before that.
#[derive(Clone, Copy)]
pub(super) struct Label {
    pub node: Id,
    pub confidence: f64,
    pub period: Period,
    /// The id and the confidence of its last [`Edge`].
    pub statement: (Id, Id),
    pub before: u32,
    pub steps: u32,
    /// The next path to the same node that is still worth keeping.
    rival: u32,
    is_dropped: bool,
}

pub(super) struct Search {
    aim: Aim,
    finder: EdgeFinder,
    /// The graph that it searches in, if the path has a variable for that.
    pub graph: Id,
    pub labels: Vec<Label>,
    /// The first of the paths to a node. Paths that are still too short compete only with those as long.
    firsts: HashMap<(Id, u32), (u32, f64)>,
    queue: BinaryHeap<(Id, std::cmp::Reverse<(u32, u32)>)>,
    /// The steps that leave the node being visited.
    edges: Vec<Edge>,
    held: Reservation,
}

impl Search {
    pub(super) fn new(aim: Aim, finder: EdgeFinder) -> Self {
        let (labels, firsts, queue, edges, held) = Default::default();
        Self { aim, finder, graph: Id::NONE, labels, firsts, queue, edges, held }
    }

    /// The labels of the best paths from `start`, the most confident first. It may stop once `goal` has its own.
    pub(super) fn run(
        &mut self,
        path: &Path,
        start: Id,
        goal: Option<Id>,
        periods: bool,
        worker: &mut Worker,
    ) -> Result<Vec<u32>> {
        self.labels.clear();
        self.queue.clear();
        // Clearing a large table for every small search would cost more than the search.
        if self.firsts.capacity() > 8 * self.firsts.len() + 64 {
            self.firsts = HashMap::new()
        } else {
            self.firsts.clear()
        }
        let first = Label {
            node: start,
            confidence: 1.0,
            period: Period::default(),
            statement: (Id::NONE, Id::NONE),
            before: NO_LABEL,
            steps: 0,
            rival: NO_LABEL,
            is_dropped: false,
        };
        self.offer(path, first, worker);
        let mut found = Vec::new();
        let mut reached = IdSet::new();
        while let Some((_, std::cmp::Reverse((_, at)))) = self.queue.pop() {
            let label = self.labels[at as usize];
            if label.is_dropped {
                continue;
            }
            if label.steps >= path.repeat.min && (self.aim.coinciding || reached.insert(label.node)) {
                found.push(at);
                if goal == Some(label.node) && !self.aim.coinciding {
                    break;
                }
            }
            if path.repeat.max.is_none_or(|max| label.steps < max) {
                self.extend(path, at, periods || self.aim.coinciding, worker)?;
            }
            if at % 64 == 0 {
                worker.check()?;
                worker.shared.hold(&mut self.held, self.labels.len() * (size_of::<Label>() + 64))?;
            }
        }
        Ok(found)
    }

    fn extend(&mut self, path: &Path, at: u32, with_periods: bool, worker: &mut Worker) -> Result<()> {
        let label = self.labels[at as usize];
        self.finder.find([label.node, self.graph], with_periods, &mut self.edges, worker)?;
        let steps = label.steps + 1;
        let is_plain = !self.aim.coinciding && path.repeat.max.is_none();
        for index in 0..self.edges.len() {
            let Edge { node, statement: id, confidence: own, period } = self.edges[index];
            let step = self.aim.measure.zip(own.as_confidence());
            let confidence = step.map_or(label.confidence, |(measure, own)| measure.step(label.confidence, own));
            let is_beaten =
                || self.firsts.get(&(node, steps.min(path.repeat.min))).is_some_and(|(_, best)| *best >= confidence);
            if confidence < self.aim.floor || is_plain && is_beaten() {
                continue;
            }
            let period = if with_periods { label.period.intersect(period, worker) } else { label.period };
            if !self.aim.coinciding || !period.is_empty(worker) {
                self.offer(
                    path,
                    Label { node, confidence, period, statement: (id, own), before: at, steps, ..label },
                    worker,
                );
            }
        }
        Ok(())
    }

    fn offer(&mut self, path: &Path, mut new: Label, worker: &mut Worker) {
        let coinciding = self.aim.coinciding;
        let mut is_as_good = |one: &Label, other: &Label| {
            let covers = |outer: Span, inner: Span| outer.intersect(inner) == inner;
            one.confidence >= other.confidence
                && (path.repeat.max.is_none() || one.steps <= other.steps)
                && (!coinciding
                    || one.period == other.period
                    || covers(one.period.span(worker), other.period.span(worker)))
        };
        let (first, best) = self.firsts.entry((new.node, new.steps.min(path.repeat.min))).or_insert((NO_LABEL, 0.0));
        let mut rivals =
            std::iter::successors(self.labels.get(*first as usize), |label| self.labels.get(label.rival as usize));
        if rivals.any(|rival| is_as_good(rival, &new)) {
            return;
        }
        let mut next = std::mem::replace(first, self.labels.len() as u32);
        new.rival = NO_LABEL;
        while let Some(rival) = self.labels.get_mut(next as usize) {
            let at = std::mem::replace(&mut next, rival.rival);
            rival.is_dropped = is_as_good(&new, rival);
            if !rival.is_dropped {
                rival.rival = std::mem::replace(&mut new.rival, at);
            }
        }
        *best = best.max(new.confidence);
        self.queue.push((Id::confidence(new.confidence), std::cmp::Reverse((new.steps, self.labels.len() as u32))));
        self.labels.push(new);
    }
}
