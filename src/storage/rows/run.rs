//! A run is an immutable set of statements, sorted three ways, with its statistics.
//!
//! A commit writes a run's blocks and only then names the run in the manifest, so a crash leaves either a whole run
//! or blocks that nothing refers to.

use std::sync::OnceLock;
use std::thread::Builder;

use serde::{Deserialize, Serialize};

use super::index::{Encoded, Index, Layout, lazily};
use super::sort::PARALLEL_ROWS;
use super::statistics::{Counts, Profile, Spread};
use crate::error::{IoContext, Result};
use crate::model::{Column, Id, ROW_WIDTH, Table};
use crate::storage::disk::{Address, Disk, Part, Pin, Reading};

const P: usize = Column::Predicate as usize;
const S: usize = Column::Subject as usize;
const O: usize = Column::Object as usize;
const ID: usize = Column::Id as usize;

/// The indexes of a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// Whole rows by predicate, subject and object.
    Subject,
    /// Whole rows by predicate, object and subject.
    Object,
    /// Whole rows by id.
    Id,
    /// Pairs of a subject and a predicate that it occurs with, so that a variable predicate costs few seeks.
    SubjectPredicates,
    /// The same for objects.
    ObjectPredicates,
}

impl Order {
    pub(in crate::storage) const ALL: [Self; 5] =
        [Self::Subject, Self::Object, Self::Id, Self::SubjectPredicates, Self::ObjectPredicates];

    pub(in crate::storage) fn layout(self) -> Layout {
        let (width, keys): (_, &[usize]) = match self {
            Self::Subject => (ROW_WIDTH, &[P, S, O]),
            Self::Object => (ROW_WIDTH, &[P, O, S]),
            Self::Id => (ROW_WIDTH, &[ID]),
            Self::SubjectPredicates | Self::ObjectPredicates => (2, &[0, 1]),
        };
        Layout { number: self as u8, width, keys }
    }
}

/// What the manifest says of a run.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(in crate::storage) struct RunInfo {
    /// Zero for the run of recent commits, which is only in memory.
    pub object: u64,
    pub rows: u64,
    pub predicates: (Id, Id),
    pub ids: (Id, Id),
}

pub(in crate::storage) struct Run {
    pub info: RunInfo,
    _pin: Option<Pin>,
    indexes: Vec<Index>,
    counts: OnceLock<Vec<Counts>>,
    profiles: OnceLock<Vec<Profile>>,
}

/// The pairs of a term and a predicate in a table that is sorted by predicate and that term.
fn term_predicates(sorted: &Table, column: usize) -> Table {
    let (terms, predicates) = (&sorted.columns[column], &sorted.columns[P]);
    let is_first = |row: usize| row == 0 || terms[row] != terms[row - 1] || predicates[row] != predicates[row - 1];
    let rows: Vec<u32> = (0..sorted.len as u32).filter(|row| is_first(*row as usize)).collect();
    let columns = vec![sorted.gather_column(column, &rows), sorted.gather_column(P, &rows)];
    // The sort keeps the order of equal terms, which is that of their predicates.
    Table { len: rows.len(), columns }.sorted_by(&[0])
}

impl Run {
    pub fn stored(disk: &Disk, info: RunInfo) -> Self {
        let indexes = Order::ALL.iter().map(|order| Index::stored(order.layout(), info.object)).collect();
        Self { info, _pin: Some(disk.pin(info.object)), indexes, counts: OnceLock::new(), profiles: OnceLock::new() }
    }

    pub fn in_memory(rows: Table) -> Result<Self> {
        let mut indexes = Vec::new();
        let run = Self::build(rows, &mut |order, sorted| {
            indexes.push(Index::in_memory(order.layout(), sorted));
            Ok(())
        })?;
        Ok(run.with_indexes(indexes))
    }

