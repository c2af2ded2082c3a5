//! What the unit tests share: an oracle written from the definitions, and seeded generators.

use crate::instance::{Case, Record, read_records};
use crate::mechanism::formula::Formula;
use crate::mechanism::{GapProduct, Mechanism, Parameters, Tilted};
use crate::model::{Folded, Grid, Profile, Rung, limits::MAX_K, text::Source};
use crate::number::exact::{fraction, parse};
use crate::number::{Integer, Number, Rational};
use dashu_base::Abs;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// Settings for a property test, which fails if it has to reject more cases than it runs.
pub fn seeded(cases: u32) -> Config {
    let seed = std::env::var("MISREPORT_TEST_SEED").map_or(Ok(2608), |seed| seed.parse());
    let rng_seed = RngSeed::Fixed(seed.expect("MISREPORT_TEST_SEED must be a whole number"));
    Config { cases, max_global_rejects: cases, rng_seed, failure_persistence: None, ..Config::default() }
}

pub fn number(text: &str) -> Rational {
    parse(text).unwrap()
}

pub fn records(text: &str) -> Vec<Record> {
    read_records(&Source { name: "test".into(), text: text.into() }, &[]).unwrap()
}

pub fn gap_product_of(mechanism: &Mechanism) -> GapProduct {
    mechanism.evaluator_as::<GapProduct>().unwrap().clone()
}

pub fn formula_of(mechanism: &Mechanism) -> &Formula {
    mechanism.evaluator_as().unwrap()
}

/// The case with a formula for k facilities in place of its gap product.
pub fn with_formula(case: &Case, k: usize, formula: &str) -> Case {
    let mechanism =
        Mechanism::with_parameters(case.mechanism.name(), k, Parameters::weight(formula)).unwrap();
    Case { mechanism, ..case.clone() }
}

pub fn tilted_of(mechanism: &Mechanism) -> &Tilted {
    mechanism.evaluator_as().unwrap()
}

/// The case under Tilted RAV in place of RAV_k.
pub fn tilted(case: &Case, tilt: &str) -> Case {
    let mechanism =
        Mechanism::with_parameters("tilted", case.mechanism.k(), Parameters::tilt(number(tilt))).unwrap();
    Case { mechanism, ..case.clone() }
}

pub fn with_any_tilt(cases: impl Strategy<Value = Case>) -> impl Strategy<Value = Case> {
    let tilts = prop::sample::select(&["0", "1/4", "1/20", "1/2", "9/10"][..]);
    (cases, tilts).prop_map(|(case, tilt)| tilted(&case, tilt))
}

pub fn small_tilted_case() -> impl Strategy<Value = Case> {
    with_any_tilt(small_case(&["rav", "anchored", "anchored"]))
}

/// The paper's manipulation of RAV_4 given its anchor.
pub fn paper_example() -> crate::instance::Instance {
    records(include_str!("../tests/data/paper-k4.json"))[0].instance().unwrap()
}

/// The product of the gaps of an ascending set.
pub fn volume(set: &[Rational]) -> Rational {
    set.windows(2).fold(Rational::ONE, |volume, pair| volume * (&pair[1] - &pair[0]))
}

/// Σ volume and Σ volume × distance to `truth`, over every way to add `more` of `agents` to `chosen`.
pub fn enumerate(
    chosen: &[Rational],
    agents: &[Rational],
    more: usize,
    truth: &Rational,
) -> (Rational, Rational) {
    if more == 0 {
        let mut set = chosen.to_vec();
        set.sort();
        let volume = volume(&set);
        let cost = set.iter().map(|at| (at - truth).abs()).min().unwrap() * &volume;
        return (volume, cost);
    }
    (0..agents.len()).fold((Rational::ZERO, Rational::ZERO), |(volume, cost), first| {
        let sums =
            enumerate(&[chosen, &agents[first..=first]].concat(), &agents[first + 1..], more - 1, truth);
        (volume + sums.0, cost + sums.1)
    })
}

