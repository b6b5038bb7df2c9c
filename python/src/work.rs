//! Runs the library without the GIL, and stops it at Ctrl-C.
//!
//! Python runs a signal's handler only on the main thread, and only when asked. So the library is given a [`Cancel`]
//! that polls: every 20 ms the main thread takes the GIL for a moment and asks. If the handler raises, the work is
//! cancelled and the exception is kept until it has ended. A short query never gets as far as the first poll.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use elkg::Cancel;
use pyo3::prelude::*;

use crate::errors::{OrRaise, panicked};
use crate::fork;

pub const POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
enum Watch {
    /// This thread is not running a call of Python's, or not as the main thread.
    Off,
    /// The call has not polled yet, so the clock has not been read.
    Started,
    Next(Instant),
    /// An exception is waiting for the call to end.
    Raised,
}

thread_local! {
    static WATCH: Cell<Watch> = const { Cell::new(Watch::Off) };
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
    /// Whether this is Python's main thread, as of a generation of forks.
    static IS_MAIN: Cell<Option<(u32, bool)>> = const { Cell::new(None) };
}

fn is_main_thread(py: Python<'_>) -> PyResult<bool> {
    if let Some((_, is_main)) = IS_MAIN.get().filter(|(generation, _)| *generation == fork::generation()) {
        return Ok(is_main);
    }
    let threading = py.import("threading")?;
    let is_main = threading.call_method0("main_thread")?.getattr("ident")?.eq(threading.call_method0("get_ident")?)?;
    IS_MAIN.set(Some((fork::generation(), is_main)));
    Ok(is_main)
}

/// Cancels the call that this thread is running, which then raises this.
pub fn abort_with(exception: PyErr) {
    RAISED.with_borrow_mut(|raised| _ = raised.get_or_insert(exception));
    WATCH.set(Watch::Raised);
}

fn poll() -> bool {
    match WATCH.get() {
        Watch::Off => return false,
        Watch::Raised => return true,
        Watch::Next(due) if Instant::now() < due => return false,
        Watch::Next(_) => {
            if let Err(exception) = Python::attach(|py| py.check_signals()) {
                abort_with(exception);
                return true;
            }
        }
        Watch::Started => {}
    }
    WATCH.set(Watch::Next(Instant::now() + POLL_INTERVAL));
    false
}

/// The switch to give to the library's calls inside [`work`].
pub fn switch() -> Cancel {
    Cancel::polling(poll)
}

/// Turns a panic into an `elkg.Error`.
pub fn guarded<T>(py: Python<'_>, call: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|payload| Err(panicked(py, &*payload)))
}

/// Runs a call into the library on this thread, with the GIL released.
pub fn work<T: Send>(py: Python<'_>, call: impl FnOnce() -> elkg::Result<T> + Send) -> PyResult<T> {
    // A signal's handler or a progress function may itself use elkg.
    let outer = WATCH.replace(if is_main_thread(py)? { Watch::Started } else { Watch::Off });
    let outcome = guarded(py, || Ok(py.detach(call)));
    if let Watch::Raised = WATCH.replace(outer)
        && let Some(exception) = RAISED.take()
    {
        return Err(exception);
    }
    outcome?.or_raise(py)
}

/// The library turns a panic of sled's on a damaged file into an error, which says more than the panic.
pub fn quiet_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("sled-")) {
            report(panic);
        }
    }));
}
