//! Sums of a formula over all sets, and an agent's expected cost from them.

use super::enumerate::{MAX_SETS, Sets};
use super::line::{Line, Through, Trouble};
use super::program::Weight;
use super::recurrence;
use crate::number::Field;

impl<T: Field> Line<T> {
    /// The sums through each site by the recurrence, if it applies.
    #[inline(always)]
    pub(super) fn through_by_recurrence(&self, weight: &Weight) -> Option<Vec<Through<T>>> {
        recurrence::through(self, weight.factors.as_ref()?)
    }

    /// The sums through each site. With an anchor, only its own entry is meaningful.
    #[inline(always)]
    pub(super) fn through(&self, weight: &Weight) -> Result<Vec<Through<T>>, Trouble> {
        if let Some(through) = self.through_by_recurrence(weight) {
            return Ok(through);
        }
        let zero = self.points[0].at.constant(0);
        let mut through = vec![Through { weight: zero.clone(), cost: zero }; self.points.len()];
        let mut sets = Sets::new(self, weight, MAX_SETS)?;
        while let Some(weight) = sets.advance()? {
            let cost = weight.times(&sets.distance());
            for &site in sets.members.iter().filter(|&&site| self.anchor.is_none_or(|anchor| anchor == site))
            {
                through[site] = Through {
                    weight: through[site].weight.plus(&weight),
                    cost: through[site].cost.plus(&cost),
                };
            }
        }
        Ok(through)
    }

    /// Her cost under the fallback rule, if that applies.
    #[inline(always)]
    pub(super) fn fallback_cost(&self) -> Option<T> {
        let distances =
            self.points.iter().filter(|_| self.points.len() < self.k).map(|point| point.distance.clone());
        distances.reduce(|a, b| a.smaller(&b))
    }

    /// Terms that add up to her expected cost: one for each anchor if `rav`, and otherwise one in all.
    #[inline(always)]
    pub(super) fn terms(&self, through: &[Through<T>], rav: bool) -> Result<Vec<T>, Trouble> {
        let mut groups = Vec::new();
        for (site, (sums, point)) in through.iter().zip(&self.points).enumerate() {
            match groups.last_mut() {
                Some((_, Through::<T> { weight, cost })) if !rav => {
                    (*weight, *cost) = (weight.plus(&sums.weight), cost.plus(&sums.cost))
                }
                _ if self.anchor.is_none_or(|anchor| anchor == site) => {
                    groups.push((&point.ways[0], sums.clone()))
                }
                _ => {}
            }
        }
        let (mut agents, mut terms) = (self.points[0].at.constant(0), Vec::new());
        for (count, _) in &groups {
            agents = agents.plus(count);
        }
        for (count, sums) in groups {
            let term = sums.cost.divided(&sums.weight).and_then(|cost| cost.times(count).divided(&agents));
            terms.push(term.or(Err(Trouble::NoWeight))?);
        }
        Ok(terms)
    }

    /// The same terms, from the line alone.
    #[inline(always)]
    pub fn cost_terms(&self, weight: &Weight, rav: bool) -> Result<Vec<T>, Trouble> {
        match self.fallback_cost() {
            Some(cost) => Ok(vec![cost]),
            None => self.terms(&self.through(weight)?, rav),
        }
    }

    /// The agent's expected cost under RAV_k if `rav`, and otherwise under Glob_k.
    #[inline(always)]
    pub fn cost(&self, weight: &Weight, rav: bool) -> Result<T, Trouble> {
        let mut cost = self.points[0].at.constant(0);
        for term in self.cost_terms(weight, rav)? {
            cost = cost.plus(&term);
        }
        Ok(cost)
    }
}
