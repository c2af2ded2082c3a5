//! Strategyproofness for one number of agents, on all real profiles.
//!
//! The others' reports, her location and her lie can be put in order in finitely many ways. In each,
//! what she loses by the lie must never be negative. `docs/internals/regions.md` has the method.

use crate::control::Control;
use crate::failure::{Failure, Result, within_limits};
use crate::instance::{Case, Finding, Instance, Origin};
use crate::mechanism::hosted::Topic;
use crate::mechanism::hosted::seating::Seating;
use crate::mechanism::setting::By;
use crate::mechanism::{Mechanism, Reports};
use crate::model::Profile;
use crate::number::{Count, Rational, Scalar};
use crate::symbolic::regions::{Claim, Coverage, Formal, MAX_LOCATIONS, Obstacle, cover};
use rayon::prelude::*;
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// The most agents. Only the simplest rules can be proved for this many.
pub const MAX_AGENTS: usize = MAX_LOCATIONS - 2;
/// The most named agents. Each arrangement of them is settled in up to 720 orders.
const MAX_NAMED_AGENTS: usize = 6;
/// The most steps, of about a nanosecond, for one arrangement.
const CAP: f64 = 3e10;

/// An order of the others' reports, her location and her lie, with its ties.
#[derive(Clone, Debug)]
pub struct Arrangement {
    /// How many of the others are at each distinct location, from left to right.
    others: Vec<usize>,
    truth: usize,
    report: usize,
}

impl Arrangement {
    /// All of them, with the fewest locations first. The others are alike here, and a [`Seating`] tells them apart.
    pub fn all(agents: usize, by: By) -> Vec<Self> {
        let mut groupings = vec![Vec::new()];
        for _ in 1..agents {
            groupings = groupings.iter().flat_map(|groups| with_one_more(groups)).collect();
        }
        let mut all = Vec::new();
        for (others, truth) in groupings.iter().flat_map(|groups| places(groups)) {
            if by.keeps_the_truth() {
                all.push(Self { others, truth, report: truth });
                continue;
            }
            for (wider, report) in places(&others) {
                let truth = truth + usize::from(wider.len() > others.len() && report <= truth);
                all.extend((report != truth).then_some(Self { others: wider, truth, report }));
            }
        }
        all.sort_by_key(|arrangement| arrangement.others.len());
        all
    }

    fn others<N: Clone>(&self, locations: &[N]) -> impl Iterator<Item = (N, Count)> {
        let pairs = locations.iter().cloned().zip(self.others.iter().map(|&count| Count::from(count)));
        pairs.filter(|pair| !pair.1.is_zero())
    }

    /// Counts its distinct locations.
    pub fn locations(&self) -> usize {
        self.others.len()
    }

    /// The instance with its locations at these places.
    pub fn instance(&self, mechanism: &Mechanism, locations: &[Rational]) -> Instance {
        let (others, truth) = (Profile::new(self.others(locations)), locations[self.truth].clone());
        Case { mechanism: mechanism.clone(), others, truth, anchor: None, company: Default::default() }
            .reporting(locations[self.report].clone())
    }

    /// Settles all profiles in this order, in this thread.
    pub fn cover(&self, mechanism: &Mechanism, stop: &dyn Fn() -> bool) -> Result<Coverage> {
        // She may have several ways to deviate, and more in one region than in another. Each is a claim of its own.
        let (evaluator, ways) = (mechanism.evaluator(), Cell::new(1));
        let (mut way, mut total, mut undecided) = (0, 0, None);
        while way < ways.get() {
            let exact = |locations: &[Rational]| {
                let case = self.instance(mechanism, locations).case;
                Ok(pick(evaluator.losses(case.situation(), &locations[self.report])?, way, &ways))
            };
            let formal = |locations: &[Formal]| {
                let (others, truth) = (Reports::ascending(self.others(locations)), &locations[self.truth]);
                Ok(pick(
                    evaluator.formal_losses(mechanism.k(), &others, truth, &locations[self.report])?,
                    way,
                    &ways,
                ))
            };
            let locations = self.others.len();
            let work = || 2.0 * evaluator.effort(mechanism.k(), locations);
            match cover(&Claim { locations, formal: &formal, exact: &exact, work: &work, stop }, CAP)? {
                Coverage::Proved { regions } => total += regions,
                refuted @ Coverage::Refuted(_) => return Ok(refuted),
                open @ Coverage::Undecided(..) => undecided = undecided.or(Some(open)),
            }
            way += 1;
        }
        Ok(undecided.unwrap_or(Coverage::Proved { regions: total }))
    }
}

/// The loss by one `way` to deviate, which is 0 where there are fewer. It raises `ways` to their number.
fn pick<N: Scalar>(losses: Vec<N>, way: usize, ways: &Cell<usize>) -> N {
    ways.set(ways.get().max(losses.len()));
    losses.into_iter().nth(way).unwrap_or_else(|| N::whole(0))
}

/// The ways to add an agent at the right: to the last group, or as a new one.
fn with_one_more(groups: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    let joined = groups.split_last().map(|(last, rest)| [rest, &[last + 1]].concat());
    joined.into_iter().chain([[groups, &[1]].concat()])
}

/// The ways to place one more point, at a location or at a new one, each with its index.
fn places(others: &[usize]) -> impl Iterator<Item = (Vec<usize>, usize)> {
    let new = (0..=others.len()).map(|index| ([&others[..index], &[0], &others[index..]].concat(), index));
    (0..others.len()).map(|index| (others.to_vec(), index)).chain(new)
}

/// How an attempt for one number of agents ends.
#[derive(Clone, Debug)]
pub enum FixedAttempt {
    Proved {
        arrangements: usize,
        regions: usize,
    },
    Refuted(Box<Finding>),
    /// The obstacle was met near this instance.
    Undecided(Obstacle, Box<Instance>),
}

