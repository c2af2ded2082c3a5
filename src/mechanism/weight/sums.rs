//! Sums of a formula over all sets, and an agent's expected cost from them.

use super::formula::Weight;
use super::line::{Line, Through, Trouble};
use super::{enumerate, recurrence};
use crate::number::Field;

impl<T: Field> Line<T> {
    /// The sums through each site. With an `anchor`, only its own entry is meaningful.
    #[inline(always)]
    pub(super) fn through(&self, weight: &Weight, anchor: Option<usize>) -> Result<Vec<Through<T>>, Trouble> {
        if let Some(factors) = &weight.factors
            && let Some(through) = recurrence::through(self, factors)
        {
            return Ok(through);
        }
        let zero = self.points[0].at.constant(0);
        let mut through = vec![Through { weight: zero.clone(), cost: zero }; self.points.len()];
        let mut sets = enumerate::Sets::new(self, weight, anchor)?;
        while let Some(weight) = sets.advance()? {
            let mut distance = self.points[sets.members[0]].distance.clone();
            for &site in &sets.members[1..] {
                distance = distance.smaller(&self.points[site].distance);
            }
            let cost = weight.times(&distance);
            for &site in &sets.members {
                through[site] = Through {
                    weight: through[site].weight.plus(&weight),
                    cost: through[site].cost.plus(&cost),
                };
            }
        }
        Ok(through)
    }

    /// The agent's expected cost under RAV_k if `rav`, and otherwise under Glob_k.
    #[inline(always)]
    pub fn cost(&self, weight: &Weight, rav: bool, anchor: Option<usize>) -> Result<T, Trouble> {
        if self.points.len() < self.k {
            let distances = self.points.iter().map(|point| point.distance.clone());
            return distances.reduce(|a, b| a.smaller(&b)).ok_or(Trouble::NoWeight);
        }
        let (through, zero) = (self.through(weight, anchor)?, self.points[0].at.constant(0));
        let (mut cost, mut total) = (zero.clone(), zero);
        for (site, (sums, point)) in through.iter().zip(&self.points).enumerate() {
            if !rav {
                (cost, total) = (cost.plus(&sums.cost), total.plus(&sums.weight));
            } else if anchor.is_none_or(|anchor| anchor == site) {
                cost.add_product(
                    &point.ways[0],
                    &sums.cost.divided(&sums.weight).or(Err(Trouble::NoWeight))?,
                );
                total = total.plus(&point.ways[0]);
            }
        }
        cost.divided(&total).or(Err(Trouble::NoWeight))
    }
}
