//! Runs a rule once on each profile of a few points. Every deviation among them is then a look-up.

use super::Gauge;
use crate::failure::{Failure, Result, within_limits};
use crate::instance::{Ally, Case, Instance};
use crate::mechanism::hosted::seating::profile_of;
use crate::mechanism::lottery::binomial;
use crate::mechanism::setting::By;
use crate::model::{Profile, Space};
use crate::number::exact::fraction;
use crate::number::{Count, Rational};
use crate::sorting;
use foldhash::HashMap;

/// A grid is given up after this many deviations that are not confirmed, as under a rule's own cost.
const FALSE_ALARMS: usize = 20;
/// On a given profile, a group has at most this many ways to report, and each takes about this many further nanoseconds.
const MAX_CHOICES: f64 = 1e5;
const STEPS_A_PROFILE: f64 = 2e4;

/// A multiset of points, by their ascending indices.
type Choice = Vec<u8>;

fn choices(points: usize, size: usize) -> Vec<Choice> {
    let longer = |choice: Choice| {
        (choice.last().copied().unwrap_or(0)..points as u8).map(move |next| [&choice[..], &[next]].concat())
    };
    (0..size).fold(vec![Vec::new()], |shorter, _| shorter.into_iter().flat_map(longer).collect())
}

/// The points that cut a space into this many equal steps. On the line they are the multiples of `unit` from 0.
pub fn points(space: &Space, steps: usize, unit: &Rational) -> Vec<Rational> {
    let (start, length) = space.extent().unwrap_or_else(|| (Rational::ZERO, unit * Rational::from(steps)));
    (0..=steps).map(|step| fraction(step, steps) * &length + &start).filter(|at| space.holds(at)).collect()
}

/// Counts the profiles of this many agents on this many points.
pub fn size(points: usize, agents: usize) -> f64 {
    binomial(points + agents - 1, agents)
}

/// For each profile, each point's cost by its rank among that point's costs, so that ties are exact.
fn ranked_costs(
    gauge: Gauge,
    points: &[Rational],
    agents: usize,
) -> Result<Option<HashMap<Choice, Vec<u32>>>> {
    let (mechanism, all, mut costs) = (gauge.mechanism, choices(points.len(), agents), Vec::new());
    for choice in &all {
        let profile =
            profile_of(&Vec::from_iter(choice.iter().map(|&point| points[usize::from(point)].clone())));
        let lottery = within_limits(mechanism.evaluator().proposing_lottery(mechanism.k(), &profile))?;
        let Some(outcomes) = lottery.filter(|_| !gauge.budget.is_interrupted()) else { return Ok(None) };
        let row = points.iter().map(|at| mechanism.setting().expected(&outcomes, at));
        costs.push(row.collect::<crate::Result<Vec<_>>>()?);
    }
    let column = |point: usize| {
        let mut column = Vec::from_iter(costs.iter().map(|row| &row[point]));
        column.sort_unstable();
        column
    };
    let columns = Vec::from_iter((0..points.len()).map(column));
    let ranks = |row: &Vec<Rational>| {
        row.iter()
            .zip(&columns)
            .map(|(cost, column)| column.partition_point(|lower| *lower < cost) as u32)
            .collect()
    };
    Ok(Some(all.into_iter().zip(costs.iter().map(ranks)).collect()))
}

/// Whether members at these points gain as they must, given each point's cost before and after.
fn pays<T: Ord>(by: By, truths: &[u8], before: &[T], after: &[T]) -> bool {
    let mut changes = truths.iter().map(|&point| after[usize::from(point)].cmp(&before[usize::from(point)]));
    match by {
        By::WeakGroup => changes.clone().all(|change| change.is_le()) && changes.any(|change| change.is_lt()),
        _ => changes.all(|change| change.is_lt()),
    }
}

