//! Hops between basins: changes to a shape's layout that a gradient cannot make.

use super::shape::{Mark, Shape, Step};
use crate::budget::Budget;
use crate::model::Side;
use crate::number::choose_by_weight;
use Move::*;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

/// A step and a side of it.
type Place = (usize, usize);

/// A kind of change, which starts from a random site.
#[derive(Clone, Copy)]
enum Move {
    Split,
    Flip,
    /// Two neighbours change places, which moves no distance at all if they are nearly tied.
    Swap,
    Join,
    /// The site leaves the step that it shares with its mirror image.
    Detach,
    Jitter,
    RelocateReport,
    TransferAgent,
    Mirror,
    AddSite,
    DropSite,
}

/// The moves that keep counts whole and keep their sum, and those for fractional counts, with their weights.
const WHOLE_MOVES: [(Move, u32); 8] = [
    (Split, 1),
    (Flip, 1),
    (Swap, 1),
    (Join, 1),
    (Detach, 1),
    (Jitter, 1),
    (RelocateReport, 1),
    (TransferAgent, 9),
];
const FRACTIONAL_MOVES: [(Move, u32); 9] = [
    (Split, 1),
    (Flip, 1),
    (Swap, 1),
    (Join, 1),
    (Detach, 1),
    (Jitter, 1),
    (Mirror, 1),
    (AddSite, 1),
    (DropSite, 2),
];

fn jitter(rng: &mut impl Rng, width: f64) -> f64 {
    libm::exp(width * rng.random_range(-1.0..1.0))
}

impl Shape {
    /// The occupied sites, but for the crowd and the anchor's.
    fn places(&self) -> Vec<Place> {
        let all = (0..self.steps.len()).flat_map(|step| [(step, 0), (step, 1)]);
        all.filter(|&(step, side)| {
            self.steps[step].counts[side] > 0.0 && (self.steps[step].mark, side) != (Mark::Anchor, 0)
        })
        .collect()
    }

    /// The shorter of the gaps on the two sides of a step.
    fn room(&self, step: usize) -> f64 {
        self.steps.get(step + 1).map_or(f64::MAX, |next| next.gap).min(self.steps[step].gap)
    }

    /// Opens an empty step just inside or outside `step`, and returns its index.
    fn open_beside(&mut self, step: usize, outside: bool, share: f64) -> usize {
        let offset = share * self.room(step);
        if outside {
            self.steps.get_mut(step + 1).into_iter().for_each(|next| next.gap -= offset);
            self.steps.insert(step + 1, Step { gap: offset, ..Step::default() });
        } else {
            let gap = std::mem::replace(&mut self.steps[step].gap, offset) - offset;
            self.steps.insert(step, Step { gap, ..Step::default() });
        }
        step + usize::from(outside)
    }

    /// Halves the sites of `step` that can be halved. With `whole`, counts stay whole.
    fn split(&mut self, step: usize, whole: bool, outside: bool) {
        let mut moved = self.steps[step].counts.map(|count| if count < 1.5 { 0.0 } else { count / 2.0 });
        if self.steps[step].mark == Mark::Anchor {
            moved[0] = 0.0;
        }
        let moved = moved.map(|count| if whole { count.floor() } else { count });
        for (count, moved) in self.steps[step].counts.iter_mut().zip(moved).filter(|pair| pair.1 > 0.0) {
            *count = (*count - moved).max(1.0);
        }
        let new = self.open_beside(step, outside, 0.3);
        self.steps[new].counts = moved.map(|count| if count > 0.0 { count.max(1.0) } else { 0.0 });
    }

    /// Splits steps, chosen at random, until there are nearly `sites` sites or all are split. The
    /// heaviest site stays whole: ladders close on it.
    pub fn refine(&mut self, sites: usize, rng: &mut impl Rng) {
        let heaviest = self.steps.iter().flat_map(|step| step.counts).fold(0.0, f64::max);
        let lone = self.counts().skip(1).filter(|&count| count > heaviest / 4.0).count() == 1;
        let mut room = sites.saturating_sub(self.sites());
        let share = room as f64 / self.sites() as f64;
        for step in (0..self.steps.len()).rev() {
            let counts = self.steps[step].counts;
            let added = counts.iter().filter(|&&count| count >= 1.5).count();
            if added <= room && rng.random::<f64>() < 1.2 * share && !(lone && counts.contains(&heaviest)) {
                room -= added;
                self.split(step, false, rng.random());
            }
        }
        self.tidy();
    }

    /// Removes a site. Its agents join the next site on its side, in either direction.
    pub fn drop_site(&mut self, rng: &mut impl Rng) {
        let places = self.places();
        let Some(&(step, side)) = places.choose(rng) else { return };
        let count = std::mem::take(&mut self.steps[step].counts[side]);
        let mut same_side = places.iter().filter(|place| place.1 == side);
        let heir = if rng.random() {
            same_side.rfind(|place| place.0 < step)
        } else {
            same_side.find(|place| place.0 > step)
        };
        if let Some(&(heir, _)) = heir {
            // On a ladder, counts differ by orders of magnitude, and it is the weight that carries over.
            let heir = &mut self.steps[heir].counts[side];
            *heir += count.min(*heir);
        }
        self.tidy();
    }

