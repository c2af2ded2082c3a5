//! How the numbers of a [`Shape`] reach the inputs of a tape, when she tells the truth and when she lies.

use crate::climb::{Mark, Shape};
use crate::number::Real;
use crate::trace::Standpoint;
use std::ops::Range;

/// One site of a run.
#[derive(Clone, Copy)]
struct Site {
    /// Where the count of the others is among the shape's numbers, if there are any.
    others: Option<usize>,
    has_her: bool,
}

pub struct Wiring {
    pub standpoint: Standpoint,
    /// For each gap between neighbouring points, the shape's gaps that add up to it.
    gaps: Vec<Range<usize>>,
    sites: Vec<Site>,
}

impl Wiring {
    /// A lie goes to the step that is marked as the report. If others stand there, she joins them.
    pub fn new(shape: &Shape, is_lying: bool) -> Self {
        let mut counts = shape.steps.len()..;
        let mut site = |count: f64, has_her: bool| {
            let others = if count > 0.0 { counts.next() } else { None };
            (others.is_some() || has_her).then_some(Site { others, has_her })
        };
        let middle = site(shape.crowd, !is_lying);
        let (mut sides, mut reached) = ([Vec::new(), Vec::new()], [0, 0]);
        for (index, step) in shape.steps.iter().enumerate() {
            for side in 0..2 {
                let has_her = is_lying && step.mark == Mark::Report && side == shape.side as usize;
                if let Some(site) = site(step.counts[side], has_her) {
                    sides[side].push((std::mem::replace(&mut reached[side], index + 1)..index + 1, site));
                }
            }
        }
        let [left, right] = sides;
        let (mut gaps, mut sites): (Vec<_>, Vec<_>) = left.into_iter().rev().unzip();
        let standpoint = Standpoint { left: sites.len(), is_a_site: middle.is_some() };
        sites.extend(middle);
        right.into_iter().for_each(|(gap, site)| (gaps.push(gap), sites.push(site)).0);
        Self { standpoint, gaps, sites }
    }

    pub fn sites(&self) -> usize {
        self.sites.len()
    }

    /// Replaces `inputs` with those for the shape's `numbers`, if her true location is `origin`.
    pub fn fill<T: Real>(&self, origin: T, numbers: &[T], inputs: &mut Vec<T>) {
        let zero = origin.constant(0);
        inputs.clear();
        inputs.push(origin);
        inputs.extend(
            self.gaps.iter().map(|gaps| numbers[gaps.clone()].iter().fold(zero, |sum, gap| sum.plus(gap))),
        );
        inputs.extend(self.sites.iter().map(|site| {
            site.others.map_or(zero, |index| numbers[index]).plus(&zero.constant(site.has_her.into()))
        }));
    }

    /// Adds a gradient by the inputs to one by the shape's numbers.
    pub fn pull_back(&self, by_input: &[f64], by_number: &mut [f64]) {
        let (by_gap, by_count) = by_input[1..].split_at(self.gaps.len());
        for (gaps, slope) in self.gaps.iter().zip(by_gap) {
            by_number[gaps.clone()].iter_mut().for_each(|sum| *sum += slope);
        }
        for (site, slope) in self.sites.iter().zip(by_count) {
            site.others.into_iter().for_each(|index| by_number[index] += slope);
        }
    }
}
