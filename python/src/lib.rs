//! The native part of the Python package: the number that a rule runs on, the hosts that run a rule,
//! and calls of the library. `python/misreport/_engine.pyi` lists what Python sees of it.

mod agreement;
mod call;
mod convert;
mod errors;
mod guard;
mod guest;
mod hosts;
mod inspect;
mod number;
mod stage;
mod term;
mod warnings;
mod worker;

use pyo3::prelude::*;

#[pymodule]
mod _engine {
    #[pymodule_export]
    use crate::agreement::{are_close, are_equal};
    #[pymodule_export]
    use crate::call::{Call, call_here, run_command};
    #[pymodule_export]
    use crate::convert::{intended, is_typed, read_number, show_number, write_number};
    #[pymodule_export]
    use crate::guard::{allow_run, guard_worker};
    #[pymodule_export]
    use crate::hosts::{Host, serve};
    #[pymodule_export]
    use crate::inspect::{
        as_float, as_report, built_in_outcomes, elementary, is_hashable, is_numpy_float, is_reported,
        known_value, known_values, met_irrationals, own_float, plain_float, quotient, record_values,
        take_float_use, takes_irrationals, traced_extreme,
    };
    #[pymodule_export]
    use crate::number::Number;
    #[pymodule_export]
    use crate::stage::is_traced;
    #[pymodule_export]
    use crate::warnings::take_warnings;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
