//! The number that a Python rule runs on. It is exact, takes in floats as the fractions that they
//! stand for, and may depend on a symbol.

use crate::convert::{integer, meant_by, rational, to_fraction};
use crate::stage::{self, Operation, Stage, Value};
use misreport::Rational;
use pyo3::IntoPyObjectExt;
use pyo3::basic::CompareOp;
use pyo3::exceptions::PyZeroDivisionError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyTuple};
use std::borrow::Cow;
use std::cmp::Ordering;

/// The largest exponent, which bounds the work of one operation.
const MAX_EXPONENT: u32 = 10_000;
/// The line is noted once in so many operations, to say where a rule that never settles is busy.
const NOTE_EVERY: u64 = 512;

/// An exact number that may depend on a symbol.
#[pyclass(frozen, module = "misreport._engine")]
pub struct Number {
    stamp: u64,
    value: Value,
}

/// The other side of an operator.
pub enum Operand<'a> {
    Finite(Cow<'a, Value>),
    Infinite(f64),
    /// It is no number.
    Other,
}

/// Calls one of the functions in `_operations.py`, which has all that needs no speed.
fn helper<'py>(
    py: Python<'py>,
    name: &str,
    arguments: impl pyo3::call::PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let module = MODULE.get_or_try_init(py, || py.import("misreport._operations").map(Bound::unbind))?;
    module.bind(py).call_method1(name, arguments)
}

/// The exception for something that the engine cannot follow. The run fails even if it is caught.
fn refuse(py: Python, what: &str) -> PyErr {
    helper(py, "refusal", (what,)).map_or_else(|error| error, PyErr::from_value)
}

/// Reads `object` as a number of the run with this stamp.
pub fn operand<'a>(object: &'a Bound<PyAny>, stamp: u64) -> PyResult<Operand<'a>> {
    let constant = |value| Operand::Finite(Cow::Owned(Value::Constant(value)));
    if let Ok(number) = object.cast::<Number>() {
        let number = number.get();
        return if number.stamp == stamp {
            Ok(Operand::Finite(Cow::Borrowed(&number.value)))
        } else {
            Err(refuse(object.py(), "stale"))
        };
    }
    if object.is_instance_of::<PyInt>() {
        return Ok(constant(integer(object)?.into()));
    }
    if let Ok(float) = object.cast::<PyFloat>() {
        return match meant_by(float.value()) {
            Some(value) => Ok(constant(value)),
            None if float.value().is_infinite() => Ok(Operand::Infinite(float.value())),
            None => Err(refuse(object.py(), "rounded")),
        };
    }
    let exact = helper(object.py(), "as_fraction", (object,))?;
    Ok(if exact.is_none() { Operand::Other } else { constant(rational(&exact)?) })
}

impl Drop for Number {
    fn drop(&mut self) {
        if let Value::Varying(slot) = self.value {
            stage::within(self.stamp, |stage| stage.symbols.release(slot));
        }
    }
}

impl Number {
    pub fn new(stamp: u64, value: Value) -> Self {
        Self { stamp, value }
    }

    /// Counts one operation in the number's run, which must be the one under way.
    fn operate<T>(&self, py: Python, action: impl FnOnce(&mut Stage) -> T) -> PyResult<T> {
        let counted = |stage: &mut Stage| {
            stage.operations += 1;
            (stage.is_symbolic && stage.operations.is_multiple_of(NOTE_EVERY), action(stage))
        };
        let (is_due, result) = stage::within(self.stamp, counted).ok_or_else(|| refuse(py, "stale"))?;
        if is_due {
            helper(py, "note_line", ())?;
        }
        Ok(result)
    }

    fn apply(&self, py: Python, operation: Operation, left: &Value, right: &Value) -> PyResult<Self> {
        let result = self.operate(py, |stage| match (left, right) {
            (Value::Constant(left), Value::Constant(right)) => {
                operation.apply(left.clone(), right).map(Value::Constant)
            }
            _ => stage.symbols.apply(operation, left, right),
        })?;
        Ok(Self::new(self.stamp, result.ok_or_else(|| PyZeroDivisionError::new_err("division by zero"))?))
    }

    fn compare(&self, py: Python, other: &Value) -> PyResult<Ordering> {
        self.operate(py, |stage| match (&self.value, other) {
            (Value::Constant(own), Value::Constant(other)) => own.cmp(other),
            _ => stage.symbols.compare(&self.value, other),
        })
    }

    fn sign(&self, py: Python) -> PyResult<Ordering> {
        self.compare(py, &Value::Constant(Rational::ZERO))
    }

    /// `self` with `other`, or the other way round if `is_reflected`.
    fn binary(&self, operation: Operation, other: &Bound<PyAny>, is_reflected: bool) -> PyResult<Py<PyAny>> {
        let py = other.py();
        match operand(other, self.stamp)? {
            Operand::Finite(other) if is_reflected => {
                self.apply(py, operation, &other, &self.value)?.into_py_any(py)
            }
            Operand::Finite(other) => self.apply(py, operation, &self.value, &other)?.into_py_any(py),
            // Infinity is a common start for a least cost.
            Operand::Infinite(infinity) => match operation {
                Operation::Subtract if !is_reflected => (-infinity).into_py_any(py),
                Operation::Add | Operation::Subtract => infinity.into_py_any(py),
                Operation::Divide if !is_reflected => 0.into_py_any(py),
                _ => (infinity * f64::from(self.sign(py)? as i8)).into_py_any(py),
            },
            Operand::Other => Ok(py.NotImplemented()),
        }
    }

