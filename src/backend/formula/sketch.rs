//! A profile in the limit of heavy sites, and how near her lie comes to paying there.
//!
//! With ever more agents at each of some *heavy* sites, RAV_k and Glob_k both open those, and draw
//! the rest in proportion to the weight (`docs/theory/no-weight.md`). With Z, A, U and B as in the
//! paper, T = Z + U(t), and a crowd of M at her true location, the *surplus* is
//!
//! ```text
//! (A·(U(r) − U(t)) − B·T) / (B·U(t)·(M + 1)).
//! ```
//!
//! It is positive just when the lie pays, and tends to ρ − 1 for a large crowd and a small lie.

use super::columns::Columns;
use super::points::Points;
use crate::climb::{decimal, in_digits};
use crate::instance::Case;
use crate::mechanism::Mechanism;
use crate::mechanism::formula::multisets::Multisets;
use crate::mechanism::lottery::binomial;
use crate::model::Profile;
use crate::number::wide::Float;
use crate::number::{Count, Rational};
use crate::strategy::Candidate;
use dashu_base::UnsignedAbs;

/// The sets in one run of the columns. They then fit in the first-level cache.
const ROWS: usize = 64;
/// U(r) is discounted by this share, so that rounding noise never looks like a gain.
const NOISE: f64 = 1e-12;

/// What stands at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// As many agents as it takes.
    Heavy,
    Others,
    /// She does, with a crowd that may be empty.
    Truth,
    /// Nobody does, but it is where she reports.
    Report,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub role: Role,
    /// From the point before. The first point's is not used.
    pub gap: f64,
    /// It is 0 at a heavy site and at the report.
    pub count: f64,
}

/// Points from left to right, with one truth and one report among them.
#[derive(Clone, Debug, PartialEq)]
pub struct Sketch {
    pub marks: Vec<Mark>,
    /// Her true location.
    pub origin: f64,
}

/// The total weight of some sets, and the same weighted by her cost.
type Totals<T> = (T, T);

