//! Why a campaign does not show what it was meant to.

use super::subject::subject;
use super::words::{counted, listed};
use crate::campaign::{Checkpoint, Expect, Shard, Stop};

/// Reasons to doubt the work that was done.
pub fn doubts(state: &Checkpoint) -> Vec<String> {
    let mut doubts = Vec::new();
    if !state.disagreed_shards.is_empty() {
        let place = match state.done.modulus() {
            1 => String::new(),
            _ => format!(" in shard {}", listed(&state.disagreed_shards)),
        };
        doubts.push(format!(
            "there was a disagreement between two tiers{place}, so no cleared case can be trusted"
        ));
    }
    if !state.failed_shards.is_empty() {
        doubts.push(format!("an error stopped shard {}", listed(&state.failed_shards)));
    }
    doubts
}

/// The work that a merge was meant to hold, and does not.
fn gaps(state: &Checkpoint) -> Vec<String> {
    let mut gaps = Vec::new();
    if !state.missing_shards.is_empty() {
        gaps.push(format!("shard {} of {} is missing", listed(&state.missing_shards), state.done.modulus()));
    }
    // Under a budget of time alone, shards end at different units, and that is no gap.
    if let Some(budget) = state.unit_budget.filter(|_| state.stopped_by == Stop::Merge)
        && let missing @ 1.. = Shard::WHOLE.below(budget) - state.done.below(budget)
    {
        gaps.push(format!("{} of the {budget} asked for did not run", counted(missing, "unit")));
    }
    gaps
}

fn named(state: &Checkpoint, opening: &str, causes: Vec<String>) -> Option<String> {
    let name = state.name.clone().unwrap_or_else(|| subject(state));
    (!causes.is_empty()).then(|| format!("{name}: {opening}{}", causes.join(", and ")))
}

/// Why the expectation is not met, if it is not.
pub fn unmet(expect: Expect, state: &Checkpoint) -> Option<String> {
    let tally = state.record.tally();
    if expect == Expect::Some {
        let cause = (state.findings == 0).then(|| "there is none".to_owned());
        return named(state, "expected some finding, but ", Vec::from_iter(cause));
    }
    let mut causes = Vec::new();
    if tally.violations > 0 || tally.undecided > 0 {
        causes.push(format!(
            "met {} and {} undecided",
            counted(tally.violations, "violation"),
            tally.undecided
        ));
    } else if state.findings > 0 {
        causes.push(format!("met {}", counted(state.findings, "finding")));
    } else if tally.cases == 0 {
        causes.push("no case was settled, so nothing was shown".to_owned());
    }
    named(state, "expected none, but ", [causes, doubts(state), gaps(state)].concat())
}

/// Why a merge is not the whole of its job, if it is not.
pub fn incomplete(state: &Checkpoint) -> Option<String> {
    let mut causes = doubts(state);
    if state.done.count() == 0 && !state.missing_shards.is_empty() {
        causes.push("it never ran".to_owned());
    } else if !state.missing_shards.is_empty() || !state.unfinished_shards.is_empty() {
        causes.extend(gaps(state));
    }
    if !state.unfinished_shards.is_empty() {
        causes
            .push(format!("shard {} stopped before its budget was spent", listed(&state.unfinished_shards)));
    }
    named(state, "incomplete: ", causes)
}
