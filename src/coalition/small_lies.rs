//! The test of small lies. Let G hold the one-sided derivatives of some members' costs by their reports. In a
//! smallest group every member's gain is needed, so it is enough to solve G·ε = −1, and to see whether ε > 0.

use super::draft::extent;
use super::{Draft, Gauge};
use crate::failure::Result;
use crate::number::Rough;

/// A derivative is taken over this share of the least gap.
const STEP: f64 = 1e-5;
/// A lie is halved at most this often.
const HALVINGS: i32 = 14;
/// Trying one group takes about this many nanoseconds.
const STEPS_A_GROUP: f64 = 400.0;

/// One agent's small lie in one direction.
struct Lean {
    /// The index of her entry among the others.
    entry: usize,
    direction: f64,
    /// What it does to the cost at each entry.
    slopes: Vec<f64>,
}

/// Solves a square system whose rows end in their right-hand sides, by Gauss and Jordan.
fn solve(mut rows: Vec<Vec<f64>>) -> Option<Vec<f64>> {
    for column in 0..rows.len() {
        let pivot =
            (column..rows.len()).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))?;
        rows.swap(column, pivot);
        let pivot = Vec::from_iter(rows[column].iter().map(|entry| entry / rows[column][column]));
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[column] = pivot;
    }
    rows.iter().map(|row| row.last().copied().filter(|value| value.is_finite())).collect()
}

fn leans(gauge: Gauge, truthful: &Draft, step: f64) -> Result<Vec<Lean>> {
    let setting = gauge.mechanism.setting();
    let costs = |draft: &Draft, side| -> Result<Option<Vec<f64>>> {
        let at_entries = |lottery| {
            truthful
                .others
                .iter()
                .map(|site| Some(setting.expected(&lottery, &Rough(site.0)).ok()?.0))
                .collect()
        };
        Ok(gauge.lottery(&draft.reports(side))?.and_then(at_entries))
    };
    let (Some(before), mut leans) = (costs(truthful, 0)?, Vec::new()) else { return Ok(Vec::new()) };
    for (entry, direction) in (0..truthful.others.len()).flat_map(|entry| [(entry, -1.0), (entry, 1.0)]) {
        let mut draft = truthful.clone();
        let at = draft.take(entry);
        draft.members.push([at, at + direction * step]);
        if let Some(after) = is_inside(gauge, &draft).then(|| costs(&draft, 1)).transpose()?.flatten() {
            leans.push(Lean {
                entry,
                direction,
                slopes: after.iter().zip(&before).map(|(new, old)| (new - old) / step).collect(),
            });
        }
    }
    Ok(leans)
}

fn is_inside(gauge: Gauge, draft: &Draft) -> bool {
    let space = &gauge.mechanism.setting().space;
    extent(space).is_none() || draft.members.iter().all(|member| space.holds(&Rough(member[1])))
}

/// The draft in which this group leans together, if it has sizes at which all seem to gain.
fn together(gauge: Gauge, truthful: &Draft, group: &[&Lean], gap: f64) -> Result<Option<Draft>> {
    gauge.budget.spend(STEPS_A_GROUP);
    let row = |member: &&Lean| group.iter().map(|lean| lean.slopes[member.entry]).chain([-1.0]).collect();
    let Some(sizes) =
        solve(group.iter().map(row).collect()).filter(|sizes| sizes.iter().all(|size| *size > 0.0))
    else {
        return Ok(None);
    };
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    for reach in (1..=HALVINGS).map(|halvings| gap * libm::exp2(-f64::from(halvings)) / largest) {
        let mut draft = truthful.clone();
        // The last entry is taken first, so that the others keep their indices.
        for (lean, size) in group.iter().zip(&sizes).rev() {
            let at = draft.take(lean.entry);
            draft.members.push([at, at + lean.direction * size * reach]);
        }
        if is_inside(gauge, &draft) && gauge.score(&draft)? > 1.0 {
            return Ok(Some(draft));
        }
    }
    Ok(None)
}

/// A group on this profile, whose members stand at different sites and seem to gain. With `needed`, one of them is
/// from the entry with that index.
pub fn search(gauge: Gauge, truthful: &Draft, needed: Option<usize>) -> Result<Option<Draft>> {
    let gap = truthful.points().windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    let leans = if gap.is_finite() { leans(gauge, truthful, gap * STEP)? } else { Vec::new() };
    let mut groups: Vec<Vec<&Lean>> = vec![Vec::new()];
    for _ in 0..gauge.mechanism.setting().most_members() {
        for shorter in std::mem::take(&mut groups) {
            for lean in leans.iter().filter(|lean| shorter.last().is_none_or(|last| last.entry < lean.entry))
            {
                if !gauge.budget.remains() {
                    return Ok(None);
                }
                let group = [&shorter[..], &[lean]].concat();
                if needed.is_none_or(|needed| group.iter().any(|lean| lean.entry == needed))
                    && let Some(draft) = together(gauge, truthful, &group, gap)?
                {
                    return Ok(Some(draft));
                }
                groups.push(group);
            }
        }
    }
    Ok(None)
}
