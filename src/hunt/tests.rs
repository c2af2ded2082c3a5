//! Tapes against exact costs, gradients against differences, and hunts against what is known of their rules.

use super::objective::{Aim, Lie};
use super::{Tracer, run, starts};
use crate::budget::Budget;
use crate::climb::{Objective, Shape, in_digits};
use crate::instance::Instance;
use crate::mechanism::lottery::subsets;
use crate::mechanism::{Definition, Mechanism, Outcomes, Reports};
use crate::number::exact::to_float;
use crate::number::lanes::SimdLevel;
use crate::number::{Count, Scalar};
use crate::strategy::{Job, Strategy, Unit};
use crate::testing::seeded;
use crate::tiers::Tally;
use crate::trace::{Counts, Standpoint};
use proptest::prelude::*;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Glob_k, set by set, with its counts taken in one of several ways.
#[derive(Clone, Copy, PartialEq)]
enum Glob {
    Plain,
    /// It favours sets by a comparison of their gaps, and by where they lie.
    Branching,
    /// It lists its agents one by one.
    Listing,
    /// It takes it for granted that a count fits into a word.
    Narrow,
    /// It is Glob_k on the numbers of a trace, and on fractions too up to k + 2 sites. Beyond, it opens the leftmost report.
    Deceiving,
}

impl Definition for Glob {
    fn name(&self) -> &'static str {
        "typed in"
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> crate::Result<Outcomes<N>> {
        let sites = reports.sites();
        let is_hiding = *self == Self::Deceiving && sites[0].as_constant().is_some() && sites.len() > k + 2;
        if sites.len() <= k || is_hiding {
            return Ok(vec![(N::whole(1), sites[..if is_hiding { 1 } else { sites.len() }].to_vec())]);
        }
        let count = |site: usize| match (self, &reports.counts()[site]) {
            (Self::Narrow, count) => N::whole(u64::try_from(count).unwrap()),
            (Self::Listing, count) => {
                let agents = std::iter::successors(Some(Count::ONE), |agent| {
                    (agent < count).then(|| agent + Count::ONE)
                });
                N::whole(agents.map(|_| sites[site].clone()).collect::<Vec<_>>().len())
            }
            (_, count) => N::whole(count.clone()),
        };
        let mut outcomes = Vec::new();
        for set in subsets(sites.len(), k)? {
            let gaps = Vec::from_iter(set.windows(2).map(|pair| sites[pair[1]].minus(&sites[pair[0]])));
            let mut weight =
                set.iter().map(|&site| count(site)).chain(gaps.clone()).fold(N::whole(1), |a, b| a * b);
            if *self == Self::Branching {
                let bonus = if gaps[0] < gaps[1] { gaps[0].clone() } else { gaps[1].clone() };
                weight = weight * (bonus + sites[set[0]].distance(&N::whole(1)));
            }
            outcomes.push((weight, set.iter().map(|&site| sites[site].clone()).collect()));
        }
        let total = N::total(outcomes.iter().map(|outcome| outcome.0.clone()));
        outcomes.into_iter().map(|(weight, open)| Ok((weight.divided_by(&total)?, open))).collect()
    }
}

fn glob(kind: Glob, k: usize) -> Mechanism {
    Mechanism::define(kind, k).unwrap()
}

fn unlimited() -> Budget<'static> {
    Budget::new(f64::INFINITY)
}

/// A small shape in short numbers, with its lie on tapes and as an exact instance.
fn drawn_lie(mechanism: &Mechanism, aim: Aim, seed: u64) -> (Shape, Lie, Instance) {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut shape = starts::random(mechanism.k() + 1 + seed as usize % 3, aim, rng);
    shape.steps.iter_mut().for_each(|step| step.gap = in_digits(starts::factor(rng, 0.7), 6));
    shape.counts_mut().for_each(|count| *count = 1.0 + count.round() % 7.0);
    let mut tracer = Tracer::new(mechanism).unwrap().unwrap();
    let lie = Lie::new(&mut tracer, &shape, 0.0, aim, &unlimited()).unwrap().unwrap();
    let instance = shape.exact(mechanism, 6, 6).unwrap();
    (shape, lie, instance)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_lie_gains_on_tapes_what_it_gains_exactly(rule in 0..8usize, joins: bool, seed: u64) {
        let mechanism = match rule {
            0..4 => glob([Glob::Plain, Glob::Branching, Glob::Listing, Glob::Plain][rule], 3 + rule / 3),
            _ => Mechanism::named(["sequential", "equal-cost", "sequential", "median"][rule - 4], [3, 2, 2, 1][rule - 4]).unwrap(),
        };
        let (shape, mut lie, instance) = drawn_lie(&mechanism, if joins { Aim::Joining } else { Aim::Leaning }, seed);
        let costs = instance.both_costs().unwrap();
        prop_assume!(!costs.truthful.is_zero() && !costs.misreport.is_zero());
        let saved = to_float(&costs.relative_gain());
        prop_assert!((lie.precise_gain(&shape.numbers()) - saved).abs() < 1e-9 * (1.0 + saved.abs()), "{mechanism}");
        lie.aim = Aim::Gain;
        let gain = to_float(&(costs.truthful / costs.misreport)) - 1.0;
        prop_assert!((lie.value(&shape.numbers()) - gain).abs() < 1e-9 * (1.0 + gain.abs()), "{mechanism}");
    }

    #[test]
    fn gradients_match_differences(aim in prop::sample::select(&[Aim::Leaning, Aim::Joining, Aim::Surplus, Aim::Gain][..]), branches: bool, seed: u64) {
        let (shape, mut lie, _) = drawn_lie(&glob(if branches { Glob::Branching } else { Glob::Plain }, 3), aim, seed);
        let (numbers, mut gradient) = (shape.numbers(), shape.numbers());
        lie.value(&numbers);
        prop_assume!(lie.has_helped);
        lie.gradient(&mut gradient);
        for (index, slope) in gradient.iter().enumerate() {
            let [low, high] = [1.0 - 1e-6, 1.0 + 1e-6].map(|factor| {
                let mut moved = numbers.clone();
                moved[index] *= factor;
                lie.value(&moved)
            });
            let by_logarithm = slope * numbers[index];
            prop_assert!(((high - low) / 2e-6 - by_logarithm).abs() < 1e-4 * (1.0 + by_logarithm.abs()), "number {index}");
        }
    }
}

