use super::exact::never_negative;
use crate::decide::{Response, respond};
use crate::edit::lift;
use crate::instance::{Case, Instance};
use crate::model::Profile;
use crate::number::{Count, Integer, Rational};
use crate::testing::{number, paper_example};

#[test]
fn a_cubic_that_only_touches_zero_is_not_negative() {
    let test = |coefficients: [i64; 4]| never_negative(coefficients.map(Integer::from).each_ref());
    // (y − 2)²(y + 1), scaled, and the same moved down by the least amount.
    assert!(test([4_000_000, 0, -3_000_000, 1_000_000]));
    assert!(!test([3_999_999, 0, -3_000_000, 1_000_000]));
    for code in 0..7i64.pow(4) {
        let [a, b, c, d] = [1, 7, 49, 343].map(|place| code / place % 7 - 3);
        let sampled = (0..4000i64).all(|y| ((d * y + c * 100) * y + b * 10_000) * y + a * 1_000_000 >= 0);
        assert_eq!(test([a, b, c, d]), sampled, "{a} {b} {c} {d}");
    }
}

fn best_response(case: &Case) -> Option<crate::instance::Finding> {
    match respond(case).unwrap() {
        Response::Manipulable(finding) => Some(*finding),
        Response::Cleared(_) => None,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_papers_deviation_is_found_untold_at_any_scale() {
    let Instance { case, report } = paper_example();
    let told = case.clone().reporting(report).both_costs().unwrap().relative_gain();
    for scale in ["1", "1e200", "-1e-200"].map(number) {
        let others = Profile::new(case.others.pairs().map(|(at, count)| (at * &scale, count)));
        let found = best_response(&Case { others, truth: scale, ..case.clone() }).unwrap();
        assert!(found.costs().relative_gain() >= told);
    }
}

#[test]
fn the_average_over_anchors_is_decided_on_both_sides_of_the_least_lift() {
    let anchored = best_response(&paper_example().case).unwrap();
    let lifted = lift::to_full(anchored.instance(), lift::LEAST).unwrap().unwrap();
    assert!(best_response(&lifted.case).is_some());
    let at = Rational::ZERO;
    let count = &lifted.case.others.sites()[lifted.case.others.index_of(&at).unwrap()].count;
    let with =
        |count: Count| Case { others: lifted.case.others.with_count(&at, count), ..lifted.case.clone() };
    assert!(!with(count - Count::ONE).pays(&lifted.report).unwrap());
    // The anchor at 0 still pays here, but the average does not.
    assert!(best_response(&with(Count::ONE)).is_none());
}
