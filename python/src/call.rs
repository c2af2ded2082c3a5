//! A call of the library on a thread of its own, so that Python stays free to show progress and to
//! take Ctrl-C.

use crate::errors::{from_python, to_python};
use crate::hosts::{PythonHost, locked};
use crossbeam_channel::{Receiver, RecvTimeoutError};
use misreport::cli::embed::{self, Hosted};
use misreport::{Control, Error, Progress};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once};
use std::time::Duration;

/// A rule may recurse as deeply as Python lets it.
const STACK_BYTES: usize = 64 << 20;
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

#[derive(Default)]
struct Shared {
    is_cancelled: AtomicBool,
    progress: Mutex<Option<(Option<f64>, String)>>,
}

/// A function of the library that is under way.
#[pyclass(frozen, module = "misreport._engine")]
pub struct Call {
    shared: Arc<Shared>,
    result: Receiver<misreport::Result<String>>,
    host: Option<Arc<PythonHost>>,
}

#[pymethods]
impl Call {
    #[new]
    fn new(name: String, request: String, rule: Option<&Bound<PyAny>>, uses_workers: bool) -> PyResult<Self> {
        let (host, hosted) = rule.map(|rule| PythonHost::of(rule, uses_workers)).transpose()?.unzip();
        let (shared, (sender, result)) = (Arc::<Shared>::default(), crossbeam_channel::bounded(1));
        let state = shared.clone();
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let cancelled = || state.is_cancelled.load(Ordering::Relaxed);
            let watch = |progress| {
                if let Progress::Working { share, message } = progress {
                    *locked(&state.progress) = Some((share, message));
                }
            };
            let control = Control::default().cancelled_by(&cancelled).watched_by(&watch);
            sender.send(embed::call(&name, &request, hosted, control)).ok();
        })?;
        Ok(Self { shared, result, host })
    }

    /// Gives the answer as JSON, or None if there is none yet after so many seconds.
    fn wait(&self, py: Python, seconds: f64) -> PyResult<Option<String>> {
        match py.detach(|| self.result.recv_timeout(Duration::from_secs_f64(seconds))) {
            Ok(result) => result.map(Some).map_err(to_python),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(to_python(Error::System("the work panicked".into()))),
        }
    }

    /// Gives the share of the work that is done, where that is known, and a few words on it.
    fn progress(&self) -> Option<(Option<f64>, String)> {
        locked(&self.shared.progress).clone()
    }

    /// Asks the call to stop, and to hand back what it has.
    fn cancel(&self) {
        self.shared.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Cancels the call, and ends its worker processes.
    fn close(&self) {
        self.cancel();
        self.host.iter().for_each(|host| host.close());
    }
}

fn load(name: &str) -> misreport::Result<Hosted> {
    Python::attach(|py| {
        let rule =
            py.import("misreport._loading").and_then(|module| module.call_method1("load_rule", (name,)));
        let hosted = rule.and_then(|rule| PythonHost::of(&rule, true));
        hosted.map(|(_, hosted)| hosted).map_err(|error| from_python(py, error))
    })
}

/// Runs the misreport command, and gives its exit status. Slurm's tasks run `program`.
#[pyfunction]
pub fn run_command(py: Python, arguments: Vec<OsString>, program: PathBuf, first: Vec<String>) -> u8 {
    py.detach(|| embed::run_command(arguments, (program, first), load))
}
