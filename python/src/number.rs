//! The number that a Python rule runs on. It is exact, may depend on a symbol, and refuses whatever
//! would show a difference between it and the plain number that it stands for.

use crate::convert::{integer, is_typed, meant_by, rational, to_fraction, to_int};
use crate::stage::{self, Operation, Stage, Value};
use crate::term::Term;
use misreport::Rational;
use pyo3::IntoPyObjectExt;
use pyo3::basic::CompareOp;
use pyo3::exceptions::PyZeroDivisionError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::OnceLock;

/// The largest exponent, which bounds the work of one operation.
const MAX_EXPONENT: u32 = 10_000;
/// The line is noted once in this many operations, to say where a rule that never settles is busy.
const NOTE_EVERY: u64 = 512;
/// Traced symbols hash from here on, well away from the small whole numbers.
const TRACED_HASHES: isize = 1 << 29;

/// An exact number that may depend on a symbol.
#[pyclass(frozen, module = "misreport._engine")]
pub struct Number {
    pub term: Term,
    hash: OnceLock<isize>,
}

/// The other side of an operator.
pub enum Operand<'a> {
    Finite(Cow<'a, Term>),
    Infinite(f64),
    /// It is no number.
    Other,
}

/// Calls one of the functions in `_world/operations.py`, which has all that needs no speed.
fn helper<'py>(
    py: Python<'py>,
    name: &str,
    arguments: impl pyo3::call::PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let module =
        MODULE.get_or_try_init(py, || py.import("misreport._world.operations").map(Bound::unbind))?;
    module.bind(py).call_method1(name, arguments)
}

/// The exception for something that the engine cannot follow. The run fails even if it is caught.
pub fn refuse(py: Python, what: &str) -> PyErr {
    helper(py, "refusal_of", (what,)).map_or_else(|error| error, PyErr::from_value)
}

/// Reads `object` as a number of the run that is under way.
pub fn operand<'a>(object: &'a Bound<PyAny>) -> PyResult<Operand<'a>> {
    let (py, owned) = (object.py(), |term| Operand::Finite(Cow::Owned(term)));
    if let Ok(number) = object.cast::<Number>() {
        return Ok(Operand::Finite(Cow::Borrowed(number.get().live(py)?)));
    }
    if object.is_instance_of::<PyInt>() {
        return Ok(owned(Term::exact(integer(object)?.into())));
    }
    if let Ok(float) = object.cast::<PyFloat>() {
        let own = float.value();
        if own.is_infinite() {
            return Ok(Operand::Infinite(own));
        }
        let value = meant_by(own).ok_or_else(|| refuse(py, "rounded"))?;
        if !is_typed(own) {
            helper(py, "note_reading", (own,))?;
        }
        return Ok(owned(Term::float(value, own)));
    }
    let exact = helper(py, "as_fraction", (object,))?;
    if exact.is_none() {
        return Ok(Operand::Other);
    }
    let is_numpy = !exact.is(object) && object.get_type().module()? == "numpy";
    Ok(owned(Term { is_numpy, ..Term::exact(rational(&exact)?) }))
}

impl Drop for Number {
    fn drop(&mut self) {
        if let Value::Varying { stamp, slot } = self.term.value {
            stage::within(|stage| (stage.stamp == stamp).then(|| stage.symbols.release(slot)));
        }
    }
}

/// Counts one operation of the run that is under way.
fn operate<T>(py: Python, action: impl FnOnce(&mut Stage) -> T) -> PyResult<T> {
    let counted = |stage: &mut Stage| {
        stage.operations += u64::from(stage.values.is_none());
        (stage.is_symbolic && stage.operations.is_multiple_of(NOTE_EVERY), action(stage))
    };
    let (is_due, result) = stage::within(counted).ok_or_else(|| refuse(py, "stale"))?;
    if is_due {
        helper(py, "note_line", ())?;
    }
    Ok(result)
}

/// Notes a float of the rule's own that rounding has carried far from its real value.
fn vetted(py: Python, term: Term) -> PyResult<Number> {
    if term.has_drifted() {
        helper(py, "note_rounding", ())?;
    }
    Ok(term.into())
}

pub fn apply(py: Python, operation: Operation, left: &Term, right: &Term) -> PyResult<Number> {
    let result = operate(py, |stage| {
        stage.met_floats |= left.float.or(right.float).is_some();
        let result = match left.constant().zip(right.constant()) {
            Some((left, right)) => operation.apply(left.clone(), right).map(Value::Constant),
            None => stage.symbols.apply(operation, &left.value, &right.value),
        };
        result.inspect(|value| stage.record(value))
    })?;
    match result {
        Some(value) => vetted(py, left.combined(operation, right, value)),
        None if left.is_numpy || right.is_numpy => Err(refuse(py, "numpy division")),
        None => Err(PyZeroDivisionError::new_err("division by zero")),
    }
}

