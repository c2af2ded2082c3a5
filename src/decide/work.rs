//! An estimate of how long an agent takes to settle, from sizes alone. It is the same on every
//! machine, so units can be sized by it.

use crate::mechanism::Mechanism;

/// Roughly the microseconds that `respond` takes with the others at `sites` locations.
pub fn work(mechanism: &Mechanism, sites: usize) -> f64 {
    let (k, sites) = (mechanism.k(), sites as f64 + 1.0);
    let sets = |sites: f64| (0..k).map(|i| ((sites - i as f64) / (i + 1) as f64).max(1.0)).product::<f64>();
    match mechanism.weight() {
        Some(weight) if weight.has_recurrence() && !weight.divides => {
            sites * sites * k as f64 * (24.0 / sites).clamp(0.4, 4.0)
        }
        Some(_) => sets(sites + k as f64 - 1.0) * sites * k as f64 / 4.0,
        None if mechanism.volume().is_some() => sites * sites * k as f64 / 2.0,
        None if mechanism.rule().takes_anchor() => sets(sites) * sites * sites * k as f64,
        None => sites * sites * 20.0,
    }
}