    pub fn write(disk: &Disk, rows: Table) -> Result<Self> {
        let pin = disk.new_object()?;
        let object = pin.object();
        let (run, indexes) = if rows.len < PARALLEL_ROWS {
            let mut indexes = Vec::new();
            let write = |order: Order, sorted: &Table| Index::write(disk, order.layout(), object, sorted);
            (Self::build(rows, &mut |order, sorted| write(order, sorted).map(|index| indexes.push(index)))?, indexes)
        } else {
            // One index goes to the disk while the next is being sorted.
            let (sender, receiver) = std::sync::mpsc::sync_channel::<Encoded>(2);
            std::thread::scope(|scope| {
                let write = || receiver.into_iter().map(|index| index.write(disk, object)).collect::<Result<Vec<_>>>();
                let writer = Builder::new().spawn_scoped(scope, write).doing(|| "cannot start a thread".into())?;
                let run = Self::build(rows, &mut |order, sorted| {
                    // If the writer has stopped, it has the error to report.
                    let _ = sender.send(Encoded::new(order.layout(), sorted));
                    Ok(())
                });
                drop(sender);
                let indexes = writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                run.and_then(|run| Ok((run, indexes?)))
            })?
        };
        disk.put_record(Address::new(object, Part::Counts, 0), &run.counts(disk)?)?;
        disk.put_record(Address::new(object, Part::Profiles, 0), &run.profiles(disk)?)?;
        Ok(Self { info: RunInfo { object, ..run.info }, _pin: Some(pin), ..run.with_indexes(indexes) })
    }

    fn with_indexes(self, mut indexes: Vec<Index>) -> Self {
        indexes.sort_by_key(|index| index.layout.number);
        Self { indexes, ..self }
    }

    /// Sorts the rows each way for `emit`, and gathers their statistics.
    pub fn build(rows: Table, emit: &mut dyn FnMut(Order, &Table) -> Result<()>) -> Result<Self> {
        let sorted = rows.sorted_by(&[ID]);
        emit(Order::Id, &sorted)?;
        let ends = |table: &Table, column| (table.get(column, 0), table.get(column, table.len.saturating_sub(1)));
        let ids = ends(&sorted, ID);

        let sorted = sorted.sorted_by(Order::Subject.layout().keys);
        emit(Order::Subject, &sorted)?;
        emit(Order::SubjectPredicates, &term_predicates(&sorted, S))?;
        let mut ranges = Vec::new();
        for same in sorted.columns[P].chunk_by(Id::eq) {
            let start = ranges.last().map_or(0, |range: &std::ops::Range<usize>| range.end);
            ranges.push(start..start + same.len());
        }
        let subjects: Vec<_> = ranges.iter().map(|rows| Spread::of(sorted.slice(S, rows.clone()))).collect();
        let profiles: Vec<_> = ranges.iter().map(|rows| Profile::of(&sorted, rows.clone())).collect();

        // Rows with one predicate and object are in the order of their subjects already.
        let sorted = sorted.sorted_by(&[P, O]);
        emit(Order::Object, &sorted)?;
        emit(Order::ObjectPredicates, &term_predicates(&sorted, O))?;
        let counts = ranges.into_iter().zip(subjects).map(|(rows, subjects)| Counts {
            predicate: sorted.get(P, rows.start),
            rows: rows.len() as u64,
            subjects,
            objects: Spread::of(sorted.slice(O, rows)),
        });
        Ok(Self {
            info: RunInfo { object: 0, rows: sorted.len as u64, predicates: ends(&sorted, P), ids },
            _pin: None,
            indexes: Vec::new(),
            counts: counts.collect::<Vec<_>>().into(),
            profiles: profiles.into(),
        })
    }

    #[inline]
    pub fn index(&self, order: Order) -> &Index {
        &self.indexes[order as usize]
    }

    /// One for each predicate, in their order.
    #[inline]
    pub fn counts(&self, disk: &Disk) -> Result<&[Counts]> {
        lazily(&self.counts, || disk.get_record(Address::new(self.info.object, Part::Counts, 0))).map(Vec::as_slice)
    }

    /// In the same order as the counts.
    pub fn profiles(&self, disk: &Disk) -> Result<&[Profile]> {
        lazily(&self.profiles, || disk.get_record(Address::new(self.info.object, Part::Profiles, 0))).map(Vec::as_slice)
    }

    /// A predicate's place in the statistics, and its counts.
    #[inline]
    pub fn find(&self, disk: &Disk, predicate: Id) -> Result<Option<(usize, &Counts)>> {
        if predicate < self.info.predicates.0 || predicate > self.info.predicates.1 {
            return Ok(None);
        }
        let counts = self.counts(disk)?;
        Ok(counts.binary_search_by_key(&predicate, |counts| counts.predicate).ok().map(|at| (at, &counts[at])))
    }

    /// Adds all of an index to `out`.
    pub fn read_into(&self, disk: &Disk, order: Order, out: &mut Table) -> Result<()> {
        let index = self.index(order);
        for number in 0..index.directory(disk)?.len() {
            let block = index.block(disk, number, Reading::Once)?;
            out.append(&block, 0..block.len);
        }
        Ok(())
    }
}
