//! The public face of a federation.

use std::fmt;
use std::sync::{Arc, Mutex, Once};

use super::knowledge::Knowledge;
use super::member::Member;
use super::options::FederationOptions;
use super::parallel::lock;
use super::sources::Source;
use super::summary::Summary;
use crate::database::cache::Cache;
use crate::database::scratch::Scratch;
use crate::error::Result;

/// Several sources that answer queries as if their data were merged. Any number of threads may use it at once.
///
/// ```
/// use elkg::{Database, FederationOptions, Source, Statement};
/// # let (here, there) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
/// let (people, places) = (Database::open(here.path())?, Database::open(there.path())?);
/// for (db, [s, p, o]) in [(&people, ["alice", "worksAt", "acme"]), (&places, ["acme", "locatedIn", "paris"])] {
///     let mut change = db.transaction()?;
///     change.insert(Statement::new(s, p, o))?;
///     change.commit()?;
/// }
///
/// let federation = FederationOptions::new().source(Source::database(&people)).source(Source::database(&places)).open()?;
/// let (mut results, report) = federation.sparql("SELECT ?city { :alice :worksAt/:locatedIn ?city }")?;
/// assert_eq!(results.next().transpose()?, Some(vec![Some("paris".into())]));
/// assert_eq!(report.requests, 2);
/// # Ok::<(), elkg::Error>(())
/// ```
pub struct Federation {
    pub(super) options: FederationOptions,
    pub(super) members: Vec<Member>,
    cache_is_read: Once,
    /// Why the cache on disk cannot be used, once that has shown.
    cache_fault: Mutex<Option<String>>,
    scratch: Mutex<Option<Arc<Scratch>>>,
}

impl FederationOptions {
    /// Checks the settings and makes the federation. No source is contacted until it is needed.
    pub fn open(&self) -> Result<Federation> {
        self.validate()?;
        let members = self.sources.iter().map(|source| Member::new(source.clone(), self)).collect();
        let (cache_fault, scratch) = Default::default();
        Ok(Federation { options: self.clone(), members, cache_is_read: Once::new(), cache_fault, scratch })
    }
}

impl Federation {
    /// Takes a summary from a file for the source that has its URL, and says whether there is one.
    ///
    /// This federation relies on it from now on. Later ones find it in the cache until its age limit.
    pub fn import(&self, summary: &Summary) -> bool {
        self.load_cache();
        let address = Source::url(summary.source()).map(|source| source.address());
        let mut members =
            self.members.iter().filter(|member| address.as_ref().is_ok_and(|it| *it == member.source.address()));
        members.next().map(|member| lock(&member.knowledge).import(summary.clone())).is_some()
    }

    /// Writes what is new to the cache on disk, as each query does. Returns a warning if the cache cannot be used.
    // Only for `elkg summarize`, and no promise: queries and dropping the federation save too.
    #[doc(hidden)]
    pub fn save(&self) -> Option<String> {
        if self.members.iter().any(|member| lock(&member.knowledge).is_unsaved()) {
            self.with_cache(|cache, member| lock(&member.knowledge).save(cache, &member.source.cache_key()));
        }
        lock(&self.cache_fault).clone()
    }

    /// The cache only saves time, so queries go on without it.
    fn with_cache(&self, each: impl Fn(&Cache, &Member) -> Result<()>) {
        let mut fault = lock(&self.cache_fault);
        let Some(directory) = self.options.cache.as_ref().filter(|_| fault.is_none()) else { return };
        let done =
            Cache::open(directory).and_then(|cache| self.members.iter().try_for_each(|member| each(&cache, member)));
        *fault = done.err().map(|error| format!("summaries are not cached: {}", error.with_cause()));
    }

    pub(super) fn load_cache(&self) {
        self.cache_is_read.call_once(|| {
            self.with_cache(|cache, member| {
                *lock(&member.knowledge) = Knowledge::load(cache, &member.source.cache_key());
                Ok(())
            });
        });
    }

    pub(super) fn scratch(&self) -> Result<Arc<Scratch>> {
        let mut scratch = lock(&self.scratch);
        let made = scratch.take().map_or_else(|| Scratch::new().map(Arc::new), Ok)?;
        Ok(scratch.insert(made).clone())
    }
}

impl Drop for Federation {
    fn drop(&mut self) {
        self.save();
    }
}

impl fmt::Debug for Federation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Federation").field(&self.options.sources).finish()
    }
}
