//! Writes a new database from what is left of a damaged one.
//!
//! It trusts nothing but the checksum of each record, and finds the records by scanning sled's whole file. From them it
//! takes the last `commit` that is left, then its `rows`, and then the `terms` that those use.

mod commit;
mod findings;
mod rows;
mod terms;

use std::path::Path;
use std::sync::Arc;

use self::findings::Findings;
use super::commit::MarkerReading;
use super::commit::writer::Writer;
use super::disk::directory::Directory;
use super::disk::{Disk, Lease};
use super::store::write_copy;
use super::terms::term_set::TermSet;
use super::view::View;
use crate::error::{Error, Result};
use crate::limits::Cancel;
use crate::model::FLAGS;

/// The live store, or the likeliest one if the file that names it is damaged.
fn generation(directory: &Directory, marked: u64, findings: &mut Findings) -> Result<u64> {
    match directory.existing_label() {
        Err(Error::Damaged(why)) => {
            let stores = directory.generations()?;
            // Of two stores, the later may be a compaction's unfinished copy.
            let likeliest = stores.iter().find(|store| **store == marked).or(stores.iter().min());
            let generation = *likeliest.ok_or_else(|| nothing_left(directory, &why))?;
            findings.repairs.push(format!("{why}; store-{generation} was read"));
            Ok(generation)
        }
        label => Ok(label?.generation),
    }
}

fn nothing_left(directory: &Directory, why: &str) -> Error {
    Error::input(format!("nothing can be salvaged from {}: {why}", directory.name.display()))
}

/// Returns the number of statements in the new database.
pub(crate) fn salvage(path: &Path, destination: &Path, cancel: &Cancel) -> Result<(u64, Findings)> {
    let directory = Arc::new(Directory::at(path)?);
    let mut findings = Findings::default();
    let reading = MarkerReading::take(&directory).ok();
    let marker = reading.as_ref().map(|reading| reading.marker).unwrap_or_default();
    let generation = generation(&directory, marker.generation, &mut findings)?;
    let _lease = Lease::take_whole_store(&directory.store_path(generation));
    let fill = |target| {
        let disk = Arc::new(Disk::scan(&directory, generation, cancel)?);
        let view = commit::last(&disk, &marker, &mut findings)?;
        let copy = copy(&view, target, &mut findings, cancel)?;
        // A writer moves records, so that some may only have seemed to be lost.
        if !findings.losses.is_empty() && reading.as_ref().is_some_and(|reading| !reading.is_current()) {
            return Err(Error::input(format!("{} was changed meanwhile: stop its writers first", path.display())));
        }
        Ok(copy)
    };
    match write_copy(&directory, destination, "a salvage", cancel, fill) {
        Err(Error::Damaged(why)) => Err(nothing_left(&directory, &why)),
        count => Ok((count?, findings)),
    }
}

/// Reads the rows twice: for the terms that they use, and then to write them with the terms' new numbers.
fn copy(view: &View, target: Disk, findings: &mut Findings, cancel: &Cancel) -> Result<View> {
    let mut used = TermSet::default();
    rows::visit(view, findings, |rows| {
        for id in rows.columns[..FLAGS].iter().flatten().filter(|id| id.is_term()) {
            used.insert(*id);
        }
        cancel.check()
    })?;

    let empty = View::empty(Arc::new(target), view.dictionary.seed);
    let mut writer = Writer::new(View { counters: view.counters, prefixes: view.prefixes.clone(), ..empty });
    let mut lost_terms = terms::copy(view, &used, &mut writer, cancel)?;

    let renumber = used.renumbering();
    rows::visit(view, &mut Findings::default(), |rows| {
        let mut rows = lost_terms.sift(&rows);
        for id in rows.columns[..FLAGS].iter_mut().flatten() {
            *id = renumber(*id);
        }
        cancel.check().and_then(|()| writer.add(rows))
    })?;
    lost_terms.report(findings);
    writer.commit_with_manifest()
}
