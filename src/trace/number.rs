//! The scalar that a rule is traced on.

use super::labels::Linear;
use super::nodes::{Id, Node, Trace, TracePoint};
use super::recorder::Recorder;
use crate::number::exact::{from_float, to_float};
use crate::number::{
    Count, Elementary, Field, Integer, NoQuotient, Number, Rational, Scalar, scalar_operators,
};
use std::cell::RefCell;
use std::cmp::Ordering;

thread_local! {
    static RECORDER: RefCell<Option<Recorder>> = const { RefCell::new(None) };
}

fn recording<T>(action: impl FnOnce(&mut Recorder) -> T) -> T {
    RECORDER
        .with_borrow_mut(|recorder| action(recorder.as_mut().expect("a rule keeps no number after its run")))
}

/// A number of the run that this thread is tracing.
#[derive(Debug)]
pub enum Traced {
    /// It does not depend on the profile.
    Constant(Rational),
    Node(Id),
}

/// A copy counts as work too, so that a rule shows it if it lists its agents.
impl Clone for Traced {
    fn clone(&self) -> Self {
        RECORDER.with(|recorder| {
            recorder.try_borrow_mut().iter_mut().flat_map(|held| held.as_mut()).for_each(Recorder::count_copy)
        });
        match self {
            Self::Constant(value) => Self::Constant(value.clone()),
            Self::Node(id) => Self::Node(*id),
        }
    }
}

impl Trace {
    /// Runs a `rule`, which is given each site with its count and returns its outcomes.
    pub fn record<E>(
        point: &TracePoint,
        rule: impl FnOnce(Vec<(Traced, Count)>) -> Result<Vec<(Traced, Vec<Traced>)>, E>,
    ) -> Result<Self, E> {
        let mut recorder = Recorder::new(point);
        let site = |(site, &count): (usize, &f64)| {
            let count = if point.has_fixed_counts {
                Count::from(count as u64)
            } else {
                recorder.labels.of_site(site)
            };
            (Traced::Node(recorder.node(Node::Site(site as u32))), count)
        };
        let sites = point.counts.iter().enumerate().map(site).collect();
        let outer = RECORDER.replace(Some(recorder));
        let outcomes = rule(sites);
        let mut recorder = RECORDER.replace(outer).expect("a run puts back the recorder that it has found");
        let possible = outcomes?.into_iter().filter(|(chance, _)| !chance.is(0));
        let outcome = |(chance, open): (Traced, Vec<Traced>)| {
            (chance.id(&mut recorder), open.iter().map(|at| at.id(&mut recorder)).collect())
        };
        let outcomes = possible.map(outcome).collect();
        Ok(recorder.finish(outcomes))
    }
}

impl Traced {
    const ZERO: Self = Self::Constant(Rational::ZERO);

    fn id(&self, recorder: &mut Recorder) -> Id {
        match self {
            Self::Constant(value) => recorder.constant(to_float(value)),
            Self::Node(id) => *id,
        }
    }

    /// Whether it is this constant.
    fn is(&self, value: u8) -> bool {
        self.as_constant().is_some_and(|own| own.is_int() && *own.numerator() == Integer::from(value))
    }

    /// Applies `exactly` to two constants, and otherwise `traced` to two nodes.
    fn with<T>(
        &self,
        other: &Self,
        exactly: impl FnOnce(&Rational, &Rational) -> T,
        traced: impl FnOnce(&mut Recorder, Id, Id) -> T,
    ) -> T {
        match (self, other) {
            (Self::Constant(own), Self::Constant(theirs)) => exactly(own, theirs),
            _ => recording(|recorder| {
                let (own, theirs) = (self.id(recorder), other.id(recorder));
                traced(recorder, own, theirs)
            }),
        }
    }

    fn extreme(&self, other: &Self, wanted: Ordering) -> Self {
        self.with(
            other,
            |a, b| Self::Constant(if a.cmp(b) == wanted { a } else { b }.clone()),
            |recorder, a, b| match recorder.extreme(a, b, wanted) {
                id if id == a => self.clone(),
                id if id == b => other.clone(),
                id => Self::Node(id),
            },
        )
    }

