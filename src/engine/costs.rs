//! What the planner and the operators take things to cost, in rows scanned. The figures were tuned on the benchmark.

/// An index seek. It takes about as long as putting this many rows into a hash table, too.
pub(super) const SEEK: f64 = 12.0;
/// Reading one row of a pattern that is joined with nothing.
pub(super) const SCANNED_ROW: f64 = 0.5;
/// Putting one row into a hash table, and looking one solution up in it.
pub(super) const HASHED_ROW: f64 = 3.0;
pub(super) const PROBE: f64 = 2.0;
/// Passing one row through a join, for deciding on threads.
pub(super) const JOINED_ROW: f64 = 4.0;
/// Waking a thread.
pub(super) const THREAD: f64 = 40_000.0;
/// Fewer rows than this lie in too few blocks to be shared evenly between threads.
pub(super) const LEAST_SHARE: f64 = 2048.0;
/// A plan this cheap runs in less time than looking for a better one takes.
pub(super) const CHEAP_PLAN: f64 = 2000.0;
/// With more operands than this, a join is not tried from each of them.
pub(super) const MOST_STARTS: usize = 10;
/// With fewer solutions than this, choosing for each the smaller side of a cycle does not pay.
pub(super) const LEAST_INTERSECTED: f64 = 1000.0;

/// The share of solutions that is taken to pass a condition.
pub(super) const FILTER_SHARE: f64 = 0.4;
/// The share that is taken to pass a test of confidences or periods, or a path between two given ends.
pub(super) const EVEN_CHANCE: f64 = 0.5;
/// How many steps are taken to leave a node, where a step is more than one pattern.
pub(super) const STEPS_FROM_A_NODE: f64 = 4.0;
/// How many times as many ends a path is taken to reach as one step does: from one node, and from all.
pub(super) const PATH_FROM_ONE: f64 = 10.0;
pub(super) const PATH_FROM_ALL: f64 = 1e3;
/// So much that whatever has it comes last in its join.
pub(super) const LAST: f64 = 1e12;

/// A service that is written first is likely the narrower side, unless the rest fits into one request.
pub(super) const FIRST_SERVICE_ROWS: f64 = 500.0;
/// What is written before a service is there to narrow it, and is worth some twenty requests.
pub(super) const MOST_SERVICE_KEYS: usize = 10_000;
/// No more solutions than this are held back to find the keys for a service.
pub(super) const MOST_GATHERED: usize = 100_000;
