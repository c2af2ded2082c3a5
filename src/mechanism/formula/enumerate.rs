//! Every set of k agents, grouped by the sites that they stand on, with its total weight.

use super::line::{Line, Trouble};
use super::multisets::{self, Multisets};
use super::program::{FormulaEvaluator, Weight};
use crate::mechanism::lottery::check_number_of_sets;
use crate::number::{Field, NoQuotient};

/// The most sets that a formula is summed over. At k = 4 that allows a hundred sites.
pub const MAX_SETS: usize = 5_000_000;

/// The sets of a line, one after another. With an anchor, only those that hold an agent at its site.
pub struct Sets<'a, T> {
    /// The present set's sites, ascending, with repeats.
    pub members: Vec<usize>,
    /// The same without the anchor.
    free: Multisets,
    line: &'a Line<T>,
    weight: &'a Weight,
    evaluator: FormulaEvaluator<T>,
    /// For each site, its distance to itself and to each site after it.
    spans: Vec<Vec<T>>,
    locations: Vec<T>,
    gaps: Vec<T>,
}

impl<'a, T: Field> Sets<'a, T> {
    /// Refuses more than `limit` sets.
    #[inline(always)]
    pub fn new(line: &'a Line<T>, weight: &'a Weight, limit: usize) -> Result<Self, Trouble> {
        let (size, points) = (line.k - usize::from(line.anchor.is_some()), &line.points);
        let capacities = || {
            points
                .iter()
                .enumerate()
                .map(|(site, point)| point.ways.len() - usize::from(line.anchor == Some(site)))
        };
        check_number_of_sets(multisets::count(capacities(), size), limit).map_err(Trouble::TooLarge)?;
        let mut spans = Vec::new();
        for from in (0..points.len()).filter(|_| line.k > 1) {
            let mut row = vec![points[from].gap.constant(0)];
            for (before, point) in points[from + 1..].iter().enumerate() {
                row.push(row[before].plus(&point.gap));
            }
            spans.push(row);
        }
        let (members, locations, gaps) = Default::default();
        Ok(Self {
            members,
            free: Multisets::new(capacities(), size),
            line,
            weight,
            evaluator: line.evaluator(),
            spans,
            locations,
            gaps,
        })
    }

    /// Moves to the next set that can weigh anything, and gives the formula times the ways to choose it.
    #[inline(always)]
    pub fn advance(&mut self) -> Result<Option<T>, Trouble> {
        let points = &self.line.points;
        while let Some(free) = self.free.advance() {
            self.members.clear();
            self.members.extend_from_slice(free);
            if let Some(anchor) = self.line.anchor {
                self.members.insert(free.partition_point(|&site| site < anchor), anchor);
            }
            self.locations.clear();
            if self.weight.reads_locations {
                self.locations.extend(self.members.iter().map(|&site| points[site].at.clone()));
            }
            self.gaps.clear();
            self.gaps
                .extend(self.members.windows(2).map(|pair| self.spans[pair[0]][pair[1] - pair[0]].clone()));
            match self.evaluator.run(&self.weight.whole, &self.locations, &self.gaps) {
                Ok(value) if value.may_be_negative() => return Err(Trouble::Negative(self.members.clone())),
                Ok(mut value) => {
                    for group in self.members.chunk_by(|a, b| a == b) {
                        value = value.times(&points[group[0]].ways[group.len() - 1]);
                    }
                    return Ok(Some(value));
                }
                Err(NoQuotient::ByZero) if self.members.windows(2).any(|pair| pair[0] == pair[1]) => {}
                Err(_) => return Err(Trouble::DividesByZero(self.members.clone())),
            }
        }
        Ok(None)
    }

    /// The distance from the agent's true location to the present set.
    #[inline(always)]
    pub fn distance(&self) -> T {
        let after = self.members.partition_point(|&site| site < self.line.left);
        let distance = |member: usize| &self.line.points[self.members[member]].distance;
        match after {
            0 => distance(0).clone(),
            _ if after == self.members.len() => distance(after - 1).clone(),
            _ => distance(after - 1).smaller(distance(after)),
        }
    }
}
