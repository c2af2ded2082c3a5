//! Joins the shards of one job into the campaign that a single run would have made.

use super::atomic::replace;
use super::checkpoint::{Checkpoint, Stop};
use super::findings::{FindingLine, scan};
use super::finished::Shard;
use super::folder::{FINDINGS, Folder, oversized_path};
use super::record::{MAX_OVERSIZED, Record};
use super::retention::RetentionPolicy;
use crate::failure::{Failure, Result};
use crate::instance::read_records;
use crate::mechanism::Mechanism;
use crate::model::text::Source;
use crate::parallel;
use crate::sorting;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A job for a rule of the user's own must find it among `own`.
pub fn merge(shards: &[PathBuf], out: &Path, own: &[Mechanism]) -> Result<Checkpoint> {
    let states = shards.iter().map(|path| Ok((path, Folder::read(path)?))).collect::<Result<Vec<_>>>()?;
    let mut merged = join_checkpoints(&states)?;
    let check_out = |merged: &Checkpoint| match Folder::peek(out)? {
        // Merging again after more work is the one case where nothing is lost.
        Some(old)
            if old.stopped_by != Stop::Merge
                || old.difference(&merged.settings).is_some()
                || old.difference_of_rules(merged.fingerprint.as_ref()).is_some()
                || !merged.done.covers(&old.done) =>
        {
            Err(Failure::input(format!(
                "{} holds a campaign that this merge would overwrite; choose another --out",
                out.display()
            )))
        }
        old => Ok(old),
    };
    check_out(&merged)?;

    for (path, state) in &states {
        state
            .record
            .verify(|| Mechanism::from_json(&state.settings, own))
            .map_err(|error| error.at(path.display()))?;
    }
    let mut lines = Vec::new();
    for (folder, state) in &states {
        let (path, before) = (folder.join(FINDINGS), lines.len());
        scan(&path, |number, line| {
            lines.push((format!("{}, line {number}", path.display()), line));
            Ok(())
        })?;
        if ((lines.len() - before) as u64) < state.findings {
            return Err(Failure::Check(format!(
                "{} holds fewer than the {} findings counted",
                path.display(),
                state.findings
            )));
        }
    }
    let mut lines = parallel::try_map(&lines, |(place, line)| {
        verify(line, &merged, own).map_err(|error| error.at(place))
    })?;
    sorting::by_key(&mut lines, |line| line.unit);
    let (mut retention, mut text) = (RetentionPolicy::new(&merged), String::new());
    lines.iter().filter(|line| retention.offer(line)).for_each(|line| text.extend([&line.text, "\n"]));
    merged.findings = retention.lines;
    merged.largest_gain = retention.largest_gain;
    merged.fewest_agents = retention.fewest_agents.map(|agents| agents.to_string());

    let folder = Folder::lock(out)?;
    if check_out(&merged)?.is_none() {
        // If the merge is cut short, the folder can be merged into again.
        let empty = Checkpoint::new(merged.settings.clone(), Shard { index: 0, of: merged.done.modulus() });
        folder.save(&Checkpoint { stopped_by: Stop::Merge, shard: Shard::WHOLE, ..empty })?;
    }
    replace(&out.join(FINDINGS), text.as_bytes())?;
    if let Record::Search(record) = &mut merged.record {
        record.oversized = copy_oversized(&states, out)?;
    }
    folder.save(&merged)?;
    Ok(merged)
}

/// Copies the oversized cases of the earliest units into `out`, and gives those units.
fn copy_oversized(states: &[(&PathBuf, Checkpoint)], out: &Path) -> Result<BTreeSet<u64>> {
    let (mut shards, mut copied) = (BTreeMap::new(), BTreeSet::new());
    for (shard, state) in states {
        if let Record::Search(record) = &state.record {
            shards.extend(record.oversized.iter().map(|&unit| (unit, shard)));
        }
    }
    for (unit, shard) in shards.into_iter().take(MAX_OVERSIZED) {
        // A shard that is running, or was killed, may have replaced it by an earlier unit's.
        if let Ok(case) = std::fs::read(oversized_path(shard, unit)) {
            replace(&oversized_path(out, unit), &case)?;
            copied.insert(unit);
        }
    }
    Ok(copied)
}

