//! The turn to write, among the threads of this process. They are served in the order of their arrival.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use super::queue::Waiting;
use crate::error::{Error, Result};

/// How often a waiting thread looks whether it has been cancelled.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Queue {
    /// The first of them has the turn.
    tickets: VecDeque<u64>,
    next_ticket: u64,
    /// The thread that last used the turn that is under way.
    user: Option<ThreadId>,
}

#[derive(Default)]
pub(in crate::storage) struct Turns {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Turns {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns once the caller has the turn, which it must then [release](Self::release).
    ///
    /// It waits for other threads without a limit. If the turn was last used by this very thread, it may just have
    /// been handed to another. So that is taken for a deadlock only once the limit has passed.
    pub fn take(&self, waiting: Waiting<'_>) -> Result<()> {
        let me = thread::current().id();
        let mut queue = self.queue();
        let ticket = queue.next_ticket;
        queue.next_ticket += 1;
        queue.tickets.push_back(ticket);
        let started = Instant::now();
        while queue.tickets.front() != Some(&ticket) {
            let mut outcome = waiting.cancel.check();
            if queue.user == Some(me) && started.elapsed() >= waiting.limit {
                outcome = Err(Error::input("this thread already has a transaction open: commit or drop it first"));
            }
            if outcome.is_err() {
                queue.tickets.retain(|other| *other != ticket);
                return outcome;
            }
            queue = self.changed.wait_timeout(queue, POLL_INTERVAL).unwrap_or_else(PoisonError::into_inner).0;
        }
        queue.user = Some(me);
        Ok(())
    }

    /// Notes that the turn has moved to the calling thread.
    pub fn move_here(&self) {
        self.queue().user = Some(thread::current().id());
    }

    pub fn release(&self) {
        let mut queue = self.queue();
        queue.tickets.pop_front();
        queue.user = None;
        if !queue.tickets.is_empty() {
            self.changed.notify_all();
        }
    }
}
