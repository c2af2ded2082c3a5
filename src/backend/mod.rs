//! The one extension point. A [`Backend`] settles a mechanism's cases and searches among them, and
//! all above this folder know only that trait. [`of`] is the one place that chooses among them.

mod case_by_case;
mod contract;
mod drawn;
mod formula;
pub mod gap_product;
mod groups;
pub mod hosted;
mod on_tape;
mod repeats;
mod sample;
mod settle;
mod tilted;

pub use contract::{Ask, AuditScreen, Backend, GainClimb, Precision, Settlement, Shrinking, Verdict};
pub use groups::hunt as anneal;

use crate::mechanism::Mechanism;
use case_by_case::CaseByCase;

/// The back end for those who deviate. For one liar, it is that whose `rule` has the type of the mechanism's evaluator, or else the general one.
pub fn of(mechanism: &Mechanism) -> Box<dyn Backend + '_> {
    let by = mechanism.setting().by;
    if by.is_group() {
        Box::new(groups::Groups { mechanism })
    } else if by.keeps_the_truth() {
        let host = mechanism.hosted().map(|rule| Box::new(hosted::HostedBackend { mechanism, rule }) as _);
        Box::new(repeats::Repeats { mechanism, host })
    } else if let Some(rule) = mechanism.evaluator_as() {
        Box::new(gap_product::GapProductBackend { mechanism, rule })
    } else if let Some(rule) = mechanism.evaluator_as() {
        Box::new(tilted::TiltedBackend { mechanism, rule })
    } else if let Some(rule) = mechanism.evaluator_as() {
        Box::new(formula::FormulaBackend { mechanism, rule })
    } else if let Some(rule) = mechanism.hosted() {
        Box::new(hosted::HostedBackend { mechanism, rule })
    } else {
        Box::new(CaseByCase { mechanism, runs_on_symbols: !mechanism.traits().is_only_sampled })
    }
}

#[cfg(test)]
mod tests;
