//! Covers the line with pieces and points, and finds where her cost is below the truthful one.

use super::best::Best;
use super::paying::{PayingReports, PayingSet};
use super::point::{Point, between};
use super::roots::negative_ranges;
use super::run::Run;
use super::tracker::Tracker;
use super::value::Symbolic;
use crate::budget::Budget;
use crate::failure::{Failure, Result};
use crate::number::exact::brief;
use crate::number::{Number, Rational};
use std::rc::Rc;

/// This many stretches at the start may use the whole cap between them. Beyond that the cap is handed
/// out stretch by stretch, so that a profile which is far too large is given up early.
const STRETCHES_IN_ADVANCE: usize = 10;

/// An agent's expected cost as a function of her report.
pub struct CostCurve<'a> {
    /// Her cost for a symbolic report, which is never one of the `cuts`.
    pub symbolic: &'a dyn Fn(&Symbolic) -> Result<Symbolic>,
    /// Her cost for a plain one. Each piece is checked against it.
    pub exact: &'a dyn Fn(&Rational) -> Result<Rational>,
    pub truthful: Rational,
    /// The others' locations and her true one, ascending. A *stretch* lies between two, or beyond all.
    pub cuts: Vec<Rational>,
    /// Whether a report can pay in the stretch that ends at the cut of this index, or at its ends.
    pub may_pay: &'a dyn Fn(usize) -> bool,
    /// The steps that one exact cost takes. They may be those of the latest.
    pub work: &'a dyn Fn() -> f64,
}

/// What a sweep has shown.
#[derive(Debug)]
pub struct Survey {
    /// The best paying report that was found.
    pub report: Option<Rational>,
    /// All the reports that pay, or `None` if the cap on the work was reached first.
    pub paying: Option<Vec<PayingReports>>,
    /// A fraction very near each irrational report that pays although none around it does.
    pub irrational: Vec<Rational>,
    /// The steps that it took.
    pub steps: f64,
}

enum Task {
    /// An open range that no run has covered yet.
    Cover(Point, Point),
    Point(Point),
    /// An open range, and the change in her cost on it.
    Piece(Point, Point, Symbolic),
}

struct Sweep<'a> {
    curve: &'a CostCurve<'a>,
    cuts: Rc<[Rational]>,
    budget: Rc<Budget<'static>>,
    /// The work that is left, the leftmost last.
    tasks: Vec<Task>,
    paying: PayingSet,
    paying_pieces: Vec<(Point, Point, Symbolic)>,
    best: Best,
}

/// Settles all real reports within `cap` steps. The best report's gain is within a factor of
/// 1 + 2^−`tolerance_bits` of any other's. An error of the rule at any report is an error here.
pub fn sweep(curve: &CostCurve, tolerance_bits: usize, cap: f64) -> Result<Survey> {
    debug_assert!(curve.cuts.is_sorted_by(|a, b| a < b), "the stretches must not overlap");
    let stretches: Vec<usize> = (0..=curve.cuts.len()).filter(|&stretch| (curve.may_pay)(stretch)).collect();
    let share = cap / stretches.len().max(STRETCHES_IN_ADVANCE) as f64;
    let mut sweep = Sweep {
        curve,
        cuts: curve.cuts.clone().into(),
        budget: Rc::new(Budget::new(share * STRETCHES_IN_ADVANCE as f64)),
        tasks: Vec::new(),
        paying: PayingSet::default(),
        paying_pieces: Vec::new(),
        best: Best::new(tolerance_bits),
    };
    let cuts = curve.cuts.iter().cloned().map(Point::Fraction);
    let ends: Vec<Point> = [Point::MinusInfinity].into_iter().chain(cuts).chain([Point::Infinity]).collect();
    for (turn, &stretch) in stretches.iter().enumerate() {
        sweep.budget.extend(if turn < STRETCHES_IN_ADVANCE { 0.0 } else { share });
        if stretch < curve.cuts.len() && (curve.may_pay)(stretch + 1) {
            sweep.tasks.push(Task::Point(ends[stretch + 1].clone()));
        }
        sweep.tasks.push(Task::Cover(ends[stretch].clone(), ends[stretch + 1].clone()));
        while let Some(task) = sweep.tasks.pop().filter(|_| !sweep.budget.is_spent()) {
            sweep.carry_out(task)?;
        }
    }
    let (paying, irrational) = sweep.paying.list(&sweep.budget);
    let is_complete = !sweep.budget.is_spent();
    debug_assert!(!is_complete || sweep.tasks.is_empty(), "a complete sweep leaves no report out");
    sweep.budget.extend(cap / 2.0);
    for (low, high, change) in &sweep.paying_pieces {
        sweep.best.improve(change, [low, high], &curve.truthful, &sweep.budget);
    }
    if is_complete && sweep.budget.is_spent() {
        tracing::warn!("a paying report was found, but a better one could not be ruled out");
    }
    let irrational = if is_complete { irrational } else { Vec::new() };
    Ok(Survey {
        report: sweep.best.into_report(),
        paying: is_complete.then_some(paying),
        irrational,
        steps: sweep.budget.spent(),
    })
}

