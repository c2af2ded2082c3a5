//! Simulated annealing on a draft, towards one whose members all gain.

use super::draft::extent;
use super::{Draft, Gauge};
use crate::failure::Result;
use crate::instance::Instance;
use crate::model::Space;
use crate::number::choose_by_weight;
use crate::sorting;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

/// The temperature falls from the first of these to the second. It is measured in the logarithm of the score.
const HOTTEST: f64 = 0.1;
const COLDEST: f64 = 0.002;
/// A run has as many moves as fit into this many steps, of about a nanosecond, within these bounds.
const RUN_STEPS: f64 = 1e8;
const FEWEST_MOVES: usize = 200;
const MOST_MOVES: usize = 2_500;
/// A draft is accepted once its score is this far above 1, which leaves room for rounding its numbers.
const AMPLE: f64 = 1.001;
/// No gap may be less than this share of the largest location, or floats would no longer tell a gain.
const LEAST_GAP: f64 = 1e-9;
/// A draft's span is at most this many times its least gap, and is not brought down past the second.
const MAX_SPREAD: f64 = 1e5;
const READABLE_SPREAD: f64 = 12.0;

#[derive(Clone, Copy)]
enum Move {
    Report,
    /// A report joins another location, as it does in most of the smallest deviations.
    Join,
    /// A member changes places with one of the others.
    Swap,
    Point,
    Gap,
    Agent,
    /// Only where the number of agents is free.
    Crowd,
}

/// The moves with their weights. The first three keep the true profile.
const MOVES: [(Move, u32); 7] = [
    (Move::Report, 4),
    (Move::Join, 2),
    (Move::Swap, 1),
    (Move::Point, 5),
    (Move::Gap, 4),
    (Move::Agent, 3),
    (Move::Crowd, 3),
];

/// What a run may change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Freedom {
    /// The reports, and who makes them, but for the first member.
    Reports,
    /// The profile too, but not the number of its agents.
    Profile,
    /// That number too, up to this many.
    Agents(usize),
}

/// A step of any size from a thousandth of 1 to about 1, in either direction.
fn step(rng: &mut impl Rng) -> f64 {
    libm::exp10(rng.random_range(-2.5..0.5)) * rng.random_range(-1.0..1.0)
}

/// A location near `at`, on the scale of its distance from one of its two neighbours.
fn near(points: &[f64], at: f64, rng: &mut impl Rng) -> f64 {
    let index = points.partition_point(|point| *point < at);
    let gaps =
        [index.wrapping_sub(1), index + 1].map(|next| points.get(next).map(|point| (point - at).abs()));
    at + step(rng) * Vec::from_iter(gaps.into_iter().flatten()).choose(rng).copied().unwrap_or(1.0)
}

fn moved(mut draft: Draft, freedom: Freedom, rng: &mut impl Rng) -> Option<Draft> {
    let kinds = match freedom {
        Freedom::Reports => 3,
        Freedom::Profile => 6,
        Freedom::Agents(_) => 7,
    };
    let (points, member) = (draft.points(), rng.random_range(0..draft.members.len()));
    let (point, entry) = (*points.choose(rng)?, rng.random_range(0..draft.others.len().max(1)));
    match (choose_by_weight(&MOVES[..kinds], rng), freedom) {
        (Move::Report, _) => draft.members[member][1] = near(&points, draft.members[member][1], rng),
        (Move::Join, _) => {
            draft.members[member][1] = if rng.random_ratio(3, 4) { point } else { near(&points, point, rng) }
        }
        (Move::Swap, Freedom::Reports) if member == 0 => return None,
        (Move::Swap, _) => {
            draft.others.get(entry)?;
            let (at, [truth, _]) = (draft.take(entry), draft.members[member]);
            draft.others.push((truth, 1.0));
            draft.members[member] = [at, near(&points, at, rng)];
        }
        (Move::Point, _) => {
            let to = near(&points, point, rng);
            draft = draft.moved(|at| if at == point { to } else { at });
        }
        (Move::Gap, _) => {
            let next = *points.iter().find(|next| **next > point)?;
            let (change, moves_right) = ((next - point) * libm::expm1(step(rng)), rng.random());
            let shift = |at: f64| if moves_right { f64::from(at > point) } else { -f64::from(at <= point) };
            draft = draft.moved(|at| at + change * shift(at));
        }
        (Move::Agent, _) => {
            draft.others.get(entry)?;
            draft.take(entry);
            let to = if rng.random_ratio(3, 4) { point } else { near(&points, point, rng) };
            draft.others.push((to, 1.0));
        }
        (Move::Crowd, Freedom::Agents(most)) => {
            let count = &mut draft.others.get_mut(entry)?.1;
            *count = (*count * libm::exp2(rng.random_range(-2.0..2.0))).round().max(1.0);
            return (draft.agents() <= most as f64).then_some(draft);
        }
        (Move::Crowd, _) => return None,
    }
    Some(draft)
}

/// The draft in its space, with one entry for each site of the others. It is `None` if floats cannot hold it.
fn tidied(mut draft: Draft, space: &Space) -> Option<Draft> {
    if let Some([start, length]) = extent(space) {
        // Clamping puts a location on an end of an interval, where much happens.
        let inside = |at: f64| {
            if *space == Space::Circle { at.rem_euclid(1.0) % 1.0 } else { at.clamp(start, start + length) }
        };
        draft = draft.moved(inside);
    }
    sorting::by(&mut draft.others, |a, b| a.0.total_cmp(&b.0));
    draft.others = draft
        .others
        .chunk_by(|a, b| a.0 == b.0)
        .map(|tied| (tied[0].0, tied.iter().map(|site| site.1).sum()))
        .collect();
    let points = draft.points();
    let reach = points[0].abs().max(points[points.len() - 1].abs());
    (reach < 1e12 && points.windows(2).all(|pair| pair[1] - pair[0] > LEAST_GAP * reach)).then_some(draft)
}

