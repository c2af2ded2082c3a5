//! The inward sweep: chain sums on both sides, from the farthest rung to the true location.
//!
//! The cost of a set is ∫ [no facility within u] du, so A is the sum over rungs of the gap times
//! the volume of the sets that use no nearer rung.
//!
//! Throughout the kernel, index a of an array stands for chains of a + 1 sites, `CAP` ≥ k is the
//! arrays' length, and `load` turns a stored number into a working one.

use super::{Folded, Rung};
use crate::number::Number;

/// The chains on one side that lie beyond the sweep, each a linear function of where it stands.
#[derive(Clone)]
pub struct Outer<T, const CAP: usize> {
    pub value: [T; CAP],
    pub slope: [T; CAP],
}

/// What the inward sweep leaves for the outward ones. Reused from case to case.
#[derive(Clone)]
pub struct Trace<T> {
    /// Each rung's distance from the true location.
    pub(super) distance: Vec<T>,
    /// For each rung: the left values, left slopes, right values and right slopes, k − 1 of each.
    pub(super) chains: Vec<T>,
}

impl<T> Default for Trace<T> {
    fn default() -> Self {
        Self { distance: Vec::new(), chains: Vec::new() }
    }
}

/// The numbers that a trace holds for each rung.
#[inline(always)]
pub(super) fn stride(k: usize) -> usize {
    (4 * (k - 1)).max(1)
}

/// The sums that do not depend on the misreport.
pub struct Totals<T, const CAP: usize> {
    /// Z + U(t): the volume of all sets when she tells the truth.
    pub volume: T,
    /// A: the volume of the sets without her, each weighted by her cost.
    pub cost: T,
    /// U(t): the volume of the sets with her.
    pub volume_with_truth: T,
    /// Both sides' chains at the true location, without the crowd.
    pub(super) left: Outer<T, CAP>,
    pub(super) right: Outer<T, CAP>,
}

#[inline(always)]
pub(super) fn filled<T: Clone, const CAP: usize>(value: &T) -> [T; CAP] {
    std::array::repeat(value.clone())
}

impl<T: Number, const CAP: usize> Outer<T, CAP> {
    /// Passes a site. `starts` says whether a chain may begin at it.
    #[inline(always)]
    pub(super) fn pass(&mut self, k: usize, count: &T, starts: bool) {
        if starts {
            self.slope[0] = self.slope[0].plus(count);
        }
        for a in 1..k {
            self.slope[a].add_product(count, &self.value[a - 1]);
        }
    }

    /// Passes the anchor: from here on, only chains through it count.
    #[inline(always)]
    fn pass_anchor(&mut self, k: usize) {
        let zero = self.value[0].constant(0);
        self.slope[0] = zero.constant(1);
        for a in 1..k {
            self.slope[a] = std::mem::replace(&mut self.value[a - 1], zero.clone());
        }
    }

    #[inline(always)]
    fn record_and_cross(&mut self, k: usize, gap: &T, record: &mut [T]) {
        for a in 0..k - 1 {
            record[a].clone_from(&self.value[a]);
            record[k - 1 + a].clone_from(&self.slope[a]);
            self.value[a].add_product(gap, &self.slope[a]);
        }
    }
}

struct Sweep<T, const CAP: usize> {
    k: usize,
    left: Outer<T, CAP>,
    right: Outer<T, CAP>,
    volume: T,
    cost: T,
}

impl<T: Number, const CAP: usize> Sweep<T, CAP> {
    /// Adds the gap's share of A, for the sets that use no nearer rung.
    #[inline(always)]
    fn charge(&mut self, gap: &T, distance: &T, anchored: bool) {
        let Self { k, left, right, .. } = self;
        let (k, width) = (*k, distance.plus(distance));
        let mut volume =
            if anchored { left.slope[k - 1].clone() } else { left.slope[k - 1].plus(&right.slope[k - 1]) };
        for a in 0..k - 1 {
            let mut across = left.value[a].clone();
            across.add_product(&width, &left.slope[a]);
            volume.add_product(&across, &right.slope[k - 2 - a]);
            volume.add_product(&left.slope[a], &right.value[k - 2 - a]);
        }
        self.cost.add_product(gap, &volume);
        self.volume = volume;
    }

    #[inline(always)]
    fn cross(&mut self, gap: &T, record: &mut [T]) {
        let (left, right) = record.split_at_mut(2 * (self.k - 1));
        self.left.record_and_cross(self.k, gap, left);
        self.right.record_and_cross(self.k, gap, right);
    }
}

