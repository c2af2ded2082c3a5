//! Progress on standard error: a bar on a terminal, and a plain line now and then elsewhere.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

const STEPS: u64 = 1000;

pub struct Progress {
    bar: Option<ProgressBar>,
    began: Instant,
    shown: Instant,
}

/// One line on standard error. A closed one is no reason to stop.
pub fn note(line: &str) {
    writeln!(std::io::stderr(), "{line}").ok();
}

impl Progress {
    pub fn new() -> Self {
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{bar:16} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(STEPS).with_style(style)
        });
        Self { bar, began: Instant::now(), shown: Instant::now() }
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// `state` gives the share of the work that is done, if that is known, and a message. It is
    /// only called when something is due to be shown.
    pub fn update(&mut self, state: impl FnOnce(Duration) -> (Option<f64>, String)) {
        let elapsed = self.elapsed();
        // A log of a run of days stays short: the pause grows with the run, up to ten minutes.
        let pause = match self.bar {
            Some(_) => Duration::from_millis(100),
            None => (elapsed / 10).clamp(Duration::from_secs(2), Duration::from_secs(600)),
        };
        if self.shown.elapsed() < pause {
            return;
        }
        self.shown = Instant::now();
        let (share, mut message) = state(elapsed);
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

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
