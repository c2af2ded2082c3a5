//! The back end for a rule that has no shortcut, and the search that draws whole cases one by one.

use super::drawn::{Drawn, draw_within};
use super::{Ask, Backend, Settlement, Verdict, on_tape, sample, settle};
use crate::budget::Budget;
use crate::failure::{Result, within_limits};
use crate::hunt;
use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::number::lanes::SimdLevel;
use crate::strategy::{Candidate, Halt, Strategy, Unit};
use rand::RngExt;

/// The revision of what [`explore`] draws.
pub const REVISION: u32 = 2;

/// A unit's work, in steps of about a nanosecond.
pub const UNIT_STEPS: f64 = 2e8;
/// No case of a size that the search chooses takes more than this to sample or to evaluate.
const CASE_STEPS: f64 = UNIT_STEPS / 10.0;
/// Drawing a case takes about this long, whatever is then done with it.
const DRAWING_STEPS: f64 = 1e4;
/// Settling gets about this share of a unit's work. The rest finds lies sooner by sampling.
const SETTLING_SHARE: f64 = 0.25;
/// Polishing evaluates the cost about 300 times, so it is done only if one evaluation takes fewer steps
/// than this.
pub const POLISHING_STEPS: f64 = 1e6;
/// An audit's sampling may take about half an hour of one core.
const AUDIT_STEPS: f64 = 2e12;

/// A quick look at a case, for a search.
pub trait Sampler {
    /// What settles the same cases.
    fn backend(&self) -> &dyn Backend;

    /// Roughly the steps that [`Sampler::sample`] takes with the others at this many sites.
    fn sampling_steps(&self, sites: usize) -> f64;

    /// Roughly the steps that settling takes, or `None` if it would show no more than sampling.
    fn settling_steps(&self, drawn: &Drawn) -> Option<f64>;

    /// A verdict, and the steps that it took beyond the usual. A report that pays does so exactly.
    fn sample(&mut self, drawn: &Drawn, simd: SimdLevel) -> Result<(Verdict, f64)>;
}

/// The steps of one exact cost with the others at this many sites.
pub fn cost_steps(mechanism: &Mechanism, sites: usize) -> f64 {
    mechanism.evaluator().effort(mechanism.k(), sites + 1)
}

/// The most sites, up to `limit`, at which `steps` for each of them fit into an audit.
pub fn affordable_sites(limit: usize, steps: impl Fn(usize) -> f64) -> usize {
    (1..=limit).take_while(|&sites| steps(sites) * sites as f64 <= AUDIT_STEPS).count()
}

/// Draws cases for `steps`. It samples most of them, and settles a seeded share.
pub fn explore(sampler: &mut impl Sampler, unit: &mut Unit, steps: f64) -> Result<(), Halt> {
    let (mechanism, budget, for_settling) =
        (&unit.job.mechanism, Budget::new(steps), Budget::new(SETTLING_SHARE * steps));
    let (mut smallest, mut anchored_candidate) = (None::<Candidate>, None);
    while budget.remains() {
        unit.go_on()?;
        // Trying one anchor and lifting is the quickest way to a first finding.
        let is_early = smallest.is_none() && anchored_candidate.is_none();
        let anchored = unit.job.anchored || (unit.has_anchor() && is_early && unit.rng.random());
        let drawn = draw(sampler, unit, anchored);
        let sampling = sampler.sampling_steps(drawn.sites) + DRAWING_STEPS;
        let settling = sampler.settling_steps(&drawn).filter(|settling| {
            // A case that would outlast its unit is settled more seldom still, to keep units even.
            unit.rng
                .random_bool((SETTLING_SHARE * sampling / settling * (steps / settling).min(1.0)).min(0.5))
                && for_settling.remains()
        });
        let result = match settling {
            Some(estimate) => {
                let ask =
                    Ask { cap: Ask::SEARCH_CAP.max(10.0 * estimate).min(Ask::CAP), ..Ask::rough(unit.simd) };
                let settled = sampler.backend().settle(&drawn.case(mechanism), ask);
                settled
                    .map(|settled| (settled.verdict, settled.steps))
                    .inspect(|settled| for_settling.spend(settled.1))
            }
            None => sampler.sample(&drawn, unit.simd),
        };
        let (verdict, extra) = within_limits(result)?.unwrap_or_else(|| {
            unit.oversized.get_or_insert_with(|| drawn.case(mechanism));
            (Verdict::Undecided, 0.0)
        });
        budget.spend(sampling + extra);
        let is_polished =
            unit.strategy == Strategy::Hunt && cost_steps(mechanism, drawn.sites) < POLISHING_STEPS;
        let candidate = |report| Candidate {
            is_polished,
            ..Candidate::new(drawn.case(mechanism), Some(report), drawn.family)
        };
        let ending = match verdict {
            // Agents added at the anchor can change a formula's weights, so this shows nothing of
            // the mechanism itself until it has been lifted.
            Verdict::Pays(report) if anchored && !unit.job.anchored => {
                anchored_candidate = Some(Candidate { is_counted: false, ..candidate(report) });
                continue;
            }
            Verdict::Pays(report) => {
                smallest = smallest
                    .into_iter()
                    .chain([candidate(report)])
                    .min_by_key(|candidate| candidate.case.agents());
                &mut unit.tally.violations
            }
            Verdict::Cleared(tier) => unit.tally.cleared_by(tier),
            Verdict::Sampled => &mut unit.tally.sampled,
            Verdict::Undecided => &mut unit.tally.undecided,
        };
        *ending += 1;
        unit.tally.cases += 1;
    }
    unit.candidates.extend(
        smallest
            .into_iter()
            .chain(anchored_candidate.map(|candidate| Candidate { is_spare: true, ..candidate })),
    );
    Ok(())
}

