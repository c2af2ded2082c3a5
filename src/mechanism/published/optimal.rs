//! The lexicographically first optimal k-median among the reports. Manipulable from k = 2.

use crate::error::Result;
use crate::mechanism::welfare::optimum;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Profile;
use crate::number::Rational;

pub struct Optimal;

impl Rule for Optimal {
    fn name(&self) -> &'static str {
        "optimal"
    }

    fn lottery(&self, mechanism: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        Ok(Lottery::certain(optimum(mechanism.k(), reports).facilities))
    }
}
