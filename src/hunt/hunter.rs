//! One unit's climbs, and the way from a summit that pays to a lie that is confirmed.

use super::objective::{Aim, Lie};
use super::tracer::Tracer;
use crate::budget::Budget;
use crate::climb::{Ending, Freedom, Landscape, Objective, Scored, Shape};
use crate::failure::Result;
use crate::instance::Instance;
use crate::number::Count;
use crate::strategy::Unit;
use crate::strategy::agents::MAX_AGENTS;
use crate::trace::Counts;

/// The height of a shape that cannot be evaluated.
pub const LOST: f64 = f64::NEG_INFINITY;
/// A climb that leaves its guards is traced again, and goes on, until it has had this many turns.
const TURNS: usize = 3;
/// A climb takes at most this many steps, and ends when a dozen of them gain less than this.
const MAX_STEPS: usize = 400;
const TOLERANCE: f64 = 1e-4;
/// A climb ends at this height, which survives rounding. Going on would only lengthen the numbers.
pub const ENOUGH: f64 = 0.05;

pub struct Hunter<'h, 'a> {
    pub unit: &'h mut Unit<'a>,
    pub tracer: Tracer<'h>,
    /// Her true location in the profiles that are being climbed.
    pub origin: f64,
    /// The number of agents that every profile has, if the job limits them.
    pub agents: Option<f64>,
    /// Whether any tape so far has had guards.
    pub has_met_guards: bool,
    /// Whether a lie has helped her at all at some summit. Under a rule that only jumps, none does.
    pub has_helped: bool,
    /// The summits that paid on the tape, and not in the end.
    pub false_alarms: usize,
    /// The lie that has been confirmed, and the steps that one trace of it took.
    pub found: Option<(Instance, f64)>,
}

impl<'h, 'a> Hunter<'h, 'a> {
    /// After this many false alarms, the tape is taken not to suit the rule.
    const MAX_FALSE_ALARMS: usize = 12;

    pub fn new(unit: &'h mut Unit<'a>, tracer: Tracer<'h>) -> Self {
        let job = unit.job;
        let most = job.agents.as_ref().map(|agents| Count::from(*agents.end()));
        let agents = most.into_iter().chain(job.max_agents.clone()).min();
        let agents = agents.filter(|most| *most <= MAX_AGENTS.into()).map(|most| most.to_f64().value());
        Self {
            unit,
            tracer,
            origin: 0.0,
            agents,
            has_met_guards: false,
            has_helped: false,
            false_alarms: 0,
            found: None,
        }
    }

    pub fn k(&self) -> usize {
        self.unit.job.mechanism.k()
    }

    pub fn goes_on(&self, budget: &Budget) -> bool {
        self.found.is_none() && self.false_alarms < Self::MAX_FALSE_ALARMS && budget.remains()
    }

    pub fn lie(&mut self, shape: &Shape, aim: Aim, budget: &Budget) -> Result<Option<Lie>> {
        let lie = Lie::new(&mut self.tracer, shape, self.origin, aim, budget)?;
        self.has_met_guards |= lie.iter().flat_map(Lie::tapes).any(|tape| tape.has_guards());
        Ok(lie)
    }

    /// Whether counts may fall below 1. They are scaled up afterwards, which only makes her lighter.
    pub fn has_fractions(&self, aim: Aim) -> bool {
        aim == Aim::Leaning && self.tracer.counts == Counts::Free && self.agents.is_none()
    }

    /// Moves `shape` uphill on one pair of tapes, and gives the objective where it has ended.
    pub fn ascend<O: Objective>(
        &self,
        objective: O,
        shape: &mut Shape,
        aim: Aim,
        ending: &Ending,
        budget: &Budget,
    ) -> (f64, Box<O>) {
        let mut landscape = Landscape {
            objective: Box::new(objective),
            log_reach: Shape::log_reach(self.k() + 1),
            simd: self.unit.simd,
        };
        let mut numbers = shape.numbers();
        let (logarithms, freedom) = match self.agents {
            _ if self.tracer.counts != Counts::Free => (shape.steps.len(), Freedom::GAPS),
            _ if self.has_fractions(aim) => (numbers.len(), Freedom::GAPS),
            Some(total) => (shape.steps.len(), Freedom::Agents { total, fixed: 0.0 }),
            None => (shape.steps.len(), Freedom::CrowdLimit),
        };
        let height = landscape.climb_numbers(&mut numbers, logarithms, freedom, ending, budget).height;
        shape.set_numbers(&numbers);
        (height, landscape.objective)
    }

    /// Climbs to a summit, and gives up once `to_beat` is out of reach. Its height is by tapes whose guards hold there.
    pub fn climb(&mut self, mut shape: Shape, aim: Aim, to_beat: f64, budget: &Budget) -> Result<Scored> {
        let mut height = LOST;
        for turn in 0..=TURNS {
            let Some(lie) = self.lie(&shape, aim, budget)? else { break };
            let steps = if turn < TURNS { MAX_STEPS } else { 0 };
            let ending =
                Ending { steps, window: Ending::WINDOW, tolerance: TOLERANCE, enough: ENOUGH, to_beat };
            let (reached, lie) = self.ascend(lie, &mut shape, aim, &ending, budget);
            if !reached.is_finite() || steps == 0 || lie.holds() {
                height = if reached.is_finite() { reached } else { LOST };
                self.has_helped |= lie.has_helped;
                break;
            }
        }
        Ok(Scored { height, shape })
    }

    /// Climbs from a start, which counts as one case. A summit that pays is confirmed, or else is lost.
    pub fn try_start(&mut self, start: Shape, aim: Aim, to_beat: f64, budget: &Budget) -> Result<Scored> {
        budget.compute(100 * start.steps.len() + 300);
        let mut summit = self.climb(start, aim, to_beat, budget)?;
        if summit.height == LOST {
            return Ok(summit);
        }
        if summit.height > 0.0 && self.unit.job.sites_or(1..=usize::MAX).contains(&summit.shape.sites()) {
            self.found = self.confirmed(&summit, aim)?;
            if self.found.is_none() {
                (self.false_alarms, summit.height) = (self.false_alarms + 1, LOST);
            }
        }
        if let Some(agents) = self.agents_of(&summit.shape) {
            self.unit.job.mechanism.note_agents_searched(&Count::from(agents as u64));
        }
        let tally = &mut self.unit.tally;
        tally.cases += 1;
        *(if self.found.is_some() { &mut tally.violations } else { &mut tally.sampled }) += 1;
        Ok(summit)
    }

    /// The agents of a summit, unless a climb has been free to make them vast.
    fn agents_of(&self, shape: &Shape) -> Option<f64> {
        (self.tracer.counts != Counts::Free || self.agents.is_some()).then(|| shape.agents().round())
    }

    fn confirmed(&mut self, summit: &Scored, aim: Aim) -> Result<Option<(Instance, f64)>> {
        let (mechanism, stopped) = (&self.unit.job.mechanism, self.unit.stop_signal());
        // A lie that is in sight is followed up even if the unit's own budget is spent.
        let budget = Budget::of_seconds(super::taming::SECONDS, &stopped);
        let tamed = super::taming::tamed(self, summit, aim, &budget)?;
        let rounded = super::taming::rounded(self, &tamed, &budget)?;
        let Some((instance, steps)) = rounded else { return Ok(None) };
        if budget.is_interrupted() || instance.case.clone().checked().is_err() {
            return Ok(None);
        }
        let pays = mechanism.tried(instance.is_confirmed())?;
        Ok((pays == Some(true)).then_some((instance, steps)))
    }
}
