//! `docs/theory/gain.md`: a lie can at most halve an agent's cost.

use super::*;
use misreport::Case;

/// Her true location, her report and the others' locations, all distinct.
#[derive(Clone, Debug)]
struct Setting {
    k: usize,
    truth: Rational,
    report: Rational,
    others: Vec<Rational>,
}

fn setting() -> impl Strategy<Value = Setting> {
    let placed = (2..=6usize).prop_flat_map(|k| (Just(k), points(k + 2..=k + 5).prop_shuffle()));
    placed.prop_map(|(k, all)| Setting {
        k,
        truth: all[0].clone(),
        report: all[1].clone(),
        others: all[2..].to_vec(),
    })
}

fn with(set: &[Rational], point: &Rational) -> Vec<Rational> {
    [set, std::slice::from_ref(point)].concat()
}

/// c(x, X): the sum of 1 over the distance to the nearest point on each side.
fn closeness(point: &Rational, set: &[Rational]) -> Rational {
    let beside = [set.iter().filter(|at| *at < point).max(), set.iter().filter(|at| *at > point).min()];
    sum(beside.into_iter().flatten().map(|at| Rational::ONE / distance(at, point)))
}

/// The mean of `value` over the sets, each drawn in proportion to its `weight`.
fn mean(
    sets: &[Vec<Rational>],
    weight: impl Fn(&[Rational]) -> Rational,
    value: impl Fn(&[Rational]) -> Rational,
) -> Rational {
    sum(sets.iter().map(|set| weight(set) * value(set))) / sum(sets.iter().map(|set| weight(set)))
}

/// By elimination with no pivoting, which suits a matrix that is positive definite.
fn determinant(mut rows: Vec<Vec<Rational>>) -> Rational {
    let Some(last) = rows.pop() else { return Rational::ONE };
    let pivot = &last[rows.len()];
    let reduced = |row: &Vec<Rational>| {
        (0..rows.len()).map(|column| &row[column] - &last[column] * &row[rows.len()] / pivot).collect()
    };
    pivot * determinant(rows.iter().map(reduced).collect())
}

fn gain(case: &Case, report: &Rational) -> Rational {
    case.cost(&case.truth).unwrap() / case.cost(report).unwrap()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_harmonic_cost_is_within_a_factor_of_two(Setting { truth, others, .. } in setting()) {
        let harmonic = Rational::ONE / closeness(&truth, &others);
        let real = others.iter().map(|at| distance(at, &truth)).min().unwrap();
        prop_assert_eq!(gap_product(&with(&others, &truth)) / gap_product(&others), harmonic.clone());
        prop_assert!(harmonic <= real);
        prop_assert!(real <= harmonic * whole(2));
    }

    #[test]
    fn no_lie_lowers_the_expected_harmonic_cost(Setting { k, truth, report, others } in setting()) {
        let harmonic = |set: &[Rational]| if set.contains(&truth) { Rational::ZERO } else { Rational::ONE / closeness(&truth, set) };
        let expected = |said: &Rational| mean(&subsets(&with(&others, said), k), gap_product, harmonic);
        prop_assert!(expected(&truth) <= expected(&report));
    }

    #[test]
    fn both_sides_of_the_first_inequality_are_the_stated_means(Setting { k, truth, report, others } in setting()) {
        let (full, short) = (subsets(&others, k), subsets(&others, k - 1));
        let total = |sets: &[Vec<Rational>], more: &[Rational]| sum(sets.iter().map(|set| gap_product(&[set, more].concat())));
        let (t, r, both) = ([truth.clone()], [report.clone()], [truth.clone(), report.clone()]);
        let over_full = |value: &dyn Fn(&[Rational]) -> Rational| mean(&full, |set| gap_product(&with(set, &truth)), value);
        let over_short = |value: &dyn Fn(&[Rational]) -> Rational| mean(&short, |set| gap_product(&[set, &both].concat()), value);
        let near = |set: &[Rational]| closeness(&truth, set);
        let bracket = |set: &[Rational]| closeness(&truth, &with(set, &report)) - closeness(&report, &with(set, &truth));
        prop_assert_eq!(total(&full, &[]) / total(&full, &t), over_full(&near));
        prop_assert_eq!((total(&short, &r) - total(&short, &t)) / total(&short, &both), over_short(&bracket));
        prop_assert!(short.iter().all(|set| bracket(set) <= near(set)));
        // This is inequality (2).
        prop_assert!(over_short(&near) <= over_full(&near));
    }

    #[test]
    fn the_gap_product_is_a_minor_of_the_gram_matrix(Setting { truth, others, .. } in setting()) {
        let overlap = |a: &Rational, b: &Rational| {
            if (*a < truth) == (*b < truth) { distance(a, &truth).min(distance(b, &truth)) } else { Rational::ZERO }
        };
        let gram = others.iter().map(|a| others.iter().map(|b| overlap(a, b)).collect()).collect();
        prop_assert_eq!(determinant(gram), gap_product(&with(&others, &truth)));
    }

    #[test]
    fn two_points_are_negatively_correlated(Setting { k, truth, report, others } in setting()) {
        let sets = subsets(&with(&others, &report), k);
        for other in &others {
            let total = |holds: [bool; 2]| {
                let matching = sets.iter().filter(|set| [set.contains(other), set.contains(&report)] == holds);
                sum(matching.map(|set| gap_product(&with(set, &truth))))
            };
            prop_assert!(total([false, false]) * total([true, true]) <= total([true, false]) * total([false, true]));
        }
    }

    /// Unlike the lemmas, this has crowds, repeated locations and fewer locations than facilities.
    #[test]
    fn no_lie_halves_a_cost(at in points(2..12), counts in prop::collection::vec(magnitude(), 12), picks: [prop::sample::Index; 2], k in 1..=8usize, share in 0..=2usize) {
        let [truth, report] = picks.map(|pick| pick.get(&at).clone());
        let others = profile(at.iter().cloned().zip(counts).skip(1));
        let case = Case::new(mix(k, fraction(share, 2)), others, truth.clone()).unwrap();
        prop_assert!(case.cost(&truth).unwrap() <= case.cost(&report).unwrap() * whole(2));
    }
}

