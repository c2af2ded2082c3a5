//! A profile: sites with counts, so that no loop ever runs over agents.

use super::limits::{MAX_DENOMINATOR_DIGITS, MAX_SITES};
use crate::failure::{Failure, Result};
use crate::number::{Count, Rational, exact::least_common_multiple};
use crate::sorting;
use dashu_base::BitTest;
use serde::ser::{Serialize, SerializeMap, Serializer};

/// The agents at one location.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    /// The location.
    pub at: Rational,
    /// How many agents report it.
    pub count: Count,
}

/// Reported locations: distinct, ascending, each with a positive count.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Profile {
    sites: Vec<Site>,
}

impl Profile {
    /// From (location, count) pairs in any order. Repeated locations add up; zero counts drop out.
    pub fn new(pairs: impl IntoIterator<Item = (Rational, Count)>) -> Self {
        let occupied = pairs.into_iter().filter(|(_, count)| !count.is_zero());
        Self::in_order(occupied.map(|(at, count)| Site { at, count }).collect())
    }

    /// Kept apart from the generic `new`, so that the sort is compiled once and not for every caller.
    fn in_order(mut sites: Vec<Site>) -> Self {
        sorting::by(&mut sites, |a, b| a.at.cmp(&b.at));
        sites.dedup_by(|later, kept| {
            let same = later.at == kept.at;
            if same {
                kept.count += &later.count;
            }
            same
        });
        Self { sites }
    }

    /// The sites, from left to right.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// The number of agents.
    pub fn agents(&self) -> Count {
        self.sites.iter().map(|site| &site.count).sum()
    }

    /// This profile and one more agent.
    pub fn with(&self, at: &Rational) -> Self {
        Self::new(self.pairs().chain([(at.clone(), Count::ONE)]))
    }

    /// This profile with `count` agents at `at`, whatever was there before.
    pub(crate) fn with_count(&self, at: &Rational, count: Count) -> Self {
        Self::new(self.pairs().filter(|(other, _)| other != at).chain([(at.clone(), count)]))
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = (Rational, Count)> {
        self.sites.iter().map(|site| (site.at.clone(), site.count.clone()))
    }

    pub(crate) fn index_of(&self, at: &Rational) -> Option<usize> {
        self.sites.binary_search_by(|site| site.at.cmp(at)).ok()
    }

    /// Refuses a profile that is too large to work on exactly.
    pub(crate) fn check_limits(&self) -> Result<()> {
        if self.sites.len() > MAX_SITES {
            let sites = self.sites.len();
            return Err(Failure::Limit(format!(
                "{sites} distinct locations are past the limit of {MAX_SITES}"
            )));
        }
        let mut common = Count::ONE;
        for site in &self.sites {
            common = least_common_multiple(common, site.at.denominator());
            if common.bit_len() * 3 / 10 > MAX_DENOMINATOR_DIGITS {
                return Err(Failure::Limit(format!(
                    "the locations' common denominator is past the limit of {MAX_DENOMINATOR_DIGITS} digits"
                )));
            }
        }
        Ok(())
    }
}

impl Serialize for Site {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("at", &self.at.to_string())?;
        map.serialize_entry("count", &self.count.to_string())?;
        map.end()
    }
}

impl Serialize for Profile {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.sites.serialize(serializer)
    }
}