/// Makes this many of a truthful profile's agents its members, each with some lie.
pub fn with_members(mut draft: Draft, members: usize, rng: &mut impl Rng) -> Draft {
    let points = draft.points();
    for _ in draft.members.len()..members {
        let at = draft.take(rng.random_range(0..draft.others.len()));
        draft.members.push([at, near(&points, at, rng)]);
    }
    draft
}

/// How one run goes.
#[derive(Clone, Copy)]
struct Schedule {
    freedom: Freedom,
    hottest: f64,
    /// It ends at this score.
    enough: f64,
    /// No draft may have a larger spread.
    max_spread: f64,
}

impl Schedule {
    /// For a draft that is near a deviation already.
    const WARM: Self =
        Self { freedom: Freedom::Profile, hottest: 0.02, enough: AMPLE, max_spread: MAX_SPREAD };

    /// Gives a draft whose members seem to gain, if it reaches one.
    fn run(self, gauge: Gauge, start: Draft, rng: &mut impl Rng) -> Result<Option<Draft>> {
        let (space, spent) = (&gauge.mechanism.setting().space, gauge.budget.spent());
        let Some(mut current) = tidied(start, space) else { return Ok(None) };
        let mut score = gauge.score(&current)?;
        let moves = ((RUN_STEPS / (gauge.budget.spent() - spent)) as usize).clamp(FEWEST_MOVES, MOST_MOVES);
        let (mut best, max_spread) = ((score, current.clone()), self.max_spread.max(current.spread()));
        for turn in (0..moves).take_while(|_| !gauge.budget.is_interrupted()) {
            if best.0 > self.enough {
                break;
            }
            let next = moved(current.clone(), self.freedom, rng).and_then(|next| tidied(next, space));
            let Some(next) = next.filter(|next| next.spread() <= max_spread) else { continue };
            let temperature = self.hottest * libm::pow(COLDEST / self.hottest, turn as f64 / moves as f64);
            let reached = gauge.score(&next)?;
            if reached >= score * libm::pow(rng.random(), temperature) {
                (current, score) = (next, reached);
                best = if score > best.0 { (score, current.clone()) } else { best };
            }
        }
        Ok((best.0 > 1.0).then_some(best.1))
    }
}

/// Anneals from a fresh start, and gives a draft whose members seem to gain if it reaches one.
pub fn run(gauge: Gauge, start: Draft, freedom: Freedom, rng: &mut impl Rng) -> Result<Option<Draft>> {
    Schedule { freedom, hottest: HOTTEST, ..Schedule::WARM }.run(gauge, start, rng)
}

/// Takes agents away and anneals after each, until that has failed `patience` times in a row.
fn with_fewer_agents(
    gauge: Gauge,
    mut best: Draft,
    fewest: usize,
    patience: usize,
    rng: &mut impl Rng,
) -> Result<Draft> {
    let mut failures = 0;
    while best.agents() > fewest as f64 && !best.others.is_empty() && failures < patience {
        let (mut smaller, entry) = (best.clone(), rng.random_range(0..best.others.len()));
        // A crowd loses a share of its agents at once, and less after each failure.
        let spare =
            (best.agents() - fewest as f64).min(best.others[entry].1 / f64::from(2 << failures.min(20)));
        smaller.others[entry].1 -= (spare.floor() - 1.0).max(0.0);
        smaller.take(entry);
        match Schedule::WARM.run(gauge, smaller, rng)? {
            Some(smaller) => (best, failures) = (smaller, 0),
            None => failures += 1,
        }
    }
    Ok(best)
}

/// Evens out the gaps in the same way, and then raises the score, so that the draft can be rounded to small numbers.
fn evened(gauge: Gauge, mut best: Draft, patience: usize, rng: &mut impl Rng) -> Result<Draft> {
    let mut failures = 0;
    while best.spread() > READABLE_SPREAD && failures < patience {
        let even = best.with_gaps_raised_to(1.0 - 0.4 / f64::from(1 << failures.min(20)));
        match (Schedule { max_spread: 0.0, ..Schedule::WARM }).run(gauge, even, rng)? {
            Some(even) if even.spread() < 0.95 * best.spread() => {
                (best, failures) = (even, failures.saturating_sub(1))
            }
            _ => failures += 1,
        }
    }
    let raising = Schedule { enough: 2.0, max_spread: READABLE_SPREAD, ..Schedule::WARM };
    Ok(raising.run(gauge, best.clone(), rng)?.unwrap_or(best))
}

/// The smallest and plainest instance that is confirmed, from a draft that seems to pay.
pub fn shrunk(
    gauge: Gauge,
    found: Draft,
    fewest: usize,
    patience: usize,
    rng: &mut impl Rng,
) -> Result<Option<Instance>> {
    let smaller = with_fewer_agents(gauge, found.clone(), fewest, patience, rng)?;
    let drafts = [evened(gauge, smaller.clone(), patience, rng)?, smaller, found];
    drafts.iter().find_map(|draft| gauge.readable(draft).transpose()).transpose()
}
