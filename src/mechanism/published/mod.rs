//! The mechanisms that the paper compares itself with. What is known of them tests the engine.

pub mod equal_cost;
pub mod extremes;
pub mod inverse_proportional;
pub mod median;
pub mod optimal;
pub mod pick_the_loser;
pub mod sequential;
pub mod winner_imposing;

use super::{Lottery, Mechanism};
use crate::error::{Error, Result};
use crate::model::Profile;
use crate::number::{Count, Rational};

fn only_k(mechanism: &Mechanism, k: usize) -> Result<()> {
    if mechanism.k() == k {
        Ok(())
    } else {
        Err(Error::input(format!("{} is defined only for k = {k}", mechanism.name())))
    }
}

fn only_one_agent_more(mechanism: &Mechanism, agents: Option<&Count>) -> Result<()> {
    let needed = mechanism.k() + 1;
    match agents {
        Some(agents) if *agents != Count::from(needed) => Err(Error::input(format!(
            "{mechanism} is defined only for n = k + 1 = {needed} agents, not {agents}"
        ))),
        _ => Ok(()),
    }
}

/// Opens every site but one. `chances` gets each site's distance to the nearest other, and gives
/// its chance of being the one. With at most k sites, all are opened.
fn leave_one_out(k: usize, reports: &Profile, chances: impl Fn(&[Rational]) -> Vec<Rational>) -> Lottery {
    let at: Vec<Rational> = reports.sites().iter().map(|site| site.at.clone()).collect();
    if at.len() <= k {
        return Lottery::certain(at);
    }
    let gaps: Vec<Rational> = at.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
    let nearest = |site: usize| (&gaps[site.max(1) - 1]).min(&gaps[site.min(gaps.len() - 1)]).clone();
    let mut lottery = Lottery::default();
    for (site, chance) in chances(&(0..at.len()).map(nearest).collect::<Vec<_>>()).into_iter().enumerate() {
        lottery.add([&at[..site], &at[site + 1..]].concat(), chance);
    }
    lottery
}

#[cfg(test)]
mod tests;
