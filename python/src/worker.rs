//! One worker process, as its parent sees it.

use crate::errors::from_line;
use crate::guard::STUCK;
use misreport::Result;
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A worker that a short call has used waits this long for another call with the same rule.
const LINGER: Duration = Duration::from_secs(2);
/// A worker that has closed its output gets this many milliseconds to end by itself.
const ENDING_MILLISECONDS: usize = 1000;

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The command that starts a worker, and the first line that it is sent, which holds the rule.
pub type Launch = Arc<(Vec<OsString>, String)>;

/// A hold on a worker's process, by which any thread can kill it.
#[derive(Clone)]
pub struct Process(Arc<Mutex<Child>>);

impl Process {
    pub fn kill(&self) {
        let mut child = locked(&self.0);
        child.kill().and_then(|()| child.wait()).ok();
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn status(&self) -> Option<ExitStatus> {
        (0..ENDING_MILLISECONDS).find_map(|_| {
            let status = locked(&self.0).try_wait().ok().flatten();
            status.or_else(|| {
                std::thread::sleep(Duration::from_millis(1));
                None
            })
        })
    }
}

/// How a worker has ended in the midst of a question.
pub enum Death {
    /// Its rule was stuck past its time.
    Stuck,
    /// The text says how.
    Other(String),
}

impl Death {
    fn of(status: Option<ExitStatus>) -> Self {
        #[cfg(unix)]
        if let Some(signal) = status.and_then(|status| std::os::unix::process::ExitStatusExt::signal(&status))
        {
            let name = signal_hook::low_level::signal_name(signal).unwrap_or("a signal");
            let hint = if name == "SIGKILL" { ", as happens when memory runs out" } else { "" };
            return Self::Other(format!("it was killed by {name} (signal {signal}){hint}"));
        }
        match status.and_then(|status| status.code()) {
            Some(STUCK) => Self::Stuck,
            Some(code) => Self::Other(format!("it exited with status {code}")),
            None => Self::Other("it closed its output".to_owned()),
        }
    }
}

pub struct Worker {
    pub process: Process,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

/// The worker that lingers, with the process that it belongs to, which a forked child is not.
static SPARE: Mutex<Option<(u32, Launch, Worker)>> = Mutex::new(None);

impl Worker {
    /// Starts the process. It has no rule until it is asked the second part of the launch.
    pub fn spawn(launch: &Launch) -> std::io::Result<Self> {
        let mut command = Command::new(&launch.0[0]);
        command.args(&launch.0[1..]).stdin(Stdio::piped()).stdout(Stdio::piped());
        // Ctrl-C reaches the terminal's whole group, and is for this process to handle.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        Ok(Self { process: Process(Arc::new(child.into())), input, output: BufReader::new(output) })
    }

    pub fn ask(&mut self, question: &str) -> Result<Result<String>, Death> {
        self.exchange(question).map_err(|_| {
            let death = Death::of(self.process.status());
            self.process.kill();
            death
        })
    }

    fn exchange(&mut self, question: &str) -> std::io::Result<Result<String>> {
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

    /// Keeps it for a moment, since a loop of short calls would otherwise start a worker for each.
    pub fn linger(self, launch: &Launch) {
        // This copy of the launch tells this stay from a later one of the same worker.
        let stay = Arc::new((**launch).clone());
        let displaced = locked(&SPARE).replace((std::process::id(), stay.clone(), self));
        let end = |spare: Option<(u32, Launch, Self)>| {
            spare
                .iter()
                .filter(|spare| spare.0 == std::process::id())
                .for_each(|spare| spare.2.process.kill());
        };
        end(displaced);
        std::thread::spawn(move || {
            std::thread::sleep(LINGER);
            let expired = locked(&SPARE).take_if(|spare| Arc::ptr_eq(&spare.1, &stay));
            end(expired);
        });
    }

    /// Takes the worker that lingers, if it has this very rule.
    pub fn lingering(launch: &Launch) -> Option<Self> {
        locked(&SPARE)
            .take_if(|spare| spare.0 == std::process::id() && spare.1 == *launch)
            .map(|spare| spare.2)
    }
}
