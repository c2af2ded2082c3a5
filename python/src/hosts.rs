//! Where a rule runs: in this process, or in worker processes, one for each thread that asks.

use crate::call::take_warnings;
use crate::errors::{from_line, from_python, to_line};
use crate::guest::{PythonRule, name_of};
use misreport::cli::embed::{self, Host, Hosted, RuleFiles};
use misreport::{Error, Result};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn answer(rule: &Bound<PyAny>, question: &str) -> Result<String> {
    let guest = PythonRule::new(rule).map_err(|error| from_python(rule.py(), error))?;
    rule.py().detach(|| embed::serve(&guest, question))
}

/// Answers a question in a worker: a line for each warning, and one for the result.
#[pyfunction]
pub fn serve(rule: &Bound<PyAny>, question: &str) -> String {
    take_warnings();
    let result = to_line(answer(rule, question));
    take_warnings().into_iter().map(|warning| format!("W{warning}\n")).collect::<String>() + &result + "\n"
}

struct Worker {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Worker {
    fn ask(&mut self, question: &str) -> std::io::Result<Result<String>> {
        self.input.write_all(format!("{question}\n").as_bytes())?;
        loop {
            let mut line = String::new();
            self.output.read_line(&mut line)?;
            let line = line.strip_suffix('\n').ok_or(std::io::ErrorKind::UnexpectedEof)?;
            match line.strip_prefix('W') {
                Some(warning) => tracing::warn!("{warning}"),
                None => return Ok(from_line(line)),
            }
        }
    }
}

/// The command that starts a worker, and the first line that it is sent, which holds the rule.
type Launch = (Vec<OsString>, String);

pub struct PythonHost {
    rule: Py<PyAny>,
    name: &'static str,
    /// Without it the rule runs in this process.
    launch: Mutex<Option<Launch>>,
    idle: Mutex<Vec<Worker>>,
    children: Mutex<Vec<Child>>,
    is_closed: AtomicBool,
}

impl PythonHost {
    /// The host for the `Rule` of `_rule.py`, and the rule as the engine knows it.
    pub fn of(rule: &Bound<PyAny>, uses_workers: bool) -> PyResult<(Arc<Self>, Hosted)> {
        let host = Arc::new(Self {
            rule: rule.clone().unbind(),
            name: name_of(rule)?,
            launch: Mutex::new(if uses_workers { rule.call_method0("launch")?.extract()? } else { None }),
            idle: Mutex::default(),
            children: Mutex::default(),
            is_closed: AtomicBool::new(false),
        });
        let files: Option<(_, _, _)> = rule.getattr("files")?.extract()?;
        let hosted = Hosted {
            name: host.name,
            source_hash: rule.getattr("source_hash")?.extract()?,
            place: rule.call_method0("place")?.extract()?,
            takes_counts: rule.getattr("takes_counts")?.extract()?,
            files: files.map(|(folder, paths, function)| RuleFiles { folder, paths, function }),
            host: host.clone(),
        };
        Ok((host, hosted))
    }

    /// Ends the workers. Whatever is asked from now on is cancelled.
    pub fn close(&self) {
        self.is_closed.store(true, Ordering::SeqCst);
        for mut child in locked(&self.children).drain(..) {
            child.kill().and_then(|()| child.wait()).ok();
        }
    }

    fn start(&self, (command, rule): &Launch) -> std::io::Result<Result<Worker>> {
        let mut process = Command::new(&command[0]);
        process.args(&command[1..]).stdin(Stdio::piped()).stdout(Stdio::piped());
        // Ctrl-C reaches the terminal's whole group, and is for this process to handle.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut process, 0);
        let mut child = process.spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        locked(&self.children).push(child);
        if self.is_closed.load(Ordering::SeqCst) {
            self.close();
        }
        let mut worker = Worker { input, output: BufReader::new(output) };
        Ok(worker.ask(rule)?.map(|_| worker))
    }

    /// An idle worker or a new one, unless the rule must run in this process.
    fn worker(&self) -> Option<Worker> {
        if let Some(worker) = locked(&self.idle).pop() {
            return Some(worker);
        }
        let launch = locked(&self.launch).clone()?;
        let cause = match self.start(&launch) {
            Ok(Ok(worker)) => return Some(worker),
            Ok(Err(error)) => error.to_string(),
            Err(error) => error.to_string(),
        };
        if locked(&self.launch).take().is_some() && !self.is_closed.load(Ordering::SeqCst) {
            tracing::warn!(
                "{} runs in this process alone, since no worker could load it: {cause}",
                self.name
            );
        }
        None
    }
}

impl Host for PythonHost {
    fn ask(&self, question: &str) -> Result<String> {
        let go_on = || if self.is_closed.load(Ordering::SeqCst) { Err(Error::Cancelled) } else { Ok(()) };
        go_on()?;
        let Some(mut worker) = self.worker() else {
            go_on()?;
            return Python::try_attach(|py| answer(self.rule.bind(py), question))
                .unwrap_or(Err(Error::Cancelled));
        };
        let reply = worker.ask(question);
        go_on()?;
        let ended = |_| Error::System(format!("the process that ran {} has ended, on {question}", self.name));
        let result = reply.map_err(ended)?;
        locked(&self.idle).push(worker);
        result
    }
}

impl Drop for PythonHost {
    fn drop(&mut self) {
        self.close();
    }
}