/// One location for each agent.
pub fn agents(profile: &Profile) -> Vec<Rational> {
    let each =
        profile.sites().iter().map(|site| vec![site.at.clone(); usize::try_from(&site.count).unwrap()]);
    each.flatten().collect()
}

/// The case folded, with its anchor on the left. It must not have one at the truth.
pub fn folded(case: &Case) -> Folded<Integer> {
    let grid = Grid::new(&case.others, &case.truth, &[]);
    let (mut folded, anchor) = (Folded::of(&grid), case.anchor_index().map(|site| grid.at[site].clone()));
    if anchor > Some(Integer::ZERO) {
        folded.reflect();
    }
    Folded { anchor: anchor.map(|at| folded.distances().binary_search(&at.abs()).unwrap()), ..folded }
}

pub fn location() -> impl Strategy<Value = Rational> + Clone {
    (-9..=9i32, 1..=2u8).prop_map(|(above, below)| fraction(above, below))
}

/// Few enough agents to enumerate, with many ties and coincidences. `mechanisms` are from `rav`,
/// `anchored`, `glob` and `mix`.
pub fn small_case(mechanisms: &'static [&'static str]) -> impl Strategy<Value = Case> {
    case_of_up_to(7, mechanisms)
}

/// The same with the others at no more than this many `sites`.
pub fn case_of_up_to(sites: usize, mechanisms: &'static [&'static str]) -> impl Strategy<Value = Case> {
    let others = prop::collection::vec((location(), 1..=2u8), 1..=sites);
    (prop::sample::select(mechanisms), 1..=5usize, others, location()).prop_map(|(name, k, others, truth)| {
        Case {
            mechanism: Mechanism::with_parameters(
                &name.replace("anchored", "rav"),
                k,
                if name == "mix" { Parameters::share(fraction(1, 3)) } else { Parameters::default() },
            )
            .unwrap(),
            anchor: (name == "anchored").then(|| others[0].0.clone()),
            others: Profile::new(others.into_iter().map(|(at, count)| (at, count.into()))),
            truth,
            company: Default::default(),
        }
    })
}

/// From words such as `0 6@1`: one agent at 0 and six at 1.
pub fn profile(sites: &str) -> Profile {
    let site = |word: &str| {
        let (count, at) = word.split_once('@').unwrap_or(("1", word));
        (number(at), count.parse().unwrap())
    };
    Profile::new(sites.split_whitespace().map(site))
}

/// The most roundings on any one product in a sum, or `None` for an exact 0.
#[derive(Clone, Copy)]
pub struct Depth(pub Option<usize>);

/// Each k with cases of many lengths and anchors, whose numbers have all been rounded once.
pub fn cases_of_depths() -> impl Iterator<Item = (usize, Folded<Depth>)> {
    let input = Depth(Some(1));
    let of_length = move |length: usize| {
        let rungs = vec![Rung { gap: input, left: input, right: input }; length];
        [None, Some(0), Some(length / 2), Some(length - 1)].map(|anchor| Folded {
            crowd: input,
            rungs: rungs.clone(),
            anchor,
        })
    };
    (1..=MAX_K)
        .flat_map(move |k| [1, 2, 3, 10, 100, 700].into_iter().flat_map(of_length).map(move |case| (k, case)))
}

impl Number for Depth {
    fn constant(&self, value: u32) -> Self {
        Self((value > 0).then_some(0))
    }
    fn plus(&self, other: &Self) -> Self {
        Self(self.0.max(other.0).map(|depth| depth + 1))
    }
    fn minus(&self, other: &Self) -> Self {
        self.plus(other)
    }
    fn times(&self, other: &Self) -> Self {
        Self(self.0.zip(other.0).map(|(a, b)| a + b + 1))
    }
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.plus(&Self(a.0.zip(b.0).map(|(a, b)| a + b)));
    }
}
