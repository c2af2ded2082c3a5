//! The outward sweep: the numerator on every piece between two rungs, one side after the other.
//!
//! With c her truthful cost, and δ the change from the truth to the report r,
//!
//! ```text
//! N(r) = D(r)·(B − c·δU_k) + δD·(A_k − c·V_k) − θ·(δE − ck·δU_(k+1))
//! ```
//!
//! The sets with her split into *inner* chains on the truth's side of r, and *outer* ones beyond it.
//! B − c·U_k and θ·(ck·U_(k+1) − E) are both sums of inner × outer, so each has one array of inner sums.

use super::inward::{Inside, Quadratic};
use super::polynomial::{add_product, as_cubic};
use super::{Totals, Trace};
use crate::model::{Folded, Side};
use crate::number::Number;
use crate::tiers::Lines;

/// The factor on each kind of term. Each pair is for a positive term and for a negative one, and
/// the second has its sign: floats inflate it.
pub struct Weights<T> {
    /// For A_k and B, this is 1.
    pub cost: [T; 2],
    /// For V_k and U_k, this is c.
    pub volume: [T; 2],
    /// For E, this is θ.
    pub tilted_cost: [T; 2],
    /// For U_(k+1), this is θck.
    pub tilted_volume: [T; 2],
}

impl<T: Number> Weights<T> {
    /// For the truthful cost `cost`/`volume` and the tilt `tilt`/`whole`, with both denominators
    /// multiplied out. Negative terms are multiplied by `inflated`.
    #[inline(always)]
    pub fn new(k: usize, [cost, volume]: &[T; 2], [tilt, whole]: &[T; 2], inflated: &T) -> Self {
        let negative = cost.constant(0).minus(inflated);
        let (plain, by_cost) = (whole.times(volume), whole.times(cost));
        let (tilted, tilted_by_cost) = (tilt.times(volume), tilt.times(cost).times(&cost.constant(k as u32)));
        Self {
            cost: [plain.clone(), plain.times(&negative)],
            volume: [by_cost.clone(), by_cost.times(&negative)],
            tilted_cost: [tilted.clone(), tilted.times(&negative)],
            tilted_volume: [tilted_by_cost.clone(), tilted_by_cost.times(&negative)],
        }
    }
}

pub trait Visitor<T> {
    /// N on the piece that ends at `rung`, which is at `distance`, in the form of [`super::polynomial`].
    fn piece(&mut self, side: Side, rung: usize, distance: &T, numerator: [T; 5]);

    /// N past the last rung, in rising powers of the distance from it.
    fn ray(&mut self, side: Side, numerator: [T; 3]);
}

/// The sums of 1, u + y, u − y and u² − y² over the others within the radius u. Here y is positive
/// on the report's side.
struct Within<T> {
    mass: T,
    along: T,
    against: T,
    square: T,
}

/// The running sums on the report's side.
struct Sweep<T, const CAP: usize> {
    /// The inner sums of B − c·U_k, and of θ·(ck·U_(k+1) − E) but for F.
    plain: Lines<T, CAP>,
    tilted: Lines<T, CAP>,
    within: Within<T>,
    /// c·U_k(t).
    plain_rest: T,
    /// δD·(A_k − c·V_k) + θ·(F(t) − ck·U_(k+1)(t)), and D, both where the piece begins.
    rest: T,
    alone: T,
}

/// One side's chains at a rung.
#[derive(Clone, Copy)]
struct Record<'a, T> {
    values: &'a [T],
    slopes: &'a [T],
}

impl<'a, T: Number> Record<'a, T> {
    #[inline(always)]
    fn of(k: usize, trace: &'a Trace<T>, rung: usize, side: usize) -> Self {
        let (values, slopes) = trace.chains[(2 * rung + side) * 2 * k..][..2 * k].split_at(k);
        Self { values, slopes }
    }

    /// The chains of `length` ≥ 1 sites, at this distance from the rung.
    #[inline(always)]
    fn at(&self, length: usize, distance: &T) -> T {
        let mut value = self.values[length - 1].clone();
        value.add_product(distance, &self.slopes[length - 1]);
        value
    }

