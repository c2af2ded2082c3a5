use super::point::Point;
use super::polynomial::Polynomial;
use super::ring::Ring;
use super::roots::roots;
use super::*;
use crate::budget::Budget;
use crate::failure::Result;
use crate::number::exact::{fraction, to_float};
use crate::number::{Integer, Rational, Scalar};
use crate::testing::{location, number, seeded};
use proptest::prelude::*;

/// A cost that is written once, and surveyed against a truthful cost of 1.
trait Cost {
    fn at<N: Scalar>(&self, report: &N) -> Result<N>;

    fn survey(&self, cap: f64) -> Result<Survey> {
        let curve = CostCurve {
            symbolic: &|report| self.at(report),
            exact: &|report| self.at(report),
            truthful: Rational::ONE,
            cuts: vec![Rational::ZERO],
            may_pay: &|_| true,
            work: &|| 1e3,
        };
        sweep(&curve, 32, cap)
    }
}

macro_rules! cost {
    (|$report:ident| $body:expr) => {{
        struct Written;
        impl Cost for Written {
            fn at<N: Scalar>(&self, $report: &N) -> Result<N> {
                Ok($body)
            }
        }
        Written
    }};
}

fn of<N: Scalar>(text: &str) -> N {
    number(text).into()
}

fn step<N: Scalar>(pays: bool) -> N {
    N::whole(u8::from(!pays))
}

fn ranges(survey: &Survey) -> String {
    let end = |end: &Option<Rational>| end.as_ref().map_or("∞".to_owned(), ToString::to_string);
    let range = |range: &PayingReports| {
        let (open, close) =
            (if range.low_included { '[' } else { '(' }, if range.high_included { ']' } else { ')' });
        format!("{open}{} {}{close}", end(&range.low), end(&range.high))
    };
    survey.paying.as_ref().unwrap().iter().map(range).collect()
}

#[test]
fn points_windows_and_rays_are_listed_with_their_ends() {
    let cost =
        cost!(|r| step(*r == of("3/7") || (*r > of("5") && *r <= of("5.000000001")) || *r < of("-1e30")));
    assert_eq!(
        ranges(&cost.survey(1e9).unwrap()),
        "(∞ -1000000000000000000000000000000)[3/7 3/7](5 5000000001/1000000000]"
    );
    let touching = cost!(|r| N::whole(1) - r.clone() * r * r.distance(&of("2")));
    assert_eq!(ranges(&touching.survey(1e9).unwrap()), "(∞ 0)(0 2)(2 ∞)");
}

#[test]
fn a_rational_root_of_a_curve_is_recognised_and_an_irrational_one_is_named() {
    let survey = cost!(|r| step(r.clone() * r == of("1522756/9801") || r.clone() * r * r == of("2")))
        .survey(1e9)
        .unwrap();
    assert_eq!(ranges(&survey), "[-1234/99 -1234/99][1234/99 1234/99]");
    assert_eq!(Vec::from_iter(survey.irrational.iter().map(to_float)), [2f64.cbrt()]);
}

#[test]
fn irrational_ends_are_rounded_inward_and_the_best_report_is_within_the_tolerance() {
    // This is below 1 between the roots of r² − 3r + 1, and least at (√34 − 2)/3.
    let cost = cost!(|r| N::whole(1)
        + (r.clone() * r - of::<N>("3") * r + of::<N>("1")).divided_by(&(r.clone() * r + of::<N>("3")))?);
    let survey = cost.survey(1e9).unwrap();
    let [range] = &survey.paying.unwrap()[..] else { panic!() };
    assert!(!range.exact);
    for (end, root) in [(&range.low, 1.5 - 1.25f64.sqrt()), (&range.high, 1.5 + 1.25f64.sqrt())] {
        assert!(cost.at(end.as_ref().unwrap()).unwrap() < Rational::ONE);
        assert!((to_float(end.as_ref().unwrap()) - root).abs() < 1e-12);
    }
    let least = cost.at(&survey.report.unwrap()).unwrap();
    for thousandths in 0..3000 {
        assert!(cost.at(&fraction(thousandths, 1000)).unwrap() > &least - number("1e-10"));
    }
}

#[test]
fn a_cost_that_falls_up_to_a_jump_is_followed_to_it() {
    let cost = cost!(|r| if *r > of("0") && *r < of("1") { N::whole(1) - r } else { N::whole(1) });
    assert!(cost.survey(1e9).unwrap().report.unwrap() > number("0.999999999"));
}

#[test]
fn a_division_by_zero_at_one_report_is_an_error_even_if_it_cancels() {
    let cost = cost!(|r| (r.clone() - of::<N>("7/3")).divided_by(&(r.clone() - of::<N>("7/3")))?);
    assert!(cost.survey(1e9).unwrap_err().to_string().contains("divides by zero"));
}

#[test]
fn endless_pieces_reach_the_cap_and_clear_nothing() {
    let cost = cost!(|r| {
        let mut rung = N::whole(1);
        while rung < *r {
            rung = rung * N::whole(2);
        }
        N::whole(1)
    });
    assert!(cost.survey(1e7).unwrap().paying.is_none());
}

#[test]
fn a_rule_that_tells_symbols_from_fractions_is_caught() {
    let cost = cost!(|report| step(report.as_constant().is_none()));
    assert!(cost.survey(1e9).unwrap_err().to_string().contains("another on symbols"));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_roots_of_a_product_are_those_of_its_factors(
        rational in prop::collection::vec(location(), 0..5), squares in prop::collection::vec(-3..12i32, 0..4),
    ) {
        let budget = Budget::new(1e10);
        let quadratics = squares.iter().map(|&square| Polynomial::new([-square, 0, 1].map(Integer::from).to_vec()));
        let factors = rational.iter().map(Polynomial::vanishing_at).chain(quadratics);
        let product = factors.fold(Polynomial::constant(Integer::from(-6)), |product, factor| product.times(&factor, &budget));
        let square_roots = squares.iter().filter(|&&square| square >= 0).map(|&square| f64::from(square).sqrt());
        let mut expected: Vec<f64> = rational.iter().map(to_float).chain(square_roots.flat_map(|root| [-root, root])).collect();
        expected.sort_by(f64::total_cmp);
        expected.dedup();

        let found = roots(&product, &Point::MinusInfinity, &Point::Infinity, &budget);
        prop_assert_eq!(found.len(), expected.len());
        for (root, expected) in found.iter().zip(expected) {
            let root = root.simplified(&budget);
            prop_assert_eq!(matches!(root, Point::Fraction(_)), (2.0 * expected).fract() == 0.0);
            (0..80).for_each(|_| root.refine(&budget));
            prop_assert!((to_float(&root.bounds().unwrap().0) - expected).abs() < 1e-12);
        }
    }
}
