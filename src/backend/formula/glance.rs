//! Her cost at every sampled report of a case, in plain floats. It only points exact arithmetic at
//! a report, so it needs no error bound.
//!
//! The sets without her are summed once. Each set of k − 1 others is then weighed with all her
//! reports at once, a report in each row of the columns.

use super::points::Points;
use crate::backend::drawn::Drawn;
use crate::backend::sample::{SampledReport, groups};
use crate::mechanism::formula::Formula;
use crate::mechanism::formula::multisets::Multisets;
use crate::number::columns::{Columns, Rows, rows_of, update};
use crate::number::wide::Float;

/// A gain below this share of her cost may be rounding, and is not worth an exact test.
const NOISE: f64 = 1e-11;

/// What floats make of a case.
#[derive(Debug)]
pub enum Glance {
    /// No sampled report seems to pay.
    Clean,
    /// This one seems to pay the most.
    Suspect(SampledReport),
    /// A weight is negative or out of range, or the fallback rule may apply.
    Unclear,
}

/// A generated case as points.
pub struct Layout {
    k: usize,
    rav: bool,
    /// The most agents from one point in a set that can have any weight.
    repeats: usize,
    reads_locations: bool,
    points: Points<f64>,
    /// The other agents at each point, which is 0 only at her true location.
    counts: Vec<f64>,
    anchor: Option<usize>,
    /// The first is the truth.
    reports: Vec<SampledReport>,
}

/// For each anchor, and last for all sets, a column of total weights and one of weighted costs.
struct Sums<T> {
    rows: usize,
    weights: Rows<T>,
    costs: Rows<T>,
}

impl<T: Float> Sums<T> {
    fn new(points: usize, rows: usize) -> Self {
        let zeros = rows_of(std::iter::repeat_n(T::from(0.0), (points + 1) * rows));
        Self { rows, weights: zeros.clone(), costs: zeros }
    }

    #[inline(always)]
    fn add(&mut self, group: usize, weights: &[T], costs: &[T]) {
        update(&mut self.weights[group * self.rows..][..self.rows], weights, weights, |sum, weight, _| {
            sum.plus(&weight)
        });
        update(&mut self.costs[group * self.rows..][..self.rows], costs, costs, |sum, cost, _| {
            sum.plus(&cost)
        });
    }

    /// Adds these sums, which are of one group, to each of `groups` in `all`, and starts again.
    #[inline(always)]
    fn empty_into(&mut self, all: &mut Self, groups: impl Iterator<Item = usize>) {
        for group in groups {
            all.add(group, &self.weights, &self.costs);
        }
        self.weights.fill(T::from(0.0));
        self.costs.fill(T::from(0.0));
    }
}

impl Layout {
    pub fn new(drawn: &Drawn, k: usize, rule: &Formula) -> Self {
        let (mut gaps, mut counts, mut anchor, mut pending) =
            (Vec::new(), vec![drawn.folded.crowd], None, 0.0);
        for (index, rung) in drawn.folded.rungs.iter().enumerate() {
            pending += rung.gap;
            if rung.left > 0.0 {
                gaps.push(std::mem::take(&mut pending));
                counts.push(rung.left);
                anchor = anchor.or((drawn.folded.anchor == Some(index)).then_some(gaps.len()));
            }
        }
        let truth = gaps.len();
        gaps.reverse();
        counts.reverse();
        pending = 0.0;
        for rung in &drawn.folded.rungs {
            pending += rung.gap;
            if rung.right > 0.0 {
                gaps.push(std::mem::take(&mut pending));
                counts.push(rung.right);
            }
        }
        let honest = SampledReport { from: truth, span: (0, 0), share: (0, 1) };
        let reports = [honest]
            .into_iter()
            .chain(groups(counts.len(), truth, drawn.sites).into_iter().flatten())
            .collect();
        let points = Points::new(&gaps, truth, drawn.truth.into());
        let (rav, repeats) = (rule.rav, if rule.weight.shuns_coincidence { 1 } else { k });
        let (reads_locations, anchor) = (rule.weight.reads_locations, anchor.map(|steps| truth - steps));
        Self { k, rav, repeats, reads_locations, points, counts, anchor, reports }
    }

