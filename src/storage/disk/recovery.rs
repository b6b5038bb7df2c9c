//! Opens sled on a store that holds data, without letting its recovery destroy any.
//!
//! When it opens, sled replays its log since the last snapshot. It takes a failed read for the end of the log, saves
//! the page table that it has so far, and zeroes the rest. So the reader first finds every page, the segments at risk
//! and the snapshot are copied aside, and they are put back unless sled comes up with the same pages.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

use super::files::{CAN_READ_BESIDE_SLED, if_present, names, sync_directory, write_at};
use super::reader::{Reader, SEGMENT_BYTES, UNFINISHED};
use super::sled_store::{PATIENCE, SledStore, close, open_sled, wait_until_closed};
use crate::error::{Error, IoContext, Result};
use crate::limits::MIB;

/// A larger copy, as after a load, goes to a temporary file. It is never synced, and so seldom reaches the disk.
const MOST_BYTES_IN_MEMORY: usize = 16 * MIB;

/// What sled's recovery may overwrite or remove.
struct Undo {
    /// The name and the content of each snapshot.
    snapshots: Vec<(String, Vec<u8>)>,
    /// Where each segment starts in sled's file, and its length.
    segments: Vec<(u64, usize)>,
    content: SpooledTempFile,
}

fn snapshot_names(store: &Path) -> Result<Vec<String>> {
    Ok(names(store)?.into_iter().filter(|name| name.starts_with("snap.")).collect())
}

impl Undo {
    fn take(reader: &Reader) -> Result<Self> {
        let store = &reader.file.store;
        let failure = || format!("cannot copy the end of {} aside", store.join("db").display());
        let mut snapshots = Vec::new();
        for name in snapshot_names(store)?.into_iter().filter(|name| !name.ends_with(UNFINISHED)) {
            let content = fs::read(store.join(&name)).doing(failure)?;
            snapshots.push((name, content));
        }
        let mut segments = Vec::new();
        let mut content = tempfile::spooled_tempfile_in(MOST_BYTES_IN_MEMORY, store);
        for slot in reader.replayed_segments() {
            let bytes = reader.file.read(slot, SEGMENT_BYTES as usize)?;
            content.write_all(&bytes).doing(failure)?;
            segments.push((slot, bytes.len()));
        }
        Ok(Self { snapshots, segments, content })
    }

    fn put_back(mut self, reader: &Reader) -> Result<()> {
        let store = &reader.file.store;
        let failure = || format!("cannot restore {}", store.display());
        let file = open_when_closed(store)?;
        self.content.rewind().doing(failure)?;
        for (slot, length) in self.segments {
            let mut bytes = vec![0; length];
            self.content.read_exact(&mut bytes).doing(failure)?;
            if reader.file.read(slot, length).ok().is_none_or(|found| found != bytes) {
                write_at(&file, &bytes, slot).doing(failure)?;
            }
        }
        file.sync_data().doing(failure)?;

        let present = snapshot_names(store)?;
        for (name, content) in self.snapshots.iter().filter(|(name, _)| !present.contains(name)) {
            let draft = store.join(format!("{name}{UNFINISHED}"));
            let write = || {
                let mut file = File::create(&draft)?;
                file.write_all(content)?;
                file.sync_all()?;
                fs::rename(&draft, store.join(name))
            };
            write().doing(failure)?;
        }
        for name in present.iter().filter(|name| self.snapshots.iter().all(|(kept, _)| kept != *name)) {
            if_present(fs::remove_file(store.join(name))).doing(failure)?;
        }
        sync_directory(store)?;

        // A sled that found too little may have begun segments whose numbers the log has already.
        for slot in reader.stray_segments()? {
            write_at(&file, &vec![0; SEGMENT_BYTES as usize], slot).doing(failure)?;
        }
        file.sync_data().doing(failure)
    }
}

fn open_when_closed(store: &Path) -> Result<File> {
    let missing = || Error::damaged(format!("{} is missing", store.join("db").display()));
    wait_until_closed(store, PATIENCE)?.ok_or_else(missing)
}

/// Makes durable whatever a writer that died has left in the system's cache, and reads the page table afresh.
///
/// After a failed sync the system may count pages as written that never were. `after_failure` writes them again.
pub(super) fn settle(reader: &Reader, after_failure: bool) -> Result<()> {
    let store = &reader.file.store;
    let failure = || format!("cannot write to {}", store.join("db").display());
    let file = open_when_closed(store)?;
    reader.start_over()?;
    for slot in reader.replayed_segments().into_iter().filter(|_| after_failure) {
        write_at(&file, &reader.file.read(slot, SEGMENT_BYTES as usize)?, slot).doing(failure)?;
    }
    file.sync_data().doing(failure)?;
    let snapshot = reader.snapshot_path();
    if snapshot.to_string_lossy().ends_with(UNFINISHED) {
        let finish = || {
            File::options().write(true).open(&snapshot)?.sync_all()?;
            fs::rename(&snapshot, snapshot.with_extension(""))
        };
        finish().doing(|| format!("cannot rename {}", snapshot.display()))?;
    }
    Ok(())
}

/// Opens sled, if it finds the pages that the reader has had since [`settle`]. Otherwise the files are as they were.
pub(super) fn open(reader: &Reader) -> Result<SledStore> {
    match try_open(reader) {
        // sled reports some failed reads as damage. Real damage is there the second time too.
        Err(Error::Damaged(_)) => try_open(reader),
        outcome => outcome,
    }
}

fn try_open(reader: &Reader) -> Result<SledStore> {
    let store = &reader.file.store;
    let undo = match Undo::take(reader) {
        // A load that filled the disk can leave more than there is room to copy, and only sled can free that. The
        // reader has just read all of it, so sled's reads are served from the system's cache.
        Err(error) if error.is_out_of_space() => None,
        taken => Some(taken?),
    };
    let opened = open_sled(store, PATIENCE).and_then(|db| {
        let verdict = if CAN_READ_BESIDE_SLED { reader.confirm_recovery() } else { Ok(true) };
        if matches!(verdict, Ok(true)) {
            return Ok(db);
        }
        close(db);
        let cause = io::Error::other("sled's recovery did not read all of it, and was undone");
        Err(verdict.err().unwrap_or_else(|| Error::io(format!("cannot use {}", store.join("db").display()), cause)))
    });
    match (opened, undo) {
        (Ok(db), _) => SledStore::new(db, store),
        (Err(error), Some(undo)) => match undo.put_back(reader) {
            // On a full disk, sled stops before it has harmed anything, and its own error says more.
            Err(second) if !(second.is_out_of_space() && error.is_out_of_space()) => Err(second),
            _ => Err(error),
        },
        (Err(error), None) => Err(error),
    }
}
