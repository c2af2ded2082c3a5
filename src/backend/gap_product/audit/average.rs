//! A lower bound on what a lie costs under the full RAV_k, for all reports and in time linear in the
//! rungs. `docs/internals/kernel.md` derives it, under "All anchors at once".

use super::anchors::Anchors;
use crate::backend::gap_product::kernel::{Piece, Trace, Visitor, Weights, inward, outward, roundings};
use crate::model::limits::MAX_K;
use crate::model::{Folded, Rung, Side};
use crate::number::lanes::{LANES, LaneWork, Lanes, Pack, SimdLevel};
use crate::number::{Dual, power_of_two};
use crate::tiers::{Batch, ROUNDING};
use fearless_simd::Simd;

/// No quantity that is compared meets more than this many times the kernel's own roundings.
pub const ROUNDINGS_FACTOR: usize = 6;
/// Every volume that passed the exponent check is 0 or above this.
const LEAST_VOLUME: f64 = power_of_two(-900);
/// A tangent is taken no farther out than this, so that its slope cannot underflow.
const MAX_GROWTH: f64 = 1024.0;
/// The bytes of records that fit in a second-level cache beside the profiles.
const CACHE: usize = 64 << 10;

/// Gives a bit for each lane in which no report pays. `least_cost` comes from the exponent check.
pub fn cleared(k: usize, batch: &Batch, landmarks: &[usize], least_cost: f64, simd: SimdLevel) -> u8 {
    // With one facility, her report matters only when she is the anchor.
    if k == 1 {
        return u8::MAX;
    }
    let slack = 4.0 * (ROUNDINGS_FACTOR * roundings(k, batch.rungs.len())) as f64 * ROUNDING;
    simd.run(Test { k, batch, landmarks, least_cost, slack })
}

#[derive(Clone, Copy)]
pub struct Test<'a> {
    pub k: usize,
    pub batch: &'a Batch,
    /// The rungs, in order, at the start of whose gaps every anchor's volume is measured again.
    pub landmarks: &'a [usize],
    pub least_cost: f64,
    /// Each side of a comparison is moved by this share towards failing it.
    pub slack: f64,
}

impl LaneWork for Test<'_> {
    type Output = u8;

    fn run<S: Simd, L: Lanes>(self, _: S, zero: L) -> u8 {
        let mut margins = [Pack::default(); 2];
        for first in (0..LANES).step_by(L::WIDTH) {
            zero.enter(
                #[inline(always)]
                || {
                    let [in_range, margin] = self.margins(zero, first);
                    in_range.store(&mut margins[0], first);
                    margin.store(&mut margins[1], first);
                },
            );
        }
        let is_cleared = |lane: usize| margins.iter().all(|margin| margin.0[lane] >= 0.0);
        (0..LANES).fold(0, |mask, lane| mask | u8::from(is_cleared(lane)) << lane)
    }
}

/// Keeps each piece's middle and end, for the left and the right.
struct Derivatives<L>(Vec<[[L; 2]; 2]>);

impl<L: Lanes> Visitor<Dual<L>> for Derivatives<L> {
    #[inline(always)]
    fn piece(&mut self, side: Side, rung: usize, piece: Piece<Dual<L>>) {
        self.0[rung][side as usize] = [piece.middle.1, piece.end.1];
    }

    #[inline(always)]
    fn ray(&mut self, _: Side, _: Dual<L>) {}
}

/// Adds up the kernel's coefficients over all anchors, each with its share. The `factors` are those on
/// the cost, on the volume that is gained and on the volume that is lost.
#[inline(never)]
fn over_all_anchors<L: Lanes>(
    k: usize,
    rungs: &[Rung<L>],
    shares: &[L],
    factors: [f64; 3],
) -> Vec<[[L; 2]; 2]> {
    let zero = rungs[0].gap.constant(0);
    let with_shares = |(rung, shares): (&Rung<L>, &[L])| Rung {
        gap: Dual(rung.gap, zero),
        left: Dual(rung.left, shares[0]),
        right: Dual(rung.right, shares[1]),
    };
    let case = Folded {
        crowd: Dual(rungs[0].left, zero),
        rungs: rungs[1..].iter().zip(shares.chunks_exact(2)).map(with_shares).collect(),
        anchor: None,
    };
    let [cost, gained, lost] = factors.map(|factor| Dual(zero.float(factor), zero));
    let (mut seen, mut trace) = (Derivatives(vec![[[zero; 2]; 2]; case.rungs.len()]), Trace::within(CACHE));
    zero.enter(
        #[inline(always)]
        || {
            let totals = inward::<_, _, MAX_K>(k, &case, &Dual::clone, &mut trace);
            let weights = Weights { cost: Some(cost), gained, lost };
            outward(k, (&case, &Dual::clone, &mut trace), &totals, &weights, &mut seen);
        },
    );
    seen.0
}

