//! A rule in its own language, as its host's side sees it.

use crate::failure::{Failure, Result, if_exact};
use crate::mechanism::hosted::arguments::Params;
use crate::mechanism::hosted::seating::Seating;
use crate::mechanism::listing::Outcome;
use crate::mechanism::{Definition, Objective, Reports};
use crate::number::Rational;
use std::collections::BTreeMap;

/// Why a rule with a uniform facility is refused in some settings.
pub const SEGMENTS: &str = "a facility is uniform on a segment, which is exact only on a line or an interval, under \
                            a cost that is linear in the distance";

/// A way to run the rule. It has a *copy*, which runs on the engine's numbers, and the user's
/// *untouched* function checks that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The exact lottery, which the untouched function confirms on fractions or on floats.
    Checked,
    /// The same, but floats count only if the function does not run on fractions. New findings need it.
    Confirmed,
    /// The same as the first, but floats may break a tie the other way. It serves where no lie is at stake.
    Listed,
    /// The copy's lottery, on symbols too. If anything speaks against it, there is a [`Guest::doubt`].
    Clearing,
    /// The same, and the untouched function must always take the branches that the copy took.
    Proving,
    /// The untouched function on symbols. It may be wrong, and serves only to propose lies.
    Lenient,
    /// The copy on traced numbers, or else the untouched function on them. It too serves only to propose lies.
    Tracing,
    /// The copy on enclosures, for a rule that leaves the fractions. The untouched function confirms it up to rounding.
    Enclosing,
    /// The untouched function on floats.
    Rounded,
    /// A run that fails only if it does not end in time.
    Trial,
}

/// What holds for all the runs of one question.
pub struct Setup<'a> {
    /// The rule's further arguments.
    pub params: &'a Params,
    /// The order in which it gets the reports, if that is not the sorted one.
    pub seating: Option<&'a Seating>,
    /// Whether the question is one of many, so that a lottery with very many paths is better passed over.
    pub is_hurried: bool,
    /// If a lottery is wanted for the costs of all the agents, this says how they are made one number.
    pub objective: Option<Objective>,
}

/// A rule whose [`Definition::lottery`] gives [`Error::Check`](crate::Error::Check) where its mode has no
/// lottery, and [`Error::Input`](crate::Error::Input) for a fault of its own. Its [`Definition::effort`] is
/// that of its latest run. Its clones share their counts and doubts.
pub trait Guest: Definition + Clone {
    /// Comes before any run.
    fn prepare(&self, setup: &Setup) -> crate::Result<()>;

    /// Why a run has been too large, with the line, if one has.
    fn past_limit(&self) -> Option<String>;

    /// Whether a facility has been uniform on a segment. In a lottery, the middles of its pieces stand for it.
    fn has_segments(&self) -> bool;

    /// Its outcomes with their segments whole.
    fn outcomes(
        &self,
        k: usize,
        reports: &Reports<Rational>,
        observer: Option<&Rational>,
    ) -> crate::Result<Vec<Outcome>>;

    /// The same rule, run in another way.
    fn in_mode(&self, mode: Mode) -> Self;

    /// Why nothing can be cleared or proved by its runs so far, with the line.
    fn doubt(&self) -> Option<String>;

    /// Gives it a doubt, unless it has one.
    fn note_doubt(&self, cause: &str);

    /// Whether a run has done something in which plain numbers could differ from it at a few points alone.
    fn is_delicate(&self) -> bool;

    /// How the floats with many digits that its runs have met were read.
    fn readings(&self) -> Vec<String>;

    /// The plain numbers in it, at which it may behave differently.
    fn own_numbers(&self) -> Vec<Rational>;

    /// Hashes of its values and its code, by name.
    fn hashes(&self) -> crate::Result<BTreeMap<String, String>>;

    /// The work of all its runs so far, in steps of about a nanosecond.
    fn steps(&self) -> f64;

    /// After `runs` more runs the budget counts as spent, which stops the sweep.
    fn set_run_limit(&self, runs: u64);

    /// A line at which it has lately compared symbols, or else where it is defined.
    fn busy_place(&self) -> String;
}

/// The value, or `None` if a run that only proposes has failed. No verdict rests on such a run.
pub fn if_proposed<T>(result: Result<T>) -> Result<Option<T>> {
    if let Err(Failure::Rule(_)) = result { Ok(None) } else { if_exact(result) }
}