    pub fn remove_agent(&mut self, rng: &mut impl Rng) {
        match self.places().choose(rng) {
            Some(&(step, side)) if self.crowd < 1.0 || rng.random_ratio(4, 5) => {
                self.steps[step].counts[side] -= 1.0
            }
            _ => self.crowd = (self.crowd - 1.0).max(0.0),
        }
        self.tidy();
    }

    pub fn add_agent(&mut self, rng: &mut impl Rng) {
        let (mut step, side) = (rng.random_range(0..self.steps.len().max(1)), rng.random_range(0..2));
        match rng.random_range(0..5) {
            kind if kind == 0 || self.steps.is_empty() => return self.crowd += 1.0,
            1 | 2 if self.steps[step].mark != Mark::Report => {}
            _ => step = self.open_beside(step, rng.random(), rng.random_range(0.1..0.6)),
        }
        self.steps[step].counts[side] += 1.0;
    }

    /// Puts the report after a random step, or back next to the truth.
    pub fn move_report(&mut self, far: bool, rng: &mut impl Rng) {
        self.steps
            .iter_mut()
            .filter(|step| step.mark == Mark::Report)
            .for_each(|step| step.mark = Mark::None);
        self.tidy();
        if far && !self.steps.is_empty() {
            let step = self.open_beside(rng.random_range(0..self.steps.len()), true, 0.5);
            self.steps[step].mark = Mark::Report;
        }
        self.side = if rng.random() { Side::Left } else { Side::Right };
    }

    /// Gives the report a step part of the way to the nearest site, unless it has one.
    pub fn place_report(&mut self, rng: &mut impl Rng) {
        if let Some(first) =
            self.steps.first().map(|step| step.gap).filter(|_| self.marked(Mark::Report).is_none())
        {
            let gap = first * libm::exp(rng.random_range(-5.0..-1.0));
            self.steps[0].gap -= gap;
            self.steps.insert(0, Step { gap, counts: [0.0; 2], mark: Mark::Report });
        }
    }

    /// The shape after one or more hops.
    pub fn neighbour(&self, whole: bool, rng: &mut impl Rng, budget: &Budget) -> Self {
        budget.compute(100 * self.steps.len() + 100);
        let mut next = self.clone();
        next.hop(whole, rng);
        while rng.random_ratio(1, 3) {
            next.hop(whole, rng);
        }
        next
    }

    /// One random change. With `whole`, counts stay whole and keep their sum.
    pub fn hop(&mut self, whole: bool, rng: &mut impl Rng) {
        let Some(&(step, side)) = self.places().choose(rng) else { return };
        let plain =
            |shape: &Self, step: usize| shape.steps.get(step).is_some_and(|step| step.mark == Mark::None);
        match choose_by_weight(if whole { &WHOLE_MOVES } else { &FRACTIONAL_MOVES }, rng) {
            Split => self.split(step, whole, rng.random()),
            Flip if plain(self, step) => self.steps[step].counts.reverse(),
            Swap if step + 1 < self.steps.len() => {
                let gaps = [self.steps[step].gap, self.steps[step + 1].gap];
                self.steps.swap(step, step + 1);
                (self.steps[step].gap, self.steps[step + 1].gap) = gaps.into();
            }
            Join if plain(self, step + 1) => {
                let joined = std::mem::take(&mut self.steps[step + 1].counts);
                self.steps[step].counts.iter_mut().zip(joined).for_each(|(count, more)| *count += more);
            }
            Detach => {
                let count = std::mem::take(&mut self.steps[step].counts[side]);
                let new = self.open_beside(step, rng.random(), 0.3);
                self.steps[new].counts[side] = count;
            }
            Jitter => {
                let width = rng.random_range(0.2..2.0);
                self.steps.iter_mut().for_each(|step| step.gap *= jitter(rng, width));
            }
            RelocateReport => {
                self.move_report(self.marked(Mark::Report).is_some() ^ rng.random_ratio(1, 4), rng)
            }
            // This also stands in for a move that the site does not allow, as `DropSite` does for fractions.
            _ if whole => {
                self.remove_agent(rng);
                self.add_agent(rng);
            }
            Mirror if (self.steps[step].mark, side) != (Mark::Anchor, 1) => {
                self.steps[step].counts[1 - side] = self.steps[step].counts[side];
            }
            AddSite => {
                let new = self.open_beside(step, rng.random(), 0.5);
                let count = self.steps[step + usize::from(new == step)].counts[side] * jitter(rng, 2.0);
                self.steps[new].counts[rng.random_range(0..2)] = count.max(1.0);
            }
            _ => {
                self.drop_site(rng);
                if rng.random() && !self.steps.is_empty() {
                    self.split(rng.random_range(0..self.steps.len()), false, rng.random());
                }
            }
        }
        self.tidy();
        // A gap that a climb has all but closed has no gradient left, so reopen one.
        let step = rng.random_range(0..self.steps.len().max(1));
        if whole && step > 0 {
            let beside =
                self.steps.get(step + 1).map_or(f64::MAX, |next| next.gap).min(self.steps[step - 1].gap);
            self.steps[step].gap = self.steps[step].gap.max(0.1 * beside);
        }
    }
}
