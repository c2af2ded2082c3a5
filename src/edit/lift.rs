//! The paper's two lifting lemmas. Each says that a large enough number works; this finds a small
//! one by bisection, since the lemmas' own bounds are loose.

use crate::failure::{Failure, Result};
use crate::instance::{Case, Instance};
use crate::model::Profile;
use crate::number::exact::MAX_DIGITS;
use crate::number::{Count, Rational};
use crate::sorting;
use dashu_base::BitTest;

/// Bisecting this many leading bits gives the very least number, at any practical size.
pub const LEAST: usize = 256;

/// The longest number tried, which can still be read back from a file.
const MAX_BITS: usize = MAX_DIGITS * 3;
/// Where the lemma may not hold, failing should be quick. The agents added then have at most so
/// many bits more than the square of those there are.
const SPARE_BITS: usize = 200;

/// Drops the anchor of a profitable instance, and adds agents at its location until the lie pays
/// in the mechanism itself. Only the leading `precision` bits of their number are bisected.
/// `None` if no number will do, which can happen under a weight formula.
pub fn to_full(Instance { case, report }: &Instance, precision: usize) -> Result<Option<Instance>> {
    let full = Case { anchor: None, ..case.clone() }.reporting(report.clone());
    case.anchor
        .as_ref()
        .map_or(Ok(Some(full.clone())), |anchor| crowd(&full, std::slice::from_ref(anchor), precision))
}

/// Adds as many agents at each of the `heavy` locations as it takes to make the lie pay, if any
/// number does. Only the leading `precision` bits of their number are bisected.
pub fn crowd(
    Instance { case, report }: &Instance,
    heavy: &[Rational],
    precision: usize,
) -> Result<Option<Instance>> {
    let crowded = |added: &Count| {
        let more = heavy.iter().map(|at| (at.clone(), added.clone()));
        Case { others: Profile::new(case.others.pairs().chain(more)), ..case.clone() }
    };
    let in_doubt = case.mechanism.traits().feels_scale;
    let max_bits = if in_doubt { (SPARE_BITS + 2 * case.agents().bit_len()).min(MAX_BITS) } else { MAX_BITS };
    let quicker = if let [only] = heavy {
        case.mechanism.evaluator().crowding(case.situation(), report, only)?
    } else {
        None
    };
    let pays =
        |added: &Count| quicker.as_ref().map_or_else(|| crowded(added).pays(report), |pays| pays(added));
    let added = least(precision, max_bits, pays)?;
    Ok(added.map(|added| crowded(&added).reporting(report.clone())))
}

/// Adds one distant report for each further facility, up to `k`. The result keeps its anchor. An
/// instance of the full RAV_k gets one, because the distant agent as anchor could spoil the gain.
pub fn to_k(instance: &Instance, k: usize) -> Result<Instance> {
    let Instance { mut case, report } = instance.clone();
    let mechanism = &instance.case.mechanism;
    if k < mechanism.k() {
        return Err(Failure::input(format!("cannot lift {mechanism} down to k = {k}")));
    }
    if k > mechanism.k() && !mechanism.traits().absorbs_distant_agent {
        return Err(Failure::input(format!(
            "a distant report adds a facility only under the gap product, not in {mechanism}"
        )));
    }
    mechanism.with_k(k)?;
    if k > mechanism.k() && case.anchor.is_none() && mechanism.traits().takes_anchor {
        case = paying_anchor(case, &report)?;
    }
    for k in mechanism.k() + 1..=k {
        let locations = case.others.sites().iter().map(|site| &site.at);
        let beyond = locations.fold((&report).max(&case.truth), Ord::max).floor() + 1;
        let mechanism = mechanism.with_k(k)?;
        let extended = |distance: &Count| {
            let others = case.others.with(&Rational::from(&beyond + distance));
            Case { mechanism: mechanism.clone(), others, ..case.clone() }
        };
        // Twice the least distance leaves the next step a gain to work with.
        let distance = least(2, MAX_BITS, |distance| {
            Ok(extended(distance).pays(&report)? && extended(&(distance >> 1)).pays(&report)?)
        })?;
        let unreachable = || {
            Failure::Check(format!(
                "no distant report, up to {MAX_DIGITS} digits, makes the lie pay in {mechanism}"
            ))
        };
        case = extended(&distance.ok_or_else(unreachable)?);
    }
    Ok(case.checked()?.reporting(report))
}

/// The case given the most crowded anchor at which `report` pays.
fn paying_anchor(case: Case, report: &Rational) -> Result<Case> {
    let mut sites: Vec<_> = case.others.sites().iter().collect();
    sorting::by(&mut sites, |a, b| b.count.cmp(&a.count));
    for site in sites {
        let anchored = Case { anchor: Some(site.at.clone()), ..case.clone() };
        if anchored.pays(report)? {
            return Ok(anchored);
        }
    }
    Err(Failure::input("the misreport pays at no anchor"))
}

/// A number that `works`: the least, to `precision` leading bits, if every larger one works too.
fn least(
    precision: usize,
    max_bits: usize,
    mut works: impl FnMut(&Count) -> Result<bool>,
) -> Result<Option<Count>> {
    if works(&Count::ZERO)? {
        return Ok(Some(Count::ZERO));
    }
    let (mut fails, mut passes) = (Count::ZERO, Count::ONE);
    while !works(&passes)? {
        if passes.bit_len() > max_bits {
            return Ok(None);
        }
        let next = Count::ONE << (2 * passes.bit_len()).min(max_bits);
        fails = std::mem::replace(&mut passes, next);
    }
    while &passes - &fails > Count::ONE.max(&fails >> precision) {
        let (low, high) = (fails.bit_len(), passes.bit_len());
        let middle =
            if high > low + 1 { Count::ONE << ((low + high) / 2 - 1) } else { (&fails + &passes) >> 1 };
        if works(&middle)? { passes = middle } else { fails = middle }
    }
    Ok(Some(passes))
}