/// Compares as real numbers. Where Python's own floats say otherwise of two numbers that no report
/// has touched, the rule always goes their way, and so does this run.
fn compare(py: Python, left: &Term, right: &Term, operator: CompareOp) -> PyResult<bool> {
    let order = operate(py, |stage| {
        stage.record(&left.value);
        stage.record(&right.value);
        match left.constant().zip(right.constant()) {
            Some((left, right)) => left.cmp(right),
            None => stage.symbols.compare(&left.value, &right.value),
        }
    })?;
    let exactly = operator.matches(order);
    if left.float.or(right.float).is_none() {
        return Ok(exactly);
    }
    let in_floats = left.own_order(right).map(|order| operator.matches(order));
    stage::within(|stage| {
        stage.met_floats = true;
        stage.met_close_call |= order.is_eq() || in_floats != Some(exactly);
    });
    if in_floats == Some(!exactly) && !left.is_reported && !right.is_reported {
        helper(py, "note_rounding", ())?;
        return Ok(!exactly);
    }
    Ok(exactly)
}

impl From<Term> for Number {
    fn from(term: Term) -> Self {
        Self { term, hash: OnceLock::new() }
    }
}

impl Number {
    /// Its term, unless that is a symbol of a run that has ended.
    fn live(&self, py: Python) -> PyResult<&Term> {
        match self.term.value {
            Value::Varying { stamp, .. } if stage::within(|stage| stage.stamp) != Some(stamp) => {
                Err(refuse(py, "stale"))
            }
            _ => Ok(&self.term),
        }
    }

    /// A number with the same value, and a slot of its own.
    pub fn fresh(py: Python, term: &Term) -> PyResult<Self> {
        let value = operate(py, |stage| {
            stage.record(&term.value);
            stage.symbols.duplicate(&term.value)
        })?;
        vetted(py, Term { value, ..*term })
    }

    fn compare_with_zero(&self, py: Python, operator: CompareOp) -> PyResult<bool> {
        compare(py, self.live(py)?, &Term::exact(Rational::ZERO), operator)
    }

    /// `self` with `other`, or the other way round if `is_reflected`.
    fn binary(&self, operation: Operation, other: &Bound<PyAny>, is_reflected: bool) -> PyResult<Py<PyAny>> {
        let py = other.py();
        let own = self.live(py)?;
        match operand(other)? {
            Operand::Finite(other) if is_reflected => apply(py, operation, &other, own)?.into_py_any(py),
            Operand::Finite(other) => apply(py, operation, own, &other)?.into_py_any(py),
            // Infinity is a common start for a least cost.
            Operand::Infinite(infinity) => match operation {
                Operation::Subtract if !is_reflected => (-infinity).into_py_any(py),
                Operation::Add | Operation::Subtract => infinity.into_py_any(py),
                Operation::Divide if !is_reflected => {
                    Self::from(Term::float(Rational::ZERO, 0.0)).into_py_any(py)
                }
                _ if self.compare_with_zero(py, CompareOp::Gt)? => infinity.into_py_any(py),
                _ if self.compare_with_zero(py, CompareOp::Lt)? => (-infinity).into_py_any(py),
                _ => Err(refuse(py, "rounded")),
            },
            Operand::Other => Ok(py.NotImplemented()),
        }
    }
}

