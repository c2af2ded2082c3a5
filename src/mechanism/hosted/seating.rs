//! Who is who, for a rule that gets the reports in the agents' order.
//!
//! A [`Profile`] is sorted and forgets that. A seating puts it back in order by rank alone, so it stays
//! valid while the locations move.

use crate::failure::{Failure, Result};
use crate::model::Profile;
use crate::model::limits::MAX_LISTED_AGENTS;
use crate::number::{Count, Rational};
use crate::sorting;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

/// The agent who may lie. The profile that a seating orders does not hold her.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Liar {
    /// There is none, so the profile holds all the agents.
    Nobody,
    /// Her index is still open.
    Anywhere,
    /// She has this index among all the agents.
    At(usize),
}

/// The order of a profile's agents.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seating {
    /// For each agent in turn, her index in the sorted list of the profile's agents.
    pub ranks: Vec<usize>,
    /// Who else there is.
    pub liar: Liar,
}

/// Lists each location as often as its count says.
pub fn each_agent(sites: impl IntoIterator<Item = (Rational, Count)>) -> Result<Vec<Rational>> {
    let mut agents = Vec::new();
    for (at, count) in sites {
        let room = usize::try_from(count).ok().filter(|&count| count <= MAX_LISTED_AGENTS - agents.len());
        let too_many =
            || Failure::Limit(format!("the agents are past the limit of {MAX_LISTED_AGENTS} for named ones"));
        agents.extend(std::iter::repeat_n(at, room.ok_or_else(too_many)?));
    }
    Ok(agents)
}

/// The profile of agents at these locations.
pub fn profile_of(agents: &[Rational]) -> Profile {
    Profile::new(agents.iter().map(|at| (at.clone(), Count::ONE)))
}

/// Yields each distinct order of a sorted list once, in lexicographic order.
pub fn orders<T: Ord + Clone>(sorted: Vec<T>) -> impl Iterator<Item = Vec<T>> {
    std::iter::successors(Some(sorted), |order| {
        let pivot = order.windows(2).rposition(|pair| pair[0] < pair[1])?;
        let mut next = order.clone();
        next.swap(pivot, order.iter().rposition(|item| *item > order[pivot])?);
        next[pivot + 1..].reverse();
        Some(next)
    })
}

impl Seating {
    /// The seating of agents who stand at these locations, in this order.
    pub(crate) fn of<T: Ord>(agents: &[T], liar: Liar) -> Self {
        let mut by_location = Vec::from_iter(0..agents.len());
        sorting::by_key(&mut by_location, |&agent| &agents[agent]);
        let mut ranks = vec![0; agents.len()];
        by_location.into_iter().enumerate().for_each(|(rank, agent)| ranks[agent] = rank);
        Self { ranks, liar }
    }

    /// Any order of a liar and this many others, each as likely as the next.
    pub(crate) fn random(others: usize, rng: &mut impl Rng) -> Self {
        let mut ranks = Vec::from_iter(0..others);
        ranks.shuffle(rng);
        Self { ranks, liar: Liar::At(rng.random_range(0..=others)) }
    }

    /// Counts all the agents, with the liar.
    pub(crate) fn agents(&self) -> usize {
        self.ranks.len() + usize::from(self.liar != Liar::Nobody)
    }

    /// The locations of the profile's agents in their order, with `hers` put in for the liar if she has an index.
    pub(crate) fn in_order(&self, profile: &Profile, hers: Option<&Rational>) -> Vec<Rational> {
        let sorted = each_agent(profile.pairs()).unwrap_or_default();
        let mut agents = Vec::from_iter(self.ranks.iter().map(|&rank| sorted[rank].clone()));
        if let (Liar::At(index), Some(hers)) = (self.liar, hers) {
            agents.insert(index, hers.clone());
        }
        agents
    }
}
