//! Every set of k agents, grouped by the sites that they stand on, with its total weight.

use super::formula::{FormulaEvaluator, Weight};
use super::line::{Line, Trouble};
use super::multisets::{self, Multisets};
use crate::mechanism::lottery::check_number_of_sets;
use crate::number::{Field, NoQuotient};

pub struct Sets<'a, T> {
    /// The present set's sites, ascending, with repeats.
    pub members: Vec<usize>,
    /// The same without the anchor.
    free: Multisets,
    anchor: Option<usize>,
    line: &'a Line<T>,
    weight: &'a Weight,
    evaluator: FormulaEvaluator<T>,
    locations: Vec<T>,
    gaps: Vec<T>,
}

impl<'a, T: Field> Sets<'a, T> {
    /// With an `anchor`, only the sets that hold an agent at that site.
    pub fn new(line: &'a Line<T>, weight: &'a Weight, anchor: Option<usize>) -> Result<Self, Trouble> {
        let size = line.k - usize::from(anchor.is_some());
        let capacities = || {
            let points = line.points.iter().enumerate();
            points.map(|(site, point)| point.ways.len() - usize::from(anchor == Some(site)))
        };
        check_number_of_sets(multisets::count(capacities(), size)).map_err(Trouble::TooLarge)?;
        let (members, locations, gaps) = Default::default();
        Ok(Self {
            members,
            free: Multisets::new(capacities(), size),
            anchor,
            line,
            weight,
            evaluator: line.evaluator(),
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
            if let Some(anchor) = self.anchor {
                self.members.insert(free.partition_point(|&site| site < anchor), anchor);
            }
            let (mut ways, mut sites) = (points[0].at.constant(1), 0);
            for group in self.members.chunk_by(|a, b| a == b) {
                (ways, sites) = (ways.times(&points[group[0]].ways[group.len() - 1]), sites + 1);
            }
            self.locations.clear();
            self.locations.extend(self.members.iter().map(|&site| points[site].at.clone()));
            self.gaps.clear();
            for pair in self.members.windows(2) {
                let mut gap = ways.constant(0);
                for point in &points[pair[0] + 1..pair[1] + 1] {
                    gap = gap.plus(&point.gap);
                }
                self.gaps.push(gap);
            }
            match self.evaluator.run(&self.weight.whole, &self.locations, &self.gaps) {
                Ok(value) if value.may_be_negative() => {
                    return Err(Trouble::Negative(self.members.clone()));
                }
                Ok(value) => return Ok(Some(value.times(&ways))),
                Err(NoQuotient::ByZero) if sites < self.members.len() => {}
                Err(_) => return Err(Trouble::DividesByZero(self.members.clone())),
            }
        }
        Ok(None)
    }
}
