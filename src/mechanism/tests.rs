use super::gap_product::enumerated;
use super::*;
use crate::instance::Case;
use crate::model::Profile;
use crate::number::Count;
use crate::number::exact::{approximate, fraction, sum, to_float};
use crate::testing::*;
use dashu_base::Abs;
use proptest::prelude::*;
use rand::SeedableRng;

const ALL: &[&str] = &["rav", "anchored", "glob", "mix"];

#[test]
fn the_reference_costs_are_reproduced() {
    let records = records(include_str!("../../tests/data/costs.jsonl"));
    assert_eq!(records.len(), 144);
    for record in records {
        let costs = record.instance().unwrap().costs().unwrap();
        assert_eq!(record.case.pays(record.report.as_ref().unwrap()).unwrap(), costs.profitable());
        assert_eq!(
            (Some(costs.truthful), Some(costs.misreport)),
            (record.truthful_cost, record.misreport_cost)
        );
    }
}

#[test]
fn aziz_mackenzie_suzuki_four_agent_lottery() {
    let mechanism = Mechanism::named("rav", 3).unwrap();
    let lottery = mechanism.lottery(&profile("0 1 4 7")).unwrap();
    let probabilities: Vec<_> = lottery.outcomes().map(|outcome| outcome.1.to_string()).collect();
    assert_eq!(probabilities, ["73/672", "53/252", "191/504", "29/96"]);
}

#[test]
fn aziz_mackenzie_suzuki_four_facility_deviation() {
    let parts = paper_example().numerator().unwrap();
    assert_eq!(approximate(&(parts.value() * number("1000")), 5), "-0.44062");
    let w2 =
        number("1/2") - number("3/200") + number("2e-4") - number("1e-4") / (crate::number::Count::ONE << 99);
    assert_eq!(parts.volume_with_truth, Rational::ONE + w2);
}

fn share_of_rav(mechanism: &Mechanism) -> Rational {
    mechanism.parameters().share.clone().unwrap_or(u8::from(mechanism.name() != "glob").into())
}

/// The lottery, agent by agent and set by set, in which an ascending set has this `weight` given an anchor.
fn by_definition(
    case: &Case,
    reports: &Profile,
    weight: impl Fn(&[Rational], &Rational) -> Rational,
) -> Lottery {
    let (all, k, mut lottery) = (agents(reports), case.mechanism.k(), Lottery::default());
    let mut add = |anchor: Option<usize>, share: Rational| {
        let sets =
            lottery::subsets(all.len(), k).unwrap().filter(|set| anchor.is_none_or(|one| set.contains(&one)));
        let sets = sets.map(|set| Vec::from_iter(set.into_iter().map(|agent| all[agent].clone())));
        let given =
            Lottery::in_proportion(sets.map(|set| (set.clone(), weight(&set, &all[anchor.unwrap_or(0)]))));
        let given = if given == Lottery::default() { Lottery::every_site(reports) } else { given };
        given.outcomes().for_each(|(set, chance)| lottery.add(set.to_vec(), chance * &share));
    };
    let share = share_of_rav(&case.mechanism);
    let anchors =
        Vec::from_iter((0..all.len()).filter(|&agent| case.anchor.iter().all(|at| *at == all[agent])));
    anchors
        .iter()
        .filter(|_| !share.is_zero())
        .for_each(|&anchor| add(Some(anchor), &share / Count::from(anchors.len())));
    if !share.is_one() {
        add(None, Rational::ONE - share);
    }
    lottery
}

