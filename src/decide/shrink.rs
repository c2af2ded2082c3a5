//! Shrinks a finding: exact edits, then the back end's climbs, then edits again.

use crate::backend::{self, Shrinking};
use crate::error::Result;
use crate::instance::{Finding, Instance};
use crate::witness::edits::Editor;

/// Exact checks before the climbs. The last pass has no such limit.
const CHECKS: usize = 400;

/// The smallest finding that is reached before the rounds end or the settings say to stop.
pub fn shrink(finding: &Finding, settings: Shrinking) -> Result<Finding> {
    let edit = |instance: Instance, checks: usize| {
        let mut checks = 0..checks;
        Editor::edit(instance, settings.order, &mut || checks.next().is_some() && !(settings.stop)())
    };
    let start = finding.instance();
    let climbed = backend::of(&start.case.mechanism).climb(start, edit(start.clone(), CHECKS), settings)?;
    Finding::expect(edit(climbed, usize::MAX))
}
