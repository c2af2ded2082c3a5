//! What a hunt for the worst ratio has shown, in words.

use super::remarks;
use super::subject::{mechanism, on_agents, subject};
use super::words::{counted, in_order, with_decimal};
use crate::campaign::Checkpoint;
use crate::mechanism::Objective;
use crate::number::exact::approximate;
use crate::ratio::{Records, alarm, proved_bound};

pub fn verdict(state: &Checkpoint, objective: Objective, records: &Records) -> Vec<String> {
    let seed = state.seed().unwrap_or_default();
    let Some(worst) = records.overall() else {
        return vec!["No profile was evaluated, so nothing was shown.".into()];
    };
    let by_scale: Vec<_> = records
        .by_scale()
        .iter()
        .map(|(scale, ratio)| format!("{} up to 1e{scale}", approximate(ratio, 6)))
        .collect();
    let unusual = Some(objective).filter(|objective| !objective.is_default());
    let scope = on_agents(state)
        + &unusual.map_or(String::new(), |objective| format!(" for the {}", objective.noun()));
    let (claim, standing) = if state.remarks.rounded {
        ("that was found is about", "an estimate")
    } else {
        ("is at least", "a lower bound")
    };
    let mut lines = vec![
        format!("The worst ratio of {}{scope} {claim} {}.", subject(state), with_decimal(&worst.ratio)),
        format!(
            "That is {standing}, from {} with seed {seed}; a worse one may exist.",
            counted(records.profiles(), "profile")
        ),
        format!(
            "By the size of counts and gaps: {}{}.",
            by_scale.join(", "),
            if records.grows() == Some(true) { ". It grows" } else { "" }
        ),
    ];
    let order = worst.in_order.as_ref().map(|agents| in_order(agents.iter().map(|at| &at.0)));
    lines.extend(order.map(|order| format!("In the agents' order, the profile is {order}.")));
    lines.extend(mechanism(state).and_then(|mechanism| {
        let known = proved_bound(objective, &mechanism)?;
        let holds = || format!("It is at most {}, by the bound {}", with_decimal(&known.bound), known.source);
        Some(alarm(&mechanism, worst).unwrap_or_else(holds) + ".")
    }));
    lines.extend(remarks::scope(&state.remarks, false));
    lines
}
