//! The inward sweep: chain sums on both sides, from the farthest rung to the true location.
//!
//! The cost of a set is ∫ [no facility within u] du, so A is the sum over rungs of the gap times
//! the volume of the sets that use no nearer rung.
//!
//! Throughout the kernel, index a of an array stands for chains of a + 1 sites, `CAP` ≥ k is the
//! arrays' length, and `load` turns a stored number into a working one. k is always passed
//! as an argument, never kept in a struct, or the compiler no longer sees that it is a constant.

use super::zone::Zone;
use crate::model::{Folded, Rung, Side};
use crate::number::Number;
use crate::number::stand_ins::filled;
use crate::tiers::{Lines, add_up_gaps};
use std::ops::Range;

/// Shorter segments would spend their time starting and stopping.
const MIN_SEGMENT: usize = 16;

/// What the inward sweep leaves for the outward one. Reused from case to case.
///
/// A long profile is cut into segments, and only one segment's records are held. The others are
/// computed again when they are needed, which is quicker than fetching them from a slower cache.
#[derive(Clone)]
pub struct Trace<T> {
    /// The most bytes of records to hold.
    room: usize,
    /// Rungs in a segment.
    pub(super) segment: usize,
    /// Each rung's distance from the true location.
    distance: Vec<T>,
    /// For each rung of a segment: the left values, left slopes, right values and right slopes,
    /// k − 1 of each.
    pub(super) records: Vec<T>,
    /// For each segment, the same sums as they stood before the sweep entered it.
    entries: Vec<T>,
}

impl<T> Trace<T> {
    /// For numbers that are cheap to compute again. `room` should be most of the fastest cache.
    pub fn within(room: usize) -> Self {
        Self { room, segment: 1, distance: Vec::new(), records: Vec::new(), entries: Vec::new() }
    }
}

impl<T> Default for Trace<T> {
    fn default() -> Self {
        Self::within(usize::MAX)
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
    pub(super) left: Lines<T, CAP>,
    pub(super) right: Lines<T, CAP>,
}

/// Passes a site. `starts` says whether a chain may begin at it.
#[inline(always)]
pub(super) fn pass<T: Number, const CAP: usize>(
    chains: &mut Lines<T, CAP>,
    k: usize,
    count: &T,
    starts: bool,
) {
    if starts {
        chains.slope[0] = chains.slope[0].plus(count);
    }
    chains.pass(1..k, count);
}

#[inline(always)]
fn write<T: Clone, const CAP: usize>(chains: &Lines<T, CAP>, k: usize, record: &mut [T]) {
    for a in 0..k - 1 {
        record[a].clone_from(&chains.value[a]);
        record[k - 1 + a].clone_from(&chains.slope[a]);
    }
}

#[inline(always)]
fn read<T: Clone, const CAP: usize>(chains: &mut Lines<T, CAP>, k: usize, record: &[T]) {
    for a in 0..k - 1 {
        chains.value[a].clone_from(&record[a]);
        chains.slope[a].clone_from(&record[k - 1 + a]);
    }
}

struct Sweep<T, const CAP: usize> {
    left: Lines<T, CAP>,
    right: Lines<T, CAP>,
    volume: T,
    cost: T,
}

impl<T: Number, const CAP: usize> Sweep<T, CAP> {
    #[inline(always)]
    fn new(zero: &T) -> Self {
        Self { left: Lines::new(zero), right: Lines::new(zero), volume: zero.clone(), cost: zero.clone() }
    }

