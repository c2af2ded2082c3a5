//! Searches of the mechanisms that the folded kernel's lanes do not cover: whole cases, one by one.

use super::Strategy;
use super::families::{FAMILIES, Request, small};
use super::unit::{Halt, Unit};
use crate::decide::{Precision, Response, Tier, respond_with, work};
use crate::error::within_limits;
use crate::instance::{Case, Finding};
use crate::model::Profile;
use crate::number::exact::{bits, fraction};
use crate::number::{Count, Integer, Rational};
use crate::witness::{edits::Editor, lift, order::Minimise, order::Order};
use dashu_base::Abs;
use rand::RngExt;
use rand::seq::IndexedRandom;

/// A unit's work, in the units of [`work`]. No case of a size that the search chooses takes more
/// than a tenth of it.
const WORK: f64 = 2e5;

/// Exact checks that a hunt spends on shrinking a small finding.
const EDITS: usize = 300;

pub fn run(unit: &mut Unit) -> Result<(), Halt> {
    let (mut spent, mut smallest) = (0.0, None::<(Finding, &str)>);
    while spent < WORK {
        unit.go_on()?;
        // Trying one anchor and lifting is the quickest way to a first finding.
        let anchored = unit.job.anchored || (unit.has_anchor() && smallest.is_none() && unit.rng.random());
        let (family, case) = draw(unit, anchored)?;
        let (cost, tally) = (work(&case.mechanism, case.others.sites().len()), &mut unit.sieve.tally);
        spent += cost + 50.0;
        tally.cases += 1;
        let response =
            case.clone().checked().and_then(|case| respond_with(&case, unit.simd, Precision::Rough));
        let Some(response) = within_limits(response)? else {
            tally.undecided += 1;
            unit.oversized.get_or_insert(case);
            continue;
        };
        let mut finding = match response {
            Response::Manipulable(finding) => *finding,
            settled => {
                *match settled {
                    Response::Cleared(Tier::F64) => &mut tally.cleared_f64,
                    Response::Cleared(Tier::Interval) => &mut tally.cleared_interval,
                    Response::Cleared(Tier::Exact) => &mut tally.cleared_exact,
                    Response::Sampled => &mut tally.sampled,
                    _ => &mut tally.undecided,
                } += 1;
                continue;
            }
        };
        spent += 10.0 * cost;
        if anchored && !unit.job.anchored {
            // Agents added at the anchor can change a formula's weights, so lifting may fail. Then
            // nothing is known of the mechanism itself.
            let lifted = lift::to_full(finding.instance(), 4)
                .and_then(|lifted| lifted.map(Finding::expect).transpose());
            match within_limits(lifted)? {
                Some(Some(lifted)) => finding = lifted,
                Some(None) => {
                    tally.sampled += 1;
                    continue;
                }
                None => {
                    tally.undecided += 1;
                    unit.oversized = Some(case);
                    continue;
                }
            }
        }
        tally.violations += 1;
        if smallest.as_ref().is_none_or(|(smallest, _)| finding.agents() < smallest.agents()) {
            smallest = Some((finding, family));
        }
    }
    let Some((mut finding, family)) = smallest else { return Ok(()) };
    if unit.strategy == Strategy::Hunt && work(&unit.job.mechanism, finding.sites()) < WORK / 50.0 {
        let (order, mut checks) = (Order { minimise: Minimise::Agents, max_sites: usize::MAX }, 0..EDITS);
        finding = Finding::expect(Editor::edit(finding.instance().clone(), order, &mut || {
            checks.next().is_some()
        }))?;
    }
    unit.keep(finding, family)
}

fn draw(unit: &mut Unit, anchored: bool) -> Result<(&'static str, Case), Halt> {
    let (job, rng) = (unit.job, &mut unit.rng);
    let (mechanism, k) = (&job.mechanism, job.mechanism.k());
    let families =
        if unit.strategy == Strategy::Random || rng.random() { &small::FAMILIES[..] } else { &FAMILIES };
    let family = families.choose(rng).unwrap_or(&families[0]);
    let mut sites = rng.random_range(job.sites.clone().unwrap_or_else(|| (family.sites)(k)));
    while job.sites.is_none() && sites > k && work(mechanism, sites) > WORK / 10.0 {
        sites = (sites - 1).min(sites * 7 / 8).max(k);
    }
    let mut case = job.case(
        &family
            .draw(rng, Request { k, sites: if mechanism.has_fixed_agents() { k } else { sites }, anchored }),
    );
    if mechanism.has_fixed_agents() {
        case.others = Profile::new(case.others.pairs().map(|(at, _)| (at, Count::ONE)));
    }
    if mechanism.weight().is_some() {
        // A formula can tell one scale, or one origin, from another.
        let reach = case.others.sites().iter().map(|site| site.at.clone().abs()).max().unwrap_or_default();
        let halvings = bits(reach.numerator());
        let scale = if halvings < 8 && rng.random() {
            Rational::ONE
        } else {
            fraction(1 << rng.random_range(0..8), Integer::ONE << (halvings + 2))
        };
        let shift = Integer::from(rng.random_range(-3..=3) * i32::from(rng.random::<bool>()));
        case = case.moved(|at| at * &scale + &shift);
    }
    Ok((family.name, case))
}
