//! The papers' matcher: extends each solution by the statements of a pattern that agree with it.
//!
//! It starts with index seeks, which cost nothing up front. Once those have cost as much as reading the whole
//! pattern would, it reads it into a [`JoinTable`] and probes that. A wrong estimate therefore costs a small factor.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::pipeline::{BATCH_ROWS, Operator, Share, WHOLE, gather};
use super::reader::{Picked, Reader};
use crate::algebra::Var;
use crate::engine::context::Worker;
use crate::engine::costs::SEEK;
use crate::engine::steps::{JoinTable, Match, Node};
use crate::error::Result;
use crate::model::Column;
use crate::storage::{Id, ROW_WIDTH, Table};

/// The first batches are small, so that a query that wants few rows does little.
const FIRST_BATCH_ROWS: usize = 16;

/// How to match the solutions in which certain variables have values.
struct AccessPath {
    /// Which of the step's `sometimes` variables have.
    with: Vec<Var>,
    reader: Reader,
    /// What a match adds to a solution.
    outputs: Vec<(Column, Var)>,
    /// The step's shared table serves only the access path without such variables.
    own_table: OnceLock<Option<Arc<JoinTable>>>,
    served: usize,
}

/// The statements of a pattern in memory. None if it would not fit the query's memory.
/// `wanted` are the columns to keep besides the joined ones.
fn build_table(
    step: &Match,
    is_bound: impl Fn(Var) -> bool,
    wanted: &[(Column, Var)],
    worker: &mut Worker,
) -> Result<Option<JoinTable>> {
    let access = step.scan.access(|_| false);
    let keys: Vec<(Column, Var)> = access.binds.iter().copied().filter(|(_, var)| is_bound(*var)).collect();
    let access = access.by_object(matches!(keys[..], [(Column::Object, _)]));
    let mut columns: Vec<usize> = keys.iter().chain(wanted).map(|(column, _)| *column as usize).collect();
    columns.sort_unstable();
    columns.dedup();
    if !worker.shared.has_room_for((step.size * (16 * columns.len() + 32) as f64) as usize) {
        return Ok(None);
    }
    let mut reader = Reader::new(&step.scan, access, worker).for_pass(step.size, WHOLE);
    let mut rows = Table::new(ROW_WIDTH);
    reader.start(&step.scan, |_| Id::NONE)?;
    while reader.step(&step.scan, worker, |block, picked| {
        columns.iter().for_each(|column| picked.copy(block, *column, &mut rows.columns[*column], rows.len));
        rows.len += picked.len();
    })? {
        worker.check()?;
    }
    if rows.len >= u32::MAX as usize {
        return Ok(None);
    }
    let table = JoinTable::of(rows, keys.into_iter().map(|(column, var)| (column as usize, var)).collect());
    worker.shared.spend(table.bytes()).map(|()| Some(table))
}

impl AccessPath {
    fn table(&self, step: &Match) -> Option<Arc<JoinTable>> {
        if self.with.is_empty() { &step.table } else { &self.own_table }.get()?.clone()
    }

    /// Builds the table if seeking for `rows` more solutions would cost more than that.
    fn consider_table(&mut self, step: &Match, rows: usize, worker: &mut Worker) {
        let spent = self.reader.work as f64 + self.served as f64 * SEEK;
        let each = (spent / self.served.max(1) as f64).max(SEEK);
        // The planner's guess counts only once some work has shown that the query wants more than a few rows.
        let coming = if spent * 64.0 > step.size { step.incoming.max(rows as f64) } else { rows.min(64) as f64 };
        if self.served + rows > 8 && spent + each * coming > step.size + 64.0 {
            let cell = if self.with.is_empty() { &step.table } else { &self.own_table };
            cell.get_or_init(|| {
                let is_bound = |var| step.bound.contains(var) || self.with.contains(&var);
                let table = build_table(step, is_bound, &self.outputs, worker);
                worker.or_fail(table).flatten().map(Arc::new)
            });
        }
    }
}

