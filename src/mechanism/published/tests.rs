use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::model::Profile;
use crate::number::exact::{sum, to_float};
use crate::number::{Count, Rational};
use crate::testing::*;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

fn case(name: &str, k: usize, others: &str, truth: &str) -> Case {
    Case::new(Mechanism::named(name, k).unwrap(), profile(others), number(truth)).unwrap()
}

fn costs(case: Case, report: &str) -> [String; 2] {
    let costs = case.reporting(number(report)).costs().unwrap();
    [costs.truthful.to_string(), costs.misreport.to_string()]
}

#[test]
fn the_reference_manipulations_are_reproduced() {
    assert_eq!(costs(case("optimal", 2, "2@3 2@5", "0"), "-2"), ["3", "2"]);
    assert_eq!(costs(case("extremes", 3, "0 3@2 4 8", "2"), "-3"), ["2/3", "7/11"]);
}

#[test]
fn lu_sun_wang_zhu_sequential_is_manipulable_at_three() {
    let with = |anchors: u32| case("sequential", 3, &format!("{anchors}@0 49@1 4@100001 100101"), "1");
    let anchored = Case { anchor: Some(Rational::ZERO), ..with(1) };
    assert_eq!(costs(anchored.clone(), "100001"), ["355648/500155", "38150600/53653857"]);
    assert!(with(28278).pays(&number("100001")).unwrap() && !with(28277).pays(&number("100001")).unwrap());
    let lifted = crate::edit::lift::to_full(&anchored.reporting(number("100001")), 64).unwrap().unwrap();
    assert_eq!(lifted.case.others, with(28278).others);
}

#[test]
fn small_lotteries_match_a_calculation_by_hand() {
    for (name, k, reports, expected) in [
        ("median", 1, "1 2 3 4", "2: 1"),
        ("optimal", 2, "0 1 2 3", "0 2: 1"),
        ("equal-cost", 2, "0 1 4 7", "0 7: 1/2, 3 4: 1/2"),
        ("inverse-proportional", 2, "0 1 3", "0 1: 1/5, 0 3: 2/5, 1 3: 2/5"),
        ("pick-the-loser", 3, "0 1 5 7", "0 1 5: 1/4, 0 5 7: 3/4"),
    ] {
        let lottery = Mechanism::named(name, k).unwrap().lottery(&profile(reports)).unwrap();
        let outcome = |(at, chance): (&[Rational], _)| {
            format!("{}: {chance}", at.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "))
        };
        assert_eq!(lottery.outcomes().map(outcome).collect::<Vec<_>>().join(", "), expected);
    }
    // Picked first or second she must travel to her report; the nearest facility would cost her 1.
    assert_eq!(costs(case("winner-imposing", 2, "1", "0"), "5"), ["0", "5"]);
}

#[test]
fn pick_the_loser_follows_its_own_random_draws() {
    let lottery =
        Mechanism::named("pick-the-loser", 5).unwrap().lottery(&profile("0 2 10 13 30 35")).unwrap();
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(7);
    let mut losses = [0.0; 3];
    for _ in 0..100_000 {
        let scores = [2.0, 3.0, 5.0].map(|nearest| nearest / rng.random::<f64>());
        losses[(0..3).min_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap()] += 1e-5;
    }
    for (loser, share) in ["2", "13", "35"].into_iter().zip(losses) {
        let chance = lottery.outcomes().find(|outcome| !outcome.0.contains(&number(loser))).unwrap().1;
        assert!((to_float(chance) - share).abs() < 0.006);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_truthful_ones_are_truthful(others in prop::collection::vec(location(), 1..=5), truth in location(), report in location()) {
        let n = others.len();
        let others = Profile::new(others.into_iter().map(|at| (at, Count::ONE)));
        for (name, k) in [("median", 1), ("equal-cost", 2), ("winner-imposing", 3), ("sequential", 2), ("pick-the-loser", n), ("inverse-proportional", n)] {
            let case = Case::new(Mechanism::named(name, k).unwrap(), others.clone(), truth.clone()).unwrap();
            let lottery = case.mechanism.lottery(&others.with(&report)).unwrap();
            prop_assert_eq!(sum(lottery.outcomes().map(|outcome| outcome.1.clone())), Rational::ONE);
            prop_assert!(!case.pays(&report).unwrap(), "{}", name);
            prop_assert!(matches!(crate::respond(&case).unwrap(), crate::Response::Cleared(_)), "{}", name);
        }
    }
}
