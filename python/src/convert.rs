//! Exact numbers between Python and Rust. Integers travel as bytes, since Python refuses to write a
//! long one in decimal.

use crate::errors;
use dashu_base::{Abs, BitTest};
use misreport::embed::{parse_number, with_decimal};
use misreport::{Integer, Rational};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBytes, PyType};
use std::cell::RefCell;

/// A float that prints with at most this many significant digits was typed that way.
const TYPED_DIGITS: usize = 12;
/// Any other stands for the simplest fraction within this many units in its last place.
const ROUNDINGS: u8 = 4;
/// That fraction's two parts may have this many bits between them. Every float is as near to some
/// longer one, so that would be chance, as it is for the root of 2.
const SIMPLE_BITS: usize = 43;

pub fn integer(value: &Bound<PyAny>) -> PyResult<Integer> {
    if let Ok(short) = value.extract::<i64>() {
        return Ok(short.into());
    }
    let length = value.call_method0("bit_length")?.extract::<usize>()? / 8 + 1;
    let signed = [("signed", true)].into_py_dict(value.py())?;
    let bytes = value.call_method("to_bytes", (length, "little"), Some(&signed))?;
    Ok(Integer::from_le_bytes(bytes.cast::<PyBytes>()?.as_bytes()))
}

pub fn to_int<'py>(py: Python<'py>, value: &Integer) -> PyResult<Bound<'py, PyAny>> {
    if value.bit_len() < 63 {
        return Ok(i64::try_from(value).unwrap_or_default().into_pyobject(py)?.into_any());
    }
    let (bytes, signed) = (PyBytes::new(py, &value.to_le_bytes()), [("signed", true)].into_py_dict(py)?);
    py.get_type::<pyo3::types::PyInt>().call_method("from_bytes", (bytes, "little"), Some(&signed))
}

/// The value of a `Fraction` or an `int`.
pub fn rational(value: &Bound<PyAny>) -> PyResult<Rational> {
    let parts = [intern!(value.py(), "numerator"), intern!(value.py(), "denominator")];
    let [numerator, denominator] = parts.map(|part| integer(&value.getattr(part)?));
    Ok(Rational::from_parts_signed(numerator?, denominator?))
}

pub fn to_fraction<'py>(py: Python<'py>, value: &Rational) -> PyResult<Bound<'py, PyAny>> {
    static FRACTION: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let parts = (to_int(py, value.numerator())?, to_int(py, value.denominator().as_ibig())?);
    FRACTION.import(py, "fractions", "Fraction")?.call1(parts)
}

/// The float that is nearest to a fraction.
pub fn nearest_float(value: &Rational) -> f64 {
    // Two integers that floats hold exactly are divided with one rounding.
    match (i32::try_from(value.numerator()), u32::try_from(value.denominator())) {
        (Ok(numerator), Ok(denominator)) => f64::from(numerator) / f64::from(denominator),
        _ => value.to_f64().value(),
    }
}

/// The fraction that a float in a rule stands for, if it is finite and plainly stands for one.
pub fn meant_by(value: f64) -> Option<Rational> {
    thread_local! {
        /// A loop meets the same float again and again.
        static LATEST: RefCell<(f64, Option<Rational>)> = const { RefCell::new((f64::NAN, None)) };
    }
    LATEST.with_borrow_mut(|latest| {
        if latest.0 != value {
            *latest = (value, recognise(value));
        }
        latest.1.clone()
    })
}

/// Says whether a float prints with so few digits that someone may have typed it.
#[pyfunction]
pub fn is_typed(value: f64) -> bool {
    format!("{value:e}").bytes().take_while(|&letter| letter != b'e').filter(u8::is_ascii_digit).count()
        <= TYPED_DIGITS
}

fn recognise(value: f64) -> Option<Rational> {
    let exact = Rational::try_from(value).ok()?;
    if is_typed(value) {
        return parse_number(&format!("{value:e}")).ok();
    }
    let is_whole = exact.is_int() && exact.numerator().bit_len() <= f64::MANTISSA_DIGITS as usize;
    if is_whole || value.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS / 2 {
        return Some(exact);
    }
    let step =
        (exact.clone().abs() - Rational::try_from(value.abs().next_down()).ok()?) * Integer::from(ROUNDINGS);
    let simplest = Rational::simplest_in(&exact - &step, exact + step);
    ((simplest.numerator() * simplest.denominator()).bit_len() <= SIMPLE_BITS).then_some(simplest)
}

/// Gives the fraction that a float in a rule stands for, or None if it stands for none.
#[pyfunction]
pub fn intended(py: Python<'_>, value: f64) -> PyResult<Option<Bound<'_, PyAny>>> {
    meant_by(value).map(|value| to_fraction(py, &value)).transpose()
}

/// Reads a number of any length, as the program's files write it.
#[pyfunction]
pub fn read_number<'py>(py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyAny>> {
    to_fraction(py, &parse_number(text).map_err(errors::to_python)?)
}

/// Writes a fraction of any length in full.
#[pyfunction]
pub fn write_number(value: &Bound<PyAny>) -> PyResult<String> {
    Ok(rational(value)?.to_string())
}

/// Writes a fraction for people.
#[pyfunction]
pub fn show_number(value: &Bound<PyAny>) -> PyResult<String> {
    Ok(with_decimal(&rational(value)?))
}
