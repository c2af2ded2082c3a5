//! Gives the tapes of a rule. Each is charged to a budget when it is first asked for, whether or not it
//! was on the shelf, so that the work is the same on any number of threads.

use crate::budget::Budget;
use crate::failure::{Failure, Result};
use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::mechanism::evaluator::Agents;
use crate::model::Profile;
use crate::number::exact::to_float;
use crate::number::{Count, Rational};
use crate::trace::{CostTape, Counts, Layout, Standpoint, Trace, TracePoint};
use foldhash::HashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

/// No trace is begun that is expected to take more steps than this, of about a nanosecond.
pub const MAX_TRACING_STEPS: f64 = 4e9;
/// The steps of a trace are estimated from one that is at most this many times smaller.
const FARTHEST_ESTIMATE: f64 = 1.3;
/// The gaps of a profile are moved by up to this share before it is traced, which breaks chance ties.
const TIE_BREAK: f64 = 1e-11;
/// A tape agrees with an exact cost if they differ by at most this share.
const AGREEMENT: f64 = 1e-9;

pub struct Tracer<'a> {
    mechanism: &'a Mechanism,
    pub counts: Counts,
    /// It refuses a layout whose trace is expected to take more steps than this.
    pub max_steps: f64,
    traces: HashMap<Layout, Option<Arc<Trace>>>,
    tapes: HashMap<(Layout, Standpoint), Arc<CostTape>>,
    /// The most steps that a trace of each size has taken.
    measured: BTreeMap<usize, f64>,
}

/// The value, or `None` if the rule has failed. A run on symbols shows no fault of the rule's own: the
/// exact runs of a search do.
fn if_traced<T>(result: Result<Option<T>>) -> Result<Option<T>> {
    match result {
        Err(Failure::Rule(cause) | Failure::Limit(cause) | Failure::Check(cause) | Failure::Input(cause)) => {
            tracing::debug!("the rule cannot be traced: {cause}");
            Ok(None)
        }
        other => other,
    }
}

/// Numbers from 0 to 1 with no simple relation between them.
fn uneven(index: usize) -> f64 {
    libm::sqrt((1000 * index * index + 7 * index + 2) as f64 * std::f64::consts::PI).fract()
}

impl<'a> Tracer<'a> {
    /// It is `None` if the rule cannot be traced, or if its tapes do not give its costs.
    pub fn new(mechanism: &'a Mechanism) -> Result<Option<Self>> {
        let of = |counts| {
            let (traces, tapes, measured) = Default::default();
            Self { mechanism, counts, max_steps: MAX_TRACING_STEPS, traces, tapes, measured }
        };
        if !mechanism.traits().is_traced {
            return Ok(None);
        }
        if let Some(known) = mechanism.shelf().counts.get() {
            return Ok(known.map(of));
        }
        let is_listed = mechanism.traits().agents != Agents::Any || of(Counts::Fixed).grows_with_counts()?;
        let mut found = None;
        for &counts in if is_listed { &[Counts::Listed][..] } else { &[Counts::Free, Counts::Fixed] } {
            if found.is_none() && if_traced(of(counts).agrees_with_the_rule())? == Some(true) {
                found = Some(counts);
            }
        }
        Ok(mechanism.shelf().counts.get_or_init(|| found).map(of))
    }

    /// Whether more agents at each site make more work. Such a rule must never see a label, which is vast.
    fn grows_with_counts(&self) -> Result<bool> {
        let steps = |count: u32| {
            let layout = self.layout(&vec![count.into(); self.mechanism.k() + 1]);
            Ok::<_, Failure>(self.run(&self.usual_point(&layout))?.map(|trace| trace.steps))
        };
        Ok(steps(3)?.zip(steps(4)?).is_none_or(|(fewer, more)| more > fewer))
    }