    /// Adds `inner` times the outer chains of `length` sites, on a piece, to `sum`.
    #[inline(always)]
    fn add_to(&self, sum: &mut [T], inner: &[T], length: usize, gap: &T) {
        let outer = match length {
            0 => [gap.constant(1), gap.constant(1)],
            _ => [self.at(length, gap), self.values[length - 1].clone()],
        };
        add_product(sum, inner, &outer);
    }
}

/// Moves one inner sum across a gap in which each radius adds `weight` times a linear function. That
/// is given by its two ends and its slope. Gives the sum on the piece.
#[inline(always)]
fn charged<T: Number, const CAP: usize>(
    lines: &mut Lines<T, CAP>,
    length: usize,
    gap: &T,
    weight: &T,
    source: &[T; 3],
) -> [T; 3] {
    let (near, pull) = (lines.value[length].clone(), gap.times(weight));
    let mut far = near.clone();
    far.add_product(gap, &lines.slope[length]);
    let mut middle = near.plus(&far);
    middle.add_product(&pull, &source[0]);
    far.add_product(&pull, &source[1]);
    lines.slope[length].add_product(&pull, &source[2]);
    lines.value[length] = far.clone();
    [near, middle, far]
}

/// Moves one inner sum across a gap beyond the anchor's radius, and gives it on the piece.
#[inline(always)]
fn coasting<T: Number, const CAP: usize>(lines: &mut Lines<T, CAP>, length: usize, gap: &T) -> [T; 2] {
    let near = lines.value[length].clone();
    lines.value[length].add_product(gap, &lines.slope[length]);
    [near, lines.value[length].clone()]
}

/// A piece inside the anchor's radius, by three lengths.
struct Span<T> {
    gap: T,
    /// From the mirror image of its far end to its near end, and to its far end.
    across: T,
    width: T,
}

impl<T: Number> Span<T> {
    /// A quadratic that is written at the piece's far radius, on the piece.
    #[inline(always)]
    fn restrict(&self, quadratic: &Quadratic<T>, side: usize) -> [T; 3] {
        let (far, mut near) = (quadratic.at_rung(side, &self.width), quadratic.at_rung(side, &self.across));
        near.add_product(&quadratic.towards[1 - side], &self.gap);
        let (mut middle, bend) = (near.plus(&far), quadratic.square.times(&self.gap));
        near.add_product(&bend, &self.across);
        middle.add_product(&bend, &self.width);
        [near, middle, far]
    }

    /// F on the piece.
    #[inline(always)]
    fn step(&self, inside: &Inside<T>, side: usize) -> [T; 4] {
        let ([near, middle, far], rate) =
            (self.restrict(&inside.step, side), self.restrict(&inside.rate, side));
        let mut step = [near.clone(), near.plus(&middle), middle.plus(&far), far];
        for power in 0..3 {
            step[power].add_product(&self.gap, &rate[power]);
        }
        step
    }
}

impl<T: Number, const CAP: usize> Sweep<T, CAP> {
    /// At the truth, for reports on `side`.
    #[inline(always)]
    fn new(k: usize, side: usize, crowd: T, totals: &Totals<T, CAP>, weights: &Weights<T>) -> Self {
        let (zero, mut inner) = (crowd.constant(0), totals.chains[1 - side].clone());
        inner.pass(1 + side..k + 1, &crowd);
        let (mut plain, mut tilted) = (Lines::new(&zero), Lines::new(&zero));
        for length in 0..k + 1 {
            plain.value[length] = inner.value[length].times(&weights.volume[1]);
            plain.slope[length] = inner.slope[length].times(&weights.volume[1]);
            tilted.value[length] = inner.value[length].times(&weights.tilted_volume[0]);
            tilted.slope[length] = inner.slope[length].times(&weights.tilted_volume[0]);
        }
        let mut rest = totals.step_at_truth.times(&weights.tilted_cost[0]);
        rest.add_product(&totals.volume_with_truth[1], &weights.tilted_volume[1]);
        Self {
            plain,
            tilted,
            within: Within { mass: crowd, along: zero.clone(), against: zero.clone(), square: zero },
            plain_rest: totals.volume_with_truth[0].times(&weights.volume[0]),
            rest,
            alone: totals.others_to_anchor.plus(&totals.anchor_distance),
        }
    }

