//! Brings generated profiles to the number of agents that a job asks for.

use crate::failure::{Failure, Result, quote};
use crate::mechanism::Mechanism;
use crate::mechanism::evaluator::Agents;
use crate::model::Folded;
use crate::number::Count;
use crate::number::exact::parse_count;
use rand::{Rng, RngExt};
use std::ops::RangeInclusive;

pub const MAX_AGENTS: usize = Agents::MAX;

fn outside_the_limits() -> String {
    format!("in order and within the limits of 2 to {MAX_AGENTS:e} agents")
}

fn is_within_limits(agents: &RangeInclusive<usize>) -> bool {
    !agents.is_empty() && *agents.start() >= 2 && *agents.end() <= MAX_AGENTS
}

/// Reads `N` or `LO..HI`.
pub fn parse_agents(text: &str) -> Result<RangeInclusive<usize>> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let end = |end: &str| usize::try_from(parse_count(end.trim_start_matches('=')).ok()?).ok();
    let agents = end(low).zip(end(high)).map(|(low, high)| low..=high).filter(is_within_limits);
    agents.ok_or_else(|| {
        Failure::input(format!("{} is not N or LO..HI, {}", quote(text), outside_the_limits()))
    })
}

/// Writes a range as [`parse_agents`] reads it.
pub fn range_text(range: &RangeInclusive<usize>) -> String {
    format!("{}..{}", range.start(), range.end())
}

/// The part of `asked` for which the mechanism is defined. It is an error if there is none.
///
/// A rule says only yes or no to a number of agents. Those that it accepts are taken to be a range,
/// which holds k + 1 or an end of `asked`.
pub fn defined_agents(mechanism: &Mechanism, asked: &RangeInclusive<usize>) -> Result<RangeInclusive<usize>> {
    if !is_within_limits(asked) {
        return Err(Failure::input(format!("they must be {}", outside_the_limits())));
    }
    let check = |agents: usize| mechanism.evaluator().check(mechanism.k(), Some(&Count::from(agents)));
    let (low, high) = (*asked.start(), *asked.end());
    let likely = [(mechanism.k() + 1).clamp(low, high), low, high];
    let accepted = likely.into_iter().find(|&agents| check(agents).is_ok());
    let accepted = accepted.map_or_else(|| check(low).map(|()| low), Ok)?;
    let last_towards = |end: usize| {
        let (mut inside, mut outside) = (if check(end).is_ok() { end } else { accepted }, end);
        while inside.abs_diff(outside) > 1 {
            let middle = inside.midpoint(outside);
            if check(middle).is_ok() { inside = middle } else { outside = middle }
        }
        inside
    };
    Ok(last_towards(low)..=last_towards(high))
}

/// Makes whole counts that add up to `total`, which must be at least their number. Each keeps one
/// agent, and the rest are shared in proportion to what each had beyond one.
pub fn apportion(counts: &mut [&mut f64], total: f64) {
    let (sites, spare) = (counts.len() as f64, total - counts.len() as f64);
    let excess: f64 = counts.iter().map(|count| **count - 1.0).sum();
    let (mut passed, mut given) = (0.0, 0.0);
    for count in counts {
        passed += if excess > 0.0 { **count - 1.0 } else { 1.0 };
        // Rounding the running sum keeps the total exact.
        let due = (passed / if excess > 0.0 { excess } else { sites } * spare).round();
        (**count, given) = (1.0 + due - given, due);
    }
}

/// Changes the others' `counts`, if need be, so that with the liar there are this many `agents`. Says
/// whether that can be done, which it cannot if the sites are too many.
pub fn fit_counts(counts: &mut [&mut f64], agents: &RangeInclusive<usize>, rng: &mut impl Rng) -> bool {
    let (fewest, most) = ((agents.start() - 1).max(counts.len()), agents.end() - 1);
    let others: f64 = counts.iter().map(|count| **count).sum();
    if fewest <= most && !(fewest as f64..=most as f64).contains(&others) {
        apportion(counts, rng.random_range(fewest..=most) as f64);
    }
    fewest <= most
}

/// Does what [`fit_counts`] does, for a whole profile.
pub fn fit(case: &mut Folded<f64>, agents: &RangeInclusive<usize>, rng: &mut impl Rng) -> bool {
    let away = case.rungs.iter_mut().flat_map(|rung| [&mut rung.left, &mut rung.right]);
    let occupied = away.chain([&mut case.crowd]).filter(|count| **count > 0.0);
    fit_counts(&mut Vec::from_iter(occupied), agents, rng)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn apportioned_counts_are_whole_and_add_up(bits in prop::collection::vec(0..3i32, 1..9), step in 0..90, spare in prop_oneof![0..9usize, 0..MAX_AGENTS]) {
            let mut counts = Vec::from_iter(bits.iter().map(|bits| 1.5f64.powi(bits * step)));
            let total = (counts.len() + spare) as f64;
            apportion(&mut Vec::from_iter(&mut counts), total);
            prop_assert_eq!(counts.iter().sum::<f64>(), total);
            prop_assert!(counts.iter().all(|&count| count >= 1.0 && count.fract() == 0.0));
        }
    }

    #[test]
    fn a_range_is_cut_to_what_the_rule_is_defined_for() {
        let defined = |name, asked| defined_agents(&Mechanism::named(name, 3).unwrap(), &asked).ok();
        assert_eq!(defined("glob", 2..=90), Some(2..=90));
        assert_eq!(defined("pick-the-loser", 2..=90), Some(4..=4));
        assert_eq!(defined("pick-the-loser", 5..=90), None);
    }
}