    fn constant<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        if let Value::Constant(value) = &self.value { to_fraction(py, value).map(Some) } else { Ok(None) }
    }

    /// Does on fractions what only they can do exactly, such as rounding. `name` is the user's for it.
    fn on_fractions(py: Python, name: &str, arguments: &[&Bound<PyAny>]) -> PyResult<Py<PyAny>> {
        let plain = |argument: &&Bound<PyAny>| match argument.cast::<Self>() {
            Ok(number) => Ok(number.get().constant(py)?.ok_or_else(|| refuse(py, name))?.unbind()),
            Err(_) => Ok((*argument).clone().unbind()),
        };
        let arguments = PyTuple::new(py, arguments.iter().map(plain).collect::<PyResult<Vec<_>>>()?)?;
        helper(py, "on_fractions", (name, arguments)).map(Bound::unbind)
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

    fn __pow__(&self, other: &Bound<PyAny>, _modulus: Option<&Bound<PyAny>>) -> PyResult<Self> {
        let py = other.py();
        let exponent = match operand(other, self.stamp)? {
            Operand::Finite(value) => match &*value {
                Value::Constant(value) if value.is_int() => i32::try_from(value.numerator()).ok(),
                _ => None,
            },
            _ => None,
        };
        let exponent = exponent.filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT);
        let exponent = exponent.ok_or_else(|| refuse(py, "**"))?;
        let operation = if exponent < 0 { Operation::Divide } else { Operation::Multiply };
        let one = Self::new(self.stamp, Value::Constant(Rational::ONE));
        (0..exponent.abs()).try_fold(one, |power, _| self.apply(py, operation, &power.value, &self.value))
    }

    fn __rpow__(&self, other: &Bound<PyAny>, _modulus: Option<&Bound<PyAny>>) -> PyResult<Self> {
        Err(refuse(other.py(), "**"))
    }

    fn __neg__(&self, py: Python) -> PyResult<Self> {
        self.apply(py, Operation::Subtract, &Value::Constant(Rational::ZERO), &self.value)
    }

    fn __pos__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __abs__(this: &Bound<Self>) -> PyResult<Py<Self>> {
        let (py, number) = (this.py(), this.get());
        if number.sign(py)?.is_lt() { Py::new(py, number.__neg__(py)?) } else { Ok(this.clone().unbind()) }
    }

    fn __bool__(&self, py: Python) -> PyResult<bool> {
        Ok(self.sign(py)?.is_ne())
    }

    fn __richcmp__(&self, other: &Bound<PyAny>, operator: CompareOp) -> PyResult<Py<PyAny>> {
        let py = other.py();
        let order = match operand(other, self.stamp)? {
            Operand::Finite(other) => self.compare(py, &other)?,
            Operand::Infinite(infinity) => 0f64.total_cmp(&infinity),
            Operand::Other => return Ok(py.NotImplemented()),
        };
        operator.matches(order).into_py_any(py)
    }

    /// On fractions it is the hash of a `Fraction`. With symbols about, `==` must decide instead.
    fn __hash__(this: &Bound<Self>) -> PyResult<isize> {
        let (py, number) = (this.py(), this.get());
        match (&number.value, number.operate(py, |stage| stage.is_symbolic)?) {
            (Value::Constant(value), false) if value.is_int() => {
                crate::convert::to_int(py, value.numerator())?.hash()
            }
            (Value::Constant(value), false) => to_fraction(py, value)?.hash(),
            _ => helper(py, "hash_among_symbols", (this,))?.extract(),
        }
    }

    fn __float__(&self, py: Python) -> PyResult<f64> {
        Err(refuse(py, "float"))
    }

    fn __int__(this: &Bound<Self>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "int", &[this])
    }

    fn __trunc__(this: &Bound<Self>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "int", &[this])
    }

    fn __floor__(this: &Bound<Self>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "math.floor", &[this])
    }

    fn __ceil__(this: &Bound<Self>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "math.ceil", &[this])
    }

    #[pyo3(signature = (digits=0))]
    fn __round__(this: &Bound<Self>, digits: i32) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "round", &[this, digits.into_pyobject(this.py())?.as_any()])
    }

    fn __floordiv__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "//", &[this, other])
    }

    fn __rfloordiv__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "//", &[other, this])
    }

    fn __mod__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "%", &[this, other])
    }

    fn __rmod__(this: &Bound<Self>, other: &Bound<PyAny>) -> PyResult<Py<PyAny>> {
        Self::on_fractions(this.py(), "%", &[other, this])
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        match &self.value {
            Value::Constant(value) => Ok(value.to_string()),
            Value::Varying(_) => helper(py, "text_of_symbol", ())?.extract(),
        }
    }

    fn __format__(&self, py: Python, _specification: &str) -> PyResult<String> {
        self.__repr__(py)
    }

    #[getter(__class__)]
    fn apparent_class<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        helper(py, "apparent_class", ())
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _copies: &Bound<PyAny>) -> Py<Self> {
        this
    }
}
