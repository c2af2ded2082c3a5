use super::anchors::Anchors;
use super::average::{ROUNDINGS_FACTOR, Test};
use super::*;
use crate::backend::gap_product::kernel::adjoint::{Sums, backward, forward, stride};
use crate::backend::gap_product::kernel::{Trace, Weights, roundings, tests::Collect};
use crate::instance::{Case, Instance};
use crate::mechanism::{Mechanism, lottery::subsets};
use crate::model::{Rung, limits::MAX_K};
use crate::number::exact::{fraction, from_float};
use crate::number::lanes::{LaneWork, Lanes, Pack};
use crate::number::{Count, Dual, Number};
use crate::testing::{Depth, gap_product_of, seeded, small_case};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

/// Whether the screen clears the agent of a case, on which all levels must agree.
fn clears(case: &Case) -> bool {
    let (reports, volume) = (case.others.with(&case.truth), gap_product_of(&case.mechanism));
    let site = reports.index_of(&case.truth).unwrap();
    let on = |simd| {
        Screen::new(case.mechanism.k(), &volume, &reports, simd).is_some_and(|screen| screen.clears(site))
    };
    let verdicts = Vec::from_iter(SimdLevel::available().into_iter().map(on));
    assert!(verdicts.iter().all(|&verdict| verdict == verdicts[0]));
    verdicts[0]
}

/// Whether the test of all anchors clears the agent of a case with any number of legs. A screen
/// would try the larger numbers only on a large profile.
fn clears_in_legs(case: &Case) -> bool {
    let reports = case.others.with(&case.truth);
    let Some(screen) = Screen::new(case.mechanism.k(), &GapProduct::Rav, &reports, SimdLevel::best()) else {
        return false;
    };
    let folded = [screen.folded_at(reports.index_of(&case.truth).unwrap())];
    LEGS.into_iter().any(|legs| screen.cleared_on_average(&folded, legs) & 1 == 1)
}

/// The kept records for a mechanism. Each pays by as little as its size allows.
fn records(name: &str) -> Vec<Instance> {
    let records = crate::testing::records(include_str!("../../../../results/records.jsonl"));
    let all = records.iter().map(|record| record.instance().unwrap());
    all.filter(|record| record.case.mechanism.name() == name && record.case.anchor.is_none()).collect()
}

#[test]
fn nobody_is_cleared_who_gains_by_a_hair() {
    let records = [records("rav"), records("glob")].concat();
    assert!(records.len() > 10);
    for Instance { case, .. } in records {
        assert!(!clears(&case), "{} with {} agents", case.mechanism, case.agents());
    }
}

/// Reads the first lane's bounds on the swelling.
struct Swellings<'a>(usize, &'a Batch, &'a [usize]);

impl LaneWork for Swellings<'_> {
    type Output = Vec<[f64; 2]>;

    fn run<S: fearless_simd::Simd, L: Lanes>(self, _: S, zero: L) -> Self::Output {
        let first_lane = |bound: L| {
            let mut pack = Pack::default();
            bound.store(&mut pack, 0);
            pack.0[0]
        };
        let mut anchors = Anchors::new(self.0, self.1, zero, 0);
        let outermost = anchors.reporting_either_side(self.1.rungs.len());
        let bounds = anchors.swellings(self.2, &outermost);
        bounds.into_iter().map(|sides| sides.map(first_lane)).collect()
    }
}

/// From the definition: the gap products of all k-sets of `agents` that hold the one at `anchor`.
fn volume_through(agents: &[f64], anchor: usize, k: usize) -> f64 {
    let sets = subsets(agents.len(), k).unwrap().filter(|set| set.contains(&anchor));
    let gap_product = |set: Vec<usize>| {
        let mut at = Vec::from_iter(set.into_iter().map(|agent| agents[agent]));
        at.sort_by(f64::total_cmp);
        at.windows(2).map(|pair| pair[1] - pair[0]).product::<f64>()
    };
    sets.map(gap_product).sum()
}

