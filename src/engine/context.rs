//! What the steps of one query share: the snapshot, the limits, and the values that the query itself makes.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use super::expression::{Datum, Foreign};
use super::knowledge::Trails;
use crate::error::{Error, Result};
use crate::limits::{Cancel, MIB, out_of_memory};
use crate::model::{Precision, Term, Time};
use crate::storage::{Id, IdMap, Interner, Keys, Reifiers, Scanner, Table, TermReader, View};

#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub timeout: Option<Duration>,
    /// When the time began to count, if that was before this run.
    pub since: Option<Instant>,
    pub cancel: Option<Cancel>,
    /// For sorting, grouping, hash tables and computed terms.
    pub memory: usize,
    pub explain: bool,
    /// Leave out the native language's liberties: a node is neither a number nor a string, a number is no year, an
    /// unbound value spoils its aggregate, and a variable that nothing binds is no error.
    pub sparql: bool,
    pub foreign: Option<Arc<dyn Foreign>>,
    pub parameters: Vec<(String, Term)>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            timeout: None,
            since: None,
            cancel: None,
            memory: 1024 * MIB,
            explain: false,
            sparql: false,
            foreign: None,
            parameters: Vec::new(),
        }
    }
}

pub(crate) struct Shared {
    pub view: Arc<View>,
    pub sparql: bool,
    pub(super) foreign: Option<Arc<dyn Foreign>>,
    deadline: Option<(Instant, Duration)>,
    cancel: Option<Cancel>,
    memory: usize,
    used: AtomicUsize,
    /// The terms that the dictionary does not hold.
    locals: Mutex<Interner>,
    trails: Mutex<Trails>,
    now: OnceLock<Time>,
    /// A small number that a subtraction read as a year, where a length of time may have been meant.
    pub(super) doubtful_year: Arc<OnceLock<i64>>,
}

impl Shared {
    /// Fails once the query is cancelled or out of time. Every loop that can run long calls it.
    #[inline]
    pub(super) fn check(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), Cancel::check)?;
        match self.deadline {
            Some((deadline, limit)) if Instant::now() >= deadline => Err(Error::Timeout(limit)),
            _ => Ok(()),
        }
    }

    pub(super) fn has_room_for(&self, bytes: usize) -> bool {
        self.used.load(Relaxed).saturating_add(bytes) <= self.memory / 2
    }

    /// Counts memory that is held until the query ends.
    pub(crate) fn spend(&self, bytes: usize) -> Result<()> {
        if self.used.fetch_add(bytes, Relaxed) + bytes > self.memory {
            return Err(out_of_memory(self.memory));
        }
        Ok(())
    }

    /// Changes what one holder of memory counts for, from `*held` to `bytes`.
    pub(super) fn hold(&self, held: &mut usize, bytes: usize) -> Result<()> {
        self.used.fetch_sub(std::mem::replace(held, bytes), Relaxed);
        self.spend(bytes)
    }

    pub(super) fn trails(&self) -> MutexGuard<'_, Trails> {
        self.trails.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn locals(&self) -> MutexGuard<'_, Interner> {
        self.locals.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether it has given ids to terms that the dictionary does not hold.
    pub(super) fn has_own_terms(&self) -> bool {
        !self.locals().is_empty()
    }

    /// The same for the whole query.
    pub(super) fn now(&self) -> Time {
        *self.now.get_or_init(|| {
            let micros = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros());
            Time::from_unit(Precision::Instant, micros as i128 * 1000)
        })
    }
}

/// One thread's way between ids and terms.
pub(crate) struct Worker {
    pub shared: Arc<Shared>,
    pub reader: TermReader,
    local_key: String,
    /// The terms that expressions have looked at lately.
    pub(super) data: IdMap<Arc<Datum>>,
    /// The pattern and the flags that an expression last computed, and what they compile to.
    pub(super) regex: Option<([String; 2], Option<Arc<regex::Regex>>)>,
    pub(super) by_id: Option<Scanner>,
    pub(super) reifiers: Option<Box<Reifiers>>,
    /// An error met inside an expression, which has no way to return one.
    pub(super) failure: Option<Error>,
}

