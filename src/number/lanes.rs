//! Floats in vector registers, one profile a lane, with the instruction set chosen at run time.
//!
//! Data always lies in packs of eight lanes and every level rounds alike, so results do not depend
//! on the processor. A narrower level takes a pack in several parts.

use super::{Elementary, Number, Real};
use crate::failure::{Failure, Result, quote, suggest};
use fearless_simd::{Level, prelude::*};

pub const LANES: usize = 8;

/// One number from each of eight profiles.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Pack(pub [f64; LANES]);

impl Pack {
    #[inline(always)]
    fn with(&self, other: &Self, operation: impl Fn(&f64, &f64) -> f64) -> Self {
        // A plain loop is inlined in every profile, and `array::from_fn` only where the parts are optimised together.
        let mut result = *self;
        for lane in 0..LANES {
            result.0[lane] = operation(&self.0[lane], &other.0[lane]);
        }
        result
    }
}

/// Each lane does just what a float does, NaN included. The compiler puts them into registers.
impl Number for Pack {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        self.float(value.into())
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self.with(other, f64::plus)
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.with(other, f64::minus)
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self.with(other, f64::times)
    }
}

impl Real for Pack {
    #[inline(always)]
    fn float(&self, value: f64) -> Self {
        Self([value; LANES])
    }
    #[inline(always)]
    fn over(&self, other: &Self) -> Self {
        self.with(other, f64::over)
    }
    #[inline(always)]
    fn smaller(&self, other: &Self) -> Self {
        self.with(other, f64::smaller)
    }
    fn through(&self, function: Elementary) -> Self {
        Self(self.0.map(|lane| function.of_float(lane)))
    }
    fn is_never_negative(&self) -> bool {
        self.0.iter().all(f64::is_never_negative)
    }
}

/// As many lanes of a [`Pack`] as one register holds.
pub trait Lanes: Real + 'static {
    const WIDTH: usize;

    /// Lanes `first .. first + WIDTH` of `pack`.
    fn load(&self, pack: &Pack, first: usize) -> Self;
    fn store(&self, pack: &mut Pack, first: usize);

    /// Runs `work` with this level's instructions switched on. Mark it `#[inline(always)]`.
    fn enter<R>(&self, work: impl FnOnce() -> R) -> R;
}

impl Lanes for f64 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn load(&self, pack: &Pack, first: usize) -> Self {
        pack.0[first]
    }
    #[inline(always)]
    fn store(&self, pack: &mut Pack, first: usize) {
        pack.0[first] = *self;
    }
    #[inline(always)]
    fn enter<R>(&self, work: impl FnOnce() -> R) -> R {
        // Still one number at a time, but with the FMA instruction instead of a call that gives
        // the same result twenty times more slowly.
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Level::new().as_avx2() {
            return avx2.vectorize(work);
        }
        work()
    }
}

#[derive(Clone, Copy)]
pub struct Vector<S: Simd>(pub S::f64s);

impl<S: Simd> Vector<S> {
    pub fn zero(simd: S) -> Self {
        Self(S::f64s::splat(simd, 0.0))
    }
}

impl<S: Simd> Number for Vector<S> {
    #[inline(always)]
    fn constant(&self, value: u32) -> Self {
        self.float(value.into())
    }
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }
    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        Self(self.0 - other.0)
    }
    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }
    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        self.0 = a.0.mul_add_precise(b.0, self.0);
    }
}

impl<S: Simd> Real for Vector<S> {
    #[inline(always)]
    fn float(&self, value: f64) -> Self {
        Self(S::f64s::splat(self.0.token(), value))
    }
    #[inline(always)]
    fn over(&self, other: &Self) -> Self {
        Self(self.0 / other.0)
    }
    /// Levels differ on NaN, which callers must rule out.
    #[inline(always)]
    fn smaller(&self, other: &Self) -> Self {
        Self(self.0.min(other.0))
    }
    #[inline(always)]
    fn through(&self, function: Elementary) -> Self {
        let mut lanes = Pack::default();
        self.store(&mut lanes, 0);
        self.load(&lanes.through(function), 0)
    }
    #[inline(always)]
    fn is_never_negative(&self) -> bool {
        self.0.simd_ge(self.float(0.0).0).all_true()
    }
}

impl<S: Simd> Lanes for Vector<S> {
    const WIDTH: usize = S::f64s::LEN;

    #[inline(always)]
    fn load(&self, pack: &Pack, first: usize) -> Self {
        Self(S::f64s::from_slice(self.0.token(), &pack.0[first..first + Self::WIDTH]))
    }
    #[inline(always)]
    fn store(&self, pack: &mut Pack, first: usize) {
        self.0.store_slice(&mut pack.0[first..first + Self::WIDTH]);
    }
    #[inline(always)]
    fn enter<R>(&self, work: impl FnOnce() -> R) -> R {
        self.0.token().vectorize(work)
    }
}

/// Work that is compiled once for each instruction set.
pub trait LaneWork {
    type Output;

    /// `zero` carries the lane type, and `simd` serves work on integers and masks.
    fn run<S: Simd, L: Lanes>(self, simd: S, zero: L) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum SimdLevel {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl SimdLevel {
    /// Every level that this processor has, slowest first.
    pub fn available() -> Vec<Self> {
        let found = [
            Some(Self::Scalar),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Self::Neon),
        ];
        found.into_iter().flatten().collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::Scalar)
    }

    /// Refuses a name that is no level on any processor.
    pub fn check_name(name: &str) -> Result<()> {
        let names = ["auto", "scalar", "avx2", "avx512", "neon"];
        if names.contains(&name) {
            return Ok(());
        }
        Err(Failure::input(format!("unknown SIMD level {}; {}", quote(name), suggest(name, &names))))
    }

    pub fn named(name: &str) -> Result<Self> {
        if name == "auto" {
            return Ok(Self::best());
        }
        let levels = Self::available();
        levels.iter().copied().find(|level| level.name() == name).ok_or_else(|| {
            let names: Vec<_> = levels.iter().map(|level| level.name()).collect();
            Failure::input(format!("this processor has no SIMD level {name:?}; it has {}", names.join(", ")))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }

    pub fn run<W: LaneWork>(self, work: W) -> W::Output {
        match self {
            Self::Scalar => work.run(fearless_simd::Fallback::new(), 0.0),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => work.run(simd, Vector::zero(simd)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => work.run(simd, Vector::zero(simd)),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => work.run(simd, Vector::zero(simd)),
        }
    }
}
