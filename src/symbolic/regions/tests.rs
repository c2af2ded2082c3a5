//! Claims with known answers, and the geometry against plain evaluation.

use super::cone::weighted_sum;
use super::*;
use crate::budget::Budget;
use crate::failure::Result;
use crate::model::Space;
use crate::number::{Integer, Rational, Scalar};
use crate::symbolic::ring::Ring;
use crate::testing::{number, seeded};
use proptest::prelude::*;

/// Covers a function of the leftmost of four locations, and of the three gaps.
macro_rules! covered {
    (|$x:ident, $a:ident, $b:ident, $c:ident| $body:expr) => {{
        #[allow(unused_variables)]
        fn function<N: Scalar>(at: &[N]) -> Result<N> {
            let gap = |index: usize| at[index + 1].clone() - &at[index];
            let ($x, $a, $b, $c) = (|| at[0].clone(), || gap(0), || gap(1), || gap(2));
            Ok($body)
        }
        let claim = Claim {
            cone: Cone::whole(4, &Space::Line),
            formal: &function,
            exact: &function,
            work: &|| 1e4,
            stop: &|| false,
        };
        cover(&claim, 1e9)
    }};
}

fn dip<N: Scalar>(condition: bool) -> N {
    N::whole(-i8::from(condition))
}

fn of<N: Scalar>(text: &str) -> N {
    number(text).into()
}

fn refuted(coverage: Result<Coverage>) -> Vec<Rational> {
    let Ok(Coverage::Refuted(locations)) = coverage else { panic!("{coverage:?}") };
    locations
}

#[test]
fn true_inequalities_are_proved() {
    let proved =
        |coverage: Result<Coverage>| assert!(matches!(coverage, Ok(Coverage::Proved { .. })), "{coverage:?}");
    proved(covered!(|x, a, b, c| a().distance(&b()) + b().distance(&c()) - a().distance(&c())));
    proved(covered!(|x, a, b, c| a() * a() - a() * b() + b() * b()));
    proved(covered!(|x, a, b, c| (a() - b()) * (a() - b()) * c()));
    proved(covered!(|x, a, b, c| a().divided_by(&b())? + b().divided_by(&a())? - of::<N>("2")));
    proved(covered!(|x, a, b, c| if a() * a() > b() * b() { a() - b() } else { b() - a() }));
    proved(covered!(|x, a, b, c| x().max(-x()) + a() - (x() + a()).distance(&of("0"))));
}

#[test]
fn a_dip_at_a_single_point_is_found() {
    let at = refuted(covered!(|x, a, b, c| dip(x() == of("-5")
        && a() == of("3/7")
        && b() == a()
        && c() == b() * of::<N>("1000"))));
    assert_eq!(at, ["-5", "-32/7", "-29/7", "2971/7"].map(number));
}

#[test]
fn a_thin_or_distant_dip_is_found() {
    refuted(covered!(|x, a, b, c| (a() - b()) * (a() - b()) - a() * b() * of::<N>("1e-12")));
    refuted(covered!(|x, a, b, c| of::<N>("1e30") - a()));
    refuted(covered!(|x, a, b, c| x() + of::<N>("1000")));
}

#[test]
fn a_square_that_vanishes_between_two_simplices_is_not_called_positive() {
    // The first comparisons leave a square cone, and the tie lies on its diagonal.
    refuted(covered!(|x, a, b, c| dip(a() < c() && b() < c() && (a() - b()) * (a() - b()) == of("0"))));
    refuted(covered!(|x, a, b, c| {
        let off = a() + b() - c();
        dip(a() < c() && b() < c() && off.clone() * off == of("0"))
    }));
}

#[test]
fn a_dip_on_an_irrational_plane_is_undecided() {
    let coverage = covered!(|x, a, b, c| dip(a() * a() == b() * b() * of::<N>("2")));
    assert!(matches!(coverage, Ok(Coverage::Undecided(Obstacle::Curve, _))));
}

#[test]
fn endless_regions_are_undecided() {
    let coverage = covered!(|x, a, b, c| {
        let mut rung = a();
        while rung < b() {
            rung = rung + a();
        }
        rung
    });
    assert!(matches!(coverage, Ok(Coverage::Undecided(Obstacle::Work, _))));
}

#[test]
fn a_division_by_zero_on_a_plane_is_an_error_even_if_it_cancels() {
    let coverage = covered!(|x, a, b, c| (a() - b()).divided_by(&(a() - b()))?);
    assert!(coverage.unwrap_err().to_string().contains("divides by zero"));
}

