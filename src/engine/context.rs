//! What the steps of one query share: the snapshot, the limits, and the values that the query itself makes.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use super::copies::Copies;
use super::evidence::EvidenceLists;
use super::expression::Datum;
use crate::error::{Error, Result};
use crate::limits::{Cancel, MIB, out_of_memory};
use crate::model::{Column, Precision, Term, Time};
use crate::storage::{Id, IdMap, Interner, Keys, Order, Reifiers, Row, Scanner, Table, TermReader, View};

#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub timeout: Option<Duration>,
    /// When the time began to count, if that was before this run.
    pub since: Option<Instant>,
    pub cancel: Option<Cancel>,
    /// For sorting, grouping, hash tables and computed terms.
    pub memory: usize,
    pub explain: bool,
    pub parameters: Vec<(String, Term)>,
}

impl Default for Options {
    fn default() -> Self {
        Self { timeout: None, since: None, cancel: None, memory: 1024 * MIB, explain: false, parameters: Vec::new() }
    }
}

pub(crate) struct Shared {
    pub view: Arc<View>,
    deadline: Option<(Instant, Duration)>,
    pub(super) cancel: Option<Cancel>,
    memory: usize,
    used: AtomicUsize,
    /// The terms that the dictionary does not hold.
    locals: Mutex<Interner>,
    lists: Mutex<EvidenceLists>,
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

    /// The bytes that the query may use.
    pub(crate) fn memory(&self) -> usize {
        self.memory
    }

    /// Fails unless its results can take this many bytes. They are counted apart from what working them out takes.
    pub(crate) fn check_room(&self, bytes: usize) -> Result<()> {
        if bytes > self.memory { Err(out_of_memory(self.memory)) } else { Ok(()) }
    }

    /// Counts memory that is held until the query ends.
    pub(crate) fn spend(&self, bytes: usize) -> Result<()> {
        if self.used.fetch_add(bytes, Relaxed) + bytes > self.memory {
            return Err(out_of_memory(self.memory));
        }
        Ok(())
    }

    /// Changes what one holder of memory counts for to `bytes`.
    pub(super) fn hold(self: &Arc<Self>, held: &mut Reservation, bytes: usize) -> Result<()> {
        held.shared.get_or_insert_with(|| self.clone());
        self.used.fetch_sub(std::mem::replace(&mut held.bytes, bytes), Relaxed);
        self.spend(bytes)
    }

    pub(super) fn evidence_lists(&self) -> MutexGuard<'_, EvidenceLists> {
        self.lists.lock().unwrap_or_else(PoisonError::into_inner)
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

/// Memory that counts towards the query's limit until this is dropped.
#[derive(Default)]
pub(super) struct Reservation {
    shared: Option<Arc<Shared>>,
    bytes: usize,
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if let Some(shared) = &self.shared {
            shared.used.fetch_sub(self.bytes, Relaxed);
        }
    }
}

/// Marks the id of a computed triple term that is not held as text, but as the id of a statement of that triple. A
/// query can thus list the triple terms of more reifiers than fit into its memory.
const OF_STATEMENT: u64 = 1 << 55;
/// That statement's id is an automatic one.
const AUTOMATIC: u64 = 1 << 54;

/// One thread's way between ids and terms.
pub(crate) struct Worker {
    pub shared: Arc<Shared>,
    pub reader: TermReader,
    local_key: String,
    /// The terms that expressions have looked at lately.
    pub(super) data: IdMap<Arc<Datum>>,
    /// The pattern and the flags that an expression last computed, and what they compile to.
    pub(super) regex: Option<([String; 2], Option<Arc<regex::Regex>>)>,
    by_id: Option<Scanner>,
    by_triple: Option<Scanner>,
    reifiers: Option<Box<Reifiers>>,
    copies: Option<Box<Copies>>,
    /// An error met inside an expression, which has no way to return one.
    pub(super) failure: Option<Error>,
}

impl Worker {
    pub(super) fn start(view: Arc<View>, options: &Options) -> Self {
        Self::new(Arc::new(Shared {
            view,
            deadline: options
                .timeout
                .and_then(|limit| Some((options.since.unwrap_or_else(Instant::now).checked_add(limit)?, limit))),
            cancel: options.cancel.clone(),
            memory: options.memory,
            used: AtomicUsize::new(0),
            locals: Mutex::default(),
            lists: Mutex::default(),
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
            by_triple: None,
            reifiers: None,
            copies: None,
            failure: None,
        }
    }

    pub(crate) fn for_another_thread(&self) -> Self {
        Self::new(self.shared.clone())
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
        if id.0 & OF_STATEMENT != 0 {
            self.local_key = Keys::key(&self.triple_of_statement(id)?);
            return Ok(Some(&self.local_key));
        }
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
        if let Term::Triple(parts) = term
            && let Some(id) = self.as_statement(parts)?
        {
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

    /// The id that stands for a triple term by one of its statements, once the computed terms take too much memory.
    fn as_statement(&mut self, [subject, predicate, object]: &[Term; 3]) -> Result<Option<Id>> {
        let locals = self.shared.locals();
        // Another thread may have added it since it was looked for.
        if locals.bytes() < self.shared.memory / 4 || locals.find(&self.local_key).is_some() {
            return Ok(None);
        }
        drop(locals);
        let view = &self.shared.view;
        let [Some(predicate), Some(subject), Some(object)] =
            [view.find(predicate)?, view.find(subject)?, view.find(object)?]
        else {
            return Ok(None);
        };
        let rows = self.by_triple.get_or_insert_with(|| Scanner::new(view.clone(), Order::Subject));
        let id = rows.find(&[predicate, subject, object], |_| true)?.map(|row| row[Column::Id]);
        Ok(id.map(|id| Id(Id::local(0).0 | OF_STATEMENT | id.as_statement().map_or(id.0, |number| AUTOMATIC | number))))
    }

    fn triple_of_statement(&mut self, id: Id) -> Result<Term> {
        let number = id.0 & (AUTOMATIC - 1);
        let row = self.statement(if id.0 & AUTOMATIC == 0 { Id(number) } else { Id::statement(number) })?;
        self.reader.triple_term(&row.ok_or_else(|| Error::damaged("a statement is missing from the index of ids"))?)
    }

    /// The statement with this id.
    pub(crate) fn statement(&mut self, id: Id) -> Result<Option<Row>> {
        self.by_id.get_or_insert_with(|| Scanner::new(self.shared.view.clone(), Order::Id)).find(&[id], |_| true)
    }

    /// Whether RDF shows a statement with a reifier.
    pub(super) fn has_reifier(&mut self, row: &Row) -> bool {
        let found =
            self.reifiers.get_or_insert_with(|| Reifiers::new(self.shared.view.clone()).into()).has_reifier(row);
        self.or_fail(found).unwrap_or(false)
    }

    pub(super) fn copies(&mut self) -> Result<&mut Copies> {
        let copies = self.copies.take().map_or_else(|| Copies::new(&self.shared.view).map(Box::new), Ok)?;
        Ok(self.copies.insert(copies))
    }

    pub(crate) fn time_id(&mut self, time: Time) -> Result<Id> {
        Id::time(time).map_or_else(|| self.id(&time.into()), Ok)
    }
}
