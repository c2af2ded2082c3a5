//! The findings that a user hands a search. They may be of any mechanism, since a profile that breaks one
//! rule often breaks its neighbours.

use crate::backend::{Ask, Backend, Verdict};
use crate::edit::lift;
use crate::failure::{Result, within_limits};
use crate::instance::{Case, Instance};
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::seating::Liar;
use crate::mechanism::setting::By;
use crate::number::Count;
use crate::strategy::{Candidate, Halt, Job, Unit};

/// The leading bits of an added crowd that are bisected. `shrink` is the tool for more.
pub const CROWD_BITS: usize = 4;
/// The first units try this many of the findings each.
const TRIED_IN_A_UNIT: usize = 4;
/// Where her own report does not pay, all reports are settled if the profile has at most this many sites more than k.
const SETTLED_SITES: usize = 4;

/// The mechanism for the agents of another's case. If only it names them, they stand from left to right.
fn seated_as(mechanism: &Mechanism, case: &Case) -> Option<Mechanism> {
    if let Some(seating) = case.mechanism.seating().filter(|seating| seating.liar != Liar::Anywhere) {
        return Some(mechanism.seated(seating.clone()));
    }
    let left = case.others.pairs().take_while(|site| site.0 < case.truth).map(|site| site.1).sum::<Count>();
    let liar = Liar::At(left.try_into().unwrap_or(usize::MAX));
    Some(mechanism.on_sites(case.others.pairs().collect(), liar).ok()?.0)
}

/// The finding's profile and report under the job's mechanism, if that is defined for them. An anchor stays
/// only if the job has one. Otherwise the anchor's site is made so heavy that a facility all but surely opens there.
fn transferred(job: &Job, Instance { case, report }: &Instance) -> Option<Instance> {
    let mut case = Case { mechanism: seated_as(&job.mechanism, case)?, ..case.clone() };
    case.clone().reporting(report.clone()).check_moves().ok()?;
    if let Some(anchor) = case.anchor.take_if(|_| !job.anchored) {
        case.others = case.others.with_count(&anchor, case.agents().pow(3) << 64);
    }
    let fits = case.anchor.is_some() == job.anchored
        && job
            .mechanism
            .evaluator()
            .check_searchable(job.mechanism.k(), case.others.sites().len() + 1)
            .is_ok();
    Some(case.checked().ok().filter(|_| fits)?.reporting(report.clone()))
}

/// A user's lie that pays under the job's mechanism, with an anchor if and only if the job has one, where that can be done.
pub fn as_the_job_asks(job: &Job, given: &Instance) -> Result<Option<Instance>> {
    if !job.is_own(given) || job.mechanism.arguments().named {
        let Some(lie) = transferred(job, given) else { return Ok(None) };
        return Ok((job.mechanism.tried(lie.is_confirmed())? == Some(true)).then_some(lie));
    }
    if job.anchored {
        return Ok(given.case.anchor.is_some().then(|| given.clone()));
    }
    Ok(within_limits(lift::to_full(given, CROWD_BITS))?.flatten())
}

/// Tries the unit's share of the findings, each as one case. Says whether one of them has left a candidate.
pub fn try_profiles(backend: &dyn Backend, unit: &mut Unit) -> Result<bool, Halt> {
    let job = unit.job;
    let wanted = job.from.iter().filter(|given| !(backend.starts_from_findings() && job.is_own(given)));
    let skipped = usize::try_from(unit.index).unwrap_or(usize::MAX).saturating_mul(TRIED_IN_A_UNIT);
    for given in wanted.skip(skipped).take(TRIED_IN_A_UNIT) {
        unit.go_on()?;
        let Some(Instance { case, report }) = transferred(job, given) else { continue };
        let verdict = match job.mechanism.tried(case.clone().reporting(report.clone()).is_confirmed())? {
            Some(true) => Verdict::Pays(report),
            Some(false) if job.mechanism.setting().by != By::One => Verdict::Sampled,
            Some(false) if case.others.sites().len() <= job.mechanism.k() + SETTLED_SITES => {
                let settled = job.mechanism.tried(backend.settle(&case, Ask::rough(unit.simd)))?;
                settled.map_or(Verdict::Sampled, |settled| settled.verdict)
            }
            Some(false) => Verdict::Sampled,
            None => continue,
        };
        unit.tally.cases += 1;
        *match verdict {
            Verdict::Pays(report) => {
                unit.candidates.push(Candidate::new(case, Some(report), "given"));
                &mut unit.tally.violations
            }
            Verdict::Cleared(tier) => unit.tally.cleared_by(tier),
            Verdict::Sampled => &mut unit.tally.sampled,
            Verdict::Undecided => &mut unit.tally.undecided,
        } += 1;
    }
    Ok(!unit.candidates.is_empty())
}
