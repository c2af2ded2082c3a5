//! A call of the library on a thread of its own, so that Python stays free to show progress and to
//! take Ctrl-C.

use crate::errors::{from_python, to_python};
use crate::hosts::Host;
use crate::worker::locked;
use crossbeam_channel::{Receiver, RecvTimeoutError};
use misreport::embed::{self, Hosted};
use misreport::{Control, Error, Progress};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// A rule may recurse as deeply as Python lets it.
const STACK_BYTES: usize = 64 << 20;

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
}

#[pymethods]
impl Call {
    #[new]
    fn new(name: String, request: String, hosts: Vec<PyRef<Host>>) -> PyResult<Self> {
        let hosted = hosts.iter().map(|host| host.hosted.clone()).collect();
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
        Ok(Self { shared, result })
    }

    /// Gives the answer as JSON, or None if there is none yet after this many seconds.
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
}

/// Makes a short call without a rule, in this thread.
#[pyfunction]
pub fn call_here(name: &str, request: &str) -> PyResult<String> {
    embed::call(name, request, Vec::new(), Control::default()).map_err(to_python)
}

/// The rules that the command has loaded.
static LOADED: Mutex<Vec<Host>> = Mutex::new(Vec::new());

fn load(name: &str) -> misreport::Result<Hosted> {
    let host = Python::attach(|py| {
        let rule =
            py.import("misreport._loading").and_then(|module| module.call_method1("load_rule", (name,)));
        rule.and_then(|rule| Host::new(&rule, true)).map_err(|error| from_python(py, error))
    })?;
    let hosted = host.hosted.clone();
    locked(&LOADED).push(host);
    Ok(hosted)
}

/// Runs the misreport command, and gives its exit status. Slurm's tasks run `program`, with these `first`
/// arguments.
#[pyfunction]
pub fn run_command(py: Python, arguments: Vec<OsString>, program: PathBuf, first: Vec<String>) -> u8 {
    let status = py.detach(|| embed::run_command(arguments, (program, first), load));
    locked(&LOADED).drain(..).for_each(|host| host.close());
    status
}
