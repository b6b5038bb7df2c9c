//! Finds the steps that a path can take from one node.

use super::pipeline::{Build, Pipeline, WHOLE};
use super::reader::Reader;
use crate::algebra::{Combination, Var};
use crate::engine::context::{Reservation, Worker};
use crate::engine::evidence::Period;
use crate::engine::steps::{Path, Place, Scan};
use crate::error::Result;
use crate::model::Column;
use crate::storage::{Id, IdMap, Table};

/// Stands in a scan for the node whose steps are sought.
const NODE: Var = Var::MAX;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub node: Id,
    /// The id of its statement, or a handle to its statements if it is more than one pattern.
    pub statement: Id,
    pub confidence: Id,
    pub period: Period,
}

#[expect(clippy::large_enum_variant, reason = "a search has one or two, and nearly all are scans")]
pub(super) enum EdgeFinder {
    Scan { scan: Scan, reader: Reader, far_end: Column },
    Steps(Box<ByRunning>),
}

/// Runs steps for each node, and remembers what they gave.
pub(super) struct ByRunning {
    pipeline: Pipeline,
    width: usize,
    /// The variables for the node, for where a step leads, for its ways, and for the graph.
    near: Var,
    far: Var,
    ways: Option<Var>,
    graph: Option<Var>,
    measure: Option<Combination>,
    /// For the graph that was last asked about.
    known: (Id, IdMap<Vec<Edge>>),
    bytes: usize,
    held: Reservation,
}

impl EdgeFinder {
    /// Follows steps from their start, or with `backwards` from their end.
    pub(super) fn new(
        path: &Path,
        measure: Option<Combination>,
        backwards: bool,
        width: usize,
        build: Build,
        worker: &Worker,
    ) -> Self {
        let near = usize::from(backwards);
        if let Some(edges) = &path.edges {
            return Self::Steps(Box::new(ByRunning {
                pipeline: build(edges.directions[near].as_ref().expect("the planner covers each direction"), WHOLE),
                width,
                near: edges.ends[near],
                far: edges.ends[1 - near],
                ways: edges.ways,
                graph: path.scan.place(Column::Graph).var(),
                measure,
                known: Default::default(),
                bytes: 0,
                held: Reservation::default(),
            }));
        }
        let ends = [Column::Subject, Column::Object];
        let mut scan = path.scan.clone();
        scan.places[ends[near] as usize] = Place::Variable(NODE);
        scan.places[ends[1 - near] as usize] = Place::Open;
        let reader = Reader::new(&scan, scan.access(|_| true), worker);
        Self::Scan { scan, reader, far_end: ends[1 - near] }
    }

    /// Fills `out` with the steps from a node in a graph.
    #[inline]
    pub(super) fn find(
        &mut self,
        [node, graph]: [Id; 2],
        with_periods: bool,
        out: &mut Vec<Edge>,
        worker: &mut Worker,
    ) -> Result<()> {
        out.clear();
        let (scan, reader, far_end) = match self {
            Self::Scan { scan, reader, far_end } => (scan, reader, *far_end),
            Self::Steps(steps) => return steps.find(node, graph, out, worker),
        };
        reader.start(scan, |var| if var == NODE { node } else { graph })?;
        while reader.step(scan, worker, |block: &Table, picked| {
            out.extend((0..picked.len()).map(|index| {
                let value = |column: Column| block.get(column as usize, picked.get(index));
                let period = with_periods
                    .then(|| Period::of(value(Column::ValidFrom), value(Column::ValidTo), value(Column::Time)));
                Edge {
                    node: value(far_end),
                    statement: value(Column::Id),
                    confidence: value(Column::Confidence),
                    period: period.unwrap_or_default(),
                }
            }));
        })? {}
        Ok(())
    }
}

impl ByRunning {
    fn find(&mut self, node: Id, graph: Id, out: &mut Vec<Edge>, worker: &mut Worker) -> Result<()> {
        if self.known.0 != graph {
            self.known = (graph, IdMap::new());
            self.bytes = 0;
        }
        if let Some(edges) = self.known.1.get(&node) {
            out.extend(edges);
            return Ok(());
        }
        let mut start = Table::blank(self.width, 1);
        start.columns[self.near] = vec![node];
        if let Some(var) = self.graph {
            start.columns[var] = vec![graph];
        }
        self.pipeline.input = Some(start);
        while let Some(found) = self.pipeline.pull(worker)? {
            self.add(&found, out, worker);
            if self.ways.is_none() {
                out.sort_unstable_by_key(|edge| edge.node);
                out.dedup_by_key(|edge| edge.node);
            }
            worker.shared.hold(&mut self.held, self.bytes + size_of_val(&out[..]))?;
        }
        self.bytes += size_of_val(&out[..]) + 2 * size_of::<(Id, Vec<Edge>)>();
        self.known.1.insert(node, out.clone());
        Ok(())
    }

    fn add(&self, found: &Table, out: &mut Vec<Edge>, worker: &Worker) {
        let lists = worker.shared.evidence_lists();
        let mut statements = Vec::new();
        for row in 0..found.len {
            let bare = Edge {
                node: found.get(self.far, row),
                statement: Id::NONE,
                confidence: Id::NONE,
                period: Period::default(),
            };
            let Some(ways) = self.ways else {
                out.push(bare);
                continue;
            };
            for way in lists.ways(found.get(ways, row)).as_deref().unwrap_or_default() {
                statements.clear();
                lists.collect(way.statements, &mut statements);
                let confidence = self.measure.map_or(Id::NONE, |measure| Id::confidence(measure.of(&statements)));
                out.push(Edge { statement: way.statements, confidence, period: way.period, ..bare });
            }
        }
    }
}
