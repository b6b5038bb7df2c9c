//! Gets the whole answer to one query, or fails.
//!
//! The query is first sent as it is, and its rows are passed on as they arrive. If the endpoint then turns out to have
//! cut the answer, or the number of rows looks like a cap, it is asked to count them. If there are more, all are
//! fetched in sorted pages, and those that have not been passed on yet follow. A query that needs only a few rows never
//! gets that far.

use std::hash::BuildHasher;
use std::io::Read;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use hashbrown::{DefaultHashBuilder, HashMap};
use oxrdf::BlankNode;
use oxrdf::vocab::xsd;

use crate::error::{Error, Result, counted};
use crate::sparql::context::Context;
use crate::sparql::endpoint::spelling::text;
use crate::sparql::endpoint::{ACCEPT, Answer, Head, Pages, ReadError, Solution, count, counting_query, unused_name};
use crate::sparql::fetch::{Fetch, Fetched, Fetcher, send, shown};
use crate::sparql::limits::Limits;
use crate::sparql::limits::bytes_of;

type Arriving = Answer<Box<dyn Read + Send>>;

/// Whether an operator might have chosen this number as the most rows to send.
fn looks_like_a_cap(rows: usize) -> bool {
    rows > 0 && rows.is_multiple_of(50) || rows >= 128 && rows.is_power_of_two()
}

/// Sets blank nodes apart from all others.
pub(super) fn new_scope() -> String {
    format!("s{}_", BlankNode::default().as_str())
}

/// One endpoint, for the length of one query.
pub(super) struct Endpoint {
    url: String,
    fetcher: Option<Arc<dyn Fetcher>>,
    limits: Limits,
    prologue: String,
    has_two_strings: OnceLock<bool>,
    /// The memory that its answers have taken.
    bytes: AtomicUsize,
}

impl Endpoint {
    pub(super) fn new(context: &Context, url: &str) -> Self {
        let base = context.base.as_ref().map(|base| text(&oxrdf::NamedNode::new_unchecked(base.as_str()).into()));
        Self {
            url: url.into(),
            fetcher: context.fetcher.clone(),
            limits: context.limits.clone(),
            prologue: base.map(|base| format!("BASE {base}\n")).unwrap_or_default(),
            has_two_strings: OnceLock::new(),
            bytes: AtomicUsize::new(0),
        }
    }

    fn spend(&self, bytes: usize) -> Result<()> {
        self.limits.check_memory(self.bytes.fetch_add(bytes, Ordering::Relaxed) + bytes)?;
        self.limits.check()
    }

    /// Counts a solution towards the query's memory.
    fn hold(&self, solution: Solution) -> Result<Solution> {
        self.spend(size_of::<Solution>() + solution.cells.iter().flatten().map(bytes_of).sum::<usize>())
            .map(|()| solution)
    }

    fn failure(&self, why: impl std::fmt::Display) -> Error {
        Error::input(format!("the service <{}> gave no whole answer: {why}", shown(&self.url)))
    }

    fn unreadable(&self, why: ReadError) -> Error {
        let error = match why {
            ReadError::Interrupted => self.failure(why),
            _ => Error::input(format!("the answer of the service <{}> cannot be read: {why}", shown(&self.url))),
        };
        self.limits.check().err().unwrap_or(error)
    }

    fn fetch(&self, query: &str, is_tentative: bool) -> Result<Fetched> {
        let Self { url, limits, prologue, .. } = self;
        let query = Some(&*format!("{prologue}{query}"));
        let request = Fetch { url, query, accept: ACCEPT, timeout: limits.time_left(), limits, is_tentative };
        send(self.fetcher.as_deref(), &request)
    }

    fn open(&self, fetched: Fetched, columns: &[String]) -> Result<Arriving> {
        let mut head: Head = fetched.head;
        head.media_type = fetched.media_type;
        Answer::new(&head, fetched.body, columns).map_err(|why| self.unreadable(why))
    }

    fn read(&self, fetched: Fetched, columns: &[String]) -> Result<Vec<Solution>> {
        let mut answer = self.open(fetched, columns)?;
        let solutions = std::iter::from_fn(|| answer.next_solution().transpose());
        solutions.map(|solution| self.hold(solution.map_err(|why| self.unreadable(why))?)).collect()
    }

    /// Whether it tells `"a"` from `"a"^^xsd:string`, which it is asked once.
    pub(super) fn has_two_strings(&self) -> Result<bool> {
        if let Some(known) = self.has_two_strings.get() {
            return Ok(*known);
        }
        let query = format!(r#"SELECT DISTINCT ?string WHERE {{ VALUES ?string {{ "a" "a"^^{} }} }}"#, xsd::STRING);
        let fetched = self.fetch(&query, true)?;
        let solutions = if fetched.is_refusal { Vec::new() } else { self.read(fetched, &["string".into()])? };
        Ok(*self.has_two_strings.get_or_init(|| matches!(&solutions[..], [a, b] if a.typed_strings != b.typed_strings)))
    }
}

/// A query for an endpoint.
#[derive(Clone)]
pub(super) struct Select {
    pub text: String,
    /// A group with the same solutions.
    pub pattern: String,
    pub columns: Vec<String>,
    /// Its own `LIMIT`.
    pub limit: Option<usize>,
    /// For the blank nodes whose labels hold from one answer to the next. By the standard, those of two clauses differ.
    pub scope: String,
}

/// The solutions of a query.
pub(super) struct Whole {
    endpoint: Arc<Endpoint>,
    select: Select,
    /// The first answer, until its end.
    first: Option<Arriving>,
    /// For the blank nodes of the first answer.
    scope: String,
    /// The hash of each solution of the first answer.
    hashes: Vec<u64>,
    hasher: DefaultHashBuilder,
    has_local_labels: bool,
    rest: std::vec::IntoIter<Solution>,
}

impl Whole {
    pub(super) fn start(endpoint: &Arc<Endpoint>, select: Select) -> Result<Self> {
        Self::of(endpoint, endpoint.fetch(&select.text, false)?, select)
    }

