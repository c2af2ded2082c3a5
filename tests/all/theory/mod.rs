//! The lemmas of `docs/theory`, in exact arithmetic on seeded random profiles.
//!
//! Every sum is taken set by set, as the proofs define it. The engine is asked only where a proof
//! states a mechanism's cost.

mod gain;
mod mixture;

use misreport::{Count, Mechanism, Parameters, Profile, Rational};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    let rng_seed = RngSeed::Fixed(seed());
    Config { cases, max_global_rejects: cases, rng_seed, failure_persistence: None, ..Config::default() }
}

/// The seed of every test that draws its own cases.
pub fn seed() -> u64 {
    let seed = std::env::var("MISREPORT_TEST_SEED").map_or(Ok(2608), |seed| seed.parse());
    seed.expect("MISREPORT_TEST_SEED must be a whole number")
}

fn whole(number: usize) -> Rational {
    number.into()
}

fn fraction(above: usize, below: usize) -> Rational {
    whole(above) / whole(below)
}

fn sum(terms: impl IntoIterator<Item = Rational>) -> Rational {
    terms.into_iter().fold(Rational::ZERO, |sum, term| sum + term)
}

fn distance(a: &Rational, b: &Rational) -> Rational {
    a.max(b) - a.min(b)
}

/// Every way to choose `size` of the items, each in their order.
fn subsets<T: Clone>(items: &[T], size: usize) -> Vec<Vec<T>> {
    let masks = (0..1u32 << items.len()).filter(|mask| mask.count_ones() as usize == size);
    masks
        .map(|mask| {
            (0..items.len()).filter(|item| mask >> item & 1 == 1).map(|item| items[item].clone()).collect()
        })
        .collect()
}

/// Δ: the product of the consecutive gaps of some points, given in any order.
fn gap_product(points: &[Rational]) -> Rational {
    let mut sorted = points.to_vec();
    sorted.sort();
    sorted.windows(2).fold(Rational::ONE, |product, pair| product * (&pair[1] - &pair[0]))
}

fn mix(k: usize, share: Rational) -> Mechanism {
    Mechanism::with_parameters("mix", k, Parameters::share(share)).unwrap()
}

fn profile(sites: impl IntoIterator<Item = (Rational, usize)>) -> Profile {
    Profile::new(sites.into_iter().map(|(at, count)| (at, Count::from(count))))
}

/// A whole number. It is often 1 or a round number, since the bounds are tight at ties and at
/// scales far apart.
fn magnitude() -> impl Strategy<Value = usize> + Clone {
    prop_oneof![
        Just(1),
        1..5usize,
        (0..7u32).prop_map(|power| 10usize.pow(power)),
        (1..16usize, 0..16).prop_map(|(digits, shift)| digits << shift)
    ]
}

/// Distinct points, ascending.
fn points(number: impl Into<prop::collection::SizeRange>) -> impl Strategy<Value = Vec<Rational>> {
    let add = |at: &mut usize, gap: usize| {
        *at += gap;
        Some(whole(*at))
    };
    prop::collection::vec(magnitude(), number).prop_map(move |gaps| gaps.into_iter().scan(0, add).collect())
}
