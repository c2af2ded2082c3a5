//! The native part of the Python package: the number that a rule runs on, the hosts that run a rule,
//! and calls of the library. `python/misreport/_engine.pyi` lists what Python sees of it.

mod call;
mod convert;
mod errors;
mod guest;
mod hosts;
mod number;
mod stage;

use pyo3::prelude::*;

#[pymodule]
mod _engine {
    #[pymodule_export]
    use crate::call::{Call, run_command, take_warnings};
    #[pymodule_export]
    use crate::convert::{intended, read_number, show_number, write_number};
    #[pymodule_export]
    use crate::hosts::serve;
    #[pymodule_export]
    use crate::number::Number;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
