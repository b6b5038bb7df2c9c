//! Reads the statements of one pattern, a block at a time. Each condition narrows a list of rows in one loop.

use std::ops::Range;

use super::pipeline::Share;
use crate::algebra::{Rows, Var};
use crate::engine::context::Worker;
use crate::engine::costs::SEEK;
use crate::engine::evidence::Period;
use crate::engine::steps::{Access, Place, Scan, Test, TimeTest, WindowTest};
use crate::error::Result;
use crate::model::Column;
use crate::storage::{FLAGS, Id, IdMap, Order, REVERSED, Row, Scanner, Slice, Table, UNASSERTED, VIA, Zone};

/// A scan of more rows than this would only push everything else out of the cache.
const CACHED_ROWS: f64 = 1_500_000.0;

/// The rows of a block that match.
#[derive(Clone)]
pub(super) enum Picked<'a> {
    All(Range<usize>),
    Some(&'a [u32]),
}

impl Picked<'_> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::All(rows) => rows.len(),
            Self::Some(rows) => rows.len(),
        }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> usize {
        match self {
            Self::All(rows) => rows.start + index,
            Self::Some(rows) => rows[index] as usize,
        }
    }

    pub(super) fn first(self) -> Self {
        match self {
            Self::All(rows) => Self::All(rows.start..rows.start + 1),
            Self::Some(rows) => Self::Some(&rows[..1]),
        }
    }

    /// Adds a column's values to `out`, which stands for `len` rows so far.
    #[inline]
    pub(super) fn copy(&self, block: &Table, column: usize, out: &mut Vec<Id>, len: usize) {
        if block.columns[column].is_empty() {
            return;
        }
        if out.len() < len {
            out.resize(len, Id::NONE);
        }
        match self {
            Self::All(rows) if rows.len() == 1 => out.push(block.get(column, rows.start)),
            Self::All(rows) => out.extend_from_slice(block.slice(column, rows.clone())),
            Self::Some(rows) => block.gather_into(column, rows, out),
        }
    }
}

/// The rows that have passed so far. They are listed only once a condition has been applied.
struct Selection<'a> {
    all: Range<usize>,
    rows: &'a mut Vec<u32>,
    is_listed: bool,
}

impl Selection<'_> {
    /// Writes every row and advances past those that pass, so that nothing depends on a branch.
    #[inline]
    fn narrow(&mut self, mut passes: impl FnMut(usize) -> bool) {
        let mut count = 0;
        if std::mem::replace(&mut self.is_listed, true) {
            let rows = &mut self.rows[..];
            for at in 0..rows.len() {
                let row = rows[at];
                rows[count] = row;
                count += usize::from(passes(row as usize));
            }
        } else {
            self.rows.resize(self.all.len(), 0);
            let rows = &mut self.rows[..];
            for row in self.all.clone() {
                rows[count] = row as u32;
                count += usize::from(passes(row));
            }
        }
        self.rows.truncate(count);
    }

    #[inline]
    fn narrow_by(&mut self, block: &Table, column: usize, mut passes: impl FnMut(Id) -> bool) {
        let values = &block.columns[column][..];
        let Some(all) = values.get(self.all.clone()).filter(|_| !self.is_listed) else {
            return self.narrow(|row| passes(values.get(row).copied().unwrap_or_default()));
        };
        // The first test reads the column straight through.
        self.is_listed = true;
        self.rows.resize(all.len(), 0);
        let rows = &mut self.rows[..];
        let mut count = 0;
        for (id, row) in all.iter().zip(self.all.start as u32..) {
            rows[count] = row;
            count += usize::from(passes(*id));
        }
        self.rows.truncate(count);
    }

    fn test(&mut self, block: &Table, column: Column, test: &Test, worker: &mut Worker) {
        let column = column as usize;
        match test {
            Test::Range(Id::NONE, Id::NONE) if block.columns[column].is_empty() => {}
            Test::Range(low, high) if low > high => self.narrow(|_| false),
            Test::Range(low, high) => self.narrow_by(block, column, |id| id.0.wrapping_sub(low.0) <= high.0 - low.0),
            Test::AtLeastOrNone(low) => self.narrow_by(block, column, |id| id.0.wrapping_sub(1) >= low.0 - 1),
            Test::Time(test) => self.narrow_by(block, column, |id| passes_time(test, id, worker)),
        }
    }

    fn window(&mut self, block: &Table, window: &WindowTest, worker: &mut Worker) {
        let [from, to, time] =
            [Column::ValidFrom, Column::ValidTo, Column::Time].map(|column| &block.columns[column as usize][..]);
        let at = |values: &[Id], row: usize| values.get(row).copied().unwrap_or_default();
        let mut passes = |from, to| passes_time(&window.from, from, worker) & passes_time(&window.to, to, worker);
        match (from, to, time) {
            ([], [], []) => {}
            (_, _, []) => self.narrow(|row| passes(at(from, row), at(to, row))),
            _ => self.narrow(|row| {
                let period = Period::of(at(from, row), at(to, row), at(time, row));
                passes(period.from, period.to)
            }),
        }
    }
}

