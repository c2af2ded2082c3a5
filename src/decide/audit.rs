//! Every agent of a profile in turn, and what the mechanism costs on it.

use super::{Response, respond, work};
use crate::error::{Error, Result};
use crate::instance::{Case, Finding, Origin};
use crate::mechanism::{Mechanism, welfare::Welfare};
use crate::model::{Profile, Site};
use crate::number::{Count, Rational};
use rayon::prelude::*;

/// The most distinct locations. RAV_k has a case for each pair of them, so its time is cubic.
const MAX_AUDIT_SITES: usize = 5_000;
/// The same under a weight formula, where the exact social cost is cubic in fractions.
const MAX_WEIGHTED_SITES: usize = 200;
/// Where reports are sampled, each by a full evaluation, the limit is on the estimated work: about
/// half an hour of one core.
const MAX_SAMPLED_WORK: f64 = 2e9;

pub struct Audit {
    /// One for each location whose agents can gain, with their best report.
    pub findings: Vec<Finding>,
    /// Locations whose agents were neither cleared nor shown to gain.
    pub undecided: Vec<Rational>,
    pub welfare: Welfare,
}

/// Agents at one location are alike, so each location is settled once. `done` is told of each.
pub fn audit(mechanism: &Mechanism, reports: &Profile, done: impl Fn() + Sync) -> Result<Audit> {
    let affordable = |&sites: &usize| {
        mechanism.volume().is_some() || work(mechanism, sites) * sites as f64 <= MAX_SAMPLED_WORK
    };
    let most = if mechanism.weight().is_some() { MAX_WEIGHTED_SITES } else { MAX_AUDIT_SITES };
    let (sites, limit) = (reports.sites(), (1..=most).take_while(affordable).count());
    if sites.len() > limit {
        let count = sites.len();
        return Err(Error::input(format!(
            "{count} distinct locations are past the limit of {limit} for an audit of {mechanism}"
        )));
    }
    mechanism.rule().check(mechanism, Some(&reports.agents()))?;
    let settle = |site: &Site| {
        let others = reports.with_count(&site.at, &site.count - Count::ONE);
        respond(&Case { mechanism: mechanism.clone(), others, truth: site.at.clone(), anchor: None })
            .inspect(|_| done())
    };
    let (responses, welfare) = rayon::join(
        || sites.par_iter().map(settle).collect::<Result<Vec<_>>>(),
        || Welfare::of(mechanism, reports),
    );
    let mut audit = Audit { findings: Vec::new(), undecided: Vec::new(), welfare: welfare? };
    for (site, response) in sites.iter().zip(responses?) {
        match response {
            Response::Cleared(_) => {}
            Response::Manipulable(finding) => {
                audit.findings.push(finding.with_origin(Origin::command("audit")))
            }
            Response::Undecided | Response::Sampled => audit.undecided.push(site.at.clone()),
        }
    }
    Ok(audit)
}