fn join_checkpoints(states: &[(&PathBuf, Checkpoint)]) -> Result<Checkpoint> {
    let (first_path, first) = states.first().ok_or_else(|| Failure::input("there are no shards to merge"))?;
    let fingerprinted = states.iter().find(|(_, state)| state.fingerprint.is_some());
    let mut shards: BTreeMap<u64, &Checkpoint> = BTreeMap::new();
    for (path, state) in states {
        let split = (first.shard.of != state.shard.of)
            .then(|| format!("shard is {} there and {} here", first.shard, state.shard));
        let edited = || {
            let (path, known) = fingerprinted?;
            Some((path, known.difference_of_rules(state.fingerprint.as_ref())?))
        };
        let unlike = first.difference(&state.settings).or(split).map(|difference| (first_path, difference));
        if let Some((other, difference)) = unlike.or_else(edited) {
            let other = other.display();
            return Err(Failure::input(format!("not a shard of the same job as {other}: {difference}"))
                .at(path.display()));
        }
        if state.done.modulus() != state.shard.of {
            return Err(
                Failure::input("this is the result of a merge; give its shards instead").at(path.display())
            );
        }
        if Folder::is_in_use(path) {
            tracing::warn!("{} is still running; merging what it has saved", path.display());
        }
        if shards.contains_key(&state.shard.index) {
            tracing::warn!("{} repeats shard {}, which is counted once", path.display(), state.shard);
        }
        let kept = shards.entry(state.shard.index).or_insert(state);
        if state.done.count() > kept.done.count() {
            *kept = state;
        }
    }
    let mut merged = Checkpoint::new(first.settings.clone(), first.shard);
    for state in shards.values() {
        merged.done.absorb(&state.done);
        state.revisions.iter().for_each(|(&revision, done)| merged.done_by(revision).absorb(done));
        merged.record.absorb(&state.record);
        merged.remark(state.remarks.clone());
        merged.fingerprint = merged.fingerprint.take().or_else(|| state.fingerprint.clone());
        merged.seconds += state.seconds;
        merged.threads += state.threads;
        merged.unit_budget = merged.unit_budget.max(state.unit_budget);
    }
    let levels: BTreeSet<_> = shards.values().map(|state| state.simd.as_str()).collect();
    let stopped_by = |stops: &[Stop]| -> Vec<u64> {
        shards
            .iter()
            .filter(|(_, state)| stops.contains(&state.stopped_by))
            .map(|(&index, _)| index)
            .collect()
    };
    // A copy of a shard that is not counted can still have met a disagreement.
    let disagreed: BTreeSet<u64> =
        states.iter().flat_map(|(_, state)| state.disagreed_shards.clone()).collect();
    Ok(Checkpoint {
        failed_shards: stopped_by(&[Stop::Error]),
        unfinished_shards: stopped_by(&[Stop::Running, Stop::Waiting, Stop::Signal]),
        disagreed_shards: disagreed.into_iter().collect(),
        expect: first.expect,
        shard: Shard::WHOLE,
        stopped_by: Stop::Merge,
        name: first.name.clone(),
        simd: Vec::from_iter(levels).join("+"),
        missing_shards: (0..first.shard.of)
            .filter(|index| shards.get(index).is_none_or(|state| state.never_ran()))
            .collect(),
        ..merged
    })
}

/// The line under the id that this release gives it. The first release gave some different findings
/// one id, and neither of them may be dropped as a repeat.
fn verify(line: &FindingLine, job: &Checkpoint, own: &[Mechanism]) -> Result<FindingLine> {
    let mut verified = line.clone();
    for record in read_records(&Source { name: "the finding".into(), text: line.text.clone() }, own)? {
        verified.id = record.verify()?.map_err(Failure::Check)?.fresh_id();
        if record.case.mechanism.to_json().iter().any(|(key, value)| job.settings.get(key) != Some(value)) {
            return Err(Failure::Check(format!(
                "it is for {}, which this job does not search",
                record.case.mechanism
            )));
        }
    }
    Ok(verified)
}
