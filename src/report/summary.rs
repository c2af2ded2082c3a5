//! What a campaign did and did not show, in words.

use super::remarks;
use super::shortfall::doubts;
use super::subject::{mechanism, subject};
use super::words::{amount, counted, grouped, listed, table, with_decimal};
use crate::campaign::{Checkpoint, FINDINGS, Shard, Stop};
use crate::decide::gain_alarm;
use crate::edit::gain::Gain;
use crate::number::exact::approximate;
use crate::ratio::{alarm, proved_bound};
use std::path::Path;

/// ` on 5 agents`, or ` on 5 to 9 agents`, if the job is limited so.
fn on_agents(state: &Checkpoint) -> String {
    match state.settings.get("agents").and_then(|range| range.as_str()?.split_once("..")) {
        Some((fewest, most)) if fewest == most => format!(" on {} agents", grouped(most)),
        Some((fewest, most)) => format!(" on {} to {} agents", grouped(fewest), grouped(most)),
        None => String::new(),
    }
}

/// The job's name, mechanism, strategy and seed.
pub fn title(state: &Checkpoint) -> String {
    let name = state.name.as_ref().map_or(String::new(), |name| format!("{name}: "));
    let strategy = state.settings.get("strategy").and_then(|name| name.as_str());
    let kind = strategy.map_or("worst ratio".to_owned(), |name| format!("strategy {name}"));
    let kind = kind + &state.goal().unless_default().map_or(String::new(), |goal| format!(", goal {goal}"));
    let shard = if state.shard == Shard::WHOLE { String::new() } else { format!(", shard {}", state.shard) };
    format!(
        "{name}{}{}, {kind}, seed {}{shard}",
        subject(state),
        on_agents(state),
        state.seed().unwrap_or_default()
    )
}