    /// None if the endpoint refuses the query.
    pub(super) fn try_start(endpoint: &Arc<Endpoint>, select: Select) -> Result<Option<Self>> {
        let fetched = endpoint.fetch(&select.text, true)?;
        if fetched.is_refusal { Ok(None) } else { Self::of(endpoint, fetched, select).map(Some) }
    }

    fn of(endpoint: &Arc<Endpoint>, fetched: Fetched, select: Select) -> Result<Self> {
        Ok(Self {
            endpoint: endpoint.clone(),
            first: Some(endpoint.open(fetched, &select.columns)?),
            select,
            scope: new_scope(),
            hashes: Vec::new(),
            hasher: DefaultHashBuilder::default(),
            has_local_labels: false,
            rest: Vec::new().into_iter(),
        })
    }

    /// All of them, counted towards the query's memory.
    pub(super) fn hold(self) -> Result<Vec<Solution>> {
        let endpoint = self.endpoint.clone();
        self.map(|solution| endpoint.hold(solution?)).collect()
    }

    /// The number of solutions, if it is more than the first answer had.
    fn larger_total(&self, first: &Arriving) -> Result<Option<u64>> {
        let received = self.hashes.len();
        let is_flagged = first.is_capped || first.total.is_some_and(|total| total > received as u64);
        if self.select.limit.is_some_and(|limit| received >= limit) || !is_flagged && !looks_like_a_cap(received) {
            return Ok(None);
        }
        let doubt = |why: &dyn std::fmt::Display| {
            let rows = counted(received as u64, "row");
            self.endpoint.failure(format_args!("it may have cut its answer at {rows}, and cannot count them{why}"))
        };
        let name = unused_name("rows", &self.select.text);
        let fetched = self.endpoint.fetch(&counting_query(&self.select.text, &name), false);
        let counts = fetched.and_then(|fetched| self.endpoint.read(fetched, &[name])).map_err(|error| match error {
            Error::Input(why) => doubt(&format_args!(": {why}")),
            other => other,
        })?;
        match counts.first().and_then(|row| row.cells[0].as_ref()).and_then(count) {
            Some(total) if total >= received as u64 => Ok((total > received as u64).then_some(total)),
            _ if is_flagged => Err(doubt(&"")),
            // A fetcher that gives every query the same answer has no more to give.
            _ => Ok(None),
        }
    }

    /// The solutions that the first answer lacks.
    fn missing(&self, total: u64) -> Result<Vec<Solution>> {
        let Self { endpoint, select, .. } = self;
        let cap = counted(self.hashes.len() as u64, "row");
        let cut = |why: &str| endpoint.failure(format_args!("it cuts its answers at {cap} of {total}, and {why}"));
        let blanks = "blank nodes cannot be matched from page to page";
        if self.has_local_labels {
            return Err(cut(blanks));
        }
        if select.columns.is_empty() {
            return Err(cut("they have no variable to be sorted by"));
        }
        if total.saturating_mul(size_of::<Solution>() as u64) > endpoint.limits.memory as u64 {
            return Err(cut("they would not fit into memory: narrow the pattern"));
        }
        let pages = Pages::new(&select.pattern, &select.columns, false, total, self.hashes.len());
        let fetch = |query: &str| {
            let page = endpoint.read(endpoint.fetch(query, false)?, &select.columns)?;
            if page.iter().any(|row| row.has_local_label) { Err(cut(blanks)) } else { Ok(page) }
        };
        let blame = |why| endpoint.failure(why);
        let fetched = pages.offsets().map(|offset| pages.fetch(offset, fetch, blame)).collect::<Result<Vec<_>>>()?;
        pages.check(&fetched, fetch, blame)?;

        let mut passed_on = HashMap::<u64, usize>::new();
        for hash in &self.hashes {
            *passed_on.entry(*hash).or_default() += 1;
        }
        let mut missing = Vec::new();
        for solution in fetched.into_iter().flatten() {
            match passed_on.get_mut(&self.hasher.hash_one(&solution.cells)) {
                Some(times @ 1..) => *times -= 1,
                _ => missing.push(solution),
            }
        }
        if passed_on.values().all(|times| *times == 0) {
            Ok(missing)
        } else {
            Err(cut("its rows change between requests"))
        }
    }

    fn advance(&mut self) -> Result<Option<Solution>> {
        let Some(mut first) = self.first.take() else { return Ok(self.rest.next()) };
        if let Some(solution) = first.next_solution().map_err(|why| self.endpoint.unreadable(why))? {
            self.endpoint.spend(size_of::<u64>())?;
            self.hashes.push(self.hasher.hash_one(&solution.cells));
            self.has_local_labels |= solution.has_local_label;
            self.first = Some(first);
            return Ok(Some(solution));
        }
        if first.boolean().is_some() {
            return Err(self.endpoint.unreadable(ReadError::Malformed("it is yes or no, not solutions".into())));
        }
        if let Some(total) = self.larger_total(&first)? {
            self.rest = self.missing(total)?.into_iter();
        }
        Ok(self.rest.next())
    }
}

impl Iterator for Whole {
    type Item = Result<Solution>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut next = self.advance().transpose();
        if let Some(Ok(solution)) = &mut next {
            solution.scope(if solution.has_local_label { &self.scope } else { &self.select.scope });
        }
        next
    }
}
