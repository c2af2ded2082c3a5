//! Samples the families on a rule's tapes, with the eight reports of a stretch in eight lanes. A case that
//! ends here is sampled, or else exact arithmetic has confirmed its lie.

use super::drawn::{self, Drawn, EXTRA_AGENTS, number_of_agents};
use super::sample::{SampledReport, groups};
use super::settle::cuts;
use crate::budget::Budget;
use crate::failure::Result;
use crate::hunt::{POLISHING_STEPS, Tracer};
use crate::number::lanes::{LANES, Lanes, Pack};
use crate::number::{Count, Number, Real};
use crate::strategy::{Candidate, Halt, Unit};
use crate::trace::{Counts, Standpoint};
use rand::RngExt;

/// What the revision of a back end goes up by for using tapes. It rises with what they and their hunt draw.
pub const REVISION: u32 = 2;

/// A unit's work on tapes, in steps of about a nanosecond.
const UNIT_STEPS: f64 = 8e7;
/// No case is of a size whose trace takes more steps than this.
const TRACING_STEPS: f64 = 2e7;
/// Units share their tapes, so each is charged only this share of them.
const CHARGED_SHARE: f64 = 0.1;
/// Drawing a case takes about this many steps, and finding a tape and filling its inputs about this many.
const DRAWING_STEPS: f64 = 1500.0;
const LOOKUP_STEPS: f64 = 200.0;
/// A report is checked exactly if it saves this share of her cost in floats.
const SUSPICIOUS: f64 = 1e-13;
/// It gives up after this many reports that pay only in floats, or once the cases that the tapes cannot
/// judge are this many more than the others.
const MAX_FALSE_ALARMS: usize = 4;
const MAX_UNJUDGED: usize = 32;

/// What the tapes say of a case.
enum Glance {
    Clean,
    Suspect(SampledReport),
    /// The case is outside the guards, or outside the range of floats.
    Unclear,
    /// The rule has no tape of that size.
    TooLarge,
}

/// The others' sites and her true location, from left to right.
#[derive(Clone, Default)]
struct Points {
    gaps: Vec<Pack>,
    counts: Vec<f64>,
    truth: usize,
}

impl Points {
    fn of(Drawn { folded, .. }: &Drawn) -> Self {
        let side = |is_left: bool| {
            let mut reached = 0.0;
            folded.rungs.iter().filter_map(move |rung| {
                let count = if is_left { rung.left } else { rung.right };
                reached += rung.gap;
                (count > 0.0).then(|| (Pack([std::mem::take(&mut reached); LANES]), count))
            })
        };
        let (mut gaps, mut counts): (Vec<_>, Vec<_>) = side(true).unzip();
        let truth = counts.len();
        gaps.reverse();
        counts.reverse();
        counts.push(folded.crowd);
        side(false).for_each(|(gap, count)| (gaps.push(gap), counts.push(count)).0);
        Self { gaps, counts, truth }
    }

    /// Becomes the `others` and her, at each of a group of reports.
    fn place(&mut self, others: &Self, reports: &[SampledReport]) {
        self.gaps.clone_from(&others.gaps);
        self.counts.clone_from(&others.counts);
        self.truth = others.truth;
        let SampledReport { from, span: (low, high), share } = reports[0];
        if share.0 == 0 {
            return self.counts[from] += 1.0;
        }
        let width = if low == high { 1.0 } else { others.gaps[low..high].iter().map(|gap| gap.0[0]).sum() };
        let offset = Pack(std::array::from_fn(|lane| {
            let (part, whole) = reports[lane % reports.len()].share;
            width * part.abs() as f64 / f64::from(whole)
        }));
        let point = from + usize::from(share.0 > 0);
        if let Some(split) = point.checked_sub(1).and_then(|gap| self.gaps.get_mut(gap)) {
            *split = split.minus(&offset);
        }
        self.gaps.insert(from, offset);
        self.counts.insert(point, 1.0);
        self.truth += usize::from(point <= self.truth);
    }
}

