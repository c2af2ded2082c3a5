//! Whether the copy of a rule and the untouched function have given the same lottery.

use crate::convert::rational;
use crate::number::Number;
use crate::stage;
use misreport::embed::lottery_of;
use misreport::{Outcomes, Rational};
use pyo3::prelude::*;
use std::collections::BTreeMap;

/// Facilities in floats are the same if they differ by at most this share of the largest location.
const PLACE_TOLERANCE: f64 = 1e-12;
/// Probabilities may differ by this much, since they are often quotients of differences.
const CHANCE_TOLERANCE: f64 = 1e-9;

/// A lottery as Python holds it: each probability with its facilities.
pub type Listed<'py> = Vec<(Bound<'py, PyAny>, Vec<Bound<'py, PyAny>>)>;

/// An outcome in floats.
type Rough = (f64, Vec<f64>);

/// Reads each number of a lottery.
pub fn read<N>(listed: &Listed, number: impl Fn(&Bound<PyAny>) -> PyResult<N>) -> PyResult<Outcomes<N>> {
    let outcome = |(chance, open): &(Bound<PyAny>, Vec<Bound<PyAny>>)| {
        Ok((number(chance)?, open.iter().map(&number).collect::<PyResult<_>>()?))
    };
    listed.iter().map(outcome).collect()
}

fn exactly(object: &Bound<PyAny>) -> PyResult<Rational> {
    let known = object.cast::<Number>().ok().and_then(|number| number.get().term.constant().cloned());
    known.map_or_else(|| rational(object), Ok)
}

fn roughly(object: &Bound<PyAny>) -> PyResult<f64> {
    let known = object.cast::<Number>().ok().and_then(|number| stage::estimate(&number.get().term.value));
    known.map_or_else(|| object.extract(), Ok)
}

/// Says whether two lotteries of fractions are equal, or gives None if a number in one is no fraction.
#[pyfunction]
pub fn are_equal(one: Listed, other: Listed) -> Option<bool> {
    Some(lottery_of(read(&one, exactly).ok()?) == lottery_of(read(&other, exactly).ok()?))
}

/// Says whether two lotteries differ by no more than rounding would explain, on reports at these `sites`.
#[pyfunction]
pub fn are_close(one: Listed, other: Listed, sites: Vec<Bound<PyAny>>) -> bool {
    let ends = sites.first().into_iter().chain(sites.last());
    let reach = ends.filter_map(|at| roughly(at).ok()).map(f64::abs).fold(0.0, f64::max);
    let (Ok(one), Ok(other)) = (read(&one, roughly), read(&other, roughly)) else { return false };
    let is_near =
        |a: f64, b: f64| a == b || (a - b).abs() <= PLACE_TOLERANCE * reach.max(a.abs().min(b.abs()));
    let is_alike = |((chance, open), (other_chance, other_open)): (&Rough, &Rough)| {
        (chance - other_chance).abs() <= CHANCE_TOLERANCE
            && open.len() == other_open.len()
            && open.iter().zip(other_open).all(|(&a, &b)| is_near(a, b))
    };
    if one.len() == other.len() && one.iter().zip(&other).all(is_alike) {
        return true;
    }
    // The outcomes may be in another order, or be split or joined. So each facility is named by its cluster.
    let mut clusters = Vec::from_iter(one.iter().chain(&other).flat_map(|outcome| outcome.1.iter().copied()));
    clusters.sort_by(f64::total_cmp);
    clusters.dedup_by(|later, first| is_near(*later, *first));
    let mut excess: BTreeMap<Vec<usize>, f64> = BTreeMap::new();
    for (outcomes, sign) in [(&one, 1.0), (&other, -1.0)] {
        for (chance, open) in outcomes {
            let mut names =
                Vec::from_iter(open.iter().map(|at| clusters.partition_point(|first| first <= at)));
            names.sort_unstable();
            names.dedup();
            *excess.entry(names).or_default() += sign * chance;
        }
    }
    excess.values().all(|excess| excess.abs() <= CHANCE_TOLERANCE)
}
