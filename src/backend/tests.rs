//! Both kernels through the same checks of their tiers, on hard input.

use super::gap_product::filter::GapProductSweeps;
use super::gap_product::{GapProductKernel, exact::paying_stretches, long_floats};
use super::tilted::{self, TiltedKernel, filter::TiltedSweeps};
use crate::mechanism::Tilted;
use crate::model::{Folded, limits::MAX_K};
use crate::number::lanes::{LANES, Pack, SimdLevel};
use crate::number::power_of_two;
use crate::strategy::families::{FAMILIES, Family, Request};
use crate::testing::number;
use crate::tiers::{Batch, Disagreement, Extent, Filter, Kernel, Range, Reading, Sieve, Sweeps, Tally};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// Eight cases from one family, for the gap product or else for a tilt.
struct Hard {
    k: usize,
    tilt: Option<Tilted>,
    cases: Vec<Folded<f64>>,
}

impl Hard {
    fn kernel(&self) -> Box<dyn Kernel + '_> {
        match &self.tilt {
            Some(rule) => Box::new(TiltedKernel { k: self.k, rule }),
            None => Box::new(GapProductKernel(self.k)),
        }
    }

    fn pays(&self, case: &Folded<f64>) -> bool {
        self.kernel().is_violated(&case.exact())
    }
}

/// A batch from every family for each job, which has a k, whether there is an anchor, and perhaps a tilt.
fn hard_batches(jobs: impl IntoIterator<Item = (usize, bool, Option<&'static str>)>) -> Vec<Hard> {
    let (mut rng, mut batches) = (Rng::seed_from_u64(6), Vec::new());
    for (k, anchored, tilt) in jobs {
        // The exact tier is much slower under a tilt.
        let (own, max_sites): (&[Family], _) =
            tilt.map_or((&[], usize::MAX), |_| (&tilted::families::FAMILIES, 48));
        for family in FAMILIES.iter().chain(own) {
            let draw = |_| {
                let sites = rng.random_range((family.sites)(k)).min(max_sites);
                family.draw(&mut rng, Request { k, sites, anchored })
            };
            let tilt = tilt.map(|tilt| Tilted { tilt: number(tilt) });
            batches.push(Hard { k, tilt, cases: (0..LANES).map(draw).collect() });
        }
    }
    batches
}

fn for_the_gap_product() -> Vec<Hard> {
    hard_batches([1, 2, 3, 3, 4, 4, 5, 9].into_iter().flat_map(|k| [(k, false, None), (k, true, None)]))
}

fn for_both_kernels() -> [Vec<Hard>; 2] {
    let tilts =
        [(1, "1/4"), (2, "1/4"), (3, "3/5"), (4, "0"), (4, "1/4"), (4, "7/20"), (4, "999/1000"), (5, "1/4")];
    [for_the_gap_product(), hard_batches(tilts.map(|(k, tilt)| (k, true, Some(tilt))))]
}

/// The cases of the gap product at one k that are violated, or else those that are not.
fn cases_at(k: usize, are_violated: bool) -> impl Iterator<Item = Folded<f64>> {
    let cases = for_the_gap_product().into_iter().filter(move |hard| hard.k == k).flat_map(|hard| hard.cases);
    cases.filter(move |case| GapProductKernel(k).is_violated(&case.exact()) == are_violated)
}

fn sieve(kernel: &dyn Kernel) -> Sieve<'_> {
    Sieve::new(kernel, SimdLevel::best(), 0)
}

fn sift(mut sieve: Sieve, cases: &[Folded<f64>]) -> Result<Tally, Disagreement> {
    cases.iter().try_for_each(|case| sieve.feed(case.clone()))?;
    sieve.drain().map(|()| sieve.tally)
}

