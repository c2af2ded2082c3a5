use super::*;
use crate::model::{Folded, Grid, Rung, Side, limits::MAX_K};
use crate::number::exact::fraction;
use crate::number::{Integer, Number, Rational};
use crate::testing::Depth;
use crate::testing::{agents, enumerate, seeded, small_case};
use dashu_base::Abs;
use proptest::prelude::*;

struct Collect<T> {
    side: Side,
    pieces: Vec<Piece<T>>,
    slope: Option<T>,
}

impl<T> Visitor<T> for Collect<T> {
    const WANTS_BEND: bool = true;

    fn piece(&mut self, side: Side, rung: usize, piece: Piece<T>) {
        if side == self.side {
            assert_eq!(rung, self.pieces.len());
            self.pieces.push(piece);
        }
    }

    fn ray(&mut self, side: Side, slope: T) {
        if side == self.side {
            self.slope = Some(slope);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_piece_is_the_numerator_by_enumeration(case in small_case(&["anchored", "glob"])) {
        prop_assume!(case.anchor.as_ref() != Some(&case.truth));
        let (k, grid) = (case.mechanism.k(), Grid::new(&case.others, &case.truth, &[]));
        let mut folded = Folded::of(&grid);
        let distances = folded.distances();
        if let Some(anchor) = case.anchor_index() {
            folded.anchor = distances.binary_search(&grid.at[anchor].clone().abs()).ok();
            if grid.at[anchor] > Integer::ZERO {
                folded.reflect();
            }
        }
        let (others, anchor) = folded.unfold();
        let (others, fixed): (_, Vec<_>) = (agents(&others), anchor.into_iter().collect());
        // Other agents at the anchor's site, and its own second copy, weigh nothing.
        let sums = |with: &[Rational]| match k.checked_sub(fixed.len() + with.len()) {
            Some(more) => enumerate(&[&fixed, with].concat(), &others, more, &Rational::ZERO),
            None => (Rational::ZERO, Rational::ZERO),
        };
        let ((z, a), (u_truth, _)) = (sums(&[]), sums(&[Rational::ZERO]));
        let numerator = |report: Rational| {
            let (u, b) = sums(&[report]);
            b * (&z + &u_truth) - &a * (u - &u_truth)
        };

        let mut trace = Trace::default();
        let totals = inward::<_, _, MAX_K>(k, &folded, &Integer::clone, &mut trace);
        prop_assert_eq!(Rational::from(totals.volume.clone()), &z + &u_truth);
        prop_assert_eq!(&Rational::from(totals.cost.clone()), &a);
        let weights = Weights::exact(&totals);
        let slopes = totals.volume_slopes(k, &folded.crowd, folded.anchor.is_some());
        for ((side, sign), slope) in [(Side::Left, -1), (Side::Right, 1)].into_iter().zip(slopes) {
            let volume = |halves: i32| sums(&[fraction(sign * halves, 2)]).0;
            prop_assert_eq!(Rational::from(slope), volume(1) * Integer::from(4) - volume(2) - &u_truth * Integer::from(3));

            let mut seen = Collect { side, pieces: Vec::new(), slope: None };
            outward(k, (&folded, &Integer::clone, &mut trace), &totals, &weights, &mut seen);
            let (mut start, mut from) = (Integer::ZERO, Integer::ZERO);
            for (Piece { middle, end, bend }, to) in seen.pieces.into_iter().zip(&distances) {
                prop_assert!(bend >= Integer::ZERO);
                for x in [fraction(1, 3), fraction(3, 4), Rational::ONE] {
                    let y = Rational::ONE - &x;
                    let value = &y * &y * &start + &x * &y * (&x * &bend + &middle) + &x * &x * &end;
                    prop_assert_eq!(value, numerator((x * (to - &from) + &from) * Integer::from(sign)));
                }
                (start, from) = (end, to.clone());
            }
            if !distances.is_empty() {
                prop_assert_eq!(Rational::from(start + 5 * seen.slope.unwrap()), numerator(Rational::from((from + 5) * sign)));
            }
        }
    }
}

#[test]
fn no_term_meets_more_roundings_than_the_bound_allows() {
    let input = Depth(Some(1));
    for k in 1..=MAX_K {
        for rungs in [1, 2, 3, 10, 100, 700] {
            for anchor in [None, Some(0), Some(rungs / 2), Some(rungs - 1)] {
                let case = Folded {
                    crowd: input,
                    rungs: vec![Rung { gap: input, left: input, right: input }; rungs],
                    anchor,
                };
                let mut trace = Trace::default();
                let totals = inward::<_, _, MAX_K>(k, &case, &Depth::clone, &mut trace);
                // A quotient adds its operands' errors as a product does.
                let cost = totals.cost.times(&totals.volume.plus(&input)).plus(&input);
                let weights = Weights { cost: None, gained: cost, lost: cost };
                for side in [Side::Left, Side::Right] {
                    let mut seen = Collect { side, pieces: Vec::new(), slope: None };
                    outward(k, (&case, &Depth::clone, &mut trace), &totals, &weights, &mut seen);
                    let depths =
                        seen.pieces.iter().flat_map(|piece| [piece.middle, piece.end]).chain(seen.slope);
                    let deepest = depths.filter_map(|depth| depth.0).max().unwrap_or(0);
                    assert!(deepest <= roundings(k, rungs), "{deepest} at k = {k}, {rungs} rungs");
                }
            }
        }
    }
}

#[test]
fn segments_change_nothing() {
    let rung =
        |index: usize| Rung { gap: (index % 7).into(), left: (index % 3).into(), right: (index % 5).into() };
    for (k, anchor) in [1, 3, 6]
        .into_iter()
        .flat_map(|k| [None, Some(0), Some(15), Some(16), Some(40), Some(49)].map(|anchor| (k, anchor)))
    {
        let case: Folded<Integer> = Folded { crowd: 2.into(), rungs: (1..=50).map(rung).collect(), anchor };
        let pieces = |mut trace: Trace<Integer>, side| {
            let totals = inward::<_, _, MAX_K>(k, &case, &Integer::clone, &mut trace);
            let weights = Weights::exact(&totals);
            let mut seen = Collect { side, pieces: Vec::new(), slope: None };
            outward(k, (&case, &Integer::clone, &mut trace), &totals, &weights, &mut seen);
            seen.pieces
                .into_iter()
                .flat_map(|piece| [piece.middle, piece.end, piece.bend])
                .chain(seen.slope)
                .collect::<Vec<_>>()
        };
        for side in [Side::Left, Side::Right] {
            assert_eq!(pieces(Trace::within(0), side), pieces(Trace::default(), side));
        }
    }
}