/// A deviation of the fewest members among this many agents on these points, if there is one.
pub fn search(gauge: Gauge, points: &[Rational], agents: usize) -> Result<Option<Instance>> {
    let Some(ranks) = ranked_costs(gauge, points, agents)? else { return Ok(None) };
    let (setting, mut false_alarms) = (gauge.mechanism.setting(), 0);
    let at = |point: &u8| points[usize::from(*point)].clone();
    for members in 1..=setting.most_members().min(agents) {
        let groups = choices(points.len(), members);
        for others in
            choices(points.len(), agents - members).iter().take_while(|_| !gauge.budget.is_interrupted())
        {
            let row = |group: &Choice| {
                let mut all = [&others[..], group].concat();
                all.sort_unstable();
                (group.clone(), &ranks[&all][..])
            };
            let rows = Vec::from_iter(groups.iter().map(row));
            for (truths, before) in &rows {
                for (reports, _) in rows.iter().filter(|(_, after)| pays(setting.by, truths, before, after)) {
                    let group = truths
                        .iter()
                        .zip(reports)
                        .map(|(truth, report)| Ally { truth: at(truth), report: at(report) });
                    let others = profile_of(&Vec::from_iter(others.iter().map(at)));
                    match gauge.confirmed(Instance::of_group(gauge.mechanism, others, group.collect()))? {
                        None if false_alarms < FALSE_ALARMS => false_alarms += 1,
                        outcome => return Ok(outcome),
                    }
                }
            }
        }
    }
    Ok(None)
}

/// A group with her in it on the case's own profile, whose reports are its sites or the middles between them. Such
/// reports give the exact ties that a weak group needs.
pub fn search_on(gauge: Gauge, case: &Case) -> Result<Option<Instance>> {
    let (mechanism, all) = (gauge.mechanism, case.others.with(&case.truth));
    let (setting, sites) = (mechanism.setting(), Vec::from_iter(all.pairs().map(|site| site.0)));
    let mut points = Vec::from_iter(
        sites.windows(2).map(|pair| (&pair[0] + &pair[1]) * fraction(1, 2)).chain(sites.clone()),
    );
    points.extend(
        self::points(&setting.space, 1, &Rational::ZERO).into_iter().filter(|_| setting.space != Space::Line),
    );
    sorting::ascending(&mut points);
    points.dedup();
    let costs = |profile: &Profile| {
        gauge.budget.spend(mechanism.evaluator().effort(mechanism.k(), sites.len()) + STEPS_A_PROFILE);
        let outcomes = mechanism.evaluator().proposing_lottery(mechanism.k(), profile)?;
        Ok::<_, Failure>(
            sites.iter().map(|at| setting.expected(&outcomes, at)).collect::<crate::Result<Vec<_>>>()?,
        )
    };
    let (before, hers) = (costs(&all)?, all.index_of(&case.truth).unwrap_or(0) as u8);
    let is_affordable =
        |members: &usize| points.len() <= u8::MAX.into() && size(points.len(), *members) <= MAX_CHOICES;
    for members in (2..=setting.most_members()).take_while(is_affordable) {
        let all_reports = choices(points.len(), members);
        for truths in choices(sites.len(), members).iter().filter(|truths| truths.contains(&hers)) {
            let truth = |site: &u8| sites[usize::from(*site)].clone();
            let without = |rest: Profile, site: &u8| {
                let count = &rest.sites()[rest.index_of(&truth(site))?].count;
                Some(rest.with_count(&truth(site), count - Count::ONE))
            };
            let Some(others) = truths.iter().try_fold(all.clone(), without) else { continue };
            for reports in &all_reports {
                if !gauge.budget.remains() {
                    return Ok(None);
                }
                let reports = reports.iter().map(|&point| points[usize::from(point)].clone());
                let group =
                    truths.iter().zip(reports).map(|(site, report)| Ally { truth: truth(site), report });
                let instance = Instance::of_group(mechanism, others.clone(), group.collect());
                let Some(after) = mechanism.tried(costs(&instance.both_profiles()[1].1))? else { continue };
                if pays(setting.by, truths, &before, &after)
                    && let Some(confirmed) = gauge.confirmed(instance)?
                {
                    return Ok(Some(confirmed));
                }
            }
        }
    }
    Ok(None)
}
