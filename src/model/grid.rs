//! A profile on whole numbers. Exact work starts here, since gcds are most of the cost of fractions.

use super::Profile;
use crate::number::exact::{bits, fraction, least_common_multiple};
use crate::number::{Count, Integer, Rational};
use dashu_base::Gcd;

/// Site `i` lies at `origin + unit · at[i]` and holds `count[i]` agents. `at` ascends.
#[derive(Clone, Debug)]
pub struct Grid {
    pub at: Vec<Integer>,
    pub count: Vec<Integer>,
    pub origin: Rational,
    pub unit: Rational,
}

impl Grid {
    /// The coarsest grid through `origin` that holds the profile and the points in `also`.
    pub fn new(profile: &Profile, origin: &Rational, also: &[&Rational]) -> Self {
        let points = || profile.sites().iter().map(|site| &site.at).chain(also.iter().copied());
        let common = points()
            .fold(origin.denominator().clone(), |common, at| least_common_multiple(common, at.denominator()));
        let whole = |at: &Rational| at.numerator() * (&common / at.denominator());
        let zero = whole(origin);
        let mut at: Vec<Integer> = points().map(|at| whole(at) - &zero).collect();
        let step = (at.iter().filter(|at| !at.is_zero()))
            .fold(Count::ZERO, |step, at| if step.is_one() { step } else { at.gcd(&step) })
            .max(Count::ONE);
        at.truncate(profile.sites().len());
        debug_assert!(at.is_sorted_by(|a, b| a < b), "the profile's sites do not ascend");
        Self {
            at: at.into_iter().map(|at| at / &step).collect(),
            count: profile.sites().iter().map(|site| site.count.clone().into()).collect(),
            origin: origin.clone(),
            unit: fraction(step, common),
        }
    }

    /// The same profile on a grid `factor` times as fine.
    pub fn refined(&self, factor: u8) -> Self {
        Self {
            at: self.at.iter().map(|at| at * factor).collect(),
            unit: &self.unit / Count::from(factor),
            ..self.clone()
        }
    }

    /// The coordinate of the site `given`, or those of all sites if any may be the anchor.
    pub fn anchors(&self, given: Option<usize>) -> &[Integer] {
        given.map_or(&self.at, |site| &self.at[site..=site])
    }

    /// The coordinate of a point that was named when the grid was made.
    pub fn coordinate(&self, point: &Rational) -> Integer {
        let (coordinate, denominator) = ((point - &self.origin) / &self.unit).into_parts();
        debug_assert!(denominator.is_one(), "{point} is not on the grid");
        coordinate
    }

    /// The point at a coordinate, whole or not.
    pub fn point(&self, coordinate: &Rational) -> Rational {
        coordinate * &self.unit + &self.origin
    }

    /// The coordinates and the counts as machine integers, if every sum of agents' distances fits in one.
    pub fn narrowed(&self) -> Option<[Vec<i128>; 2]> {
        // A distance takes one bit more than a coordinate, and the sign and a partial sum one each.
        let needed = self.bits() + self.at.len().max(1).ilog2() as usize + 4;
        let narrow = |numbers: &[Integer]| {
            numbers.iter().map(|number| i128::try_from(number).ok()).collect::<Option<_>>()
        };
        (needed < i128::BITS as usize).then(|| Some([narrow(&self.at)?, narrow(&self.count)?]))?
    }

    /// The bits in the longest coordinate plus those in the longest count.
    pub fn bits(&self) -> usize {
        [&self.at, &self.count].iter().filter_map(|numbers| numbers.iter().map(bits).max()).sum()
    }
}
