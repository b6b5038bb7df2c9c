//! Splits a large plan across cores, for a step that combines all of its solutions.
//!
//! Each thread runs the whole plan on a share of the first scan's blocks. A query takes only the helper threads that
//! are idle, so a short query never waits behind a long one.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::pipeline::{Build, Pipeline, WHOLE};
use crate::engine::context::Worker;
use crate::engine::costs::{JOINED_ROW, LEAST_SHARE, THREAD};
use crate::engine::steps::{Step, Steps};
use crate::error::Result;
use crate::storage::Table;
use crate::threads::PerProcess;

/// One thread for each core but the first.
struct Helpers {
    pool: ThreadPool,
    taken: AtomicUsize,
}

/// Some of the helpers, until it is dropped.
struct Claim {
    helpers: &'static Helpers,
    threads: usize,
}

impl Claim {
    /// None if no helper is idle.
    fn new(wanted: usize) -> Option<Self> {
        static HELPERS: PerProcess<Option<Helpers>> = PerProcess::new();
        let start = || {
            let spare = Some(std::thread::available_parallelism().ok()?.get() - 1).filter(|spare| *spare > 0)?;
            let pool = ThreadPoolBuilder::new().num_threads(spare).stack_size(8 << 20).build().ok()?;
            Some(Helpers { pool, taken: AtomicUsize::new(0) })
        };
        let helpers = HELPERS.get(start).as_ref()?;
        let granted = |busy: usize| wanted.min(helpers.pool.current_num_threads().saturating_sub(busy));
        let threads =
            helpers.taken.fetch_update(Relaxed, Relaxed, |busy| Some(busy + granted(busy))).map_or(0, granted);
        (threads > 0).then(|| Self { helpers, threads })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.helpers.taken.fetch_sub(self.threads, Relaxed);
    }
}

/// Steps whose solutions are all to be combined, and the batch that they start from.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub steps: &'a Steps,
    pub build: Build,
    pub batch: &'a Table,
}

fn useful_threads(Input { steps, batch, .. }: Input<'_>) -> usize {
    let Some(Step::Match(first)) = steps.first().map(|node| &node.step) else { return 1 };
    // A scan is split only where it is not joined with anything.
    let is_joined = batch.columns.iter().any(|column| !column.is_empty());
    if is_joined || steps.iter().any(|node| matches!(node.step, Step::Distinct(_) | Step::Slice { .. })) {
        return 1;
    }
    let later: f64 = steps.windows(2).map(|pair| pair[0].estimate + pair[1].estimate).sum();
    ((first.size + later * JOINED_ROW) / THREAD * 2.0).min(first.size / LEAST_SHARE) as usize
}

/// Calls `consume` on one pipeline for each share, and returns what they give in the order of the shares.
pub(super) fn each_share<T: Send>(
    input: Input<'_>,
    worker: &mut Worker,
    consume: impl Fn(Pipeline, &mut Worker) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let started = |share| (input.build)(input.steps, share).fed(input.batch.clone());
    let wanted = useful_threads(input).saturating_sub(1);
    let Some(claim) = (wanted > 0).then(|| Claim::new(wanted)).flatten() else {
        return consume(started(WHOLE), worker).map(|result| vec![result]);
    };
    let run = &|part: usize, worker: &mut Worker| consume(started((part, claim.threads + 1)), worker);
    let mut others: Vec<Option<Result<T>>> = (0..claim.threads).map(|_| None).collect();
    let own = claim.helpers.pool.in_place_scope(|scope| {
        // Nothing is sent: the channel closes when the last helper is done.
        let (at_work, all_done) = mpsc::channel::<()>();
        for (part, result) in (1..).zip(&mut others) {
            let shared = worker.shared.clone();
            let at_work = at_work.clone();
            scope.spawn(move |_| {
                *result = Some(run(part, &mut Worker::new(shared)));
                drop(at_work);
            });
        }
        drop(at_work);
        let own = run(0, worker);
        if let Some(cancel) = &worker.shared.cancel {
            cancel.receive(&all_done);
        }
        own
    });
    [own].into_iter().chain(others.into_iter().flatten()).collect()
}

/// Runs `own`, and meanwhile `extra` on a helper thread. If none is idle, `extra` is not run at all.
pub(crate) fn alongside(own: impl FnOnce() -> Result<()>, extra: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    let Some(claim) = Claim::new(1) else { return own() };
    let mut outcome = Ok(());
    let first = claim.helpers.pool.in_place_scope(|scope| {
        scope.spawn(|_| outcome = extra());
        own()
    });
    first.and(outcome)
}
