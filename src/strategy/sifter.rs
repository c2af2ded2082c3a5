//! A unit whose cases go through a kernel's lanes.

use super::{Candidate, Closest, Halt, Unit, agents};
use crate::instance::Case;
use crate::model::Folded;
use crate::tiers::{Disagreement, Kernel, Sieve};
use ordered_float::NotNan;
use rand::Rng;

/// A unit with its sieve. Nothing reaches the unit's counts until [`Sifter::finish`].
pub struct Sifter<'s, 'a> {
    pub unit: &'s mut Unit<'a>,
    pub sieve: Sieve<'s>,
    /// The violation with the fewest agents so far, and its family.
    smallest: Option<(Folded<f64>, &'static str)>,
}

impl<'s, 'a> Sifter<'s, 'a> {
    pub fn new(unit: &'s mut Unit<'a>, kernel: &'s dyn Kernel) -> Self {
        Self { sieve: Sieve::new(kernel, unit.simd, unit.rng.next_u64()), unit, smallest: None }
    }

    /// Turns the sieve's complaint into the unit's.
    pub fn halt(&self, disagreement: Disagreement) -> Halt {
        let case = Case::unfolded(&self.unit.job.mechanism, &disagreement.case);
        Halt::Disagreement(Box::new(case), disagreement.reason.to_owned())
    }

    /// Sends one generated case through the tiers, with as many agents as the job asks for.
    pub fn feed(&mut self, mut case: Folded<f64>) -> Result<(), Halt> {
        self.unit.go_on()?;
        if self
            .unit
            .job
            .agents
            .as_ref()
            .is_some_and(|asked| !agents::fit(&mut case, asked, &mut self.unit.rng))
        {
            return Ok(());
        }
        self.sieve.feed(case).map_err(|disagreement| self.halt(disagreement))
    }

    /// Settles all that was fed, and credits the violations among it to `family`.
    pub fn drain(&mut self, family: &'static str) -> Result<(), Halt> {
        self.sieve.drain().map_err(|disagreement| self.halt(disagreement))?;
        let met = self
            .smallest
            .take()
            .into_iter()
            .chain(self.sieve.violations.drain(..).map(|case| (case, family)));
        self.smallest = met.min_by(|a, b| a.0.agents().total_cmp(&b.0.agents()));
        self.unit.go_on()
    }

    /// Hands the unit the counts, the closest call, and the smallest violation as a spare candidate.
    pub fn finish(self) {
        let (mechanism, unit) = (&self.unit.job.mechanism, self.unit);
        unit.tally.add(&self.sieve.tally);
        unit.closest = self.sieve.closest.and_then(|(closeness, case)| {
            Some(Closest { closeness: NotNan::new(closeness).ok()?, mechanism: mechanism.clone(), case })
        });
        let candidate = |(folded, family)| Candidate {
            is_spare: true,
            ..Candidate::new(Case::unfolded(mechanism, &folded), None, family)
        };
        unit.candidates.extend(self.smallest.map(candidate));
    }
}
