//! Range scans over one index of every run.
//!
//! A statement is in exactly one run, so the runs are read one after another and nothing is merged.

use std::ops::Range;
use std::sync::Arc;

use super::disk::Reading;
use super::rows::index::{Cursor, Index, Key};
use super::rows::run::{Order, Run};
use super::rows::statistics::Zone;
use super::rows::tombstones::Deleted;
use super::view::View;
use crate::error::Result;
use crate::model::{Column, Id, Row, Table};

/// Some consecutive rows of a block.
pub(crate) struct Slice<'a> {
    pub block: &'a Table,
    pub rows: Range<usize>,
    /// The ids to pass over, if the run has any.
    pub deleted: Option<Deleted<'a>>,
    /// Which run it is from. The runs are read in order.
    pub layer: usize,
}

impl Slice<'_> {
    #[inline]
    pub(crate) fn is_live(&self, row: usize) -> bool {
        self.deleted.is_none_or(|deleted| !deleted.contains(self.block.get(Column::Id as usize, row)))
    }
}

pub(crate) struct Scanner {
    view: Arc<View>,
    order: Order,
    reading: Reading,
    /// One for each run.
    cursors: Vec<Cursor>,
    prefix: Key,
    prefix_len: usize,
    next_layer: usize,
    /// What is left to read of the run before `next_layer`.
    blocks: Range<usize>,
    /// Whether that run has enough blocks to read that it pays to load their zones.
    is_long: bool,
    /// This scanner reads the blocks whose number leaves the first value when divided by the second.
    share: (usize, usize),
}

impl Scanner {
    pub(crate) fn new(view: Arc<View>, order: Order) -> Self {
        Self {
            cursors: view.layers.iter().map(|_| Cursor::default()).collect(),
            next_layer: view.layers.len(),
            view,
            order,
            reading: Reading::Cached,
            prefix: Key::default(),
            prefix_len: 0,
            blocks: 0..0,
            is_long: false,
            share: (0, 1),
        }
    }

    /// For a single pass over everything, which should leave the cache alone.
    pub(crate) fn read_once(self) -> Self {
        Self { reading: Reading::Once, ..self }
    }

    /// Reads only one of `parts` shares of the blocks, so that threads can split a scan.
    pub(crate) fn shared(self, (part, parts): (usize, usize)) -> Self {
        Self { share: (part, parts), ..self }
    }

    /// Starts on the rows whose key begins with `prefix`, which has at most three ids.
    #[inline]
    pub(crate) fn seek(&mut self, prefix: &[Id]) {
        self.prefix.iter_mut().zip(prefix).for_each(|(place, id)| *place = *id);
        (self.prefix_len, self.next_layer, self.blocks) = (prefix.len(), 0, 0..0);
    }

    /// The blocks of a run that can hold the prefix. Its statistics often show that there are none.
    #[inline]
    fn blocks_in(&self, run: &Run, near: usize) -> Result<Range<usize>> {
        let (disk, prefix) = (&self.view.disk, &self.prefix[..self.prefix_len]);
        let possible = match (self.order, prefix) {
            (Order::Id, [id]) => run.info.ids.0 <= *id && *id <= run.info.ids.1,
            (Order::Subject | Order::Object, [predicate, rest @ ..]) => {
                run.find(disk, *predicate)?.is_some_and(|(_, counts)| {
                    let spread = if self.order == Order::Subject { &counts.subjects } else { &counts.objects };
                    rest.first().is_none_or(|term| spread.may_hold(*term))
                })
            }
            _ => true,
        };
        Ok(if possible { Index::blocks_of(run.index(self.order).directory(disk)?, prefix, near) } else { 0..0 })
    }

