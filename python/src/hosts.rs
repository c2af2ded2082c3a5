//! Where a rule runs: in this process, or in worker processes, one for each thread that asks.

use crate::errors::{from_python, to_line};
use crate::guest::{PythonRule, name_of};
use crate::warnings::take_warnings;
use crate::worker::{Death, Launch, Process, Worker, locked};
use misreport::embed::{self, Hosted, Params, RuleFiles};
use misreport::{Error, Result};
use pyo3::prelude::*;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

/// The answer, or `None` if the rule was exposed and has come to something that needs a worker.
fn answer(rule: &Bound<PyAny>, question: &str, is_exposed: bool) -> Option<Result<String>> {
    match PythonRule::new(rule, is_exposed) {
        Ok(guest) => {
            Some(rule.py().detach(|| embed::serve(&guest, question))).filter(|_| !guest.needs_worker())
        }
        Err(error) => Some(Err(from_python(rule.py(), error))),
    }
}

/// Answers a question in a worker: a line for each warning, and one for the result.
#[pyfunction]
pub fn serve(rule: &Bound<PyAny>, question: &str) -> String {
    take_warnings();
    let result = to_line(answer(rule, question, false).expect("a rule in a worker is not exposed"));
    take_warnings().into_iter().map(|warning| format!("W{warning}\n")).collect::<String>() + &result + "\n"
}

/// Where the next question goes.
#[derive(Clone)]
enum Venue {
    /// To this process, for as long as the rule does nothing that could not be interrupted.
    HereWhileSafe,
    Workers(Launch),
    /// To this process, since no worker can be had.
    Here,
    /// Nowhere: it is cancelled.
    Closed,
}

struct Pool {
    venue: Venue,
    idle: Vec<Worker>,
    /// Those of all its workers, idle or not.
    processes: Vec<Process>,
    /// Once it has this many workers, a question waits for one. Until it is prepared there is no limit.
    capacity: Option<usize>,
}

pub struct PythonHost {
    rule: Py<PyAny>,
    name: &'static str,
    /// The message for a run that is stuck.
    overdue: String,
    /// Whether it serves a short call, whose worker may be of use to the next.
    is_brief: bool,
    pool: Mutex<Pool>,
    has_changed: Condvar,
}

fn venue_of_workers(rule: &Bound<PyAny>, warns: bool) -> PyResult<Venue> {
    let launch: Option<_> = rule.call_method1("launch", (warns,))?.extract()?;
    Ok(launch.map_or(Venue::Here, |launch| Venue::Workers(Arc::new(launch))))
}

/// A rule with the processes that run it. It may serve several calls, one after another.
#[pyclass(frozen, module = "misreport._engine")]
pub struct Host {
    runner: Arc<PythonHost>,
    pub hosted: Hosted,
}

#[pymethods]
impl Host {
    /// `rule` is the `Rule` of `_rule.py`. Without `uses_workers`, it gets one only if it needs one.
    #[new]
    pub fn new(rule: &Bound<PyAny>, uses_workers: bool) -> PyResult<Self> {
        let has_limit = rule.getattr("timeout")?.extract::<f64>()?.is_finite();
        let venue = match (uses_workers, has_limit) {
            (true, _) => venue_of_workers(rule, true)?,
            (false, true) => Venue::HereWhileSafe,
            (false, false) => Venue::Here,
        };
        let runner = Arc::new(PythonHost {
            rule: rule.clone().unbind(),
            name: name_of(rule)?,
            overdue: rule.call_method0("overdue")?.extract()?,
            is_brief: !uses_workers,
            pool: Pool { venue, idle: Vec::new(), processes: Vec::new(), capacity: None }.into(),
            has_changed: Condvar::new(),
        });
        let files: Option<(_, _, _)> = rule.getattr("files")?.extract()?;
        let hosted = Hosted {
            name: runner.name,
            source_hash: rule.getattr("source_hash")?.extract()?,
            source: rule.getattr("source")?.extract::<String>()?.into(),
            place: rule.call_method0("place")?.extract()?,
            takes_counts: false,
            arguments: Default::default(),
            setting: Default::default(),
            seating: None,
            files: files.map(|(folder, paths, function)| RuleFiles { folder, paths, function }),
            host: runner.clone(),
            remarks: Arc::default(),
            slow_costs: Arc::default(),
        };
        Ok(Self { runner, hosted })
    }

    /// Ends the workers. Whatever is asked from now on is cancelled.
    pub fn close(&self) {
        self.runner.close();
    }
}

impl PythonHost {
    fn close(&self) {
        let mut pool = locked(&self.pool);
        if let Venue::Workers(launch) = std::mem::replace(&mut pool.venue, Venue::Closed)
            && let Some(worker) = pool.idle.pop().filter(|_| self.is_brief)
        {
            pool.processes.retain(|process| !process.is(&worker.process));
            worker.linger(&launch);
        }
        pool.processes.drain(..).for_each(|process| process.kill());
        self.has_changed.notify_all();
    }

