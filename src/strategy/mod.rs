//! What to try next. Work comes in units, each a pure function of the job and the unit's index.

mod adversarial;
pub mod families;
mod job;
pub mod random;
mod streams;
mod unit;

pub use job::{Job, Strategy};
pub use unit::{Closest, FINDINGS_PER_UNIT, Halt, UnitResult, stream_key};

use crate::mechanism::Volume;
use crate::number::lanes::SimdLevel;
use std::sync::atomic::AtomicBool;
use unit::Unit;

/// Runs unit `index` of `job`, unless `stop` is raised first.
pub fn run_unit(job: &Job, index: u64, simd: SimdLevel, stop: &AtomicBool) -> Result<UnitResult, Halt> {
    let mut unit = Unit::new(job, index, simd, stop);
    match (job.mechanism.volume(), unit.strategy) {
        (Some(Volume::Rav | Volume::Glob), Strategy::Random) => random::run(&mut unit)?,
        (Some(Volume::Rav | Volume::Glob), Strategy::Hunt) => hunt::run(&mut unit)?,
        (Some(Volume::Rav | Volume::Glob), _) => adversarial::run(&mut unit)?,
        _ => general::run(&mut unit)?,
    }
    unit.finish()
}

mod general;
mod hunt;