#[inline(always)]
pub fn inward<I, T: Number, const CAP: usize>(
    k: usize,
    folded: &Folded<I>,
    load: &impl Fn(&I) -> T,
    trace: &mut Trace<T>,
) -> Totals<T, CAP> {
    let crowd = load(&folded.crowd);
    let zero = crowd.constant(0);
    let rungs = &folded.rungs[..];
    trace.distance.resize(rungs.len(), zero.clone());
    trace.chains.resize(rungs.len() * stride(k), zero.clone());
    let mut reached = zero.clone();
    for (distance, rung) in trace.distance.iter_mut().zip(rungs) {
        reached = reached.plus(&load(&rung.gap));
        distance.clone_from(&reached);
    }

    let empty = Outer { value: filled(&zero), slope: filled(&zero) };
    let mut sweep =
        Sweep::<T, CAP> { k, left: empty.clone(), right: empty, volume: zero.clone(), cost: zero.clone() };
    let mut steps = rungs.iter().zip(&trace.distance).zip(trace.chains.chunks_exact_mut(stride(k))).rev();
    if let Some(anchor) = folded.anchor {
        for ((Rung { gap, left, right }, _), record) in steps.by_ref().take(rungs.len() - 1 - anchor) {
            sweep.left.pass(k, &load(left), true);
            sweep.right.pass(k, &load(right), true);
            sweep.cross(&load(gap), record);
        }
        sweep.left.pass_anchor(k);
        // The anchor's own rung goes through the loop below as well: the left values are 0 now, so
        // the others at its site add nothing.
        for ((Rung { gap, left, right }, distance), record) in steps {
            sweep.left.pass(k, &load(left), false);
            sweep.right.pass(k, &load(right), true);
            sweep.charge(&load(gap), distance, true);
            sweep.cross(&load(gap), record);
        }
    } else {
        for ((Rung { gap, left, right }, distance), record) in steps {
            sweep.left.pass(k, &load(left), true);
            sweep.right.pass(k, &load(right), true);
            sweep.charge(&load(gap), distance, false);
            sweep.cross(&load(gap), record);
        }
    }

    let Sweep { left, right, mut volume, cost, .. } = sweep;
    let volume_with_truth = through_truth(k, &left, &right, folded.anchor.is_some());
    volume.add_product(&crowd.plus(&zero.constant(1)), &volume_with_truth);
    Totals { volume, cost, volume_with_truth, left, right }
}

impl<T: Number, const CAP: usize> Totals<T, CAP> {
    /// How fast U grows as the report leaves the truth to the left and to the right.
    #[inline(always)]
    pub fn volume_slopes(&self, k: usize, crowd: &T, anchored: bool) -> [T; 2] {
        let Self { left, right, .. } = self;
        let zero = crowd.constant(0);
        if k == 1 {
            return [zero.clone(), zero];
        }
        let mut rising = left.slope[k - 2].clone();
        let mut falling = if anchored { zero } else { right.slope[k - 2].clone() };
        for a in 0..k - 2 {
            rising.add_product(&left.slope[a], &right.value[k - 3 - a]);
            falling.add_product(&left.value[a], &right.slope[k - 3 - a]);
        }
        let (tilt, lift) = (rising.minus(&falling), crowd.times(&self.shorter_volume(k, anchored)));
        [lift.minus(&tilt), lift.plus(&tilt)]
    }

    /// V: the volume of the (k − 1)-sets through the true location.
    #[inline(always)]
    pub fn shorter_volume(&self, k: usize, anchored: bool) -> T {
        through_truth(k - 1, &self.left, &self.right, anchored)
    }
}

/// The volume of the sets of `size` that hold one agent at the true location.
#[inline(always)]
fn through_truth<T: Number, const CAP: usize>(
    size: usize,
    left: &Outer<T, CAP>,
    right: &Outer<T, CAP>,
    anchored: bool,
) -> T {
    let mut volume = match size {
        0 | 1 => left.value[0].constant((size == 1 && !anchored).into()),
        _ if anchored => left.value[size - 2].clone(),
        _ => left.value[size - 2].plus(&right.value[size - 2]),
    };
    for a in 0..size.saturating_sub(2) {
        volume.add_product(&left.value[a], &right.value[size - 3 - a]);
    }
    volume
}
