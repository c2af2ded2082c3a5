//! How a proof for one number of agents ended, in words and as JSON. Both always name the number.

use super::words::{counted, in_order};
use crate::instance::Instance;
use crate::mechanism::describe;
use crate::mechanism::hosted::remarks::Remarks;
use crate::number::exact::brief;
use crate::prove::fixed::FixedAttempt;
use crate::symbolic::regions::Obstacle;
use serde_json::{Map, Value};

pub fn reason(obstacle: Obstacle, Instance { case, report }: &Instance, remarks: &Remarks) -> String {
    if let Some(cause) = &remarks.opaque {
        return format!("the rule is opaque at {cause}");
    }
    let cause = match obstacle {
        Obstacle::Opaque => "the rule is opaque",
        Obstacle::Time => return "the time ran out".to_owned(),
        Obstacle::Curve => {
            "the rule makes a comparison that is not linear in the locations, and may go either way"
        }
        Obstacle::Inequality => "no lie was found, but none could be ruled out",
        Obstacle::Work | Obstacle::Origin => "the work is past the cap",
    };
    let (others, truth) = (describe(&case.others), brief(&case.truth));
    let order = case
        .in_order(&case.truth)
        .map(|(agents, liar)| format!(", as agent {liar} of {}", in_order(agents.iter())));
    format!(
        "{cause}, near the case of the others at {others} and an agent at {truth} who reports {}{}",
        brief(report),
        order.unwrap_or_default()
    )
}

pub fn fields(agents: usize, attempt: &FixedAttempt, remarks: &Remarks) -> Map<String, Value> {
    let rest: Vec<(&str, Value)> = match attempt {
        FixedAttempt::Proved { arrangements, regions } => {
            vec![("proved", true.into()), ("orders", (*arrangements).into()), ("regions", (*regions).into())]
        }
        FixedAttempt::Refuted(finding) => {
            vec![
                ("proved", false.into()),
                ("manipulable", true.into()),
                ("finding", finding.to_json().into()),
            ]
        }
        FixedAttempt::Undecided(obstacle, near) => {
            vec![("proved", Value::Null), ("reason", reason(*obstacle, near, remarks).into())]
        }
    };
    [("agents", agents.into())]
        .into_iter()
        .chain(rest)
        .map(|(name, value)| (name.to_owned(), value))
        .chain(remarks.to_json())
        .collect()
}

pub fn text(mechanism: &str, agents: usize, attempt: &FixedAttempt, remarks: &Remarks) -> String {
    let agents = counted(agents, "agent");
    let verdict = match attempt {
        FixedAttempt::Proved { arrangements, regions } => format!(
            "Proved: {mechanism} is strategyproof in expectation on all real profiles of {agents}.\n\
             Their {} fall into {}. This shows nothing for any other number of agents.\n",
            counted(*arrangements, "order"),
            counted(*regions, "region")
        ),
        FixedAttempt::Refuted(finding) => format!("Refuted for {agents}. {finding}"),
        FixedAttempt::Undecided(obstacle, near) => {
            format!("{mechanism} is undecided for {agents}: {}.\n", reason(*obstacle, near, remarks))
        }
    };
    // A reason has named the opaque line already, and a finding holds whatever that is.
    let rest = Remarks { opaque: None, ..remarks.clone() };
    match attempt {
        FixedAttempt::Refuted(_) => {
            verdict + &super::remarks::text(&Remarks { leads: Vec::new(), ..rest }, false)
        }
        _ => verdict + &super::remarks::text(&rest, true),
    }
}
