use super::*;
use crate::instance::Case;
use crate::mechanism::lottery::subsets;
use crate::model::Profile;
use crate::number::{Count, Integer, Rational};
use crate::prove::{Point, Role, tuple_size};
use crate::testing::{enumerate, seeded};
use proptest::prelude::*;
use std::collections::BTreeMap;

/// The block at whole locations, by way of the cell that they lie in.
fn block_at(
    blocks: &mut BTreeMap<Cell, Polynomial>,
    report: i32,
    anchor: Option<i32>,
    tuple: &[i32],
) -> Integer {
    let turn = if report < 0 { -1 } else { 1 };
    let roles = [(Role::Report, report)].into_iter().chain(anchor.map(|at| (Role::Anchor, at)));
    let mut points: Vec<_> = roles.chain(tuple.iter().map(|&at| (Role::Other, at))).collect();
    points.sort_by_key(|point| point.1.abs());
    let cell = Cell {
        points: points
            .iter()
            .map(|&(role, at)| Point { role, sign: if at * turn < 0 { -1 } else { 1 } })
            .collect(),
    };
    let increments: Vec<Integer> = (0..points.len())
        .map(|i| (points[i].1.abs() - if i > 0 { points[i - 1].1.abs() } else { 0 }).into())
        .collect();
    let [positive, negative] = blocks
        .entry(cell.clone())
        .or_insert_with(|| block::block(&cell, cell.points.len()))
        .parts_at(&increments, Integer::from);
    positive - negative
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_blocks_add_up_to_the_evaluators_numerator(
        others in prop::collection::vec(-9..=9i32, 3..=5), report in -11..=11i32, k in 2..=4usize, anchored: bool,
    ) {
        let anchored = anchored || k == 4;
        let (size, anchor) = (tuple_size(k, anchored), anchored.then_some(others[0]));
        let pool = &others[usize::from(anchored)..];
        let mut blocks = BTreeMap::new();
        let total: Integer = (0..pool.len().pow(size as u32)).map(|code| {
            let tuple: Vec<_> = (0..size).map(|i| pool[code / pool.len().pow(i as u32) % pool.len()]).collect();
            block_at(&mut blocks, report, anchor, &tuple)
        }).sum();
        let case = Case {
            mechanism: Mechanism::named(if anchored { "rav" } else { "glob" }, k).unwrap(),
            others: Profile::new(others.iter().map(|&at| (at.into(), Count::ONE))),
            truth: Rational::ZERO,
            anchor: anchor.map(Rational::from),
 company: Default::default(),
        };
        let parts = case.reporting(report.into()).numerator().unwrap();
        let expected = parts.value() - &parts.cost_with_report * &parts.volume_with_truth;
        prop_assert_eq!(Rational::from(total), expected * (1..=size).map(Count::from).product::<Count>());
    }
}

#[test]
fn up_to_three_facilities_are_proved_and_the_kept_certificates_are_current() {
    for (name, k, cells) in
        [("rav", 1, 0), ("glob", 1, 0), ("rav", 2, 24), ("glob", 2, 32), ("rav", 3, 320), ("glob", 3, 192)]
    {
        let mechanism = Mechanism::named(name, k).unwrap();
        let attempt = prove(&mechanism, name == "rav", Costs::Distance, Control::default()).unwrap();
        let Attempt::Proved { cells: proved, certificate } = attempt else { panic!("{mechanism}") };
        assert_eq!((proved, Cell::count(k, name == "rav")), (cells, cells as u64));
        if k > 1 {
            let kept = format!("{}/results/certificates/{name}{k}.json", env!("CARGO_MANIFEST_DIR"));
            assert!(certificate == std::fs::read_to_string(kept).unwrap());
        }
    }
}

#[test]
fn four_facilities_are_not_proved_and_the_negative_point_is_real() {
    for name in ["rav", "glob"] {
        let Attempt::NotProved { negative_point: Some(negative_point), .. } =
            prove(&Mechanism::named(name, 4).unwrap(), name == "rav", Costs::Distance, Control::default())
                .unwrap()
        else {
            panic!("{name}")
        };
        let exact = |points: &[&Integer]| {
            points
                .iter()
                .copied()
                .chain(&negative_point.anchor)
                .map(|at| at.clone().into())
                .collect::<Vec<Rational>>()
        };
        let sums = |points: &[&Integer]| enumerate(&exact(points), &[], 0, &Rational::ZERO);
        let mut value = Rational::ZERO;
        let tuple = &negative_point.tuple;
        for chosen in subsets(tuple.len(), tuple.len().div_ceil(2)).unwrap() {
            let part = |inside: bool| {
                Vec::from_iter((0..tuple.len()).filter(|i| chosen.contains(i) == inside).map(|i| &tuple[i]))
            };
            let ((z, a), (u_report, b)) =
                (sums(&part(true)), sums(&[part(false), vec![&negative_point.report]].concat()));
            value += b * z - a * (u_report - sums(&[part(false), vec![&Integer::ZERO]].concat()).0);
        }
        assert!(value < Rational::ZERO && value == negative_point.value.clone().into());
    }
}

/// The two inequalities by which `docs/results/proof.md` settles half of Glob_3's cells by hand.
#[test]
fn the_exchange_inequalities_hold_coefficient_by_coefficient() {
    // Σ sign · Δ(T)·Δ(the rest) over triples T of six points in a row, in their five gaps.
    let holds = |sign: &dyn Fn(u32) -> i64| {
        let mut sum = Polynomial::default();
        for triple in (0u32..64).filter(|triple| triple.count_ones() == 3) {
            let gaps = |set: u32| {
                let points: Vec<_> = (0..6).filter(|point| set >> point & 1 == 1).collect();
                [0, 1]
                    .map(|i| std::array::from_fn(|gap| i64::from((points[i]..points[i + 1]).contains(&gap))))
            };
            let [first, second] = gaps(triple);
            sum.add_product(
                [first.map(|one: i64| one * sign(triple)), second].into_iter().chain(gaps(!triple)),
            );
        }
        sum.terms().all(|term| term.1 > 0)
    };
    for (r, y) in (0..6).flat_map(|r| (0..6).map(move |y| (1u32 << r, 1u32 << y))).filter(|(r, y)| r != y) {
        assert!(holds(&|triple| i64::from(triple & r != 0) * if triple & y == 0 { 1 } else { -1 }));
        assert!(!holds(&|triple| i64::from(triple & r != 0) * if triple & y == 0 { -1 } else { 1 }));
        for both in (0..6).map(|z| y | 1 << z).filter(|both| (both | r).count_ones() == 3) {
            assert!(holds(
                &|triple| i64::from(triple & r != 0 && triple & both == 0) - i64::from(triple == both | r)
            ));
        }
    }
}