impl Sketch {
    /// From (role, distance to the right of the truth, count), in any order and with no two alike.
    pub fn at(mut points: Vec<(Role, f64, f64)>, origin: f64) -> Self {
        points.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mark = |(index, &(role, at, count)): (usize, &(Role, f64, f64))| Mark {
            role,
            gap: at - points[index.max(1) - 1].1,
            count,
        };
        Self { marks: points.iter().enumerate().map(mark).collect(), origin }
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.marks.len()).filter(move |&point| self.marks[point].role == role)
    }

    pub fn truth(&self) -> usize {
        self.with_role(Role::Truth).next().unwrap_or(0)
    }

    pub fn crowd(&self) -> f64 {
        self.marks[self.truth()].count
    }

    /// The occupied locations of the others.
    pub fn sites(&self) -> usize {
        self.marks.iter().filter(|mark| mark.role == Role::Heavy || mark.count > 0.0).count()
    }

    /// The number of sets that the surplus is summed over.
    pub fn sets(&self, k: usize) -> f64 {
        let heavy = self.with_role(Role::Heavy).count();
        binomial(self.sites() - heavy + 2, k - heavy)
    }

    fn points(&self) -> Points {
        Points::new(&Vec::from_iter(self.marks[1..].iter().map(|mark| mark.gap)), self.truth(), self.origin)
    }

    /// Runs the columns on the sets without her, with her truth, and with her report, a batch at a
    /// time. `visit` gets the kind of set, the members, the products of their counts, and the columns.
    fn each_batch<T: Float>(
        &self,
        k: usize,
        points: &Points,
        columns: &mut Columns<T>,
        mut visit: impl FnMut(usize, &Batch<T>, &mut Columns<T>),
    ) {
        let heavy: Vec<usize> = self.with_role(Role::Heavy).collect();
        columns.resize(ROWS);
        for (kind, her) in
            [None, Some(points.truth), self.with_role(Role::Report).next()].into_iter().enumerate()
        {
            let fixed: Vec<usize> = heavy.iter().copied().chain(her).collect();
            let mut sets =
                Multisets::new(self.marks.iter().map(|mark| usize::from(mark.count > 0.0)), k - fixed.len());
            let mut batch = Batch { members: Vec::new(), drawn: Vec::new(), masses: Vec::new() };
            loop {
                let next = sets.advance();
                if let Some(drawn) = next {
                    let start = batch.members.len();
                    batch.members.extend(fixed.iter().chain(drawn));
                    batch.members[start..].sort_unstable();
                    points.fill(columns, batch.masses.len(), &batch.members[start..]);
                    batch.drawn.extend_from_slice(drawn);
                    batch.masses.push(
                        drawn.iter().fold(T::from(1.0), |mass, &site| mass * self.marks[site].count.into()),
                    );
                }
                if next.is_none() || batch.masses.len() == ROWS {
                    visit(kind, &batch, columns);
                    batch.members.clear();
                    batch.drawn.clear();
                    batch.masses.clear();
                }
                if next.is_none() {
                    break;
                }
            }
        }
    }

    /// (Z, A), (U(t), 0) and (U(r), B), unless some weight is negative.
    fn totals<T: Float>(
        &self,
        k: usize,
        points: &Points,
        columns: &mut Columns<T>,
    ) -> Option<[Totals<T>; 3]> {
        let zero = T::from(0.0);
        let (mut totals, mut is_sound) = ([(zero, zero); 3], true);
        self.each_batch(k, points, columns, |kind, batch, columns| {
            for ((members, &mass), &weight) in batch.members.chunks(k).zip(&batch.masses).zip(columns.run()) {
                let (total, cost) = totals[kind];
                is_sound &= weight >= zero;
                totals[kind] =
                    (total + weight * mass, cost + weight * mass * points.nearest(members).1.into());
            }
        });
        (is_sound && totals[1].0 > zero && totals[2].1 > zero).then_some(totals)
    }

    fn surplus_of<T: Float>(
        &self,
        [(volume, cost), (truthful, _), (lying, lying_cost)]: [Totals<T>; 3],
    ) -> f64 {
        let gain = cost / truthful * ((lying * T::from(1.0 - NOISE) - truthful) / lying_cost);
        ((gain - volume / truthful - T::from(1.0)) / T::from(self.crowd() + 1.0)).narrowed()
    }

    /// The surplus, or −∞ where it is not defined.
    pub fn surplus<T: Float>(&self, k: usize, columns: &mut Columns<T>) -> f64 {
        let surplus = self.totals(k, &self.points(), columns).map(|totals| self.surplus_of(totals));
        surplus.filter(|surplus| !surplus.is_nan()).unwrap_or(f64::NEG_INFINITY)
    }

    /// The surplus, and its derivatives by the logarithms of each mark's gap and of its count. The
    /// crowd is held still.
    pub fn gradient(&self, k: usize, columns: &mut Columns<f64>) -> Option<(f64, Vec<[f64; 2]>)> {
        let (points, size) = (self.points(), self.marks.len());
        let totals @ [(volume, cost), (truthful, _), (lying, lying_cost)] =
            self.totals(k, &points, columns)?;
        let (scale, added) =
            (1.0 / truthful / (self.crowd() + 1.0), (lying * (1.0 - NOISE) - truthful) / lying_cost);
        // These are the surplus's derivatives by the totals, in the same order.
        let by_totals = [
            (-scale, added * scale),
            (-((cost * added - volume) / truthful + cost / lying_cost) * scale, 0.0),
            (cost / lying_cost * scale, -cost / lying_cost * added * scale),
        ];
        // This is the derivative by the offset between each two points, from the first to the second.
        let mut by_offset = vec![0.0; size * size];
        let (mut slopes, mut factors, mut gradient) = (Vec::new(), vec![0.0; ROWS], vec![[0.0; 2]; size]);
        self.each_batch(k, &points, columns, |kind, batch, columns| {
            let ((by_weight, by_cost), sets) = (by_totals[kind], batch.masses.len());
            factors.fill(0.0);
            for (row, (members, &weight)) in batch.members.chunks(k).zip(columns.run()).enumerate() {
                let (nearest, distance) = points.nearest(members);
                factors[row] =
                    if weight == 0.0 { 0.0 } else { batch.masses[row] * (by_weight + by_cost * distance) };
                by_offset[points.truth.min(nearest) * size + points.truth.max(nearest)] +=
                    by_cost * batch.masses[row] * weight;
                let drawn = batch.drawn.len() / sets;
                batch.drawn[row * drawn..][..drawn]
                    .iter()
                    .for_each(|&site| gradient[site][1] += factors[row] * weight);
            }
            columns.differentiate(&factors, &mut slopes);
            for (row, members) in batch.members.chunks(k).enumerate() {
                for (gap, pair) in members.windows(2).enumerate() {
                    by_offset[pair[0] * size + pair[1]] += slopes[gap * ROWS + row];
                }
                for (index, &member) in members.iter().enumerate().filter(|_| columns.reads_locations) {
                    by_offset[points.truth * size + member] += slopes[(k - 1 + index) * ROWS + row];
                }
            }
        });
        for from in 0..size {
            let mut beyond = 0.0;
            for to in (from + 1..size).rev() {
                beyond += by_offset[from * size + to] - by_offset[to * size + from];
                gradient[to][0] += beyond * self.marks[to].gap;
            }
        }
        gradient[points.truth][1] = 0.0;
        Some((self.surplus_of(totals), gradient))
    }

    /// The sketch with so many significant digits in each number, and with whole counts.
    pub fn rounded(&self, digits: usize) -> Self {
        let round = |value: f64| in_digits(value, digits);
        let fewest =
            self.marks.iter().map(|mark| mark.count).filter(|&count| count > 0.0).fold(1.0, f64::min);
        let mark =
            |mark: &Mark| Mark { gap: round(mark.gap), count: round((mark.count / fewest).round()), ..*mark };
        Self { marks: self.marks.iter().map(mark).collect(), origin: round(self.origin) }
    }

    /// The exact profile of a sketch that was rounded to `digits`, with one agent at each heavy site.
    pub fn candidate(
        &self,
        mechanism: &Mechanism,
        anchored: bool,
        digits: usize,
        family: &'static str,
    ) -> Option<Candidate> {
        let exact = |value: f64| decimal(value, digits);
        let mut at = vec![Rational::ZERO];
        for mark in &self.marks[1..] {
            at.push(exact(mark.gap)? + &at[at.len() - 1]);
        }
        let truth = exact(self.origin)?;
        let shift = &truth - &at[self.truth()];
        at.iter_mut().for_each(|at| *at += &shift);
        let count = |mark: &Mark| {
            Some(exact(mark.count)?.floor().unsigned_abs() + Count::from(mark.role == Role::Heavy))
        };
        let counts = self.marks.iter().map(count).collect::<Option<Vec<_>>>()?;
        let mut heavy: Vec<Rational> = self.with_role(Role::Heavy).map(|point| at[point].clone()).collect();
        let anchor = if anchored { Some(heavy.pop()?) } else { None };
        let report = at[self.with_role(Role::Report).next()?].clone();
        let case = Case {
            mechanism: mechanism.clone(),
            others: Profile::new(at.into_iter().zip(counts)),
            truth,
            anchor,
        };
        Some(Candidate { heavy, is_counted: false, ..Candidate::new(case, Some(report), family) })
    }
}

/// Sets that share one run of the columns.
struct Batch<T> {
    /// Each set's k points, ascending.
    members: Vec<usize>,
    /// Those of them that are neither heavy nor hers.
    drawn: Vec<usize>,
    /// For each set, the product of the counts at those.
    masses: Vec<T>,
}
