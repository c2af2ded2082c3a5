use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::number::Rational;
use crate::testing::*;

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

proptest::proptest! {
    #![proptest_config(seeded(100))]

    /// The last report is so near the truth that rounded weights cannot tell the two costs apart.
    #[test]
    fn rounded_weights_say_whether_a_lie_pays_as_the_exact_costs_do(case in small_case(&["rav", "anchored", "glob"]), report in location()) {
        let case = with_formula(&case, 3, "g1^3*g2/(1+g1+3*g2)");
        let hair = crate::number::exact::power_of_ten(-120);
        for report in [report, case.truth.clone(), &case.truth + &hair, &case.truth - hair] {
            proptest::prop_assert_eq!(case.pays(&report).unwrap(), case.clone().reporting(report).both_costs().unwrap().profitable());
        }
    }
}
