//! The exact tier: the kernel on integers, and the sign of a quartic on a piece.

use super::kernel::{ANY, Trace, Visitor, Weights, inward, outward};
use crate::model::{Folded, Side};
use crate::number::{Integer, Rational};
use crate::symbolic::negative_point;

/// One paying report from each piece that has any, in the units of the gaps and at most `wanted` in
/// all. None is at a rung. If there is none, the case is cleared.
pub fn paying_reports(k: usize, tilt: &[Integer; 2], case: &Folded<Integer>, wanted: usize) -> Vec<Rational> {
    let mut trace = Trace::default();
    let totals = inward::<_, _, ANY>(k, case, &Integer::clone, &mut trace);
    let weights = Weights::new(k, &totals.truthful_cost(k, tilt), tilt, &Integer::ONE);
    let mut dips = Dips { near: Integer::ZERO, wanted, reports: Vec::new() };
    for side in [Side::Left, Side::Right] {
        // Where the truth costs nothing, no lie can pay.
        if !totals.cost[0].is_zero() && dips.reports.len() < wanted {
            outward(k, side, (case, &Integer::clone, &trace), &totals, &weights, &mut dips);
        }
    }
    dips.reports
}

struct Dips {
    /// The distance at which the next piece begins.
    near: Integer,
    wanted: usize,
    reports: Vec<Rational>,
}

impl Dips {
    /// Looks for a y > 0 at which the polynomial is negative. `offset` says how far into the piece that is.
    fn look(&mut self, side: Side, coefficients: &[Integer], offset: impl Fn(Rational) -> Rational) {
        if self.reports.len() < self.wanted
            && let Some(y) = negative_point(coefficients)
        {
            let distance = offset(y) + &self.near;
            self.reports.push(if side == Side::Left { -distance } else { distance });
        }
    }
}

impl Visitor<Integer> for Dips {
    /// With y = x/(1 − x), the coefficients are those of N/(1 − x)⁴ in powers of y.
    fn piece(&mut self, side: Side, _: usize, distance: &Integer, numerator: [Integer; 5]) {
        let gap = distance - &self.near;
        if !gap.is_zero() {
            self.look(side, &numerator, |y| &y / (&y + Rational::ONE) * &gap);
        }
        self.near = distance.clone();
    }

    fn ray(&mut self, side: Side, numerator: [Integer; 3]) {
        self.look(side, &numerator, |y| y);
        self.near = Integer::ZERO;
    }
}
