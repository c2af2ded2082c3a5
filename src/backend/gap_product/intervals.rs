//! The kernel on plain intervals. It relies on neither the error bound nor the exponent check, so
//! it double-checks the floats, and takes cases that are out of their range or were rounded.

use super::filter::GapProductSweeps;
use super::kernel::Trace;
use crate::model::Folded;
use crate::model::limits::MAX_K;
use crate::number::Interval;
use crate::tiers::{Extent, Sweeps};

/// Encloses the least coefficient of N/(Z + U(t)). `rounded` says that each number in `case` is
/// only the nearest float to the true one.
pub fn margin(k: usize, case: &Folded<f64>, rounded: bool) -> Interval {
    let load = |&value: &f64| Interval::of_input(value, rounded);
    GapProductSweeps.read::<_, _, MAX_K>(k, (case, &load), &mut Trace::default(), 0.0, Extent::Whole).margin
}
