//! Splits a large plan across cores, for a step that combines all of its solutions.
//!
//! Each thread runs the whole plan on a share of the first scan's blocks. The threads are the query's own: in a
//! common pool, a short query could wait behind a long one.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Pipeline, WHOLE};
use crate::engine::Worker;
use crate::engine::plan::{Plan, Step};
use crate::error::Result;

/// Starting a thread costs about as much as this many rows do.
const ROWS_FOR_A_THREAD: f64 = 40_000.0;
/// Fewer rows than this lie in too few blocks to be shared evenly.
const ROWS_FOR_A_SHARE: f64 = 2048.0;
/// What a row of a join costs, in scanned rows.
const JOINED_ROW: f64 = 4.0;

/// The extra threads that all queries have running.
static HELPERS: AtomicUsize = AtomicUsize::new(0);

struct Claim(usize);

impl Claim {
    fn new(wanted: usize) -> Self {
        static SPARE_CORES: OnceLock<usize> = OnceLock::new();
        if wanted == 0 {
            return Self(0);
        }
        let spare =
            *SPARE_CORES.get_or_init(|| std::thread::available_parallelism().map_or(0, |cores| cores.get() - 1));
        let granted = |busy: usize| wanted.min(spare.saturating_sub(busy));
        Self(HELPERS.fetch_update(Relaxed, Relaxed, |busy| Some(busy + granted(busy))).map_or(0, granted))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        HELPERS.fetch_sub(self.0, Relaxed);
    }
}

fn useful_threads(plan: &Plan) -> usize {
    let Some(Step::Match(first)) = plan.first().map(|node| &node.step) else { return 1 };
    if plan.iter().any(|node| matches!(node.step, Step::Distinct(_))) {
        return 1;
    }
    let later: f64 = plan.windows(2).map(|pair| pair[0].estimate + pair[1].estimate).sum();
    ((first.size + later * JOINED_ROW) / ROWS_FOR_A_THREAD * 2.0).min(first.size / ROWS_FOR_A_SHARE) as usize
}

/// Calls `consume` on one pipeline for each share, and returns what they give in the order of the shares.
pub(super) fn each_share<T: Send>(
    plan: &Plan,
    width: usize,
    worker: &mut Worker,
    consume: impl Fn(Pipeline, &mut Worker) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let claim = Claim::new(useful_threads(plan).saturating_sub(1));
    if claim.0 == 0 {
        return consume(Pipeline::started(plan, width, WHOLE), worker).map(|result| vec![result]);
    }
    let shared = worker.shared.clone();
    let run = |part: usize, worker: &mut Worker| consume(Pipeline::started(plan, width, (part, claim.0 + 1)), worker);
    std::thread::scope(|scope| {
        let start = |part: usize| {
            let (run, shared) = (&run, shared.clone());
            std::thread::Builder::new().spawn_scoped(scope, move || run(part, &mut Worker::new(shared))).ok()
        };
        let helpers: Vec<_> = (1..=claim.0).map(start).collect();
        let mut results = vec![run(0, worker)];
        for (part, helper) in (1..).zip(helpers) {
            let joined = helper.map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            results.push(joined.unwrap_or_else(|| run(part, worker)));
        }
        results.into_iter().collect()
    })
}
