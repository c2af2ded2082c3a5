use crate::instance::Case;
use crate::mechanism::{Mechanism, lottery::subsets};
use crate::number::exact::sum;
use crate::number::{Count, Rational};
use crate::testing::*;
use dashu_base::Abs;
use proptest::prelude::*;

fn glob(k: usize, formula: &str, others: &str, truth: &str) -> Case {
    with_formula(
        &Case::new(Mechanism::named("glob", k).unwrap(), profile(others), number(truth)).unwrap(),
        k,
        formula,
    )
}

#[test]
fn the_cubed_gap_is_manipulable() {
    let costs = glob(2, "g1^3", "-1 2@1", "0").reporting(number("-1/5")).costs().unwrap();
    assert_eq!((costs.truthful, costs.misreport), (number("16/19"), number("164/195")));
}

#[test]
fn formulas_have_the_usual_precedence() {
    for (formula, expected) in [
        ("-g1^2", "-9"),
        ("2^3^2", "512"),
        ("z1-z0-1", "2"),
        ("12/g1/2", "2"),
        ("1e-3*g1^-1", "1/3000"),
        ("max(1, abs(z0 - z1), 2) + min(z0,z1) * .5", "4"),
    ] {
        let weight = super::Weight::parse(formula, 2).unwrap();
        let mut evaluator =
            super::program::FormulaEvaluator { constants: weight.constants.clone(), stack: Vec::new() };
        assert_eq!(
            evaluator.run(&weight.whole, &["2", "5"].map(number), &[number("3")]),
            Ok(number(expected)),
            "{formula}"
        );
    }
}

#[test]
fn errors_point_at_the_column_or_name_the_set() {
    let deep = "(".repeat(500);
    for (formula, column) in [
        ("g1*", 4),
        ("g1 g2", 4),
        ("g3", 1),
        ("(g1", 4),
        ("g1^0.5", 4),
        ("g1^999999", 4),
        ("5E592^371", 7),
        ("1+é", 3),
        (&deep, 41),
    ] {
        let message = super::Weight::parse(formula, 3).unwrap_err().to_string();
        assert!(message.contains(&format!("column {column}:")), "{message}");
    }
    for (formula, cause) in [
        ("g1-2", "negative on the set {0, 1}"),
        ("1/(g1-1)^2", "by zero on the set {0, 1}"),
        ("0*g1", "zero on the profile at 0, 1, 5"),
    ] {
        let message = glob(2, formula, "1 5", "0").cost(&Rational::ZERO).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

/// The expected cost under φ, agent by agent.
fn by_definition(case: &Case, report: &Rational, phi: impl Fn(&[Rational]) -> Rational) -> Rational {
    let all = agents(&case.others.with(report));
    let given = |anchor: Option<usize>| {
        let sets =
            subsets(all.len(), 3).unwrap().filter(|set| anchor.is_none_or(|anchor| set.contains(&anchor)));
        let sets: Vec<Vec<Rational>> =
            sets.map(|set| set.iter().map(|&agent| all[agent].clone()).collect()).collect();
        let cost =
            |set: &Vec<Rational>| set.iter().map(|at| (at - &case.truth).abs()).min().unwrap() * phi(set);
        sum(sets.iter().map(cost)) / sum(sets.iter().map(|set| phi(set)))
    };
    match (&case.anchor, case.mechanism.name()) {
        (Some(anchor), _) => given(all.iter().position(|at| at == anchor)),
        (None, "rav") => sum((0..all.len()).map(|anchor| given(Some(anchor)))) / Count::from(all.len()),
        _ => given(None),
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_gap_product_as_a_formula_gives_the_built_in_costs(case in small_case(&["rav", "anchored", "glob"]), report in location()) {
        let product: String = (1..case.mechanism.k()).map(|gap| format!("*g{gap}")).collect();
        for formula in [format!("1{product}"), format!("1{product} + 0*z0")] {
            let typed = with_formula(&case, case.mechanism.k(), &formula);
            prop_assert_eq!(typed.cost(&report).unwrap(), case.cost(&report).unwrap());
            let social_cost = |case: &Case| case.mechanism.evaluator().social_cost(case.mechanism.k(), &case.others).unwrap();
            prop_assert_eq!(social_cost(&typed), social_cost(&case));
        }
    }

    #[test]
    fn coincident_reports_are_weighed_like_any_other(case in small_case(&["rav", "anchored", "glob"]), report in location()) {
        let reports = case.others.with(&report);
        type Phi = fn(Rational, Rational) -> Rational;
        let formulas: [(&str, bool, Phi); 3] = [
            ("(1+g1)^2*(2+g2)", true, |a, b| (&a + Rational::ONE) * (a + Rational::ONE) * (b + number("2"))),
            ("(1+g2)/g1", true, |a, b| if a.is_zero() { a } else { (b + Rational::ONE) / a }),
            ("z2-z0+g1", false, |a, b| b + &a + a),
        ];
        for (formula, recurrence, phi) in formulas.into_iter().filter(|_| reports.sites().len() >= 3) {
            let case = with_formula(&case, 3, formula);
            prop_assert_eq!(formula_of(&case.mechanism).weight.has_recurrence(), recurrence);
            let expected = by_definition(&case, &report, |z| phi(&z[1] - &z[0], &z[2] - &z[1]));
            prop_assert_eq!(&case.cost(&report).unwrap(), &expected);
            let lottery = case.mechanism.evaluator().lottery(case.mechanism.k(), &reports, case.anchor.as_ref()).unwrap();
            prop_assert_eq!(lottery.expected_distance(&case.truth), expected);
        }
    }
}
