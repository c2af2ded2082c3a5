//! How a proof for one number of agents ended, in words and as JSON. Both always name the number.

use super::words::{counted, in_order, with_decimal};
use crate::instance::Instance;
use crate::mechanism::hosted::remarks::Remarks;
use crate::mechanism::{Welfare, describe};
use crate::number::Rational;
use crate::number::exact::brief;
use crate::prove::fixed::{FixedAttempt, Goal, Place};
use crate::symbolic::regions::Obstacle;
use serde_json::{Map, Value, json};

fn lie_in_words(Instance { case, report }: &Instance) -> String {
    let (others, truth) = (describe(&case.others), brief(&case.truth));
    let order = case
        .in_order(&case.truth)
        .map(|(agents, liar)| format!(", as agent {liar} of {}", in_order(agents.iter())));
    format!(
        "the case of the others at {others} and an agent at {truth} who reports {}{}",
        brief(report),
        order.unwrap_or_default()
    )
}

pub fn reason(obstacle: Obstacle, near: &Place, remarks: &Remarks) -> String {
    if let Some(cause) = &remarks.opaque {
        return format!("the rule is opaque at {cause}");
    }
    let cause = match (obstacle, near) {
        (Obstacle::Opaque, _) => "the rule is opaque",
        (Obstacle::Time, _) => return "the time ran out".to_owned(),
        (Obstacle::Curve, _) => {
            "the rule makes a comparison that is not linear in the locations, and may go either way"
        }
        (Obstacle::Inequality, Place::Lie(_)) => "no lie was found, but none could be ruled out",
        (Obstacle::Inequality, Place::Agents(_)) => {
            "no profile was found to pass the bound, but none could be ruled out"
        }
        (Obstacle::Work, _) => "the work is past the cap",
    };
    match near {
        Place::Lie(instance) => format!("{cause}, near {}", lie_in_words(instance)),
        Place::Agents(agents) => format!("{cause}, near the profile {}", in_order(agents.iter())),
    }
}

pub fn fields(agents: usize, goal: &Goal, attempt: &FixedAttempt, remarks: &Remarks) -> Map<String, Value> {
    let mut fields = Map::from_iter([("agents".to_owned(), agents.into())]);
    if let Goal::Ratio { bound, objective } = goal {
        fields.insert("bound".into(), bound.to_string().into());
        fields.insert("objective".into(), json!(objective));
    }
    let rest: Vec<(&str, Value)> = match attempt {
        FixedAttempt::Proved { orders, regions, certified } => {
            let cases = certified.as_ref().map(|certified| ("cases", certified.cases().into()));
            [("proved", true.into()), ("orders", (*orders).into()), ("regions", (*regions).into())]
                .into_iter()
                .chain(cases)
                .collect()
        }
        FixedAttempt::Refuted(finding) => {
            vec![
                ("proved", false.into()),
                ("manipulable", true.into()),
                ("finding", finding.to_json().into()),
            ]
        }
        FixedAttempt::Passed(agents, welfare) => {
            fields.extend(welfare.to_json());
            vec![("proved", false.into()), ("profile", agents.iter().map(ToString::to_string).collect())]
        }
        FixedAttempt::Undecided(obstacle, near) => {
            vec![("proved", Value::Null), ("reason", reason(*obstacle, near, remarks).into())]
        }
    };
    fields.extend(rest.into_iter().map(|(name, value)| (name.to_owned(), value)).chain(remarks.to_json()));
    fields
}

fn passing(agents: &[Rational], welfare: &Welfare) -> String {
    format!(
        "On the profile {}, the expected {} is {} and the optimum is {}, so the ratio is {}.\n",
        in_order(agents.iter()),
        welfare.objective.noun(),
        with_decimal(&welfare.social_cost),
        with_decimal(&welfare.optimum),
        welfare.ratio().map_or("infinite".to_owned(), |ratio| with_decimal(&ratio))
    )
}

pub fn text(
    mechanism: &str,
    agents: usize,
    goal: &Goal,
    attempt: &FixedAttempt,
    remarks: &Remarks,
) -> String {
    let agents = counted(agents, "agent");
    let claim = match goal {
        Goal::Truthful => "is strategyproof in expectation".to_owned(),
        Goal::Ratio { bound, objective } => {
            format!("has a ratio of at most {} for the {}", brief(bound), objective.noun())
        }
    };
    let verdict = match (attempt, goal) {
        (FixedAttempt::Proved { orders, regions, certified }, _) => format!(
            "Proved: {mechanism} {claim} on all real profiles of {agents}.\n\
             Their {} fall into {}. This shows nothing for any other number of agents.\n{}",
            counted(*orders, "order"),
            counted(*regions, "region"),
            if certified.is_some() {
                ""
            } else {
                "There is no certificate, since its table of cases was not enough for some order.\n"
            }
        ),
        (FixedAttempt::Refuted(finding), _) => format!("Refuted for {agents}. {finding}"),
        (FixedAttempt::Passed(profile, welfare), _) => {
            format!(
                "Refuted for {agents}: it is false that {mechanism} {claim}.\n{}",
                passing(profile, welfare)
            )
        }
        (FixedAttempt::Undecided(obstacle, near), Goal::Truthful) => {
            format!("{mechanism} is undecided for {agents}: {}.\n", reason(*obstacle, near, remarks))
        }
        (FixedAttempt::Undecided(obstacle, near), _) => {
            format!(
                "It is undecided for {agents} whether {mechanism} {claim}: {}.\n",
                reason(*obstacle, near, remarks)
            )
        }
    };
    // A reason has named the opaque line already, and a finding holds whatever that is.
    let rest = Remarks { opaque: None, ..remarks.clone() };
    match attempt {
        FixedAttempt::Refuted(_) | FixedAttempt::Passed(..) => {
            verdict + &super::remarks::text(&Remarks { leads: Vec::new(), ..rest }, false)
        }
        _ => verdict + &super::remarks::text(&rest, true),
    }
}
