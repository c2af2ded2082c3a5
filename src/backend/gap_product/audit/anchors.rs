//! Her cost and the volume given each anchor, for all anchors in one pass back, and a bound on how
//! much a lie can swell those volumes.

use crate::backend::gap_product::kernel::adjoint::{Sums, backward, forward, stride};
use crate::model::limits::MAX_K;
use crate::model::{Rung, Side};
use crate::number::lanes::Lanes;
use crate::tiers::Batch;

/// The *places* are the left and then the right of every rung but the crowd's.
pub struct Anchors<L> {
    k: usize,
    /// The first rung holds the crowd.
    pub rungs: Vec<Rung<L>>,
    /// The agents at each place.
    pub counts: Vec<L>,
    /// What holds at each place when she tells the truth.
    pub truthful: Vec<Given<L>>,
    /// What holds at each place with one facility fewer, and without her.
    pub shorter: Vec<Given<L>>,
    /// Moving her report by this distance adds at most its truthful volume to any place: 1/λ.
    pub reach: L,
    records: Vec<L>,
}

impl<L: Lanes> Anchors<L> {
    /// Takes the lanes of a batch from `first` on.
    #[inline(always)]
    pub fn new(k: usize, batch: &Batch, zero: L, first: usize) -> Self {
        let mut rungs = vec![Rung { gap: zero, left: zero.load(&batch.crowd, first), right: zero }];
        let mut counts = Vec::with_capacity(2 * batch.rungs.len());
        for rung in &batch.rungs {
            let (left, right) = (zero.load(&rung.left, first), zero.load(&rung.right, first));
            rungs.push(Rung { gap: zero.load(&rung.gap, first), left, right });
            counts.extend([left, right]);
        }
        let mut records = vec![zero; rungs.len() * stride(k)];
        let shorter = given_each_anchor(k - 1, &rungs, &mut records);
        let reach = zero.float(f64::MAX);
        let mut anchors = Self { k, rungs, counts, truthful: Vec::new(), shorter, reach, records };
        anchors.truthful = anchors.reporting(0, Side::Left);
        for (truthful, shorter) in anchors.truthful.iter().zip(&anchors.shorter) {
            anchors.reach = anchors.reach.smaller(&truthful.volume.over(&shorter.volume));
        }
        anchors
    }

    /// What holds at each place when she reports one side of a rung.
    #[inline(always)]
    fn reporting(&mut self, rung: usize, side: Side) -> Vec<Given<L>> {
        let mut rungs = self.rungs.clone();
        let count = if side == Side::Left { &mut rungs[rung].left } else { &mut rungs[rung].right };
        *count = count.plus(&count.constant(1));
        given_each_anchor(self.k, &rungs, &mut self.records)
    }

    /// What holds at each place when she reports the left of a rung, and the right.
    #[inline(always)]
    pub fn reporting_either_side(&mut self, rung: usize) -> [Vec<Given<L>>; 2] {
        [self.reporting(rung, Side::Left), self.reporting(rung, Side::Right)]
    }

    /// For each gap, on the left and the right: no report in it multiplies any anchor's volume by more. That is
    /// bounded from the landmarks on both sides of the gap. The last rung, for which `outermost` holds, is one too.
    #[inline(always)]
    pub fn swellings(&mut self, landmarks: &[usize], outermost: &[Vec<Given<L>>; 2]) -> Vec<[L; 2]> {
        let (zero, last) = (self.reach.constant(0), self.rungs.len() - 1);
        let (mut bounds, mut near, mut at_near) = (vec![[zero; 2]; last], 0, [self.reach.constant(1); 2]);
        for &far in landmarks.iter().chain(&[last]) {
            let measured = if far < last { &self.reporting_either_side(far) } else { outermost };
            let at_far = [self.swelling_by(&measured[0]), self.swelling_by(&measured[1])];
            let mut distance = zero;
            for (bound, rung) in bounds[near..far].iter_mut().zip(&self.rungs[near + 1..]) {
                distance = distance.plus(&rung.gap);
                let since = distance.over(&self.reach);
                *bound = [at_near[0].plus(&since), at_near[1].plus(&since)];
            }
            distance = zero;
            for gap in (near..far).rev() {
                distance = distance.plus(&self.rungs[gap + 1].gap);
                let (until, [left, right]) = (distance.over(&self.reach), bounds[gap]);
                bounds[gap] = [left.smaller(&at_far[0].plus(&until)), right.smaller(&at_far[1].plus(&until))];
            }
            (near, at_near) = (far, at_far);
        }
        bounds
    }

    /// The largest factor, and at least 1, by which one report multiplies the volume of an occupied place.
    #[inline(always)]
    fn swelling_by(&self, reporting: &[Given<L>]) -> L {
        let (zero, one) = (self.reach.constant(0), self.reach.constant(1));
        let mut negated = zero.minus(&one);
        for ((lying, truthful), count) in reporting.iter().zip(&self.truthful).zip(&self.counts) {
            let factor = count.smaller(&one).times(&lying.volume).over(&truthful.volume);
            negated = negated.smaller(&zero.minus(&factor));
        }
        zero.minus(&negated)
    }
}

/// What holds given an anchor at one place, whether or not anybody stands there.
#[derive(Clone, Copy)]
pub struct Given<L> {
    pub volume: L,
    /// Her expected cost.
    pub cost: L,
}

#[inline(never)]
fn given_each_anchor<L: Lanes>(k: usize, rungs: &[Rung<L>], records: &mut [L]) -> Vec<Given<L>> {
    let zero = rungs[0].gap.constant(0);
    let (mut derivatives, mut given) =
        (rungs.to_vec(), vec![Given { volume: zero, cost: zero }; 2 * rungs.len() - 2]);
    zero.enter(
        #[inline(always)]
        || {
            forward::<L, MAX_K>(k, rungs, &[], records);
            for of_cost in [0, 1] {
                let weights = Sums {
                    cost: zero.constant(of_cost),
                    volume: zero.constant(1 - of_cost),
                    ..Sums::all(zero)
                };
                backward::<L, MAX_K>(k, (rungs, &[], records), weights, &mut derivatives);
                for (given, rung) in given.chunks_exact_mut(2).zip(&derivatives[1..]) {
                    for (given, sum) in given.iter_mut().zip([rung.left, rung.right]) {
                        if of_cost == 0 { given.volume = sum } else { given.cost = sum.over(&given.volume) }
                    }
                }
            }
        },
    );
    given
}