#[inline]
fn passes_time(test: &TimeTest, id: Id, worker: &mut Worker) -> bool {
    #[cold]
    fn by_text(test: &TimeTest, id: Id, worker: &mut Worker) -> bool {
        let time = worker.reader.time(id);
        worker.or_fail(time).is_some_and(|time| test.passes(time))
    }
    if id.is_term() { by_text(test, id, worker) } else { test.passes_id(id) }
}

pub(super) struct Reader {
    pub access: Access,
    scanner: Scanner,
    /// The index of a term's predicates, and those that are still to be tried.
    predicates: Option<(Scanner, Vec<Id>)>,
    /// Finds the first statement of a triple.
    firsts: Option<Firsts>,
    /// The value of each column that has one.
    known: [Id; 10],
    rows: Vec<u32>,
    /// The rows that it has looked at.
    pub work: usize,
}

impl Reader {
    pub(super) fn new(scan: &Scan, access: Access, worker: &Worker) -> Self {
        let scanner = |order| Scanner::new(worker.shared.view.clone(), order);
        Self {
            scanner: scanner(access.order),
            predicates: access.predicates.map(|order| (scanner(order), Vec::new())),
            firsts: None,
            known: scan.places.map(|place| place.constant().unwrap_or_default()),
            rows: Vec::new(),
            work: 0,
            access,
        }
    }

    /// For one pass over about `size` rows.
    pub(super) fn for_pass(self, size: f64, share: Share) -> Self {
        let scanner = if size > CACHED_ROWS { self.scanner.read_once() } else { self.scanner };
        Self { scanner: scanner.shared(share), ..self }
    }

    #[inline]
    fn key(&self) -> ([Id; 3], usize) {
        let key = self.access.key;
        (std::array::from_fn(|at| key.get(at).map_or(Id::NONE, |column| self.known[*column as usize])), key.len())
    }

    #[inline]
    fn take_values(&mut self, scan: &Scan, value: impl Fn(Var) -> Id) {
        for column in self.access.key.iter().chain(&self.access.checks) {
            if let Place::Variable(var) = scan.place(*column) {
                self.known[*column as usize] = value(var);
            }
        }
    }

    /// Starts on the statements that agree with one solution.
    #[inline]
    pub(super) fn start(&mut self, scan: &Scan, value: impl Fn(Var) -> Id) -> Result<()> {
        self.take_values(scan, value);
        let (key, len) = self.key();
        match &mut self.predicates {
            Some((index, pending)) => {
                index.predicates_of(key[1], pending)?;
                pending.reverse();
                self.next_predicate();
            }
            None => self.scanner.seek(&key[..len]),
        }
        Ok(())
    }

    /// About how many statements agree with one solution. The pattern must name its predicate.
    pub(super) fn count(&mut self, scan: &Scan, value: impl Fn(Var) -> Id) -> Result<u64> {
        self.take_values(scan, value);
        let (key, len) = self.key();
        self.scanner.count(&key[..len])
    }

    fn next_predicate(&mut self) -> bool {
        let predicate = self.predicates.as_mut().and_then(|(_, pending)| pending.pop());
        let (mut key, len) = self.key();
        // No statement has this for its predicate.
        key[0] = predicate.unwrap_or(Id::NONE);
        self.scanner.seek(&key[..len]);
        self.work += SEEK as usize;
        predicate.is_some()
    }

