//! The sign of a polynomial in a region, from its coefficients on the rays of each simplex.

use super::cone::{Cone, Ray, axis, weighted_sum};
use super::formula::{Formula, Term, common_numerator};
use super::multivariate::Multivariate;
use crate::budget::Budget;
use crate::number::Integer;
use crate::symbolic::ring::Ring;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;
use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};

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

/// How a comparison treats the points at which its two sides are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ties {
    /// A sign holds at every point.
    Told,
    /// A sign holds wherever the value is not 0. That suits a function that is the same on both sides of a tie.
    Overlooked,
}

/// The sign that `polynomial` has in the region, if its coefficients show one.
pub fn sign_throughout(
    polynomial: &Multivariate,
    cone: &Cone,
    ties: Ties,
    budget: &Budget,
) -> Option<Ordering> {
    let sign_on = |simplex: &Vec<&Ray>| {
        let image = polynomial.on_rays(&directions(simplex), budget);
        let (sign, supports) = (image.common_sign()?, Vec::from_iter(image.supports()));
        // Some faces of a simplex lie in the region, so the polynomial must not vanish on those.
        let rays =
            |face: u32| (0..simplex.len()).filter(move |ray| face >> ray & 1 == 1).map(|ray| simplex[ray]);
        let mut inner_faces = (1..1 << simplex.len()).filter(|&face| cone.holds(rays(face)));
        let has_term = |face: u32| supports.iter().any(|support| support & !face == 0);
        (sign.is_eq() || ties == Ties::Overlooked || inner_faces.all(has_term)).then_some(sign)
    };
    let simplices = cone.simplices(budget);
    let sign = sign_on(&simplices[0]).filter(|_| !cone.leaves_open(polynomial))?;
    simplices[1..].iter().all(|simplex| sign_on(simplex) == Some(sign)).then_some(sign)
}

/// One step of the evidence that a polynomial is never negative on a simplex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Step {
    /// No coefficient is negative after this many Pólya factors.
    Factors(usize),
    /// The simplex is halved, by putting the sum of two rays in place of the first and then of the second.
    /// The steps for the two halves follow.
    Halves(usize, usize),
}

/// What could be shown of a formula that is hoped never to be negative.
pub enum Lowest {
    /// These are the steps for each simplex in turn. There are none if all the coefficients show it at once.
    NeverNegative(Vec<Step>),
    /// It is negative at this point of the region.
    NegativeAt(Vec<Integer>),
    Unknown,
}

fn is_plain(image: &Multivariate) -> bool {
    image.common_sign().is_some_and(Ordering::is_ge)
}

/// If the formula depends on the origin, the cone must too.
pub fn lowest(formula: &Formula, cone: &Cone, budget: &Budget) -> Lowest {
    let (mut evidence, mut is_unknown) = (Vec::new(), cone.has_free_origin && formula.uses_origin());
    for simplex in cone.simplices(budget) {
        let rays = directions(&simplex);
        let image = formula.on_rays(&rays, budget);
        if is_plain_by_pairs(&image, budget) {
            evidence.push(Step::Factors(0));
            continue;
        }
        match lowest_on_simplex(common_numerator(image.terms(), budget), &rays, budget) {
            Lowest::NeverNegative(steps) => evidence.extend(steps),
            Lowest::Unknown => is_unknown = true,
            negative => return negative,
        }
    }
    if evidence.iter().all(|&step| step == Step::Factors(0)) {
        evidence.clear();
    }
    if is_unknown { Lowest::Unknown } else { Lowest::NeverNegative(evidence) }
}

