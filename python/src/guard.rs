//! Ends a worker from a thread that needs nothing of Python, since a rule that is stuck in one call
//! into C lets no Python code run.

use pyo3::prelude::*;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

/// A worker whose rule is stuck ends with this status.
pub const STUCK: i32 = 86;

const TICK: Duration = Duration::from_millis(50);
/// A run that is overdue has this many more ticks, in which an exception may still end it.
const GRACE: i64 = 20;
/// No run is under way.
const IDLE: i64 = i64::MAX;

/// The ticks that are left to the run. They are counted, so a machine that sleeps makes no run overdue.
static TICKS_LEFT: AtomicI64 = AtomicI64::new(IDLE);

/// Says how many seconds the run that begins may take, or with None that it has ended.
#[pyfunction]
#[pyo3(signature = (seconds))]
pub fn allow_run(seconds: Option<f64>) {
    let ticks = |seconds: f64| ((seconds / TICK.as_secs_f64()) as i64).saturating_add(GRACE);
    TICKS_LEFT.store(seconds.map_or(IDLE, ticks), Ordering::Relaxed);
}

#[cfg(unix)]
use std::os::unix::process::parent_id;

/// Elsewhere a worker learns of its parent's end only when its input ends.
#[cfg(not(unix))]
fn parent_id() -> u32 {
    0
}

/// Makes this process end with its parent, and when a run is stuck.
#[pyfunction]
pub fn guard_worker() {
    let parent = parent_id();
    std::thread::spawn(move || {
        while parent_id() == parent && TICKS_LEFT.fetch_sub(1, Ordering::Relaxed) > 0 {
            std::thread::sleep(TICK);
        }
        // The usual exit would wait for the libraries that the rule is stuck in.
        signal_hook::low_level::exit(STUCK);
    });
}
