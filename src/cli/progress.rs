//! Meter on standard error: a bar on a terminal, and a plain line now and then elsewhere.

use super::signals;
use crate::control::{Control, Progress};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

const STEPS: u64 = 1000;

/// The display of one piece of work.
struct Meter {
    bar: Option<ProgressBar>,
    began: Instant,
    shown: Instant,
}

/// One line on standard error. A closed one is no reason to stop.
pub fn note(line: &str) {
    writeln!(std::io::stderr(), "{line}").ok();
}

/// Makes a call whose progress is shown, and which a caught signal cancels.
pub fn watched<T>(call: impl FnOnce(Control) -> T) -> T {
    let meter = Mutex::new(None);
    let watch = |progress: Progress| {
        let Ok(mut meter) = meter.lock() else { return };
        match progress {
            Progress::Began(title) => {
                title.iter().for_each(|title| note(title));
                *meter = Some(Meter::new());
            }
            Progress::Working { share, message } => {
                meter.iter_mut().for_each(|meter| meter.update(share, &message))
            }
            Progress::Ended => *meter = None,
        }
    };
    call(Control::default().cancelled_by(&signals::received).watched_by(&watch))
}

impl Meter {
    fn new() -> Self {
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{bar:16} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(STEPS).with_style(style)
        });
        Self { bar, began: Instant::now(), shown: Instant::now() }
    }

    fn update(&mut self, share: Option<f64>, message: &str) {
        let elapsed = self.began.elapsed();
        // A log of a run of days stays short: the pause grows with the run, up to ten minutes.
        let pause = match self.bar {
            Some(_) => Duration::from_millis(100),
            None => (elapsed / 10).clamp(Duration::from_secs(2), Duration::from_secs(600)),
        };
        if self.shown.elapsed() < pause {
            return;
        }
        self.shown = Instant::now();
        let mut message = message.to_owned();
        if let Some(share) = share.filter(|&share| share > 0.0) {
            let left = elapsed.as_secs_f64() * (1.0 - share.min(1.0)) / share;
            message +=
                &format!(", {} left", humantime::format_duration(Duration::from_secs(left.ceil() as u64)));
        }
        match &self.bar {
            Some(bar) => {
                bar.set_position((share.unwrap_or(0.0) * STEPS as f64) as u64);
                bar.set_message(message);
            }
            None if tracing::enabled!(tracing::Level::INFO) => tracing::info!("{message}"),
            None => note(&format!("[{:.0} s] {message}", elapsed.as_secs_f64())),
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