/// A quick way to see that the common numerator has no negative coefficient. A mixture is often truthful part by part,
/// and then each negative term has a positive one that makes up for it.
fn is_plain_by_pairs(image: &Formula, budget: &Budget) -> bool {
    let (plain, mixed): (Vec<&Term>, Vec<&Term>) =
        image.terms().iter().partition(|term| is_plain(&term.numerator));
    if image.terms().len() <= 2 || !image.divisors().all(is_plain) {
        return false;
    }
    let fits = |&own: &&Term| {
        Vec::from_iter(plain.iter().map(|&other| is_plain(&common_numerator([own, other], budget))))
    };
    let (fits, mut partners) = (Vec::from_iter(mixed.iter().map(fits)), vec![None; plain.len()]);
    let mut rest = Vec::from_iter(
        (0..mixed.len())
            .filter(|&term| !finds_partner(term, &fits, &mut partners, &mut vec![false; plain.len()]))
            .map(|term| mixed[term]),
    );
    if rest.is_empty() || rest.len() == mixed.len() {
        return rest.is_empty();
    }
    rest.extend(plain.iter().zip(partners).filter(|pair| pair.1.is_none()).map(|pair| pair.0));
    is_plain(&common_numerator(rest, budget))
}

/// Extends a matching to one more term, which may take the partner of another who can find a new one.
fn finds_partner(term: usize, fits: &[Vec<bool>], partners: &mut [Option<usize>], seen: &mut [bool]) -> bool {
    for other in (0..partners.len()).filter(|&other| fits[term][other]) {
        if !std::mem::replace(&mut seen[other], true)
            && partners[other].is_none_or(|rival| finds_partner(rival, fits, partners, seen))
        {
            partners[other] = Some(term);
            return true;
        }
    }
    false
}

/// `image` is the polynomial in the weights of the `rays`. Where its coefficients do not settle it,
/// the simplex is halved where two weights are equal, which is where a square such as (a − b)² vanishes.
fn lowest_on_simplex(image: Multivariate, rays: &[&[Integer]], budget: &Budget) -> Lowest {
    let used = Vec::from_iter((0..rays.len()).filter(|&ray| image.uses(ray)));
    let pairs =
        Vec::from_iter(used.iter().flat_map(|&a| used.iter().filter(move |&&b| a < b).map(move |&b| (a, b))));
    // Each part is known by the halves that lead to it. Sorted by those, the steps are in the order of the evidence.
    let mut parts =
        VecDeque::from([(image, Vec::from_iter(rays.iter().map(|ray| ray.to_vec())), Vec::new())]);
    let mut steps = BTreeMap::new();
    for _ in (0..MAX_PARTS).take_while(|_| !budget.is_spent()) {
        let Some((image, rays, path)) = parts.pop_front() else {
            return Lowest::NeverNegative(steps.into_values().collect());
        };
        if is_plain(&image) {
            steps.insert(path, Step::Factors(0));
            continue;
        }
        if let Some(weights) = negative_weights(&image, rays.len(), budget) {
            return Lowest::NegativeAt(weighted_sum(rays.iter().map(Vec::as_slice).zip(weights)));
        }
        let sum = Multivariate::linear((0..rays.len()).map(|ray| u8::from(image.uses(ray)).into()));
        let mut raised = image.clone();
        let with_factor = |_: &usize| {
            raised = raised.times(&sum, budget);
            is_plain(&raised)
        };
        if let Some(factors) = (1..=POLYA_FACTORS).find(with_factor) {
            steps.insert(path, Step::Factors(factors));
            continue;
        }
        let Some(&(a, b)) = pairs.get(path.len() % pairs.len().max(1)) else { break };
        for (half, (moved, towards)) in [(a, b), (b, a)].into_iter().enumerate() {
            let halved = |mut rays: Vec<Vec<Integer>>| {
                rays[moved] = weighted_sum([moved, towards].map(|ray| (&rays[ray][..], Integer::ONE)));
                rays
            };
            let axes = halved((0..rays.len()).map(|ray| axis(rays.len(), ray)).collect());
            let image = image.on_rays(&Vec::from_iter(axes.iter().map(Vec::as_slice)), budget);
            parts.push_back((image, halved(rays.clone()), [&path[..], &[half]].concat()));
        }
        steps.insert(path, Step::Halves(a, b));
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
