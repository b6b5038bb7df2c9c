//! Keeps runs and dictionary segments few, in every commit that writes a manifest, and in a change of many steps.
//!
//! Runs merge by size tier, so a statement is rewritten a logarithmic number of times. A run is also rewritten on
//! its own once too much of it is deleted.

use std::sync::Arc;

use super::writer::Writer;
use crate::error::Result;
use crate::model::{ROW_WIDTH, Table};
use crate::storage::terms::segment::Segment;
use crate::storage::view::Layer;

/// This many runs of one tier become one of the next.
const FAN_IN: usize = 4;
/// Tombstones are read whole by the first query that meets them, which bounds how many a run should have.
const MOST_TOMBSTONES: u64 = 100_000;

fn tier(rows: u64) -> u32 {
    (rows / 64).max(1).ilog(FAN_IN as u64)
}

impl Writer {
    /// Does ahead of the commit what that would spend long on. A change that one log entry may hold has nothing such.
    pub(crate) fn write_ahead(&mut self) -> Result<()> {
        if self.is_small() { Ok(()) } else { self.settle().and_then(|()| self.view.disk.sync()) }
    }

    /// Puts on the disk everything that is only in memory, merging what is due.
    pub(in crate::storage) fn settle(&mut self) -> Result<()> {
        let rows = self.view.take_recent()?;
        self.write_merged(rows)?;
        for layer in &mut self.view.layers {
            layer.tombstones.flush(&self.view.disk)?;
        }
        self.write_terms()
    }

    /// Writes some rows together with the runs that are due to be merged.
    pub(super) fn write_merged(&mut self, mut rows: Table) -> Result<()> {
        loop {
            let due = self.due_for_merge(rows.len as u64);
            if due.is_empty() && rows.is_empty() {
                return Ok(());
            }
            for at in due.iter().rev() {
                self.view.layers.remove(*at).read_into(&self.view.disk, &mut rows)?;
            }
            if due.is_empty() || rows.len >= self.run_rows / FAN_IN {
                self.write_run(std::mem::replace(&mut rows, Table::new(ROW_WIDTH)))?;
            }
        }
    }

    pub(super) fn write_terms(&mut self) -> Result<()> {
        self.view.dictionary.flush(&self.view.disk)?;
        self.merge_segments()
    }

    /// The runs to read next, in order, given that `held` rows are waiting to be written.
    fn due_for_merge(&self, held: u64) -> Vec<usize> {
        let layers = &self.view.layers;
        let is_stale = |layer: &Layer| layer.tombstones.count() > (layer.run.info.rows / 4).min(MOST_TOMBSTONES);
        if let Some(stale) = layers.iter().position(is_stale) {
            return vec![stale];
        }
        let small = || (0..layers.len()).filter(|at| layers[*at].live_rows() <= (self.run_rows / FAN_IN) as u64);
        let of_tier = |wanted: u32| small().filter(|at| tier(layers[*at].live_rows()) == wanted).collect::<Vec<_>>();
        let mut due = match held {
            0 => small().map(|at| of_tier(tier(layers[at].live_rows()))).find(|same| same.len() >= FAN_IN),
            _ => Some(of_tier(tier(held))).filter(|same| same.len() + 1 >= FAN_IN),
        }
        .unwrap_or_default();
        due.truncate(FAN_IN);
        due
    }

    /// Merges the newest segments while together they are as large as half the one before them.
    fn merge_segments(&mut self) -> Result<()> {
        let (most_terms, disk, dictionary) = (self.run_rows as u64, &self.view.disk, &mut self.view.dictionary);
        let (mut keep, mut count, mut bytes) = (dictionary.segments.len(), 0, 0);
        for info in dictionary.segments.iter().rev().map(|segment| segment.info) {
            if count > 0
                && (count * 2 < info.count || count + info.count > most_terms || bytes + info.bytes > most_terms * 64)
            {
                break;
            }
            (keep, count, bytes) = (keep - 1, count + info.count, bytes + info.bytes);
        }
        if dictionary.segments.len() - keep < 2 {
            return Ok(());
        }
        let mut blocks = Vec::new();
        for segment in &dictionary.segments[keep..] {
            blocks.extend(segment.blocks(disk)?.collect::<Result<Vec<_>>>()?);
        }
        let first = dictionary.segments[keep].info.first;
        let merged = Segment::write(disk, dictionary.seed, first, blocks.iter().flat_map(|block| block.keys()))?;
        dictionary.segments.truncate(keep);
        dictionary.segments.push(Arc::new(merged));
        Ok(())
    }
}
