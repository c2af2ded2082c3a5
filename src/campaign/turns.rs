//! Shares an allocation of unknown length fairly among a config's jobs.

use super::checkpoint::{Checkpoint, Stop};
use super::plan::Plan;
use crate::failure::Result;
use std::time::Duration;

/// A turn is a quarter of the time that its job has had, within these limits. Short turns at first
/// reach every job of a brief allocation, and long ones later waste little on idle cores.
const SHORTEST_TURN: f64 = 0.5;
const LONGEST_TURN: f64 = 600.0;

/// Gives each turn to the job that has had the least time in `round`, until every budget is spent
/// or `run` ends a turn for a signal. Returns each job's state.
pub fn run_in_turns(
    plans: &[Plan],
    round: &str,
    mut run: impl FnMut(usize, &Plan) -> Result<Checkpoint>,
) -> Result<Vec<Checkpoint>> {
    let mut states = plans.iter().map(Plan::start).collect::<Result<Vec<_>>>()?;
    // A job whose budget was spent before a requeue finds that out in a turn of no length.
    states.iter_mut().for_each(|state| state.stopped_by = Stop::Waiting);
    loop {
        let waiting: Vec<usize> =
            (0..plans.len()).filter(|&job| states[job].stopped_by == Stop::Waiting).collect();
        let had = |job: usize| states[job].seconds_in(round);
        let Some(&job) = waiting.iter().min_by(|&&a, &&b| had(a).total_cmp(&had(b))) else {
            return Ok(states);
        };
        let turn = Duration::from_secs_f64((had(job) / 4.0).clamp(SHORTEST_TURN, LONGEST_TURN));
        let turn = (waiting.len() > 1).then_some(turn);
        states[job] = run(job, &Plan { round: Some(round.to_owned()), turn, ..plans[job].clone() })?;
        if states[job].stopped_by == Stop::Signal {
            return Ok(states);
        }
    }
}
