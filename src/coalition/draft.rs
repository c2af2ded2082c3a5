//! A deviation in floats, and the way back to short fractions.

use crate::instance::{Ally, Instance};
use crate::mechanism::{Mechanism, Reports};
use crate::model::{Profile, Space};
use crate::number::exact::{fraction, from_float, to_float};
use crate::number::{Count, Rational, Rough};
use rand::{Rng, RngExt};

/// The gaps of a random profile spread over up to this many powers of ten.
const DECADES: f64 = 3.0;

/// Equal floats are one location.
#[derive(Clone, Debug)]
pub struct Draft {
    /// Those who tell the truth, with their counts.
    pub others: Vec<(f64, f64)>,
    /// Each member's true location and her report.
    pub members: Vec<[f64; 2]>,
}

/// The lowest location and the length of a bounded space.
pub fn extent(space: &Space) -> Option<[f64; 2]> {
    space.extent().map(|(start, length)| [to_float(&start), to_float(&length)])
}

impl Draft {
    pub fn of(instance: &Instance) -> Self {
        let other = |(at, count): (Rational, Count)| (to_float(&at), count.to_f64().value());
        let member = |Ally { truth, report }| [to_float(&truth), to_float(&report)];
        Self {
            others: instance.case.others.pairs().map(other).collect(),
            members: instance.group().into_iter().map(member).collect(),
        }
    }

    /// A profile of this many agents at this many sites, none of whom deviates yet.
    pub fn random(space: &Space, agents: usize, sites: usize, rng: &mut impl Rng) -> Self {
        let (decades, mut at) = (rng.random_range(0.3..DECADES), 0.0);
        let mut others = vec![(0.0, 1.0); sites];
        for site in others.iter_mut().skip(1) {
            at += libm::exp10(rng.random_range(0.0..decades));
            site.0 = at;
        }
        let mut spare = agents - sites;
        while spare > 0 {
            let taken = rng.random_range(1..=spare);
            others[rng.random_range(0..sites)].1 += taken as f64;
            spare -= taken;
        }
        let ends = [0.0, at].map(|end| from_float(end).unwrap_or_default());
        let squeeze = space.squeezing([&ends[0], &ends[1]], space.random_margins(rng));
        Self { others, members: Vec::new() }
            .moved(|at| to_float(&squeeze(&from_float(at).unwrap_or_default())))
    }

    pub fn agents(&self) -> f64 {
        self.others.iter().map(|site| site.1).sum::<f64>() + self.members.len() as f64
    }

    /// Takes one agent from the others' entry with this index, and gives her location.
    pub fn take(&mut self, entry: usize) -> f64 {
        let at = self.others[entry].0;
        self.others[entry].1 -= 1.0;
        self.others.retain(|site| site.1 > 0.0);
        at
    }

    /// All its distinct locations, ascending.
    pub fn points(&self) -> Vec<f64> {
        let mut points = Vec::from_iter(
            self.others.iter().map(|site| site.0).chain(self.members.iter().flatten().copied()),
        );
        points.sort_by(f64::total_cmp);
        points.dedup();
        points
    }

    /// Its span over its least gap.
    pub fn spread(&self) -> f64 {
        let points = self.points();
        let least = points.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        (points[points.len() - 1] - points[0]) / least
    }

    /// The same order within the same ends, with the gaps in proportion to this power of what they are.
    pub fn with_gaps_raised_to(&self, power: f64) -> Self {
        let (points, mut sums) = (self.points(), vec![0.0]);
        points
            .windows(2)
            .for_each(|pair| sums.push(sums[sums.len() - 1] + libm::pow(pair[1] - pair[0], power)));
        let scale = (points[points.len() - 1] - points[0]) / sums[sums.len() - 1];
        self.clone().moved(|at| points[0] + scale * sums[points.partition_point(|point| *point < at)])
    }

    pub fn moved(mut self, change: impl Fn(f64) -> f64) -> Self {
        let all = self.others.iter_mut().map(|site| &mut site.0).chain(self.members.iter_mut().flatten());
        all.for_each(|at| *at = change(*at));
        self
    }

    /// The reports if the members tell the truth, on `side` 0, or lie, on side 1.
    pub fn reports(&self, side: usize) -> Reports<Rough> {
        let mut sites = Vec::from_iter(
            self.others.iter().copied().chain(self.members.iter().map(|member| (member[side], 1.0))),
        );
        sites.sort_by(|a, b| a.0.total_cmp(&b.0));
        let site = |tied: &[(f64, f64)]| {
            (Rough(tied[0].0), Count::from(tied.iter().map(|site| site.1).sum::<f64>() as u128))
        };
        Reports::ascending(sites.chunk_by(|a, b| Rough(a.0) == Rough(b.0)).map(site))
    }

    /// The instance in which each location stands where `place` says.
    pub fn placed(&self, mechanism: &Mechanism, place: impl Fn(f64) -> Rational) -> Instance {
        let place = |at| mechanism.setting().space.nearest(place(at));
        let others =
            Profile::new(self.others.iter().map(|&(at, count)| (place(at), Count::from(count as u128))));
        let member = |&[truth, report]: &[f64; 2]| Ally { truth: place(truth), report: place(report) };
        Instance::of_group(mechanism, others, self.members.iter().map(member).collect())
    }

    /// The instances that it rounds to on ever finer grids. On the line they are first scaled to whole numbers from 0.
    pub fn roundings<'a>(&'a self, mechanism: &'a Mechanism) -> impl Iterator<Item = Instance> {
        let (space, points) = (&mechanism.setting().space, self.points());
        let (lowest, span) = (points[0], points[points.len() - 1] - points[0]);
        let step_at = |share: f64, steps: u64| (share * steps as f64).round() as i128;
        let steps = std::iter::successors(Some(1u64), |steps| Some(steps + 1 + steps / 24))
            .take_while(|steps| *steps < 1 << 50);
        steps.flat_map(move |steps| {
            let ([start, length], exact) = (extent(space).unwrap_or([0.0, 1.0]), space.extent());
            let (exact_start, exact_length) = exact.clone().unwrap_or((Rational::ZERO, Rational::ONE));
            let in_place = self.placed(mechanism, |at| {
                fraction(step_at((at - start) / length, steps), steps) * &exact_length + &exact_start
            });
            let scaled = exact
                .is_none()
                .then(|| self.placed(mechanism, |at| step_at((at - lowest) / span, steps).into()));
            scaled.into_iter().chain([in_place])
        })
    }
}
