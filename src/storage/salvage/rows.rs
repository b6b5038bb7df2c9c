//! Gathers the rows of each run. A run holds them in three orders, so a row is lost only if all three copies are.

use super::findings::Findings;
use crate::error::{Result, counted};
use crate::model::{Column, IdSet, ROW_WIDTH, Table};
use crate::storage::disk::{Disk, Part, Reading};
use crate::storage::rows::run::{Order, Run};
use crate::storage::view::View;

const ID: usize = Column::Id as usize;

/// The rows that are left of a run, and whether the first order alone had them all.
fn rows_of(disk: &Disk, run: &Run) -> (Table, bool) {
    let mut rows = Table::new(ROW_WIDTH);
    if run.read_into(disk, Order::Id, &mut rows).is_ok() && rows.len as u64 == run.info.rows {
        return (rows, true);
    }
    let mut rows = Table::new(ROW_WIDTH);
    let mut seen = IdSet::default();
    for order in [Order::Id, Order::Subject, Order::Object] {
        let index = run.index(order);
        let listed = index.directory(disk).map_or(0, <[_]>::len);
        let found = disk.records_found(run.info.object, Part::Blocks(order as u8));
        for block in (0..listed.max(found)).filter_map(|number| index.block(disk, number, Reading::Once).ok()) {
            for row in (0..block.len).filter(|row| seen.insert(block.get(ID, *row))) {
                rows.push(&block.row(row).0);
            }
        }
    }
    (rows, false)
}

/// Calls `visit` with the statements that are left of each run.
pub(super) fn visit(view: &View, findings: &mut Findings, mut visit: impl FnMut(Table) -> Result<()>) -> Result<()> {
    let disk = &view.disk;
    // Without its list of deletions, a run may bring back an id that another run has given to a later statement. So
    // such runs come last, and the newer of them first.
    let (whole, doubtful): (Vec<_>, Vec<_>) = view.layers.iter().partition(|layer| layer.tombstones.load(disk).is_ok());
    let mut taken = IdSet::default();
    for layer in whole.iter().chain(doubtful.iter().rev()) {
        let object = layer.run.info.object;
        let (rows, is_intact) = rows_of(disk, &layer.run);
        let recent_only = layer.tombstones.without_stored();
        let deleted = layer.tombstones.load(disk).or_else(|_| recent_only.load(disk))?;
        let is_deleted = |row: usize| deleted.is_some_and(|deleted| deleted.contains(rows.get(ID, row)));
        let live = rows.filtered(|row| !is_deleted(row) && !taken.contains(&rows.get(ID, row)));
        if !doubtful.is_empty() {
            taken.extend(live.slice(ID, 0..live.len));
        }

        let is_doubtful = layer.tombstones.load(disk).is_err();
        let expected = if is_doubtful { layer.run.info.rows } else { layer.live_rows() };
        let missing = expected.saturating_sub(if is_doubtful { rows.len } else { live.len } as u64);
        if missing > 0 {
            let of = counted(expected, "statement");
            findings.losses.push(format!("{missing} of the {of} in run {object}, in all three of its orders"));
        } else if !is_intact {
            findings.repairs.push(format!("run {object} was rebuilt from its other orders"));
        }
        if is_doubtful {
            let count = counted(layer.tombstones.count() - recent_only.count(), "deleted statement");
            findings.losses.push(format!("the list of deletions of run {object}, so up to {count} came back"));
        }
        visit(live)?;
    }
    Ok(())
}
