//! The inversely proportional mechanism (Escoffier et al.), for n = k + 1: one agent is left out, in
//! inverse proportion to her distance to the nearest other. Truthful.

use crate::Result;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::{Count, Scalar};

#[derive(Default)]
pub struct InverseProportional;

impl Definition for InverseProportional {
    fn name(&self) -> &'static str {
        "inverse-proportional"
    }

    fn check(&self, k: usize, agents: Option<&Count>) -> Result<()> {
        super::only_one_agent_more(self.name(), k, agents)
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        super::leave_one_out(k, reports.sites(), |nearest| {
            super::in_proportion(
                nearest.iter().map(|distance| N::whole(1).divided_by(distance)).collect::<Result<_>>()?,
            )
        })
    }
}