#[test]
fn the_bound_on_the_swelling_holds_and_closes_in_as_the_legs_shorten() {
    let others = [-9.0, -3.0, -3.0, 1.0, 2.0, 5.0, 64.0];
    let reports = Profile::new(others.iter().chain(&[0.0]).map(|&at| (from_float(at).unwrap(), Count::ONE)));
    for (k, legs) in (2..=5).flat_map(|k| LEGS.map(|legs| (k, legs))) {
        let swelling = |report: f64| {
            let volume = |report, anchor| volume_through(&[&others[..], &[report]].concat(), anchor, k);
            (0..others.len()).map(|anchor| volume(report, anchor) / volume(0.0, anchor)).fold(1.0, f64::max)
        };
        let screen = Screen::new(k, &GapProduct::Rav, &reports, SimdLevel::best()).unwrap();
        let case = screen.folded_at(reports.index_of(&Rational::ZERO).unwrap());
        let case = landmarks::with_short_gaps(&case, legs);
        let (batch, _) = screen.packed(&mut [case.clone()]).unwrap();
        let bounds = SimdLevel::best().run(Swellings(k, &batch, &landmarks::choose(&batch, legs)));
        let mut start = 0.0;
        for (rung, bounds) in case.rungs.iter().zip(bounds) {
            for (sign, bound) in [-1.0, 1.0].into_iter().zip(bounds) {
                let reports = [0.0, 0.5, 1.0].map(|share| sign * (start + share * rung.gap));
                let largest = reports.map(swelling).into_iter().fold(1.0, f64::max);
                assert!(largest <= bound * (1.0 + 1e-12), "k = {k}, {legs} legs, {reports:?}");
                assert!(legs < 128 || bound < 1.5 * largest, "k = {k}, {reports:?}: {bound} for {largest}");
            }
            start += rung.gap;
        }
        assert_eq!(start, 64.0);
    }
}

#[test]
fn a_heavy_tail_needs_legs_and_is_cleared_by_them() {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let pareto = |_| (from_float(rng.random::<f64>().powf(-0.5)).unwrap(), Count::ONE);
    let reports = Profile::new((0..300).map(pareto));
    let screen = Screen::new(5, &GapProduct::Rav, &reports, SimdLevel::best()).unwrap();
    let cases = Vec::from_iter((0..LANES).map(|lane| screen.folded_at(30 * lane)));
    assert_ne!(screen.cleared_on_average(&cases, 1), u8::MAX);
    assert_eq!(screen.cleared_on_average(&cases, 32), u8::MAX);
}

#[test]
fn two_distant_towns_are_cleared_with_few_legs() {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(2);
    let places = (0..600).map(|index| from_float(rng.random::<f64>() + f64::from(index % 2 * 3000)).unwrap());
    let reports = Profile::new(places.map(|at| (at, Count::ONE)));
    let screen = Screen::new(3, &GapProduct::Rav, &reports, SimdLevel::best()).unwrap();
    for site in [0, 150, 299, 300, 599] {
        let case = screen.folded_at(site);
        let graded = landmarks::with_short_gaps(&case, 8);
        assert!(graded.rungs.len() > case.rungs.len() + 100);
        let sites = |case: &Folded<f64>| {
            let unit = from_float(crate::number::power_of_two(case.unit_exponent())).unwrap();
            Vec::from_iter(case.exact().unfold().0.pairs().map(|(at, count)| (at * &unit, count)))
        };
        assert_eq!(sites(&case), sites(&graded));
        assert_eq!(screen.cleared_on_average(&[case], 8) & 1, 1, "{site}");
    }
}

#[test]
fn ordinary_profiles_are_cleared_whole() {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let reports = Profile::new((0..300).map(|_| (from_float(rng.random()).unwrap(), Count::ONE)));
    for k in [1, 2, 3, 5] {
        let screen = Screen::new(k, &GapProduct::Rav, &reports, SimdLevel::best()).unwrap();
        assert!((0..300).all(|site| screen.clears(site)), "k = {k}");
    }
}

