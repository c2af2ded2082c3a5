use super::exact::{never_negative, paying_stretches};
use super::filter::GapProductSweeps;
use super::*;
use crate::decide::{Response, respond};
use crate::edit::lift;
use crate::instance::{Case, Instance};
use crate::model::Folded;
use crate::model::Profile;
use crate::number::exact::fraction;
use crate::number::lanes::{LANES, Pack, SimdLevel};
use crate::number::{Count, Integer, Rational};
use crate::strategy::families::{FAMILIES, Request};
use crate::testing::*;
use crate::tiers::{Batch, Extent, Range, Reading, Sieve, Sweeps};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

/// Eight cases from every family, for each of a few k and both mechanisms.
fn hard_batches() -> impl Iterator<Item = (usize, Vec<Folded<f64>>)> {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(6);
    let jobs = [1, 2, 3, 3, 4, 4, 5, 9].into_iter().flat_map(|k| [(k, false), (k, true)]);
    jobs.flat_map(|job| FAMILIES.iter().map(move |family| (job, family))).map(
        move |((k, anchored), family)| {
            let draw = |_| {
                let sites = rng.random_range((family.sites)(k));
                family.draw(&mut rng, Request { k, sites, anchored })
            };
            (k, (0..LANES).map(draw).collect())
        },
    )
}

/// Each tier's verdict and readings for a batch, at one SIMD level.
fn in_lanes(k: usize, cases: &mut [Folded<f64>], simd: SimdLevel) -> [(u8, Reading<Pack>); 2] {
    let least_costs: Vec<_> = cases.iter_mut().map(|case| Range::fit(case, k)).collect();
    let (mut batch, mut filter, mut readings) =
        (Batch::default(), filter::new(k, simd), [Reading::default(); 2]);
    let in_range: u8 = (0..LANES).map(|lane| u8::from(least_costs[lane].is_some()) << lane).sum();
    batch.pack(cases.iter().map(|case| (case, case.anchor)));
    filter.floats(&batch, &mut readings[0]);
    let stopping_early = readings[0].cleared(0.0);
    filter.floats_with_margin(&batch, &mut readings[0]);
    assert_eq!(stopping_early & in_range, readings[0].cleared(0.0) & in_range);
    filter.double_doubles(&batch, &mut readings[1]);
    readings.map(|reading| {
        let lane = |lane: usize| least_costs[lane].map_or(0, |least| reading.cleared(least) & 1 << lane);
        ((0..LANES).map(lane).sum(), reading)
    })
}

#[test]
fn the_tiers_agree_in_lockstep_on_hard_input() {
    let (mut violated, mut cleared_by) = (0, [0; 5]);
    for (k, mut cases) in hard_batches() {
        let [(floats, _), (doubles, _)] = in_lanes(k, &mut cases, SimdLevel::best());
        for (lane, case) in cases.iter().enumerate() {
            let pays = !paying_stretches(k, &case.exact()).is_empty();
            assert_eq!(super::exact::is_violated(k, &case.exact()), pays);
            let cleared = [
                floats >> lane & 1 == 1,
                doubles >> lane & 1 == 1,
                intervals::margin(k, case, false).low >= 0.0,
                long_floats::clears_roughly(k, case),
                long_floats::clears_finely(k, case),
            ];
            assert!(!pays || (k > 3 && cleared == [false; 5]), "k = {k}: {cleared:?} {case:?}");
            violated += usize::from(pays);
            (0..5).for_each(|tier| cleared_by[tier] += usize::from(cleared[tier]));
        }
    }
    let [floats, doubles, intervals, rough, fine] = cleared_by;
    assert!(violated > 10, "{violated}");
    assert!(floats.min(intervals) > 500, "{cleared_by:?}");
    assert!(floats < doubles && doubles < fine, "{cleared_by:?}");
    assert!(rough > 100, "{cleared_by:?}");
}

