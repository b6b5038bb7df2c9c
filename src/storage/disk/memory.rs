//! Makes the caches that keep decoded blocks and tree nodes in memory, up to a number of bytes.

use std::hash::Hash;
use std::io;

use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::error::{Error, Result};

/// Left to itself, a cache counts the processors first, which takes a tenth of a millisecond.
pub(super) fn new_cache<K: Eq + Hash, V: Clone, W: Weighter<K, V> + Clone>(
    bytes: usize,
    weighter: W,
) -> Result<Cache<K, V, W>> {
    const SHARDS: usize = 8;
    const BYTES_PER_ITEM: usize = 48 * 1024;
    let mut options = quick_cache::OptionsBuilder::new();
    options
        .estimated_items_capacity((bytes / BYTES_PER_ITEM).clamp(1024, 4096))
        .weight_capacity(bytes as u64)
        .shards(SHARDS);
    let options = options.build().map_err(|error| Error::io("cannot make a cache", io::Error::other(error)))?;
    Ok(Cache::with_options(options, weighter, Default::default(), Default::default()))
}
