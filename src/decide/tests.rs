use super::*;
use crate::backend::Ask;
use crate::failure::Result;
use crate::instance::Case;
use crate::mechanism::{Definition, Lottery, Mechanism, Outcomes, Reports, Rule};
use crate::model::Profile;
use crate::number::exact::fraction;
use crate::number::lanes::SimdLevel;
use crate::number::{Rational, Scalar};
use crate::testing::*;
use proptest::prelude::*;

fn case(mechanism: Mechanism, others: &str, truth: &str) -> Case {
    Case::new(mechanism, profile(others), number(truth)).unwrap()
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn the_gap_product_on_symbols_agrees_with_its_kernel(case in small_case(&["rav", "anchored", "glob"])) {
        let k = case.mechanism.k().clamp(2, 3);
        let typed = with_formula(&case, k, ["g1+0*z0", "min(g1*g2,2*g1*g2)"][k - 2]);
        prop_assert!(matches!(respond(&typed).unwrap(), Response::Cleared(_)));
    }
}

#[test]
fn the_kernel_and_a_formula_list_the_same_paying_reports() {
    let records = records(include_str!("../../results/records.jsonl"));
    for record in records.iter().filter(|record| record.case.mechanism.k() == 8) {
        let listed = respond_in_full(&record.case).unwrap().paying.unwrap();
        assert!(listed.iter().any(|range| range.contains(record.report.as_ref().unwrap())));
        let typed =
            respond_in_full(&with_formula(&record.case, 8, "g1*g2*g3*g4*g5*g6*g7")).unwrap().paying.unwrap();
        let rough = |paying: Vec<crate::PayingReports>| {
            let ends = paying.into_iter().flat_map(|range| [range.low, range.high]);
            Vec::from_iter(ends.map(|end| end.map(|end| crate::number::exact::approximate(&end, 8))))
        };
        assert_eq!(rough(listed), rough(typed));
    }
}

#[test]
fn a_lie_in_a_narrow_window_is_found() {
    let plain = case(Mechanism::named("glob", 2).unwrap(), "1000@0 3@-50", "2");
    let answer = respond_in_full(&with_formula(&plain, 2, "g1*(1+max(0,1-10^9*abs(g1-7/3)))")).unwrap();
    let paying = answer.paying.unwrap();
    assert!(paying.iter().any(|range| range.contains(&number("7/3"))));
    assert!(
        paying
            .iter()
            .all(|range| range.high.as_ref().unwrap() - range.low.as_ref().unwrap() < number("2e-9"))
    );
}

#[test]
fn a_crowd_that_is_one_agent_short_is_cleared() {
    let with = |crowd: u32| {
        case(Mechanism::named("sequential", 3).unwrap(), &format!("{crowd}@0 49@1 4@100001 100101"), "1")
    };
    assert!(matches!(respond(&with(28278)).unwrap(), Response::Manipulable(_)));
    assert!(matches!(respond(&with(28277)).unwrap(), Response::Cleared(_)));
}

#[test]
fn past_the_cap_a_case_is_sampled_and_never_cleared() {
    let ask = Ask { cap: 1e4, ..Ask::fine(SimdLevel::best()) };
    let truthful = answer(&case(Mechanism::named("equal-cost", 2).unwrap(), "0 3 8 20", "5"), ask).unwrap();
    assert!(matches!(truthful.response, Response::Sampled));
    let manipulable = answer(&case(Mechanism::named("optimal", 2).unwrap(), "2@3 2@5", "0"), ask).unwrap();
    assert!(matches!(manipulable.response, Response::Manipulable(_)));
    assert!(manipulable.paying.is_none());
}

/// Opens the leftmost report, which is truthful. Where the last gap is 3/7 of the rest of the span,
/// or √2 times it, something else is planted.
#[derive(Clone, Copy)]
enum Planted {
    Bonus,
    IrrationalBonus,
    Short,
    Negative,
    TooMany,
    Nothing,
}

impl Definition for Planted {
    fn name(&self) -> &'static str {
        "planted"
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> crate::Result<Outcomes<N>> {
        let ([first, .., second_last, last], one) = (reports.sites(), N::whole(1)) else { unreachable!() };
        let (gap, span) = (last.distance(second_last), second_last.distance(first));
        let is_special = match self {
            Self::IrrationalBonus => gap.clone() * gap == N::whole(2) * &span * &span,
            _ => gap * N::whole(7) == span * N::whole(3),
        };
        let at = |sites: &[&N]| sites.iter().copied().cloned().collect();
        Ok(match self {
            _ if !is_special => vec![(one, at(&[first]))],
            Self::Bonus | Self::IrrationalBonus => vec![(one, at(&[first, second_last, first]))],
            Self::Short => vec![(fraction(999, 1000).into(), at(&[first]))],
            Self::Negative => vec![(N::whole(2), at(&[first])), (-one, at(&[last]))],
            Self::TooMany => vec![(one, at(&[first, second_last, last]))],
            Self::Nothing => vec![(one, Vec::new())],
        })
    }
}

fn planted(rule: Planted) -> Result<Answer> {
    Ok(respond_in_full(&case(Mechanism::define(rule, 2).unwrap(), "0 5 8", "10"))?)
}

#[test]
fn a_lie_at_a_single_point_is_found_or_named() {
    let points = planted(Planted::Bonus).unwrap().paying.unwrap();
    assert!(points.iter().all(|range| range.low == range.high));
    assert_eq!(
        Vec::from_iter(points.into_iter().filter_map(|range| range.low)),
        ["-2", "28/5", "80/7"].map(number)
    );

    let irrational = planted(Planted::IrrationalBonus).unwrap();
    assert!(matches!(irrational.response, Response::Undecided));
    assert_eq!(crate::number::exact::to_float(&irrational.irrational[0]), 8.0 + 128f64.sqrt());
}

#[test]
fn a_lottery_that_is_bad_at_a_single_point_is_refused_with_its_profile() {
    for (rule, cause) in [
        (Planted::Short, "add up to less than 1"),
        (Planted::Negative, "negative probability"),
        (Planted::TooMany, "opens 3 facilities"),
        (Planted::Nothing, "opens 0 facilities"),
    ] {
        let message = planted(rule).unwrap_err().to_string();
        assert!(message.starts_with("planted on the reports -2, 0, 5, 8: "), "{message}");
        assert!(message.contains(cause), "{message}");
    }
}

/// A rule of the first release's kind, which opens every report however many there are.
struct Generous;

impl Rule for Generous {
    fn name(&self) -> &'static str {
        "generous"
    }

    fn lottery(&self, _: &Mechanism, reports: &Profile, _: Option<&Rational>) -> crate::Result<Lottery> {
        Ok(Lottery::every_site(reports))
    }
}

#[test]
fn a_rule_on_fractions_is_sampled_and_its_lotteries_are_checked() {
    let with = |k: usize| respond(&case(Mechanism::custom(&Generous, k).unwrap(), "0 5", "2"));
    assert!(matches!(with(3).unwrap(), Response::Sampled));
    assert!(with(2).unwrap_err().to_string().contains("opens 3 facilities"));
}
