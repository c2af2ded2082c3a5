//! Where the generator puts one number of several profiles: in doubles, or rounded to singles.

use crate::number::SinglesPack;
use crate::number::lanes::Pack;
use fearless_simd::prelude::*;

pub trait Column: Copy + Default {
    /// Sets as many lanes as there are `values`, from lane `first` on.
    fn set<S: Simd>(&mut self, first: usize, values: S::f64s);

    /// Adds the same lanes of `other` to those.
    fn add<S: Simd>(&mut self, first: usize, other: &Self);
}

impl Column for Pack {
    #[inline(always)]
    fn set<S: Simd>(&mut self, first: usize, values: S::f64s) {
        values.store_slice(&mut self.0[first..first + S::f64s::LEN]);
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, first: usize, other: &Self) {
        (first..first + S::f64s::LEN).for_each(|lane| self.0[lane] += other.0[lane]);
    }
}

impl Column for SinglesPack {
    #[inline(always)]
    fn set<S: Simd>(&mut self, first: usize, values: S::f64s) {
        self.0[first..first + S::f64s::LEN]
            .copy_from_slice(&values.narrow(values).as_slice()[..S::f64s::LEN]);
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, first: usize, other: &Self) {
        (first..first + S::f64s::LEN).for_each(|lane| self.0[lane] += other.0[lane]);
    }
}