#[test]
fn every_simd_level_matches_scalar_bit_for_bit() {
    for (k, mut cases) in hard_batches() {
        let scalar = in_lanes(k, &mut cases, SimdLevel::Scalar);
        for simd in SimdLevel::available() {
            let [(cleared, ours), (by_doubles, _)] = in_lanes(k, &mut cases, simd);
            assert_eq!([cleared, by_doubles], scalar.map(|tier| tier.0));
            for lane in (0..LANES).filter(|lane| cleared >> lane & 1 == 1) {
                assert_eq!(ours.margin.0[lane], scalar[0].1.margin.0[lane]);
                assert_eq!(ours.closeness.0[lane], scalar[0].1.closeness.0[lane]);
            }
        }
    }
}

#[test]
fn no_tier_clears_a_violation_whose_sums_underflow_or_overflow() {
    let cases = hard_batches().filter(|batch| batch.0 == 5).flat_map(|batch| batch.1);
    for case in cases.filter(|case| super::exact::is_violated(5, &case.exact())).take(4) {
        for exponent in (-400..400).step_by(3) {
            let scaled = case.map(|gap| gap * crate::number::power_of_two(exponent), |&count| count);
            assert!(intervals::margin(5, &scaled, false).low < 0.0, "2^{exponent}");
            let mut sieve = Sieve::new(&GapProductKernel(5), SimdLevel::best(), 0);
            sieve.feed(scaled).and_then(|()| sieve.drain()).unwrap();
            assert_eq!(sieve.tally.violations, 1);
        }
    }
}

/// Violations that a change of one gap, by one unit in its last place, would end.
fn barely_violated() -> Vec<(usize, Folded<f64>)> {
    let pays = |k: usize, case: &Folded<f64>| super::exact::is_violated(k, &case.exact());
    let cases = hard_batches().flat_map(|(k, cases)| cases.into_iter().map(move |case| (k, case)));
    let mut found = Vec::new();
    for (k, case) in cases.filter(|(k, case)| *k == 5 && case.rungs.len() < 20 && pays(*k, case)) {
        for rung in 0..case.rungs.len() {
            let with_gap = |bits: u64| {
                let mut case = case.clone();
                case.rungs[rung].gap = f64::from_bits(bits);
                case
            };
            // Positive floats are in the order of their bits.
            let (mut paying, mut clean) = (case.rungs[rung].gap.to_bits(), 64f64.to_bits());
            if pays(k, &with_gap(clean)) {
                continue;
            }
            while paying.abs_diff(clean) > 1 {
                let middle = paying.midpoint(clean);
                if pays(k, &with_gap(middle)) { paying = middle } else { clean = middle }
            }
            found.push((k, with_gap(paying)));
        }
    }
    found
}

#[test]
fn only_the_error_bound_keeps_floats_from_clearing_a_violation_within_rounding_of_zero() {
    let mut cleared_without_bound = 0;
    for (k, case) in barely_violated() {
        for simd in SimdLevel::available() {
            let [(floats, _), (doubles, _)] = in_lanes(k, &mut vec![case.clone(); LANES], simd);
            assert_eq!((floats, doubles), (0, 0), "{case:?}");
        }
        assert!(!long_floats::clears_roughly(k, &case) && !long_floats::clears_finely(k, &case));
        let unbounded = GapProductSweeps.read::<_, _, 5>(
            k,
            (&case, &f64::clone),
            &mut Default::default(),
            0.0,
            Extent::Whole,
        );
        cleared_without_bound += usize::from(unbounded.margin >= 0.0);
    }
    assert!(cleared_without_bound >= 5, "{cleared_without_bound}");
}

/// A kernel with a planted fault: the functions change each margin of its floats, the first where
/// they may stop early and the second where they do not.
struct Faulty(GapProductKernel, [fn(f64) -> f64; 2]);

impl Kernel for Faulty {
    fn factors(&self) -> usize {
        self.0.factors()
    }
    fn filter(&self, simd: SimdLevel) -> Box<dyn Filter> {
        Box::new(FaultyFloats(self.0.filter(simd), self.1))
    }
    fn enclose(&self, case: &Folded<f64>, rounded: bool) -> Interval {
        self.0.enclose(case, rounded)
    }
    fn relative_error(&self, rungs: usize) -> f64 {
        self.0.relative_error(rungs)
    }
    fn is_violated(&self, case: &Folded<Integer>) -> bool {
        self.0.is_violated(case)
    }
}

