//! What the threads of one query share: the reasons to stop, and the counts of what they did.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::limits::Cancel;
use crate::sparql::public::Sparql;

/// What a request is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::federation) enum Purpose {
    Version,
    Summary,
    Ask,
    Data,
}

#[derive(Debug)]
pub(in crate::federation) struct Watch {
    /// The caller's switch.
    cancel: Cancel,
    /// Thrown when a source has failed the query, so that nobody waits for the others.
    pub abandon: Cancel,
    started: Instant,
    timeout: Option<Duration>,
    pub max_rows: u64,
    requests: [AtomicU64; 4],
    rows: AtomicU64,
}

impl Watch {
    /// How soon a waiting thread notices that it should stop.
    pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(20);

    pub(in crate::federation) fn new(cancel: Cancel, timeout: Option<Duration>, max_rows: u64) -> Self {
        let (abandon, requests, rows) = Default::default();
        Self { cancel, abandon, started: Instant::now(), timeout, max_rows, requests, rows }
    }

    pub(in crate::federation) fn check(&self) -> Result<()> {
        self.cancel.check()?;
        match self.timeout {
            Some(timeout) if self.started.elapsed() >= timeout => Err(Error::Timeout(timeout)),
            _ => self.abandon.check(),
        }
    }

    /// The caller's switch and the time that is left, for work that is done in this process.
    pub(in crate::federation) fn limits(&self) -> (Cancel, Option<Duration>) {
        (self.cancel.clone(), self.timeout.map(|timeout| timeout.saturating_sub(self.started.elapsed())))
    }

    pub(in crate::federation) fn limit_sparql(&self, request: Sparql) -> Sparql {
        let (cancel, time_left) = self.limits();
        time_left.into_iter().fold(request.cancel(cancel), Sparql::timeout)
    }

    /// Restates such work's time-out as the whole query's.
    pub(in crate::federation) fn restate(&self, error: Error) -> Error {
        if let (Error::Timeout(_), Some(timeout)) = (&error, self.timeout) { Error::Timeout(timeout) } else { error }
    }

    pub(super) fn sleep(&self, time: Duration) -> Result<()> {
        let started = Instant::now();
        while let Some(left) = time.checked_sub(started.elapsed()) {
            self.check()?;
            std::thread::sleep(left.min(Self::POLL_INTERVAL));
        }
        Ok(())
    }

    pub(super) fn count_request(&self, purpose: Purpose) {
        self.requests[purpose as usize].fetch_add(1, Relaxed);
    }

    pub(in crate::federation) fn requests(&self, purpose: Purpose) -> u64 {
        self.requests[purpose as usize].load(Relaxed)
    }

    pub(in crate::federation) fn rows(&self) -> u64 {
        self.rows.load(Relaxed)
    }

    pub(in crate::federation) fn count_rows(&self, rows: usize) -> Result<()> {
        within(self.rows.fetch_add(rows as u64, Relaxed) + rows as u64, self.max_rows)
    }
}

pub(super) fn within(rows: u64, max_rows: u64) -> Result<()> {
    if rows <= max_rows {
        return Ok(());
    }
    Err(crate::limits::too_many_rows(max_rows))
}
