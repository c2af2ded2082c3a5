use super::*;
use crate::instance::Case;
use crate::mechanism::lottery::subsets;
use crate::number::exact::{sum, to_float};
use crate::testing::*;
use dashu_base::Abs;
use proptest::prelude::*;
use rand::SeedableRng;

/// The harmonic distance from `x` to an ascending set.
fn harmonic(x: &Rational, set: &[Rational]) -> Rational {
    match set.windows(2).find(|pair| pair[0] < *x && *x < pair[1]) {
        Some(pair) => (x - &pair[0]) * (&pair[1] - x) / (&pair[1] - &pair[0]),
        None => set.iter().map(|at| (at - x).abs()).min().unwrap(),
    }
}

/// The lottery, agent by agent and set by set, as the definition says.
fn by_definition(case: &Case, reports: &Profile) -> Lottery {
    let (all, k, tilt) = (agents(reports), case.mechanism.k(), &tilted_of(&case.mechanism).tilt);
    if reports.sites().len() < k.max(2) {
        return Lottery::every_site(reports);
    }
    let anchors =
        Vec::from_iter((0..all.len()).filter(|&agent| case.anchor.iter().all(|at| *at == all[agent])));
    let mut lottery = Lottery::default();
    for &anchor in &anchors {
        let alone = sum(all.iter().map(|x| (x - &all[anchor]).abs()));
        let weighted = subsets(all.len(), k).unwrap().filter(|set| set.contains(&anchor)).map(|set| {
            let set = Vec::from_iter(set.into_iter().map(|agent| all[agent].clone()));
            let kept = Rational::ONE - tilt * sum(all.iter().map(|x| harmonic(x, &set))) / &alone;
            let weight = set.windows(2).fold(kept, |weight, pair| weight * (&pair[1] - &pair[0]));
            (set, weight)
        });
        for (set, chance) in Lottery::in_proportion(weighted.filter(|set| !set.1.is_zero())).outcomes() {
            lottery.add(set.to_vec(), chance / Integer::from(anchors.len()));
        }
    }
    lottery
}

#[test]
fn the_reference_costs_are_met() {
    for line in include_str!("../../../tests/data/tilted.jsonl").lines() {
        // Some lines have the tilt 1, which no file may have, but at which the formula still holds.
        let mut stated: serde_json::Value = serde_json::from_str(line).unwrap();
        let rule = Tilted { tilt: number(stated["tilt"].as_str().unwrap()) };
        stated["tilt"] = "0".into();
        let instance = records(&stated.to_string())[0].instance().unwrap();
        for (report, key) in [(&instance.case.truth, "truthful_cost"), (&instance.report, "misreport_cost")] {
            assert_eq!(
                rule.cost(instance.case.situation(), report).unwrap(),
                number(stated[key].as_str().unwrap()),
                "{line}"
            );
        }
    }
}

#[test]
fn a_tilt_outside_its_range_is_refused() {
    for tilt in ["1", "-1/9", "3/2"] {
        assert!(Tilted::new(number(tilt)).unwrap_err().to_string().contains("from 0 to below 1"));
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn costs_and_lotteries_follow_the_definition(case in small_tilted_case(), report in location()) {
        let (rule, k, reports) = (tilted_of(&case.mechanism), case.mechanism.k(), case.others.with(&report));
        let expected = by_definition(&case, &reports);
        prop_assert_eq!(case.cost(&report).unwrap(), expected.expected_distance(&case.truth));
        prop_assert_eq!(case.pays(&report).unwrap(), case.cost(&report).unwrap() < case.cost(&case.truth).unwrap());
        let listed = rule.lottery(k, &reports, case.anchor.as_ref()).unwrap();
        prop_assert_eq!(Vec::from_iter(listed.outcomes()), Vec::from_iter(expected.outcomes()));
        if case.anchor.is_none() {
            prop_assert_eq!(rule.social_cost(k, &reports).unwrap(), expected.social_cost(&reports));
        }
    }

    #[test]
    fn without_a_tilt_it_is_rav(case in small_case(&["rav", "anchored"]), report in location()) {
        prop_assert_eq!(tilted(&case, "0").cost(&report).unwrap(), case.cost(&report).unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn openings_and_draws_follow_the_listed_lottery(case in small_tilted_case()) {
        let tilt = &tilted_of(&case.mechanism).tilt;
        if let Some(outcomes) = TiltedLottery::new(tilt, case.mechanism.k(), &case.others, case.anchor.as_ref()).unwrap() {
            let lottery = outcomes.list().unwrap();
            for (site, opening) in case.others.sites().iter().zip(outcomes.openings().unwrap()) {
                prop_assert_eq!(opening, sum(lottery.outcomes().filter(|set| set.0.contains(&site.at)).map(|set| set.1.clone())));
            }
        }
    }
}

#[test]
fn draws_follow_the_tilt_and_not_the_proposals() {
    const DRAWS: f64 = 20_000.0;
    let (reports, anchor) = (profile("0 8@1 3"), Rational::ZERO);
    let outcomes = TiltedLottery::new(&number("9/10"), 2, &reports, Some(&anchor)).unwrap().unwrap();
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(8);
    let seen = (0..DRAWS as usize).filter(|_| outcomes.draw(&mut rng)[1] == number("3")).count() as f64;
    let expected = DRAWS * to_float(outcomes.list().unwrap().outcomes().last().unwrap().1);
    assert!((seen - expected).abs() < 4.0 * expected.sqrt(), "{seen} {expected}");
    // RAV_2 would open the far site three times in eleven.
    assert!(seen < DRAWS * 3.0 / 11.0 - 8.0 * expected.sqrt(), "{seen}");
}
