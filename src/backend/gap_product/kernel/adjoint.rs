//! The inward sweep, and a pass back over it that gives the derivatives of its sums by
//! every gap and count.
//!
//! The crowd is a rung like any other here: the first, with a gap of 0. Index a of `value` stands for
//! chains of a sites, so the first is the empty chain, and index a of `slope` for chains of a + 1.
//! `CAP` ≥ k is the arrays' length, and k is an argument so that the compiler sees it as a constant.

use crate::model::Rung;
use crate::number::Number;

/// A site that every set must hold: the anchor, or the report.
#[derive(Clone, Copy)]
pub struct Forced<T> {
    pub rung: usize,
    /// 0 for the left, and 1 for the right.
    pub side: usize,
    /// The weight of the sets that lack it, which is 0. With 1 here and a count of 0 it is not forced.
    pub lacking: T,
}

/// The sums that a sweep gives, or a weight for each. None has the agent herself in the crowd.
#[derive(Clone, Copy)]
pub struct Sums<T> {
    /// A: the volume of the sets, each weighted by her cost.
    pub cost: T,
    /// Z: the volume of the sets.
    pub volume: T,
    /// U(t): the volume of the sets that she joins by telling the truth.
    pub with_truth: T,
    /// V: the same for sets of k − 1.
    pub shorter: T,
    /// How fast U grows as her report moves to the right, if the crowd is on the left of its rung.
    pub drift: T,
}

impl<T: Copy> Sums<T> {
    pub fn all(value: T) -> Self {
        Self { cost: value, volume: value, with_truth: value, shorter: value, drift: value }
    }

    #[inline(always)]
    pub fn map<U>(self, change: impl Fn(T) -> U) -> Sums<U> {
        Sums {
            cost: change(self.cost),
            volume: change(self.volume),
            with_truth: change(self.with_truth),
            shorter: change(self.shorter),
            drift: change(self.drift),
        }
    }
}

/// The chains on the left and on the right.
#[derive(Clone, Copy)]
struct Chains<T, const CAP: usize> {
    value: [[T; CAP]; 2],
    slope: [[T; CAP]; 2],
}

/// The numbers that are recorded for each rung: the chains there, then its width, which is twice its
/// distance from the truth, the volume of the sets that use no nearer rung, and the derivative by the width.
#[inline(always)]
pub fn stride(k: usize) -> usize {
    4 * k + 3
}

/// A record's values and slopes, each for the left and the right.
#[inline(always)]
fn chains_of<T>(k: usize, record: &[T]) -> [[&[T]; 2]; 2] {
    [[&record[..k], &record[k..2 * k]], [&record[2 * k..3 * k], &record[3 * k..4 * k]]]
}

#[inline(always)]
fn lacking_at<T>(forced: &[Forced<T>], rung: usize, side: usize) -> Option<&T> {
    forced.iter().find(|site| (site.rung, site.side) == (rung, side)).map(|site| &site.lacking)
}

/// The compiler would not unroll so long a loop, and the chains could then not stay in registers.
#[inline(always)]
fn on_both_sides<T>([left, right]: [T; 2], mut work: impl FnMut(usize, T)) {
    work(0, left);
    work(1, right);
}

/// Σ a[i] · b[size − 1 − i].
#[inline(always)]
fn join<T: Number + Copy>(size: usize, a: &[T], b: &[T]) -> T {
    if size == 0 {
        return a[0].constant(0);
    }
    let mut sum = a[0].times(&b[size - 1]);
    for i in 1..size {
        sum.add_product(&a[i], &b[size - 1 - i]);
    }
    sum
}

/// Adds the derivative of `weight` · [`join`] by one of its arguments, given the `other`.
#[inline(always)]
fn unjoin<T: Number>(size: usize, derivatives: &mut [T], weight: &T, other: &[T]) {
    for i in 0..size {
        derivatives[i].add_product(weight, &other[size - 1 - i]);
    }
}

