//! Searches of mechanisms that the folded kernel does not cover.

use super::unit::{Halt, Unit};
use crate::error::Error;

pub fn run(unit: &mut Unit) -> Result<(), Halt> {
    Err(Error::input(format!("search cannot serve {}", unit.job.mechanism)).into())
}
