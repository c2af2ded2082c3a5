//! A profile in the evaluator's number type.

use super::formula::{FormulaEvaluator, Weight};
use crate::error::Error;
use crate::model::Profile;
use crate::number::{Count, Field, Rational};
use dashu_base::Abs;

#[derive(Clone, Debug)]
pub struct Point<T> {
    pub at: T,
    /// To the site before, or 0. Approximate types need it: a difference would lose it.
    pub gap: T,
    /// From the agent's true location.
    pub distance: T,
    /// The ways to choose 1, 2, … of its agents, up to k or all of them.
    pub ways: Vec<T>,
}

#[derive(Clone, Debug)]
pub struct Line<T> {
    pub k: usize,
    pub points: Vec<Point<T>>,
    /// How many sites lie left of the true location.
    pub left: usize,
    pub constants: Vec<T>,
}

/// Why there is no answer. On approximate numbers any of these may be a false alarm.
#[derive(Debug)]
pub enum Trouble {
    /// The set of these sites has a negative weight.
    Negative(Vec<usize>),
    DividesByZero(Vec<usize>),
    NoWeight,
    TooLarge(Error),
}

/// The sets through one site, each counted once for each of its members there.
#[derive(Clone)]
pub struct Through<T> {
    pub weight: T,
    /// The same, with each set weighted by the agent's cost too.
    pub cost: T,
}

impl Line<Rational> {
    pub fn new(weight: &Weight, k: usize, reports: &Profile, truth: &Rational) -> Self {
        let sites = reports.sites();
        let point = |(index, site): (usize, &crate::model::Site)| {
            let choices = (0..k).take_while(|&chosen| Count::from(chosen) < site.count);
            let ways = choices.scan(Count::ONE, |ways, chosen| {
                *ways = &*ways * (&site.count - chosen) / (chosen + 1);
                Some(ways.clone().into())
            });
            Point {
                at: site.at.clone(),
                gap: &site.at - &sites[index.max(1) - 1].at,
                distance: (&site.at - truth).abs(),
                ways: ways.collect(),
            }
        };
        let points = sites.iter().enumerate().map(point).collect();
        Self {
            k,
            points,
            left: sites.partition_point(|site| site.at < *truth),
            constants: weight.constants.clone(),
        }
    }
}

impl<T> Line<T> {
    /// Visits the numbers in an order that depends only on the layout.
    pub fn map<U>(&self, mut convert: impl FnMut(&T) -> U) -> Line<U> {
        let constants = self.constants.iter().map(&mut convert).collect();
        let point = |point: &Point<T>| Point {
            at: convert(&point.at),
            gap: convert(&point.gap),
            distance: convert(&point.distance),
            ways: point.ways.iter().map(&mut convert).collect(),
        };
        Line { k: self.k, points: self.points.iter().map(point).collect(), left: self.left, constants }
    }
}

impl<T: Field> Line<T> {
    pub(super) fn evaluator(&self) -> FormulaEvaluator<T> {
        FormulaEvaluator { constants: self.constants.clone(), stack: Vec::new() }
    }
}
