//! A Python function as a rule of the engine.

use crate::agreement::{Listed, read};
use crate::convert::{rational, to_int};
use crate::errors::from_python;
use crate::number::{Number, Operand, operand};
use crate::stage::{self, Value};
use crate::term::Term;
use misreport::embed::{
    Enclosure, Guest, Liar, Mode, Outcome, Place, SEGMENTS, Seating, Setup, brief, check_outcomes,
    expected_distance,
};
use misreport::{Definition, Error, Objective, Outcomes, Rational, Reports, Result, Scalar};
use pyo3::prelude::*;
use pyo3::{IntoPyObjectExt, intern};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// One operation of a rule takes about this many nanoseconds, with the interpreter's work around it.
const STEPS_AN_OPERATION: u64 = 500;

const COLLISION: &str = ", since keys of the dict collide at this tie, and the later replaces the earlier; add their \
                         probabilities up, or return a list of (probability, facilities) pairs";

pyo3::import_exception!(misreport._errors, NotExact);

#[derive(Default)]
struct Steps {
    latest: AtomicU64,
    of_operations: AtomicU64,
    total: AtomicU64,
    runs: AtomicU64,
    /// There is no limit while this is 0.
    allowed_runs: AtomicU64,
}

/// The `Inquiry` of `_runs/inquiry.py`: a rule, for one question.
#[derive(Clone)]
pub struct PythonRule {
    inquiry: Arc<Py<PyAny>>,
    name: &'static str,
    mode: Mode,
    steps: Arc<Steps>,
    /// Whether it must be told which of the reports is the liar's.
    is_named: Arc<AtomicBool>,
}

/// The engine keeps a rule's name for good, so each name is stored once.
pub fn name_of(rule: &Bound<PyAny>) -> PyResult<&'static str> {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let name: String = rule.getattr("name")?.extract()?;
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let name = names.get(name.as_str()).copied().unwrap_or_else(|| name.leak());
    names.insert(name);
    Ok(name)
}

/// The Python number for a report or a count, in the run that is under way.
fn in_this_run<N: Scalar>(py: Python<'_>, number: N) -> PyResult<Bound<'_, PyAny>> {
    let value = match number.as_constant() {
        Some(value) => Value::Constant(value.clone()),
        None => stage::within(|stage| stage.slots().keep(number)).expect("the run is under way"),
    };
    Number::from(Term::report(value)).into_bound_py_any(py)
}

/// What one run is for.
#[derive(Clone, Copy)]
struct Request<'a, N> {
    k: usize,
    reports: &'a Reports<N>,
    /// The location of the agent whose cost is wanted. Segments are cut for her.
    truth: Option<&'a N>,
    /// Whether each outcome is wanted as her distance from it, and then both ends of each facility.
    wants_rows: bool,
    /// The index of the site that she reports, if the agents are named.
    own_site: Option<usize>,
}

impl<'a, N: Scalar> Request<'a, N> {
    fn new(k: usize, reports: &'a Reports<N>) -> Self {
        Self { k, reports, truth: None, wants_rows: false, own_site: None }
    }

    fn is_symbolic(&self) -> bool {
        self.reports.sites().iter().chain(self.truth).any(|at| at.as_constant().is_none())
    }
}

impl PythonRule {
    /// `is_exposed` says that the rule is in the user's own process, and that a worker could take over.
    pub fn new(rule: &Bound<PyAny>, is_exposed: bool) -> PyResult<Self> {
        let inquiry = Arc::new(rule.call_method1("inquiry", (is_exposed,))?.unbind());
        Ok(Self {
            inquiry,
            name: name_of(rule)?,
            mode: Mode::Checked,
            steps: Arc::default(),
            is_named: Arc::default(),
        })
    }

    /// Whether the answer is void, and the question must be put to a worker.
    pub fn needs_worker(&self) -> bool {
        self.ask("needs_worker", |flag| flag.extract())
    }

    /// Reads an attribute of the inquiry, which cannot fail.
    fn ask<T: Default>(&self, attribute: &str, read: impl FnOnce(Bound<PyAny>) -> PyResult<T>) -> T {
        Python::attach(|py| self.inquiry.bind(py).getattr(attribute).and_then(read)).unwrap_or_default()
    }