    /// A whole number, in which counts may be hidden.
    fn of_whole(number: &Integer) -> Self {
        let sum = |Linear { constant, coefficients }: Linear| {
            let plain = |value: f64| Self::Constant(Rational::simplest_from_f64(value).unwrap_or_default());
            let terms = coefficients.into_iter().zip(0..).filter(|term| term.0 != 0.0);
            let count = |site| Self::Node(recording(|recorder| recorder.node(Node::Count(site))));
            Self::total(terms.map(|(times, site)| plain(times) * count(site)).chain([plain(constant)]))
        };
        let factors = recording(|recorder| recorder.labels.read(number));
        factors
            .and_then(|factors| factors.into_iter().map(sum).reduce(|a, b| a * b))
            .unwrap_or_else(|| Self::Constant(number.clone().into()))
    }
}

impl From<Rational> for Traced {
    fn from(value: Rational) -> Self {
        let parts = [value.numerator(), value.denominator().as_ibig()];
        if !recording(|recorder| parts.iter().any(|part| recorder.labels.may_be_in(part))) {
            return Self::Constant(value);
        }
        let [numerator, denominator] = parts.map(Self::of_whole);
        numerator.divided(&denominator).unwrap_or(Self::Constant(value))
    }
}

impl Number for Traced {
    fn constant(&self, value: u32) -> Self {
        Self::Constant(value.into())
    }

    fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (zero, rest) | (rest, zero) if zero.is(0) => rest.clone(),
            _ => self.with(
                other,
                |a, b| Self::Constant(a + b),
                |recorder, a, b| recorder.sum(a, b).map_or(Self::ZERO, Self::Node),
            ),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        match other {
            _ if other.is(0) => self.clone(),
            Self::Node(id) if self.is(0) => Self::Node(recording(|recorder| recorder.negative(*id))),
            _ => self.with(
                other,
                |a, b| Self::Constant(a - b),
                |recorder, a, b| recorder.difference(a, b).map_or(Self::ZERO, Self::Node),
            ),
        }
    }

    fn times(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self.is(0) || other.is(0) => Self::ZERO,
            (one, rest) | (rest, one) if one.is(1) => rest.clone(),
            _ => self.with(
                other,
                |a, b| Self::Constant(a * b),
                |recorder, a, b| Self::Node(recorder.product(a, b)),
            ),
        }
    }
}

impl Field for Traced {
    fn divided(&self, other: &Self) -> Result<Self, NoQuotient> {
        let reciprocal = match other {
            Self::Constant(value) => Self::Constant(Rational::ONE.divided(value)?),
            Self::Node(id) if recording(|recorder| recorder.value(*id)) == 0.0 && *other == Self::ZERO => {
                return Err(NoQuotient::ByZero);
            }
            Self::Node(id) => Self::Node(recording(|recorder| recorder.reciprocal(*id))),
        };
        Ok(self.times(&reciprocal))
    }

    fn smaller(&self, other: &Self) -> Self {
        self.extreme(other, Ordering::Less)
    }

    fn larger(&self, other: &Self) -> Self {
        self.extreme(other, Ordering::Greater)
    }

    fn may_be_negative(&self) -> bool {
        *self < Self::ZERO
    }
}

impl Scalar for Traced {
    fn distance(&self, other: &Self) -> Self {
        let difference = self.minus(other);
        difference.larger(&Self::ZERO.minus(&difference))
    }

    fn as_constant(&self) -> Option<&Rational> {
        if let Self::Constant(value) = self { Some(value) } else { None }
    }

    fn traced_identity(&self) -> Option<u32> {
        if let Self::Node(id) = self { Some(*id) } else { None }
    }

    fn elementary(&self, function: Elementary) -> Option<Self> {
        let node = |recorder: &mut Recorder| {
            let operand = self.id(recorder);
            Self::Node(recorder.node(Node::Function(function, operand)))
        };
        match self.as_constant() {
            Some(value) => function
                .exactly(value)
                .or_else(|| from_float(function.of_float(to_float(value))))
                .map(Self::Constant),
            None => Some(recording(node)),
        }
    }

    fn as_count(&self) -> Option<Count> {
        match self {
            Self::Constant(value) => value.as_count(),
            Self::Node(id) => recording(|recorder| recorder.label(*id)),
        }
    }

    fn total(terms: impl IntoIterator<Item = Self>) -> Self {
        terms.into_iter().fold(Self::ZERO, |total, term| total + term)
    }
}

impl Ord for Traced {
    fn cmp(&self, other: &Self) -> Ordering {
        self.with(other, Ord::cmp, Recorder::compare)
    }

    fn min(self, other: Self) -> Self {
        self.smaller(&other)
    }

    fn max(self, other: Self) -> Self {
        self.larger(&other)
    }
}

scalar_operators!(Traced);
