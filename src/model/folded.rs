//! A profile folded at the agent's true location.

use super::{Grid, Profile};
use crate::number::{Count, Integer, Rational};
use dashu_base::{FloatEncoding, UnsignedAbs};

/// A side of the true location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Left,
    Right,
}

/// The agents at one distance from the true location. Either count may be 0, and so may the gap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rung<T> {
    /// From the rung before. Gaps keep their precision where positions would not.
    pub gap: T,
    pub left: T,
    pub right: T,
}

/// The other agents, by their distance from the true location.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Folded<T> {
    /// The other agents at the true location.
    pub crowd: T,
    /// Nearest first.
    pub rungs: Vec<Rung<T>>,
    /// For RAV_k, the rung whose left site holds the anchor; for Glob_k, none.
    pub anchor: Option<usize>,
}

impl<T> Folded<T> {
    pub fn map<U>(&self, mut length: impl FnMut(&T) -> U, mut count: impl FnMut(&T) -> U) -> Folded<U> {
        let crowd = count(&self.crowd);
        let rung = |rung: &Rung<T>| Rung {
            gap: length(&rung.gap),
            left: count(&rung.left),
            right: count(&rung.right),
        };
        Folded { crowd, rungs: self.rungs.iter().map(rung).collect(), anchor: self.anchor }
    }

    /// Swaps left and right.
    pub fn reflect(&mut self) {
        for rung in &mut self.rungs {
            std::mem::swap(&mut rung.left, &mut rung.right);
        }
    }
}

impl<T: Default> Folded<T> {
    /// Folds `grid` at the coordinate `truth`, with no anchor. `convert` makes each gap and count.
    pub fn around(Grid { at, count, .. }: &Grid, truth: &Integer, convert: impl Fn(&Integer) -> T) -> Self {
        debug_assert!(at.is_sorted_by(|a, b| a < b) && count.iter().all(|count| *count > Integer::ZERO));
        let (below, above) = (at.partition_point(|at| at < truth), at.partition_point(|at| at <= truth));
        let mut left = (0..below).rev().map(|site| (truth - &at[site], site)).peekable();
        let mut right = (above..at.len()).map(|site| (&at[site] - truth, site)).peekable();
        let agents = |site: Option<usize>| site.map_or_else(T::default, |site| convert(&count[site]));
        let (mut rungs, mut reached) = (Vec::with_capacity(at.len()), Integer::ZERO);
        while let Some((distance, _)) = left.peek().into_iter().chain(right.peek()).min().cloned() {
            let [left, right] =
                [left.next_if(|next| next.0 == distance), right.next_if(|next| next.0 == distance)]
                    .map(|next| agents(next.map(|(_, site)| site)));
            rungs.push(Rung { gap: convert(&(&distance - reached)), left, right });
            reached = distance;
        }
        Self { crowd: agents((below..above).next()), rungs, anchor: None }
    }
}

impl Folded<Integer> {
    /// Folds `grid` at its origin, with no anchor.
    pub fn of(grid: &Grid) -> Self {
        Self::around(grid, &Integer::ZERO, Integer::clone)
    }

    /// Each rung's distance from the true location.
    pub fn distances(&self) -> Vec<Integer> {
        let add = |sum: &mut Integer, rung: &Rung<Integer>| {
            *sum += &rung.gap;
            Some(sum.clone())
        };
        self.rungs.iter().scan(Integer::ZERO, add).collect()
    }

    /// The other agents, with the true location at 0, and the anchor's location.
    pub fn unfold(&self) -> (Profile, Option<Rational>) {
        let distances = self.distances();
        let mut pairs: Vec<(Rational, Count)> = vec![(Rational::ZERO, (&self.crowd).unsigned_abs())];
        for (rung, distance) in self.rungs.iter().zip(&distances) {
            pairs.push(((-distance).into(), (&rung.left).unsigned_abs()));
            pairs.push((distance.clone().into(), (&rung.right).unsigned_abs()));
        }
        (Profile::new(pairs), self.anchor.map(|rung| (-&distances[rung]).into()))
    }
}

impl Folded<f64> {
    /// The exponent of the largest power of two that every gap is a whole multiple of.
    pub fn unit_exponent(&self) -> i32 {
        self.rungs.iter().filter_map(|rung| odd_part(rung.gap)).map(|parts| parts.1).min().unwrap_or(0)
    }

    /// Whether every number is finite and not negative, every count whole, and the anchor on a rung.
    pub fn is_well_formed(&self) -> bool {
        let is_size = |value: f64| (0.0..f64::INFINITY).contains(&value);
        let is_count = |count: f64| is_size(count) && count.fract() == 0.0;
        is_count(self.crowd)
            && self.rungs.iter().all(|rung| is_size(rung.gap) && is_count(rung.left) && is_count(rung.right))
            && self.anchor.is_none_or(|anchor| anchor < self.rungs.len())
    }

    /// The same profile exactly, in units of the power of two that [`Folded::unit_exponent`] gives.
    pub fn exact(&self) -> Folded<Integer> {
        debug_assert!(self.is_well_formed(), "{self:?}");
        let whole = |value: f64, unit: i32| {
            odd_part(value)
                .map_or(Integer::ZERO, |(odd, exponent)| Integer::from(odd) << (exponent - unit) as usize)
        };
        let unit = self.unit_exponent();
        self.map(|&gap| whole(gap, unit), |&count| whole(count, 0))
    }

    /// The number of the other agents.
    pub fn agents(&self) -> f64 {
        self.rungs.iter().fold(self.crowd, |sum, rung| sum + rung.left + rung.right)
    }
}

/// A float other than 0, as an odd number and the exponent of a power of two.
fn odd_part(value: f64) -> Option<(i64, i32)> {
    let (mantissa, exponent) = value.decode().ok().filter(|parts| parts.0 != 0)?;
    let zeros = mantissa.trailing_zeros();
    Some((mantissa >> zeros, i32::from(exponent) + zeros as i32))
}
