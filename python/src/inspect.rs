//! What the closed world asks of numbers. These are functions and not methods, so that a rule cannot
//! reach them.

use crate::convert::{integer, nearest_float, to_fraction};
use crate::number::{Number, Operand, apply, operand, refuse};
use crate::stage::{self, Operation, Stage};
use crate::term::Term;
use misreport::embed::Elementary;
use misreport::{Outcomes, Rational};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyZeroDivisionError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt, PyString, PyTuple};

/// Tuples in a key are looked into no deeper than this.
const MAX_NESTING: usize = 32;

fn finite(object: &Bound<PyAny>) -> PyResult<Term> {
    match operand(object)? {
        Operand::Finite(term) => Ok(term.into_owned()),
        _ => Err(PyTypeError::new_err("a finite number is needed")),
    }
}

/// Makes the number for a float of the rule's own, which stands for the fraction `value`.
#[pyfunction]
pub fn plain_float(value: &Bound<PyAny>, own: f64, is_numpy: bool) -> PyResult<Number> {
    Ok(Term { is_numpy, ..Term::float(crate::convert::rational(value)?, own) }.into())
}

/// Does what `float` does to a number, without rounding it. `own` is Python's value, if that is known.
#[pyfunction]
#[pyo3(signature = (number, is_numpy=false, own=None))]
pub fn as_float(number: &Bound<PyAny>, is_numpy: bool, own: Option<f64>) -> PyResult<Number> {
    let term = finite(number)?;
    stage::within(|stage| stage.met_floats = true);
    Number::fresh(number.py(), &Term { float: own.or_else(|| Some(term.as_float())), is_numpy, ..term })
}

/// Does what `Fraction` does to a number that was computed from the reports.
#[pyfunction]
pub fn as_report(number: &Bound<PyAny>) -> PyResult<Number> {
    let term = finite(number)?;
    if term.float.is_some() {
        stage::within(|stage| (stage.met_close_call, stage.met_cast_back) = (true, true));
    }
    Number::fresh(number.py(), &Term::report(term.value))
}

/// Divides two integers, which gives a float.
#[pyfunction]
pub fn quotient(numerator: &Bound<PyAny>, denominator: &Bound<PyAny>) -> PyResult<Number> {
    let (numerator, denominator) = (integer(numerator)?, integer(denominator)?);
    if denominator.is_zero() {
        return Err(PyZeroDivisionError::new_err("division by zero"));
    }
    let value = Rational::from_parts_signed(numerator, denominator);
    let own = nearest_float(&value);
    Ok(Term::float(value, own).into())
}

/// Says whether a number was computed from the reports.
#[pyfunction]
pub fn is_reported(number: &Number) -> bool {
    number.term.is_reported
}

/// Says whether a number would be one of NumPy's floats.
#[pyfunction]
pub fn is_numpy_float(number: &Number) -> bool {
    number.term.is_numpy
}

/// Gives the float that Python would hold in a number's place, or None if it would hold a fraction.
#[pyfunction]
pub fn own_float(number: &Number) -> Option<f64> {
    number.term.float
}

/// Gives a number's exact value, or None if it depends on a symbol.
#[pyfunction]
pub fn known_value<'py>(py: Python<'py>, number: &Number) -> PyResult<Option<Bound<'py, PyAny>>> {
    number.term.constant().map(|value| to_fraction(py, value)).transpose()
}

/// Gives the exact values of numbers that depend on no symbol, as fractions or as the nearest floats.
#[pyfunction]
pub fn known_values<'py>(
    py: Python<'py>,
    numbers: Vec<PyRef<Number>>,
    as_floats: bool,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let plain = |number: &PyRef<Number>| match number.term.constant() {
        Some(value) if !as_floats => to_fraction(py, value),
        Some(value) if nearest_float(value).is_finite() => nearest_float(value).into_bound_py_any(py),
        _ => Err(PyOverflowError::new_err("a location is too large for a float")),
    };
    numbers.iter().map(plain).collect()
}

/// Says whether a key is plainly one that Python's own hashing finds just as `==` would.
#[pyfunction]
pub fn is_hashable(key: &Bound<PyAny>) -> bool {
    is_hashable_within(key, MAX_NESTING)
}

