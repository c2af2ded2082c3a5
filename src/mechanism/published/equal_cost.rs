//! Equal Cost (Fotakis and Tzamos): cover the reports greedily from the left with k intervals of
//! the least length, and let a fair coin open them at alternate ends. Truthful.

use crate::Result;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::{Scalar, exact::fraction};

#[derive(Default)]
pub struct EqualCost;

impl Definition for EqualCost {
    fn name(&self) -> &'static str {
        "equal-cost"
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        let (sites, mut length) = (reports.sites(), N::whole(0));
        let starts = loop {
            let next = |&start: &&N| {
                let end = start.clone() + &length;
                sites.get(sites.partition_point(|at| *at <= end))
            };
            let starts: Vec<&N> = std::iter::successors(sites.first(), next).take(k + 1).collect();
            if starts.len() <= k {
                break starts;
            }
            // Until some interval reaches the start of the next, the cover stays the same.
            length = starts.windows(2).map(|pair| pair[1].clone() - pair[0]).min().unwrap_or(length);
        };
        let outcome = |coin: usize| {
            let end = |(index, &start): (usize, &&N)| {
                if index % 2 == coin { start.clone() } else { start.clone() + &length }
            };
            (fraction(1, 2).into(), starts.iter().enumerate().map(end).collect())
        };
        Ok(vec![outcome(0), outcome(1)])
    }
}