#[pymethods]
impl Number {
    fn __add__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Add, other, false)
    }

    fn __radd__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Add, other, true)
    }

    fn __sub__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Subtract, other, false)
    }

    fn __rsub__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Subtract, other, true)
    }

    fn __mul__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Multiply, other, false)
    }

    fn __rmul__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Multiply, other, true)
    }

    fn __truediv__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Divide, other, false)
    }

    fn __rtruediv__(&self, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        self.binary(Operation::Divide, other, true)
    }

    fn __pow__(&self, other: &Bound<PyAny>, modulus: Option<&Bound<PyAny>>) -> PyResult<Py<PyAny>> {
        let py = other.py();
        let (base, Operand::Finite(exponent)) = (self.live(py)?, operand(other)?) else {
            return Ok(py.NotImplemented());
        };
        let whole = exponent.constant().filter(|value| value.is_int() && !exponent.is_reported);
        let whole = whole.and_then(|value| i32::try_from(value.numerator()).ok());
        let whole = whole.filter(|whole| whole.unsigned_abs() <= MAX_EXPONENT && modulus.is_none());
        let whole = whole.ok_or_else(|| refuse(py, "power"))?;
        let operation = if whole < 0 { Operation::Divide } else { Operation::Multiply };
        let one = Self::from(Term {
            value: Value::Constant(Rational::ONE),
            float: base.float.map(|_| 1.0),
            ..*base
        });
        let mut power = (0..whole.abs()).try_fold(one, |power, _| apply(py, operation, &power.term, base))?;
        power.term.float = base.float.or(exponent.float).map(|_| base.as_float().powf(exponent.as_float()));
        power.into_py_any(py)
    }

    fn __neg__(&self, py: Python) -> PyResult<Self> {
        let mut negative = apply(py, Operation::Subtract, &Term::exact(Rational::ZERO), self.live(py)?)?;
        negative.term.float = self.term.float.map(|own| -own);
        Ok(negative)
    }

    fn __pos__(&self, py: Python) -> PyResult<Self> {
        Self::fresh(py, self.live(py)?)
    }

    /// Its two branches meet at 0, so rounding decides nothing here.
    fn __abs__(&self, py: Python) -> PyResult<Self> {
        let (own, zero) = (self.live(py)?, Value::Constant(Rational::ZERO));
        if stage::traced_identity(&own.value).is_some() {
            return apply(py, Operation::Larger, own, &self.__neg__(py)?.term);
        }
        let sign = operate(py, |stage| match own.constant() {
            Some(value) => value.cmp(&Rational::ZERO),
            None => stage.symbols.compare(&own.value, &zero),
        })?;
        let mut size = if sign == Ordering::Less { self.__neg__(py)? } else { Self::fresh(py, own)? };
        size.term.float = own.float.map(f64::abs);
        Ok(size)
    }

    fn __bool__(&self, py: Python) -> PyResult<bool> {
        self.compare_with_zero(py, CompareOp::Ne)
    }

    fn __richcmp__(&self, other: &Bound<PyAny>, operator: CompareOp) -> PyResult<Py<PyAny>> {
        let py = other.py();
        let own = self.live(py)?;
        let (holds, is_numpy) = match operand(other)? {
            Operand::Finite(other) => {
                (compare(py, own, &other, operator)?, own.is_numpy || (other.is_numpy && own.float.is_some()))
            }
            Operand::Infinite(infinity) => (operator.matches(0f64.total_cmp(&infinity)), own.is_numpy),
            Operand::Other => return helper(py, "compared_with", (other,)).map(|_| py.NotImplemented()),
        };
        if is_numpy {
            helper(py, "numpy_boolean", (holds,)).map(Bound::unbind)
        } else {
            holds.into_py_any(py)
        }
    }

    /// A known fraction hashes as a `Fraction` does. A symbol cannot hash as all that it may equal, but a
    /// traced one need only equal itself.
    fn __hash__(this: &Bound<Self>) -> PyResult<isize> {
        let (py, number) = (this.py(), this.get());
        if let Some(identity) = stage::traced_identity(&number.term.value) {
            return Ok(TRACED_HASHES + identity as isize);
        }
        let Some(value) = number.term.constant().filter(|_| number.term.float.is_none()) else {
            return helper(py, "hash_of_symbol", (this,))?.extract();
        };
        if let Some(&hash) = number.hash.get() {
            return Ok(hash);
        }
        let plain = if value.is_int() { to_int(py, value.numerator()) } else { to_fraction(py, value) };
        plain?.hash().map(|hash| *number.hash.get_or_init(|| hash))
    }

    fn __float__(&self, py: Python) -> PyResult<f64> {
        Err(refuse(py, "float"))
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        helper(py, "text_of_number", ())?.extract()
    }

    fn __format__(&self, py: Python, _specification: &str) -> PyResult<String> {
        self.__repr__(py)
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _copies: &Bound<PyAny>) -> Py<Self> {
        this
    }

    /// NumPy's floats have this.
    fn item(&self, py: Python) -> PyResult<Self> {
        Self::fresh(py, &Term { is_numpy: false, ..self.live(py)?.clone() })
    }

    fn __int__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "truncated", (this,))
    }

    fn __trunc__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "truncated", (this,))
    }

    fn __floor__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "floor", (this,))
    }

    fn __ceil__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "ceiling", (this,))
    }

    #[pyo3(signature = (digits=None))]
    fn __round__<'py>(this: &Bound<'py, Self>, digits: Option<i16>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "rounded", (this, digits))
    }

    fn __floordiv__<'py>(this: &Bound<'py, Self>, other: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "floor_quotient", (this, other))
    }

    fn __rfloordiv__<'py>(this: &Bound<'py, Self>, other: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "floor_quotient", (other, this))
    }

    fn __mod__<'py>(this: &Bound<'py, Self>, other: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "remainder", (this, other))
    }

    fn __rmod__<'py>(this: &Bound<'py, Self>, other: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "remainder", (other, this))
    }

    fn __divmod__<'py>(this: &Bound<'py, Self>, other: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "quotient_and_remainder", (this, other))
    }

    fn __rdivmod__<'py>(this: &Bound<'py, Self>, other: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        helper(this.py(), "quotient_and_remainder", (other, this))
    }
}