/// Some solutions that are all matched in one way.
struct Task {
    path: usize,
    batch: Table,
    /// The next row to start on.
    row: usize,
    is_reading: bool,
    /// With a table: for each row, the candidates that have not been tried.
    probe: Option<(Arc<JoinTable>, Vec<Range<u32>>)>,
}

pub(super) struct Matcher {
    node: Arc<Node>,
    step: Arc<Match>,
    share: Share,
    paths: Vec<AccessPath>,
    tasks: Vec<Task>,
    batch_rows: usize,
}

impl Matcher {
    pub(super) fn new(node: Arc<Node>, step: Arc<Match>, share: Share) -> Self {
        Self { node, step, share, paths: Vec::new(), tasks: Vec::new(), batch_rows: FIRST_BATCH_ROWS }
    }

    fn path(&mut self, with: Vec<Var>, worker: &Worker) -> usize {
        if let Some(known) = self.paths.iter().position(|path| path.with == with) {
            return known;
        }
        let (step, scan) = (&self.step, &self.step.scan);
        let access = scan.access(|var| step.bound.contains(var) || with.contains(&var)).by_object(step.by_object);
        let outputs = access
            .binds
            .iter()
            .chain(&scan.hidden_outputs)
            .copied()
            .filter(|(_, var)| self.node.keep.contains(*var))
            .collect();
        let mut reader = Reader::new(scan, access, worker);
        if with.is_empty() && step.bound.iter().next().is_none() {
            reader = reader.for_pass(step.size, self.share);
        }
        self.paths.push(AccessPath { with, reader, outputs, own_table: OnceLock::new(), served: 0 });
        self.paths.len() - 1
    }

    fn add_task(&mut self, with: Vec<Var>, mut batch: Table, worker: &mut Worker) {
        let at = self.path(with, worker);
        let path = &mut self.paths[at];
        if batch.len > 32 && path.table(&self.step).is_none() {
            // Seeks in the order of the index stay within one block for longer.
            let keys: Vec<Var> =
                path.reader.access.key.iter().filter_map(|column| self.step.scan.place(*column).var()).collect();
            batch = batch.gather(&batch.order_by(&keys));
        }
        self.tasks.push(Task { path: at, batch, row: 0, is_reading: false, probe: None });
    }

    /// About how many matches each solution has, for a pattern whose joined variables are always bound.
    pub(super) fn sizes(&mut self, batch: &Table, worker: &mut Worker) -> Result<Vec<u64>> {
        let at = self.path(Vec::new(), worker);
        let (step, path) = (&self.step, &mut self.paths[at]);
        path.consider_table(step, batch.len, worker);
        if let Some(table) = path.table(step) {
            return Ok(table.candidates(batch).into_iter().map(|rows| rows.len() as u64).collect());
        }
        path.served += batch.len;
        (0..batch.len).map(|row| path.reader.count(&step.scan, |var| batch.get(var, row))).collect()
    }
}

/// The matches so far: the solution of each, and the columns that they add.
struct Matches {
    solutions: Vec<u32>,
    added: Table,
}

impl Task {
    /// Stops when enough is found or done, or when the access path has a table.
    fn seek(
        &mut self,
        path: &mut AccessPath,
        step: &Match,
        wanted: usize,
        out: &mut Matches,
        worker: &mut Worker,
    ) -> Result<()> {
        let mut blocks = 0;
        while out.added.len < wanted && blocks < 4 * BATCH_ROWS {
            if !self.is_reading {
                if self.row == self.batch.len {
                    break;
                }
                if self.row.is_multiple_of(16) || path.reader.work > path.served * 256 {
                    path.consider_table(step, self.batch.len - self.row, worker);
                    if let Some(table) = path.table(step) {
                        self.probe = Some((table.clone(), table.candidates(&self.batch)));
                        break;
                    }
                }
                path.reader.start(&step.scan, |var| self.batch.get(var, self.row))?;
                (self.row, path.served) = (self.row + 1, path.served + 1);
            }
            let (before, work) = (out.added.len, path.reader.work);
            let more = path.reader.step(&step.scan, worker, |block, picked| {
                let picked: Picked<'_> = if step.first_only { picked.first() } else { picked };
                path.outputs.iter().for_each(|(column, var)| {
                    picked.copy(block, *column as usize, &mut out.added.columns[*var], before)
                });
                out.added.len += picked.len();
            })?;
            if self.batch.len > 1 {
                out.solutions.resize(out.added.len, self.row as u32 - 1);
            }
            self.is_reading = more && !(step.first_only && out.added.len > before);
            blocks += 1 + (path.reader.work - work) / 16;
        }
        Ok(())
    }

