//! What one agent needs of a trace.
//!
//! The *points* are the sites and her true location. A tape's inputs are her true location, the gaps
//! between neighbouring points, and the counts of the sites.

use super::factoring::write_sums;
use super::nodes::{Guard, Id, Node, Trace};
use crate::number::tape::{Recorded, Recording, Tape};
use crate::number::{Number, Real};
use foldhash::HashMap;

/// Where her true location is among the sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Standpoint {
    /// The number of sites that are left of it.
    pub left: usize,
    pub is_a_site: bool,
}

/// A rule's lottery as one agent sees it.
pub struct CostTape {
    /// Its result is the chance of a facility at her true location. Its further results are pairs: a
    /// chance, and her distance from the nearest facility in those outcomes.
    pub outcomes: Recording,
    /// Its further results are the two sides of each guard.
    pub sides: Recording,
    guards: Vec<Guard>,
    /// Whether the rule has used a location as such, and not only differences between them.
    pub feels_origin: bool,
    /// The steps of tracing the rule, and those of making this tape from the trace.
    pub tracing_steps: f64,
    pub writing_steps: f64,
}

/// The facilities of an outcome that can be nearest to her.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Nearest {
    /// The last site that opens on her left, and the first on her right.
    sites: [Option<u32>; 2],
    /// Those that open anywhere else than at a site.
    elsewhere: Vec<Id>,
}

/// The inputs of a tape that is being written.
struct Points<'t> {
    standpoint: Standpoint,
    origin: Recorded<'t>,
    gaps: usize,
    feels_origin: bool,
}

impl<'t> Points<'t> {
    fn new(tape: &'t Tape, sites: usize, standpoint: Standpoint) -> Self {
        Self { standpoint, origin: tape.input(0), gaps: standpoint.gaps(sites), feels_origin: false }
    }

    fn of_site(&self, site: u32) -> usize {
        site as usize + usize::from(!self.standpoint.is_a_site && site as usize >= self.standpoint.left)
    }

    fn between(&self, one: usize, other: usize) -> Recorded<'t> {
        (one.min(other)..one.max(other))
            .fold(self.origin.constant(0), |sum, gap| sum.plus(&self.origin.input(1 + gap)))
    }

    fn distance(&self, site: u32) -> Recorded<'t> {
        self.between(self.of_site(site), self.standpoint.left)
    }

    fn leaf(&mut self, node: Node) -> Recorded<'t> {
        match node {
            Node::Count(site) => self.origin.input(1 + self.gaps + site as usize),
            Node::Span(from, to) => self.between(self.of_site(from), self.of_site(to)),
            Node::Site(site) => {
                self.feels_origin = true;
                let is_left = (site as usize) < self.standpoint.left;
                if is_left {
                    self.origin.minus(&self.distance(site))
                } else {
                    self.origin.plus(&self.distance(site))
                }
            }
            _ => unreachable!("only these nodes have no operands"),
        }
    }
}

impl Standpoint {
    /// The number of gaps between the points.
    pub fn gaps(self, sites: usize) -> usize {
        sites - usize::from(self.is_a_site)
    }

    /// It is `None` if one of the facilities opens at her true location.
    fn nearest(self, trace: &Trace, open: &[Id]) -> Option<Nearest> {
        let mut nearest = Nearest::default();
        for &id in open {
            let [left, right] = &mut nearest.sites;
            match trace.nodes[id as usize] {
                Node::Site(site) if (site as usize) < self.left => *left = (*left).max(Some(site)),
                Node::Site(site) if site as usize == self.left && self.is_a_site => return None,
                Node::Site(site) => *right = Some(right.map_or(site, |right| right.min(site))),
                _ => nearest.elsewhere.push(id),
            }
        }
        nearest.elsewhere.sort_unstable();
        Some(nearest)
    }
}