/// The most agents for a proof of this mechanism.
pub fn max_agents(mechanism: &Mechanism) -> usize {
    if mechanism.arguments().named { MAX_NAMED_AGENTS } else { MAX_AGENTS }
}

/// All that a proof must settle: each arrangement by its index, and for named agents in each of their orders.
fn claims(mechanism: &Mechanism, arrangements: &[Arrangement]) -> Vec<(usize, Option<Seating>)> {
    let seatings = |(index, arrangement): (usize, &Arrangement)| match mechanism.arguments().named {
        true => Seating::all(&arrangement.others).map(|seating| (index, Some(seating))).collect(),
        false => vec![(index, None)],
    };
    arrangements.iter().enumerate().flat_map(seatings).collect()
}

/// Tries to prove the mechanism for exactly this many agents. The result does not depend on the threads.
pub fn prove(
    mechanism: &Mechanism,
    agents: usize,
    time: Option<Duration>,
    control: Control,
) -> Result<FixedAttempt> {
    let (most, by) = (max_agents(mechanism), mechanism.setting().by);
    if by.is_group() {
        return Err(Failure::input(
            "groups are searched and never proved; `search` and `audit` look for one",
        ));
    } else if by == By::Abstaining && agents < 2 {
        return Err(Failure::input("an agent who is alone cannot abstain"));
    }
    if !(1..=most).contains(&agents) {
        return Err(Failure::input(format!(
            "{agents} agents are outside the limits of 1 to {most} for a proof"
        )));
    }
    mechanism.evaluator().check(mechanism.k(), Some(&agents.into()))?;
    let (arrangements, reporter) = (Arrangement::all(agents, by), control.begin(None));
    let all = claims(mechanism, &arrangements);
    let seated = |seating: &Option<Seating>| {
        seating.clone().map_or_else(|| mechanism.clone(), |seating| mechanism.seated(seating))
    };
    if let Some(rule) = mechanism.hosted() {
        rule.host.prepare(rayon::current_num_threads().min(all.len()))?;
    }
    let deadline = time.map(|time| Instant::now() + time);
    // No arrangement after one that is refuted, or that has failed, is needed.
    let (done, last_needed) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
    let time_left = || deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    let settle = |(index, (number, seating)): (usize, &(usize, Option<Seating>))| {
        let (arrangement, mechanism) = (&arrangements[*number], &seated(seating));
        let is_needless = || control.is_cancelled() || index > last_needed.load(Ordering::Relaxed);
        let stop = || is_needless() || time_left().is_some_and(|left| left.is_zero());
        let coverage = match mechanism.hosted().filter(|_| !stop()) {
            Some(rule) => {
                let topic = Topic::Prove { agents, arrangement: *number, time: time_left() };
                let too_large = || {
                    Coverage::Undecided(
                        Obstacle::Work,
                        (0..arrangement.locations()).map(Rational::from).collect(),
                    )
                };
                within_limits(rule.ask(mechanism.k(), &Profile::default(), topic))
                    .map(|reply| reply.map_or_else(too_large, |reply| reply.answer))
            }
            None => arrangement.cover(mechanism, &stop),
        };
        if matches!(coverage, Err(_) | Ok(Coverage::Refuted(_))) {
            last_needed.fetch_min(index, Ordering::Relaxed);
        }
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        let message = || format!("{agents} agents: {done} of {} orders", all.len());
        reporter.update(|_| (Some(done as f64 / all.len() as f64), message()));
        (index, coverage)
    };
    let mut results: Vec<_> = all.iter().enumerate().par_bridge().map(settle).collect();
    control.go_on()?;
    results.sort_by_key(|result| result.0);
    let (mut total, mut undecided) = (0, None);
    for (index, coverage) in results {
        let (number, seating) = &all[index];
        let instance =
            |locations: Vec<Rational>| arrangements[*number].instance(&seated(seating), &locations);
        match coverage? {
            Coverage::Proved { regions } => total += regions,
            Coverage::Refuted(locations) => {
                let finding = Finding::expect(instance(locations))?.with_origin(Origin::command("prove"));
                return Ok(FixedAttempt::Refuted(Box::new(finding)));
            }
            Coverage::Undecided(obstacle, locations) => {
                undecided
                    .get_or_insert_with(|| FixedAttempt::Undecided(obstacle, Box::new(instance(locations))));
            }
        }
    }
    if let Some(rule) = mechanism.hosted().filter(|_| undecided.is_none()) {
        rule.ask::<()>(mechanism.k(), &Profile::default(), Topic::TryFloats { agents })?;
    }
    Ok(undecided.unwrap_or(FixedAttempt::Proved { arrangements: all.len(), regions: total }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn the_arrangements_are_those_of_all_profiles_on_a_grid() {
        let mut seen = BTreeSet::new();
        for code in 0..5usize.pow(5) {
            let at = Vec::from_iter((0..5).map(|digit| code / 5usize.pow(digit) % 5));
            let distinct = Vec::from_iter(BTreeSet::from_iter(at.clone()));
            let others = distinct.iter().map(|site| at[2..].iter().filter(|&other| other == site).count());
            let rank = |point: usize| distinct.partition_point(|&site| site < point);
            seen.extend((at[0] != at[1]).then(|| (Vec::from_iter(others), rank(at[0]), rank(at[1]))));
        }
        let mut listed = Vec::from_iter(
            Arrangement::all(4, By::One).into_iter().map(|one| (one.others, one.truth, one.report)),
        );
        listed.sort();
        assert_eq!(listed, Vec::from_iter(seen));
    }
}
