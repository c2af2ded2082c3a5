//! Pick the Loser (Fotakis and Tzamos), for n = k + 1: among the even-ranked agents, the one with
//! the least (distance to the nearest other) / (a uniform draw) gets no facility. Truthful.

use crate::Result;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::{Count, Scalar};
use crate::sorting;

#[derive(Default)]
pub struct PickTheLoser;

impl Definition for PickTheLoser {
    fn name(&self) -> &'static str {
        "pick-the-loser"
    }

    fn check(&self, k: usize, agents: Option<&Count>) -> Result<()> {
        super::only_one_agent_more(self.name(), k, agents)
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        super::leave_one_out(k, reports.sites(), |nearest| {
            let chance = |agent: usize| {
                if agent.is_multiple_of(2) {
                    return Ok(N::whole(0));
                }
                let rivals = (1..nearest.len()).step_by(2).filter(|&rival| rival != agent);
                chance_of_losing(
                    rivals.map(|rival| nearest[rival].divided_by(&nearest[agent])).collect::<Result<_>>()?,
                )
            };
            (0..nearest.len()).map(chance).collect()
        })
    }
}

/// ∫₀¹ Π min(1, ratio·s) ds: given her draw s, each rival's score is higher with that probability.
fn chance_of_losing<N: Scalar>(mut ratios: Vec<N>) -> Result<N> {
    sorting::ascending(&mut ratios);
    let (mut chance, mut from, one) = (N::whole(0), N::whole(0), N::whole(1));
    // The rivals with the largest ratios are the first to be sure of a higher score.
    for unsure in (0..=ratios.len()).rev() {
        let to = one.divided_by(ratios[..unsure].last().map_or(&one, |ratio| ratio.max(&one)))?;
        let primitive = |s: &N| ratios[..unsure].iter().fold(s.clone(), |product, ratio| product * ratio * s);
        chance = chance + (primitive(&to) - primitive(&from)).divided_by(&N::whole(unsure + 1))?;
        from = to;
    }
    Ok(chance)
}