/// The bound is close to her true cost under a large crowd, so a fault in it would show here.
#[test]
fn the_bound_holds_on_both_sides_of_where_a_lie_begins_to_pay() {
    let record = records("rav").into_iter().find(|record| record.case.mechanism.k() == 6).unwrap().case;
    let (mut cleared, mut paying) = (0, 0);
    for k in 2..=7 {
        for (crowd, copies) in
            [0u32, 3, 10, 100, 10_000].into_iter().flat_map(|crowd| [(crowd, 1u32), (crowd, 1000)])
        {
            let others = Profile::new(record.others.pairs().map(|(at, count)| (at, count * copies)));
            let others = others.with_count(&record.truth, (crowd * copies).into());
            let case = Case { mechanism: Mechanism::named("rav", k).unwrap(), others, ..record.clone() };
            let pays = !matches!(crate::respond(&case).unwrap(), crate::Response::Cleared(_));
            let is_cleared = clears(&case) || clears_in_legs(&case);
            assert!(!(pays && is_cleared), "k = {k}, {crowd} and {copies}");
            (cleared, paying) = (cleared + usize::from(is_cleared), paying + usize::from(pays));
        }
    }
    assert!(cleared >= 5, "{cleared}");
    assert!(paying >= 5, "{paying}");
}

#[test]
fn a_slack_of_the_wrong_sign_clears_a_lie_that_pays() {
    let record = records("rav").into_iter().find(|record| record.case.mechanism.k() == 4).unwrap().case;
    let reports = record.others.with(&record.truth);
    let screen = Screen::new(4, &GapProduct::Rav, &reports, SimdLevel::best()).unwrap();
    let case = screen.folded_at(reports.index_of(&record.truth).unwrap());
    let (batch, least_cost) = screen.packed(&mut [case]).unwrap();
    let test = |slack| Test { k: 4, batch: &batch, landmarks: &[], least_cost, slack };
    let cleared = |slack| SimdLevel::best().run(test(slack)) & 1;
    assert_eq!([cleared(0.0), cleared(-1.0)], [0, 1]);
}

#[test]
fn no_term_meets_more_roundings_than_the_slack_allows() {
    let (input, zero) = (Depth(Some(2)), Depth(None));
    for (k, length) in (2..=MAX_K).flat_map(|k| [1, 2, 3, 10, 200].map(|length| (k, length))) {
        let rungs = vec![Rung { gap: input, left: input, right: input }; length + 1];
        let (mut records, mut sums) = (vec![zero; rungs.len() * stride(k)], rungs.clone());
        forward::<_, MAX_K>(k, &rungs, &[], &mut records);
        backward::<_, MAX_K>(k, (&rungs, &[], &mut records), Sums::all(input), &mut sums);
        let sum = sums.iter().fold(zero, |deepest, rung| Depth(deepest.0.max(rung.left.0).max(rung.right.0)));
        // A quotient adds its operands' errors as a product does. An anchor's share is m·A/W², scaled.
        let cost = sum.times(&sum);
        let (share, count) = (input.times(&sum).times(&input).times(&cost), |share| Dual(input, share));
        let rung = Rung { gap: Dual(input, zero), left: count(share), right: count(share) };
        let case = Folded { crowd: count(zero), rungs: vec![rung; length], anchor: None };
        let factor = Dual(input, zero);
        let sides = Collect::of(k, &case, Trace::default(), |_| Weights {
            cost: Some(factor),
            gained: factor,
            lost: factor,
        })
        .0;
        let pieces = sides.iter().flat_map(|side| &side.0);
        let deepest = pieces.filter_map(|piece| piece.middle.1.plus(&piece.end.1).0).max().unwrap_or(0);
        // The discount has V/W and a distance, and the rays' test adds up two costs for each rung.
        let (on_pieces, on_rays) =
            (deepest + cost.0.unwrap_or(0) + length + 8, cost.0.unwrap_or(0) + 2 * length + 8);
        let allowed = ROUNDINGS_FACTOR * roundings(k, length);
        assert!(on_pieces.max(on_rays) <= allowed, "{on_pieces} of {allowed} at k = {k}, {length} rungs");
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_cleared_agent_gains_by_no_report(case in small_case(&["rav", "glob", "mix"])) {
        prop_assume!(case.others.sites().len() > 1);
        let case = Case { mechanism: case.mechanism.with_k(case.mechanism.k().min(case.others.sites().len() - 1)).unwrap(), ..case };
        prop_assume!(clears(&case) || case.mechanism.name() == "rav" && clears_in_legs(&case));
        let truthful = case.cost_of(&case.truth).unwrap();
        for report in (-15..=15).chain([-1000, 1000]) {
            prop_assert!(case.cost_of(&fraction(3 * report, 4)).unwrap() >= truthful);
        }
    }
}