    fn call<'py, N: Scalar>(
        &self,
        py: Python<'py>,
        method: &str,
        &Request { k, reports, truth, wants_rows, own_site }: &Request<N>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let sites =
            reports.sites().iter().map(|at| in_this_run(py, at.clone())).collect::<PyResult<Vec<_>>>()?;
        let truth = truth.map(|at| in_this_run(py, at.clone())).transpose()?;
        let counts = reports.counts().iter().map(|count| {
            // In a trace, a count may stand for a symbol.
            match (self.mode == Mode::Tracing).then(|| N::whole(count.clone())) {
                Some(symbol) if symbol.as_constant().is_none() => in_this_run(py, symbol),
                _ => to_int(py, count.as_ibig()),
            }
        });
        let parts = (method, sites, counts.collect::<PyResult<Vec<_>>>()?, k, truth, wants_rows, own_site);
        self.inquiry.bind(py).call_method1(intern!(py, "answer"), parts)
    }

    fn method(&self, is_symbolic: bool) -> &'static str {
        match self.mode {
            Mode::Lenient => "lenient",
            Mode::Tracing => "traced",
            _ if is_symbolic => "on_symbols",
            Mode::Checked => "checked",
            Mode::Listed => "listed",
            Mode::Confirmed => "confirmed",
            Mode::Clearing => "clearing",
            Mode::Proving => "proving",
            Mode::Enclosing => "enclosed",
            Mode::Rounded => "rounded",
            Mode::Trial => "trial",
        }
    }

    fn run<N: Scalar>(&self, py: Python, request: &Request<N>) -> PyResult<Outcomes<N>> {
        let is_symbolic = request.is_symbolic();
        let (outcomes, operations) = stage::in_new_run::<N, _>(is_symbolic, self.mode, || {
            let listed: Listed = self.call(py, self.method(is_symbolic), request)?.extract()?;
            read(&listed, |object| match operand(object) {
                Ok(Operand::Finite(term)) => {
                    Ok(stage::within(|stage| stage.slots::<N>().get(&term.value))
                        .expect("the run is under way"))
                }
                // Only a lenient run can return such a thing.
                _ => Err(NotExact::new_err(())),
            })
        });
        let Steps { latest, of_operations, total, runs, .. } = &*self.steps;
        let counted = STEPS_AN_OPERATION * operations;
        let others: u64 = self.inquiry.bind(py).getattr(intern!(py, "steps"))?.extract()?;
        let now = of_operations.fetch_add(counted, Ordering::Relaxed) + counted + others;
        latest.store(now - total.swap(now, Ordering::Relaxed), Ordering::Relaxed);
        runs.fetch_add(1, Ordering::Relaxed);
        outcomes
    }

    /// Runs the rule, and checks a lottery of fractions.
    fn outcomes_for<N: Scalar>(&self, request: &Request<N>) -> Result<Outcomes<N>> {
        Python::attach(|py| {
            let outcomes = self.run(py, request).map_err(|error| self.error_of(py, error))?;
            if self.mode == Mode::Enclosing {
                // Intervals cannot show that chances add up to just 1, so a guess after this point does no harm.
                return if Enclosure::has_guessed() { Err(self.not_exact()) } else { Ok(outcomes) };
            }
            if !request.is_symbolic() && !request.wants_rows {
                self.check_plain(py, request, &outcomes)?;
            }
            Ok(outcomes)
        })
    }

    fn own_site<N: Scalar>(&self, others: &Reports<N>, report: &N) -> Option<usize> {
        self.is_named.load(Ordering::Relaxed).then(|| others.sites().partition_point(|at| at < report))
    }

    fn error_of(&self, py: Python, error: PyErr) -> Error {
        if error.is_instance_of::<NotExact>(py) { self.not_exact() } else { from_python(py, error) }
    }

    fn not_exact(&self) -> Error {
        Error::Check(format!(
            "it cannot be run exactly here, for it is opaque at {}",
            self.doubt().unwrap_or_default()
        ))
    }

    /// Checks a lottery of fractions, where the message can name the line that returned it.
    fn check_plain<N: Scalar>(&self, py: Python, request: &Request<N>, outcomes: &Outcomes<N>) -> Result<()> {
        let Err(error) = check_outcomes(request.k, outcomes.iter().map(|(chance, open)| (&open[..], chance)))
        else {
            return Ok(());
        };
        let plain = |number: &N| number.as_constant().cloned().unwrap_or_default();
        let on_fractions = |method| {
            let (answer, _) =
                stage::in_new_run::<N, _>(false, Mode::Checked, || self.call(py, method, request));
            answer.map_err(|error| self.error_of(py, error))
        };
        let total = Rational::total(outcomes.iter().map(|outcome| plain(&outcome.0)));
        let is_near = !total.is_one() && (total.to_f64().value() - 1.0).abs() < 1e-9;
        if is_near && on_fractions("returns_floats")?.is_truthy().unwrap_or(false) {
            self.note_doubt("its probabilities add up to 1 only as floats");
            return Err(self.not_exact());
        }
        // A copy that is in doubt only proposes, so this is no fault of the rule's yet.
        if matches!(self.mode, Mode::Clearing | Mode::Proving | Mode::Lenient) && self.doubt().is_some() {
            return Err(self.not_exact());
        }
        let sum = if total.is_one() { String::new() } else { format!(" (their sum is {})", brief(&total)) };
        let advice = match total < Rational::ONE && on_fractions("keys_collide")?.is_truthy().unwrap_or(false)
        {
            true => COLLISION,
            false => "",
        };
        Err(Error::Input(format!(
            "{error}{sum}{advice}; it was returned at {}",
            on_fractions("returning_place")?
        )))
    }
}

