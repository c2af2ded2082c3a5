//! Whether one agent can gain by lying.

use crate::backend::{self, Ask, Settlement, Verdict};
use crate::failure::Result;
use crate::instance::{Case, Finding, Origin};
use crate::mechanism::hosted::remarks::Remarks;
use crate::number::Rational;
use crate::number::lanes::SimdLevel;
use crate::symbolic::PayingReports;
use crate::tiers::Tier;

/// Whether an agent can gain by lying.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Response {
    /// No real report pays.
    Cleared(Tier),
    /// This report pays.
    Manipulable(Box<Finding>),
    /// No report was found to pay, but not all could be ruled out.
    Undecided,
    /// Only some of her misreports were tried, and none of those pays.
    Sampled,
}

/// A [`Response`], with all the reports that pay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Whether she can gain.
    pub response: Response,
    /// All the reports that pay, ascending. It is `None` if they are not all known.
    pub paying: Option<Vec<PayingReports>>,
    /// Each of these is very near an irrational report that pays although none around it does. A
    /// finding cannot hold such a report, so if no other pays, the response is undecided.
    pub irrational: Vec<Rational>,
    pub(crate) remarks: Remarks,
}

/// Settles all real misreports of the case's agent. If some pay, the finding's gain is within one
/// part in 10⁹ of the best, unless her cost can fall without end.
///
/// Past a cap on the work, and always for a [`Rule`](crate::Rule), a sample of reports is tried
/// instead, and the answer is not [`Response::Cleared`].
pub fn respond(case: &Case) -> crate::Result<Response> {
    Ok(answer(case, Ask::fine(SimdLevel::best()))?.response)
}

/// Does what [`respond`] does, and also lists all the reports that pay.
pub fn respond_in_full(case: &Case) -> crate::Result<Answer> {
    Ok(answer(case, Ask { list: true, ..Ask::fine(SimdLevel::best()) })?)
}

/// Where her index among named agents is open, she is cleared only if she is cleared at each.
pub fn answer(case: &Case, ask: Ask) -> Result<Answer> {
    let (mut verdict, mut remarks): (Option<Answer>, _) = (None, Remarks::default());
    for case in case.in_each_seat() {
        let mut latest = answer_as_seated(&case, ask)?;
        remarks.absorb(std::mem::take(&mut latest.remarks));
        if matches!(latest.response, Response::Manipulable(_)) {
            return Ok(Answer { remarks, ..latest });
        }
        verdict =
            verdict.filter(|earlier| !matches!(earlier.response, Response::Cleared(_))).or(Some(latest));
    }
    Ok(Answer { remarks, ..verdict.expect("she has at least one seat") })
}

fn answer_as_seated(case: &Case, ask: Ask) -> Result<Answer> {
    let (settled, remarks) = case.mechanism.remarking(|mechanism| backend::of(mechanism).settle(case, ask));
    let Settlement { verdict, paying, irrational, joint, .. } = settled?;
    let response = match verdict {
        Verdict::Cleared(tier) => Response::Cleared(tier),
        Verdict::Pays(report) => {
            let finding = Finding::expect(joint.unwrap_or_else(|| case.clone().reporting(report)))?;
            Response::Manipulable(Box::new(finding.with_origin(Origin::command("respond"))))
        }
        Verdict::Undecided => Response::Undecided,
        Verdict::Sampled => Response::Sampled,
    };
    Ok(Answer { response, paying, irrational, remarks })
}
