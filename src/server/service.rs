//! What all requests to one server share: the database, the options, and the resources that are rationed among them.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::options::ServerOptions;
use crate::Database;

/// How often a wait looks at a switch that could end it.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// The unit in which bodies are rationed. The first of each body is free, so uploads never keep a query out.
pub(super) const RATION: usize = 64 * 1024;

/// A summary, with the version and the branching limit that it was made for.
#[cfg(feature = "federation")]
type KnownSummary = ((String, usize), Arc<crate::Summary>);

pub(super) struct Service {
    pub db: Database,
    pub options: ServerOptions,
    pub write_turn: Semaphore,
    /// The last one asked for. Whoever holds the lock builds the next, so many clients cost one pass over the data.
    #[cfg(feature = "federation")]
    pub summary: Mutex<Option<KnownSummary>>,
    pub places: Arc<Semaphore>,
    pub rations: Arc<Semaphore>,
}

impl Service {
    pub(super) fn new(db: Database, options: ServerOptions) -> Self {
        let rations = (options.max_body / RATION).saturating_mul(options.concurrency).min(Semaphore::MAX_PERMITS);
        Self {
            db,
            write_turn: Semaphore::new(1),
            #[cfg(feature = "federation")]
            summary: Default::default(),
            places: Arc::new(Semaphore::new(options.concurrency)),
            rations: Arc::new(Semaphore::new(rations)),
            options,
        }
    }
}

/// A request's place among those that may run at once.
pub(super) struct Place(pub Mutex<Tenure>);

pub(super) enum Tenure {
    Held { _permit: OwnedSemaphorePermit },
    Left,
    Expired,
}

impl Place {
    /// Frees the place if it is still held, and says whether its time had run out before that or with it.
    pub(super) fn end(&self, how: Tenure) -> bool {
        let mut tenure = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if matches!(*tenure, Tenure::Held { .. }) {
            *tenure = how;
        }
        matches!(*tenure, Tenure::Expired)
    }

    pub(super) fn leave(&self) {
        self.end(Tenure::Left);
    }
}