struct FaultyFloats(Box<dyn Filter>, [fn(f64) -> f64; 2]);

impl Filter for FaultyFloats {
    fn floats(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        self.0.floats(batch, out);
        out.margin = Pack(out.margin.0.map(self.1[0]));
    }

    fn floats_with_margin(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        self.0.floats_with_margin(batch, out);
        out.margin = Pack(out.margin.0.map(self.1[1]));
    }

    fn double_doubles(&mut self, batch: &Batch, out: &mut Reading<Pack>) {
        self.0.double_doubles(batch, out);
    }
}

#[test]
fn the_double_check_catches_planted_faults() {
    let cases = || hard_batches().filter(|batch| batch.0 == 4).flat_map(|batch| batch.1);
    let pays = |case: &Folded<f64>| !paying_stretches(4, &case.exact()).is_empty();
    let run = |case: &Folded<f64>, corrupt: [fn(f64) -> f64; 2]| {
        let kernel = Faulty(GapProductKernel(4), corrupt);
        let mut sieve = Sieve::new(&kernel, SimdLevel::best(), 0);
        sieve.feed(case.clone()).and_then(|()| sieve.drain()).map(|()| sieve.tally)
    };
    let (violated, clean) =
        (cases().find(pays).unwrap(), cases().find(|case| case.rungs.len() < 20 && !pays(case)).unwrap());
    let [sound, clamped]: [fn(f64) -> f64; 2] = [|margin| margin, |margin| margin.max(0.0)];
    assert_eq!(run(&violated, [sound; 2]).unwrap().violations, 1);
    assert!(run(&violated, [clamped; 2]).is_err());
    assert!(run(&violated, [clamped, sound]).unwrap_err().reason.contains("stopped short"));
    assert_eq!(run(&clean, [sound; 2]).unwrap().double_checked, 1);
    assert!(run(&clean, [|margin| margin * 1.001; 2]).is_err());
}

#[test]
fn the_double_check_catches_a_preview_that_clears_a_violation() {
    let cases = hard_batches().filter(|batch| batch.0 == 5).flat_map(|batch| batch.1);
    let case = cases.into_iter().find(|case| super::exact::is_violated(5, &case.exact())).unwrap();
    let (mut batch, mut sieve) = (Batch::default(), Sieve::new(&GapProductKernel(5), SimdLevel::best(), 0));
    batch.pack([(&case, case.anchor); LANES].into_iter());
    let disagreement = sieve.feed_previewed(true, || &batch, Range::of(&case)).unwrap_err();
    assert!(disagreement.reason.contains("single precision"));
}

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

#[test]
fn the_best_report_beats_a_dense_sample() {
    let violated = hard_batches()
        .filter(|batch| batch.0 >= 5)
        .flat_map(|(k, cases)| cases.into_iter().map(move |case| (k, case)));
    let mut seen = 0;
    for (k, folded) in violated
        .filter(|(k, case)| case.rungs.len() < 40 && !paying_stretches(*k, &case.exact()).is_empty())
        .take(4)
    {
        let (others, anchor) = folded.exact().unfold();
        let mechanism =
            crate::mechanism::Mechanism::named(if anchor.is_some() { "rav" } else { "glob" }, k).unwrap();
        let case = Case { mechanism, others, truth: Rational::ZERO, anchor };
        let found = best_response(&case).unwrap();
        let gain = &found.costs().truthful - &found.costs().misreport;
        for step in -60..=60 {
            let cost = case.cost_of(&(&found.instance().report * fraction(step, 20))).unwrap();
            assert!(&found.costs().truthful - cost <= &gain * number("1.000000001"));
        }
        seen += 1;
    }
    assert_eq!(seen, 4);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_cleared_agent_gains_by_no_report(case in small_case(&["rav", "anchored", "glob", "mix"])) {
        prop_assert!(best_response(&case).is_none());
        let truthful = case.cost_of(&case.truth).unwrap();
        for quarter in -45..=45 {
            prop_assert!(case.cost_of(&fraction(quarter, 4)).unwrap() >= truthful);
        }
    }
}