    /// The two cubics of a piece as they are without any set that holds her. `drift` is the slope of `rest`.
    #[inline(always)]
    fn begin(&mut self, gap: &T, drift: &T) -> [[T; 2]; 2] {
        let near = self.rest.clone();
        self.rest.add_product(gap, drift);
        [[self.plain_rest.clone(), self.plain_rest.clone()], [near, self.rest.clone()]]
    }

    /// Crosses a piece inside the anchor's radius, and adds the sets with her to the two cubics.
    /// On the left the anchor is in the outer chain, and on the right in the inner one.
    #[inline(always)]
    fn cross_inside(
        &mut self,
        k: usize,
        side: usize,
        span: &Span<T>,
        [own, opposite]: [Record<T>; 2],
        weights: &Weights<T>,
        [plain, tilted]: &mut [[T; 4]; 2],
    ) {
        let (Span { gap, across, width }, within) = (span, &mut self.within);
        let (zero, one, ways) = (gap.constant(0), gap.constant(1), gap.constant(k as u32));
        // These sum n − y and (u + y)(n − y), where n is the near radius and u the far one.
        let (against_near, mut square_near) = (within.against.clone(), within.square.clone());
        square_near.add_product(gap, &against_near);
        within.along.add_product(gap, &within.mass);
        within.against.add_product(gap, &within.mass);
        within.square = square_near.clone();
        within.square.add_product(gap, &within.along);

        for length in side..k + side {
            let none = match length {
                0 => [one.clone(), one.clone(), zero.clone()],
                _ => [
                    opposite.at(length, across),
                    opposite.at(length, width),
                    opposite.slopes[length - 1].clone(),
                ],
            };
            if length + 1 < k + side {
                let inner = charged(&mut self.plain, length, gap, &weights.cost[0], &none);
                own.add_to(plain, &inner, k - 1 - length, gap);
            }
            let mut source = [none[0].times(&ways), none[1].times(&ways), none[2].times(&ways)];
            let flat = [&against_near, &within.against, &within.mass];
            let sloped = [&square_near, &within.square, &within.along];
            for part in 0..3 {
                if length > 1 {
                    source[part].add_product(&opposite.values[length - 2], flat[part]);
                    source[part].add_product(&opposite.slopes[length - 2], sloped[part]);
                } else if length == 1 && side == 0 {
                    source[part] = source[part].plus(flat[part]);
                }
            }
            let inner = charged(&mut self.tilted, length, gap, &weights.tilted_cost[1], &source);
            own.add_to(tilted, &inner, k - length, gap);
        }
    }

    /// The same beyond the anchor's radius, where every inner chain holds the anchor.
    #[inline(always)]
    fn cross_outside(&mut self, k: usize, gap: &T, own: Record<T>, [plain, tilted]: &mut [[T; 3]; 2]) {
        for length in 1..k + 1 {
            if length < k {
                own.add_to(plain, &coasting(&mut self.plain, length, gap), k - 1 - length, gap);
            }
            own.add_to(tilted, &coasting(&mut self.tilted, length, gap), k - length, gap);
        }
    }

    /// Passes a site, at which chains of at least `shortest` sites may end.
    #[inline(always)]
    fn pass(&mut self, k: usize, count: &T, shortest: usize) {
        self.plain.pass(shortest..k, count);
        self.tilted.pass(shortest..k + 1, count);
    }
}

