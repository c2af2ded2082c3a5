//! One liar's distance on the line has the best hunts. Her lie is also that of a group, and under a concave cost; and
//! if the rule moves along with the line, it fits into any interval. So some units of those searches hunt there.

use super::explore::{Found, explore};
use crate::backend;
use crate::failure::{Failure, Result, within_limits};
use crate::instance::{Case, Finding, Instance};
use crate::mechanism::Mechanism;
use crate::mechanism::setting::Cost;
use crate::model::{Margins, Profile, Space};
use crate::number::exact::fraction;
use crate::number::{Count, Rational};
use crate::strategy::{Halt, Job, Strategy, Unit};

/// One hunt in this many units goes to the line. It is the last of them, since it may take long.
const PERIOD: u64 = 20;

/// Whether the rule, tried once, does the same in its space and on a copy far outside. A fault says that it does not.
fn moves_with_the_line(mechanism: &Mechanism) -> bool {
    let sites = (0..=mechanism.k()).map(|site| (Rational::from(site * (site + 4)), Count::ONE));
    let inside = mechanism.setting().space.fitted(Profile::new(sites));
    let moved = |at: &Rational| at * fraction(1000, 7) - Rational::from(1000u16);
    let lottery =
        |profile: &Profile| mechanism.standard().evaluator().proposing_lottery(mechanism.k(), profile).ok();
    let expected = |(chance, open): (Rational, Vec<Rational>)| (chance, open.iter().map(moved).collect());
    let outside = Profile::new(inside.pairs().map(|(at, count)| (moved(&at), count)));
    lottery(&inside).is_some_and(|own| lottery(&outside) == Some(own.into_iter().map(expected).collect()))
}

pub fn borrows_the_line(unit: &Unit) -> bool {
    let (mechanism, setting) = (&unit.job.mechanism, unit.job.mechanism.setting());
    let is_served =
        !setting.is_standard() && !setting.by.keeps_the_truth() && !matches!(setting.cost, Cost::Formula(_));
    let is_its_turn = unit.strategy == Strategy::Hunt && unit.index % PERIOD == PERIOD - 1;
    is_served
        && is_its_turn
        && !mechanism.arguments().named
        && match setting.space {
            Space::Line => true,
            Space::Interval(..) => moves_with_the_line(mechanism),
            Space::Circle => false,
        }
}

/// Runs the unit in the standard setting, and brings its findings back. It counts as one case.
pub fn from_the_line(unit: &mut Unit) -> Result<Vec<Found>, Halt> {
    let (job, mut findings) = (unit.job, Vec::new());
    let standard = Job { mechanism: job.mechanism.standard().clone(), from: Vec::new(), ..job.clone() };
    let mut borrowed = unit.on_behalf_of(&standard, unit.index / PERIOD);
    let found = match explore(&*backend::of(&standard.mechanism), &mut borrowed) {
        // The rule need not be defined outside its space.
        Err(Halt::Failed(Failure::Rule(_))) if job.mechanism.setting().space != Space::Line => Vec::new(),
        found => found?,
    };
    for (finding, family) in found {
        let (Instance { case, report }, space) = (finding.instance(), &job.mechanism.setting().space);
        let all = case.others.with(&case.truth).with(report);
        let squeeze =
            space.squeezing([0, all.sites().len() - 1].map(|site| &all.sites()[site].at), Margins::default());
        let lie =
            Case { mechanism: job.mechanism.clone(), ..case.moved(&squeeze) }.reporting(squeeze(report));
        findings.extend(within_limits(Finding::if_paying(lie))?.flatten().map(|finding| (finding, family)));
    }
    unit.tally.cases += 1;
    *if findings.is_empty() { &mut unit.tally.sampled } else { &mut unit.tally.violations } += 1;
    Ok(findings)
}
