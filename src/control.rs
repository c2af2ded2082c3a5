//! Watching and cancelling a long call.

use crate::failure::{Failure, Result};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// The least time between two reports of progress.
const PAUSE: Duration = Duration::from_millis(50);

/// What a long call tells its watcher.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// A piece of work begins. The text, if there is one, says what it is.
    Began(Option<String>),
    /// The work goes on.
    Working {
        /// The share of it that is done, where that is known.
        share: Option<f64>,
        /// Where it stands, in a few words.
        message: String,
    },
    /// The piece of work has ended, however it did.
    Ended,
}

/// A caller's hold on a long call. The default neither watches nor cancels.
///
/// ```
/// use misreport::{Control, Progress};
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// let stop = AtomicBool::new(false);
/// let (cancelled, watch) = (|| stop.load(Ordering::Relaxed), |progress: Progress| eprintln!("{progress:?}"));
/// let control = Control::default().cancelled_by(&cancelled).watched_by(&watch);
/// ```
#[derive(Clone, Copy, Default)]
pub struct Control<'a> {
    cancelled: Option<&'a (dyn Fn() -> bool + Sync)>,
    watcher: Option<&'a (dyn Fn(Progress) + Sync)>,
}

impl<'a> Control<'a> {
    /// Makes the call stop soon after `cancelled` returns true. It is asked often, from any thread.
    /// A search, a ratio hunt, a shrink and a check then return the work done so far; other calls fail with
    /// [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancelled_by(self, cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { cancelled: Some(cancelled), ..self }
    }

    /// Makes the call tell `watcher` how it is doing, from any thread, up to twenty times a second.
    pub fn watched_by(self, watcher: &'a (dyn Fn(Progress) + Sync)) -> Self {
        Self { watcher: Some(watcher), ..self }
    }

    pub(crate) fn is_cancelled(self) -> bool {
        self.cancelled.is_some_and(|cancelled| cancelled())
    }

    pub(crate) fn go_on(self) -> Result<()> {
        if self.is_cancelled() { Err(Failure::Cancelled) } else { Ok(()) }
    }

    fn tell(self, progress: Progress) {
        self.watcher.into_iter().for_each(|watcher| watcher(progress.clone()));
    }

    /// Begins a piece of work, which ends when the reporter is dropped.
    pub(crate) fn begin(self, title: Option<String>) -> Reporter<'a> {
        self.tell(Progress::Began(title));
        Reporter { control: self, began: Instant::now(), told: Mutex::new(Instant::now()) }
    }

    /// Does one piece of work whose length is not known, and which `message` describes.
    pub(crate) fn during<T>(self, message: &str, work: impl FnOnce() -> T) -> T {
        let _reporter = self.begin(None);
        self.tell(Progress::Working { share: None, message: message.to_owned() });
        work()
    }

    /// Begins a piece of work of `count` steps, told as in "3 of 8 `noun`".
    pub(crate) fn begin_steps(self, count: usize, noun: &'static str) -> Steps<'a> {
        let steps = Steps { reporter: self.begin(None), count, noun, done: AtomicUsize::new(0) };
        let (share, message) = steps.state(0);
        self.tell(Progress::Working { share, message });
        steps
    }
}

/// Counts the steps of a piece of work, which any threads may take.
pub struct Steps<'a> {
    reporter: Reporter<'a>,
    count: usize,
    noun: &'static str,
    done: AtomicUsize,
}

impl Steps<'_> {
    /// Takes one step, unless the call has been cancelled.
    pub fn take<T>(&self, step: impl FnOnce() -> Result<T>) -> Result<T> {
        self.reporter.control.go_on()?;
        let result = step()?;
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        self.reporter.update(|_| self.state(done));
        Ok(result)
    }

    fn state(&self, done: usize) -> (Option<f64>, String) {
        (Some(done as f64 / self.count.max(1) as f64), format!("{done} of {} {}", self.count, self.noun))
    }
}

/// Tells the watcher of one piece of work.
pub struct Reporter<'a> {
    control: Control<'a>,
    began: Instant,
    told: Mutex<Instant>,
}

impl Reporter<'_> {
    /// `state` gets the time so far, and gives the share that is done and a message. It is only
    /// called when a report is due.
    pub fn update(&self, state: impl FnOnce(Duration) -> (Option<f64>, String)) {
        if let Ok(mut told) = self.told.try_lock()
            && self.control.watcher.is_some()
            && told.elapsed() >= PAUSE
        {
            *told = Instant::now();
            let (share, message) = state(self.began.elapsed());
            self.control.tell(Progress::Working { share, message });
        }
    }
}

impl Drop for Reporter<'_> {
    fn drop(&mut self) {
        self.control.tell(Progress::Ended);
    }
}
