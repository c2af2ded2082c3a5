//! Meter on standard error: a bar on a terminal, and a plain line now and then elsewhere.
//!
//! A clock drives it as well as the work, so that it goes on through a step that takes long.

use super::signals;
use crate::control::{Control, Progress};
use crossbeam_channel::RecvTimeoutError;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

const STEPS: u64 = 1000;
/// The clock looks so often whether the meter is due, and a bar is drawn no more often.
const TICK: Duration = Duration::from_millis(100);
/// An estimate is given up once the work has run so much longer.
const GRACE: Duration = Duration::from_secs(1);

/// Where a piece of work stood when it last said so.
#[derive(Default)]
struct Standing {
    share: Option<f64>,
    message: String,
    /// The work had then run so long.
    elapsed: Duration,
}

impl Standing {
    /// The words for it, now that the work has run for `elapsed`.
    fn words(&self, elapsed: Duration) -> String {
        let message = if self.message.is_empty() { "working" } else { &self.message };
        let total =
            self.share.filter(|&share| share > 0.0).map(|share| self.elapsed.as_secs_f64() / share.min(1.0));
        match total.map(|total| total - elapsed.as_secs_f64()) {
            None => message.to_owned(),
            Some(left) if left < -GRACE.as_secs_f64() => format!("{message}; the rest is taking longer"),
            Some(left) => {
                let left = Duration::from_secs(left.ceil().max(1.0) as u64);
                format!("{message}, {} left", humantime::format_duration(left))
            }
        }
    }
}

/// The display of one call, whose pieces of work follow one another.
struct Meter {
    /// The present piece of work, if there is one, began then.
    began: Option<Instant>,
    standing: Standing,
    bar: Option<ProgressBar>,
    called: Instant,
    shown: Instant,
}

/// One line on standard error. A closed one is no reason to stop.
pub fn note(line: &str) {
    writeln!(std::io::stderr(), "{line}").ok();
}

/// Makes a call whose progress is shown, and which a caught signal cancels.
pub fn watched<T>(call: impl FnOnce(Control) -> T) -> T {
    let now = Instant::now();
    let meter =
        Mutex::new(Meter { began: None, standing: Standing::default(), bar: None, called: now, shown: now });
    let watch =
        |progress: Progress| meter.lock().into_iter().for_each(|mut meter| meter.hear(progress.clone()));
    let (running, ended) = crossbeam_channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        let clock = || {
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                meter.lock().into_iter().for_each(|mut meter| meter.show());
            }
        };
        // If no thread is to be had, the work alone drives the meter.
        std::thread::Builder::new().spawn_scoped(scope, clock).ok();
        let _running = running;
        call(Control::default().cancelled_by(&signals::received).watched_by(&watch))
    })
}

impl Meter {
    fn hear(&mut self, progress: Progress) {
        match progress {
            Progress::Began(title) => {
                self.end();
                if let Some(title) = title {
                    note(&title);
                    (self.called, self.shown) = (Instant::now(), Instant::now());
                }
                (self.began, self.standing) = (Some(Instant::now()), Standing::default());
            }
            Progress::Working { share, message } => {
                let elapsed = self.began.map_or(Duration::ZERO, |began| began.elapsed());
                self.standing = Standing { share, message, elapsed };
                self.show();
            }
            Progress::Ended => self.end(),
        }
    }

    fn end(&mut self) {
        self.began = None;
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }

    fn show(&mut self) {
        let Some(began) = self.began else { return };
        let (is_terminal, elapsed) = (std::io::stderr().is_terminal(), self.called.elapsed());
        // A log of a run of days stays short: the pause grows with the run, up to ten minutes.
        let pause = match is_terminal {
            true => TICK,
            false => (elapsed / 10).clamp(Duration::from_secs(2), Duration::from_secs(600)),
        };
        if self.shown.elapsed() < pause {
            return;
        }
        self.shown = Instant::now();
        let words = self.standing.words(began.elapsed());
        if is_terminal {
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{bar:16} [{prefix} s] {wide_msg}");
                ProgressBar::new(STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            });
            bar.set_prefix(elapsed.as_secs().to_string());
            bar.set_position((self.standing.share.unwrap_or(0.0) * STEPS as f64) as u64);
            bar.set_message(words);
        } else if tracing::enabled!(tracing::Level::INFO) {
            tracing::info!("{words}");
        } else {
            note(&format!("[{:.0} s] {words}", elapsed.as_secs_f64()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_counts_down_and_is_given_up_once_it_has_passed() {
        let standing =
            Standing { share: Some(0.75), message: "3 of 4".into(), elapsed: Duration::from_secs(9) };
        let words = |seconds| standing.words(Duration::from_secs(seconds));
        assert_eq!(words(9), "3 of 4, 3s left");
        assert_eq!(words(11), "3 of 4, 1s left");
        assert_eq!(words(40), "3 of 4; the rest is taking longer");
    }
}
