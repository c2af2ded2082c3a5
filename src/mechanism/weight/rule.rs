//! The exact rule for a mechanism with a weight formula.

use super::enumerate::Sets;
use super::{Line, Trouble, Weight, multisets};
use crate::error::{Error, Result};
use crate::mechanism::lottery::check_number_of_sets;
use crate::mechanism::{Lottery, Mechanism, Rule};
use crate::model::Profile;
use crate::number::exact::{brief, sum};
use crate::number::{Count, Rational};

/// The most sites for the recurrence, whose time grows as their square.
const MAX_FORMULA_SITES: usize = 1_000;

pub struct Weighted {
    rav: bool,
}

pub const WEIGHTED_RAV: Weighted = Weighted { rav: true };
pub const WEIGHTED_GLOB: Weighted = Weighted { rav: false };

impl Weight {
    /// Refuses a profile with more locations than any formula can be summed over.
    pub fn check_sites(&self, sites: usize) -> Result<()> {
        if sites > MAX_FORMULA_SITES {
            return Err(Error::input(format!(
                "{sites} distinct locations are past the limit of {MAX_FORMULA_SITES} for a weight formula"
            )));
        }
        Ok(())
    }

    /// Refuses a number of sites at which some profile would be past a limit.
    pub fn check_searchable(&self, k: usize, sites: usize) -> Result<()> {
        self.check_sites(sites + 1)?;
        if self.has_recurrence() {
            return Ok(());
        }
        check_number_of_sets(multisets::count(vec![k; sites + 1], k))
    }
}

fn line<'m>(
    mechanism: &'m Mechanism,
    reports: &Profile,
    truth: &Rational,
) -> Result<(&'m Weight, Line<Rational>)> {
    let weight = mechanism.weight().ok_or_else(|| Error::input("this mechanism needs a weight formula"))?;
    weight.check_sites(reports.sites().len())?;
    Ok((weight, Line::new(weight, mechanism.k(), reports, truth)))
}

fn explain(trouble: Trouble, reports: &Profile) -> Error {
    let list = |sites: Vec<usize>| {
        sites.iter().map(|&site| brief(&reports.sites()[site].at)).collect::<Vec<_>>().join(", ")
    };
    Error::input(match trouble {
        Trouble::TooLarge(error) => return error,
        Trouble::Negative(set) => format!("the weight is negative on the set {{{}}}", list(set)),
        Trouble::DividesByZero(set) => format!("the weight divides by zero on the set {{{}}}", list(set)),
        Trouble::NoWeight => format!(
            "the weights add up to zero on the profile at {}",
            list((0..reports.sites().len()).collect())
        ),
    })
}

impl Weighted {
    fn list(
        &self,
        weight: &Weight,
        line: &Line<Rational>,
        anchor: Option<usize>,
    ) -> Result<Lottery, Trouble> {
        let (mut sets, through) = (Sets::new(line, weight, anchor)?, line.through(weight, anchor)?);
        let (agents, total) = (
            sum(line.points.iter().map(|point| point.ways[0].clone())),
            sum(through.iter().map(|sums| sums.weight.clone())),
        );
        // A set's probability is its weight times the sum of its members' rates.
        let rate = |site: usize| {
            let (chance, weight) = match anchor {
                Some(anchor) if anchor != site => return Ok(Rational::ZERO),
                Some(_) => (Rational::ONE, &through[site].weight),
                None if self.rav => (&line.points[site].ways[0] / &agents, &through[site].weight),
                None => (Rational::ONE, &total),
            };
            if weight.is_zero() { Err(Trouble::NoWeight) } else { Ok(chance / weight) }
        };
        let rates = (0..through.len()).map(rate).collect::<Result<Vec<_>, _>>()?;
        let mut lottery = Lottery::default();
        while let Some(weight) = sets.advance()? {
            let facilities = sets.members.iter().map(|&site| line.points[site].at.clone());
            lottery.add(
                facilities.collect(),
                weight * sum(sets.members.iter().map(|&site| rates[site].clone())),
            );
        }
        Ok(lottery)
    }
}

impl Rule for Weighted {
    fn name(&self) -> &'static str {
        if self.rav { "rav" } else { "glob" }
    }

    fn takes_anchor(&self) -> bool {
        self.rav
    }

    fn lottery(
        &self,
        mechanism: &Mechanism,
        reports: &Profile,
        anchor: Option<&Rational>,
    ) -> Result<Lottery> {
        if reports.sites().len() < mechanism.k() {
            return Ok(Lottery::every_site(reports));
        }
        let (weight, line) = line(mechanism, reports, &Rational::ZERO)?;
        self.list(weight, &line, anchor.and_then(|anchor| reports.index_of(anchor)))
            .map_err(|trouble| explain(trouble, reports))
    }

    fn cost(
        &self,
        mechanism: &Mechanism,
        others: &Profile,
        anchor: Option<&Rational>,
        truth: &Rational,
        report: &Rational,
    ) -> Result<Rational> {
        let reports = others.with(report);
        let (weight, line) = line(mechanism, &reports, truth)?;
        line.cost(weight, self.rav, anchor.and_then(|anchor| reports.index_of(anchor)))
            .map_err(|trouble| explain(trouble, &reports))
    }

    fn social_cost(&self, mechanism: &Mechanism, reports: &Profile) -> Result<Rational> {
        if reports.sites().len() <= 2 * mechanism.k()
            || !mechanism.weight().is_some_and(Weight::has_recurrence)
        {
            return Ok(self.lottery(mechanism, reports, None)?.social_cost(reports));
        }
        reports.sites().iter().try_fold(Rational::ZERO, |total, site| {
            let others = reports.with_count(&site.at, &site.count - Count::ONE);
            Ok(total + self.cost(mechanism, &others, None, &site.at, &site.at)? * &site.count)
        })
    }
}
