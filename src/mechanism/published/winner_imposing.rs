//! The winner-imposing Proportional Mechanism (Fotakis and Tzamos): `sequential`, but an agent who
//! is picked must use the facility at her own report. Truthful.

use super::sequential::{Sequential, picks};
use crate::error::Result;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Grid;
use crate::model::Profile;
use crate::number::{Integer, Rational, exact::sum};
use dashu_base::Abs;

pub struct WinnerImposing;

impl Rule for WinnerImposing {
    fn name(&self) -> &'static str {
        "winner-imposing"
    }

    fn takes_anchor(&self) -> bool {
        true
    }

    fn lottery(
        &self,
        mechanism: &Mechanism,
        reports: &Profile,
        anchor: Option<&Rational>,
    ) -> Result<Lottery> {
        Sequential.lottery(mechanism, reports, anchor)
    }

    fn cost(
        &self,
        mechanism: &Mechanism,
        others: &Profile,
        anchor: Option<&Rational>,
        truth: &Rational,
        report: &Rational,
    ) -> Result<Rational> {
        // She is a group of her own, the last, even if others report what she does.
        let mut grid = Grid::new(others, truth, &[report]);
        let herself = grid.at.len();
        grid.at.push(grid.coordinate(report));
        grid.count.push(Integer::ONE);
        let picks =
            picks(mechanism.k(), &grid.at, &grid.count, anchor.and_then(|anchor| others.index_of(anchor)))?;
        let costs = picks.into_iter().map(|(picked, chance)| {
            let usable = picked.iter().filter(|&&group| group == herself || !picked.contains(&herself));
            chance * usable.map(|&group| grid.at[group].clone().abs()).min().unwrap_or_default()
        });
        Ok(sum(costs) * &grid.unit)
    }
}
