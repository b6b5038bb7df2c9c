//! An open database as Python's objects share it: it can be closed, and a forked child opens it anew.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use elkg::{Database, OpenOptions, Query, Snapshot};
use pyo3::prelude::*;

use crate::background::{Pace, wait_for_abandoned};
use crate::errors::{bad_input, closed};
use crate::fork::{OfThisProcess, lock};
use crate::work::work;

/// A program has few texts that it runs again and again. One that pastes values into them would fill any cache.
const KEPT_QUERIES: usize = 256;
const LONGEST_KEPT_QUERY: usize = 16 * 1024;

/// Queries by their text, and the prefixes that the database remembered when they were parsed.
#[derive(Default)]
struct Prepared {
    queries: HashMap<String, Query>,
    prefixes: Vec<(String, String)>,
}

pub struct Opened {
    pub db: Database,
    pub pace: Pace,
    prepared: Mutex<Prepared>,
    /// Last, so that it is removed once the database is closed.
    _temporary: Option<tempfile::TempDir>,
}

impl Opened {
    /// Parses a text only the first time, so that a look-up also keeps its plan.
    pub fn prepare(&self, snapshot: &Snapshot, text: &str) -> elkg::Result<Query> {
        let mut prepared = lock(&self.prepared);
        let known = prepared.prefixes.iter().map(|(name, namespace)| (name.as_str(), namespace.as_str()));
        if !known.eq(snapshot.prefixes()) {
            let prefixes = snapshot.prefixes().map(|(name, namespace)| (name.into(), namespace.into())).collect();
            *prepared = Prepared { queries: HashMap::new(), prefixes };
        }
        if let Some(query) = prepared.queries.get(text) {
            return Ok(query.clone());
        }
        let query = snapshot.prepare(text)?;
        // The namespace of automatic ids changes if another database is put in this one's place.
        if text.len() <= LONGEST_KEPT_QUERY && !text.contains("stmt:") {
            if prepared.queries.len() == KEPT_QUERIES {
                prepared.queries.clear();
            }
            prepared.queries.insert(text.to_owned(), query.clone());
        }
        Ok(query)
    }
}

pub struct Handle {
    /// Absolute, so that a child finds it from any working directory.
    pub path: PathBuf,
    options: OpenOptions,
    /// None once it is closed. It is locked only while the GIL is held, so a fork never finds it locked.
    opened: Mutex<Option<OfThisProcess<Arc<Opened>>>>,
}

impl Handle {
    /// Without a path, the database is a temporary one.
    pub fn open(py: Python<'_>, path: Option<PathBuf>, options: OpenOptions) -> PyResult<Self> {
        let failure = |why| bad_input(py, format!("cannot make a place for the database: {why}"));
        let temporary = path.is_none().then(|| tempfile::TempDir::with_prefix("elkg-")).transpose().map_err(failure)?;
        let path = path.or_else(|| Some(temporary.as_ref()?.path().to_owned())).unwrap_or_default();
        let absolute = std::path::absolute(&path).map_err(failure)?;
        let db = work(py, || options.open(&path))?;
        let opened = Arc::new(Opened { db, pace: Pace::default(), prepared: Mutex::default(), _temporary: temporary });
        Ok(Self {
            path: absolute,
            options: options.create(false),
            opened: Mutex::new(Some(OfThisProcess::new(opened))),
        })
    }

    pub fn get(&self, py: Python<'_>) -> PyResult<Arc<Opened>> {
        let known = lock(&self.opened).as_ref().map(|opened| opened.get().cloned());
        if let Some(opened) = known.ok_or_else(|| closed(py, "the database is closed"))? {
            return Ok(opened);
        }
        let db = work(py, || self.options.open(&self.path))?;
        let own = OfThisProcess::new(Arc::new(Opened {
            db,
            pace: Pace::default(),
            prepared: Mutex::default(),
            _temporary: None,
        }));
        // Another thread may have opened or closed it meanwhile.
        if let Some(inherited) = lock(&self.opened).as_mut().filter(|opened| opened.get().is_none()) {
            *inherited = own;
        }
        self.get(py)
    }

    pub fn is_closed(&self) -> bool {
        lock(&self.opened).is_none()
    }

    /// A call that another thread is in the middle of goes on, and closes the files when it ends.
    pub fn close(&self, py: Python<'_>) -> PyResult<()> {
        let opened = lock(&self.opened).take().and_then(OfThisProcess::into_inner);
        wait_for_abandoned(py);
        work(py, || {
            drop(opened);
            Ok(())
        })
    }
}
