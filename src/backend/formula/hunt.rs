//! Finds sketches that pay: by drawing from the proof's families, and by climbing the surplus.

use super::families::{self, GEOMETRIC_LADDER, LADDER_LENGTHS, Ladder, MOVING_AWAY, ten_to_between};
use super::sketch::{Mark, Role, Sketch};
use crate::backend::case_by_case::{POLISHING_STEPS, cost_steps};
use crate::budget::Budget;
use crate::climb::{Ending, Freedom, Hop, Landscape, Scored, hop_between_basins};
use crate::mechanism::formula::Weight;
use crate::number::tape::Recording;
use crate::sorting;
use crate::strategy::{Candidate, Halt, Unit};
use rand::RngExt;
use std::ops::RangeInclusive;

/// The most sites, unless the job says otherwise.
const MAX_HUNT_SITES: usize = 60;
/// A surplus from here on is believed. Less would need a vast number of agents.
const ENOUGH: f64 = 1e-4;

/// An adversarial unit's draws from each family. A ladder costs as much as a thousand of the other.
const MOVING_AWAY_DRAWS: usize = 2_000;
const LADDER_DRAWS: usize = 24;
/// Floats can promise a lie that exact arithmetic refuses, so a few are kept in reserve.
const CANDIDATES: usize = 3;

/// A hunt unit's seconds of climbing, and the hops in a row that may fail before it starts afresh.
const CLIMBING: f64 = 0.9;
const PATIENCE: usize = 4;
/// A sketch whose surplus may take more operations than this is tried as it is. Its tape would fill a
/// hundred megabytes, and a whole unit would have time for only a few steps.
const MAX_TAPE: usize = 1 << 21;
/// The operations that any climb takes to allocate its tape and to check its summit, however small it is.
const CLIMB_OVERHEAD: usize = 10_000;
/// A formula may behave differently at any scale, so gaps may range as widely as floats do.
const LOG_REACH: f64 = 700.0;

pub struct Hunter<'h, 'a> {
    unit: &'h mut Unit<'a>,
    weight: &'h Weight,
    k: usize,
    sites: RangeInclusive<usize>,
    recorded: Recording,
    paying: Vec<(Sketch, &'static str)>,
}

impl<'h, 'a> Hunter<'h, 'a> {
    pub fn new(unit: &'h mut Unit<'a>, weight: &'h Weight) -> Self {
        let (k, sites) = (unit.job.mechanism.k(), unit.job.sites_or(1..=MAX_HUNT_SITES));
        Self { unit, weight, k, sites, recorded: super::weight::record(weight, k), paying: Vec::new() }
    }

    /// Keeps the sketch if it pays and has a size that the job allows, and says whether it did.
    fn offer(&mut self, sketch: Sketch, family: &'static str) -> bool {
        let pays = self.sites.contains(&sketch.sites()) && sketch.surplus(self.k, &self.recorded) > ENOUGH;
        self.paying.extend(pays.then_some((sketch, family)));
        pays
    }

    /// Draws from the two families, the cheap one first.
    pub fn draw_families(mut self) -> Result<(), Halt> {
        for _ in 0..MOVING_AWAY_DRAWS {
            let scale = families::scale(&mut self.unit.rng, self.weight);
            let sketch = families::moving_away(&mut self.unit.rng, self.k, scale);
            if self.offer(sketch, MOVING_AWAY) && self.paying.len() == CANDIDATES {
                break;
            }
        }
        let asked = self
            .unit
            .job
            .sites
            .as_ref()
            .map(|sites| sites.start().saturating_sub(self.k - 1).min(MAX_HUNT_SITES));
        for _ in 0..if self.k >= 4 { LADDER_DRAWS } else { 0 } {
            self.unit.go_on()?;
            let scale = families::scale(&mut self.unit.rng, self.weight);
            let ladder = Ladder::draw(&mut self.unit.rng, scale);
            LADDER_LENGTHS
                .into_iter()
                .chain(asked)
                .any(|rungs| self.offer(ladder.sketch(self.k, rungs), GEOMETRIC_LADDER));
        }
        self.finish(false);
        Ok(())
    }

    /// Climbs from fresh starts, and takes sites away from whatever pays.
    pub fn climb(mut self) -> Result<(), Halt> {
        let stopped = self.unit.stop_signal();
        let budget = Budget::of_seconds(CLIMBING, &stopped);
        while budget.remains() && *self.sites.start() <= MAX_HUNT_SITES && *self.sites.end() >= self.k {
            let (start, family) = self.start();
            let start = self.ascend(start, f64::MIN, &budget);
            let last = hop_between_basins(start, |Scored { height, shape }, failures| {
                let pays = *height > ENOUGH && self.offer(shape.clone(), family);
                if failures >= PATIENCE || !budget.remains() {
                    return Hop::Stop;
                }
                let (next, to_beat) = (self.hop(shape, pays), if pays { ENOUGH } else { height + ENOUGH });
                let next = self.ascend(next, to_beat, &budget);
                let (is_taken, is_progress) = (next.height > to_beat, next.shape.sites() != shape.sites());
                Hop::to(next, is_taken, is_progress)
            });
            if last.shape.crowd() > 0.0 {
                self.unit.note_crowd_limit(last.height);
            }
        }
        self.unit.go_on()?;
        self.finish(true);
        Ok(())
    }

