//! Finds sketches that pay: by drawing from the proof's families, and by climbing the surplus.

use super::columns::Columns;
use super::families::{self, GEOMETRIC_LADDER, LADDER_LENGTHS, Ladder, MOVING_AWAY, ten_to_between};
use super::sketch::{Mark, Role, Sketch};
use crate::backend::case_by_case::{POLISHING_STEPS, cost_steps};
use crate::budget::Budget;
use crate::climb::{Ending, Hill, maximise};
use crate::mechanism::formula::Weight;
use crate::number::lanes::SimdLevel;
use crate::number::wide::Wide;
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

/// A hunt unit's effort, in seconds, and the hops in a row that may fail before it starts afresh.
const CLIMBING: f64 = 1.5;
const PATIENCE: usize = 4;

pub struct Hunter<'h, 'a> {
    unit: &'h mut Unit<'a>,
    weight: &'h Weight,
    k: usize,
    sites: RangeInclusive<usize>,
    floats: Columns<f64>,
    wide: Columns<Wide>,
    paying: Vec<(Sketch, &'static str)>,
}

impl<'h, 'a> Hunter<'h, 'a> {
    pub fn new(unit: &'h mut Unit<'a>, weight: &'h Weight) -> Self {
        let (k, sites) = (unit.job.mechanism.k(), unit.job.sites_or(1..=MAX_HUNT_SITES));
        Self {
            unit,
            weight,
            k,
            sites,
            floats: Columns::new(weight, k),
            wide: Columns::new(weight, k),
            paying: Vec::new(),
        }
    }

    /// Keeps the sketch if it pays and has a size that the job allows, and says whether it did.
    fn offer(&mut self, sketch: Sketch, family: &'static str) -> bool {
        let pays = self.sites.contains(&sketch.sites()) && sketch.surplus(self.k, &mut self.wide) > ENOUGH;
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
            let (mut sketch, family) = self.start();
            let (mut surplus, mut failures) = (self.ascend(&mut sketch, f64::MIN, &budget), 0);
            while failures < PATIENCE && budget.remains() {
                let pays = surplus > ENOUGH && self.offer(sketch.clone(), family);
                let mut next = self.hop(&sketch, pays);
                let to_beat = if pays { ENOUGH } else { surplus + ENOUGH };
                let reached = self.ascend(&mut next, to_beat, &budget);
                failures += 1;
                if reached > to_beat && next.sites() != sketch.sites() {
                    failures = 0;
                }
                if reached > to_beat {
                    (sketch, surplus) = (next, reached);
                }
            }
            if surplus > ENOUGH {
                self.offer(sketch.clone(), family);
            }
            if sketch.crowd() > 0.0 && surplus.is_finite() {
                self.unit.peak_rho = Some(self.unit.peak_rho.unwrap_or(0.0).max(1.0 + surplus));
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

    /// Moves the logarithms of the gaps and counts uphill, and gives the surplus.
    fn ascend(&mut self, sketch: &mut Sketch, to_beat: f64, budget: &Budget) -> f64 {
        let free = |(point, part): &(usize, usize)| {
            if *part == 0 { *point > 0 } else { sketch.marks[*point].role == Role::Others }
        };
        let variables: Vec<_> =
            (0..sketch.marks.len()).flat_map(|point| [(point, 0), (point, 1)]).filter(free).collect();
        let mut logs: Vec<f64> = variables
            .iter()
            .map(|&(point, part)| libm::log([sketch.marks[point].gap, sketch.marks[point].count][part]))
            .collect();
        // Each set is visited twice, once with its derivatives, and a step is about three nanoseconds.
        let cost = (sketch.sets(self.k) as usize + 200) * (self.floats.operations() + 10 * self.k);
        let mut place = |sketch: &mut Sketch, logs: &[f64]| {
            for (&(point, part), &log) in variables.iter().zip(logs) {
                let Mark { gap, count, .. } = &mut sketch.marks[point];
                *[gap, count][part] = libm::exp(log);
            }
            sketch.gradient(self.k, &mut self.floats)
        };
        let height = &mut |logs: &[f64], slopes: &mut [f64]| {
            let Some((surplus, gradient)) = place(sketch, logs) else { return f64::NAN };
            slopes
                .iter_mut()
                .zip(&variables)
                .for_each(|(slope, &(point, part))| *slope = gradient[point][part]);
            surplus
        };
        // The surplus can grow without end, and the numbers with it, so a little is enough.
        let ending = Ending { steps: 200, window: Ending::WINDOW, tolerance: 1e-5, enough: 0.02, to_beat };
        let hill = Hill { height, cost: cost + 20 * logs.len() };
        let surplus = maximise(SimdLevel::best(), hill, &mut logs, &ending, budget);
        place(sketch, &logs);
        surplus
    }

    /// Leaves the sketches with the fewest sites as candidates, in as few digits and agents as still pay.
    fn finish(mut self, polish: bool) {
        let mut paying = std::mem::take(&mut self.paying);
        paying.sort_by_key(|(sketch, _)| sketch.sites());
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

    fn candidate(&mut self, sketch: &Sketch, family: &'static str) -> Option<Candidate> {
        let (k, wide, job) = (self.k, &mut self.wide, self.unit.job);
        let mut pays = |sketch: &Sketch| sketch.surplus(k, wide) > ENOUGH / 2.0;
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
