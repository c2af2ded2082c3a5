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
use foldhash::HashMap;

/// Fractions that add up to her expected cost, each a numerator and a positive denominator. None is negative.
///
/// With a `precision` of p bits, each weight may be rounded down by a share of 2⁻ᵖ, so that each fraction is
/// within a factor of 1 − 2⁻ᵖ of its value, either way. That is far quicker where the denominators are many.
pub fn cost_terms(
    line: &Line<Rational>,
    weight: &Weight,
    rav: bool,
    precision: Option<usize>,
) -> Result<Vec<(Integer, Integer)>, Trouble> {
    let terms = match (line.fallback_cost(), line.through_by_recurrence(weight)) {
        (Some(cost), _) => vec![Unreduced::of(&cost)],
        (_, Some(through)) => line.terms(&through, rav)?.iter().map(Unreduced::of).collect(),
        _ => {
            let (whole, unit) = on_one_denominator(line);
            whole
                .terms(&through(&whole, weight, rav, precision)?, rav)?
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

/// The sums through one site, each with the denominator of its sets' weights.
type Groups<'a> = Vec<(&'a Integer, &'a Through<Integer>)>;

/// The sums through each site, times a positive integer. Under RAV_k each site has its own, since only the
/// quotient of its two sums counts. Otherwise the first site holds the sums of all.
fn through(
    line: &Line<Unreduced>,
    weight: &Weight,
    rav: bool,
    precision: Option<usize>,
) -> Result<Vec<Through<Unreduced>>, Trouble> {
    let nothing = Through { weight: Integer::ZERO, cost: Integer::ZERO };
    let mut by_denominator: HashMap<Integer, Vec<(usize, Through<Integer>)>> = HashMap::default();
    let mut sets = Sets::new(line, weight, MAX_SETS)?;
    while let Some(Unreduced(weight, denominator)) = sets.advance()? {
        if weight.is_zero() {
            continue;
        }
        let (cost, group) = (&weight * sets.distance().0, by_denominator.entry(denominator).or_default());
        let members = if rav { &sets.members[..] } else { &[0] };
        for &site in members.iter().filter(|&&site| line.anchor.is_none_or(|anchor| anchor == site)) {
            let index = group.binary_search_by_key(&site, |entry| entry.0).unwrap_or_else(|index| {
                group.insert(index, (site, nothing.clone()));
                index
            });
            group[index].1.weight += &weight;
            group[index].1.cost += &cost;
        }
    }
    let mut by_site = vec![Groups::new(); line.points.len()];
    for (denominator, group) in &by_denominator {
        group.iter().for_each(|(site, sums)| by_site[*site].push((denominator, sums)));
    }
    let mut room = MAX_COST_DIGITS * 10 / 3;
    let commons = by_site.iter().map(|groups| common_multiple(groups, precision, &mut room));
    let sum = |(common, groups): (Count, Groups)| {
        let mut total = nothing.clone();
        for (denominator, sums) in groups {
            let factor = common.as_ibig() / denominator;
            total.weight.add_product(&factor, &sums.weight);
            total.cost.add_product(&factor, &sums.cost);
        }
        Through { weight: Unreduced(total.weight, Integer::ONE), cost: Unreduced(total.cost, Integer::ONE) }
    };
    Ok(commons.collect::<Result<Vec<_>, _>>()?.into_iter().zip(by_site).map(sum).collect())
}

/// A number that every denominator divides, or else goes into at least 2^`precision` times. The first kind
/// takes its bits from the `room` that the limit on a cost leaves.
fn common_multiple(groups: &Groups, precision: Option<usize>, room: &mut usize) -> Result<Count, Trouble> {
    if let Some(precision) = precision {
        return Ok(
            Count::ONE << (precision + 1 + groups.iter().map(|group| bits(group.0)).max().unwrap_or(0))
        );
    }
    let mut common = Count::ONE;
    for (denominator, _) in groups {
        common = least_common_multiple(common, &denominator.unsigned_abs());
        if bits(common.as_ibig()) > *room {
            let cause =
                format!("the exact cost under this formula is past the limit of {MAX_COST_DIGITS} digits");
            return Err(Trouble::TooLarge(Failure::Limit(cause)));
        }
    }
    *room -= bits(common.as_ibig());
    Ok(common)
}
