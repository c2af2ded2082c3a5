//! Random small changes to a lie, in exact numbers that stay short.

use crate::instance::{Case, Instance};
use crate::model::Profile;
use crate::number::exact::{parse, power_of_ten};
use crate::number::{Count, Integer, Rational, choose_by_weight};
use dashu_base::{Abs, BitTest, UnsignedAbs};
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

/// A number is multiplied by e to a power, whose size is log-uniform between these powers of ten.
const WIDTHS: std::ops::Range<f64> = -3.0..0.6;

/// A kind of change, to a random gap or site.
#[derive(Clone, Copy)]
enum Move {
    StretchGap,
    /// All gaps that are about as short or shorter change together, which pulls scales apart.
    StretchShortGaps,
    StretchRun,
    ShiftReport,
    JumpReportOrShiftTruth,
    ShiftSite,
    SplitSite,
    AddAgent,
    GrowHeavySites,
    /// Agents go from one site to another, which is all that can be done with a fixed number.
    Transfer,
    GrowSite,
}

/// The moves, each with its weight.
const MOVES: [(Move, u32); 11] = [
    (Move::StretchGap, 4),
    (Move::StretchShortGaps, 1),
    (Move::StretchRun, 1),
    (Move::ShiftReport, 2),
    (Move::JumpReportOrShiftTruth, 1),
    (Move::ShiftSite, 1),
    (Move::SplitSite, 1),
    (Move::AddAgent, 1),
    (Move::GrowHeavySites, 1),
    (Move::Transfer, 1),
    (Move::GrowSite, 2),
];

/// The share by which a number changes. It is above −1, and has two significant digits.
fn growth(rng: &mut impl Rng) -> Option<Rational> {
    let power = libm::exp10(rng.random_range(WIDTHS)) * if rng.random() { 1.0 } else { -1.0 };
    parse(&format!("{:.1e}", libm::expm1(power))).ok()
}

/// `value` with two or three significant digits, so that sums of such numbers stay short.
fn short(value: Rational) -> Rational {
    let halvings = value.numerator().bit_len() as isize - value.denominator().bit_len() as isize;
    let unit = power_of_ten((halvings * 30_103).div_euclid(100_000) - 1);
    Rational::from((value / &unit).round()) * unit
}

/// The count after `growth`. It changes by at least one agent, and may fall to 0.
fn grown(count: &Count, growth: &Rational) -> Count {
    let change = short(growth.clone().abs() * count).round().unsigned_abs().max(Count::ONE);
    if *growth > Rational::ZERO { count + change } else { count - change.min(count.clone()) }
}

/// An instance with all its locations in order: the others', her true one and her report.
struct Line<'a> {
    instance: &'a Instance,
    points: Vec<Rational>,
}

impl Line<'_> {
    /// The length of the gap after a point.
    fn gap(&self, point: usize) -> Rational {
        &self.points[point + 1] - &self.points[point]
    }

    /// The instance with the `chosen` gaps changed by `growth`. Her true location stays where it is.
    fn stretched(&self, chosen: impl Fn(usize) -> bool, growth: &Rational) -> Instance {
        let mut shifts = vec![Rational::ZERO];
        for point in 0..self.points.len() - 1 {
            let change = if chosen(point) { short(self.gap(point) * growth) } else { Rational::ZERO };
            shifts.push(change + &shifts[point]);
        }
        let Instance { case, report } = self.instance;
        let shift = |at: &Rational| &shifts[self.points.partition_point(|point| point < at)];
        let moved = |at: &Rational| at + shift(at) - shift(&case.truth);
        case.moved(moved).reporting(moved(report))
    }

    /// A place near `at`, on the scale of a gap next to it.
    fn near(&self, at: &Rational, rng: &mut impl Rng) -> Option<Rational> {
        let point = self.points.partition_point(|point| point < at);
        let gap = self.gap(point.saturating_sub(rng.random_range(0..2)).min(self.points.len() - 2));
        Some(at + short(gap * growth(rng)?) * Integer::from(if rng.random() { 1 } else { -1 }))
    }

    /// A point, its mirror image in her true location, or a place near one of those.
    fn anywhere(&self, rng: &mut impl Rng) -> Option<Rational> {
        let point = self.points.choose(rng)?;
        let place = if rng.random() { point.clone() } else { self.near(point, rng)? };
        let truth = &self.instance.case.truth;
        Some(if rng.random_ratio(1, 4) { truth + truth - place } else { place })
    }

    fn with_others(&self, others: impl IntoIterator<Item = (Rational, Count)>) -> Instance {
        Case { others: Profile::new(others), ..self.instance.case.clone() }
            .reporting(self.instance.report.clone())
    }
}

/// A neighbour of a lie, which need not pay, and which the mechanism need not be defined for.
pub fn nudge(instance: &Instance, rng: &mut impl Rng) -> Option<Instance> {
    let Instance { case, report } = instance;
    let line = Line {
        instance,
        points: case.others.with(&case.truth).with(report).pairs().map(|site| site.0).collect(),
    };
    let (site, growth) = (case.others.sites().choose(rng)?, growth(rng)?);
    let gap = (0..line.points.len() - 1).collect::<Vec<_>>().choose(rng).copied()?;
    let with_count = |count: Count| case.others.with_count(&site.at, count);
    let sending = |leaving: Count, to: Rational| {
        line.with_others(with_count(&site.count - &leaving).pairs().chain([(to, leaving)]))
    };
    Some(match choose_by_weight(&MOVES, rng) {
        Move::StretchGap => line.stretched(|other| other == gap, &growth),
        Move::StretchShortGaps => {
            line.stretched(|other| line.gap(other) <= line.gap(gap) * Count::from(2u8), &growth)
        }
        Move::StretchRun => {
            let last = rng.random_range(gap..line.points.len());
            line.stretched(|other| (gap..=last).contains(&other), &growth)
        }
        Move::ShiftReport => case.clone().reporting(line.near(report, rng)?),
        Move::JumpReportOrShiftTruth if rng.random() => case.clone().reporting(line.anywhere(rng)?),
        Move::JumpReportOrShiftTruth => {
            Case { truth: line.near(&case.truth, rng)?, ..case.clone() }.reporting(report.clone())
        }
        Move::ShiftSite => sending(site.count.clone(), line.near(&site.at, rng)?),
        Move::SplitSite => sending(
            if rng.random() { Count::ONE } else { &site.count >> rng.random_range(0..2usize) },
            line.anywhere(rng)?,
        ),
        Move::AddAgent => line.with_others(case.others.with(&line.anywhere(rng)?).pairs()),
        Move::GrowHeavySites => {
            let heavy =
                |count: Count| if &count * 2u8 >= site.count { grown(&count, &growth) } else { count };
            line.with_others(case.others.pairs().map(|(at, count)| (at, heavy(count))))
        }
        Move::Transfer => {
            let leaving = &site.count - grown(&site.count, &-growth.abs());
            sending(leaving, case.others.sites().choose(rng)?.at.clone())
        }
        Move::GrowSite => line.with_others(with_count(grown(&site.count, &growth)).pairs()),
    })
}
