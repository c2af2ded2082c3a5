//! The orders in which a few agents can stand, with their ties.

use crate::instance::{Case, Instance};
use crate::mechanism::hosted::seating::{Liar, Seating, orders};
use crate::mechanism::setting::By;
use crate::mechanism::{Mechanism, Reports, Setting};
use crate::model::Profile;
use crate::number::{Count, Rational, Scalar};
use crate::sorting;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;

/// The agent who may lie: her index among all the agents, and the sites of her location and her report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Her {
    pub index: usize,
    pub truth: usize,
    pub report: usize,
}

/// Who stands at which of some distinct locations, the *sites*, which are counted from the left.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Order {
    pub sites: usize,
    /// The site of each agent but her. Unless they are named, they ascend, and she comes last.
    others: Vec<usize>,
    pub her: Option<Her>,
    is_named: bool,
}

/// The ways to part this many agents into groups from left to right, as the groups' sizes.
fn groupings(agents: usize) -> Vec<Vec<usize>> {
    let with_one_more = |groups: &Vec<usize>| {
        let joined = groups.split_last().map(|(last, rest)| [rest, &[last + 1]].concat());
        joined.into_iter().chain([[&groups[..], &[1]].concat()])
    };
    (0..agents).fold(vec![Vec::new()], |fewer, _| fewer.iter().flat_map(with_one_more).collect())
}

/// The ways to place one more point, at a site or at a new one, each with its index.
fn places(groups: &[usize]) -> impl Iterator<Item = (Vec<usize>, usize)> {
    let new = (0..=groups.len()).map(|index| ([&groups[..index], &[0], &groups[index..]].concat(), index));
    (0..groups.len()).map(|index| (groups.to_vec(), index)).chain(new)
}

impl Order {
    /// Each order with groups of these sizes. There is one, unless the agents are named.
    fn of_groups(groups: &[usize], is_named: bool) -> impl Iterator<Item = Self> + use<> {
        let each = groups.iter().enumerate().flat_map(|(site, &size)| std::iter::repeat_n(site, size));
        let (sites, most) = (groups.len(), if is_named { usize::MAX } else { 1 });
        orders(each.collect()).take(most).map(move |others| Self { sites, others, her: None, is_named })
    }

    /// The order in which no two agents are tied, and the last tells the truth.
    pub fn spread(agents: usize) -> Self {
        let last = agents - 1;
        Self {
            sites: agents,
            others: (0..last).collect(),
            her: Some(Her { index: last, truth: last, report: last }),
            is_named: false,
        }
    }

    /// All orders of truthful agents, with the fewest sites first.
    pub fn all_truthful(agents: usize, is_named: bool) -> Vec<Self> {
        let mut all =
            Vec::from_iter(groupings(agents).iter().flat_map(|groups| Self::of_groups(groups, is_named)));
        sorting::by_key(&mut all, |order| order.sites);
        all
    }

    /// All orders in which one of the agents deviates, with the fewest sites first.
    pub fn all_deviating(agents: usize, is_named: bool, by: By) -> Vec<Self> {
        let mut all = Vec::new();
        let mut add = |groups: &[usize], truth, report| {
            for order in Self::of_groups(groups, is_named) {
                let indices = if is_named { 0 } else { agents - 1 }..agents;
                all.extend(
                    indices.map(|index| Self { her: Some(Her { index, truth, report }), ..order.clone() }),
                );
            }
        };
        for (groups, truth) in groupings(agents - 1).iter().flat_map(|groups| places(groups)) {
            if by.keeps_the_truth() {
                add(&groups, truth, truth);
                continue;
            }
            for (wider, report) in places(&groups) {
                let truth = truth + usize::from(wider.len() > groups.len() && report <= truth);
                if report != truth {
                    add(&wider, truth, report);
                }
            }
        }
        sorting::by_key(&mut all, |order| order.sites);
        all
    }

    /// What happens if she is truthful, and then if she deviates in each way. The sites stay as they are.
    pub fn situations(&self, setting: &Setting) -> Vec<Self> {
        let Some(her) = self.her else { return vec![self.clone()] };
        let beside = |mut others: Vec<usize>, report| {
            sorting::ascending(&mut others);
            Self { her: Some(Her { index: others.len(), report, ..her }), others, ..*self }
        };
        let copies = |more| beside([self.others.clone(), vec![her.truth; more]].concat(), her.truth);
        let deviations = match setting.by {
            By::Copies => (1..setting.most_members()).map(copies).collect(),
            // The rule sees only the others, so one of them stands in for the report.
            By::Abstaining => vec![beside(self.others[1..].to_vec(), self.others[0])],
            _ => vec![self.clone()],
        };
        [vec![Self { her: Some(Her { report: her.truth, ..her }), ..self.clone() }], deviations].concat()
    }

