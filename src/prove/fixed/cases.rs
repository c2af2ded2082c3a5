//! The cases of one order: regions of its profiles, each with what the rule does there, as formulas.

use crate::budget::Budget;
use crate::mechanism::Outcomes;
use crate::number::{Integer, Rational};
use crate::sorting;
use crate::symbolic::regions::{
    Condition, Cone, Formal, Formula, Multivariate, RegionRun, Side, Ties, common_numerator, sign_throughout,
};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::rc::Rc;

/// What a rule does in one region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Entry<N = Formula> {
    Lottery(Outcomes<N>),
    /// Her expected cost, for a rule whose lottery over points does not show it.
    Cost(N),
}

/// The cases of an order are the leaves of a tree of comparisons, from left to right.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TableCase {
    pub conditions: Vec<Condition>,
    pub entry: Entry,
}

/// The cases on one side of a comparison.
pub type Branch<'a> = (Side, &'a [TableCase]);

/// The comparison that some cases make after `depth` others that they share, and the cases on each side of it.
/// A single case may make no more.
pub fn branches(cases: &[TableCase], depth: usize) -> Option<(&Multivariate, Vec<Branch<'_>>)> {
    let (form, _) = cases[0].conditions.get(depth)?;
    let alike = cases.chunk_by(|a, b| a.conditions[depth].1 == b.conditions[depth].1);
    Some((form, alike.map(|branch| (branch[0].conditions[depth].1, branch)).collect()))
}

/// Narrows a run's region to one of the cases, and gives what the rule does there.
pub fn look_up(mut cases: &[TableCase], run: &Rc<RegionRun>) -> Entry<Formal> {
    let mut depth = 0;
    while let Some((form, branches)) = branches(cases, depth) {
        let sign = run.follow(form, &Vec::from_iter(branches.iter().map(|branch| branch.0)));
        cases = branches.iter().find(|branch| branch.0.allows(sign)).expect("the cases cover their order").1;
        depth += 1;
    }
    cases[0].entry.map(|formula| Formal::of(run, formula))
}

impl TableCase {
    /// The same case where its sites are only some of all, at these indices.
    pub fn among(&self, indices: &[usize], budget: &Budget) -> Self {
        Self {
            conditions: self
                .conditions
                .iter()
                .map(|(form, side)| (form.among(indices, budget), *side))
                .collect(),
            entry: self.entry.map(|formula| formula.among(indices, budget)),
        }
    }

    /// Its region within a cone, unless that is empty.
    pub fn region(&self, within: &Cone, budget: &Budget) -> Option<Cone> {
        let narrowed =
            |cone: Cone, (form, side): &Condition| Some(cone.parts(form, &[*side], budget).pop()?.1);
        self.conditions.iter().try_fold(within.clone(), narrowed)
    }
}

impl<N> Entry<N> {
    pub fn map<T>(&self, change: impl Fn(&N) -> T) -> Entry<T> {
        match self {
            Self::Lottery(outcomes) => Entry::Lottery(
                outcomes
                    .iter()
                    .map(|(chance, open)| (change(chance), open.iter().map(&change).collect()))
                    .collect(),
            ),
            Self::Cost(cost) => Entry::Cost(change(cost)),
        }
    }
}

/// What tells formulas apart in a region: their values at a point, and where those agree, identities on its flat.
pub struct Flat {
    point: Vec<Integer>,
    basis: Vec<Vec<Integer>>,
}

impl Flat {
    pub fn of(cone: &Cone, budget: &Budget) -> Self {
        Self { point: cone.inner_point(), basis: cone.basis(budget) }
    }

    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    fn is_zero(&self, formula: &Formula, budget: &Budget) -> bool {
        formula.terms().is_empty()
            || formula.value(&self.point, budget).is_zero() && formula.vanishes_on(&self.basis, budget)
    }

    /// Adds up signed outcomes. Facilities that coincide become one, as do equal sets, and a chance of 0 is left out.
    fn merged<'a>(
        &self,
        outcomes: impl Iterator<Item = (i8, &'a (Formula, Vec<Formula>))>,
        budget: &Budget,
    ) -> Outcomes<Formula> {
        let mut places: Vec<(Rational, &Formula)> = Vec::new();
        let mut chances: BTreeMap<Vec<(Rational, usize)>, Formula> = BTreeMap::new();
        for (sign, (chance, open)) in outcomes {
            let mut set = Vec::from_iter(open.iter().map(|place| {
                let at = place.value(&self.point, budget);
                let is_same = |known: &(Rational, &Formula)| {
                    known.0 == at && self.is_zero(&known.1.plus(-1, place), budget)
                };
                let index = places.iter().position(is_same).unwrap_or_else(|| {
                    places.push((at.clone(), place));
                    places.len() - 1
                });
                (at, index)
            }));
            sorting::ascending(&mut set);
            set.dedup();
            let sum = chances.entry(set).or_default();
            *sum = sum.plus(sign, chance);
        }
        let possible = chances.into_iter().filter(|(_, chance)| !self.is_zero(chance, budget));
        possible
            .map(|(set, chance)| (chance, set.iter().map(|place| places[place.1].1.clone()).collect()))
            .collect()
    }
}

impl Entry {
    /// Its chances and facilities, or its cost.
    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Lottery(outcomes) => {
                outcomes.iter().flat_map(|(chance, open)| [chance].into_iter().chain(open)).collect()
            }
            Self::Cost(cost) => vec![cost],
        }
    }

    /// Its distinct divisors, in the order in which they first appear.
    pub fn divisors(&self) -> Vec<&Multivariate> {
        let mut distinct = Vec::new();
        for divisor in self.formulas().into_iter().flat_map(Formula::divisors) {
            distinct.extend((!distinct.contains(&divisor)).then_some(divisor));
        }
        distinct
    }

    /// The same on a flat, in its shortest form.
    pub fn tidied(&self, flat: &Flat, budget: &Budget) -> Self {
        match self {
            Self::Lottery(outcomes) => {
                Self::Lottery(flat.merged(outcomes.iter().map(|each| (1, each)), budget))
            }
            cost => cost.clone(),
        }
    }

    /// Whether the two say the same on a flat, in which both must be defined.
    pub fn agrees_with(&self, other: &Self, flat: &Flat, budget: &Budget) -> bool {
        match (self, other) {
            (Self::Lottery(own), Self::Lottery(theirs)) => {
                let signed = own.iter().map(|each| (1, each)).chain(theirs.iter().map(|each| (-1, each)));
                flat.merged(signed, budget).is_empty()
            }
            (Self::Cost(own), Self::Cost(theirs)) => flat.is_zero(&own.plus(-1, theirs), budget),
            _ => false,
        }
    }

    /// Whether each divisor is seen to be positive in a region.
    pub fn is_defined_in(&self, cone: &Cone, budget: &Budget) -> bool {
        let is_positive =
            |divisor| sign_throughout(divisor, cone, Ties::Told, budget) == Some(Ordering::Greater);
        self.divisors().into_iter().all(is_positive)
    }

    /// Whether a checker can also see that no chance is negative there.
    pub fn is_checkable_in(&self, cone: &Cone, budget: &Budget) -> bool {
        let is_a_chance = |(chance, _): &(Formula, _)| {
            let numerator = common_numerator(chance.terms(), budget);
            sign_throughout(&numerator, cone, Ties::Overlooked, budget).is_some_and(Ordering::is_ge)
        };
        self.is_defined_in(cone, budget)
            && if let Self::Lottery(outcomes) = self { outcomes.iter().all(is_a_chance) } else { true }
    }
}
