//! Equal Cost (Fotakis and Tzamos): cover the reports greedily from the left with k intervals of
//! the least length, and let a fair coin open them at alternate ends. Truthful.

use crate::error::Result;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Profile;
use crate::number::{Rational, exact::fraction};

pub struct EqualCost;

impl Rule for EqualCost {
    fn name(&self) -> &'static str {
        "equal-cost"
    }

    fn lottery(&self, mechanism: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        let (sites, mut length) = (reports.sites(), Rational::ZERO);
        let starts = loop {
            let next = |&start: &&Rational| {
                let end = start + &length;
                sites.get(sites.partition_point(|site| site.at <= end)).map(|site| &site.at)
            };
            let starts: Vec<_> = std::iter::successors(sites.first().map(|site| &site.at), next)
                .take(mechanism.k() + 1)
                .collect();
            // Until some interval reaches the start of the next, the cover stays the same.
            match starts.windows(2).map(|pair| pair[1] - pair[0]).min() {
                Some(longer) if starts.len() > mechanism.k() => length = longer,
                _ => break starts,
            }
        };
        let mut lottery = Lottery::default();
        for coin in [0, 1] {
            let end = |(index, &start): (usize, &&Rational)| {
                if index % 2 == coin { start.clone() } else { start + &length }
            };
            lottery.add(starts.iter().enumerate().map(end).collect(), fraction(1, 2));
        }
        Ok(lottery)
    }
}
