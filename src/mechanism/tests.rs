use super::*;
use crate::instance::Case;
use crate::model::Profile;
use crate::number::exact::{approximate, fraction};
use crate::testing::*;
use proptest::prelude::*;

const ALL: &[&str] = &["rav", "anchored", "glob", "mix"];

#[test]
fn the_reference_costs_are_reproduced() {
    let records = records(include_str!("../../tests/data/costs.jsonl"));
    assert_eq!(records.len(), 144);
    for record in records {
        let costs = record.instance().unwrap().costs().unwrap();
        assert_eq!(record.case.pays(record.report.as_ref().unwrap()).unwrap(), costs.profitable());
        assert_eq!(
            (Some(costs.truthful), Some(costs.misreport)),
            (record.truthful_cost, record.misreport_cost)
        );
    }
}

#[test]
fn aziz_mackenzie_suzuki_four_agent_lottery() {
    let mechanism = Mechanism::named("rav", 3).unwrap();
    let lottery = mechanism.lottery(&profile("0 1 4 7")).unwrap();
    let probabilities: Vec<_> = lottery.outcomes().map(|outcome| outcome.1.to_string()).collect();
    assert_eq!(probabilities, ["73/672", "53/252", "191/504", "29/96"]);
}

#[test]
fn aziz_mackenzie_suzuki_four_facility_deviation() {
    let parts = paper_example().numerator().unwrap();
    assert_eq!(approximate(&(parts.value() * number("1000")), 5), "-0.44062");
    let w2 =
        number("1/2") - number("3/200") + number("2e-4") - number("1e-4") / (crate::number::Count::ONE << 99);
    assert_eq!(parts.volume_with_truth, Rational::ONE + w2);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn costs_and_lotteries_follow_the_definition(case in small_case(ALL), report in location()) {
        let expected = cost_by_definition(&case, &report);
        prop_assert_eq!(&case.cost(&report).unwrap(), &expected);
        let lottery = case.mechanism.evaluator().lottery(case.mechanism.k(), &case.others.with(&report), case.anchor.as_ref()).unwrap();
        prop_assert_eq!(lottery.outcomes().fold(Rational::ZERO, |sum, outcome| sum + outcome.1), Rational::ONE);
        prop_assert_eq!(lottery.expected_distance(&case.truth), expected);
    }

    #[test]
    fn costs_move_with_the_line(case in small_case(ALL), report in location(), shift in location(), negative: bool) {
        let factor = fraction(if negative { -7 } else { 7 }, 3);
        let moved = |at: &Rational| at * &factor + &shift;
        let image = Case {
            others: Profile::new(case.others.pairs().map(|(at, count)| (moved(&at), count))),
            truth: moved(&case.truth),
            anchor: case.anchor.as_ref().map(moved),
            ..case.clone()
        };
        prop_assert_eq!(image.cost(&moved(&report)).unwrap(), case.cost(&report).unwrap() * fraction(7, 3));
    }
}