impl Test<'_> {
    /// A lane is cleared if neither is negative. The first says that floats can be trusted, and that
    /// the second is a number at all.
    #[inline(always)]
    fn margins<L: Lanes>(self, zero: L, first: usize) -> [L; 2] {
        let (k, one, last) = (self.k, zero.constant(1), self.batch.rungs.len());
        let mut anchors = Anchors::new(k, self.batch, zero, first);
        let outermost = anchors.reporting_either_side(last);
        let swellings = anchors.swellings(self.landmarks, &outermost);
        let Anchors { rungs, counts, truthful, shorter, reach, .. } = anchors;

        let (mut least_volume, mut least_weight) = (one.float(f64::MAX), one);
        let mut smallest = least_volume;
        for (place, given) in truthful.iter().enumerate() {
            smallest = smallest.smaller(&given.volume);
            for other in [given, &shorter[place], &outermost[0][place], &outermost[1][place]] {
                least_volume = least_volume.smaller(&other.volume);
            }
        }
        let (mut on_cost, mut on_volume) = (counts.clone(), counts.clone());
        let (mut truthful_total, mut lying_totals) = (zero, [zero; 2]);
        for (place, (given, count)) in truthful.iter().zip(&counts).enumerate() {
            let weight = smallest.over(&given.volume);
            least_weight = least_weight.smaller(&weight).smaller(&weight.times(&given.cost));
            on_cost[place] = count.times(&weight);
            on_volume[place] = on_cost[place].times(&given.cost);
            truthful_total.add_product(count, &given.cost);
            // Past the last rung, her cost moves steadily towards what it is with one facility fewer.
            for (total, outermost) in lying_totals.iter_mut().zip(&outermost) {
                total.add_product(count, &outermost[place].cost.smaller(&shorter[place].cost));
            }
        }
        let kept = one.float(1.0 - self.slack);
        let mut margin = lying_totals[0].smaller(&lying_totals[1]).times(&kept).minus(&truthful_total);

        let costs = over_all_anchors(k, &rungs, &on_cost, [1.0, 0.0, 0.0]);
        let volumes = over_all_anchors(k, &rungs, &on_volume, [0.0, 1.0 + self.slack, 1.0 - self.slack]);
        let mut starts = [[zero; 2]; 2];
        let (truthful_sum, most_growth) = (truthful_total.times(&smallest), one.float(MAX_GROWTH));
        for ((swellings, costs), volumes) in swellings.iter().zip(&costs).zip(&volumes) {
            for side in 0..2 {
                let discount = kept.over(&swellings[side]);
                let ([middle_cost, end_cost], [middle_volume, end_volume]) = (costs[side], volumes[side]);
                // D/(W + D) lies below its tangent at any D/W. The average at the piece's start is taken.
                let growth =
                    zero.minus(&starts[side][1].smaller(&zero)).over(&truthful_sum).smaller(&most_growth);
                let kept_share = one.over(&one.plus(&growth));
                let (slope, lost_share) = (kept_share.times(&kept_share), one.minus(&kept_share));
                let offset = lost_share.times(&lost_share).times(&truthful_sum).over(&kept);
                for ([cost, volume], offset) in [
                    (starts[side], offset),
                    ([middle_cost, middle_volume], offset.plus(&offset)),
                    ([end_cost, end_volume], offset),
                ] {
                    margin =
                        margin.smaller(&cost.times(&discount).plus(&volume.times(&slope)).minus(&offset));
                }
                starts[side] = [end_cost, end_volume];
            }
        }
        // A volume of 0 makes quotients that are no numbers, which `smaller` may or may not pass on.
        let in_range = least_volume.smaller(&reach).smaller(&truthful_sum).minus(&one.float(LEAST_VOLUME));
        [in_range, margin.smaller(&least_weight.minus(&one.float(self.least_cost)))]
    }
}
