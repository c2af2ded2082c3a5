//! The block of a cell. Over all ways to split the 2k − 1 others into k points T and the rest Q,
//!
//! Φ = Σ y(T)·(ν(Q, r) − ν(Q, t)) − ν(T)·(y(Q, r) − y(Q, t)),
//!
//! where y sums the weight w over the ways to leave one point out, and ν weights each by her cost.
//!
//! It is multiplied out in the points' distances from the truth, where a gap has only two terms, and
//! only then written in the increments between those distances.

use super::monomials::{Increments, Multiplication, Sum, Terms};
use crate::prove::{Cell, Role};
use foldhash::{HashMap, HashMapExt};
use std::ops::{AddAssign, Mul};
use std::rc::Rc;

/// A tilt as its numerator and its denominator. The block is scaled by the square of the latter.
pub type Tilt = (i64, i64);

/// Up to this denominator, every partial sum of a block fits 64 bits. The sizes of the coefficients
/// add up to at most 18 in a gap and 9 in a cost, in any of the variables, so to 4·2b·18⁴ in a y, and to
/// 2·35·4·9·(8b·18⁴)² < 1.8·10¹⁵·b² in a block between two tilts.
pub const SHORT_DENOMINATOR: i64 = 64;
/// Up to this one, the same bounds keep a ν within 64 bits and a block within 128.
pub const MAX_DENOMINATOR: i64 = 1_000_000_000;

/// The tables for blocks of k facilities.
pub struct Blocks {
    k: usize,
    /// A linear form times a polynomial of each degree up to k.
    by_linear: Vec<Multiplication>,
    /// A y times a ν.
    last: Multiplication,
    increments: Increments,
}

/// Points are named by their places: 0 is the truth, and ±(rank + 1) is a point of the cell. Places
/// sort as the points do.
type Place = i8;

/// One cell, with the gap products that were computed in it.
struct Geometry<'a> {
    by_linear: &'a [Multiplication],
    anchor: Place,
    /// She pays no more than for this place.
    cap: Place,
    volumes: HashMap<Vec<Place>, Rc<Terms>>,
    /// Room for a gap product, a weight, a y and a ν.
    sums: [Sum; 4],
}

/// The distance between two places, as a linear form in the points' distances from the truth.
fn distance(from: Place, to: Place) -> Terms {
    let ends = [(from.max(to), 1), (from.min(to), -1)].into_iter().filter(|end| end.0 != 0 && from != to);
    ends.map(|(place, sign)| (u16::from(place.unsigned_abs()) - 1, i64::from(sign * place.signum())))
        .collect()
}

impl Geometry<'_> {
    /// The product of the gaps between ascending places.
    fn volume(&mut self, places: &[Place]) -> Rc<Terms> {
        if let Some(known) = self.volumes.get(places) {
            return known.clone();
        }
        let volume = Rc::new(match places {
            [first, second, ..] => {
                let (rest, [product, ..]) = (self.volume(&places[1..]), &mut self.sums);
                self.by_linear[places.len() - 2].each_term(
                    1,
                    &distance(*first, *second),
                    &rest,
                    |rank, term| product.add(rank, term),
                );
                product.take()
            }
            _ => vec![(0, 1)],
        });
        self.volumes.insert(places.to_vec(), volume.clone());
        volume
    }

    /// Adds `sign` times y and ν of `points` to their sums.
    fn add(&mut self, sign: i64, points: &[Place], (tilt, whole): Tilt) {
        let (anchor, k) = (self.anchor, points.len());
        let (for_y, for_nu) = (&self.by_linear[k - 1], &self.by_linear[k]);
        let mut all = [points, &[anchor]].concat();
        all.sort();
        let (of_all, mut rest) = (self.volume(&all), Vec::with_capacity(k));
        // Her cost is the same for all ways to leave a point out, but for that of the nearest.
        let nearest = all.iter().copied().min_by_key(|place| place.abs());
        for is_nearest in [false, true] {
            let (mut ways, mut cost) = (0, 0);
            for &left_out in points.iter().filter(|&&place| (Some(place) == nearest) == is_nearest) {
                rest.clear();
                rest.extend(all.iter().filter(|&&place| place != left_out));
                let (of_rest, [_, weight, ..]) = (self.volume(&rest), &mut self.sums);
                for_y.each_term(whole, &distance(left_out, anchor), &of_rest, |rank, term| {
                    weight.add(rank, term)
                });
                (ways, cost) = (ways + 1, rest.iter().map(|place| place.abs()).min().unwrap_or(0));
            }
            let [_, weight, y, nu] = &mut self.sums;
            of_all.iter().for_each(|&(rank, term)| weight.add(rank, -ways * tilt * term));
            let weight = weight.take();
            for_nu
                .each_term(sign, &distance(0, cost.min(self.cap)), &weight, |rank, term| nu.add(rank, term));
            weight.iter().for_each(|&(rank, term)| y.add(rank, sign * term));
        }
    }

    /// Σ sign × y, and the same of ν, over lists of equally many points.
    fn y_and_nu(&mut self, lists: &[(i64, &[Place])], tilt: Tilt) -> [Terms; 2] {
        lists.iter().for_each(|&(sign, points)| self.add(sign, points, tilt));
        let [_, _, y, nu] = &mut self.sums;
        [y.take(), nu.take()]
    }
}

