//! The inversely proportional mechanism (Escoffier et al.), for n = k + 1: one agent is left out, in
//! inverse proportion to her distance to the nearest other. Truthful.

use crate::error::Result;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Profile;
use crate::number::{Count, Rational, exact::sum};

pub struct InverseProportional;

impl Rule for InverseProportional {
    fn name(&self) -> &'static str {
        "inverse-proportional"
    }

    fn check(&self, mechanism: &Mechanism, agents: Option<&Count>) -> Result<()> {
        super::only_one_agent_more(mechanism, agents)
    }

    fn lottery(&self, mechanism: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        Ok(super::leave_one_out(mechanism.k(), reports, |nearest| {
            let total = sum(nearest.iter().map(|distance| Rational::ONE / distance));
            nearest.iter().map(|distance| Rational::ONE / (distance * &total)).collect()
        }))
    }
}