    /// The sets of `size` of the others, one after another, which hold the anchor if there is one.
    fn sets(&self, size: usize) -> Multisets {
        Multisets::new(self.counts.iter().map(|&count| (count as usize).min(size).min(self.repeats)), size)
    }

    fn is_wanted(&self, members: &[usize]) -> bool {
        self.anchor.is_none_or(|anchor| members.contains(&anchor))
    }

    /// Each row's weight. One that divides by zero weighs 0 if it has coincident reports, and
    /// otherwise −1, which is as wrong as any other negative weight.
    #[inline(always)]
    fn weights<'c, T: Float>(&self, columns: &'c mut Columns<T>) -> &'c [T] {
        columns.run(|input| {
            T::from(if (0..self.k - 1).any(|gap| input(gap) == T::from(0.0)) { 0.0 } else { -1.0 })
        })
    }

    /// The ways to choose agents at these points.
    #[inline(always)]
    fn ways<T: Float>(&self, members: &[usize]) -> T {
        let (mut ways, mut repeats) = (T::from(1.0), 0.0);
        for (index, &member) in members.iter().enumerate() {
            repeats = if index > 0 && members[index - 1] == member { repeats + 1.0 } else { 0.0 };
            let choices = self.counts[member] - repeats;
            ways = ways.times(&T::from(if repeats > 0.0 { choices / (repeats + 1.0) } else { choices }));
        }
        ways
    }

    /// The groups of sums that a set of the others belongs to, but for that of all sets.
    fn anchors<'a>(&'a self, members: &'a [usize]) -> impl Iterator<Item = usize> {
        members
            .iter()
            .copied()
            .filter(|&member| self.rav && self.anchor.is_none_or(|anchor| anchor == member))
    }

    /// For each group, the weight and weighted cost of the sets without her.
    #[inline(always)]
    fn without_her<T: Float>(&self, columns: &mut Columns<T>, rows: usize) -> Option<Vec<(T, T)>> {
        let (zero, mut sets, mut batch) = (T::from(0.0), self.sets(self.k), Vec::new());
        let mut sums = vec![(zero, zero); self.counts.len() + 1];
        loop {
            batch.clear();
            while batch.len() < rows * self.k
                && let Some(members) = sets.advance()
            {
                if self.is_wanted(members) {
                    let row = batch.len() / self.k;
                    self.points.inputs(members, self.reads_locations, |index, value| {
                        columns.input(index)[row] = value.into()
                    });
                    batch.extend_from_slice(members);
                }
            }
            for (members, &weight) in
                batch.chunks(self.k).zip(self.weights(columns)).filter(|set| *set.1 != zero)
            {
                let weight = Some(weight).filter(|&weight| weight > zero)?.times(&self.ways(members));
                let cost = weight.times(&self.points.nearest(members).into());
                for group in self.anchors(members).chain([self.counts.len()]) {
                    sums[group] = (sums[group].0.plus(&weight), sums[group].1.plus(&cost));
                }
            }
            if batch.len() < rows * self.k {
                return Some(sums);
            }
        }
    }

    /// The same for the sets with her, at each report.
    #[inline(always)]
    fn with_her<T: Float>(&self, columns: &mut Columns<T>, rows: usize) -> Option<Sums<T>> {
        let (zero, points, count) = (T::from(0.0), &self.points, self.counts.len());
        let column = |value: &dyn Fn(usize, f64) -> f64| -> Rows<T> {
            let step = |sampled: &SampledReport| {
                points.offset(sampled.span.0, sampled.span.1) * sampled.share.0 as f64
                    / f64::from(sampled.share.1)
            };
            rows_of(
                self.reports
                    .iter()
                    .cycle()
                    .take(rows)
                    .map(|sampled| value(sampled.from, step(sampled)).into()),
            )
        };
        // For each point, how far it lies to the right of each report.
        let ahead: Vec<Rows<T>> =
            (0..count).map(|point| column(&|from, step| points.offset(from, point) - step)).collect();
        let lie = column(&|from, step| (points.offset(points.truth, from) + step).abs());
        let report = column(&|from, step| points.location(from) + step);

        let (mut sums, mut sets) = (Sums::new(count, rows), self.sets(self.k - 1));
        let [mut weights, mut costs, mut lowest] = [(); 3].map(|()| rows_of(std::iter::repeat_n(zero, rows)));
        // Sets that differ only in their last member come in a run, and share all other groups.
        let (mut run, mut shared) = (Sums::new(0, rows), Vec::new());
        while let Some(members) = sets.advance() {
            if !self.is_wanted(members) {
                continue;
            }
            let (first, last) = members.split_at(members.len() - 1);
            if !first.iter().eq(&shared) {
                run.empty_into(&mut sums, self.anchors(&shared).chain([count]));
                first.clone_into(&mut shared);
            }
            // Gap i of the whole set ends at member i if she is left of it, and otherwise begins there.
            let between = |index: usize| members.get(index.wrapping_sub(1)).zip(members.get(index));
            let width =
                |index: usize| T::from(between(index).map_or(f64::MAX, |(&a, &b)| points.offset(a, b)));
            for (index, &member) in members.iter().enumerate() {
                let (before, after, ahead) = (width(index), width(index + 1), &ahead[member]);
                update(columns.input(index), ahead, ahead, |_, ahead, _| {
                    before.smaller(&ahead).larger(&after.smaller(&zero.minus(&ahead)))
                });
            }
            for index in 0..if self.reads_locations { self.k } else { 0 } {
                let bound = |member: Option<&usize>, none: f64| {
                    T::from(member.map_or(none, |&member| points.location(member)))
                };
                let (low, high) = (
                    bound(members.get(index.wrapping_sub(1)), f64::MIN),
                    bound(members.get(index), f64::MAX),
                );
                update(columns.input(self.k - 1 + index), &report, &report, |_, report, _| {
                    report.larger(&low).smaller(&high)
                });
            }
            let (ways, nearest, formula) =
                (self.ways::<T>(members), T::from(points.nearest(members)), self.weights(columns));
            update(&mut lowest, formula, formula, |lowest, weight, _| weight.smaller(&lowest));
            update(&mut weights, formula, formula, |_, weight, _| weight.times(&ways));
            update(&mut costs, &weights, &lie, |_, weight, lie| weight.times(&lie.smaller(&nearest)));
            run.add(0, &weights, &costs);
            for group in self.anchors(last) {
                sums.add(group, &weights, &costs);
            }
        }
        run.empty_into(&mut sums, self.anchors(&shared).chain([count]));
        lowest.iter().all(|&lowest| lowest >= zero).then_some(sums)
    }

    /// Her cost at each report, the truth first, times a common factor.
    #[inline(always)]
    pub fn costs<T: Float>(&self, columns: &mut Columns<T>) -> Option<Vec<f64>> {
        let (count, rows) = (self.counts.len(), columns.resize(self.reports.len()));
        if self.k == 1 || self.counts.iter().filter(|&&count| count > 0.0).count() < self.k {
            return None;
        }
        let (mut without, with) = (self.without_her(columns, rows)?, self.with_her(columns, rows)?);
        let mut groups = vec![(self.anchor.unwrap_or(count), 1.0)];
        if self.rav && self.anchor.is_none() {
            // As the anchor herself, she has the sets with her and no others.
            without[count] = (T::from(0.0), T::from(0.0));
            groups.extend(self.counts.iter().copied().enumerate().filter(|group| group.1 > 0.0));
        }
        let mut costs = vec![0.0; self.reports.len()];
        for (group, agents) in groups {
            for (row, cost) in costs.iter_mut().enumerate() {
                let total = without[group].0.plus(&with.weights[group * rows + row]);
                // Near either end of the range of floats, the terms of the sum may have been lost.
                let is_usable = total.is_well_in_range();
                *cost += agents
                    * is_usable
                        .then(|| without[group].1.plus(&with.costs[group * rows + row]).over(&total))?
                        .narrowed();
            }
        }
        costs.iter().all(|cost| cost.is_finite()).then_some(costs)
    }

    #[inline(always)]
    pub fn glance<T: Float>(&self, columns: &mut Columns<T>) -> Glance {
        let Some(costs) = self.costs(columns) else { return Glance::Unclear };
        let best = costs.iter().zip(&self.reports).min_by(|a, b| a.0.total_cmp(b.0));
        best.filter(|best| *best.0 < costs[0] * (1.0 - NOISE))
            .map_or(Glance::Clean, |best| Glance::Suspect(*best.1))
    }

    #[cfg(test)]
    pub fn reports(&self) -> &[SampledReport] {
        &self.reports
    }
}
