//! Her cost given each anchor, exactly and for all anchors at once, in O(k·sites).
//!
//! Since Δ(S)·h(x, S) = Δ(S + x), the tilt's share of a sum over k-sets is a sum over (k + 1)-sets:
//! her cost is (D·A_k − θ·C)/(D·V_k − θk·V_(k+1)). `docs/internals/tilted-kernel.md` explains the letters. This
//! shares nothing with the folded kernel, so each checks the other.

use crate::mechanism::gap_product::chains::{Chains, join};
use crate::mechanism::gap_product::exact_cost::{self, Entries, Entry, Outward, on_both_sides};
use crate::mechanism::optimum::Loads;
use crate::number::Number;
use crate::number::stand_ins::filled;

/// For each site as the anchor, the total weight of the sets, and the same weighted by the distance
/// from the origin to the set. The tilt is `tilt`/`whole`, and both sums are scaled by `whole`.
pub fn entries<T: Number + Ord>(k: usize, [tilt, whole]: [T; 2]) -> impl Entries<T> {
    move |at: &[T], count: &[T]| {
        let (chains, loads) = (Chains::at(k + 1, at, count), Loads::new(at, count));
        let tilted_costs = on_both_sides(k, at, count, &chains, side_costs);
        let entry = |(index, (plain, tilted_cost)): (usize, (Entry<T>, T))| {
            let alone = whole.times(&loads.all_to(index));
            let tilted_volume = chains.through(index).times(&tilt.constant(k as u32));
            Entry {
                volume: alone.times(&plain.volume).minus(&tilt.times(&tilted_volume)),
                cost: alone.times(&plain.cost).minus(&tilt.times(&tilted_cost)),
            }
        };
        exact_cost::entries(k)(at, count).into_iter().zip(tilted_costs).enumerate().map(entry).collect()
    }
}

/// A linear function of the distance along one side.
#[derive(Clone)]
struct Linear<T> {
    constant: T,
    slope: T,
}

/// A radius that grows from 0. Arrays are indexed by the length of a chain, from 0 to k.
struct Sweep<T> {
    radius: T,
    /// The chains on the opposite side that lie beyond the radius.
    opposite: Vec<Linear<T>>,
    /// The sums of 1, z and z² over the agents within the radius, where z is negative opposite.
    within: [T; 3],
    /// The chains that end short of a point, each times its share of C from the radii so far.
    charged: Vec<Linear<T>>,
}

impl<T: Number> Sweep<T> {
    /// At each radius, a (k + 1)-set with no member within it has k ways to leave a member out and
    /// not serve her, and a set with one member within it has one way.
    fn grow_to(&mut self, radius: &T) {
        let (step, [mass, first, second]) = (radius.minus(&self.radius), &self.within);
        let ways = step.constant(self.charged.len() as u32 - 1);
        for (length, charged) in self.charged.iter_mut().enumerate() {
            let none = &self.opposite[length];
            let (mut constant, mut slope) = (none.constant.times(&ways), none.slope.times(&ways));
            if let Some(shorter) = length.checked_sub(1).map(|length| &self.opposite[length]) {
                constant = constant.minus(&shorter.constant.times(first).plus(&shorter.slope.times(second)));
                slope = slope.plus(&shorter.constant.times(mass).plus(&shorter.slope.times(first)));
            }
            charged.constant.add_product(&step, &constant);
            charged.slope.add_product(&step, &slope);
        }
        self.radius = radius.clone();
    }

    /// Adds the chains that end at a site on the opposite side, `count` times.
    fn add_opposite(&mut self, site: &Outward<T>, count: &T) {
        for (chains, beyond) in self.opposite[1..].iter_mut().zip(site.beyond) {
            let mass = count.times(beyond);
            chains.constant.add_product(&mass, &site.distance);
            chains.slope = chains.slope.plus(&mass);
        }
    }

    fn enclose(&mut self, at: &T, count: &T) {
        let moment = count.times(at);
        self.within[0] = self.within[0].plus(count);
        self.within[2].add_product(&moment, at);
        self.within[1] = self.within[1].plus(&moment);
    }
}

/// C with each site of `side` as the anchor. Both sides run outward from the origin.
fn side_costs<T: Number + Ord>(k: usize, side: &[Outward<T>], opposite: &[Outward<T>], zero: &T) -> Vec<T> {
    let nothing = vec![Linear { constant: zero.clone(), slope: zero.clone() }; k + 1];
    let within = filled(zero);
    let mut sweep = Sweep { radius: zero.clone(), opposite: nothing.clone(), within, charged: nothing };
    sweep.opposite[0].constant = zero.constant(1);
    opposite.iter().for_each(|site| sweep.add_opposite(site, site.count));
    let (mut pending, mut costs) = (opposite.iter().peekable(), Vec::with_capacity(side.len()));
    for Outward { distance, count, beyond } in side {
        while let Some(site) = pending.next_if(|site| site.distance <= *distance) {
            sweep.grow_to(&site.distance);
            sweep.add_opposite(site, &zero.minus(site.count));
            sweep.enclose(&zero.minus(&site.distance), site.count);
        }
        sweep.grow_to(distance);
        let inner =
            Vec::from_iter(sweep.charged.iter().map(|line| line.slope.times(distance).plus(&line.constant)));
        costs.push(join(&inner, beyond));
        for (longer, shorter) in sweep.charged[1..].iter_mut().zip(&inner) {
            let mass = count.times(shorter);
            longer.constant = longer.constant.minus(&mass.times(distance));
            longer.slope = longer.slope.plus(&mass);
        }
        sweep.enclose(distance, count);
    }
    costs
}
