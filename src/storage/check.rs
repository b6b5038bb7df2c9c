//! Reads every record back from the disk and checks that they all agree.

use std::sync::Arc;

use super::disk::Reading;
use super::rows::index::Index;
use super::rows::run::{Order, Run, RunInfo};
use super::scan::Scanner;
use super::term_reader::TermReader;
use super::terms::segment::{Segment, hash};
use super::terms::term_set::TermSet;
use super::view::{Layer, View};
use crate::error::{Error, Result};
use crate::limits::Cancel;
use crate::model::{Column, FLAGS, Id, Keys, ROW_WIDTH, Table, VIA};

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::damaged(fault())) }
}

impl View {
    pub(super) fn check(self: &Arc<Self>, cancel: &Cancel) -> Result<()> {
        let mut next = Id::FIRST_TERM;
        for segment in &self.dictionary.segments {
            ensure(segment.info.first == next, || format!("the dictionary has a gap at term {next}"))?;
            cancel.check()?;
            self.check_segment(segment)?;
            next += segment.info.count;
        }
        self.layers.iter().try_for_each(|layer| cancel.check().and_then(|()| self.check_run(layer)))?;

        let (mut ids, mut reader) = (TermSet::default(), TermReader::new(self.clone()));
        Scanner::new(self.clone(), Order::Id).read_once().visit(&[], |row| {
            let id = row[Column::Id];
            let known = |id: &Id| *id != Id::ABSENT && (!id.is_term() || id.0 < self.dictionary.end());
            let whole = row.0[..4].iter().all(|id| id.is_bound()) && row.0[..FLAGS].iter().all(known);
            ensure(whole, || format!("statement {:x} refers to a term that the dictionary lacks", id.0))?;
            let handed_out = id.as_statement().is_none_or(|number| number <= self.counters.statements);
            ensure(ids.insert(id) && handed_out, || format!("statement id {:x} is in use twice", id.0))?;
            if row.0[VIA].is_bound() {
                Keys::via(reader.key(row.0[VIA])?)?;
            }
            cancel.check().map(|()| true)
        })
    }

    /// Compares an index with the rows that it should hold.
    fn check_index(&self, index: &Index, expected: &Table) -> Result<()> {
        let mut start = 0;
        for (number, entry) in index.directory(&self.disk)?.iter().enumerate() {
            let block = index.block(&self.disk, number, Reading::Once)?;
            let same = |column| (0..block.len).all(|row| block.get(column, row) == expected.get(column, start + row));
            if !(0..block.width()).all(same) {
                return Err(index.address(number).damaged("disagrees with the other indexes"));
            }
            let (right_entry, right_zone) = index.layout.entry(&block, 0..block.len, start);
            if *entry != right_entry || index.zone(&self.disk, number)?.is_some_and(|zone| Some(*zone) != right_zone) {
                return Err(index.address(number).damaged("disagrees with its directory"));
            }
            start += block.len;
        }
        if start == expected.len {
            Ok(())
        } else {
            Err(index.address(0).damaged("begins an index of the wrong length"))
        }
    }

    /// Builds the run again from one of its indexes, and compares the result with all that is stored.
    fn check_run(&self, layer: &Layer) -> Result<()> {
        let (run, object) = (&layer.run, layer.run.info.object);
        let mut rows = Table::new(ROW_WIDTH);
        run.read_into(&self.disk, Order::Id, &mut rows)?;
        let whole = rows.columns[..4].iter().all(|column| column.len() == rows.len);
        ensure(whole, || format!("run {object} has statements without a triple or an id"))?;
        let deleted = layer.tombstones.load(&self.disk)?;
        let found = rows.columns[Column::Id as usize].iter().filter(|id| deleted.is_some_and(|set| set.contains(**id)));
        ensure(found.count() as u64 == layer.tombstones.count(), || format!("run {object} has stray deletions"))?;
        let rebuilt = Run::build(rows, &mut |order, sorted| self.check_index(run.index(order), sorted))?;
        let same = RunInfo { object, ..rebuilt.info } == run.info
            && rebuilt.counts(&self.disk)? == run.counts(&self.disk)?
            && rebuilt.profiles(&self.disk)? == run.profiles(&self.disk)?;
        ensure(same, || format!("the statistics of run {object} disagree with its statements"))
    }

    fn check_segment(&self, segment: &Segment) -> Result<()> {
        let mut hashes = Table::new(2);
        for block in segment.blocks(&self.disk)? {
            for key in block?.keys() {
                Keys::via(key).map(drop).or_else(|_| Keys::term(key).map(drop))?;
                hashes.push(&[hash(key, self.dictionary.seed), Id(segment.info.first + hashes.len as u64)]);
            }
        }
        let object = segment.info.object;
        ensure(hashes.len as u64 == segment.info.count, || format!("dictionary segment {object} has lost terms"))?;
        self.check_index(&segment.hashes, &hashes.sorted_by(&[0]))
    }
}
