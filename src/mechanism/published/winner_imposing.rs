//! The winner-imposing Proportional Mechanism (Fotakis and Tzamos): `sequential`, but an agent who
//! is picked must use the facility at her own report. Truthful.

use super::sequential::{Sequential, picks};
use crate::Result;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::{Count, Scalar};

#[derive(Default)]
pub struct WinnerImposing;

impl Definition for WinnerImposing {
    fn name(&self) -> &'static str {
        "winner-imposing"
    }

    fn takes_anchor(&self) -> bool {
        true
    }

    fn check_searchable(&self, k: usize, sites: usize) -> Result<()> {
        Sequential.check_searchable(k, sites)
    }

    fn effort(&self, k: usize, sites: usize) -> f64 {
        Sequential.effort(k, sites)
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        Sequential.lottery(k, reports)
    }

    fn cost<N: Scalar>(&self, k: usize, others: &Reports<N>, truth: &N, report: &N) -> Result<N> {
        // She is a group of her own, the last, even if others report what she does.
        let at = [others.sites(), std::slice::from_ref(report)].concat();
        let (counts, herself) = ([others.counts(), &[Count::ONE]].concat(), others.sites().len());
        let costs = picks(k, &at, &counts, others.anchor())?.into_iter().filter_map(|(picked, chance)| {
            let usable = picked.iter().filter(|&&group| group == herself || !picked.contains(&herself));
            Some(chance * usable.map(|&group| at[group].distance(truth)).min()?)
        });
        Ok(N::total(costs))
    }
}