impl CostTape {
    pub fn new(trace: &Trace, standpoint: Standpoint) -> Self {
        // The first sum is the chance that she is served, and then there is one for each group of outcomes.
        let (mut sums, mut groups, mut index_of) = (vec![Vec::new()], Vec::new(), HashMap::default());
        for (chance, open) in trace.outcomes.iter().filter(|outcome| !outcome.1.is_empty()) {
            let index = standpoint.nearest(trace, open).map_or(0, |nearest| {
                *index_of.entry(nearest).or_insert_with_key(|nearest| {
                    groups.push(nearest.clone());
                    sums.push(Vec::new());
                    groups.len()
                })
            });
            sums[index].push(*chance);
        }
        sums.extend(groups.iter().flat_map(|group| &group.elsewhere).map(|&id| vec![id]));

        let inputs = 1 + standpoint.gaps(trace.sites) + trace.sites;
        let tape = Tape::sharing_steps(inputs);
        let mut points = Points::new(&tape, trace.sites, standpoint);
        let (origin, zero) = (points.origin, points.origin.constant(0));
        let (written, writing_steps) = write_sums(trace, &sums, zero, |node| points.leaf(node));
        let (chances, mut places) = (&written[1..=groups.len()], written[1 + groups.len()..].iter());
        let mut results = Vec::new();
        for (group, &chance) in groups.iter().zip(chances) {
            let to_sites = group.sites.iter().flatten().map(|&site| points.distance(site));
            let to_others = places
                .by_ref()
                .take(group.elsewhere.len())
                .map(|at| at.minus(&origin).larger(&origin.minus(at)));
            results.extend([chance, to_sites.chain(to_others).reduce(|a, b| a.smaller(&b)).unwrap_or(zero)]);
        }

        let guard_tape = Tape::sharing_steps(inputs);
        let mut guard_points = Points::new(&guard_tape, trace.sites, standpoint);
        let sides = Vec::from_iter(trace.guards.iter().flat_map(|guard| [vec![guard.low], vec![guard.high]]));
        let nothing = guard_points.origin.constant(0);
        let (sides, guard_steps) = write_sums(trace, &sides, nothing, |node| guard_points.leaf(node));
        Self {
            outcomes: written[0].compile_with(&results),
            sides: nothing.compile_with(&sides),
            guards: trace.guards.clone(),
            feels_origin: points.feels_origin || guard_points.feels_origin || sums.len() > 1 + groups.len(),
            tracing_steps: trace.steps,
            writing_steps: writing_steps + guard_steps,
        }
    }

    pub fn has_guards(&self) -> bool {
        !self.guards.is_empty()
    }

    /// The operations of one run, with its guards.
    pub fn cost(&self) -> usize {
        self.outcomes.cost() + if self.has_guards() { self.sides.cost() } else { 0 }
    }

    /// Her expected distance. `slots` is room for a run of [`CostTape::outcomes`].
    #[inline(always)]
    pub fn expected_distance<T: Real>(&self, inputs: &[T], slots: &mut [T]) -> T {
        let mut total = self.outcomes.run(inputs, slots).constant(0);
        let mut results = self.outcomes.results(slots);
        while let Some((chance, distance)) = results.next().zip(results.next()) {
            total = total.plus(&chance.times(&distance));
        }
        total
    }

    /// Whether the rule takes the branches that it was traced on, given the further results of
    /// [`CostTape::sides`]. With `allows_ties`, it may also be at the very edge of them.
    pub fn holds_for(&self, mut sides: impl Iterator<Item = f64>, allows_ties: bool) -> bool {
        self.guards.iter().all(|guard| {
            let (low, high) = sides.next().zip(sides.next()).unwrap_or_default();
            if Guard::are_tied(low, high) { guard.is_tie || allows_ties } else { !guard.is_tie && low < high }
        })
    }

    /// Whether these inputs are within its guards, or at their edge.
    pub fn holds_at(&self, inputs: &[f64]) -> bool {
        let mut slots = self.sides.slots(0.0);
        self.sides.run(inputs, &mut slots);
        self.holds_for(self.sides.results(&slots), true)
    }
}
