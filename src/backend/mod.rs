//! The one extension point. A [`Backend`] settles a mechanism's cases and searches among them, and
//! all above this folder know only that trait. [`of`] is the one place that chooses among them.

mod case_by_case;
mod contract;
mod formula;
pub mod gap_product;
pub mod hosted;
mod sample;
mod settle;
mod tilted;

pub use contract::{Ask, AuditScreen, Backend, GainClimb, Precision, Settlement, Shrinking, Verdict};

use crate::mechanism::Mechanism;
use crate::mechanism::evaluator::Method;
use case_by_case::CaseByCase;

/// The back end for a mechanism.
pub fn of(mechanism: &Mechanism) -> Box<dyn Backend + '_> {
    match mechanism.evaluator().method() {
        Method::GapProduct(rule) => Box::new(gap_product::GapProductBackend { mechanism, rule }),
        Method::Formula(rule) => Box::new(formula::FormulaBackend { mechanism, rule }),
        Method::Tilted(rule) => Box::new(tilted::TiltedBackend { mechanism, rule }),
        Method::Symbolic(_) => Box::new(CaseByCase { mechanism, runs_on_symbols: true }),
        Method::Hosted(rule) => Box::new(hosted::HostedBackend { mechanism, rule }),
        Method::Sampled => Box::new(CaseByCase { mechanism, runs_on_symbols: false }),
    }
}

#[cfg(test)]
mod tests;
