//! Chain sums for a product of one factor a gap, in O(k·sites²) instead of O(sitesᵏ).

use super::line::{Line, Through};
use super::program::Program;
use crate::number::{Field, NoQuotient};

/// `None` if some factor is negative or divides by zero: only enumeration can tell whether that
/// matters, and name the set.
#[inline(always)]
pub fn through<T: Field>(line: &Line<T>, factors: &[Program]) -> Option<Vec<Through<T>>> {
    let (k, zero, mut evaluator) = (line.k, line.points[0].at.constant(0), line.evaluator());
    // The factors at a gap of 0, for sets with several members at one site.
    let mut coincident = Vec::new();
    for factor in factors {
        let value = match evaluator.run(factor, &[], std::slice::from_ref(&zero)) {
            Err(NoQuotient::ByZero) => zero.clone(),
            value => value.ok()?,
        };
        coincident.push(Some(value).filter(|value| !value.may_be_negative())?);
    }
    // In a loop, the sweep is inlined once and not twice.
    let [mut left, mut right] = [Vec::new(), Vec::new()];
    for (chains, backwards) in [(&mut left, false), (&mut right, true)] {
        *chains = sweep(line, factors, &coincident, backwards)?;
    }
    let mut through = Vec::new();
    for (site, (point, (left, right))) in
        line.points.iter().zip(left.iter().zip(right.iter().rev())).enumerate()
    {
        let mut sums = Through { weight: zero.clone(), cost: zero.clone() };
        for before in 0..k {
            let mut inside = zero.constant(1);
            for (extra, ways) in point.ways.iter().enumerate().take(k - before) {
                if extra > 0 {
                    inside = inside.times(&coincident[before + extra - 1]);
                }
                let (left, right) = (&left[before], &right[k - 1 - before - extra]);
                let own = inside.times(ways).times(&zero.constant(extra as u32 + 1));
                sums.weight.add_product(&own, &left.weight.times(&right.weight));
                // The gap that spans the agent, and sets her cost, lies on her side of this site.
                let (facing, away) = if site < line.left { (right, left) } else { (left, right) };
                sums.cost.add_product(&own, &facing.cost.times(&away.weight));
            }
        }
        through.push(sums);
    }
    Some(through)
}

/// For each site from one end, and each a < k: the chains of a agents before it, with the factor
/// of the gap up to it. Costs count only at sites past the agent's true location.
#[inline(always)]
fn sweep<T: Field>(
    line: &Line<T>,
    factors: &[Program],
    coincident: &[T],
    backwards: bool,
) -> Option<Vec<Vec<Through<T>>>> {
    let (k, sites, zero, mut evaluator) =
        (line.k, line.points.len(), line.points[0].at.constant(0), line.evaluator());
    let point = |index: usize| &line.points[if backwards { sites - 1 - index } else { index }];
    let gap_after = |agents: usize| if backwards { k - 1 - agents } else { agents - 1 };
    let passed = if backwards { sites - line.left } else { line.left };
    let empty = vec![Through { weight: zero.clone(), cost: zero.clone() }; k];
    // `ending[i][a]` sums the chains of a agents whose last is at site i.
    let (mut arriving, mut ending): (_, Vec<Vec<Through<T>>>) = (Vec::new(), Vec::new());
    for site in 0..sites {
        let (mut row, mut gap) = (empty.clone(), zero.clone());
        row[0] = Through { weight: zero.constant(1), cost: point(site).distance.clone() };
        for from in (0..site).rev() {
            gap = gap.plus(&point(if backwards { from } else { from + 1 }).gap);
            let nearer = (from < passed && site >= passed)
                .then(|| point(from).distance.smaller(&point(site).distance));
            for agents in 1..k {
                let factor =
                    evaluator.run(&factors[gap_after(agents)], &[], std::slice::from_ref(&gap)).ok()?;
                if factor.may_be_negative() {
                    return None;
                }
                let (chains, sums) = (&ending[from][agents], &mut row[agents]);
                let weight = factor.times(&chains.weight);
                match &nearer {
                    Some(distance) => sums.cost.add_product(&weight, distance),
                    None if site >= passed => sums.cost.add_product(&factor, &chains.cost),
                    None => {}
                }
                sums.weight = sums.weight.plus(&weight);
            }
        }
        let mut ends = empty.clone();
        for (before, chains) in row.iter().enumerate() {
            let mut inside = zero.constant(1);
            for (agents, ways) in (before + 1..k).zip(&point(site).ways) {
                let own = inside.times(ways);
                ends[agents].weight.add_product(&own, &chains.weight);
                ends[agents].cost.add_product(&own, &chains.cost);
                inside = inside.times(&coincident[gap_after(agents)]);
            }
        }
        arriving.push(row);
        ending.push(ends);
    }
    Some(arriving)
}
