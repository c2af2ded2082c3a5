use super::monomials::monomials;
use super::*;
use crate::instance::Case;
use crate::mechanism::Parameters;
use crate::mechanism::lottery::binomial;
use crate::model::Profile;
use crate::number::Integer;
use crate::number::exact::{fraction, sum};
use crate::prove::{Point, Role};

/// The block at whole locations, from the polynomial of their cell. The report is on the right.
fn block_at(blocks: &Blocks, tilt: Tilt, tuple: &[i64], anchor: i64, report: i64) -> Integer {
    let mut points = Vec::from_iter(
        tuple.iter().map(|&at| (at, Role::Other)).chain([(anchor, Role::Anchor), (report, Role::Report)]),
    );
    points.sort_by_key(|point| point.0.abs());
    let cell = Cell {
        points: points.iter().map(|&(at, role)| Point { role, sign: if at < 0 { -1 } else { 1 } }).collect(),
    };
    let distances = Vec::from_iter([0].into_iter().chain(points.iter().map(|point| point.0.abs())));
    let term = |(monomial, coefficient): (u64, i64)| {
        let increments = distances.windows(2).rev().map(|pair| i128::from(pair[1] - pair[0]));
        let powers = increments
            .enumerate()
            .map(|(place, increment)| increment.pow((monomial >> (4 * place) & 15) as u32));
        i128::from(coefficient) * powers.product::<i128>()
    };
    let coefficients = blocks.of::<i64>(&cell, &[tilt], cell.points.len()).remove(0);
    monomials(points.len(), points.len()).into_iter().zip(coefficients).map(term).sum::<i128>().into()
}

/// Every ascending list of `size` of the sites, with the number of its orders times its sites' counts.
fn weighted_lists(sites: &[(i64, u32)], size: usize) -> Vec<(Vec<i64>, Rational)> {
    let Some((&(at, count), rest)) = sites.split_first() else {
        return Vec::from_iter((size == 0).then(|| (Vec::new(), Rational::ONE)));
    };
    let with_copies = |copies: usize| {
        let ways = fraction(u64::from(count).pow(copies as u32), 1u8)
            * Integer::from(binomial(size, copies).round() as u64);
        let lists = weighted_lists(rest, size - copies).into_iter();
        lists.map(move |(list, weight)| ([vec![at; copies], list].concat(), weight * &ways))
    };
    (0..=size).flat_map(with_copies).collect()
}

/// The total weight Σ W(S) of the sets, from the definition: Σ w(S, x) over ordered lists.
fn total_weight(sites: &[(i64, u32)], k: usize, (tilt, whole): Tilt, anchor: i64) -> Rational {
    let volume = |mut points: Vec<i64>| {
        points.push(anchor);
        points.sort();
        points.windows(2).map(|pair| pair[1] - pair[0]).product::<i64>()
    };
    let with_each_report = |(set, ways): (Vec<i64>, Rational)| {
        let weight = |&(x, count): &(i64, u32)| {
            (whole * volume(set.clone()) * (x - anchor).abs() - tilt * volume([&set[..], &[x]].concat()))
                * i64::from(count)
        };
        ways * Integer::from(sites.iter().map(weight).sum::<i64>())
    };
    sum(weighted_lists(sites, k - 1).into_iter().map(with_each_report))
}

/// The blocks add up to N′·Y − N·Y′, where ′ moves mass from the truth to the report. N and Y are
/// polynomials of degree k in that mass, so k whole steps give their derivatives exactly.
#[test]
fn the_blocks_add_up_to_the_derivative_of_the_exact_cost() {
    let jobs = [
        (4, (1, 4), &[(-7i64, 1u32), (-2, 2), (6, 1)][..], -3i64, 4i64),
        (4, (2, 5), &[(-4, 1), (1, 3), (9, 1)], 5, 7),
        (3, (1, 20), &[(-5, 2), (2, 1), (8, 1)], -6, 2),
        (2, (9, 10), &[(-1, 1), (3, 2)], 7, 1),
    ];
    for (k, tilt, others, anchor, report) in jobs {
        let mechanism =
            Mechanism::with_parameters("tilted", k, Parameters::tilt(fraction(tilt.0, tilt.1 as u64)))
                .unwrap();
        // There are k + 1 agents at the truth and at the report, and `moved` go from the one to the other.
        let sites = |moved: i32| {
            [others, &[(0, (k as i32 + 1 - moved) as u32), (report, (k as i32 + 1 + moved) as u32)]].concat()
        };
        let sums = |moved: i32| {
            let mut reports = [sites(moved), vec![(anchor, 1)]].concat();
            reports[others.len() + 1].1 -= 1;
            let others = Profile::new(reports.iter().map(|&(at, count)| (at.into(), count.into())));
            let case = Case {
                mechanism: mechanism.clone(),
                others,
                truth: Rational::ZERO,
                anchor: Some(anchor.into()),
                company: Default::default(),
            };
            let total = total_weight(&sites(moved), k, tilt, anchor) * Integer::from(k);
            [case.cost_of(&report.into()).unwrap() * &total, total]
        };
        // These weights give the derivative at 0 of the polynomial through the points 0 to k.
        let weight = |step: usize| match step {
            0 => -sum((1..=k).map(|step| fraction(1, step))),
            _ => fraction(binomial(k, step).round() as i64 * if step % 2 == 1 { 1 } else { -1 }, step),
        };
        let [cost_slope, total_slope] =
            [0, 1].map(|part| sum((0..=k).map(|step| weight(step) * &sums(step as i32)[part])));
        let [cost, total] = sums(0);
        let blocks = Blocks::new(k);
        let all = weighted_lists(&sites(0), 2 * k - 1).into_iter();
        let added = sum(all.map(|(tuple, ways)| ways * block_at(&blocks, tilt, &tuple, anchor, report)));
        let splits = Integer::from(binomial(2 * k - 1, k).round() as u64);
        assert!(!added.is_zero());
        assert_eq!(cost_slope * total - cost * total_slope, added * Integer::from(k) / splits, "k = {k}");
    }
}

#[test]
fn a_range_of_tilts_mixes_to_the_block_of_each_tilt_in_it() {
    let blocks = Blocks::new(4);
    for cell in Cell::all(5, true).iter().step_by(1999) {
        // Twice 1/4 and three times 1/3, in numerators and denominators, make 5/17.
        let (range, within) = (
            blocks.of::<i128>(cell, &[(1, 4), (1, 3)], cell.points.len()),
            blocks.of::<i64>(cell, &[(5, 17)], cell.points.len()),
        );
        for (rank, &coefficient) in within[0].iter().enumerate() {
            assert_eq!(4 * range[0][rank] + 6 * range[1][rank] + 9 * range[2][rank], coefficient.into());
        }
    }
}

#[test]
fn a_sample_of_cells_has_the_digests_of_the_kept_certificate() {
    let kept: serde_json::Value =
        serde_json::from_str(include_str!("../../../../results/certificates/tilted4.json")).unwrap();
    let (blocks, mut cells) = (Blocks::new(4), Cell::all(5, true));
    cells.sort();
    for (cell, line) in cells.iter().zip(kept["cells"].as_array().unwrap()).step_by(97) {
        let summary = Summary::of(blocks.of::<i64>(cell, &[(1, 4)], cell.points.len()));
        assert_eq!(
            *line,
            json!({"order": cell.to_string(), "term_count": summary.terms, "digest": summary.digest})
        );
        assert_eq!(summary.negative_terms, 0);
    }
}
