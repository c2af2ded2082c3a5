//! What one traced run of a rule has computed. It can travel between processes.

use crate::number::Elementary;
use serde::{Deserialize, Serialize};

/// The index of a node in its trace.
pub type Id = u32;

/// One value of a run. Its operands are earlier nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    /// The agents at the site with this index.
    Count(u32),
    /// The location of the site with this index.
    Site(u32),
    /// The distance from one site to a later one. It is a sum of gaps, so that a tight cluster keeps its digits.
    Span(u32, u32),
    /// The bits of a float.
    Constant(u64),
    Negative(Id),
    Reciprocal(Id),
    Function(Elementary, Id),
    Sum(Id, Id),
    Difference(Id, Id),
    Product(Id, Id),
    Smaller(Id, Id),
    Larger(Id, Id),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (operands, count) = match self {
            Self::Count(_) | Self::Site(_) | Self::Span(..) | Self::Constant(_) => ([0, 0], 0),
            Self::Negative(a) | Self::Reciprocal(a) | Self::Function(_, a) => ([a, a], 1),
            Self::Sum(a, b)
            | Self::Difference(a, b)
            | Self::Product(a, b)
            | Self::Smaller(a, b)
            | Self::Larger(a, b) => ([a, b], 2),
        };
        operands.into_iter().take(count)
    }
}

/// A comparison that the run has made, and that could go otherwise on another profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Guard {
    pub low: Id,
    pub high: Id,
    /// Whether the two were equal.
    pub is_tie: bool,
}

impl Guard {
    /// Two floats count as equal if they differ by no more than this share.
    const TIE: f64 = 1e-13;

    pub fn are_tied(one: f64, other: f64) -> bool {
        (one - other).abs() <= Self::TIE * one.abs().max(other.abs())
    }
}

/// A rule's lottery, for every profile of one layout on which its guards hold.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Trace {
    pub sites: usize,
    pub nodes: Vec<Node>,
    /// Each probability, with the facilities that then open.
    pub outcomes: Vec<(Id, Vec<Id>)>,
    pub guards: Vec<Guard>,
    /// The work that it took, in steps of about a nanosecond.
    pub steps: f64,
}

/// The profile at which a rule is traced. It decides the branches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TracePoint {
    /// The location of the leftmost site.
    pub first: f64,
    pub gaps: Vec<f64>,
    pub counts: Vec<f64>,
    /// Whether the rule is given these counts as the whole numbers that they are, and not as symbols.
    pub has_fixed_counts: bool,
}
