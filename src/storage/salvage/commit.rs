//! Finds the last commit of which a manifest and an unbroken log are left.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::findings::Findings;
use crate::error::{Error, Result};
use crate::storage::commit::{LogEntry, Manifest, Marker, ROOT};
use crate::storage::disk::{Address, Disk, Lease, Part, from_bytes};
use crate::storage::view::View;

/// More slots than the log has ever had.
const LOG_SLOTS: usize = 1024;

fn log_entries(disk: &Disk, address: Address) -> impl Iterator<Item = LogEntry> {
    disk.versions(address).filter_map(move |bytes| from_bytes(address, &bytes).ok())
}

pub(super) fn last(disk: &Arc<Disk>, marker: &Marker, findings: &mut Findings) -> Result<View> {
    let decode = |(object, bytes): (u64, Vec<u8>)| Some((object, Manifest::decode(object, &bytes).ok()?));
    let mut manifests = BTreeMap::from_iter(Lease::copies_of_manifests(disk.path())?.into_iter().filter_map(decode));
    let slots = || (0..disk.records_found(0, Part::Log).min(LOG_SLOTS)).map(|slot| Address::new(0, Part::Log, slot));
    let logged = slots().flat_map(|slot| log_entries(disk, slot)).map(|entry| entry.counters.commit);
    let logged = BTreeSet::from_iter(logged);
    let acknowledged = marker.commit.max(logged.last().copied().unwrap_or(0));

    let marked = Some(marker).filter(|marker| marker.generation == disk.generation);
    let roots = disk.versions(ROOT).filter_map(|bytes| from_bytes::<u64>(ROOT, &bytes).ok());
    let roots = BTreeSet::from_iter(roots.chain(marked.map(|marker| marker.manifest)));
    let named = roots.last().copied();
    // A change that was cut off can leave a manifest, whose commit's number then goes to the next change. So a manifest
    // that nothing names counts only if a later commit follows it, and no other has its number.
    let is_committed = |object: u64, manifest: &Manifest| {
        let commit = manifest.counters.commit;
        let is_passed_over = marked.is_some_and(|marker| marker.manifest < object && commit <= marker.commit);
        let is_followed = commit <= acknowledged || named.is_none();
        roots.contains(&object) || (is_followed && !logged.contains(&commit) && !is_passed_over)
    };
    let mut objects = &disk.objects_with(Part::Sections) | &disk.objects_with(Part::Manifest);
    objects.extend(manifests.keys().copied().chain(named));
    let mut found = None;
    for object in objects.into_iter().rev() {
        let manifest = match Manifest::read(disk, object) {
            Err(error @ Error::NewerFeature(_)) => return Err(error),
            read => read.ok().or_else(|| manifests.remove(&object)),
        };
        if let Some(manifest) = manifest.filter(|manifest| is_committed(object, manifest)) {
            found = Some(manifest.into_view(disk, object, None));
            break;
        }
    }
    let mut view = found.ok_or_else(|| Error::damaged("no manifest is left"))?;
    view.apply_log(u64::MAX, |slot, commit| Ok(log_entries(disk, slot).find(|entry| entry.counters.commit == commit)))?;

    let kept = view.commit();
    let rest = format!("the copy is of the database as it was after commit {kept}");
    match acknowledged.saturating_sub(kept) {
        0 if named.is_some_and(|named| named > view.manifest_object()) => {
            findings.losses.push(format!("the last commits, whose number is unknown; {rest}"));
        }
        0 if marker.commit == 0 => {
            findings.repairs.push(format!("nothing records which commit was the last acknowledged one; {rest}"));
        }
        0 => {}
        1 => findings.losses.push(format!("commit {acknowledged}; {rest}")),
        _ => findings.losses.push(format!("commits {} to {acknowledged}; {rest}", kept + 1)),
    }
    Ok(view)
}