    fn start(&mut self) -> (Sketch, &'static str) {
        let (k, rng) = (self.k, &mut self.unit.rng);
        let scale = if rng.random() { 1.0 } else { families::scale(rng, self.weight) };
        let most = (*self.sites.end()).min(MAX_HUNT_SITES);
        let sites = |own: usize| own.clamp(*self.sites.start(), most);
        match rng.random_range(0..4) {
            0 | 1 if k >= 4 => (
                Ladder::gentle(rng, scale).sketch(k, sites(rng.random_range(k + 1..k + 36)) + 1 - k),
                GEOMETRIC_LADDER,
            ),
            2 if *self.sites.start() <= k => (families::moving_away(rng, k, scale), MOVING_AWAY),
            _ => {
                // At most three facilities are left to chance, or the sets would be too many.
                let heavy = rng.random_range(k.saturating_sub(3).max(1)..k.max(2)).min(k - 1);
                let crowd = if rng.random() { 1e12 } else { 0.0 };
                let count = sites(rng.random_range(k + 1..k + 9)).max(heavy + 2) - usize::from(crowd > 0.0);
                let mut place =
                    || scale * ten_to_between(rng, -1.5, 1.5) * if rng.random() { 1.0 } else { -1.0 };
                let mut points = vec![(Role::Truth, 0.0, crowd), (Role::Report, place() / 100.0, 0.0)];
                points.extend((0..count).map(|site| {
                    if site < heavy { (Role::Heavy, place(), 0.0) } else { (Role::Others, place(), 30.0) }
                }));
                (Sketch::at(points, 0.0), "scattered")
            }
        }
    }

    /// A neighbour: one site fewer if the sketch pays, and otherwise one site split in two or moved.
    fn hop(&mut self, sketch: &Sketch, pays: bool) -> Sketch {
        let (mut next, others) = (sketch.clone(), Vec::from_iter(sketch.with_role(Role::Others)));
        let rng = &mut self.unit.rng;
        let Some(&site) = others.get(rng.random_range(0..others.len().max(1))) else { return next };
        if pays && sketch.sites() > (*self.sites.start()).max(self.k) {
            let removed = next.marks.remove(site);
            next.marks.iter_mut().skip(site).take(1).for_each(|after| after.gap += removed.gap);
        } else if !pays
            && sketch.sites() < (*self.sites.end()).min(MAX_HUNT_SITES)
            && site > 0
            && rng.random_ratio(3, 4)
        {
            let Mark { role, gap, count } = next.marks[site];
            next.marks.splice(
                site..=site,
                [0.4, 0.6].map(|share| Mark { role, gap: gap * share, count: count / 2.0 }),
            );
        } else {
            next.marks[site.max(1)].gap *= ten_to_between(rng, -1.0, 1.0);
            next.marks[site].count *= ten_to_between(rng, -1.0, 1.0);
        }
        next
    }

    /// Moves the logarithms of the gaps and counts uphill. Counts may fall below 1, since rounding scales them up.
    fn ascend(&self, mut sketch: Sketch, to_beat: f64, budget: &Budget) -> Scored<Sketch> {
        let (sets, mut numbers) = (sketch.sets(self.k) as usize, sketch.numbers());
        // Listing the sets comes on top of what the tape charges for recording them.
        budget.compute(10 * self.k * sets + CLIMB_OVERHEAD);
        if sets * self.recorded.cost() > MAX_TAPE {
            budget.compute(4 * sets * self.recorded.cost());
            return Scored { height: sketch.surplus(self.k, &self.recorded), shape: sketch };
        }
        // The surplus can grow without end, and the numbers with it, so a little is enough.
        let ending = Ending { steps: 200, window: Ending::WINDOW, tolerance: 1e-5, enough: 0.02, to_beat };
        let (mut surplus, all) =
            (Landscape::new(sketch.recorded_surplus(self.k, &self.recorded), LOG_REACH), numbers.len());
        let height = surplus.climb_numbers(&mut numbers, all, Freedom::GAPS, &ending, budget).height;
        sketch.numbers_mut().into_iter().zip(numbers).for_each(|(old, new)| *old = new);
        Scored { height, shape: sketch }
    }

    /// Leaves the sketches with the fewest sites as candidates, in as few digits and agents as still pay.
    fn finish(mut self, polish: bool) {
        let mut paying = std::mem::take(&mut self.paying);
        if self.weight.has_long_costs() {
            sorting::by(&mut paying, |a, b| a.0.cost_length().total_cmp(&b.0.cost_length()));
        }
        sorting::by_key(&mut paying, |(sketch, _)| sketch.sites());
        let candidates: Vec<Candidate> = paying
            .iter()
            .filter_map(|(sketch, family)| self.candidate(sketch, family))
            .take(CANDIDATES)
            .collect();
        for candidate in candidates {
            let is_polished = polish
                && cost_steps(&candidate.case.mechanism, candidate.case.others.sites().len())
                    < POLISHING_STEPS;
            self.unit.candidates.push(Candidate { is_spare: true, is_polished, ..candidate });
        }
    }

    fn candidate(&self, sketch: &Sketch, family: &'static str) -> Option<Candidate> {
        let job = self.unit.job;
        let pays = |sketch: &Sketch| sketch.surplus(self.k, &self.recorded) > ENOUGH / 2.0;
        // Four digits keep a ladder's round numbers as they are.
        let (digits, mut sketch) = [4, 7, 12]
            .into_iter()
            .map(|digits| (digits, sketch.rounded(digits)))
            .find(|rounded| pays(&rounded.1))?;
        let largest = (0..sketch.marks.len())
            .max_by(|&a, &b| sketch.marks[a].count.total_cmp(&sketch.marks[b].count))?;
        while sketch.marks[largest].count >= 100.0 {
            let mut fewer = sketch.clone();
            fewer.marks[largest].count /= 10.0;
            fewer = fewer.rounded(digits);
            if !pays(&fewer) {
                break;
            }
            sketch = fewer;
        }
        sketch.candidate(&job.mechanism, job.anchored, digits, family)
    }
}
