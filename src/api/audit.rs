//! Auditing a profile.

use super::machine;
use crate::control::Control;
use crate::decide::{Audited, audit};
use crate::mechanism::{Mechanism, Objective};
use crate::model::Profile;

/// An audit, which settles every agent's every misreport on one profile, and compares its expected
/// cost with the optimum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audit {
    /// This is the mechanism that the agents face.
    pub mechanism: Mechanism,
    /// These are all the agents' true locations.
    pub profile: Profile,
    /// This says which cost is compared with the optimum.
    pub objective: Objective,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
}

impl Audit {
    /// Makes an audit with every setting at its default.
    pub fn new(mechanism: Mechanism, profile: Profile) -> Self {
        Self { mechanism, profile, objective: Objective::Social, threads: None }
    }

    /// Runs it.
    pub fn run(&self, control: Control) -> crate::Result<Audited> {
        self.profile.check_limits()?;
        Ok(machine::pool(self.threads)?
            .install(|| audit(&self.mechanism, &self.profile, self.objective, control))?)
    }
}