    /// Hands `emit` the matches in the next block, if it has any. False when there are no more blocks.
    #[inline]
    pub(super) fn step(
        &mut self,
        scan: &Scan,
        worker: &mut Worker,
        emit: impl FnOnce(&Table, Picked<'_>),
    ) -> Result<bool> {
        let wanted = |zone: &Zone| {
            scan.tests.iter().all(|(_, test)| test.may_pass(zone))
                && scan.window.as_ref().is_none_or(|window| window.may_pass(zone.validity))
        };
        let Some(slice) = self.scanner.next(wanted)? else {
            return Ok(
                self.predicates.as_ref().is_some_and(|(_, pending)| !pending.is_empty()) && self.next_predicate()
            );
        };
        let block = slice.block;
        self.work += slice.rows.len();
        let mut selection = Selection { all: slice.rows.clone(), rows: &mut self.rows, is_listed: false };
        for column in &self.access.checks {
            let value = self.known[*column as usize];
            selection.narrow_by(block, *column as usize, |id| id == value);
        }
        for (column, test) in &scan.tests {
            selection.test(block, *column, test, worker);
        }
        if let Some(vias) = &scan.vias {
            selection.narrow_by(block, VIA, |via| vias.contains(&via.0));
        }
        if let Some(window) = &scan.window {
            selection.window(block, window, worker);
        }
        for (one, other) in &self.access.same {
            selection.narrow(|row| block.get(*one as usize, row) == block.get(*other as usize, row));
        }
        let barred = if scan.window.is_some() { REVERSED } else { 0 }
            | if matches!(scan.rows, Rows::Asserted | Rows::Triples) { UNASSERTED } else { 0 };
        if barred != 0 && !block.columns[FLAGS].is_empty() {
            selection.narrow_by(block, FLAGS, |flags| flags.0 & barred == 0);
        }
        if slice.deleted.is_some() {
            selection.narrow(|row| slice.is_live(row));
        }
        if let Some(link) = scan.link {
            selection.narrow(|row| block.get(Column::Predicate as usize, row) != link || block.row(row).is_asserted());
        }
        match scan.rows {
            Rows::Triples => keep_firsts(&mut selection, &slice, scan, self.access.order, &mut self.firsts, worker),
            Rows::Reified => selection.narrow(|row| worker.has_reifier(&block.row(row))),
            Rows::All | Rows::Asserted => {}
        }
        let picked = if selection.is_listed { Picked::Some(selection.rows) } else { Picked::All(selection.all) };
        if picked.len() > 0 {
            emit(block, picked);
        }
        Ok(true)
    }
}

/// Finds the first asserted statement of a triple.
struct Firsts {
    scanner: Scanner,
    /// For the last triple that turned out to have many statements, the first in each graph.
    crowded: ([Id; 3], IdMap<Id>),
}

impl Firsts {
    /// A triple with more statements than this is read once, and not once for each of its graphs.
    const CROWD: usize = 16;

    fn new(scanner: Scanner) -> Self {
        Self { scanner, crowded: Default::default() }
    }

    /// Its id: among the statements of one graph, or without one among all.
    fn find(&mut self, key: [Id; 3], graph: Option<Id>) -> Result<Option<Id>> {
        let Some(graph) = graph else {
            return Ok(self.scanner.find(&key, Row::is_asserted)?.map(|row| row[Column::Id]));
        };
        if self.crowded.0 != key {
            let mut passed = 0;
            let first = self.scanner.find(&key, |row| {
                passed += 1;
                passed > Self::CROWD || (row.is_asserted() && row[Column::Graph] == graph)
            })?;
            if passed <= Self::CROWD {
                return Ok(first.map(|row| row[Column::Id]));
            }
            let mut by_graph = IdMap::new();
            self.scanner.visit(&key, |row| {
                if row.is_asserted() {
                    by_graph.entry(row[Column::Graph]).or_insert(row[Column::Id]);
                }
                Ok(true)
            })?;
            self.crowded = (key, by_graph);
        }
        Ok(self.crowded.1.get(&graph).copied())
    }
}

/// Keeps of each triple the first asserted statement. Most are plainly the only one, and need no look-up.
fn keep_firsts(
    selection: &mut Selection<'_>,
    slice: &Slice<'_>,
    scan: &Scan,
    order: Order,
    firsts: &mut Option<Firsts>,
    worker: &mut Worker,
) {
    let block = slice.block;
    let by_graph =
        scan.place(Column::Graph) != Place::Open || scan.tests.iter().any(|(column, _)| *column == Column::Graph);
    let (subjects, objects) =
        (&block.columns[Column::Subject as usize][..], &block.columns[Column::Object as usize][..]);
    let is_alone = |row: usize| {
        slice.layer == 0 && row > 0 && (objects[row] != objects[row - 1] || subjects[row] != subjects[row - 1])
    };
    let mut is_first = |row: usize| {
        let own = block.row(row);
        // The index that is being read has the block at hand.
        let [predicate, subject, object] = Column::TRIPLE.map(|column| own[column]);
        let key = if order == Order::Object { [predicate, object, subject] } else { [predicate, subject, object] };
        let firsts = firsts.get_or_insert_with(|| Firsts::new(Scanner::new(worker.shared.view.clone(), order)));
        let first = firsts.find(key, by_graph.then_some(own[Column::Graph]));
        worker.or_fail(first).flatten() == Some(own[Column::Id])
    };
    if slice.layer == 0 {
        let rows = selection.all.start.saturating_sub(1)..selection.all.end;
        let (subjects, objects) = (&subjects[rows.clone()], &objects[rows]);
        let pairs = subjects.iter().zip(&subjects[1..]).zip(objects.iter().zip(&objects[1..]));
        // Without a branch, so that it runs as a vector loop.
        let repeats = pairs.fold(0, |any, ((a, b), (c, d))| {
            let difference = (a.0 ^ b.0) | (c.0 ^ d.0);
            any | (difference.wrapping_sub(1) & !difference)
        });
        if repeats >> 63 == 0 && (selection.all.start > 0 || is_first(0)) {
            return;
        }
    }
    selection.narrow(|row| is_alone(row) || is_first(row));
}