fn is_hashable_within(key: &Bound<PyAny>, depth: usize) -> bool {
    if let Ok(number) = key.cast::<Number>() {
        let term = &number.get().term;
        return (term.constant().is_some() && term.float.is_none())
            || stage::traced_identity(&term.value).is_some();
    }
    key.is_exact_instance_of::<PyInt>()
        || key.is_exact_instance_of::<PyString>()
        || key.is_exact_instance_of::<PyBool>()
        || key.is_none()
        || key
            .cast_exact::<PyTuple>()
            .is_ok_and(|parts| depth > 0 && parts.iter().all(|part| is_hashable_within(&part, depth - 1)))
}

/// Gives the least or the largest of some numbers as one traced symbol, which leaves no guard. It is None unless
/// all are finite and one is such a symbol.
#[pyfunction]
pub fn traced_extreme(py: Python, values: Vec<Bound<PyAny>>, is_largest: bool) -> PyResult<Option<Number>> {
    let is_symbol = |value: &Bound<PyAny>| {
        value.cast::<Number>().is_ok_and(|number| stage::traced_identity(&number.get().term.value).is_some())
    };
    let Some(first) = values.iter().position(is_symbol) else { return Ok(None) };
    let mut extreme = Number::fresh(py, &finite(&values[first])?)?;
    for value in values.iter().take(first).chain(values.iter().skip(first + 1)) {
        let Operand::Finite(term) = operand(value)? else { return Ok(None) };
        extreme =
            apply(py, if is_largest { Operation::Larger } else { Operation::Smaller }, &extreme.term, &term)?;
    }
    Ok(Some(extreme))
}

/// Says whether the run's numbers can take roots, exponentials and logarithms.
#[pyfunction]
pub fn takes_irrationals() -> bool {
    stage::within(|stage| stage.takes_irrationals) == Some(true)
}

/// Says whether the run has taken one.
#[pyfunction]
pub fn met_irrationals() -> bool {
    stage::within(|stage| stage.met_irrationals) == Some(true)
}

/// Applies "sqrt", "exp" or "log" in a run that takes them, or with any other name, widens a float by its rounding.
#[pyfunction]
pub fn elementary(name: &str, number: &Bound<PyAny>) -> PyResult<Number> {
    let function = match name {
        "sqrt" => Elementary::Root,
        "exp" => Elementary::Exponential,
        "log" => Elementary::Logarithm,
        _ => Elementary::Unrounded,
    };
    let term = finite(number)?;
    let value = stage::within(|stage| {
        (stage.met_irrationals, stage.met_floats) = (true, true);
        stage.operations += 1;
        stage.symbols.elementary(function, &term.value)
    });
    let value = value.flatten().ok_or_else(|| refuse(number.py(), "vast"))?;
    // Like a report, it must never be handed to Python's own functions as a plain float.
    Ok(Term { value, float: Some(function.of_float(term.as_float())), is_reported: true, ..term }.into())
}

/// Gives the outcomes of a built-in mechanism on the run's numbers, or None if it refuses them.
#[pyfunction]
pub fn built_in_outcomes(
    request: &str,
    sites: Vec<[Bound<PyAny>; 2]>,
    anchor: Option<usize>,
) -> PyResult<Option<Outcomes<Number>>> {
    let site = |[at, count]: &[Bound<PyAny>; 2]| Ok([finite(at)?.value, finite(count)?.value]);
    let sites = sites.iter().map(site).collect::<PyResult<Vec<_>>>()?;
    let outcomes = stage::within(|stage| {
        let outcomes = stage.symbols.part(request, &sites, anchor).ok()?;
        stage.operations += (outcomes.len() * sites.len()) as u64;
        Some(outcomes)
    });
    let number = |value| Number::from(Term::report(value));
    let outcome = |(chance, open): (_, Vec<_>)| (number(chance), open.into_iter().map(number).collect());
    Ok(outcomes.flatten().map(|outcomes| outcomes.into_iter().map(outcome).collect()))
}

/// Begins to record the values that the run computes or compares, or with False ends that. Gives those so far.
#[pyfunction]
pub fn record_values(begins: bool) -> Vec<f64> {
    stage::within(|stage| std::mem::replace(&mut stage.values, begins.then(Vec::new)))
        .flatten()
        .unwrap_or_default()
}

/// Says what the run has done with floats since this was last asked: whether it has computed with them, whether
/// rounding might have decided a comparison, and whether it has made one a fraction again.
#[pyfunction]
pub fn take_float_use(py: Python) -> PyResult<[bool; 3]> {
    let flags = |stage: &mut Stage| {
        [&mut stage.met_floats, &mut stage.met_close_call, &mut stage.met_cast_back].map(std::mem::take)
    };
    stage::within(flags).ok_or_else(|| refuse(py, "stale"))
}