    /// The next rows, passing over blocks whose meta-knowledge `wanted` rules out.
    #[inline]
    pub(crate) fn next(&mut self, wanted: impl Fn(&Zone) -> bool) -> Result<Option<Slice<'_>>> {
        let rows = loop {
            let Some(number) = self.blocks.next() else {
                let Some(layer) = self.view.layers.get(self.next_layer) else { return Ok(None) };
                self.blocks = self.blocks_in(&layer.run, self.cursors[self.next_layer].number)?;
                self.is_long = self.blocks.len() > 2;
                self.next_layer += 1;
                continue;
            };
            let (disk, index) = (&self.view.disk, self.view.layers[self.next_layer - 1].run.index(self.order));
            if (self.share.1 > 1 && number % self.share.1 != self.share.0)
                || (self.is_long && index.zone(disk, number)?.is_some_and(|zone| !wanted(zone)))
            {
                continue;
            }
            let block = self.cursors[self.next_layer - 1].go(disk, index, number, self.reading)?;
            let rows = index.rows_of(number, block, &self.prefix[..self.prefix_len]);
            if !rows.is_empty() {
                break rows;
            }
        };
        let deleted = self.view.layers[self.next_layer - 1].tombstones.load(&self.view.disk)?;
        Ok(self.cursors[self.next_layer - 1].current().map(|block| Slice {
            block,
            rows,
            deleted,
            layer: self.next_layer - 1,
        }))
    }

    /// The run that the last slice came from.
    pub(super) fn layer(&self) -> usize {
        self.next_layer - 1
    }

    /// How many rows have the prefix, deleted ones included. It reads two blocks of each run at most.
    pub(crate) fn count(&mut self, prefix: &[Id]) -> Result<u64> {
        self.seek(prefix);
        self.next_layer = self.view.layers.len();
        let mut count = 0;
        for (at, layer) in self.view.layers.iter().enumerate() {
            let blocks = self.blocks_in(&layer.run, self.cursors[at].number)?;
            if blocks.is_empty() {
                continue;
            }
            let (disk, index) = (&self.view.disk, layer.run.index(self.order));
            let mut rows_in = |number: usize| -> Result<Range<u64>> {
                let rows = index.rows_of(number, self.cursors[at].go(disk, index, number, self.reading)?, prefix);
                let start = index.directory(disk)?[number].start;
                Ok(start + rows.start as u64..start + rows.end as u64)
            };
            let first = rows_in(blocks.start)?;
            count +=
                if blocks.len() == 1 { first.end } else { rows_in(blocks.end - 1)?.end }.saturating_sub(first.start);
        }
        Ok(count)
    }

    /// Calls `visit` with each statement that has the prefix, until it returns false.
    pub(crate) fn visit(&mut self, prefix: &[Id], mut visit: impl FnMut(Row) -> Result<bool>) -> Result<()> {
        self.seek(prefix);
        while let Some(slice) = self.next(|_| true)? {
            for row in slice.rows.clone().filter(|row| slice.is_live(*row)) {
                if !visit(slice.block.row(row))? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The first statement that has the prefix and that `wanted` accepts.
    pub(crate) fn find(&mut self, prefix: &[Id], mut wanted: impl FnMut(&Row) -> bool) -> Result<Option<Row>> {
        let mut found = None;
        self.visit(prefix, |row| {
            found = wanted(&row).then_some(row);
            Ok(found.is_none())
        })?;
        Ok(found)
    }

    pub(crate) fn collect(&mut self, prefix: &[Id], out: &mut Vec<Row>) -> Result<()> {
        self.visit(prefix, |row| {
            out.push(row);
            Ok(true)
        })
    }

    /// On an index of predicates: fills `out` with those that a term occurs with, or once did.
    pub(crate) fn predicates_of(&mut self, term: Id, out: &mut Vec<Id>) -> Result<()> {
        out.clear();
        self.seek(&[term]);
        while let Some(slice) = self.next(|_| true)? {
            out.extend_from_slice(slice.block.slice(1, slice.rows));
        }
        out.sort_unstable();
        out.dedup();
        Ok(())
    }
}
