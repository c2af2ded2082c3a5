//! Improves a finding: to fewer agents by exact edits and the back end's climbs, or to a larger gain.

use super::gain::{best, raise};
use super::gain_walk::Measured;
use crate::backend::{self, Backend, GainClimb, Shrinking};
use crate::budget::Budget;
use crate::climb::{AgentsClimber, Shape};
use crate::coalition::{Draft, Gauge, annealing};
use crate::edit::gain::{Bounds, Gain};
use crate::edit::order::{Minimise, Order};
use crate::edit::smaller::Editor;
use crate::failure::Result;
use crate::hunt::steps_of_a_run;
use crate::instance::{Finding, Instance};
use crate::parallel;
use rand::{Rng, SeedableRng};

/// Exact checks before the climbs, and the most steps for them. The last pass has no such limits.
const CHECKS: usize = 400;
const CHECKING_STEPS: f64 = 1e9;
/// Tapes may not suit a rule, so climbs on them end after this many rounds in a row that gain nothing.
const IDLE_ROUNDS: usize = 8;
/// In one round, annealing tries this often in a row to take an agent away.
const ANNEALING_PATIENCE: usize = 6;
/// The seconds that one climber has in one round of raising a gain.
const RAISING: f64 = 1.0;
/// For every hundred sites, the seconds that one climber has in one round of lowering the agents, and
/// those for rounding its result.
const CLIMBING: f64 = 0.6;
const ROUNDING: f64 = 0.3;
/// This many decimal digits tell all floats apart.
const FLOAT_DIGITS: usize = 17;

/// For each round until it is time to wind up, a seed for each climber.
fn rounds(settings: Shrinking) -> impl Iterator<Item = Vec<u64>> {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(settings.seed);
    let rounds = (0..settings.rounds).take_while(move |_| !(settings.wind_up)());
    rounds.map(move |_| (0..settings.climbers).map(|_| rng.next_u64()).collect())
}

/// The smallest finding that is reached before the rounds end or the settings say to stop.
pub fn shrink(finding: &Finding, settings: Shrinking) -> Result<Finding> {
    let edit = |instance: Instance, checks: usize| {
        let mut checks = 0..checks;
        Editor::edit(instance, settings.order, &mut || checks.next().is_some() && !(settings.stop)())
    };
    let (start, backend) = (finding.instance(), backend::of(&finding.instance().case.mechanism));
    let affordable = CHECKING_STEPS / (2.0 * steps_of_a_run(&start.case)?);
    let mut best = edit(start.clone(), CHECKS.min(affordable as usize))?;
    // Tapes know no anchor, and have nothing to offer where one agent more than the facilities is left.
    let is_on_tapes = backend.agents_target()?.map(|target| target.needs_report());
    let is_for_tapes =
        start.case.anchor.is_none() && best.case.agents() > (start.case.mechanism.k() + 1).into();
    match is_on_tapes {
        Some(false) => best = lower_agents(&*backend, start, best, usize::MAX, settings)?,
        Some(true) if is_for_tapes => best = lower_agents(&*backend, start, best, IDLE_ROUNDS, settings)?,
        _ => {}
    }
    let (setting, is_named) = (best.case.mechanism.setting(), best.case.mechanism.arguments().named);
    if !(setting.is_standard() || setting.by.keeps_the_truth() || is_named) {
        best = anneal(best, settings)?;
    }
    Finding::expect(edit(best, usize::MAX)?)
}

/// Shrinks by annealing, which serves groups and every setting, until some rounds in a row gain nothing.
fn anneal(mut best: Instance, settings: Shrinking) -> Result<Instance> {
    let mut first_idle = 0;
    for (round, seeds) in rounds(settings).enumerate() {
        let (mechanism, draft) = (&best.case.mechanism, Draft::of(&best));
        let work = |seed: u64| {
            let budget = Budget::of_seconds(CLIMBING, &settings.wind_up);
            let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
            annealing::shrunk(
                Gauge { mechanism, budget: &budget },
                draft.clone(),
                mechanism.k() + 1,
                ANNEALING_PATIENCE,
                &mut rng,
            )
        };
        for instance in parallel::try_map(seeds, work)?.into_iter().flatten() {
            if settings.order.size(&instance).is_clearly_below(&settings.order.size(&best)) {
                (best, first_idle) = (instance, round + 1);
            }
        }
        (settings.watch)(&best);
        if round + 1 - first_idle >= IDLE_ROUNDS {
            break;
        }
    }
    Ok(best)
}

