//! The functions that lead out of the fractions.

use super::exact::{floor_scaled, fraction, log10};
use super::{Count, Integer, Rational, power_of_two};
use dashu_base::{Abs, SquareRoot};
use dashu_float::{FBig, round::mode::HalfEven};
use serde::{Deserialize, Serialize};

/// The exponential of a number beyond this would have thousands of digits, and no float holds it.
const MAX_EXPONENT: u32 = 4_000;
/// A float of a rule's own may be this many halvings of itself away from the real number that it stands for.
const FLOAT_BITS: usize = 50;

/// An increasing function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Elementary {
    /// The square root.
    Root,
    /// The natural exponential.
    Exponential,
    /// The natural logarithm.
    Logarithm,
    /// Any number within a few roundings of a float, as π is of `math.pi`.
    Unrounded,
}

fn times_power_of_two(whole: Integer, exponent: isize) -> Rational {
    let shift = exponent.unsigned_abs();
    if exponent < 0 { fraction(whole, Count::ONE << shift) } else { (whole << shift).into() }
}

/// The value rounded down to about this many bits, as a whole number and the power of 2 that it is times.
fn leading_bits(value: &Rational, bits: usize) -> (Integer, isize) {
    let size = if value.is_zero() { 0.0 } else { log10(&value.clone().abs()) * std::f64::consts::LOG2_10 };
    let exponent = size as isize - bits as isize;
    (floor_scaled(value.numerator(), value.denominator().as_ibig(), -exponent), exponent)
}

/// The value rounded down to about this many bits.
pub fn rounded_down(value: &Rational, bits: usize) -> Rational {
    let (whole, exponent) = leading_bits(value, bits);
    times_power_of_two(whole, exponent)
}

impl Elementary {
    /// Its value on a float. That is the same on every machine.
    pub fn of_float(self, value: f64) -> f64 {
        match self {
            Self::Root => value.sqrt(),
            Self::Exponential => libm::exp(value),
            Self::Logarithm => libm::log(value),
            Self::Unrounded => value,
        }
    }

    /// Its derivative at `value`, where it gives `result`.
    pub(crate) fn slope(self, value: f64, result: f64) -> f64 {
        match self {
            Self::Root => 0.5 / result.max(power_of_two(-500)),
            Self::Exponential => result,
            Self::Logarithm => 1.0 / value,
            Self::Unrounded => 1.0,
        }
    }

    /// Its value, if that is a fraction.
    pub(crate) fn exactly(self, value: &Rational) -> Option<Rational> {
        match self {
            Self::Root => {
                let root = Rational::from_parts(
                    Count::try_from(value.numerator().clone()).ok()?.sqrt().into(),
                    value.denominator().sqrt(),
                );
                (&root * &root == *value).then_some(root)
            }
            Self::Exponential => value.is_zero().then_some(Rational::ONE),
            Self::Logarithm => value.is_one().then_some(Rational::ZERO),
            Self::Unrounded => None,
        }
    }

    /// A lower or an upper bound on its value, right to about this many bits. It is `None` where the function
    /// is undefined, or vast.
    pub(crate) fn bound(self, value: &Rational, is_upper: bool, bits: usize) -> Option<Rational> {
        let (whole, exponent) = leading_bits(value, bits);
        let whole = whole + u8::from(is_upper);
        let float = FBig::<HalfEven>::from_parts(whole.clone(), exponent).with_precision(bits + 32).value();
        let limit = Rational::from(MAX_EXPONENT);
        let near = match self {
            Self::Root if whole >= Integer::ZERO => float.sqrt(),
            Self::Logarithm if whole > Integer::ZERO => float.ln(),
            Self::Exponential if *value < -&limit => {
                return if is_upper { self.bound(&-limit, true, bits) } else { Some(Rational::ZERO) };
            }
            Self::Exponential if *value <= limit => float.exp(),
            Self::Unrounded => float,
            _ => return None,
        };
        // The library rounds correctly. This margin would cover an error of a billion units in its last place.
        let (whole, exponent) = near.into_repr().into_parts();
        let near = times_power_of_two(whole, exponent);
        let margin =
            near.clone().abs() / (Count::ONE << if self == Self::Unrounded { FLOAT_BITS } else { bits });
        Some(if is_upper { near + margin } else { near - margin })
    }
}
