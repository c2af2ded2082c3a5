//! Exact sums of a formula over all sets, with no gcd for each set.
//!
//! Sets whose weights have the same denominator are added up as integers. Only then are the groups
//! brought to their least common denominator, which cancels in her cost.

use super::enumerate::{MAX_SETS, Sets};
use super::line::{Line, LineSite, Through, Trouble};
use super::program::Weight;
use crate::failure::Failure;
use crate::model::limits::MAX_COST_DIGITS;
use crate::number::exact::{bits, least_common_multiple};
use crate::number::{Count, Integer, Number, Rational, Unreduced};
use dashu_base::UnsignedAbs;
use std::collections::{BTreeMap, HashMap};

/// Fractions that add up to her expected cost, each a numerator and a positive denominator.
pub fn cost_terms(
    line: &Line<Rational>,
    weight: &Weight,
    rav: bool,
) -> Result<Vec<(Integer, Integer)>, Trouble> {
    let terms = match (line.fallback_cost(), line.through_by_recurrence(weight)) {
        (Some(cost), _) => vec![Unreduced::of(&cost)],
        (_, Some(through)) => line.terms(&through, rav)?.iter().map(Unreduced::of).collect(),
        _ => {
            let (whole, unit) = on_one_denominator(line);
            let fractions = if rav && line.anchor.is_none() { line.points.len() } else { 1 };
            whole
                .terms(&through(&whole, weight, fractions)?, rav)?
                .iter()
                .map(|term| term.times(&unit))
                .collect()
        }
    };
    Ok(terms.into_iter().map(|Unreduced(above, below)| (above, below)).collect())
}

/// The line with all its lengths over one denominator, and the unit in which distances are whole.
fn on_one_denominator(line: &Line<Rational>) -> (Line<Unreduced>, Unreduced) {
    let common = |part: fn(&LineSite<Rational>) -> &Rational| {
        line.points
            .iter()
            .fold(Count::ONE, |common, point| least_common_multiple(common, part(point).denominator()))
    };
    let (for_lengths, for_distances) = (common(|point| &point.at), common(|point| &point.distance));
    let scaled = |value: &Rational, common: &Count| value.numerator() * (common / value.denominator());
    let mut whole = line.map(Unreduced::of);
    for (point, exact) in whole.points.iter_mut().zip(&line.points) {
        point.at = Unreduced(scaled(&exact.at, &for_lengths), for_lengths.clone().into());
        point.gap = Unreduced(scaled(&exact.gap, &for_lengths), for_lengths.clone().into());
        point.distance = Unreduced(scaled(&exact.distance, &for_distances), Integer::ONE);
    }
    (whole, Unreduced(Integer::ONE, for_distances.into()))
}

/// The sums through each site, all times one positive integer. Her cost will be a sum of this many
/// `fractions` of them.
fn through(
    line: &Line<Unreduced>,
    weight: &Weight,
    fractions: usize,
) -> Result<Vec<Through<Unreduced>>, Trouble> {
    let nothing = Through { weight: Integer::ZERO, cost: Integer::ZERO };
    let mut groups: HashMap<Integer, BTreeMap<usize, Through<Integer>>> = HashMap::new();
    let mut sets = Sets::new(line, weight, MAX_SETS)?;
    while let Some(Unreduced(weight, denominator)) = sets.advance()? {
        if weight.is_zero() {
            continue;
        }
        let (cost, group) = (&weight * sets.distance().0, groups.entry(denominator).or_default());
        for &site in sets.members.iter().filter(|&&site| line.anchor.is_none_or(|anchor| anchor == site)) {
            let sums = group.entry(site).or_insert_with(|| nothing.clone());
            sums.weight += &weight;
            sums.cost += &cost;
        }
    }
    let mut common = Count::ONE;
    for denominator in groups.keys() {
        common = least_common_multiple(common, &denominator.unsigned_abs());
        if bits(common.as_ibig()) * fractions * 3 / 10 > MAX_COST_DIGITS {
            let cause =
                format!("the exact cost under this formula is past the limit of {MAX_COST_DIGITS} digits");
            return Err(Trouble::TooLarge(Failure::Limit(cause)));
        }
    }
    let mut through = vec![nothing; line.points.len()];
    for (denominator, group) in groups {
        let factor = common.as_ibig() / denominator;
        for (site, sums) in group {
            through[site].weight.add_product(&factor, &sums.weight);
            through[site].cost.add_product(&factor, &sums.cost);
        }
    }
    let whole = |value: Integer| Unreduced(value, Integer::ONE);
    Ok(through
        .into_iter()
        .map(|sums| Through { weight: whole(sums.weight), cost: whole(sums.cost) })
        .collect())
}
