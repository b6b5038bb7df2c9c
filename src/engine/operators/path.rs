//! Joins solutions with a path pattern, searching from whichever end is bound.

use std::sync::Arc;

use super::edges::EdgeFinder;
use super::pipeline::{BATCH_ROWS, Build, Operator, Pipeline, WHOLE, gather};
use super::search::{Label, Search};
use crate::engine::context::{Reservation, Worker};
use crate::engine::evidence::{EvidenceLists, Way};
use crate::engine::steps::{Aim, Node, Path, Place};
use crate::error::Result;
use crate::model::{Column, confidence};
use crate::storage::{Id, IdMap, IdSet, Table};

/// One search, and the solutions that it serves.
struct Job {
    graph: Id,
    backwards: bool,
    start: Id,
    /// Each with the other end, if that is bound.
    rows: Vec<(u32, Id)>,
}

/// The paths that a search has found.
#[derive(Default)]
struct Found {
    labels: Vec<u32>,
    by_end: IdMap<Vec<u32>>,
    /// For each label, its handle in the query's lists.
    handles: Vec<Id>,
    /// For each end, a handle to the paths that the other searches have found to it.
    ways: IdMap<Id>,
}

pub(super) struct Paths {
    node: Arc<Node>,
    path: Arc<Path>,
    build: Build,
    batch: Table,
    jobs: Vec<Job>,
    /// Of the last job, if its search has run.
    found: Option<Found>,
    /// Forwards and backwards: one for the path's aim, and then one for each of its others.
    searches: [Vec<Search>; 2],
    starts: Option<Pipeline>,
    held: Reservation,
}

impl Paths {
    pub(super) fn new(node: Arc<Node>, path: Arc<Path>, build: Build) -> Self {
        let (batch, jobs, found, searches, starts, held) = Default::default();
        Self { node, path, build, batch, jobs, found, searches, starts, held }
    }

    /// Where a path can start in a graph when neither end is bound.
    fn all_starts(&mut self, graph: Id, width: usize, worker: &mut Worker) -> Result<Vec<Id>> {
        let Some((steps, var)) = &self.path.starts else { return Ok(Vec::new()) };
        let mut input = Table::blank(width, 1);
        if let Some(var) = self.path.scan.place(Column::Graph).var() {
            input.columns[var] = vec![graph];
        }
        let pipeline = self.starts.get_or_insert_with(|| (self.build)(steps, WHOLE));
        pipeline.input = Some(input);
        let mut starts = IdSet::new();
        let mut held = Reservation::default();
        while let Some(found) = pipeline.pull(worker)? {
            starts.extend(&found.columns[*var]);
            worker.shared.hold(&mut held, starts.len() * 4 * size_of::<Id>())?;
        }
        let mut starts = Vec::from_iter(starts);
        starts.sort_unstable_by(|a, b| b.cmp(a));
        Ok(starts)
    }
}

/// Puts the statements of each of a search's labels in the query's lists.
fn handles(search: &Search, path: &Path, worker: &Worker) -> Result<Vec<Id>> {
    let mut lists = worker.shared.evidence_lists();
    let mut handles = Vec::with_capacity(search.labels.len());
    let mut statements = Vec::new();
    let mut count = 0;
    for label in &search.labels {
        statements.clear();
        match path.edges {
            Some(_) => lists.collect(label.statement.0, &mut statements),
            None => statements.push(label.statement),
        }
        count += statements.len();
        handles
            .push(handles.get(label.before as usize).map_or(Id::NONE, |before| lists.push_all(*before, &statements)));
    }
    worker.shared.spend(count * EvidenceLists::STEP_BYTES).map(|()| handles)
}

/// Runs some searches from one start. Returns for each end a handle to the paths that they found to it.
fn ways(searches: &mut [Search], path: &Path, start: Id, goal: Option<Id>, worker: &mut Worker) -> Result<IdMap<Id>> {
    let mut by_end = IdMap::<Vec<Way>>::new();
    for search in searches {
        let found = search.run(path, start, goal, true, worker)?;
        worker.shared.spend(found.len() * 2 * size_of::<Way>())?;
        let handles = handles(search, path, worker)?;
        for at in found {
            let label = &search.labels[at as usize];
            let way = Way::new(handles[at as usize], label.period);
            by_end.entry(label.node).or_default().push(way);
        }
    }
    let mut lists = worker.shared.evidence_lists();
    Ok(by_end.into_iter().map(|(end, ways)| (end, lists.push_ways(ways))).collect())
}

impl Found {
    fn new(
        labels: Vec<u32>,
        search: &Search,
        job: &Job,
        path: &Path,
        with_lists: bool,
        worker: &Worker,
    ) -> Result<Self> {
        let mut found = Self { labels, ..Self::default() };
        if job.rows.iter().any(|(_, end)| *end != Id::NONE) {
            for at in &found.labels {
                found.by_end.entry(search.labels[*at as usize].node).or_default().push(*at);
            }
        }
        if with_lists {
            found.handles = handles(search, path, worker)?;
        }
        Ok(found)
    }
}

