//! Copies the dictionary. A term's text is stored once, so a lost one is replaced by a node that says so.

use std::ops::Range;

use super::findings::Findings;
use crate::error::{Result, counted};
use crate::limits::Cancel;
use crate::model::{Column, FLAGS, Id, Keys, Table, Term, VIA};
use crate::storage::commit::writer::Writer;
use crate::storage::terms::term_set::TermSet;
use crate::storage::view::View;

const LOST: &str = "urn:elkg:lost:";

/// The terms whose text is lost, and what that has cost.
#[derive(Default)]
pub(super) struct LostTerms {
    ids: TermSet,
    count: u64,
    /// The statements that now have a stand-in, and those that could not have one.
    kept: u64,
    dropped: u64,
}

/// Gives the writer each used term, or a stand-in for it, in the order of their ids.
pub(super) fn copy(view: &View, used: &TermSet, writer: &mut Writer, cancel: &Cancel) -> Result<LostTerms> {
    let mut lost = LostTerms::default();
    let mut next = Id::FIRST_TERM;
    let mut append = |first: u64, keys: &mut dyn Iterator<Item = &str>| {
        lost.replace(next..first, used, view.commit(), writer)?;
        let passed = next.saturating_sub(first) as usize;
        next = next.max(first);
        for key in keys.skip(passed) {
            if used.contains(Id(next)) {
                writer.append_key(key)?;
            }
            next += 1;
        }
        cancel.check()
    };
    for segment in &view.dictionary.segments {
        for (first, block) in segment.surviving_blocks(&view.disk) {
            append(first, &mut block.keys())?;
        }
    }
    append(view.dictionary.first_recent(), &mut view.dictionary.recent.iter_from(0))?;
    Ok(lost)
}

impl LostTerms {
    /// The commit's number sets the stand-ins apart from those of an earlier salvage.
    fn replace(&mut self, ids: Range<u64>, used: &TermSet, commit: u64, writer: &mut Writer) -> Result<()> {
        for id in ids.map(Id).filter(|id| used.contains(*id)) {
            self.ids.insert(id);
            self.count += 1;
            writer.append_key(&Keys::key(&Term::Node(format!("{LOST}{commit}-{}", self.count))))?;
        }
        Ok(())
    }

    /// Leaves out the rows in which a node cannot stand in: one without its period would hold at all times.
    pub(super) fn sift(&mut self, rows: &Table) -> Table {
        const NO_NODES: [usize; 4] = [Column::ValidFrom as usize, Column::ValidTo as usize, Column::Time as usize, VIA];
        let is_lost = |table: &Table, column: usize, row: usize| {
            let id = table.get(column, row);
            id.is_term() && self.ids.contains(id)
        };
        let kept = rows.filtered(|row| !NO_NODES.iter().any(|column| is_lost(rows, *column, row)));
        let affected = (0..kept.len).filter(|row| (0..FLAGS).any(|column| is_lost(&kept, column, *row))).count();
        self.kept += affected as u64;
        self.dropped += (rows.len - kept.len) as u64;
        kept
    }

    pub(super) fn report(self, findings: &mut Findings) {
        if self.kept > 0 {
            findings.losses.push(format!(
                "the text of {}, used by {}; each is now a node whose name starts with {LOST}",
                counted(self.count, "term"),
                counted(self.kept, "statement")
            ));
        }
        if self.dropped > 0 {
            let statements = counted(self.dropped, "statement");
            findings.losses.push(format!("{statements} whose times or field names had their text in a lost block"));
        }
    }
}