/// A tracer, with the room that its tapes run in.
struct Glancer<'a> {
    tracer: Tracer<'a>,
    tracing: Budget<'a>,
    /// The steps so far beside those of tracing.
    running: f64,
    has_met_guards: bool,
    /// The steps of tracing the latest tape.
    latest_tracing: f64,
    inputs: Vec<Pack>,
    counts: Vec<f64>,
    slots: Vec<Pack>,
}

impl<'a> Glancer<'a> {
    fn new(mut tracer: Tracer<'a>) -> Self {
        tracer.max_steps = TRACING_STEPS;
        let (tracing, (inputs, counts, slots)) = (Budget::new(f64::INFINITY), Default::default());
        Self {
            tracer,
            tracing,
            running: 0.0,
            has_met_guards: false,
            latest_tracing: 0.0,
            inputs,
            counts,
            slots,
        }
    }

    fn spent(&self) -> f64 {
        self.running + CHARGED_SHARE * self.tracing.spent()
    }

    /// Her cost in each lane, which is NaN outside the guards.
    fn cost(&mut self, points: &Points, origin: f64) -> Result<Option<Pack>> {
        let (zero, inputs, counts, slots) =
            (Pack::default(), &mut self.inputs, &mut self.counts, &mut self.slots);
        counts.clear();
        counts.extend(points.counts.iter().filter(|&&count| count > 0.0));
        let standpoint = Standpoint { left: points.truth, is_a_site: points.counts[points.truth] > 0.0 };
        let Some(tape) = self.tracer.tape(self.tracer.layout(counts), standpoint, &self.tracing)? else {
            return Ok(None);
        };
        inputs.clear();
        inputs.push(zero.float(origin));
        inputs.extend(&points.gaps);
        inputs.extend(counts.iter().map(|&count| zero.float(count)));
        for recording in [&tape.outcomes, &tape.sides] {
            if slots.len() < recording.cost() {
                *slots = recording.slots(zero);
            }
        }
        let mut cost = 0.0.enter(
            #[inline(always)]
            || tape.expected_distance(inputs, slots),
        );
        if tape.has_guards() {
            tape.sides.run(inputs, slots);
            for (lane, cost) in cost.0.iter_mut().enumerate() {
                if !tape.holds_for(tape.sides.results(slots).map(|side| side.0[lane]), false) {
                    *cost = f64::NAN;
                }
            }
        }
        self.running += LOOKUP_STEPS + 2.0 * tape.cost() as f64;
        (self.has_met_guards, self.latest_tracing) =
            (self.has_met_guards || tape.has_guards(), tape.tracing_steps);
        Ok(Some(cost))
    }

    fn glance(&mut self, drawn: &Drawn) -> Result<Glance> {
        let (others, mut placed, origin) = (Points::of(drawn), Points::default(), f64::from(drawn.truth));
        self.running += DRAWING_STEPS;
        placed.place(&others, &[SampledReport { from: others.truth, span: (0, 0), share: (0, 1) }]);
        let Some(Pack([truthful, ..])) = self.cost(&placed, origin)? else { return Ok(Glance::TooLarge) };
        if !truthful.is_finite() {
            return Ok(Glance::Unclear);
        }
        let (mut least, mut glance, mut is_clear) = (truthful * (1.0 - SUSPICIOUS), Glance::Clean, true);
        for reports in groups(others.counts.len(), others.truth, drawn.sites) {
            placed.place(&others, &reports);
            let Some(costs) = self.cost(&placed, origin)? else { return Ok(Glance::TooLarge) };
            for (&report, cost) in reports.iter().zip(costs.0) {
                is_clear &= cost.is_finite();
                if cost < least {
                    (least, glance) = (cost, Glance::Suspect(report));
                }
            }
        }
        Ok(if matches!(glance, Glance::Clean) && !is_clear { Glance::Unclear } else { glance })
    }
}