/// How the cases ended, as (label, count).
pub fn endings(state: &Checkpoint) -> Vec<(&'static str, u64)> {
    let tally = &state.tally;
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

fn ratio_verdict(state: &Checkpoint) -> Vec<String> {
    let (records, seed) = (&state.ratios, state.seed().unwrap_or_default());
    let Some(worst) = records.overall() else {
        return vec!["No profile was evaluated, so nothing was shown.".into()];
    };
    let by_scale: Vec<_> = records
        .by_scale()
        .iter()
        .map(|(scale, ratio)| format!("{} up to 1e{scale}", approximate(ratio, 6)))
        .collect();
    let objective = Some(state.objective()).filter(|objective| !objective.is_default());
    let scope = on_agents(state)
        + &objective.map_or(String::new(), |objective| format!(" for the {}", objective.noun()));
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
    lines.extend(mechanism(state).and_then(|mechanism| {
        let known = proved_bound(state.objective(), &mechanism)?;
        let holds = || format!("It is at most {}, by the bound {}", with_decimal(&known.bound), known.source);
        Some(alarm(&mechanism, worst).unwrap_or_else(holds) + ".")
    }));
    lines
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
    let alarm = mechanism(state)
        .zip(state.largest_gain.as_ref())
        .and_then(|(rule, best)| gain_alarm(&rule, best.gain));
    lines.extend(alarm.map(|alarm| alarm + "."));
    lines
}

/// The verdict first, then its limits. Each is a sentence or two.
pub fn verdict(state: &Checkpoint) -> Vec<String> {
    let (tally, subject) = (&state.tally, subject(state));
    let cleared = tally.cleared();
    let mut lines: Vec<_> = doubts(state).iter().map(|doubt| format!("Beware: {doubt}.")).collect();
    if state.is_ratio_hunt() {
        lines.extend(ratio_verdict(state));
    } else if let Some(agents) = state.fewest_agents.as_ref().and_then(|agents| agents.parse().ok()) {
        lines.push(format!(
            "{subject} is manipulable: {}, confirmed exactly. The smallest has {} agents.",
            counted(state.findings, "finding"),
            amount(&agents)
        ));
        lines.extend(gain_verdict(state));
        if tally.violations > state.findings {
            lines.push("Every violation is counted, but only a bounded number are kept as findings.".into());
        }
    } else if tally.violations > 0 {
        lines.push(format!(
            "{} confirmed exactly, but none gave a finding within the job's limits.",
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
                "No violation of {subject}: in each of {}, no real misreport pays.",
                counted(cleared, "case")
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
    if let Some(cases) = state.formerly_cleared {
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
    lines.extend(remarks::scope(&state.remarks, state.findings == 0 && !state.is_ratio_hunt()));
    lines.extend(remarks::caveats(&state.remarks));
    if !state.oversized.is_empty() {
        lines.push(format!(
            "The folder `oversized` holds {} that met a limit on size before becoming a finding.",
            counted(state.oversized.len(), "case")
        ));
    }
    if let Some(rho) = state.peak_rho.filter(|_| state.findings == 0) {
        lines.push(format!(
            "The hunts' peak of ρ was {rho:.4}, in floats. A lie next to the truth needs more than 1."
        ));
    }
    if !state.missing_shards.is_empty() {
        lines.push(format!(
            "Missing shards, of {}: {}.",
            state.done.modulus(),
            listed(&state.missing_shards)
        ));
    }
    if !state.unfinished_shards.is_empty() {
        lines.push(format!(
            "Shards that stopped before their budget was spent: {}.",
            listed(&state.unfinished_shards)
        ));
    }
    if let (missing @ 1.., first) = state.missing_units() {
        let more = if missing > first.len() as u64 { ", …" } else { "." };
        lines.push(format!("{} missing: {}{more}", counted(missing, "unit"), listed(&first)));
    }
    lines
}

/// How long it ran and why it stopped. `running` says whether a process holds the folder.
pub fn effort(state: &Checkpoint, running: bool) -> String {
    let ending = match state.stopped_by {
        _ if running => "still running",
        Stop::Running => "killed, and can be resumed",
        Stop::Waiting => "waiting for its turn, and can be resumed",
        Stop::Time => "stopped by the time budget",
        Stop::Units => "stopped by the unit budget",
        Stop::First => "stopped at the first finding",
        Stop::Signal => "stopped by a signal, and can be resumed",
        Stop::Error => "stopped by an error",
        Stop::Disagreement => "stopped because a cross-check failed",
        Stop::Merge => "merged from shards",
    };
    let (tried, noun) = if state.is_ratio_hunt() {
        (state.ratios.profiles(), "profiles")
    } else {
        (state.tally.cases, "cases")
    };
    let rate = grouped((tried as f64 / state.seconds.max(1e-3)) as u64);
    let revisions: Vec<_> = match state.units_by_revision() {
        all if all.len() == 1 => all.keys().map(|revision| format!("; revision {revision}")).collect(),
        all => all
            .iter()
            .map(|(revision, &units)| format!("; {} by revision {revision}", counted(units, "unit")))
            .collect(),
    };
    format!(
        "{} in {:.1} s, {rate} {noun} a second ({}{}); {ending}",
        counted(state.done.count(), "unit"),
        state.seconds,
        state.simd,
        revisions.concat()
    )
}

/// The closing table.
pub fn text(state: &Checkpoint, folder: Option<&Path>, running: bool) -> String {
    let place =
        folder.map(|folder| if state.findings > 0 { folder.join(FINDINGS) } else { folder.to_owned() });
    let saved = place.map_or(String::new(), |place| format!("  Saved in {}\n", place.display()));
    if state.is_ratio_hunt() {
        let profile = state
            .ratios
            .overall()
            .map_or(String::new(), |worst| super::finding::profile_table(&worst.profile));
        let effort = folder.map_or(String::new(), |_| format!("  {}\n", effort(state, running)));
        return format!("{}\n{profile}{effort}{saved}", verdict(state).join("\n"));
    }
    let row = |label: &str, count: u64| vec![label.to_owned(), grouped(count)];
    let mut rows = vec![row("cases", state.tally.cases)];
    rows.extend(endings(state).into_iter().map(|(label, count)| row(&format!("  {label}"), count)));
    rows.extend([row("double-checked", state.tally.double_checked), row("findings", state.findings)]);
    let verdict: String = verdict(state).iter().map(|line| format!("  {line}\n")).collect();
    format!("{}\n{}  {}\n{verdict}{saved}", title(state), table(&rows), effort(state, running))
}
