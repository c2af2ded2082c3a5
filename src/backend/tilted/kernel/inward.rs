//! The inward sweep: her truthful cost, and what the outward sweep needs at each rung.
//!
//! The cost of a set is ∫ [no facility within u] du. So A_j sums the j-sets with no member within
//! u, and F(x) sums the (k + 1)-sets whose only member within u is x, over the radii up to the anchor's.

use crate::model::{Folded, Rung};
use crate::number::Number;
use crate::tiers::{Lines, add_up_gaps};

/// What the inward sweep leaves for the outward one. It is reused from case to case.
pub struct Trace<T> {
    /// Each rung's distance from the true location.
    pub distance: Vec<T>,
    /// For each rung, the left values, left slopes, right values and right slopes, k of each.
    pub chains: Vec<T>,
    /// For each rung up to the anchor's.
    pub inside: Vec<Inside<T>>,
}

impl<T> Default for Trace<T> {
    fn default() -> Self {
        Self { distance: Vec::new(), chains: Vec::new(), inside: Vec::new() }
    }
}

/// What is known of a rung that is no farther out than the anchor.
#[derive(Clone)]
pub struct Inside<T> {
    pub to_anchor: T,
    /// F, as far as it comes from the radii beyond the rung.
    pub step: Quadratic<T>,
    /// What each radius in the gap before the rung adds to F.
    pub rate: Quadratic<T>,
}

/// At radius u, this is constant + towards\[0\]·(u − x) + towards\[1\]·(u + x) + square·(u² − x²).
/// So `towards` has the part that grows towards the left, and then the right.
#[derive(Clone)]
pub struct Quadratic<T> {
    pub constant: T,
    pub towards: [T; 2],
    pub square: T,
}

impl<T: Number> Quadratic<T> {
    #[inline(always)]
    fn zero(zero: &T) -> Self {
        Self { constant: zero.clone(), towards: [zero.clone(), zero.clone()], square: zero.clone() }
    }

    /// Its value at the radius itself, on one side. `width` is twice the radius.
    #[inline(always)]
    pub fn at_rung(&self, side: usize, width: &T) -> T {
        let mut value = self.constant.clone();
        value.add_product(&self.towards[side], width);
        value
    }

    /// Adds `rate` for each radius in a gap, and moves the radius to the gap's near end.
    #[inline(always)]
    fn cross(&mut self, gap: &T, rate: &Self) {
        self.square.add_product(gap, &rate.square);
        let mut gained = rate.constant.clone();
        gained.add_product(gap, &self.square);
        for side in 0..2 {
            self.towards[side].add_product(gap, &rate.towards[side]);
            gained = gained.plus(&self.towards[side]);
            self.towards[side].add_product(gap, &self.square);
        }
        self.constant.add_product(gap, &gained);
    }
}

/// The sums that do not depend on the misreport. Each pair is for sets of k and of k + 1.
pub struct Totals<T, const CAP: usize> {
    /// V: the volume of all sets when she tells the truth.
    pub volume: [T; 2],
    /// U(t): the volume of the sets with her.
    pub volume_with_truth: [T; 2],
    /// A_k and C.
    pub cost: [T; 2],
    /// F(t).
    pub step_at_truth: T,
    /// The others' part of D, and the anchor's distance, which is her own part.
    pub others_to_anchor: T,
    pub anchor_distance: T,
    /// The left and right chains at the true location, without the crowd.
    pub chains: [Lines<T, CAP>; 2],
}

impl<T: Number, const CAP: usize> Totals<T, CAP> {
    /// Her truthful cost as a fraction, at the tilt `tilt`/`whole`.
    #[inline(always)]
    pub fn truthful_cost(&self, k: usize, [tilt, whole]: &[T; 2]) -> [T; 2] {
        let alone = self.others_to_anchor.plus(&self.anchor_distance).times(whole);
        let longer = self.volume[1].times(&tilt.constant(k as u32));
        [
            alone.times(&self.cost[0]).minus(&tilt.times(&self.cost[1])),
            alone.times(&self.volume[0]).minus(&tilt.times(&longer)),
        ]
    }
}

/// The volume of the sets of `size` with a member at the truth, given the chains there.
#[inline(always)]
pub fn through_truth<T: Number, const CAP: usize>(size: usize, [left, right]: &[Lines<T, CAP>; 2]) -> T {
    let mut volume = left.value[0].constant(0);
    for length in 1..size {
        volume.add_product(&left.value[length], &right.value[size - 1 - length]);
    }
    volume
}

/// The volume of the sets of k and of k + 1 with no member within the radius, and F's rate there.
#[inline(always)]
fn at_radius<T: Number, const CAP: usize>(
    k: usize,
    [left, right]: &[Lines<T, CAP>; 2],
    width: &T,
) -> ([T; 2], Quadratic<T>) {
    let mut rate = Quadratic::zero(&width.constant(0));
    (rate.constant, rate.towards[1]) = (left.value[k].clone(), left.slope[k].clone());
    for length in 1..k {
        rate.constant.add_product(&left.value[length], &right.value[k - length]);
        rate.towards[0].add_product(&left.value[length], &right.slope[k - length]);
        rate.towards[1].add_product(&left.slope[length], &right.value[k - length]);
        rate.square.add_product(&left.slope[length], &right.slope[k - length]);
    }
    let mut volumes = [rate.towards[0].plus(&rate.towards[1]), left.slope[k + 1].clone()];
    volumes[0].add_product(width, &rate.square);
    for length in 1..k + 1 {
        let mut across = left.value[length].clone();
        across.add_product(width, &left.slope[length]);
        volumes[1].add_product(&across, &right.slope[k + 1 - length]);
        volumes[1].add_product(&left.slope[length], &right.value[k + 1 - length]);
    }
    (volumes, rate)
}

