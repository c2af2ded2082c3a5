//! One facility at the left median (Black; Moulin). Truthful.

use crate::Result;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::{Count, Scalar};

#[derive(Default)]
pub struct Median;

impl Definition for Median {
    fn name(&self) -> &'static str {
        "median"
    }

    fn check(&self, k: usize, _: Option<&Count>) -> Result<()> {
        super::only_k(self.name(), k, 1)
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        let (agents, mut passed) = (reports.agents(), Count::ZERO);
        let median = reports.counts().iter().position(|count| {
            passed += count;
            &passed * 2u8 >= agents
        });
        Ok(super::certain(median.map(|site| &reports.sites()[site])))
    }
}
