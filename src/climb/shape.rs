//! What a climb moves: a folded profile with fractional counts, and where the lie goes.

use crate::instance::Instance;
use crate::model::{Folded, Grid, Rung, Side};
use crate::number::Integer;
use crate::number::exact::{fraction, to_float};
use dashu_base::Abs;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mark {
    #[default]
    None,
    /// The left site is the anchor's.
    Anchor,
    /// Nobody stands here: it is where the agent reports.
    Report,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    pub gap: f64,
    /// Left and right. Each is 0 or at least 1.
    pub counts: [f64; 2],
    pub mark: Mark,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub crowd: f64,
    pub steps: Vec<Step>,
    /// The side of the lie. Unless a step is marked as the report, it is next to the truth.
    pub side: Side,
}

impl Shape {
    pub fn of(folded: &Folded<f64>, side: Side) -> Self {
        let step = |(index, rung): (usize, &Rung<f64>)| {
            let mark = if folded.anchor == Some(index) { Mark::Anchor } else { Mark::None };
            Step { gap: rung.gap, counts: [rung.left, rung.right], mark }
        };
        Self { crowd: folded.crowd, steps: folded.rungs.iter().enumerate().map(step).collect(), side }
    }

    /// The nearest shape to an instance. Numbers beyond the reach of floats are drawn in.
    pub fn near(instance: &Instance) -> Self {
        Self::drawn_in(instance, Self::log_reach(instance.case.mechanism.k()), false)
    }

    /// The same within another reach, and with a step for the report even if it is next to the truth.
    pub fn with_report(instance: &Instance, log_reach: f64) -> Self {
        Self::drawn_in(instance, log_reach, true)
    }

    fn drawn_in(Instance { case, report }: &Instance, log_reach: f64, marks_any_report: bool) -> Self {
        let grid = Grid::new(&case.others, &case.truth, &[report]);
        let (mut folded, mut lie) = (Folded::of(&grid), grid.coordinate(report));
        let distances = folded.distances();
        if let Some(anchor) = case.anchor_index().map(|anchor| &grid.at[anchor]) {
            folded.anchor = distances.binary_search(&anchor.clone().abs()).ok();
            if *anchor > Integer::ZERO {
                folded.reflect();
                lie = -lie;
            }
        }
        let middle = distances.get(distances.len() / 2).unwrap_or(&Integer::ONE).clone();
        let reach = libm::exp(log_reach);
        let length =
            |gap: &Integer| to_float(&fraction(gap.clone(), middle.clone())).clamp(1.0 / reach, reach);
        let side = if lie < Integer::ZERO { Side::Left } else { Side::Right };
        let mut shape = Self::of(&folded.map(length, |count| count.to_f64().value().min(reach)), side);
        let lie = lie.abs();
        let passed = distances.partition_point(|distance| *distance < lie);
        if passed > 0 || marks_any_report {
            let before = distances[..passed].last().cloned().unwrap_or_default();
            shape
                .steps
                .insert(passed, Step { gap: length(&(&lie - before)), counts: [0.0; 2], mark: Mark::Report });
            if let Some(next) = distances.get(passed) {
                shape.steps[passed + 1].gap = length(&(next - lie));
            }
        }
        shape
    }

    /// The logarithm of the most that a gap or a count may differ from 1 before a product of
    /// this many `factors` overflows.
    pub fn log_reach(factors: usize) -> f64 {
        330.0 / factors.max(3) as f64
    }

    pub fn marked(&self, mark: Mark) -> Option<usize> {
        self.steps.iter().position(|step| step.mark == mark)
    }

    /// Makes the heaviest site away from the truth the anchor's, reflecting if it is on the right.
    pub fn anchor_at_heaviest(&mut self) {
        let sites = (0..self.steps.len()).flat_map(|step| [(step, 0), (step, 1)]);
        let count = |&(step, side): &(usize, usize)| self.steps[step].counts[side];
        if let Some((step, side)) = sites.max_by(|a, b| count(a).total_cmp(&count(b))) {
            if side == 1 {
                self.steps.iter_mut().for_each(|step| step.counts.reverse());
            }
            self.steps[step].counts[0] = 1.0;
            self.steps[step].mark = Mark::Anchor;
        }
    }

    pub fn folded(&self) -> Folded<f64> {
        let rungs =
            self.steps.iter().map(|step| Rung { gap: step.gap, left: step.counts[0], right: step.counts[1] });
        Folded { crowd: self.crowd, rungs: rungs.collect(), anchor: self.marked(Mark::Anchor) }
    }

    /// The count of each occupied site, the crowd first.
    pub fn counts(&self) -> impl Iterator<Item = f64> {
        [self.crowd]
            .into_iter()
            .chain(self.steps.iter().flat_map(|step| step.counts))
            .filter(|&count| count > 0.0)
    }

    pub fn counts_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let sites = self.steps.iter_mut().flat_map(|step| &mut step.counts);
        [&mut self.crowd].into_iter().chain(sites).filter(|count| **count > 0.0)
    }

    pub fn gaps(&self) -> impl Iterator<Item = f64> {
        self.steps.iter().map(|step| step.gap)
    }

    /// The shape with `change` applied to every gap.
    pub fn with_gaps(&self, change: impl Fn(f64) -> f64) -> Self {
        let steps = self.steps.iter().map(|&step| Step { gap: change(step.gap), ..step });
        Self { steps: steps.collect(), ..*self }
    }

    /// The shape with another count at a site, which is numbered as in [`Shape::counts`].
    pub fn with_count(&self, site: usize, count: f64) -> Self {
        let mut shape = self.clone();
        shape.counts_mut().skip(site).take(1).for_each(|old| *old = count);
        shape
    }

    /// The gaps, and then the counts.
    pub fn numbers(&self) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(3 * self.steps.len() + 1);
        numbers.extend(self.gaps());
        self.counts().for_each(|count| numbers.push(count));
        numbers
    }

    /// Undoes [`Shape::numbers`].
    pub fn set_numbers(&mut self, numbers: &[f64]) {
        let (gaps, counts) = numbers.split_at(self.steps.len());
        self.steps.iter_mut().zip(gaps).for_each(|(step, &gap)| step.gap = gap);
        self.counts_mut().zip(counts).for_each(|(old, &count)| *old = count);
    }

    pub fn sites(&self) -> usize {
        self.counts().count()
    }

    /// The number of agents, the liar included.
    pub fn agents(&self) -> f64 {
        self.counts().sum::<f64>() + 1.0
    }

    /// Drops the steps that nobody stands on. The others stay where they are.
    pub fn tidy(&mut self) {
        let mut carried = 0.0;
        self.steps.retain_mut(|step| {
            step.gap += carried;
            let kept = step.counts != [0.0; 2] || step.mark == Mark::Report;
            carried = if kept { 0.0 } else { step.gap };
            kept
        });
    }
}
