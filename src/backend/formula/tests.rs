use super::families::{Ladder, moving_away};
use super::sketch::{Role, Sketch};
use super::*;
use crate::edit::lift;
use crate::instance::Finding;
use crate::mechanism::Parameters;
use crate::model::Profile;
use crate::number::exact::{fraction, to_float};
use crate::number::{Count, Rational};
use crate::strategy::{Job, Strategy};
use crate::testing::*;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

const FORMULAS: [&str; 4] = [
    "g1*g2*g3*(1+g2/(g1+g2+g3))",
    "1/(g1*g2*g3)",
    "min(g1,g3)*abs(g2-1/3)+z1^2",
    "max(g1,g2)^2*g3^-1*(2+z0^2+z3^0)",
];

fn mechanism(name: &str, formula: &str) -> Mechanism {
    Mechanism::with_parameters(name, 4, Parameters::weight(formula)).unwrap()
}

#[test]
fn the_columns_give_the_exact_costs_at_every_report_of_the_sample() {
    let stop = false.into();
    for (turn, formula) in (0..36).zip(FORMULAS.iter().cycle()) {
        let (mechanism, anchored) =
            (mechanism(if turn % 3 == 0 { "glob" } else { "rav" }, formula), turn % 3 == 1);
        let (rule, job) = (
            formula_of(&mechanism),
            Job { sites: Some(4..=6), ..Job::new(mechanism.clone(), Strategy::Random, 1) },
        );
        let mut sampler = InColumns::new(FormulaBackend { mechanism: &mechanism, rule });
        let drawn =
            case_by_case::draw(&sampler, &mut Unit::new(&job, turn, SimdLevel::Scalar, &stop), anchored);
        let (case, layout) = (drawn.case(&mechanism), Layout::new(&drawn, 4, rule));
        let reports: Vec<_> =
            layout.reports().iter().map(|sampled| sampled.among(&settle::cuts(&case))).collect();
        assert_eq!(reports[1..], sample::reports(&case).concat());
        let agents = if rule.rav && !anchored { to_float(&case.agents().into()) } else { 1.0 };
        let (floats, wide) =
            (layout.costs(&mut sampler.floats).unwrap(), layout.costs(&mut sampler.wide).unwrap());
        for ((report, floats), wide) in reports.iter().zip(floats).zip(wide) {
            let exact = to_float(&case.cost_of(report).unwrap()) * agents;
            assert!((floats - exact).abs() <= 1e-8 * exact, "{formula} at {report}: {floats} {exact}");
            assert!((wide - exact).abs() <= 1e-8 * exact, "{formula} at {report}: {wide} {exact}");
        }
    }
}

fn scattered() -> Sketch {
    let others = [(-2.9, 3.0), (0.7, 20.0), (1.9, 5.0), (4.3, 2.0), (9.1, 7.0)]
        .map(|(at, count)| (Role::Others, at, count));
    Sketch::at(
        [&others[..], &[(Role::Heavy, -1.3, 0.0), (Role::Truth, 0.0, 40.0), (Role::Report, 0.2, 0.0)]]
            .concat(),
        0.4,
    )
}

#[test]
fn the_gradient_matches_differences_of_the_surplus() {
    for formula in FORMULAS {
        let (sketch, weight) =
            (scattered(), weight::record(&formula_of(&mechanism("rav", formula)).weight, 4));
        let (mut recorded, numbers) = (sketch.recorded_surplus(4, &weight), sketch.numbers());
        assert_eq!(recorded.value(&numbers), sketch.surplus(4, &weight), "{formula}");
        for (index, slope) in recorded.gradient().iter().enumerate() {
            let at = |factor: f64| {
                let mut moved = sketch.clone();
                *moved.numbers_mut()[index] *= factor;
                moved.surplus(4, &weight)
            };
            let difference = (at(1.0 + 1e-6) - at(1.0 - 1e-6)) / 2e-6;
            assert!((slope * numbers[index] - difference).abs() < 1e-6, "{formula}: number {index}");
        }
    }
}

#[test]
fn the_surplus_has_the_sign_of_the_exact_gain_once_the_heavy_sites_are_crowded() {
    let (mut rng, mut paying) = (Rng::seed_from_u64(3), 0);
    for name in ["rav", "glob"].repeat(30) {
        let mechanism = mechanism(name, "g1*g2*g3*(g1+g3)");
        let sketch = moving_away(&mut rng, 4, 1.0).rounded(7);
        let surplus = sketch.surplus(4, &weight::record(&formula_of(&mechanism).weight, 4));
        let candidate = sketch.candidate(&mechanism, false, 7, "test").unwrap();
        let crowded =
            lift::crowd(&candidate.case.reporting(candidate.report.unwrap()), &candidate.heavy, 1).unwrap();
        assert_eq!(surplus > 0.0, crowded.is_some(), "{surplus}");
        paying += usize::from(surplus > 0.0);
    }
    assert!((5..55).contains(&paying), "{paying}");
}

#[test]
fn a_ladder_has_the_sites_that_it_is_said_to() {
    for (k, rungs) in [(4, 18), (5, 2), (20, 26)] {
        assert_eq!(Ladder::draw(&mut Rng::seed_from_u64(1), 1.0).sketch(k, rungs).sites(), rungs + k - 1);
    }
}

/// Step 4 of `docs/theory/no-weight.md` at k = 4, with a crowd and a heavy site that suffice.
#[test]
fn the_proofs_own_instance_pays() {
    let power = |exponent: usize| Count::from(400u16).pow(exponent);
    let rungs = (1..=50).map(|rung| (power(rung).into(), power(50 - rung)));
    let rest = [(-1, power(58)), (0, power(54)), (1, power(50) * 70u8)]
        .map(|(at, count)| (Rational::from(at), count));
    let others = Profile::new(rungs.chain(rest));
    assert_eq!(others.sites().len(), 53);
    let case = Case::new(mechanism("glob", FORMULAS[0]), others, Rational::ZERO).unwrap();
    assert!(Finding::if_paying(case.reporting(fraction(1, 400))).unwrap().is_some());
}