    fn venue(&self) -> Venue {
        locked(&self.pool).venue.clone()
    }

    /// Says whether it has moved, which it never does once it is closed.
    fn move_to(&self, venue: Venue) -> bool {
        let mut pool = locked(&self.pool);
        let moves = !matches!(pool.venue, Venue::Closed | Venue::Here);
        if moves {
            pool.venue = venue;
            self.has_changed.notify_all();
        }
        moves
    }

    fn forget(&self, worker: &Worker) {
        locked(&self.pool).processes.retain(|process| !process.is(&worker.process));
        self.has_changed.notify_all();
    }

    fn put_back(&self, worker: Worker) {
        locked(&self.pool).idle.push(worker);
        self.has_changed.notify_all();
    }

    /// An idle worker or a new one. It is `None` if the venue has changed meanwhile.
    fn worker(&self, wants_new: bool) -> Option<Worker> {
        let must_wait = |pool: &mut Pool| {
            let is_full = pool.capacity.is_some_and(|capacity| pool.processes.len() >= capacity);
            !wants_new && is_full && pool.idle.is_empty() && matches!(pool.venue, Venue::Workers(_))
        };
        let mut pool = self
            .has_changed
            .wait_while(locked(&self.pool), must_wait)
            .unwrap_or_else(PoisonError::into_inner);
        let Venue::Workers(launch) = pool.venue.clone() else { return None };
        if !wants_new && let Some(worker) = pool.idle.pop() {
            return Some(worker);
        }
        if let Some(worker) = self.is_brief.then(|| Worker::lingering(&launch)).flatten() {
            pool.processes.push(worker.process.clone());
            return Some(worker);
        }
        let spawned = Worker::spawn(&launch).inspect(|worker| pool.processes.push(worker.process.clone()));
        drop(pool);
        let cause = match spawned.map(|mut worker| (worker.ask(&launch.1), worker)) {
            Ok((Ok(Ok(_)), worker)) => return Some(worker),
            Ok((Ok(Err(error)), _)) => error.to_string(),
            Ok((Err(Death::Other(cause)), _)) => cause,
            Ok((Err(Death::Stuck), _)) => self.overdue.clone(),
            Err(error) => error.to_string(),
        };
        if self.move_to(Venue::Here) && !self.is_brief {
            tracing::warn!(
                "{} runs in this process alone, since no worker could load it: {cause}",
                self.name
            );
        }
        None
    }

    fn ask_worker(
        &self,
        mut worker: Worker,
        question: &str,
        occasion: &dyn Fn() -> String,
    ) -> Result<String> {
        let reply = worker.ask(question);
        match reply {
            Ok(_) => self.put_back(worker),
            Err(_) => self.forget(&worker),
        }
        match reply {
            _ if matches!(self.venue(), Venue::Closed) => Err(Error::Cancelled),
            Ok(result) => result,
            Err(Death::Stuck) => Err(Error::Input(format!("{}: {}", occasion(), self.overdue))),
            Err(Death::Other(how)) => {
                Err(Error::System(format!("the process that ran {} has ended: {how}", occasion())))
            }
        }
    }

    /// The answer from this process, or `None` if the venue has changed.
    fn ask_here(&self, question: &str, is_exposed: bool) -> Option<Result<String>> {
        let attempt = |py: Python| {
            let rule = self.rule.bind(py);
            answer(rule, question, is_exposed).or_else(|| {
                self.move_to(venue_of_workers(rule, false).unwrap_or(Venue::Here));
                None
            })
        };
        Python::try_attach(attempt).unwrap_or(Some(Err(Error::Cancelled)))
    }
}

impl embed::Host for PythonHost {
    fn ask(&self, question: &str, occasion: &dyn Fn() -> String) -> Result<String> {
        loop {
            let result = match self.venue() {
                Venue::HereWhileSafe => self.ask_here(question, true),
                Venue::Here => self.ask_here(question, false),
                Venue::Workers(_) => {
                    self.worker(false).map(|worker| self.ask_worker(worker, question, occasion))
                }
                Venue::Closed => Some(Err(Error::Cancelled)),
            };
            if let Some(result) = result {
                return result;
            }
        }
    }

    fn bind(&self, params: &Params) -> Result<(Params, bool)> {
        Python::attach(|py| {
            let bound = self.rule.call_method1(py, "bind", (params,)).and_then(|bound| bound.extract(py));
            bound.map_err(|error| from_python(py, error))
        })
    }

    fn prepare(&self, threads: usize) -> Result<()> {
        let missing = {
            let mut pool = locked(&self.pool);
            pool.capacity = pool.capacity.max(Some(threads));
            threads.saturating_sub(pool.processes.len())
        };
        std::thread::scope(|scope| {
            for _ in 0..missing {
                scope.spawn(|| self.worker(true).map(|worker| self.put_back(worker)));
            }
        });
        if matches!(self.venue(), Venue::Closed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

impl Drop for PythonHost {
    fn drop(&mut self) {
        self.close();
    }
}