impl Definition for PythonRule {
    fn name(&self) -> &'static str {
        self.name
    }

    fn effort(&self, _k: usize, _sites: usize) -> f64 {
        let Steps { latest, runs, allowed_runs, .. } = &*self.steps;
        let [latest, runs, allowed] = [latest, runs, allowed_runs].map(|count| count.load(Ordering::Relaxed));
        if (1..runs).contains(&allowed) { f64::INFINITY } else { latest as f64 }
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        self.outcomes_for(&Request::new(k, reports))
    }

    fn lottery_with<N: Scalar>(&self, k: usize, others: &Reports<N>, report: &N) -> Result<Outcomes<N>> {
        let (reports, own_site) = (others.with(report), self.own_site(others, report));
        let outcomes = self.outcomes_for(&Request { own_site, ..Request::new(k, &reports) })?;
        if self.has_segments() { Err(Error::Input(SEGMENTS.into())) } else { Ok(outcomes) }
    }

    fn cost<N: Scalar>(&self, k: usize, others: &Reports<N>, truth: &N, report: &N) -> Result<N> {
        let reports = others.with(report);
        let own_site = self.own_site(others, report);
        expected_distance(
            k,
            self.outcomes_for(&Request { truth: Some(truth), own_site, ..Request::new(k, &reports) })?,
            truth,
        )
    }
}

impl Guest for PythonRule {
    fn prepare(&self, &Setup { params, seating, is_hurried, objective }: &Setup) -> Result<()> {
        self.is_named.store(seating.is_some(), Ordering::Relaxed);
        let seating = seating.map(|Seating { ranks, liar }| {
            (ranks, if let Liar::At(index) = liar { Some(*index) } else { None })
        });
        let objective = objective.map(|objective| if objective == Objective::Max { "max" } else { "social" });
        Python::attach(|py| {
            let prepared = self.inquiry.call_method1(py, "prepare", (params, seating, is_hurried, objective));
            prepared.map(drop).map_err(|error| from_python(py, error))
        })
    }

    fn past_limit(&self) -> Option<String> {
        self.ask("limit", |limit| limit.extract())
    }

    fn has_segments(&self) -> bool {
        self.ask("has_segments", |flag| flag.extract())
    }

    fn outcomes(
        &self,
        k: usize,
        reports: &Reports<Rational>,
        truth: Option<&Rational>,
    ) -> Result<Vec<Outcome>> {
        let outcome = |(chance, row): (Rational, Vec<Rational>)| Outcome {
            places: row[1..]
                .chunks(2)
                .map(|ends| Place { low: ends[0].clone(), high: ends[1].clone() })
                .collect(),
            chance,
            distance: row[0].clone(),
        };
        Ok(self
            .outcomes_for(&Request { truth, wants_rows: true, ..Request::new(k, reports) })?
            .into_iter()
            .map(outcome)
            .collect())
    }

    fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..self.clone() }
    }

    fn doubt(&self) -> Option<String> {
        Python::attach(|py| self.inquiry.getattr(py, "doubt")?.extract(py))
            .unwrap_or_else(|error: PyErr| Some(error.to_string()))
    }

    fn note_doubt(&self, cause: &str) {
        self.ask("note_doubt", |method| method.call1((cause,)).map(drop));
    }

    fn is_delicate(&self) -> bool {
        self.ask("is_delicate", |flag| flag.extract())
    }

    fn readings(&self) -> Vec<String> {
        self.ask("readings_in_words", |method| method.call0()?.extract())
    }

    fn own_numbers(&self) -> Vec<Rational> {
        self.ask("own_numbers", |method| {
            method.call0()?.try_iter()?.map(|number| rational(&number?)).collect()
        })
    }

    fn hashes(&self) -> Result<BTreeMap<String, String>> {
        Python::attach(|py| {
            let hashes = self.inquiry.call_method0(py, "hashes").and_then(|hashes| hashes.extract(py));
            hashes.map_err(|error| from_python(py, error))
        })
    }

    fn steps(&self) -> f64 {
        self.steps.total.load(Ordering::Relaxed) as f64
    }

    fn set_run_limit(&self, runs: u64) {
        self.steps.allowed_runs.store(self.steps.runs.load(Ordering::Relaxed) + runs, Ordering::Relaxed);
    }

    fn busy_place(&self) -> String {
        self.ask("busy_at", |place| place.extract())
    }
}
