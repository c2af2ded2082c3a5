//! The exact rule for a mechanism with a weight formula.

use super::enumerate::{MAX_SETS, Sets};
use super::line::{Line, Trouble};
use super::program::Weight;
use super::{exact, multisets};
use crate::failure::{Failure, Result};
use crate::mechanism::evaluator::{Evaluator, Situation, Traits};
use crate::mechanism::lottery::{MAX_OUTCOMES, binomial, check_number_of_sets};
use crate::mechanism::{Lottery, Outcomes, Reports, lottery_of};
use crate::model::Profile;
use crate::number::exact::{brief, fraction, sign_of_sum, sum_of_fractions};
use crate::number::{Count, Integer, Rational, Scalar};
use crate::symbolic::{Symbolic, regions::Formal};
use dashu_base::BitTest;

/// The most sites for the recurrence, whose time grows as their square.
const MAX_FORMULA_SITES: usize = 1_000;
/// Two costs are first compared to at least this many bits.
const LEAST_PRECISION: usize = 256;

/// RAV_k or Glob_k with a formula in place of the gap product.
pub struct Formula {
    pub weight: Weight,
    pub rav: bool,
}

fn explain(trouble: Trouble, reports: &Profile) -> Failure {
    let list = |sites: Vec<usize>| {
        sites.iter().map(|&site| brief(&reports.sites()[site].at)).collect::<Vec<_>>().join(", ")
    };
    Failure::Rule(match trouble {
        Trouble::TooLarge(error) => return error,
        Trouble::Negative(set) => format!("the weight is negative on the set {{{}}}", list(set)),
        Trouble::DividesByZero(set) => format!("the weight divides by zero on the set {{{}}}", list(set)),
        Trouble::NoWeight => {
            format!(
                "the weights add up to zero on the profile at {}",
                list((0..reports.sites().len()).collect())
            )
        }
    })
}

/// The same for a run whose locations cannot be named.
fn on_symbols(_: Trouble) -> Failure {
    Failure::Rule("the weight is negative, divides by zero or adds up to zero".into())
}

/// Whether one sum of fractions, times a `factor`, is less than another.
fn is_below(one: &[(Integer, Integer)], factor: &Rational, other: &[(Integer, Integer)]) -> bool {
    let scaled = one.iter().map(|(above, below)| (above * factor.numerator(), below * factor.denominator()));
    let negated = other.iter().map(|(above, below)| (-above, below.clone()));
    sign_of_sum(&Vec::from_iter(scaled.chain(negated))).is_lt()
}

impl Formula {
    /// The profile with her `report`, ready for the formula.
    pub fn line<N: Scalar>(&self, situation: Situation, report: &N) -> Line<N> {
        let reports = Reports::new(situation.others, situation.anchor).with(report);
        Line::new(&self.weight, situation.k, &reports, &situation.truth.clone().into())
    }

    /// The expected cost of an agent at `truth`. A run on fractions says more of what has gone wrong.
    fn cost_on_symbols<N: Scalar>(&self, k: usize, reports: &Reports<N>, truth: &N) -> Result<N> {
        let terms = Line::new(&self.weight, k, reports, truth).cost_terms(&self.weight, self.rav);
        terms.map(N::total).map_err(on_symbols)
    }

    fn cost_terms(
        &self,
        situation: Situation,
        report: &Rational,
        precision: Option<usize>,
    ) -> Result<Vec<(Integer, Integer)>> {
        let line = self.line(situation, report);
        self.check_sites(line.points.len())?;
        exact::cost_terms(&line, &self.weight, self.rav, precision)
            .map_err(|trouble| explain(trouble, &situation.others.with(report)))
    }

    fn list<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>, Trouble> {
        if reports.sites().len() < k {
            return Ok(vec![(N::whole(1), reports.sites().to_vec())]);
        }
        let line = &Line::new(&self.weight, k, reports, &reports.sites()[0]);
        let (mut sets, through) = (Sets::new(line, &self.weight, MAX_OUTCOMES)?, line.through(&self.weight)?);
        let agents = N::total(line.points.iter().map(|point| point.ways[0].clone()));
        let total = N::total(through.iter().map(|sums| sums.weight.clone()));
        // A set's probability is its weight times the sum of its members' rates.
        let rate = |site: usize| {
            let (chance, weight) = match line.anchor {
                Some(anchor) if anchor != site => return Ok(N::whole(0)),
                Some(_) => (N::whole(1), through[site].weight.clone()),
                None if self.rav => (line.points[site].ways[0].clone(), through[site].weight.times(&agents)),
                None => (N::whole(1), total.clone()),
            };
            chance.divided(&weight).map_err(|_| Trouble::NoWeight)
        };
        let (rates, mut outcomes) =
            ((0..through.len()).map(rate).collect::<Result<Vec<_>, _>>()?, Vec::new());
        while let Some(weight) = sets.advance()? {
            let facilities = sets.members.iter().map(|&site| line.points[site].at.clone());
            let rate = N::total(sets.members.iter().map(|&site| rates[site].clone()));
            outcomes.push((weight * rate, facilities.collect()));
        }
        Ok(outcomes)
    }

