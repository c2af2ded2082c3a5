use super::*;
use crate::model::{Folded, Rung, Side, limits::MAX_K};
use crate::number::exact::fraction;
use crate::number::{Integer, Number, Rational};
use crate::testing::{Depth, agents, cases_of_depths, enumerate, folded, seeded, small_case};
use proptest::prelude::*;

/// The pieces and the last slope, on the left and on the right.
pub struct Collect<T>(pub [(Vec<Piece<T>>, Option<T>); 2]);

impl<T: Number> Collect<T> {
    pub fn of(
        k: usize,
        case: &Folded<T>,
        mut trace: Trace<T>,
        weights: impl Fn(&Totals<T, MAX_K>) -> Weights<T>,
    ) -> Self {
        let (totals, mut seen) = (inward(k, case, &T::clone, &mut trace), Self(Default::default()));
        outward(k, (case, &T::clone, &mut trace), &totals, &weights(&totals), &mut seen);
        seen
    }
}

impl<T> Visitor<T> for Collect<T> {
    const WANTS_BEND: bool = true;

    fn piece(&mut self, side: Side, rung: usize, piece: Piece<T>) {
        assert_eq!(rung, self.0[side as usize].0.len());
        self.0[side as usize].0.push(piece);
    }

    fn ray(&mut self, side: Side, slope: T) {
        self.0[side as usize].1 = Some(slope);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_piece_is_the_numerator_by_enumeration(case in small_case(&["anchored", "glob"])) {
        prop_assume!(case.anchor.as_ref() != Some(&case.truth));
        let (k, folded) = (case.mechanism.k(), folded(&case));
        let distances = folded.distances();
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

        let totals = inward::<_, _, MAX_K>(k, &folded, &Integer::clone, &mut Trace::default());
        prop_assert_eq!(Rational::from(totals.volume.clone()), &z + &u_truth);
        prop_assert_eq!(&Rational::from(totals.cost.clone()), &a);
        let sides = Collect::of(k, &folded, Trace::default(), Weights::exact).0;
        let slopes = totals.volume_slopes(k, &folded.crowd, folded.anchor.is_some());
        for ((sign, slope), (pieces, last_slope)) in [-1, 1].into_iter().zip(slopes).zip(sides) {
            let volume = |halves: i32| sums(&[fraction(sign * halves, 2)]).0;
            prop_assert_eq!(Rational::from(slope), volume(1) * Integer::from(4) - volume(2) - &u_truth * Integer::from(3));

            let (mut start, mut from) = (Integer::ZERO, Integer::ZERO);
            for (Piece { middle, end, bend }, to) in pieces.into_iter().zip(&distances) {
                prop_assert!(bend >= Integer::ZERO);
                for x in [fraction(1, 3), fraction(3, 4), Rational::ONE] {
                    let y = Rational::ONE - &x;
                    let value = &y * &y * &start + &x * &y * (&x * &bend + &middle) + &x * &x * &end;
                    prop_assert_eq!(value, numerator((x * (to - &from) + &from) * Integer::from(sign)));
                }
                (start, from) = (end, to.clone());
            }
            if !distances.is_empty() {
                prop_assert_eq!(Rational::from(start + 5 * last_slope.unwrap()), numerator(Rational::from((from + 5) * sign)));
            }
        }
    }
}

#[test]
fn no_term_meets_more_roundings_than_the_bound_allows() {
    let input = Depth(Some(1));
    for (k, case) in cases_of_depths() {
        let weights = |totals: &Totals<Depth, MAX_K>| {
            // A quotient adds its operands' errors as a product does.
            let cost = totals.cost.times(&totals.volume.plus(&input)).plus(&input);
            Weights { cost: None, gained: cost, lost: cost }
        };
        for (pieces, slope) in Collect::of(k, &case, Trace::default(), weights).0 {
            let depths = pieces.iter().flat_map(|piece| [piece.middle, piece.end]).chain(slope);
            let (deepest, rungs) = (depths.filter_map(|depth| depth.0).max().unwrap_or(0), case.rungs.len());
            assert!(deepest <= roundings(k, rungs), "{deepest} at k = {k}, {rungs} rungs");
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
        let pieces = |trace| Collect::of(k, &case, trace, Weights::exact).0;
        assert_eq!(pieces(Trace::within(0)), pieces(Trace::default()));
    }
}