    fn probe(&mut self, path: &AccessPath, first_only: bool, wanted: usize, out: &mut Matches) {
        let Some((table, candidates)) = &mut self.probe else { return };
        let (mut found, is_exact) = (Vec::with_capacity(wanted + 8), table.is_exact());
        out.solutions.reserve(wanted + 8);
        while let Some(rows) = candidates.get_mut(self.row).filter(|_| found.len() < wanted) {
            if rows.start < rows.end {
                let end = rows.end.min(rows.start.saturating_add(BATCH_ROWS as u32));
                let tried = std::mem::replace(&mut rows.start, end)..end;
                let agrees = |candidate: &u32| is_exact || table.agrees(*candidate, &self.batch, self.row);
                if first_only {
                    found.extend(tried.into_iter().find(agrees).inspect(|_| rows.start = rows.end));
                } else if is_exact {
                    found.extend(tried);
                } else {
                    found.extend(tried.filter(agrees));
                }
                out.solutions.resize(found.len(), self.row as u32);
            }
            self.row += usize::from(rows.start >= rows.end);
        }
        out.added.len = found.len();
        path.outputs
            .iter()
            .for_each(|(column, var)| out.added.columns[*var] = table.rows.gather_column(*column as usize, &found));
    }
}

impl Operator for Matcher {
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()> {
        if self.step.sometimes.is_empty() {
            self.add_task(Vec::new(), batch, worker);
            return Ok(());
        }
        let mut kinds: Vec<(Vec<Var>, Vec<u32>)> = Vec::new();
        for row in 0..batch.len {
            let with = || self.step.sometimes.iter().copied().filter(|var| batch.get(*var, row) != Id::NONE);
            match kinds.iter_mut().find(|(known, _)| known.iter().copied().eq(with())) {
                Some((_, rows)) => rows.push(row as u32),
                None => kinds.push((with().collect(), vec![row as u32])),
            }
        }
        kinds.into_iter().for_each(|(with, rows)| self.add_task(with, batch.gather(&rows), worker));
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        let Some(task) = self.tasks.last_mut() else { return Ok(None) };
        let (step, path) = (&*self.step, &mut self.paths[task.path]);
        let mut matches = Matches { solutions: Vec::new(), added: Table::new(task.batch.width()) };
        if task.probe.is_none() {
            task.seek(path, step, self.batch_rows, &mut matches, worker)?;
        }
        if matches.added.is_empty() {
            task.probe(path, step.first_only, self.batch_rows, &mut matches);
        }
        self.batch_rows = BATCH_ROWS.min(self.batch_rows * 2);
        let Matches { mut solutions, mut added } = matches;
        let carries = self.node.keep.iter().any(|var| !task.batch.columns[var].is_empty());
        let mut out = if carries {
            solutions.resize(added.len, 0);
            gather(&task.batch, &solutions, &self.node.keep)
        } else {
            Table::blank(added.width(), added.len)
        };
        for (_, var) in &path.outputs {
            out.columns[*var] = std::mem::take(&mut added.columns[*var]);
            if step.scan.absent.contains(*var) {
                out.filled(*var).iter_mut().for_each(|id| *id = Id::ABSENT.max(*id));
            }
        }
        if task.row == task.batch.len && !task.is_reading {
            self.tasks.pop();
        }
        Ok(Some(out))
    }
}
