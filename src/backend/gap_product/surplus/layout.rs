//! Where a shape's gaps and counts stand among the rungs of a sweep.

use crate::backend::gap_product::kernel::adjoint::Forced;
use crate::climb::{Mark, Shape};
use crate::model::{Rung, Side};

/// A rung, and 0 for its left or 1 for its right.
pub type Place = (usize, usize);

/// The shape is reflected if need be, so that the lie goes to the right and the crowd is on the left.
pub struct Layout {
    /// With the crowd's.
    pub rungs: usize,
    /// The occupied sites, in the order of [`Shape::counts`].
    pub sites: Vec<Place>,
    pub anchor: Option<Place>,
    /// Without one, the report is next to the truth.
    pub report: Option<Place>,
}

impl Layout {
    pub fn of(shape: &Shape) -> Self {
        let left = usize::from(shape.side == Side::Left);
        let mut sites = Vec::with_capacity(2 * shape.steps.len() + 1);
        sites.extend((shape.crowd > 0.0).then_some((0, 0)));
        for (rung, step) in (1..).zip(&shape.steps) {
            sites.extend((0..2).filter(|&side| step.counts[side] > 0.0).map(|side| (rung, side ^ left)));
        }
        Self {
            rungs: shape.steps.len() + 1,
            sites,
            anchor: shape.marked(Mark::Anchor).map(|step| (step + 1, left)),
            report: shape.marked(Mark::Report).map(|step| (step + 1, 1)),
        }
    }

    /// Spreads the gaps and counts over the `rungs`. Places that nobody stands on are left alone.
    pub fn spread(&self, inputs: &[f64], rungs: &mut [Rung<f64>]) {
        let (gaps, counts) = inputs.split_at(self.rungs - 1);
        rungs[1..].iter_mut().zip(gaps).for_each(|(rung, &gap)| rung.gap = gap);
        self.sites.iter().zip(counts).for_each(|(&place, &count)| *count_at(rungs, place) = count);
    }

    /// Undoes [`Layout::spread`].
    pub fn gather(&self, rungs: &mut [Rung<f64>], inputs: &mut [f64]) {
        let (gaps, counts) = inputs.split_at_mut(self.rungs - 1);
        rungs[1..].iter().zip(gaps).for_each(|(rung, gap)| *gap = rung.gap);
        self.sites.iter().zip(counts).for_each(|(&place, count)| *count = *count_at(rungs, place));
    }
}

#[inline(always)]
pub fn count_at<T>(rungs: &mut [Rung<T>], (rung, side): Place) -> &mut T {
    if side == 0 { &mut rungs[rung].left } else { &mut rungs[rung].right }
}

#[inline(always)]
pub fn forced<T>((rung, side): Place, lacking: T) -> Forced<T> {
    Forced { rung, side, lacking }
}