/// Section 5 on a short ladder, with the crowd m and the heavy site M far enough on their way.
#[test]
fn her_costs_on_a_ladder_tend_to_the_stated_ones() {
    let (lie, crowd) = (fraction(1, 7), Count::from(10u8).pow(30));
    let ladder =
        Vec::from_iter((1..=7).map(|index| (Rational::ONE + fraction(1, 3 << index), 1usize << index)));
    let weight = |set: &Vec<(Rational, usize)>| {
        let at = Vec::from_iter(set.iter().map(|rung| rung.0.clone()));
        gap_product(&with(&at, &Rational::ONE)) * whole(set.iter().map(|rung| rung.1).product())
    };
    let total = |size: usize| sum(subsets(&ladder, size).iter().map(weight));
    let rest =
        [(Rational::NEG_ONE, Count::ONE), (Rational::ZERO, crowd.clone()), (Rational::ONE, crowd.pow(3))];
    let others = Profile::new(ladder.iter().map(|(at, count)| (at.clone(), Count::from(*count))).chain(rest));
    for k in 4..=7 {
        let case = Case::new(Mechanism::named("glob", k).unwrap(), others.clone(), Rational::ZERO).unwrap();
        let (p, q, s) = (
            whole(2) * total(k - 2) + total(k - 1),
            total(k - 3) + total(k - 2),
            &lie * (Rational::ONE - &lie),
        );
        let lying = (&p + &s * (&q + &lie * total(k - 3))) / (&q + s * (total(k - 4) + total(k - 3)));
        for (report, limit) in [(&Rational::ZERO, p / q), (&lie, lying)] {
            assert!(
                distance(&(case.cost(report).unwrap() * &crowd / limit), &Rational::ONE)
                    < fraction(1, 1 << 30),
                "k = {k}"
            );
        }
    }
}

/// The profile of section 5, with each limit taken far enough: the crowd m, the heavy site M, the
/// ratio q and the width η are powers of ten.
#[test]
fn the_ladder_tends_to_the_stated_gain() {
    let (rungs, lie) = (12, fraction(1, 100));
    let power = |exponent: usize| Count::from(10u8).pow(exponent);
    let choose = |size: usize| whole(subsets(&vec![(); rungs], size).len());
    let rung = |index: usize| (Rational::ONE + Rational::ONE / power(12 + 6 * index), power(6 * index));
    let rest = [(Rational::NEG_ONE, Count::ONE), (Rational::ZERO, power(40)), (Rational::ONE, power(200))];
    let others = Profile::new((1..=rungs).map(rung).chain(rest));
    for (k, name) in (4..=9).flat_map(|k| [(k, "rav"), (k, "glob")]) {
        let case = Case::new(Mechanism::named(name, k).unwrap(), others.clone(), Rational::ZERO).unwrap();
        let limit = whole(2) * choose(k - 2) * choose(k - 4) / (Rational::ONE + &lie) / choose(k - 3).sqr();
        assert!(distance(&gain(&case, &lie), &limit) < fraction(1, 10_000), "{name} at k = {k}");
    }
}