impl Operator for Paths {
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()> {
        let value = |column, row| match self.path.scan.place(column) {
            Place::Open => Id::NONE,
            Place::Constant(id) => id,
            Place::Variable(var) => batch.get(var, row),
        };
        // One search from a constant serves every solution.
        let prefers_object = self.path.scan.place(Column::Subject).constant().is_none()
            && self.path.scan.place(Column::Object).constant().is_some();
        let mut bound = Vec::new();
        let mut free = Vec::new();
        for row in 0..batch.len {
            let graph = self.path.scan.place(Column::Graph).var().map_or(Id::NONE, |var| batch.get(var, row));
            match (value(Column::Subject, row), value(Column::Object, row)) {
                (Id::ABSENT, _) | (_, Id::ABSENT) => {}
                (Id::NONE, Id::NONE) => free.push((graph, row as u32)),
                (subject, object) if subject == Id::NONE || prefers_object => {
                    bound.push(((graph, true, object), (row as u32, subject)))
                }
                (subject, object) => bound.push(((graph, false, subject), (row as u32, object))),
            }
        }
        bound.sort_unstable_by(|a, b| b.cmp(a));
        for same in bound.chunk_by(|a, b| a.0 == b.0) {
            let (graph, backwards, start) = same[0].0;
            self.jobs.push(Job { graph, backwards, start, rows: same.iter().map(|(_, row)| *row).collect() });
        }
        let [subject, object] = [Column::Subject, Column::Object].map(|column| self.path.scan.place(column).var());
        let is_cycle = subject.is_some() && subject == object;
        let mut bytes = 0;
        free.sort_unstable();
        for same in free.chunk_by(|a, b| a.0 == b.0) {
            let graph = same[0].0;
            let starts = self.all_starts(graph, batch.width(), worker)?;
            bytes += starts.len() * (size_of::<Job>() + size_of_val(same));
            worker.shared.hold(&mut self.held, bytes)?;
            let rows = |start| same.iter().map(|(_, row)| (*row, if is_cycle { start } else { Id::NONE })).collect();
            self.jobs.extend(starts.into_iter().map(|start| Job { graph, backwards: false, start, rows: rows(start) }));
        }
        self.batch = batch;
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        let Some(job) = self.jobs.last_mut() else { return Ok(None) };
        let path = &*self.path;
        let keep = &self.node.keep;
        let ways_column = path.evidence.and_then(|source| source.ways).filter(|var| keep.contains(*var));
        let searches = &mut self.searches[usize::from(job.backwards)];
        if searches.is_empty() {
            let aims = [&path.aim].into_iter().chain(path.other_aims.iter().filter(|_| ways_column.is_some()));
            let finder =
                |aim: &Aim| EdgeFinder::new(path, aim.measure, job.backwards, self.batch.width(), self.build, worker);
            searches.extend(aims.map(|aim| Search::new(*aim, finder(aim))));
        }
        for search in searches.iter_mut() {
            search.graph = job.graph;
        }
        let Some((search, others)) = searches.split_first_mut() else { return Ok(None) };
        let found = match &mut self.found {
            Some(found) => found,
            None => {
                let goal = if let [(_, end)] = job.rows[..] { Some(end) } else { None };
                let periods = path.evidence.is_some_and(|source| keep.contains(source.from));
                let labels = search.run(path, job.start, goal, periods, worker)?;
                let with_lists = path.evidence.is_some_and(|source| keep.contains(source.id));
                let ways = ways(others, path, job.start, goal, worker)?;
                self.found.insert(Found { ways, ..Found::new(labels, search, job, path, with_lists, worker)? })
            }
        };
        let mut rows = Vec::new();
        let mut labels = Vec::new();
        while let Some((row, end)) = if rows.len() < BATCH_ROWS { job.rows.pop() } else { None } {
            labels.extend(
                if end == Id::NONE { Some(&found.labels) } else { found.by_end.get(&end) }
                    .into_iter()
                    .flatten()
                    .map(|at| *at as usize),
            );
            rows.resize(labels.len(), row);
        }
        let mut out = gather(&self.batch, &rows, keep);
        let mut fill = |var: Option<usize>, value: &dyn Fn(usize) -> Id| {
            if let Some(var) = var.filter(|var| keep.contains(*var)) {
                out.columns[var] = labels.iter().map(|at| value(*at)).collect();
            }
        };
        let (near, far) =
            if job.backwards { (Column::Object, Column::Subject) } else { (Column::Subject, Column::Object) };
        fill(path.scan.place(near).var(), &|_| job.start);
        fill(path.scan.place(far).var(), &|at| search.labels[at].node);
        fill(ways_column, &|at| found.ways.get(&search.labels[at].node).copied().unwrap_or_default());
        if let Some(source) = path.evidence {
            fill(Some(source.id), &|at| found.handles[at]);
            let product = |label: &Label| {
                if label.steps > 1 { confidence::tidy(label.confidence) } else { label.confidence }
            };
            fill(Some(source.confidence), &|at| Id::confidence(product(&search.labels[at])));
            fill(Some(source.from), &|at| search.labels[at].period.from);
            fill(Some(source.to), &|at| search.labels[at].period.to);
        }
        if job.rows.is_empty() {
            self.jobs.pop();
            self.found = None;
        }
        Ok(Some(out))
    }
}
