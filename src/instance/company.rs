//! Who deviates beside her, and how often she reports.

use crate::number::Rational;

/// Another member of her group.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ally {
    pub truth: Rational,
    pub report: Rational,
}

/// What a deviation holds beside her report.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Company {
    pub allies: Vec<Ally>,
    /// How often she sends her report. An abstainer's is her truth, sent 0 times.
    pub sends: usize,
}

impl Default for Company {
    fn default() -> Self {
        Self { allies: Vec::new(), sends: 1 }
    }
}
