//! A Python function as a rule of the engine.

use crate::convert::{rational, to_fraction, to_int};
use crate::errors::from_python;
use crate::number::{Number, Operand, operand};
use crate::stage;
use misreport::cli::embed::{Guest, brief, check_outcomes, lottery_of};
use misreport::{Definition, Error, Outcomes, Rational, Reports, Result, Scalar};
use pyo3::prelude::*;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// One operation of a rule takes about so many nanoseconds, with the interpreter's work around it.
const STEPS_AN_OPERATION: u64 = 500;
/// A run takes about so many beside its operations.
const STEPS_A_RUN: u64 = 30_000;

type Listed<'py> = Vec<(Bound<'py, PyAny>, Vec<Bound<'py, PyAny>>)>;

#[derive(Default)]
struct Steps {
    latest: AtomicU64,
    total: AtomicU64,
    runs: AtomicU64,
    /// There is no limit while this is 0.
    allowed_runs: AtomicU64,
}

/// The `Rule` of `_rule.py`, for one question.
#[derive(Clone)]
pub struct PythonRule {
    rule: Arc<Py<PyAny>>,
    name: &'static str,
    replays: bool,
    steps: Arc<Steps>,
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

impl PythonRule {
    pub fn new(rule: &Bound<PyAny>) -> PyResult<Self> {
        let (name, replays) = (name_of(rule)?, rule.getattr("always_replays")?.extract()?);
        Ok(Self { rule: Arc::new(rule.clone().unbind()), name, replays, steps: Arc::default() })
    }

    fn text(&self, method: &str) -> String {
        Python::attach(|py| self.rule.call_method0(py, method)?.extract(py)).unwrap_or_default()
    }

    fn call<'py, N: Scalar>(
        &self,
        py: Python<'py>,
        method: &str,
        sites: Vec<Bound<'py, PyAny>>,
        reports: &Reports<N>,
        k: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let counts = reports.counts().iter().map(|count| to_int(py, count.as_ibig()));
        self.rule.bind(py).call_method1(method, (sites, counts.collect::<PyResult<Vec<_>>>()?, k))
    }

    fn run<N: Scalar>(
        &self,
        py: Python,
        k: usize,
        reports: &Reports<N>,
        is_symbolic: bool,
    ) -> PyResult<Outcomes<N>> {
        let (outcomes, operations) = stage::in_new_run::<N, _>(is_symbolic, |stamp| {
            let site = |at: &N| {
                let value = stage::within(stamp, |stage| stage.slots().keep(at.clone()));
                Ok(Bound::new(py, Number::new(stamp, value.expect("the run is under way")))?.into_any())
            };
            let sites = reports.sites().iter().map(site).collect::<PyResult<_>>()?;
            let method = if is_symbolic { "run_on_symbols" } else { "run" };
            read(self.call(py, method, sites, reports, k)?.extract()?, |object| {
                match operand(object, stamp) {
                    Ok(Operand::Finite(value)) => {
                        Ok(stage::within(stamp, |stage| stage.slots::<N>().get(&value))
                            .expect("the run is under way"))
                    }
                    unusable => {
                        let arguments = (object, unusable.err().map(|refusal| refusal.into_value(py)));
                        Err(PyErr::from_value(self.rule.bind(py).call_method1("unusable", arguments)?))
                    }
                }
            })
        });
        let steps = STEPS_A_RUN + STEPS_AN_OPERATION * operations;
        self.steps.runs.fetch_add(1, Ordering::Relaxed);
        self.steps.latest.store(steps, Ordering::Relaxed);
        self.steps.total.fetch_add(steps, Ordering::Relaxed);
        outcomes
    }

    /// Checks a run on fractions, where the message can name the line that returned it.
    fn check_plain<N: Scalar>(
        &self,
        py: Python,
        k: usize,
        reports: &Reports<N>,
        outcomes: &Outcomes<N>,
    ) -> Result<()> {
        let plain = |number: &N| number.as_constant().cloned().unwrap_or_default();
        let on_fractions = |method| {
            let sites =
                reports.sites().iter().map(|at| to_fraction(py, &plain(at))).collect::<PyResult<_>>()?;
            self.call(py, method, sites, reports, k)
        };
        let blame = |cause: String| match on_fractions("returning_place") {
            Ok(place) => Error::Input(format!("{cause}; it was returned at {place}")),
            Err(error) => from_python(py, error),
        };
        if let Err(error) = check_outcomes(k, outcomes.iter().map(|(chance, open)| (&open[..], chance))) {
            let total = Rational::total(outcomes.iter().map(|outcome| plain(&outcome.0)));
            let is_near = (total.to_f64().value() - 1.0).abs() < 1e-9;
            let advice =
                if is_near { ", perhaps by the rounding of a float, which Fraction avoids" } else { "" };
            let sum = if total.is_one() {
                String::new()
            } else {
                format!(" (their sum is {}{advice})", brief(&total))
            };
            return Err(blame(format!("{error}{sum}")));
        }
        if self.replays {
            let replayed = on_fractions("replay").and_then(|listed| read(listed.extract()?, rational));
            let own = outcomes.iter().map(|(chance, open)| (plain(chance), open.iter().map(plain).collect()));
            if lottery_of(replayed.map_err(|error| from_python(py, error))?) != lottery_of(own.collect()) {
                return Err(blame(
                    "the lottery is another when it is run again on plain fractions; it must depend on nothing \
                     but the values of its arguments, and so on no counter, cache or type"
                        .to_owned(),
                ));
            }
        }
        Ok(())
    }
}

fn read<N>(listed: Listed, number: impl Fn(&Bound<PyAny>) -> PyResult<N>) -> PyResult<Outcomes<N>> {
    let outcome = |(chance, open): &(Bound<PyAny>, Vec<Bound<PyAny>>)| {
        Ok((number(chance)?, open.iter().map(&number).collect::<PyResult<_>>()?))
    };
    listed.iter().map(outcome).collect()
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
        let is_symbolic = reports.sites().iter().any(|at| at.as_constant().is_none());
        Python::attach(|py| {
            let outcomes = self.run(py, k, reports, is_symbolic).map_err(|error| from_python(py, error))?;
            if !is_symbolic {
                self.check_plain(py, k, reports, &outcomes)?;
            }
            Ok(outcomes)
        })
    }
}

impl Guest for PythonRule {
    fn replaying(&self) -> Self {
        Self { replays: true, ..self.clone() }
    }

    fn steps(&self) -> f64 {
        self.steps.total.load(Ordering::Relaxed) as f64
    }

    fn allow_runs(&self, runs: u64) {
        self.steps.allowed_runs.store(runs, Ordering::Relaxed);
    }

    fn place(&self) -> String {
        self.text("place")
    }

    fn busy_place(&self) -> String {
        self.text("busy_place")
    }
}
