//! Finds the latest commit of a database that other processes may be changing.
//!
//! While a writer lives, the latest commit is the one in the marker, since sled's file may hold a later one that is
//! not durable yet. Otherwise it is the last one in sled's file. A writer changes the marker before it commits or
//! sweeps, so whatever was read while the marker stayed the same is consistent. If it has changed, the reader starts
//! again.

use std::sync::Arc;

use super::manifest::{Manifest, ROOT};
use super::marker::{Marker, MarkerReading, State};
use crate::error::{Error, Result};
use crate::storage::disk::directory::{COMMIT_MARKER, Directory, FORMAT_VERSION, Label};
use crate::storage::disk::{Disk, Lease, Search};
use crate::storage::view::View;

/// An attempt fails only if a writer begins, ends or writes a manifest within it, and it is far shorter than those.
const MOST_ATTEMPTS: usize = 1000;

#[derive(Clone)]
pub(in crate::storage) struct Latest {
    pub view: Arc<View>,
    pub format: u32,
    /// When it was committed, in nanoseconds.
    pub time: u64,
}

/// The store that is known if it is still the live one, or else the live one afresh.
pub(super) fn live_disk(
    directory: &Arc<Directory>,
    label: Label,
    cache_bytes: usize,
    known: Option<&Arc<Disk>>,
) -> Result<Arc<Disk>> {
    match known {
        Some(disk) if disk.generation == label.generation && disk.is_in_place()? => Ok(disk.clone()),
        _ => Disk::open(directory, label.generation, cache_bytes).map(Arc::new),
    }
}

/// Fails if a later commit was acknowledged.
pub(super) fn confirm(directory: &Directory, view: &View, marker: &Marker) -> Result<()> {
    if view.commit() >= marker.commit {
        return Ok(());
    }
    Err(Error::damaged(format!(
        "commit {} was acknowledged, but the store ends at commit {}. To go on from that older state, delete {}",
        marker.commit,
        view.commit(),
        directory.name.join(COMMIT_MARKER).display()
    )))
}

/// One try at reading the latest commit.
struct Attempt<'a> {
    directory: &'a Directory,
    marker: Marker,
    /// The marker is up to date.
    has_live_writer: bool,
    disk: Arc<Disk>,
    earlier: Option<&'a Arc<View>>,
}

impl Attempt<'_> {
    /// Also says whether the view is right even if the marker has changed meanwhile.
    fn read(&self, search: Search) -> Result<(Arc<View>, bool)> {
        let disk = &self.disk;
        disk.catch_up(search)?;
        let (object, last) = match self.has_live_writer {
            true => (self.marker.manifest, self.marker.commit),
            false => (disk.get_record(ROOT)?, u64::MAX),
        };
        let same_manifest = self.earlier.filter(|view| view.manifest_object() == object && view.commit() <= last);
        let lease = Lease::take(disk.path(), object);
        let is_certain = self.has_live_writer && lease.is_some();
        let lease = lease.or_else(|| Lease::take_whole_store(disk.path()));
        let mut view = match same_manifest {
            Some(view) => View::clone(view),
            None => Manifest::read(disk, object)?.into_view(disk, object, self.earlier.map(|view| &**view)),
        };
        view.lease = lease;
        view.read_log(last)?;
        confirm(self.directory, &view, &self.marker)?;
        // Prepared queries keep their plans for as long as the view is the very same.
        let unchanged = same_manifest.filter(|earlier| earlier.commit() == view.commit() && earlier.lease.is_some());
        Ok((unchanged.cloned().unwrap_or_else(|| Arc::new(view)), is_certain))
    }
}

impl Latest {
    /// Also returns the marker as it was then. `earlier` is a view of the same database, whose reading is not repeated.
    pub(in crate::storage) fn read(
        directory: &Arc<Directory>,
        cache_bytes: usize,
        earlier: Option<&Arc<View>>,
    ) -> Result<(Self, MarkerReading)> {
        let mut known_disk = earlier.map(|view| view.disk.clone());
        let mut attempts = 0;
        loop {
            // In this order, the label is never older than the marker.
            let reading = MarkerReading::take(directory);
            let label = directory.existing_label()?;
            let reading = reading?;
            let marker = reading.marker;
            let mut attempt = || {
                let disk = live_disk(directory, label, cache_bytes, known_disk.as_ref())?;
                known_disk = Some(disk.clone());
                let is_of_store = marker.generation == label.generation;
                let attempt = Attempt {
                    directory,
                    marker,
                    has_live_writer: is_of_store && reading.has_live_writer(directory)?,
                    earlier: earlier.filter(|view| Arc::ptr_eq(&view.disk, &disk)),
                    disk,
                };
                // An older release can write a store of format 1 without the marker showing it.
                let was_closed = marker.state == State::Closed && is_of_store && label.format == FORMAT_VERSION;
                if attempt.has_live_writer || was_closed {
                    match attempt.read(Search::Quick) {
                        Err(Error::Damaged(_)) if reading.is_current() => {}
                        outcome => return outcome,
                    }
                }
                attempt.read(Search::Thorough)
            };
            let outcome = attempt();
            attempts += 1;
            let is_settled = match &outcome {
                Ok((_, is_certain)) => *is_certain || reading.is_current(),
                Err(_) => reading.is_current() && directory.existing_label()? == label,
            };
            if is_settled {
                return outcome.map(|(view, _)| (Self { view, format: label.format, time: marker.time }, reading));
            }
            if attempts == MOST_ATTEMPTS {
                let cause = std::io::Error::other("it changed during every attempt");
                return Err(Error::io(format!("cannot read {}", directory.name.display()), cause));
            }
        }
    }
}