    /// Adds the gap's share of A, for the sets that use no nearer rung.
    #[inline(always)]
    fn charge(&mut self, k: usize, gap: &T, distance: &T, anchored: bool) {
        let (Self { left, right, .. }, width) = (&*self, distance.plus(distance));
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
    fn write(&self, k: usize, record: &mut [T]) {
        let (left, right) = record.split_at_mut(2 * (k - 1));
        write(&self.left, k, left);
        write(&self.right, k, right);
    }

    /// Goes inward over `rungs`, which lie in one segment. `charged` says whether they add to A,
    /// and `anchored` whether they are no farther out than the anchor.
    #[inline(always)]
    fn run<I>(
        &mut self,
        k: usize,
        rungs: Range<usize>,
        [charged, recorded, anchored]: [bool; 3],
        input: (&Folded<I>, &impl Fn(&I) -> T),
        first: usize,
        trace: &mut Trace<T>,
    ) {
        let (folded, load) = input;
        let records = trace.records[(rungs.start - first) * stride(k)..(rungs.end - first) * stride(k)]
            .chunks_exact_mut(stride(k));
        let steps = folded.rungs[rungs.clone()].iter().zip(&trace.distance[rungs]).zip(records);
        for ((Rung { gap, left, right }, distance), record) in steps.rev() {
            let gap = load(gap);
            pass(&mut self.left, k, &load(left), !anchored);
            pass(&mut self.right, k, &load(right), true);
            if charged {
                self.charge(k, &gap, distance, anchored);
            }
            if recorded {
                self.write(k, record);
            }
            for a in 0..k - 1 {
                self.left.value[a].add_product(&gap, &self.left.slope[a]);
                self.right.value[a].add_product(&gap, &self.right.slope[a]);
            }
        }
    }

    /// Goes over the segment that starts at rung `first`. The first pass, which is `charged`, keeps
    /// the records of the innermost segment alone.
    #[inline(always)]
    fn segment<I>(
        &mut self,
        k: usize,
        first: usize,
        charged: bool,
        input: (&Folded<I>, &impl Fn(&I) -> T),
        trace: &mut Trace<T>,
    ) {
        let recorded = first == 0 || !charged;
        let end = input.0.rungs.len().min(first + trace.segment);
        for (zone, rungs) in Zone::split(first..end, input.0.anchor, Side::Left).into_iter().rev() {
            if input.0.anchor.is_some_and(|anchor| rungs.contains(&anchor)) {
                // Its own rung then goes through the loop like any other.
                self.left.pass_anchor(k, 1);
            }
            zone.specialise::<T, CAP, _>(
                #[inline(always)]
                |zone| {
                    let flags = [charged && zone != Zone::PastAnchor, recorded, zone == Zone::UpToAnchor];
                    self.run(k, rungs.clone(), flags, input, first, trace)
                },
            );
        }
    }
}

impl<T: Number> Trace<T> {
    /// Brings back the records of the segment that starts at rung `first`.
    #[inline(always)]
    pub(super) fn recall<I, const CAP: usize>(
        &mut self,
        k: usize,
        first: usize,
        input: (&Folded<I>, &impl Fn(&I) -> T),
    ) {
        let entry = &self.entries[first / self.segment * stride(k)..][..stride(k)];
        let mut sweep = Sweep::<T, CAP>::new(&entry[0].constant(0));
        read(&mut sweep.left, k, entry);
        read(&mut sweep.right, k, &entry[2 * (k - 1)..]);
        sweep.segment(k, first, false, input, self);
    }
}

#[inline(always)]
pub fn inward<I, T: Number, const CAP: usize>(
    k: usize,
    folded: &Folded<I>,
    load: &impl Fn(&I) -> T,
    trace: &mut Trace<T>,
) -> Totals<T, CAP> {
    let (crowd, rungs) = (load(&folded.crowd), folded.rungs.len());
    let zero = crowd.constant(0);
    let fitting = trace.room / (stride(k) * size_of::<T>());
    trace.segment = if rungs <= fitting { rungs.max(1) } else { (fitting / 2).max(MIN_SEGMENT) };
    let segments = if rungs <= fitting { 1 } else { rungs.div_ceil(trace.segment) };
    trace.records.resize(trace.segment * stride(k), zero.clone());
    trace.entries.resize(segments * stride(k), zero.clone());
    add_up_gaps(&folded.rungs, load, &zero, &mut trace.distance);

    let mut sweep = Sweep::<T, CAP>::new(&zero);
    for segment in (0..segments).rev() {
        if segment > 0 {
            sweep.write(k, &mut trace.entries[segment * stride(k)..][..stride(k)]);
        }
        sweep.segment(k, segment * trace.segment, true, (folded, load), trace);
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
        let [lift, rising, falling] = self.parts_of_slopes(k, crowd, anchored);
        let tilt = rising.minus(&falling);
        [lift.minus(&tilt), lift.plus(&tilt)]
    }

    /// How fast the sets through the crowd gain volume as the report moves right, and then how fast the
    /// others gain it and lose it. None is negative.
    #[inline(always)]
    pub fn parts_of_slopes(&self, k: usize, crowd: &T, anchored: bool) -> [T; 3] {
        let Self { left, right, .. } = self;
        let zero = crowd.constant(0);
        if k == 1 {
            return filled(&zero);
        }
        let mut rising = left.slope[k - 2].clone();
        let mut falling = if anchored { zero } else { right.slope[k - 2].clone() };
        for a in 0..k - 2 {
            rising.add_product(&left.slope[a], &right.value[k - 3 - a]);
            falling.add_product(&left.value[a], &right.slope[k - 3 - a]);
        }
        [crowd.times(&self.shorter_volume(k, anchored)), rising, falling]
    }

    /// V: the volume of the (k − 1)-sets through the true location.
    #[inline(always)]
    fn shorter_volume(&self, k: usize, anchored: bool) -> T {
        through_truth(k - 1, &self.left, &self.right, anchored)
    }
}

/// The volume of the sets of `size` that hold one agent at the true location.
#[inline(always)]
fn through_truth<T: Number, const CAP: usize>(
    size: usize,
    left: &Lines<T, CAP>,
    right: &Lines<T, CAP>,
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
