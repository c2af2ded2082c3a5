//! A profile as a rule sees it, in the rule's own kind of number.

use crate::model::Profile;
use crate::number::exact::{brief, from_float};
use crate::number::{Count, Rational, Rough, Scalar};

/// The reports that a rule is run on: distinct locations, ascending, with the agents at each.
#[derive(Clone, Debug)]
pub struct Reports<N> {
    sites: Vec<N>,
    counts: Vec<Count>,
    anchor: Option<usize>,
}

impl<N: Scalar> Reports<N> {
    pub(crate) fn new(profile: &Profile, anchor: Option<&Rational>) -> Self {
        let pairs = profile.pairs().map(|(at, count)| (at.into(), count));
        Self { anchor: anchor.and_then(|anchor| profile.index_of(anchor)), ..Self::ascending(pairs) }
    }

    /// From distinct locations in ascending order, each with a positive count.
    pub(crate) fn ascending(pairs: impl Iterator<Item = (N, Count)>) -> Self {
        let (sites, counts) = pairs.unzip();
        Self { sites, counts, anchor: None }
    }

    /// The same reports, given that an agent at the site with this index was picked first.
    pub(crate) fn anchored(self, anchor: Option<usize>) -> Self {
        Self { anchor, ..self }
    }

    /// Gives the distinct locations, from left to right.
    pub fn sites(&self) -> &[N] {
        &self.sites
    }

    /// Gives the number of agents at each location.
    pub fn counts(&self) -> &[Count] {
        &self.counts
    }

    /// Gives the number of agents in all.
    pub fn agents(&self) -> Count {
        self.counts.iter().sum()
    }

    /// Gives the index of the site whose agent was picked first, if costs are conditional on that.
    pub fn anchor(&self) -> Option<usize> {
        self.anchor
    }

    /// These reports without one of the leftmost, and that one.
    pub(crate) fn less_one(&self) -> Option<(Self, N)> {
        let mut pairs = Vec::from_iter(self.sites.iter().cloned().zip(self.counts.iter().cloned()));
        pairs.first_mut()?.1 -= Count::ONE;
        Some((Self::ascending(pairs.into_iter().filter(|pair| !pair.1.is_zero())), self.sites[0].clone()))
    }

    /// Gives these reports and one more.
    pub fn with(&self, report: &N) -> Self {
        let mut more = self.clone();
        match self.sites.binary_search(report) {
            Ok(site) => more.counts[site] += Count::ONE,
            Err(site) => {
                more.sites.insert(site, report.clone());
                more.counts.insert(site, Count::ONE);
                more.anchor = self.anchor.map(|anchor| anchor + usize::from(anchor >= site));
            }
        }
        more
    }
}

impl Reports<Rough> {
    /// The profile at just these floats.
    pub(crate) fn exact(&self) -> Profile {
        Profile::new(
            self.sites.iter().map(|at| from_float(at.0).unwrap_or_default()).zip(self.counts.iter().cloned()),
        )
    }
}

/// The most sites that a message lists.
const SITES_SHOWN: usize = 30;

/// A profile for a message, such as `0, 4 (×2), 7`.
pub fn describe(profile: &Profile) -> String {
    let site = |(at, count): (Rational, Count)| {
        if count.is_one() { brief(&at) } else { format!("{} (×{})", brief(&at), brief(&count.into())) }
    };
    let shown: Vec<String> = profile.pairs().take(SITES_SHOWN).map(site).collect();
    shown.join(", ") + if profile.sites().len() > SITES_SHOWN { ", …" } else { "" }
}
