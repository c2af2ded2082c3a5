//! Three facilities: the leftmost and rightmost reports, and a third in proportion to its distance
//! from the nearer of those.
//!
//! This is our unchecked reading of the linear-ratio rule of Lu, Sun, Wang and Zhu, which is
//! published as truthful. As defined here it is manipulable; that says nothing of their rule.

use crate::error::Result;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Profile;
use crate::number::{Count, Rational};

pub struct Extremes;

impl Rule for Extremes {
    fn name(&self) -> &'static str {
        "extremes"
    }

    fn check(&self, mechanism: &Mechanism, _: Option<&Count>) -> Result<()> {
        super::only_k(mechanism, 3)
    }

    fn lottery(&self, _: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        let [first, inner @ .., last] = reports.sites() else { return Ok(Lottery::every_site(reports)) };
        if inner.is_empty() {
            return Ok(Lottery::every_site(reports));
        }
        Ok(Lottery::in_proportion(inner.iter().map(|site| {
            let distance = (&site.at - &first.at).min(&last.at - &site.at);
            (vec![first.at.clone(), site.at.clone(), last.at.clone()], distance * &site.count)
        })))
    }
}
