//! A rule's tapes as the objectives of a shrink, and of a climb towards a larger gain.

use super::objective::{Aim, Lie};
use super::starts;
use super::tracer::Tracer;
use crate::budget::Budget;
use crate::climb::{AgentsTarget, GainClimber, GainTarget, Landscape, Objective, Shape};
use crate::edit::gain::Bounds;
use crate::failure::Result;
use crate::instance::{Case, Instance};
use crate::mechanism::Mechanism;
use crate::strategy::gain_ladder::{self, MIN_K, OTHER_SITES};
use crate::trace::Counts;
use std::cell::RefCell;

/// These climbs try many layouts, so none may take more steps than this to trace, or more than the first.
const QUICK_TRACING_STEPS: f64 = 1.5e8;
/// A gain is raised with this many agents, unless the start has more or the job has fewer.
const USEFUL_AGENTS: f64 = 1e20;
/// The share of the budget for a gain that goes to climbs from starts.
const STARTING: f64 = 0.6;

/// One thread's tapes, for a rule whose counts are free.
pub struct TapeTarget<'a> {
    mechanism: &'a Mechanism,
    tracer: RefCell<Tracer<'a>>,
    /// The work of tracing, which each objective passes on to the climb that it is made for.
    tracing: Budget<'a>,
}

/// A lie with the work that it took to trace, or nothing where the rule cannot be traced.
struct Charged(Option<Lie>, usize);

impl Objective for Charged {
    fn cost(&self) -> usize {
        self.0.as_ref().map_or(1000, Lie::cost)
    }

    fn setup_cost(&self) -> usize {
        self.cost() + self.1
    }

    fn value(&mut self, numbers: &[f64]) -> f64 {
        self.0.as_mut().map_or(f64::NAN, |lie| lie.value(numbers))
    }

    fn gradient(&mut self, by_number: &mut [f64]) {
        self.0.iter_mut().for_each(|lie| lie.gradient(by_number));
    }
}

impl<'a> TapeTarget<'a> {
    pub fn new(mechanism: &'a Mechanism) -> Result<Option<Self>> {
        let tracer = Tracer::new(mechanism)?.filter(|tracer| tracer.counts == Counts::Free);
        Ok(tracer.map(|tracer| Self {
            mechanism,
            tracer: tracer.into(),
            tracing: Budget::new(f64::INFINITY),
        }))
    }

    fn landscape(&self, shape: &Shape, aim: Aim) -> Landscape {
        let (before, tracer) = (self.tracing.spent(), &mut self.tracer.borrow_mut());
        // A host that has failed fails again on the exact check that follows every climb.
        let lie = Lie::new(tracer, shape, 0.0, aim, &self.tracing).ok().flatten();
        if before == 0.0 {
            let first = lie.iter().flat_map(Lie::tapes).map(|tape| tape.tracing_steps);
            tracer.max_steps = first.fold(QUICK_TRACING_STEPS, f64::max);
        }
        // The shared tapes are mostly on the shelf, so only those of a rule with guards are charged for.
        let has_guards = lie.iter().flat_map(Lie::tapes).any(|tape| tape.has_guards());
        let operations = if has_guards { Budget::operations_in(self.tracing.spent() - before) } else { 0 };
        Landscape::new(Charged(lie, operations), Shape::log_reach(self.mechanism.k() + 1))
    }

    /// Proposes a lie with a large gain, from a `start` that pays and, if it may, from ladders.
    pub fn climb_gain(
        &self,
        start: Option<&Instance>,
        tries_ladders: bool,
        bounds: &Bounds,
        seed: u64,
        budget: &Budget,
    ) -> Option<Instance> {
        let k = self.mechanism.k();
        let start = start.map(|start| Shape::with_report(start, Shape::log_reach(k + 1)));
        let useful =
            start.as_ref().map_or(0.0, Shape::agents).max(USEFUL_AGENTS).max(bounds.min_agents as f64);
        let mut climber = GainClimber::new(self, false, &bounds.sites, bounds.budget().min(useful), seed);
        budget.lend(STARTING, |budget| {
            start.into_iter().for_each(|start| climber.try_given(start, budget));
            // Each turn has one more site, until the rule is too slow to trace.
            for sites in (k + 2).max(*bounds.sites.start())..=*climber.sites.end() {
                let rungs = sites.saturating_sub(OTHER_SITES);
                let ladder = (tries_ladders && k >= MIN_K)
                    .then(|| gain_ladder::draw(&mut climber.rng, k, rungs, climber.agents, false));
                let child = climber.best_shape().cloned().map(|best| starts::child(&best, &mut climber.rng));
                for start in ladder.into_iter().chain(child).take_while(|_| budget.remains()) {
                    climber.try_start(start, budget);
                }
            }
        });
        let shape = climber.finish(budget)?;
        climber.in_few_digits(self.mechanism, shape, bounds)
    }
}

/// The steps that one run of a traced rule is expected to take on a case, or 0 if it has no tapes.
pub fn steps_of_a_run(case: &Case) -> Result<f64> {
    let Some(mut tracer) = Tracer::new(&case.mechanism)? else { return Ok(0.0) };
    tracer.max_steps = QUICK_TRACING_STEPS;
    let agents = usize::try_from(case.agents()).unwrap_or(usize::MAX);
    let size = if tracer.counts == Counts::Listed { agents } else { case.others.sites().len() + 1 };
    tracer.expected_steps(size, &Budget::new(f64::INFINITY))
}

impl AgentsTarget for TapeTarget<'_> {
    fn surplus(&self, shape: &Shape, _: bool) -> Landscape {
        self.landscape(shape, Aim::Surplus)
    }

    fn draws_anchor(&self) -> bool {
        false
    }

    fn needs_report(&self) -> bool {
        true
    }
}

impl GainTarget for TapeTarget<'_> {
    fn gain(&self, shape: &Shape) -> Landscape {
        self.landscape(shape, Aim::Gain)
    }

    fn surplus(&self, shape: &Shape) -> Landscape {
        self.landscape(shape, Aim::Leaning)
    }
}
