//! Whether a row's number is the sum, mean or median of the others, whatever its label says.

use crate::model::Profile;
use crate::number::exact::{power_of_ten, sum};
use crate::number::{Count, Rational};
use dashu_base::Abs;

/// A whole number below this is not taken for a rounded mean or median, or too many would be.
const ROUNDED_FROM: u8 = 10;
/// A sum of floats is right to about this many significant digits.
const FLOAT_DIGITS: isize = 13;

/// The location and the count in one row.
#[derive(Clone, Debug)]
pub struct Entry {
    pub at: Rational,
    pub count: Count,
    /// The number of decimal places with which the location is written.
    pub places: usize,
}

/// The rows of a table, once with their counts and once as one agent each.
#[derive(Clone)]
pub struct Rows {
    pub agents: Profile,
    pub once_each: Profile,
}

impl Rows {
    /// The same rows without this entry.
    pub fn without(&self, entry: &Entry) -> Self {
        let less = |profile: &Profile, count: &Count| match profile.index_of(&entry.at) {
            Some(site) => profile.with_count(&entry.at, &profile.sites()[site].count - count),
            None => profile.clone(),
        };
        Self { agents: less(&self.agents, &entry.count), once_each: less(&self.once_each, &Count::ONE) }
    }

    /// How many rows there are.
    pub fn count(&self) -> Count {
        self.once_each.agents()
    }

    /// Which statistic of these rows the entry's location equals, as far as it is written out.
    pub fn statistic(&self, entry: &Entry) -> Option<&'static str> {
        let size = entry.at.clone().abs();
        let float_error = &size * power_of_ten(-FLOAT_DIGITS);
        let rounding = match entry.places {
            0 if size < ROUNDED_FROM.into() => Rational::ZERO,
            places => power_of_ten(-(places as isize)) / Count::from(2u8),
        };
        let rounding = (&rounding).max(&float_error);
        let is_near = |value: &Rational, error: &Rational| (value - &entry.at).abs() <= *error;
        [&self.once_each, &self.agents].into_iter().filter(|rows| rows.sites().len() > 1).find_map(|rows| {
            let total = sum(rows.sites().iter().map(|site| &site.at * &site.count));
            let mean = &total / rows.agents();
            [("sum", total, &float_error), ("mean", mean, rounding), ("median", median(rows), rounding)]
                .into_iter()
                .find_map(|(name, value, error)| is_near(&value, error).then_some(name))
        })
    }
}

/// The middle location, or the mean of the two in the middle. The profile must not be empty.
fn median(profile: &Profile) -> Rational {
    let agents = profile.agents();
    let at_rank = |rank: Count| {
        let mut passed = Count::ZERO;
        let site = profile.sites().iter().find(|site| {
            passed += &site.count;
            passed > rank
        });
        site.map_or(Rational::ZERO, |site| site.at.clone())
    };
    (at_rank((&agents - Count::ONE) / 2u8) + at_rank(&agents / 2u8)) / Count::from(2u8)
}