    /// Compares tapes with exact costs on a few small profiles.
    fn agrees_with_the_rule(&self) -> Result<Option<bool>> {
        let (k, is_small) = (self.mechanism.k(), self.counts == Counts::Listed);
        for turn in 0..3 {
            let sites = k + 1 + usize::from(!self.mechanism.has_fixed_agents() && turn > 0);
            let place = |site: usize| (site * (site + 5) + turn * site.pow(3) + 1) as f64;
            let scale = libm::exp2(libm::log2(place(sites)).ceil());
            let at = Vec::from_iter((0..sites).map(|site| place(site) / scale));
            let count = |site: usize| {
                if is_small { 1 } else { 1 + (site + turn) % 3 + 6 * usize::from(site == turn) }
            };
            // She reports one site, and stands a little to the left of the next.
            let (report, left) = (turn % (sites - 1), turn % (sites - 1) + 1);
            let truth = 0.75 * at[left] + 0.25 * at[left - 1];
            let mut points = at.clone();
            points.insert(left, truth);
            let gaps = points.windows(2).map(|pair| pair[1] - pair[0]);
            let inputs = Vec::from_iter(
                [truth].into_iter().chain(gaps).chain((0..sites).map(|site| count(site) as f64)),
            );
            let Some(tape) =
                self.tape_at(sites, Standpoint { left, is_a_site: false }, &inputs, &Budget::new(0.0))?
            else {
                return Ok(None);
            };
            let exact = |at: f64| Rational::try_from(at).unwrap_or_default();
            let others = (0..sites)
                .map(|site| (exact(at[site]), Count::from(count(site) - usize::from(site == report))));
            let case = Case::new(self.mechanism.clone(), Profile::new(others), exact(truth))?;
            let cost = to_float(&case.cost_bounds(&exact(at[report]))?.low);
            let error = tape.expected_distance(&inputs, &mut tape.outcomes.slots(0.0)) - cost;
            if error.is_nan() || error.abs() > AGREEMENT * cost.abs() {
                return Ok(Some(false));
            }
        }
        Ok(Some(true))
    }

    /// The layout of sites with these counts.
    pub fn layout(&self, counts: &[f64]) -> Layout {
        let fixed = counts.iter().filter(|_| self.counts != Counts::Free);
        Layout { sites: counts.len(), counts: fixed.map(|&count| count as u32).collect() }
    }

    /// What the rule's work grows with.
    fn size(&self, layout: &Layout) -> usize {
        if self.counts == Counts::Listed {
            layout.counts.iter().map(|&count| count as usize).sum()
        } else {
            layout.sites
        }
    }

    /// The steps that a trace of this size is expected to take, by a power law through two smaller ones.
    pub fn expected_steps(&mut self, size: usize, budget: &Budget) -> Result<f64> {
        let k = self.mechanism.k();
        let nearest = ((size as f64 / FARTHEST_ESTIMATE).ceil() as usize).min(size.saturating_sub(1));
        if size <= k + 2 {
            return Ok(0.0);
        }
        if self.measured.range(nearest..=size).next().is_none() {
            let sites =
                if self.counts == Counts::Listed { nearest.min(k + 3 + nearest / 2) } else { nearest };
            let mut counts = vec![1.0; sites];
            counts[sites / 2] += (nearest - sites) as f64;
            self.trace(&self.layout(&counts), budget)?;
        }
        let mut below = self.measured.range(..=size).rev().map(|(&size, &steps)| (size as f64, steps));
        let Some((near, steps)) = below.next() else { return Ok(0.0) };
        let exponent =
            below.next().map_or(k as f64 + 1.0, |far| libm::log(steps / far.1) / libm::log(near / far.0));
        Ok(steps * libm::pow(size as f64 / near, exponent.clamp(1.0, 2.0 * k as f64 + 8.0)))
    }

    fn takes(&self, layout: &Layout) -> bool {
        let (evaluator, k) = (self.mechanism.evaluator(), self.mechanism.k());
        let agents = layout.counts.iter().map(|&count| Count::from(count)).reduce(|a, b| a + b);
        !layout.counts.contains(&u32::MAX)
            && evaluator
                .check(k, agents.as_ref())
                .and_then(|()| evaluator.check_searchable(k, layout.sites))
                .is_ok()
    }

