//! The numbers that a rule is written over.

use super::{Count, Elementary, Field, Integer, Rational};
use crate::{Error, Result};
use std::fmt::Debug;
use std::ops::{Add, Mul, Neg, Sub};

/// An exact real number, as a rule sees it.
///
/// A rule that is generic over this trait runs on plain fractions, and also with one report as a
/// symbol. It adds, subtracts and multiplies with the usual operators, whose right side may be a
/// reference. It may compare, sort, and take `min` and `max` freely: each comparison tells the
/// engine where the rule's behaviour can change. Only this crate implements the trait.
pub trait Scalar:
    'static
    + Field
    + Ord
    + Debug
    + From<Rational>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
{
    /// Makes a whole number, such as a count of agents.
    fn whole(value: impl Into<Integer>) -> Self {
        Rational::from(value.into()).into()
    }

    /// Divides, and fails if the divisor is 0.
    fn divided_by(&self, divisor: &Self) -> Result<Self> {
        self.divided(divisor).map_err(|_| Error::Input("the rule divides by zero".into()))
    }

    /// Gives the distance between two locations.
    fn distance(&self, other: &Self) -> Self {
        if self < other { other.minus(self) } else { self.minus(other) }
    }

    /// Gives the number's value if it depends on no symbol. It is for bindings: a rule that asks
    /// this depends on more than its arguments' values.
    #[doc(hidden)]
    fn as_constant(&self) -> Option<&Rational>;

    /// Gives a number that two symbols share if and only if they were computed alike, while a rule is
    /// traced. It is for bindings, which hash by it.
    #[doc(hidden)]
    fn traced_identity(&self) -> Option<u32> {
        None
    }

    /// Applies a function that leads out of the fractions, if this kind of number can. It is for bindings.
    #[doc(hidden)]
    fn elementary(&self, _function: Elementary) -> Option<Self> {
        None
    }

    /// Gives a float near the number, if that is one real number and no fraction. It is for bindings.
    #[doc(hidden)]
    fn estimate(&self) -> Option<f64> {
        None
    }

    /// Gives the count that the number was made from, if it is one. It is for bindings.
    #[doc(hidden)]
    fn as_count(&self) -> Option<Count> {
        self.as_constant().filter(|value| value.is_int())?.numerator().clone().try_into().ok()
    }

    /// Adds up the terms. With a symbol among them, this is far quicker than adding them one by one.
    fn total(terms: impl IntoIterator<Item = Self>) -> Self;
}

impl Scalar for Rational {
    fn as_constant(&self) -> Option<&Rational> {
        Some(self)
    }

    fn total(terms: impl IntoIterator<Item = Self>) -> Self {
        super::exact::sum(terms)
    }
}

/// Implements the operators that a [`Scalar`] needs, for a type that has [`Number`](super::Number) and `Ord`.
macro_rules! scalar_operators {
    ($type:ty $(, $parameter:ident: $bound:path)?) => {
        impl<$($parameter: $bound)?> PartialOrd for $type {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl<$($parameter: $bound)?> PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl<$($parameter: $bound)?> Eq for $type {}

        impl<$($parameter: $bound)?> std::ops::Neg for $type {
            type Output = Self;

            fn neg(self) -> Self {
                self.constant(0).minus(&self)
            }
        }

        scalar_operators!(@binary Add, add, plus, $type $(, $parameter: $bound)?);
        scalar_operators!(@binary Sub, sub, minus, $type $(, $parameter: $bound)?);
        scalar_operators!(@binary Mul, mul, times, $type $(, $parameter: $bound)?);
    };
    (@binary $operator:ident, $method:ident, $operation:ident, $type:ty $(, $parameter:ident: $bound:path)?) => {
        impl<$($parameter: $bound,)? Other: std::borrow::Borrow<Self>> std::ops::$operator<Other> for $type {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                self.$operation(other.borrow())
            }
        }
    };
}

pub(crate) use scalar_operators;
