//! Three facilities: the leftmost and rightmost reports, and a third in proportion to its distance
//! from the nearer of those.
//!
//! This is our unchecked reading of the linear-ratio rule of Lu, Sun, Wang and Zhu, which is
//! published as truthful. As defined here it is manipulable; that says nothing of their rule.

use crate::Result;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::{Count, Scalar};

#[derive(Default)]
pub struct Extremes;

impl Definition for Extremes {
    fn name(&self) -> &'static str {
        "extremes"
    }

    fn check(&self, k: usize, _: Option<&Count>) -> Result<()> {
        super::only_k(self.name(), k, 3)
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        let ([first, inner @ .., last], 3..) = (reports.sites(), reports.sites().len()) else {
            return Ok(super::certain(reports.sites()));
        };
        let weight =
            |(at, count): (&N, &Count)| at.distance(first).min(at.distance(last)) * N::whole(count.clone());
        let chances = super::in_proportion(inner.iter().zip(&reports.counts()[1..]).map(weight).collect())?;
        Ok(chances
            .into_iter()
            .zip(inner)
            .map(|(chance, at)| (chance, [first, at, last].map(N::clone).to_vec()))
            .collect())
    }
}
