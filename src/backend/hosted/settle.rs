//! Settles a case, or one order of a proof, on the host's side. Where the rule's copy is in doubt,
//! it goes on to hunt lies, and clears nothing.

use super::guest::{Guest, Mode, if_proposed};
use super::judge::Judge;
use crate::backend::{self, Ask, Precision, Settlement, Verdict, sample};
use crate::failure::{Result, if_exact};
use crate::instance::Case;
use crate::mechanism::describe;
use crate::mechanism::hosted::seating::profile_of;
use crate::number::Rational;
use crate::number::exact::{brief, fraction, from_float, to_float};
use crate::prove::fixed::{Order, Reading, entry_at, read, settle_directly};
use crate::symbolic::PayingReports;
use crate::symbolic::regions::{Coverage, Obstacle};
use crate::tiers::Tier;

/// One case may take this many runs for each pair of its locations. The published rules need under 20,
/// and a loop over the whole line would never have enough.
const RUNS_A_PAIR: u64 = 300;
/// A rule is tried at this many of its own plain numbers in a case, and at fewer in an order of a proof.
const OWN_NUMBERS_A_CASE: usize = 40;
const OWN_NUMBERS_AN_ORDER: usize = 8;

const UNCONFIRMED: &str = "a lie pays on real numbers only, and the function itself does not confirm it";
const INCONSISTENT: &str = "it gives one cost on fractions and another on symbols";

fn proposal(settled: &Settlement) -> Option<Rational> {
    if let Verdict::Pays(report) = &settled.verdict { Some(report.clone()) } else { None }
}

/// The best report, and then one well inside each range, where rounding is least likely to matter.
fn proposals(settled: &Settlement) -> Vec<Rational> {
    let inside = |range: &PayingReports| Some((range.low.as_ref()? + range.high.as_ref()?) * fraction(1, 2));
    proposal(settled).into_iter().chain(settled.paying.iter().flatten().filter_map(inside)).collect()
}

/// A lie at a point such as 0.1 is real, but the untouched function sees it only at the float that it has.
fn at_nearest_floats(locations: &[Rational]) -> Vec<Rational> {
    locations.iter().map(|at| from_float(to_float(at)).unwrap_or_else(|| at.clone())).collect()
}

