//! Every agent of a profile in turn, and what the mechanism costs on it.

use super::respond::{Response, answer};
use crate::backend::{self, Ask};
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::instance::{Case, Finding, Origin};
use crate::mechanism::hosted::remarks::Remarks;
use crate::mechanism::{Mechanism, Objective, Welfare};
use crate::model::{Profile, Site};
use crate::number::lanes::SimdLevel;
use crate::number::{Count, Rational};
use crate::parallel;
use crate::tiers::Tier;

/// Up to this many locations each get the whole cap on symbolic work. More of them share as much.
const SITES_AT_FULL_CAP: usize = 9;

/// What an audit has shown.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audited {
    /// There is one for each location whose agents can gain, or for each such named agent, with her best report.
    pub findings: Vec<Finding>,
    /// The agents at these locations were neither cleared nor shown to gain.
    pub undecided: Vec<Rational>,
    /// What the mechanism costs when all tell the truth.
    pub welfare: Welfare,
    pub(crate) remarks: Remarks,
}

impl Audited {
    /// Says whether any agent can gain, or gives `None` if that is undecided.
    pub fn manipulable(&self) -> Option<bool> {
        (!self.findings.is_empty() || self.undecided.is_empty()).then_some(!self.findings.is_empty())
    }
}

/// Agents at one location are alike, so each location is settled once. Named agents are each settled.
pub fn audit(
    mechanism: &Mechanism,
    reports: &Profile,
    objective: Objective,
    control: Control,
) -> Result<Audited> {
    let backend = backend::of(mechanism);
    let (sites, limit) = (reports.sites(), backend.max_audit_sites());
    let named = mechanism.seating().map(|seating| seating.in_order(reports, None));
    let locations = named.clone().unwrap_or_else(|| sites.iter().map(|site| site.at.clone()).collect());
    let (count, noun) =
        (locations.len(), if named.is_some() { "named agents" } else { "distinct locations" });
    if count > limit {
        return Err(Failure::Limit(format!(
            "{count} {noun} are past the limit of {limit} for an audit of {mechanism}"
        )));
    }
    mechanism.check_reports(reports, None)?;
    let cap = Ask::CAP * SITES_AT_FULL_CAP as f64 / count.max(SITES_AT_FULL_CAP) as f64;
    let ask = Ask { cap, ..Ask::fine(SimdLevel::best()) };
    // The expected cost comes first, since it may be past a limit of its own.
    let (welfare, remarks) = control.during("working out the expected cost and the optimum", || {
        mechanism.remarking(|mechanism| Welfare::compute(objective, mechanism, reports))
    });
    let mut audit = Audited { findings: Vec::new(), undecided: Vec::new(), welfare: welfare?, remarks };
    let steps = control.begin_steps(count, "locations");
    let screen = backend.audit_screen(reports);
    let settle = |index: usize| {
        steps.take(|| {
            if screen.as_ref().is_some_and(|clears| clears(index)) {
                return Ok((Response::Cleared(Tier::F64), Remarks::default()));
            }
            let case = if let Some(agents) = &named {
                Case::of_agent(mechanism, agents.clone(), index)
            } else {
                let Site { at, count } = &sites[index];
                let others = reports.with_count(at, count - Count::ONE);
                Case {
                    mechanism: mechanism.clone(),
                    others,
                    truth: at.clone(),
                    anchor: None,
                    company: Default::default(),
                }
            };
            answer(&case, ask).map(|answer| (answer.response, answer.remarks))
        })
    };
    let answers = parallel::try_map(0..count, settle)?;
    for (at, (response, remarks)) in locations.into_iter().zip(answers) {
        audit.remarks.absorb(remarks);
        match response {
            Response::Cleared(_) => {}
            Response::Manipulable(finding) => {
                // Each member of a group may lead to the same one.
                if !mechanism.setting().by.is_group()
                    || audit.findings.iter().all(|known| known.id() != finding.id())
                {
                    audit.findings.push(finding.with_origin(Origin::command("audit")));
                }
            }
            Response::Undecided | Response::Sampled => audit.undecided.push(at),
        }
    }
    Ok(audit)
}
