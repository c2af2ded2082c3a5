//! A profile in the evaluator's number type.

use super::program::{FormulaEvaluator, Weight};
use crate::failure::Failure;
use crate::mechanism::Reports;
use crate::number::{Count, Field, Scalar};

/// One site of a [`Line`].
#[derive(Clone, Debug)]
pub struct LineSite<T> {
    pub at: T,
    /// To the site before, or 0. Approximate types need it: a difference would lose it.
    pub gap: T,
    /// From the agent's true location.
    pub distance: T,
    /// The ways to choose 1, 2, … of its agents, up to k or all of them.
    pub ways: Vec<T>,
}

/// All the reports, hers included, with the formula's constants.
#[derive(Clone, Debug)]
pub struct Line<T> {
    pub k: usize,
    pub points: Vec<LineSite<T>>,
    /// How many sites lie left of the true location.
    pub left: usize,
    /// The site that holds the anchor, if costs are conditional on one.
    pub anchor: Option<usize>,
    pub constants: Vec<T>,
}

/// Why there is no answer. On approximate numbers any of these may be a false alarm.
#[derive(Debug)]
pub enum Trouble {
    /// The set of these sites has a negative weight.
    Negative(Vec<usize>),
    DividesByZero(Vec<usize>),
    NoWeight,
    TooLarge(Failure),
}

/// The sets through one site, each counted once for each of its members there.
#[derive(Clone)]
pub struct Through<T> {
    pub weight: T,
    /// The same, with each set weighted by the agent's cost too.
    pub cost: T,
}

impl<N: Scalar> Line<N> {
    pub fn new(weight: &Weight, k: usize, reports: &Reports<N>, truth: &N) -> Self {
        let sites = reports.sites();
        let point = |(index, (at, count)): (usize, (&N, &Count))| {
            let choices = (0..k).take_while(|&chosen| Count::from(chosen) < *count);
            let ways = choices.scan(Count::ONE, |ways, chosen| {
                *ways = &*ways * (count - chosen) / (chosen + 1);
                Some(N::whole(ways.clone()))
            });
            LineSite {
                at: at.clone(),
                gap: at.minus(&sites[index.max(1) - 1]),
                distance: at.distance(truth),
                ways: ways.collect(),
            }
        };
        Self {
            k,
            points: sites.iter().zip(reports.counts()).enumerate().map(point).collect(),
            left: sites.partition_point(|at| at < truth),
            anchor: reports.anchor(),
            constants: weight.constants.iter().cloned().map(N::from).collect(),
        }
    }
}

impl<T> Line<T> {
    /// Visits the numbers in an order that depends only on the layout.
    pub fn map<U>(&self, mut convert: impl FnMut(&T) -> U) -> Line<U> {
        let constants = self.constants.iter().map(&mut convert).collect();
        let point = |point: &LineSite<T>| LineSite {
            at: convert(&point.at),
            gap: convert(&point.gap),
            distance: convert(&point.distance),
            ways: point.ways.iter().map(&mut convert).collect(),
        };
        Line {
            k: self.k,
            points: self.points.iter().map(point).collect(),
            left: self.left,
            anchor: self.anchor,
            constants,
        }
    }
}

impl<T: Field> Line<T> {
    pub(super) fn evaluator(&self) -> FormulaEvaluator<T> {
        FormulaEvaluator { constants: self.constants.clone(), stack: Vec::new() }
    }
}
