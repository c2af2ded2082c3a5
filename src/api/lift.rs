//! Lifting a finding to the full mechanism, or to more facilities.

use crate::edit::lift;
use crate::failure::Failure;
use crate::instance::{Finding, Instance, Origin};

/// The paper's two lifting lemmas. By default it drops an instance's anchor, and adds the least
/// number of agents there that makes the lie pay.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Lift {
    /// One distant agent is first added for each further facility, up to this many.
    pub to_k: Option<usize>,
    /// If set, the anchor is kept.
    pub anchored: bool,
}

impl Lift {
    /// Lifts an instance whose report pays.
    pub fn run(&self, instance: &Instance) -> crate::Result<Finding> {
        if !instance.case.pays(&instance.report)? {
            return Err(Failure::input("the misreport is not profitable, so there is nothing to lift").into());
        }
        let mut instance = self.to_k.map_or_else(|| Ok(instance.clone()), |k| lift::to_k(instance, k))?;
        if !self.anchored {
            let failed = || {
                Failure::Check("no number of agents at the anchor that was tried makes the lie pay".into())
            };
            instance = lift::to_full(&instance, lift::LEAST)?.ok_or_else(failed)?;
        }
        Ok(Finding::expect(instance).map(|found| found.with_origin(Origin::command("lift")))?)
    }
}
