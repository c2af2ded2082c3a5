//! Improves a finding: to fewer agents by exact edits and the back end's climbs, or to a larger gain.

use super::gain::{best, raise};
use super::gain_walk::Measured;
use crate::backend::{self, GainClimb, Shrinking};
use crate::budget::Budget;
use crate::edit::gain::{Bounds, Gain};
use crate::edit::smaller::Editor;
use crate::failure::Result;
use crate::instance::{Finding, Instance};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

/// Exact checks before the climbs. The last pass has no such limit.
const CHECKS: usize = 400;
/// The seconds that one climber has in one round of raising a gain.
const RAISING: f64 = 1.0;

/// The smallest finding that is reached before the rounds end or the settings say to stop.
pub fn shrink(finding: &Finding, settings: Shrinking) -> Result<Finding> {
    let edit = |instance: Instance, checks: usize| {
        let mut checks = 0..checks;
        Editor::edit(instance, settings.order, &mut || checks.next().is_some() && !(settings.stop)())
    };
    let start = finding.instance();
    let climbed = backend::of(&start.case.mechanism).climb(start, edit(start.clone(), CHECKS)?, settings)?;
    Finding::expect(edit(climbed, usize::MAX)?)
}

/// The finding with the largest gain that is reached within the bounds. `watch` sees the best after
/// each round, in place of the settings' own.
pub fn raise_gain(
    finding: &Finding,
    bounds: &Bounds,
    settings: Shrinking,
    watch: &dyn Fn(&Instance, Gain),
) -> Result<Finding> {
    let backend = backend::of(&finding.instance().case.mechanism);
    let measured = |finding: &Finding| Measured {
        instance: finding.instance().clone(),
        gain: Gain::of(finding.costs()),
    };
    let (mut record, mut seeds) =
        (measured(finding), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(settings.seed));
    for _ in (0..settings.rounds).take_while(|_| !(settings.wind_up)()) {
        let (start, seeds) =
            (&record.instance, Vec::from_iter((0..settings.climbers).map(|_| seeds.next_u64())));
        let climb = |seed: u64| {
            // Where climbs are cheap, half of them leave the record aside, to find other basins.
            let is_afresh = backend.climbs_gain() && seed.is_multiple_of(2);
            let request = GainClimb {
                start: Some(start).filter(|_| !is_afresh),
                tries_fresh_starts: true,
                anchored: start.case.anchor.is_some(),
                bounds,
                seed,
            };
            raise(&*backend, &request, &Budget::of_seconds(RAISING, &settings.wind_up))
        };
        let reached = seeds.into_par_iter().map(climb).collect::<Result<Vec<_>>>()?;
        record =
            best(bounds, [record.clone()].into_iter().chain(reached.into_iter().flatten())).unwrap_or(record);
        if !bounds.admit(&record.instance.case) {
            // The bounds are near the smallest lies that there are, which a shrink is better at finding.
            let once = Shrinking { rounds: 1, ..settings };
            record = measured(&shrink(&Finding::expect(record.instance)?, once)?);
        }
        watch(&record.instance, record.gain);
        if record.gain.is_unbounded() && bounds.admit(&record.instance.case) {
            break;
        }
    }
    Finding::expect(record.instance)
}