/// The lanes that floats and double-doubles clear, on which all SIMD levels must agree bit for bit.
fn cleared_in_lanes(kernel: &dyn Kernel, cases: &mut [Folded<f64>]) -> [u8; 2] {
    let least_costs = Vec::from_iter(cases.iter_mut().map(|case| Range::fit(case, kernel.factors())));
    let mut batch = Batch::default();
    batch.pack(cases.iter().map(|case| (case, case.anchor)));
    let cleared = |reading: &Reading<Pack>| -> u8 {
        (0..cases.len())
            .map(|lane| least_costs[lane].map_or(0, |least| reading.cleared(least) & 1 << lane))
            .sum()
    };
    let on_level = |simd| {
        let (mut filter, [mut early, mut whole, mut doubles]) =
            (kernel.filter(simd), [Reading::default(); 3]);
        filter.floats(&batch, &mut early);
        filter.floats_with_margin(&batch, &mut whole);
        filter.double_doubles(&batch, &mut doubles);
        assert_eq!(cleared(&early), cleared(&whole));
        let lanes = (0..LANES).filter(|lane| cleared(&whole) >> lane & 1 == 1);
        let readings = Vec::from_iter(lanes.map(|lane| [whole.margin.0[lane], whole.closeness.0[lane]]));
        ([cleared(&whole), cleared(&doubles)], readings)
    };
    let scalar = on_level(SimdLevel::Scalar);
    SimdLevel::available().into_iter().skip(1).for_each(|simd| assert_eq!(on_level(simd), scalar));
    scalar.0
}

/// Whether floats, double-doubles, intervals and the kernel's two last resorts clear each case.
fn verdicts(kernel: &dyn Kernel, cases: &mut [Folded<f64>]) -> Vec<[bool; 5]> {
    let in_lanes = cleared_in_lanes(kernel, cases);
    let of_case = |(lane, case): (usize, &Folded<f64>)| {
        let [floats, doubles] = in_lanes.map(|cleared| cleared >> lane & 1 == 1);
        let intervals = kernel.enclose(case, false).low >= 0.0;
        [floats, doubles, intervals, kernel.clears_out_of_range(case), kernel.clears_close_call(case)]
    };
    cases.iter().enumerate().map(of_case).collect()
}

#[test]
fn the_tiers_agree_in_lockstep_on_hard_input() {
    for batches in for_both_kernels() {
        let (mut violations, mut cleared_by, mut cleared_roughly) = (0, [0; 5], 0);
        for hard in &batches {
            let mut violated = 0;
            for (case, cleared) in hard.cases.iter().zip(verdicts(&*hard.kernel(), &mut hard.cases.clone())) {
                let (k, pays) = (hard.k, hard.pays(case));
                assert!(!pays || cleared == [false; 5], "k = {k}, {:?}: {cleared:?} {case:?}", hard.tilt);
                if hard.tilt.is_none() {
                    assert!(k > 3 || !pays, "{case:?}");
                    assert_eq!(pays, !paying_stretches(k, &case.exact()).is_empty());
                    cleared_roughly += usize::from(long_floats::clears_roughly(k, case));
                }
                violated += u64::from(pays);
                (0..5).for_each(|tier| cleared_by[tier] += usize::from(cleared[tier]));
            }
            assert_eq!(sift(sieve(&*hard.kernel()), &hard.cases).unwrap().violations, violated);
            violations += violated;
        }
        let [floats, doubles, intervals, _, long] = cleared_by;
        assert!(violations > 10 && floats < doubles, "{violations} {cleared_by:?}");
        assert!(floats.min(intervals) > batches.len() * LANES / 3, "{cleared_by:?}");
        assert!(batches[0].tilt.is_some() || (doubles < long && cleared_roughly > 100), "{cleared_by:?}");
    }
}

#[test]
fn no_tier_clears_a_violation_whose_sums_underflow_or_overflow() {
    let cases = Vec::from_iter(cases_at(5, true).take(4));
    for exponent in (-400..400).step_by(3) {
        let scale = |case: &Folded<f64>| case.map(|gap| gap * power_of_two(exponent), |&count| count);
        let scaled = Vec::from_iter(cases.iter().map(scale));
        assert!(scaled.iter().all(|case| GapProductKernel(5).enclose(case, false).low < 0.0), "2^{exponent}");
        assert_eq!(sift(sieve(&GapProductKernel(5)), &scaled).unwrap().violations, 4);
    }
}