    /// The order of the reports alone.
    pub fn reported(&self) -> Self {
        let mut others = self.others.clone();
        self.her.into_iter().for_each(|her| others.insert(her.index, her.report));
        if !self.is_named {
            sorting::ascending(&mut others);
        }
        Self { others, her: None, ..*self }
    }

    /// The same order without its empty sites, and the indices of the rest.
    pub fn narrowed(&self) -> (Self, Vec<usize>) {
        let hers = self.her.into_iter().flat_map(|her| [her.truth, her.report]);
        let used = Vec::from_iter(BTreeSet::from_iter(hers.chain(self.others.iter().copied())));
        let rank = |site: usize| used.partition_point(|&other| other < site);
        let her = self.her.map(|her| Her { truth: rank(her.truth), report: rank(her.report), ..her });
        (
            Self {
                sites: used.len(),
                others: self.others.iter().map(|&site| rank(site)).collect(),
                her,
                ..*self
            },
            used,
        )
    }

    /// The mechanism, which knows who is who if it must.
    pub fn seated(&self, mechanism: &Mechanism) -> Mechanism {
        mechanism.seated(Seating::of(&self.others, self.her.map_or(Liar::Nobody, |her| Liar::At(her.index))))
    }

    fn counted<N: Clone>(&self, locations: &[N]) -> impl Iterator<Item = (N, Count)> {
        let count = |site| Count::from(self.others.iter().filter(|&&other| other == site).count());
        locations.iter().cloned().zip((0..).map(count)).filter(|pair| !pair.1.is_zero())
    }

    /// All the agents but her, with the sites at these locations.
    pub fn reports<N: Scalar>(&self, locations: &[N]) -> Reports<N> {
        Reports::ascending(self.counted(locations))
    }

    pub fn profile(&self, locations: &[Rational]) -> Profile {
        Profile::new(self.counted(locations))
    }

    /// The same agents one by one, in their order.
    pub fn agents(&self, locations: &[Rational]) -> Vec<Rational> {
        self.others.iter().map(|&site| locations[site].clone()).collect()
    }

    /// Her location and her report.
    pub fn hers<'a, N>(&self, locations: &'a [N]) -> [&'a N; 2] {
        let her = self.her.expect("only an order with a liar is asked about her");
        [&locations[her.truth], &locations[her.report]]
    }

    pub fn instance(&self, mechanism: &Mechanism, locations: &[Rational]) -> Instance {
        let [truth, report] = self.hers(locations).map(Rational::clone);
        let (mechanism, others) = (self.seated(mechanism), self.profile(locations));
        Case { mechanism, others, truth, anchor: None, company: Default::default() }.reporting(report)
    }

    /// What each site is called: `x1`, `x2` and so on for the agents, `t` for her location and `r` for her report.
    pub fn names(&self) -> Vec<Vec<String>> {
        let mut names = vec![Vec::new(); self.sites];
        for (agent, &site) in self.others.iter().enumerate() {
            names[site].push(format!(
                "x{}",
                agent + 1 + usize::from(self.her.is_some_and(|her| agent >= her.index))
            ));
        }
        if let Some(Her { truth, report, .. }) = self.her {
            names[truth].push("t".to_owned());
            names[report].push("r".to_owned());
        }
        names
    }
}

/// It is written as in `x1 = t < x2 < r`.
impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.names().iter().map(|tied| tied.join(" = "))).join(" < "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_orders_are_those_of_all_profiles_on_a_grid() {
        for is_named in [false, true] {
            let mut seen = BTreeSet::new();
            for code in 0..5usize.pow(5) {
                let at = Vec::from_iter((0..5).map(|digit| code / 5usize.pow(digit) % 5));
                let (others, [truth, report]) = (at[2..].to_vec(), [at[0], at[1]]);
                if truth != report && (is_named || others.is_sorted()) {
                    let her = |index| Some(Her { index, truth, report });
                    let order = |index| Order { sites: 5, others: others.clone(), her: her(index), is_named };
                    seen.extend((if is_named { 0 } else { 3 }..4).map(|index| order(index).narrowed().0));
                }
            }
            let mut listed = Order::all_deviating(4, is_named, By::One);
            listed.sort();
            assert_eq!(listed, Vec::from_iter(seen));
        }
    }
}
