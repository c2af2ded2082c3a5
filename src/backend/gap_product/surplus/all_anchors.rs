//! The surplus under the full RAV_k, with its gradient, in time linear in the sites.
//!
//! An anchor's sums are the derivatives of Glob_k's by its count, so one pass back gives them for all
//! anchors. Each of the five sums has a lane of its own. The gradient needs second derivatives, but
//! only along one direction for each sum, and the same two passes on dual numbers give those.

use super::layout::{Layout, Place, count_at, forced};
use super::lie::{Five, Lie};
use crate::backend::gap_product::kernel::adjoint::{Sums, backward, forward, stride};
use crate::climb::Objective;
use crate::model::Rung;
use crate::model::limits::MAX_K;
use crate::number::lanes::{LaneWork, Lanes, Pack, SimdLevel};
use crate::number::{Dual, Number};
use fearless_simd::Simd;
use std::convert::identity;

/// The lanes that are used, in the order of [`Five`].
const SUMS: usize = 5;

/// Has 1 in the lanes that are given, and 0 in the others.
fn ones_in(lanes: &[usize]) -> Pack {
    Pack(std::array::from_fn(|lane| f64::from(u8::from(lanes.contains(&lane)))))
}

fn five(pack: &Pack) -> Five {
    std::array::from_fn(|lane| pack.0[lane])
}

pub fn new(k: usize, layout: Layout, simd: SimdLevel) -> Box<dyn Objective> {
    struct Make(usize, Layout);

    impl LaneWork for Make {
        type Output = Box<dyn Objective>;

        fn run<S: Simd, L: Lanes>(self, _: S, zero: L) -> Self::Output {
            Box::new(AllAnchors::new(self.0, self.1, zero))
        }
    }
    simd.run(Make(k, layout))
}

/// Room for both passes on one kind of number.
struct Room<T> {
    rungs: Vec<Rung<T>>,
    records: Vec<T>,
    derivatives: Vec<Rung<T>>,
}

impl<T: Copy> Room<T> {
    fn new(k: usize, rungs: usize, zero: T) -> Self {
        let empty = vec![Rung { gap: zero, left: zero, right: zero }; rungs];
        Self { records: vec![zero; rungs * stride(k)], derivatives: empty.clone(), rungs: empty }
    }
}

struct AllAnchors<L> {
    k: usize,
    zero: L,
    layout: Layout,
    /// Which of a sweep's sums each lane is for.
    chosen: Sums<Pack>,
    rungs: Vec<Rung<f64>>,
    /// The five sums given an anchor at each place, and the surplus's derivatives by them.
    sums: Vec<Rung<Pack>>,
    weights: Vec<Rung<Pack>>,
    /// The same for Glob_k. Its B and U(r) are also those when she is the anchor herself.
    own_sums: Pack,
    own_weights: Pack,
    /// The lie given each anchor, in the order of the sites away from the truth.
    lies: Vec<Lie>,
    surplus: f64,
    scale: f64,
    derivatives: Vec<Rung<f64>>,
    plain: Room<L>,
    dual: Room<Dual<L>>,
}

/// Picks the passes with arrays of just k numbers, for the k that are hunted most.
macro_rules! sized {
    ($anchors:ident.$passes:ident) => {
        match $anchors.k {
            5 if L::WIDTH > 1 => $anchors.$passes::<5>(),
            4 if L::WIDTH > 1 => $anchors.$passes::<4>(),
            _ => $anchors.$passes::<MAX_K>(),
        }
    };
}

impl<L: Lanes> AllAnchors<L> {
    fn new(k: usize, layout: Layout, zero: L) -> Self {
        let chosen = match layout.report {
            Some(_) => [&[0, 3][..], &[1, 4], &[2], &[]],
            None => [&[0][..], &[1], &[2, 3], &[4]],
        };
        let [cost, volume, with_truth, drift] = chosen.map(ones_in);
        Self {
            k,
            zero,
            chosen: Sums { cost, volume, with_truth, drift, shorter: Pack::default() },
            rungs: vec![Rung::default(); layout.rungs],
            sums: vec![Rung::default(); layout.rungs],
            weights: vec![Rung::default(); layout.rungs],
            own_sums: Pack::default(),
            own_weights: Pack::default(),
            lies: Vec::with_capacity(layout.sites.len()),
            surplus: 0.0,
            scale: 0.0,
            derivatives: vec![Rung::default(); layout.rungs],
            plain: Room::new(k, layout.rungs, zero),
            dual: Room::new(k, layout.rungs, Dual(zero, zero)),
            layout,
        }
    }

