//! Adversarial units: some cases from every hard family, whatever k is.

use super::families::{Family, Request};
use super::{Halt, Sifter};
use rand::RngExt;

/// Roughly a unit's work if every case needs the exact tier, which costs about k² a site.
const WORK: usize = 1 << 17;

pub fn run(sifter: &mut Sifter, families: &[&Family]) -> Result<(), Halt> {
    let (job, anchored) = (sifter.unit.job, sifter.unit.has_anchor());
    let k = job.mechanism.k();
    for family in families {
        let mut work = 0;
        while work < WORK / families.len() {
            let sites = sifter.unit.rng.random_range(job.sites_or((family.sites)(k)));
            let case = family.draw(&mut sifter.unit.rng, Request { k, sites, anchored });
            sifter.feed(case)?;
            work += (sites + 4) * k.max(3).pow(2);
        }
        sifter.drain(family.name)?;
    }
    Ok(())
}
