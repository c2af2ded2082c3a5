//! Tilted RAV: draw a set as RAV_k does, and keep it with probability 1 − θ·H/D.
//!
//! H is the harmonic social cost of the set, and D the social cost of the anchor alone. A set that
//! is not kept is drawn again, with the same anchor. `docs/results/tilted.md` describes it.

mod lottery;
mod sums;
mod welfare;

use super::evaluator::{Evaluator, ImplicitLottery, Method, RatioBound, Situation, Traits};
use super::gap_product::exact_cost::Entry;
use super::gap_product::max_cost::MAX_SUMMED_SITES;
use super::{GapProduct, Lottery};
use crate::failure::{Failure, Result};
use crate::model::{Grid, Profile};
use crate::number::exact::{brief, fraction, sign_of_sum, sum_of_fractions};
use crate::number::{Integer, Number, Rational, Scalar};
use crate::symbolic::Symbolic;
use lottery::TiltedLottery;

#[derive(Clone, Debug)]
pub struct Tilted {
    /// This is θ, from 0 to below 1.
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

    /// The others and the `reports` on whole numbers, with her true location at 0.
    pub fn grid(&self, situation: Situation, reports: &[&Rational]) -> Result<Grid> {
        let grid = Grid::new(situation.others, situation.truth, reports);
        GapProduct::Rav.check_size(situation.k + 1, &grid, situation.anchor.is_some()).map(|()| grid)
    }

    /// Her cost in grid units is the mean over these anchors, each with its number of agents.
    fn by_anchor<T: Number + Ord>(
        &self,
        situation: Situation,
        grid: &Grid,
        report: T,
        whole: impl Fn(Integer) -> T,
    ) -> Vec<(Entry<T>, T)> {
        let [mut at, mut count] =
            [&grid.at, &grid.count].map(|numbers| Vec::from_iter(numbers.iter().cloned().map(&whole)));
        let hers = at.partition_point(|at| *at < report);
        count.insert(hers, report.constant(1));
        at.insert(hers, report);
        let entries = sums::entries(situation.k, &self.parts().map(&whole), &at, &count);
        let mut anchors = Vec::from_iter(entries.into_iter().zip(count));
        match situation.anchor_index() {
            Some(anchor) => {
                vec![(anchors.swap_remove(anchor + usize::from(anchor >= hers)).0, whole(Integer::ONE))]
            }
            None => anchors,
        }
    }
}

/// The mean of cost/volume over anchors, each with its number of agents.
fn mean(anchors: Vec<(Entry, Integer)>) -> Rational {
    let agents: Integer = anchors.iter().map(|anchor| &anchor.1).sum();
    sum_of_fractions(anchors.into_iter().map(|(entry, count)| (entry.cost * count, entry.volume))) / agents
}

/// The expectation of a cost of all agents, from its `entries` for every anchor.
fn expected(k: usize, reports: &Profile, entries: impl Fn(&Grid) -> Vec<Entry>) -> Result<Rational> {
    if reports.sites().len() <= k {
        return Ok(Rational::ZERO);
    }
    let grid = Grid::new(reports, &reports.sites()[0].at, &[]);
    GapProduct::Rav.check_size(k + 1, &grid, false)?;
    Ok(mean(entries(&grid).into_iter().zip(grid.count).collect()) * grid.unit)
}

impl Evaluator for Tilted {
    fn name(&self) -> &'static str {
        "tilted"
    }

    fn method(&self) -> Method<'_> {
        Method::Tilted(self)
    }

    /// A very distant agent makes D so large that the tilt fades, so she is not simply absorbed.
    fn traits(&self, k: usize) -> Traits {
        let is_within = |low, high| (low..=high).contains(&self.tilt);
        let proof_seconds = match k {
            1 => Some(0.0),
            2 => self.tilt.is_zero().then_some(0.0),
            3 => is_within(Rational::ZERO, fraction(1, 2)).then_some(0.5),
            4 => is_within(fraction(1, 4), fraction(1, 3)).then_some(60.0),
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
        let grid = self.grid(situation, &[report])?;
        let anchors = self.by_anchor(situation, &grid, grid.coordinate(report), Integer::from);
        if anchors[0].0.volume.is_zero() {
            return Ok(Lottery::every_site(&situation.others.with(report)).expected_distance(situation.truth));
        }
        Ok(mean(anchors) * grid.unit)
    }

    fn symbolic_cost(&self, situation: Situation, report: &Symbolic) -> Result<Symbolic> {
        let grid = Grid::new(situation.others, situation.truth, &[]);
        let (origin, unit) = (Symbolic::from(grid.origin.clone()), Symbolic::from(grid.unit.clone()));
        let anchors =
            self.by_anchor(situation, &grid, (report.clone() - origin).divided_by(&unit)?, Symbolic::whole);
        let costs = anchors.iter().map(|(entry, count)| Ok(entry.cost.divided_by(&entry.volume)? * count));
        let agents = Symbolic::total(anchors.iter().map(|anchor| anchor.1.clone()));
        Ok(Symbolic::total(costs.collect::<Result<Vec<_>>>()?).divided_by(&agents)? * unit)
    }

    /// It skips the long fractions of the two costs.
    fn pays(&self, situation: Situation, report: &Rational) -> Result<bool> {
        let grid = self.grid(situation, &[report])?;
        // Otherwise every outcome of the truth opens a facility where she is.
        if grid.at.iter().filter(|at| !at.is_zero()).count() < situation.k {
            return Ok(false);
        }
        // If she joins the only other location, D is 0 and no set has any weight.
        if grid.at.len() == 1 {
            return Ok(self.cost(situation, report)? < self.cost(situation, situation.truth)?);
        }
        let terms = |report: Integer, sign: i8| {
            let anchors = self.by_anchor(situation, &grid, report, Integer::from).into_iter();
            anchors.map(move |(entry, count)| (entry.cost * count * sign, entry.volume))
        };
        Ok(sign_of_sum(&Vec::from_iter(terms(grid.coordinate(report), 1).chain(terms(Integer::ZERO, -1))))
            .is_lt())
    }

    fn social_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        expected(k, reports, |grid| welfare::entries(k, &self.parts(), grid))
    }

    fn max_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        if reports.sites().len() > MAX_SUMMED_SITES {
            return Ok(self.lottery(k, reports, None)?.max_cost(reports));
        }
        expected(k, reports, |grid| welfare::max_cost_entries(k, &self.parts(), grid))
    }

    /// Given the anchor, no set is more than 1/(1 − θ) times as likely as under RAV_k.
    fn ratio_bound(&self, k: usize) -> Option<RatioBound> {
        let bound = GapProduct::Rav.ratio_bound(k)?.bound / (Rational::ONE - &self.tilt);
        Some(RatioBound { bound, source: "that follows from the paper's" })
    }
}

#[cfg(test)]
mod tests;