/// Changes one gap of a violated case until a change by one more unit in its last place would clear it.
fn barely_violated(hard: &Hard, case: &Folded<f64>, rung: usize) -> Option<Folded<f64>> {
    let with_gap = |bits: u64| {
        let mut case = case.clone();
        case.rungs[rung].gap = f64::from_bits(bits);
        case
    };
    // Positive floats are in the order of their bits.
    let mut paying = case.rungs[rung].gap.to_bits();
    let mut clean = [64.0, 1e9].map(f64::to_bits).into_iter().find(|&gap| !hard.pays(&with_gap(gap)))?;
    while paying.abs_diff(clean) > 1 {
        let middle = paying.midpoint(clean);
        if hard.pays(&with_gap(middle)) { paying = middle } else { clean = middle }
    }
    Some(with_gap(paying))
}

fn margin_without_bound<W: Sweeps>(sweeps: W, k: usize, case: &Folded<f64>) -> f64 {
    sweeps.read::<_, _, MAX_K>(k, (case, &f64::clone), &mut W::trace(usize::MAX), 0.0, Extent::Whole).margin
}

#[test]
fn only_the_error_bound_keeps_floats_from_clearing_a_violation_within_rounding_of_zero() {
    for batches in for_both_kernels() {
        let mut cleared_without_bound = 0;
        for hard in batches.iter().filter(|hard| (4..=5).contains(&hard.k)) {
            let max_rungs = if hard.tilt.is_some() { 8 } else { 20 };
            for case in hard.cases.iter().filter(|case| case.rungs.len() < max_rungs && hard.pays(case)) {
                for edge in (0..case.rungs.len()).filter_map(|rung| barely_violated(hard, case, rung)) {
                    let mut edge = [edge];
                    assert_eq!(verdicts(&*hard.kernel(), &mut edge), [[false; 5]], "{edge:?}");
                    let margin = match &hard.tilt {
                        Some(rule) => margin_without_bound(TiltedSweeps::new(&rule.tilt), hard.k, &edge[0]),
                        None => margin_without_bound(GapProductSweeps, hard.k, &edge[0]),
                    };
                    cleared_without_bound += usize::from(margin >= 0.0);
                }
            }
        }
        assert!(cleared_without_bound >= 5, "{cleared_without_bound}");
    }
}

/// A filter with a planted fault: the functions change each margin of its floats, the first where
/// they may stop early and the second where they do not.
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
    let run = |case: &Folded<f64>, faults| {
        let filter = FaultyFloats(GapProductKernel(4).filter(SimdLevel::best()), faults);
        sift(sieve(&GapProductKernel(4)).with_filter(Box::new(filter)), std::slice::from_ref(case))
    };
    let violated = cases_at(4, true).next().unwrap();
    let clean = cases_at(4, false).find(|case| case.rungs.len() < 20).unwrap();
    let [sound, clamped]: [fn(f64) -> f64; 2] = [|margin| margin, |margin| margin.max(0.0)];
    assert_eq!(run(&violated, [sound; 2]).unwrap().violations, 1);
    assert!(run(&violated, [clamped; 2]).is_err());
    assert!(run(&violated, [clamped, sound]).unwrap_err().reason.contains("stopped short"));
    assert_eq!(run(&clean, [sound; 2]).unwrap().double_checked, 1);
    assert!(run(&clean, [|margin| margin * 1.001; 2]).is_err());
}

#[test]
fn the_double_check_catches_a_preview_that_clears_a_violation() {
    let case = cases_at(5, true).next().unwrap();
    let (mut batch, mut sieve) = (Batch::default(), sieve(&GapProductKernel(5)));
    batch.pack([(&case, case.anchor); LANES].into_iter());
    let disagreement = sieve.feed_previewed(true, || &batch, Range::of(&case)).unwrap_err();
    assert!(disagreement.reason.contains("single precision"));
}