impl Blocks {
    pub fn new(k: usize) -> Self {
        let variables = 2 * k + 1;
        let by_linear = (0..=k).map(|degree| Multiplication::new(variables, 1, degree)).collect();
        Self {
            k,
            by_linear,
            last: Multiplication::new(variables, k, k + 1),
            increments: Increments::new(variables, 2 * k + 1),
        }
    }

    /// Every coefficient of the block at one tilt, highest monomial first. A block is quadratic in
    /// the tilt, so between two tilts it is a positive mix of the three polynomials given then.
    pub fn of<C>(&self, cell: &Cell, tilts: &[Tilt], cap: usize) -> Vec<Vec<C>>
    where
        C: Copy + Default + From<i64> + AddAssign + Mul<Output = C>,
    {
        let place = |rank: usize| cell.points[rank].sign * (rank as Place + 1);
        let [others, report, anchor] = [Role::Other, Role::Report, Role::Anchor]
            .map(|role| Vec::from_iter(cell.ranks(role).into_iter().map(place)));
        let mut geometry = Geometry {
            by_linear: &self.by_linear,
            anchor: anchor[0],
            cap: cap as Place,
            volumes: HashMap::with_capacity(512),
            sums: std::array::from_fn(|_| Sum::new(&self.by_linear[self.k])),
        };
        let mut blocks = vec![self.last.zeros(); 2 * tilts.len() - 1];
        for chosen in (0u32..1 << others.len()).filter(|chosen| chosen.count_ones() as usize == self.k) {
            let [without, rest] = [1, 0].map(|bit| {
                Vec::from_iter(
                    (0..others.len()).filter(|index| chosen >> index & 1 == bit).map(|index| others[index]),
                )
            });
            let (lying, truthful) = ([&rest[..], &report].concat(), [&rest[..], &[0]].concat());
            let without = Vec::from_iter(tilts.iter().map(|&tilt| geometry.y_and_nu(&[(1, &without)], tilt)));
            for (second, &tilt) in tilts.iter().enumerate() {
                let [y_change, nu_change] = geometry.y_and_nu(&[(1, &lying), (-1, &truthful)], tilt);
                for (first, [y, nu]) in without.iter().enumerate() {
                    let block: &mut [C] = &mut blocks[first + second];
                    self.last.each_term(1, y, &nu_change, |rank, term| block[usize::from(rank)] += term);
                    self.last.each_term(-1, &y_change, nu, |rank, term| block[usize::from(rank)] += term);
                }
            }
        }
        blocks.iter_mut().for_each(|block| self.increments.rewrite(block));
        blocks
    }
}
