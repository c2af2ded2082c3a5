//! Pick the Loser (Fotakis and Tzamos), for n = k + 1: among the even-ranked agents, the one with
//! the least (distance to the nearest other) / (a uniform draw) gets no facility. Truthful.

use crate::error::Result;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Profile;
use crate::number::{Count, Rational};

pub struct PickTheLoser;

impl Rule for PickTheLoser {
    fn name(&self) -> &'static str {
        "pick-the-loser"
    }

    fn check(&self, mechanism: &Mechanism, agents: Option<&Count>) -> Result<()> {
        super::only_one_agent_more(mechanism, agents)
    }

    fn lottery(&self, mechanism: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        Ok(super::leave_one_out(mechanism.k(), reports, |nearest| {
            let chance = |agent: usize| {
                let rivals = (1..nearest.len()).step_by(2).filter(|&rival| rival != agent);
                let ratios = rivals.map(|rival| &nearest[rival] / &nearest[agent]);
                if agent % 2 == 1 { chance_of_losing(ratios.collect()) } else { Rational::ZERO }
            };
            (0..nearest.len()).map(chance).collect()
        }))
    }
}

/// ∫₀¹ Π min(1, ratio·s) ds: given her draw s, each rival's score is higher with that probability.
fn chance_of_losing(mut ratios: Vec<Rational>) -> Rational {
    ratios.sort();
    let (mut chance, mut from) = (Rational::ZERO, Rational::ZERO);
    // The rivals with the largest ratios are the first to be sure of a higher score.
    for unsure in (0..=ratios.len()).rev() {
        let to =
            ratios[..unsure].last().map_or(Rational::ONE, |ratio| (Rational::ONE / ratio).min(Rational::ONE));
        let primitive =
            |s: &Rational| ratios[..unsure].iter().fold(s.clone(), |product, ratio| product * ratio * s);
        chance += (primitive(&to) - primitive(&from)) / Count::from(unsure + 1);
        from = to;
    }
    chance
}
