//! Counts which objects the views of this process use, so that those are not swept.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// Keeps this process from sweeping an object. Other processes are held back by a lease.
#[derive(Clone)]
pub(in crate::storage) struct Pin(pub(super) Arc<Pinned>);

pub(super) struct Pinned {
    object: u64,
    companion: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
}

impl Pin {
    pub(in crate::storage) fn object(&self) -> u64 {
        self.0.object
    }

    /// Keeps something alive for as long as the object is pinned.
    pub(in crate::storage) fn keep(&self, companion: Arc<dyn Any + Send + Sync>) {
        *self.0.companion.lock().unwrap_or_else(PoisonError::into_inner) = Some(companion);
    }
}

#[derive(Default)]
pub(super) struct Objects {
    /// Once the stored objects have been listed, all of them are here, pinned or not.
    pub pins: BTreeMap<u64, Weak<Pinned>>,
    pub is_listed: bool,
    /// The least number that no object has had.
    pub next: u64,
}

impl Objects {
    pub(super) fn pin(&mut self, object: u64) -> Pin {
        if !self.is_listed {
            self.pins.retain(|_, pin| pin.strong_count() > 0);
        }
        let held = self.pins.entry(object).or_default();
        let pinned = held.upgrade().unwrap_or_else(|| Arc::new(Pinned { object, companion: Mutex::default() }));
        *held = Arc::downgrade(&pinned);
        Pin(pinned)
    }

    /// Other processes may have added and swept objects since sled was last open here.
    pub(super) fn start_at(&mut self, next: u64) {
        self.next = self.next.max(next);
        self.is_listed = false;
    }
}
