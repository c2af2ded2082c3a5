//! The sign of a polynomial in a region, from its coefficients on the rays of each simplex.

use super::cone::{Cone, Ray, weighted_sum};
use super::multivariate::Multivariate;
use crate::budget::Budget;
use crate::number::Integer;
use crate::symbolic::ring::Ring;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::cmp::Ordering;
use std::collections::VecDeque;

/// A polynomial is multiplied by the sum of its variables up to this many times. By Pólya's theorem,
/// enough such factors leave a positive one with no negative coefficient.
const POLYA_FACTORS: usize = 4;
/// One simplex is halved into at most this many parts.
const MAX_PARTS: usize = 300;
/// A negative point is sought with weights up to 2 to each of these powers, the shortest first.
const SPREADS: [usize; 9] = [1, 2, 3, 5, 8, 16, 32, 64, 256];

fn directions<'a>(simplex: &[&'a Ray]) -> Vec<&'a [Integer]> {
    simplex.iter().map(|ray| &ray.direction[..]).collect()
}

/// The sign that `polynomial` has at every point of the region, if its coefficients show one.
pub fn sign_throughout(polynomial: &Multivariate, cone: &Cone, budget: &Budget) -> Option<Ordering> {
    let sign_on = |simplex: &Vec<&Ray>| {
        let image = polynomial.on_rays(&directions(simplex), budget);
        let (sign, supports) = (image.common_sign()?, Vec::from_iter(image.supports()));
        // A face that two simplices share lies in the region, so the polynomial must not vanish on it.
        let rays =
            |face: u32| (0..simplex.len()).filter(move |ray| face >> ray & 1 == 1).map(|ray| simplex[ray]);
        let mut inner_faces = (1..1 << simplex.len()).filter(|&face| cone.spans_inside(rays(face)));
        let has_term = |face: u32| supports.iter().any(|support| support & !face == 0);
        (sign.is_eq() || inner_faces.all(has_term)).then_some(sign)
    };
    let simplices = cone.simplices(budget);
    let sign = sign_on(&simplices[0])?;
    simplices[1..].iter().all(|simplex| sign_on(simplex) == Some(sign)).then_some(sign)
}

/// What could be shown of a polynomial that is hoped never to be negative.
pub enum Lowest {
    NeverNegative,
    /// It is negative at this point of the region.
    NegativeAt(Vec<Integer>),
    Unknown,
}

pub fn lowest(polynomial: &Multivariate, cone: &Cone, budget: &Budget) -> Lowest {
    let mut result = Lowest::NeverNegative;
    for simplex in cone.simplices(budget) {
        let rays = directions(&simplex);
        match lowest_on_simplex(polynomial.on_rays(&rays, budget), &rays, budget) {
            Lowest::NeverNegative => {}
            Lowest::Unknown => result = Lowest::Unknown,
            negative => return negative,
        }
    }
    result
}

/// `image` is the polynomial in the weights of the `rays`. Where its coefficients do not settle it,
/// the simplex is halved where two weights are equal, which is where a square such as (a − b)² vanishes.
fn lowest_on_simplex(image: Multivariate, rays: &[&[Integer]], budget: &Budget) -> Lowest {
    let used = Vec::from_iter((0..rays.len()).filter(|&ray| image.uses(ray)));
    let pairs =
        Vec::from_iter(used.iter().flat_map(|&a| used.iter().filter(move |&&b| a < b).map(move |&b| (a, b))));
    let sum = Multivariate::linear((0..rays.len()).map(|ray| u8::from(used.contains(&ray)).into()));
    let is_settled = |image: &Multivariate| image.common_sign().is_some_and(Ordering::is_ge);
    let mut parts = VecDeque::from([(image, Vec::from_iter(rays.iter().map(|ray| ray.to_vec())), 0)]);
    for _ in (0..MAX_PARTS).take_while(|_| !budget.is_spent()) {
        let Some((image, rays, depth)) = parts.pop_front() else { return Lowest::NeverNegative };
        if is_settled(&image) {
            continue;
        }
        if let Some(weights) = negative_weights(&image, rays.len(), budget) {
            return Lowest::NegativeAt(weighted_sum(rays.iter().map(Vec::as_slice).zip(weights)));
        }
        let mut raised = image.clone();
        let with_factor = |_| {
            raised = raised.times(&sum, budget);
            is_settled(&raised)
        };
        if (0..POLYA_FACTORS).any(with_factor) {
            continue;
        }
        let Some(&(a, b)) = pairs.get(depth % pairs.len().max(1)) else { break };
        for (moved, towards) in [(a, b), (b, a)] {
            let halved = |mut rays: Vec<Vec<Integer>>| {
                rays[moved] = weighted_sum([moved, towards].map(|ray| (&rays[ray][..], Integer::ONE)));
                rays
            };
            let axis = |ray| Vec::from_iter((0..rays.len()).map(|index| u8::from(index == ray).into()));
            let axes = halved((0..rays.len()).map(axis).collect());
            let image = image.on_rays(&Vec::from_iter(axes.iter().map(Vec::as_slice)), budget);
            parts.push_back((image, halved(rays.clone()), depth + 1));
        }
    }
    Lowest::Unknown
}

/// Positive weights at which `image` is negative. Each in turn outweighs the others, which settles
/// a linear form, and then a few are drawn.
fn negative_weights(image: &Multivariate, rays: usize, budget: &Budget) -> Option<Vec<Integer>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let turns = SPREADS.iter().flat_map(|&spread| (0..2 * rays).map(move |turn| (spread, turn)));
    let mut candidates = turns.map(|(spread, turn)| {
        let exponent =
            |ray| if turn < rays { spread * usize::from(ray == turn) } else { rng.random_range(0..=spread) };
        Vec::from_iter((0..rays).map(exponent).map(|exponent| Integer::ONE << exponent))
    });
    candidates.find(|weights| !budget.is_spent() && image.homogeneous_value(weights, budget) < Integer::ZERO)
}