/// A case from one of the families, of a size that suits the sampler unless the job says otherwise.
pub fn draw(sampler: &impl Sampler, unit: &mut Unit, anchored: bool) -> Drawn {
    let mechanism = &unit.job.mechanism;
    draw_within(unit, anchored, |sites| {
        sampler.sampling_steps(sites).max(cost_steps(mechanism, sites)) <= CASE_STEPS
    })
}

/// Runs a rule on fractions for each report that it samples, and on symbols, if it can, to settle.
#[derive(Clone, Copy)]
pub struct CaseByCase<'a> {
    pub mechanism: &'a Mechanism,
    pub runs_on_symbols: bool,
}

/// The verdict of a sample.
pub fn sampled(report: Option<crate::number::Rational>) -> Verdict {
    report.map_or(Verdict::Sampled, Verdict::Pays)
}

impl Backend for CaseByCase<'_> {
    fn mechanism(&self) -> &Mechanism {
        self.mechanism
    }

    fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        if self.runs_on_symbols {
            settle::on_symbols(case, ask, || sample::paying_report(case))
        } else {
            Ok(sampled(sample::paying_report(case)?).into())
        }
    }

    fn max_audit_sites(&self) -> usize {
        // A rule's own estimate is rough, so this allows for nine reports at every site.
        affordable_sites(crate::model::limits::MAX_SITES, |sites| {
            9.0 * sites as f64 * cost_steps(self.mechanism, sites)
        })
    }

    fn explore(&self, unit: &mut Unit) -> Result<(), Halt> {
        let is_hunt = unit.strategy == Strategy::Hunt;
        if is_hunt && hunt::run(unit)? {
            return Ok(());
        }
        explore(&mut { *self }, unit, UNIT_STEPS)?;
        if !is_hunt && unit.candidates.is_empty() {
            on_tape::sample(unit)?;
        }
        Ok(())
    }

    fn revision(&self) -> u32 {
        // An agent whose truthful cost is 0 is work only for such a rule, so its units hold other cases.
        let traits = self.mechanism.traits();
        REVISION + u32::from(traits.may_have_own_cost) + if traits.is_traced { on_tape::REVISION } else { 0 }
    }
}

impl Sampler for CaseByCase<'_> {
    fn backend(&self) -> &dyn Backend {
        self
    }

    fn sampling_steps(&self, sites: usize) -> f64 {
        sample::count(sites) * cost_steps(self.mechanism, sites)
    }

    fn settling_steps(&self, &Drawn { sites, .. }: &Drawn) -> Option<f64> {
        // The pieces grow as about the square of the sites, and each takes as long as ten costs.
        self.runs_on_symbols.then(|| 10.0 * (sites * sites) as f64 * cost_steps(self.mechanism, sites))
    }

    fn sample(&mut self, drawn: &Drawn, _: SimdLevel) -> Result<(Verdict, f64)> {
        Ok((sampled(sample::paying_report(&drawn.case(self.mechanism))?), 0.0))
    }
}
