//! The mechanisms that the paper compares itself with. What is known of them tests the engine.

pub mod equal_cost;
pub mod extremes;
pub mod inverse_proportional;
pub mod median;
pub mod optimal;
pub mod pick_the_loser;
pub mod sequential;
pub mod winner_imposing;

use super::Outcomes;
use crate::number::{Count, Scalar};
use crate::{Error, Result};

fn only_k(name: &str, k: usize, needed: usize) -> Result<()> {
    if k == needed { Ok(()) } else { Err(Error::Input(format!("{name} is defined only for k = {needed}"))) }
}

fn only_one_agent_more(name: &str, k: usize, agents: Option<&Count>) -> Result<()> {
    match agents {
        Some(agents) if *agents != Count::from(k + 1) => Err(Error::Input(format!(
            "{name} (k = {k}) is defined only for n = k + 1 = {} agents, not {agents}",
            k + 1
        ))),
        _ => Ok(()),
    }
}

/// Opens these facilities for certain.
fn certain<'a, N: Scalar + 'a>(facilities: impl IntoIterator<Item = &'a N>) -> Outcomes<N> {
    vec![(N::whole(1), facilities.into_iter().cloned().collect())]
}

/// Each weight over their total.
fn in_proportion<N: Scalar>(weights: Vec<N>) -> Result<Vec<N>> {
    let rate = N::whole(1).divided_by(&N::total(weights.clone()))?;
    Ok(weights.into_iter().map(|weight| weight * &rate).collect())
}

/// Opens every site but one. `chances` gets each site's distance to the nearest other, and gives
/// its chance of being the one. With at most k sites, all are opened.
fn leave_one_out<N: Scalar>(
    k: usize,
    at: &[N],
    chances: impl Fn(&[N]) -> Result<Vec<N>>,
) -> Result<Outcomes<N>> {
    if at.len() <= k {
        return Ok(certain(at));
    }
    let gaps: Vec<N> = at.windows(2).map(|pair| pair[1].clone() - &pair[0]).collect();
    let nearest = |site: usize| (&gaps[site.max(1) - 1]).min(&gaps[site.min(gaps.len() - 1)]).clone();
    let chances = chances(&(0..at.len()).map(nearest).collect::<Vec<_>>())?;
    Ok(chances
        .into_iter()
        .enumerate()
        .map(|(site, chance)| (chance, [&at[..site], &at[site + 1..]].concat()))
        .collect())
}

#[cfg(test)]
mod tests;
