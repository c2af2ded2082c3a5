//! The Proportional Mechanism of Lu, Sun, Wang and Zhu, run for k rounds: a uniform first pick, then
//! each next in proportion to its distance from the nearest open facility. Manipulable at k = 3.

use crate::error::Result;
use crate::mechanism::lottery::check_listable;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Grid;
use crate::model::Profile;
use crate::number::{Integer, Rational, exact::fraction};
use dashu_base::Abs;
use std::collections::BTreeMap;

pub struct Sequential;

impl Rule for Sequential {
    fn name(&self) -> &'static str {
        "sequential"
    }

    fn takes_anchor(&self) -> bool {
        true
    }

    fn lottery(
        &self,
        mechanism: &Mechanism,
        reports: &Profile,
        anchor: Option<&Rational>,
    ) -> Result<Lottery> {
        if reports.sites().len() <= mechanism.k() {
            return Ok(Lottery::every_site(reports));
        }
        let (grid, first) =
            (Grid::new(reports, &Rational::ZERO, &[]), anchor.and_then(|anchor| reports.index_of(anchor)));
        let mut lottery = Lottery::default();
        for (picked, chance) in picks(mechanism.k(), &grid.at, &grid.count, first)? {
            lottery.add(picked.iter().map(|&site| reports.sites()[site].at.clone()).collect(), chance);
        }
        Ok(lottery)
    }
}

/// The chance of each set of picked groups. Groups may share a location, and the rounds end early
/// once every location has a facility.
pub(super) fn picks(
    k: usize,
    at: &[Integer],
    count: &[Integer],
    first: Option<usize>,
) -> Result<BTreeMap<Vec<usize>, Rational>> {
    let fixed = usize::from(first.is_some());
    check_listable(at.len() - fixed, (k - fixed).min(at.len() / 2))?;
    let mut states = BTreeMap::from([(Vec::from_iter(first), Rational::ONE)]);
    for _ in fixed..k {
        let mut next: BTreeMap<_, Rational> = BTreeMap::new();
        for (picked, chance) in states {
            let distance = |from: &Integer| {
                picked.iter().map(|&open| (from - &at[open]).abs()).min().unwrap_or(Integer::ONE)
            };
            let weights: Vec<Integer> =
                at.iter().zip(count).map(|(at, count)| distance(at) * count).collect();
            let total: Integer = weights.iter().sum();
            for (group, weight) in weights.into_iter().enumerate().filter(|(_, weight)| !weight.is_zero()) {
                let mut more = picked.clone();
                more.insert(picked.partition_point(|&open| open < group), group);
                *next.entry(more).or_default() += fraction(weight, total.clone()) * &chance;
            }
            if total.is_zero() {
                *next.entry(picked).or_default() += chance;
            }
        }
        states = next;
    }
    Ok(states)
}