impl<G: Guest> Judge<'_, G> {
    fn sweep(&self, case: &Case, mode: Mode, ask: Ask) -> Result<Settlement> {
        self.rule.set_run_limit(RUNS_A_PAIR * (case.others.sites().len() as u64 + 1).pow(2));
        let case = self.in_mode(case, mode)?;
        let settled = backend::of(&case.mechanism).settle(&case, ask)?;
        if mode == Mode::Clearing && matches!(settled.verdict, Verdict::Cleared(_)) && self.rule.is_delicate()
        {
            // Where the copy sees nothing special, the untouched function may: most likely at its own numbers.
            let own_numbers = self.rule.own_numbers();
            own_numbers
                .iter()
                .take(OWN_NUMBERS_A_CASE)
                .try_for_each(|report| case.cost_of(report).map(drop))?;
        }
        Ok(settled)
    }

    /// Settles all real reports, if the copy can be trusted on all of them.
    pub fn settle(&self, case: &Case, ask: Ask) -> Result<Settlement> {
        if self.setting.by.keeps_the_truth() {
            let losses =
                if_exact(self.mechanism(Mode::Clearing)?.evaluator().losses(case.situation(), &case.truth))?;
            let is_clear = losses.is_some_and(|losses| losses.iter().all(|loss| *loss >= Rational::ZERO));
            return Ok(if is_clear && self.rule.doubt().is_none() {
                Verdict::Cleared(Tier::Exact)
            } else {
                Verdict::Sampled
            }
            .into());
        }
        let swept = if_exact(self.sweep(case, Mode::Clearing, ask))?;
        let mut reports = swept.as_ref().map(proposals).unwrap_or_default();
        match swept.filter(|_| self.rule.doubt().is_none()) {
            Some(settled) if proposal(&settled).is_none() => {
                if matches!(settled.verdict, Verdict::Sampled) && ask.precision == Precision::Fine {
                    tracing::warn!(
                        "{} is undecided with the others at {} and an agent at {}: its comparisons are past the \
                         cap on the work, as those of a loop over the whole line would be; see {}",
                        self.rule.name(),
                        describe(&case.others),
                        brief(&case.truth),
                        self.rule.busy_place()
                    );
                }
                return Ok(settled);
            }
            Some(settled) => match self.first_confirmed(case, &reports)? {
                Some(report) => return Ok(Settlement { verdict: Verdict::Pays(report), ..settled }),
                None => self.rule.note_doubt(UNCONFIRMED),
            },
            None => self.rule.note_doubt(INCONSISTENT),
        }
        reports.extend(if_proposed(self.sweep(case, Mode::Lenient, ask))?.iter().flat_map(proposals));
        reports.extend(at_nearest_floats(&reports));
        reports.extend(sample::reports(case).into_iter().flatten());
        reports.extend(self.rule.own_numbers().into_iter().take(OWN_NUMBERS_A_CASE));
        self.sample(case, &reports).map(Settlement::from)
    }

    /// The [`placements`] of an order, each brought into the space if it is not there.
    fn placements(&self, order: &Order) -> Vec<Vec<Rational>> {
        let fitted = |locations: Vec<_>| {
            self.setting.space.fitted(profile_of(&locations)).pairs().map(|site| site.0).collect()
        };
        placements(order.sites, &self.rule.own_numbers()).into_iter().map(fitted).collect()
    }

    /// As in a sweep, the untouched function is also compared at its own numbers.
    fn compare_at_own_numbers(&self, order: &Order) -> Result<()> {
        if !self.rule.is_delicate() {
            return Ok(());
        }
        let mechanism = self.mechanism(Mode::Proving)?;
        self.placements(order).iter().try_for_each(|at| entry_at(&mechanism, order, at).map(drop))
    }

    /// Reads the cases of one order, if the copy can be trusted on all its profiles.
    pub fn read(&self, order: &Order, is_late: &dyn Fn() -> bool) -> Result<Reading> {
        let by_the_copy = || {
            let reading =
                read(&self.mechanism(Mode::Proving)?, order, &|| is_late() || self.rule.doubt().is_some())?;
            if matches!(reading, Reading::Cases(_)) {
                self.compare_at_own_numbers(order)?;
            }
            Ok(reading)
        };
        Ok(if_exact(by_the_copy())?.filter(|_| self.rule.doubt().is_none()).unwrap_or_else(|| {
            self.rule.note_doubt(INCONSISTENT);
            Reading::Undecided(Obstacle::Opaque, self.placements(order).swap_remove(0))
        }))
    }

    fn cover_by_the_copy(&self, order: &Order, is_late: &dyn Fn() -> bool) -> Result<Coverage> {
        let coverage = settle_directly(&self.mechanism(Mode::Proving)?, order, is_late)?;
        if matches!(coverage, Coverage::Proved { .. }) {
            self.compare_at_own_numbers(order)?;
        }
        Ok(coverage)
    }

    /// Settles all profiles in one order, if the copy can be trusted on all of them.
    pub fn cover(&self, order: &Order, is_late: &dyn Fn() -> bool) -> Result<Coverage> {
        let checked = self.mechanism(Mode::Checked)?;
        let confirmed = |locations: &[Rational]| -> Result<Option<Coverage>> {
            for locations in [locations.to_vec(), at_nearest_floats(locations)] {
                let instance = order.instance(&checked, &locations);
                if self.setting.space.check(&locations).is_ok()
                    && self.confirms(&instance.case, &instance.report)?
                {
                    return Ok(Some(Coverage::Refuted(locations)));
                }
            }
            Ok(None)
        };
        match if_exact(self.cover_by_the_copy(order, is_late))? {
            Some(Coverage::Refuted(locations)) => match confirmed(&locations)? {
                Some(refutation) => return Ok(refutation),
                None => self.rule.note_doubt(UNCONFIRMED),
            },
            Some(coverage) if self.rule.doubt().is_none() => return Ok(coverage),
            _ => self.rule.note_doubt(INCONSISTENT),
        }
        if let Some(Coverage::Refuted(locations)) =
            if_proposed(settle_directly(&self.mechanism(Mode::Lenient)?, order, is_late))?
            && let Some(refutation) = confirmed(&locations)?
        {
            return Ok(refutation);
        }
        let placements = self.placements(order);
        for locations in placements.iter().take_while(|_| !is_late()) {
            let instance = order.instance(&checked, locations);
            let pays = match self.setting.by.keeps_the_truth() {
                true => self.confirms(&instance.case, &instance.report)?,
                false => matches!(self.sample(&instance.case, &[instance.report])?, Verdict::Pays(_)),
            };
            if pays {
                return Ok(Coverage::Refuted(locations.clone()));
            }
        }
        Ok(Coverage::Undecided(Obstacle::Opaque, placements[0].clone()))
    }
}

/// A few ways to place ascending locations: with even and uneven gaps, in the unit interval, and with each at each of the rule's own numbers.
fn placements(count: usize, own_numbers: &[Rational]) -> Vec<Vec<Rational>> {
    let along = |place: &dyn Fn(i64) -> i64| {
        Vec::from_iter((0..count as i64).map(|index| Rational::from(place(index))))
    };
    let even = along(&|index| index);
    let mut all = vec![
        even.clone(),
        along(&|index| 3i64.pow(index as u32)),
        along(&|index| 100 - 3i64.pow((count as i64 - index) as u32)),
    ];
    all.push(even.iter().map(|at| (at + Rational::ONE) * fraction(1, count + 1)).collect());
    for number in own_numbers.iter().take(OWN_NUMBERS_AN_ORDER) {
        all.extend(even.iter().map(|anchor| even.iter().map(|at| at - anchor + number).collect()));
    }
    all
}
