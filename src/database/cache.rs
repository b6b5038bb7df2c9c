//! Values that can be worked out again, such as a federation's summaries, kept on disk between runs.

use std::io;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{IoContext, Result};
use crate::storage;

/// An open cache. It keeps other processes out, so hold it briefly.
pub(crate) struct Cache(storage::Cache);

impl Cache {
    pub(crate) fn open(directory: &Path) -> Result<Self> {
        storage::Cache::open(directory).map(Self)
    }

    /// None also for a value that is damaged, or that another release wrote with another type.
    pub(crate) fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        self.0.get(key, |bytes| postcard::from_bytes(bytes).ok())
    }

    pub(crate) fn put(&self, key: &str, value: &impl Serialize) -> Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(io::Error::other);
        self.0.put(key, &bytes.doing(|| "cannot encode a record".into())?)
    }
}