    /// Runs both passes on the rungs of `room`. `lift` gives some lanes of a pack as a constant.
    #[inline(always)]
    fn sweep<T: Number + Copy, const CAP: usize>(
        (k, layout, chosen): (usize, &Layout, Sums<T>),
        room: &mut Room<T>,
        lift: impl Fn(Pack) -> T + Copy,
    ) -> T {
        const LYING: Pack = Pack([0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
        const TRUTHFUL: Pack = Pack([1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
        let k = if CAP < MAX_K { CAP } else { k };
        let mut report = None;
        if let Some(place) = layout.report {
            *count_at(&mut room.rungs, place) = lift(LYING);
            report = Some(forced(place, lift(TRUTHFUL)));
        }
        let report = report.as_slice();
        let sums = forward::<T, CAP>(k, &room.rungs, report, &mut room.records);
        backward::<T, CAP>(k, (&room.rungs, report, &mut room.records), chosen, &mut room.derivatives);
        sums.cost.times(&chosen.cost).plus(&sums.volume.times(&chosen.volume))
    }

    /// Finds the sums of every anchor.
    #[inline(never)]
    fn first_derivatives<const CAP: usize>(&mut self) {
        let zero = self.zero;
        zero.enter(
            #[inline(always)]
            || {
                for first in (0..SUMS).step_by(L::WIDTH) {
                    for (lanes, rung) in self.plain.rungs.iter_mut().zip(&self.rungs) {
                        *lanes = Rung {
                            gap: zero.float(rung.gap),
                            left: zero.float(rung.left),
                            right: zero.float(rung.right),
                        };
                    }
                    let lift = identity(
                        #[inline(always)]
                        move |pack| zero.load(&pack, first),
                    );
                    let task = (self.k, &self.layout, self.chosen.map(lift));
                    Self::sweep::<_, CAP>(task, &mut self.plain, lift).store(&mut self.own_sums, first);
                    for (sums, lanes) in self.sums.iter_mut().zip(&self.plain.derivatives) {
                        lanes.left.store(&mut sums.left, first);
                        lanes.right.store(&mut sums.right, first);
                    }
                }
            },
        );
    }

    /// Adds what each gap and count does to the surplus by way of the anchors' sums.
    #[inline(never)]
    fn second_derivatives<const CAP: usize>(&mut self) {
        let zero = self.zero;
        zero.enter(
            #[inline(always)]
            || {
                for first in (0..SUMS).step_by(L::WIDTH) {
                    for ((lanes, rung), weights) in
                        self.dual.rungs.iter_mut().zip(&self.rungs).zip(&self.weights)
                    {
                        *lanes = Rung {
                            gap: Dual(zero.float(rung.gap), zero),
                            left: Dual(zero.float(rung.left), zero.load(&weights.left, first)),
                            right: Dual(zero.float(rung.right), zero.load(&weights.right, first)),
                        };
                    }
                    let own_weights = zero.load(&self.own_weights, first);
                    let chosen = self.chosen.map(
                        #[inline(always)]
                        |pack| Dual(zero.load(&pack, first), zero.load(&pack, first).times(&own_weights)),
                    );
                    Self::sweep::<_, CAP>(
                        (self.k, &self.layout, chosen),
                        &mut self.dual,
                        #[inline(always)]
                        |pack| Dual(zero.load(&pack, first), zero),
                    );
                    for (total, Rung { gap, left, right }) in
                        self.derivatives.iter_mut().zip(&self.dual.derivatives)
                    {
                        for (total, lanes) in
                            [(&mut total.gap, gap), (&mut total.left, left), (&mut total.right, right)]
                        {
                            let mut pack = Pack::default();
                            lanes.1.store(&mut pack, 0);
                            pack.0[..L::WIDTH.min(SUMS - first)].iter().for_each(|more| *total += more);
                        }
                    }
                }
            },
        );
    }

    /// The sites away from the truth. An anchor in the crowd costs her nothing, whatever she reports.
    fn anchors(layout: &Layout) -> impl Iterator<Item = Place> {
        layout.sites.iter().copied().filter(|place| place.0 > 0)
    }
}

impl<L: Lanes> Objective for AllAnchors<L> {
    fn cost(&self) -> usize {
        self.layout.rungs * self.k * if self.k > 5 { 24 } else { 14 } + 8 * self.layout.sites.len()
    }

    fn value(&mut self, inputs: &[f64]) -> f64 {
        self.layout.spread(inputs, &mut self.rungs);
        sized!(self.first_derivatives);
        // As the anchor herself she pays for the whole of her lie.
        let (is_far, [.., lying_cost, with_report]) = (self.layout.report.is_some(), five(&self.own_sums));
        let mut net = if is_far { -lying_cost / with_report } else { -1.0 };
        self.scale = 0.0;
        self.lies.clear();
        for place in Self::anchors(&self.layout) {
            let lie = Lie::new(five(count_at(&mut self.sums, place)), is_far);
            let agents = *count_at(&mut self.rungs, place);
            net += agents * lie.net();
            self.scale += agents * lie.scale();
            self.lies.push(lie);
        }
        self.surplus = net / (self.scale * (self.rungs[0].left + 1.0));
        self.surplus
    }

    fn gradient(&mut self, by_input: &mut [f64]) {
        let at_truth = self.rungs[0].left + 1.0;
        let (on_net, on_scale) = (1.0 / (self.scale * at_truth), -self.surplus / self.scale);
        self.derivatives.fill(Rung::default());
        self.derivatives[0].left = -self.surplus / at_truth;
        for (place, lie) in Self::anchors(&self.layout).zip(&self.lies) {
            *count_at(&mut self.derivatives, place) = on_net * lie.net() + on_scale * lie.scale();
            let agents = *count_at(&mut self.rungs, place);
            count_at(&mut self.weights, place).0[..SUMS]
                .copy_from_slice(&lie.derivatives(agents * on_net, agents * on_scale));
        }
        if self.layout.report.is_some() {
            let [.., lying_cost, with_report] = five(&self.own_sums);
            let by_cost = -on_net / with_report;
            self.own_weights.0[3..SUMS].copy_from_slice(&[by_cost, -by_cost * (lying_cost / with_report)]);
        }
        sized!(self.second_derivatives);
        self.layout.gather(&mut self.derivatives, by_input);
    }
}
