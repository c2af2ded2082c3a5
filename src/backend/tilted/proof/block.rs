//! The block of a cell. Over all ways to split the 2k − 1 others into k points T and the rest Q,
//!
//! Φ = Σ y(T)·(ν(Q, r) − ν(Q, t)) − ν(T)·(y(Q, r) − y(Q, t)),
//!
//! where y sums the weight w over the ways to leave one point out, and ν weights each by her cost.

use super::monomials::{Multiplication, Terms, terms};
use crate::prove::{Cell, Role};
use std::collections::HashMap;
use std::ops::{AddAssign, Mul};

/// A tilt as its numerator and its denominator. The block is scaled by the square of the latter.
pub type Tilt = (i64, i64);

/// Up to this denominator, every partial sum of a block fits 64 bits. The sizes of the coefficients
/// add up to at most 18 in a gap and 9 in a cost, so to 4·2b·18⁴ in a y, and to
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
    volumes: HashMap<Vec<Place>, Terms>,
}

/// The distance between two places, as a linear form in the increments.
fn distance(from: Place, to: Place) -> Terms {
    let position =
        |place: Place, variable: Place| i64::from(place.signum()) * i64::from(variable < place.abs());
    let step = |variable| (position(to, variable) - position(from, variable)).abs();
    terms(&Vec::from_iter((0..from.abs().max(to.abs())).map(step)))
}

impl Geometry<'_> {
    /// The product of the gaps between ascending places.
    fn volume(&mut self, places: &[Place]) -> &Terms {
        if !self.volumes.contains_key(places) {
            let volume = match places {
                [first, second, ..] => {
                    let table = &self.by_linear[places.len() - 2];
                    let mut product = table.zeros();
                    table.add(&mut product, 1, &distance(*first, *second), self.volume(&places[1..]));
                    terms(&product)
                }
                _ => vec![(0, 1)],
            };
            self.volumes.insert(places.to_vec(), volume);
        }
        &self.volumes[places]
    }

    /// Adds `sign` times y and ν of `points` to `sums`.
    fn add(&mut self, sums: &mut [Vec<i64>; 2], sign: i64, points: &[Place], (tilt, whole): Tilt) {
        let (anchor, k) = (self.anchor, points.len());
        let (for_y, for_nu) = (&self.by_linear[k - 1], &self.by_linear[k]);
        let mut all = [points, &[anchor]].concat();
        all.sort();
        // Her cost is the same for all ways to leave a point out, but for that of the nearest.
        let nearest = all.iter().copied().min_by_key(|place| place.abs());
        for is_nearest in [false, true] {
            let (mut weight, mut cost) = (for_y.zeros(), 0);
            for &left_out in points.iter().filter(|&&place| (Some(place) == nearest) == is_nearest) {
                let rest = Vec::from_iter(all.iter().copied().filter(|&place| place != left_out));
                for_y.add(&mut weight, whole, &distance(left_out, anchor), self.volume(&rest));
                for &(rank, coefficient) in self.volume(&all) {
                    weight[usize::from(rank)] -= tilt * coefficient;
                }
                cost = rest.iter().map(|place| place.abs()).min().unwrap_or(0);
            }
            for_nu.add(&mut sums[1], sign, &distance(0, cost.min(self.cap)), &terms(&weight));
            sums[0].iter_mut().zip(weight).for_each(|(sum, weight)| *sum += sign * weight);
        }
    }

    /// Σ sign × y, and the same of ν, over lists of equally many points.
    fn y_and_nu(&mut self, lists: &[(i64, &[Place])], tilt: Tilt) -> [Terms; 2] {
        let k = lists[0].1.len();
        let mut sums = [k - 1, k].map(|degree| self.by_linear[degree].zeros());
        lists.iter().for_each(|&(sign, points)| self.add(&mut sums, sign, points, tilt));
        sums.map(|sum| terms(&sum))
    }
}

impl Blocks {
    pub fn new(k: usize) -> Self {
        let variables = 2 * k + 1;
        let by_linear = (0..=k).map(|degree| Multiplication::new(variables, 1, degree)).collect();
        Self { k, by_linear, last: Multiplication::new(variables, k, k + 1) }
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
            volumes: HashMap::new(),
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
                    self.last.add(&mut blocks[first + second], 1, y, &nu_change);
                    self.last.add(&mut blocks[first + second], -1, &y_change, nu);
                }
            }
        }
        blocks
    }
}