/// Shows `visitor` every piece on one side, nearest first. `totals` and `trace` come from the inward sweep.
#[inline(always)]
pub fn outward<I, T: Number, const CAP: usize>(
    k: usize,
    named_side: Side,
    (folded, load, trace): (&Folded<I>, &impl Fn(&I) -> T, &Trace<T>),
    totals: &Totals<T, CAP>,
    weights: &Weights<T>,
    visitor: &mut impl Visitor<T>,
) {
    let (side, anchor) = (named_side as usize, folded.anchor.unwrap_or(0));
    let mut sweep = Sweep::new(k, side, load(&folded.crowd), totals, weights);
    let zero = sweep.rest.constant(0);
    // A step towards the anchor shortens D, and any other step lengthens it.
    let mut drifts = [totals.cost[0].times(&weights.cost[1]), totals.cost[0].times(&weights.cost[0])];
    drifts[0].add_product(&totals.volume[0], &weights.volume[0]);
    drifts[1].add_product(&totals.volume[0], &weights.volume[1]);

    let mut near = zero.clone();
    for (index, (rung, inside)) in folded.rungs[..=anchor].iter().zip(&trace.inside).enumerate() {
        let (far, counts) = (&trace.distance[index], [load(&rung.left), load(&rung.right)]);
        let span = Span { gap: load(&rung.gap), across: near.plus(far), width: far.plus(far) };
        let [plain, tilted] = sweep.begin(&span.gap, &drifts[side]);
        let (mut cubics, step) = ([as_cubic(plain), as_cubic(tilted)], span.step(inside, side));
        for (sum, step) in cubics[1].iter_mut().zip(&step) {
            sum.add_product(step, &weights.tilted_cost[1]);
        }
        let records = [Record::of(k, trace, index, side), Record::of(k, trace, index, 1 - side)];
        sweep.cross_inside(k, side, &span, records, weights, &mut cubics);
        let alone = match named_side {
            Side::Left => totals.others_to_anchor.plus(&inside.to_anchor),
            Side::Right => sweep.alone.plus(&span.gap),
        };
        let ([plain, [a, b, c, d]], alone) =
            (cubics, [std::mem::replace(&mut sweep.alone, alone.clone()), alone]);
        let mut numerator = [a.clone(), a.plus(&b), b.plus(&c), c.plus(&d), d];
        add_product(&mut numerator, &plain, &alone);
        visitor.piece(named_side, index, far, numerator);
        sweep.pass(k, &counts[side], 1 + side);
        sweep.within.mass = sweep.within.mass.plus(&counts[0].plus(&counts[1]));
        sweep.within.along.add_product(&counts[side], &span.width);
        sweep.within.against.add_product(&counts[1 - side], &span.width);
        near = far.clone();
    }
    if named_side == Side::Left {
        sweep.plain.pass_anchor(k, 0);
        sweep.tilted.pass_anchor(k + 1, 0);
    }

    for (index, rung) in folded.rungs.iter().enumerate().skip(anchor + 1) {
        let gap = load(&rung.gap);
        let [[a, b], [c, d]] = sweep.begin(&gap, &drifts[1]);
        let mut quadratics = [[a.clone(), a.plus(&b), b], [c.clone(), c.plus(&d), d]];
        sweep.cross_outside(k, &gap, Record::of(k, trace, index, side), &mut quadratics);
        let ([plain, [a, b, c]], alone) = (quadratics, [sweep.alone.clone(), sweep.alone.plus(&gap)]);
        let mut cubic = [a.clone(), a.plus(&b), b.plus(&c), c];
        add_product(&mut cubic, &plain, &alone);
        let [a, b, c, d] = cubic;
        visitor.piece(
            named_side,
            index,
            &trace.distance[index],
            [a.clone(), a.plus(&b), b.plus(&c), c.plus(&d), d],
        );
        sweep.pass(k, &load([&rung.left, &rung.right][side]), 2);
        sweep.alone = alone[1].clone();
    }

    let Sweep { plain, tilted, plain_rest, rest, alone, .. } = sweep;
    let mut numerator = [rest.plus(&tilted.value[k]), drifts[1].plus(&tilted.slope[k]), zero.clone()];
    let plain = [plain.value[k - 1].plus(&plain_rest), plain.slope[k - 1].clone()];
    add_product(&mut numerator, &plain, &[alone, zero.constant(1)]);
    visitor.ray(named_side, numerator);
}