#[test]
fn a_function_that_tells_symbols_from_fractions_is_caught() {
    let coverage = covered!(|x, a, b, c| N::whole(u8::from(a().as_constant().is_some())));
    assert!(coverage.unwrap_err().to_string().contains("another on symbols"));
}

fn form(weights: &[i8]) -> Multivariate {
    Multivariate::linear([0, 0].iter().chain(weights).map(|&weight| weight.into()))
}

/// Whether `point` is a sum of the independent `rays` with no negative weight, by elimination.
fn spans(rays: &[Vec<Integer>], point: &[Integer]) -> bool {
    let row = |index: usize| {
        Vec::from_iter(rays.iter().map(|ray| &ray[index]).chain([&point[index]]).cloned().map(Rational::from))
    };
    let mut rows = Vec::from_iter((0..point.len()).map(row));
    for column in 0..rays.len() {
        let pivot = (column..rows.len()).find(|&row| !rows[row][column].is_zero()).expect("independent rays");
        rows.swap(column, pivot);
        let lead = Vec::from_iter(rows[column].iter().map(|entry| entry / &rows[column][column]));
        for row in &mut rows {
            let factor = row[column].clone();
            row.iter_mut().zip(&lead).for_each(|(entry, lead)| *entry -= &factor * lead);
        }
        rows[column] = lead;
    }
    let (weights, rest) = rows.split_at(rays.len());
    weights.iter().all(|row| row[rays.len()] >= Rational::ZERO)
        && rest.iter().all(|row| row[rays.len()].is_zero())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_point_stays_in_a_simplex_of_its_own_part(
        planes in prop::collection::vec(prop::collection::vec(-2..=2i8, 4), 1..9), gaps in prop::collection::vec(1..5u8, 4),
    ) {
        let (budget, mut cone) = (Budget::new(1e10), Cone::whole(5, &Space::Line));
        let point = Vec::from_iter([1, 0].iter().chain(&gaps).map(|&gap| Integer::from(gap)));
        let side = |plane: &[i8], point: &[Integer]| form(plane).homogeneous_value(point, &budget).cmp(&Integer::ZERO);
        for plane in &planes {
            let parts = cone.parts(&form(plane), &Side::EACH_SIGN, &budget);
            cone = parts.into_iter().find(|part| part.0.allows(side(plane, &point))).unwrap().1;
        }
        for plane in &planes {
            prop_assert_eq!(side(plane, &cone.inner_point()), side(plane, &point));
        }
        let holds = |simplex: &Vec<&super::cone::Ray>| spans(&Vec::from_iter(simplex.iter().map(|ray| ray.direction.clone())), &point);
        prop_assert!(cone.simplices(&budget).iter().any(holds));
    }

    #[test]
    fn products_divide_and_substitute_as_their_values_do(
        factors in prop::collection::vec((prop::collection::vec(-3..=3i8, 3), 1..4u8), 1..5),
        rays in prop::collection::vec(prop::collection::vec(-4..=4i8, 5), 3), weights in prop::collection::vec(1..9u8, 3),
    ) {
        let budget = Budget::new(1e10);
        let affine = |(weights, constant): &(Vec<i8>, u8)| form(weights).combined(&Integer::ONE, &Multivariate::constant((*constant).into()), &Integer::ONE).into_primitive().1;
        let factors = Vec::from_iter(factors.iter().map(affine));
        let product = factors.iter().fold(Multivariate::constant(Integer::ONE), |product, factor| product.times(factor, &budget));
        let quotient = product.divided_exactly(&factors[0], &budget).unwrap();
        prop_assert_eq!(&quotient.times(&factors[0], &budget), &product);

        let rays = Vec::from_iter(rays.iter().map(|ray| Vec::from_iter(ray.iter().map(|&entry| Integer::from(entry)))));
        let (rays, weights) = (Vec::from_iter(rays.iter().map(Vec::as_slice)), Vec::from_iter(weights.into_iter().map(Integer::from)));
        let point = weighted_sum(rays.iter().copied().zip(weights.clone()));
        let expected: Integer = factors.iter().map(|factor| factor.homogeneous_value(&point, &budget)).product();
        prop_assert_eq!(product.on_rays(&rays, &budget).homogeneous_value(&weights, &budget), expected);
    }
}