    /// The outcomes on any kind of number.
    pub fn outcomes<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        self.list(k, reports).map_err(on_symbols)
    }
}

impl Evaluator for Formula {
    fn name(&self) -> &'static str {
        if self.rav { "rav" } else { "glob" }
    }

    fn traits(&self, _: usize) -> Traits {
        Traits { takes_anchor: self.rav, feels_scale: true, ..Traits::default() }
    }

    fn check_sites(&self, sites: usize) -> Result<()> {
        if sites > MAX_FORMULA_SITES {
            return Err(Failure::Limit(format!(
                "{sites} distinct locations are past the limit of {MAX_FORMULA_SITES} for a weight formula"
            )));
        }
        Ok(())
    }

    fn check_searchable(&self, k: usize, sites: usize) -> Result<()> {
        self.check_sites(sites)?;
        if self.weight.has_recurrence() {
            Ok(())
        } else {
            check_number_of_sets(multisets::count(vec![k; sites], k), MAX_SETS)
        }
    }

    fn effort(&self, k: usize, sites: usize) -> f64 {
        let (pairs, sets) = ((sites * sites * k) as f64, binomial(sites + k - 1, k));
        match (self.weight.has_recurrence(), self.weight.divides) {
            (true, false) => 500.0 * pairs,
            // The sums' denominators grow with the sites, and each addition takes a gcd of them.
            (true, true) => 100.0 * pairs * (sites * sites) as f64,
            (false, _) => 600.0 * sets * k as f64,
        }
    }

    fn lottery(&self, k: usize, reports: &Profile, anchor: Option<&Rational>) -> Result<Lottery> {
        self.list(k, &Reports::new(reports, anchor))
            .map(lottery_of)
            .map_err(|trouble| explain(trouble, reports))
    }

    fn cost(&self, situation: Situation, report: &Rational) -> Result<Rational> {
        self.cost_terms(situation, report, None).map(sum_of_fractions)
    }

    fn formal_lottery(&self, k: usize, reports: &Reports<Formal>) -> Result<Outcomes<Formal>> {
        self.outcomes(k, reports)
    }

    fn symbolic_cost(&self, situation: Situation, report: &Symbolic) -> Result<Symbolic> {
        let reports = Reports::new(situation.others, situation.anchor).with(report);
        self.cost_on_symbols(situation.k, &reports, &situation.truth.clone().into())
    }

    fn pays(&self, situation: Situation, report: &Rational) -> Result<bool> {
        let both = |precision| -> Result<_> {
            Ok([
                self.cost_terms(situation, situation.truth, precision)?,
                self.cost_terms(situation, report, precision)?,
            ])
        };
        if self.weight.has_long_costs() {
            // A lie among many agents gains a small share, so the precision grows with them.
            let precision = LEAST_PRECISION + 2 * situation.others.agents().bit_len();
            let [truthful, lying] = both(Some(precision))?;
            // Each cost errs by a factor of at most 1 − 2⁻ᵖ, and this margin exceeds two such.
            let margin = Rational::ONE + fraction(4, Count::ONE << precision);
            if is_below(&lying, &margin, &truthful) {
                return Ok(true);
            } else if is_below(&truthful, &margin, &lying) {
                return Ok(false);
            }
        }
        let [truthful, lying] = both(None)?;
        Ok(is_below(&lying, &Rational::ONE, &truthful))
    }

    fn social_cost(&self, k: usize, reports: &Profile) -> Result<Rational> {
        if reports.sites().len() <= 2 * k || !self.weight.has_recurrence() {
            return Ok(self.lottery(k, reports, None)?.social_cost(reports));
        }
        self.sum_of_costs(k, reports)
    }
}
