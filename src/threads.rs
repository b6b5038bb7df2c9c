//! The pools of threads that share large work, in a way that survives `fork`.
//!
//! A forked child inherits a pool's queues but none of its threads, so work that it gave to that pool would wait for
//! ever. Each process therefore starts pools of its own.

use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// A value that is made once in each process. Those of its ancestors stay in the list, and are never touched.
pub(crate) struct PerProcess<T> {
    first: OnceLock<(u32, T)>,
    rest: OnceLock<Box<Self>>,
}

impl<T> PerProcess<T> {
    pub(crate) const fn new() -> Self {
        Self { first: OnceLock::new(), rest: OnceLock::new() }
    }

    /// Threads that race may each call `make`. No lock is held meanwhile, since a fork would leave it locked.
    pub(crate) fn get(&self, make: impl Fn() -> T) -> &T {
        let own = std::process::id();
        let mut list = self;
        loop {
            let (process, value) = list.first.get().unwrap_or_else(|| {
                let made = (own, make());
                list.first.get_or_init(|| made)
            });
            if *process == own {
                return value;
            }
            list = list.rest.get_or_init(|| Box::new(Self::new()));
        }
    }
}

/// Remembers which process first used something whose threads cannot be started again.
pub(crate) struct FirstUser(OnceLock<u32>);

impl FirstUser {
    pub(crate) const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// False in a process that was forked after that first use.
    pub(crate) fn is_this_process(&self) -> bool {
        *self.0.get_or_init(std::process::id) == std::process::id()
    }
}

/// Runs work that uses rayon: on its global pool, or in a forked child on a pool of the child's.
pub(crate) fn on_all_cores<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static GLOBAL_POOL: FirstUser = FirstUser::new();
    static OWN_POOL: PerProcess<Option<ThreadPool>> = PerProcess::new();
    if GLOBAL_POOL.is_this_process() {
        return work();
    }
    match OWN_POOL.get(|| ThreadPoolBuilder::new().build().ok()) {
        Some(pool) => pool.install(work),
        // The system gives no threads, so the calling one is the whole pool.
        None => match ThreadPoolBuilder::new().num_threads(1).use_current_thread().build() {
            Ok(pool) => pool.install(work),
            Err(_) => work(),
        },
    }
}