/// Records both sides' chains at a rung, and moves them across the gap before it.
#[inline(always)]
fn leave<T: Number, const CAP: usize>(k: usize, chains: &mut [Lines<T, CAP>; 2], gap: &T, record: &mut [T]) {
    for (side, lines) in chains.iter_mut().enumerate() {
        for length in 1..k + 1 {
            record[2 * side * k + length - 1].clone_from(&lines.value[length]);
            record[(2 * side + 1) * k + length - 1].clone_from(&lines.slope[length]);
            lines.value[length].add_product(gap, &lines.slope[length]);
        }
    }
}

/// `folded` must have a rung, and its anchor is on the first unless it says otherwise.
#[inline(always)]
pub fn inward<I, T: Number, const CAP: usize>(
    k: usize,
    folded: &Folded<I>,
    load: &impl Fn(&I) -> T,
    trace: &mut Trace<T>,
) -> Totals<T, CAP> {
    let (crowd, rungs, anchor) = (load(&folded.crowd), folded.rungs.len(), folded.anchor.unwrap_or(0));
    let (zero, one) = (crowd.constant(0), crowd.constant(1));
    let mut step = Quadratic::zero(&zero);
    trace.chains.resize(rungs * 4 * k, zero.clone());
    trace
        .inside
        .resize(anchor + 1, Inside { to_anchor: zero.clone(), step: step.clone(), rate: step.clone() });
    add_up_gaps(&folded.rungs, load, &zero, &mut trace.distance);
    let anchor_distance = trace.distance[anchor].clone();

    let mut chains = [Lines::new(&zero), Lines::new(&zero)];
    // The empty chain counts 1.
    (chains[0].value[0], chains[1].value[0]) = (one.clone(), one.clone());
    let (mut others_to_anchor, mut on_right) = (zero.clone(), crowd.clone());
    for index in (anchor + 1..rungs).rev() {
        let Rung { gap, left, right } = &folded.rungs[index];
        let (gap, right) = (load(gap), load(right));
        chains[0].pass(1..k + 1, &load(left));
        chains[1].pass(1..k + 1, &right);
        // The slope of the chains of one site is the number of agents beyond.
        others_to_anchor.add_product(&gap, &chains[0].slope[1]);
        others_to_anchor.add_product(&right, &trace.distance[index]);
        on_right = on_right.plus(&right);
        leave(k, &mut chains, &gap, &mut trace.chains[index * 4 * k..][..4 * k]);
    }

    chains[0].pass_anchor(k + 2, 0);
    let (mut cost, mut volume) = ([zero.clone(), zero.clone()], [zero.clone(), zero.clone()]);
    let (mut to_anchor, mut steps) = (zero.clone(), zero);
    for index in (0..anchor + 1).rev() {
        let (Rung { gap, left, right }, distance) = (&folded.rungs[index], &trace.distance[index]);
        let (gap, left, right, width) = (load(gap), load(left), load(right), distance.plus(distance));
        chains[0].pass(2..k + 2, &left);
        chains[1].pass(1..k + 1, &right);
        others_to_anchor.add_product(&left, &to_anchor);
        others_to_anchor.add_product(&right, distance);
        on_right = on_right.plus(&right);
        steps.add_product(&left, &step.at_rung(0, &width));
        steps.add_product(&right, &step.at_rung(1, &width));
        let rate;
        (volume, rate) = at_radius(k, &chains, &width);
        cost[0].add_product(&gap, &volume[0]);
        cost[1].add_product(&gap, &volume[1]);
        trace.inside[index] = Inside { to_anchor: to_anchor.clone(), step: step.clone(), rate: rate.clone() };
        step.cross(&gap, &rate);
        to_anchor = to_anchor.plus(&gap);
        leave(k, &mut chains, &gap, &mut trace.chains[index * 4 * k..][..4 * k]);
    }

    let (at_truth, volume_with_truth) =
        (crowd.plus(&one), [through_truth(k, &chains), through_truth(k + 1, &chains)]);
    others_to_anchor.add_product(&on_right, &anchor_distance);
    volume[0].add_product(&at_truth, &volume_with_truth[0]);
    volume[1].add_product(&at_truth, &volume_with_truth[1]);
    steps.add_product(&at_truth, &step.constant);
    steps.add_product(&cost[1], &one.constant(k as u32));
    cost[1] = steps;
    Totals {
        volume,
        volume_with_truth,
        cost,
        step_at_truth: step.constant,
        others_to_anchor,
        anchor_distance,
        chains,
    }
}
