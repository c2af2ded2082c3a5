//! Settles a case on symbols, and falls back on a sample of reports past the cap.

use super::{Ask, Settlement, Verdict};
use crate::failure::{Failure, Result};
use crate::instance::Case;
use crate::number::Rational;
use crate::symbolic::{CostCurve, Survey, sweep};
use crate::tiers::Tier;

/// The message for a fault in a kernel.
pub const UNCONFIRMED: &str = "the kernel found a violation that the exact evaluator does not confirm";

/// The others' locations and her true one, ascending.
pub fn cuts(case: &Case) -> Vec<Rational> {
    case.others.with(&case.truth).pairs().map(|(at, _)| at).collect()
}

/// Sweeps the stretches between the [`cuts`] in which a report `may_pay`.
pub fn survey(case: &Case, truthful: Rational, may_pay: &dyn Fn(usize) -> bool, ask: Ask) -> Result<Survey> {
    let (evaluator, cuts) = (case.mechanism.evaluator(), cuts(case));
    let curve = CostCurve {
        symbolic: &|report| evaluator.symbolic_cost(case.situation(), report),
        exact: &|report| case.cost_of(report),
        truthful,
        work: &|| evaluator.effort(case.mechanism.k(), case.others.sites().len() + 1),
        cuts,
        may_pay,
    };
    sweep(&curve, ask.precision as usize, ask.cap)
}

impl From<Survey> for Settlement {
    fn from(Survey { report, paying, irrational, steps }: Survey) -> Self {
        let verdict = match report {
            Some(report) => Verdict::Pays(report),
            None if paying.as_ref().is_some_and(Vec::is_empty) && irrational.is_empty() => {
                Verdict::Cleared(Tier::Exact)
            }
            None => Verdict::Undecided,
        };
        Self { verdict, paying, irrational, steps, joint: None }
    }
}

/// Settles the whole line. `sample` gives the best paying report of a fixed few, if there is one.
pub fn on_symbols(
    case: &Case,
    ask: Ask,
    sample: impl Fn() -> Result<Option<Rational>>,
) -> Result<Settlement> {
    let truthful = case.cost_of(&case.truth)?;
    if case.is_least_cost(&truthful) {
        return Ok(Verdict::Cleared(Tier::Exact).into());
    }
    let settled = match survey(case, truthful, &|_| true, ask) {
        Ok(survey) if survey.paying.is_some() => return Ok(survey.into()),
        Ok(survey) => Settlement::from(survey),
        // A lie is a lie even if the rule is undefined at some other report.
        Err(error @ (Failure::Rule(_) | Failure::Limit(_))) => {
            let report = sample().ok().flatten().ok_or_else(|| error.clone())?;
            tracing::warn!("not all reports could be settled: {error}");
            return Ok(Verdict::Pays(report).into());
        }
        Err(error) => return Err(error),
    };
    let swept = if let Verdict::Pays(report) = settled.verdict { Some(report) } else { None };
    let costed = swept.into_iter().chain(sample()?).map(|report| Ok((case.cost_of(&report)?, report)));
    let best = costed.collect::<Result<Vec<_>>>()?.into_iter().min();
    Ok(Settlement { verdict: best.map_or(Verdict::Sampled, |(_, report)| Verdict::Pays(report)), ..settled })
}
