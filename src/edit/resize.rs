//! Brings a lie to a given number of agents, keeping its locations.

use crate::failure::Result;
use crate::instance::{Case, Instance};
use crate::model::Profile;
use crate::number::Count;

/// The profile with `total` agents. Each site keeps one, and the rest are shared in proportion.
fn in_proportion(profile: &Profile, total: &Count) -> Option<Profile> {
    let sites = Count::from(profile.sites().len());
    let (spare, before) = ((*total >= sites).then(|| total - sites)?, profile.agents());
    let (mut passed, mut given) = (Count::ZERO, Count::ZERO);
    Some(Profile::new(profile.pairs().map(|(at, count)| {
        passed += count;
        let due = &passed * &spare / &before;
        (at, Count::ONE + &due - std::mem::replace(&mut given, due))
    })))
}

/// An instance with this many `agents`, the liar included, in which the same lie pays, if one of a few
/// simple changes gives one: all counts are scaled, or one heavy site makes up the difference.
pub fn to_agents(Instance { case, report }: &Instance, agents: usize) -> Result<Option<Instance>> {
    let (others, total) = (&case.others, Count::from(agents - 1));
    let heaviest = others.sites().iter().max_by_key(|site| &site.count).map(|site| &site.at);
    let at_one_site = [Some(&case.truth), heaviest].into_iter().flatten().filter_map(|at| {
        let rest = others.with_count(at, Count::ZERO).agents();
        (total >= rest).then(|| others.with_count(at, &total - rest))
    });
    let cases =
        at_one_site.chain(in_proportion(others, &total)).map(|others| Case { others, ..case.clone() });
    // The mechanism may refuse a changed profile before it runs. That is no fault.
    for case in cases.filter_map(|case| case.checked().ok()) {
        if case.mechanism.tried(case.pays(report))? == Some(true) {
            return Ok(Some(case.reporting(report.clone())));
        }
    }
    Ok(None)
}
