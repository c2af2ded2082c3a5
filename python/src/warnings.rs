//! The library's warnings, which Python shows as its own.

use crate::worker::locked;
use pyo3::prelude::*;
use std::sync::{Mutex, Once};

/// No more warnings than this wait to be shown.
const MAX_WARNINGS: usize = 20;

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct WarningSink;

impl std::io::Write for WarningSink {
    fn write(&mut self, line: &[u8]) -> std::io::Result<usize> {
        let (text, mut warnings) =
            (String::from_utf8_lossy(line).trim().replace('\n', " "), locked(&WARNINGS));
        if warnings.len() < MAX_WARNINGS && !warnings.contains(&text) {
            warnings.push(text);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Gives the library's warnings since the last time. The first call begins to collect them.
#[pyfunction]
pub fn take_warnings() -> Vec<String> {
    static COLLECTING: Once = Once::new();
    COLLECTING.call_once(|| {
        let logs = tracing_subscriber::fmt().with_max_level(tracing::Level::WARN).with_writer(|| WarningSink);
        logs.without_time().with_level(false).with_target(false).with_ansi(false).try_init().ok();
    });
    std::mem::take(&mut locked(&WARNINGS))
}
