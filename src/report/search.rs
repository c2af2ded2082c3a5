//! What a search has shown, in words.

use super::remarks;
use super::subject::{mechanism, subject};
use super::words::{amount, counted, grouped, table};
use crate::campaign::{Checkpoint, SearchRecord};
use crate::decide::gain_alarm;
use crate::edit::gain::Gain;
use crate::tiers::Tally;

/// How the cases ended, as (label, count).
pub fn endings(tally: &Tally) -> Vec<(&'static str, u64)> {
    let mut rows = vec![
        ("cleared by f64", tally.cleared_f64),
        ("cleared in higher precision", tally.cleared_interval),
        ("cleared exactly", tally.cleared_exact),
        ("violations", tally.violations),
        ("undecided", tally.undecided),
    ];
    rows.extend((tally.sampled > 0).then_some(("sampled", tally.sampled)));
    rows
}

/// The table of the cases and the findings.
pub fn counts(state: &Checkpoint, tally: &Tally) -> String {
    let row = |label: &str, count: u64| vec![label.to_owned(), grouped(count)];
    let mut rows = vec![row("cases", tally.cases)];
    rows.extend(endings(tally).into_iter().map(|(label, count)| row(&format!("  {label}"), count)));
    rows.extend([row("double-checked", tally.double_checked), row("findings", state.findings)]);
    table(&rows)
}

/// A gain with what it means for her, as in `a factor of 1.5: the lie cuts her cost by 33.3%`.
pub fn gain_phrase(gain: Gain) -> String {
    if gain.is_unbounded() {
        "without bound: the lie cuts her cost to 0 or less".to_owned()
    } else {
        format!("a factor of {gain}: the lie cuts her cost by {}", gain.saving())
    }
}

/// The largest gain and its limits, if it was sought, and the alarm if it is above a proved bound.
fn gain_verdict(state: &Checkpoint) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(best) = state.best_at_gain() {
        let agents = amount(&best.agents.parse().unwrap_or_default());
        lines.push(format!(
            "The largest gain found is {}, with {agents} agents (id {}).",
            gain_phrase(best.gain),
            best.id
        ));
        lines.extend((!best.gain.is_unbounded()).then(|| "That is her truthful cost over her cost when she lies, and a lower bound; a larger one may exist.".into()));
    }
    lines.extend(alarm(state).map(|alarm| alarm + "."));
    lines
}

/// Why the largest gain is an alarm, if it is above a proved bound.
pub fn alarm(state: &Checkpoint) -> Option<String> {
    gain_alarm(&mechanism(state)?, state.largest_gain.as_ref()?.gain)
}

pub fn verdict(state: &Checkpoint, record: &SearchRecord) -> Vec<String> {
    let (tally, subject, cleared, mut lines) =
        (&record.tally, subject(state), record.tally.cleared(), Vec::new());
    let confirmed = super::remarks::confirmed(&state.remarks);
    if let Some(agents) = state.fewest_agents.as_ref().and_then(|agents| agents.parse().ok()) {
        lines.push(format!(
            "{subject} is manipulable: {}, {confirmed}. The smallest has {} agents.",
            counted(state.findings, "finding"),
            amount(&agents)
        ));
        lines.extend(gain_verdict(state));
        if tally.violations > state.findings {
            lines.push("Every violation is counted, but only a bounded number are kept as findings.".into());
        }
    } else if tally.violations > 0 {
        lines.push(format!(
            "{} {confirmed}, but none gave a finding within the job's limits.",
            counted(tally.violations, "violation")
        ));
        if mechanism(state).is_some_and(|mechanism| mechanism.traits().takes_anchor)
            && state.settings.get("anchored").is_some_and(|anchored| anchored == false)
        {
            lines.push("A violation may hold only given one anchor, and the mechanism itself can need many more agents.".into());
        }
    } else if tally.cases == 0 {
        lines.push("No case was settled: nothing was checked, so nothing was shown.".into());
    } else if state.remarks.leads.is_empty() {
        if cleared > 0 {
            lines.push(format!(
                "No violation of {subject}: in each of {}, no {} pays.",
                counted(cleared, "case"),
                crate::mechanism::Setting::from_json(&state.settings).unwrap_or_default().deviation()
            ));
        }
        lines.push(match mechanism(state).filter(|mechanism| mechanism.traits().proof_seconds.is_some()) {
            Some(mechanism) => format!(
                "That is evidence about these profiles, not a proof. For a proof: misreport prove --mechanism {} -k {}{}",
                mechanism.name(),
                mechanism.k(),
                mechanism.parameters().given().map(|(name, text)| format!(" --{name} {text}")).collect::<String>()
            ),
            None => format!("This search found no manipulation. That does not prove {subject} strategyproof."),
        });
    }
    if tally.sampled > 0 {
        let cases = counted(tally.sampled, "case");
        lines.push(format!(
            "{cases} sampled, not cleared: no misreport that was tried paid, and others might."
        ));
    }
    if let Some(cases) = record.formerly_cleared {
        lines.push(format!(
            "Of those, an earlier release had cleared {}. It could do so wrongly for a Python rule.",
            grouped(cases)
        ));
    }
    if tally.undecided > 0 {
        lines.push(format!(
            "{} undecided: neither cleared nor shown to be violated.",
            counted(tally.undecided, "case")
        ));
    }
    lines.extend(remarks::scope(&state.remarks, state.findings == 0));
    if !record.oversized.is_empty() {
        lines.push(format!(
            "The folder `oversized` holds {} that met a limit on size before becoming a finding.",
            counted(record.oversized.len(), "case")
        ));
    }
    if let Some(rho) = record.peak_rho.filter(|_| state.findings == 0) {
        lines.push(format!(
            "The hunts' peak of ρ was {rho:.4}, in floats. A lie next to the truth needs more than 1."
        ));
    }
    lines
}

/// Where it stands, at this `rate` of cases a second.
pub fn standing(state: &Checkpoint, record: &SearchRecord, rate: f64) -> String {
    if let Some(best) = state.best_at_gain() {
        return format!("{}, best gain {}", counted(state.findings, "finding"), best.gain);
    }
    let best = match (state.fewest_agents.as_deref().map(str::parse), record.peak_rho) {
        (Some(Ok(agents)), _) => format!(", best {} agents", amount(&agents)),
        (_, Some(rho)) => format!(", best ρ {rho:.4}"),
        _ => String::new(),
    };
    format!("{} cases/s, {}{best}", grouped(rate as u64), counted(state.findings, "finding"))
}