impl Sweep<'_> {
    fn carry_out(&mut self, task: Task) -> Result<()> {
        match task {
            Task::Cover(low, high) => self.cover(low, high),
            Task::Point(point) => self.settle_point(point),
            Task::Piece(low, high, change) => {
                let ranges = negative_ranges(&change.numerator(), &low, &high, &self.budget);
                if let Some((from, to)) = ranges.first() {
                    let report = between(from, to, &self.budget);
                    if !self.budget.is_spent() {
                        self.best.offer(report.clone(), change.value_at(&report));
                    }
                    self.paying_pieces.push((low, high, change));
                }
                ranges.into_iter().for_each(|(from, to)| self.paying.add_open(from, to, &self.budget));
                Ok(())
            }
        }
    }

    fn exact_change(&self, report: &Rational) -> Result<Rational> {
        self.budget.spend((self.curve.work)());
        Ok((self.curve.exact)(report)? - &self.curve.truthful)
    }

    fn symbolic_change(&self, sample: Point, low: &Point, high: &Point) -> (Rc<Run>, Result<Symbolic>) {
        // The run's work on constants is not counted as it goes.
        self.budget.spend((self.curve.work)());
        let run = Rc::new(Run::new(sample, low, high, self.cuts.clone(), self.budget.clone()));
        let cost = (self.curve.symbolic)(&Symbolic::report(run.clone()));
        (run, cost.map(|cost| cost.minus(&self.curve.truthful.clone().into())))
    }

    fn cover(&mut self, low: Point, high: Point) -> Result<()> {
        let sample = between(&low, &high, &self.budget);
        // The plain run comes first, because its errors name the profile.
        let expected = self.exact_change(&sample)?;
        let (run, change) = self.symbolic_change(Point::Fraction(sample.clone()), &low, &high);
        if self.budget.is_spent() {
            return Ok(());
        }
        let near = || format!("with a symbol for the report, near {}", brief(&sample));
        let change = change.map_err(|error| error.at(near()))?;
        if change.value_at(&sample) != expected {
            return Err(Failure::Check(super::TWO_COSTS.to_owned()).at(near()));
        }
        let sample = Point::Fraction(sample);
        let Some((from, to)) = run.piece() else {
            self.tasks.extend([
                Task::Cover(sample.clone(), high),
                Task::Point(sample.clone()),
                Task::Cover(low, sample),
            ]);
            return Ok(());
        };
        debug_assert!(
            from.is_plainly_below(&sample) && sample.is_plainly_below(&to),
            "a piece holds its sample"
        );
        let (from, to) = (from.simplified(&self.budget), to.simplified(&self.budget));
        if to.compare(&high, &self.budget).is_lt() {
            self.tasks.extend([Task::Cover(to.clone(), high), Task::Point(to.clone())]);
        }
        self.tasks.push(Task::Piece(from.clone(), to, change));
        if low.compare(&from, &self.budget).is_lt() {
            self.tasks.extend([Task::Point(from.clone()), Task::Cover(low, from)]);
        }
        Ok(())
    }

    fn settle_point(&mut self, point: Point) -> Result<()> {
        let pays = if let Point::Fraction(report) = &point {
            let change = self.exact_change(report)?;
            let pays = change < Rational::ZERO;
            self.best.offer(report.clone(), change);
            pays
        } else {
            let (run, change) = self.symbolic_change(point.clone(), &point, &point);
            match change {
                _ if self.budget.is_spent() => false,
                Ok(change) => run.sign(&change.numerator()).is_lt(),
                Err(error) => {
                    let near = crate::number::exact::approximate(&run.rough_sample(), 12);
                    return Err(error.at(format!("at an irrational report near {near}")));
                }
            }
        };
        if pays {
            self.paying.add_point(point, &self.budget);
        }
        Ok(())
    }
}
