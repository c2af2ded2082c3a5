use super::kernel::{ANY, Trace, Visitor, Weights, inward, outward, roundings};
use super::*;
use crate::backend::Verdict;
use crate::climb::{Mark, Shape};
use crate::model::Side;
use crate::number::Number;
use crate::number::exact::{fraction, sum};
use crate::strategy::families::Request;
use crate::testing::*;
use proptest::prelude::*;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// Every coefficient on one side.
struct Collect<T>(Vec<Vec<T>>);

impl<T> Visitor<T> for Collect<T> {
    fn piece(&mut self, _: Side, _: usize, _: &T, numerator: [T; 5]) {
        self.0.push(numerator.into());
    }

    fn ray(&mut self, _: Side, numerator: [T; 3]) {
        self.0.push(numerator.into());
    }
}

fn unfolded(mechanism: &Mechanism, folded: &Folded<Integer>) -> Case {
    let (others, anchor) = folded.unfold();
    Case { mechanism: mechanism.clone(), others, anchor, truth: Rational::ZERO, company: Default::default() }
}

/// Y, the total weight of the sets when she says `report`, from the gap product's own oracle.
fn total_weight(case: &Case, report: &Rational) -> Rational {
    let (k, anchor, [tilt, whole]) =
        (case.mechanism.k(), case.anchor.clone().unwrap(), tilted_of(&case.mechanism).parts());
    let all = agents(&case.others.with(report));
    let alone = sum(all.iter().map(|at| (at - &anchor).max(&anchor - at)));
    let volume = |more| enumerate(std::slice::from_ref(&anchor), &all, more, report).0;
    alone * volume(k - 1) * whole - volume(k) * tilt * Integer::from(k)
}

proptest! {
    #![proptest_config(seeded(80))]

    /// At five points of each piece, and three of each ray, N is Y(t)·Y(r) times what the lie loses.
    #[test]
    fn the_kernel_gives_the_numerator_of_the_exact_evaluator(case in with_any_tilt(case_of_up_to(5, &["anchored"]))) {
        let (k, tilt) = (case.mechanism.k(), tilted_of(&case.mechanism).parts());
        prop_assume!(case.anchor.as_ref() != Some(&case.truth));
        let folded = folded(&case);
        let (case, mut trace) = (unfolded(&case.mechanism, &folded), Trace::default());
        let totals = inward::<_, _, ANY>(k, &folded, &Integer::clone, &mut trace);
        let [cost, volume] = totals.truthful_cost(k, &tilt);
        let truthful = case.cost_of(&case.truth).unwrap();
        prop_assert_eq!(&truthful * &volume, Rational::from(cost.clone()));
        let weights = Weights::new(k, &[cost, volume.clone()], &tilt, &Integer::ONE);
        let ends = Vec::from_iter([Integer::ZERO].into_iter().chain(folded.distances()).map(Rational::from));
        for (side, sign) in [(Side::Left, -1), (Side::Right, 1)] {
            let mut seen = Collect(Vec::new());
            outward(k, side, (&folded, &Integer::clone, &trace), &totals, &weights, &mut seen);
            for (rung, coefficients) in seen.0.iter().enumerate() {
                for x in (0..coefficients.len()).map(|step| fraction(step, 4u8)) {
                    let (rest, gap) = ends.get(rung + 1).map_or((Rational::ONE, Rational::ONE), |far| (Rational::ONE - &x, far - &ends[rung]));
                    let term = |(power, coefficient): (usize, &Integer)| x.pow(power as _) * rest.pow((4 - power) as _) * coefficient;
                    let report = (&ends[rung] + &x * gap) * Integer::from(sign);
                    let expected = (case.cost_of(&report).unwrap() - &truthful) * total_weight(&case, &report) * &volume;
                    prop_assert_eq!(sum(coefficients.iter().enumerate().map(term)), expected);
                }
            }
        }
    }
}

#[test]
fn no_term_meets_more_roundings_than_the_bound_allows() {
    let input = Depth(Some(1));
    for (k, case) in cases_of_depths().filter(|(_, case)| case.anchor.is_some()) {
        let mut trace = Trace::default();
        let totals = inward::<_, _, ANY>(k, &case, &Depth::clone, &mut trace);
        let weights = Weights::new(k, &[input; 2], &[input; 2], &input);
        // The truthful cost also meets a sum and a division, which are charged to its parts here.
        let parts = totals.truthful_cost(k, &[input; 2]).map(|part| part.plus(&input).plus(&input));
        let mut seen = Collect(vec![parts.into()]);
        for side in [Side::Left, Side::Right] {
            outward(k, side, (&case, &Depth::clone, &trace), &totals, &weights, &mut seen);
        }
        let (deepest, rungs) = (seen.0.iter().flatten().filter_map(|depth| depth.0).max(), case.rungs.len());
        assert!(deepest.unwrap() <= roundings(k, rungs), "{deepest:?} at k = {k}, {rungs} rungs");
    }
}

#[test]
fn a_tilt_too_long_for_floats_is_settled_all_the_same() {
    let paper = paper_example().case;
    let others = profile("-1e9 8@-1e8 -1 1000000@0 1e12");
    let distant = Case { others, truth: Rational::ZERO, anchor: Some(number("-1")), ..paper.clone() };
    for (case, tilt, pays) in [
        (&paper, "1e-60", true),
        (&distant, "0.25000000000000000000001", false),
        (&distant, "0.99999999999999", true),
    ] {
        let case = tilted(case, tilt);
        let settled =
            crate::backend::of(&case.mechanism).settle(&case, Ask::rough(SimdLevel::best())).unwrap();
        assert_eq!(matches!(settled.verdict, Verdict::Pays(_)), pays, "{tilt}: {settled:?}");
    }
}

#[test]
fn each_objective_is_positive_just_where_the_lie_pays() {
    let (mut rng, mut paying) = (Rng::seed_from_u64(5), [0, 0]);
    for turn in 0..60 {
        let (is_small_lie, tilt) = (turn % 2 == 0, ["1/100", "2/5"][turn % 2]);
        let request = Request { k: 4, sites: if is_small_lie { 70 } else { 5 }, anchored: true };
        let mut shape = Shape::of(&families::FAMILIES[turn % 2].draw(&mut rng, request), Side::Right);
        let mechanism = tilted(&paper_example().case, tilt).mechanism;
        let tilt = to_float(&tilted_of(&mechanism).tilt);
        let (surplus, report);
        if is_small_lie {
            surplus = objective::crowd_limit(4, tilt, &shape).at(&shape);
            (shape.crowd, report) = (1e60, fraction(1, Integer::ONE.into_parts().1 << 600));
        } else {
            shape.steps.push(Default::default());
            let last = shape.steps.len() - 1;
            (shape.steps[last].gap, shape.steps[last].mark) = (1.0, Mark::Report);
            surplus = objective::at_report(4, tilt, &shape).at(&shape);
            report = shape.folded().exact().distances()[last].clone().into();
        }
        let pays = unfolded(&mechanism, &shape.folded().exact()).pays(&report).unwrap();
        assert_eq!(surplus > 0.0, pays, "{surplus} {shape:?}");
        paying[turn % 2] += usize::from(pays);
    }
    assert!(paying.iter().all(|paying| (1..30).contains(paying)), "{paying:?}");
}
