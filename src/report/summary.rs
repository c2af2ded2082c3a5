//! What a campaign did and did not show, in words.

use super::finding::profile_table;
use super::shortfall::doubts;
use super::subject::{on_agents, subject};
use super::words::{counted, grouped, listed};
use super::{ratio, remarks, search};
use crate::campaign::{Checkpoint, FINDINGS, Record, Shard, Stop};
use crate::number::exact::approximate;
use std::path::Path;
use std::time::Duration;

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

/// The verdict first, then its limits. Each is a sentence or two.
pub fn verdict(state: &Checkpoint) -> Vec<String> {
    let mut lines: Vec<_> = doubts(state).iter().map(|doubt| format!("Beware: {doubt}.")).collect();
    lines.extend(match &state.record {
        Record::Search(record) => search::verdict(state, record),
        Record::Ratio(objective, records) => ratio::verdict(state, *objective, records),
    });
    lines.extend(remarks::caveats(&state.remarks));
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
    let (tried, noun) = match &state.record {
        Record::Search(record) => (record.tally.cases, "cases"),
        Record::Ratio(_, records) => (records.profiles(), "profiles"),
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
    match &state.record {
        Record::Search(record) => {
            let verdict: String = verdict(state).iter().map(|line| format!("  {line}\n")).collect();
            let counts = search::counts(state, &record.tally);
            format!("{}\n{counts}  {}\n{verdict}{saved}", title(state), effort(state, running))
        }
        Record::Ratio(_, records) => {
            let profile = records.overall().map_or(String::new(), |worst| profile_table(&worst.profile));
            let effort = folder.map_or(String::new(), |_| format!("  {}\n", effort(state, running)));
            format!("{}\n{profile}{effort}{saved}", verdict(state).join("\n"))
        }
    }
}

/// Where a run stands, in a few words. It began at `start`, this long ago.
pub fn standing(start: &Checkpoint, state: &Checkpoint, elapsed: Duration) -> String {
    match &state.record {
        Record::Search(record) => {
            let cases = record.tally.cases - start.record.tally().cases;
            search::standing(state, record, cases as f64 / elapsed.as_secs_f64())
        }
        Record::Ratio(_, records) => {
            let worst = records.overall().map_or("1".to_owned(), |witness| approximate(&witness.ratio, 6));
            format!("{}: worst ratio so far {worst}", subject(state))
        }
    }
}
