//! Adversarial units: some cases from every hard family, whatever k is.

use super::families::{FAMILIES, Request};
use super::unit::{Halt, Unit};
use rand::RngExt;

/// Roughly a unit's work if every case needs the exact tier, which costs about k² a site.
const WORK: usize = 1 << 17;

pub fn run(unit: &mut Unit) -> Result<(), Halt> {
    let (k, anchored) = (unit.job.mechanism.k(), unit.has_anchor());
    for family in &FAMILIES {
        let mut work = 0;
        while work < WORK / FAMILIES.len() {
            let sites = unit.rng.random_range(unit.job.sites.clone().unwrap_or_else(|| (family.sites)(k)));
            let case = family.draw(&mut unit.rng, Request { k, sites, anchored });
            unit.feed(case)?;
            work += (sites + 4) * k.max(3).pow(2);
        }
        unit.drain(family.name)?;
    }
    Ok(())
}
