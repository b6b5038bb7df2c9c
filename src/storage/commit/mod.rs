//! How a change becomes a commit, and how any number of processes agree on the latest one.
//!
//! A `writer` builds the next view, and records it as an entry of the `log` or as a new `manifest`. Threads wait for
//! their `turn` to write, and processes in a `queue`. They coordinate through these files:
//!
//! ```text
//! commit            the marker: the last acknowledged commit, and whether a writer has sled open
//! lock              locked by the process whose turn it is to write
//! waiting-…         one for each writer in the queue for that turn
//! writer-…          locked for as long as the writer that the marker names lives
//! store-1/lease-7   locked by each reader of manifest 7, whose objects are then not swept
//! ```
//!
//! A writer's [`Session`] syncs a commit and then notes it in the marker. A reader looks at the marker before each
//! query, and finds the [`Latest`] commit again if it has changed. Readers only open files and take shared locks
//! without waiting, and the system releases every lock of a process that dies.

mod copy;
mod latest;
mod log;
mod manifest;
mod marker;
mod merge;
mod queue;
mod session;
pub(super) mod turn;
pub(super) mod writer;

pub(super) use latest::Latest;
pub(super) use log::LogEntry;
pub(super) use manifest::{Manifest, ROOT};
pub(super) use marker::{Marker, MarkerReading};
pub(crate) use queue::Waiting;
pub(super) use queue::has_waiters;
pub(super) use session::Session;
