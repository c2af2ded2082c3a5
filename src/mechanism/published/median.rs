//! One facility at the left median (Black; Moulin). Truthful.

use crate::error::Result;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Profile;
use crate::number::{Count, Rational};

pub struct Median;

impl Rule for Median {
    fn name(&self) -> &'static str {
        "median"
    }

    fn check(&self, mechanism: &Mechanism, _: Option<&Count>) -> Result<()> {
        super::only_k(mechanism, 1)
    }

    fn lottery(&self, _: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        let (agents, mut passed) = (reports.agents(), Count::ZERO);
        let median = reports.sites().iter().find(|site| {
            passed += &site.count;
            &passed * 2u8 >= agents
        });
        Ok(Lottery::certain(median.map(|site| site.at.clone()).into_iter().collect()))
    }
}