/// Climbers work side by side from the paying instance `start`, in rounds, until `patience` of those in a row
/// gain nothing. Gives `best` or a smaller one.
fn lower_agents(
    backend: &dyn Backend,
    start: &Instance,
    mut best: Instance,
    patience: usize,
    settings: Shrinking,
) -> Result<Instance> {
    let Shrinking { order, wind_up, stop, watch, .. } = settings;
    // The best shape before rounding: starting from the rounded one would lose ground each time.
    let mut shape = Shape::near(start);
    let mut first_idle = 0;
    for (round, seeds) in rounds(settings).enumerate() {
        if round - first_idle >= patience {
            break;
        }
        let work = |(index, seed): (usize, u64)| -> Result<_> {
            let sites = match order.minimise {
                // Climbers take turns to try for a site fewer.
                Minimise::Sites => order.max_sites.min(shape.sites() - usize::from((round + index) % 3 != 2)),
                Minimise::Agents => order.max_sites,
            };
            let Some(target) = backend.agents_target()? else { return Ok(None) };
            let mut climber =
                AgentsClimber::new(&*target, best.case.anchor.is_some(), 1..=sites.max(1), seed);
            let scale = (shape.sites() as f64 / 100.0).max(1.0);
            let budget = Budget::of_seconds(CLIMBING * scale, &wind_up);
            if order.minimise == Minimise::Sites && sites < shape.sites() {
                climber.drop_sites(shape.clone(), &budget);
            } else {
                climber.improve(shape.clone(), &budget);
            }
            let reached = if order.minimise == Minimise::Sites {
                climber.best.values().next()
            } else {
                climber.fewest_agents()
            };
            let Some(reached) = reached else { return Ok(None) };
            let rounded = climber.rounded(reached, &Budget::of_seconds(ROUNDING * scale, &stop));
            let paying = match rounded {
                Some(whole) if target.needs_report() => confirmed_as_it_is(&whole, &best, order)?,
                Some(whole) => backend.confirmed(&whole.folded())?,
                None => None,
            };
            Ok(paying.map(|paying| (reached.clone(), paying)))
        };
        let results: Vec<_> = parallel::try_map(seeds.into_iter().enumerate(), work)?;
        let size = |shape: &Shape| match order.minimise {
            Minimise::Agents => (shape.sites().max(order.max_sites), shape.agents()),
            Minimise::Sites => (shape.sites(), shape.agents()),
        };
        for (reached, instance) in results.into_iter().flatten() {
            if size(&reached) <= size(&shape) {
                shape = reached;
            }
            if order.size(&instance) < order.size(&best) {
                (best, first_idle) = (instance, round + 1);
            }
        }
        watch(&best);
    }
    Ok(best)
}

/// The lie of a shape in whole numbers, if it pays exactly. Settling all its reports could take minutes.
fn confirmed_as_it_is(whole: &Shape, best: &Instance, order: Order) -> Result<Option<Instance>> {
    let mechanism = &best.case.mechanism;
    let is_wanted = |lie: &Instance| lie.case.clone().checked().is_ok() && order.size(lie) < order.size(best);
    let Some(lie) = whole.exact(mechanism, FLOAT_DIGITS, FLOAT_DIGITS).filter(is_wanted) else {
        return Ok(None);
    };
    Ok((mechanism.tried(lie.is_confirmed())? == Some(true)).then_some(lie))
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
    let mut record = measured(finding);
    for seeds in rounds(settings) {
        let start = &record.instance;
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
        let reached = parallel::try_map(seeds, climb)?;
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
