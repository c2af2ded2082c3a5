use super::*;
use crate::number::exact::to_float;
use crate::testing::*;
use rand::SeedableRng;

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
fn the_bound_on_the_ratio_is_the_theorem_s() {
    assert_eq!(Tilted { tilt: number("1/4") }.ratio_bound(4).unwrap().bound, number("145/12"));
}

#[test]
fn a_tilt_outside_its_range_is_refused() {
    for tilt in ["1", "-1/9", "3/2"] {
        assert!(Tilted::new(number(tilt)).unwrap_err().to_string().contains("from 0 to below 1"));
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