impl Worker {
    pub(super) fn start(view: Arc<View>, options: &Options) -> Self {
        Self::new(Arc::new(Shared {
            view,
            sparql: options.sparql,
            foreign: options.foreign.clone(),
            deadline: options
                .timeout
                .and_then(|limit| Some((options.since.unwrap_or_else(Instant::now).checked_add(limit)?, limit))),
            cancel: options.cancel.clone(),
            memory: options.memory,
            used: AtomicUsize::new(0),
            locals: Mutex::default(),
            trails: Mutex::default(),
            now: OnceLock::new(),
            doubtful_year: Arc::default(),
        }))
    }

    pub(super) fn new(shared: Arc<Shared>) -> Self {
        let reader = TermReader::new(shared.view.clone());
        Self {
            shared,
            reader,
            local_key: String::new(),
            data: IdMap::new(),
            regex: None,
            by_id: None,
            reifiers: None,
            failure: None,
        }
    }

    /// Reports what went wrong since the last call, and whether the query must stop.
    #[inline]
    pub(crate) fn check(&mut self) -> Result<()> {
        self.failure.take().map_or_else(|| self.shared.check(), Err)
    }

    /// For the rows of a slow loop: whether it may as well end, because the next [`Self::check`] will fail.
    #[inline]
    pub(super) fn must_stop(&mut self, row: usize) -> bool {
        if row % 32 == 31 && self.failure.is_none() {
            self.failure = self.shared.check().err();
        }
        self.failure.is_some()
    }

    /// Keeps an error for the next [`Self::check`].
    pub(super) fn or_fail<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.failure = Some(error)).ok()
    }

    /// The key of an id, unless the id holds its value in itself.
    #[inline]
    pub(crate) fn key(&mut self, id: Id) -> Result<Option<&str>> {
        if id.is_term() {
            return self.reader.key(id).map(Some);
        }
        let Some(index) = id.as_local() else { return Ok(None) };
        self.shared.locals().get(index).unwrap_or_default().clone_into(&mut self.local_key);
        Ok(Some(&self.local_key))
    }

    pub(crate) fn term(&mut self, id: Id) -> Result<Term> {
        match self.key(id)? {
            Some(key) => Keys::term(key),
            None => self.reader.term(id),
        }
    }

    /// For a writer of rows: now and then brings the text of the next ones into the processor's cache.
    #[inline]
    pub(crate) fn read_ahead(&self, batch: &Table, row: usize) {
        const ROWS: usize = TermReader::AHEAD;
        if row.is_multiple_of(ROWS) && batch.len > 2 {
            let ids = |column: usize| batch.slice(column, row..row + ROWS).iter().copied();
            if batch.len * batch.width() <= ROWS {
                self.reader.read_ahead((0..batch.width()).flat_map(ids));
            } else {
                (0..batch.width()).for_each(|column| self.reader.read_ahead(ids(column)));
            }
        }
    }

    /// The one id that this term has within the query.
    pub(crate) fn id(&mut self, term: &Term) -> Result<Id> {
        if let Some(id) = self.shared.view.keys.inline(term) {
            return Ok(id);
        }
        self.local_key.clear();
        Keys::push(term, &mut self.local_key);
        if let Some(index) = self.shared.locals().find(&self.local_key) {
            return Ok(Id::local(index));
        }
        if let Some(id) = self.shared.view.find_key(&self.local_key)? {
            return Ok(id);
        }
        let mut locals = self.shared.locals();
        let before = locals.bytes();
        if before > Interner::MAX_BYTES {
            return Err(Error::Limit("the query computes more than 2 GiB of distinct values".into()));
        }
        let index = locals.intern(&self.local_key);
        self.shared.spend(locals.bytes() - before).map(|()| Id::local(index))
    }

    pub(crate) fn time_id(&mut self, time: Time) -> Result<Id> {
        Id::time(time).map_or_else(|| self.id(&time.into()), Ok)
    }
}