/// Sweeps from the farthest rung to the crowd, and fills [`stride`] `records` for each.
#[inline(always)]
pub fn forward<T: Number + Copy, const CAP: usize>(
    k: usize,
    rungs: &[Rung<T>],
    forced: &[Forced<T>],
    records: &mut [T],
) -> Sums<T> {
    let zero = rungs[0].gap.constant(0);
    let (mut width, mut cost) = (zero, zero);
    for (rung, record) in rungs.iter().zip(records.chunks_exact_mut(stride(k))) {
        width = width.plus(&rung.gap.plus(&rung.gap));
        record[4 * k] = width;
    }
    let mut chains = Chains::<T, CAP> { value: [[zero; CAP]; 2], slope: [[zero; CAP]; 2] };
    let Chains { value, slope } = &mut chains;
    (value[0][0], value[1][0]) = (zero.constant(1), zero.constant(1));
    for (index, (rung, record)) in rungs.iter().zip(records.chunks_exact_mut(stride(k))).enumerate().rev() {
        on_both_sides(
            [&rung.left, &rung.right],
            #[inline(always)]
            |side, count| {
                if let Some(lacking) = lacking_at(forced, index, side) {
                    cost = cost.times(lacking);
                    for a in 0..k {
                        slope[side][a] = slope[side][a].times(lacking);
                        slope[side][a].add_product(count, &value[side][a]);
                        value[side][a] = value[side][a].times(lacking);
                    }
                } else {
                    for a in 0..k {
                        slope[side][a].add_product(count, &value[side][a]);
                    }
                }
            },
        );
        let mut volume = join(k, &slope[0], &value[1]).plus(&join(k, &slope[1], &value[0]));
        volume.add_product(&record[4 * k], &join(k - 1, &slope[0], &slope[1]));
        cost.add_product(&rung.gap, &volume);
        record[4 * k + 1] = volume;
        on_both_sides(
            [(); 2],
            #[inline(always)]
            |side, ()| {
                for a in 0..k {
                    (record[side * k + a], record[(2 + side) * k + a]) = (value[side][a], slope[side][a]);
                }
                for a in 1..k {
                    value[side][a].add_product(&rung.gap, &slope[side][a - 1]);
                }
            },
        );
    }
    Sums {
        cost,
        volume: records[4 * k + 1],
        with_truth: join(k, &value[0], &value[1]),
        shorter: join(k - 1, &value[0], &value[1]),
        drift: join(k - 1, &slope[0], &value[1]).minus(&join(k - 1, &slope[1], &value[0])),
    }
}

/// Writes the `derivatives` of the sums of the sweep that left the `records`, added up with `weights`.
/// Those by a forced site's count and by the crowd's gap mean nothing.
#[inline(always)]
pub fn backward<T: Number + Copy, const CAP: usize>(
    k: usize,
    (rungs, forced, records): (&[Rung<T>], &[Forced<T>], &mut [T]),
    weights: Sums<T>,
    derivatives: &mut [Rung<T>],
) {
    let zero = weights.cost.constant(0);
    // These hold the derivatives by the chains of the same names.
    let mut by = Chains::<T, CAP> { value: [[zero; CAP]; 2], slope: [[zero; CAP]; 2] };
    let [value, slope] = chains_of(k, records);
    on_both_sides(
        [weights.drift, zero.minus(&weights.drift)],
        #[inline(always)]
        |side, drift| {
            unjoin(k, &mut by.value[side], &weights.with_truth, value[1 - side]);
            unjoin(k - 1, &mut by.value[side], &weights.shorter, value[1 - side]);
            unjoin(k - 1, &mut by.slope[side], &drift, value[1 - side]);
            unjoin(k - 1, &mut by.value[1 - side], &drift, slope[side]);
        },
    );
    let (mut by_cost, mut by_volume) = (weights.cost, weights.volume);
    let steps = rungs.iter().zip(records.chunks_exact_mut(stride(k))).zip(derivatives.iter_mut());
    for (index, ((rung, record), derivative)) in steps.enumerate() {
        let [value, slope] = chains_of(k, record);
        by_volume.add_product(&by_cost, &rung.gap);
        let by_across = by_volume.times(&record[4 * k]);
        let (mut by_gap, mut by_count) = ([by_cost.times(&record[4 * k + 1]), zero], [zero; 2]);
        on_both_sides(
            [&rung.left, &rung.right],
            #[inline(always)]
            |side, count| {
                for a in 1..k {
                    by_gap[side].add_product(&by.value[side][a], &slope[side][a - 1]);
                    by.slope[side][a - 1].add_product(&rung.gap, &by.value[side][a]);
                }
                unjoin(k, &mut by.slope[side], &by_volume, value[1 - side]);
                unjoin(k - 1, &mut by.slope[side], &by_across, slope[1 - side]);
                // The empty chain is a constant, so nothing needs the derivative by it.
                unjoin(k - 1, &mut by.value[side][1..], &by_volume, slope[1 - side]);
                if let Some(lacking) = lacking_at(forced, index, side) {
                    by_cost = by_cost.times(lacking);
                    for a in 0..k {
                        by.value[side][a] = by.value[side][a].times(lacking);
                        by.value[side][a].add_product(count, &by.slope[side][a]);
                        by.slope[side][a] = by.slope[side][a].times(lacking);
                    }
                } else {
                    by_count[side] = by.slope[side][0].times(&value[side][0]);
                    for (a, value) in (1..k).zip(&value[side][1..]) {
                        by_count[side].add_product(&by.slope[side][a], value);
                        by.value[side][a].add_product(count, &by.slope[side][a]);
                    }
                }
            },
        );
        *derivative = Rung { gap: by_gap[0].plus(&by_gap[1]), left: by_count[0], right: by_count[1] };
        record[4 * k + 2] = by_volume.times(&join(k - 1, slope[0], slope[1]));
        by_volume = zero;
    }
    let mut by_widths = zero;
    for (derivative, record) in derivatives.iter_mut().zip(records.chunks_exact(stride(k))).rev() {
        by_widths = by_widths.plus(&record[4 * k + 2]);
        derivative.gap = derivative.gap.plus(&by_widths.plus(&by_widths));
    }
}
