//! Tilted RAV: draw a set as RAV_k does, and keep it with probability 1 − θ·H/D.
//!
//! H is the harmonic social cost of the set, and D the social cost of the anchor alone. A set that
//! is not kept is drawn again, with the same anchor. `docs/results/tilted.md` describes it.

mod lottery;
mod sums;
mod welfare;

use super::evaluator::{Evaluator, ImplicitLottery, RatioBound, Situation, Traits};
use super::gap_product::max_cost::MAX_SUMMED_SITES;
use super::{GapProduct, Lottery};
use super::{Reports, gap_product::enumerated};
use crate::failure::{Failure, Result};
use crate::mechanism::Outcomes;
use crate::model::Profile;
use crate::number::exact::{brief, fraction};
use crate::number::{Integer, Rational, Scalar};
use crate::symbolic::{Symbolic, regions::Formal};
use lottery::TiltedLottery;

#[derive(Clone, Debug)]
pub struct Tilted {
    /// The tilt θ, from 0 to below 1.
    pub tilt: Rational,
}

impl Tilted {
    pub fn new(tilt: Rational) -> Result<Self> {
        if !(Rational::ZERO..Rational::ONE).contains(&tilt) {
            return Err(Failure::input(format!("the tilt {} is not from 0 to below 1", brief(&tilt))));
        }
        Ok(Self { tilt })
    }

    /// The tilt's numerator and denominator.
    pub fn parts(&self) -> [Integer; 2] {
        [self.tilt.numerator().clone(), self.tilt.denominator().clone().into()]
    }
}

impl Evaluator for Tilted {
    fn name(&self) -> &'static str {
        "tilted"
    }

    /// A very distant agent makes D so large that the tilt fades, so she is not simply absorbed.
    fn traits(&self, k: usize) -> Traits {
        let is_within = |low, high| (low..=high).contains(&self.tilt);
        let proof_seconds = match k {
            1 => Some(0.0),
            2 => self.tilt.is_zero().then_some(0.0),
            3 => is_within(Rational::ZERO, fraction(1, 2)).then_some(0.5),
            4 => is_within(fraction(1, 4), fraction(1, 3)).then_some(10.0),
            _ => None,
        };
        Traits { takes_anchor: true, moves_with_the_line: true, proof_seconds, ..Traits::default() }
    }

    fn effort(&self, k: usize, sites: usize) -> f64 {
        // It makes about three times the passes of RAV with one more facility.
        3.0 * GapProduct::Rav.effort(k + 1, sites)
    }

    fn lottery(&self, k: usize, reports: &Profile, anchor: Option<&Rational>) -> Result<Lottery> {
        TiltedLottery::new(&self.tilt, k, reports, anchor)?
            .map_or_else(|| Ok(Lottery::every_site(reports)), |lottery| lottery.list())
    }

    fn implicit_lottery<'a>(
        &self,
        k: usize,
        reports: &'a Profile,
        anchor: Option<&Rational>,
    ) -> Result<Option<Box<dyn ImplicitLottery + 'a>>> {
        Ok(TiltedLottery::new(&self.tilt, k, reports, anchor)?.map(|lottery| Box::new(lottery) as _))
    }

    fn cost(&self, situation: Situation, report: &Rational) -> Result<Rational> {
        GapProduct::Rav.cost_by(situation.k + 1, sums::entries(situation.k, self.parts()), situation, report)
    }

    fn formal_lottery(&self, k: usize, reports: &Reports<Formal>) -> Result<Outcomes<Formal>> {
        Ok(enumerated::outcomes(k, &Rational::ONE, &self.tilt, reports)?)
    }

    fn symbolic_cost(&self, situation: Situation, report: &Symbolic) -> Result<Symbolic> {
        let entries = sums::entries(situation.k, self.parts().map(Symbolic::whole));
        GapProduct::Rav.symbolic_cost_by(entries, situation, report)
    }

    fn pays(&self, situation: Situation, report: &Rational) -> Result<bool> {
        GapProduct::Rav.pays_by(situation.k + 1, sums::entries(situation.k, self.parts()), situation, report)
    }

    fn social_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        GapProduct::Rav.expected([k, k + 1], reports, |grid| welfare::entries(k, &self.parts(), grid))
    }

    fn max_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        if reports.sites().len() > MAX_SUMMED_SITES {
            return Ok(self.lottery(k, reports, None)?.max_cost(reports));
        }
        GapProduct::Rav
            .expected([k, k + 1], reports, |grid| welfare::max_cost_entries(k, &self.parts(), grid))
    }

    /// Given the anchor, no set is more than 1/(1 − θ) times as likely as under RAV_k.
    fn ratio_bound(&self, k: usize) -> Option<RatioBound> {
        // `docs/results/tilted-proof.md` shows that the tilt raises the social cost by at most this factor.
        let factor = Rational::ONE + &self.tilt / ((Rational::ONE - &self.tilt) * Rational::from(48u8));
        let bound = GapProduct::Rav.ratio_bound(k)?.bound * factor;
        Some(RatioBound { bound, source: "that we derive from the paper's" })
    }
}

#[cfg(test)]
mod tests;