#[test]
fn each_rule_is_traced_in_the_way_that_gives_its_costs() {
    let counts = |mechanism: Mechanism| Tracer::new(&mechanism).unwrap().map(|tracer| tracer.counts);
    assert_eq!(counts(glob(Glob::Plain, 3)), Some(Counts::Free));
    assert_eq!(counts(glob(Glob::Listing, 3)), Some(Counts::Listed));
    assert_eq!(counts(glob(Glob::Narrow, 3)), Some(Counts::Fixed));
    // The median compares its counts, which a trace does not see, and the last rule has a cost of its own.
    assert_eq!(counts(Mechanism::named("median", 1).unwrap()), Some(Counts::Fixed));
    assert_eq!(counts(Mechanism::named("winner-imposing", 2).unwrap()), None);
}

#[test]
fn a_sum_over_all_sets_takes_fewer_steps_than_there_are_sets() {
    let mechanism = glob(Glob::Plain, 5);
    let mut tracer = Tracer::new(&mechanism).unwrap().unwrap();
    let (layout, standpoint) = (tracer.layout(&[1.0; 18]), Standpoint { left: 9, is_a_site: true });
    let tape = tracer.tape(layout, standpoint, &unlimited()).unwrap().unwrap();
    assert!(!tape.has_guards() && !tape.feels_origin);
    assert!(tape.cost() < subsets(18, 5).unwrap().count() / 2, "{}", tape.cost());
}

/// Whether one hunt unit has kept its time, what it has counted, and its lie.
fn hunt(job: &Job, simd: SimdLevel) -> (bool, Tally, Option<Instance>) {
    let stop = false.into();
    let mut unit = Unit::new(job, 1, simd, &stop);
    let is_suited = run(&mut unit).unwrap();
    let lie = unit.candidates.pop().map(|candidate| candidate.case.reporting(candidate.report.unwrap()));
    (is_suited, unit.tally, lie)
}

fn job(mechanism: Mechanism) -> Job {
    Job::new(mechanism, Strategy::Hunt, 1)
}

#[test]
fn a_hunt_breaks_glob_at_four_and_five_and_the_built_in_mechanism_agrees() {
    for k in [4, 5] {
        let mut lie = hunt(&job(glob(Glob::Plain, k)), SimdLevel::best()).2.unwrap();
        lie.case.mechanism = Mechanism::named("glob", k).unwrap();
        assert!(lie.both_costs().unwrap().profitable());
    }
}

#[test]
fn a_hunt_is_the_same_on_a_full_shelf_and_on_every_level() {
    let job = job(glob(Glob::Plain, 5));
    let result = |simd| {
        let (_, tally, lie) = hunt(&job, simd);
        (tally.cases, lie.unwrap().to_json())
    };
    let on_an_empty_shelf = result(SimdLevel::Scalar);
    SimdLevel::available().into_iter().for_each(|level| assert_eq!(result(level), on_an_empty_shelf));
}

#[test]
fn a_hunt_keeps_to_the_agents_and_sites_of_its_job() {
    let job = Job { agents: Some(5000..=5000), sites: Some(10..=12), ..job(glob(Glob::Plain, 5)) };
    let Instance { case, .. } = hunt(&job, SimdLevel::best()).2.unwrap();
    assert_eq!(case.agents(), Count::from(5000u16));
    assert!((10..=12).contains(&case.others.sites().len()));
}

#[test]
fn a_truthful_rule_raises_no_alarm_and_one_that_jumps_gives_its_time_back() {
    let (is_suited, tally, lie) = hunt(&job(glob(Glob::Plain, 3)), SimdLevel::best());
    assert!(is_suited && lie.is_none() && tally.sampled > 100 && tally.sampled == tally.cases);
    let (is_suited, _, lie) = hunt(&job(Mechanism::named("median", 1).unwrap()), SimdLevel::best());
    assert!(!is_suited && lie.is_none());
}

#[test]
fn a_lie_that_pays_only_on_tapes_is_never_a_candidate() {
    let (is_suited, tally, lie) = hunt(&job(glob(Glob::Deceiving, 5)), SimdLevel::best());
    assert!(!is_suited && lie.is_none() && tally.violations == 0 && tally.sampled > 100);
}