/// Holds her cost, whether she gains, the lottery and the social cost to the definition.
fn assert_follows(case: &Case, report: &Rational, weight: impl Fn(&[Rational], &Rational) -> Rational) {
    let (evaluator, k, reports) = (case.mechanism.evaluator(), case.mechanism.k(), case.others.with(report));
    let (expected, cost) = (by_definition(case, &reports, weight), case.cost(report).unwrap());
    assert_eq!(cost, expected.expected_distance(&case.truth));
    assert_eq!(case.pays(report).unwrap(), cost < case.cost(&case.truth).unwrap());
    assert_eq!(evaluator.lottery(k, &reports, case.anchor.as_ref()).unwrap(), expected);
    if case.anchor.is_none() {
        assert_eq!(evaluator.social_cost(k, &reports).unwrap(), expected.social_cost(&reports));
    }
    // The proofs for a few agents have an evaluator of their own.
    if let (None, Parameters { weight: None, tilt, .. }) = (&case.anchor, case.mechanism.parameters().clone())
    {
        let (share, reports) = (share_of_rav(&case.mechanism), Reports::new(&reports, None));
        let outcomes = enumerated::outcomes(k, &share, &tilt.unwrap_or_default(), &reports).unwrap();
        assert_eq!(super::lottery_of(outcomes), expected);
    }
}

