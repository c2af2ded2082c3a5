//! The library's errors, as Python's exceptions and as lines from a worker.

use misreport::Error;
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::prelude::*;

pyo3::import_exception!(misreport, InputError);
pyo3::import_exception!(misreport, CheckError);

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Input(cause) => InputError::new_err(cause),
        Error::Check(cause) => CheckError::new_err(cause),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        other => PyOSError::new_err(other.to_string()),
    }
}

pub fn from_python(py: Python, error: PyErr) -> Error {
    if error.is_instance_of::<InputError>(py) {
        Error::Input(error.value(py).to_string())
    } else if error.is_instance_of::<PyKeyboardInterrupt>(py) {
        Error::Cancelled
    } else {
        Error::System(error.to_string())
    }
}

/// A letter for the kind of result, and then JSON.
pub fn to_line(result: misreport::Result<String>) -> String {
    let (kind, cause) = match result {
        Ok(answer) => return format!("A{answer}"),
        Err(Error::Input(cause)) => ('I', cause),
        Err(Error::Check(cause)) => ('C', cause),
        Err(other) => ('S', other.to_string()),
    };
    format!("{kind}{}", serde_json::Value::from(cause))
}

pub fn from_line(line: &str) -> misreport::Result<String> {
    let (kind, rest) = line.split_at_checked(1).unwrap_or_default();
    let cause = || serde_json::from_str(rest).unwrap_or_else(|_| format!("a worker said {line:?}"));
    match kind {
        "A" => Ok(rest.to_owned()),
        "I" => Err(Error::Input(cause())),
        "C" => Err(Error::Check(cause())),
        _ => Err(Error::System(cause())),
    }
}
