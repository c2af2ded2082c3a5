//! What a climb has learned of a function's curvature: an estimate of the inverse of its negated
//! Hessian, by the updates of Broyden, Fletcher, Goldfarb and Shanno (BFGS).
//!
//! Both forms follow Nocedal and Wright, *Numerical Optimization*, chapters 6 and 7.

use super::vectors::{Padded, add_scaled, dot, groups, groups_mut, load, scale, total, zeros};
use crate::number::lanes::LANES;
use fearless_simd::{f64x8, prelude::*};

/// Up to this many variables the whole matrix is kept. Climbs then take fewer steps, but a step's
/// time grows as the square of the variables.
const MAX_DENSE: usize = 136;
/// Updates mend an estimate that is too large much sooner than one that is too small. So the whole matrix
/// starts this many times as large as the first step suggests, and a step may scale it up by the second factor.
const BOLDNESS: f64 = 10.0;
const MAX_GROWTH: f64 = 4.0;
/// The steps that the limited form remembers.
const MEMORY: usize = 24;

pub enum Curvature {
    Dense(Dense),
    Limited(Limited),
}

impl Curvature {
    pub fn new(size: usize) -> Self {
        if size <= MAX_DENSE {
            let rows = zeros(size * size.next_multiple_of(LANES));
            let [update, moved, before] = [(); 3].map(|()| zeros(size));
            Self::Dense(Dense { rows, growth: 1.0, update, moved, before, is_blank: true })
        } else {
            Self::Limited(Limited::default())
        }
    }

    /// The operations of one step.
    pub fn cost(size: usize) -> usize {
        if size <= MAX_DENSE { 20 + size * size / 28 } else { 120 + 6 * size }
    }

    pub fn is_blank(&self) -> bool {
        match self {
            Self::Dense(dense) => dense.is_blank,
            Self::Limited(limited) => limited.pairs.is_empty(),
        }
    }

    pub fn forget(&mut self) {
        match self {
            Self::Dense(dense) => dense.is_blank = true,
            Self::Limited(limited) => limited.pairs.clear(),
        }
    }

    /// Learns from a step that was `moved`, over which the gradient `fell` by this much, and sets
    /// `direction` to the step that it now suggests from where there is this `gradient`.
    #[inline(always)]
    pub fn steer<S: Simd>(
        &mut self,
        simd: S,
        [moved, fell]: [&[f64]; 2],
        gradient: &[f64],
        direction: &mut [f64],
    ) {
        let bend = dot(simd, moved, fell);
        match self {
            Self::Dense(dense) if bend > 0.0 => dense.steer(simd, bend, [moved, fell], gradient, direction),
            Self::Limited(limited) if bend > 0.0 => {
                limited.learn(simd, bend, [moved, fell]);
                limited.apply(simd, gradient, direction);
            }
            // Where the function curves upwards nothing can be learned, and the old estimate would crawl.
            _ => {
                self.forget();
                direction.copy_from_slice(gradient);
            }
        }
    }
}

/// The estimate is growth · rows + update · movedᵀ + moved · updateᵀ. That is worked into the rows only as
/// they are next read, which saves a pass over them.
pub struct Dense {
    rows: Padded,
    growth: f64,
    update: Padded,
    moved: Padded,
    /// The estimate times the gradient before the step.
    before: Padded,
    /// Whether nothing has been learned, so that none of the others is set.
    is_blank: bool,
}

impl Dense {
    #[inline(always)]
    fn steer<S: Simd>(
        &mut self,
        simd: S,
        bend: f64,
        [moved, fell]: [&[f64]; 2],
        gradient: &[f64],
        direction: &mut [f64],
    ) {
        let width = gradient.len();
        if std::mem::take(&mut self.is_blank) {
            let diagonal = BOLDNESS * bend / dot(simd, fell, fell);
            self.rows.fill(0.0);
            self.rows.iter_mut().step_by(width + 1).for_each(|entry| *entry = diagonal);
            self.growth = 1.0;
            self.update.fill(0.0);
            self.before.copy_from_slice(gradient);
            add_scaled(simd, &mut self.before, 1.0, fell);
            scale(simd, &mut self.before, diagonal);
        }
        for (index, row) in self.rows.chunks_exact_mut(width).enumerate() {
            let (along, across, mut sums) = (self.moved[index], self.update[index], f64x8::splat(simd, 0.0));
            let others = groups(&self.moved).zip(groups(&self.update)).zip(groups(gradient));
            for (entries, ((moved, update), gradient)) in groups_mut(row).zip(others) {
                let change = load(simd, moved) * across + load(simd, update) * along;
                let changed = load(simd, entries) * self.growth + change;
                changed.store_array(entries);
                sums += changed * load(simd, gradient);
            }
            direction[index] = total(sums);
        }
        // The update starts as the estimate times the gradient's fall.
        let update = &mut self.update;
        update.copy_from_slice(&self.before);
        add_scaled(simd, update, -1.0, direction);
        let expected_bend = dot(simd, update, fell);
        let growth = (bend / expected_bend).clamp(1.0, MAX_GROWTH);
        scale(simd, update, -growth / bend);
        add_scaled(simd, update, 0.5 * (1.0 + growth * expected_bend / bend) / bend, moved);
        self.growth = growth;
        self.moved.copy_from_slice(moved);
        scale(simd, direction, growth);
        add_scaled(simd, direction, dot(simd, update, gradient), moved);
        add_scaled(simd, direction, dot(simd, moved, gradient), update);
        self.before.copy_from_slice(direction);
    }
}

/// A step, the gradient's fall over it, and the inverse of their product.
struct Pair {
    moved: Padded,
    fell: Padded,
    weight: f64,
}

/// The estimate as the latest steps imply it (L-BFGS).
#[derive(Default)]
pub struct Limited {
    /// The oldest comes first.
    pairs: std::collections::VecDeque<Pair>,
    diagonal: f64,
}

impl Limited {
    #[inline(always)]
    fn learn<S: Simd>(&mut self, simd: S, bend: f64, [moved, fell]: [&[f64]; 2]) {
        if self.pairs.len() == MEMORY {
            self.pairs.pop_front();
        }
        self.diagonal = bend / dot(simd, fell, fell);
        let [moved, fell] = [moved, fell].map(|vector| Padded::from_slice(0, vector));
        self.pairs.push_back(Pair { moved, fell, weight: 1.0 / bend });
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, gradient: &[f64], direction: &mut [f64]) {
        direction.copy_from_slice(gradient);
        let mut shares = [0.0; MEMORY];
        for (pair, share) in self.pairs.iter().zip(&mut shares).rev() {
            *share = pair.weight * dot(simd, &pair.moved, direction);
            add_scaled(simd, direction, -*share, &pair.fell);
        }
        scale(simd, direction, self.diagonal);
        for (pair, share) in self.pairs.iter().zip(shares) {
            let correction = share - pair.weight * dot(simd, &pair.fell, direction);
            add_scaled(simd, direction, correction, &pair.moved);
        }
    }
}
