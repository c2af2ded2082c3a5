//! The paper's incentive numerator, which `eval` shows.

use super::exact_cost;
use crate::model::{Grid, Profile};
use crate::number::{Integer, Rational};

/// The parts of the paper's incentive numerator, for Glob_k or for RAV_k given its anchor.
#[derive(Clone, Debug)]
pub struct Numerator {
    /// Z: the volume of the sets without the agent.
    pub volume_without_agent: Rational,
    /// A: the same, with each set weighted by her cost.
    pub cost_without_agent: Rational,
    /// U(t): the volume of the sets with her, when she tells the truth.
    pub volume_with_truth: Rational,
    /// U(r): the volume of the sets with her, when she misreports.
    pub volume_with_report: Rational,
    /// B(r): the same, with each set weighted by her cost.
    pub cost_with_report: Rational,
}

impl Numerator {
    pub fn new(
        k: usize,
        others: &Profile,
        anchor: Option<usize>,
        truth: &Rational,
        report: &Rational,
    ) -> Self {
        let grid = Grid::new(others, truth, &[report]);
        let volume_unit = (1..k).fold(Rational::ONE, |power, _| power * &grid.unit);
        let totals = |report: Option<&Integer>| {
            let entries = match report {
                Some(report) => {
                    exact_cost::with_report(exact_cost::entries(k), &grid.at, &grid.count, report)
                }
                None => exact_cost::entries(k)(&grid.at, &grid.count),
            };
            let total = |part: fn(&exact_cost::Entry) -> &Integer| match anchor {
                Some(anchor) => &volume_unit * part(&entries[anchor]),
                None => {
                    // Each set is met once through each of its k members.
                    let counts = grid.count.iter().cloned().chain([Integer::ONE]);
                    let met: Integer =
                        entries.iter().zip(counts).map(|(entry, count)| part(entry) * count).sum();
                    &volume_unit * (met / k)
                }
            };
            (total(|entry| &entry.volume), total(|entry| &entry.cost) * &grid.unit)
        };
        let (without, lying) = (totals(None), totals(Some(&grid.coordinate(report))));
        Self {
            volume_with_truth: totals(Some(&Integer::ZERO)).0 - &without.0,
            volume_with_report: lying.0 - &without.0,
            cost_with_report: lying.1 - &without.1,
            volume_without_agent: without.0,
            cost_without_agent: without.1,
        }
    }

    /// B(r)(Z + U(t)) − A(U(r) − U(t)), which is negative if and only if the misreport pays.
    pub fn value(&self) -> Rational {
        &self.cost_with_report * (&self.volume_without_agent + &self.volume_with_truth)
            - &self.cost_without_agent * (&self.volume_with_report - &self.volume_with_truth)
    }
}
