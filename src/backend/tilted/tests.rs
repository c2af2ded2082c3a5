use super::kernel::{ANY, Trace, Visitor, Weights, inward, outward, roundings};
use super::*;
use crate::backend::gap_product::climb::{Mark, Shape};
use crate::backend::{Verdict, settle::on_symbols};
use crate::model::limits::MAX_K;
use crate::model::{Grid, Rung, Side};
use crate::number::Number;
use crate::number::exact::fraction;
use crate::number::exact::sum;
use crate::number::lanes::LANES;
use crate::strategy::families::Request;
use crate::testing::*;
use crate::tiers::{Batch, Range, Reading, Sieve};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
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

/// The case folded, with its anchor on the left, unless that is at the truth.
fn folded(case: &Case) -> Option<Folded<Integer>> {
    let (grid, anchor) = (Grid::new(&case.others, &case.truth, &[]), case.anchor_index()?);
    let mut folded = Folded::of(&grid);
    if grid.at[anchor] > Integer::ZERO {
        folded.reflect();
    }
    folded.anchor = Some(folded.distances().iter().position(|at| at * at == grid.at[anchor].pow(2))?);
    Some(folded)
}

fn unfolded(mechanism: &Mechanism, folded: &Folded<Integer>) -> Case {
    let (others, anchor) = folded.unfold();
    Case { mechanism: mechanism.clone(), others, anchor, truth: Rational::ZERO }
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
    #![proptest_config(seeded(150))]

    /// At five points of each piece, and three of each ray, N is Y(t)·Y(r) times what the lie loses.
    #[test]
    fn the_kernel_gives_the_numerator_of_the_exact_evaluator(case in small_tilted_case()) {
        let (k, tilt) = (case.mechanism.k(), tilted_of(&case.mechanism).parts());
        let Some(folded) = folded(&case).filter(|_| case.others.sites().len() <= 5) else { return Ok(()) };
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

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_kernel_and_a_sweep_of_the_whole_line_list_the_same_reports(case in small_tilted_case()) {
        let ask = Ask::fine(SimdLevel::best());
        let (quick, swept) = (crate::backend::of(&case.mechanism).settle(&case, ask).unwrap(), on_symbols(&case, ask, || Ok(None)).unwrap());
        prop_assert_eq!(quick.paying.unwrap().len(), swept.paying.unwrap().len());
    }
}

/// Eight cases from every family, for a few k and tilts.
fn hard_batches() -> impl Iterator<Item = (usize, Tilted, Vec<Folded<f64>>)> {
    let mut rng = Rng::seed_from_u64(6);
    let jobs =
        [(1, "1/4"), (2, "1/4"), (3, "3/5"), (4, "0"), (4, "1/4"), (4, "7/20"), (4, "999/1000"), (5, "1/4")];
    let jobs = jobs
        .into_iter()
        .flat_map(|job| FAMILIES.iter().chain(&families::FAMILIES).map(move |family| (job, family)));
    jobs.map(move |((k, tilt), family)| {
        let draw = |_| {
            let sites = rng.random_range((family.sites)(k)).min(48);
            family.draw(&mut rng, Request { k, sites, anchored: true })
        };
        (k, Tilted { tilt: number(tilt) }, (0..LANES).map(draw).collect())
    })
}

#[test]
fn every_level_counts_exactly_the_violations_of_the_exact_tier() {
    let (mut violations, mut by_floats) = (0, 0);
    for (k, rule, cases) in hard_batches() {
        let kernel = TiltedKernel { k, rule: &rule };
        let expected = cases.iter().filter(|case| kernel.is_violated(&case.exact())).count() as u64;
        for simd in [SimdLevel::Scalar, SimdLevel::best()] {
            let mut sieve = Sieve::new(&kernel, simd, 1);
            cases.iter().for_each(|case| sieve.feed(case.clone()).unwrap());
            sieve.drain().unwrap();
            assert_eq!(sieve.tally.violations, expected, "k = {k}, {rule:?}");
            by_floats += sieve.tally.cleared_f64;
        }
        violations += expected;
    }
    assert!(violations > 10, "{violations}");
    assert!(by_floats > 400, "{by_floats}");
}

/// Bisects one gap between a case that is cleared and one that is not, down to neighbouring floats.
/// The violations there are within rounding of 0, so floats without their bound clear some.
#[test]
fn floats_clear_no_violation_at_the_very_edge() {
    let rule = Tilted { tilt: number("2/5") };
    let (kernel, mut rng, mut edges) = (TiltedKernel { k: 4, rule: &rule }, Rng::seed_from_u64(2), 0);
    let (mut filter, mut batch, mut reading) =
        (kernel.filter(SimdLevel::best()), Batch::default(), Reading::default());
    for _ in 0..150 {
        let case = families::FAMILIES[1].draw(&mut rng, Request { k: 4, sites: 5, anchored: true });
        let with = |gap: f64| {
            let mut case = case.clone();
            case.rungs[0].gap = gap;
            case
        };
        let (mut pays, mut fails) = (1.0f64, 1e9f64);
        if !kernel.is_violated(&with(pays).exact()) || kernel.is_violated(&with(fails).exact()) {
            continue;
        }
        while pays.next_up() < fails {
            let middle = pays.midpoint(fails);
            *if kernel.is_violated(&with(middle).exact()) { &mut pays } else { &mut fails } = middle;
        }
        let mut edge = with(pays);
        let least_cost = Range::fit(&mut edge, 5).unwrap();
        batch.pack([(&edge, edge.anchor)].into_iter());
        filter.floats(&batch, &mut reading);
        assert_eq!(reading.cleared(least_cost) & 1, 0, "{edge:?}");
        filter.double_doubles(&batch, &mut reading);
        assert_eq!(reading.cleared(least_cost) & 1, 0, "{edge:?}");
        assert!(kernel.enclose(&edge, false).low < 0.0);
        edges += 1;
    }
    assert!(edges > 20, "{edges}");
}

#[test]
fn no_term_meets_more_roundings_than_the_bound_allows() {
    let input = Depth(Some(1));
    for k in 1..=MAX_K {
        for rungs in [1, 2, 3, 10, 100, 700] {
            for anchor in [0, rungs / 2, rungs - 1].map(Some) {
                let case = Folded {
                    crowd: input,
                    rungs: vec![Rung { gap: input, left: input, right: input }; rungs],
                    anchor,
                };
                let mut trace = Trace::default();
                let totals = inward::<_, _, ANY>(k, &case, &Depth::clone, &mut trace);
                let weights = Weights::new(k, &[input; 2], &[input; 2], &input);
                // The truthful cost also meets a sum and a division, which are charged to its parts here.
                let mut seen = Collect(vec![
                    totals.truthful_cost(k, &[input; 2]).map(|part| part.plus(&input).plus(&input)).into(),
                ]);
                for side in [Side::Left, Side::Right] {
                    outward(k, side, (&case, &Depth::clone, &trace), &totals, &weights, &mut seen);
                }
                let deepest = seen.0.iter().flatten().filter_map(|depth| depth.0).max().unwrap_or(0);
                assert!(deepest <= roundings(k, rungs), "{deepest} at k = {k}, {rungs} rungs");
            }
        }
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