/// Draws cases until one pays or the unit's work is done. Says whether the tapes have seen all that a sample
/// of exact costs would have.
pub fn sample(unit: &mut Unit) -> Result<bool, Halt> {
    let (job, mechanism) = (unit.job, &unit.job.mechanism);
    let tracer = if job.anchored { None } else { Tracer::new(mechanism)? };
    let Some(mut glancer) = tracer.map(Glancer::new) else { return Ok(false) };
    // The first units keep to the smaller sizes, whose tapes are soon made.
    let (mut extra, mut judged, mut unjudged, mut false_alarms) =
        (EXTRA_AGENTS.min(2 + unit.index as usize), 0, 0, 0);
    let (mut fewest, mut most) = (f64::INFINITY, 0f64);
    while glancer.spent() < UNIT_STEPS && unjudged < MAX_UNJUDGED + judged && false_alarms < MAX_FALSE_ALARMS
    {
        unit.go_on()?;
        let size = unit.rng.random_range(0..=extra);
        let drawn = match glancer.tracer.counts {
            Counts::Free => drawn::with_crowds(unit, size),
            Counts::Fixed | Counts::Listed => drawn::with_agents(unit, number_of_agents(job, size)),
        };
        match glancer.glance(&drawn)? {
            Glance::Clean => {
                let others = drawn.folded.agents();
                (judged, fewest, most) = (judged + 1, fewest.min(others), most.max(others));
            }
            Glance::Unclear => unjudged += 1,
            Glance::TooLarge => (extra, unjudged) = (size.saturating_sub(1), unjudged + 1),
            Glance::Suspect(sampled) => {
                let case = drawn.case(mechanism);
                let report = sampled.among(&cuts(&case));
                let lie = case.reporting(report);
                if mechanism.tried(lie.is_confirmed())? == Some(true) {
                    let is_polished = glancer.latest_tracing < POLISHING_STEPS;
                    mechanism.note_agents_searched(&lie.case.agents());
                    unit.candidates.push(Candidate {
                        is_polished,
                        ..Candidate::new(lie.case, Some(lie.report), drawn.family)
                    });
                    unit.tally.violations += 1;
                    unit.tally.cases += 1;
                    break;
                }
                false_alarms += 1;
            }
        }
    }
    for others in
        [fewest, most].into_iter().filter(|_| judged > 0).filter_map(|others| Count::try_from(others).ok())
    {
        mechanism.note_agents_searched(&(others + Count::ONE));
    }
    unit.tally.cases += judged as u64;
    unit.tally.sampled += judged as u64;
    Ok(!glancer.has_met_guards && glancer.spent() >= UNIT_STEPS && 3 * unjudged <= judged)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mechanism::Mechanism;
    use crate::number::exact::to_float;
    use crate::number::lanes::SimdLevel;
    use crate::strategy::{Job, Strategy};

    #[test]
    fn each_lane_holds_the_exact_cost_of_its_report() {
        let (mut compared, mut outside_the_guards, stop) = (0, 0, false.into());
        for (name, k) in
            [("sequential", 2), ("sequential", 3), ("extremes", 3), ("median", 1), ("equal-cost", 2)]
        {
            let job = Job::new(Mechanism::named(name, k).unwrap(), Strategy::Random, 1);
            let mut unit = Unit::new(&job, 0, SimdLevel::best(), &stop);
            let mut glancer = Glancer::new(Tracer::new(&job.mechanism).unwrap().unwrap());
            for agents in (k + 1..k + 5).cycle().take(24) {
                let drawn = drawn::with_agents(&mut unit, agents);
                let (case, others, mut placed) =
                    (drawn.case(&job.mechanism), Points::of(&drawn), Points::default());
                for reports in groups(others.counts.len(), others.truth, drawn.sites) {
                    placed.place(&others, &reports);
                    let costs = glancer.cost(&placed, drawn.truth.into()).unwrap().unwrap();
                    for (report, cost) in reports.iter().zip(costs.0) {
                        let exact = to_float(&case.cost_of(&report.among(&cuts(&case))).unwrap());
                        assert!(
                            cost.is_nan() || (cost - exact).abs() <= 1e-7 * exact,
                            "{name}: {cost} {exact}"
                        );
                        *(if cost.is_nan() { &mut outside_the_guards } else { &mut compared }) += 1;
                    }
                }
            }
        }
        assert!(compared > 3000 && outside_the_guards > 100, "{compared} {outside_the_guards}");
    }
}