    /// A profile of a layout in the unit interval, where most rules are defined.
    fn usual_point(&self, layout: &Layout) -> TracePoint {
        let gap = |index| (0.3 + 0.6 * uneven(index)) / layout.sites as f64;
        let count = |site: usize| {
            layout.counts.get(site).map_or_else(|| 2.0 + 9.0 * uneven(site + 99), |&count| count.into())
        };
        TracePoint {
            first: gap(0),
            gaps: (1..layout.sites).map(gap).collect(),
            counts: (0..layout.sites).map(count).collect(),
            has_fixed_counts: self.counts != Counts::Free,
        }
    }

    /// The trace that all profiles of a layout share.
    fn trace(&mut self, layout: &Layout, budget: &Budget) -> Result<Option<Arc<Trace>>> {
        if let Some(known) = self.traces.get(layout) {
            return Ok(known.clone());
        }
        let size = self.size(layout);
        if !self.takes(layout)
            || self.expected_steps(size, budget)? > self.max_steps
            || budget.is_interrupted()
        {
            return Ok(None);
        }
        let trace = self.mechanism.shelf().trace(layout, || self.run(&self.usual_point(layout)))?;
        if let Some(trace) = &trace {
            budget.spend(trace.steps);
            let most = self.measured.entry(size).or_default();
            *most = most.max(trace.steps);
        }
        self.traces.insert(layout.clone(), trace.clone());
        Ok(trace)
    }

    fn run(&self, point: &TracePoint) -> Result<Option<Trace>> {
        if_traced(self.mechanism.evaluator().trace(self.mechanism.k(), point))
    }

    /// The tape that all profiles of a layout share, wherever its guards hold. It is `None` if the rule
    /// cannot be traced at that size.
    pub fn tape(
        &mut self,
        layout: Layout,
        standpoint: Standpoint,
        budget: &Budget,
    ) -> Result<Option<Arc<CostTape>>> {
        let key = (layout, standpoint);
        if let Some(known) = self.tapes.get(&key) {
            return Ok(Some(known.clone()));
        }
        let Some(trace) = self.trace(&key.0, budget)? else { return Ok(None) };
        let tape = self.mechanism.shelf().tape(&key.0, &trace, standpoint);
        budget.spend(tape.writing_steps);
        self.tapes.insert(key, tape.clone());
        Ok(Some(tape))
    }

    /// A tape that is traced at these very inputs.
    pub fn tape_at(
        &self,
        sites: usize,
        standpoint: Standpoint,
        inputs: &[f64],
        budget: &Budget,
    ) -> Result<Option<Arc<CostTape>>> {
        if !inputs.iter().all(|input| input.is_finite()) {
            return Ok(None);
        }
        let (gaps, counts) = inputs[1..].split_at(standpoint.gaps(sites));
        let (mut between, left) = (gaps.to_vec(), standpoint.left);
        let mut first = inputs[0] - gaps[..left].iter().sum::<f64>();
        if !standpoint.is_a_site {
            // Her true location is no site, so the gaps on its two sides are one.
            let removed = between.remove(left.min(sites - 1));
            match left {
                0 => first += removed,
                _ if left < sites => between[left - 1] += removed,
                _ => {}
            }
        }
        between.iter_mut().enumerate().for_each(|(index, gap)| *gap *= 1.0 + TIE_BREAK * uneven(index));
        let point = TracePoint {
            first,
            gaps: between,
            counts: counts.to_vec(),
            has_fixed_counts: self.counts != Counts::Free,
        };
        let tape = self.run(&point)?.map(|trace| CostTape::new(&trace, standpoint));
        Ok(tape.inspect(|tape| budget.spend(tape.tracing_steps + tape.writing_steps)).map(Arc::new))
    }
}
