//! Double-double numbers: an unevaluated sum of two floats, or of two vectors of floats.
//!
//! With u = 2⁻⁵³ and |low| ≤ u·|high|, a sum errs by under 4u²(|a| + |b|), a product by under
//! 9u²|ab| and a quotient by under 32u²|a/b|. The tier that uses them allows 64u² for each.

use super::{Elementary, Number, Real};

#[derive(Clone, Copy, Debug)]
pub struct Double<T> {
    /// The value rounded to a float, so it has the value's sign.
    pub high: T,
    pub low: T,
}

impl<T: Real> Double<T> {
    /// A bound on the relative error of one operation.
    pub const ROUNDING: f64 = super::power_of_two(-100);

    #[inline(always)]
    pub fn new(high: T) -> Self {
        Self { high, low: high.constant(0) }
    }

    /// a + b exactly (Knuth's two-sum).
    #[inline(always)]
    fn sum(a: T, b: T) -> Self {
        let high = a.plus(&b);
        let from_b = high.minus(&a);
        Self { high, low: a.minus(&high.minus(&from_b)).plus(&b.minus(&from_b)) }
    }

    /// a + b exactly, where |a| ≥ |b| (Dekker's).
    #[inline(always)]
    fn ordered_sum(a: T, b: T) -> Self {
        let high = a.plus(&b);
        Self { high, low: b.minus(&high.minus(&a)) }
    }

    /// The product before it is normalised: |low| can reach 3u·|high|.
    #[inline(always)]
    fn loose_product(&self, other: &Self) -> Self {
        let high = self.high.times(&other.high);
        let mut low = high.constant(0).minus(&high);
        low.add_product(&self.high, &other.high);
        low.add_product(&self.high, &other.low);
        low.add_product(&self.low, &other.high);
        Self { high, low }
    }
}

impl<T: Real> Number for Double<T> {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        Self::new(self.high.constant(value))
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let head = Self::sum(self.high, other.high);
        Self::sum(head.high, head.low.plus(&self.low.plus(&other.low)))
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        let zero = self.high.constant(0);
        self.plus(&Self { high: zero.minus(&other.high), low: zero.minus(&other.low) })
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let product = self.loose_product(other);
        Self::ordered_sum(product.high, product.low)
    }

    /// Errs by under 20u²(|self| + |ab|).
    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.plus(&a.loose_product(b));
    }
}

impl<T: Real> Real for Double<T> {
    #[inline(always)]
    fn float(&self, value: f64) -> Self {
        Self::new(self.high.float(value))
    }

    #[inline(always)]
    fn over(&self, other: &Self) -> Self {
        let first = self.high.over(&other.high);
        let rest = self.minus(&other.times(&Self::new(first)));
        Self::ordered_sum(first, rest.high.over(&other.high))
    }

    /// Only the leading float of the minimum, which is all that its sign needs.
    #[inline(always)]
    fn smaller(&self, other: &Self) -> Self {
        Self::new(self.high.smaller(&other.high))
    }

    /// A root has all the digits. The others have only those of a float, but follow a small change of `self`.
    fn through(&self, function: Elementary) -> Self {
        let first = self.high.through(function);
        let rest = match function {
            Elementary::Root => {
                let twice = first.plus(&first).larger(&first.float(f64::MIN_POSITIVE));
                self.minus(&Self::new(first).times(&Self::new(first))).high.over(&twice)
            }
            Elementary::Exponential => first.times(&self.low),
            Elementary::Logarithm => self.low.over(&self.high),
            Elementary::Unrounded => self.low,
        };
        Self::sum(first, rest)
    }

    #[inline(always)]
    fn is_never_negative(&self) -> bool {
        self.high.is_never_negative()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::{Rational, exact::from_float};
    use dashu_base::Abs;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn every_operation_stays_within_its_bound() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(2);
        let value = |d: Double<f64>| from_float(d.high).unwrap() + from_float(d.low).unwrap();
        let bound = from_float(Double::<f64>::ROUNDING).unwrap();
        for round in 0..3000 {
            let mut draw = || Double::sum(rng.random_range(-2.0..2.0), rng.random_range(-2e-16..2e-16));
            let (a, mut b, c) = (draw(), draw(), draw());
            if round % 2 == 0 {
                b = Double::sum(-a.high, b.low);
            }
            let (x, y, z) = (value(a), value(b), value(c));
            let check = |ours, truth: Rational, size: Rational| {
                assert!((value(ours) - truth).abs() <= size * &bound, "{a:?} {b:?}");
            };
            let mut fused = c;
            fused.add_product(&a, &b);
            check(a.plus(&b), &x + &y, x.clone().abs() + y.clone().abs());
            check(a.times(&b), &x * &y, (&x * &y).abs());
            check(a.over(&b), &x / &y, (&x / &y).abs());
            check(fused, &z + &x * &y, z.clone().abs() + (&x * &y).abs());
        }
    }
}
