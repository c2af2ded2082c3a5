//! Whole cases from the families, for the back ends that take them one by one.

use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::model::{Folded, Margins};
use crate::number::exact::from_float;
use crate::number::{Integer, binade, power_of_two};
use crate::strategy::families::{FAMILIES, Family, Request, small};
use crate::strategy::{Job, Strategy, Unit, agents};
use rand::RngExt;
use rand::seq::IndexedRandom;
use std::ops::{Range, RangeInclusive};

/// This share of the crowded cases has a site that outweighs all the others, by this many doublings.
/// A rule that begins by picking an agent then picks her there, and no other pick dilutes a lie.
const HEAVY_SHARE: f64 = 0.7;
const HEAVY_DOUBLINGS: Range<i32> = 0..16;
const PIVOTAL_SHARE: f64 = 0.15;
/// Unless a job says otherwise, a case of few agents has at most this many more than k + 1.
pub const EXTRA_AGENTS: usize = 8;

/// A generated case, still in floats.
pub struct Drawn {
    /// Its gaps are whole multiples of `unit`.
    pub folded: Folded<f64>,
    unit: f64,
    /// Its room in a bounded space.
    margins: Margins,
    pub truth: i32,
    pub sites: usize,
    pub family: &'static str,
}

impl Drawn {
    pub fn case(&self, mechanism: &Mechanism) -> Case {
        let (unit, truth) = (from_float(self.unit).unwrap_or_default(), Integer::from(self.truth));
        Case::unfolded(mechanism, &self.folded).moved(|at| at * &unit + &truth).fitted(self.margins.clone())
    }
}

/// A case from one of the families, with a number of sites that is `affordable` unless the job says otherwise.
pub fn draw_within(unit: &mut Unit, anchored: bool, affordable: impl Fn(usize) -> bool) -> Drawn {
    let family = usual_family(unit);
    draw_from(family, unit, anchored, unit.job.agents.as_ref(), affordable)
}

/// The same with a few more families, for a rule that is known only by running it. There are at most
/// `extra` sites more than k + 1.
pub fn with_crowds(unit: &mut Unit, extra: usize) -> Drawn {
    let (job, family) = (unit.job, any_family(unit));
    let has_heavy_site = job.agents.is_none() && unit.rng.random_bool(HEAVY_SHARE);
    let affordable = |sites| sites <= job.mechanism.k() + 1 + extra;
    let mut drawn = draw_from(family, unit, has_heavy_site, job.agents.as_ref(), affordable);
    if let Some(heavy) = drawn.folded.anchor.take() {
        drawn.folded.rungs[heavy].left =
            (drawn.folded.agents() + 1.0) * power_of_two(unit.rng.random_range(HEAVY_DOUBLINGS));
    }
    drawn
}

/// A case of this many agents from those families, so that most reports are repeated.
pub fn with_agents(unit: &mut Unit, agents: usize) -> Drawn {
    let family = any_family(unit);
    draw_from(family, unit, false, Some(&(agents..=agents)), |_| true)
}

fn usual_family(unit: &mut Unit) -> &'static Family {
    let families =
        if unit.strategy == Strategy::Random || unit.rng.random() { &small::FAMILIES[..] } else { &FAMILIES };
    families.choose(&mut unit.rng).unwrap_or(&families[0])
}

fn any_family(unit: &mut Unit) -> &'static Family {
    if unit.rng.random_bool(PIVOTAL_SHARE) { &small::PIVOTAL } else { usual_family(unit) }
}

fn draw_from(
    family: &Family,
    unit: &mut Unit,
    anchored: bool,
    agents: Option<&RangeInclusive<usize>>,
    affordable: impl Fn(usize) -> bool,
) -> Drawn {
    let (job, rng) = (unit.job, &mut unit.rng);
    let (mechanism, k) = (&job.mechanism, job.mechanism.k());
    let mut sites = rng.random_range(job.sites_or((family.sites)(k)));
    while job.sites.is_none() && sites > k && !affordable(sites) {
        sites = (sites - 1).min(sites * 7 / 8).max(k);
    }
    sites = if mechanism.has_fixed_agents() {
        k
    } else {
        sites.min(agents.map_or(sites, |agents| agents.end() - 1))
    };
    let mut folded = family.draw(rng, Request { k, sites, anchored });
    if let Some(asked) = agents {
        agents::fit(&mut folded, asked, rng);
    }
    if mechanism.has_fixed_agents() {
        folded = folded.map(|&gap| gap, |count| count.min(1.0));
    }
    let (own_unit, mut exponent, mut truth) = (folded.unit_exponent(), 0, 0);
    if mechanism.traits().feels_scale {
        // Half of the small profiles stay on whole numbers, and all others get a reach near 1.
        let halvings = binade(folded.rungs.iter().map(|rung| rung.gap).sum()) + 1 - own_unit;
        if halvings >= 8 || rng.random() {
            exponent = rng.random_range(0..8) - halvings - 2;
        }
        truth = rng.random_range(-3..=3) * i32::from(rng.random::<bool>());
    }
    let folded = folded.map(|gap| gap * power_of_two(exponent - own_unit), |&count| count);
    Drawn {
        folded,
        margins: mechanism.setting().space.random_margins(rng),
        unit: power_of_two(exponent),
        truth,
        sites,
        family: family.name,
    }
}

/// The agents of a case that is `extra` steps larger than the least that the job allows.
pub fn number_of_agents(job: &Job, extra: usize) -> usize {
    let usual = job.mechanism.k().max(job.sites.as_ref().map_or(0, |sites| *sites.start())) + 1;
    let (fewest, most) =
        job.agents.as_ref().map_or((usual, usual + EXTRA_AGENTS), |asked| (*asked.start(), *asked.end()));
    let wanted = job.max_agents.as_ref().and_then(|most| usize::try_from(most).ok()).unwrap_or(usize::MAX);
    let most = most.min(wanted).max(job.agents.as_ref().map_or(2, |_| fewest));
    // Past the first few, the steps grow, so that a wide range is reached.
    let step = 1 << extra.saturating_sub(EXTRA_AGENTS).min(40);
    (fewest + extra * step).min(most)
}