/// The harmonic distance from `x` to an ascending set.
fn harmonic(x: &Rational, set: &[Rational]) -> Rational {
    match set.windows(2).find(|pair| pair[0] < *x && *x < pair[1]) {
        Some(pair) => (x - &pair[0]) * (&pair[1] - x) / (&pair[1] - &pair[0]),
        None => set.iter().map(|at| (at - x).abs()).min().unwrap(),
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_gap_product_follows_its_definition(case in small_case(ALL), report in location()) {
        assert_follows(&case, &report, |set, _| volume(set));
        // As a formula, it goes through the recurrence, and with a term in z0 through the sum over all sets.
        let (k, is_mix) = (case.mechanism.k(), case.mechanism.name() == "mix");
        let product: String = (1..k).map(|gap| format!("*g{gap}")).collect();
        for formula in [format!("1{product}"), format!("1{product} + 0*z0")].iter().filter(|_| !is_mix) {
            assert_follows(&with_formula(&case, k, formula), &report, |set, _| volume(set));
        }
    }

    #[test]
    fn tilted_rav_follows_its_definition(case in small_tilted_case(), report in location()) {
        let (all, tilt) = (agents(&case.others.with(&report)), &tilted_of(&case.mechanism).tilt);
        let kept = |set: &[Rational], anchor: &Rational| sum(all.iter().map(|x| (x - anchor).abs() - tilt * harmonic(x, set)));
        assert_follows(&case, &report, |set, anchor| volume(set) * kept(set, anchor));
    }

    #[test]
    fn a_tilt_raises_the_social_cost_by_little(case in small_tilted_case(), pick in 0..100usize) {
        let (k, reports, tilt) = (case.mechanism.k(), case.others.with(&case.truth), &tilted_of(&case.mechanism).tilt);
        prop_assume!(reports.sites().len() > k);
        let (all, anchor) = (agents(&reports), &reports.sites()[pick % reports.sites().len()].at);
        let given_anchor = |mechanism: &Mechanism| mechanism.evaluator().lottery(k, &reports, Some(anchor)).unwrap();
        let alone = sum(all.iter().map(|x| (x - anchor).abs()));
        // Each set of RAV_k has a chance, a social cost s and a harmonic one h, both as shares of the anchor's alone.
        let sets = Vec::from_iter(given_anchor(&Mechanism::named("rav", k).unwrap()).outcomes().map(|(set, chance)| {
            let costs = [Lottery::certain(set.to_vec()).social_cost(&reports), sum(all.iter().map(|x| harmonic(x, set)))];
            (chance.clone(), costs.map(|cost| cost / &alone))
        }));
        prop_assert!(sets.iter().all(|(_, [s, h])| s * fraction(1, 2) <= *h && h <= s && *s <= Rational::ONE));
        let mean = |of: fn(&Rational, &Rational) -> Rational| sum(sets.iter().map(|(chance, [s, h])| of(s, h) * chance));
        let (s, h) = (mean(|s, _| s.clone()), mean(|_, h| h.clone()));
        let covariance = mean(|s, h| s * h) - &s * &h;
        prop_assert!(covariance >= &s * fraction(-1, 48));
        let tilted = given_anchor(&case.mechanism).social_cost(&reports) / alone;
        prop_assert_eq!(&tilted, &(&s - tilt * covariance / (Rational::ONE - tilt * h)));
        let bound = |mechanism: &Mechanism| mechanism.with_k(4).unwrap().evaluator().ratio_bound(4).unwrap().bound;
        prop_assert!(tilted <= s * bound(&case.mechanism) * fraction(1, 12));
    }

    #[test]
    fn a_formula_weighs_coincident_reports_like_any_other(case in small_case(&["rav", "anchored", "glob"]), report in location()) {
        prop_assume!(case.others.with(&report).sites().len() >= 3);
        type Phi = fn(Rational, Rational) -> Rational;
        let formulas: [(&str, bool, Phi); 3] = [
            ("(1+g1)^2*(2+g2)", true, |a, b| (&a + Rational::ONE) * (a + Rational::ONE) * (b + number("2"))),
            ("(1+g2)/g1", true, |a, b| if a.is_zero() { a } else { (b + Rational::ONE) / a }),
            ("z2-z0+g1", false, |a, b| b + &a + a),
        ];
        for (formula, recurrence, phi) in formulas {
            let case = with_formula(&case, 3, formula);
            prop_assert_eq!(formula_of(&case.mechanism).weight.has_recurrence(), recurrence);
            assert_follows(&case, &report, |z, _| phi(&z[1] - &z[0], &z[2] - &z[1]));
        }
    }

    #[test]
    fn a_crowd_s_verdict_is_that_of_its_two_costs(case in small_case(&["rav", "glob", "mix"]), report in location(), added in 0..50u8) {
        // Lies seldom pay on small profiles, so the paper's is tried too, whose verdict turns as its anchor fills.
        let paper = paper_example();
        let heavy = [case.others.sites()[0].at.clone(), paper.case.anchor.clone().unwrap()];
        let lies = [(case, report), (Case { anchor: None, ..paper.case }, paper.report)];
        for ((case, report), heavy) in lies.into_iter().zip(heavy) {
            let (added, evaluator) = (Count::ONE << (4 * usize::from(added)), case.mechanism.evaluator());
            let Some(pays) = evaluator.crowding(case.situation(), &report, &heavy).unwrap() else {
                prop_assert!(case.others.sites().len() <= case.mechanism.k());
                continue;
            };
            let crowded = Case { others: Profile::new(case.others.pairs().chain([(heavy, added.clone())])), ..case.clone() };
            prop_assert_eq!(pays(&added).unwrap(), crowded.reporting(report).costs().unwrap().profitable());
        }
    }

    #[test]
    fn costs_move_with_the_line(case in small_case(ALL), report in location(), shift in location(), negative: bool) {
        let factor = fraction(if negative { -7 } else { 7 }, 3);
        let moved = |at: &Rational| at * &factor + &shift;
        let image = Case {
            others: Profile::new(case.others.pairs().map(|(at, count)| (moved(&at), count))),
            truth: moved(&case.truth),
            anchor: case.anchor.as_ref().map(moved),
            ..case.clone()
        };
        prop_assert_eq!(image.cost(&moved(&report)).unwrap(), case.cost(&report).unwrap() * fraction(7, 3));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn openings_and_draws_follow_the_listed_lottery(case in prop_oneof![small_case(ALL), small_tilted_case()]) {
        let (evaluator, reports, anchor) = (case.mechanism.evaluator(), &case.others, case.anchor.as_ref());
        prop_assume!(reports.sites().len() > 1);
        let k = case.mechanism.k().min(reports.sites().len());
        let (listed, implicit) = (evaluator.lottery(k, reports, anchor).unwrap(), evaluator.implicit_lottery(k, reports, anchor).unwrap().unwrap());
        for (site, opening) in reports.sites().iter().zip(implicit.openings().unwrap()) {
            prop_assert_eq!(opening, sum(listed.outcomes().filter(|set| set.0.contains(&site.at)).map(|set| set.1.clone())));
        }
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(8);
        let draws = Vec::from_iter((0..3000).map(|_| implicit.draw(&mut rng)));
        for (set, chance) in listed.outcomes() {
            let (seen, expected) = (draws.iter().filter(|draw| *draw == set).count() as f64, 3000.0 * to_float(chance));
            prop_assert!((seen - expected).abs() < 5.0 * expected.sqrt() + 2.0, "{seen} {expected}");
        }
    }
}
